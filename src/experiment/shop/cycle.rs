//! The datums of a made part, and the cycle that a machinist would write for them after jogging the probe into place.
//!
//! The first datum is the top, which gets three touches. The next two are upright bores or bosses, with four each, if
//! the probe can reach such. Otherwise they are a side, with two touches at one level, and an end, with one.

use super::attempt::{Attempt, Ending};
use super::case::Case;
use super::mill::Mill;
use super::three_two_one::{MARGIN, Routine, Target, spread};
use crate::Result;
use crate::geometry::{Direction, Point, Pose, Vector, across, mean};
use crate::model::{Drawn, Feature, FeatureKind};
use crate::run::Prober;
use crate::simulate::frame_of;

/// A cylinder is upright if the sine between it and the top's normal is below this.
const UPRIGHT: f64 = 1e-3;
/// Two touches are at one level if they are within this many millimetres of it.
const LEVEL: f64 = 0.5;
/// Two axes set the heading if they are this share of the diagonal apart.
const APART: f64 = 0.1;
/// The normals of three planes span at least this volume.
const LEAST_VOLUME: f64 = 0.3;

pub(super) struct Datum {
    /// It names the datum, in the model's coordinates.
    pub point: Point,
    /// As it is drawn, with the part at its true pose.
    pub feature: Feature,
    targets: Vec<Target>,
}

/// Three datums that fix every motion, if the probe can reach such. The case's part is not made yet.
pub(super) fn datums(case: &Case, mill: &Mill) -> Option<[Datum; 3]> {
    let plan = Plan { case, routine: routine(case, mill)? };
    let places = plan.face(&[-Vector::z()])?;
    let top = plan.datum(&spread(&places, 1)?[0], spread(&places, 3)?)?;
    let up = *top.feature.direction;
    let mut rounds = case.model.drawn_features().iter().filter_map(|drawn| plan.round(drawn, &up));
    let side = |axis| plan.face(&ways(axis)).and_then(|places| plan.side(&places, &up));
    if let Some(second) = rounds.next() {
        let apart = |other: &Datum| (other.feature.centre - second.feature.centre).cross(&up).norm();
        let hole = rounds.filter(|other| apart(other) > APART * case.model.diagonal());
        let third =
            hole.max_by(|a, b| apart(a).total_cmp(&apart(b))).or_else(|| side(1)).or_else(|| side(0))?;
        return Some([top, second, third]);
    }
    let side_and_end = |axis: usize| {
        let (side, end) = (side(axis)?, spread(&plan.face(&ways(1 - axis))?, 1)?);
        let volume = up.cross(&side.feature.direction).dot(&end[0].normal);
        (volume.abs() > LEAST_VOLUME).then_some([side, plan.datum(&end[0], end.clone())?])
    };
    let length = |[side, _]: &[Datum; 2]| (side.targets[0].centre - side.targets[1].centre).norm();
    let [side, end] =
        [0, 1].into_iter().filter_map(side_and_end).max_by(|a, b| length(a).total_cmp(&length(b)))?;
    Some([top, side, end])
}

/// `None` if the case has no datums or no mill.
pub(super) fn attempt(case: &Case, mut mill: Mill) -> Option<Attempt> {
    let routine = routine(case, &mill).filter(|_| !case.probe_kind.along_rays)?;
    let ending = run(case, &routine, &mut mill);
    Some(Attempt::new(ending, &mill, Vec::new()))
}

fn routine<'a>(case: &'a Case<'a>, mill: &Mill<'a>) -> Option<Routine<'a>> {
    let doubt = case.surface_error()? + case.definition.made.edge_break[0];
    Routine::new(case, mill, case.simulated.world_from_model(), doubt)
}

fn run(case: &Case, routine: &Routine, mill: &mut Mill) -> Result<Ending> {
    let (mut drawn_and_made, mut retreat) = (Vec::new(), Vec::new());
    for datum in &case.datums {
        let mut balls = Vec::new();
        for target in &datum.targets {
            let Some(ball) = routine.touch(target, &Pose::identity(), mill, &mut retreat)? else {
                return Ok(Ending::Open("missed".into()));
            };
            balls.push(ball);
        }
        drawn_and_made.push([datum.feature, datum.measured(&balls, case.probe_kind.ball)]);
    }
    mill.leave(&retreat)?;
    let found = frame_of(&drawn_and_made) * case.simulated.world_from_model();
    Ok(Ending::of_answer(case, case.frame_error(&mill.simulated, &found)?))
}

impl Datum {
    /// What the touches do not measure is taken to be as it is drawn.
    fn measured(&self, balls: &[Point], radius: f64) -> Feature {
        let Feature { centre, direction, .. } = self.feature;
        if self.feature.diameter.is_some() {
            // Each pair of touches is on one chord.
            let off = |k: usize| {
                self.targets[k].along * self.targets[k].along.dot(&(mean(&balls[k..k + 2]) - centre))
            };
            return Feature { centre: centre + off(0) + off(2), ..self.feature };
        }
        let normal = match *balls {
            [a, b, c] => (b - a).cross(&(c - a)),
            [a, b] => (b - a).cross(&direction).cross(&(b - a)),
            _ => *direction,
        };
        let direction = Direction::new_normalize(normal * normal.dot(&direction).signum());
        Feature { centre: balls[0] - *direction * radius, direction, ..self.feature }
    }
}

fn ways(axis: usize) -> [Vector; 2] {
    [1.0, -1.0].map(|sign| Vector::ith(axis, sign))
}

struct Plan<'a> {
    case: &'a Case<'a>,
    routine: Routine<'a>,
}

impl Plan<'_> {
    /// The places of the best face for rays in one of these directions, which no broken edge can reach.
    fn face(&self, ways: &[Vector]) -> Option<Vec<Target>> {
        let mut places = self.routine.best_face(ways, &Vector::repeat(MARGIN))?;
        places.retain(|place| {
            let ([u, v], back) = (across(&place.normal), place.along * self.case.model.diagonal());
            [u + v, u - v, v - u, -u - v].iter().all(|aside| {
                let beside =
                    self.routine.target(&(place.centre + aside * self.routine.doubt - back), &place.along);
                beside.is_some_and(|beside| beside.face == place.face)
            })
        });
        Some(places)
    }

    /// The two places at one level that are farthest apart.
    fn side(&self, places: &[Target], up: &Vector) -> Option<Datum> {
        let pairs = places.iter().flat_map(|&a| places.iter().map(move |&b| [a, b]));
        let length = |[a, b]: &[Target; 2]| (a.centre - b.centre).norm();
        let level = pairs.filter(|[a, b]| up.dot(&(a.centre - b.centre)).abs() < LEVEL);
        let pair =
            level.max_by(|a, b| length(a).total_cmp(&length(b))).filter(|pair| length(pair) > MARGIN)?;
        self.datum(&pair[0], pair.into())
    }

    /// Two pairs of opposite touches, a little below the top of an upright cylinder.
    fn round(&self, drawn: &Drawn, up: &Vector) -> Option<Datum> {
        let (pose, ball) = (self.routine.world_from_body, self.case.probe_kind.ball);
        let is_upright = (pose * drawn.direction).cross(up).norm() < UPRIGHT;
        let wall = drawn.wall.filter(|wall| is_upright && wall.length > ball + 2.0 * MARGIN)?;
        let middle = pose * drawn.centre + up * (wall.length / 2.0 - ball - MARGIN);
        let sign = if drawn.kind == FeatureKind::Bore { -1.0 } else { 1.0 };
        let [u, v] = across(up);
        let targets = [u, -u, v, -v].map(|out| Target {
            centre: middle + out * (wall.radius + sign * ball),
            along: -out * sign,
            normal: out * sign,
            face: drawn.faces[0],
            safety: 1.0,
        });
        let is_in_reach =
            targets.iter().all(|target| self.routine.is_in_reach(target, 2.0 * wall.chord_error));
        self.datum(&targets[0], targets.into()).filter(|_| is_in_reach)
    }

    fn datum(&self, naming: &Target, targets: Vec<Target>) -> Option<Datum> {
        let (simulated, touched) =
            (&self.case.simulated, naming.centre - naming.normal * self.case.probe_kind.ball);
        let point = simulated.world_from_model().inverse_transform_point(&touched);
        Some(Datum { point, feature: simulated.feature(point).ok()?, targets })
    }
}
