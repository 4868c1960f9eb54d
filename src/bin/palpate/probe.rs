//! `probe`: the closed loop, as a dialogue of JSON lines.

use std::io::{BufRead, Read};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use palpate::io::ProbeLog;
use palpate::{Contact, Error, Localizer, Point, Ray, Reading, Reason, Result, Sensor, Status, plot};
use serde::Deserialize;

use crate::job::{Job, Outcome};
use crate::setup::{Rays, Setup};
use crate::{Common, files, output, report};

const LONGEST_LINE: u64 = 1 << 16;

/// Ask for one touch after another until the part is located
///
/// Each move is one JSON line on standard output: a path, and then a ray. Answer it with one line on standard input:
/// {"position": [x, y, z]}, with "normal": [x, y, z] if the probe measures it, or {"miss": true}.
/// A robot may give "joints": [radians, …] in place of the position.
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
    joints: Option<Vec<f64>>,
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
        let job = self.setup.job(common, self.rays.planner(machine, common)?)?;
        let mut job = Job { localizer: job.localizer.with_ray_limit(self.ray_limit), ..job };
        let mut log = self.resume(&mut job, common)?;
        let mut robot = Robot { lines: 0, sensor: job.sensor, has_stem: self.setup.stylus.has_stem() };
        while let Some(next) = job.localizer.next_move()? {
            output::line(job.moves.json(&next))?;
            let answer = robot.answer(&next.ray(), &job.localizer);
            let placed = |error: Error| error.at_line(robot.lines).in_file("standard input");
            let (reading, joints) = answer.map_err(placed)?;
            job.observe(&reading, joints.as_deref()).map_err(placed)?;
            append(&mut log, &reading, joints.as_deref())?;
        }
        let Outcome { report: found, mut json, .. } = job.outcome()?;
        match found.reason().filter(|_| found.status() == Status::Ambiguous) {
            Some(reason @ Reason::Unreachable { .. }) => {
                output::warn(format_args!("{reason}{}", self.rays.workplace.advice()));
            }
            Some(reason @ (Reason::Moved { .. } | Reason::NoneFound)) => output::warn(reason),
            Some(_) => output::warn(
                "stopped short of the tolerance: no allowed ray would tell more, or --ray-limit was reached",
            ),
            None => {}
        }
        job.moves.add_path(&mut json, job.localizer.way_out()?.as_deref());
        output::line(json)?;
        self.scene.iter().try_for_each(|path| plot::scene(path, &job.localizer, common.unit))?;
        Ok(report::exit_code(found.status()))
    }

    /// Observes what the log holds, and then those of the given readings that it lacks.
    fn resume(&self, job: &mut Job, common: &Common) -> Result<Option<ProbeLog>> {
        let read = |path: &PathBuf| self.setup.files.readings(common, path, job.arm.as_ref());
        let given = self.contacts.as_ref().map(read).transpose()?;
        let (mut log, logged) = self
            .log
            .as_ref()
            .map(|path| files::open_log(common, path, job.arm.as_ref()))
            .transpose()?
            .unzip();
        let logged = logged.unwrap_or_default();
        self.log.iter().try_for_each(|path| job.observe_file(path, &logged))?;
        let Some((path, given)) = self.contacts.as_ref().zip(given) else { return Ok(log) };
        for (index, reading) in given.readings().iter().enumerate() {
            if !logged.readings().iter().any(|known| is_same(known, reading)) {
                job.observe_row(path, &given, index)?;
                append(&mut log, reading, given.joints(index))?;
            }
        }
        Ok(log)
    }
}

fn append(log: &mut Option<ProbeLog>, reading: &Reading, joints: Option<&[f64]>) -> Result<()> {
    log.iter_mut().try_for_each(|log| match reading.contact().zip(joints) {
        Some((contact, joints)) => log.append_with_joints(contact, joints),
        None => log.append(reading),
    })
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
    /// The reading, and the joints if they were given.
    fn answer(&mut self, ray: &Ray, localizer: &Localizer) -> Result<(Reading, Option<Vec<f64>>)> {
        let garbled = |cause: &dyn std::fmt::Display| {
            Error::Malformed(format!(
                r#"{cause}; expected {{"position": [x, y, z]}}, with "normal" if known, or {{"miss": true}}"#
            ))
        };
        let answer: Answer = serde_json::from_str(&self.line()?).map_err(|error| {
            let cause = error.to_string();
            garbled(&cause.split(" at line").next().unwrap_or(&cause))
        })?;
        let of_joints = answer.joints.as_ref().map(|joints| localizer.ball_at(joints)).transpose()?;
        let position = match (answer.position.map(Point::from).or(of_joints), answer.miss) {
            (None, true) if answer.normal.is_none() => return Ok((Reading::Miss(*ray), None)),
            (Some(position), false) => position,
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
        let contact = answer.normal.map_or(Ok(contact), |normal| contact.with_normal(normal.into()))?;
        Ok((contact.into(), answer.joints))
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
