//! Options that describe the machine: the probe's shape, where it may go, and what is in its way.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::command::Common;
use crate::command::files::Files;
use crate::command::job::{NO_START, at_height};
use crate::command::values::{self, numbers};
use crate::guard::ProbeGuard;
use crate::machine::Machine;
use crate::workspace::{Obstacles, OccupancyMap, UnknownSpace};
use crate::{Bounds, Point, Result, Vector};

/// The probe's stem and axis. A reading's meaning depends on them, so `locate` takes these too.
#[derive(Args)]
#[command(next_help_heading = "Machine")]
pub struct Stylus {
    /// A TOML file that holds any of these options; those given here override it
    #[arg(id = "setup", long = "setup", value_name = "FILE")]
    _setup: Option<PathBuf>,
    /// The stem: a cylinder from the ball's centre along the probe's axis
    #[arg(long, value_name = "RADIUS,LENGTH", value_parser = numbers::<2>, allow_hyphen_values = true)]
    stem: Option<[f64; 2]>,
    /// The direction from the ball to the body, or `along` if a robot points the probe along each ray [default: --up]
    #[arg(long, value_name = "X,Y,Z|along", value_parser = axis, allow_hyphen_values = true)]
    probe_axis: Option<Axis>,
    /// Which way is up; heights are measured along it
    #[arg(long, value_name = "X,Y,Z", value_parser = values::vector, allow_hyphen_values = true, default_value = "0,0,1")]
    pub up: Vector,
}

#[derive(Clone, Copy, PartialEq)]
enum Axis {
    Fixed(Vector),
    Along,
}

fn axis(text: &str) -> Result<Axis, String> {
    if text.trim().eq_ignore_ascii_case("along") {
        return Ok(Axis::Along);
    }
    values::vector(text)
        .map(Axis::Fixed)
        .map_err(|_| "expected three numbers, such as 0,0,1, or `along`".into())
}

impl Stylus {
    pub fn machine(&self) -> Result<Machine> {
        let machine = match self.probe_axis {
            Some(Axis::Fixed(axis)) => Machine::new().with_axis(axis)?,
            Some(Axis::Along) => Machine::new().with_axis(self.up)?.pointing_along_rays(),
            None => Machine::new().with_axis(self.up)?,
        };
        self.stem.into_iter().try_fold(machine, |machine, [radius, length]| machine.with_stem(radius, length))
    }

    pub fn has_stem(&self) -> bool {
        self.stem.is_some()
    }

    /// Whether the probe turns, so that moves must say how it is held.
    pub fn turns(&self) -> bool {
        self.stem.is_some() && self.probe_axis == Some(Axis::Along)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Machine")]
pub struct Workplace {
    /// The probe's body: a cylinder from the stem's end onward, without end [default: as wide as the stem]
    #[arg(long, value_name = "RADIUS", allow_negative_numbers = true)]
    pub body: Option<f64>,
    /// Where the ball is now. With this or --stem, each ray comes with a path to it
    #[arg(long, value_name = "X,Y,Z", value_parser = values::vector, allow_hyphen_values = true)]
    pub start: Option<Vector>,
    /// The box within which the ball can travel: its low corner, then its high corner
    #[arg(long, value_name = "X,Y,Z,X,Y,Z", value_parser = numbers::<6>, allow_hyphen_values = true)]
    pub limits: Option<[f64; 6]>,
    /// A vise, clamp or plate in world coordinates; repeatable. It may touch the part
    #[arg(long, value_name = "MESH")]
    fixture: Vec<PathBuf>,
    /// Keep the whole probe above this height: the simple way to stay off a vise
    #[arg(long, value_name = "HEIGHT", allow_negative_numbers = true)]
    above: Option<f64>,
    /// Room kept from fixtures, obstacles and the table, and from the part except by the stylus as it seeks
    #[arg(long, value_name = "D", default_value_t = 0.0, allow_negative_numbers = true)]
    clearance: f64,
    /// An occupancy map of the cell, as .pmap or .bt; the probe keeps clear of its obstacles
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// A voxel is an obstacle from this probability of being occupied
    #[arg(long, value_name = "P", default_value_t = 0.2, requires = "map")]
    risk: f64,
    /// How to treat space that the map has not seen
    #[arg(long, value_enum, default_value = "blocked", requires = "map")]
    unknown_space: Unknown,
    /// Give each ray its safe speeds, for a machine with these limits per second
    #[arg(long, value_name = "FAST,TOUCH,DECELERATION", value_parser = numbers::<3>, allow_hyphen_values = true)]
    speeds: Option<[f64; 3]>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Unknown {
    /// It is an obstacle
    Blocked,
    /// It may be crossed at the touch speed
    Slow,
    /// It is free
    Free,
}

impl Workplace {
    pub fn machine(&self, stylus: &Stylus, files: &Files, common: &Common) -> Result<Machine> {
        let machine = self.with_start(self.without_start(stylus, files, common)?)?;
        if self.start.is_none() && stylus.has_stem() {
            crate::command::output::warn(NO_START);
        }
        Ok(machine)
    }

    pub fn with_start(&self, machine: Machine) -> Result<Machine> {
        self.start.into_iter().try_fold(machine, |machine, start| machine.with_start(start.into()))
    }

    pub fn without_start(&self, stylus: &Stylus, files: &Files, common: &Common) -> Result<Machine> {
        let mut machine = stylus.machine()?.with_clearance(self.clearance)?;
        if let Some(radius) = self.body {
            machine = machine.with_body(radius)?;
        }
        if let Some(corners) = self.limits {
            machine = machine.with_limits(bounds("--limits", corners)?);
        }
        if let Some(height) = self.above {
            machine = machine.above(at_height(height, stylus.up), stylus.up)?;
        }
        if let Some(path) = &self.map {
            let unknown = match self.unknown_space {
                Unknown::Blocked => UnknownSpace::Blocked,
                Unknown::Slow => UnknownSpace::Slow,
                Unknown::Free => UnknownSpace::Free,
            };
            machine = machine.with_obstacles(Obstacles::new(
                OccupancyMap::load(path, common.unit)?,
                self.risk,
                unknown,
            )?);
        }
        if let Some([fast, touch, deceleration]) = self.speeds {
            machine = machine.with_speeds(ProbeGuard::new(fast, touch, deceleration)?);
        }
        Ok(files.fixtures(common, &self.fixture)?.into_iter().fold(machine, Machine::with_fixture))
    }

    /// What to try when no ray is allowed.
    pub fn advice(&self) -> &'static str {
        match self.map {
            Some(_) => "; if the map blocks every ray, see --unknown-space, --risk and --near",
            None => "",
        }
    }
}

/// The box of an option, which an error names.
pub fn bounds(option: &str, [x, y, z, high @ ..]: [f64; 6]) -> Result<Bounds> {
    Bounds::new(Point::new(x, y, z), high.into())
        .map_err(|error| crate::Error::Malformed(format!("{option}: {error}")))
}
