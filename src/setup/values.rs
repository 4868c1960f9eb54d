//! Parsers for the values of options.

use std::path::PathBuf;
use std::time::Duration;

use crate::command::job::time_limit;
use crate::nalgebra::{Quaternion, UnitQuaternion};
use crate::{Pose, Vector};

pub fn seconds(text: &str) -> Result<Duration, String> {
    text.parse().ok().and_then(time_limit).ok_or_else(|| "expected zero or more seconds".into())
}

/// Any number of numbers, as one value of an option.
#[derive(Clone)]
pub struct List(pub Vec<f64>);

pub fn list(text: &str) -> Result<List, String> {
    let finite = |word: &str| word.trim().parse::<f64>().ok().filter(|value| value.is_finite());
    text.split(',')
        .map(finite)
        .collect::<Option<_>>()
        .map(List)
        .ok_or_else(|| "expected numbers with commas between".into())
}

pub fn numbers<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let numbers = list(text).ok().and_then(|List(numbers)| numbers.try_into().ok());
    numbers.ok_or_else(|| format!("expected {N} numbers with commas between"))
}

/// `X,Y,Z`.
pub fn vector(text: &str) -> Result<Vector, String> {
    numbers::<3>(text).map(Vector::from).map_err(|_| "expected three numbers, such as 0,0,1.5".into())
}

/// `X,Y,Z,QX,QY,QZ,QW`.
pub fn pose(text: &str) -> Result<Pose, String> {
    let [x, y, z, quaternion @ ..] = numbers::<7>(text)?;
    let rotation =
        UnitQuaternion::try_new(Quaternion::from(quaternion), 1e-9).ok_or("the quaternion is zero")?;
    Ok(Pose::from_parts([x, y, z].into(), rotation))
}

/// A file for a scene. Its ending is checked here, since the scene is drawn only when the run is over.
pub fn scene(text: &str) -> Result<PathBuf, String> {
    let path = PathBuf::from(text);
    let is_known = ["svg", "png", "glb"]
        .iter()
        .any(|known| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case(known)));
    is_known.then_some(path).ok_or_else(|| "expected a name that ends in .svg, .png or .glb".into())
}
