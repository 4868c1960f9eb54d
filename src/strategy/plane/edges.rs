//! The edges between faces that the probe can see.

use crate::geometry::Point;
use crate::model::{Model, NO_FACE};

/// Faces that meet at less than about 25° are taken for parts of one curve.
const GENTLE_COS: f64 = 0.9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EdgeKind {
    /// Between two faces of a curve.
    Gentle,
    /// Between two other faces that are both in view.
    Crease,
    /// The surface turns away or ends here.
    Contour,
}

/// A visible stretch of an edge, in grid coordinates.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub ends: [[f64; 2]; 2],
    pub kind: EdgeKind,
}

/// `places` are the vertices on the grid, and `fronts` says which faces are turned to the probe.
pub(super) fn visible_edges(
    model: &Model,
    places: &[Point],
    fronts: &[bool],
    is_hidden: impl Fn(&Point) -> bool,
) -> Vec<Edge> {
    let (mesh, faces) = (model.mesh(), model.faces());
    let mut edges = Vec::new();
    for (triangle, &face) in faces.of_triangle.iter().enumerate().filter(|&(_, &face)| face != NO_FACE) {
        let (face, solid) = (face as usize, mesh.solid[triangle]);
        if solid && !fronts[face] {
            continue;
        }
        for (k, &neighbour) in mesh.neighbours[triangle].iter().enumerate() {
            let other = faces.of_triangle.get(neighbour as usize).filter(|&&other| other != NO_FACE);
            let kind = match other.map(|&other| other as usize) {
                Some(other) if fronts[other] != fronts[face] => EdgeKind::Contour,
                Some(other) if other <= face => continue,
                Some(other)
                    if faces.list[face].normal.axis.dot(&faces.list[other].normal.axis) > GENTLE_COS =>
                {
                    EdgeKind::Gentle
                }
                Some(_) => EdgeKind::Crease,
                None => EdgeKind::Contour,
            };
            let [from, to] = [k, (k + 1) % 3].map(|corner| places[mesh.triangles[triangle][corner] as usize]);
            stretches(from, to, &is_hidden, |ends| edges.push(Edge { ends, kind }));
        }
    }
    edges
}

/// Reports the stretches of a segment that are not hidden, each longer by up to a cell at its ends.
fn stretches(
    from: Point,
    to: Point,
    is_hidden: impl Fn(&Point) -> bool,
    mut report: impl FnMut([[f64; 2]; 2]),
) {
    let steps = (to - from).xy().amax() as i32 + 1;
    let step = (to - from) / f64::from(steps);
    let at = |k: i32| from + step * f64::from(k);
    let mut start = None;
    for k in 0..=steps {
        let hidden = is_hidden(&at(k));
        if !hidden && start.is_none() {
            start = Some((k - 1).max(0));
        }
        if let Some(first) = start.take_if(|_| hidden || k == steps) {
            report([first, k].map(|k| [at(k).x, at(k).y]));
        }
    }
}
