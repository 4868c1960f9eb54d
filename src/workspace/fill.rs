//! Maps from boxes: fixtures, clamps and the space that is known to be empty.

use nalgebra::Matrix3;

use super::OccupancyMap;
use super::lattice::{Cube, Extent};
use super::octree::{Node, Odds, SURE};
use crate::geometry::finite_point;
use crate::{Bounds, Pose, Result, Vector};

/// In voxels: a face that lies on a voxel's wall, but for rounding, does not enter that voxel.
const ROUNDING: f64 = 1e-6;

impl OccupancyMap {
    /// Makes occupied every voxel that a box enters, whatever the map held there.
    ///
    /// # Errors
    /// If the pose is not finite, or the box would take the map past the limits of [`insert`](Self::insert).
    pub fn fill_box(&mut self, world_from_box: &Pose, bounds: &Bounds) -> Result<()> {
        self.set_box(world_from_box, bounds, SURE)
    }

    /// Makes free every voxel that lies wholly inside a box, whatever the map held there.
    ///
    /// # Errors
    /// As [`fill_box`](Self::fill_box).
    pub fn clear_box(&mut self, world_from_box: &Pose, bounds: &Bounds) -> Result<()> {
        self.set_box(world_from_box, bounds, -SURE)
    }

    fn set_box(&mut self, world_from_box: &Pose, bounds: &Bounds, odds: Odds) -> Result<()> {
        let centre = finite_point("a box's centre", world_from_box * bounds.centre())?;
        let lattice = self.lattice_for(&centre)?;
        let axes = world_from_box.rotation.to_rotation_matrix().into_inner();
        let centre = lattice.grid(&centre);
        // A sheet without thickness must still enter the voxels on both sides of a wall.
        let half = (bounds.extents() / (2.0 * self.resolution())).map(|h| h.max(2.0 * ROUNDING));
        let reach = axes.abs() * half;
        Extent { low: centre - reach, high: centre + reach }.check()?;
        let inner = reach.add_scalar(-ROUNDING);
        let extent = Extent { low: centre - inner, high: centre + inner };
        let sides = half.map(|h| h / 2.0 + 2.0);
        self.reserve(4.0 * (sides.x * sides.y + sides.y * sides.z + sides.z * sides.x))?;
        let solid = Solid { centre, half, box_from_grid: axes.transpose(), extent, odds };
        self.update(lattice, solid.node(Cube::ROOT), &|_, new| new);
        Ok(())
    }
}

/// A turned box in grid coordinates.
struct Solid {
    centre: Vector,
    half: Vector,
    box_from_grid: Matrix3<f64>,
    extent: Extent,
    odds: Odds,
}

impl Solid {
    fn node(&self, cube: Cube) -> Node {
        let offset = (self.box_from_grid * (cube.centre() - self.centre)).abs();
        let reach = self.box_from_grid.abs() * Vector::repeat(cube.side() / 2.0);
        let outside = !self.extent.meets(cube) || (offset - reach - self.half).max() > -ROUNDING;
        let inside = (offset + reach - self.half).max() < ROUNDING;
        match cube.level {
            _ if outside => Node::default(),
            _ if inside => Node::Uniform(self.odds),
            0 if self.odds > 0 => Node::Uniform(self.odds),
            0 => Node::default(),
            level => Node::branch(level, std::array::from_fn(|index| self.node(cube.child(index)))),
        }
    }
}
