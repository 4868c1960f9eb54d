//! A probe as a ring gauge has measured it, and how late it then trips on any surface.

use std::f64::consts::TAU;

use super::Sensor;
use super::lobes::{Lobes, REPEAT, pairs};
use crate::error::{positive, within_limit};
use crate::geometry::{Vector, finite, require};
use crate::{Error, Result};

const MOST_TOUCHES: u64 = 2000;
/// In degrees: the most that may lie between the headings of two neighbouring touches.
const WIDEST_GAP: f64 = 10.0;
/// The circle is bounded in so many arcs.
const ARCS: u32 = 360;
/// Feeds that differ by less than this share count as the same.
#[cfg(feature = "cli")]
const SAME_FEED: f64 = 0.05;

/// How a probe whose axis is along z reads a ring gauge: what `palpate qualify` measures.
///
/// [`load`](Self::load) reads its file, and [`SharedErrors::with_probe`](crate::SharedErrors::with_probe) applies it.
/// `docs/qualifying.md` has the model of the probe that its bounds rest on.
#[derive(Clone, Debug)]
pub struct Qualification {
    pub(crate) touches: RingTouches,
    lobes: Lobes,
    /// The least and the most that it is late on a level face.
    top: [f64; 2],
    /// The most that the pre-travel on a wall can be, either way.
    most: f64,
    /// What is left after the correction on an upright wall, on average.
    usual_doubt: f64,
}

/// What was read. A touch is late by how far past the surface, along its normal, it puts the ball.
#[derive(Clone, Debug)]
pub(crate) struct RingTouches {
    pub stylus_radius: f64,
    pub position_error: f64,
    pub feed: Option<f64>,
    /// On the bore: the heading of each normal, and how late the touch was.
    pub bore: Vec<[f64; 2]>,
    pub top: Vec<f64>,
}

/// What takes a contact to the true place of the ball, and what is then still unknown along the normal.
pub(crate) struct Correction {
    pub shift: Vector,
    pub doubt: f64,
}

impl Qualification {
    pub(crate) fn new(touches: RingTouches) -> Result<Self> {
        let RingTouches { bore, top, .. } = &touches;
        let error = positive("the position error", touches.position_error)?;
        positive("the stylus's radius", touches.stylus_radius)?;
        touches.feed.map(|feed| positive("the feed", feed)).transpose()?;
        within_limit("touches", (bore.len() + top.len()) as u64, MOST_TOUCHES)?;
        for &number in bore.as_flattened().iter().chain(top) {
            finite("a touch's value", number)?;
        }
        require(!top.is_empty(), "the number of touches on the top", 0, "at least 1")?;
        let (gap, most) = (widest_gap(bore).to_degrees() as f32, format!("at most {WIDEST_GAP}°"));
        require(f64::from(gap) <= WIDEST_GAP, "the widest gap between touches on the bore", gap, &most)?;
        if touches.repeatability() > error {
            return Err(Error::Conflict(format!(
                "touches that should read the same are up to {} from their middle, which is more than the position \
                 error, {}; clean and level the ring, or state a larger error",
                touches.repeatability() as f32,
                error as f32
            )));
        }
        let (lobes, [least, most]) = (Lobes::new(bore, error), extremes(top.iter().copied()));
        let arcs = headings().flat_map(|heading| lobes.range(heading, TAU / f64::from(2 * ARCS)));
        let (top, most) = ([most - error, least + error], arcs.map(f64::abs).fold(0.0, f64::max));
        let widths = headings().map(|heading| lobes.range(heading, 0.0)).map(|[low, high]| high - low);
        let usual_doubt = widths.sum::<f64>() / f64::from(2 * ARCS);
        Ok(Self { touches, lobes, top, most, usual_doubt })
    }

    /// The ball's radius, less its mean pre-travel on an upright wall.
    pub fn working_radius(&self) -> f64 {
        let sum: f64 = headings().map(|heading| self.pre_travel(heading)).sum();
        self.touches.stylus_radius - sum / f64::from(ARCS)
    }

    /// From where the machine has the ball's centre to where it is. Its z holds the pre-travel along the axis too,
    /// as a ring cannot tell that from an error in the probe's length.
    pub fn run_out(&self) -> Vector {
        self.lobes.run_out() + Vector::z() * f64::midpoint(self.top[0], self.top[1])
    }

    /// How late it trips, run-out aside, on an upright wall whose normal is so many radians from x towards y.
    pub fn pre_travel(&self, heading: f64) -> f64 {
        self.lobes.pre_travel(heading)
    }

    /// The greatest of those less the least.
    pub fn lobing(&self) -> f64 {
        let [least, most] = extremes(headings().map(|heading| self.pre_travel(heading)));
        most - least
    }

    /// Half of the most by which repeats of one touch differed.
    pub fn repeatability(&self) -> f64 {
        self.touches.repeatability()
    }

    /// The feed of the touches, per minute, if that was known. At another, the probe trips earlier or later.
    pub fn feed(&self) -> Option<f64> {
        self.touches.feed
    }

    /// For touches at this feed, per minute.
    #[cfg(feature = "cli")]
    pub(crate) fn doubt_of_feed(&self, feed: f64) -> Option<String> {
        let own = self.feed().filter(|own| (feed / own - 1.0).abs() > SAME_FEED)?;
        Some(format!(
            "the probe was qualified at a feed of {} a minute, and touches now at {}, so its correction and its bounds \
             may not hold; qualify it again",
            own as f32, feed as f32
        ))
    }

    pub(crate) fn check_sensor(&self, sensor: &Sensor) -> Result<()> {
        let own = self.touches.stylus_radius;
        let expected = format!("{}, with which the probe was qualified", own as f32);
        let is_same = (sensor.stylus_radius() / own - 1.0).abs() < 1e-6;
        require(is_same, "the stylus's radius", sensor.stylus_radius(), &expected)
    }

    /// The most that a contact is off along any normal, before it is corrected.
    pub(crate) fn size(&self) -> f64 {
        (self.lobes.run_out().norm() + self.most).hypot(self.top[0].abs().max(self.top[1].abs()))
    }

    /// The most that it goes on after it has touched, along the normal.
    pub(crate) fn most_pre_travel(&self) -> f64 {
        self.most
    }

    /// The least and the most that the pre-travel on an upright wall can be.
    #[cfg(feature = "cli")]
    pub(crate) fn range(&self, heading: f64) -> [f64; 2] {
        self.lobes.range(heading, 0.0)
    }

    pub(crate) fn usual_doubt(&self) -> f64 {
        self.usual_doubt
    }

    /// For a surface whose normal is within `aside` radians of this one level with it, and within `tilt` up or down.
    ///
    /// A ring has no slope, so there the lateness is only taken to lie between two blends of the wall's and the top's.
    pub(crate) fn correction(&self, normal: &Vector, aside: f64, tilt: f64) -> Correction {
        let (level, swing) = (normal.xy().norm(), aside.hypot(tilt));
        let turn = if 2.0 * swing < level { aside / (level - swing) } else { TAU };
        let of_wall =
            self.lobes.range(normal.y.atan2(normal.x), turn).map(|end| end.clamp(-self.most, self.most));

        // The parts of the normal along the axis and across it.
        let bend = swing * swing;
        let ups = [-1.0, 1.0].map(|sign| (normal.z + sign * (tilt * level + bend)).clamp(-1.0, 1.0));
        let steepest = ups[0].abs().max(ups[1].abs());
        let levels = [steepest, 0.0_f64.clamp(ups[0], ups[1])].map(|up| (1.0 - up * up).sqrt());
        let of_wall = product(of_wall, [levels[0].powi(4), levels[1]]);
        let of_top = product(self.top, [ups[0].min(ups[0].max(0.0).powi(2)), steepest]);

        let [low, high] = [0, 1].map(|end| of_wall[end] + of_top[end]);
        let late = f64::midpoint(low, high);
        Correction {
            shift: self.lobes.run_out() + normal * late,
            doubt: (high - low) / 2.0 + late.abs() * bend,
        }
    }
}

impl RingTouches {
    fn repeatability(&self) -> f64 {
        let [least, most] = extremes(self.top.iter().copied());
        let repeats = pairs(&self.bore).filter(|&(apart, _)| apart < REPEAT).map(|(_, change)| change);
        repeats.fold(most - least, f64::max) / 2.0
    }

    /// The first harmonic of the touches on the bore.
    #[cfg(feature = "cli")]
    pub fn run_out(&self) -> Vector {
        Lobes::new(&self.bore, self.position_error).run_out()
    }
}

fn headings() -> impl Iterator<Item = f64> {
    (0..ARCS).map(|arc| TAU * f64::from(arc) / f64::from(ARCS))
}

fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[least, most], own| [least.min(own), most.max(own)])
}

fn product(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    extremes(a.into_iter().flat_map(|a| b.map(|b| a * b)))
}

fn widest_gap(touches: &[[f64; 2]]) -> f64 {
    let mut headings: Vec<f64> = touches.iter().map(|touch| touch[0].rem_euclid(TAU)).collect();
    headings.sort_by(f64::total_cmp);
    headings.extend(headings.first().map(|first| first + TAU));
    headings.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::max).unwrap_or(TAU)
}
