//! From a located part to text that is ready to paste.

use super::commands::commands;
use super::spelling::{fixed, plain_name};
use super::{Dialect, Placement, Turns, WorkOffset, WorkSystem};
use crate::geometry::Point;
use crate::io::Unit;
use crate::{Error, Result};

/// In millimetres. Controllers' numbers have eight digits.
const FARTHEST: f64 = 99_999.0;

/// The controller that a work offset is to be written for.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    dialect: Dialect,
    turns: Turns,
    unit: Unit,
    machine_unit: Unit,
    system: WorkSystem,
}

/// A work offset, and the text that sets it.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Written {
    /// The work offset, in the placement's unit. Its bound allows for the rounding of the text.
    pub offset: WorkOffset,
    /// The text to paste: lines of ASCII, comments first.
    pub text: String,
}

impl Target {
    /// A controller of this dialect, for placements whose lengths are in `unit`. The text is in that unit
    /// too, if the controller takes it.
    pub fn new(dialect: Dialect, unit: Unit) -> Self {
        let machine_unit = if dialect.units().contains(&unit) { unit } else { dialect.units()[0] };
        Self { dialect, turns: dialect.turns(), unit, machine_unit, system: WorkSystem::default() }
    }

    /// Grbl, for a program that a [`Rewriter`](super::Rewriter) turns by the offset's
    /// [`heading`](WorkOffset::heading). The text then holds only the shift.
    pub fn for_rewritten_program(unit: Unit) -> Self {
        Self { turns: Turns::AboutZ, ..Self::new(Dialect::Grbl, unit) }
    }

    /// Sets the unit of the text.
    ///
    /// # Errors
    /// If the controller does not take it.
    pub fn with_machine_unit(self, machine_unit: Unit) -> Result<Self> {
        let units = self.dialect.units();
        if !units.contains(&machine_unit) {
            let expected = units.iter().map(Unit::to_string).collect::<Vec<_>>().join(" or ");
            return Err(Error::invalid(&format!("the unit for {}", self.dialect), machine_unit, &expected));
        }
        Ok(Self { machine_unit, ..self })
    }

    /// Sets the work system; by default G54.
    ///
    /// # Errors
    /// If the controller does not have it.
    pub fn with_system(self, system: WorkSystem) -> Result<Self> {
        let (dialect, count) = (self.dialect, self.dialect.systems());
        let is_extended = system.extended().is_some_and(|(code, _)| Some(code) == dialect.extended());
        if system.number() > count && !is_extended {
            let expected = match (count, dialect.extended()) {
                (0, _) => "left out".into(),
                (_, Some(code)) => format!("G54 to G59, or {code} with a P word"),
                (7.., None) => format!("G54 to G59.{}", count - 6),
                (_, None) => format!("G54 to G{}", 53 + count),
            };
            return Err(Error::invalid(&format!("the work system for {dialect}"), system, &expected));
        }
        Ok(Self { system, ..self })
    }

    /// Its work system, unless the controller has none.
    #[cfg(feature = "cli")]
    pub(crate) fn system(self) -> Option<WorkSystem> {
        (self.dialect.systems() > 0).then_some(self.system)
    }

    /// Fits the work offset as [`WorkOffset::fit`] does, and writes it if it is within `tolerance`.
    ///
    /// # Errors
    /// [`Error::OutOfTolerance`], or if the work zero is not finite or is 100 m from the machine's.
    pub fn write(&self, placement: &Placement, zero: Point, tolerance: f64) -> Result<Written> {
        let scale = self.unit.factor_to(self.machine_unit);
        let [length, degrees] =
            self.dialect.decimals(self.machine_unit).map(|count| 0.1f64.powi(count as i32));
        // Each number is off by up to half its last digit.
        let angles = if self.turns == Turns::Any { 3.0 } else { 1.0 };
        let offset = WorkOffset::fit(placement, zero, self.turns)?
            .rounded(3f64.sqrt() * length / 2.0 / scale, angles * degrees.to_radians() / 2.0);
        let farthest = offset.origin().coords.amax() * self.unit.factor_to(Unit::Millimetre);
        if farthest > FARTHEST && self.dialect != Dialect::Matrix {
            let what = "the work zero's distance from the machine's, in mm,";
            return Err(Error::invalid(what, farthest as f32, "under 100 m: check the unit"));
        }
        offset.within(tolerance)?;
        let mut machine_from_work = offset.world_from_work();
        machine_from_work.translation.vector *= scale;
        let notes = self.notes(placement, &offset);
        let comments: String = notes.iter().map(|note| self.dialect.comment(note) + "\n").collect();
        let text = comments + &commands(self.dialect, &machine_from_work, self.machine_unit, self.system);
        Ok(Written { offset, text })
    }

    /// No note starts with a name, since a comment's first word can make it a command.
    fn notes(self, placement: &Placement, offset: &WorkOffset) -> Vec<String> {
        let (unit, [decimals, of_angle]) = (self.machine_unit, self.dialect.decimals(self.machine_unit));
        let rounded_up =
            offset.error_bound() * self.unit.factor_to(unit) + 0.5 * 0.1f64.powi(decimals as i32);
        let mut notes = vec![
            format!("palpate - work zero of {}", plain_name(placement.model().name())),
            format!("lengths in {unit} - surface within {}", fixed(rounded_up, decimals)),
            match (self.dialect, self.dialect.run_on()) {
                (Dialect::Matrix, _) => "takes work coordinates to those of the machine".into(),
                (_, Some(software)) => format!("this form was run on {software}"),
                (_, None) => "this form follows a manual and was never run - check it".into(),
            },
        ];
        notes.extend(match self.dialect {
            Dialect::Grbl if self.turns != Turns::None => Some(format!(
                "only for a program turned by {} degrees",
                fixed(offset.heading().to_degrees(), of_angle)
            )),
            Dialect::Fanuc | Dialect::Haas => {
                Some("next move must be G90 with X and Y - end with G69".into())
            }
            Dialect::Heidenhain => Some("the shift counts from the active preset".into()),
            _ => None,
        });
        notes.extend(
            (self.dialect == Dialect::Fanuc).then(|| "give no G17 G18 or G19 before that G69".into()),
        );
        notes
    }
}
