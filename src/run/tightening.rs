//! A proof stops once it is within the tolerance, which may leave no room for what a work offset cannot hold.
//! The part is then located more tightly.

use crate::offset::Turns;
use crate::offset::zero::Zero;
use crate::{Error, Localizer, Result};

const MOST_ROUNDS: usize = 3;
/// A tighter pose is worth trying for while less than this share of the tolerance is lost.
const MOST_LOST: f64 = 0.5;
/// More touches change the pose, and so what is lost. The tighter tolerance leaves room for this many times
/// what is lost now, and for this share of the tolerance on top.
const SPARE: [f64; 2] = [1.25, 0.03];

pub(super) struct Tightening {
    offset: Option<(Zero, Turns)>,
    /// What the offset must be within.
    tolerance: f64,
    pub rounds: usize,
}

impl Tightening {
    pub fn new(offset: Option<(Zero, Turns)>, tolerance: f64) -> Self {
        Self { offset, tolerance, rounds: 0 }
    }

    /// Lowers the tolerance of a localizer that asks for no more touches, if that would help. If the last round
    /// failed, the tolerance is put back.
    pub fn asks_more_of(&mut self, localizer: &mut Localizer) -> Result<bool> {
        let (Some((zero, turns)), tolerance) = (self.offset, self.tolerance) else { return Ok(false) };
        if self.rounds > 0 && localizer.report()?.located().is_none() {
            localizer.set_tolerance(tolerance)?;
            return Ok(false);
        }
        let offset = match zero.offset_of(localizer, turns) {
            Err(Error::NotLocated { .. }) => return Ok(false),
            offset => offset?,
        };
        let helps = offset.error_bound() > tolerance && offset.lost() < MOST_LOST * tolerance;
        if !helps || self.rounds == MOST_ROUNDS {
            return Ok(false);
        }
        self.rounds += 1;
        localizer.set_tolerance(tolerance - SPARE[0] * offset.lost() - SPARE[1] * tolerance)?;
        Ok(true)
    }
}
