//! An arm in the cell, which does not always do as it is asked. The cell holds each of its motions against collisions.

use palpate::machine::CanReach;
use palpate::{Arm, Ending, Point, Pose, Ray, Reading, Result, Vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, UnitSphere};

use crate::cell::{Cell, ERROR};
use crate::shapes::Shape;

pub struct TestArm {
    pub cell: Cell,
    /// The ball's true pose.
    pub tool: Pose,
    pub stop_odds: f64,
    pub can_reach: fn(&Pose) -> bool,
    pub tells_reach: bool,
    /// Something that the localizer is not told of.
    pub hidden: Option<Shape>,
    /// Each ending but an arrival, and where the ball then was.
    pub endings: Vec<(Ending, Point)>,
    rng: ChaCha8Rng,
}

impl TestArm {
    pub fn new(cell: Cell, seed: u64) -> Self {
        let spun_down =
            Pose::rotation(Vector::z() * 0.7) * Pose::rotation(Vector::y() * std::f64::consts::PI);
        Self {
            tool: Pose::from(cell.ball.coords) * spun_down,
            cell,
            stop_odds: 0.0,
            can_reach: |_| true,
            tells_reach: false,
            hidden: None,
            endings: Vec::new(),
            rng: ChaCha8Rng::seed_from_u64(seed),
        }
    }

    pub fn count(&self, ending: &Ending) -> usize {
        self.endings.iter().filter(|(own, _)| own == ending).count()
    }

    fn end(&mut self, ending: Ending) -> Ending {
        self.tool.translation.vector = self.cell.ball.coords;
        if ending != Ending::Arrived {
            self.endings.push((ending.clone(), self.cell.ball));
        }
        ending
    }

    /// How much of a motion is made, and how it ends if that is not all.
    fn share_made(&mut self, to: &Pose) -> (f64, Ending) {
        if !(self.can_reach)(to) {
            return (0.0, Ending::Refused);
        }
        let mut share = (1.0, Ending::Arrived);
        if self.rng.random_bool(self.stop_odds) {
            share = (self.rng.random_range(-0.2..1.2f64).clamp(0.0, 1.0), Ending::Stopped);
        }
        let end = Point::from(to.translation.vector);
        let length = (end - self.cell.ball).norm();
        let bump = self.hidden.as_ref().and_then(|hidden| self.cell.travel_to(&end, hidden));
        match bump.map(|travel| (travel - 1e-3).max(0.0) / length) {
            Some(at) if at < share.0 => (at, Ending::Bumped),
            _ => share,
        }
    }
}

impl Arm for TestArm {
    fn pose(&mut self) -> Result<Pose> {
        Ok(Pose::from(Vector::from(UnitSphere.sample(&mut self.rng)) * 0.99 * ERROR) * self.tool)
    }

    fn go_to(&mut self, to: &Pose) -> Result<Ending> {
        let (share, ending) = self.share_made(to);
        if ending == Ending::Refused {
            return Ok(self.end(ending));
        }
        let (turn, end) =
            ((self.tool.rotation.inverse() * to.rotation).scaled_axis(), Point::from(to.translation.vector));
        assert!(turn.z.abs() < 1e-6, "the probe spins by {}", turn.z);
        if turn.norm() > 1e-6 {
            assert!((end - self.cell.ball).norm() <= 3.0 * ERROR, "a turn is on the spot");
            self.cell.follow(&[], &end);
            self.tool.rotation = self.tool.rotation.slerp(&to.rotation, share);
            self.cell.follow(&[(end, -(self.tool * Vector::z()))], &end);
        }
        self.cell.follow(&[], &self.cell.ball.lerp(&end, share));
        Ok(self.end(ending))
    }

    fn seek(&mut self, to: &Pose) -> Result<Ending> {
        let ((share, mut ending), from) = (self.share_made(to), self.cell.ball);
        let way = to.translation.vector - from.coords;
        if let Ok(ray) = Ray::new(from, way, share * way.norm())
            && let Reading::Contact(contact) = self.cell.drive_by(&[], &ray)
        {
            // It backs off by anything from a little to all of its seek.
            let back = self.cell.ball.lerp(&from, self.rng.random_range(0.2..1.0));
            self.cell.follow(&[], &back);
            ending = Ending::Touched(contact);
        }
        Ok(self.end(ending))
    }

    fn reach(&self) -> Option<CanReach> {
        self.tells_reach.then(|| Box::new(self.can_reach) as CanReach)
    }
}
