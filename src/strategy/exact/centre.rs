//! The Chebyshev point of polygons that may be concave and have holes. The clearance changes no
//! faster than the point moves, so squares that cannot beat the best so far are dropped.

use std::collections::BinaryHeap;
use std::f64::consts::SQRT_2;

use geo::{BoundingRect, Contains, Coord, Distance, Euclidean, Line, Rect};

use super::visible::Shape;

/// The radius that is found is within this many cells of the largest.
const PRECISION: f64 = 4e-3;

/// A line that a ray must keep away from, and by how much.
pub(super) type Wall = (Line, f64);

/// A polygon and the walls that reach into it.
struct Room<'a> {
    shape: &'a Shape,
    walls: Vec<Wall>,
}

impl Room<'_> {
    fn clearance(&self, at: Coord) -> f64 {
        let distance = |line: &Line| Euclidean.distance(at, line);
        let border = self
            .shape
            .rings()
            .flat_map(|ring| ring.lines())
            .map(|line| distance(&line))
            .fold(f64::MAX, f64::min);
        let border = if self.shape.polygon.contains(&at) { border } else { -border };
        self.walls.iter().map(|(line, margin)| distance(line) - margin).fold(border, f64::min)
    }
}

fn reaches((line, margin): &Wall, bounds: &Rect) -> bool {
    let own = line.bounding_rect();
    let gaps = [own.min() - bounds.max(), bounds.min() - own.max()];
    *margin > 0.0 && gaps.iter().all(|gap| gap.x.max(gap.y) <= *margin)
}

/// The centre and radius of the largest circle in any one of `shapes` that keeps off the walls.
pub(super) fn largest_circle<'a>(
    shapes: impl Iterator<Item = &'a Shape>,
    walls: &[Wall],
) -> Option<([f64; 2], f64)> {
    let room = |shape: &'a Shape| Room {
        shape,
        walls: walls.iter().filter(|wall| reaches(wall, &shape.bounds)).copied().collect(),
    };
    let rooms: Vec<Room> = shapes.map(room).collect();
    let mut squares: Vec<_> = rooms
        .iter()
        .map(|room| {
            (
                room,
                room.shape.bounds.center(),
                room.shape.bounds.width().max(room.shape.bounds.height()) / 2.0,
            )
        })
        .collect();
    // Each entry is the bits of the best that a square can hold, which sort as the number does.
    let (mut open, mut best, mut judged) = (BinaryHeap::new(), (None, 0.0), 0);
    loop {
        for (number, &(room, centre, half)) in squares.iter().enumerate().skip(judged) {
            let (clearance, bounds) = (room.clearance(centre), room.shape.bounds);
            if clearance > best.1 {
                best = (Some([centre.x, centre.y]), clearance);
            }
            let most = (clearance + half * SQRT_2).min(bounds.width().min(bounds.height()) / 2.0);
            if most > best.1 + PRECISION {
                open.push((most.to_bits(), number));
            }
        }
        judged = squares.len();
        let Some((_, number)) = open.pop().filter(|&(most, _)| f64::from_bits(most) > best.1 + PRECISION)
        else {
            return Some((best.0?, best.1));
        };
        let (room, centre, half) = squares[number];
        let quarters = [(-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)];
        squares.extend(quarters.map(|quarter| (room, centre + Coord::from(quarter) * half, half / 2.0)));
    }
}

#[cfg(test)]
mod tests {
    use geo::wkt;

    use super::*;

    fn radius(polygon: geo::Polygon) -> f64 {
        largest_circle(Shape::new(polygon).iter(), &[]).unwrap().1
    }

    #[test]
    fn circles_match_closed_forms() {
        let triangle = wkt!(POLYGON((0. 0., 40. 0., 0. 30.)));
        let elbow = wkt!(POLYGON((0. 0., 60. 0., 60. 10., 10. 10., 10. 60., 0. 60.)));
        let frame = wkt!(POLYGON((0. 0., 50. 0., 50. 50., 0. 50.), (10. 10., 10. 40., 40. 40., 40. 10.)));
        let in_corner = 10.0 * (2.0 - SQRT_2);
        for (polygon, expected) in [(triangle, 10.0), (elbow, in_corner), (frame, in_corner)] {
            assert!((expected - PRECISION..=expected).contains(&radius(polygon)));
        }
    }
}
