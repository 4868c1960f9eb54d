//! One piece of surface, and exact queries on it.

use crate::geometry::{Cone, Point, Vector};

/// Rays count as inside a triangle this far past its edge, so that none slips between two.
const SEAM: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Triangle,
    /// From the first corner to the second.
    Edge,
    Corner,
}

/// A triangle, edge or corner, with the normals that a contact on it can have.
#[derive(Clone, Debug)]
pub(crate) struct Facet {
    pub corners: [Point; 3],
    /// For a triangle the axis is its own normal.
    pub normal: Cone,
    pub shape: Shape,
    /// The side of the face that it belongs to: twice the face's number, plus one for the back of a sheet.
    pub side: u32,
    /// Whether material lies behind it.
    pub solid: bool,
    /// Bit k is set if the edge from corner k lies on the outline of its face.
    pub rim: u8,
}

impl Facet {
    pub fn triangle(corners: [Point; 3], normal: Vector, side: u32, solid: bool) -> Self {
        Self { corners, normal: Cone::only(normal), shape: Shape::Triangle, side, solid, rim: 0 }
    }

    pub fn face(&self) -> usize {
        self.side as usize / 2
    }

    /// How far `point` is in front of a triangle's plane.
    pub fn height(&self, point: &Point) -> f64 {
        self.normal.axis.dot(&(point - self.corners[0]))
    }

    /// The least and greatest coordinate along `direction`.
    pub fn range(&self, direction: &Vector) -> [f64; 2] {
        let [a, b, c] = self.corners.map(|corner| direction.dot(&corner.coords));
        [a.min(b).min(c), a.max(b).max(c)]
    }

    /// The direction of an edge.
    pub fn along(&self) -> Vector {
        (self.corners[1] - self.corners[0]).normalize()
    }

    fn edges(&self) -> [(&Point, &Point); 3] {
        let [a, b, c] = &self.corners;
        [(a, b), (b, c), (c, a)]
    }

    /// For each edge of a triangle: a point on it and the direction, of any length, that leaves the triangle.
    pub fn walls(&self) -> [(Point, Vector); 3] {
        self.edges().map(|(from, to)| (*from, (to - from).cross(&self.normal.axis)))
    }

    pub fn nearest(&self, point: &Point) -> Point {
        match self.shape {
            Shape::Corner => self.corners[0],
            Shape::Edge => nearest_on_segment(point, &self.corners[0], &self.corners[1]),
            Shape::Triangle => {
                let mut best = (f64::INFINITY, point - self.normal.axis * self.height(point));
                for (from, to) in self.edges() {
                    if (to - from).cross(&self.normal.axis).dot(&(point - from)) > 0.0 {
                        let on_edge = nearest_on_segment(point, from, to);
                        let squared = (point - on_edge).norm_squared();
                        if squared < best.0 {
                            best = (squared, on_edge);
                        }
                    }
                }
                best.1
            }
        }
    }

    /// The travel at which a line crosses a triangle, from either side.
    pub fn crossing(&self, origin: &Point, direction: &Vector) -> Option<f64> {
        let [a, b, c] = self.corners.map(|corner| corner - origin);
        let sides = [a.cross(&b), b.cross(&c), c.cross(&a)].map(|normal| normal.dot(direction));
        let total: f64 = sides.iter().sum();
        let inside = sides.iter().all(|side| side * total >= -SEAM * total * total);
        let travel = self.normal.axis.dot(&a) / self.normal.axis.dot(direction);
        (inside && total != 0.0 && travel.is_finite()).then_some(travel)
    }

    /// The travel, below `limit`, at which a ball that starts clear of a triangle first touches it.
    pub fn sweep(&self, origin: &Point, direction: &Vector, radius: f64, limit: f64) -> Option<f64> {
        let (height, closing) = (self.height(origin), -self.normal.axis.dot(direction));
        // The stretch of the way on which the ball meets the triangle's plane.
        let (mut from, to) = (0.0, ((height + radius.copysign(closing)) / closing).min(limit));
        if height.abs() > radius {
            from = (height - radius.copysign(height)) / closing;
            if !(0.0..=limit).contains(&from) {
                return None;
            }
        }
        let heights = [from, to].map(|travel| height - closing * travel);
        let least = if heights[0] * heights[1] > 0.0 { heights[0].abs().min(heights[1].abs()) } else { 0.0 };
        // The ball cuts a disc from the plane. Most triangles have a wall that the disc stays outside.
        let (disc, mut is_over) = (radius * radius * (1.0 + 1e-6) - least * least, true);
        for (on, out) in self.walls() {
            let (start, rate) = (out.dot(&(origin - on)), out.dot(direction));
            let [first, last] = [from, to].map(|travel| start + rate * travel);
            let is_beyond = |gap: f64| gap > 0.0 && gap * gap > disc * out.norm_squared();
            if is_beyond(first) && is_beyond(last) {
                return None;
            }
            is_over &= first <= 0.0;
        }
        if is_over && height.abs() > radius {
            return Some(from);
        }
        let touches =
            self.edges().into_iter().filter_map(|(from, to)| sweep_edge(origin, direction, radius, from, to));
        touches.filter(|travel| (0.0..=limit).contains(travel)).min_by(f64::total_cmp)
    }
}

fn nearest_on_segment(point: &Point, from: &Point, to: &Point) -> Point {
    let along = to - from;
    from + along * (along.dot(&(point - from)) / along.norm_squared()).clamp(0.0, 1.0)
}

/// The first travel at which `offset + travel × velocity` has length `radius`.
fn entry(offset: &Vector, velocity: &Vector, radius: f64) -> Option<f64> {
    let speed_squared = velocity.norm_squared();
    let nearest = -offset.dot(velocity) / speed_squared;
    let spare = radius * radius - (offset + velocity * nearest).norm_squared();
    (spare >= 0.0).then(|| nearest - (spare / speed_squared).sqrt())
}

/// The first touch of a ball on an edge or on its first end.
fn sweep_edge(origin: &Point, direction: &Vector, radius: f64, from: &Point, to: &Point) -> Option<f64> {
    let (offset, along) = (origin - from, to - from);
    let share = |v: &Vector| v.dot(&along) / along.norm_squared();
    let on_line = entry(&(offset - along * share(&offset)), &(direction - along * share(direction)), radius);
    let on_edge = on_line.filter(|&travel| (0.0..=1.0).contains(&share(&(offset + direction * travel))));
    on_edge.or_else(|| entry(&offset, direction, radius))
}
