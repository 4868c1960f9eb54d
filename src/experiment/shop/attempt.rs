//! One run of the localizer on a case, judged against the truth.

use std::time::Instant;

use serde_json::{Value, json};

use super::Fault;
use super::case::Case;
use super::mill::Mill;
use crate::experiment::lines;
use crate::io::Unit;
use crate::strategy::Planner;
use crate::{
    Error, Hypothesis, Localizer, Progress, Ray, Reading, Report, Result, Run, SharedErrors, Status, Vector,
};

/// Allows for rounding when a true error is held against its bound, in millimetres.
const ROUNDING: f64 = 1e-6;

/// How a run ended. All but `Located` carry what to tell the reader.
#[derive(Clone, Debug)]
pub(super) enum Ending {
    /// With a pose or a frame that is this far from the true one, and within the tolerance. A frame has a bound.
    Located {
        error: f64,
        bound: Option<f64>,
    },
    /// With no pose, and the reason.
    Open(String),
    /// With a pose that is outside the tolerance, or with bounds that do not hold the true one.
    Wrong(String),
    Crashed(String),
    /// With an error, or at a time limit.
    Failed(String),
}

#[derive(Clone, Debug)]
pub(super) struct Attempt {
    pub ending: Ending,
    pub probes: Vec<(Ray, Reading)>,
    pub machine_seconds: f64,
    /// The seconds of computing before each move, and before the report.
    pub waits: Vec<f64>,
}

impl Attempt {
    pub fn new(ending: Result<Ending>, mill: &Mill, waits: Vec<f64>) -> Self {
        let ending = ending.unwrap_or_else(|error| match error {
            Error::Crash { .. } => Ending::Crashed(error.to_string()),
            other => Ending::Failed(other.to_string()),
        });
        Self { ending, probes: mill.probes.clone(), machine_seconds: mill.seconds, waits }
    }

    pub fn is_located(&self) -> bool {
        matches!(self.ending, Ending::Located { .. })
    }

    pub fn line(&self) -> Value {
        let (ending, why) = self.ending.words();
        let (error, bound) = match self.ending {
            Ending::Located { error, bound } => (Some(error), bound),
            _ => (None, None),
        };
        let (probes, seconds) = (lines::probes(&self.probes), self.machine_seconds);
        json!({
            "ending": ending, "why": why, "error_mm": error, "bound_mm": bound, "machine_seconds": seconds,
            "probes": probes,
        })
    }
}

impl Ending {
    /// Its name, and what to tell the reader.
    pub fn words(&self) -> (&'static str, Option<&str>) {
        match self {
            Self::Located { .. } => ("located", None),
            Self::Open(why) => ("open", Some(why)),
            Self::Wrong(why) => ("wrong", Some(why)),
            Self::Crashed(why) => ("crashed", Some(why)),
            Self::Failed(why) => ("failed", Some(why)),
        }
    }

    /// The ending of a run that gave a pose, whose surface is `error` from the true one.
    pub fn of_answer(case: &Case, error: f64) -> Self {
        if case.definition.fault == Some(Fault::Large) {
            Self::Wrong("a part of the wrong size was located".into())
        } else if error > case.tolerance() {
            Self::Wrong(format!("the pose is {} mm off", error as f32))
        } else {
            Self::Located { error, bound: None }
        }
    }
}

pub(super) fn with_localizer(case: &Case, mut mill: Mill) -> Attempt {
    let mut waits = Vec::new();
    let ending = localizer(case).and_then(|mut localizer| {
        probe(&mut localizer, &mut mill, &mut waits)?;
        judge(case, &mill, &localizer)
    });
    Attempt::new(ending, &mill, waits)
}

pub(super) fn localizer(case: &Case) -> Result<Localizer> {
    let mut localizer = Localizer::new([case.model.clone()], case.sensor)
        .with_tolerance(case.tolerance())?
        .with_prior(case.prior.clone())
        .with_planner(Planner::new().with_machine(case.machine.clone()));
    if case.definition.confirms {
        localizer = localizer.with_confirmation();
    }
    if let Some(error) = case.definition.size_error {
        localizer =
            localizer.with_shared_errors(SharedErrors::new().with_size_error(Vector::repeat(error))?)?;
    }
    if let Some(error) = case.surface_error() {
        let [reach, burr] = case.definition.made.edge_break;
        let errors = SharedErrors::new().with_surface_error(error)?.with_edge_break(reach, burr)?;
        localizer = localizer.with_shared_errors(errors)?.with_datums(&case.datum_points(), &[])?;
    }
    Ok(localizer)
}

pub(super) fn probe(localizer: &mut Localizer, mill: &mut Mill, waits: &mut Vec<f64>) -> Result<()> {
    let mut asked = Instant::now();
    Run::new().drive(localizer, mill, |progress, localizer| {
        if let Progress::Leaving(_) = progress {
            localizer.report()?;
        }
        match progress {
            Progress::Read(_) => asked = Instant::now(),
            _ => waits.push(asked.elapsed().as_secs_f64()),
        }
        Ok(())
    })?;
    Ok(())
}

fn judge(case: &Case, mill: &Mill, localizer: &Localizer) -> Result<Ending> {
    let report = localizer.report()?;
    let holds_truth = |found: &Hypothesis| {
        // Hypotheses bound the part as it is drawn, which for stock is not the simulated one.
        let truth = case.model.body_pose(&mill.simulated.world_from_model());
        case.model.moved_by(&truth.inv_mul(&found.world_from_body())).gap() <= found.error_bound() + ROUNDING
    };
    // A fault breaks the assumptions under which the bounds hold.
    if case.definition.fault.is_none() && !report.hypotheses().iter().any(holds_truth) {
        return Ok(Ending::Wrong("the true pose is outside every hypothesis's bound".into()));
    }
    Ok(match (report.located(), report.status()) {
        (Some(_), _) if case.definition.is_made => judge_frame(case, mill, &report)?,
        (Some(found), _) => {
            let calibrations =
                if case.definition.size_error.is_some() { localizer.calibrate()? } else { Vec::new() };
            Ending::of_answer(case, mill.simulated.distance_to_answer(found, calibrations.first()))
        }
        (None, Status::Incomplete) => Ending::Failed("the search reached its time limit".into()),
        (None, _) => {
            let json = report.json(None, Unit::Millimetre);
            Ending::Open(json["cause"]["kind"].as_str().unwrap_or_default().into())
        }
    })
}

/// Every bound on the frame and on the datums must hold.
fn judge_frame(case: &Case, mill: &Mill, report: &Report) -> Result<Ending> {
    let Some(frame) = report.frame() else { return Ok(Ending::Wrong("it is located with no frame".into())) };
    let error = case.frame_error(&mill.simulated, &frame.world_from_model)?;
    let mut claims = vec![
        ("the frame's error", error, frame.error_bound),
        ("the frame's bound", frame.fixed_bound, case.tolerance()),
    ];
    for (datum, measured) in case.datums.iter().zip(report.features()) {
        let (truth, found) = (mill.simulated.feature(datum.point)?, measured.feature);
        let off = (truth.level_with(&found.centre).centre - found.centre).norm();
        claims.push(("the error of a datum's centre", off, measured.centre_bound));
        let lean = truth.direction.cross(&found.direction).norm();
        claims.push(("the error of a datum's direction", lean, measured.direction_bound));
        if let (Some(real), Some(seen), Some(bound)) =
            (truth.diameter, found.diameter, measured.diameter_bound)
        {
            claims.push(("the error of a datum's diameter", (real - seen).abs(), bound));
        }
    }
    Ok(match claims.into_iter().find(|&(_, size, bound)| size > bound + ROUNDING) {
        Some((what, size, bound)) => {
            Ending::Wrong(format!("{what} is {}, over {}", size as f32, bound as f32))
        }
        None => Ending::Located { error, bound: Some(frame.error_bound) },
    })
}
