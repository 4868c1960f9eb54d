//! A controller's G-code modes: which are fit for probing, and how they are brought back.

use super::Fault;
use super::words::{AWAY, TOWARD, number};
use crate::offset::short;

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

/// The groups of codes that a run changes: unit, distance mode, feed mode and motion mode.
const CHANGED: [&str; 14] =
    ["G20", "G21", "G90", "G91", "G93", "G94", "G95", "G0", "G1", "G2", "G3", "G80", TOWARD, AWAY];

/// A controller's active codes, such as `G0 G54 G21 G90 M5 F600`.
#[derive(Clone, Debug, Default)]
pub(super) struct Modes {
    words: Vec<String>,
    /// As parsed it is in the unit that the controller reports. It must be in the modes' own to be restored.
    pub feed: f64,
}

impl Modes {
    /// What follows a comma is passed over, so this also reads a [`Profile`](super::Profile)'s `modes`.
    pub fn parse(codes: &str) -> Result<Self, Fault> {
        let words = codes.split(',').next().unwrap_or_default().split_whitespace().map(str::to_owned);
        let mut modes = Self { words: words.collect(), feed: 0.0 };
        modes.feed = modes.value('F');
        let is_whole = [modes.unit(), modes.distance(), modes.system()].iter().all(|code| !code.is_empty());
        is_whole.then_some(modes).ok_or_else(|| Fault::Garbled(format!("the modes `{codes}`")))
    }

    pub fn has(&self, code: &str) -> bool {
        // grblHAL follows G51 with the axes that are scaled.
        self.words.iter().any(|own| own.split(':').next() == Some(code))
    }

    pub fn are_ours(&self) -> bool {
        OUR_MODES.iter().all(|code| self.has(code))
    }

    /// If these modes are what a run left behind, goes back to the `earlier` ones that it had found, and
    /// returns whether it did. What the operator should know of that is added to `notes`.
    pub fn inherit(&mut self, earlier: Option<Self>, notes: &mut Vec<String>) -> bool {
        let Some(earlier) = earlier.filter(|_| self.are_ours()) else {
            if self.are_ours() && (self.has(TOWARD) || self.has(AWAY)) {
                notes.push("G91 and a probing move are in force, as after a run that was killed. G91 will be left in force.".into());
            }
            return false;
        };
        let is_changed = |word: &String| CHANGED.contains(&word.as_str());
        self.words.retain(|word| !is_changed(word));
        self.words.extend(earlier.words.into_iter().filter(is_changed));
        self.feed = earlier.feed;
        let modes = self.lines().join(" ");
        notes.push(format!("An earlier run left its own modes in force. This one will restore {modes}."));
        true
    }

    pub fn check_fit(&self) -> Result<(), Fault> {
        let unfit = UNFIT.iter().find(|(code, _)| self.has(code));
        unfit.map_or(Ok(()), |(_, why)| Err(Fault::NotReady((*why).into())))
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

    /// The number that follows this letter, or zero.
    pub fn value(&self, letter: char) -> f64 {
        self.words.iter().find_map(|word| number(word.strip_prefix(letter)?)).unwrap_or(0.0)
    }

    /// The lines that bring these modes back. LinuxCNC reads a feed before a unit on the same line, and a
    /// change of feed mode clears it, so it has a line of its own.
    pub fn lines(&self) -> [String; 2] {
        let feed_mode = self.among(&["G93", "G94", "G95"]);
        let feed = if feed_mode == "G93" { 0.0 } else { self.feed };
        // Arcs, cycles and probing moves cannot be named without making them, so a line takes their place.
        let motion = match self.among(&["G0", "G80"]) {
            "" if feed > 0.0 => "G1",
            "" => "G0",
            own => own,
        };
        let plane = self.among(&["G17", "G18", "G19"]);
        let first = [self.unit(), self.distance(), feed_mode, self.system(), plane].join(" ");
        [first.trim_end().into(), format!("{motion} F{}", short(feed, 4))]
    }

    fn among(&self, codes: &[&'static str]) -> &'static str {
        codes.iter().find(|code| self.has(code)).copied().unwrap_or_default()
    }
}
