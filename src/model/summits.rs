//! The pieces of a surface that stand above a plane.

use super::Model;
use crate::geometry::{Point, Vector};

impl Model {
    /// The corners of each connected piece of the surface whose coordinate along `up` is at least `level`.
    pub(crate) fn summits(&self, up: &Vector, level: f64) -> Vec<Vec<Point>> {
        let mesh = self.mesh();
        let mut is_seen = vec![false; mesh.triangles.len()];
        let mut summit_at = |first: usize| {
            let (mut summit, mut waiting) = (Vec::new(), vec![first]);
            while let Some(triangle) = waiting.pop() {
                if is_seen.get_mut(triangle).is_none_or(|is_seen| std::mem::replace(is_seen, true)) {
                    continue;
                }
                let corners = mesh.corners(triangle);
                for (edge, &neighbour) in mesh.neighbours[triangle].iter().enumerate() {
                    let ends = [corners[edge], corners[(edge + 1) % 3]];
                    let [from, to] = ends.map(|end| up.dot(&end.coords) - level);
                    if from > 0.0 {
                        summit.push(ends[0]);
                    }
                    if (from > 0.0) != (to > 0.0) {
                        summit.push(ends[0].lerp(&ends[1], from / (from - to)));
                    }
                    if from > 0.0 || to > 0.0 {
                        waiting.push(neighbour as usize);
                    }
                }
            }
            summit
        };
        (0..mesh.triangles.len()).map(&mut summit_at).filter(|summit| !summit.is_empty()).collect()
    }
}
