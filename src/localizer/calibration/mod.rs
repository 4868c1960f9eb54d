//! Calibration: each answer becomes a kinematic graph, in which the contacts share their errors.

mod result;
mod rig;

use std::collections::BTreeMap;

pub use result::{Calibration, Side};
use rig::Rig;

use super::checks::Check;
use super::shared::SharedErrors;
use crate::calibrate::{Axis, Method, Parameter, Solution, Solver};
use crate::geometry::Vector;
use crate::recognize::measure::Workpiece;
use crate::recognize::{Hypothesis, Prior, Sizing};
use crate::sensor::{Reading, Sensor};
use crate::{Error, Result};

/// Contacts are matched to the surface and solved for in turn, with their errors taken as this many
/// times as large: at first a ball near an edge may be matched to the wrong side of it.
const ROUNDS: [f64; 4] = [20.0, 4.0, 1.0, 1.0];

/// What calibration works from.
pub(super) struct Measurements<'a> {
    pub sensor: &'a Sensor,
    pub shared: &'a SharedErrors,
    pub prior: &'a Prior,
    pub readings: &'a [Reading],
    /// For each reading, the arm's joints if they were given.
    pub joints: &'a [Option<Vec<f64>>],
    /// The solver of the last round; the others are always solved by Gauss-Newton.
    pub method: Method,
    pub seed: u64,
}

/// An answer to refine.
struct Start {
    part: Workpiece,
    /// The readings in which the ball touches the part, each with the error that is added because its place
    /// on a curved surface is uncertain.
    contacts: BTreeMap<usize, f64>,
    outliers: usize,
    has_free_motion: bool,
    is_measured: [bool; 3],
    /// For stock, the fit that bounds its sides.
    stock: Option<Sizing>,
}

impl Start {
    /// Whether its contacts' errors hold all that the part's own surface adds.
    fn is_proved(&self) -> bool {
        self.stock.as_ref().is_some_and(Sizing::is_proved)
    }
}

impl Measurements<'_> {
    pub fn quickly(self) -> Self {
        Self { method: Method::GaussNewton, ..self }
    }

    pub fn of_hypotheses(&self, hypotheses: &[Hypothesis]) -> Result<Vec<Calibration>> {
        let start = |hypothesis: &Hypothesis| Start {
            part: Workpiece::new(&hypothesis.model, hypothesis.world_from_body(), Vec::new()),
            contacts: hypothesis.on_ball().map(|reading| (reading, 0.0)).collect(),
            outliers: hypothesis.outliers().count(),
            has_free_motion: !hypothesis.free_motions.is_empty(),
            is_measured: [false; 3],
            stock: None,
        };
        self.calibrate(hypotheses.iter().map(start).collect())
    }

    pub fn of_checks(&self, checks: &[Check]) -> Result<Vec<Calibration>> {
        let start = |Check { sizing, is_measured, .. }: &Check| Start {
            part: sizing.part.clone(),
            contacts: sizing.bends(),
            outliers: sizing.aside.len(),
            has_free_motion: sizing.part.model.hidden_spin().is_some(),
            is_measured: *is_measured,
            stock: Some(sizing.clone()),
        };
        self.calibrate(checks.iter().map(start).collect())
    }

    /// Refines each answer, and gives the most probable first. One that no values of the shared errors can
    /// reconcile with the contacts is left out.
    fn calibrate(&self, starts: Vec<Start>) -> Result<Vec<Calibration>> {
        let reach = starts.iter().map(|start| start.part.model.diagonal()).fold(0.0, f64::max);
        let (mut found, mut refusal) = (Vec::new(), None);
        for start in &starts {
            match self.solve(start, &Rig::new(self, start, reach)?, reach) {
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

    fn solve(&self, start: &Start, rig: &Rig, reach: f64) -> Result<Calibration> {
        let (model, solver) = (&start.part.model, Solver::new().with_method(Method::GaussNewton));
        let mut graph = rig.touching(None, ROUNDS[0], false)?;
        let mut solution = solver.solve(&graph)?;
        let is_fixed =
            |solution: &Solution| solution.undetermined().next().is_none() && !start.has_free_motion;
        for (round, &doubt) in ROUNDS.iter().enumerate().skip(1) {
            // The contacts on stock already allow for the surface's bends.
            let bends = round + 1 == ROUNDS.len() && is_fixed(&solution) && start.stock.is_none();
            graph = rig.touching(Some(&solution), doubt, bends)?;
            solution = solver.solve(&graph)?;
        }
        if self.method != Method::GaussNewton {
            solution = solver.with_method(self.method).with_seed(self.seed).solve(&graph)?;
        }
        let estimate =
            |&(parameter, nominal): &(Parameter, f64)| Ok(solution.estimate(parameter)?.plus(nominal));
        // An outlier could have been anywhere, and a symmetric part has that many more ways to lie.
        let log_prior = (model.symmetries().exact.len() as f64).ln() - start.outliers as f64 * reach.ln();
        let refined = rig.part_in(&solution)?;
        let of_pose = Axis::ALL.iter().map(|axis| graph.parameter_named(&format!("body.{}", axis.name())));
        let unknowns = [of_pose.collect::<Result<_>>()?, rig.amounts.clone()].concat();
        Ok(Calibration {
            model: model.clone(),
            world_from_model: solution.pose(rig.part)?,
            covariance: is_fixed(&solution).then_some(solution.pose_covariance(rig.part)?),
            sizes: model.bounds().extents().component_mul(&refined.factors()),
            side_bounds: start.stock.as_ref().map(|stock| stock.side_bounds_at(&refined)),
            is_proved: start.is_proved(),
            slopes: [0, 1, 2].map(|axis| [-1.0, 1.0].map(|sign| refined.slope_of(&Vector::ith(axis, sign)))),
            joint: refined.of_factors(&solution.covariance(unknowns)?),
            is_measured: [0, 1, 2].map(|axis| start.is_measured[axis] || refined.shares()[axis] == 0.0),
            log_evidence: solution.ln_evidence() + log_prior,
            probability: 1.0,
            estimates: rig.reported.iter().map(estimate).collect::<Result<_>>()?,
            method: solution.method(),
            graph,
        })
    }
}
