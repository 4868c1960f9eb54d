//! What would help when no move would: each limit of the machine is lifted in turn, and the planner
//! is asked again.

use super::{Planner, Situation};
use crate::Result;
use crate::geometry::Direction;
use crate::machine::{Experience, Machine, Room, Trail};
use crate::recognize::{Remedy, Table};
use crate::strategy::directions::world_axes;

impl Planner {
    /// The changes that would each give a ray worth a touch, and then those that would end the doubt without one.
    pub(crate) fn remedies(&self, situation: &Situation, table: Option<Table>) -> Result<Vec<Remedy>> {
        let Situation { hypotheses, modes, readings, room, .. } = *situation;
        // Where the ball is now has no bearing on what could be reached.
        let own = Machine {
            start: room.machine.start.filter(|_| room.machine.stem.is_none()),
            ..room.machine.clone()
        };
        let helps = |machine: &Machine, table: Option<Table>, directions: &[Direction]| {
            let room = Room::new(machine, &room.sensor, room.whereabouts(), table, modes, readings);
            let planner = Self { directions: directions.to_vec(), ..self.clone() };
            let situation =
                Situation { room: &std::sync::Arc::new(room), trail: &Trail::default(), ..*situation };
            Ok::<_, crate::Error>(planner.best(&situation, false)?.0.is_some())
        };
        let far = 4.0 * hypotheses.iter().map(|hypothesis| hypothesis.model.diagonal()).fold(0.0, f64::max);
        let longer =
            own.stem.map(|[radius, length]| Machine { stem: Some([radius, length + far]), ..own.clone() });
        let unlimited = own.limits.map(|_| Machine { limits: None, ..own.clone() });
        let Experience { refused, bumps, .. } = &own.experience;
        let unrefused = Experience { refused: Vec::new(), ..own.experience.clone() };
        let nearer = (own.reach.is_some() || !refused.is_empty()).then(|| Machine {
            reach: None,
            experience: unrefused,
            ..own.clone()
        });
        let is_hemmed_in = !bumps.is_empty()
            || !own.fixtures.is_empty()
            || own.floor.is_some()
            || own.obstacles.is_some()
            || own.clearance > 0.0;
        let roomier = is_hemmed_in.then(|| Machine {
            fixtures: Vec::new(),
            floor: None,
            obstacles: None,
            clearance: 0.0,
            experience: Experience { bumps: Vec::new(), ..own.experience.clone() },
            ..own.clone()
        });

        let mut remedies = Vec::new();
        for (remedy, machine) in [
            (Remedy::MoreReach, nearer),
            (Remedy::LongerStem, longer),
            (Remedy::MoreTravel, unlimited),
            (Remedy::MoreRoom, roomier),
        ] {
            if machine.map(|machine| helps(&machine, table, &self.directions)).transpose()? == Some(true) {
                remedies.push(remedy);
            }
        }
        for along in world_axes().into_iter().filter(|along| !self.directions.contains(along)) {
            if helps(&own, table, &[along])? {
                remedies.push(Remedy::Direction(along));
            }
        }
        if remedies.is_empty() && room.is_restrictive() && helps(&Machine::new(), None, &world_axes())? {
            remedies.push(Remedy::TurnOver);
        }
        match hypotheses {
            [only] if only.has_unmeasured_motion() => {}
            [_] => remedies.push(Remedy::LargerTolerance),
            [first, rest @ ..] if rest.iter().all(|other| other.model.is(&first.model)) => {
                remedies.push(Remedy::RoughPose);
            }
            _ => {}
        }
        Ok(remedies)
    }
}
