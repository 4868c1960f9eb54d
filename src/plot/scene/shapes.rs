//! Triangles for simple shapes, wound counter-clockwise seen from outside.

use std::f64::consts::{PI, TAU};

use crate::geometry::{Point, Vector, across};

const BALL_RINGS: u32 = 10;

pub(super) fn quad([a, b, c, d]: [Point; 4]) -> [[Point; 3]; 2] {
    [[a, b, c], [a, c, d]]
}

/// Nothing, if its ends are the same.
pub(super) fn cylinder([from, to]: [Point; 2], radius: f64, sides: u32) -> Vec<[Point; 3]> {
    let Some([u, v]) = (to - from).try_normalize(0.0).map(|axis| across(&axis)) else { return Vec::new() };
    let spoke = |side: u32| {
        let (sin, cos) = (TAU * f64::from(side) / f64::from(sides)).sin_cos();
        (u * cos + v * sin) * radius
    };
    let slice = |side: u32| {
        let (a, b) = (spoke(side), spoke((side + 1) % sides));
        quad([from + a, from + b, to + b, to + a])
            .into_iter()
            .chain([[from, from + b, from + a], [to, to + a, to + b]])
    };
    (0..sides).flat_map(slice).collect()
}

pub(super) fn ball(centre: &Point, radius: f64) -> Vec<[Point; 3]> {
    let at = |ring: u32, side: u32| {
        let [(width, height), (y, x)] =
            [ring, side].map(|step| (PI * f64::from(step) / f64::from(BALL_RINGS)).sin_cos());
        centre + Vector::new(width * x, width * y, -height) * radius
    };
    let patches = (0..BALL_RINGS).flat_map(|ring| (0..2 * BALL_RINGS).map(move |side| (ring, side)));
    patches
        .flat_map(|(ring, side)| {
            quad([at(ring, side), at(ring, side + 1), at(ring + 1, side + 1), at(ring + 1, side)])
        })
        .collect()
}
