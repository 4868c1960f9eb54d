//! The surface as a ball feels it: every contact is a point of some facet here, moved out by the
//! radius along a normal in that facet's cone.

use super::facet::{Facet, Shape};
use super::mesh::NO_NEIGHBOUR;
use super::{Model, NO_FACE};
use crate::geometry::{Angle, Cone, Vector};

/// Edges and corners whose normals fan out less than this (15°) widen their triangles' cones
/// instead of becoming facets, so that a finely divided curve costs nothing extra.
const GENTLE_COS: f64 = 0.966;

#[derive(Clone, Default)]
struct Corner {
    normals: Vector,
    convex_edges: u32,
    on_rim: bool,
    triangle: usize,
}

pub(super) fn facets(model: &Model) -> Vec<Facet> {
    let (mesh, faces) = (model.mesh(), &model.faces().of_triangle);
    let live = || (0..faces.len()).filter(|&triangle| faces[triangle] != NO_FACE);
    let normals: Vec<Vector> =
        (0..faces.len()).map(|triangle| mesh.area_vector(triangle).normalize()).collect();
    let mut spreads = vec![1f64; faces.len()];
    let mut corners = vec![Corner::default(); mesh.vertices.len()];
    let mut facets = Vec::new();
    let mut add = |shape, triangle: usize, [from, to]: [u32; 2], normal: Cone| {
        let corners = [from, to, to].map(|vertex| mesh.vertices[vertex as usize]);
        // An open sheet is felt from both sides, so a fold that is hollow in front is a ridge behind.
        let normal = if mesh.solid[triangle] { normal } else { Cone::EVERYWHERE };
        facets.push(Facet { corners, normal, shape, side: 2 * faces[triangle], solid: false, rim: 0 });
    };
    for triangle in live() {
        for (k, other) in mesh.neighbours[triangle].into_iter().enumerate() {
            let ends = [k, (k + 1) % 3].map(|corner| mesh.triangles[triangle][corner]);
            let outward = (mesh.vertices[ends[1] as usize] - mesh.vertices[ends[0] as usize])
                .cross(&normals[triangle])
                .normalize();
            let corner = &mut corners[ends[0] as usize];
            (corner.normals, corner.triangle) = (corner.normals + normals[triangle], triangle);
            if other == NO_NEIGHBOUR || faces[other as usize] == NO_FACE {
                ends.iter().for_each(|&end| corners[end as usize].on_rim = true);
                add(Shape::Edge, triangle, ends, Cone { axis: outward, spread: Angle::RIGHT });
                continue;
            }
            let (own, theirs) = (normals[triangle], normals[other as usize]);
            let folded_back = own.dot(&theirs) < -0.99;
            if theirs.dot(&outward) > 0.0 || folded_back || !mesh.solid[triangle] {
                corner.convex_edges += 1;
                let fan = if folded_back {
                    Cone { axis: outward, spread: Angle::new(1.8) }
                } else {
                    Cone::around(own + theirs, [Cone::only(own)])
                };
                if fan.spread.cos >= GENTLE_COS {
                    spreads[triangle] = spreads[triangle].min(fan.spread.cos);
                } else if triangle < other as usize {
                    add(Shape::Edge, triangle, ends, fan);
                }
            }
        }
    }
    // A corner's own normals lie in the hull of its triangles'. With fewer than three convex
    // edges it has none that those edges do not have.
    let mut fans: Vec<Cone> = corners.iter().map(|corner| Cone::around(corner.normals, [])).collect();
    for triangle in live() {
        for vertex in mesh.triangles[triangle] {
            let fan = &mut fans[vertex as usize];
            fan.spread = Angle::from_cos(fan.spread.cos.min(fan.axis.dot(&normals[triangle])));
        }
    }
    let is_peak = |corner: &Corner| corner.convex_edges >= 3;
    for (vertex, (corner, fan)) in corners.iter().zip(&fans).enumerate() {
        if corner.on_rim || (is_peak(corner) && fan.spread.cos < GENTLE_COS) {
            let fan = if corner.on_rim || fan.spread.cos <= 0.0 { Cone::EVERYWHERE } else { *fan };
            add(Shape::Corner, corner.triangle, [vertex as u32; 2], fan);
        }
    }
    for triangle in live() {
        let peaks = mesh.triangles[triangle].into_iter().filter(|&vertex| is_peak(&corners[vertex as usize]));
        let gentle = peaks.map(|vertex| fans[vertex as usize].spread.cos).filter(|&cos| cos >= GENTLE_COS);
        let spread = Angle::from_cos(gentle.fold(spreads[triangle], f64::min));
        facets.extend(
            super::sides(mesh, faces, triangle)
                .map(|side| Facet { normal: side.normal.widened(spread), ..side }),
        );
    }
    facets
}
