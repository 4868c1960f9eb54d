//! What the words around a point say that it is. All that is known of each vendor's words is here.

use super::labelled::words;
use super::lists::is_ur_pose;
use super::record::{Meaning, Record};
use crate::io::{Reader, Unit};

/// Ordered by how surely the point is a contact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// Where a probe stopped without touching.
    Missed,
    /// Where a program sends the machine.
    Command,
    /// A nominal value, a setting or a status.
    Other,
    /// Nothing says what it is.
    Plain,
    Measured,
}

const MEASURED: &str = "act actl actual actuals meas measured ist fa bed prb";
const NOMINAL: &str = "nom nominal nominals theo theoretical targ target soll sollwerte expected \
                       dev deviation deviations abweichung abweichungen tol tolerance ptmeas basic goto";
const SETTINGS: &str = "offset origin home xhome set tooldata wobjdata jointtarget speeddata loaddata";
const STATUSES: &str = "move movel movej movep moving retract mpos wpos sr idle error alarm accuracy";
const VECTORS: &str =
    "normal direction orientation rotation quaternion velocity linear angular force torque covariance";
const MISSED: &str = "miss missed fail failed failure timeout aborted";
/// These tell of a miss after `no` or `not`, or with a value of 0 or false.
const TOUCHED: &str = "contact touch touched hit trigger triggered tripped success ok";
/// The values of these may tell of a miss, but each vendor has its own codes for that.
const CODES: &str = "status state result flag";

fn has(list: &str, word: &str) -> bool {
    list.contains(word) && list.split(' ').any(|known| known == word)
}

/// The words of the text, in lower case and without its numbers.
pub(super) fn vocabulary(text: &str) -> Vec<String> {
    text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

/// The role that the text before a point gives it, and a name that all lines of its kind share.
pub(super) fn of_lead(lead: &str) -> (Role, String) {
    let is_code = |label: &str, value: &str| {
        label.eq_ignore_ascii_case("g") || label.eq_ignore_ascii_case("m") && value.len() == 3
    };
    if let Some(code) = words(lead).iter().find(|word| is_code(word.label, word.value)) {
        // Autodesk's inspection results borrow G-codes.
        let role = match code.value {
            "801" => Role::Measured,
            "800" | "330" | "331" => Role::Other,
            _ => Role::Command,
        };
        return (role, format!("{}{}", code.label, code.value));
    }
    let mut all = vocabulary(lead);
    // ABB's editor names every new position `Target_…`.
    if lead.contains("robtarget") {
        all.retain(|word| word != "target");
    }
    let among = |list| all.iter().find(|word| has(list, word)).cloned();
    match all.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        // In DMIS the first word decides, whatever the feature's name.
        [first @ "fa", .., "feat", _, _] => (Role::Measured, first.into()),
        [first @ "f", .., "feat", _, _] => (Role::Other, first.into()),
        // KUKA's frames are bases and tools.
        ["decl", frame @ "frame", ..] | ["decl", "global", frame @ "frame", ..] => {
            (Role::Other, frame.into())
        }
        _ => match [NOMINAL, SETTINGS, STATUSES, VECTORS].into_iter().find_map(among) {
            Some(word) => (Role::Other, word),
            None => {
                among(MEASURED).map_or_else(|| (Role::Plain, all.join(" ")), |word| (Role::Measured, word))
            }
        },
    }
}

/// Whether a list in JSON is a firmware's codes: whole numbers that are no position, or TinyG's footer.
pub(super) fn is_codes(record: &Record, lead: &str, reader: &Reader) -> bool {
    let Some(key) = lead.strip_suffix('[').and_then(|rest| rest.trim_end().strip_suffix(':')) else {
        return false;
    };
    let is_footer = vocabulary(key).last().is_some_and(|key| key == "f");
    key.contains('{')
        && (is_footer || record.meaning == Meaning::Unknown && reader.columns.is_none())
        && record.cells.iter().all(|cell| cell.parse::<u32>().is_ok())
}

/// The role that any part of a line gives to all its points.
pub(super) fn of_line(line: &str) -> Option<Role> {
    // The answer to M114 gives the extruder, or counts of steps.
    let is_status = line.contains(" E:") || line.contains(" Count ");
    tells_of_miss(line).then_some(Role::Missed).or(is_status.then_some(Role::Other))
}

pub(super) fn tells_of_miss(line: &str) -> bool {
    let all = vocabulary(line);
    let is_denied = |[before, word]: &[String; 2]| has("no not", before) && has(TOUCHED, word);
    let is_unset = |flag: &str| {
        let packed = line.to_lowercase().replace([' ', '"', '\''], "");
        packed.split(flag).skip(1).filter_map(|rest| rest.strip_prefix(['=', ':'])).any(|value| {
            value.starts_with("false") || value.strip_prefix('0').is_some_and(|rest| !rest.starts_with('.'))
        })
    };
    let says = |word: &str| all.iter().any(|other| other == word);
    all.iter().any(|word| has(MISSED, word))
        || all.array_windows().any(is_denied)
        || TOUCHED.split(' ').any(|flag| says(flag) && is_unset(flag))
        // TinyG reports a miss as `"e":0` within `prb`.
        || says("prb") && is_unset("e")
}

/// What may tell a touch from a miss in a way unknown to us: the words after a point, and any code.
pub(super) fn remarks(lead: &str, tail: &str) -> String {
    let tail = tail.split('#').next().unwrap_or_default();
    let mut remarks = vocabulary(tail);
    // A normal, an exponent, and a feed or TinyG's footer may come and go.
    remarks.retain(|word| !has("i j k nx ny nz e f", word));
    let labelled = words(lead).into_iter().chain(words(tail));
    remarks
        .extend(labelled.filter(|word| has(CODES, &word.label.to_lowercase())).map(|word| word.value.into()));
    let bare = tail.trim_matches(|c: char| !c.is_alphanumeric());
    remarks.extend(matches!(bare, "0" | "1").then(|| bare.into()));
    remarks.join(" ")
}

/// Whether the line is a heading, and if so whether what follows is nominal and not measured.
pub(super) fn heads_nominal_values(line: &str) -> Option<bool> {
    let (all, line) = (vocabulary(line), line.trim_end());
    let says = |list| all.iter().any(|word| has(list, word));
    let is_nominal = says(NOMINAL) && !says(MEASURED);
    let is_heading =
        line.ends_with(':') || says(MEASURED) || is_nominal && !line.contains(|c: char| c.is_ascii_digit());
    is_heading.then_some(is_nominal)
}

/// Whether the line begins a CMM's feature, and if so whether that is a point in x, y and z. The
/// place of a circle or a plane is no contact.
pub(super) fn begins_point_feature(line: &str) -> Option<bool> {
    let words = vocabulary(line.split_once("FEAT/")?.1);
    let has = |word: &str| words.iter().any(|other| other == word);
    Some(has("point") && !["pol", "polar", "polr"].into_iter().any(has))
}

/// The unit of a robot's language, if the text before a point shows which that is.
pub(super) fn unit_of_language(lead: &str) -> Option<Unit> {
    let is_kuka_or_abb = lead.ends_with('{') && ["POS ", "pos "].iter().any(|kind| lead.contains(kind))
        || lead.contains("robtarget");
    is_ur_pose(lead).then_some(Unit::Metre).or(is_kuka_or_abb.then_some(Unit::Millimetre))
}
