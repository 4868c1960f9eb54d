//! The Grbl stand-in against what real firmware answered in simulators.
//!
//! Each row of a recording is a line that was sent, and a list of the replies. The ball trips at Z-28.5.
//! `^X` is a reset, `W` a wait for the machine to stop, and `&` marks a move that was left under way.

use palpate::{Point, Pose, Vector};

use crate::grbl_stand_in::{Firmware, GrblStandIn};
use crate::mill::Mill;
use crate::wire::StandIn;

/// The firmware's own stopping distance varies by this much, in millimetres.
const OVERSHOOT: f64 = 0.6;

#[test]
fn the_stand_in_answers_as_real_firmware_did() {
    assert!(replay(Firmware::Grbl, 10.0, include_str!("recorded/grbl-1.1h.txt")) > 50);
    assert!(replay(Firmware::GrblHal, 10.0, include_str!("recorded/grblhal.txt")) > 50);
}

#[test]
#[ignore = "needs a folder of other recordings, named by PALPATE_RECORDINGS"]
fn the_stand_in_answers_as_other_recordings_do() {
    let folder = std::path::PathBuf::from(std::env::var_os("PALPATE_RECORDINGS").unwrap());
    for (firmware, name) in [(Firmware::Grbl, "grbl-1.1h.txt"), (Firmware::GrblHal, "grblhal.txt")] {
        assert!(replay(firmware, 500.0, &std::fs::read_to_string(folder.join(name)).unwrap()) > 70);
    }
}

/// Returns how many rows were compared.
fn replay(firmware: Firmware, deceleration: f64, recording: &str) -> usize {
    let floor = Mill::new(Pose::translation(-500.0, -500.0, -1030.0));
    let mill = Mill { sizes: Vector::repeat(1000.0), position: Point::origin(), deceleration, ..floor };
    let (mut grbl, mut compared, mut is_whole) = (GrblStandIn::new(firmware, mill), 0, true);
    // Nobody can say how far a move got that was left under way.
    let mut is_adrift = false;
    for row in recording.lines() {
        // One section does not show all the lines that were sent.
        is_whole = row.strip_prefix("-- ").map_or(is_whole, |section| !section.starts_with("hold"));
        let Some((sent, replies)) = row.split_once(" [").filter(|_| is_whole && !row.starts_with('[')) else {
            continue;
        };
        let recorded: Vec<&str> =
            replies.split(", ").map(unquoted).filter(|reply| !reply.is_empty()).collect();
        let sent = sent.trim();
        grbl.dawdles = sent.ends_with('&');
        let bytes = match sent {
            "?" | "!" => sent.into(),
            "^X" => "\x18".into(),
            "W" => "G4 P0.01\n".into(),
            line => format!("{}\n", line.trim_end_matches('&')),
        };
        bytes.bytes().for_each(|byte| grbl.receive(byte));
        if sent == "!" {
            // The recording waited for the machine to brake.
            grbl.state = "Hold:0";
        }
        let own = String::from_utf8(grbl.port.take()).unwrap();
        // The simulator of grblHAL hung here. The stand-in's plain moves take no time, so it is never seen in one.
        if (sent == "$22=1" && recorded.is_empty()) || replies.contains("<Run") {
            continue;
        }
        let own: Vec<String> = own.lines().filter_map(essence).collect();
        let recorded: Vec<String> = recorded.into_iter().filter_map(essence).collect();
        is_adrift |= sent.ends_with('&');
        // Where a move from a touch ends depends on how far the machine overshot.
        let slack = |reply: &str| match reply.starts_with(char::is_alphabetic) || reply.ends_with(":0]") {
            _ if is_adrift => f64::MAX,
            true => OVERSHOOT,
            false => 0.005,
        };
        let agrees =
            own.len() == recorded.len() && own.iter().zip(&recorded).all(|(a, b)| agree(a, b, slack(b)));
        assert!(agrees, "{firmware:?}: {row}\nbut {own:?}");
        compared += 1;
    }
    compared
}

fn unquoted(reply: &str) -> &str {
    let inner = reply
        .strip_suffix(']')
        .filter(|rest| rest.is_empty() || rest.ends_with(['\'', '"']))
        .unwrap_or(reply);
    inner.get(1..inner.len().saturating_sub(1)).filter(|&text| text != "(silence)").unwrap_or("")
}

/// What a sender goes by, without messages and the fields that come and go.
fn essence(reply: &str) -> Option<String> {
    if let Some(status) = reply.strip_prefix('<') {
        let fields = status.trim_end_matches('>').split('|').enumerate();
        let kept = fields.filter(|(place, field)| *place < 2 || field.starts_with("Pn:"));
        return Some(kept.map(|(_, field)| field).collect::<Vec<_>>().join(" "));
    }
    if reply.starts_with("[GC:") {
        let is_kept = |word: &&str| {
            !["G92", "G40", "G49", "G43.1", "G98", "G50"].contains(word) && !word.starts_with(['S', 'F'])
        };
        return Some(reply.split(' ').filter(is_kept).collect::<Vec<_>>().join(" "));
    }
    let is_used = ["[VER:", "[FIRMWARE:", "[G5", "[G92:", "[TLO:", "[PRB:"]
        .iter()
        .any(|start| reply.starts_with(start));
    (!reply.starts_with('[') || (is_used && !reply.starts_with("[G59."))).then(|| reply.into())
}

/// The same but for lengths, which may differ by `slack`.
fn agree(a: &str, b: &str, slack: f64) -> bool {
    let [a, b] = [a, b].map(|text| text.split([':', ',', ' ', ']']).collect::<Vec<_>>());
    let is_near = |(a, b): (&&str, &&str)| match (a.parse::<f64>(), b.parse::<f64>(), a.split_once('.')) {
        (Ok(x), Ok(y), Some((_, digits))) => {
            (x - y).abs() * if digits.len() == 4 { 25.4 } else { 1.0 } <= slack
        }
        _ => a == b,
    };
    a.len() == b.len() && a.iter().zip(&b).all(is_near)
}
