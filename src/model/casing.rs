//! Small boxes that between them hold the surface, at several levels of detail.

use rustc_hash::FxHashMap;

use super::Model;
use crate::geometry::{Bounds, Point, Vector, clip};

/// The finest boxes lie in voxels of the diagonal over 2 to this power.
const FINEST: i32 = 6;

/// Boxes in the body frame, each drawn tight around the surface in one voxel.
pub(crate) struct Casing {
    /// The side of a voxel.
    pub side: f64,
    /// Each one's centre and half sides.
    pub boxes: Vec<(Point, Vector)>,
}

type Voxels = FxHashMap<[i32; 3], Bounds>;

/// The finest first. The last is one box.
pub(super) fn casings(model: &Model) -> Vec<Casing> {
    let (mut voxels, mut side) = (Voxels::default(), model.diagonal() * 0.5f64.powi(FINEST));
    let corner = -model.half_extents();
    for facet in model.surface().facets.iter().filter(|facet| facet.side % 2 == 0) {
        cut(&facet.corners.map(|point| point - corner), side, [0; 3], 0, &mut voxels);
    }
    let mut casings = Vec::new();
    for _ in 0..=FINEST {
        let boxes =
            voxels.values().map(|bounds| (bounds.centre() + corner, bounds.extents() / 2.0)).collect();
        casings.push(Casing { side, boxes });
        for (voxel, bounds) in std::mem::take(&mut voxels) {
            add(&mut voxels, voxel.map(|k| k / 2), bounds);
        }
        side *= 2.0;
    }
    casings
}

fn add(voxels: &mut Voxels, voxel: [i32; 3], bounds: Bounds) {
    voxels.entry(voxel).and_modify(|known| *known = known.joined(&bounds)).or_insert(bounds);
}

/// Cuts a polygon into slices across `axis`, and those across the later axes.
fn cut(polygon: &[Point], side: f64, mut voxel: [i32; 3], axis: usize, voxels: &mut Voxels) {
    let Some(bounds) = Bounds::around(polygon.iter().copied()) else { return };
    if axis == 3 {
        return add(voxels, voxel, bounds);
    }
    let [first, last] =
        [bounds.min(), bounds.max()].map(|end| ((end[axis] / side) as i32).clamp(0, (1 << FINEST) - 1));
    let (mut rest, normal) = (std::borrow::Cow::from(polygon), Vector::ith(axis, 1.0));
    for slice in first..last {
        let wall = f64::from(slice + 1) * side;
        voxel[axis] = slice;
        cut(&clip(&rest, &normal, wall), side, voxel, axis + 1, voxels);
        rest = clip(&rest, &-normal, -wall).into();
    }
    voxel[axis] = last;
    cut(&rest, side, voxel, axis + 1, voxels);
}
