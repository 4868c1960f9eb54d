//! `probe`: the closed loop, as a dialogue of JSON lines.

use std::io::{BufRead, Read};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use palpate::{Contact, Error, Ray, Reading, Reason, Result, Sensor, Status, plot};
use serde::Deserialize;

use crate::setup::{Job, Rays, Setup};
use crate::{Common, files, output, report};

const LONGEST_LINE: u64 = 1 << 16;

/// Ask for one touch after another until the part is located
///
/// Each move is one JSON line on standard output: a path, and then a ray. Answer it with one line on standard input:
/// {"position": [x, y, z]}, with "normal": [x, y, z] if the probe measures it, or {"miss": true}.
/// The last line of output is the report.
#[derive(Args)]
#[command(
    after_help = "Example:\n  palpate probe bracket.stl --region 0,0,0,200,150,80 --stylus-radius 1 --log run.csv"
)]
pub struct Probe {
    /// Contacts and misses to start from
    #[arg(long, value_name = "FILE", required_unless_present_any = ["region", "near", "log"])]
    contacts: Option<PathBuf>,
    /// Save each reading before the next ray; run the same command again to resume
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// At the end, draw the part, the fixtures, the probe, its paths and touches, as .svg, .png or .glb
    #[arg(long, value_name = "FILE", value_parser = crate::values::scene)]
    scene: Option<PathBuf>,
    /// Give up after this many rays
    #[arg(long, value_name = "N", default_value_t = 50)]
    ray_limit: usize,
    #[command(flatten)]
    rays: Rays,
    #[command(flatten)]
    setup: Setup,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Answer {
    position: Option<[f64; 3]>,
    normal: Option<[f64; 3]>,
    #[serde(default)]
    miss: bool,
    /// Allowed so that an answer can be tagged as the questions are.
    #[serde(rename = "type")]
    _kind: Option<String>,
}

impl Probe {
    pub fn run(self, common: &Common) -> Result<ExitCode> {
        if self.contacts.as_ref().is_some_and(|path| path.as_os_str() == "-") {
            return Err(Error::Unsolvable(
                "standard input carries the dialogue, so --contacts must be a file".into(),
            ));
        }
        let machine = self.rays.machine(&self.setup, common)?;
        let Job { models, sensor, localizer, moves } =
            self.setup.job(common, self.rays.planner(machine, common)?)?;
        let mut localizer = localizer.with_ray_limit(self.ray_limit);
        let given = self.contacts.as_ref().map(|path| self.setup.files.readings(common, path)).transpose()?;
        let (mut log, logged) =
            self.log.as_ref().map(|path| files::open_log(common, path)).transpose()?.unzip();
        let logged = logged.map(|readings| readings.into_readings()).unwrap_or_default();
        logged.iter().try_for_each(|reading| localizer.observe(*reading))?;
        let mut record = |reading: Reading, localizer: &mut palpate::Localizer| {
            log.iter_mut().try_for_each(|log| log.append(&reading))?;
            localizer.observe(reading)
        };
        for reading in given.iter().flat_map(|given| given.readings()) {
            if !logged.iter().any(|known| is_same(known, reading)) {
                record(*reading, &mut localizer)?;
            }
        }
        let mut robot = Robot { lines: 0, sensor, has_stem: self.setup.stylus.has_stem() };
        while let Some(next) = localizer.next_move()? {
            output::line(moves.json(&next))?;
            let reading = robot
                .answer(&next.ray())
                .map_err(|error| error.at_line(robot.lines).in_file("standard input"))?;
            record(reading, &mut localizer)?;
        }
        let found = localizer.report()?;
        match found.reason().filter(|_| found.status() == Status::Ambiguous) {
            Some(reason @ Reason::Unreachable { .. }) => {
                output::warn(format_args!("{reason}{}", self.rays.workplace.advice()));
            }
            Some(_) => output::warn(
                "stopped short of the tolerance: no allowed ray would tell more, or --ray-limit was reached",
            ),
            None => {}
        }
        let mut json = report::json(&found, &models, common.unit);
        moves.add_path(&mut json, localizer.way_out()?.as_deref());
        output::line(json)?;
        self.scene.iter().try_for_each(|path| plot::scene(path, &localizer, common.unit))?;
        Ok(report::exit_code(found.status()))
    }
}

fn is_same(a: &Reading, b: &Reading) -> bool {
    a == b || a.contact().zip(b.contact()).is_some_and(|(a, b)| a.position() == b.position())
}

struct Robot {
    lines: usize,
    sensor: Sensor,
    has_stem: bool,
}

impl Robot {
    fn answer(&mut self, ray: &Ray) -> Result<Reading> {
        let garbled = |cause: &dyn std::fmt::Display| {
            Error::Malformed(format!(
                r#"{cause}; expected {{"position": [x, y, z]}}, with "normal" if known, or {{"miss": true}}"#
            ))
        };
        let answer: Answer = serde_json::from_str(&self.line()?).map_err(|error| {
            let cause = error.to_string();
            garbled(&cause.split(" at line").next().unwrap_or(&cause))
        })?;
        let position = match (answer.position, answer.miss) {
            (None, true) if answer.normal.is_none() => return Ok(Reading::Miss(*ray)),
            (Some(position), false) => position.into(),
            (_, true) => return Err(garbled(&"the answer is both a contact and a miss")),
            (None, false) => return Err(garbled(&"the answer has no position")),
        };
        let mut contact = Contact::on_ray(ray, position)?;
        if (position - ray.at(contact.travel())).norm() > 2.0 * self.sensor.position_error() {
            output::warn(format_args!(
                "standard input, line {}: the contact is off the ray, so its path is not used",
                self.lines
            ));
            contact = Contact::new(position)?;
            if self.has_stem {
                // Without a direction it would be taken as the ball's, and the stem may have made it.
                contact = contact.with_approach(*ray.direction(), 0.0)?;
            }
        }
        Ok(answer.normal.map_or(Ok(contact), |normal| contact.with_normal(normal.into()))?.into())
    }

    /// The next line that is not blank.
    fn line(&mut self) -> Result<String> {
        loop {
            self.lines += 1;
            let mut bytes = Vec::new();
            match std::io::stdin().lock().take(LONGEST_LINE).read_until(b'\n', &mut bytes)? as u64 {
                0 => return Err(Error::Malformed("the input ended before the ray was answered".into())),
                LONGEST_LINE => {
                    return Err(Error::Malformed(format!("the line is longer than {LONGEST_LINE} bytes")));
                }
                _ => {}
            }
            let text = String::from_utf8_lossy(&bytes);
            let text = text.trim_start_matches('\u{feff}').trim();
            if !text.is_empty() {
                return Ok(text.to_owned());
            }
        }
    }
}
