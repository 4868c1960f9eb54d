//! The frame of datums that are known exactly, built as an inspector would: level it, turn it, then slide it.

use nalgebra::Matrix3;

use crate::geometry::{Point, Pose, Rotation, turn_between};
use crate::model::Feature;

/// Directions count as parallel if the sine between them is below this.
const PARALLEL: f64 = 0.02;
/// The level of a datum's point on a leaning axis depends a little on the frame, so that is built so many times.
const ROUNDS: usize = 5;

/// The motion that puts drawn datums on made ones, in order of precedence. Each drawn one has its centre at the point
/// that names it, or level with that.
pub(crate) fn frame_of(drawn_and_made: &[[Feature; 2]]) -> Pose {
    let Some(&[first, _]) = drawn_and_made.first() else { return Pose::identity() };
    let mut frame = Pose::identity();
    for _ in 0..ROUNDS {
        let levelled = |&[drawn, made]: &[Feature; 2]| [drawn, made.level_with(&(frame * drawn.centre))];
        let datums: Vec<[Feature; 2]> = drawn_and_made.iter().map(levelled).collect();
        let turn = rotation(&datums);
        frame = Pose::rotation_wrt_point(turn, first.centre);
        let mut free = Matrix3::identity();
        for [drawn, made] in &datums {
            let along = turn * *drawn.direction;
            let along = along * along.transpose();
            let held = if drawn.diameter.is_some() { Matrix3::identity() - along } else { along };
            let step = least_step(free * held * free, PARALLEL * PARALLEL) * held;
            frame.translation.vector += step * (made.centre - frame * drawn.centre);
            free -= step * free;
        }
    }
    frame
}

/// The first datum's direction levels the frame. The heading comes from the first that is at an angle to that, or
/// that is a second axis beside an earlier one.
fn rotation(datums: &[[Feature; 2]]) -> Rotation {
    let [up, made_up] = datums[0].map(|datum| *datum.direction);
    let level = turn_between(&up, &made_up);
    let mut pivot: Option<[Point; 2]> = None;
    for datum in datums {
        let mut arms = datum.map(|one| *one.direction);
        if arms[0].cross(&up).norm() < PARALLEL && datum[0].diameter.is_some() {
            let pivot = *pivot.get_or_insert(datum.map(|one| one.centre));
            arms = [0, 1].map(|k| datum[k].centre - pivot[k]);
        }
        if arms[0].cross(&up).norm() > PARALLEL * arms[0].norm() {
            let [from, to] = [level * arms[0], arms[1]].map(|arm| made_up.cross(&arm).normalize());
            return turn_between(&from, &to) * level;
        }
    }
    level
}

/// The inverse of a sum of squares, in the directions in which that is above `least`.
pub(super) fn least_step(squares: Matrix3<f64>, least: f64) -> Matrix3<f64> {
    let mut parts = squares.symmetric_eigen();
    parts.eigenvalues = parts.eigenvalues.map(|square| if square > least { square.recip() } else { 0.0 });
    parts.recompose()
}
