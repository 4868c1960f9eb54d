//! How tall a part on a table can still stand, after the probe has swept over it and met nothing.
//!
//! The probe's body must clear the part's tallest stance, so a short stem may not reach a part that lies flat.
//! A *sweep* is a level miss across the whole region. Stem and body rise from the ball, so no piece of the
//! part that is higher than the ball lies across its track. A few sweeps leave a tall stance no place to be.

use std::f64::consts::{PI, TAU};

use super::evidence::Path;
use super::matching::{Matching, Stance};
use super::stance::stances;
use super::{Hypothesis, Mode};
use crate::geometry::{Bounds, Point, Pose, Rotation, Vector, across, turn_between};
use crate::model::Stem;

/// Stances whose heights differ by less than this share of the diagonal count as equally tall.
const SAME_HEIGHT: f64 = 0.01;
/// Unit vectors whose dot product is this near to one or to zero are parallel or square.
const ALIGNED: f64 = 1e-9;
/// A summit is kept as its farthest corner in each of this many level directions.
const CORNERS: u32 = 16;
/// The search of a stance ends once it has found so many places that the sweeps allow, or has so many blocks
/// left, or their half sides are under this share of the diagonal.
const ENOUGH_PLACES: usize = 500;
const MOST_BLOCKS: usize = 20_000;
const FINEST: f64 = 0.005;
/// A sweep is planned for so many poses, each with this share of the diagonal as its error bound.
const POSES: usize = 31;
const VAGUENESS: f64 = 0.2;

/// The tallest stance that fits in the region, and that no sweep has ruled out.
pub(crate) struct Ceiling {
    pub up: Vector,
    /// No point of the part has a greater coordinate along `up`.
    pub top: f64,
    /// How much lower than that the part is in its lowest stance.
    pub drop: f64,
    /// Some poses in the tallest stance, for the next sweep to aim at.
    pub poses: Vec<Mode>,
}

impl Ceiling {
    /// `None` unless the prior says only that the part rests in a region of a table, under an upright probe,
    /// at one of several heights.
    pub(super) fn new(matchings: &[Matching], stem: Stem) -> Option<Self> {
        let evidence = &matchings[0].evidence;
        let (table, region) = (evidence.prior.table?, evidence.prior.region?);
        if evidence.prior.rough.is_some()
            || evidence.prior.scan.is_some()
            || stem.axis.dot(&table.up) < 1.0 - ALIGNED
        {
            return None;
        }
        let region =
            Bounds::between(region.min() - evidence.pivot.coords, region.max() - evidence.pivot.coords);
        let mut standings = Vec::new();
        for matching in matchings {
            for stance in stances(matching)? {
                standings.push(Standing::new(matching, &stance, region)?);
            }
        }
        standings.sort_by(|a, b| b.height.total_cmp(&a.height));
        let lowest = standings.last()?.height;
        let tall = standings.iter().take_while(|one| one.height > lowest + SAME_HEIGHT * one.matching.size());
        let count = Some(tall.clone().count()).filter(|&count| count > 0)?;
        let open = tall.enumerate().find_map(|(number, standing)| Some((number, standing.poses_left()?)));
        let (ruled_out, poses) = open.unwrap_or((count, Vec::new()));
        let height = standings[ruled_out..].iter().map(|one| one.height + one.doubt).fold(0.0, f64::max);
        Some(Self {
            up: *table.up,
            top: table.up.dot(&table.point.coords) + height,
            drop: height - lowest,
            poses,
        })
    }
}

/// A part in one stance, in the probe frame. Only its *place* is open: two coordinates on the table, and its
/// heading times its radius.
struct Standing<'a> {
    matching: &'a Matching<'a>,
    region: Bounds,
    up: Vector,
    /// Two level directions, for the first two coordinates of a place.
    level: [Vector; 2],
    /// `probe_from_body` at the place that is all zeros.
    home: Pose,
    /// No point of the part is farther than this from the body's origin.
    radius: f64,
    height: f64,
    /// The farthest that a point of the true part is from where some place puts it.
    doubt: f64,
}

/// The upright plane through a sweep's track, and the summits of a part that reach above the ball.
struct Curtain {
    normal: Vector,
    offset: f64,
    error: f64,
    /// The corners of each, from the body's origin, at the heading zero.
    summits: Vec<Vec<Vector>>,
}

impl<'a> Standing<'a> {
    fn new(matching: &'a Matching, stance: &Stance, region: Bounds) -> Option<Self> {
        let (model, resting, up) = (matching.model, matching.resting.as_ref()?, stance.world);
        let (depth, radius) = (model.support(&-stance.body), model.diagonal() / 2.0);
        let lever = (region.centre() - resting.point).norm() + region.diagonal() / 2.0 + radius;
        Some(Self {
            matching,
            region,
            up,
            level: across(&up),
            home: Pose::from_parts((resting.point + up * depth).into(), turn_between(&stance.body, &up)),
            radius,
            height: depth + model.support(&stance.body),
            doubt: resting.error + 2.0 * matching.slack + lever * stance.tilt.chord(),
        })
    }

    /// Poses for the next sweep to aim at. `None` if it is proved that the sweeps so far allow none.
    fn poses_left(&self) -> Option<Vec<Mode>> {
        let misses = self.matching.evidence.misses.iter();
        let level: Vec<&Path> = misses.filter(|miss| miss.along.dot(&self.up).abs() < ALIGNED).collect();
        let curtains: Vec<Curtain> = level.iter().filter_map(|miss| self.curtain(miss)).collect();
        let places = self.places_left(&curtains);
        // If the machine cannot cross the whole region, more level rays would rule out nothing.
        let wanted = if curtains.len() == level.len() { POSES } else { 0 };
        let spread = (0..wanted).map(|number| &places[number * places.len() / wanted]);
        (!places.is_empty()).then(|| spread.filter_map(|place| self.mode(place)).collect())
    }

    /// Halves blocks of places and drops those that are ruled out. Returns the middles of the rest, or only
    /// the middles that the sweeps allow, if there are enough of those.
    fn places_left(&self, curtains: &[Curtain]) -> Vec<Vector> {
        let [[west, east], [south, north]] = self.level.map(|way| self.span(&self.origin(), &way));
        let mut places = vec![Vector::new(west + east, south + north, 0.0) / 2.0];
        // The body's origin need not be in the part, and so may be outside the region.
        let mut half_sides =
            Vector::new(east - west, north - south, 0.0) / 2.0 + Vector::new(1.0, 1.0, PI) * self.radius;
        loop {
            places.retain(|place| !self.rules_out(curtains, place, &half_sides));
            let is_allowed = |place: &Vector| !self.rules_out(curtains, place, &Vector::zeros());
            let allowed: Vec<Vector> = places.iter().copied().filter(is_allowed).collect();
            if allowed.len() >= ENOUGH_PLACES {
                return allowed;
            }
            let is_fine = half_sides.max() < FINEST * self.matching.size();
            if is_fine || places.is_empty() || places.len() > MOST_BLOCKS {
                return places;
            }
            let axis = half_sides.imax();
            half_sides[axis] /= 2.0;
            let step = Vector::ith(axis, half_sides[axis]);
            places = places.iter().flat_map(|place| [place - step, place + step]).collect();
        }
    }

    /// Whether each place in a block puts the part outside the region, or across a sweep.
    fn rules_out(&self, curtains: &[Curtain], place: &Vector, half_sides: &Vector) -> bool {
        let (turn, origin) = self.turn_and_origin(place);
        let sway = |way: &Vector| {
            let slide =
                way.dot(&self.level[0]).abs() * half_sides.x + way.dot(&self.level[1]).abs() * half_sides.y;
            slide + half_sides.z + self.doubt
        };
        let is_crossed = |curtain: &Curtain| {
            let (normal, room) = (turn.inverse() * curtain.normal, sway(&curtain.normal) + curtain.error);
            let side = |corner: &Vector| normal.dot(corner) + curtain.normal.dot(&origin) - curtain.offset;
            curtain.summits.iter().any(|corners| {
                corners.iter().any(|corner| side(corner) > room)
                    && corners.iter().any(|corner| side(corner) < -room)
            })
        };
        let is_passed = |(outward, offset): (Vector, f64)| {
            let reach = self.matching.model.support(&((turn * self.home.rotation).inverse() * outward));
            outward.dot(&origin) + reach - sway(&outward) > offset
        };
        curtains.iter().any(is_crossed) || self.matching.region_walls().any(is_passed)
    }

    /// `None` if this level miss does not cross the whole region.
    fn curtain(&self, miss: &Path) -> Option<Curtain> {
        let [first, last] = self.span(&miss.end, &miss.along);
        if last > -miss.error || first < miss.error - miss.length {
            return None;
        }
        let above_ball = self.up.dot(&(miss.end - self.origin())) + miss.error + self.doubt;
        let outline = |summit: Vec<Point>| {
            let corners: Vec<Vector> =
                summit.iter().map(|corner| self.home.rotation * corner.coords).collect();
            let farthest = |number: u32| {
                let way =
                    Rotation::new(self.up * TAU * f64::from(number) / f64::from(CORNERS)) * self.level[0];
                corners.iter().copied().max_by(|a, b| way.dot(a).total_cmp(&way.dot(b)))
            };
            (0..CORNERS).filter_map(farthest).collect()
        };
        let summits = self.matching.model.summits(&(self.home.rotation.inverse() * self.up), above_ball);
        let normal = miss.along.cross(&self.up);
        Some(Curtain {
            normal,
            offset: normal.dot(&miss.end.coords),
            error: miss.error,
            summits: summits.into_iter().map(outline).collect(),
        })
    }

    /// The least and greatest coordinate of the region along a unit vector, counted from a point.
    fn span(&self, from: &Point, way: &Vector) -> [f64; 2] {
        let (middle, half) =
            (way.dot(&(self.region.centre() - from)), way.abs().dot(&self.region.extents()) / 2.0);
        [middle - half, middle + half]
    }

    fn origin(&self) -> Point {
        self.home.translation.vector.into()
    }

    /// The turn from the heading zero, and where the body's origin is.
    fn turn_and_origin(&self, place: &Vector) -> (Rotation, Vector) {
        let heading = place.z / self.radius;
        let slide = self.level[0] * place.x + self.level[1] * place.y;
        (Rotation::new(self.up * heading), self.home.translation.vector + slide)
    }

    fn mode(&self, place: &Vector) -> Option<Mode> {
        let (matching, (turn, origin)) = (self.matching, self.turn_and_origin(place));
        let body_from_probe = Pose::from_parts(origin.into(), turn * self.home.rotation).inverse();
        let (model, bound) = (matching.model.clone(), VAGUENESS * matching.size());
        Some(Mode::of(&Hypothesis::new(model, matching.world_from_model(&body_from_probe), bound).ok()?))
    }
}
