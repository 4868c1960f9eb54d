//! `demo`: the whole loop on a built-in part and a simulated probe.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use palpate::io::Unit;
use palpate::strategy::Planner;
use palpate::{Localizer, Model, Reading, Report, Result, Sensor, SimulatedProbe, plot};

use crate::report::{self, Lengths};
use crate::{Common, output};

const FIRST_TOUCHES: usize = 3;

/// Locate a built-in part with a simulated probe, showing each touch
#[derive(Args)]
#[command(after_help = "Example:\n  palpate demo --part flange --no-normals --seed 3")]
pub struct Demo {
    /// block, bracket, clamp_left, clamp_right, flange, housing or wedge; they are in millimetres
    #[arg(long, default_value = "bracket")]
    part: String,
    /// Simulate a touch-trigger probe, with a 1 mm ball and no normals
    #[arg(long)]
    no_normals: bool,
    /// Where to draw a sensing plane of the run, as .svg or .png
    #[arg(long, value_name = "FILE", default_value = "palpate-demo.png")]
    plot: PathBuf,
}

impl Demo {
    pub fn run(self, common: &Common) -> Result<ExitCode> {
        let part = Model::built_in(&self.part)?;
        let sensor = Sensor::new(0.1)?.with_stylus_radius(if self.no_normals { 1.0 } else { 0.0 })?;
        let robot = SimulatedProbe::new(part.clone(), sensor, common.seed);
        let mut robot = if self.no_normals { robot.without_normals() } else { robot };
        let mut localizer =
            Localizer::new([part.clone()], sensor).with_planner(Planner::new().with_seed(common.seed));
        let lengths = Lengths::new(Unit::Millimetre, sensor.position_error());
        let say = |text: String| if common.json { Ok(()) } else { output::line(text) };

        say(format!(
            "A simulated {} lies at an unknown pose. The probe is good to {}.\n",
            self.part,
            lengths.one(sensor.position_error())
        ))?;
        say(format!("{:>5}  {:<8}{:<36}{}", "touch", "ray", "reading", "poses left"))?;
        // The picture is of the last choice between rivals, or failing that of the first choice.
        let mut scene = None;
        let mut ray = None;
        while ray.is_some() || localizer.readings().len() < FIRST_TOUCHES {
            let (how, reading) = match &ray {
                Some(ray) => ("planned", robot.probe(ray)),
                None => ("random", robot.touch_at_random()?.into()),
            };
            localizer.observe(reading)?;
            let count = localizer.readings().len();
            ray = if count < FIRST_TOUCHES { None } else { localizer.next_ray()? };
            let left =
                if count < FIRST_TOUCHES { "many".into() } else { left(&localizer.report()?, lengths) };
            say(format!("{count:>5}  {how:<8}{:<36}{left}", felt(&reading, lengths)))?;
            if let Some(ray) = ray {
                let rivals = localizer.rivals()?;
                if scene.is_none() || rivals.hypotheses().len() > 1 {
                    scene = Some((rivals, ray, count));
                }
            }
        }
        let found = localizer.report()?;
        let error = found.hypotheses().first().map(|best| robot.distance_to(&best.world_from_model()));
        let mut json = report::json(&found, &[part], Unit::Millimetre);
        (json["touches"], json["true_error"]) = (localizer.readings().len().into(), error.into());
        let truth = error
            .map(|error| format!("The true surface is {} from this one.\n", lengths.one(error)))
            .unwrap_or_default();
        output::result(common, &json, &format!("\n{}\n\n{truth}", report::text(&found, lengths)))?;
        if let Some((rivals, ray, count)) = scene {
            plot::sensing_plane(&self.plot, &rivals, &ray, &localizer.readings()[..count], Unit::Millimetre)?;
            say(format!("{} shows how touch {} was chosen.", self.plot.display(), count + 1))?;
        }
        Ok(report::exit_code(found.status()))
    }
}

fn felt(reading: &Reading, lengths: Lengths) -> String {
    reading.contact().map_or_else(|| "miss".into(), |contact| lengths.three(&contact.position().coords))
}

fn left(report: &Report, lengths: Lengths) -> String {
    match report.hypotheses() {
        [only] => format!("1, within {}", lengths.one(only.error_bound())),
        many if many.len() >= 50 => "many".into(),
        few => few.len().to_string(),
    }
}
