//! Cuts a face into triangles that cover just its area and keep its winding.

use geo::triangulate_earcut::Earcutter;

use crate::geometry::across;
use crate::{Point, Vector};

/// Keeps its buffers from one face to the next.
#[derive(Default)]
pub(super) struct Cutter {
    offsets: Vec<Vector>,
    ears: Earcutter<f64>,
}

impl Cutter {
    pub fn cut(&mut self, vertices: &[Point], corners: &[u32], triangles: &mut Vec<[u32; 3]>) {
        // Working from the first corner keeps the digits of a face far from the origin.
        let first = vertices[corners[0] as usize];
        self.offsets.clear();
        self.offsets.extend(corners.iter().map(|&corner| vertices[corner as usize] - first));
        let fan = || self.offsets[1..].windows(2).map(|edge| edge[0].cross(&edge[1]));
        let area: Vector = fan().sum();
        // Triangles that fan out from the first corner will do if they all face one way, or if the face has no area.
        let normal = area.try_normalize(0.0).filter(|normal| fan().any(|blade| blade.dot(normal) <= 0.0));
        let Some(normal) = normal else {
            triangles.extend(corners[1..].windows(2).map(|edge| [corners[0], edge[0], edge[1]]));
            return;
        };
        let [right, up] = across(&normal);
        let outline = self.offsets.iter().map(|offset| (offset.dot(&right), offset.dot(&up)));
        let ears = self.ears.triangulate(&geo::Polygon::new(outline.collect(), Vec::new()));
        let (ears, flat) = (ears.triangle_indices().as_chunks::<3>().0, ears.vertices());
        let turn = |ear: &[usize; 3]| {
            let [a, b, c] = ear.map(|index| flat[index]);
            (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
        };
        let backwards = ears.iter().map(turn).sum::<f64>() < 0.0;
        triangles.extend(ears.iter().map(|ear| {
            let [a, b, c] = ear.map(|index| corners[index]);
            if backwards { [a, c, b] } else { [a, b, c] }
        }));
    }
}
