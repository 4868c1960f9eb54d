use std::time::Duration;

use super::{Localizer, Now, SharedErrors};
use crate::Result;
use crate::error::positive;
use crate::recognize::{Prior, Recognizer};
use crate::strategy::Planner;

/// Settings.
impl Localizer {
    /// Sets the error bound that [`Status::Located`](crate::Status::Located) needs; by default ten
    /// times the position error, shared errors included.
    ///
    /// # Errors
    /// If it is not above zero.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self> {
        let tolerance = positive("the tolerance", tolerance)?;
        Ok(self.changed(|recognizer| recognizer.tolerance = Some(tolerance)))
    }

    /// Lets this many contacts lie on something else, such as a clamp; by default none.
    #[must_use]
    pub fn with_outliers(self, outliers: usize) -> Self {
        self.changed(|recognizer| recognizer.outliers = outliers)
    }

    /// Uses what is known before any touch.
    #[must_use]
    pub fn with_prior(self, prior: Prior) -> Self {
        self.changed(|recognizer| recognizer.prior = prior)
    }

    /// Allows for errors of the arm, the stylus and the part, beyond the sensor's own.
    ///
    /// # Errors
    /// If they leave a normal in doubt by a right angle, or joint readings have been observed already.
    pub fn with_shared_errors(self, shared: SharedErrors) -> Result<Self> {
        if self.joints.iter().any(Option::is_some) {
            return Err(crate::Error::Unsolvable(
                "shared errors must be set before any joint readings".into(),
            ));
        }
        let sensor = shared.worst_sensor(&self.sensor)?;
        Ok(Self { shared, ..self.changed(|recognizer| recognizer.sensor = sensor) })
    }

    /// Ends each search as [`Status::Incomplete`](crate::Status::Incomplete) after this long; by
    /// default 30 seconds.
    #[must_use]
    pub fn with_time_limit(self, limit: Duration) -> Self {
        self.changed(|recognizer| recognizer.time_limit = limit)
    }

    /// Sets how rays are chosen, and the machine that is to drive them.
    #[must_use]
    pub fn with_planner(self, planner: Planner) -> Self {
        let stem = planner.machine.fixed_stem();
        Self { planner, pending: None, trail: None, ..self.changed(|recognizer| recognizer.stem = stem) }
    }

    /// Gives at most this many more rays, so that a loop ends even if the tolerance is out of the
    /// sensor's reach; by default 50.
    #[must_use]
    pub fn with_ray_limit(self, rays: usize) -> Self {
        Self { ray_limit: rays, rays_given: 0, now: Now::default(), ..self }
    }

    fn changed(mut self, change: impl FnOnce(&mut Recognizer)) -> Self {
        change(&mut self.recognizer);
        Self { now: Now::default(), earlier: None, ..self }
    }
}
