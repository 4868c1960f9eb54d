//! How a work offset is to be written.

use crate::Result;
use crate::offset::{Placement, Target, Written};
use crate::setup::CommandOptions;

impl CommandOptions {
    pub fn target(&self, target: Target) -> Result<Target> {
        let target = self.system.into_iter().try_fold(target, Target::with_system)?;
        self.machine_unit.into_iter().try_fold(target, Target::with_machine_unit)
    }

    pub fn write(&self, target: &Target, placement: Placement, tolerance: f64) -> Result<Written> {
        let placement = placement.in_machine_frame(self.machine_offset.unwrap_or_default())?;
        target.write(&placement, self.zero.unwrap_or_default().point(placement.model()), tolerance)
    }
}
