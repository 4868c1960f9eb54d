//! Solids drawn with a depth buffer. Sorting triangles instead would fail where a vise grips a part.

use plotters::style::RGBColor;

use super::Solid;
use super::camera::Camera;
use crate::geometry::{Point, Vector};

/// Neighbouring pixels whose normals are less alike than this (30°) have an edge between them.
pub(super) const CREASE_COS: f64 = 0.866;
/// ... as do those whose nearness steps by this many pixels' widths.
const STEP: f64 = 12.0;
/// Few shades keep runs of one colour long, and so an SVG small.
const SHADES: f64 = 24.0;

#[derive(Clone, Copy)]
struct Pixel {
    nearness: f64,
    normal: Vector,
    colour: Option<RGBColor>,
}

pub(super) struct Raster<'a> {
    camera: &'a Camera,
    size: [usize; 2],
    pixels: Vec<Pixel>,
}

impl<'a> Raster<'a> {
    pub fn new(camera: &'a Camera, size: [usize; 2]) -> Self {
        let empty = Pixel { nearness: f64::MIN, normal: Vector::zeros(), colour: None };
        Self { camera, size, pixels: vec![empty; size[0] * size[1]] }
    }

    pub fn draw(&mut self, solid: &Solid) {
        for triangle @ [a, b, c] in &solid.triangles {
            let Some(normal) = (b - a).cross(&(c - a)).try_normalize(0.0) else { continue };
            let seen: Vec<Point> =
                self.camera.in_front(triangle).iter().map(|corner| self.camera.project(corner)).collect();
            for fan in seen.windows(2).skip(1) {
                self.fill([seen[0], fan[0], fan[1]], normal, solid.colour);
            }
        }
    }

    /// Whether a projected point is in the picture, and if so whether nothing hides it.
    pub fn shows(&self, point: &Point) -> Option<bool> {
        let is_inside = (0..2).all(|k| (0.0..self.size[k] as f64).contains(&point[k]));
        is_inside.then(|| {
            point.z + 2.0 / self.camera.scale
                >= self.pixels[point.y as usize * self.size[0] + point.x as usize].nearness
        })
    }

    /// Each pixel's colour, row by row from the top.
    pub fn colours(&self) -> Vec<RGBColor> {
        let [right, up, toward_eye] = self.camera.axes;
        let light = (up * 0.7 + toward_eye * 0.8 - right * 0.35).normalize();
        let shade = |(number, pixel): (usize, &Pixel)| {
            let differs = |other: &Pixel| {
                other.colour != pixel.colour
                    || (other.colour.is_some()
                        && (other.normal.dot(&pixel.normal).abs() < CREASE_COS
                            || (other.nearness - pixel.nearness).abs() * self.camera.scale > STEP))
            };
            let beside = [(number % self.size[0] > 0).then(|| number - 1), number.checked_sub(self.size[0])];
            if beside.into_iter().flatten().any(|other| differs(&self.pixels[other])) {
                return RGBColor(84, 88, 96);
            }
            let Some(RGBColor(r, g, b)) = pixel.colour else { return RGBColor(255, 255, 255) };
            let facing = pixel.normal * pixel.normal.dot(&toward_eye).signum();
            let lit = 0.68 + 0.36 * (facing.dot(&light).max(0.0) * SHADES).round() / SHADES;
            let [r, g, b] = [r, g, b].map(|channel| (f64::from(channel) * lit) as u8);
            RGBColor(r, g, b)
        };
        self.pixels.iter().enumerate().map(shade).collect()
    }

    fn fill(&mut self, [a, b, c]: [Point; 3], normal: Vector, colour: RGBColor) {
        let side = |from: &Point, to: &Point, x: f64, y: f64| {
            (to.x - from.x) * (y - from.y) - (to.y - from.y) * (x - from.x)
        };
        let area = side(&a, &b, c.x, c.y);
        let span = |k: usize| {
            a[k].min(b[k]).min(c[k]) as usize..(a[k].max(b[k]).max(c[k]).ceil() as usize).min(self.size[k])
        };
        let (columns, rows) = (span(0), span(1));
        for (row, column) in rows.flat_map(|row| columns.clone().map(move |column| (row, column))) {
            let (x, y) = (column as f64 + 0.5, row as f64 + 0.5);
            let shares =
                [side(&b, &c, x, y), side(&c, &a, x, y), side(&a, &b, x, y)].map(|share| share / area);
            let (nearness, pixel) = (
                shares[0] * a.z + shares[1] * b.z + shares[2] * c.z,
                &mut self.pixels[row * self.size[0] + column],
            );
            // Of two faces in one plane the first is kept.
            if shares.iter().all(|&share| share >= -1e-9)
                && nearness - 1e-3 / self.camera.scale > pixel.nearness
            {
                *pixel = Pixel { nearness, normal, colour: Some(colour) };
            }
        }
    }
}
