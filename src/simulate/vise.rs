//! A vise for simulated parts, in millimetres.

use crate::geometry::{Bounds, Point};
use crate::{Model, Result};

/// The usual height of a part's underside.
pub(crate) const VISE_BED: f64 = 30.0;

/// A bed under a box, and two jaws up to this height that close on it from the front and the back.
pub(crate) fn vise(held: &Bounds, jaws: f64) -> Result<Model> {
    let (front, back) = (held.min().y, held.max().y);
    let boxes = [
        Bounds::between(Point::new(-55.0, front - 35.0, 0.0), Point::new(55.0, back + 35.0, held.min().z)),
        Bounds::between(Point::new(-65.0, front - 22.0, 12.0), Point::new(65.0, front, jaws)),
        Bounds::between(Point::new(-65.0, back, 12.0), Point::new(65.0, back + 22.0, jaws)),
    ];
    let sides = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let vertices: Vec<Point> = boxes.iter().flat_map(Bounds::corners).collect();
    let quads =
        (0..boxes.len() as u32).flat_map(|number| sides.map(|side| side.map(|k: u32| 8 * number + k)));
    Model::new("vise", &vertices, &quads.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect::<Vec<_>>())
}
