//! The surface near a ray. Moving the part by at most its error bound is the same as moving the
//! ray within a tube of that radius, so every question is put to the part at its reported pose.

use rustc_hash::FxHashMap;
use wide::f32x4;

use crate::geometry::{Angle, Cone, Point, Pose, Ray, Vector, across};
use crate::model::index::{Index, lanes};
use crate::model::{Facet, Model, Shape};
use crate::recognize::{Hypothesis, Play};

/// Covers rounding, as a share of the diagonal, also a million diagonals from the origin.
const ROUNDING: f64 = 1e-8;

/// A ray in the body frame of a hypothesis.
#[derive(Clone, Copy)]
pub(super) struct Tube<'a> {
    hypothesis: &'a Hypothesis,
    model: &'a Model,
    world_from_body: Pose,
    origin: Point,
    along: Vector,
    length: f64,
    bound: f64,
    stylus: f64,
    /// The travels between which the ray is near enough to the part to matter.
    near: [f64; 2],
}

/// A connected piece of the surface inside the tube.
#[derive(Clone, Copy)]
struct Patch {
    /// How often its outline goes round the ray; positive if it faces the probe.
    winding: i32,
    travel: [f64; 2],
    has_rim: bool,
    solid: bool,
}

impl<'a> Tube<'a> {
    pub fn new(hypothesis: &'a Hypothesis, stylus: f64, ray: &Ray) -> Self {
        let (model, world_from_body) = (&hypothesis.model, hypothesis.world_from_body());
        let origin = world_from_body.inverse_transform_point(&ray.origin());
        let along = world_from_body.inverse_transform_vector(&ray.direction());
        let bound = hypothesis.error_bound + ROUNDING * model.diagonal();
        let (middle, reach) = (-origin.coords.dot(&along), 0.51 * model.diagonal() + bound + 2.0 * stylus);
        let near = [middle - reach, middle + reach];
        Self { hypothesis, model, world_from_body, origin, along, length: ray.length(), bound, stylus, near }
    }

    /// The same tube, but no wider than this bound.
    pub fn within(&self, bound: f64) -> Self {
        Self { bound: self.bound.min(bound + ROUNDING * self.model.diagonal()), ..*self }
    }

    /// No contact comes after this travel.
    pub fn past_the_part(&self) -> f64 {
        self.near[1]
    }

    /// No contact comes before this travel; `None` if there can be none at all.
    pub fn earliest(&self) -> Option<f64> {
        self.first_touch(self.stylus + self.bound)
    }

    /// A contact is certain by this travel; `None` if the ray may miss.
    pub fn latest(&self) -> Option<f64> {
        if self.stylus > self.bound {
            return self.first_touch(self.stylus - self.bound);
        }
        // A patch whose outline goes round the tube still goes round the ray after a move within
        // the bound, so the ray must cross it. A ball touches early by its own radius.
        let patches = self.patches(self.bound - self.stylus + f64::EPSILON * self.model.diagonal());
        let blocks = |patch: &&Patch| {
            let crossed = if patch.solid { patch.winding > 0 } else { patch.winding != 0 };
            crossed && !patch.has_rim && patch.travel[0] >= 0.0 && patch.travel[1] <= self.length
        };
        // The bound of a part that is free to turn limits only how far the surface moves, not each
        // point: a small hole could come round. Then the ray must reach deep into material.
        let ends_deep = |patch: &Patch| {
            let spans_end =
                |other: &Patch| other.travel[0] <= patch.travel[1] && other.travel[1] > patch.travel[1];
            patch.solid && !patches.iter().any(spans_end)
        };
        let certain = patches
            .iter()
            .filter(blocks)
            .filter(|patch| ends_deep(patch) || holds_each_point(self.hypothesis));
        certain.map(|patch| patch.travel[1]).min_by(f64::total_cmp)
    }

    /// Reports the travels and world normals of each facet that can be touched within `window`.
    pub fn touches(&self, window: [f64; 2], play: Option<&Play>, mut report: impl FnMut([f64; 2], Cone)) {
        if window[0] <= 0.0 {
            report([0.0; 2], Cone::EVERYWHERE);
        }
        let turn = Angle::new(self.hypothesis.rotation_bound);
        self.each_near(self.model.felt_by(self.stylus), self.bound + self.stylus, window[1], |facet| {
            let own_turn = play.map(|play| play.turn_of(&facet.normal.axis));
            let own_turn = own_turn.filter(|&own| own < self.hypothesis.rotation_bound);
            let normal = facet.normal.widened(own_turn.map_or(turn, Angle::new));
            if normal.range(&self.along)[0] > ROUNDING {
                return;
            }
            // The ball's centre stands off the facet along a normal of the cone.
            let (lift, blur) = match normal.spread.chord() {
                chord if chord < 1.0 => (normal.axis * self.stylus, chord * self.stylus),
                _ => (Vector::zeros(), self.stylus),
            };
            let Some([from, to]) = self.passage(facet, &lift, self.bound + blur) else { return };
            if from <= window[1] && to >= window[0] {
                let normal = Cone { axis: self.world_from_body * normal.axis, ..normal };
                report([from.max(window[0]), to.min(window[1])], normal);
            }
        });
    }

    fn first_touch(&self, radius: f64) -> Option<f64> {
        self.model.sweep(&self.origin, &self.along, self.length, radius).map(|hit| hit.travel)
    }

    /// Visits at least the facets that come within `radius` of the line before `until`.
    fn each_near(&self, index: &'a Index, radius: f64, until: f64, mut visit: impl FnMut(&'a Facet)) {
        let start = lanes(&(self.origin + self.along * self.near[0]).coords);
        let inverse = lanes(&self.along.map(|c| (1.0 / c).clamp(-1e18, 1e18)));
        let grown = f32x4::splat((radius * (1.0 + 1e-5)) as f32);
        let limit = (until.min(self.near[1]) - self.near[0]).max(0.0);
        index.visit(limit, |node| node.places.entry(&start, &inverse, grown), |facet, _| visit(facet));
    }

    /// The travels between which the line is within `radius` of a facet that is moved by `lift`.
    fn passage(&self, facet: &Facet, lift: &Vector, radius: f64) -> Option<[f64; 2]> {
        let flat;
        let facet = if facet.shape == Shape::Triangle {
            facet
        } else {
            // An edge or corner is swept as a triangle of no area, in a plane along the ray.
            let sideways = (facet.corners[1] - facet.corners[0]).cross(&self.along);
            let normal =
                sideways.try_normalize(1e-12 * self.model.diagonal()).unwrap_or(across(&self.along)[0]);
            flat = Facet::triangle(facet.corners, normal, facet.side, false);
            &flat
        };
        let [before, after] = self.near.map(|travel| self.origin + self.along * travel - lift);
        let span = self.near[1] - self.near[0];
        let from = self.near[0] + facet.sweep(&before, &self.along, radius, span)?;
        let to = self.near[1] - facet.sweep(&after, &-self.along, radius, span)?;
        Some([from.min(to), to.max(from)])
    }

    /// The triangles within `radius` of the line, joined across the edges that are within it too.
    fn patches(&self, radius: f64) -> Vec<Patch> {
        let [u, v] = across(&-self.along);
        let flat = |corner: &Point| {
            nalgebra::Vector2::new((corner - self.origin).dot(&u), (corner - self.origin).dot(&v))
        };
        let (mut patches, mut parents) = (Vec::<Patch>::new(), Vec::new());
        // For each inner edge: a triangle that has it, and its uses one way less its uses the other way.
        let mut inner: FxHashMap<[[u64; 3]; 2], (usize, i32)> = FxHashMap::default();
        self.each_near(self.model.surface(), radius, f64::INFINITY, |facet| {
            if facet.side % 2 == 1 {
                return;
            }
            // A little more than the radius, so that rounding drops no triangle with an inner edge.
            let wider = radius + ROUNDING * self.model.diagonal();
            let Some(travel) = self.passage(facet, &Vector::zeros(), wider) else { return };
            let (number, mut winding) = (patches.len(), 0);
            parents.push(number);
            for k in 0..3 {
                let mut ends = [k, (k + 1) % 3].map(|corner| facet.corners[corner]);
                let key = |end: &Point| [end.x, end.y, end.z].map(f64::to_bits);
                let way = if key(&ends[0]) < key(&ends[1]) { 1 } else { -1 };
                ends.sort_by_key(key);
                let [from, to] = ends.each_ref().map(flat);
                let share = (-from.dot(&(to - from)) / (to - from).norm_squared().max(f64::MIN_POSITIVE))
                    .clamp(0.0, 1.0);
                if from.lerp(&to, share).norm() <= radius {
                    let entry = inner.entry(ends.each_ref().map(key)).or_insert((number, 0));
                    entry.1 += way;
                    let (own, theirs) = (root(&parents, number), root(&parents, entry.0));
                    parents[own.max(theirs)] = own.min(theirs);
                } else if (from.y > 0.0) != (to.y > 0.0) && (from.perp(&to) > 0.0) == (to.y > 0.0) {
                    winding += if to.y > 0.0 { way } else { -way };
                }
            }
            patches.push(Patch { winding, travel, has_rim: false, solid: facet.solid });
        });
        inner.values().filter(|&&(_, uses)| uses != 0).for_each(|&(owner, _)| patches[owner].has_rim = true);
        for number in (0..patches.len()).rev().filter(|&number| parents[number] != number) {
            let (part, whole) = (patches[number], &mut patches[parents[number]]);
            whole.winding += part.winding;
            whole.travel = [whole.travel[0].min(part.travel[0]), whole.travel[1].max(part.travel[1])];
            whole.has_rim |= part.has_rim;
            whole.solid &= part.solid;
        }
        patches
            .into_iter()
            .zip(parents)
            .enumerate()
            .filter(|(k, (_, parent))| k == parent)
            .map(|(_, (patch, _))| patch)
            .collect()
    }
}

fn root(parents: &[usize], mut member: usize) -> usize {
    while parents[member] != member {
        member = parents[member];
    }
    member
}

/// Whether the rotation bound is one that a move of each point by the error bound could make.
fn holds_each_point(hypothesis: &Hypothesis) -> bool {
    let plain = Hypothesis::new(hypothesis.model.clone(), Pose::identity(), hypothesis.error_bound);
    plain.is_ok_and(|plain| hypothesis.rotation_bound <= 2.0 * plain.rotation_bound)
}
