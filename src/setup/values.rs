//! Parsers for the values of options. A flag and a key spell a value in the same way.

use std::ffi::OsStr;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use super::{Outliers, ProbeAxis};
use crate::io::Reader;
use crate::nalgebra::{Matrix6, Quaternion, UnitQuaternion};
use crate::strategy::Strategy;
use crate::workspace::UnknownSpace;
use crate::{Point, Pose, PoseCovariance, Vector};

/// A value, or what was expected of it.
pub type Parsed<T> = Result<T, String>;

/// One value as it was written.
pub struct Word {
    pub text: String,
    /// The file that it names, if it is a path. That need not be text.
    pub(super) path: PathBuf,
}

impl Word {
    /// A path is taken from `folder`.
    pub fn new(written: impl AsRef<OsStr>, folder: &Path) -> Self {
        let written = written.as_ref();
        let path = if written == "-" { written.into() } else { folder.join(written) };
        Self { text: written.to_string_lossy().into(), path }
    }
}

/// A number, or anything else that reads itself.
pub fn plain<T: FromStr<Err: Display>>(word: &Word) -> Parsed<T> {
    word.text.parse().map_err(|error: T::Err| error.to_string())
}

pub fn switch(word: &Word) -> Parsed<bool> {
    choice(word, &[("true", true), ("false", false)])
}

pub fn choice<T: Copy>(word: &Word, choices: &[(&str, T)]) -> Parsed<T> {
    let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
    let chosen = choices.iter().find(|&&(name, _)| name.eq_ignore_ascii_case(word.text.trim()));
    chosen.map(|&(_, value)| value).ok_or_else(|| format!("expected {}", names.join(" or ")))
}

pub fn path(word: &Word) -> Parsed<PathBuf> {
    if word.text.is_empty() { Err("expected a file".into()) } else { Ok(word.path.clone()) }
}

/// A file for a scene. Its ending is checked here, since the scene is drawn only when the run is over.
pub fn scene(word: &Word) -> Parsed<PathBuf> {
    let ending = word.path.extension().unwrap_or_default();
    let is_known = ["html", "svg", "png", "glb"].iter().any(|known| ending.eq_ignore_ascii_case(known));
    if is_known { path(word) } else { Err("expected a name that ends in .html, .svg, .png or .glb".into()) }
}

pub fn seconds(word: &Word) -> Parsed<Duration> {
    plain(word).ok().and_then(duration).ok_or_else(|| "expected zero or more seconds".into())
}

/// `None` unless it is zero or more seconds. What is too long for a clock is no limit.
pub fn duration(seconds: f64) -> Option<Duration> {
    (seconds >= 0.0).then(|| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

pub fn list(word: &Word) -> Parsed<Vec<f64>> {
    let finite = |text: &str| text.trim().parse::<f64>().ok().filter(|value| value.is_finite());
    let numbers: Option<Vec<f64>> = word.text.split(',').map(finite).collect();
    numbers.ok_or_else(|| "expected numbers with commas between".into())
}

pub fn numbers<const N: usize>(word: &Word) -> Parsed<[f64; N]> {
    let numbers = list(word).ok().and_then(|numbers| numbers.try_into().ok());
    numbers.ok_or_else(|| format!("expected {N} numbers with commas between"))
}

/// `X,Y,Z`, as a vector or a point.
pub fn vector<T: From<[f64; 3]>>(word: &Word) -> Parsed<T> {
    numbers(word).map(T::from).map_err(|_| "expected three numbers, such as 0,0,1.5".into())
}

/// `X,Y,Z,QX,QY,QZ,QW`.
pub fn pose(word: &Word) -> Parsed<Pose> {
    let [x, y, z, quaternion @ ..] = numbers::<7>(word)?;
    let rotation =
        UnitQuaternion::try_new(Quaternion::from(quaternion), 1e-9).ok_or("the quaternion is zero")?;
    Ok(Pose::from_parts([x, y, z].into(), rotation))
}

pub(super) fn corners(word: &Word) -> Parsed<[Point; 2]> {
    numbers::<6>(word).map(|[x, y, z, high @ ..]| [Point::new(x, y, z), high.into()])
}

pub(super) fn degrees(word: &Word) -> Parsed<f64> {
    plain(word).map(f64::to_radians)
}

pub(super) fn distance_and_degrees(word: &Word) -> Parsed<[f64; 2]> {
    numbers(word).map(|[distance, degrees]| [distance, degrees.to_radians()])
}

pub(super) fn slides_and_degrees(word: &Word) -> Parsed<[Vector; 2]> {
    numbers::<6>(word)
        .map(|[x, y, z, degrees @ ..]| [Vector::new(x, y, z), degrees.map(f64::to_radians).into()])
}

pub(super) fn covariance(word: &Word) -> Parsed<PoseCovariance> {
    PoseCovariance::new(Matrix6::from_row_slice(&numbers::<36>(word)?)).map_err(|error| error.to_string())
}

pub(super) fn direction_and_degrees(word: &Word) -> Parsed<(Vector, f64)> {
    numbers::<4>(word).map(|[along @ .., degrees]| (along.into(), degrees.to_radians()))
}

pub(super) fn dh_row(word: &Word) -> Parsed<[f64; 4]> {
    numbers(word).map(|[a, alpha, d, theta]| [a, alpha.to_radians(), d, theta.to_radians()])
}

pub(super) fn thickness(word: &Word) -> Parsed<[f64; 2]> {
    let sides = numbers(word).map(|[whole]| [whole / 2.0; 2]).or_else(|_| numbers(word));
    sides.map_err(|_| "expected one number, or two with a comma between".into())
}

pub(super) fn edge_break(word: &Word) -> Parsed<[f64; 2]> {
    let both = numbers(word).map(|[reach]| [reach, 0.0]).or_else(|_| numbers(word));
    both.map_err(|_| "expected one number, or two with a comma between".into())
}

pub(super) fn outliers(word: &Word) -> Parsed<Outliers> {
    let parsed = match word.text.strip_suffix('%') {
        Some(percent) => percent.trim().parse().ok().map(|percent: f64| Outliers::Share(percent / 100.0)),
        None => plain(word).ok().map(Outliers::Count),
    };
    parsed.ok_or_else(|| "expected a whole number, or a share such as 10%".into())
}

pub(super) fn probe_axis(word: &Word) -> Parsed<ProbeAxis> {
    if word.text.trim().eq_ignore_ascii_case("along") {
        return Ok(ProbeAxis::AlongRays);
    }
    vector(word).map(ProbeAxis::Fixed).map_err(|_| "expected three numbers, such as 0,0,1, or `along`".into())
}

pub(super) fn strategy(word: &Word) -> Parsed<Strategy> {
    choice(word, &[("best", Strategy::Best), ("paper", Strategy::Paper), ("random", Strategy::Random)])
}

pub(super) fn unknown_space(word: &Word) -> Parsed<UnknownSpace> {
    use UnknownSpace::{Blocked, Free, Slow};
    choice(word, &[("blocked", Blocked), ("slow", Slow), ("free", Free)])
}

/// Checks the names early, so that a mistake in them is one of usage.
pub(super) fn columns(word: &Word) -> Parsed<String> {
    Reader::default().with_columns(&word.text).map_err(|error| error.to_string())?;
    Ok(word.text.clone())
}
