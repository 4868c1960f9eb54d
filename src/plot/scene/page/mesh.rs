//! Solids as a page holds them: triangles, and the lines that sketch them.

use serde::Serialize;

use crate::geometry::{Bounds, Point};
use crate::model::{self, Model};
use crate::plot::scene::Solid;
use crate::plot::scene::raster::CREASE_COS;

/// Only the longest creases are drawn, since each pose that is left draws them again.
const MOST_CREASES: usize = 6000;
/// A part whose creases are shorter in all than this many diagonals is sketched by sections as well.
const LEAST_SKETCH: f64 = 3.0;
/// Where those cut each axis, as shares of the part's size. They are off the round numbers at which faces lie.
const SECTIONS: [f64; 3] = [-0.301, 0.001, 0.301];

type Vertex = [f32; 3];

/// Coordinates are single precision, so they are taken from the `centre`.
#[derive(Serialize)]
pub(super) struct Mesh {
    name: String,
    centre: Point,
    vertices: Vec<f32>,
    triangles: Vec<u32>,
    creases: Vec<f32>,
    sections: Vec<f32>,
}

impl Mesh {
    pub fn of_model(model: &Model) -> Self {
        let (mesh, length) = (model.mesh(), |[from, to]: &[Point; 2]| (to - from).norm());
        let mut creases = creases(mesh);
        creases.sort_by(|a, b| length(b).total_cmp(&length(a)));
        creases.truncate(MOST_CREASES);
        let mut sections = Vec::new();
        if creases.iter().map(length).sum::<f64>() < LEAST_SKETCH * model.diagonal() {
            for (axis, size) in model.bounds().extents().iter().enumerate() {
                sections.extend(SECTIONS.iter().flat_map(|share| section(mesh, axis, share * size)));
            }
        }
        Self {
            name: model.name().into(),
            centre: model.bounds().centre(),
            vertices: mesh.vertices.iter().flat_map(single).collect(),
            triangles: mesh.triangles.concat(),
            creases: creases.iter().flatten().flat_map(single).collect(),
            sections: sections.iter().flatten().flat_map(single).collect(),
        }
    }

    pub fn of_solid(solid: &Solid) -> Self {
        let centre = Bounds::around(solid.corners()).map_or(Point::origin(), |bounds| bounds.centre());
        Self {
            name: solid.name.clone(),
            centre,
            vertices: solid.corners().flat_map(|corner| single(&(corner - centre.coords))).collect(),
            triangles: (0..3 * solid.triangles.len() as u32).collect(),
            creases: Vec::new(),
            sections: Vec::new(),
        }
    }
}

fn single(point: &Point) -> Vertex {
    point.cast().into()
}

/// The sharp edges, and those of an open sheet's border.
fn creases(mesh: &model::Mesh) -> Vec<[Point; 2]> {
    let normal = |triangle: usize| mesh.area_vector(triangle).normalize();
    let mut creases = Vec::new();
    for (triangle, neighbours) in mesh.neighbours.iter().enumerate() {
        let corners = mesh.corners(triangle);
        for (side, neighbour) in neighbours.map(|neighbour| neighbour as usize).into_iter().enumerate() {
            let is_border = neighbour >= mesh.triangles.len();
            if is_border || (neighbour > triangle && normal(triangle).dot(&normal(neighbour)) < CREASE_COS) {
                creases.push([corners[side], corners[(side + 1) % 3]]);
            }
        }
    }
    creases
}

/// Where the surface crosses a plane that is square to an axis.
fn section(mesh: &model::Mesh, axis: usize, level: f64) -> impl Iterator<Item = [Point; 2]> {
    let crossing = move |(from, to): (Point, Point)| {
        let (start, end) = (from[axis] - level, to[axis] - level);
        ((start < 0.0) != (end < 0.0)).then(|| from.lerp(&to, start / (start - end)))
    };
    (0..mesh.triangles.len()).filter_map(move |triangle| {
        let [a, b, c] = mesh.corners(triangle);
        let mut ends = [(a, b), (b, c), (c, a)].into_iter().filter_map(crossing);
        Some([ends.next()?, ends.next()?])
    })
}
