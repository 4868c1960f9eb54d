//! Options that keep the probe off obstacles, and set its speed.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use palpate::Result;
use palpate::guard::ProbeGuard;
use palpate::strategy::Planner;
use palpate::workspace::{Obstacles, OccupancyMap, UnknownSpace};

use crate::Common;
use crate::values::numbers;

#[derive(Args)]
#[command(next_help_heading = "Obstacles and speed")]
pub struct Safety {
    /// An occupancy map of the cell, as .pmap or .bt; rays keep clear of its obstacles
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// A voxel is an obstacle from this probability of being occupied
    #[arg(long, value_name = "P", default_value_t = 0.2, requires = "map")]
    risk: f64,
    /// How to treat space that the map has not seen
    #[arg(long, value_enum, default_value = "blocked", requires = "map")]
    unknown_space: Unknown,
    /// Room to leave between the stylus ball and any obstacle
    #[arg(long, value_name = "D", default_value_t = 0.0, allow_negative_numbers = true, requires = "map")]
    clearance: f64,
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

impl Safety {
    pub fn restrict(&self, planner: Planner, common: &Common) -> Result<Planner> {
        let Some(path) = &self.map else { return Ok(planner) };
        let unknown = match self.unknown_space {
            Unknown::Blocked => UnknownSpace::Blocked,
            Unknown::Slow => UnknownSpace::Slow,
            Unknown::Free => UnknownSpace::Free,
        };
        let obstacles = Obstacles::new(OccupancyMap::load(path, common.unit)?, self.risk, unknown)?;
        planner.with_obstacles(obstacles, self.clearance)
    }

    pub fn guard(&self) -> Result<Option<ProbeGuard>> {
        self.speeds.map(|[fast, touch, deceleration]| ProbeGuard::new(fast, touch, deceleration)).transpose()
    }

    /// What to try when no ray is allowed.
    pub fn advice(&self) -> &'static str {
        match self.map {
            Some(_) => "; if the map blocks every ray, see --unknown-space, --risk and --near",
            None => "",
        }
    }
}
