//! The usual shapes of stock, for parts that need no mesh.

use std::f64::consts::{PI, TAU};

use super::Model;
use crate::Result;
use crate::error::positive;
use crate::geometry::{Point, Vector, mean};

/// The flats are then 0.004 mm deep on a bar of 200 mm.
const SIDES: u32 = 360;

impl Model {
    /// A rectangular block named `block`, from the origin to the corner `sizes`.
    ///
    /// # Errors
    /// If a size is not above zero.
    pub fn block(sizes: Vector) -> Result<Self> {
        sizes.iter().try_for_each(|&size| positive("a block's size", size).map(drop))?;
        prism("block", &[[0.0, 0.0], [sizes.x, 0.0], [sizes.x, sizes.y], [0.0, sizes.y]], sizes.z)
    }

    /// A round bar named `cylinder`, which stands on the origin with its axis along z. It is meshed
    /// with 360 flats, and every bound allows for their depth.
    ///
    /// # Errors
    /// If the diameter or the length is not above zero.
    pub fn cylinder(diameter: f64, length: f64) -> Result<Self> {
        let radius = positive("a cylinder's diameter", diameter)? / 2.0;
        let corner = |k: u32| {
            let (sin, cos) = (TAU * f64::from(k) / f64::from(SIDES)).sin_cos();
            [radius * cos, radius * sin]
        };
        let outline: Vec<[f64; 2]> = (0..SIDES).map(corner).collect();
        let model = prism("cylinder", &outline, positive("a cylinder's length", length)?)?;
        Ok(model.off_by(radius * (1.0 - (PI / f64::from(SIDES)).cos())))
    }
}

/// The outline is convex and runs anticlockwise.
fn prism(name: &str, outline: &[[f64; 2]], height: f64) -> Result<Model> {
    let count = outline.len() as u32;
    let level = |z: f64| outline.iter().map(move |&[x, y]| Point::new(x, y, z));
    let mut vertices: Vec<Point> = level(0.0).chain(level(height)).collect();
    // Ends that fan out from their middles are quicker to search than slivers from one corner.
    let middle = mean(&vertices[..outline.len()]);
    vertices.extend([middle, middle + Vector::z() * height]);
    let sector = |a: u32| {
        let (b, hub) = ((a + 1) % count, 2 * count);
        [[a, b, b + count], [a, b + count, a + count], [hub, b, a], [hub + 1, a + count, b + count]]
    };
    let triangles: Vec<[u32; 3]> = (0..count).flat_map(sector).collect();
    Model::new(name, &vertices, &triangles)
}
