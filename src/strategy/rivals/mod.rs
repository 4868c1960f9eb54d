//! Hypotheses that are to be told apart, and the ray that does it best.

mod likely;
mod reach;

use std::sync::Arc;

use rayon::prelude::*;

use super::directions::{sensing_directions, world_axes};
use super::{CellClass, ChebyshevPoint, Prediction, SensingPlane};
use crate::error::within_limit;
use crate::geometry::{Direction, Ray, Vector};
use crate::machine::{Machine, Room};
use crate::recognize::{Hypothesis, Play};
use crate::sensor::{Reading, Sensor};
use crate::{Error, Result};

/// Work grows with the number of pairs.
const MOST_HYPOTHESES: u64 = 1000;
/// A plane of this many cells a side takes about 150 MB.
const MOST_CELLS: u64 = 2048;
const LEAST_CELLS: usize = 8;
const USUAL_CELLS: usize = 128;
/// Probabilities are rounded to this many parts, so that sums of them compare exactly.
const WEIGHT_PARTS: f64 = 4096.0;
/// How many Chebyshev points of each plane are tried against exact predictions.
const TRIED_PER_PLANE: usize = 6;

/// Hypotheses to tell apart, and the means to do it: a sensor, its sensing directions, and the
/// machine that carries it.
///
/// This is the layer beneath [`Localizer::next_move`](crate::Localizer::next_move). Use it when the poses
/// come from elsewhere, such as a camera or a feeder, or to study the sensing planes.
///
/// ```
/// use palpate::strategy::Rivals;
/// use palpate::{Hypothesis, Model, Point, Pose, Sensor, SimulatedProbe};
///
/// let corners = [[0.0, 0.0, 0.0], [30.0, 0.0, 0.0], [0.0, 20.0, 0.0], [0.0, 0.0, 10.0]].map(Point::from);
/// let tip = Model::new("tip", &corners, &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])?;
/// let (left, right) = (Pose::identity(), Pose::translation(8.0, 0.0, 0.0));
/// let hypotheses = [Hypothesis::new(tip.clone(), left, 0.2)?, Hypothesis::new(tip.clone(), right, 0.2)?];
/// let sensor = Sensor::new(0.1)?;
/// let rivals = Rivals::new(hypotheses, sensor)?;
///
/// let ray = rivals.best_ray()?.expect("the poses differ");
/// let reading = SimulatedProbe::new(tip, sensor, 0).with_pose(right)?.probe(&ray);
/// assert_eq!(rivals.admitting(&ray, &reading), [1]);
/// # Ok::<(), palpate::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rivals {
    pub(crate) hypotheses: Vec<Hypothesis>,
    /// For each hypothesis, how far each place of it can move; empty unless they come from a localizer.
    pub(crate) plays: Vec<Option<Play>>,
    pub(crate) sensor: Sensor,
    pub(crate) normals: bool,
    pub(crate) directions: Vec<Direction>,
    pub(crate) cells: usize,
    /// Clear of every hypothesis, also where only some of them are to be told apart.
    room: Arc<Room>,
}

impl Rivals {
    /// For a sensor that reports normals and moves along the six world axes.
    ///
    /// # Errors
    /// If there is no hypothesis, or more than a thousand.
    pub fn new(hypotheses: impl Into<Vec<Hypothesis>>, sensor: Sensor) -> Result<Self> {
        let hypotheses = hypotheses.into();
        if hypotheses.is_empty() {
            return Err(Error::invalid("the number of hypotheses", 0, "at least 1"));
        }
        within_limit("hypotheses", hypotheses.len() as u64, MOST_HYPOTHESES)?;
        let room = reach::room(&Machine::new(), &hypotheses, &sensor);
        Ok(Self::in_room(&hypotheses, sensor, &world_axes(), true, room))
    }

    pub(crate) fn in_room(
        hypotheses: &[Hypothesis],
        sensor: Sensor,
        directions: &[Direction],
        normals: bool,
        room: Arc<Room>,
    ) -> Self {
        Self {
            hypotheses: hypotheses.to_vec(),
            plays: Vec::new(),
            sensor,
            normals,
            directions: directions.to_vec(),
            cells: USUAL_CELLS,
            room,
        }
    }

    pub(crate) fn with_plays(self, plays: Vec<Option<Play>>) -> Self {
        Self { plays, ..self }
    }

    /// Plans for a sensor that reports positions only.
    #[must_use]
    pub fn without_normals(self) -> Self {
        Self { normals: false, ..self }
    }

    /// Sets the directions in which the probe can travel.
    ///
    /// # Errors
    /// If there is none, or one is zero or not finite.
    pub fn with_directions(self, directions: impl IntoIterator<Item = Vector>) -> Result<Self> {
        Ok(Self { directions: sensing_directions(directions)?, ..self })
    }

    /// Sets the number of cells along the longer side of each sensing plane; 128 otherwise.
    ///
    /// # Errors
    /// If it is below 8 or above 2048.
    pub fn with_grid(self, cells: usize) -> Result<Self> {
        Ok(Self { cells: cells_along_grid(cells)?, ..self })
    }

    /// The hypotheses, in the order that all numbers in results refer to.
    pub fn hypotheses(&self) -> &[Hypothesis] {
        &self.hypotheses
    }

    /// The directions in which the probe can travel.
    pub fn directions(&self) -> &[Direction] {
        &self.directions
    }

    /// The ray that is sure to leave the fewest hypotheses, from the Chebyshev points of all
    /// sensing planes. `None` if no ray was found that is sure to tell any two apart.
    ///
    /// # Errors
    /// None at present: a line whose ray cannot be computed or driven is passed over.
    pub fn best_ray(&self) -> Result<Option<Ray>> {
        Ok(self.best_along(&self.directions))
    }

    /// The best ray of each direction that has one, to be counted by [`Votes`](super::Votes).
    ///
    /// # Errors
    /// As [`best_ray`](Self::best_ray).
    pub fn ray_per_direction(&self) -> Result<Vec<Ray>> {
        Ok(self.directions.iter().filter_map(|&along| self.best_along(&[along])).collect())
    }

    fn best_along(&self, directions: &[Direction]) -> Option<Ray> {
        let mut best = (self.hypotheses.len() as f64, None);
        for point in
            self.points_along(directions, |first| if first.left == 1.0 { 1 } else { TRIED_PER_PLANE })
        {
            let Some(ray) = self.ray_through(&point.position, &point.direction) else { continue };
            let left = self.left_after(&ray);
            if left < best.0 {
                best = (left, Some(ray));
            }
            if left == 1.0 {
                break;
            }
        }
        best.1
    }

    /// What each hypothesis predicts for a ray.
    pub fn predict(&self, ray: &Ray) -> Vec<Prediction> {
        (0..self.hypotheses.len()).map(|number| self.prediction(number, ray)).collect()
    }

    fn prediction(&self, number: usize, ray: &Ray) -> Prediction {
        let play = self.plays.get(number).and_then(Option::as_ref);
        Prediction::with_play(&self.hypotheses[number], play, &self.sensor, ray)
    }

    /// The numbers of the hypotheses that can give this reading. The true one is always among them.
    pub fn admitting(&self, ray: &Ray, reading: &Reading) -> Vec<usize> {
        let predictions = self.predict(ray);
        (0..predictions.len()).filter(|&number| predictions[number].admits(reading)).collect()
    }

    /// At most how many hypotheses the ray leaves, averaged over which is true. It is exactly 1
    /// when any reading decides between all of them.
    pub fn left_after(&self, ray: &Ray) -> f64 {
        let predictions = self.predict(ray);
        self.left_if(|a, b| predictions[a].overlaps(&predictions[b], self.normals))
    }

    /// The same for any ray and any bounds.
    pub(crate) fn surely_left_after(&self, ray: &Ray) -> f64 {
        self.surely_left_by(&self.predict_if_known(ray))
    }

    /// That number, and how a reading tells the hypotheses apart. Without a ray, nothing is told.
    pub(crate) fn surely_told_by(&self, ray: Option<Ray>) -> (CellClass, f64) {
        let all = self.hypotheses.len() as f64;
        let Some(ray) = ray.filter(|_| all > 1.0) else { return (CellClass::Indistinguishable, all) };
        let predictions = self.predict_if_known(&ray);
        let left = self.surely_left_by(&predictions);
        if left > 1.0 {
            return (if left < all { CellClass::Partly } else { CellClass::Indistinguishable }, left);
        }
        let normals: Vec<_> = predictions.iter().flatten().filter_map(Prediction::normal_cone).collect();
        let is_like_another = |(number, (axis, spread)): (usize, &(Direction, f64))| {
            normals[..number].iter().any(|other| !self.normals || axis.angle(&other.0) <= spread + other.1)
        };
        let class = match normals.len() {
            0 | 1 => CellClass::ByMiss,
            _ if normals.iter().enumerate().any(is_like_another) => CellClass::ByDepth,
            _ => CellClass::ByNormal,
        };
        (class, left)
    }

    /// A hypothesis that is loose, or on which the stem may trigger, has no prediction: it admits every reading.
    fn predict_if_known(&self, ray: &Ray) -> Vec<Option<Prediction>> {
        let predict = |(number, hypothesis): (usize, &Hypothesis)| {
            let is_known = hypothesis.is_predictable() && !self.may_meet_stem(hypothesis, ray);
            is_known.then(|| self.prediction(number, ray))
        };
        self.hypotheses.iter().enumerate().map(predict).collect()
    }

    fn surely_left_by(&self, predictions: &[Option<Prediction>]) -> f64 {
        self.left_if(|a, b| match (&predictions[a], &predictions[b]) {
            (Some(a), Some(b)) => a.overlaps(b, self.normals),
            _ => true,
        })
    }

    /// About how many triangles the predictions for one ray must look at.
    pub(crate) fn triangles_swept(&self) -> f64 {
        let swept = |Hypothesis { model, error_bound, .. }: &Hypothesis| {
            model.triangle_count() as f64 * error_bound / model.diagonal()
        };
        self.hypotheses.iter().filter(|hypothesis| hypothesis.is_predictable()).map(swept).sum()
    }

    fn left_if(&self, are_confused: impl Fn(usize, usize) -> bool) -> f64 {
        let weights = self.weights();
        let total: i32 = weights.iter().sum();
        let confused =
            (0..weights.len()).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|&(a, b)| are_confused(a, b));
        f64::from(total + confused.map(|(a, b)| weights[a] + weights[b]).sum::<i32>()) / f64::from(total)
    }

    /// Up to `count` Chebyshev points of each direction's plane, the most promising first.
    pub(crate) fn candidates(&self, count: usize) -> Vec<ChebyshevPoint> {
        self.points_along(&self.directions, |_| count)
    }

    /// `count` says how many points of a plane are wanted, given its best.
    fn points_along(
        &self,
        directions: &[Direction],
        count: impl Fn(&ChebyshevPoint) -> usize + Sync,
    ) -> Vec<ChebyshevPoint> {
        let of_plane = |&along: &Direction| {
            let plane = SensingPlane::along(self, along);
            match plane.chebyshev_point() {
                Some(first) if count(&first) > 1 => plane.chebyshev_points(count(&first)),
                first => first.into_iter().collect(),
            }
        };
        let mut points: Vec<_> = directions.par_iter().flat_map_iter(of_plane).collect();
        points.sort_by(ChebyshevPoint::by_promise);
        points
    }

    /// The same means, for the hypotheses with these numbers.
    pub(crate) fn among(&self, numbers: &[usize]) -> Self {
        let hypotheses = numbers.iter().map(|&number| self.hypotheses[number].clone()).collect();
        let plays = numbers.iter().filter_map(|&number| self.plays.get(number).cloned()).collect();
        Self { hypotheses, plays, directions: self.directions.clone(), room: self.room.clone(), ..*self }
    }

    /// The same hypotheses, with a share of their bounds. What it promises is likely, not certain.
    pub(crate) fn with_bounds_times(&self, share: f64) -> Self {
        let mut scaled = self.clone();
        for hypothesis in &mut scaled.hypotheses {
            hypothesis.error_bound *= share;
            hypothesis.rotation_bound *= share;
        }
        scaled
    }

    /// The probabilities as whole numbers, none of them zero.
    pub(crate) fn weights(&self) -> Vec<i32> {
        let total: f64 = self.hypotheses.iter().map(Hypothesis::probability).sum();
        self.hypotheses
            .iter()
            .map(|hypothesis| ((hypothesis.probability / total * WEIGHT_PARTS) as i32).max(1))
            .collect()
    }
}

pub(super) fn cells_along_grid(cells: usize) -> Result<usize> {
    if cells < LEAST_CELLS {
        return Err(Error::invalid("the number of cells along the grid", cells, "at least 8"));
    }
    within_limit("cells along the grid", cells as u64, MOST_CELLS)?;
    Ok(cells)
}
