use std::fmt::Write;
use std::path::{Path, PathBuf};

use clap::Subcommand;
use serde_json::json;

use super::{Cases, picture, print};
use crate::Result;
use crate::calibrate::Method;
use crate::command::Common;
use crate::experiment::calibration::{BOX_ON_TABLE, TWO_ARM, calibrate_box, place_face_on_face};
use crate::io::Unit;

#[derive(Subcommand)]
pub enum Study {
    /// Find a box's place, heading and sizes from ten contacts of an arm with uncertain zeros
    #[command(after_help = "Example:\n  palpate experiment calibration --solver sampling --cases 20")]
    Calibration {
        /// gauss-newton or sampling
        #[arg(long, value_name = "NAME", default_value = "gauss-newton")]
        solver: Method,
    },
    /// Place one face on another with two uncertain arms, and compare with inverse kinematics
    #[command(after_help = "Example:\n  palpate experiment two-arm --plot two-arm.png")]
    TwoArm {
        /// Draw the solution above a typical inverse-kinematics one (.svg or .png)
        #[arg(long, value_name = "FILE", value_parser = picture())]
        plot: Option<PathBuf>,
    },
}

impl Study {
    pub(super) fn built_in(&self) -> &'static str {
        match self {
            Self::Calibration { .. } => BOX_ON_TABLE,
            Self::TwoArm { .. } => TWO_ARM,
        }
    }

    pub(super) fn run(self, common: &Common, cases: &Cases) -> Result<()> {
        match self {
            Self::Calibration { solver } => calibration(common, cases, solver),
            Self::TwoArm { plot } => two_arm(common, cases, plot.as_deref()),
        }
    }
}

fn calibration(common: &Common, cases: &Cases, solver: Method) -> Result<()> {
    let mut result = cases.run(common, 200, |run| calibrate_box(run, &cases.file()?, solver))?;
    let (unit, scale) = (common.unit.to_string(), Unit::Millimetre.factor_to(common.unit));
    let lengths = result.parameters.iter_mut().filter(|score| !score.is_angle);
    let lengths = lengths.flat_map(|score| [&mut score.rms, &mut score.least_squares_rms]);
    lengths.chain([&mut result.rms, &mut result.least_squares_rms]).for_each(|length| *length *= scale);

    let mut text = format!("{} simulated cases, solved by {solver}\n\n", result.cases);
    let _ = writeln!(text, "{:14} {:>6} {:>10} {:>14}", "", "nees", "rms", "least squares");
    let mut line = |name: &str, unit: &str, nees: f64, rms: f64, plain: f64| {
        let _ = writeln!(text, "{:14} {nees:6.2} {rms:10.4} {plain:14.4}", format!("{name} ({unit})"));
    };
    for score in &result.parameters {
        line(
            &score.name,
            if score.is_angle { "rad" } else { &unit },
            score.nees,
            score.rms,
            score.least_squares_rms,
        );
    }
    line("corners", &unit, result.nees, result.rms, result.least_squares_rms);
    let mut json = json!(result);
    json["unit"] = unit.into();
    json["solver"] = solver.to_string().into();
    print(common, "calibration", json, &text)
}

fn two_arm(common: &Common, cases: &Cases, plot: Option<&Path>) -> Result<()> {
    let mut result = cases.run(common, 200, |run| place_face_on_face(run, &cases.file()?))?;
    let (unit, scale) = (common.unit, Unit::Millimetre.factor_to(common.unit));
    for length in [&mut result.corner_gap, &mut result.reach] {
        [&mut length.solution, &mut length.median, &mut length.least]
            .into_iter()
            .for_each(|value| *value *= scale);
    }

    let mut text =
        format!("the solution against {} exact inverse-kinematics solutions, simulated\n\n", result.cases);
    let _ = writeln!(text, "{:30} {:>9} {:>9} {:>9} {:>11}", "", "solution", "median", "least", "lower than");
    for (name, measure) in [
        ("spread (tolerances)".to_owned(), result.spread),
        (format!("rms gap at corners ({unit})"), result.corner_gap),
        (format!("right arm's reach ({unit})"), result.reach),
        ("its axes' |cos| to the normal".to_owned(), result.axis_cosine),
    ] {
        let (solution, median, least) = (measure.solution, measure.median, measure.least);
        let _ =
            writeln!(text, "{name:30} {solution:9.3} {median:9.3} {least:9.3} {:10.1}%", measure.percentile);
    }
    let mut json = json!(result);
    json["unit"] = unit.to_string().into();
    json["ln_evidence"] = result.solution.ln_evidence().into();
    let cosines: Vec<String> = result.axis_cosines.iter().map(|cosine| format!("{cosine:.2}")).collect();
    let _ = writeln!(text, "\nthe solution's |cos| for each axis: {}", cosines.join(" "));
    for (key, observation, measure) in [
        ("coiled", "the less accurate arm is coiled", result.reach),
        ("axes_across_normal", "its axes lie across the normal", result.axis_cosine),
    ] {
        // An observation appears if the solution shows it more than three in four others do.
        let appears = measure.percentile >= 75.0;
        let _ = writeln!(text, "{observation}: {}", if appears { "yes" } else { "no" });
        json[key] = appears.into();
    }
    print(common, "two-arm", json, &text)?;
    let compared = [
        ("The solution", &result.solution),
        ("Exact inverse kinematics, of median precision", &result.typical),
    ];
    plot.map_or(Ok(()), |path| crate::plot::cell(path, &compared, Unit::Millimetre))
}
