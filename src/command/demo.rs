//! `demo`: the whole loop on a simulated mill, with a built-in part in a vise.

use std::path::PathBuf;

use clap::Args;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::command::exit::Exit;
use crate::command::{Common, flags, output};
use crate::io::{Spelling, Unit};
use crate::job::digits::{Lengths, listed};
use crate::job::report;
use crate::machine::Machine;
use crate::setup::values::scene;
use crate::simulate::{VISE_BED, vise};
use crate::strategy::Planner;
use crate::{
    Bounds, Localizer, Model, Point, Pose, Prior, Progress, Reading, Report, Result, Run, Sensor,
    SimulatedProbe, Vector, plot,
};

/// What an operator can tell by eye: millimetres, then degrees of heading and of tilt.
const ROUGH: [f64; 3] = [10.0, 5.0, 0.5];
/// The height of the vise's jaws.
const JAWS: f64 = VISE_BED + 6.0;
const SCENES: [&str; 2] = ["palpate-run.html", "palpate-scene.png"];

/// Locate a built-in part in the vise of a simulated mill, showing each touch
#[derive(Args)]
#[command(after_help = "Example:\n  palpate demo --part flange --no-normals --seed 3 --scene run.glb")]
pub struct Demo {
    /// block, bracket, clamp_left, clamp_right, flange, housing or wedge; they are in millimetres
    #[arg(long, default_value = "bracket")]
    part: String,
    /// Simulate a touch-trigger probe, which reports no normals
    #[arg(long)]
    no_normals: bool,
    /// Where to draw a sensing plane of the run, as .svg or .png
    #[arg(long, value_name = "FILE", default_value = "palpate-demo.png")]
    plot: PathBuf,
    /// Where to draw the whole scene: as .html, a page that replays it, or as .svg, .png or .glb; repeatable
    #[arg(long, value_name = "FILE", default_values = SCENES, value_parser = flags::parser(scene))]
    scene: Vec<PathBuf>,
}

impl Demo {
    pub fn run(self, common: &Common) -> Result<Exit> {
        let (part, sensor) = (Model::built_in(&self.part)?, Sensor::new(0.02)?.with_stylus_radius(2.0)?);
        let (rough, truth) = poses(&part, common.seed);
        let held = Bounds::around(part.bounds().corners().map(|corner| truth * corner));
        let mill = Machine::new()
            .with_stem(1.5, 50.0)?
            .with_body(20.0)?
            .with_fixture(vise(&held.unwrap_or(part.bounds()), JAWS)?)
            .with_clearance(1.0)?
            .with_start(Point::new(0.0, 0.0, 150.0))?;
        let simulated = SimulatedProbe::new(part.clone(), sensor, common.seed)
            .with_pose(truth)?
            .with_machine(mill.clone())?;
        let mut simulated = if self.no_normals { simulated.without_normals() } else { simulated };
        let prior = Prior::new().near(rough, ROUGH[0], ROUGH[1].to_radians())?.upright(
            Vector::z(),
            Vector::z(),
            ROUGH[2].to_radians(),
        )?;
        let mut localizer = Localizer::new([part.clone()], sensor)
            .with_prior(prior)
            .with_planner(Planner::new().with_seed(common.seed).with_machine(mill));
        let lengths = Lengths::new(Unit::Millimetre, sensor.position_error());
        let say = |text: String| if common.json { Ok(()) } else { output::line(text) };

        say(format!(
            "A simulated {} is in a vise, within {} mm and {}° of where it should be.\nThe probe has a 4 mm ball, a 50 mm stem and a 40 mm body, and is good to {} mm.\n",
            self.part,
            ROUGH[0],
            ROUGH[1],
            sensor.position_error()
        ))?;
        say(format!("{:>5}  {:<14}{:<36}{}", "touch", "along", "ball centre", "poses left"))?;
        // The picture is of the last choice between rivals, or failing that of the first choice.
        let mut shown = None;
        let mut along = String::new();
        Run::new().drive(&mut localizer, &mut simulated, |progress, localizer| {
            let count = localizer.readings().len();
            match progress {
                Progress::Moving(next) => {
                    along = listed(next.ray().direction().as_slice(), 0);
                    if shown.is_none() || localizer.report()?.hypotheses().len() > 1 {
                        shown = localizer.choice()?.map(|choice| (choice, count));
                    }
                }
                Progress::Read(reading) => {
                    let (felt, left) = (felt(reading, lengths), left(&localizer.report()?, lengths));
                    say(format!("{count:>5}  {along:<14}{felt:<36}{left}"))?;
                }
                _ => {}
            }
            Ok(())
        })?;

        let found = localizer.report()?;
        let error = found.hypotheses().first().map(|best| simulated.distance_to(&best.world_from_model()));
        let mut json = found.json(None, Unit::Millimetre);
        (json["touches"], json["true_error"]) = (localizer.readings().len().into(), error.into());
        let truth = error.map(|error| {
            format!("The true surface is {} from this one, and nothing crashed.\n", lengths.one(error))
        });
        output::result(
            common,
            &json,
            &format!("\n{}\n\n{}", report::text(&found, lengths, Spelling::Flags), truth.unwrap_or_default()),
        )?;
        for path in &self.scene {
            plot::scene(path, &localizer, Unit::Millimetre)?;
            let is_page = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("html"));
            let does = if is_page { "replays the run in a browser" } else { "shows the run" };
            say(format!("{} {does}.", path.display()))?;
        }
        if let Some((choice, count)) = shown {
            plot::choice(&self.plot, &choice, &localizer.readings()[..count], Unit::Millimetre)?;
            say(format!("{} shows how touch {} was chosen.", self.plot.display(), count + 1))?;
        }
        Ok(Exit::of(found.status()))
    }
}

/// Where the part should be, in the middle of the vise's bed, and where it is.
fn poses(part: &Model, seed: u64) -> (Pose, Pose) {
    let (bounds, mut rng) = (part.bounds(), ChaCha8Rng::seed_from_u64(seed));
    let foot = Vector::new(bounds.centre().x, bounds.centre().y, bounds.min().z);
    let mut within = |most: f64| rng.random_range(-most..most);
    let slide = Vector::new(within(0.7 * ROUGH[0]), within(0.3 * ROUGH[0]), VISE_BED);
    let turn = Vector::new(within(0.6 * ROUGH[2]), within(0.6 * ROUGH[2]), within(0.6 * ROUGH[1]))
        .map(f64::to_radians);
    (Pose::from(Vector::z() * VISE_BED - foot), Pose::new(slide, turn) * Pose::from(-foot))
}

fn felt(reading: &Reading, lengths: Lengths) -> String {
    reading.contact().map_or_else(|| "miss".into(), |contact| lengths.three(&contact.position().coords))
}

fn left(report: &Report, lengths: Lengths) -> String {
    match report.hypotheses() {
        [only] => format!("1, within {}", lengths.at_most(only.error_bound())),
        many if many.len() >= 50 => "many".into(),
        few => few.len().to_string(),
    }
}
