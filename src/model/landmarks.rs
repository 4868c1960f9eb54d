//! Summaries of the surface: its moments, a sample of its points, and a hull around it.

use nalgebra::Matrix3;

use super::Model;
use crate::geometry::{Point, Vector, across, clip};

const MARKS_BY_AREA: usize = 128;
const MARKS_BY_FACE: usize = 128;
const MOST_CUTS: usize = 28;

/// The centroid of the surface, and its covariance about that point.
pub(super) fn moments(model: &Model) -> (Point, Matrix3<f64>) {
    let mesh = model.mesh();
    let (mut area, mut first, mut second) = (0.0, Vector::zeros(), Matrix3::zeros());
    for triangle in 0..mesh.triangles.len() {
        let [a, b, c] = mesh.corners(triangle).map(|corner| corner.coords);
        let (weight, sum) = (mesh.area_vector(triangle).norm(), a + b + c);
        area += weight;
        first += sum * (weight / 3.0);
        second += [a, b, c, sum].iter().map(|v| v * v.transpose()).sum::<Matrix3<f64>>() * (weight / 12.0);
    }
    let centroid = first / area;
    (centroid.into(), second / area - centroid * centroid.transpose())
}

/// Points of the surface in a shuffled order: some spread by area, and some by face so that small
/// features have a chance too.
pub(super) fn marks(model: &Model) -> Vec<Point> {
    let (mesh, faces) = (model.mesh(), &model.faces().list);
    let mut marks = Vec::new();
    let step = 2.0 * model.area() / MARKS_BY_AREA as f64;
    let mut covered = step / 2.0;
    for triangle in 0..mesh.triangles.len() {
        covered += mesh.area_vector(triangle).norm();
        while covered >= step {
            covered -= step;
            // The plastic number's powers spread points evenly over a square.
            let [u, v] =
                [0.754_877_666, 0.569_840_291].map(|ratio| (0.3 + ratio * marks.len() as f64).fract());
            let [u, v] = if u + v > 1.0 { [1.0 - u, 1.0 - v] } else { [u, v] };
            let [a, b, c] = mesh.corners(triangle);
            marks.push(a + (b - a) * u + (c - a) * v);
        }
    }
    marks.extend(faces.iter().step_by(faces.len().div_ceil(MARKS_BY_FACE)).map(|face| face.inside));
    marks.extend(model.envelope().iter().map(|corner| model.nearest(corner).point));
    let mut shuffled: Vec<(u32, Point)> = (0u32..).map(|k| k.wrapping_mul(0x9e37_79b9)).zip(marks).collect();
    shuffled.sort_by_key(|&(rank, _)| rank);
    shuffled.into_iter().map(|(_, mark)| mark).collect()
}

/// The corners of a convex polyhedron with few faces that holds the part snugly. No point of the
/// part moves farther under a rigid motion than one of these does.
pub(super) fn envelope(model: &Model) -> Vec<Point> {
    let mut planes: Vec<(Vector, f64)> = Vec::new();
    let mut faces: Vec<Vec<Point>> = Vec::new();
    let mut cut = |normal: Vector, faces: &mut Vec<Vec<Point>>| {
        let offset = model.support(&normal);
        let [u, v] = across(&normal).map(|axis| axis * model.diagonal());
        let square =
            [u + v, v - u, -u - v, u - v].map(|corner| Point::from(normal * offset + corner)).to_vec();
        let slack = 1e-9 * model.diagonal();
        faces.iter_mut().for_each(|face| *face = clip(face, &normal, offset + slack));
        faces.push(planes.iter().fold(square, |face, (normal, offset)| clip(&face, normal, offset + slack)));
        planes.push((normal, offset));
    };
    for axis in [Vector::x(), Vector::y(), Vector::z()] {
        cut(axis, &mut faces);
        cut(-axis, &mut faces);
    }
    let mut settled = Vec::new();
    for _ in 0..MOST_CUTS {
        // A corner is cut off by the supporting plane that faces it from the nearest surface.
        let overshoot = |corner: &Point| {
            let normal = (corner - model.nearest(corner).point).try_normalize(0.0)?;
            let normals = [normal, (normal + corner.coords.try_normalize(0.0)?).try_normalize(0.0)?];
            let cuts = normals.map(|normal| (normal.dot(&corner.coords) - model.support(&normal), normal));
            Some(if cuts[0].0 > cuts[1].0 { cuts[0] } else { cuts[1] })
        };
        let corners = distinct(&faces, model.diagonal());
        settled.retain(|(corner, _)| corners.contains(corner));
        for corner in corners {
            if settled.iter().all(|(known, _)| *known != corner) {
                settled.push((corner, overshoot(&corner).unwrap_or((0.0, Vector::x()))));
            }
        }
        match settled.iter().map(|&(_, cut)| cut).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((depth, normal)) if depth > 0.015 * model.diagonal() => cut(normal, &mut faces),
            _ => break,
        }
    }
    distinct(&faces, model.diagonal())
}

fn distinct(faces: &[Vec<Point>], diagonal: f64) -> Vec<Point> {
    let mut corners: Vec<Point> = Vec::new();
    for corner in faces.iter().flatten() {
        if corners.iter().all(|known| (known - corner).norm() > 1e-7 * diagonal) {
            corners.push(*corner);
        }
    }
    corners
}
