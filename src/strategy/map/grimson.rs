//! The map of a [`SensingPlane`].

use rayon::prelude::*;

use super::{Cell, MapDetail, PlaneMap, Sampling};
use crate::Result;
use crate::geometry::{Point, Ray, Vector};
use crate::strategy::{Rivals, SensingPlane};

/// Maps of sensing planes. They are no part of the API.
#[doc(hidden)]
impl Rivals {
    /// The plane across a ray, with the ray's cell as its target.
    pub fn map_across(&self, ray: &Ray, detail: MapDetail) -> PlaneMap {
        self.map_of(&SensingPlane::along(self, ray.direction()), Some(ray.origin()), detail)
    }

    /// The plane of a direction, with its Chebyshev point as its target.
    ///
    /// # Errors
    /// If the direction is zero or not finite.
    pub fn map_along(&self, towards_part: Vector, detail: MapDetail) -> Result<PlaneMap> {
        let plane = SensingPlane::new(self, towards_part)?;
        Ok(self.map_of(&plane, plane.chebyshev_point().map(|point| point.position), detail))
    }

    fn map_of(&self, plane: &SensingPlane, target: Option<Point>, detail: MapDetail) -> PlaneMap {
        let grid = &plane.grid;
        let target = target.and_then(|point| grid.cell_at(&point));
        let region = target.map(|cell| plane.region_of(cell));
        let place = target.map(|cell| [cell % grid.columns, cell / grid.columns]);
        let sampling = Sampling::new(grid, place, detail.cells);
        let cell = |[column, row]: [usize; 2]| {
            let number = row * grid.columns + column;
            let [left, _] = plane.left(number);
            Cell {
                class: plane.class_if_touched(number),
                left,
                worth: self.hypotheses.len() as f64 - left,
                reach: plane.reach(number),
                is_best: region.as_ref().is_some_and(|region| region.radius(number) > 0.0),
            }
        };
        let cells: Vec<Cell> = sampling.places().map(cell).collect();
        PlaneMap::new(self, &sampling, &cells, detail.poses)
    }
}
