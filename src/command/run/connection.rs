//! Options that say which controller to drive, and how fast.

use std::time::Duration;

use clap::Args;

use super::address::{self, Address};
use super::operator::Operator;
use crate::command::Common;
use crate::command::job::{Job, at_height};
use crate::command::machine::bounds;
use crate::command::probing::Probing;
use crate::command::values::{self, numbers};
use crate::controller::{Controller, Feeds, Link, Settings};
use crate::machine::Machine;
use crate::{Error, Point, Pose, Result, SimulatedProbe};

#[derive(Args)]
#[command(next_help_heading = "Controller")]
pub struct Connection {
    /// linuxcnc://HOST[:PORT], grbl://HOST:PORT, grbl:DEVICE or simulated
    #[arg(long, value_name = "ADDRESS", value_parser = address::parse, verbatim_doc_comment)]
    controller: Address,
    /// Per minute: between rays, along a ray, and for the slow touch that is the reading [default: 2000,400,50 mm]
    #[arg(long, value_name = "MOVE,SEEK,TOUCH", value_parser = numbers::<3>, allow_hyphen_values = true)]
    feeds: Option<[f64; 3]>,
    /// How far the stylus can be pushed without harm; feeds are lowered to stop within it [default: 2 mm]
    #[arg(long, value_name = "D", allow_negative_numbers = true)]
    overtravel: Option<f64>,
    /// How hard the machine brakes, per second squared, if the controller does not say or says too much
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    deceleration: Option<f64>,
    /// Home a Grbl machine first, for a board that restarts when its port is opened
    #[arg(long)]
    home: bool,
    /// The speed of a serial port
    #[arg(long, value_name = "N", default_value_t = 115_200, value_parser = clap::value_parser!(u32).range(1..))]
    baud: u32,
    /// Seconds that the controller may take to answer
    #[arg(long, value_name = "S", default_value = "5", value_parser = timeout)]
    link_timeout: Duration,
    /// Where `simulated` puts the part [default: at random, within --region or --near]
    #[arg(long, value_name = "X,Y,Z,QX,QY,QZ,QW", value_parser = values::pose, allow_hyphen_values = true)]
    simulated_pose: Option<Pose>,
}

fn timeout(text: &str) -> Result<Duration, String> {
    let timeout = values::seconds(text).ok().filter(|timeout| !timeout.is_zero());
    timeout.ok_or_else(|| "expected seconds, more than zero".into())
}

impl Connection {
    pub fn is_simulated(&self) -> bool {
        matches!(self.controller, Address::Simulated)
    }

    pub fn settings(&self, probing: &Probing, common: &Common) -> Result<Settings> {
        let mut settings =
            Settings::new(common.unit).with_offset(probing.setup.files.offset.unwrap_or_default())?;
        if let Some([travel, seek, touch]) = self.feeds {
            settings = settings.with_feeds(Feeds { travel, seek, touch })?;
        }
        let settings = self.overtravel.into_iter().try_fold(settings, Settings::with_overtravel)?;
        self.deceleration.into_iter().try_fold(settings, Settings::with_deceleration)
    }

    /// Connects to the controller. `None` for `simulated`, which has nothing to connect to.
    pub fn open(&self, operator: &Operator) -> Result<Option<Box<dyn Controller>>> {
        let link = match &self.controller {
            Address::WithPassword => return Err(address::password_refused()),
            Address::Simulated => return Ok(None),
            Address::LinuxCnc(..) if self.home => {
                return Err(Error::Unsupported(
                    "--home is for Grbl; home LinuxCNC from its own screen".into(),
                ));
            }
            Address::LinuxCnc(host, port) => {
                return Ok(Some(Box::new(address::linuxcnc(host, *port, self.link_timeout)?)));
            }
            Address::GrblByTcp(host, port) => Link::tcp(host, *port)?,
            Address::GrblByPort(device) => Link::serial(device, self.baud)?,
        };
        let mut grbl = address::grbl(link, self.link_timeout);
        if self.home {
            operator.agree("Home the machine? The probe does not protect those moves.", || Ok(()))?;
            grbl.home(&operator.interrupt)?;
        }
        Ok(Some(Box::new(grbl)))
    }

    /// The first of the models on a simulated machine. With no `--start`, the ball begins well above it.
    pub fn simulate(
        &self,
        job: &Job,
        machine: Machine,
        probing: &Probing,
        common: &Common,
    ) -> Result<SimulatedProbe> {
        let part = job.models.first().ok_or_else(|| Error::Missing("there is no part to simulate".into()))?;
        let probe = SimulatedProbe::new(part.clone(), job.answers.sensor, common.seed).without_normals();
        let probe = probe.with_machine(machine.clone())?;
        let probe = match self.simulated_pose {
            Some(pose) => probe.with_pose(pose)?,
            None => probe.with_pose_within(&probing.setup.prior()?)?,
        };
        let workplace = &probing.rays.workplace;
        let rise = at_height(2.0 * part.bounds().diagonal(), probing.setup.stylus.up);
        let above = probe.world_from_model() * part.bounds().centre() + rise.coords;
        let limits = workplace.limits.map(|corners| bounds("--limits", corners)).transpose()?;
        let above = limits.map_or(above, |limits| above.sup(&limits.min()).inf(&limits.max()));
        probe.with_machine(machine.with_start(workplace.start.map_or(above, Point::from))?)
    }
}
