//! The moves that test some named points of a located part.

use super::{Job, is_on_ray};
use crate::machine::{Move, Waypoint};
use crate::strategy::{Inspection, Rivals};
use crate::{Error, Point, Reading, Result, Sensor};

pub struct Inspections {
    /// Each point's name and plan, and its move unless it is unreachable. The moves follow one another from the machine's start.
    pub points: Vec<(String, Inspection, Option<Move>)>,
    pub way_out: Option<Vec<Waypoint>>,
    sensor: Sensor,
}

impl Inspections {
    pub(crate) fn new(located: &Rivals, points: Vec<(String, Point)>) -> Result<Self> {
        let plans =
            points.iter().map(|&(_, point)| Inspection::new(located, point)).collect::<Result<Vec<_>>>()?;
        let (moves, way_out) =
            located.moves(&plans.iter().filter_map(Inspection::ray).collect::<Vec<_>>())?;
        let mut moves = moves.into_iter();
        let with_move = |((name, _), plan): (_, Inspection)| {
            let next = plan.ray().and_then(|_| moves.next());
            (name, plan, next)
        };
        Ok(Self {
            points: points.into_iter().zip(plans).map(with_move).collect(),
            way_out,
            sensor: located.sensor,
        })
    }

    /// Whether the reading shows that the point of this number is there. One from another ray is refused,
    /// as it would be judged against the wrong range.
    pub fn is_present(&self, number: usize, reading: &Reading) -> Result<bool> {
        let (name, plan, _) = &self.points[number];
        let verdict = plan
            .ray()
            .filter(|ray| is_on_ray(reading, ray, &self.sensor))
            .and_then(|_| plan.is_present(reading));
        verdict.ok_or_else(|| {
            Error::Conflict(format!("the reading was not taken on a ray that was planned for `{name}`"))
        })
    }
}

impl Job {
    pub fn inspect(&self, points: Vec<(String, Point)>) -> Result<Inspections> {
        self.localizer.report()?.require_located()?;
        Inspections::new(&self.localizer.rivals()?, points)
    }
}
