//! What the prior says of a set of poses.

use super::simplex::Slab;
use super::view::{Region, View};
use crate::geometry::{Cone, Point, Pose, Vector, across};
use crate::recognize::matching::{Matching, Resting, Stance};

/// Bases less alike than this (18°) have no slabs in common that are worth solving for.
const ALIKE_COS: f64 = 0.95;

/// Adds the slabs that the prior imposes. Returns whether any pose can be left.
pub(super) fn confine(matching: &Matching, view: &View, slabs: &mut Vec<Slab>) -> bool {
    for (outward, offset) in matching.region_walls() {
        let direction = view.pose.rotation * outward;
        let corner = matching.model.extreme_vertex(&direction);
        let now = view.pose.inverse_transform_point(&corner);
        let image = view.point(&now, matching.slack);
        // The corner moves against its image, along a direction that is itself turning.
        let room = offset - outward.dot(&now.coords) + view.turn.min(2.0) * image.radius;
        if room < -image.radius {
            return false;
        }
        slabs.push(image.slab(&direction, [direction.dot(&corner.coords) - room, f64::INFINITY]));
    }
    if let Some((pose, distance, angle)) = matching.rough {
        let middle = view.point(&pose.inverse_transform_point(&Point::origin()), 0.0);
        if middle.centre.coords.norm() > distance + middle.radius
            || view.pose.rotation.angle_to(&pose.rotation) > angle + view.turn
        {
            return false;
        }
        let radial = middle.centre.coords.try_normalize(0.0).unwrap_or(Vector::z());
        let [first, second] = across(&radial);
        slabs.extend([radial, first, second].map(|axis| middle.slab(&axis, [-distance, distance])));
        for [axis, side] in [[0, 1], [1, 2], [2, 0]].map(|pair| pair.map(|k| Vector::ith(k, 1.0))) {
            slabs.push(view.direction(&(pose.rotation.inverse() * axis)).slab(&side, [-angle, angle]));
        }
        if let Some(bounds) = matching.each_axis {
            keep_in_box(&pose, bounds, &middle, view, slabs);
        }
    }
    matching.upright.as_ref().is_none_or(|upright| stand(upright, view, slabs))
        && matching.resting.as_ref().is_none_or(|resting| rest(resting, view, slabs))
}

/// The slabs of a rough pose's bounds along the world's axes. `middle` holds the images of where it puts the part's middle.
fn keep_in_box(
    rough: &Pose,
    [distances, angles]: [Vector; 2],
    middle: &Region,
    view: &View,
    slabs: &mut Vec<Slab>,
) {
    let axis = |k: usize| Vector::ith(k, 1.0);
    for (k, i, j) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
        // The world's axis turns with the pose, so the slide along the middle pose's differs a little.
        let slide = distances[k] + view.turn.min(2.0) * distances.norm();
        slabs.push(middle.slab(&(view.pose.rotation * axis(k)), [-slide, slide]));
        // A rotation vector ω leans axis i towards axis j by at most |ωk| + |ωi ωj| / 2.
        let (i, j) = if angles[i] > angles[j] { (i, j) } else { (j, i) };
        let lean = angles[k] + angles[i] * angles[j] / 2.0 + 1e-7;
        slabs.push(view.direction(&axis(i)).slab(&(rough.rotation * axis(j)), [-lean, lean]));
    }
}

fn stand(upright: &Stance, view: &View, slabs: &mut Vec<Slab>) -> bool {
    let (up, allowed) = (view.direction(&upright.world), Cone { axis: upright.body, spread: upright.tilt });
    let leaning = up.centre.coords - upright.body * upright.body.dot(&up.centre.coords);
    let radial = leaning.try_normalize(1e-9).unwrap_or_else(|| across(&upright.body)[0]);
    let is_within = up.cone().meets(&allowed);
    // For one pose the cone's own test is exact, and slabs would only add their rounding.
    if view.turn > 0.0 {
        slabs.extend([radial, upright.body.cross(&radial)].map(|side| up.slab(&side, allowed.range(&side))));
    }
    is_within
}

fn rest(resting: &Resting, view: &View, slabs: &mut Vec<Slab>) -> bool {
    let (down, table) = (view.direction(&resting.down), view.point(&resting.point, resting.error));
    let cone = down.cone().widened(resting.tilt);
    let mut bases = resting.bases.iter().filter(|(normal, offset)| {
        cone.meets(&Cone::only(*normal))
            && (normal.dot(&table.centre.coords) - offset).abs() <= table.extent(normal)
    });
    let Some(first @ (normal, _)) = bases.next() else { return false };
    // A round part has many bases that are nearly alike, and slabs about the first can hold them all.
    let ([east, north], mut ranges) = (across(normal), [[f64::MAX, f64::MIN]; 3]);
    for (other, offset) in std::iter::once(first).chain(bases) {
        if other.dot(normal) < ALIKE_COS {
            return true;
        }
        let change = normal - other;
        let height = (offset + change.dot(&table.centre.coords), table.extent(&change));
        let tilts = [east, north].map(|side| (side.dot(other), resting.tilt.chord()));
        for (range, (middle, half)) in ranges.iter_mut().zip([height, tilts[0], tilts[1]]) {
            *range = [range[0].min(middle - half), range[1].max(middle + half)];
        }
    }
    slabs.extend([table.slab(normal, ranges[0]), down.slab(&east, ranges[1]), down.slab(&north, ranges[2])]);
    true
}
