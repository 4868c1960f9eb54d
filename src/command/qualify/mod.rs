//! `qualify`: measures the probe on a ring gauge.

mod ring;

use std::path::PathBuf;

use clap::Args;
use ring::Ring;

use crate::command::exit::Exit;
use crate::command::probe::Robot;
use crate::command::run::address;
use crate::command::run::connection;
use crate::command::run::operator::Operator;
use crate::command::{Given, flags, output};
use crate::controller::{Driver, Simulated};
use crate::io::{Unit, write_atomically};
use crate::job::digits::rows;
use crate::job::{Job, lack_of_start, qualification};
use crate::run::Prober;
use crate::setup::Options;
use crate::{Error, Point, Qualification, Result, plot};

/// In millimetres: how far from where it should the ball may meet the ring, and the run-out that is warned of.
const PLAY: f64 = 0.5;
const LARGE_RUN_OUT: f64 = 0.05;

/// Measure the probe on a ring gauge, for --probe
///
/// It touches the ring's top and bore 70 times, on a --controller or through the dialogue of `probe`. It finds the ball's
/// working radius, its run-out, its pre-travel in each direction and its repeatability.
#[derive(Args)]
#[command(
    args = flags::of(&["Ring gauge, position-error, stylus-radius, probe-length, offset, Machine, fixture-unit, Controller, yes"]),
    after_help = "Example:\n  palpate qualify --controller simulated --ring 40,70,20 --at 0,0,20 --stylus-radius 2 --stem 1.5,50 --body 20 \\\n    --position-error 0.003 --output probe.toml --plot probe.png"
)]
pub struct Qualify {
    /// A TOML file that holds any of these options; those given here override it
    #[arg(long, value_name = "FILE")]
    setup: Option<PathBuf>,
    /// Where to save the result
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    /// Draw the pre-travel in each direction, as .svg or .png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

impl Qualify {
    pub fn run(&self, given: &Given) -> Result<Exit> {
        let (own, unit) = (&given.own, given.common.unit);
        let millimetre = Unit::Millimetre.factor_to(unit);
        let ring =
            Ring::new(given.needs(own.ring, "--ring"), given.needs(own.at, "--at"), PLAY * millimetre)?;
        let mut job = job_on(&ring, given)?;
        let mut robot = Robot::of(&job);
        let (contacts, feed) = if let Some(address) = &own.controller {
            on_controller(address, &ring, &mut job, given)?
        } else {
            lack_of_start(&given.setup, &job.pieces.machine).iter().for_each(output::warn);
            let contacts = ring.plan(&job.pieces.machine, job.pieces.sensor)?.drive(&mut robot, || ())?;
            (contacts, job.pieces.touch_feed().or(own.feeds.map(|[.., touch]| touch)))
        };
        let probe = Qualification::new(ring.touches(&contacts, &job.pieces.sensor, feed))?;
        if probe.run_out().norm() > LARGE_RUN_OUT * millimetre {
            output::warn(
                "the run-out is large; any error of --at or of the probe's length is in it, and will be in every frame",
            );
        }
        let summary = qualification::lines(&probe, unit);
        let saved = write_atomically(&self.output, |file| {
            Ok(file.write_all(probe.to_toml(&summary, unit).as_bytes())?)
        });
        let drawn = self.plot.iter().try_for_each(|path| plot::lobing(path, &probe, unit));
        let mut json = qualification::json(&probe, unit);
        if own.has("controller") {
            output::result(&given.common, &json, &summary.join("\n"))?;
        } else {
            job.moves.add_path(&mut json, Some(&robot.way_out));
            output::line(json)?;
        }
        // The result has the way out, so it is printed even if a file could not be written.
        saved.and(drawn).map(|()| Exit::Success)
    }
}

/// The ring as a part whose place is known.
fn job_on(ring: &Ring, given: &Given) -> Result<Job> {
    let mut setup = given.setup.clone();
    given.needs(setup.stylus_radius.filter(|&radius| radius > 0.0), "--stylus-radius, above zero");
    given.needs(setup.position_error, "--position-error");
    given.needs(setup.stem, "--stem");
    (setup.models, setup.near, setup.within) =
        (vec![ring.model.clone()], Some(ring.pose()), Some([ring.play, 0.0]));
    if given.own.has("controller") {
        // The controller says where the ball starts.
        setup.start = None;
    }
    let job = Job::new(&setup)?;
    if job.pieces.machine.is_along_z() {
        return Ok(job);
    }
    Err(Error::Unsupported("only a probe whose axis is always along z can be qualified".into()))
}

/// The contacts, and the feed at which they were made.
fn on_controller(
    address: &str,
    ring: &Ring,
    job: &mut Job,
    given: &Given,
) -> Result<(Vec<Point>, Option<f64>)> {
    let own = &given.own;
    let refuse = |why| own.refuse("controller", format!("is no address: {why}"));
    let address = address::parse(address).map_err(refuse)?;
    let operator = Operator::new(own.has("yes"))?;
    let settings = connection::settings(given)?.with_interrupt(operator.interrupt.clone());
    let mut controller = match connection::open(&address, own, &operator)? {
        Some(real) => real,
        None => {
            let probe =
                connection::simulate(job, given)?.with_pose(own.simulated_pose.unwrap_or(ring.pose()))?;
            Box::new(Simulated::new(probe, &settings)?)
        }
    };
    let mut driver = Driver::prepare(&mut *controller, &mut job.localizer, settings)?;
    let (plan, feed) = (ring.plan(job.localizer.machine(), job.pieces.sensor)?, driver.feeds().touch);
    let briefing = rows([
        ("ring", format!("its top's centre is at {}", job.moves.lengths.three(&ring.at.coords))),
        ("now at", job.moves.position(&driver.position())),
        (
            "touches",
            format!("{}, at {} {}/min; a touch ends any move", plan.rays.len(), feed as f32, job.unit),
        ),
    ]);
    output::note(format_args!("{} is idle, and its probe is clear.", driver.profile().name));
    briefing.for_each(output::note);
    operator.agree("Start?", || driver.is_tripped().map(drop))?;
    // The ball rises to its start first, if it is in the ring.
    driver.leave(&[])?;
    let bar = output::progress(plan.rays.len() as u64);
    let contacts = plan.drive(&mut driver, || bar.inc(1));
    bar.finish_and_clear();
    let contacts = contacts?;
    driver.finish()?;
    operator.leave_machine();
    Ok((contacts, Some(feed)))
}
