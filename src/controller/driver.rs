//! The loop on a controller: check, touch until the part is located, leave, and write the offset.

use std::f64::consts::{PI, TAU};
use std::fmt::Write;

use super::motion::{Motion, Outcome};
use super::{Controller, Fault, Feeds, Profile, Settings, State, StoredOffset};
use crate::fault::machine_position;
use crate::geometry::{Bounds, Point, Ray};
use crate::machine::{Move, Waypoint};
use crate::offset::{Turns, WorkOffset, WorkSystem};
use crate::sensor::{Contact, Reading};
use crate::{Error, Localizer, Result};

/// An offset reads back to within this many millimetres and radians. Grbl's inches have the fewest digits.
const READ_BACK: [f64; 2] = [0.003, 1e-6];
/// The position error must cover so many of the machine's steps.
const STEPS_IN_ERROR: f64 = 2.0;

/// A step of [`Driver::locate`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// A contact from before this run was touched again, and reads the same.
    Checked(&'a Reading),
    /// A new reading, to be logged before the next move.
    Read(&'a Reading),
}

/// Makes a localizer's moves on a controller.
///
/// Every move is a probing move, at a feed from which the machine stops within the overtravel. After any
/// fault the machine is stopped and its modes are restored, as far as that is possible, and
/// [`Error::Controller`] says what state it is in. The driver then makes no further move.
pub struct Driver<'a> {
    motion: Motion<'a>,
    /// In the world.
    start: Point,
    /// What has become of the work offsets, as a sentence.
    offsets: String,
    is_away: bool,
    has_failed: bool,
}

impl<'a> Driver<'a> {
    /// Checks the machine and its probe, and gives the localizer the machine's position and limits. Moves nothing.
    ///
    /// # Errors
    /// [`Error::Controller`] if the machine is not ready. Another if the settings or the localizer do not suit it.
    pub fn prepare(
        controller: &'a mut dyn Controller,
        localizer: &mut Localizer,
        settings: Settings,
    ) -> Result<Self> {
        if localizer.machine().follows_ray {
            return Err(Error::Unsupported("a controller cannot point the probe along each ray".into()));
        }
        let checked = controller.prepare().and_then(|profile| Ok((profile, controller.state()?)));
        let (profile, State { position, .. }) = checked
            .and_then(|(profile, state)| match state.is_tripped {
                true => {
                    Err(Fault::NotReady("the probe is tripped; jog it clear, or check its wiring".into()))
                }
                false => Ok((profile, state)),
            })
            .map_err(|fault| {
                let _ = controller.restore();
                fault.before_moving()
            })?;
        let (frame, position_error) = (settings.frame, localizer.sensor().position_error());
        let own =
            localizer.machine().limits.map(|own| [own.min(), own.max()].map(|end| frame.to_machine(&end)));
        let limits = narrower(own.and_then(Bounds::around), profile.limits);
        let feeds = settings.feeds;
        let position_error = position_error * frame.millimetres;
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
        driver.fit_to(localizer)?;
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

    /// Whether the probe is tripped now, for a test by hand.
    ///
    /// # Errors
    /// [`Error::Controller`], also if the machine has been moved or the run interrupted.
    pub fn is_tripped(&mut self) -> Result<bool> {
        Ok(self.attempt(Motion::check)?.is_tripped)
    }

    /// Reads a work offset.
    ///
    /// # Errors
    /// [`Error::Controller`], also if there is no such system.
    pub fn offset(&mut self, system: WorkSystem) -> Result<StoredOffset> {
        self.attempt(|motion| motion.controller.offset(system))
    }

    /// Touches until the localizer asks for no more, and goes back to the start. Its report then says how
    /// things stand.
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
        if std::mem::replace(&mut self.is_away, true) {
            return self.attempt(|_| Err(Fault::NotReady("the probe did not get back to its start".into())));
        }
        let start = self.start;
        self.attempt(|motion| motion.go(&start, motion.feeds.seek))?;
        localizer.return_to(start);
        while let Some(retouch) = localizer.next_retouch()? {
            let reading = self.read(&retouch.next)?;
            if let Err(changed) = localizer.compare(&retouch, &reading) {
                self.leave(&localizer.way_out_unaided()?)?;
                return Err(changed);
            }
            progress(Progress::Checked(&reading))?;
        }
        while let Some(next) = localizer.next_move()? {
            let reading = self.read(&next)?;
            localizer.observe(reading)?;
            progress(Progress::Read(&reading))?;
        }
        self.leave(&localizer.way_out()?.unwrap_or_default())
    }

    /// Writes a work offset, and returns it as it reads back. A controller that cannot turn gets the origin
    /// alone: fit the offset with the [`Profile`]'s `turns`, unless the program is to be rewritten.
    ///
    /// # Errors
    /// [`Error::NotLocated`] unless the localizer has located and confirmed the part, [`Error::OutOfTolerance`]
    /// beyond its tolerance, or [`Error::Controller`].
    pub fn set_offset(
        &mut self,
        system: WorkSystem,
        offset: &WorkOffset,
        localizer: &Localizer,
    ) -> Result<StoredOffset> {
        if localizer.report()?.confirmation().is_none() {
            return Err(Error::NotLocated {
                reason: "an offset is written only once it is confirmed".into(),
            });
        }
        offset.within(localizer.tolerance())?;
        // The world's frame is that of the tool's tip, which is what an offset is measured in.
        let origin = offset.origin() * self.motion.settings.frame.millimetres;
        let heading = if self.profile().turns == Turns::None { 0.0 } else { offset.heading() };
        let (before, wanted) = (self.offset(system)?, StoredOffset { origin, heading });
        self.attempt(Motion::check)?;
        let was = format!("{} R{:.4}", machine_position(&before.origin), before.heading.to_degrees());
        self.offsets = format!("{system} may have been changed, so check it: it was {was}.");
        let stored = self.write(system, wanted)?;
        if !is_same(&stored, &wanted) {
            if is_same(&self.write(system, before)?, &before) {
                self.offsets = format!("{system} is as it was before.");
            }
            return self.attempt(|_| Err(Fault::NotStored));
        }
        self.offsets = format!("{system} has been set; it was {was}.");
        Ok(stored)
    }

    /// Restores the controller's modes. Dropping the driver does too, but cannot say if that fails.
    ///
    /// # Errors
    /// [`Error::Controller`].
    pub fn finish(mut self) -> Result<()> {
        self.attempt(|motion| motion.controller.restore())
    }

    fn fit_to(&mut self, localizer: &mut Localizer) -> Result<()> {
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

    fn read(&mut self, next: &Move) -> Result<Reading> {
        let ray = next.ray();
        Ok(match self.attempt(|motion| motion.make(next))? {
            Outcome::Touched(position) => Contact::on_ray(&ray, position)?.into(),
            Outcome::Reached(end) => {
                let travel =
                    ray.direction().dot(&(end - ray.origin())).clamp(f64::MIN_POSITIVE, ray.length());
                Reading::Miss(Ray::new(ray.origin(), *ray.direction(), travel)?.with_clear(ray.clear()))
            }
        })
    }

    fn leave(&mut self, path: &[Waypoint]) -> Result<()> {
        let mut places = path.iter().map(|waypoint| waypoint.position).chain([self.start]);
        self.attempt(|motion| places.try_for_each(|place| motion.go(&place, motion.feeds.travel)))?;
        self.is_away = false;
        Ok(())
    }

    fn write(&mut self, system: WorkSystem, offset: StoredOffset) -> Result<StoredOffset> {
        self.attempt(|motion| motion.controller.set_offset(system, offset))?;
        self.offset(system)
    }

    /// Runs a step on the machine, and makes it safe if that fails.
    fn attempt<T>(&mut self, step: impl FnOnce(&mut Motion<'a>) -> Result<T, Fault>) -> Result<T> {
        if self.has_failed {
            return Err(Fault::NotReady("this run has already failed".into()).before_moving());
        }
        step(&mut self.motion).map_err(|fault| {
            self.has_failed = true;
            Error::Controller { fault, state: format!("{} {}", self.make_safe(), self.offsets) }
        })
    }

    /// Stops the machine and restores its modes, and says how far that went.
    fn make_safe(&mut self) -> String {
        let Motion { controller, profile, target, .. } = &mut self.motion;
        let stopped = controller.stop();
        let restored = stopped.clone().and_then(|()| controller.restore());
        let mut text = match (stopped.map(|()| controller.state()), target) {
            (Ok(Ok(State { position, is_tripped })), _) => {
                let probe = if is_tripped { ", with the probe tripped" } else { "" };
                format!("The machine is at rest at {}{probe}.", machine_position(&position))
            }
            (Err(_), Some(target)) => format!(
                "The machine could not be seen to stop. Its last move ends at a touch, or at {}; it may be held on the way.",
                machine_position(target)
            ),
            _ => "No move of this run is under way.".into(),
        };
        let _ = match restored {
            Ok(()) => write!(text, " Its modes are as they were."),
            Err(_) => write!(
                text,
                " Its modes could not be restored, so set them before you go on: they were {}.",
                profile.modes
            ),
        };
        text
    }
}

impl Drop for Driver<'_> {
    fn drop(&mut self) {
        if !self.has_failed {
            let _ = self.motion.controller.stop().and_then(|()| self.motion.controller.restore());
        }
    }
}

impl Fault {
    pub(super) fn before_moving(self) -> Error {
        Error::Controller { fault: self, state: "Nothing was moved.".into() }
    }
}

fn narrower(stated: Option<Bounds>, of_machine: Option<Bounds>) -> Result<Option<Bounds>> {
    let Some((stated, of_machine)) = stated.zip(of_machine) else { return Ok(stated.or(of_machine)) };
    let [low, high] = [of_machine.min(), of_machine.max()].map(|end| machine_position(&end));
    let apart = || Error::Unsolvable(format!("the limits lie outside the machine's own, {low} to {high}"));
    stated.shared(&of_machine).map(Some).ok_or_else(apart)
}

fn is_same(a: &StoredOffset, b: &StoredOffset) -> bool {
    let turn = (a.heading - b.heading + PI).rem_euclid(TAU) - PI;
    (a.origin - b.origin).amax() <= READ_BACK[0] && turn.abs() <= READ_BACK[1]
}
