//! Where a part was found, and how far off that can be.

use super::fit::travel;
use crate::geometry::{Point, Pose, Vector};
use crate::recognize::Gauge;
use crate::{Calibration, Error, Hypothesis, Localizer, Model, Report, Result};

/// A located part: its model, its pose, and the worst case of that pose.
#[derive(Clone, Debug)]
pub struct Placement {
    model: Model,
    world_from_model: Pose,
    /// Each size, as a multiple of the drawing's.
    factors: Vector,
    doubt: Doubt,
}

#[derive(Clone, Copy, Debug)]
enum Doubt {
    /// No point of the surface is farther off than this.
    Surface(f64),
    Stock(Sides),
    /// No point that names a datum is.
    Datums(f64),
}

/// How well the sides of stock are placed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sides {
    /// For each of the model's axes, the most that the low and the high side can be off along it.
    pub bounds: [[f64; 2]; 3],
    pub is_measured: [bool; 3],
}

/// The most that the surface can be off, for one work zero.
pub(super) struct WorstCase {
    pub bound: f64,
    /// If an unmeasured size is what sets the bound: the outward normal of the side across it that was touched.
    pub touched_side: Option<Vector>,
}

impl Placement {
    /// The part that `localizer` has located. With [`SharedErrors`](crate::SharedErrors), the pose and
    /// sizes are those of its calibration. With datums, the pose is their frame.
    ///
    /// # Errors
    /// [`Error::NotLocated`], or as for [`Localizer::calibrate`].
    pub fn of(localizer: &Localizer) -> Result<Self> {
        let calibrate = localizer.has_shared_errors().then_some(|| localizer.calibrate());
        Self::of_report(&localizer.report()?, calibrate)
    }

    /// `calibrate` is given if there are shared errors.
    pub(crate) fn of_report(
        report: &Report,
        calibrate: Option<impl FnOnce() -> Result<Vec<Calibration>>>,
    ) -> Result<Self> {
        let proved = Self::proved(report.require_located()?);
        if let Some(frame) = report.frame() {
            return Ok(proved.on_datums(frame.world_from_model, frame.error_bound));
        }
        let Some(calibrate) = calibrate else { return Ok(proved) };
        let calibrations = calibrate()?;
        let [calibration] = &calibrations[..] else {
            let reason = if calibrations.is_empty() { "no single" } else { "more than one" };
            return Err(Error::NotLocated { reason: format!("{reason} calibration fits") });
        };
        let is_measured = [0, 1, 2].map(|axis| calibration.unmeasured().all(|other| other != axis));
        let sides = calibration.side_bounds.map(|bounds| Sides { bounds, is_measured });
        Ok(proved.calibrated(calibration.world_from_model(), &calibration.sizes(), sides))
    }

    pub(crate) fn proved(found: &Hypothesis) -> Self {
        Self {
            model: found.model().clone(),
            world_from_model: found.world_from_model(),
            factors: Vector::repeat(1.0),
            doubt: Doubt::Surface(found.error_bound()),
        }
    }

    pub(crate) fn on_datums(self, world_from_model: Pose, error_bound: f64) -> Self {
        Self { world_from_model, doubt: Doubt::Datums(error_bound), ..self }
    }

    /// With another pose and other sizes. Without `sides`, the proved bound grows by what these change.
    pub(crate) fn calibrated(self, world_from_model: Pose, sizes: &Vector, sides: Option<Sides>) -> Self {
        let (drawn, factors) = (self.model.bounds().extents(), self.model.factors_for(sizes));
        let (old, new) = (self.world_from_body(), self.model.body_pose(&world_from_model));
        let apart = Gauge::new(&self.model, self.error_bound()).travel(&old.inverse(), &new.inverse());
        let moved = apart.min(travel(&old, &new, self.model.mesh().vertices.iter().copied()));
        let grown = self.error_bound() + moved + (sizes - drawn).norm() / 2.0;
        Self { world_from_model, factors, doubt: sides.map_or(Doubt::Surface(grown), Doubt::Stock), ..self }
    }

    /// The same in a machine's own frame, where a point of the world is the machine's plus `offset`.
    ///
    /// # Errors
    /// If the offset is not finite.
    #[cfg(feature = "cli")]
    pub(crate) fn in_machine_frame(mut self, offset: Vector) -> Result<Self> {
        self.world_from_model.translation.vector -=
            crate::geometry::finite_point("the machine's offset", offset.into())?.coords;
        Ok(self)
    }

    /// The part.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Its pose. Stock is stretched to its measured sizes about the middle of its bounds, and then placed by this.
    pub fn world_from_model(&self) -> Pose {
        self.world_from_model
    }

    /// The most that the true surface can be from the placed one. For stock of uncertain size it is the
    /// most that a side which was touched can be off, as a [`Side`](crate::Side) has it. With datums it is their frame's bound.
    pub fn error_bound(&self) -> f64 {
        match self.doubt {
            Doubt::Surface(bound) | Doubt::Datums(bound) => bound,
            Doubt::Stock(Sides { bounds, is_measured }) => {
                let of_axis =
                    |([low, high], both): ([f64; 2], bool)| if both { low.max(high) } else { low.min(high) };
                bounds.into_iter().zip(is_measured).map(of_axis).fold(0.0, f64::max)
            }
        }
    }

    /// The same with the work zero at a point of the body. Across a size that was not measured, the zero
    /// shares the doubt of the side that was not touched, the more the nearer it is to it.
    pub(super) fn worst_case(&self, zero: &Point) -> WorstCase {
        let mut worst = WorstCase { bound: self.error_bound(), touched_side: None };
        let Doubt::Stock(Sides { bounds, is_measured }) = self.doubt else { return worst };
        for axis in (0..3).filter(|&axis| !is_measured[axis]) {
            let ([low, high], size) = (bounds[axis], self.model.bounds().extents()[axis]);
            let bound = low + (high - low) * (zero[axis] / size + 0.5).clamp(0.0, 1.0);
            if bound > 1.001 * worst.bound {
                worst.touched_side = Some(Vector::ith(axis, (low - high).signum()));
            }
            worst.bound = worst.bound.max(bound);
        }
        worst
    }

    /// Where a point of the body is once the part has its sizes. One outside the bounds keeps its distance from them.
    pub(super) fn stretched(&self, point: &Point) -> Point {
        let half = self.model.half_extents();
        point + point.coords.sup(&-half).inf(&half).component_mul(&self.factors.add_scalar(-1.0))
    }

    pub(super) fn is_on_datums(&self) -> bool {
        matches!(self.doubt, Doubt::Datums(_))
    }

    pub(super) fn is_stock(&self) -> bool {
        matches!(self.doubt, Doubt::Stock(_)) || (self.factors.add_scalar(-1.0)).amax() > 1e-9
    }

    pub(super) fn world_from_body(&self) -> Pose {
        self.model.body_pose(&self.world_from_model)
    }
}
