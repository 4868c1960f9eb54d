//! The voxels that hold the centre of a stylus that touches the part, and its normals there.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::pieces::{normals, offsets, tile};
use crate::geometry::{Angle, Cone, Point, Vector};
use crate::model::{Facet, Model, Shape};

/// Normals are sorted into this many bins, so that a set of bins fits a `u32`.
pub(in crate::recognize) const BINS: usize = 32;
/// Of those, 26 point to a cube's faces, edges and corners. The rest each hold the normal of large flats.
const FLATS: usize = BINS - 26;
/// A flat is large if it has this share of the area.
const LARGE: f64 = 0.005;
/// Normals this alike (0.8°) are those of one flat.
const SAME_FLAT: f64 = 0.9999;
/// The normals of an edge or corner are cut into cones of at most this many radians.
const WIDEST_CONE: f64 = 0.2;
/// Pieces of surface are this many voxels wide.
const PIECE: f64 = 0.7;
/// Half a voxel's diagonal, √3 / 2, rounded up.
const HALF_DIAGONAL: f64 = 0.867;

pub(super) struct Shell {
    /// Voxel `i` spans `side × i` to `side × (i + 1)` in the body frame. Each comes with its bins.
    pub voxels: Vec<([i16; 3], u32)>,
    /// A cone around the normals in each bin that has any.
    pub bins: [Option<Cone>; BINS],
}

impl Shell {
    pub fn new(model: &Model, stylus: f64, side: f64) -> Self {
        let half = model.half_extents().map(|half| ((half + stylus) / side) as usize + 2);
        let (counts, flats) = (half * 2, flats(model));
        let grid: Vec<AtomicU32> = (0..counts.product()).into_par_iter().map(|_| AtomicU32::new(0)).collect();
        let (origin, scale) = (half.cast::<f64>(), 1.0 / side);
        let mark = |facet: &Facet, normal: Cone| {
            let (bin, [low, high]) = (bin_of(&normal.axis, &flats), offsets(&normal, stylus));
            let ends = [(low * scale).add_scalar(-1e-6) + origin, (high * scale).add_scalar(1e-6) + origin];
            tile(facet, PIECE * side, |corners| {
                let [from, to] = [0, 1].map(|k| (corners[k] * scale + ends[k]).map(|c| c as u32 as usize));
                for row in
                    (from.z..=to.z).flat_map(|z| (from.y..=to.y).map(move |y| (z * counts.y + y) * counts.x))
                {
                    for bins in &grid[row + from.x..=row + to.x] {
                        if bins.load(Relaxed) >> bin & 1 == 0 {
                            bins.fetch_or(1 << bin, Relaxed);
                        }
                    }
                }
            });
            (bin, normal)
        };
        let pieces = model.felt_by(stylus).facets.par_iter();
        let members: Vec<(usize, Cone)> = pieces
            .flat_map_iter(|facet| cones(facet, PIECE * side / stylus).map(|normal| mark(facet, normal)))
            .collect();
        let place = |number: usize| {
            let at = [number % counts.x, number / counts.x % counts.y, number / counts.x / counts.y];
            std::array::from_fn(|axis| at[axis] as i16 - half[axis] as i16)
        };
        let marked =
            grid.par_iter().map(|bins| bins.load(Relaxed)).enumerate().filter(|(_, bins)| *bins != 0);
        let mut voxels: Vec<([i16; 3], u32)> = marked.map(|(number, bins)| (place(number), bins)).collect();
        if stylus > 2.0 * side {
            // A large ball does not fit into holes and corners, though their facets have normals for it.
            let has_room = |(voxel, _): &([i16; 3], u32)| {
                let centre = Point::from(voxel.map(|c| (f64::from(c) + 0.5) * side));
                !model.is_within(&centre, stylus - HALF_DIAGONAL * side)
            };
            voxels = voxels.into_par_iter().filter(has_room).collect();
        }
        Self { voxels, bins: hulls(&members) }
    }
}

/// A triangle's normals are few already.
fn cones(facet: &Facet, angle: f64) -> impl Iterator<Item = Cone> {
    normals(facet, if facet.shape == Shape::Triangle { f64::INFINITY } else { angle.min(WIDEST_CONE) })
}

fn flats(model: &Model) -> Vec<Vector> {
    let mut flats: Vec<Vector> = Vec::new();
    for face in model.faces().list.iter().filter(|face| face.area > LARGE * model.area()) {
        if flats.len() < FLATS && flats.iter().all(|flat| flat.dot(&face.normal.axis) < SAME_FLAT) {
            flats.push(face.normal.axis);
        }
    }
    flats
}

fn bin_of(normal: &Vector, flats: &[Vector]) -> usize {
    flats.iter().position(|flat| flat.dot(normal) >= SAME_FLAT).unwrap_or_else(|| {
        // The tangent of 22.5°, which is half way from a face to an edge.
        let least = 0.414 * normal.amax();
        let code =
            normal.iter().fold(0, |code, &c| 3 * code + usize::from(c > -least) + usize::from(c > least));
        FLATS + code - usize::from(code > 13)
    })
}

fn hulls(members: &[(usize, Cone)]) -> [Option<Cone>; BINS] {
    let mut boxes = [None::<[Vector; 2]>; BINS];
    for (bin, Cone { axis, .. }) in members {
        boxes[*bin] = Some(boxes[*bin].map_or([*axis; 2], |[min, max]| [min.inf(axis), max.sup(axis)]));
    }
    let mut hulls = boxes.map(|corners| corners.map(|[min, max]| Cone::around(min + max, [])));
    for (bin, member) in members {
        if let Some(hull) = &mut hulls[*bin] {
            let reach = Angle::between(&hull.axis, &member.axis).plus(member.spread);
            hull.spread = if reach.cos < hull.spread.cos { reach } else { hull.spread };
        }
    }
    hulls
}
