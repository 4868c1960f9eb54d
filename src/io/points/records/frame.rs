//! Checks that a log's contacts share one unit and one frame, and says what had to be assumed.

use super::entries::Entry;
use super::labelled::words;
use super::record::Meaning;
use super::role::{Role, unit_of_language};
use crate::Result;
use crate::io::Unit;
use crate::io::points::collector::Collector;
use crate::io::points::frames::Frames;
use crate::io::points::table::UnitNote;
use crate::io::unit::FileUnit;

/// A servo's last digits wander while it stands still.
const STILL_DEGREES: f64 = 1e-3;

#[derive(Default)]
pub(super) struct Frame {
    stated: UnitNote,
    /// The unit of the robot's language in which the contacts are written.
    customary: Option<Unit>,
    has_g20: bool,
    has_poses: bool,
    angles: Option<[Option<f64>; 3]>,
    /// Whether angles changed that are probably, but not surely, a robot's orientation.
    has_turned: bool,
    frames: Frames,
}

impl Frame {
    /// Takes note of a line that holds no point.
    pub fn read_remark(&mut self, text: &str, line: usize) -> Result<()> {
        self.has_g20 |=
            words(text).iter().any(|word| word.label.eq_ignore_ascii_case("g") && word.value == "20");
        self.stated.read(text, line)
    }

    /// Takes note of a contact.
    pub fn admit(&mut self, entry: &Entry, line: usize, out: &mut Collector) -> Result<()> {
        let (record, reader) = (&entry.record, out.reader);
        entry.frame.iter().try_for_each(|(key, name)| self.frames.admit(key, name, line, out))?;
        self.stated.agree(record.unit, entry.text, line)?;
        let language = unit_of_language(entry.lead);
        if let Some(unit) = language
            && *self.customary.get_or_insert(unit) != unit
        {
            return Err(malformed!("the file mixes the poses of robots whose units differ"));
        }
        let is_pose = record.meaning == Meaning::Pose && (entry.role == Role::Plain || language.is_some());
        self.has_poses |= is_pose;
        let first = self.angles.get_or_insert(record.angles);
        let differ = |(a, b): (&Option<f64>, Option<f64>)| {
            a.zip(b).is_some_and(|(a, b)| (a - b).abs() > STILL_DEGREES)
        };
        // With `--columns` the user vouches for the frame.
        if reader.columns.is_some() || !first.iter().zip(record.angles).any(differ) {
            return Ok(());
        }
        if !is_pose {
            let doubt = "a rotary axis has moved, so the contacts may share no frame";
            return Err(unsupported!("{doubt}; if they do, say so with {} x,y,z", reader.option("columns")));
        }
        self.has_turned |= !entry.lead.ends_with('{');
        Ok(())
    }

    /// Gives the warnings, and the contacts' unit unless that is left to the options.
    pub fn finish(self, out: &mut Collector) -> Option<FileUnit> {
        let is_given = out.reader.point_unit.is_some();
        let customary = self.customary.filter(|_| !is_given);
        match (self.stated.0, customary) {
            (Some((unit, line)), _) => out.tell_of_conversion(unit, line),
            (None, Some(unit)) if unit != out.reader.unit => {
                out.warn(format!("lengths are converted from {unit}, the unit of this robot's language"));
            }
            (None, None) if self.has_g20 && !is_given && out.reader.unit != Unit::Inch => {
                let option = out.reader.option("point_unit");
                out.warn(format!("the log has a G20, so it may be in inches; say which with {option}"));
            }
            _ => {}
        }
        if self.has_turned {
            out.warn("A, B and C are taken as a tool's orientation; if they turn the part, the contacts share no frame");
        }
        if self.has_poses && out.offset.is_some() {
            out.warn("the offset is added along the world's axes, and does not turn with the robot's tool");
        }

        self.stated.unit().or(customary.map(Into::into))
    }
}
