//! Which controller to drive, and how fast.

use std::num::NonZeroU32;
use std::time::Duration;

use super::address::{self, Address};
use super::operator::Operator;
use crate::command::Given;
use crate::controller::{Controller, Feeds, Link, Settings};
use crate::job::{Job, Pieces};
use crate::setup::{CommandOptions, Options};
use crate::{Error, Result, SimulatedProbe};

pub fn address(given: &Given) -> Result<Address> {
    let address = address::parse(given.needs(given.own.controller.as_deref(), "--controller"));
    match address.map_err(|why| given.own.refuse("controller", format!("is no address: {why}"))) {
        // A fault in a set-up file is no mistake of usage.
        Err(error) if error.place().is_some() => Err(error),
        address => Ok(given.usage(address)),
    }
}

pub fn settings(Given { setup, own, common, .. }: &Given) -> Result<Settings> {
    let settings = Settings::new(common.unit).with_offset(setup.ball_offset().unwrap_or_default())?;
    let feeds = own.feeds.map(|[travel, seek, touch]| Feeds { travel, seek, touch });
    let settings = own.apply(settings, "feeds", feeds, Settings::with_feeds)?;
    let settings = own.apply(settings, "overtravel", own.overtravel, Settings::with_overtravel)?;
    own.apply(settings, "deceleration", own.deceleration, Settings::with_deceleration)
}

/// Connects to the controller. `None` for `simulated`, which has nothing to connect to.
pub fn open(
    address: &Address,
    own: &CommandOptions,
    operator: &Operator,
) -> Result<Option<Box<dyn Controller>>> {
    let (homes, timeout) = (own.has("home"), own.link_timeout.unwrap_or(Duration::from_secs(5)));
    let link = match address {
        Address::WithPassword => return Err(address::password_refused()),
        Address::Simulated => return Ok(None),
        Address::LinuxCnc(..) if homes => {
            return Err(Error::Unsupported("--home is for Grbl; home LinuxCNC from its own screen".into()));
        }
        Address::LinuxCnc(host, port) => {
            return Ok(Some(Box::new(address::linuxcnc(host, *port, timeout)?)));
        }
        Address::GrblByTcp(host, port) => Link::tcp(host, *port)?,
        Address::GrblByPort(device) => Link::serial(device, own.baud.map_or(115_200, NonZeroU32::get))?,
    };
    let mut grbl = address::grbl(link, timeout);
    if homes {
        operator.agree("Home the machine? The probe does not protect those moves.", || Ok(()))?;
        grbl.home(&operator.interrupt)?;
    }
    Ok(Some(Box::new(grbl)))
}

/// The first of the models on a simulated machine. With no `--start`, the ball begins well above it.
pub fn simulate(job: &Job, Given { setup, own, common, .. }: &Given) -> Result<SimulatedProbe> {
    let Pieces { models, sensor, prior, machine, .. } = &job.pieces;
    let part = models.first().ok_or_else(|| Error::Missing("there is no part to simulate".into()))?;
    let probe = SimulatedProbe::new(part.clone(), *sensor, common.seed).without_normals();
    let probe = probe.with_machine(machine.clone())?;
    let probe = match own.simulated_pose {
        Some(pose) => probe.with_pose(pose)?,
        None => probe.with_pose_within(prior)?,
    };
    let rise = setup.at_height(2.0 * part.bounds().diagonal());
    let above = probe.world_from_model() * part.bounds().centre() + rise.coords;
    let above = machine.limits.map_or(above, |limits| above.sup(&limits.min()).inf(&limits.max()));
    probe.with_machine(machine.clone().with_start(setup.start.unwrap_or(above))?)
}
