//! The routine that a machinist would write for a rough pose: three touches on the top, two on a
//! side and one on an end, each group correcting the pose for the next.
//!
//! Its points are chosen from the model as a careful person would choose them: on flat faces, as far
//! from the edges as the doubt in the pose asks, as far apart as that allows, and tried first on the
//! part where it should be. It trusts each touch to be on the face that it was meant for.

use std::collections::BTreeSet;

use nalgebra::{Matrix6, Vector6};

use super::attempt::{Attempt, Ending};
use super::case::{Case, placed};
use super::mill::Mill;
use crate::geometry::{Point, Pose, Ray, Rotation, Vector, across};
use crate::machine::{Move, Waypoint};
use crate::run::Prober;
use crate::{Result, SimulatedProbe};

/// Places are tried on a grid with this many to a side.
const GRID: usize = 28;
/// The room that is left beyond the doubt in the pose, and the doubt that is left once a direction is measured.
pub(super) const MARGIN: f64 = 2.0;
/// A face is used if its normal is within about 45° of the way that the probe comes from.
const LEAST_FACING: f64 = 0.7;
/// Neighbouring faces that meet at an angle between these, in radians, are flats of one curved surface.
const CURVED: [f64; 2] = [1e-3, 0.35];
/// Where no place is as far from the edges as it should be, those with this share of the best distance do.
const NEARLY_BEST: f64 = 0.7;

/// A place to touch, with the part at its rough pose.
#[derive(Clone, Copy)]
pub(super) struct Target {
    /// The ball's centre when it touches.
    pub centre: Point,
    pub along: Vector,
    pub normal: Vector,
    pub face: usize,
    /// Its distance from the face's edge, as a share of what the doubt asks for, and at most 1.
    pub safety: f64,
}

pub(super) struct Routine<'a> {
    case: &'a Case<'a>,
    pub world_from_body: Pose,
    /// How far the surface may be from its rough place.
    pub doubt: f64,
    /// The height at which the ball crosses over the part.
    safe_height: f64,
    /// The machine with the part at its rough pose.
    rehearsal: Mill<'a>,
}

/// `None` if the case has no rough pose or no mill, or the part has no three flat faces in reach.
pub(super) fn attempt<'a>(case: &'a Case<'a>, mut mill: Mill<'a>) -> Option<Attempt> {
    let rough =
        case.prior.rough.filter(|_| !case.probe_kind.along_rays && case.definition.size_error.is_none())?;
    let doubt = rough.distance + rough.angle * case.model.diagonal() / 2.0;
    let routine = Routine::new(case, &mill, rough.world_from_model, doubt)?;
    let groups = routine.targets()?;
    let ending = routine.run(&groups, &mut mill);
    Some(Attempt::new(ending, &mill, Vec::new()))
}

impl<'a> Routine<'a> {
    pub fn new(case: &'a Case<'a>, mill: &Mill<'a>, world_from_model: Pose, doubt: f64) -> Option<Self> {
        let world_from_body = case.model.body_pose(&world_from_model);
        let safe_height =
            placed(case.model, &world_from_body).max().z + doubt + case.probe_kind.ball + MARGIN;
        let mut rehearsal = mill.clone();
        rehearsal.simulated = SimulatedProbe::new(case.model.clone(), case.sensor, 0)
            .with_pose(world_from_model)
            .and_then(|simulated| simulated.with_machine(case.machine.clone()))
            .ok()?;
        Some(Self { case, world_from_body, doubt, safe_height, rehearsal })
    }

    fn targets(&self) -> Option<[Vec<Target>; 3]> {
        let top = spread(&self.best_face(&[-Vector::z()], &Vector::new(self.doubt, self.doubt, MARGIN))?, 3)?;
        let side_and_end = |side: usize| {
            let ways = |axis| [1.0, -1.0].map(|sign| Vector::ith(axis, sign));
            let doubts = Vector::repeat(MARGIN) + Vector::ith(1 - side, self.doubt);
            let on_side = spread(&self.best_face(&ways(side), &doubts)?, 2)?;
            Some([on_side, spread(&self.best_face(&ways(1 - side), &Vector::repeat(MARGIN))?, 1)?])
        };
        let worth =
            |[side, _]: &[Vec<Target>; 2]| side[0].safety * (side[0].centre - side[1].centre).xy().norm();
        let [side, end] =
            [0, 1].into_iter().filter_map(side_and_end).max_by(|a, b| worth(a).total_cmp(&worth(b)))?;
        Some([top, side, end])
    }

    /// The safe places of the face that has the safest, or the most, for rays in one of these directions.
    /// `doubts` says how far the part may be off along each of the world's axes.
    pub fn best_face(&self, ways: &[Vector], doubts: &Vector) -> Option<Vec<Target>> {
        let mut faces: Vec<Vec<Target>> = Vec::new();
        for along in ways {
            let mut targets = self.seen_along(along, doubts);
            targets.sort_by(|a, b| a.face.cmp(&b.face).then(b.safety.total_cmp(&a.safety)));
            faces.extend(targets.chunk_by(|a, b| a.face == b.face).map(<[Target]>::to_vec));
        }
        for face in &mut faces {
            let least = if face[0].safety < 1.0 { NEARLY_BEST * face[0].safety } else { 1.0 };
            face.retain(|target| target.safety >= least);
        }
        let worth = |face: &Vec<Target>| face[0].safety.powi(2) * (face.len() as f64).sqrt();
        faces.into_iter().max_by(|a, b| worth(a).total_cmp(&worth(b)))
    }

    /// The places on flat faces that the probe can reach along one direction.
    fn seen_along(&self, along: &Vector, doubts: &Vector) -> Vec<Target> {
        let bounds = placed(self.case.model, &self.world_from_body);
        let sides = across(along);
        let pitches = sides.map(|side| side.abs().dot(&bounds.extents()) / (GRID - 2) as f64);
        let cells = || (0..GRID * GRID).map(|cell| [cell % GRID, cell / GRID].map(|k| k as f64));
        let target = |cell: [f64; 2]| {
            let offset = |k: usize| sides[k] * pitches[k] * (cell[k] - (GRID - 1) as f64 / 2.0);
            self.target(&(bounds.centre() + offset(0) + offset(1) - along * bounds.diagonal()), along)
        };
        let grid: Vec<Option<Target>> = cells().map(target).collect();
        let curved = curved_faces(&grid);
        let steps = [0, 1].map(|k| pitches[k] / sides[k].abs().dot(doubts));
        let rated = |(cell, own): ([f64; 2], &Option<Target>)| {
            let own = own.filter(|own| !curved.contains(&own.face))?;
            let others =
                cells().zip(&grid).filter(|(_, other)| other.is_none_or(|other| other.face != own.face));
            let apart = |other: [f64; 2], k: usize| ((other[k] - cell[k]).abs() - 0.5) * steps[k];
            let safety = others.map(|(other, _)| apart(other, 0).max(apart(other, 1))).fold(1.0, f64::min);
            Some(Target { safety, ..own })
        };
        cells().zip(&grid).filter_map(rated).collect()
    }

    pub fn target(&self, from: &Point, along: &Vector) -> Option<Target> {
        let (back, ball) = (self.world_from_body.inverse(), self.case.probe_kind.ball);
        let hit = self.case.model.sweep(&(back * from), &(back * along), f64::MAX, ball)?;
        let normal = self.world_from_body * hit.normal;
        let is_flat =
            hit.normal.dot(&hit.facet.normal.axis) > 1.0 - 1e-9 && -normal.dot(along) > LEAST_FACING;
        let target = Target {
            centre: from + along * hit.travel,
            along: *along,
            normal,
            face: hit.facet.face(),
            safety: 1.0,
        };
        (is_flat && self.is_in_reach(&target, 0.0)).then_some(target)
    }

    /// Whether the ball gets there in a rehearsal, or to within `slack` of there.
    pub fn is_in_reach(&self, target: &Target, slack: f64) -> bool {
        let mut mill = self.rehearsal.clone();
        let touched = self.touch(target, &Pose::identity(), &mut mill, &mut Vec::new());
        touched.is_ok() && (mill.ball() - target.centre).norm() < slack + 1e-3
    }

    fn run(&self, groups: &[Vec<Target>; 3], mill: &mut Mill) -> Result<Ending> {
        let (mut correction, mut felt, mut retreat) = (Pose::identity(), Vec::new(), Vec::new());
        for group in groups {
            for target in group {
                let Some(position) = self.touch(target, &correction, mill, &mut retreat)? else {
                    return Ok(Ending::Open("missed".into()));
                };
                felt.push((*target, position));
            }
            correction = self.fitted(&felt);
        }
        mill.leave(&retreat)?;
        let found = self.case.model.model_pose(&(correction * self.world_from_body));
        Ok(Ending::of_answer(self.case, mill.simulated.distance_to(&found)))
    }

    /// Backs out of the last touch by `retreat`, crosses over the part, comes down and seeks.
    pub fn touch(
        &self,
        target: &Target,
        correction: &Pose,
        mill: &mut Mill,
        retreat: &mut Vec<Waypoint>,
    ) -> Result<Option<Point>> {
        let standoff = self.doubt + MARGIN;
        let origin = correction * target.centre - target.along * standoff;
        let at = |position| Waypoint { position, axis: Vector::z_axis() };
        let over = at(Point::new(origin.x, origin.y, self.safe_height.max(origin.z)));
        let mut path = std::mem::replace(retreat, vec![at(origin), over]);
        path.push(over);
        let ray = Ray::new(origin, target.along, 2.0 * standoff)?;
        let reading = mill.drive(&Move { path: Some(path), ray, axis: Vector::z_axis(), speeds: None })?;
        Ok(reading.contact().map(|contact| contact.position()))
    }

    /// The least motion of the rough pose that puts each target's plane through its reading.
    fn fitted(&self, felt: &[(Target, Point)]) -> Pose {
        let (pivot, size) =
            (Point::from(self.world_from_body.translation.vector), self.case.model.diagonal());
        let mut correction = Pose::identity();
        for _ in 0..8 {
            let (mut squares, mut pull) = (Matrix6::identity() * 1e-12, Vector6::zeros());
            for (target, position) in felt {
                let normal = correction * target.normal;
                // Turns are made dearer than slides, so that a touch or two move the part and do not turn it.
                let lever = (position - pivot).cross(&normal) / size;
                let row = Vector6::from_iterator(normal.iter().chain(&lever).copied());
                squares += row * row.transpose();
                pull += row * normal.dot(&(position - correction * target.centre));
            }
            let step = squares.cholesky().map_or(Vector6::zeros(), |squares| squares.solve(&pull));
            let turn = Pose::rotation_wrt_point(Rotation::new(step.fixed_rows::<3>(3) / size), pivot);
            correction = Pose::from(step.xyz()) * turn * correction;
        }
        correction
    }
}

/// The faces of a grid that stand for a curve. Nobody would take a round side for a flat one.
fn curved_faces(grid: &[Option<Target>]) -> BTreeSet<usize> {
    let neighbours = [1, GRID].into_iter().flat_map(|step| grid.iter().zip(&grid[step..]));
    let pairs = neighbours.filter_map(|(a, b)| a.zip(*b));
    let bent = pairs.filter(|(a, b)| (CURVED[0]..CURVED[1]).contains(&a.normal.angle(&b.normal)));
    bent.flat_map(|(a, b)| [a.face, b.face]).collect()
}

/// One, two or three of a face's places: the most central, the farthest apart, or the widest triangle.
pub(super) fn spread(face: &[Target], count: usize) -> Option<Vec<Target>> {
    let best = |worth: &dyn Fn(Point) -> f64| {
        face.iter().copied().max_by(|a, b| worth(a.centre).total_cmp(&worth(b.centre)))
    };
    let middle =
        Point::from(face.iter().map(|target| target.centre.coords).sum::<Vector>() / face.len() as f64);
    if count == 1 {
        return Some(vec![best(&|place| -(place - middle).norm())?]);
    }
    let first = best(&|place| (place - middle).xy().norm())?;
    let second = best(&|place| (place - first.centre).xy().norm())?;
    let base = second.centre - first.centre;
    if count == 2 {
        return (base.xy().norm() > MARGIN).then(|| vec![first, second]);
    }
    let height = |place: Point| (place - first.centre).cross(&base).norm() / base.norm();
    let third = best(&height)?;
    (height(third.centre) > MARGIN).then(|| vec![first, second, third])
}
