//! The smallest circle around some points.

use nalgebra::Vector2;

type Flat = Vector2<f64>;

/// Its centre. A point outside the circle so far must lie on the next, so up to three are pinned in turn.
pub(super) fn centre_of_smallest(points: &[Flat]) -> Flat {
    let outside = |point: &Flat, centre: &Flat, on: &Flat| {
        (point - centre).norm_squared() > (on - centre).norm_squared() * (1.0 + 1e-9)
    };
    let mut centre = points.first().copied().unwrap_or_default();
    let mut on = centre;
    for (i, a) in points.iter().enumerate() {
        if !outside(a, &centre, &on) {
            continue;
        }
        (centre, on) = (*a, *a);
        for (j, b) in points[..i].iter().enumerate() {
            if !outside(b, &centre, a) {
                continue;
            }
            centre = (a + b) / 2.0;
            for c in &points[..j] {
                if outside(c, &centre, a) {
                    centre = through(a, b, c).unwrap_or(centre);
                }
            }
        }
    }
    centre
}

/// The centre of the circle through three points, unless they lie on a line.
fn through(a: &Flat, b: &Flat, c: &Flat) -> Option<Flat> {
    let (u, v) = (b - a, c - a);
    let (twice_area, w) = (u.perp(&v), v * u.norm_squared() - u * v.norm_squared());
    let is_triangle = twice_area.abs() > 1e-12 * u.norm() * v.norm();
    is_triangle.then(|| a + Flat::new(w.y, -w.x) / (2.0 * twice_area))
}
