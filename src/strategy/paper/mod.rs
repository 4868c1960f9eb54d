//! The method of Grimson's *Sensing Strategies for Disambiguating Among Multiple Objects in Known
//! Poses* as it was implemented there. `docs/paper.md` lists the corrections to its formulas.

pub(crate) mod bounds;
mod cells;
pub(crate) mod pose;

use std::cmp::Reverse;

pub use bounds::PaperPose;
use cells::{Labels, distinguishable, square_sides};

use super::Rivals;
use super::plane::Grid;
use crate::Result;
use crate::error::positive;
use crate::geometry::{Direction, Point, Ray};
use crate::model::Facet;
use crate::recognize::Hypothesis;
use crate::sensor::{Reading, Sensor};

/// The confidence of the paper's own example.
pub(crate) const USUAL_CONFIDENCE: f64 = 0.95;
/// Past this many poses no cell tells all apart, and the paper's way is to take a pair at a time.
const MOST_AT_ONCE: usize = 12;
/// How many squares of a plane are offered to a caller who may refuse their rays.
const MOST_OFFERS: usize = 64;

/// Grimson's method as it was published: how it chooses a ray, and how it decides from the reading.
///
/// Use it to study that method or to compare with it. Its bounds are statistical, so unlike [`Rivals`]
/// it can drop the true pose. To find a part, use [`Localizer::next_move`](crate::Localizer::next_move).
#[derive(Clone, Debug)]
pub struct PaperMethod<'a> {
    rivals: &'a Rivals,
    poses: Vec<PaperPose>,
    acceptable_side: Option<f64>,
}

impl<'a> PaperMethod<'a> {
    /// Computes each hypothesis's pose again from its interpretation of `readings`. One whose
    /// interpretation lacks three independent normals keeps its own pose and bounds.
    ///
    /// # Errors
    /// If the confidence is not between 0 and 1.
    pub fn new(rivals: &'a Rivals, readings: &[Reading], confidence: f64) -> Result<Self> {
        let pose = |hypothesis: &Hypothesis| {
            let computed = PaperPose::new(hypothesis, readings, &rivals.sensor, confidence)?;
            Ok(computed.unwrap_or_else(|| PaperPose::given(hypothesis)))
        };
        Ok(Self {
            rivals,
            poses: rivals.hypotheses.iter().map(pose).collect::<Result<_>>()?,
            acceptable_side: None,
        })
    }

    /// Stops at the first direction with a square of this side. Otherwise a square is acceptable
    /// when half its side is the least Chebyshev value for any point of the part.
    ///
    /// # Errors
    /// If it is not above zero.
    pub fn with_acceptable_side(self, side: f64) -> Result<Self> {
        Ok(Self { acceptable_side: Some(positive("the acceptable side of a square", side)?), ..self })
    }

    /// The poses, in the order of the hypotheses.
    pub fn poses(&self) -> &[PaperPose] {
        &self.poses
    }

    /// The ray through the middle of the largest square of distinguishable cells, and that
    /// square's side. If no cell tells all poses apart, it serves the first pair that has one.
    ///
    /// # Errors
    /// If the hypotheses lie so far apart that a ray cannot be computed.
    pub fn best_ray(&self) -> Result<Option<(Ray, f64)>> {
        self.best_allowed_ray(&|_| true)
    }

    /// The numbers of the poses whose ranges, as the paper predicts them, hold the reading. The true pose
    /// may be left out; [`Rivals::admitting`] never leaves it out.
    pub fn admitting(&self, ray: &Ray, reading: &Reading) -> Vec<usize> {
        (0..self.poses.len())
            .filter(|&number| admits(&self.poses[number], &self.rivals.sensor, ray, reading))
            .collect()
    }

    fn best_allowed_ray(&self, allowed: &dyn Fn(&Ray) -> bool) -> Result<Option<(Ray, f64)>> {
        let count = self.poses.len().min(MOST_AT_ONCE);
        let all = (count > 2).then(|| (0..count).collect());
        let pairs = (0..count).flat_map(|a| (a + 1..count).map(move |b| vec![a, b]));
        for group in all.into_iter().chain(pairs).take(2 * MOST_AT_ONCE) {
            let poses: Vec<&PaperPose> = group.iter().map(|&number| &self.poses[number]).collect();
            let acceptable = self.acceptable_side.unwrap_or_else(|| safe_side(&poses));
            let mut best: Option<(Ray, f64)> = None;
            for &along in &self.rivals.directions {
                let found = self.largest_square(&poses, along, allowed)?;
                best = best.into_iter().chain(found).reduce(|a, b| if b.1 > a.1 { b } else { a });
                if best.is_some_and(|(_, side)| side >= acceptable) {
                    break;
                }
            }
            if best.is_some() {
                return Ok(best);
            }
        }
        Ok(None)
    }

    fn largest_square(
        &self,
        poses: &[&PaperPose],
        along: Direction,
        allowed: &dyn Fn(&Ray) -> bool,
    ) -> Result<Option<(Ray, f64)>> {
        let Rivals { sensor, normals, cells, .. } = self.rivals;
        let placed =
            poses.iter().map(|pose| Hypothesis::new(pose.model.clone(), pose.world_from_model(), 0.0));
        let grid = Grid::around(&placed.collect::<Result<Vec<_>>>()?, 0.0, along, *cells);
        let labels: Vec<Labels> = poses.iter().map(|pose| Labels::new(pose, sensor, &grid)).collect();
        let sides = square_sides(&distinguishable(&labels, &grid, *normals), grid.columns);
        let mut corners: Vec<usize> = (0..sides.len()).filter(|&cell| sides[cell] > 0).collect();
        corners.sort_by_key(|&cell| Reverse(sides[cell]));
        let stride = corners.len().div_ceil(MOST_OFFERS).max(1);
        for corner in corners.into_iter().step_by(stride) {
            let side = f64::from(sides[corner]);
            let middle = grid.world(grid.centre(corner).map(|last| last - (side - 1.0) / 2.0));
            if let Some(ray) = self.rivals.ray_through(&middle, &along).filter(allowed) {
                return Ok(Some((ray, side * grid.cell)));
            }
        }
        Ok(None)
    }
}

fn safe_side(poses: &[&PaperPose]) -> f64 {
    let at_corner = |pose: &&PaperPose| {
        pose.least_chebyshev_value(&(pose.world_from_body * Point::from(pose.model.half_extents())))
    };
    2.0 * poses.iter().map(at_corner).fold(0.0, f64::max)
}

/// Whether any face on the ray that is turned to the probe can give the reading, hidden or not.
fn admits(pose: &PaperPose, sensor: &Sensor, ray: &Ray, reading: &Reading) -> bool {
    let (world_from_body, along) = (pose.world_from_body, ray.direction());
    let (origin, local) = (
        world_from_body.inverse_transform_point(&ray.origin()),
        world_from_body.inverse_transform_vector(&along),
    );
    let fits = |facet: &Facet| {
        let (normal, Some(contact)) = (world_from_body * facet.normal.axis, reading.contact()) else {
            return true;
        };
        facet.crossing(&origin, &local).is_some_and(|travel| {
            let expected = travel + sensor.stylus_radius() / normal.dot(&along);
            let error = sensor.position_error() + pose.intersection_error(&ray.at(travel), &normal, &along);
            let turned = contact.normal().map_or(0.0, |sensed| sensed.angle(&normal));
            ((contact.position() - ray.at(expected)).dot(&along)).abs() <= error
                && turned <= sensor.normal_error() + pose.rotation_error()
        })
    };
    let wanted = |facet: &Facet| facet.normal.axis.dot(&local) < 0.0 && fits(facet);
    pose.model.cast(&origin, &local, ray.length(), wanted).is_some() == reading.contact().is_some()
}

/// The ray that Grimson's method chooses among those that are `allowed`.
/// `None` if it can tell no two hypotheses apart,
/// as when there is only one: the paper then touches at random.
pub(crate) fn next_ray(
    hypotheses: &[Hypothesis],
    readings: &[Reading],
    sensor: &Sensor,
    directions: &[Direction],
    allowed: &dyn Fn(&Ray) -> bool,
) -> Result<Option<Ray>> {
    let mut rivals =
        Rivals::new(hypotheses, *sensor)?.with_directions(directions.iter().map(|along| **along))?;
    rivals.normals = readings.iter().filter_map(Reading::contact).all(|contact| contact.normal().is_some());
    let method = PaperMethod::new(&rivals, readings, USUAL_CONFIDENCE)?;
    Ok(method.best_allowed_ray(allowed)?.map(|(ray, _)| ray))
}
