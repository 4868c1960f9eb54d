//! From a hypothesis to a kinematic graph, in which the contacts share their errors.

use super::shared::SharedErrors;
use crate::bayes::Distribution;
use crate::calibrate::{Estimate, Frame, Graph, Link, Method, Parameter, Solution, Solver, Value};
use crate::geometry::{Point, Pose, PoseCovariance, Vector};
use crate::model::Model;
use crate::recognize::{Hypothesis, Mode};
use crate::sensor::{Contact, Reading, Sensor};
use crate::{Error, Result};

/// Contacts are matched to the surface and solved for in turn, with their errors taken as this many
/// times as large: at first a ball near an edge may be matched to the wrong side of it.
const ROUNDS: [f64; 4] = [20.0, 4.0, 1.0, 1.0];

/// One hypothesis, refined together with the [`SharedErrors`].
#[derive(Clone, Debug)]
pub struct Calibration {
    model: Model,
    world_from_model: Pose,
    covariance: Option<PoseCovariance>,
    log_evidence: f64,
    probability: f64,
    estimates: Vec<Estimate>,
    graph: Graph,
}

impl Calibration {
    /// The part.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The most probable pose.
    pub fn world_from_model(&self) -> Pose {
        self.world_from_model
    }

    /// Its covariance, shared errors included, unless the contacts' positions leave a motion free.
    pub fn covariance(&self) -> Option<&PoseCovariance> {
        self.covariance.as_ref()
    }

    /// Its share of the evidence among the calibrations that it came with.
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// Each joint's zero offset, named `arm.JOINT.zero`; then `stylus radius` and this part's
    /// dimensions, as whole lengths.
    pub fn estimates(&self) -> &[Estimate] {
        &self.estimates
    }

    /// The problem that was solved, to add to or to solve another way. The part's frame is `part`.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub(super) fn mode(&self) -> Option<Mode> {
        Mode::gaussian(&self.model, &self.world_from_model, self.covariance.as_ref()?, self.log_evidence)
    }
}

/// What calibration works from.
pub(super) struct Measurements<'a> {
    pub sensor: &'a Sensor,
    pub shared: &'a SharedErrors,
    pub readings: &'a [Reading],
    /// For each reading, the arm's joints if they were given.
    pub joints: &'a [Option<Vec<f64>>],
}

/// A graph with everything but the surface.
#[derive(Clone)]
struct Rig<'a> {
    graph: Graph,
    body: Frame,
    part: Frame,
    /// Each contact, its ball, and the bound on its own error.
    balls: Vec<(&'a Contact, Frame, f64)>,
    /// Each parameter to report, and the nominal value that it is added to.
    reported: Vec<(Parameter, f64)>,
    /// The normal and offset of each plane that a parameter moves.
    moved: Vec<(Vector, f64, Parameter)>,
}

/// What the contacts are matched by.
struct Guess {
    body_from_world: Pose,
    /// Of each ball, on the body.
    places: Vec<Point>,
    /// Of each plane that moves.
    shifts: Vec<f64>,
}

impl Measurements<'_> {
    /// Most probable first, without the hypotheses that no shared errors can reconcile with the contacts.
    pub fn calibrate(&self, hypotheses: &[Hypothesis]) -> Result<Vec<Calibration>> {
        let reach = hypotheses.iter().map(|hypothesis| hypothesis.model.diagonal()).fold(0.0, f64::max);
        let (mut found, mut refusal) = (Vec::new(), None);
        for hypothesis in hypotheses {
            let rig = self.rig(hypothesis, reach)?;
            match self.solve(hypothesis, &rig, reach) {
                Ok(calibration) => found.push(calibration),
                Err(error) => refusal = refusal.or(Some(error)),
            }
        }
        found.sort_by(|a, b| b.log_evidence.total_cmp(&a.log_evidence));
        let nothing = || refusal.unwrap_or_else(|| Error::Unsolvable("no pose fits the readings".into()));
        let top = found.first().ok_or_else(nothing)?.log_evidence;
        let total: f64 = found.iter().map(|each| (each.log_evidence - top).exp()).sum();
        for each in &mut found {
            each.probability = (each.log_evidence - top).exp() / total;
        }
        Ok(found)
    }

    fn rig(&self, hypothesis: &Hypothesis, reach: f64) -> Result<Rig<'_>> {
        let (mut graph, mut reported, mut moved) = (Graph::new(), Vec::new(), Vec::new());
        let body = graph.unknown_pose("body", Graph::WORLD, &hypothesis.world_from_body(), reach)?;
        let part = graph.vertex("part", body, <[f64; 3]>::from(-hypothesis.model.bounds().centre()))?;
        let mut arm = None;
        if let Some(given) = &self.shared.arm {
            let base = graph.frame("base")?;
            graph.link(Graph::WORLD, base, Link::at(&given.world_from_base))?;
            let placed = arm.insert(graph.arm("arm", &given.robot, base)?);
            reported.extend(placed.offsets().map(|offset| (offset, 0.0)));
        }
        let mut radius = Value::from(self.sensor.stylus_radius());
        if let Some(error) = &self.shared.stylus {
            let error = graph.free("stylus radius", error.clone())?;
            reported.push((error, self.sensor.stylus_radius()));
            radius = radius + error;
        }
        for dimension in self.shared.dimensions.iter().filter(|each| each.model.is(&hypothesis.model)) {
            let error = graph.free(&dimension.name, dimension.error.clone())?;
            reported.push((error, dimension.nominal));
            moved.push((dimension.normal, dimension.offset, error));
        }
        let mut balls = Vec::new();
        for reading in hypothesis
            .matches
            .iter()
            .filter(|each| each.face.is_some() && !each.by_stem)
            .map(|each| each.reading)
        {
            let Some(contact) = self.readings[reading].contact() else { continue };
            let (name, error) = (
                format!("ball {}", reading + 1),
                contact.position_error().unwrap_or(self.sensor.position_error()),
            );
            balls.push(if let Some((arm, joints)) = arm.as_ref().zip(self.joints[reading].as_ref()) {
                let tool = graph.tool_at(&format!("tool {}", reading + 1), arm, joints)?;
                (contact, graph.sphere(&name, tool, [0.0; 3], radius.clone())?, error)
            } else {
                let ball = graph.sphere(
                    &name,
                    Graph::WORLD,
                    <[f64; 3]>::from(contact.position()),
                    radius.clone(),
                )?;
                (contact, ball, error + self.shared.arm_bounds().0)
            });
        }
        Ok(Rig { graph, body, part, balls, reported, moved })
    }

    fn solve(&self, hypothesis: &Hypothesis, rig: &Rig, reach: f64) -> Result<Calibration> {
        let (model, solver) = (&hypothesis.model, Solver::new().with_method(Method::GaussNewton));
        let body_from_world = hypothesis.world_from_body().inverse();
        let places = rig.balls.iter().map(|(contact, ..)| body_from_world * contact.position()).collect();
        let first = Guess { body_from_world, places, shifts: vec![0.0; rig.moved.len()] };
        let mut graph = self.touching(model, rig, &first, ROUNDS[0])?;
        let mut solution = solver.solve(&graph)?;
        for &doubt in &ROUNDS[1..] {
            graph = self.touching(model, rig, &rig.guess(&solution)?, doubt)?;
            solution = solver.solve(&graph)?;
        }
        let is_fixed = solution.undetermined().next().is_none() && hypothesis.free_motions.is_empty();
        let estimate =
            |&(parameter, nominal): &(Parameter, f64)| Ok(solution.estimate(parameter)?.plus(nominal));
        // An outlier could have been anywhere, and a symmetric part has that many more ways to lie.
        let log_prior =
            (model.symmetries().exact.len() as f64).ln() - hypothesis.outliers().count() as f64 * reach.ln();
        Ok(Calibration {
            model: model.clone(),
            world_from_model: solution.pose(rig.part)?,
            covariance: is_fixed.then_some(solution.pose_covariance(rig.part)?),
            log_evidence: solution.ln_evidence() + log_prior,
            probability: 1.0,
            estimates: rig.reported.iter().map(estimate).collect::<Result<_>>()?,
            graph,
        })
    }

    /// The rig with each ball touching the surface's tangent plane near its place on the body.
    fn touching(&self, model: &Model, rig: &Rig, guess: &Guess, doubt: f64) -> Result<Graph> {
        let mut graph = rig.graph.clone();
        for (number, (&(contact, ball, error), &place)) in rig.balls.iter().zip(&guess.places).enumerate() {
            let tangent = |place: &Point| self.tangent(model, contact, &guess.body_from_world, place);
            let (mut place, mut touched, mut moves) = (place, tangent(&place), Vec::new());
            for (&(outward, offset, parameter), shift) in rig.moved.iter().zip(&guess.shifts) {
                let is_on_plane = |(point, _): &(Point, Vector)| {
                    (outward.dot(&point.coords) - offset).abs() < 1e-5 * model.diagonal()
                };
                // Near a plane that has moved, the ball is matched as if it had moved back with it.
                let moved_back = tangent(&(place - outward * *shift));
                if is_on_plane(&touched) || is_on_plane(&moved_back) {
                    (place, touched) = (place - outward * *shift, moved_back);
                    moves.push((outward, parameter));
                }
            }
            let point = [0, 1, 2].map(|axis| {
                moves.iter().fold(Value::from(touched.0[axis]), |sum, &(outward, parameter)| {
                    sum + parameter * outward[axis]
                })
            });
            let plane = graph.plane(&format!("surface {}", number + 1), rig.body, point, touched.1)?;
            graph.touch(ball, plane, Distribution::normal(0.0, doubt * error / 5f64.sqrt())?)?;
        }
        Ok(graph)
    }

    fn tangent(
        &self,
        model: &Model,
        contact: &Contact,
        body_from_world: &Pose,
        place: &Point,
    ) -> (Point, Vector) {
        let stylus = self.sensor.stylus_radius();
        let facing =
            contact.normal().or(contact.approach().map(|along| -along)).map(|way| body_from_world * *way);
        let least_cos = if contact.normal().is_some() && stylus == 0.0 { 0.5 } else { -0.05 };
        let nearest = model
            .nearest_where(place, |facet| facing.is_none_or(|way| facet.normal.axis.dot(&way) > least_cos))
            .unwrap_or_else(|| model.nearest(place));
        // A ball rolls over edges and corners.
        let rolls = stylus > 0.0 && nearest.distance > stylus / 2.0 && !model.is_inside(place, &nearest);
        (
            nearest.point,
            if rolls { (place - nearest.point) / nearest.distance } else { nearest.facet.normal.axis },
        )
    }
}

impl Rig<'_> {
    fn guess(&self, solution: &Solution) -> Result<Guess> {
        let body_from_world = solution.pose(self.body)?.inverse();
        let places = self
            .balls
            .iter()
            .map(|&(_, ball, _)| Ok(body_from_world * solution.pose(ball)? * Point::origin()));
        let shifts = self.moved.iter().map(|&(.., parameter)| Ok(solution.estimate(parameter)?.value()));
        Ok(Guess {
            body_from_world,
            places: places.collect::<Result<_>>()?,
            shifts: shifts.collect::<Result<_>>()?,
        })
    }
}
