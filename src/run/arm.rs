//! A robot arm as the maker of moves.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::{Answer, Answers, Prober, Progress, Run, check_interrupt};
use crate::geometry::spelled;
use crate::machine::{CanReach, Move, Setback, Waypoint};
use crate::{Contact, Error, Localizer, Pose, Reading, Result};

/// On the way out, a leg is tried so many times if the arm keeps stopping on it.
const TRIES: usize = 10;
/// A tool that reports less of a turn than this, in radians, has not turned.
const UNTURNED: f64 = 1e-3;

/// What [`Run::on_arm`] needs of a robot.
///
/// Poses are the tool's, in the frame of the contacts. Its origin is the ball's centre, and its z axis points from
/// the probe's body to the ball. After an error from any of these calls, the run makes no further move.
pub trait Arm {
    /// Where the tool is now.
    ///
    /// # Errors
    /// Any fault of the robot.
    fn pose(&mut self) -> Result<Pose>;

    /// Goes to a pose in a straight line, or turns to it about the ball's centre. Nothing should touch on the way.
    ///
    /// # Errors
    /// Any fault of the robot.
    fn go_to(&mut self, pose: &Pose) -> Result<Ending>;

    /// Goes straight towards a pose at the touch speed, and stops if the probe trips. It may then back off along
    /// its way.
    ///
    /// # Errors
    /// Any fault of the robot.
    fn seek(&mut self, pose: &Pose) -> Result<Ending>;

    /// The [test of reach](crate::machine::Machine::with_reach) that moves are planned with, in place of the
    /// machine's. With neither, the arm's refusals teach the planner.
    fn reach(&self) -> Option<CanReach> {
        None
    }
}

/// How one motion of an [`Arm`] ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Ending {
    /// It got there, and touched nothing.
    Arrived,
    /// The probe tripped. The contact's position and normal are used.
    Touched(Contact),
    /// The probe tripped at these joint readings of the [localizer's robot](crate::SharedErrors::with_arm).
    TouchedWithJoints(Vec<f64>),
    /// It cannot go there, and has gone no way or only part of it.
    Refused,
    /// It stopped on the way with nothing touched, and is ready to move again.
    Stopped,
    /// It met something, but not by a trip of the probe as it sought.
    Bumped,
}

impl Run {
    /// Drives an arm until the localizer asks for no more, and then back to where it began. The localizer's report
    /// then says how things stand.
    ///
    /// If the part may be where the probe is, the probe first draws back along its axis, and the run begins there.
    /// Readings that the localizer holds already are checked, as by [`Driver::locate`](crate::controller::Driver::locate).
    ///
    /// # Errors
    /// One of the arm, the localizer, the log or `progress`. [`Error::PartChanged`] if an earlier reading is false.
    pub fn on_arm(
        &mut self,
        localizer: &mut Localizer,
        arm: &mut dyn Arm,
        progress: impl FnMut(Progress, &Localizer) -> Result<()>,
    ) -> Result<()> {
        let pose = arm.pose()?;
        let start = localizer.begin_with_tool(&pose, arm.reach())?;
        let (answers, interrupt) = (Answers::of(localizer), self.interrupt.clone());
        let mut prober = OnArm {
            arm,
            answers,
            interrupt,
            start,
            pose,
            visited: Vec::new(),
            has_bumped: false,
            warning: None,
            left_by: None,
        };
        prober.go_to_start()?;
        let ended = self.drive(localizer, &mut prober, progress);
        if let Some(way_out) = prober.left_by {
            localizer.note_return(&way_out);
        }
        ended
    }
}

struct OnArm<'a> {
    arm: &'a mut dyn Arm,
    answers: Answers,
    interrupt: Arc<AtomicBool>,
    start: Waypoint,
    /// The pose that was last arrived at. The next takes its spin from this.
    pose: Pose,
    /// All that were arrived at, in order.
    visited: Vec<Pose>,
    has_bumped: bool,
    warning: Option<String>,
    /// The way out, once the arm is back at its start.
    left_by: Option<Vec<Waypoint>>,
}

impl OnArm<'_> {
    /// Nothing says that the way to the start is clear, so it is sought.
    fn go_to_start(&mut self) -> Result<()> {
        let drawn_back = Pose::from_parts(self.start.position.into(), self.pose.rotation);
        if drawn_back != self.pose && self.seek(&drawn_back)? != Ending::Arrived {
            let advice = "move it clear of the part, and run again";
            return Err(Error::Unsolvable(format!("the probe could not draw back to its start; {advice}")));
        }
        self.follow([self.start]).and_then(|ending| self.require(&ending, "reach its start"))
    }

    fn go_to(&mut self, pose: Pose) -> Result<Ending> {
        check_interrupt(&self.interrupt)?;
        let ending = self.arm.go_to(&pose)?;
        if ending == Ending::Arrived {
            self.pose = pose;
            self.visited.push(pose);
        }
        Ok(ending)
    }

    fn seek(&mut self, pose: &Pose) -> Result<Ending> {
        check_interrupt(&self.interrupt)?;
        self.arm.seek(pose)
    }

    /// Goes through waypoints, and takes up each leg again after a stop.
    fn follow(&mut self, path: impl IntoIterator<Item = Waypoint>) -> Result<Ending> {
        for waypoint in path {
            let ending = self.insist(waypoint.pose_after(&self.pose))?;
            if ending != Ending::Arrived {
                return Ok(ending);
            }
        }
        Ok(Ending::Arrived)
    }

    fn insist(&mut self, pose: Pose) -> Result<Ending> {
        for _ in 0..TRIES {
            match self.go_to(pose)? {
                Ending::Stopped => {}
                ending => return Ok(ending),
            }
        }
        Ok(Ending::Stopped)
    }

    fn require(&mut self, ending: &Ending, aim: &str) -> Result<()> {
        let cause = match ending {
            Ending::Arrived => return Ok(()),
            Ending::Refused => "it refused",
            Ending::Stopped => "it kept stopping",
            _ => "the probe met something",
        };
        let ball = spelled(&self.arm.pose()?.translation.vector);
        Err(Error::Unsolvable(format!("the arm could not {aim}: {cause}, with the ball at {ball}")))
    }

    /// `before` is where the arm was when the move began.
    fn setback(&mut self, ending: &Ending, before: &Pose) -> Result<Answer> {
        let pose = self.arm.pose()?;
        let (ball, axis) = (pose.translation.vector.into(), -(pose * crate::Vector::z()));
        let moved = before.inv_mul(&pose);
        let is_in_place = moved.translation.vector.norm() <= 2.0 * self.answers.sensor.position_error()
            && moved.rotation.angle() <= UNTURNED;
        let setback = match ending {
            Ending::Refused if is_in_place => Setback::refused(),
            Ending::Refused => Setback::refused_at(ball)?,
            Ending::Stopped => Setback::stopped(ball)?,
            _ => Setback::bumped(ball)?,
        };
        self.has_bumped |= setback.is_bump();
        Ok(Answer::Setback(setback.with_axis(axis)?))
    }
}

impl Prober for OnArm<'_> {
    fn make(&mut self, next: &Move) -> Result<Answer> {
        let (ray, before) = (next.ray(), self.arm.pose()?);
        let on_ray = |travel: f64| Waypoint { position: ray.at(travel), axis: next.axis() };
        for waypoint in
            next.path().into_iter().flatten().copied().chain([0.0, next.fast_travel()].map(on_ray))
        {
            match self.go_to(waypoint.pose_after(&self.pose))? {
                Ending::Arrived => {}
                ending => return self.setback(&ending, &before),
            }
        }
        let (position, normal, joints) = match self.seek(&on_ray(ray.length()).pose_after(&self.pose))? {
            Ending::Arrived => return Ok(Reading::Miss(ray).into()),
            Ending::Touched(contact) => (contact.position(), contact.normal(), None),
            Ending::TouchedWithJoints(joints) => (self.answers.ball_at(&joints)?, None, Some(joints)),
            ending => return self.setback(&ending, &before),
        };
        let contact;
        (contact, self.warning) = self.answers.contact(&ray, position)?;
        let contact = normal.map_or(Ok(contact), |normal| contact.with_normal(*normal))?;
        Ok(Answer::Read(contact.into(), joints))
    }

    /// If the way out is refused, the arm goes back as it came.
    fn leave(&mut self, path: &[Waypoint]) -> Result<()> {
        let mut ending = self.follow(path.iter().copied().chain([self.start]))?;
        if ending == Ending::Refused && !self.has_bumped {
            for pose in std::mem::take(&mut self.visited).into_iter().rev() {
                ending = self.insist(pose)?;
                if ending != Ending::Arrived {
                    break;
                }
            }
        }
        self.require(&ending, "go back to its start")?;
        self.left_by = Some(path.to_vec());
        Ok(())
    }

    fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }
}
