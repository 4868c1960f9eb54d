//! `solve`: a problem file.

use std::path::PathBuf;

use clap::Args;

use crate::Result;
use crate::calibrate::Method;
use crate::command::{Common, output};
use crate::job::Solved;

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

impl Solve {
    pub fn run(self, common: &Common) -> Result<()> {
        let solved = Solved::new(&self.problem, common.unit, self.solver, common.seed, &self.frame)?;
        solved.solution.warnings().iter().for_each(output::warn);
        output::result(common, &solved.json, &solved.text)?;
        self.plot.map_or(Ok(()), |path| solved.picture().save(&path))
    }
}
