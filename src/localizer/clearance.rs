//! Where the probe may go: which search its clearance rests on, and the way that the ball has come.

use std::sync::Arc;

use super::Localizer;
use super::assumptions::{Assumptions, Fault, Readings};
use super::knowledge::Knowledge;
use crate::Result;
use crate::machine::{Room, Trail, Waypoint};
use crate::recognize::Status;

/// When a move is made.
#[derive(Clone, Copy)]
pub(super) enum Occasion {
    /// While some pose fits.
    Usual,
    /// To lead out a ball that starts on the last reading's ray.
    LeadingOut,
    NothingFits,
    /// A resumed run has found that the earlier readings are false.
    PartChanged,
}

impl Localizer {
    /// The search that clearance rests on where the stated assumptions do not serve. This is the one place that
    /// decides it. `None` if there is no such search, or it has ruled out every pose.
    fn cautious_knowledge(&self, occasion: Occasion) -> Result<Option<&Knowledge>> {
        let cautious = Assumptions::CAUTIOUS;
        let is_left = |known: &&Knowledge| known.status() != Status::NoMatch;
        let fits = |known: &&Knowledge| known.has_fit();
        Ok(match occasion {
            Occasion::Usual if self.confirms() || self.doubts_old_readings() => {
                Some(self.knowledge(cautious)?).filter(is_left)
            }
            // Before the last reading, it may be that nothing said where the part is.
            Occasion::LeadingOut => self
                .knowledge(Assumptions { readings: Readings::ForPathsBeforeLast, ..cautious })
                .ok()
                .filter(is_left),
            Occasion::NothingFits if self.confirms() => {
                Some(self.knowledge(Assumptions { fault: Fault::Shown, ..cautious })?).filter(fits)
            }
            Occasion::PartChanged if self.doubts_old_readings() => {
                Some(self.knowledge(cautious)?).filter(fits)
            }
            _ => None,
        })
    }

    /// Where the probe may go, while some pose of `knowledge` is left.
    pub(super) fn room(&self, knowledge: &Knowledge) -> Result<&Arc<Room>> {
        Ok(self.room_of(self.cautious_knowledge(Occasion::Usual)?.unwrap_or(knowledge)))
    }

    /// Where it may go on any other occasion. `None` if it can only go back as it came.
    pub(super) fn room_when(&self, occasion: Occasion) -> Result<Option<&Arc<Room>>> {
        Ok(self.cautious_knowledge(occasion)?.map(|known| self.room_of(known)))
    }

    pub(super) fn way_out_when(&self, occasion: Occasion) -> Result<Vec<Waypoint>> {
        let trail = self.trail();
        self.room_when(occasion)?.map_or_else(|| trail.way_back(), |room| room.way_out(&trail))
    }

    /// Where the probe could go if this search's assumptions were sure.
    pub(super) fn room_of(&self, knowledge: &Knowledge) -> &Arc<Room> {
        self.now.rooms.get(knowledge.assumptions, || {
            let machine = &self.planner.machine;
            let modes = if machine.obstacles.is_some() { self.modes(knowledge) } else { &[] };
            let mut part = knowledge.recognizer.whereabouts(&knowledge.recognition);
            part.allowance = self.allowance(knowledge.assumptions).reach;
            Room::new(machine, &self.rig, part.into(), self.prior.table, modes, self.new_readings()).into()
        })
    }

    pub(super) fn trail(&self) -> Trail {
        self.trail.clone().unwrap_or_else(|| self.first_trail())
    }

    /// The way that the ball has come, begun far enough back to lead out of where the part may be.
    pub(super) fn trail_out_of(&self, knowledge: &Knowledge) -> Result<Trail> {
        self.trail.clone().map_or_else(|| self.first_trail_out_of(knowledge), Ok)
    }

    /// The trail before any move has been made. The space that is kept clear for the part is larger than the
    /// part, and after the last reading it may take in that ray's origin. The space from before that reading
    /// is still valid, and so can lead the ball out.
    pub(super) fn first_trail_out_of(&self, knowledge: &Knowledge) -> Result<Trail> {
        let trail = self.first_trail();
        if !trail.is_on_ray() {
            return Ok(trail);
        }
        let room = self.room(knowledge)?;
        if !room.is_shut_in(&trail) {
            return Ok(trail);
        }
        Ok(self
            .room_when(Occasion::LeadingOut)?
            .and_then(|before| room.led_in(&trail, before))
            .unwrap_or(trail))
    }

    fn first_trail(&self) -> Trail {
        Trail::new(&self.planner.machine, &self.rig, self.new_readings())
    }
}
