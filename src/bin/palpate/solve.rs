use std::fmt::Write;
use std::path::PathBuf;

use clap::Args;
use palpate::Result;
use palpate::calibrate::{Estimate, Goal, Method, Parameter, Solution, Solver};
use palpate::io::Problem;
use palpate::io::Unit;
use palpate::nalgebra::DMatrix;
use serde_json::{Value, json};

use crate::{Common, digits, output};

/// Solve a probabilistic kinematic graph from a problem file
#[derive(Args)]
#[command(after_help = "Example:\n  palpate solve experiments/calibration.toml --frame box --plot cell.png")]
pub struct Solve {
    /// The problem file (TOML)
    problem: PathBuf,
    /// gauss-newton or sampling [default: the one that suits the problem]
    #[arg(long, value_name = "NAME")]
    solver: Option<Method>,
    /// Also report this frame's pose and covariance; repeatable
    #[arg(long, value_name = "NAME")]
    frame: Vec<String>,
    /// Draw the cell at poses sampled from the solution (.svg or .png)
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

/// A solution, and the way from its file's unit to the user's.
struct Report<'a> {
    solution: &'a Solution,
    unit: Unit,
    scale: f64,
}

impl Solve {
    pub fn run(self, common: &Common) -> Result<()> {
        let problem = Problem::load(&self.problem, common.unit)?;
        let extra = self.frame.iter().filter(|name| !problem.unknown_poses().contains(name));
        let names = problem.unknown_poses().iter().chain(extra);
        let frames =
            names.map(|name| Ok((name, problem.graph().frame_named(name)?))).collect::<Result<Vec<_>>>()?;
        let solver = Solver::new().with_seed(common.seed);
        let solution = problem.solve(&self.solver.map_or(solver, |method| solver.with_method(method)))?;
        solution.warnings().iter().for_each(output::warn);

        let report =
            Report { solution: &solution, unit: common.unit, scale: problem.unit().factor_to(common.unit) };
        let (mut json, mut text) = (report.json()?, report.text()?);
        let poses = frames.into_iter().map(|(name, frame)| report.pose(name, frame, &mut text));
        json["frames"] = poses.collect::<Result<Value>>()?;
        output::result(common, &json, &text)?;
        let title = self.problem.file_stem().unwrap_or_default().to_string_lossy();
        self.plot.map_or(Ok(()), |path| palpate::plot::cell(path, &[(&title, &solution)], problem.unit()))
    }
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

    fn pose(&self, name: &str, frame: palpate::calibrate::Frame, text: &mut String) -> Result<Value> {
        let (pose, covariance) = (self.solution.pose(frame)?, self.solution.pose_covariance(frame)?);
        let scales = [self.scale, self.scale, self.scale, 1.0, 1.0, 1.0];
        let sigma = |i: usize| covariance.matrix()[(i, i)].sqrt() * scales[i];
        let (at, turn) = (pose.translation.vector * self.scale, pose.rotation.coords);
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
        let matrix = DMatrix::from_column_slice(6, 6, covariance.matrix().as_slice());
        Ok(json!({
            "name": name, "translation": at.as_slice(), "quaternion_xyzw": turn.as_slice(),
            "covariance": rows(&matrix, &scales),
        }))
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
