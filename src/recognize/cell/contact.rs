//! What one contact says of a set of poses: the facets that it can lie on, and the slabs that hold them.

use wide::f32x4;

use super::candidate::Candidate;
use super::simplex::Slab;
use super::view::{Region, View};
use crate::geometry::{Angle, Cone, Vector, across};
use crate::model::index::{lanes, skip};
use crate::model::{Shape, Touches};
use crate::recognize::evidence::Touch;
use crate::recognize::matching::Matching;

/// Normals less alike than this (25°) each get a slab of their own.
const DISTINCT_COS: f64 = 0.9;
/// More facets than this are listed only while they lie within a slab of this share of the region's radius.
const FEW: usize = 16;
const THIN: f64 = 0.3;
/// An outline takes boxes of this share of the region's radius whole.
const FINE: f64 = 0.2;
/// A slab within so many of the region's pads is as thin as can be had.
const THINNEST: f64 = 1.5;
/// While the region's radius is over so many errors, at most twice `FEW` are listed.
const WIDE: f64 = 8.0;
/// Walls are looked for on so many facets.
const FACETS_FOR_WALLS: usize = 24;
/// A normal this near an axis (11°) adds nothing to an outline.
const ON_AXIS_COS: f64 = 0.98;

/// The images of one contact under a set of poses.
pub(super) struct Image<'a, 'p> {
    matching: &'p Matching<'a>,
    place: Region,
    error: f64,
    /// The measured normal's images, and its error.
    normal: Option<(Region, Angle)>,
    cones: [Cone; 2],
}

impl<'a, 'p> Image<'a, 'p> {
    /// The contact's errors are taken as `leeway` times their stated size.
    pub fn new(matching: &'p Matching<'a>, view: &View, touch: &Touch, leeway: f64) -> Self {
        let spread = |cone: &Cone| {
            if leeway == 1.0 { cone.spread } else { Angle::new(cone.spread.radians() * leeway) }
        };
        let normal = touch.normal.map(|cone| (view.direction(&cone.axis), spread(&cone)));
        let measured =
            normal.as_ref().map_or(Cone::EVERYWHERE, |(region, error)| region.cone().widened(*error));
        let facing = touch.facing.map_or(Cone::EVERYWHERE, |cone| view.cone(&cone));
        Self {
            matching,
            place: view.point(&touch.position, touch.error * leeway),
            error: touch.error,
            normal,
            cones: [measured, facing],
        }
    }

    /// Whether the contact can lie on any facet. Adds the effort to `work`.
    pub fn may_touch(&self, work: &mut u64) -> bool {
        !self.visit(None, work, |_| false)
    }

    /// Lists the facets, of `side` if one is given, that the contact can lie on. Returns whether
    /// the list is whole: it is cut short once it is plain that no thin slab holds them.
    pub fn gather(&self, side: Option<u32>, found: &mut Vec<Candidate<'a>>, work: &mut u64) -> bool {
        found.clear();
        let Region { radius, pad, .. } = self.place;
        let thin = (THIN * radius).max(THINNEST * pad);
        let many = if radius > WIDE * self.error { 2 * FEW } else { usize::MAX };
        let mut heights = [f64::MAX, f64::MIN];
        self.visit(side, work, |candidate| {
            let height = found.first().unwrap_or(&candidate).normal.axis.dot(&candidate.centre.coords);
            heights = [heights[0].min(height), heights[1].max(height)];
            found.push(candidate);
            found.len() < FEW || (heights[1] - heights[0] < thin && found.len() < many)
        })
    }

    /// Hands each candidate, roughly the nearest first, to `go_on` until it declines. Returns whether it never did.
    fn visit(&self, side: Option<u32>, work: &mut u64, mut go_on: impl FnMut(Candidate<'a>) -> bool) -> bool {
        let (place, stylus) = (&self.place, self.matching.evidence.stylus);
        let half =
            Vector::from_fn(|axis, _| (place.axes.row(axis).abs().sum() + place.pad + stylus) * (1.0 + 1e-5));
        let (centre, half, normal) = (lanes(&place.centre.coords), lanes(&half), lanes(&self.cones[0].axis));
        let chord = f32x4::splat((self.cones[0].spread.chord() + 1e-5).powi(2) as f32);
        let mut is_whole = true;
        *work += 8;
        self.matching.felt.visit(
            (place.radius + stylus).powi(2),
            |node| {
                let excluded =
                    node.places.apart(&centre, &half) | node.normals.distance_squared(&normal).simd_gt(chord);
                skip(excluded, node.places.distance_squared(&centre))
            },
            |facet, limit| {
                *work += 1;
                if side.is_none_or(|side| side == facet.side)
                    && let Some(candidate) = Candidate::new(facet, place, &self.cones, stylus)
                    && !go_on(candidate)
                {
                    (is_whole, *limit) = (false, -1.0);
                }
            },
        );
        is_whole
    }

    /// Adds slabs that hold the contact on one of `candidates`, and returns how much thicker than
    /// the contact's own error the thinnest is.
    pub fn confine(&self, candidates: &[Candidate], slabs: &mut Vec<Slab>) -> f64 {
        let Some(nearest) = candidates.iter().min_by(|a, b| a.gap.total_cmp(&b.gap)) else { return 0.0 };
        let mut add = |direction: &Vector| {
            let range = hull(candidates.iter().map(|candidate| {
                candidate.place_range(&self.place, direction, self.matching.evidence.stylus)
            }));
            slabs.push(self.place.slab(direction, range));
            range[1] - range[0]
        };
        let mut directions = vec![nearest.normal.axis];
        let thickness = add(&directions[0]);
        while directions.len() < 3 {
            let likeness =
                |normal: &Vector| directions.iter().map(|known| known.dot(normal).abs()).fold(0.0, f64::max);
            let faces = candidates.iter().filter(|candidate| candidate.facet.shape == Shape::Triangle);
            let others =
                faces.map(|candidate| (likeness(&candidate.facet.normal.axis), candidate.facet.normal.axis));
            let Some((..DISTINCT_COS, other)) = others.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            add(&other);
            // Across an edge, this one closes the wedge between the two faces.
            add(&(other + directions[0]).normalize());
            directions.push(other);
        }
        if directions.len() == 1 && self.place.radius > THINNEST * self.place.pad {
            for wall in self.walls(candidates) {
                add(&wall);
            }
        }
        self.confine_normal(candidates, &directions[0], slabs);
        thickness
    }

    /// Adds slabs for a contact whose facets are too many to list; `some` are the nearest few.
    pub fn outline(&self, some: &[Candidate], slabs: &mut Vec<Slab>, work: &mut u64) {
        let place = &self.place;
        let mut directions = vec![Vector::x(), Vector::y(), Vector::z()];
        let half_sides = Vector::from_fn(|axis, _| place.extent(&directions[axis]));
        let nearest = some.iter().min_by(|a, b| a.gap.total_cmp(&b.gap)).map(|each| each.normal.axis);
        directions.extend(nearest.filter(|normal| normal.amax() < ON_AXIS_COS));
        let (centre, stylus) = (place.centre, self.matching.evidence.stylus);
        let touches = Touches { centre, half_sides, radius: place.radius, stylus, cones: self.cones };
        let (ranges, opened) = self.matching.felt.outline(&touches, &directions, FINE * place.radius);
        *work += opened;
        slabs.extend(directions.iter().zip(ranges).map(|(direction, range)| place.slab(direction, range)));
    }

    /// The ways out across the two edges of faces that the region overhangs most.
    fn walls(&self, candidates: &[Candidate]) -> impl Iterator<Item = Vector> + use<> {
        let mut worst = [(0.0, Vector::zeros()); 2];
        for facet in candidates.iter().take(FACETS_FOR_WALLS).map(|candidate| candidate.facet) {
            for (k, (on, out)) in facet.walls().into_iter().enumerate() {
                if facet.rim >> k & 1 == 0 {
                    continue;
                }
                let out = out.normalize();
                let overhang =
                    out.dot(&(self.place.centre - on)) + self.place.extent(&out) - 2.0 * self.place.pad;
                let alike = worst.iter().position(|(_, known)| known.dot(&out).abs() > DISTINCT_COS);
                let slot = &mut worst[alike.unwrap_or(usize::from(worst[1].0 < worst[0].0))];
                if overhang > slot.0 {
                    *slot = (overhang, out);
                }
            }
        }
        worst.into_iter().filter(|(overhang, _)| *overhang > 0.0).map(|(_, out)| out)
    }

    fn confine_normal(&self, candidates: &[Candidate], outward: &Vector, slabs: &mut Vec<Slab>) {
        let Some((normal, error)) = &self.normal else { return };
        let off = normal.centre.coords - outward * outward.dot(&normal.centre.coords);
        if off.norm() + normal.radius < error.sin {
            return;
        }
        let radial = off.try_normalize(1e-9).unwrap_or_else(|| across(outward)[0]);
        for direction in [radial, outward.cross(&radial)] {
            let [low, high] = hull(candidates.iter().map(|candidate| candidate.normal_range(&direction)));
            slabs.push(normal.slab(&direction, [low - error.chord(), high + error.chord()]));
        }
    }
}

/// The least range that holds all of these.
pub(in crate::recognize) fn hull(ranges: impl Iterator<Item = [f64; 2]>) -> [f64; 2] {
    ranges.fold([f64::MAX, f64::MIN], |a, b| [a[0].min(b[0]), a[1].max(b[1])])
}
