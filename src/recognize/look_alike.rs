//! Look-alike turns: the turns about the vertical after which a part would sit in the same place. A part that is
//! loaded at one of them fits its rough pose by eye.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::prepared::Part;
use super::prior::Rough;
use super::{Gauge, Recognizer};
use crate::geometry::{Point, Pose, Rotation, Vector, across};
use crate::model::Model;

/// The outline is measured in so many directions. Every number of sides up to `MOST_SIDES` divides it.
const DIRECTIONS: usize = 840;
/// An outline with more sides than this is round, to within `SAME_OUTLINE`.
const MOST_SIDES: usize = 8;
/// Two outlines are alike if they differ by no more than the rough pose's distance, nor than this share of the diagonal.
const SAME_OUTLINE: f64 = 0.03;
/// They are alike in any case within this share.
const UNSEEN: f64 = 0.005;
/// The turns of a round outline are covered in so many steps.
const STEPS: usize = 24;
/// The poses about a look-alike turn keep this many radians from those that the rough pose allows.
const APART: f64 = 0.03;

/// A turn of the part in its own frame, which stands for those within `spread` radians of it.
struct LookAlike {
    motion: Pose,
    spread: f64,
}

impl Recognizer {
    /// The same search at each look-alike turn of the rough pose, and no longer at that pose. A turn is left
    /// out if it is a symmetry that holds within `tolerance`, so there may be nothing left to look for.
    pub fn at_look_alike_turns(&self, up: &Vector, tolerance: f64) -> Self {
        Self {
            parts: self.parts.iter().flat_map(|part| self.turned(part, up, tolerance)).collect(),
            ..self.clone()
        }
    }

    /// The same search at those turns as well as at the rough pose.
    pub fn with_look_alike_turns(&self, up: &Vector, tolerance: f64) -> Self {
        let both = |part: &Part| std::iter::once(part.clone()).chain(self.turned(part, up, tolerance));
        Self { parts: self.parts.iter().flat_map(both).collect(), ..self.clone() }
    }

    /// `up` is the vertical, unless the prior has one.
    fn turned(&self, part: &Part, up: &Vector, tolerance: f64) -> Vec<Part> {
        let (Some(rough), model) = (self.prior.rough, &part.model) else { return Vec::new() };
        let up = self.prior.table.map_or(*up, |table| *table.up);
        let vertical =
            self.prior.upright.map_or_else(|| vertical_of(&rough, &up), |upright| *upright.in_model);
        let (gauge, own) = (Gauge::new(model, tolerance), Pose::identity());
        let (mut known, mut parts) = (vec![own], Vec::new());
        for LookAlike { motion, spread } in look_alikes(model, &vertical, rough.distance) {
            let back = motion.inverse();
            let from_own = gauge.copy_near(&own, &back).0.rotation.angle_to(&back.rotation);
            let angle = (rough.angle + spread).min(from_own - rough.angle - APART);
            if angle <= 0.0 || known.iter().any(|other| gauge.travel(&back, other) <= tolerance) {
                continue;
            }
            known.push(back);
            let world_from_model = model.model_pose(&(model.body_pose(&rough.world_from_model) * motion));
            // The rough pose's distance holds for the middle of the bounds, which the turn may move.
            let shift = motion.translation.vector.norm();
            let distance = rough.distance + shift * (rough.angle + spread).min(2.0);
            let rough = Rough { world_from_model, distance, angle, each_axis: None };
            parts.push(Part { rough: Some(rough), ..part.clone() });
        }
        parts
    }
}

/// The model's direction that a rough pose puts upward. If that may be one of its axes, it is taken to be.
fn vertical_of(rough: &Rough, up: &Vector) -> Vector {
    let seen = rough.world_from_model.inverse_transform_vector(up);
    let axis = Vector::ith(seen.iamax(), seen[seen.iamax()].signum());
    if axis.angle(&seen) <= rough.angle { axis } else { seen }
}

/// A half turn keeps the box around any part, and quarter turns keep one that is square to within `distance`
/// each side. The outline seen from above may allow others.
fn look_alikes(model: &Model, vertical: &Vector, distance: f64) -> Vec<LookAlike> {
    let turn = |centre: Point, angle: f64, spread: f64| LookAlike {
        motion: Pose::rotation_wrt_point(Rotation::new(vertical * angle), centre),
        spread,
    };
    let [east, north] = across(vertical);
    let unseen = UNSEEN * model.diagonal();
    let way = |k: usize| Rotation::new(vertical * TAU * k as f64 / DIRECTIONS as f64) * east;
    let extents: Vec<f64> = (0..DIRECTIONS).map(|k| model.support(&way(k))).collect();
    // The Steiner point, which every symmetry of the outline keeps.
    let centre = (0..DIRECTIONS).map(|k| way(k) * extents[k]).sum::<Vector>() * 2.0 / DIRECTIONS as f64;
    let outline: Vec<f64> = (0..DIRECTIONS).map(|k| extents[k] - way(k).dot(&centre)).collect();
    let leeway = distance.clamp(unseen, SAME_OUTLINE * model.diagonal());
    let repeats = |shift: usize| {
        (0..DIRECTIONS).all(|k| (outline[k] - outline[(k + shift) % DIRECTIONS]).abs() <= leeway)
    };
    let evenly = |count: usize, spread: f64| {
        (1..count).map(move |k| turn(centre.into(), TAU * k as f64 / count as f64, spread))
    };
    if (1..DIRECTIONS / 2).all(repeats) {
        return evenly(STEPS, PI / STEPS as f64).collect();
    }

    let [along_east, along_north] = [east, north].map(|side| [model.support(&side), model.support(&-side)]);
    let middle = (east * (along_east[0] - along_east[1]) + north * (along_north[0] - along_north[1])) / 2.0;
    let difference = along_east.iter().sum::<f64>() - along_north.iter().sum::<f64>();
    let is_square = difference.abs() / 2.0 <= distance.max(unseen);
    let of_box = if is_square { &[PI, FRAC_PI_2, -FRAC_PI_2][..] } else { &[PI] };
    let sides = (3..=MOST_SIDES).rev().find(|sides| repeats(DIRECTIONS / sides)).filter(|&sides| sides != 4);
    of_box
        .iter()
        .map(|&angle| turn(middle.into(), angle, 0.0))
        .chain(evenly(sides.unwrap_or(1), 0.0))
        .collect()
}
