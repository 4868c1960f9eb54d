//! A problem file's solution, as it is printed.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use serde_json::{Value, json};

use super::ros::with_lengths_scaled;
use super::{Picture, digits};
use crate::calibrate::{Estimate, Frame, Goal, Method, Parameter, Solution, Solver};
use crate::io::{Problem, Unit};
use crate::nalgebra::{DMatrix, Matrix6};
use crate::{Pose, Result, plot};

pub struct Solved {
    /// Its lengths are in the file's unit, and the others in the user's.
    pub solution: Arc<Solution>,
    /// The name, pose and covariance of each frame that is reported.
    pub frames: Vec<(String, Pose, Matrix6<f64>)>,
    pub json: Value,
    pub text: String,
    file_unit: Unit,
    title: String,
}

impl Solved {
    /// It reports the unknown poses, and then `frames`.
    pub fn new(
        path: &Path,
        unit: Unit,
        method: Option<Method>,
        seed: u64,
        frames: &[String],
    ) -> Result<Self> {
        let problem = Problem::load(path, unit)?;
        let extra = frames.iter().filter(|name| !problem.unknown_poses().contains(name));
        let names = problem.unknown_poses().iter().chain(extra);
        let frames =
            names.map(|name| Ok((name, problem.graph().frame_named(name)?))).collect::<Result<Vec<_>>>()?;
        let solution =
            problem.solve(&method.into_iter().fold(Solver::new().with_seed(seed), Solver::with_method))?;

        let report = Report { solution: &solution, unit, scale: problem.unit().factor_to(unit) };
        let (mut json, mut text) = (report.json()?, report.text()?);
        let in_unit = |(name, frame): (&String, _)| {
            report.pose(frame).map(|(pose, covariance)| (name.clone(), pose, covariance))
        };
        let frames = frames.into_iter().map(in_unit).collect::<Result<Vec<_>>>()?;
        json["frames"] = frames
            .iter()
            .map(|(name, pose, covariance)| report.frame(name, pose, covariance, &mut text))
            .collect();
        let title = path.file_stem().unwrap_or_default().to_string_lossy().into();
        Ok(Self { solution: solution.into(), frames, json, text, file_unit: problem.unit(), title })
    }

    /// The cell, at poses sampled from the solution.
    pub fn picture(&self) -> Picture {
        let (title, solution, unit) = (self.title.clone(), self.solution.clone(), self.file_unit);
        Picture::new(move |path| plot::cell(path, &[(&title, &*solution)], unit))
    }
}

/// A solution, and the way from its file's unit to the user's.
struct Report<'a> {
    solution: &'a Solution,
    unit: Unit,
    scale: f64,
}

fn rows(matrix: &DMatrix<f64>, scales: &[f64]) -> Value {
    let row = |i: usize| (0..scales.len()).map(|j| matrix[(i, j)] * scales[i] * scales[j]).collect::<Value>();
    (0..scales.len()).map(row).collect()
}

impl Report<'_> {
    fn estimates(&self, parameters: impl Iterator<Item = Parameter>) -> Result<Vec<Estimate>> {
        parameters.map(|parameter| self.solution.estimate(parameter)).collect()
    }

    fn scale_of(&self, estimate: &Estimate) -> f64 {
        if estimate.is_angle() { 1.0 } else { self.scale }
    }

    fn converted(&self, estimate: &Estimate) -> (f64, f64, String) {
        let unit = if estimate.is_angle() { "rad".to_owned() } else { self.unit.to_string() };
        (estimate.value() * self.scale_of(estimate), estimate.sigma() * self.scale_of(estimate), unit)
    }

    fn undetermined(&self) -> Result<Vec<String>> {
        Ok(self.estimates(self.solution.undetermined())?.iter().map(|open| open.name().to_owned()).collect())
    }

    fn json(&self) -> Result<Value> {
        let solution = self.solution;
        let entry = |estimate: &Estimate| {
            let (value, sigma, unit) = self.converted(estimate);
            json!({"name": estimate.name(), "value": value, "sigma": sigma, "unit": unit})
        };
        let list = |estimates: &[Estimate]| estimates.iter().map(entry).collect::<Value>();
        let unknowns = self.estimates(solution.unknowns())?;
        let scales: Vec<f64> = unknowns.iter().map(|unknown| self.scale_of(unknown)).collect();
        Ok(json!({
            "type": "solution", "format": 1, "unit": self.unit.to_string(),
            "goal": if solution.goal() == Goal::Command { "command" } else { "estimate" },
            "solver": solution.method().to_string(), "reason": solution.reason(),
            "cycles": solution.cycles(), "inequalities": solution.inequalities(),
            "unknowns": list(&unknowns), "covariance": rows(&solution.covariance(solution.unknowns())?, &scales),
            "undetermined": self.undetermined()?, "free": list(&self.estimates(solution.free())?),
            "residuals": list(&solution.residuals()), "ln_evidence": solution.ln_evidence(),
            "warnings": solution.warnings(),
        }))
    }

    fn text(&self) -> Result<String> {
        let solution = self.solution;
        let mut text = format!(
            "solved by {}, because {}\nunknowns {}, free parameters {}, cycles {}, inequalities {}\n\n",
            solution.method(),
            solution.reason(),
            solution.unknowns().count(),
            solution.free().count(),
            solution.cycles(),
            solution.inequalities(),
        );
        self.table(&self.estimates(solution.unknowns())?, &mut text);
        let (open, commanding) = (self.undetermined()?, solution.goal() == Goal::Command);
        if commanding {
            text += "\nexpected errors:\n";
            self.table(&solution.residuals(), &mut text);
        }
        if !open.is_empty() {
            let heading = if commanding { "the constraints alone do not fix" } else { "the data cannot fix" };
            let _ = writeln!(text, "\n{heading}: {}", open.join(", "));
        }
        Ok(text)
    }

    fn table(&self, estimates: &[Estimate], text: &mut String) {
        let width = estimates.iter().map(|estimate| estimate.name().chars().count()).max().unwrap_or(0);
        for estimate in estimates {
            let (value, sigma, unit) = self.converted(estimate);
            let _ = writeln!(text, "{:width$}  {} {unit}", estimate.name(), measured(value, sigma, 11));
        }
    }

    /// A frame's pose and covariance, in the user's unit.
    fn pose(&self, frame: Frame) -> Result<(Pose, Matrix6<f64>)> {
        let (mut pose, covariance) = (self.solution.pose(frame)?, self.solution.pose_covariance(frame)?);
        pose.translation.vector *= self.scale;
        Ok((pose, with_lengths_scaled(covariance.matrix(), self.scale)))
    }

    fn frame(&self, name: &str, pose: &Pose, covariance: &Matrix6<f64>, text: &mut String) -> Value {
        let sigma = |i: usize| covariance[(i, i)].sqrt();
        let (at, turn) = (pose.translation.vector, pose.rotation.coords);
        let [quaternion, angles] =
            digits::turn(&pose.rotation, 0.1 * sigma(3).min(sigma(4)).min(sigma(5)).max(1e-12));
        let _ = writeln!(
            text,
            "\n{name} is at {} {}\n  quaternion {quaternion}, σ about x, y, z {:.1e} {:.1e} {:.1e} rad\n  angles {angles}",
            [0, 1, 2].map(|i| measured(at[i], sigma(i), 0)).join(", "),
            self.unit,
            sigma(3),
            sigma(4),
            sigma(5),
        );
        json!({
            "name": name, "translation": at.as_slice(), "quaternion_xyzw": turn.as_slice(),
            "covariance": <[[f64; 6]; 6]>::from(covariance.transpose()),
        })
    }
}

/// A value to the second digit of its σ.
fn measured(value: f64, sigma: f64, width: usize) -> String {
    if sigma < 1e-12 {
        return format!("{value:width$.6}");
    }
    let digits = (1.0 - sigma.log10().floor()).max(0.0) as usize;
    format!("{value:width$.digits$} ± {sigma:.digits$}")
}
