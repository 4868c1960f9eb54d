//! Writes turned moves. It knows where their rounded numbers take the tool, so rounding never adds up.

use std::f64::consts::TAU;

use super::arc::{Arc, allowed_mismatch};
use super::block::Named;
use crate::Result;
use crate::error::within_limit;
use crate::geometry::{Rotation, Vector, require};
use crate::io::{Unit, unsupported};
use crate::offset::spelling::short;

/// In millimetres, as are all lengths here: the most that rounding moves a point, and how far out one may be.
const ROUNDING: f64 = 1e-4;
const FARTHEST: f64 = 1e7;
const MOST_CHORDS: u64 = 10_000;
/// For inches, and wherever the usual four would be too few.
const FINE_DECIMALS: usize = 6;

pub(super) struct Pen {
    turn: Rotation,
    /// The length of the program's unit. One that is not stated counts as a millimetre, but is written finely enough for inches.
    pub scale: f64,
    has_unit: bool,
    decimals: usize,
    pub is_incremental: bool,
    /// Where the tool should be, in the original's coordinates.
    pub at: Vector,
    /// Where it is, in the turned ones.
    written: Vector,
}

impl Pen {
    pub fn new(turn: Rotation, unit: Option<Unit>, is_incremental: bool, at: Vector, drift: Vector) -> Self {
        let scale = unit.map_or(1.0, |unit| unit.factor_to(Unit::Millimetre));
        let decimals = if unit == Some(Unit::Millimetre) { 4 } else { FINE_DECIMALS };
        Self {
            turn,
            scale,
            has_unit: unit.is_some(),
            decimals,
            is_incremental,
            at,
            written: turn * at + drift,
        }
    }

    /// Where the original's axis words lead.
    pub fn end_of(&self, axes: Named) -> Vector {
        let from = if self.is_incremental { self.at } else { Vector::zeros() };
        Vector::from_fn(|axis, _| axes[axis].map_or(self.at[axis], |number| from[axis] + number * self.scale))
    }

    /// How far rounding has left the tool from where it should be.
    pub fn drift(&self) -> Vector {
        self.written - self.turn * self.at
    }

    /// The axis words that go to `end`: X and Y if `is_sideways`, and Z if `has_z`.
    pub fn words_to(&mut self, end: &Vector, is_sideways: bool, has_z: bool) -> Result<String> {
        let (target, mut words) = (self.turn * near(end)?, Vec::new());
        for axis in (0..3).filter(|&axis| if axis < 2 { is_sideways } else { has_z }) {
            let from = if self.is_incremental { self.written[axis] } else { 0.0 };
            let step = self.rounded(target[axis] - from);
            self.written[axis] = from + step;
            words.push(self.word(["X", "Y", "Z"][axis], step));
        }
        self.at = *end;
        Ok(words.join(" "))
    }

    /// X and Y of a step that is made so many times over, and its rounding with it.
    pub fn repeated_step(&mut self, step: &Vector, times: f64) -> Result<String> {
        self.decimals = FINE_DECIMALS;
        let written = (self.turn * near(step)?).map(|length| self.rounded(length));
        (self.at, self.written) = (self.at + step * times, self.written + written * times);
        Ok(format!("{} {}", self.word("X", written.x), self.word("Y", written.y)))
    }

    pub fn arc(&mut self, arc: &Arc, has_z: bool, chord_error: f64) -> Result<Vec<String>> {
        let (radius, sweep) = (arc.radius(), arc.sweep.abs());
        if arc.normal != 2 {
            // Turned, its plane is none of the three that an arc can lie in.
            let largest_unit = if self.has_unit { 1.0 } else { Unit::Inch.factor_to(Unit::Millimetre) };
            let sag = (chord_error - ROUNDING) / largest_unit;
            let widest = 4.0 * (sag / (2.0 * radius)).min(0.5).sqrt().asin();
            return self.chords(arc, (sweep / widest).ceil() as usize, has_z);
        }
        // With ends this near, rounding or Grbl's single precision could make a sliver a full circle, or the reverse.
        let too_near = 0.002 / radius + 2e-6;
        if sweep < too_near {
            return self.chords(arc, 1, has_z);
        }
        let pieces = if TAU - sweep < too_near { 2 * arc.turns } else { 1 };
        (1..=pieces).map(|piece| self.bend(arc, &arc.point(piece, pieces), has_z)).collect()
    }

    fn chords(&mut self, arc: &Arc, count: usize, has_z: bool) -> Result<Vec<String>> {
        within_limit("lines for one arc", count as u64, MOST_CHORDS)?;
        (1..=count)
            .map(|step| Ok(format!("G1 {}", self.words_to(&arc.point(step, count), true, has_z)?)))
            .collect()
    }

    /// Always with I and J: near a half circle, rounding would move the centre of an R far.
    fn bend(&mut self, arc: &Arc, end: &Vector, has_z: bool) -> Result<String> {
        let (start, centre) = (self.written, self.turn * near(&arc.centre())?);
        let words = self.words_to(end, true, has_z)?;
        let (plain, chord) = ((centre - start).xy().map(|c| self.rounded(c)), (self.written - start).xy());
        let strain = |offset: &nalgebra::Vector2<f64>| {
            (offset.norm() - (chord - offset).norm()).abs() / allowed_mismatch(offset.norm())
        };
        // An arc that Grbl only just accepts may need its centre moved by a last digit, to stay so.
        let nudged =
            (0..9).map(|k| plain + nalgebra::Vector2::new(k / 3 - 1, k % 3 - 1).cast() * self.last_digit());
        let best = nudged.min_by(|a, b| strain(a).total_cmp(&strain(b)));
        let offset = best.filter(|_| strain(&plain) > 0.9).unwrap_or(plain);
        if strain(&offset) > 1.0 {
            return Err(unsupported!(
                "the arc's radii at its two ends differ so much that Grbl would reject it once turned",
            ));
        }
        let code = if arc.sweep < 0.0 { "G2" } else { "G3" };
        Ok(format!("{code} {words} {} {}", self.word("I", offset.x), self.word("J", offset.y)))
    }

    fn last_digit(&self) -> f64 {
        self.scale * 0.1f64.powi(self.decimals as i32)
    }

    fn rounded(&self, length: f64) -> f64 {
        (length / self.last_digit()).round() * self.last_digit()
    }

    fn word(&self, letter: &str, length: f64) -> String {
        format!("{letter}{}", short(length / self.scale, self.decimals))
    }
}

fn near(point: &Vector) -> Result<Vector> {
    require(point.amax() <= FARTHEST, "a distance in mm", point.amax() as f32, "at most 10000000")?;
    Ok(*point)
}
