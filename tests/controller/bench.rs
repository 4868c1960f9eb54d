//! A whole run through the library, on the block of `mill.rs`.

use palpate::controller::{Controller, Driver, Fault, Progress, Settings, StoredOffset};
use palpate::io::Unit;
use palpate::machine::Machine;
use palpate::offset::{Placement, WorkOffset};
use palpate::strategy::Planner;
use palpate::{Error, Localizer, Model, Point, Pose, Prior, Reading, Result, Sensor, Vector};

use crate::mill::{BALL, BLOCK, Mill};

pub const ERROR: f64 = 0.02;
pub const TOLERANCE: f64 = 10.0 * ERROR;
/// Where the block's low corner should be.
pub const ROUGH: Vector = Vector::new(-110.0, -90.0, -60.0);

/// A little off its rough pose.
pub fn mill(heading: f64) -> Mill {
    Mill::new(Pose::new(ROUGH + Vector::new(1.3, -0.9, 0.4), Vector::z() * heading))
}

pub struct Bench {
    pub localizer: Localizer,
    pub settings: Settings,
    pub logged: Vec<Reading>,
    pub checked: usize,
    /// A localizer that has done the work already, and gives the offset in place of this one.
    finished: Option<&'static Localizer>,
}

impl Bench {
    pub fn new() -> Self {
        Self::in_world(Unit::Millimetre, Vector::zeros())
    }

    /// The part is then at the machine's position plus this offset, which is in millimetres.
    pub fn in_world(unit: Unit, offset: Vector) -> Self {
        let bench = Self::unconfirmed(unit, offset);
        Self { localizer: bench.localizer.with_confirmation(), ..bench }
    }

    fn unconfirmed(unit: Unit, offset: Vector) -> Self {
        let mm = Unit::Millimetre.factor_to(unit);
        let sensor = Sensor::new(ERROR * mm).unwrap().with_stylus_radius(BALL * mm).unwrap();
        let probe = Machine::new().with_stem(mm, 50.0 * mm).unwrap().with_clearance(mm).unwrap();
        let prior = Prior::new().near(Pose::from((ROUGH + offset) * mm), 4.0 * mm, 0.06).unwrap();
        let localizer = Localizer::new([Model::block(BLOCK * mm).unwrap()], sensor)
            .with_prior(prior.upright(Vector::z(), Vector::z(), 0.0).unwrap())
            .with_planner(Planner::new().with_machine(probe));
        let settings = Settings::new(unit).with_offset(offset * mm).unwrap();
        Self { localizer, settings, logged: Vec::new(), checked: 0, finished: None }
    }

    /// A run with every kind of step in it, but only two rays. Planning is what takes a test's time.
    pub fn short(finished: &'static Localizer) -> Self {
        let bench = Self::unconfirmed(Unit::Millimetre, Vector::zeros());
        Self { localizer: bench.localizer.with_ray_limit(2), finished: Some(finished), ..bench }
    }

    pub fn after(mut self, earlier: &[Reading]) -> Self {
        earlier.iter().for_each(|reading| self.localizer.observe(*reading).unwrap());
        self
    }

    /// Locates the part, and puts G54 at the model's origin.
    pub fn run(&mut self, controller: &mut dyn Controller) -> Result<StoredOffset> {
        let mut driver = Driver::prepare(controller, &mut self.localizer, self.settings.clone())?;
        driver.locate(&mut self.localizer, |progress| {
            match progress {
                Progress::Read(reading) => self.logged.push(*reading),
                _ => self.checked += 1,
            }
            Ok(())
        })?;
        let located = self.finished.unwrap_or(&self.localizer);
        let offset = WorkOffset::fit(&Placement::of(located)?, Point::origin(), driver.profile().turns)?;
        let stored = driver.set_offset("G54".parse()?, &offset, &located.report()?, located.tolerance())?;
        driver.finish().map(|()| stored)
    }

    /// Each logged contact must lie on the block, or a resumed run would build on a false one.
    pub fn check_log(&self, mill: &Mill) {
        for contact in self.logged.iter().filter_map(Reading::contact) {
            assert!(mill.gap(&contact.position()).abs() <= ERROR, "{contact:?} is off the part");
        }
    }
}

#[track_caller]
pub fn fault<T: std::fmt::Debug>(result: Result<T>) -> (Fault, String) {
    match result {
        Err(Error::Controller { fault, state, .. }) => (fault, state),
        other => panic!("expected a fault, got {other:?}"),
    }
}
