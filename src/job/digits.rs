//! Lengths and poses as text, with as many digits as their errors call for.

use crate::io::Unit;
use crate::nalgebra::UnitQuaternion;
use crate::{Model, Pose, Vector};

/// No length is printed with more.
const MOST_DECIMALS: usize = 15;

/// Prints lengths with digits enough for an error.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Lengths {
    unit: Unit,
    decimals: usize,
}

impl Lengths {
    pub fn new(unit: Unit, error: f64) -> Self {
        Self { unit, decimals: decimals_for(error) }
    }

    pub fn one(self, length: f64) -> String {
        format!("{} {}", number(length, self.decimals), self.unit)
    }

    pub fn three(self, vector: &Vector) -> String {
        format!("{} {}", listed(vector.as_slice(), self.decimals), self.unit)
    }

    /// A length that is not exceeded, so it is rounded up.
    pub fn at_most(self, length: f64) -> String {
        self.one(self.rounded_up(length))
    }

    /// A pose's error bound, with room for the rounding of the printed [`pose`](Self::pose).
    pub fn bound(self, bound: f64) -> String {
        self.one(self.with_room(bound))
    }

    /// Adds the digits that it takes for a [`bound`](Self::bound) that is within a tolerance to be printed within it.
    pub fn keeping(mut self, bound: f64, tolerance: f64) -> Self {
        while bound <= tolerance && self.with_room(bound) > tolerance && self.decimals < MOST_DECIMALS {
            self.decimals += 1;
        }
        self
    }

    /// Labelled rows. Rounding moves no point of the part by as much as one and a half last digits,
    /// however far the mesh is from its origin.
    pub fn pose(self, pose: &Pose, model: &Model) -> Vec<(&'static str, String)> {
        let lever = model.bounds().min().coords.abs().sup(&model.bounds().max().coords.abs()).norm();
        let [quaternion, angles] = turn(&pose.rotation, 0.5 * self.last_digit() / lever);
        vec![
            ("translation", self.three(&pose.translation.vector)),
            ("quaternion", quaternion),
            ("angles", angles),
        ]
    }

    /// With the most decimals a pose is as exact as its numbers are, and needs no room.
    fn with_room(self, bound: f64) -> f64 {
        let room = if self.decimals < MOST_DECIMALS { 1.5 * self.last_digit() } else { 0.0 };
        self.rounded_up(bound + room)
    }

    fn rounded_up(self, length: f64) -> f64 {
        let digits = 10f64.powi(self.decimals as i32);
        let nearest = (length * digits).round();
        if nearest / digits >= length { nearest / digits } else { (nearest + 1.0) / digits }
    }

    fn last_digit(self) -> f64 {
        0.1f64.powi(self.decimals as i32)
    }
}

/// A rotation as a quaternion and as angles, each good to `radians`.
pub fn turn(rotation: &UnitQuaternion<f64>, radians: f64) -> [String; 2] {
    let decimals = (-(radians / 2.0).log10()).ceil().clamp(6.0, 17.0) as usize;
    // Taking the heading out first keeps the angles true where the pitch is a right angle.
    let (x, up) = (rotation * Vector::x(), Vector::z_axis());
    let yaw = if x.xy().norm() > 1e-12 { x.y.atan2(x.x) } else { 0.0 };
    let rest = (UnitQuaternion::from_axis_angle(&up, -yaw) * rotation).to_rotation_matrix();
    let angles =
        [(-rest[(1, 2)]).atan2(rest[(1, 1)]), (-rest[(2, 0)]).atan2(rest[(0, 0)]), yaw].map(f64::to_degrees);
    [
        format!("{} xyzw", listed(rotation.coords.as_slice(), decimals)),
        format!("{}° about x, then y, then z", listed(&angles, decimals - 1)),
    ]
}

/// How many decimals to print: two more than it takes to show the error's first digit.
pub fn decimals_for(error: f64) -> usize {
    (2.0 - error.log10().floor()).clamp(0.0, MOST_DECIMALS as f64) as usize
}

pub fn listed(numbers: &[f64], decimals: usize) -> String {
    let numbers: Vec<String> = numbers.iter().map(|&value| number(value, decimals)).collect();
    format!("({})", numbers.join(", "))
}

/// A value with so many decimals, and with no sign if it rounds to zero.
fn number(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    if text.bytes().all(|byte| b"-0.".contains(&byte)) { text.replace('-', "") } else { text }
}

/// Indented lines, with the values in one column.
pub fn rows<'a>(rows: impl IntoIterator<Item = (&'a str, String)>) -> impl Iterator<Item = String> {
    rows.into_iter().map(|(label, value)| format!("  {label:<12} {value}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_printed_bound_is_between_the_true_one_and_the_tolerance() {
        let read = |text: String| text.trim_end_matches(" mm").parse::<f64>().unwrap();
        for tolerance in [0.01, 0.3, 0.012_345_678, 1.0, 2.54] {
            let lengths = Lengths::new(Unit::Millimetre, tolerance / 10.0);
            for bound in (1..=17).map(|power| tolerance * (1.0 - 0.1f64.powi(power))) {
                let printed = read(lengths.keeping(bound, tolerance).bound(bound));
                assert!(bound <= printed && printed <= tolerance, "{bound} as {printed}");
                assert!(bound <= read(lengths.at_most(bound)));
            }
        }
    }
}
