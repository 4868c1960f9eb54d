//! What the name of a column says that it holds.

use super::columns::NAMES;
use super::joints::joint_number;
use crate::calibrate::Robot;
use crate::io::unit::FileUnit;

/// Words that may stand before or after an axis's letter, for the position, normal and approach.
const QUALIFIERS: [&[&str]; 3] = [
    &[
        "",
        "p",
        "pos",
        "position",
        "point",
        "coord",
        "coordinate",
        "axis",
        "actual",
        "act",
        "measured",
        "meas",
        "contact",
        "probe",
    ],
    &["n", "normal", "norm"],
    &["d", "dir", "direction", "approach"],
];

/// How the long name of a position may end before its axis, as in `field.pose.position.x` or `tcp_x`.
const POSITIONS: &str = "position pos point translation location centre center pose tcp tool tip field";
/// Parts of a name that make it a place other than the one that was measured.
const NOT_MEASURED: &str = "target desired command cmd setpoint goal nom theo soll dev error offset origin";
/// Parts of a name that make it no place at all.
const NO_PLACE: &str = "force torque vel speed acc orient rot ang normal joint";
/// The whole names of counters and angles, and the letters before an axis that make it no place.
const NO_COORDINATE: &str = "t sec secs seq id idx index nr no theta phi angle roll f r v n d";

/// A header cell as a bare lower-case name and its unit: `Pos X [mm]` is `posx` and `mm`.
pub(super) fn split_unit(cell: &str) -> (String, String) {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\'').to_lowercase();
    let bracketed = cell
        .split_once(['[', '(', '{'])
        .map(|(name, unit)| (name, unit.trim_end_matches([']', ')', '}'])))
        .filter(|(_, index)| index.parse::<u8>().is_err());
    let suffixed = || cell.rsplit_once(['_', ' ', '/', ',', '.', '-']).filter(|(_, unit)| is_unit(unit));
    let (name, unit) = bracketed.or_else(suffixed).unwrap_or((&cell, ""));
    let name = name.trim_end().trim_end_matches(" in");
    (name.chars().filter(|c| c.is_alphanumeric()).collect(), unit.trim().trim_start_matches("in ").into())
}

pub(super) fn is_unit(word: &str) -> bool {
    FileUnit::named(word).is_some() || in_radians(word).is_some()
}

pub(super) fn in_radians(unit: &str) -> Option<bool> {
    match unit {
        "rad" | "radian" | "radians" => Some(true),
        "deg" | "degree" | "degrees" | "°" => Some(false),
        _ => None,
    }
}

/// The place in [`NAMES`] of a name in lower case, without punctuation.
pub(in crate::io::points) fn place_of(name: &str) -> Option<usize> {
    let of_axis = |(axis, letter): (usize, char)| {
        // One letter after the axis says too little: `XN` may be a nominal value.
        let qualifier =
            name.strip_suffix(letter).or_else(|| name.strip_prefix(letter).filter(|word| word.len() > 1))?;
        QUALIFIERS.iter().position(|words| words.contains(&qualifier)).map(|triple| 3 * triple + axis)
    };
    let exact = NAMES.iter().position(|known| known.bytes().filter(|&byte| byte != b'_').eq(name.bytes()));
    exact.or_else(|| "xyz".chars().enumerate().find_map(of_axis))
}

/// The bare name and the unit of each cell. If none is x, y or z, then a robot's own names for its
/// joints become `j1` and so on. Failing those, the long names of a position become `x`, `y` and `z`.
pub(super) fn understood(cells: &[impl AsRef<str>], robot: Option<&Robot>) -> Vec<(String, String)> {
    let mut names: Vec<(String, String)> = cells.iter().map(|cell| split_unit(cell.as_ref())).collect();
    if axes_named(&names) > 0 {
        return names;
    }
    if let Some(robot) = robot {
        let mut numbers: Vec<usize> = names.iter().filter_map(|(name, _)| joint_number(name)).collect();
        numbers.sort_unstable();
        if numbers.into_iter().eq(1..=robot.joints().len()) {
            return names;
        }
        if let Some(columns) = columns_of_joints(&names, robot) {
            for (column, (name, _)) in names.iter_mut().enumerate() {
                match columns.iter().position(|&own| own == column) {
                    Some(index) => *name = format!("j{}", index + 1),
                    None if joint_number(name).is_some() => name.insert_str(0, "other"),
                    None => {}
                }
            }
            return names;
        }
    }
    if (0..3).all(|axis| names.iter().any(|(name, _)| is_long_name(name, axis))) {
        for (name, _) in &mut names {
            if let Some(axis) = (0..3).find(|&axis| is_long_name(name, axis)) {
                *name = NAMES[axis].into();
            }
        }
    }
    names
}

/// How many of x, y and z are among the names.
pub(super) fn axes_named(names: &[(String, String)]) -> usize {
    (0..3).filter(|&axis| names.iter().any(|(name, _)| place_of(name) == Some(axis))).count()
}

/// The one column of each joint: `elbow_joint`, `/joint_states/elbow_joint/position` or UR's `actual_q_2`.
fn columns_of_joints(names: &[(String, String)], robot: &Robot) -> Option<Vec<usize>> {
    let column = |(index, joint): (usize, &crate::calibrate::Joint)| {
        let (own, recorded) = (split_unit(joint.name()).0, format!("actualq{index}"));
        let is_own = |name: &str| {
            let path = name.strip_suffix("position").or(name.strip_suffix("pos"));
            let start = path.and_then(|path| path.strip_suffix(&own));
            name == own || name == recorded || start.is_some_and(|start| !holds(start, NOT_MEASURED))
        };
        let mut columns = (0..names.len()).filter(|&column| is_own(&names[column].0));
        columns.next().filter(|_| columns.next().is_none())
    };
    robot.joints().iter().enumerate().map(column).collect()
}

fn is_long_name(name: &str, axis: usize) -> bool {
    let is_position = |stem: &str| POSITIONS.split(' ').any(|end| stem.ends_with(end));
    // Of numbered columns only a pose's start with a position: those of `position` are a robot's joints.
    let is_in_pose = name.ends_with(&format!("pose{axis}"));
    (is_in_pose || stem(name, axis).is_some_and(is_position)) && !holds(name, NOT_MEASURED)
}

/// The name without the letter of this axis, if that is at one of its ends.
pub(super) fn stem(name: &str, axis: usize) -> Option<&str> {
    name.strip_suffix(NAMES[axis]).or(name.strip_prefix(NAMES[axis]))
}

fn holds(name: &str, parts: &str) -> bool {
    parts.split(' ').any(|part| name.contains(part))
}

/// Whether a cell that is not understood still shows that its column is not this axis of a contact.
pub(super) fn rules_out(cell: &str, axis: usize) -> bool {
    let name = split_unit(cell).0;
    let is_listed = |name: &str| NO_COORDINATE.split(' ').any(|other| other == name);
    let is_other_vector =
        |stem: &str| is_listed(stem) && stem != "t" || holds(stem, NOT_MEASURED) || holds(stem, NO_PLACE);
    let has_letter = |axis: usize| {
        cell.split(|c: char| !c.is_alphanumeric()).any(|word| word.eq_ignore_ascii_case(NAMES[axis]))
    };
    is_listed(&name)
        || name.ends_with("time")
        || name.ends_with("stamp")
        || joint_number(&name).is_some()
        || stem(&name, axis).or(name.strip_suffix(|c: char| c.is_ascii_digit())).is_some_and(is_other_vector)
        || !has_letter(axis) && (0..3).any(has_letter)
}

/// A header's names, for the user to choose from.
pub(super) fn listed(cells: &[impl AsRef<str>]) -> String {
    const LONGEST: usize = 3000;
    let names: Vec<&str> = cells.iter().map(AsRef::as_ref).filter(|name| !name.is_empty()).collect();
    let all = names.join("`, `").replace(char::is_control, " ");
    let shown = &all[..all.floor_char_boundary(LONGEST)];
    format!("the columns are `{shown}{}`", if shown.len() < all.len() { "…" } else { "" })
}
