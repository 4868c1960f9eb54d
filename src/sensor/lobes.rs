//! How late a probe trips on an upright wall, as a function of the heading of that wall's normal.
//!
//! A curve is fitted to the touches of a ring. It only takes out what changes quickly, so that neighbouring touches
//! can be pooled: the bounds are those of the touches themselves, and of how fast the rest may change.

use std::f64::consts::{PI, TAU};

use nalgebra::{DMatrix, DVector};

use crate::geometry::Vector;

/// What the curve leaves is taken to change by at most so many position errors in a radian, or by this many times
/// the least that the touches allow.
const DRIFT: [f64; 2] = [2.0, 2.0];
/// A lobe's peak may be a corner, which the touches place only roughly. Within this many radians of one, the bound is
/// widened by up to these shares of the position error and of the corners' size, and at most by that error.
const BY_PEAK: f64 = 0.26;
const OF_PEAK: [f64; 2] = [0.25, 0.4];
/// The steepest that [`cornered`] is, for each radian of the heading: tan 60° / cos 60°.
const STEEPEST_CORNER: f64 = 3.47;
/// Touches that are less than so many radians apart are repeats.
pub(super) const REPEAT: f64 = 0.01;
/// An arc is bounded from so many places on each side of its middle, and the slope between them.
const STEPS: i32 = 2;

#[derive(Clone, Debug)]
pub(super) struct Lobes {
    /// The mean, the cosine and sine of each of three harmonics, and the size of the [`cornered`] lobes.
    terms: DVector<f64>,
    /// The heading of one lobe's peak.
    peak: f64,
    /// Each touch's heading, and what the curve leaves of it.
    rests: Vec<[f64; 2]>,
    error: f64,
    drift: f64,
}

impl Lobes {
    /// Each touch is a heading, and how late it was to within `error`. They must go all round.
    pub fn new(touches: &[[f64; 2]], error: f64) -> Self {
        let rounded = least_squares(touches, 7, 0.0);
        let peak = rounded[6].atan2(rounded[5]) / 3.0;
        let terms = least_squares(touches, 8, peak);
        let rests: Vec<[f64; 2]> = touches
            .iter()
            .map(|&[heading, late]| [heading, late - terms.dot(&shapes(heading, peak))])
            .collect();
        let least_drift = pairs(&rests)
            .map(|(apart, change)| (change - 2.0 * error) / apart.max(REPEAT))
            .fold(0.0, f64::max);
        Self { terms, peak, rests, error, drift: (DRIFT[0] * error).max(DRIFT[1] * least_drift) }
    }

    /// The first harmonic is how far the ball is off the axis.
    pub fn run_out(&self) -> Vector {
        Vector::new(self.terms[1], self.terms[2], 0.0)
    }

    /// The curve, without the run-out.
    pub fn pre_travel(&self, heading: f64) -> f64 {
        let (sin, cos) = heading.sin_cos();
        self.terms.dot(&shapes(heading, self.peak)) - self.terms[1] * cos - self.terms[2] * sin
    }

    /// The least and the most that the true pre-travel can be, within an angle of a heading.
    pub fn range(&self, heading: f64, within: f64) -> [f64; 2] {
        let (terms, step) = (&self.terms, within.min(PI) / f64::from(STEPS));
        let steepest = 2.0 * terms[3].hypot(terms[4])
            + 3.0 * terms[5].hypot(terms[6])
            + STEEPEST_CORNER * terms[7].abs()
            + self.drift;
        let places = (-STEPS..=STEPS).map(|k| self.range_at(heading + step * f64::from(k)));
        let [low, high] =
            places.fold([f64::MAX, f64::MIN], |all, own| [all[0].min(own[0]), all[1].max(own[1])]);
        [low - steepest * step / 2.0, high + steepest * step / 2.0]
    }

    fn range_at(&self, heading: f64) -> [f64; 2] {
        let (mut low, mut high) = (f64::MIN, f64::MAX);
        for &[own, rest] in &self.rests {
            let play = self.error + self.drift * apart(own, heading);
            (low, high) = (low.max(rest - play), high.min(rest + play));
        }
        let nearness = (1.0 - apart(3.0 * heading, 3.0 * self.peak) / (3.0 * BY_PEAK)).max(0.0);
        let of_peak = nearness * (OF_PEAK[0] * self.error + OF_PEAK[1] * self.terms[7].abs()).min(self.error);
        [low - of_peak, high + of_peak].map(|rest| self.pre_travel(heading) + rest)
    }
}

/// For each two touches: the angle between them, and how much they differ.
pub(super) fn pairs(touches: &[[f64; 2]]) -> impl Iterator<Item = (f64, f64)> {
    let with_earlier = |(number, own): (usize, &[f64; 2])| {
        let [heading, late] = *own;
        touches[..number].iter().map(move |other| (apart(heading, other[0]), (late - other[1]).abs()))
    };
    touches.iter().enumerate().flat_map(with_earlier)
}

fn apart(a: f64, b: f64) -> f64 {
    ((a - b + PI).rem_euclid(TAU) - PI).abs()
}

/// The lobes of a stylus on three seats. It tips about the line through two of them, and the force that this takes
/// grows as the secant of the angle from square to that line.
fn cornered(heading: f64, peak: f64) -> f64 {
    ((PI - apart(3.0 * heading, 3.0 * peak)) / 3.0).cos().recip()
}

fn shapes(heading: f64, peak: f64) -> DVector<f64> {
    let harmonics = [1.0, 2.0, 3.0].map(|order| [(order * heading).cos(), (order * heading).sin()]);
    DVector::from_vec([&[1.0], harmonics.as_flattened(), &[cornered(heading, peak)]].concat())
}

/// With the first `count` shapes.
fn least_squares(touches: &[[f64; 2]], count: usize, peak: f64) -> DVector<f64> {
    let rows = DMatrix::from_fn(touches.len(), count, |row, k| shapes(touches[row][0], peak)[k]);
    let late = DVector::from_iterator(touches.len(), touches.iter().map(|touch| touch[1]));
    rows.tr_mul(&rows).lu().solve(&rows.tr_mul(&late)).unwrap_or_else(|| DVector::zeros(count))
}
