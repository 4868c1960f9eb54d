//! `--near G54`: the last part's place, from the work offset that it left.

use crate::controller::{Controller, Driver, StoredOffset};
use crate::io::Unit;
use crate::job::Job;
use crate::nalgebra::Translation3;
use crate::offset::WorkSystem;
use crate::setup::near::LastPart;
use crate::setup::{CommandOptions, Options};
use crate::{Point, Pose, Prior, Result, Setup, Vector};

/// A rough pose that is yet to be read from the controller.
pub struct HeldPose {
    system: WorkSystem,
    /// In the model.
    zero: Point,
    /// The set-up's unit.
    millimetres: f64,
}

impl HeldPose {
    /// If the set-up names a work system, the world's origin stands in for its pose until that is read.
    pub fn taken_from(setup: &mut Setup, own: &CommandOptions) -> Result<Option<Self>> {
        let Some(LastPart::System(system)) = setup.last_part else { return Ok(None) };
        if own.has("origin_only") {
            let why = format!(
                "is {system}, which --origin-only leaves without the part's turn; name the last report"
            );
            return Err(setup.refuse("near", why));
        }
        let zeros: Vec<Point> =
            setup.build_models()?.iter().map(|model| own.zero.unwrap_or_default().point(model)).collect();
        if zeros.iter().any(|zero| *zero != zeros[0]) {
            return Err(setup.refuse(
                "near",
                format!("is {system}, but the work zero is not the same point of every model"),
            ));
        }
        setup.near = Some(Pose::identity());
        let millimetres = setup.unit.unwrap_or_default().factor_to(Unit::Millimetre);
        Ok(Some(Self { system, zero: zeros[0], millimetres }))
    }

    /// What is known of the part without it.
    pub fn other_knowledge(setup: &Setup) -> Result<Prior> {
        let mut rest = setup.clone();
        (rest.near, rest.last_part) = (None, None);
        rest.build_prior()
    }

    /// Gives a simulated controller the offset that a part at this pose would have left.
    pub fn leave_in(&self, controller: &mut dyn Controller, world_from_model: &Pose) -> Result<()> {
        let along_x = world_from_model * Vector::x();
        let origin = world_from_model * self.zero * self.millimetres;
        let offset = StoredOffset { origin, heading: along_x.y.atan2(along_x.x) };
        controller.set_offset(self.system, offset).map_err(|fault| fault.before_moving())
    }

    /// Makes it the job's rough pose.
    pub fn read(&self, driver: &mut Driver, setup: &mut Setup, job: &mut Job) -> Result<()> {
        let held = driver.offset(self.system)?;
        let world_from_work = Pose::new(held.origin.coords / self.millimetres, Vector::z() * held.heading);
        setup.near = Some(world_from_work * Translation3::from(-self.zero.coords));
        job.pieces = setup.pieces()?;
        let earlier = std::mem::replace(&mut job.localizer, setup.localizer_of(&job.pieces)?);
        earlier.readings().iter().try_for_each(|reading| job.localizer.observe(*reading))
    }
}
