//! What one cell of a sensing plane carries: whether the probe can get there, what its ray is
//! worth for the machine's time, and what it is sure to tell apart.

use super::Situation;
use super::forecast::Forecast;
use crate::geometry::{Point, Ray, Vector};
use crate::machine::Barrier;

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
    /// Whether the machine's test of reach has had its say.
    pub(super) is_asked_about: bool,
}

impl Score {
    pub(super) fn barred(barrier: Barrier) -> Self {
        Self {
            ray: Err(barrier),
            cut_by: None,
            gain: 0.0,
            worth: 0.0,
            decides_within: None,
            is_asked_about: false,
        }
    }

    pub(super) fn new(situation: &Situation, forecast: &Forecast, through: &Point, along: &Vector) -> Self {
        let (ray, cut_by) = match situation.room.ray_along(through, along) {
            Ok(found) => found,
            Err(barrier) => return Self::barred(barrier),
        };
        if situation.room.odds.is_sure() {
            return Self::of_ray(situation, forecast, ray, cut_by);
        }
        let weighed = situation.room.chances(ray).into_iter().map(|(shorter, chance)| {
            let cut_by = if shorter == ray { cut_by } else { Some(Barrier::Limits) };
            let score = Self::of_ray(situation, forecast, shorter, cut_by);
            Self { worth: chance * score.worth, ..score }
        });
        weighed.max_by(|a, b| a.worth.total_cmp(&b.worth)).unwrap_or(Self::barred(Barrier::Limits))
    }

    /// The score of as much of its ray as the machine says that it can reach.
    pub(super) fn within_reach(self, situation: &Situation, forecast: &Forecast) -> Self {
        let Ok(ray) = self.ray else { return self };
        let score = match situation.room.within_reach(situation.trail, ray) {
            None => Self::barred(Barrier::Limits),
            Some(whole) if whole == ray => self,
            Some(shorter) => {
                let score = Self::of_ray(situation, forecast, shorter, Some(Barrier::Limits));
                Self { worth: score.worth.min(self.worth), ..score }
            }
        };
        Self { is_asked_about: true, ..score }
    }

    fn of_ray(situation: &Situation, forecast: &Forecast, ray: Ray, cut_by: Option<Barrier>) -> Self {
        let (gain, travel) = forecast.gain_and_travel(&ray);
        Self {
            ray: Ok(ray),
            cut_by: cut_by.filter(|_| gain == 0.0 && forecast.stops_short(&ray)),
            gain,
            worth: gain / (SECONDS_A_TOUCH + seconds(situation, &ray, travel)),
            decides_within: None,
            is_asked_about: false,
        }
    }

    pub fn sureness(&self) -> f64 {
        self.decides_within.unwrap_or(0.0)
    }
}

/// The time to get to a ray and go `travel` along it. Where no paths are planned, all rays count alike.
fn seconds(situation: &Situation, ray: &Ray, travel: f64) -> f64 {
    let Situation { room, trail, hypotheses, .. } = situation;
    if !room.machine.plans_paths() {
        return 0.0;
    }
    let usual = || USUAL_SPEEDS.map(|speed| speed * hypotheses[0].model.diagonal());
    let [fast, slow] = room.machine.guard.map_or_else(usual, |guard| guard.speeds());
    let transit = trail.position().map_or(0.0, |ball| room.likely_distance(&ball, &ray.origin()));
    (transit + ray.clear()) / fast + (travel - ray.clear()).max(0.0) / slow
}
