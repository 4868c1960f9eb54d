//! What one cell of a sensing plane carries: whether the probe can get there, what its ray is
//! worth for the machine's time, and what it is sure to tell apart.

use std::fmt;
use std::sync::Arc;

use super::Situation;
use super::forecast::Forecast;
use super::plane::{Place, ScoredPlane};
use super::trials::Trials;
use crate::geometry::{Point, Ray, Vector};
use crate::machine::{Barrier, Room, Trail};
use crate::strategy::Rivals;

/// The seconds that any touch costs beyond its travel: for stopping, the slow second touch, and the
/// risk and wear that make users want few.
const SECONDS_A_TOUCH: f64 = 10.0;
/// Unless the machine states its speeds, it is taken to go this many diagonals a second where the
/// way is clear, and while it seeks.
const USUAL_SPEEDS: [f64; 2] = [0.5, 0.07];

#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "plot"), allow(dead_code, reason = "only pictures read all of it"))]
pub(crate) struct Score {
    /// The ray through the cell's middle, or why there is none.
    pub ray: Result<Ray, Barrier>,
    /// What ends that ray before it reaches any likely pose.
    pub cut_by: Option<Barrier>,
    /// The information that is expected of it, in nats, and that for each second that it takes.
    pub gain: f64,
    pub worth: f64,
    /// The greatest share of their bounds over which any reading tells all hypotheses apart; one
    /// if that is sure. It is worked out only for cells that are worth enough to be chosen.
    pub decides_within: Option<f64>,
    /// What the machine's test of reach has said, if it was asked.
    pub(super) answer: Option<Answer>,
}

/// How much of a ray the machine says that it can reach.
#[derive(Clone, Copy, Debug)]
pub(super) enum Answer {
    All,
    /// As far as the plane through this point.
    UpTo(Point),
    Nothing,
}

impl Score {
    pub(super) fn barred(barrier: Barrier) -> Self {
        Self { ray: Err(barrier), cut_by: None, gain: 0.0, worth: 0.0, decides_within: None, answer: None }
    }

    /// Whether it is worth anything, and at least so much.
    pub(super) fn is_worth(&self, least: f64) -> bool {
        self.worth > 0.0 && self.worth >= least
    }

    pub fn sureness(&self) -> f64 {
        self.decides_within.unwrap_or(0.0)
    }

    /// What keeps the ball from the part.
    pub fn barrier(&self) -> Option<Barrier> {
        self.ray.err().or(self.cut_by)
    }
}

/// All that a score rests on. A [`Choice`](super::Choice) keeps it, so that a map can score the other cells later.
pub(crate) struct Scorer {
    pub rivals: Rivals,
    pub(super) forecast: Forecast,
    trials: Trials,
    room: Arc<Room>,
    trail: Trail,
}

impl fmt::Debug for Scorer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scorer").field("rivals", &self.rivals).finish_non_exhaustive()
    }
}

impl Scorer {
    pub(super) fn new(situation: &Situation, forecast: Forecast, rivals: Rivals) -> Self {
        let (room, trail) = (situation.room.clone(), situation.trail.clone());
        Self { trials: Trials::new(&rivals), rivals, forecast, room, trail }
    }

    pub(super) fn of_cell(&self, plane: &ScoredPlane, place: Place) -> Score {
        let score = self.of_line(&plane.point(place), &plane.grid.along);
        if score.ray.is_ok() && plane.is_closed(place) { Score::barred(Barrier::NoPath) } else { score }
    }

    /// Works out how surely a cell tells all hypotheses apart.
    pub(super) fn classify(&self, score: &mut Score) {
        score.decides_within = Some(score.ray.map_or(0.0, |ray| self.trials.passed_by(&ray)));
    }

    /// The score of as much of its ray as the machine says that it can reach.
    pub(super) fn within_reach(&self, score: Score) -> Score {
        let Ok(ray) = score.ray else { return score };
        let answer = match self.room.within_reach(&self.trail, ray) {
            None => Answer::Nothing,
            Some(whole) if whole == ray => Answer::All,
            Some(shorter) => Answer::UpTo(shorter.at(shorter.length())),
        };
        self.after(answer, score)
    }

    /// The score of as much of its ray as an answer allows.
    pub(super) fn after(&self, answer: Answer, score: Score) -> Score {
        let Ok(ray) = score.ray else { return score };
        let reached = match answer {
            Answer::All => Some(ray),
            Answer::UpTo(end) => ray.cut_to(ray.direction().dot(&(end - ray.origin())).min(ray.length())),
            Answer::Nothing => None,
        };
        let limited = match reached {
            None => Score::barred(Barrier::Limits),
            Some(whole) if whole == ray => score,
            Some(shorter) => {
                let shorter = self.of_ray(shorter, Some(Barrier::Limits));
                Score { worth: shorter.worth.min(score.worth), ..shorter }
            }
        };
        Score { answer: Some(answer), ..limited }
    }

    fn of_line(&self, through: &Point, along: &Vector) -> Score {
        let (ray, cut_by) = match self.room.ray_along(through, along) {
            Ok(found) => found,
            Err(barrier) => return Score::barred(barrier),
        };
        if self.room.odds.is_sure() {
            return self.of_ray(ray, cut_by);
        }
        let weighed = self.room.chances(ray).into_iter().map(|(shorter, chance)| {
            let cut_by = if shorter == ray { cut_by } else { Some(Barrier::Limits) };
            let score = self.of_ray(shorter, cut_by);
            Score { worth: chance * score.worth, ..score }
        });
        weighed.max_by(|a, b| a.worth.total_cmp(&b.worth)).unwrap_or(Score::barred(Barrier::Limits))
    }

    fn of_ray(&self, ray: Ray, cut_by: Option<Barrier>) -> Score {
        let (gain, travel) = self.forecast.gain_and_travel(&ray);
        Score {
            ray: Ok(ray),
            cut_by: cut_by.filter(|_| gain == 0.0 && self.forecast.stops_short(&ray)),
            gain,
            worth: gain / (SECONDS_A_TOUCH + self.seconds(&ray, travel)),
            decides_within: None,
            answer: None,
        }
    }

    /// The time to get to a ray and go `travel` along it. Where no paths are planned, all rays count alike.
    fn seconds(&self, ray: &Ray, travel: f64) -> f64 {
        let Self { room, trail, rivals, .. } = self;
        if !room.machine.plans_paths() {
            return 0.0;
        }
        let usual = || USUAL_SPEEDS.map(|speed| speed * rivals.hypotheses[0].model.diagonal());
        let [fast, slow] = room.machine.guard.map_or_else(usual, |guard| guard.speeds());
        let transit = trail.position().map_or(0.0, |ball| room.likely_distance(&ball, &ray.origin()));
        (transit + ray.clear()) / fast + (travel - ray.clear()).max(0.0) / slow
    }
}
