//! The localizer's settings, and the recognizer that follows from them.

use std::time::Duration;

use super::shared::Allowance;
use super::{Localizer, Now, SharedErrors};
use crate::error::{positive, share_of_outliers};
use crate::recognize::{Prior, Recognizer};
use crate::sensor::Sensor;
use crate::strategy::Planner;
use crate::{Error, Result};

/// Settings.
impl Localizer {
    /// Sets the error bound that [`Status::Located`](crate::Status::Located) needs; by default ten
    /// times the position error, shared errors included.
    ///
    /// With a [size error](SharedErrors::with_size_error) it is what the measured sides must reach.
    /// The hypothesis, which has the drawing's sizes, then needs only the default. With [datums](Self::with_datums) it is
    /// what their frame must reach, and its default leaves out the part's errors.
    ///
    /// # Errors
    /// If it is not above zero.
    pub fn with_tolerance(mut self, tolerance: f64) -> Result<Self> {
        self.set_tolerance(tolerance).map(|()| self)
    }

    pub(crate) fn set_tolerance(&mut self, tolerance: f64) -> Result<()> {
        self.tolerance = Some(positive("the tolerance", tolerance)?);
        self.take_up_settings();
        Ok(())
    }

    /// Lets this many contacts lie on something else, such as a clamp; by default none.
    #[must_use]
    pub fn with_outliers(mut self, outliers: usize) -> Self {
        (self.recognizer.outliers, self.recognizer.outlier_share) = (outliers, 0.0);
        self.changed()
    }

    /// Lets this share of the contacts lie on something else, such as 0.1 for a scan. It replaces any count
    /// from [`with_outliers`](Self::with_outliers).
    ///
    /// # Errors
    /// If it is negative, or not below one.
    pub fn with_outlier_share(mut self, share: f64) -> Result<Self> {
        (self.recognizer.outliers, self.recognizer.outlier_share) = (0, share_of_outliers(share)?);
        Ok(self.changed())
    }

    /// Keeps touching until the usual faults of a shop would have shown, which takes about six
    /// touches more. The part is located only once:
    ///
    /// - the proof stands without any one contact, so a chip or a false trigger is set aside;
    /// - the later half of the contacts place the part by themselves, so it has not moved before them;
    /// - the contacts measure its scale, and each size that the probe can reach.
    ///
    /// [`Report::confirmation`](crate::Report::confirmation) says how well. If nothing fits, the
    /// first contacts are touched again, to tell a part that has moved from one of the wrong size.
    #[must_use]
    pub fn with_confirmation(mut self) -> Self {
        self.recognizer.doubts_one = true;
        self.changed()
    }

    /// Uses what is known before any touch.
    #[must_use]
    pub fn with_prior(self, prior: Prior) -> Self {
        Self { prior: prior.for_models(self.recognizer.models()), ..self }.changed()
    }

    /// Allows for errors of the arm, the stylus and the part, beyond the sensor's own.
    ///
    /// # Errors
    /// If they leave a normal in doubt by a right angle, a size error is not below its size, or
    /// joint readings have been observed already.
    pub fn with_shared_errors(mut self, shared: SharedErrors) -> Result<Self> {
        if self.joints.iter().any(Option::is_some) {
            return Err(Error::Unsolvable("shared errors must be set before any joint readings".into()));
        }
        self.rig = shared.worst_sensor(&self.sensor)?;
        self.of_sizes = shared.allowance(self.recognizer.models(), &self.sensor)?;
        self.recognizer = self.recognizer_with(self.of_sizes)?;
        Ok(Self { shared, ..self }.changed())
    }

    /// Sets how [`calibrate`](Self::calibrate) solves; by default by Gauss-Newton.
    #[must_use]
    pub fn with_solver(self, method: crate::calibrate::Method) -> Self {
        Self { method, ..self }
    }

    /// Ends each search as [`Status::Incomplete`](crate::Status::Incomplete) after this long; by
    /// default 30 seconds.
    #[must_use]
    pub fn with_time_limit(mut self, limit: Duration) -> Self {
        self.recognizer.time_limit = limit;
        self.changed()
    }

    /// Sets how rays are chosen, and the machine that is to drive them. Contacts on its fixtures are set aside.
    #[must_use]
    pub fn with_planner(mut self, planner: Planner) -> Self {
        self.recognizer.stem = planner.machine.fixed_stem();
        self.recognizer.background.fixtures.clone_from(&planner.machine.fixtures);
        Self { planner, pending: None, trail: None, ..self }.changed()
    }

    /// Gives at most this many more rays, so that a loop ends even if the tolerance is out of the
    /// sensor's reach; by default 50.
    #[must_use]
    pub fn with_ray_limit(self, rays: usize) -> Self {
        Self { ray_limit: rays, rays_given: 0, now: Now::default(), ..self }
    }

    /// The error bound that is asked of the answer; see [`with_tolerance`](Self::with_tolerance).
    pub fn tolerance(&self) -> f64 {
        let usual = if self.datums.is_some() {
            Sensor::USUAL_TOLERANCE * self.probe_error()
        } else {
            self.rig.usual_tolerance()
        };
        self.tolerance.unwrap_or(usual)
    }

    pub(super) fn confirms(&self) -> bool {
        self.recognizer.doubts_one
    }

    /// The recognizer for a part whose true surface may be off the model's by this allowance.
    pub(super) fn recognizer_with(&self, allowance: Allowance) -> Result<Recognizer> {
        let mut recognizer = self.recognizer.clone();
        recognizer.sensor = allowance.on_sensor(&self.rig)?;
        self.fit_to(&mut recognizer, allowance);
        Ok(recognizer)
    }

    fn fit_to(&self, recognizer: &mut Recognizer, allowance: Allowance) {
        recognizer.prior =
            self.prior.loosened(allowance.reach + self.shared.surface.anywhere(), allowance.warp);
        recognizer.background.of_sizes = allowance.reach;
        let mut least = 0.0;
        if allowance.reach > 0.0 {
            // So loose a proof cannot find the spin of a part that is nearly round, and must not need to.
            let rounds = recognizer.models().filter_map(|model| model.symmetries().round);
            least =
                recognizer.sensor.usual_tolerance() + 2.0 * rounds.map(|round| round.gap).fold(0.0, f64::max);
        }
        recognizer.set_tolerance(self.pose_tolerance().max(least));
        if self.datums.is_some() {
            // A pose whose surface is nearly the same may have its datums elsewhere.
            recognizer.twins.widest = 0.0;
            recognizer.needs_tight_cells = true;
        }
    }

    pub(super) fn changed(mut self) -> Self {
        self.take_up_settings();
        self
    }

    fn take_up_settings(&mut self) {
        let mut recognizer = self.recognizer.clone();
        self.fit_to(&mut recognizer, self.of_sizes);
        recognizer.forget_scan();
        (self.recognizer, self.now, self.earlier, self.earlier_guide) =
            (recognizer, Now::default(), None, None);
    }
}
