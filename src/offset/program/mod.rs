//! Turns a G-code program about its work zero, for a controller that cannot.
//!
//! A [`line`] is split into words, whose codes make a [`block`]. The [`state`] follows the modes and the
//! tool, and hands each move to the [`pen`], which writes it turned. An [`arc`] may become several moves.

mod arc;
mod block;
mod line;
mod pen;
mod state;

use std::f64::consts::TAU;
use std::fmt::Write;

use block::{Block, Motion, Special};
use line::Line;
use state::{State, Turned};

use super::WorkSystem;
use super::fit::about_z;
use super::spelling::fixed;
use crate::Result;
use crate::error::within_limit;
use crate::geometry::{Rotation, require};
use crate::io::{malformed, unsupported};

/// Opens every rewritten program, so that none is turned twice.
const MARK: &str = "(palpate - turned by";
/// In millimetres. The default is Grbl's own for arcs; the least leaves room for rounding.
const CHORD_ERROR: f64 = 0.002;
const LEAST_CHORD_ERROR: f64 = 0.0005;
const MOST_BYTES: u64 = 500_000_000;

const NO_UNIT: &str = "the program moves with no G21 or G20, so it runs in the unit that is in force, and the work offset's lines leave their own";
const NO_DISTANCE_MODE: &str =
    "the program moves with no G90 or G91, so the result starts with G90, as a controller does";
const SETS_HEIGHT: &str = "the program sets a Z zero of its own, which takes the place of the work offset's";
const HAS_CYCLE: &str = "the program's drill cycles are kept as cycles, which grblHAL has but Grbl 1.1 lacks";
const CANCELS_SCALE: &str =
    "G50 is left out, since Grbl 1.1 lacks it; on grblHAL, see that no scale is in force";

/// Rewrites G-code for Grbl, so that it moves as it would in a work system that is turned about Z.
///
/// ```
/// let rewriter = palpate::offset::Rewriter::new(90f64.to_radians())?;
/// let program = rewriter.rewrite("G21 G90\nG0 X10 Y0\nG1 X20 F300\n")?;
/// assert!(program.ends_with("G0 X0 Y10\nG1 X0 Y20 F300\n"));
/// # Ok::<(), palpate::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Rewriter {
    heading: f64,
    turn: Rotation,
    chord_error: f64,
    system: WorkSystem,
}

impl Rewriter {
    /// Turns by `heading` radians, anticlockwise as seen from above.
    ///
    /// # Errors
    /// If it is not within a whole turn of zero.
    pub fn new(heading: f64) -> Result<Self> {
        require(heading.abs() <= TAU, "the heading", heading, "within a whole turn of zero")?;
        Ok(Self { heading, turn: about_z(heading), chord_error: CHORD_ERROR, system: WorkSystem::default() })
    }

    /// Sets how far, in millimetres, the lines that stand for a G18 or G19 arc may be from it; by default 0.002.
    ///
    /// # Errors
    /// If it is not from 0.0005 to 1.
    pub fn with_chord_error(self, millimetres: f64) -> Result<Self> {
        let is_valid = (LEAST_CHORD_ERROR..=1.0).contains(&millimetres);
        require(is_valid, "the chord error in mm", millimetres, "from 0.0005 to 1")?;
        Ok(Self { chord_error: millimetres, ..self })
    }

    /// Sets the work system that the program selects, and the only one that it may name; by default G54.
    #[must_use]
    pub fn with_system(self, system: WorkSystem) -> Self {
        Self { system, ..self }
    }

    /// The turned program, in ASCII with `\n` line ends. `docs/offsets.md` lists what it may hold.
    ///
    /// # Errors
    /// At the first line that is malformed, or that cannot be turned safely.
    pub fn rewrite(&self, program: &str) -> Result<String> {
        Ok(self.rewrite_and_warn(program)?.0)
    }

    /// The same, and what the operator should check before it is run.
    pub(crate) fn rewrite_and_warn(&self, program: &str) -> Result<(String, Vec<&'static str>)> {
        let program = program.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let mut passes = Passes::default();
        let mut output = self.lines(&program, "", &mut passes);
        if passes.whole.lacks_distance_mode {
            // A controller starts in G90, and goes back to it at a program's end. The result says so, to be sure.
            passes =
                Passes { whole: State::absolute(), warnings: vec![NO_DISTANCE_MODE], ..Passes::default() };
            output = self.lines(&program, " G90", &mut passes);
        }
        Ok((output?, passes.warnings))
    }

    /// `modes` are stated together with the work system.
    fn lines(&self, program: &str, modes: &str, passes: &mut Passes) -> Result<String> {
        let (degrees, mut output) = (fixed(self.heading.to_degrees(), 6), String::new());
        let mut heading = Some(format!("{MARK} {degrees} degrees)\n{}{modes}", self.system));
        for (text, number) in program.split_terminator(['\n', '\r']).zip(1..) {
            let is_tape_mark = text.trim() == "%";
            if let Some(heading) = heading.take_if(|_| !is_tape_mark && !text.trim().is_empty()) {
                let _ = writeln!(output, "{heading}");
            }
            let turned = if is_tape_mark { Ok("%\n".into()) } else { self.line(text, passes) };
            output += &turned.map_err(|error| error.at_line(number))?;
            within_limit("bytes in a rewritten program", output.len() as u64, MOST_BYTES)?;
        }
        if !passes.whole.has_moved {
            return Err(malformed!("the program has no move"));
        }
        Ok(output)
    }

    fn line(&self, text: &str, passes: &mut Passes) -> Result<String> {
        if text.contains(MARK) {
            return Err(unsupported!("this program has been turned already; rewrite the original"));
        }
        let line = Line::parse(text, !passes.has_code)?;
        let block = Block::of(&line, self.system)?;
        let turned = passes.follow(&block, line.is_optional, self)?;
        passes.has_code |= !line.words.is_empty();
        passes.warn(passes.whole.unit.is_none() && !turned.moves.is_empty(), NO_UNIT);
        passes.warn(block.special == Some(Special::Height), SETS_HEIGHT);
        passes.warn(matches!(block.motion, Some(Motion::Cycle)), HAS_CYCLE);
        passes.warn(block.cancels_scale, CANCELS_SCALE);
        line.written(&turned)
    }
}

/// The operator may skip the lines that start with `/`, so a program is followed both ways while they differ.
#[derive(Default)]
struct Passes {
    whole: State,
    skipping: Option<State>,
    has_code: bool,
    warnings: Vec<&'static str>,
}

impl Passes {
    fn warn(&mut self, applies: bool, warning: &'static str) {
        if applies && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn follow(&mut self, block: &Block, is_optional: bool, rewriter: &Rewriter) -> Result<Turned> {
        if is_optional {
            self.skipping.get_or_insert(self.whole);
            return self.whole.follow(block, rewriter);
        }
        let Some(skipping) = &mut self.skipping else { return self.whole.follow(block, rewriter) };
        skipping.round_like(&self.whole);
        // After an optional end, only the pass that skipped it goes on.
        if self.whole.has_ended {
            self.whole = *skipping;
        }
        let moves = self.whole.follow(block, rewriter)?;
        if skipping.follow(block, rewriter).ok().as_ref() != Some(&moves) {
            return Err(unsupported!("this move depends on whether an earlier line with `/` is skipped"));
        }
        self.skipping.take_if(|skipping| *skipping == self.whole);
        Ok(moves)
    }
}
