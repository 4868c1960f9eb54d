//! An arm that is written in Python. The library's loop has a stand-in, which passes each call to the caller's thread.

use std::io;
use std::sync::Arc;

use palpate::job::{Answers, BUMP_WARNING, robot_of};
use palpate::machine::{self, CanReach};
use palpate::{Ending, Progress, Reading};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::arrays::{Any, point};
use crate::calling::{Caller, Reply};
use crate::errors::{Result, invalid, is_of_class, warn, wrong_type};
use crate::joints::Joints;
use crate::moves::Move;
use crate::pose::{Pose, pose};
use crate::readings::{self, Contact};
use crate::setback::Setback;
use crate::units::Units;

const WHAT_SEEK_GIVES: &str = "None for a miss, or a Contact, a position or joint readings";

/// What the loop wants of the arm, or has to tell.
pub enum Order {
    Pose(Reply<palpate::Pose>),
    GoTo(palpate::Pose, Reply<Ending>),
    Seek(palpate::Pose, Reply<Ending>),
    Tell(Step, Reply<()>),
}

pub enum Step {
    Move(machine::Move),
    Reading(Reading),
    Setback(machine::Setback),
    Warning(String),
}

/// The arm, as the loop's thread sees it. Once the caller has gone, every call fails.
pub struct StandIn<'a, Q> {
    pub caller: &'a Caller<Q>,
    pub reach: &'a dyn Fn() -> Option<CanReach>,
}

impl<Q: From<Order>> StandIn<'_, Q> {
    fn ask<T>(&self, order: impl FnOnce(Reply<T>) -> Order) -> palpate::Result<T> {
        let answer = self.caller.ask(|reply| order(reply).into());
        answer.ok_or_else(|| io::Error::from(io::ErrorKind::Interrupted).into())
    }

    pub fn tell(&self, progress: Progress) -> palpate::Result<()> {
        let step = match progress {
            Progress::Moving(next) => Step::Move(next.clone()),
            Progress::Read(reading) | Progress::Checked(reading) => Step::Reading(*reading),
            Progress::Setback(setback) => Step::Setback(*setback),
            Progress::Warning(warning) => Step::Warning(warning.into()),
            _ => return Ok(()),
        };
        self.ask(|reply| Order::Tell(step, reply))
    }
}

impl<Q: From<Order>> palpate::Arm for &StandIn<'_, Q> {
    fn pose(&mut self) -> palpate::Result<palpate::Pose> {
        self.ask(Order::Pose)
    }

    fn go_to(&mut self, pose: &palpate::Pose) -> palpate::Result<Ending> {
        self.ask(|reply| Order::GoTo(*pose, reply))
    }

    fn seek(&mut self, pose: &palpate::Pose) -> palpate::Result<Ending> {
        self.ask(|reply| Order::Seek(*pose, reply))
    }

    fn reach(&self) -> Option<CanReach> {
        (self.reach)()
    }
}

/// The arm itself, on the caller's thread.
pub struct Arm<'py> {
    object: Any<'py>,
    progress: Option<Any<'py>>,
    answers: Arc<Answers>,
    units: Units,
    /// Those of the last touch, which the library's progress leaves out.
    joints: Option<Vec<f64>>,
}

impl<'py> Arm<'py> {
    /// What is missing is found now, and not with the probe beside the part.
    pub fn new(
        object: Any<'py>,
        progress: Option<Any<'py>>,
        answers: Arc<Answers>,
        units: Units,
    ) -> Result<Self> {
        for method in ["pose", "go_to", "seek"] {
            if !object.getattr_opt(method)?.is_some_and(|method| method.is_callable()) {
                return Err(wrong_type("an arm", &format!("an object with the method `{method}`"), &object));
            }
        }
        Ok(Self { object, progress, answers, units, joints: None })
    }

    pub fn obey(&mut self, order: Order) -> Result<()> {
        match order {
            Order::Pose(reply) => {
                reply.give(pose("the arm's pose", &self.object.call_method0("pose")?, self.units)?);
            }
            Order::GoTo(target, reply) => reply.give(self.motion("go_to", target, arrival)?),
            Order::Seek(target, reply) => {
                let ending = self.motion("seek", target, |found| self.touch(found))?;
                self.joints =
                    if let Ending::TouchedWithJoints(joints) = &ending { Some(joints.clone()) } else { None };
                reply.give(ending);
            }
            Order::Tell(step, reply) => {
                self.tell(step)?;
                reply.give(());
            }
        }
        Ok(())
    }

    fn motion(
        &self,
        method: &str,
        target: palpate::Pose,
        read: impl FnOnce(&Any) -> Result<Ending>,
    ) -> Result<Ending> {
        let raised = match self.object.call_method1(method, (Pose::new(target, None, self.units),)) {
            Ok(result) => return read(&result),
            Err(raised) => raised,
        };
        let endings = [
            ("RefusedError", Ending::Refused),
            ("StoppedError", Ending::Stopped),
            ("BumpedError", Ending::Bumped),
        ];
        for (class, ending) in endings {
            if is_of_class(self.object.py(), &raised, class)? {
                return Ok(ending);
            }
        }
        Err(raised.into())
    }

    fn touch(&self, found: &Any) -> Result<Ending> {
        if found.is_none() {
            return Ok(Ending::Arrived);
        }
        let robot = robot_of(&self.answers);
        let with_joints =
            |joints: Joints| Ok(Ending::TouchedWithJoints(joints.for_robot(robot, self.units)?));
        if let Ok(contact) = found.cast::<Contact>() {
            let Contact { inner, joints } = contact.get();
            if inner.position_error().is_some() || inner.normal_error().is_some() {
                return Err(invalid(
                    "a Contact from `seek` cannot have errors of its own; give them to the Sensor",
                ));
            }
            return joints.clone().map_or(Ok(Ending::Touched(*inner)), with_joints);
        }
        if found.len().is_err() && !found.hasattr("position")? {
            return Err(wrong_type("the result of `seek`", WHAT_SEEK_GIVES, found));
        }
        let numbers = Joints::of(found)?;
        let joint_count = robot.map(|robot| robot.joints().len());
        if numbers.are_named() || (joint_count.is_some() && numbers.values.len() != 3) {
            return with_joints(numbers);
        }
        if joint_count == Some(3) {
            return Err(invalid(
                "three numbers from `seek` could be a position or this robot's joints; give a Contact or a JointState",
            ));
        }
        Ok(Ending::Touched(palpate::Contact::new(point("the position from `seek`", found)?)?))
    }

    fn tell(&mut self, step: Step) -> Result<()> {
        let py = self.object.py();
        let step = match step {
            Step::Move(inner) => {
                Move { inner, answers: self.answers.clone(), units: self.units }.into_bound_py_any(py)
            }
            Step::Reading(reading) => readings::to_python(py, (reading, self.joints.take())),
            Step::Setback(setback) => {
                if setback.is_bump() {
                    warn(py, BUMP_WARNING)?;
                }
                Setback(setback).into_bound_py_any(py)
            }
            Step::Warning(warning) => return warn(py, &warning),
        }?;
        if let Some(progress) = &self.progress {
            progress.call1((step,))?;
        }
        Ok(())
    }
}

/// A driver's `False` for a failed move must not be taken for an arrival.
fn arrival(result: &Any) -> Result<Ending> {
    if result.is_none() {
        return Ok(Ending::Arrived);
    }
    Err(wrong_type("the result of `go_to`, which raises if the arm does not arrive,", "None", result))
}
