//! What the words of a line ask for. Only what is known to be safe is let through.

use super::line::{Line, Word};
use crate::geometry::require;
use crate::io::{Unit, malformed, unsupported};
use crate::offset::WorkSystem;
use crate::{Error, Result};

/// Of a helix's turns, or a cycle's holes.
const MOST_TIMES: f64 = 1000.0;

/// For X, Y and Z, or I, J and K.
pub(super) type Named = [Option<f64>; 3];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Motion {
    /// G0 or G1, as that number.
    Straight(u32),
    /// G38.2 to G38.5, as the last digit.
    Probe(u32),
    Arc {
        is_clockwise: bool,
    },
    /// A cycle that drills, bores or taps, and never leaves the hole's axis.
    Cycle,
}

/// A code that gives the line's axis words another meaning.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Special {
    /// G53.
    MachineFrame,
    /// G28 or G30.
    Home,
    /// G43.1.
    ToolLength,
    /// G92 or G10, which may set Z alone: no turn changes that.
    Height,
    /// G4, G28.1 or G30.1, which take none.
    Still,
}

#[derive(Default)]
#[expect(clippy::struct_excessive_bools, reason = "a line may hold any of these codes together")]
pub(super) struct Block {
    pub motion: Option<Motion>,
    /// G80, which gives way to a code of motion on its line.
    pub cancels_motion: bool,
    pub special: Option<Special>,
    pub unit: Option<Unit>,
    pub is_incremental: Option<bool>,
    pub is_inverse_time: Option<bool>,
    /// The axis across the plane of arcs.
    pub normal: Option<usize>,
    pub axes: Named,
    pub centre: Named,
    pub radius: Option<f64>,
    /// Those that no code of this line takes, but that an arc or a cycle in force may.
    pub p: Option<f64>,
    pub q: Option<f64>,
    pub l: Option<f64>,
    pub changes_tool: bool,
    /// By a tool's length, or by cancelling G92.
    pub shifts_z: bool,
    pub cancels_scale: bool,
    pub ends: bool,
    /// Whether it does no more than stop the spindle, the coolant or the program.
    pub only_stops: bool,
}

impl Block {
    pub fn of(line: &Line, system: WorkSystem) -> Result<Self> {
        let stops = |word: &Word| {
            word.letter == 'N' || word.letter == 'M' && matches!(word.code(), Some(20 | 50 | 90 | 300))
        };
        let mut block = Self { only_stops: line.words.iter().all(stops), ..Self::default() };
        // Codes come first, as they explain a refusal better than the words that go with them.
        let mut allowed = String::from("NFSTXYZIJKR");
        for word in line.words.iter().filter(|word| "GM".contains(word.letter)) {
            allowed +=
                if word.letter == 'G' { block.take_g(word, line, system)? } else { block.take_m(word)? };
        }
        let mut seen = String::new();
        for word in line.words.iter().filter(|word| !"GM".contains(word.letter)) {
            if seen.contains(word.letter) {
                return Err(malformed!("the line has two {} words", word.letter));
            }
            seen.push(word.letter);
            match word.letter {
                'X'..='Z' => block.axes[word.letter as usize - 'X' as usize] = Some(word.value),
                'I'..='K' => block.centre[word.letter as usize - 'I' as usize] = Some(word.value),
                'R' => block.radius = Some(word.value),
                'A'..='C' | 'U'..='W' => return Err(refused(word, "moves an axis other than X, Y and Z")),
                letter if allowed.contains(letter) => {}
                'P' => block.p = Some(word.value),
                'Q' => block.q = Some(word.value),
                'L' => block.l = Some(word.value),
                _ => return Err(refused(word, "has no known meaning on this line")),
            }
        }
        Ok(block)
    }

    pub fn has_arc_words(&self) -> bool {
        self.radius.is_some() || self.centre != [None; 3]
    }

    /// Returns the further letters that the code takes.
    fn take_g(&mut self, word: &Word, line: &Line, system: WorkSystem) -> Result<&'static str> {
        let has = |letters: &str| line.words.iter().any(|word| letters.contains(word.letter));
        let sets_origin =
            || line.words.iter().any(|word| word.letter == 'L' && matches!(word.code(), Some(20 | 200)));
        match word.code().unwrap_or(u32::MAX) {
            code @ (0 | 10) => once(&mut self.motion, Motion::Straight(code / 10), word)?,
            code @ (20 | 30) => once(&mut self.motion, Motion::Arc { is_clockwise: code == 20 }, word)?,
            code @ 382..=385 => once(&mut self.motion, Motion::Probe(code % 10), word)?,
            730 | 740 | 810 | 820 | 830 | 840 | 850 | 860 | 890 => {
                once(&mut self.motion, Motion::Cycle, word)?;
            }
            800 => self.cancels_motion = true,
            code @ (170 | 180 | 190) => once(&mut self.normal, (190 - code as usize) / 10, word)?,
            200 => once(&mut self.unit, Unit::Inch, word)?,
            210 => once(&mut self.unit, Unit::Millimetre, word)?,
            code @ (900 | 910) => once(&mut self.is_incremental, code == 910, word)?,
            code @ (930 | 940) => once(&mut self.is_inverse_time, code == 930, word)?,
            530 => once(&mut self.special, Special::MachineFrame, word)?,
            280 | 300 => once(&mut self.special, Special::Home, word)?,
            281 | 301 => once(&mut self.special, Special::Still, word)?,
            40 => return once(&mut self.special, Special::Still, word).map(|()| "P"),
            431 => once(&mut self.special, Special::ToolLength, word)?,
            920 if has("Z") && !has("XY") => once(&mut self.special, Special::Height, word)?,
            100 if has("Z") && !has("XYR") && sets_origin() => {
                return once(&mut self.special, Special::Height, word).map(|()| "LP");
            }
            // With those words it sets an offset or a speed on some controllers.
            500 if !has("XYZS") => self.cancels_scale = true,
            code @ (430 | 490 | 921 | 922) => {
                self.shifts_z = true;
                return Ok(if code == 430 { "H" } else { "" });
            }
            640 => return Ok("PQ"),
            // These cancel what is refused anyway, or do not depend on direction.
            150 | 400 | 610 | 611 | 690 | 911 | 980 | 990 => {}
            540 | 550 | 560 | 570 | 580 | 590..=593 if format!("G{}", word.value) == system.to_string() => {}
            540 | 550 | 560 | 570 | 580 | 590..=593 => {
                let why = format!("selects another work system than {system}, which holds the part's zero");
                return Err(refused(word, &why));
            }
            100 | 520 | 920 | 923 => {
                return Err(refused(
                    word,
                    "changes an offset, and the turn is about the work zero; G92 and G10 may set Z alone",
                ));
            }
            680 | 500 | 510 => return Err(refused(word, "sets a rotation or a scale of its own")),
            410 | 411 | 420 | 421 => return Err(refused(word, "is cutter compensation, which Grbl lacks")),
            760 | 870 | 880 => {
                return Err(refused(
                    word,
                    "is a canned cycle that leaves the hole's axis; post it as plain moves",
                ));
            }
            901 => return Err(refused(word, "makes arcs' centres absolute, which Grbl lacks")),
            _ => return Err(refused(word, "is not a code that can be turned")),
        }
        Ok("")
    }

    fn take_m(&mut self, word: &Word) -> Result<&'static str> {
        match word.code().unwrap_or(u32::MAX) {
            20 | 300 => self.ends = true,
            60 => self.changes_tool = true,
            0 | 10 | 30 | 40 | 50 | 70 | 80 | 90 => {}
            560 => return Ok("P"),
            980 | 990 => return Err(refused(word, "belongs to a subprogram, which cannot be followed")),
            _ => return Err(refused(word, "is not a code that is known to leave the tool where it is")),
        }
        Ok("")
    }
}

/// A word that says how many times something is done; by default once.
pub(super) fn count(what: &str, value: Option<f64>) -> Result<usize> {
    let value = value.unwrap_or(1.0);
    let is_valid = value.fract() == 0.0 && (1.0..=MOST_TIMES).contains(&value);
    require(is_valid, what, value, &format!("a whole number from 1 to {MOST_TIMES}"))?;
    Ok(value as usize)
}

fn once<T>(slot: &mut Option<T>, value: T, word: &Word) -> Result<()> {
    let clash = || malformed!("`{:.24}` clashes with another code on its line", word.text);
    slot.replace(value).map_or(Ok(()), |_| Err(clash()))
}

fn refused(word: &Word, why: &str) -> Error {
    unsupported!("`{:.24}` {why}", word.text)
}
