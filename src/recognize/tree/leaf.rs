//! From an interpretation to the cells that hold its poses.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::faces::Interpretation;
use crate::geometry::{Angle, Bounds, Cone, Rotation, Vector, best_rotation};
use crate::recognize::cell::{Cell, Role};
use crate::recognize::matching::Matching;
use crate::recognize::prepared::Tables;

/// Where the normals leave a turn open, it is divided into this many cells.
const SPINS: u32 = 16;
/// Normals fix the rotation usefully if they bound it to this, in radians.
const USEFUL: f64 = 0.6;

pub(super) fn cells(matching: &Matching, tables: &Tables, leaf: &Interpretation) -> Vec<Cell> {
    let touches = &matching.evidence.touches;
    let on_part =
        || leaf.iter().zip(touches).filter_map(|(side, touch)| Some((&tables.sides[(*side)?], touch)));
    // Each measured normal, and the cone that the true rotation takes it into.
    let normals: Vec<(Vector, Cone)> = on_part()
        .map(|(side, touch)| (touch.cone().axis, side.normal.widened(touch.cone().spread)))
        .collect();
    let fitted = best_rotation(normals.iter().map(|(measured, face)| (*measured, face.axis)));
    let role = |contact: usize| match leaf.get(contact) {
        Some(&Some(side)) => Role::On(tables.sides[side].number),
        Some(None) => Role::Outlier,
        None => Role::Undecided,
    };
    let roles: Arc<[Role]> = (0..touches.len()).map(role).collect();
    let cell = |(rotation, turn): (Rotation, f64)| {
        let sway = Angle::new(turn);
        let mut boxes = on_part()
            .map(|(side, touch)| moved(&side.bounds, -(rotation * touch.position.coords), sway, touch.error));
        let first = boxes.next()?;
        let pivot = boxes.try_fold(first, |left, other| left.shared(&other))?;
        Some(Cell::within(matching, &pivot, rotation, turn).with_roles(roles.clone()))
    };
    rotations(&normals, fitted).into_iter().filter_map(cell).collect()
}

/// Holds each point of a box after a step that is off by at most a turn of `sway`, and `error`. It takes a contact's box
/// to the pivot's, and back.
pub(super) fn moved(from: &Bounds, step: Vector, sway: Angle, error: f64) -> Bounds {
    Bounds::between(from.min() + step, from.max() + step).grown(step.norm() * sway.chord() + error)
}

/// Rotations, each with a radius, that between them hold all that the normals allow.
fn rotations(normals: &[(Vector, Cone)], fitted: Rotation) -> Vec<(Rotation, f64)> {
    let moves: Vec<Angle> = normals
        .iter()
        .map(|(measured, face)| Angle::between(&(fitted * measured), &face.axis).plus(face.spread))
        .collect();
    let bound = |a: usize, b: usize| turn_bound([normals[a].0, normals[b].0], [moves[a], moves[b]]);
    let least =
        (0..normals.len()).flat_map(|a| (0..a).map(move |b| bound(a, b))).fold(f64::INFINITY, f64::min);
    if least < USEFUL {
        return vec![(fitted, least)];
    }
    let Some(steadiest) = (0..normals.len()).max_by(|&a, &b| moves[a].cos.total_cmp(&moves[b].cos)) else {
        return Vec::new();
    };
    let (axis, step) = (fitted * normals[steadiest].0, TAU / f64::from(SPINS));
    (0..SPINS)
        .map(|k| {
            (Rotation::new(axis * step * f64::from(k)) * fitted, moves[steadiest].radians().hypot(step / 2.0))
        })
        .collect()
}

/// The most that a turn can be, in radians, if it moves two unit vectors by no more than these angles.
pub(super) fn turn_bound([a, b]: [Vector; 2], moves: [Angle; 2]) -> f64 {
    // A turn's axis is at least half their angle away from one of the two, and moves that one
    // by the turn's chord times the sine of that distance.
    let chord = moves[0].chord().max(moves[1].chord()) / ((1.0 - a.dot(&b).abs()).max(0.0) / 2.0).sqrt();
    2.0 * (chord / 2.0).min(1.0).asin()
}
