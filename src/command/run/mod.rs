//! `run`: the closed loop on a machine's controller.

pub mod address;
mod checks;
pub mod connection;
mod guide;
mod last_part;
mod log;
pub mod operator;
mod telling;
mod writing;

use address::Address;
use checks::Checks;
use clap::{Args, Subcommand};
use last_part::HeldPose;
use log::LogFile;
use operator::Operator;
use serde_json::Value;

use crate::command::exit::Exit;
use crate::command::{Given, flags, output, probing};
use crate::controller::{Driver, Settings, Simulated};
use crate::job::{Findings, Job};
use crate::setup::Options;
use crate::{Error, Result, Setup, SimulatedProbe, Status};

#[derive(Subcommand)]
pub enum Command {
    Setup(guide::Guide),
    Run(Run),
}

impl Command {
    pub fn run(self, given: &Given) -> Result<Exit> {
        match self {
            Self::Setup(guide) => guide.run(given),
            Self::Run(_) => run(given),
        }
    }
}

/// Find the part with a CNC machine's probe, and set its work offset
///
/// It checks the machine, says what it will do, and asks. Every move stops if the probe trips. After a fault
/// or Ctrl-C, the same command resumes. Positions are the ball's centre: the machine's own, plus its radius, less --probe-length.
/// Nothing has run on a physical machine yet: try `--controller simulated`, and then a run in the air.
#[derive(Args)]
#[command(
    args = flags::of(&[flags::SEARCH, "Rays, Machine, Loop, Controller", "scene, yes, no-confirm, set-offset, zero, origin-only"]),
    override_usage = flags::usage("run", "--controller <ADDRESS> "),
    after_help = "Example:\n  palpate run bracket.stl --controller simulated --set-offset G54 --stylus-radius 1.5 --stem 1,60 --body 15 \\\n    --position-error 0.02 --clearance 2 --table 0 --upright 0,0,1,0.1 --region 60,60,-1,220,220,70"
)]
pub struct Run;

fn run(given: &Given) -> Result<Exit> {
    let own = &given.own;
    let address = connection::address(given)?;
    probing::check(given)?;
    let mut setup = given.with_parts()?;
    if setup.stem.is_none() {
        return Err(Error::Missing(
            "a machine's moves are clear only for a probe of known shape, so give --stem and --body".into(),
        ));
    }
    // The controller says where the ball starts.
    (setup.start, setup.confirm) = (None, Some(!own.has("no_confirm")));
    let held_pose = HeldPose::taken_from(&mut setup, own)?;
    let mut job = Job::new(&setup)?;
    if job.pieces.arm.is_some() {
        return Err(Error::Unsupported("`run` drives no robot; use `probe`".into()));
    }
    let (operator, is_simulated) = (Operator::new(own.has("yes"))?, matches!(address, Address::Simulated));
    let mut settings = connection::settings(given)?.with_interrupt(operator.interrupt.clone());
    let file = LogFile::new(own.log.as_ref(), is_simulated);
    if let Some(path) = file.modes_file().filter(|_| !is_simulated) {
        settings = settings.with_modes_file(path);
    }
    probing::resume(&mut job, file.path(), given)?;
    let mut underway =
        Underway { given, setup, job, held_pose, file, operator, truth: None, offset_changed: None };
    Ok(underway.connect(&address, settings).unwrap_or_else(|error| underway.fail(&error)))
}

/// A run that is under way.
struct Underway<'a> {
    given: &'a Given<'a>,
    /// With its parts.
    setup: Setup,
    job: Job,
    held_pose: Option<HeldPose>,
    file: LogFile,
    operator: Operator,
    /// The simulated part, if there is one.
    truth: Option<SimulatedProbe>,
    /// Once an offset is written, the sentence that says so.
    offset_changed: Option<String>,
}

impl Underway<'_> {
    fn connect(&mut self, address: &Address, settings: Settings) -> Result<Exit> {
        let mut controller = match connection::open(address, &self.given.own, &self.operator)? {
            Some(real) => real,
            None => Box::new(self.simulate(&settings)?),
        };
        let mut driver = Driver::connect(&mut *controller, &self.job.localizer, settings)?;
        if let Some(held_pose) = &self.held_pose {
            held_pose.read(&mut driver, &mut self.setup, &mut self.job)?;
        }
        let checks =
            Checks { setup: &self.setup, own: &self.given.own, job: &self.job, profile: driver.profile() };
        let doubts = checks.doubts()?;
        driver.fit_to(&mut self.job.localizer)?;
        let exit = self.work(driver, &doubts)?;
        // A page can take a while to draw.
        drop(controller);
        self.operator.leave_machine();
        probing::draw(&self.job, self.given).map(|()| exit)
    }

    fn simulate(&mut self, settings: &Settings) -> Result<Simulated> {
        if self.held_pose.is_some() {
            self.job.pieces.prior = HeldPose::other_knowledge(&self.setup)?;
        }
        let part = self.truth.insert(connection::simulate(&self.job, self.given)?);
        let mut mill = Simulated::new(part.clone(), settings)?;
        if let Some(held_pose) = &self.held_pose {
            held_pose.leave_in(&mut mill, &part.world_from_model())?;
        }
        Ok(mill)
    }

    fn work(&mut self, mut driver: Driver, doubts: &[String]) -> Result<Exit> {
        let writing = &self.given.own;
        // A system that the controller lacks is better refused now than after the last touch.
        writing.set_offset.map(|system| driver.offset(system)).transpose()?;
        let first = if checks::is_too_large(&self.setup, &self.job) {
            None
        } else {
            self.job.localizer.foresee_move()?
        };
        output::note(telling::briefing(&driver, &self.job, first.as_ref(), self.given, self.file.path()));
        let of_feed = self.job.pieces.doubt_of_feed(driver.feeds().touch);
        doubts.iter().chain(&of_feed).for_each(output::warn);
        let is_resumed = !self.job.localizer.readings().is_empty();
        let tolerance = self.job.localizer.tolerance();
        // A part that cannot lie as the set-up says needs no move to show that.
        if first.is_some() || self.job.localizer.report()?.status() != Status::NoMatch {
            self.ask_to_start(&mut driver)?;
            self.locate(&mut driver)?;
        }

        let outcome = probing::outcome(&self.job)?;
        let (mut json, mut text) = (outcome.printable(), outcome.text());
        json.keys["tolerance"] = tolerance.into();
        self.add_truth(&outcome, &mut json.keys, &mut text);
        let status = outcome.report.status();
        let system = writing.set_offset.filter(|_| status == Status::Located);
        let written = system
            .map(|system| writing.store(system, &mut driver, &self.job, tolerance, &self.operator))
            .transpose();
        self.offset_changed = matches!(written, Ok(Some(_))).then(|| driver.offsets().to_owned());
        let finished =
            if matches!(written, Err(Error::Controller { .. })) { Ok(()) } else { driver.finish() };
        json.keys["work_offset"] = Value::Null;
        if let Ok(Some(written)) = &written {
            json.keys["work_offset"] = written.json.clone();
            text = format!("{}\n{}", text.trim_end(), written.text);
        }
        // The report is worth having even if the offset was refused.
        let printed = output::result(&self.given.common, &json, &text);
        // If several failed, the machine's state matters most.
        finished.and(written).and(printed)?;
        if status == Status::NoMatch {
            telling::why_untouched(self.job.localizer.readings()).into_iter().for_each(output::note);
        }
        if is_resumed && status == Status::NoMatch {
            output::note("This run resumed an earlier one, so the part may have been changed since.");
            self.file.start_afresh()?.into_iter().for_each(output::note);
        } else {
            self.file.retire()?;
        }
        Ok(Exit::of(status))
    }

    /// A probe that is unplugged looks like one that touches nothing, so the operator is asked to trip it.
    fn ask_to_start(&self, driver: &mut Driver) -> Result<()> {
        if let Some(path) = self.given.own.scene.as_ref().filter(|_| !self.given.own.has("yes")) {
            probing::draw(&self.job, self.given)?;
            output::note(format_args!("{} shows the first move.", path.display()));
        }
        let can_test = self.operator.is_present() && self.truth.is_none();
        let question =
            if can_test { "Trip the probe by hand, to show that it works. Then: start?" } else { "Start?" };
        let mut has_tripped = false;
        self.operator.agree(question, || {
            if driver.is_tripped()? && !std::mem::replace(&mut has_tripped, true) {
                output::note("The probe tripped.");
            }
            Ok(())
        })?;
        if can_test && !has_tripped {
            let question = "The probe was not seen to trip. If it is unplugged, it will be driven into the part. Start all the same?";
            self.operator.agree(question, || driver.is_tripped().map(drop))?;
        }
        Ok(())
    }

    /// The log is closed at the end, since some systems cannot rename a file that is open.
    fn locate(&mut self, driver: &mut Driver) -> Result<()> {
        let (own, moves) = (&self.given.own, self.job.moves);
        let mut run = std::mem::take(&mut self.job.run).thinking_ahead();
        if own.set_offset.is_some() {
            run = run.for_zero(own.zero.unwrap_or_default(), own.turns_on(driver.profile()));
        }
        driver.run(&mut run, &mut self.job.localizer, |progress, localizer| {
            telling::step(progress, localizer.readings().len(), moves).into_iter().for_each(output::note);
            Ok(())
        })
    }

    fn add_truth(
        &self,
        Findings { report, calibration, .. }: &Findings,
        json: &mut Value,
        text: &mut String,
    ) {
        let Some((truth, found)) = self.truth.as_ref().zip(report.located()) else { return };
        let error = truth.distance_to_answer(found, calibration.as_ref());
        json["true_error"] = error.into();
        let error = self.job.moves.lengths.one(error);
        *text = format!(
            "{}\nThe simulated part's surface is {error} from this one, and nothing crashed.",
            text.trim_end()
        );
    }

    fn fail(&mut self, error: &Error) -> Exit {
        let status = output::fail(error);
        // A fault of the machine says that itself.
        self.offset_changed
            .iter()
            .filter(|_| !matches!(error, Error::Controller { .. }))
            .for_each(output::note);
        self.job.run = crate::Run::new();
        match self.file.after(error, self.job.localizer.readings()) {
            Ok(advice) => advice.into_iter().for_each(output::note),
            Err(error) => output::warn(error),
        }
        status
    }
}
