//! `locate` and `plan`: one look at the readings in a file.

use clap::Args;

use crate::command::exit::Exit;
use crate::command::probing::{advice, draw, findings};
use crate::command::{Given, flags, output};
use crate::job::Job;
use crate::{Result, Status};

/// Report the poses that fit some contacts
#[derive(Args)]
#[command(
    args = flags::of(&[flags::SEARCH, "scene, zero"]),
    override_usage = flags::usage("locate", "--contacts <FILE> "),
    after_help = "Example:\n  palpate locate bracket.stl --contacts touches.csv --position-error 0.05"
)]
pub struct Locate;

/// Report the poses that fit, and where to touch next
#[derive(Args)]
#[command(
    args = flags::of(&[flags::SEARCH, "Rays, Machine, plot, scene, zero"]),
    override_usage = flags::usage("plan", ""),
    after_help = "Example:\n  palpate plan bracket.stl --contacts touches.csv --direction 0,0,-1 --plot plane.png"
)]
pub struct Plan;

pub fn locate(given: &Given) -> Result<Exit> {
    given.needs(given.own.contacts.as_ref().or(given.setup.scan.as_ref()), "--contacts");
    let mut setup = given.with_parts()?;
    setup.ray_limit = Some(0);
    let mut job = Job::new(&setup)?;
    job.pieces.doubts(&setup).iter().for_each(output::warn);
    if let Some(path) = &given.own.contacts {
        job.observe_file(path, &given.readings(path, Some(&job))?)?;
    }
    let found = findings(&job)?;
    output::result(&given.common, &found.printable(), &found.text())?;
    draw(&job, given)?;
    Ok(Exit::of(found.report.status()))
}

pub fn plan(given: &Given) -> Result<Exit> {
    given.needs_a_start("--contacts, --region or --near");
    let mut job = given.job()?;
    if let Some(path) = &given.own.contacts {
        job.observe_file(path, &given.readings(path, Some(&job))?)?;
    }
    let findings = findings(&job)?;
    let (found, mut json, mut text) = (&findings.report, findings.printable(), findings.text());
    let (next, moves) = (job.localizer.next_move()?, job.moves);
    json.keys["next_probe"] = next.as_ref().map(|next| moves.json(next)).into();
    if let Some(next) = &next {
        text = format!("{text}\nnext probe: {}", moves.text(next));
    } else {
        let way_out = job.localizer.way_out()?;
        moves.add_path(&mut json.keys, way_out.as_deref());
        if found.status() == Status::Ambiguous {
            text = format!("{text}\nno allowed ray would tell more{}", advice(&job));
        }
        text += &moves.path("way out", way_out.as_deref());
    }
    output::result(&given.common, &json, &text)?;
    match &given.own.plot {
        Some(_) if found.hypotheses().is_empty() => output::warn("no pose fits, so nothing is drawn"),
        Some(path) => job.sensing_plane()?.save(path)?,
        None => {}
    }
    draw(&job, given)?;
    Ok(if next.is_some() && found.status() == Status::Ambiguous {
        Exit::Success
    } else {
        Exit::of(found.status())
    })
}
