//! What the text between a console's probe reports says of them.

use std::collections::VecDeque;

use crate::io::Unit;
use crate::io::number::real;
use crate::io::points::records::words;

/// So many probing commands are remembered, which is more than a sender ever has unanswered.
const MOST_PENDING: usize = 64;

/// A `G38` command.
#[derive(Clone, Copy)]
pub(super) struct Probing {
    pub feed: Option<f64>,
    /// Which of X, Y and Z it names.
    pub axes: [bool; 3],
}

/// Why a report was printed.
pub(super) enum Cause {
    /// `$#` lists the offsets and then the last probe, which may be from an earlier job.
    Listing,
    /// A probing move ended. The command is known if the sender logs commands.
    Move { command: Option<Probing>, has_alarm: bool },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Firmware {
    /// Reports in the unit of `$13`.
    Grbl,
    /// Reports in the unit of G20 or G21.
    Smoothie,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Listing {
    #[default]
    None,
    Open,
    /// A probing command came within the listing, which goes on only if another of its lines follows.
    Interrupted,
}

#[derive(Default)]
pub(super) struct Console {
    /// The unit of reports, by `$13`.
    pub setting: Option<Unit>,
    /// The unit of commands, by G20 and G21.
    pub modal_unit: Option<Unit>,
    /// Known only from a banner.
    pub firmware: Option<Firmware>,
    /// Whether a work offset or tool length other than zero was shown.
    pub has_offsets: bool,
    pub banners: usize,
    feed: Option<f64>,
    /// Senders log commands as they send them, which may be well before the replies.
    pending: VecDeque<Probing>,
    listing: Listing,
    has_alarm: bool,
}

/// The unit of reports, if the text sets or lists it under Grbl's name or FluidNC's.
fn unit_setting(text: &str) -> Option<Unit> {
    let text = text.to_ascii_lowercase();
    ["$13", "report/inches", "report_inches"].into_iter().find_map(|name| {
        let value = text.split_once(name)?.1.trim_start().strip_prefix(['=', ':'])?.trim_start();
        let is_any = |values: [&str; 3]| values.iter().any(|known| value.starts_with(known));
        let inches = is_any(["1", "true", "on"]).then_some(Unit::Inch);
        inches.or(is_any(["0", "false", "off"]).then_some(Unit::Millimetre))
    })
}

/// The same, unless the controller refuses it, there or in the first answer of the text `after` it.
pub(super) fn accepted_setting(text: &str, after: &str) -> Option<Unit> {
    let unit = unit_setting(text)?;
    let is_unasked = |line: &&str| line.trim().is_empty() || line.contains("Pos:") || line.contains("[MSG:");
    let next = after.lines().find(|line| !is_unasked(line)).unwrap_or_default();
    // An error after an `ok` or another command is not about the setting.
    let is_refusal = |start: &str| {
        let is_command = words(start).iter().any(|word| ["g", "m"].contains(&word.label));
        !is_command && !start.contains("ok") && start.matches('$').count() <= 1
    };
    let exchange = format!("{text} {next}").to_ascii_lowercase();
    let is_refused = exchange.split_once("error").is_some_and(|(start, _)| is_refusal(start));
    (!is_refused).then_some(unit)
}

impl Console {
    /// The state before the first line of a log that starts with this text.
    pub fn new(log: &str) -> Self {
        // A log that was cut from a longer one may start at a listing's end.
        Self {
            listing: if log.trim_start().starts_with("[TLO:") { Listing::Open } else { Listing::None },
            ..Self::default()
        }
    }

    /// Takes note of a line, or of the part of one before or after a report. `after` is the lines that follow.
    pub fn read(&mut self, text: &str, after: &str) {
        self.setting = accepted_setting(text, after).or(self.setting);
        self.has_offsets |= shows_offset(text);
        if text.contains("Smoothie") {
            self.firmware = Some(Firmware::Smoothie);
        } else if text.contains("Grbl") && text.contains("for help") {
            (self.firmware, self.modal_unit, self.banners) = (Some(Firmware::Grbl), None, self.banners + 1);
            self.pending.clear();
        }
        self.read_codes(text);
        let is_ok = text.split(|c: char| !c.is_alphabetic()).any(|word| word == "ok");
        let has_alarm = text.contains("ALARM");
        self.has_alarm = has_alarm || self.has_alarm && !is_ok;
        if has_alarm || text.contains("error:") {
            self.pending.clear();
        }
        self.follow_listing(text, is_ok);
    }

    fn follow_listing(&mut self, text: &str, is_ok: bool) {
        // grblHAL sends `[TLO:` unasked, so that alone starts no listing.
        let starts_listing = ["[G5", "[G28:", "[G30:", "[G92:"].iter().any(|offset| text.contains(offset))
            || text.contains("[TLO:") && self.listing != Listing::None
            || text.contains("$#") && self.pending.is_empty() && !is_ok;
        let has_ended = is_ok || text.contains("<Run");
        let is_answered = text.rsplit(']').next().is_some_and(|end| end.contains("ok")) && is_ok;
        if starts_listing && !is_answered {
            self.listing = Listing::Open;
        } else if has_ended {
            self.listing = Listing::None;
        }
    }

    fn read_codes(&mut self, text: &str) {
        let (mut axes, mut is_probing) = ([false; 3], false);
        for word in words(text) {
            match (word.label.to_ascii_uppercase().as_str(), word.value) {
                ("G", "20") => self.modal_unit = Some(Unit::Inch),
                ("G", "21") => self.modal_unit = Some(Unit::Millimetre),
                ("G", code) => is_probing |= code.starts_with("38."),
                // A status's `F:` is the speed of the moment, and a jog has a feed of its own.
                ("F", feed) if !text.contains("Pos:") && !text.contains("$J") => self.feed = real(feed).ok(),
                ("X", _) => axes[0] = true,
                ("Y", _) => axes[1] = true,
                ("Z", _) => axes[2] = true,
                _ => {}
            }
        }
        // `[GC:G38.2 …]` names no axis: it is the parser's state.
        if is_probing && axes.contains(&true) {
            self.has_alarm = false;
            if self.listing == Listing::Open {
                self.listing = Listing::Interrupted;
            }
            if self.pending.len() == MOST_PENDING {
                self.pending.pop_front();
            }
            self.pending.push_back(Probing { feed: self.feed, axes });
        }
    }

    /// Why the next report was printed. The command that caused it no longer counts as pending.
    pub fn cause(&mut self) -> Cause {
        if std::mem::take(&mut self.listing) == Listing::Open {
            return Cause::Listing;
        }
        Cause::Move { command: self.pending.pop_front(), has_alarm: std::mem::take(&mut self.has_alarm) }
    }
}

fn shows_offset(text: &str) -> bool {
    let is_set = |rest: &str| {
        let numbers = rest.split([']', '|', '>']).next().and_then(|field| field.rsplit(':').next());
        numbers
            .is_some_and(|numbers| numbers.split(',').any(|word| real(word).is_ok_and(|value| value != 0.0)))
    };
    ["[G5", "[G92:", "[TLO:", "WCO:"].into_iter().any(|name| text.split(name).skip(1).any(is_set))
}
