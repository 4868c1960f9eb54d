//! `setup`: asks about the probe and the vise, and writes the set-up file. It moves nothing.

use std::path::PathBuf;

use clap::Args;

use super::connection;
use super::operator::Operator;
use crate::command::exit::Exit;
use crate::command::{Given, flags, output};
use crate::controller::{Controller, Fault};
use crate::io::{Unit, malformed, quoted, write_atomically};
use crate::offset::short;
use crate::setup::Options;
use crate::{Error, Point, Result, Vector};

/// In millimetres: what is offered for the position error, the overtravel and the clearance.
const USUAL: [f64; 3] = [0.03, 2.0, 2.0];
const USUAL_DEGREES: f64 = 0.2;
/// In millimetres. The region is this much larger on every side, since the tip is jogged to its corners by eye.
const MARGIN: f64 = 2.0;

/// Ask about a mill's probe and vise, and write the set-up file for `run`
///
/// You jog the probe to three places, and it reads them from the controller. It moves nothing itself.
/// With no --controller, type in the machine's position from your own screen.
#[derive(Args)]
#[command(
    args = flags::of(&["controller, baud, link-timeout"]),
    after_help = "Example:\n  palpate setup mill.toml --controller linuxcnc://localhost"
)]
pub struct Guide {
    /// The file to write; it must not exist yet
    file: PathBuf,
}

struct Interview {
    operator: Operator,
    controller: Option<Box<dyn Controller>>,
    unit: Unit,
}

impl Guide {
    pub fn run(self, given: &Given) -> Result<Exit> {
        if self.file.exists() {
            return Err(Error::Conflict("it exists already; move it away, or name another file".into())
                .in_file(&self.file));
        }
        let mut interview =
            Interview { operator: Operator::new(false)?, controller: None, unit: given.common.unit };
        let active_length = if given.own.controller.is_some() { interview.connect(given)? } else { None };
        let text = interview.set_up(active_length)?;
        // The answers must not be lost.
        write_atomically(&self.file, |file| Ok(file.write_all(text.as_bytes())?))
            .inspect_err(|_| output::note(&text))?;
        let json = serde_json::json!({"type": "setup", "format": 1, "output": self.file.to_string_lossy()});
        output::result(&given.common, &json, &format!("wrote {}", self.file.display()))?;
        Ok(Exit::Success)
    }
}

impl Interview {
    /// Gives the tool length that is active.
    fn connect(&mut self, given: &Given) -> Result<Option<f64>> {
        let unjogged =
            || given.own.refuse("controller", "is simulated, and that cannot be jogged; leave it out");
        let mut controller = connection::open(&connection::address(given)?, &given.own, &self.operator)?
            .ok_or_else(unjogged)?;
        // LinuxCNC must be back in its own mode to be jogged.
        let (profile, restored) = (controller.prepare(), controller.restore());
        let profile = profile.and_then(|profile| restored.map(|()| profile)).map_err(Fault::before_moving)?;
        self.controller = Some(controller);
        Ok(profile.tool_length.map(|length| length * self.millimetre()))
    }

    fn set_up(&mut self, active_length: Option<f64>) -> Result<String> {
        let unit = self.unit;
        output::note(format_args!("Lengths are in {unit}. Enter alone takes what is in brackets."));
        let ball = self.number("The ball's diameter", None, 0.0)?;
        let stem = self.number("The stem's diameter", None, 0.0)?;
        let reach =
            self.number("From the tip to where the probe is first wider than its stem", None, ball)?;
        let body = self.number("The greatest diameter above that, spindle nose included", None, stem)?;
        let length = self.number(
            "The probe's length in your tool table, or 0 if you use none",
            active_length,
            f64::MIN,
        )?;
        let [error, overtravel, clearance] = USUAL.map(|usual| Some(usual * self.millimetre()));
        let error =
            self.number("The probe's worst error, plus how far a part may be from its mesh", error, 0.0)?;
        let overtravel = self.number("How far the stylus can be pushed without harm", overtravel, 0.0)?;
        let clearance = self.number("Room to keep from the vise and the part", clearance, 0.0)?;
        let tilt = self.number("The most that a clamped part leans, in degrees", Some(USUAL_DEGREES), 0.0)?;

        output::note(match self.controller {
            Some(_) => {
                "Jog the probe's tip to each place, and press Enter. You may type its machine X, Y and Z instead."
            }
            None => "Jog the probe's tip to each place, and type its machine X, Y and Z.",
        });
        let jaws = self.tip("Just above the vise's jaws, or the tallest clamp", length, |_| Ok(()))?.z;
        let low = self.tip(
            "A corner of the region that holds a part, as low as its underside",
            length,
            |_| Ok(()),
        )?;
        let high = self.tip("The opposite corner, above the tallest part", length, |high| {
            if high.x == low.x || high.y == low.y || high.z <= low.z.max(jaws) {
                return Err("that must differ from the first corner in X and in Y, and be higher than it and the jaws".into());
            }
            Ok(())
        })?;
        let margin = Vector::repeat(MARGIN * self.millimetre());
        let region = [low.inf(&high) - margin, low.sup(&high) + margin];

        let one = |value: f64| spelled(value, unit);
        let list =
            |values: &[f64]| format!("[{}]", values.iter().copied().map(one).collect::<Vec<_>>().join(", "));
        let entries = [
            ("stylus-radius", one(ball / 2.0), "half the ball's diameter"),
            ("stem", list(&[stem / 2.0, reach - ball / 2.0]), "radius, and length from the ball's centre"),
            ("body", one(body / 2.0), "radius of all that is above the stem"),
            ("probe-length", one(length), "as in the tool table"),
            (
                "position-error",
                one(error),
                "the probe's worst case, plus how far the part may be from its mesh",
            ),
            ("overtravel", one(overtravel), "how far the stylus can be pushed without harm"),
            ("clearance", one(clearance), "room to keep from the vise and the part"),
            ("upright", list(&[0.0, 0.0, 1.0, tilt]), "the model's z is up, to within these degrees"),
            ("above", one(jaws), "the top of the jaws: the machine's Z there, less the probe's length"),
            (
                "region",
                list(&region.map(<[f64; 3]>::from).concat()),
                "holds the whole part: least x, y, z, then greatest",
            ),
        ];
        let lines =
            entries.map(|(key, value, meaning)| format!("{:<27} # {meaning}\n", format!("{key} = {value}")));
        Ok(format!("format = 1\nunit = \"{unit}\"\n\n{}", lines.concat()))
    }

    fn millimetre(&self) -> f64 {
        Unit::Millimetre.factor_to(self.unit)
    }

    fn number(&mut self, question: &str, usual: Option<f64>, more_than: f64) -> Result<f64> {
        let offer = usual.map(|usual| format!(" [{}]", spelled(usual, self.unit))).unwrap_or_default();
        self.ask(&format!("{question}?{offer}"), |own, answer| {
            let number = if answer.is_empty() { usual } else { finite(answer) };
            match number {
                Some(number) if number > more_than => Ok(number),
                Some(_) => Err(format!("that must be more than {}", spelled(more_than, own.unit))),
                None => Err(format!("{} is no number, such as 2.5", quoted(answer))),
            }
        })
    }

    /// Where the tip is, in the frame that work offsets count in.
    fn tip(
        &mut self,
        place: &str,
        length: f64,
        check: impl Fn(Point) -> Result<(), String>,
    ) -> Result<Point> {
        self.ask(&format!("{place}:"), |own, answer| {
            let tip = own.position(answer)? - Vector::z() * length;
            check(tip).map(|()| tip)
        })
    }

    fn position(&mut self, answer: &str) -> Result<Point, String> {
        let (millimetre, unit) = (self.millimetre(), self.unit);
        if let Some(controller) = self.controller.as_mut().filter(|_| answer.is_empty()) {
            let position = controller.state().map_err(|fault| fault.to_string())?.position * millimetre;
            let [x, y, z] = <[f64; 3]>::from(position).map(|value| spelled(value, unit));
            output::note(format_args!("  machine X{x} Y{y} Z{z}"));
            return Ok(position);
        }
        let words = answer.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty());
        let numbers: Option<Vec<f64>> = words.map(finite).collect();
        let numbers = numbers.and_then(|numbers| <[f64; 3]>::try_from(numbers).ok());
        numbers
            .map(Point::from)
            .ok_or_else(|| format!("{} is not three numbers, such as 120.5 80 -195", quoted(answer)))
    }

    /// A person is asked again after a slip. Answers from a file would then be out of step, so there it is an error.
    fn ask<T>(&mut self, question: &str, read: impl Fn(&mut Self, &str) -> Result<T, String>) -> Result<T> {
        loop {
            let answer = self.operator.ask(question, || Ok(()))?;
            let answer = answer
                .ok_or_else(|| Error::Unsolvable("stopped with no answer, so nothing was written".into()))?;
            match read(self, answer.trim_start_matches('\u{feff}').trim()) {
                Ok(value) => return Ok(value),
                Err(why) if self.operator.is_present() => output::warn(why),
                Err(why) => return Err(malformed!("{question} {why}")),
            }
        }
    }
}

fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// To about a tenth of a micrometre, which hides the rounding in what a controller reports.
fn spelled(length: f64, unit: Unit) -> String {
    short(length, (4.0 + unit.factor_to(Unit::Millimetre).log10().ceil()) as usize)
}
