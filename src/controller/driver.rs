//! The loop on a controller: check the machine, touch until the part is located, and leave.

use super::modes_file::ModesFile;
use super::motion::{Motion, Outcome};
use super::{Controller, Fault, Feeds, Profile, Settings, State};
use crate::fault::machine_position;
use crate::geometry::{Bounds, Point, Ray};
use crate::io::unsupported;
use crate::machine::{Move, Waypoint};
use crate::run::{Answer, Prober};
use crate::sensor::{Contact, Reading};
use crate::{Error, Localizer, Progress, Result, Run};

/// The position error must cover so many of the machine's steps.
const STEPS_IN_ERROR: f64 = 2.0;

/// Makes a localizer's moves on a controller.
///
/// Every move is a probing move, at a feed from which the machine stops within the overtravel. After any
/// fault the machine is stopped and its modes are restored, as far as that is possible, and
/// [`Error::Controller`] says what state it is in. The driver then makes no further move.
///
/// It is not `Send`, since a [`Controller`] need not be. Make it on the thread that is to drive.
pub struct Driver<'a> {
    pub(super) motion: Motion<'a>,
    /// In the world.
    start: Point,
    /// What has become of the work offsets, as a sentence.
    pub(super) offsets: String,
    is_away: bool,
    has_failed: bool,
}

impl<'a> Driver<'a> {
    /// Checks the machine and its probe, and gives the localizer the machine's position and limits. Moves nothing.
    ///
    /// # Errors
    /// [`Error::Controller`] if the machine is not ready, [`Error::Missing`] if neither it nor the settings
    /// give its deceleration, and [`Error::Conflict`] if the localizer's limits lie outside its own.
    /// Another if the settings or the localizer do not suit it in some other way, or the file of modes is faulty.
    pub fn prepare(
        controller: &'a mut dyn Controller,
        localizer: &mut Localizer,
        settings: Settings,
    ) -> Result<Self> {
        let mut driver = Self::connect(controller, localizer, settings)?;
        driver.fit_to(localizer)?;
        Ok(driver)
    }

    /// The first half of that, after which the controller can be read. [`fit_to`](Self::fit_to) must follow.
    pub(crate) fn connect(
        controller: &'a mut dyn Controller,
        localizer: &Localizer,
        settings: Settings,
    ) -> Result<Self> {
        if localizer.machine().follows_ray {
            return Err(unsupported!("a controller cannot point the probe along each ray"));
        }
        if let Some(earlier) = settings.modes_file.as_ref().map(ModesFile::read).transpose()?.flatten() {
            controller.inherit_modes(&earlier);
        }
        let (profile, position) = check_ready(controller).map_err(|fault| {
            let _ = controller.restore();
            fault.before_moving()
        })?;
        let (frame, position_error) = (settings.frame, localizer.sensor().position_error());
        let own =
            localizer.machine().limits.map(|own| [own.min(), own.max()].map(|end| frame.to_machine(&end)));
        let limits = narrower(own.and_then(Bounds::around), profile.limits);
        let (feeds, position_error) = (settings.feeds, position_error * frame.millimetres);
        let motion = Motion {
            controller,
            profile,
            settings,
            feeds,
            position_error,
            limits: None,
            position,
            target: None,
        };
        // From here on, dropping the driver restores the modes.
        let offsets = "No work offset was changed.".into();
        let mut driver =
            Self { motion, start: frame.to_world(&position), offsets, is_away: false, has_failed: false };
        driver.motion.limits = limits?;
        let Motion { settings, profile, .. } = &driver.motion;
        if let Some(file) = settings.modes_file.as_ref().filter(|_| !profile.modes.is_empty()) {
            file.write(&profile.modes)?;
        }
        Ok(driver)
    }

    /// What the controller says of its machine.
    pub fn profile(&self) -> &Profile {
        &self.motion.profile
    }

    /// The feeds that will be used, in the localizer's unit.
    pub fn feeds(&self) -> Feeds {
        self.motion.feeds.scaled(1.0 / self.motion.settings.frame.millimetres)
    }

    /// Where the ball's centre is, in the world.
    pub fn position(&self) -> Point {
        self.motion.settings.frame.to_world(&self.motion.position)
    }

    /// Where the run begins and ends. It is straight above the ball, if the part may be where the ball is.
    pub fn start(&self) -> Point {
        self.start
    }

    /// What has become of the work offsets, as a sentence.
    #[cfg(feature = "cli")]
    pub(crate) fn offsets(&self) -> &str {
        &self.offsets
    }

    /// Whether the probe is tripped now, for a test by hand.
    ///
    /// # Errors
    /// [`Error::Controller`], also if the machine has been moved or the run interrupted.
    pub fn is_tripped(&mut self) -> Result<bool> {
        Ok(self.attempt(Motion::check)?.is_tripped)
    }

    /// Touches until the localizer asks for no more, and goes back to the start. Its report then says how
    /// things stand. `progress` is told of each reading, and of nothing else.
    ///
    /// Readings that it held when the driver was prepared are taken as an earlier run's. Up to three of
    /// their contacts are touched again first, and the part is located only once this run's touches prove it too.
    ///
    /// # Errors
    /// [`Error::Controller`], [`Error::PartChanged`], or one from the localizer or from `progress`.
    pub fn locate(
        &mut self,
        localizer: &mut Localizer,
        mut progress: impl FnMut(Progress) -> Result<()>,
    ) -> Result<()> {
        self.run(&mut Run::new().thinking_ahead(), localizer, |step, _| match step {
            Progress::Checked(_) | Progress::Read(_) => progress(step),
            _ => Ok(()),
        })
    }

    /// The same with a run's log and settings. `progress` is told of every step.
    ///
    /// # Errors
    /// As for [`locate`](Self::locate), or if the log cannot be written.
    pub fn run(
        &mut self,
        run: &mut Run,
        localizer: &mut Localizer,
        progress: impl FnMut(Progress, &Localizer) -> Result<()>,
    ) -> Result<()> {
        if std::mem::replace(&mut self.is_away, true) {
            return self.attempt(|_| Err(Fault::NotReady("the probe did not get back to its start".into())));
        }
        let start = self.start;
        self.attempt(|motion| motion.go(&start, motion.feeds.seek).map_err(blocked_rise))?;
        localizer.return_to(start);
        run.drive(localizer, self, progress)
    }

    /// Restores the controller's modes. Dropping the driver does too, but cannot say if that fails.
    ///
    /// # Errors
    /// [`Error::Controller`].
    pub fn finish(mut self) -> Result<()> {
        self.attempt(Motion::restore)
    }

    pub(crate) fn fit_to(&mut self, localizer: &mut Localizer) -> Result<()> {
        let Motion { profile, settings, feeds, position_error, limits, .. } = &mut self.motion;
        let (frame, least) = (settings.frame, STEPS_IN_ERROR * profile.resolution);
        if *position_error < least {
            let [given, least] = [*position_error, least].map(|length| (length / frame.millimetres) as f32);
            let expected = format!("at least {least}, which is two of the machine's steps");
            return Err(Error::invalid("the position error", given, &expected));
        }
        *feeds = Feeds::allowed(settings, profile, *position_error)?;
        let ends = limits.map(|limits| [limits.min(), limits.max()].map(|end| frame.to_world(&end)));
        // A machine that stands at its limit may report a position a step beyond it.
        let within = |[low, high]: [Point; 2]| self.start.sup(&low).inf(&high);
        let position =
            ends.map(within).filter(|near| (near - self.start).norm() * frame.millimetres <= least);
        self.start = localizer.begin_at(position.unwrap_or(self.start), ends.and_then(Bounds::around))?;
        Ok(())
    }

    /// Runs a step on the machine, and makes it safe if that fails.
    pub(super) fn attempt<T>(&mut self, step: impl FnOnce(&mut Motion<'a>) -> Result<T, Fault>) -> Result<T> {
        if self.has_failed {
            return Err(Fault::NotReady("this run has already failed".into()).before_moving());
        }
        step(&mut self.motion).map_err(|fault| {
            self.has_failed = true;
            Error::Controller { fault, state: format!("{} {}", self.motion.make_safe(), self.offsets) }
        })
    }
}

impl Prober for Driver<'_> {
    fn make(&mut self, next: &Move) -> Result<Answer> {
        let ray = next.ray();
        let reading = match self.attempt(|motion| motion.make(next))? {
            Outcome::Touched(position) => Contact::on_ray(&ray, position)?.into(),
            Outcome::Reached(end) => {
                let travel =
                    ray.direction().dot(&(end - ray.origin())).clamp(f64::MIN_POSITIVE, ray.length());
                Reading::Miss(Ray::new(ray.origin(), *ray.direction(), travel)?.with_clear(ray.clear()))
            }
        };
        Ok(Answer::Read(reading, None))
    }

    fn leave(&mut self, path: &[Waypoint]) -> Result<()> {
        let mut places = path.iter().map(|waypoint| waypoint.position).chain([self.start]);
        self.attempt(|motion| places.try_for_each(|place| motion.go(&place, motion.feeds.travel)))?;
        self.is_away = false;
        Ok(())
    }
}

impl Drop for Driver<'_> {
    fn drop(&mut self) {
        if !self.has_failed {
            let _ = self.motion.controller.stop().and_then(|()| self.motion.restore());
        }
    }
}

fn check_ready(controller: &mut dyn Controller) -> Result<(Profile, Point), Fault> {
    let (profile, State { position, is_tripped }) = (controller.prepare()?, controller.state()?);
    if is_tripped {
        return Err(Fault::NotReady("the probe is tripped; jog it clear, or check its wiring".into()));
    }
    Ok((profile, position))
}

/// Nothing says that the way up to the start is clear, so a touch on it is no sign of a wrong set-up.
fn blocked_rise(fault: Fault) -> Fault {
    let Fault::Collision(place) = fault else { return fault };
    Fault::NotReady(format!(
        "the probe touched something at {} as it rose to its start; the ball may be under an overhang, so jog it out to above the part",
        machine_position(&place)
    ))
}

fn narrower(stated: Option<Bounds>, of_machine: Option<Bounds>) -> Result<Option<Bounds>> {
    let Some((stated, of_machine)) = stated.zip(of_machine) else { return Ok(stated.or(of_machine)) };
    let [low, high] = [of_machine.min(), of_machine.max()].map(|end| machine_position(&end));
    let apart = || Error::Conflict(format!("the limits lie outside the machine's own, {low} to {high}"));
    stated.shared(&of_machine).map(Some).ok_or_else(apart)
}
