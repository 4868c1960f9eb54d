//! Mesh formats. Each parser fills a [`Shape`], which checks it and cuts its polygons up.

pub(super) mod obj;
pub(super) mod off;
pub(super) mod ply;
mod polygon;
pub(super) mod stl;
pub(super) mod three_mf;

use super::limits::{CORNERS, TRIANGLES, VERTICES, reserve};

use super::unit::FileUnit;
use crate::geometry::finite_point;
use crate::{Error, Model, Point, Result, Vector};

/// Vertices and faces in the file's own numbers. Without faces it is a point cloud.
#[derive(Default)]
pub(super) struct Shape {
    pub vertices: Vec<Point>,
    /// One for each vertex, or none.
    pub normals: Vec<Vector>,
    /// The line of each vertex, or none.
    lines: Vec<u32>,
    pub unit: Option<FileUnit>,
    triangles: Vec<[u32; 3]>,
    /// Faces of more than three corners, each as its count and then its corners. They are cut up once all vertices are read.
    polygons: Vec<u32>,
    triangle_count: usize,
}

impl Shape {
    pub fn has_faces(&self) -> bool {
        self.triangle_count > 0
    }

    pub fn add_vertex(&mut self, vertex: Point, line: Option<usize>) -> Result<()> {
        VERTICES.check(self.vertices.len() + 1)?;
        reserve(&mut self.vertices, 1)?;
        self.vertices.push(vertex);
        if let Some(line) = line {
            reserve(&mut self.lines, 1)?;
            self.lines.push(line as u32);
        }
        Ok(())
    }

    pub fn add_normal(&mut self, normal: Vector) -> Result<()> {
        reserve(&mut self.normals, 1)?;
        self.normals.push(normal);
        Ok(())
    }

    /// Adds a face, whose corners the caller checks. A point or an edge has no area and is left out.
    fn add_face(&mut self, corners: &[u32]) -> Result<()> {
        let triangles = CORNERS.check(corners.len())?.saturating_sub(2);
        self.triangle_count = TRIANGLES.check(self.triangle_count + triangles)?;
        if let &[a, b, c] = corners {
            reserve(&mut self.triangles, 1)?;
            self.triangles.push([a, b, c]);
        } else if triangles > 0 {
            reserve(&mut self.polygons, 1 + corners.len())?;
            self.polygons.push(corners.len() as u32);
            self.polygons.extend(corners);
        }
        Ok(())
    }

    pub fn into_model(mut self, name: &str, scale: f64) -> Result<Model> {
        self.vertices.iter_mut().for_each(|vertex| *vertex *= scale);
        // A meshed scan keeps its missing points as NaN vertices. They are a fault only in a face.
        for &corner in self.triangles.as_flattened().iter().chain(polygons(&self.polygons).flatten()) {
            let corner = corner as usize;
            finite_point("a vertex", self.vertices[corner]).map_err(|error| self.at_vertex(corner, error))?;
        }
        let mut triangles = self.triangles;
        let mut cutter = polygon::Cutter::default();
        for corners in polygons(&self.polygons) {
            cutter.cut(&self.vertices, corners, &mut triangles);
        }
        drop((self.polygons, self.normals, self.lines));
        Model::new(name, &self.vertices, &triangles)
    }

    pub fn line_of(&self, vertex: usize) -> Option<usize> {
        self.lines.get(vertex).map(|&line| line as usize)
    }

    /// Places an error at the vertex's line, if it has one.
    pub fn at_vertex(&self, vertex: usize, error: Error) -> Error {
        self.line_of(vertex).into_iter().fold(error, Error::at_line)
    }
}

fn polygons(mut packed: &[u32]) -> impl Iterator<Item = &[u32]> {
    std::iter::from_fn(move || {
        let (&count, rest) = packed.split_first()?;
        let corners;
        (corners, packed) = rest.split_at(count as usize);
        Some(corners)
    })
}

/// Passes on an index, counted from 0, if the file has that vertex.
fn corner(index: usize, vertices: usize) -> Result<u32> {
    let known = u32::try_from(index).ok().filter(|_| index < vertices);
    known.ok_or_else(|| no_such_vertex(index, vertices))
}

fn no_such_vertex(index: impl std::fmt::Display, vertices: usize) -> Error {
    malformed!("a face uses vertex {index}, but there are {vertices} vertices")
}
