//! The loop around a localizer: move, read, log, and at the end leave.

pub(crate) mod answers;
mod arm;
mod tightening;

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(crate) use answers::{Answer, Answers};
pub use arm::{Arm, Ending};
use tightening::Tightening;

use crate::io::{ProbeLog, Readings, Unit};
use crate::machine::{Move, Setback, Waypoint};
use crate::offset::Turns;
use crate::offset::zero::Zero;
use crate::{Error, Localizer, Point, Reading, Result, SimulatedProbe};

/// Has a machine make a localizer's moves. It keeps the log, goes on from an earlier run's, and leads the probe out.
///
/// Use [`on_arm`](Self::on_arm) for a robot, and [`Driver::run`](crate::controller::Driver::run) for a CNC machine.
#[derive(Default)]
pub struct Run {
    log: Option<ProbeLog>,
    thinks_ahead: bool,
    offset: Option<(Zero, Turns)>,
    interrupt: Arc<AtomicBool>,
    /// From the start of a move until the localizer knows how it ended. No way out can be planned then.
    is_moving: bool,
}

/// A step of a [`Run`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// A contact from before this run was touched again, and reads the same.
    Checked(&'a Reading),
    /// A new reading. It is in the run's log, if there is one.
    Read(&'a Reading),
    /// This move is about to be made.
    Moving(&'a Move),
    /// The part is located, but the [work offset](Run::for_offset) needs it located more tightly.
    Tightening,
    /// The probe is about to leave by this path.
    Leaving(&'a [Waypoint]),
    /// The last move was refused, stopped early or ended in a bump.
    Setback(&'a Setback),
    /// Something about the last reading that the user should know.
    Warning(&'a str),
}

/// Whatever makes the moves: a dialogue, a controller, an arm or a simulator.
pub(crate) trait Prober {
    fn make(&mut self, next: &Move) -> Result<Answer>;

    /// Follows the way out, and goes on to the start.
    fn leave(&mut self, path: &[Waypoint]) -> Result<()>;

    /// Adds to the localizer's refusal of the last answer where that came from.
    fn blame(&self, error: Error) -> Error {
        error
    }

    fn take_warning(&mut self) -> Option<String> {
        None
    }
}

type Tell<'a> = &'a mut dyn FnMut(Progress, &Localizer) -> Result<()>;

impl Run {
    /// A run with no log.
    pub fn new() -> Self {
        Self::default()
    }

    /// Has the localizer [think](Localizer::think_during) while the machine moves.
    #[must_use]
    pub fn thinking_ahead(self) -> Self {
        Self { thinks_ahead: true, ..self }
    }

    /// Once this flag is set, as by a handler of Ctrl-C, the run ends with an [`Error::Io`] of the kind `Interrupted`
    /// in place of its next move. The probe stays where it is. On an arm, that is checked before every motion.
    #[must_use]
    pub fn with_interrupt(self, interrupt: Arc<AtomicBool>) -> Self {
        Self { interrupt, ..self }
    }

    /// Goes on until a work offset with this zero, in the model's coordinates, is within the localizer's tolerance
    /// although it has only these turns. The localizer may be left with a smaller tolerance.
    #[must_use]
    pub fn for_offset(self, zero: Point, turns: Turns) -> Self {
        self.for_zero(zero.into(), turns)
    }

    pub(crate) fn for_zero(self, zero: Zero, turns: Turns) -> Self {
        Self { offset: Some((zero, turns)), ..self }
    }

    /// Opens or starts a [log](ProbeLog), to which each later reading is added. The localizer observes the readings
    /// that it holds already, and they are returned with any warnings.
    ///
    /// # Errors
    /// As for [`ProbeLog::open`], or if the localizer refuses a reading.
    pub fn resume(
        &mut self,
        localizer: &mut Localizer,
        log: impl AsRef<Path>,
        unit: Unit,
    ) -> Result<Readings> {
        let path = log.as_ref();
        self.log = None;
        let (log, logged) = match localizer.arm() {
            Some((robot, _)) => ProbeLog::open_with_robot(path, unit, robot)?,
            None => ProbeLog::open(path, unit)?,
        };
        for row in 0..logged.readings().len() {
            self.observe_row(localizer, path, &logged, row)?;
        }
        self.log = Some(log);
        Ok(logged)
    }

    /// Tells the localizer how a move ended, and logs the reading that it gets from that.
    pub(crate) fn observe(&mut self, localizer: &mut Localizer, answer: &Answer) -> Result<()> {
        let count = localizer.readings().len();
        let (reading, on_arm) = match answer {
            Answer::Read(reading @ Reading::Contact(contact), Some(joints)) => {
                localizer.observe_with_joints(*contact, joints)?;
                (Some(reading), Some((contact, joints)))
            }
            Answer::Read(reading, _) => {
                localizer.observe(*reading)?;
                (Some(reading), None)
            }
            Answer::Setback(setback) => {
                localizer.observe_setback(*setback)?;
                (localizer.readings().get(count), None)
            }
        };
        self.is_moving = false;
        match (&mut self.log, reading, on_arm) {
            (Some(log), _, Some((contact, joints))) => log.append_with_joints(contact, joints),
            (Some(log), Some(reading), None) => log.append(reading),
            _ => Ok(()),
        }
    }

    pub(crate) fn observe_row(
        &mut self,
        localizer: &mut Localizer,
        path: &Path,
        file: &Readings,
        row: usize,
    ) -> Result<()> {
        let placed = |error| file.line(row).into_iter().fold(error, Error::at_line).in_file(path);
        let answer = Answer::Read(file.readings()[row], file.joints(row).map(<[f64]>::to_vec));
        self.observe(localizer, &answer).map_err(placed)
    }

    /// Touches until the localizer asks for no more, and leaves. After an error it leaves too, if it knows where
    /// the ball is.
    pub(crate) fn drive(
        &mut self,
        localizer: &mut Localizer,
        prober: &mut dyn Prober,
        mut tell: impl FnMut(Progress, &Localizer) -> Result<()>,
    ) -> Result<()> {
        self.is_moving = false;
        let touched = self.touch(localizer, prober, &mut tell);
        let way_out = match touched {
            Err(_) if self.is_moving => return touched,
            Err(Error::PartChanged { .. }) => localizer.way_out_after_change(),
            _ => localizer.way_out().map(Option::unwrap_or_default),
        };
        match way_out {
            Ok(path) => {
                let told = tell(Progress::Leaving(&path), localizer);
                prober.leave(&path).and(touched).and(told)
            }
            Err(error) => touched.and(Err(error)),
        }
    }

    fn touch(&mut self, localizer: &mut Localizer, prober: &mut dyn Prober, tell: Tell) -> Result<()> {
        while let Some(retouch) = localizer.next_retouch()? {
            match self.make(&retouch.next, localizer, prober, tell)? {
                Answer::Read(reading, _) => {
                    self.is_moving = false;
                    localizer.compare(&retouch, &reading)?;
                    tell(Progress::Checked(&reading), localizer)?;
                }
                Answer::Setback(setback) => {
                    localizer.give_up(&retouch, &setback)?;
                    self.is_moving = false;
                    tell(Progress::Setback(&setback), localizer)?;
                }
            }
        }
        let mut tightening = Tightening::new(self.offset, localizer.tolerance());
        loop {
            while let Some(next) = localizer.next_move()? {
                let answer = self.make(&next, localizer, prober, tell)?;
                self.observe(localizer, &answer).map_err(|error| prober.blame(error))?;
                match &answer {
                    Answer::Read(reading, _) => tell(Progress::Read(reading), localizer)?,
                    Answer::Setback(setback) => tell(Progress::Setback(setback), localizer)?,
                }
                if let Some(warning) = prober.take_warning() {
                    tell(Progress::Warning(&warning), localizer)?;
                }
            }
            if !tightening.asks_more_of(localizer)? {
                return Ok(());
            }
            if tightening.rounds == 1 {
                tell(Progress::Tightening, localizer)?;
            }
        }
    }

    fn make(
        &mut self,
        next: &Move,
        localizer: &Localizer,
        prober: &mut dyn Prober,
        tell: Tell,
    ) -> Result<Answer> {
        tell(Progress::Moving(next), localizer)?;
        self.is_moving = true;
        check_interrupt(&self.interrupt)?;
        if self.thinks_ahead { localizer.think_during(|| prober.make(next)) } else { prober.make(next) }
    }
}

fn check_interrupt(interrupt: &AtomicBool) -> Result<()> {
    if interrupt.load(Ordering::Relaxed) {
        return Err(io::Error::new(io::ErrorKind::Interrupted, "the run was interrupted").into());
    }
    Ok(())
}

impl Prober for SimulatedProbe {
    fn make(&mut self, next: &Move) -> Result<Answer> {
        self.drive(next).map(Answer::from)
    }

    fn leave(&mut self, path: &[Waypoint]) -> Result<()> {
        Self::leave(self, path)
    }
}
