//! The simulated machine of one run: it records touches and time, and may have a fault.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::case::Case;
use super::definition::Definition;
use crate::geometry::{Point, Pose, Ray, Vector};
use crate::machine::{Move, Waypoint};
use crate::run::{Answer, Prober};
use crate::{Reading, Result, SimulatedProbe};

/// A chip or a push comes at one of these contacts, counted from 1.
const FAULTY_CONTACTS: std::ops::RangeInclusive<usize> = 3..=6;

/// Something that breaks the assumptions of a proof, and that confirmation is meant to notice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Fault {
    /// A chip trips the probe early, once
    Chip,
    /// One touch pushes the part
    Pushed,
    /// The part is larger than its model
    Large,
}

#[derive(Clone)]
pub(super) struct Mill<'a> {
    definition: &'a Definition,
    pub simulated: SimulatedProbe,
    start: Point,
    contacts_until_fault: usize,
    pub probes: Vec<(Ray, Reading)>,
    pub seconds: f64,
}

impl<'a> Mill<'a> {
    pub fn new(case: &Case<'a>, rng: &mut ChaCha8Rng) -> Self {
        Self {
            definition: case.definition,
            simulated: case.simulated.clone(),
            start: case.simulated.position().unwrap_or_default(),
            contacts_until_fault: rng.random_range(FAULTY_CONTACTS),
            probes: Vec::new(),
            seconds: 0.0,
        }
    }

    pub fn ball(&self) -> Point {
        self.simulated.position().unwrap_or(self.start)
    }

    pub fn drive(&mut self, next: &Move) -> Result<Reading> {
        let (ray, motion) = (next.ray(), self.definition.motion);
        let seeks_from = ray.at(ray.clear());
        self.travel(next.path().unwrap_or_default(), &[ray.origin(), seeks_from]);
        let mut reading = self.simulated.drive(next)?;
        if let Reading::Contact(contact) = &mut reading {
            self.contacts_until_fault = self.contacts_until_fault.wrapping_sub(1);
            match self.definition.fault.filter(|_| self.contacts_until_fault == 0) {
                Some(Fault::Chip) => {
                    let early = self.definition.faults.chip.min(contact.travel());
                    let back = -*ray.direction() * early;
                    self.simulated.shift_ball(&back)?;
                    let moved = contact.moved_to(contact.position() + back);
                    *contact = moved.with_approach(*ray.direction(), contact.travel() - early)?;
                }
                Some(Fault::Pushed) => self.push(&ray.direction())?,
                Some(Fault::Large) | None => {}
            }
        }
        self.seconds += motion.pause + (self.ball() - seeks_from).norm() / motion.seeking;
        self.probes.push((ray, reading));
        Ok(reading)
    }

    fn travel(&mut self, path: &[Waypoint], then: &[Point]) {
        let mut from = self.ball();
        for to in path.iter().map(|waypoint| waypoint.position).chain(then.iter().copied()) {
            self.seconds += (to - from).norm() / self.definition.motion.clear;
            from = to;
        }
    }

    /// Slides the part level: along the ray if it can, and never into the probe.
    fn push(&mut self, along: &Vector) -> Result<()> {
        let level = Vector::new(along.x, along.y, 0.0).try_normalize(0.4);
        for way in level.into_iter().chain([Vector::x(), -Vector::x(), Vector::y(), -Vector::y()]) {
            let pose = Pose::from(way * self.definition.faults.push) * self.simulated.world_from_model();
            let mut pushed = self.simulated.clone().with_pose(pose)?;
            if pushed.shift_ball(&Vector::zeros()).is_ok() {
                self.simulated = pushed;
                break;
            }
        }
        Ok(())
    }
}

impl Prober for Mill<'_> {
    fn make(&mut self, next: &Move) -> Result<Answer> {
        self.drive(next).map(Answer::from)
    }

    fn leave(&mut self, path: &[Waypoint]) -> Result<()> {
        self.travel(path, &[self.start]);
        self.simulated.leave(path)
    }
}
