//! Parts with many faces, whose pose only one small feature decides. Lengths are in millimetres.

use std::f64::consts::TAU;

use geo::{LineString, Polygon, TriangulateEarcut};

use crate::{Model, Point, Result};

type Ring = Vec<[f64; 2]>;

/// The part of this name: one of these, or a built-in one.
pub(super) fn named(name: &str) -> Result<Model> {
    match name {
        "drilled_plate" => {
            let centres =
                (0..24).map(|k| [10.0 + 12.0 * f64::from(k % 6), [6.0, 15.0, 35.0, 44.0][k as usize / 6]]);
            let mut holes: Vec<(Ring, f64)> = centres.map(|centre| (circle(centre, 2.5, 48), 6.0)).collect();
            holes.push((rectangle([12.0, 21.0], [20.0, 29.0]), 1.5));
            plate(name, &rectangle([0.0, 0.0], [80.0, 50.0]), 16.0, &holes)
        }
        "disc_with_flat" => {
            let rim = circle([0.0, 0.0], 40.0, 360).into_iter().map(|[x, y]| [x.min(39.7), y]);
            plate(name, &rim.collect(), 16.0, &[])
        }
        _ => Model::built_in(name),
    }
}

fn circle([x, y]: [f64; 2], radius: f64, sides: u32) -> Ring {
    let corners = (0..sides).map(|k| (TAU * f64::from(k) / f64::from(sides)).sin_cos());
    corners.map(|(sin, cos)| [x + radius * cos, y + radius * sin]).collect()
}

fn rectangle([left, front]: [f64; 2], [right, back]: [f64; 2]) -> Ring {
    vec![[left, front], [right, front], [right, back], [left, back]]
}

/// An outline that stands on z = 0, with blind holes of the given depths in its top.
fn plate(name: &str, outline: &Ring, height: f64, holes: &[(Ring, f64)]) -> Result<Model> {
    let mut corners = level(outline, holes.iter().map(|(ring, _)| ring), height);
    let floors = holes.iter().map(|(ring, depth)| (ring, height - depth));
    for (ring, floor) in floors.chain([(outline, 0.0)]) {
        corners.extend(level(ring, std::iter::empty(), floor));
        for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            let wall =
                [(from, floor), (to, floor), (to, height), (from, floor), (to, height), (from, height)];
            corners.extend(wall.map(|([x, y], z)| Point::new(x, y, z)));
        }
    }
    let triangles: Vec<[u32; 3]> = (0..corners.len() as u32).step_by(3).map(|k| [k, k + 1, k + 2]).collect();
    Model::new(name, &corners, &triangles)
}

/// The corners of the triangles of a level face, three by three.
fn level<'a>(outline: &Ring, holes: impl Iterator<Item = &'a Ring>, z: f64) -> Vec<Point> {
    let ring = |ring: &Ring| LineString::from(ring.clone());
    let triangles = Polygon::new(ring(outline), holes.map(ring).collect()).earcut_triangles();
    triangles
        .iter()
        .flat_map(geo::Triangle::to_array)
        .map(|corner| Point::new(corner.x, corner.y, z))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_are_closed_and_have_the_faces_that_were_drawn() {
        // The flat takes the place of fourteen sides of the disc.
        for (name, faces) in [("drilled_plate", 6 + 24 * 49 + 5), ("disc_with_flat", 2 + 360 - 14 + 1)] {
            let part = named(name).unwrap();
            assert_eq!((part.is_watertight(), part.face_count()), (true, faces), "{name}");
        }
    }
}
