//! The paper's grid: a label for every face that is turned to the probe, hidden or not.

use super::PaperPose;
use crate::geometry::{Angle, Point, Vector};
use crate::model::NO_FACE;
use crate::sensor::Sensor;
use crate::strategy::plane::Grid;

/// What one face of one pose would give in one cell.
#[derive(Clone, Copy)]
struct Label {
    normal: Vector,
    /// The middle and half the width of its range of depths, in the grid's cells.
    depth: [f64; 2],
    /// The cell's next label, counted from 1.
    next: u32,
}

/// The labels of one pose.
pub(super) struct Labels {
    /// Each cell's first label, counted from 1.
    first: Vec<u32>,
    labels: Vec<Label>,
    /// Cells that an edge passes through.
    inactive: Vec<bool>,
    /// The error of a measured normal and of the predicted one, together.
    blur: Angle,
}

impl Labels {
    pub fn new(pose: &PaperPose, sensor: &Sensor, grid: &Grid) -> Self {
        let (mesh, faces, (place, turn)) =
            (pose.model.mesh(), pose.model.faces(), grid.placing(&pose.world_from_body));
        let (mut first, mut labels, mut inactive) =
            (vec![0; grid.len()], Vec::new(), vec![false; grid.len()]);
        let centre = place(&Point::origin());
        for (triangle, &face) in faces.of_triangle.iter().enumerate().filter(|&(_, &face)| face != NO_FACE) {
            let normal = turn * faces.list[face as usize].normal.axis;
            let normal = if mesh.solid[triangle] { normal } else { normal * -normal.z.signum() };
            let (facing, corners) = (-normal.z, mesh.corners(triangle).map(|corner| place(&corner)));
            if facing <= 1e-9 {
                continue;
            }
            let over_cell = std::f64::consts::FRAC_1_SQRT_2 * normal.xy().norm() / facing;
            grid.scan_triangle(corners, |row, columns| {
                for column in columns {
                    let (cell, at) =
                        (row * grid.columns + column, nalgebra::Point2::new(column as f64, row as f64));
                    let depth = corners[0].z + normal.xy().dot(&(at - corners[0].xy())) / facing;
                    let lever = ((at - centre.xy()).norm() + (depth - centre.z).abs()) * grid.cell;
                    let error = pose.intersection_error_at(lever, facing) + sensor.position_error();
                    let depth =
                        [depth - sensor.stylus_radius() / facing / grid.cell, over_cell + error / grid.cell];
                    labels.push(Label { normal, depth, next: first[cell] });
                    first[cell] = labels.len() as u32;
                }
            });
            for (k, &other) in mesh.neighbours[triangle].iter().enumerate() {
                if faces.of_triangle.get(other as usize) != Some(&face) {
                    let ends = [corners[k], corners[(k + 1) % 3]];
                    grid.scan_segment(ends, |row, columns| {
                        inactive[row * grid.columns..][columns].fill(true);
                    });
                }
            }
        }
        Self { first, labels, inactive, blur: Angle::new(sensor.normal_error() + pose.rotation_error()) }
    }

    fn of(&self, cell: usize) -> impl Iterator<Item = &Label> + Clone {
        let numbered = |number: u32| self.labels.get((number as usize).checked_sub(1)?);
        std::iter::successors(numbered(self.first[cell]), move |label| numbered(label.next))
    }

    /// Whether all normals of one pose differ from all of the other's, or else all depths do.
    fn differs(&self, other: &Self, cell: usize, normals: bool) -> bool {
        let mut pairs = self.of(cell).flat_map(|own| other.of(cell).map(move |theirs| (own, theirs)));
        let like_cos = self.blur.plus(other.blur).cos;
        let touched = self.first[cell] > 0 || other.first[cell] > 0;
        touched
            && (normals && pairs.clone().all(|(a, b)| a.normal.dot(&b.normal) < like_cos)
                || pairs.all(|(a, b)| (a.depth[0] - b.depth[0]).abs() >= a.depth[1] + b.depth[1]))
    }
}

/// The cells that are active in every pose and tell each pair apart.
pub(super) fn distinguishable(poses: &[Labels], grid: &Grid, normals: bool) -> Vec<bool> {
    let tells = |cell: usize| {
        poses.iter().all(|pose| !pose.inactive[cell])
            && (1..poses.len()).all(|k| poses[..k].iter().all(|other| poses[k].differs(other, cell, normals)))
    };
    (0..grid.len()).map(tells).collect()
}

/// For each cell, the side of the largest square of `inside` cells that has it as its last corner.
pub(super) fn square_sides(inside: &[bool], columns: usize) -> Vec<u16> {
    let mut sides = vec![0; inside.len()];
    for cell in (0..inside.len()).filter(|&cell| inside[cell]) {
        let is_inner = cell >= columns && cell % columns > 0;
        sides[cell] = 1 + if is_inner {
            sides[cell - 1].min(sides[cell - columns]).min(sides[cell - columns - 1])
        } else {
            0
        };
    }
    sides
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    #[test]
    fn squares_match_brute_force() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        let inside: Vec<bool> = (0..19 * 14).map(|_| rng.random_bool(0.93)).collect();
        for (cell, side) in super::square_sides(&inside, 19).into_iter().enumerate() {
            let fits = |side: usize| (0..side * side).all(|k| inside[cell - k / side * 19 - k % side]);
            let largest = (0..=1 + (cell % 19).min(cell / 19)).rfind(|&side| fits(side));
            assert_eq!(Some(usize::from(side)), largest);
        }
    }
}
