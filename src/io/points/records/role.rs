//! What the words around a point say that it is. All that is known of each vendor's words is here.

use super::labelled::words;
use super::lists::is_ur_pose;
use crate::io::Unit;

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

const MEASURED: [&str; 9] = ["act", "actl", "actual", "meas", "measured", "ist", "fa", "bed", "prb"];

const OTHER: [&str; 42] = [
    // Nominal values and deviations.
    "nom",
    "nominal",
    "theo",
    "theoretical",
    "targ",
    "target",
    "soll",
    "expected",
    "dev",
    "deviation",
    "tol",
    "tolerance",
    "ptmeas",
    "goto",
    // Settings.
    "offset",
    "origin",
    "home",
    "xhome",
    "tooldata",
    "wobjdata",
    "jointtarget",
    "speeddata",
    "loaddata",
    "set",
    // Moves and statuses.
    "move",
    "movel",
    "movej",
    "movep",
    "moving",
    "retract",
    "mpos",
    "wpos",
    "sr",
    "idle",
    "error",
    "alarm",
    // Vectors that are no positions.
    "normal",
    "direction",
    "orientation",
    "rotation",
    "velocity",
    "force",
];

const MISSED: [&str; 7] = ["miss", "missed", "fail", "failed", "failure", "timeout", "aborted"];
/// Words that tell of a miss after `no` or `not`, or with a value of 0 or false.
const TOUCHED: [&str; 9] =
    ["contact", "touch", "touched", "hit", "trigger", "triggered", "tripped", "success", "ok"];

/// The words of the text, in lower case and without its numbers.
pub(super) fn vocabulary(text: &str) -> Vec<String> {
    text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

/// The role that the text before a point gives it, and the word that does so.
pub(super) fn of_lead(lead: &str, vocabulary: &[String]) -> (Role, Option<String>) {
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
        return (role, Some(format!("{}{}", code.label, code.value)));
    }
    let among = |known: &[&str]| vocabulary.iter().find(|word| known.contains(&word.as_str())).cloned();
    // DMIS's `F(name)` is nominal, and KUKA's frames are bases and tools.
    let is_definition = matches!(vocabulary, [first, ..] if first == "f" && lead.contains("FEAT"))
        || vocabulary.windows(2).any(|pair| pair == ["decl", "frame"]);
    match (among(&OTHER), among(&MEASURED)) {
        _ if is_definition => (Role::Other, None),
        (Some(word), _) => (Role::Other, Some(word)),
        (None, Some(word)) => (Role::Measured, Some(word)),
        (None, None) => (Role::Plain, None),
    }
}

/// The role that any part of a line gives to all its points.
pub(super) fn of_line(line: &str) -> Option<Role> {
    let vocabulary = vocabulary(line);
    let has = |known: &[&str], word: &String| known.contains(&word.as_str());
    let is_denied = |pair: &[String]| has(&["no", "not"], &pair[0]) && has(&TOUCHED, &pair[1]);
    let packed = line.to_lowercase().replace([' ', '"', '\''], "");
    let is_unset = |flag: &str| {
        packed.split(flag).skip(1).filter_map(|rest| rest.strip_prefix(['=', ':'])).any(|value| {
            value.starts_with("false") || value.strip_prefix('0').is_some_and(|rest| !rest.starts_with('.'))
        })
    };
    let is_missed = vocabulary.iter().any(|word| has(&MISSED, word) || has(&TOUCHED, word) && is_unset(word))
        || vocabulary.windows(2).any(is_denied)
        // TinyG's flag.
        || packed.contains("prb:") && is_unset("e");
    // The answer to M114 gives the extruder, or counts of steps.
    let is_status = line.contains(" E:") || line.contains(" Count ");
    is_missed.then_some(Role::Missed).or(is_status.then_some(Role::Other))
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
