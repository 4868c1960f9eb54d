use super::{Point, Vector};

/// The part of a convex polygon where `normal · x ≤ offset`.
pub(crate) fn clip(polygon: &[Point], normal: &Vector, offset: f64) -> Vec<Point> {
    let height = |point: &Point| normal.dot(&point.coords) - offset;
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (start, end) = (height(from), height(to));
        if start <= 0.0 {
            kept.push(*from);
        }
        if (start < 0.0 && end > 0.0) || (start > 0.0 && end < 0.0) {
            kept.push(from + (to - from) * (start / (start - end)));
        }
    }
    kept
}

/// The mean of some points, of which there must be at least one.
pub(crate) fn mean(points: &[Point]) -> Point {
    let first = points[0];
    first + points.iter().map(|point| point - first).sum::<Vector>() / points.len() as f64
}
