//! The touch that best measures a feature. Places on it are ranked by what they would teach, and the first is taken
//! that is sure to be on the feature and that the machine can reach.

use super::Survey;
use super::survey::{Basis, Want};
use crate::Result;
use crate::geometry::{Direction, Point, Ray, Rotation, Vector};
use crate::machine::{Move, Room, Trail};
use crate::model::FeatureKind;
use crate::recognize::Touching;
use crate::recognize::measure::BALL;
use crate::sensor::Reading;

/// A feature is divided into so many steps each way.
const STEPS: f64 = 14.0;
/// A cylinder is touched where it faces each direction of travel, and so many radians to each side of that.
const ROUND: [f64; 3] = [0.0, -0.6, 0.6];
/// The cosine of the most that a ray may be from the normal.
const LEAST_FACING: f64 = 0.55;
/// In nats: the least that a touch must promise, what a way as long as the diagonal costs, and what a touch costs
/// that only takes the ball into a bore.
const LEAST_GAIN: f64 = 0.06;
const WAY_COST: f64 = 0.4;
const PLUNGE_COST: f64 = 0.8;
/// What it costs for each unit by which the cosine to the normal is less than one. Touches that are square to a
/// cylinder come in opposite pairs, which leave the least worst case.
const SLANT_COST: f64 = 3.0;
/// A ray begins at the first of these shares of the diagonal before its touch that has room.
const RUN_UPS: [f64; 4] = [0.03, 0.045, 0.07, 0.12];
/// A ray is not driven again if one within this share of the diagonal of it gave nothing.
const SAME_RAY: f64 = 0.01;
/// A planned touch keeps this share of the surface error farther from edges than one must be, as it lands a little off.
const SPARE: f64 = 0.3;
/// A direction goes down a bore if the cosine between the two is at least this.
const AXIAL: f64 = 0.99;

/// All that the choice rests on, beside the survey.
pub(crate) struct Bench<'a> {
    pub basis: &'a Basis<'a>,
    pub room: &'a Room,
    pub trail: &'a Trail,
    pub directions: &'a [Direction],
    pub readings: &'a [Reading],
    /// The probe's own error, and the `reach` of a [`Touching`].
    pub error: f64,
    pub reach: f64,
}

/// Where the ball would stop, and how it would get there.
#[derive(Clone, Copy)]
struct Spot {
    feature: usize,
    centre: Point,
    along: Vector,
    way: Way,
}

#[derive(Clone, Copy)]
enum Way {
    /// By a path that is sure to be clear.
    Clear,
    /// From this place in a bore, where the ball has been.
    From(Point),
    /// The ball first seeks its way down a bore, which is a move of its own.
    Plunge,
}

impl Survey {
    /// `None` if nothing is wanted, or no touch in reach would supply it.
    pub fn next_touch(&self, bench: &Bench) -> Result<Option<Move>> {
        for together in self.wants() {
            for spot in self.ranked(bench, &together) {
                if let Some(next) = self.move_for(bench, &spot)? {
                    return Ok(Some(next));
                }
            }
        }
        Ok(None)
    }

    pub fn wants_touches(&self) -> bool {
        !self.wants().is_empty()
    }

    fn ranked(&self, bench: &Bench, wants: &[Want]) -> Vec<Spot> {
        let (noise, size) = (bench.error.powi(2) / BALL, bench.basis.hypothesis.model().diagonal());
        let worth = |spot: Spot| {
            let rate = self.fits[spot.feature].rate_of_ball(&spot.centre);
            let nats = |want: &Want| {
                let [all, bearable] =
                    want.covariances.each_ref().map(|matrix| rate.dot(&(matrix * &rate)).max(0.0));
                0.5 * ((noise + all) / (noise + bearable)).ln()
            };
            let gain: f64 = wants.iter().filter(|want| want.feature == spot.feature).map(nats).sum();
            let distance = |ball: Point| bench.room.likely_distance(&ball, &spot.centre);
            let of_way = WAY_COST * bench.trail.position().map_or(0.0, distance) / size;
            let cost = SLANT_COST * (1.0 + self.normal(&spot).dot(&spot.along))
                + match spot.way {
                    Way::Clear => of_way,
                    Way::From(_) => 0.0,
                    Way::Plunge => of_way + PLUNGE_COST,
                };
            (gain >= LEAST_GAIN).then_some((gain - cost * gain.min(1.0), spot))
        };
        let mut features: Vec<usize> = wants.iter().map(|want| want.feature).collect();
        features.dedup();
        let mut spots: Vec<(f64, Spot)> =
            features.into_iter().flat_map(|feature| self.spots(bench, feature)).filter_map(worth).collect();
        spots.sort_by(|a, b| b.0.total_cmp(&a.0));
        spots.into_iter().map(|(_, spot)| spot).collect()
    }

    /// They lie on lines through the point that named the feature, since a lean does not show there.
    fn spots(&self, bench: &Bench, feature: usize) -> Vec<Spot> {
        let (fit, named) = (&self.fits[feature], self.named(feature));
        let (drawn, own) = (named.shape, *fit.shape.direction);
        let steps = |along: Vector| {
            let [low, high] = named.ends(&along).map(|end| along.dot(&(end - drawn.centre)));
            let step = (high - low) / STEPS;
            ((low / step).ceil() as i32..=(high / step) as i32).map(move |k| along * step * f64::from(k))
        };
        let foot =
            |offset: Vector| fit.shape.level_with(&(self.world_from_body * (drawn.centre + offset))).centre;
        let mut spots = Vec::new();
        for along in bench.directions.iter().map(|along| **along) {
            let mut add = |centre: Point, way: Way| spots.push(Spot { feature, centre, along, way });
            if drawn.kind == FeatureKind::Plane {
                let grid = steps(named.sides[0]).flat_map(|x| steps(named.sides[1]).map(move |y| x + y));
                let faces = -own.dot(&along) >= LEAST_FACING;
                grid.filter(|_| faces)
                    .for_each(|offset| add(foot(offset) + own * fit.stand_off(), Way::Clear));
                continue;
            }
            let Some(forward) = (along - own * own.dot(&along)).try_normalize(LEAST_FACING) else { continue };
            let is_bore = drawn.kind == FeatureKind::Bore;
            let out = forward * fit.stand_off() * if is_bore { 1.0 } else { -1.0 };
            for on_axis in steps(*drawn.direction).map(foot).filter(|_| fit.stand_off() > 0.0) {
                ROUND.iter().for_each(|&turn| add(on_axis + Rotation::new(own * turn) * out, Way::Clear));
                if is_bore {
                    add(on_axis + out, Way::Plunge);
                }
            }
            for place in bench
                .trail
                .places_at_hand(bench.readings)
                .filter(|_| is_bore && bench.room.machine.can_go_sideways())
                .filter(|place| !bench.room.surroundings.is_by_bump(place))
            {
                // Where the line from there leaves the cylinder that the ball's centre can reach.
                let (off, speed) = (fit.outward(&place), forward.dot(&along));
                let room = fit.stand_off().powi(2) - off.cross(&forward).norm_squared();
                if off.norm() < fit.stand_off() {
                    add(place + along * (room.sqrt() - off.dot(&forward)) / speed, Way::From(place));
                }
            }
        }
        spots
    }

    fn normal(&self, spot: &Spot) -> Vector {
        let fit = &self.fits[spot.feature];
        match fit.shape.kind {
            FeatureKind::Plane => *fit.shape.direction,
            FeatureKind::Bore => -fit.outward(&spot.centre).normalize(),
            FeatureKind::Boss => fit.outward(&spot.centre).normalize(),
        }
    }

    fn move_for(&self, bench: &Bench, spot: &Spot) -> Result<Option<Move>> {
        let (Bench { basis, room, trail, .. }, Spot { feature, centre, along, way }) = (bench, *spot);
        let (fit, hypothesis) = (&self.fits[feature], basis.hypothesis);
        let normal = self.normal(spot);
        let (facing, reach) = (-normal.dot(&along), bench.reach + SPARE * basis.surface_error);
        let stem = room.machine.fixed_stem().filter(|stem| !stem.is_led(&along));
        let ball = Touching { centre, error: bench.error, reach, stem, slides: Some([along, normal]) };
        // The surface may be this much farther along the ray than it is expected.
        let beyond = (hypothesis.error_bound() + room.sensor.position_error()) / facing;
        let is_first_met = |origin: &Point| {
            self.travel(bench, origin, &along)
                .is_some_and(|travel| (travel - (centre - origin).norm()).abs() <= beyond)
        };
        let run_up = (RUN_UPS[0] * hypothesis.model().diagonal()).min(fit.stand_off().max(beyond));
        let is_sure = facing >= LEAST_FACING
            && is_first_met(&(centre - along * run_up))
            && !self.gave_nothing(bench, feature, &centre, &along)
            && basis.cover.is_on(&ball, self.named(feature).group);
        if !is_sure {
            return Ok(None);
        }
        let ray_from = |origin: Point| {
            let ray = room.ray_from(&origin, &along, (centre - origin).norm() + beyond);
            ray.filter(|_| is_first_met(&origin)).map(|ray| room.with_longest_clear(ray))
        };
        let on_axis = centre - fit.outward(&centre);
        let descent =
            |to: &Point| (fit.shape.kind == FeatureKind::Bore).then(|| self.descent(bench, feature, to))?;
        let move_from =
            |place: Point| ray_from(place).map_or(Ok(None), |ray| room.move_by(trail, Some(Vec::new()), ray));
        match way {
            Way::From(place) => move_from(place),
            Way::Plunge => match descent(&on_axis) {
                Some(down) if move_from(on_axis)?.is_some() => room.move_to(trail, down),
                _ => Ok(None),
            },
            Way::Clear if !room.machine.plans_paths() => {
                let whole = room.ray_along(&centre, &along).ok().and_then(|(ray, _)| ray_from(ray.origin()));
                whole.map_or(Ok(None), |ray| room.move_to(trail, ray))
            }
            Way::Clear => {
                let origins =
                    RUN_UPS.iter().map(|share| centre - along * *share * hypothesis.model().diagonal());
                // If one contact may be bad, the part may stand too far out for any of those.
                let from_outside = room.ray_along(&centre, &along).ok().map(|(ray, _)| ray.origin());
                let origins = origins.filter(|origin| room.has_room_at(origin, &along)).chain(from_outside);
                for ray in origins.filter_map(ray_from) {
                    if let Some(next) = room.move_to(trail, ray)? {
                        return Ok(Some(next));
                    }
                }
                // An exact sweep may prove the way down a bore clear, where the part's heights are too coarse to.
                let middle = centre - along * fit.stand_off() * facing;
                let down = descent(&middle).filter(|down| down.clear() >= down.length());
                down.zip(ray_from(middle)).map_or(Ok(None), |(down, ray)| room.move_after(trail, down, ray))
            }
        }
    }

    /// How far the ball goes from a place before it meets the drawn part, as the frame puts that.
    fn travel(&self, bench: &Bench, origin: &Point, along: &Vector) -> Option<f64> {
        let (model, back) = (bench.basis.hypothesis.model(), self.world_from_body.inverse());
        Some(model.sweep(&(back * origin), &(back * along), f64::MAX, bench.basis.stylus)?.travel)
    }

    /// The ray down a bore to a place in it.
    fn descent(&self, bench: &Bench, feature: usize, to: &Point) -> Option<Ray> {
        let (room, axis) = (bench.room, self.fits[feature].shape.direction);
        let is_down = |down: &&Direction| down.dot(&axis).abs() >= AXIAL && room.machine.can_go_sideways();
        bench.directions.iter().filter(is_down).find_map(|down| {
            let (whole, _) = room.ray_along(to, down).ok()?;
            let length = down.dot(&(to - whole.origin()));
            let is_open = self.travel(bench, &whole.origin(), down).is_none_or(|travel| travel > length);
            let was_blocked = bench.readings.iter().filter_map(Reading::contact).any(|contact| {
                contact.approach() == Some(*down)
                    && is_near_line(bench, &contact.position(), to, down)
                    && down.dot(&(to - contact.position())) > 0.0
            });
            let ray = room.ray_from(&whole.origin(), down, length).filter(|_| is_open && !was_blocked)?;
            Some(room.with_longest_clear(ray.with_clear(whole.clear())))
        })
    }

    /// Whether this ray has been driven before, and gave no contact that counts.
    fn gave_nothing(&self, bench: &Bench, feature: usize, centre: &Point, along: &Vector) -> bool {
        let size = bench.basis.hypothesis.model().diagonal();
        bench.readings.iter().enumerate().any(|(number, reading)| {
            let (end, driven) = match reading {
                Reading::Contact(contact) => (contact.position(), contact.approach()),
                Reading::Miss(ray) => (ray.at(ray.length()), Some(ray.direction())),
            };
            driven.is_some_and(|driven| driven.dot(along) > AXIAL)
                && is_near_line(bench, &end, centre, along)
                && (end - centre).norm() < RUN_UPS[3] * size
                && self.fits[feature].contacts.iter().all(|contact| contact.reading != number)
        })
    }
}

fn is_near_line(bench: &Bench, point: &Point, through: &Point, along: &Vector) -> bool {
    (point - through).cross(along).norm() < SAME_RAY * bench.basis.hypothesis.model().diagonal()
}
