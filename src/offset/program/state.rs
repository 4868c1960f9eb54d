//! Follows a program's modes and its tool, and says what each line's move becomes.

use super::Rewriter;
use super::arc::Arc;
use super::block::{Block, Motion, Named, Special, count};
use super::pen::Pen;
use crate::Result;
use crate::geometry::Vector;
use crate::io::{Unit, malformed, unsupported};

/// What a line becomes.
#[derive(PartialEq)]
pub(super) struct Turned {
    /// The moves that take the place of its own; none if it is to stay as it is.
    pub moves: Vec<String>,
    /// The letters of the words that they replace.
    pub letters: &'static str,
}

/// `None` is what the program has not said, and could be anything on the machine.
#[derive(Clone, Copy, Default, PartialEq)]
#[expect(clippy::struct_excessive_bools, reason = "each is independent of the others")]
pub(super) struct State {
    motion: Option<Motion>,
    pub unit: Option<Unit>,
    is_incremental: Option<bool>,
    is_inverse_time: bool,
    /// The axis across the plane of arcs. Every mill starts with Z.
    normal: Option<usize>,
    /// In the original's coordinates, in millimetres.
    position: Named,
    /// How far rounding has left the tool from where it should be.
    drift: Vector,
    pub has_moved: bool,
    /// Whether a move was refused for want of G90 or G91.
    pub lacks_distance_mode: bool,
    pub has_ended: bool,
}

impl State {
    pub fn absolute() -> Self {
        Self { is_incremental: Some(false), ..Self::default() }
    }

    /// Takes over the other's drift, so that both write the same move with the same last digit.
    pub fn round_like(&mut self, other: &Self) {
        self.drift = other.drift;
    }

    pub fn follow(&mut self, block: &Block, rewriter: &Rewriter) -> Result<Turned> {
        if self.has_ended && !block.only_stops {
            return Err(unsupported!(
                "the program has ended, and controllers differ on whether this line is run"
            ));
        }
        self.set_modes(block);
        let motion = self.motion.filter(|_| block.special.is_none());
        check_words(block, motion)?;
        let letters = match motion {
            Some(Motion::Cycle) => "XY",
            _ if block.p.is_some() => "XYZIJKRP",
            _ => "XYZIJKR",
        };
        Ok(Turned { moves: self.moves(block, rewriter)?, letters })
    }

    fn moves(&mut self, block: &Block, rewriter: &Rewriter) -> Result<Vec<String>> {
        if let Some(special) = block.special {
            return self.special(special, block, rewriter);
        }
        let names_arc = matches!(block.motion, Some(Motion::Arc { .. })) || block.p.is_some();
        if block.axes == [None; 3]
            && !block.has_arc_words()
            && !names_arc
            && block.motion != Some(Motion::Cycle)
        {
            return Ok(Vec::new());
        }
        self.has_moved = true;
        match self.motion {
            Some(Motion::Straight(code)) => self.straight(&format!("G{code} "), block.axes, rewriter),
            Some(Motion::Probe(code)) => {
                let moves = self.straight(&format!("G38.{code} "), block.axes, rewriter);
                self.forget(block.axes);
                moves
            }
            Some(Motion::Arc { is_clockwise }) => self.arc(is_clockwise, block, rewriter),
            Some(Motion::Cycle) => self.cycle(block, rewriter),
            None => Err(malformed!("the line names an axis, but no G0, G1, G2 or G3 is in force")),
        }
    }

    fn set_modes(&mut self, block: &Block) {
        self.motion = block.motion.or(self.motion.filter(|_| !block.cancels_motion));
        if self.unit.is_none() && block.unit.is_some() {
            // The moves so far may have been in the other unit.
            self.forget([Some(0.0); 3]);
        }
        self.unit = block.unit.or(self.unit);
        self.is_incremental = block.is_incremental.or(self.is_incremental);
        self.is_inverse_time = block.is_inverse_time.unwrap_or(self.is_inverse_time);
        self.normal = block.normal.or(self.normal);
        self.has_ended |= block.ends;
        if block.changes_tool {
            self.position = [None; 3];
        }
        if block.shifts_z || block.special == Some(Special::ToolLength) {
            self.position[2] = None;
        }
    }

    /// After a move that ends at a place which the program does not state. Once turned, X and Y are each part of both.
    fn forget(&mut self, moved: Named) {
        let is_sideways = moved[..2] != [None; 2];
        for axis in (0..3).filter(|&axis| if axis < 2 { is_sideways } else { moved[2].is_some() }) {
            (self.position[axis], self.drift[axis]) = (None, 0.0);
        }
    }

    fn special(&mut self, special: Special, block: &Block, rewriter: &Rewriter) -> Result<Vec<String>> {
        let [x, y, z] = block.axes;
        let is_still_sideways =
            |c: Option<f64>| c.is_none_or(|c| c == 0.0 && self.is_incremental == Some(true));
        let moves = match special {
            Special::MachineFrame if !matches!(self.motion, Some(Motion::Straight(_))) => {
                return Err(malformed!("G53 needs G0 or G1"));
            }
            Special::Home if block.motion.is_some() && block.axes != [None; 3] => {
                return Err(unsupported!("Grbl takes no G28 or G30 with a code of motion on its line"));
            }
            Special::Height if block.motion.is_some() => {
                return Err(unsupported!("Grbl takes no G92 or G10 with a code of motion on its line"));
            }
            Special::Home if is_still_sideways(x) && is_still_sideways(y) => Vec::new(),
            // The words are a point on the way, in the work frame.
            Special::Home if x.and(y).is_some() => self.straight("", block.axes, rewriter)?,
            Special::Home => {
                return Err(unsupported!(
                    "this would send only one of X and Y home, by a point that must be turned; name both",
                ));
            }
            Special::ToolLength | Special::Still
                if x.or(y).is_some() || special == Special::Still && z.is_some() =>
            {
                return Err(unsupported!("the axis words on this line are no move, and cannot be turned"));
            }
            _ => Vec::new(),
        };
        let is_all_home = special == Special::Home && block.axes == [None; 3];
        self.forget(if is_all_home { [Some(0.0); 3] } else { block.axes });
        Ok(moves)
    }

    fn straight(&mut self, code: &str, axes: Named, rewriter: &Rewriter) -> Result<Vec<String>> {
        let is_sideways = axes[..2] != [None; 2];
        // Programs often lift the tool before they state their modes, and that needs no turning.
        if !is_sideways && self.is_incremental.is_none() {
            return Ok(Vec::new());
        }
        let mut pen = self.pen(rewriter)?;
        let end = pen.end_of(axes);
        let unnamed = [is_sideways && axes[0].is_none(), is_sideways && axes[1].is_none(), false];
        self.require(&pen, unnamed, "name both X and Y")?;
        let words = pen.words_to(&end, is_sideways, axes[2].is_some())?;
        self.arrive(&pen, axes);
        if !is_sideways && self.unit.is_none() {
            return Ok(Vec::new());
        }
        Ok(vec![format!("{code}{words}")])
    }

    /// Only the holes' places are turned. Controllers differ on the moves along Z, so those are left to them.
    fn cycle(&mut self, block: &Block, rewriter: &Rewriter) -> Result<Vec<String>> {
        if self.normal.is_some_and(|normal| normal != 2) {
            return Err(unsupported!(
                "a canned cycle in G18 or G19 does not drill along Z, and cannot be turned"
            ));
        }
        let ([x, y, _], times) = (block.axes, count("the cycle's L", block.l)? as f64);
        self.forget([None, None, Some(0.0)]);
        if x.or(y).is_none() {
            return Ok(Vec::new());
        }
        if times == 1.0 || self.is_incremental != Some(true) {
            return self.straight("", [x, y, None], rewriter);
        }
        let mut pen = self.pen(rewriter)?;
        let words = pen.repeated_step(&pen.end_of([x, y, None]), times)?;
        self.arrive(&pen, [x, y, None].map(|step| step.map(|step| step * times)));
        Ok(vec![words])
    }

    fn arc(&mut self, is_clockwise: bool, block: &Block, rewriter: &Rewriter) -> Result<Vec<String>> {
        let (mut pen, normal) = (self.pen(rewriter)?, self.normal.unwrap_or(2));
        let has_z = normal != 2 || block.axes[2].is_some();
        self.require(&pen, [true, true, has_z], "go to the arc's start with G0 or G1 first")?;
        let arc = Arc::new([pen.at, pen.end_of(block.axes)], normal, is_clockwise, block, pen.scale)?;
        let moves = pen.arc(&arc, has_z, rewriter.chord_error)?;
        if moves.len() > 1 && self.is_inverse_time {
            return Err(unsupported!(
                "this arc must be divided, and under G93 its feed is for the whole; use G94",
            ));
        }
        self.arrive(&pen, block.axes);
        Ok(moves)
    }

    fn pen(&mut self, rewriter: &Rewriter) -> Result<Pen> {
        self.lacks_distance_mode = self.is_incremental.is_none();
        let unstated = || unsupported!("the distance mode is not stated; put G90 or G91 before this move");
        let is_incremental = self.is_incremental.ok_or_else(unstated)?;
        // An incremental move is the same from anywhere, and an absolute one never uses a coordinate that is not known.
        let at = if is_incremental {
            Vector::zeros()
        } else {
            self.position.map(Option::unwrap_or_default).into()
        };
        Ok(Pen::new(rewriter.turn, self.unit, is_incremental, at, self.drift))
    }

    /// Refuses an absolute move that needs a coordinate which is not known.
    fn require(&self, pen: &Pen, needed: [bool; 3], remedy: &str) -> Result<()> {
        match (0..3).find(|&axis| needed[axis] && self.position[axis].is_none() && !pen.is_incremental) {
            Some(axis) => {
                Err(unsupported!("the tool's {} is not known here; {remedy}", ["X", "Y", "Z"][axis]))
            }
            None => Ok(()),
        }
    }

    fn arrive(&mut self, pen: &Pen, axes: Named) {
        for (known, named) in self.position.iter_mut().zip(axes) {
            let Some(length) = named.map(|number| number * pen.scale) else { continue };
            *known = if pen.is_incremental { known.map(|known| known + length) } else { Some(length) };
        }
        self.drift = pen.drift();
    }
}

/// Refuses words that mean nothing to the line's motion.
fn check_words(block: &Block, motion: Option<Motion>) -> Result<()> {
    let (is_arc, is_cycle) = (matches!(motion, Some(Motion::Arc { .. })), motion == Some(Motion::Cycle));
    if !is_arc && (block.centre != [None; 3] || block.radius.is_some() && !is_cycle) {
        return Err(malformed!("I, J, K and R belong to an arc, and this line is none"));
    }
    let words = [('P', block.p.filter(|_| !is_arc)), ('Q', block.q), ('L', block.l)];
    match words.into_iter().find(|(_, value)| value.is_some() && !is_cycle) {
        Some((letter, _)) => Err(unsupported!("{letter} has no known meaning on this line")),
        None => Ok(()),
    }
}
