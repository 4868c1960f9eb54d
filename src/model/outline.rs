//! How far the places from which a stylus can touch extend, judged by the index's boxes alone.

use wide::f32x4;

use super::index::{Boxes, Index, Lanes, lanes};
use crate::geometry::{Cone, Point, Vector};

/// Covers the rounding of `f32`, as a share of the lengths involved.
const ROUNDING: f64 = 1e-5;

/// Stylus centres within a box and a ball about one point, touching with a normal in both cones.
pub(crate) struct Touches {
    pub centre: Point,
    pub half_sides: Vector,
    pub radius: f64,
    pub stylus: f64,
    pub cones: [Cone; 2],
}

impl Index {
    /// For each of some unit directions, a range that holds the touches' coordinates; and the number
    /// of nodes opened. A box smaller than `fine` is taken whole.
    pub fn outline(&self, touches: &Touches, directions: &[Vector], fine: f64) -> (Vec<[f64; 2]>, u64) {
        let margin = ROUNDING * (touches.centre.coords.norm() + touches.radius + touches.stylus);
        let (centre, half) = (lanes(&touches.centre.coords), lanes(&touches.half_sides.add_scalar(margin)));
        let cones =
            touches.cones.map(|cone| (lanes(&cone.axis), f32x4::splat((cone.spread.cos - ROUNDING) as f32)));
        let [radius, stylus, fine] = [(touches.radius + margin).powi(2), touches.stylus, fine]
            .map(|length| f32x4::splat(length as f32));
        let ways: Vec<Lanes> = directions.iter().flat_map(|way| [lanes(&-way), lanes(way)]).collect();
        let (mut reached, mut supports) = (vec![f32::MIN; ways.len()], vec![f32x4::ZERO; ways.len()]);
        let (mut stack, mut opened) = (Vec::with_capacity(64), 0);
        stack.push(&self.root);
        while let Some(node) = stack.pop() {
            opened += 1;
            let centres = node.places.moved_by(&node.normals, stylus);
            let far = centres.apart(&centre, &half) | centres.distance_squared(&centre).simd_gt(radius);
            let out =
                cones.iter().fold(far, |out, (axis, cos)| out | node.normals.support(axis).simd_lt(*cos));
            if out.all() {
                continue;
            }
            let near: Boxes = centres.clipped(&centre, &half);
            let mut sticks_out = f32x4::ZERO;
            for ((way, support), &reached) in ways.iter().zip(&mut supports).zip(&reached) {
                *support = near.support(way).fast_min(node.places.support(way) + stylus);
                sticks_out |= support.simd_gt(f32x4::splat(reached));
            }
            let (live, small) =
                ((sticks_out & !out).to_bitmask(), near.longest_side().simd_lt(fine).to_bitmask());
            for lane in (0..4).filter(|lane| live >> lane & 1 == 1) {
                match node.child(lane).filter(|_| small >> lane & 1 == 0) {
                    Some(child) => stack.push(child),
                    None => reached
                        .iter_mut()
                        .zip(&supports)
                        .for_each(|(reached, support)| *reached = reached.max(support.as_array()[lane])),
                }
            }
        }
        let range = |pair: &[f32]| [-f64::from(pair[0]) - margin, f64::from(pair[1]) + margin];
        (reached.chunks(2).map(range).collect(), opened)
    }
}
