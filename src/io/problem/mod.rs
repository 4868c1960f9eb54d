//! Problem files and robot descriptions.

mod build;
mod expression;
mod links;
mod reader;
mod robots;
mod spec;
mod urdf;

use std::path::{Path, PathBuf};

use super::Unit;
use super::text::read_text;
use crate::Result;
use crate::calibrate::{Graph, Robot, Solution, Solver};
use crate::error::within_limit;

const MOST_BYTES: u64 = 8 << 20;

/// Sees each tool's robot and joint readings, and may change the readings.
pub(crate) type ReadingsHook<'a> = &'a mut dyn FnMut(&Robot, &mut Vec<f64>);

/// A probabilistic kinematic graph read from a TOML problem file.
#[derive(Clone, Debug)]
pub struct Problem {
    graph: Graph,
    unit: Unit,
    unknown_poses: Vec<String>,
    file: Option<PathBuf>,
}

impl Problem {
    /// Reads a problem file. Lengths stay in the unit that it states, and are in `unit` if it
    /// states none.
    ///
    /// # Errors
    /// If the file cannot be read, is over 8 MiB, is of a newer format or does not describe a
    /// connected graph. The error gives the file and line.
    pub fn load(path: impl AsRef<Path>, unit: Unit) -> Result<Self> {
        let path = path.as_ref();
        let problem =
            build::build(&read_limited(path)?, unit, path.parent().unwrap_or(Path::new("")), &mut |_, _| ());
        Ok(Self { file: Some(path.to_owned()), ..problem.map_err(|error| error.in_file(path))? })
    }

    /// The same from text. URDF files are then looked for from the working folder.
    ///
    /// # Errors
    /// As for [`load`](Self::load).
    pub fn parse(text: &str, unit: Unit) -> Result<Self> {
        build::build(text, unit, Path::new(""), &mut |_, _| ())
    }

    pub(crate) fn parse_with_readings(text: &str, hook: ReadingsHook) -> Result<Self> {
        build::build(text, Unit::default(), Path::new(""), hook)
    }

    /// The graph.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The graph, to add to.
    pub fn into_graph(self) -> Graph {
        self.graph
    }

    /// The unit of every length in the graph.
    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// The names of the frames whose whole pose is unknown.
    pub fn unknown_poses(&self) -> &[String] {
        &self.unknown_poses
    }

    /// Solves the graph.
    ///
    /// # Errors
    /// As for [`Solver::solve`], with the file named.
    pub fn solve(&self, solver: &Solver) -> Result<Solution> {
        solver.solve(&self.graph).map_err(|error| match &self.file {
            Some(file) => error.in_file(file),
            None => error,
        })
    }
}

/// Refuses a huge file, or a device or pipe that might never end, before reading any of it.
fn read_limited(path: &Path) -> Result<String> {
    let check = || {
        let metadata = std::fs::metadata(path)?;
        if !metadata.is_file() {
            return Err(unsupported!("this is not an ordinary file"));
        }
        within_limit("bytes", metadata.len(), MOST_BYTES)
    };
    check().map_err(|error| error.in_file(path))?;
    read_text(path)
}

/// Finds the line of a byte.
struct Lines(Vec<usize>);

impl Lines {
    fn of(text: &str) -> Result<Self> {
        within_limit("bytes", text.len() as u64, MOST_BYTES)?;
        Ok(Self(text.match_indices('\n').map(|(at, _)| at).collect()))
    }

    fn at(&self, byte: usize) -> usize {
        1 + self.0.partition_point(|&end| end < byte)
    }
}
