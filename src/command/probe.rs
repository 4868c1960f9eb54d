//! `probe`: the closed loop, as a dialogue of JSON lines.

use std::io::{BufRead, Read};

use clap::Args;
use serde::Deserialize;

use crate::command::exit::Exit;
use crate::command::{Given, flags, output, probing};
use crate::job::moves::Moves;
use crate::job::{Answers, BUMP_WARNING, Job};
use crate::machine::{Move, Setback, Waypoint};
use crate::run::{Answer, Prober};
use crate::setup::Options;
use crate::{Error, Point, Ray, Reading, Result, Run};

const LONGEST_LINE: u64 = 1 << 16;

/// Ask for one touch after another until the part is located
///
/// Each move is one JSON line on standard output: a path, and then a ray. Answer it with one line on standard input:
/// {"position": [x, y, z]}, with "normal": [x, y, z] if the probe measures it, or {"miss": true}.
/// A robot may give "joints": [radians, …] in place of the position.
/// If the move cannot be made, answer {"refused": true}. If it ends early, answer {"stopped": [x, y, z]},
/// with "bumped": true if the probe met something there.
/// The last line of output is the report.
#[derive(Args)]
#[command(
    args = flags::of(&[flags::SEARCH, "Rays, Machine, Loop, scene, zero, think-ahead"]),
    override_usage = flags::usage("probe", ""),
    after_help = "Example:\n  palpate probe bracket.stl --region 0,0,0,200,150,80 --stylus-radius 1 --log run.csv"
)]
pub struct Probe;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Reply {
    position: Option<[f64; 3]>,
    normal: Option<[f64; 3]>,
    joints: Option<Vec<f64>>,
    #[serde(default)]
    miss: bool,
    #[serde(default)]
    refused: bool,
    stopped: Option<[f64; 3]>,
    #[serde(default)]
    bumped: bool,
    axis: Option<[f64; 3]>,
    /// Allowed so that an answer can be tagged as the questions are.
    #[serde(rename = "type")]
    _kind: Option<String>,
}

pub fn run(given: &Given) -> Result<Exit> {
    probing::check(given)?;
    let mut job = given.job()?;
    if given.own.has("think_ahead") {
        job.run = Run::new().thinking_ahead();
    }
    probing::resume(&mut job, given.own.log.as_deref(), given)?;
    let mut robot = Robot::of(&job);
    job.run.drive(&mut job.localizer, &mut robot, |_, _| Ok(()))?;
    let found = probing::outcome(&job)?;
    let mut json = found.printable();
    job.moves.add_path(&mut json.keys, job.pieces.machine.plans_paths().then_some(&robot.way_out));
    output::line(json)?;
    probing::draw(&job, given)?;
    Ok(Exit::of(found.report.status()))
}

pub struct Robot {
    lines: usize,
    answers: Answers,
    moves: Moves,
    /// It is sent with the report.
    pub way_out: Vec<Waypoint>,
}

impl Prober for Robot {
    fn make(&mut self, next: &Move) -> Result<Answer> {
        output::line(self.moves.json(next))?;
        self.answer(&next.ray()).map_err(|error| self.blame(error))
    }

    fn leave(&mut self, path: &[Waypoint]) -> Result<()> {
        self.way_out = path.to_vec();
        Ok(())
    }

    fn blame(&self, error: Error) -> Error {
        error.at_line(self.lines).in_file("standard input")
    }
}

fn garbled(cause: &dyn std::fmt::Display) -> Error {
    let others = r#"{"miss": true}, {"refused": true} or {"stopped": [x, y, z]}"#;
    Error::Malformed(format!(
        r#"{cause}; expected {{"position": [x, y, z]}}, with "normal" if known, or {others}"#
    ))
}

impl Reply {
    fn setback(&self) -> Result<Option<Setback>> {
        let setback = match (self.stopped.map(Point::from), self.refused, self.bumped) {
            (None, false, false) if self.axis.is_none() => return Ok(None),
            (None, true, false) => Setback::refused(),
            (Some(ball), true, false) => Setback::refused_at(ball)?,
            (Some(ball), false, false) => Setback::stopped(ball)?,
            (Some(ball), false, true) => Setback::bumped(ball)?,
            (_, true, true) => return Err(garbled(&"the answer is both a refusal and a bump")),
            (None, false, _) => return Err(garbled(&r#""bumped" and "axis" need "stopped""#)),
        };
        if self.miss || self.position.is_some() || self.normal.is_some() || self.joints.is_some() {
            return Err(garbled(&"the answer has a reading, although the move was refused or stopped"));
        }
        self.axis.map_or(Ok(setback), |axis| setback.with_axis(axis.into())).map(Some)
    }
}

impl Robot {
    pub fn of(job: &Job) -> Self {
        Self { lines: 0, answers: job.answers.clone(), moves: job.moves, way_out: Vec::new() }
    }

    fn answer(&mut self, ray: &Ray) -> Result<Answer> {
        let answer: Reply = serde_json::from_str(&self.line()?).map_err(|error| {
            let cause = error.to_string();
            garbled(&cause.split(" at line").next().unwrap_or(&cause))
        })?;
        if let Some(setback) = answer.setback()? {
            if setback.is_bump() {
                output::warn(format_args!("standard input, line {}: {}", self.lines, BUMP_WARNING));
            }
            return Ok(Answer::Setback(setback));
        }
        let of_joints = answer.joints.as_ref().map(|joints| self.answers.ball_at(joints)).transpose()?;
        let position = match (answer.position.map(Point::from).or(of_joints), answer.miss) {
            (None, true) if answer.normal.is_none() => return Ok(Reading::Miss(*ray).into()),
            (Some(position), false) => position,
            (_, true) => return Err(garbled(&"the answer is both a contact and a miss")),
            (None, false) => return Err(garbled(&"the answer has no position")),
        };
        let (contact, warning) = self.answers.contact(ray, position)?;
        if let Some(warning) = warning {
            output::warn(format_args!("standard input, line {}: {warning}", self.lines));
        }
        let contact = answer.normal.map_or(Ok(contact), |normal| contact.with_normal(normal.into()))?;
        Ok(Answer::Read(contact.into(), answer.joints))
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
