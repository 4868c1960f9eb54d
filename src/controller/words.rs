//! The words of G-code and of replies that controllers have in common.

use super::Fault;
use crate::geometry::Point;
use crate::offset::short;

/// No machine is this many millimetres long, so a larger number is noise.
const LARGEST: f64 = 1e9;
/// Modes under which a move would not go where it is told, with what each means.
const UNFIT: [(&str, &str); 9] = [
    ("M3", "the spindle is on; stop it with M5"),
    ("M4", "the spindle is on; stop it with M5"),
    ("G7", "X is a diameter; give G8"),
    ("G41", "cutter compensation is on; cancel it with G40"),
    ("G42", "cutter compensation is on; cancel it with G40"),
    ("G51", "scaling is on; cancel it with G50"),
    ("G68", "the axes are turned; cancel that with G69"),
    ("G66", "a macro follows each move; cancel it with G67"),
    ("G66.1", "a macro follows each move; cancel it with G67"),
];

/// Every move is made in these modes: millimetres, distances from where the machine is, and feeds a minute.
pub(super) const OUR_MODES: [&str; 3] = ["G21", "G91", "G94"];

/// Moves that end when the probe trips, and when it clears. Neither raises an alarm if it does not.
pub(super) const TOWARD: &str = "G38.3";
pub(super) const AWAY: &str = "G38.5";

/// A controller's active codes, such as `G0 G54 G21 G90 M5 F600`.
#[derive(Clone, Debug, Default)]
pub(super) struct Modes(Vec<String>);

impl Modes {
    pub fn parse(codes: &str) -> Result<Self, Fault> {
        let modes = Self(codes.split_whitespace().map(str::to_owned).collect());
        let is_whole = [modes.unit(), modes.distance(), modes.system()].iter().all(|code| !code.is_empty());
        is_whole.then_some(modes).ok_or_else(|| Fault::Garbled(format!("the modes `{codes}`")))
    }

    pub fn has(&self, code: &str) -> bool {
        // grblHAL follows G51 with the axes that are scaled.
        self.0.iter().any(|own| own.split(':').next() == Some(code))
    }

    pub fn check_fit(&self) -> Result<(), Fault> {
        UNFIT
            .iter()
            .find(|(code, _)| self.has(code))
            .map_or(Ok(()), |(_, why)| Err(Fault::NotReady((*why).into())))
    }

    pub fn unit(&self) -> &'static str {
        self.among(&["G20", "G21"])
    }

    pub fn distance(&self) -> &'static str {
        self.among(&["G90", "G91"])
    }

    pub fn system(&self) -> &'static str {
        self.among(&["G54", "G55", "G56", "G57", "G58", "G59", "G59.1", "G59.2", "G59.3"])
    }

    pub fn feed(&self) -> f64 {
        self.0.iter().find_map(|word| number(word.strip_prefix('F')?)).unwrap_or(0.0)
    }

    /// The lines that bring these modes back, with a feed in their own unit. LinuxCNC reads a feed before
    /// a unit on the same line, and a change of feed mode clears it, so it has a line of its own.
    pub fn lines(&self, feed: f64) -> [String; 2] {
        let feed_mode = self.among(&["G93", "G94", "G95"]);
        let feed = if feed_mode == "G93" { 0.0 } else { feed };
        // Arcs, cycles and probing moves cannot be named without making them, so a line takes their place.
        let motion = match self.among(&["G0", "G80"]) {
            "" if feed > 0.0 => "G1",
            "" => "G0",
            own => own,
        };
        let first = [self.unit(), self.distance(), feed_mode, self.system()].join(" ");
        [first, format!("{motion} F{}", short(feed, 4))]
    }

    fn among(&self, codes: &[&'static str]) -> &'static str {
        codes.iter().find(|code| self.has(code)).copied().unwrap_or_default()
    }
}

/// Such as `X1.5 Y0 Z-2`.
pub(super) fn axes(values: &Point, digits: usize) -> String {
    let [x, y, z] = [values.x, values.y, values.z].map(|value| short(value, digits));
    format!("X{x} Y{y} Z{z}")
}

pub(super) fn number(word: &str) -> Option<f64> {
    word.trim().parse().ok().filter(|value: &f64| value.abs() < LARGEST)
}

/// The first three of some numbers; a machine may have more axes.
pub(super) fn point<'a>(mut words: impl Iterator<Item = &'a str>) -> Option<Point> {
    let mut next = || number(words.next()?);
    Some(Point::new(next()?, next()?, next()?))
}

pub(super) const G92_NOTE: &str = "A G92 or G52 shift is active. It will stay on top of any new work offset.";
