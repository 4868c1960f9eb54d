//! Options that say how to read the user's files.

use std::path::{Path, PathBuf};

use clap::Args;
use rayon::prelude::*;

use crate::command::job::Arm;
use crate::command::values::vector;
use crate::command::{Common, output};
use crate::io::{DecimalMark, Reader, Readings, Unit};
use crate::{Model, Result, Vector};

#[derive(Args)]
#[command(next_help_heading = "Reading files")]
pub struct Files {
    /// Unit of meshes that state none [default: --unit]
    #[arg(long, value_name = "UNIT")]
    model_unit: Option<Unit>,
    /// Unit of fixtures' meshes that state none [default: --unit]
    #[arg(long, value_name = "UNIT")]
    fixture_unit: Option<Unit>,
    /// Unit of contact and scan files that state none [default: --unit]
    #[arg(long, value_name = "UNIT")]
    pub point_unit: Option<Unit>,
    /// Added to each position in a file to reach the ball's centre; 0,0,R if the tool length was set at the tip
    #[arg(long, value_name = "X,Y,Z", value_parser = vector, allow_hyphen_values = true)]
    pub offset: Option<Vector>,
    /// A table's columns from the left, in place of its header; _ skips one, as in _,x,y,z
    #[arg(long, value_name = "NAMES", value_parser = columns)]
    columns: Option<String>,
    /// Take points only from the lines that hold this text, such as ACTL or G801
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    lines: Option<String>,
    /// point or comma, for a table in which 1,234 could mean either
    #[arg(long, value_name = "MARK")]
    decimal_mark: Option<DecimalMark>,
    /// Use only the positions in a file, not its normals
    #[arg(long)]
    ignore_normals: bool,
}

impl Files {
    pub fn reader(&self, common: &Common) -> Result<Reader> {
        let mut reader = Reader::new(common.unit);
        if let Some(unit) = self.model_unit {
            reader = reader.with_model_unit(unit);
        }
        if let Some(unit) = self.point_unit {
            reader = reader.with_point_unit(unit);
        }
        if let Some(offset) = self.offset {
            reader = reader.with_offset(offset)?;
        }
        if let Some(names) = &self.columns {
            reader = reader.with_columns(names)?;
        }
        if let Some(text) = &self.lines {
            reader = reader.with_lines(text);
        }
        if let Some(mark) = self.decimal_mark {
            reader = reader.with_decimal_mark(mark);
        }
        Ok(if self.ignore_normals { reader.without_normals() } else { reader })
    }

    pub fn models(&self, common: &Common, paths: &[PathBuf]) -> Result<Vec<Model>> {
        let reader = self.reader(common)?;
        // Gathered first, so that the error reported does not depend on which thread is quicker.
        let models: Vec<_> = paths.par_iter().map(|path| reader.model(path)).collect();
        models.into_iter().collect()
    }

    /// Fixtures are in the frame of the contacts, so `--model-unit` does not apply to them.
    pub fn fixtures(&self, common: &Common, paths: &[PathBuf]) -> Result<Vec<Model>> {
        let reader = Reader::new(common.unit).with_model_unit(self.fixture_unit.unwrap_or(common.unit));
        paths.iter().map(|path| reader.model(path)).collect()
    }

    /// Reads contacts and prints the file's warnings.
    pub fn readings(&self, common: &Common, path: &Path, arm: Option<&Arm>) -> Result<Readings> {
        let with_robot = |reader: Reader, (robot, base): &Arm| reader.with_robot(robot.clone(), *base);
        let readings = arm.into_iter().try_fold(self.reader(common)?, with_robot)?.readings(path)?;
        warn(path, readings.warnings());
        Ok(readings)
    }
}

pub fn warn(path: &Path, warnings: &[String]) {
    let name = if path.as_os_str() == "-" { Path::new("standard input") } else { path };
    for warning in warnings {
        output::warn(format_args!("{}: {warning}", name.display()));
    }
}

/// Checks the names early, so that a mistake in them is one of usage.
fn columns(names: &str) -> Result<String> {
    Reader::default().with_columns(names).map(|_| names.to_owned())
}
