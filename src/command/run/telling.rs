//! What a run says before it moves, as it goes, and if it finds nothing.

use std::path::Path;

use crate::command::Given;
use crate::controller::{Driver, Feeds, Progress};
use crate::job::Job;
use crate::job::digits::{listed, rows};
use crate::job::moves::Moves;
use crate::machine::Move;
use crate::offset::short;
use crate::{Bounds, Reading, Vector};

/// What is about to be done.
pub fn briefing(
    driver: &Driver,
    job: &Job,
    first: Option<&Move>,
    given: &Given,
    log: Option<&Path>,
) -> String {
    let system = given.own.set_offset;
    let (lengths, profile) = (job.moves.lengths, driver.profile());
    let mut lines = part(job, given);
    lines.push(("now at", job.moves.position(&driver.position())));
    let rise = (driver.start() - driver.position()).norm();
    if rise > job.answers.sensor.position_error() {
        lines.push((
            "first",
            format!("rise by {}, since the part may be where the ball is", lengths.one(rise)),
        ));
    }
    lines.extend(first.map(|first| ("first move", first_move(first, job))));
    let Feeds { travel, seek, touch } = driver.feeds();
    let [travel, seek, touch] = [travel, seek, touch].map(feed);
    lines.push((
        "feeds",
        format!("move {travel}, seek {seek}, touch {touch} {}/min; a touch ends any move", job.unit),
    ));
    lines.extend(log.map(|path| match job.localizer.readings().len() {
        0 => ("log", path.display().to_string()),
        _ => ("log", format!("{}, which is first checked against the part", path.display())),
    }));
    let ending = system.map_or("change no offset".into(), |system| format!("set {system}"));
    lines.push(("at the end", format!("go back to {}, and {ending}", job.moves.position(&driver.start()))));
    let no_body = "There is no --body, so all that is above the stem is taken to be as thin as it.";
    let no_offset = "There is no --probe-length or --offset, so Z will suit a tool whose tip is where the ball's centre is.";
    let omissions = [
        given.setup.body.is_none().then_some(no_body),
        (system.is_some() && given.setup.ball_offset().is_none()).then_some(no_offset),
    ];
    let notes = profile.notes.iter().map(String::as_str).chain(omissions.into_iter().flatten());
    let notes = notes.map(|note| ("note", note.to_owned()));
    let lines: Vec<String> = rows(lines.into_iter().chain(notes)).collect();
    format!("{} is idle, and its probe is clear.\n{}", profile.name, lines.join("\n"))
}

/// What is looked for, where, and where its zero is.
fn part(job: &Job, given: &Given) -> Vec<(&'static str, String)> {
    let (lengths, models, prior) = (job.moves.lengths, &job.pieces.models, &job.pieces.prior);
    let span = |bounds: Bounds| {
        format!("{} to {}", lengths.three(&bounds.min().coords), lengths.three(&bounds.max().coords))
    };
    let sizes = |bounds: Bounds| <[f64; 3]>::from(bounds.extents()).map(|size| short(size, 3)).join(" × ");
    let parts =
        models.iter().map(|model| format!("{}, {} {}", model.name(), sizes(model.bounds()), job.unit));
    let parts = parts.collect::<Vec<_>>().join(", or ");
    let mut lines = vec![("find", format!("{parts}, to {}", lengths.one(job.localizer.tolerance())))];
    lines.extend(prior.region.map(|region| ("region", span(region))));
    if let Some((rough, model)) = prior.rough.zip(models.first()) {
        let (middle, along_x) =
            (rough.world_from_model * model.bounds().centre(), rough.world_from_model * Vector::x());
        let (middle, heading) = (lengths.three(&middle.coords), along_x.y.atan2(along_x.x).to_degrees());
        let (distance, angle) = (lengths.one(rough.distance), rough.angle.to_degrees());
        lines.push((
            "near",
            format!("its middle at {middle}, turned by {heading:.2}°, within {distance} and {angle:.2}°"),
        ));
    }
    for model in models.iter().filter(|_| given.own.set_offset.is_some()) {
        let zero = lengths.three(&given.own.zero.unwrap_or_default().point(model).coords);
        lines.push(("zero", format!("{zero} of {}, which spans {}", model.name(), span(model.bounds()))));
    }
    lines
}

fn first_move(first: &Move, job: &Job) -> String {
    let ray = first.ray();
    let (along, length) = (listed(ray.direction().as_slice(), 2), job.moves.lengths.one(ray.length()));
    format!("go to {}, and seek along {along} for {length}", job.moves.position(&ray.origin()))
}

/// A line for each touch. `count` is how many readings there are with it.
pub fn step(progress: Progress, count: usize, moves: Moves) -> Option<String> {
    let felt = |reading: &Reading| match reading.contact() {
        Some(contact) => {
            let along = contact.approach().map(|along| listed(along.as_slice(), 2)).unwrap_or_default();
            format!("{} along {along}", moves.position(&contact.position()))
        }
        None => "nothing there".into(),
    };
    match progress {
        Progress::Read(reading) => Some(format!("touch {count:>2}  {}", felt(reading))),
        Progress::Checked(reading) => Some(format!("as before {}", felt(reading))),
        Progress::Tightening => {
            Some("The offset cannot hold all of this pose, so the part is located more tightly.".into())
        }
        _ => None,
    }
}

/// The likely mistake, if nothing fits and nothing was touched.
pub fn why_untouched(readings: &[Reading]) -> Option<&'static str> {
    if readings.is_empty() {
        return Some(
            "No ray was made: the part cannot lie as the region, rough pose, table and upright side say.",
        );
    }
    readings.iter().all(|reading| reading.contact().is_none()).then_some(
        "Every ray missed. The region or rough pose must be in machine coordinates less --probe-length, or plus --offset, and not in a work system.",
    )
}

/// A feed as text: to three figures, or as a whole number if that has more.
fn feed(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 9.0) as usize)
}
