//! From world points to pixels.

use crate::geometry::{Bounds, Point, Vector, across, clip};

/// The eye is this many diagonals from the middle of what it looks at.
const DISTANCE: f64 = 2.2;
/// The share of the picture that the focus fills.
const FILLED: f64 = 0.9;
/// From above, this share of its diagonal is shown around it, where the paths run.
const SURROUNDINGS: f64 = 0.08;

pub(super) struct Camera {
    /// To the right, up the page, and toward the eye.
    pub axes: [Vector; 3],
    middle: Point,
    /// From the middle to the eye; `None` for a parallel view.
    distance: Option<f64>,
    /// Pixels to a unit of length at the middle, and the middle's own pixel.
    pub scale: f64,
    centre: [f64; 2],
}

impl Camera {
    pub fn from_above(focus: &Bounds, up: &Vector, pixels: [usize; 2]) -> Self {
        let [right, ahead] = across(up);
        Self::framing(&focus.grown(SURROUNDINGS * focus.diagonal()), [right, ahead, *up], None, pixels)
    }

    /// From the front right, and above.
    pub fn in_perspective(focus: &Bounds, up: &Vector, pixels: [usize; 2]) -> Self {
        let [right, ahead] = across(up);
        let toward_eye = (right * 0.55 - ahead + up * 0.6).normalize();
        let right = up.cross(&toward_eye).normalize();
        Self::framing(
            focus,
            [right, toward_eye.cross(&right), toward_eye],
            Some(DISTANCE * focus.diagonal()),
            pixels,
        )
    }

    fn framing(focus: &Bounds, axes: [Vector; 3], distance: Option<f64>, pixels: [usize; 2]) -> Self {
        let plain = Self { axes, middle: focus.centre(), distance, scale: 1.0, centre: [0.0; 2] };
        let seen = Bounds::around(focus.corners().map(|corner| plain.project(&corner))).unwrap_or(*focus);
        let scale = FILLED
            * (0..2)
                .map(|k| pixels[k] as f64 / seen.extents()[k].max(0.1 * focus.diagonal()))
                .fold(f64::MAX, f64::min);
        Self { scale, centre: [0, 1].map(|k| pixels[k] as f64 / 2.0 - seen.centre()[k] * scale), ..plain }
    }

    /// A point's pixel, and a nearness that is linear across the picture of a triangle. It is about a length.
    pub fn project(&self, point: &Point) -> Point {
        let [x, y, z] = self.axes.map(|axis| axis.dot(&(point - self.middle)));
        let zoom = self.distance.map_or(1.0, |distance| distance / (distance - z));
        Point::new(self.centre[0] + x * zoom * self.scale, self.centre[1] - y * zoom * self.scale, z * zoom)
    }

    /// The part of a polygon, or of a line, that is well in front of the eye.
    pub fn in_front(&self, polygon: &[Point]) -> Vec<Point> {
        let toward_eye = self.axes[2];
        match self.distance {
            Some(distance) => {
                clip(polygon, &toward_eye, toward_eye.dot(&self.middle.coords) + 0.9 * distance)
            }
            None => polygon.to_vec(),
        }
    }
}
