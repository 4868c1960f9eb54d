//! OctoMap's scan log: `NODE x y z roll pitch yaw`, then `x y z` rows in that sensor's frame, in metres.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::geometry::{Rotation, require};
use crate::io::text::quoted;
use crate::io::{Unit, with_text};
use crate::workspace::RangeScan;
use crate::{Error, Point, Pose, Result, Vector};

/// Whether a file is an OctoMap scan log: its name ends in `.log` or `.dat`, or it starts with a
/// `NODE` line.
pub fn is_scan_log(path: impl AsRef<Path>) -> bool {
    matches!(super::ending(path.as_ref()).as_str(), "log" | "dat") || starts_with_node(path.as_ref())
}

/// Whether a file is a scan log by its content, and not by its name alone.
pub(crate) fn starts_with_node(path: &Path) -> bool {
    let mut start = Vec::new();
    // Looking into a pipe would take its first bytes away.
    if !path.is_file() || File::open(path).and_then(|file| file.take(4096).read_to_end(&mut start)).is_err() {
        return false;
    }
    // Without its byte-order mark and zeros, UTF-16 reads as ASCII.
    let start: String = start.into_iter().filter(|byte| (1..128).contains(byte)).map(char::from).collect();
    let first = start.lines().find_map(|line| content(line).split_whitespace().next());
    first.is_some_and(|word| word.eq_ignore_ascii_case("NODE"))
}

/// Reads the scans of an OctoMap scan log, converted from metres to `unit`. In a log without any
/// `NODE` line the sensor is at the origin.
///
/// # Errors
/// If the file cannot be read, a line is neither a pose nor a point, or there is no point.
pub fn read_scan_log(path: impl AsRef<Path>, unit: Unit) -> Result<Vec<RangeScan>> {
    with_text(path.as_ref(), |text| parse(text, Unit::Metre.factor_to(unit)))
}

fn content(line: &str) -> &str {
    line.split_once('#').map_or(line, |(before, _)| before)
}

fn parse(text: &str, scale: f64) -> Result<Vec<RangeScan>> {
    let mut scans: Vec<(Pose, Vec<Point>)> = Vec::new();
    let mut loose = Vec::new();
    let mut width = None;
    for (index, line) in text.lines().enumerate() {
        let mut words = content(line).split_ascii_whitespace().peekable();
        let placed = |error: Error| error.at_line(index + 1);
        if words.next_if(|word| word.eq_ignore_ascii_case("NODE")).is_some() {
            if !loose.is_empty() {
                return Err(placed(malformed!("points come before this first NODE line")));
            }
            scans.push((pose(words, scale).map_err(placed)?, Vec::new()));
        } else if words.peek().is_some() {
            // OctoMap passes over further columns, such as an intensity. Without a NODE line to show
            // that this is its log, the first column might as well be a count.
            let first_width = || if scans.is_empty() { 3 } else { words.clone().count().max(3) };
            let width = *width.get_or_insert_with(first_width);
            let form = if width == 3 {
                "a point is `x y z`"
            } else {
                "a point is `x y z` and as many more as in the first row"
            };
            let point = Point::from(numbers(words, width, form).map_err(placed)?) * scale;
            scans.last_mut().map_or(&mut loose, |(_, points)| points).push(point);
        }
    }
    if scans.is_empty() {
        scans.push((Pose::identity(), loose));
    }
    if scans.iter().all(|(_, points)| points.is_empty()) {
        return Err(malformed!("the scan log has no points"));
    }
    Ok(scans.into_iter().map(|(pose, points)| RangeScan::new(pose).with_returns(points)).collect())
}

fn pose<'a>(words: impl Iterator<Item = &'a str>, scale: f64) -> Result<Pose> {
    let values = numbers(words, 6, "a pose is `NODE x y z roll pitch yaw`")?;
    values.iter().try_for_each(|value| require(value.is_finite(), "a number of a pose", value, "finite"))?;
    let [x, y, z, roll, pitch, yaw] = values;
    Ok(Pose::from_parts((Vector::new(x, y, z) * scale).into(), Rotation::from_euler_angles(roll, pitch, yaw)))
}

/// The first `N` of exactly `width` numbers.
fn numbers<'a, const N: usize>(
    words: impl Iterator<Item = &'a str>,
    width: usize,
    form: &str,
) -> Result<[f64; N]> {
    let (mut values, mut count) = ([0.0; N], 0);
    for word in words {
        let value = fast_float2::parse(word)
            .map_err(|_| malformed!("{} is not a number: {form}, parted by spaces", quoted(word)))?;
        if let Some(slot) = values.get_mut(count) {
            *slot = value;
        }
        count += 1;
    }
    if count != width {
        return Err(malformed!("{form}, but this line has {count} numbers"));
    }
    Ok(values)
}
