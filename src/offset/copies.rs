//! Which of a symmetric part's poses a controller expresses best.

use super::fit::{Turns, travel};
use super::placement::Placement;
use crate::geometry::{Point, Pose, Rotation, Vector};
use crate::model::{Round, Turn};

/// Poses that lose no more than this share of the diagonal beyond the best one are as good as it.
const AS_GOOD: f64 = 5e-5;

/// The turn of the part onto itself after which least is lost. Among equals it is none, since the reported
/// pose is the one nearest the user's rough pose, and otherwise the one that leaves the part least turned.
pub(super) fn best_expressed(placement: &Placement, turns: Turns, hull: &[Point]) -> Turn {
    let (pose, symmetries) = (placement.world_from_body(), placement.model().symmetries());
    if placement.is_on_datums() {
        // Any other pose would have its datums on faces that were not measured.
        return symmetries.exact[0];
    }
    let keeps_sides = |turn: &&Turn| {
        !placement.is_stock() || turn.rotation.to_rotation_matrix().matrix().abs().sum() < 3.001
    };
    let mut copies: Vec<Turn> = symmetries.nominal.iter().filter(keeps_sides).copied().collect();
    if let Some(round) = symmetries.round {
        let centroid = placement.model().moments().0;
        let spun = |turn: &Turn| {
            let rotation = turn.rotation * spin(&round, &(pose.rotation * turn.rotation), turns);
            Turn { rotation, motion: Pose::rotation_wrt_point(rotation, centroid), gap: turn.gap + round.gap }
        };
        copies.extend(copies.iter().map(spun).collect::<Vec<_>>());
    }
    let loss = |turn: &Turn| {
        let copy = pose * turn.motion;
        turn.gap + travel(&copy, &turns.near(&copy, hull), hull.iter().copied())
    };
    let losses: Vec<f64> = copies.iter().map(loss).collect();
    let enough = losses.iter().copied().fold(f64::MAX, f64::min) + AS_GOOD * placement.model().diagonal();
    let good = copies.iter().zip(&losses).filter(|&(_, &loss)| loss <= enough).map(|(turn, _)| *turn);
    let angle = |turn: &Turn| (pose.rotation * turn.rotation).angle();
    let least_turned = good.min_by(|a, b| angle(a).total_cmp(&angle(b)));
    least_turned.filter(|_| losses[0] > enough).unwrap_or(copies[0])
}

/// The spin of a round part that brings its rotation nearest to one that can be expressed.
fn spin(round: &Round, rotation: &Rotation, turns: Turns) -> Rotation {
    let back = rotation.inverse();
    let lying = round.axis.filter(|axis| turns == Turns::AboutZ && axis.xy().norm() > 1e-3);
    let Some(axis) = lying else { return round.spin_nearest(&back) };
    let [own, up] = [Vector::z(), back * Vector::z()].map(|z| z - axis * axis.dot(&z));
    Rotation::new(axis * axis.dot(&own.cross(&up)).atan2(own.dot(&up)))
}
