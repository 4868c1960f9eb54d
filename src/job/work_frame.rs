//! Where the work zero is, and how a work offset is to be written.

use std::str::FromStr;

use clap::Args;

use crate::command::values;
use crate::io::Unit;
use crate::offset::{Placement, Target, WorkSystem, Written};
use crate::{Model, Point, Result, Vector};

#[derive(Args, Clone, Copy, Default)]
pub struct WorkFrame {
    #[command(flatten)]
    pub zero: Zero,
    /// The work system, G54 to G59.3 [default: G54]
    #[arg(long, value_name = "G54")]
    pub system: Option<WorkSystem>,
    /// The report's positions are the machine's plus this [default: 0,0,0]
    #[arg(long, value_name = "X,Y,Z", value_parser = values::vector, allow_hyphen_values = true)]
    pub machine_offset: Option<Vector>,
    /// Unit of the text to paste [default: --unit, if the controller takes it]
    #[arg(long, value_name = "UNIT")]
    pub machine_unit: Option<Unit>,
}

impl WorkFrame {
    pub fn target(&self, target: Target) -> Result<Target> {
        let target = self.system.into_iter().try_fold(target, Target::with_system)?;
        self.machine_unit.into_iter().try_fold(target, Target::with_machine_unit)
    }

    pub fn write(&self, target: &Target, placement: Placement, tolerance: f64) -> Result<Written> {
        let placement = placement.in_machine_frame(self.machine_offset.unwrap_or_default())?;
        target.write(&placement, self.zero.point(placement.model()), tolerance)
    }
}

#[derive(Args, Clone, Copy)]
pub struct Zero {
    /// The work zero in the model's coordinates; each is a number, or min, mid or max of its bounds
    #[arg(long, value_name = "X,Y,Z", default_value = "0,0,0", value_parser = coordinates, allow_hyphen_values = true)]
    zero: [Coordinate; 3],
}

#[derive(Clone, Copy)]
enum Coordinate {
    At(f64),
    Min,
    Mid,
    Max,
}

fn coordinates(text: &str) -> Result<[Coordinate; 3], String> {
    let coordinate = |word: &str| match word.trim().to_ascii_lowercase().as_str() {
        "min" => Some(Coordinate::Min),
        "mid" => Some(Coordinate::Mid),
        "max" => Some(Coordinate::Max),
        number => number.parse().ok().filter(|value: &f64| value.is_finite()).map(Coordinate::At),
    };
    let all: Option<Vec<Coordinate>> = text.split(',').map(coordinate).collect();
    all.and_then(|all| all.try_into().ok())
        .ok_or_else(|| "expected three of: a number, min, mid or max, such as min,12.5,max".into())
}

impl Default for Zero {
    fn default() -> Self {
        Self { zero: [Coordinate::At(0.0); 3] }
    }
}

impl FromStr for Zero {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        coordinates(text).map(|zero| Self { zero })
    }
}

impl Zero {
    pub fn point(&self, model: &Model) -> Point {
        let bounds = model.bounds();
        Point::from([0, 1, 2].map(|axis| match self.zero[axis] {
            Coordinate::At(value) => value,
            Coordinate::Min => bounds.min()[axis],
            Coordinate::Mid => bounds.centre()[axis],
            Coordinate::Max => bounds.max()[axis],
        }))
    }
}
