//! A located pose as a controller can hold it, and what that costs.

use nalgebra::Translation3;

use super::copies::best_expressed;
use super::fit::{Turns, heading, travel};
use super::placement::Placement;
use crate::error::positive;
use crate::geometry::{Point, Pose, Vector, finite_point};
use crate::{Error, Result};

/// A work frame on a located part: its origin is the work zero, and its axes are the model's, as nearly
/// as a controller can express them.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct WorkOffset {
    world_from_work: Pose,
    turns: Turns,
    /// The placement's own worst case.
    probed: f64,
    lost: f64,
    /// The farthest that the surface is from the work zero.
    reach: f64,
    /// The angles between the part and the work frame: of its Z axis, and about that.
    tilt: f64,
    turn: f64,
    /// The side to put the zero on, if an unmeasured size adds to the worst case.
    touched_side: Option<Vector>,
}

impl WorkOffset {
    /// Of the poses that `turns` allows, the one that moves the part's surface least. `zero` is the work
    /// zero in the model's coordinates; on stock it moves with the measured sides.
    ///
    /// A symmetric part keeps the pose that it was reported in, unless another of its poses is expressed
    /// better. It then takes the least turned of the best.
    ///
    /// # Errors
    /// If `zero` is not finite.
    pub fn fit(placement: &Placement, zero: Point, turns: Turns) -> Result<Self> {
        let model = placement.model();
        let zero = finite_point("the work zero", zero)? - model.bounds().centre().coords;
        let copy = best_expressed(placement, turns, model.envelope());
        let exact = placement.world_from_body() * copy.motion;
        let stretched =
            |point: &Point| copy.motion.inverse_transform_point(&placement.stretched(&(copy.motion * point)));
        let surface: Vec<Point> = model.mesh().vertices.iter().map(stretched).collect();
        let fitted = turns.nearest(&exact, &surface);
        let worst = placement.worst_case(&(copy.motion * zero));
        let left_over = fitted.rotation.inverse() * exact.rotation;
        Ok(Self {
            world_from_work: fitted * Translation3::from(stretched(&zero)),
            turns,
            probed: worst.bound,
            lost: copy.gap + travel(&exact, &fitted, surface.iter().copied()),
            reach: surface.iter().map(|point| (point - stretched(&zero)).norm()).fold(0.0, f64::max),
            tilt: (left_over * Vector::z()).angle(&Vector::z()),
            turn: heading(&left_over),
            touched_side: worst.touched_side.map(|side| copy.rotation.inverse() * side),
        })
    }

    /// With room for rounding that moves the origin by `length` and turns the axes by `angle`.
    pub(super) fn rounded(self, length: f64, angle: f64) -> Self {
        Self { lost: self.lost + length + angle * self.reach, ..self }
    }

    /// Takes a program's coordinates to the world's.
    pub fn world_from_work(&self) -> Pose {
        self.world_from_work
    }

    /// The work zero, in the world.
    pub fn origin(&self) -> Point {
        self.world_from_work.translation.vector.into()
    }

    /// The turn about Z, in radians from -π to π, anticlockwise as seen from above.
    pub fn heading(&self) -> f64 {
        heading(&self.world_from_work.rotation)
    }

    /// The most that the surface is off because the controller cannot express the part's whole rotation.
    pub fn lost(&self) -> f64 {
        self.lost
    }

    /// The worst case in all: [`Placement::error_bound`] and what is [`lost`](Self::lost). It is larger
    /// if the zero is on a side of stock that was not touched.
    pub fn error_bound(&self) -> f64 {
        self.probed + self.lost
    }

    /// Checks that the [`error_bound`](Self::error_bound) is at most `tolerance`.
    ///
    /// # Errors
    /// [`Error::OutOfTolerance`], which says what was lost and what would help.
    pub fn within(&self, tolerance: f64) -> Result<()> {
        if self.error_bound() <= positive("the tolerance", tolerance)? {
            return Ok(());
        }
        let (error_bound, advice) = (self.error_bound(), self.advice(tolerance));
        Err(Error::OutOfTolerance { error_bound, tolerance, advice })
    }

    pub(crate) fn advice(&self, tolerance: f64) -> String {
        let [probed, lost, tilt, turn] =
            [self.probed, self.lost, self.tilt.to_degrees(), self.turn.to_degrees()].map(three_figures);
        if let Some(side) = self.touched_side.filter(|_| self.probed > tolerance) {
            let (axis, end) = (["x", "y", "z"][side.iamax()], if side.sum() > 0.0 { "max" } else { "min" });
            return format!(
                "the size along the model's {axis} was not measured, so put the work zero's {axis} at `{end}`, on the side that was touched"
            );
        }
        if self.lost <= self.probed {
            return format!(
                "probing leaves {probed}, and what the controller cannot express adds {lost}; probe to a smaller tolerance, or accept a larger one"
            );
        }
        if self.turns == Turns::None && self.turn.abs() > self.tilt {
            return format!(
                "the part is turned by {turn}°, which the controller cannot express, and that moves it by {lost}; square the part, or rewrite the program for it"
            );
        }
        format!(
            "the model's z is tilted by {tilt}°, which the controller cannot express, and that moves the part by {lost}; seat the part flat, with that axis up"
        )
    }
}

fn three_figures(value: f64) -> String {
    let decimals = if value == 0.0 { 0.0 } else { 2.0 - value.abs().log10().floor() };
    format!("{value:.*}", decimals.clamp(0.0, 9.0) as usize)
}
