//! LinuxCNC 2.9 and 2.10, through `linuxcncrsh`.

mod setup;
mod shell;

use std::sync::atomic::AtomicBool;
use std::thread::sleep;
use std::time::Instant;

use shell::Shell;

use super::link::Stillness;
use super::modes::{Modes, OUR_MODES};
use super::words::{AWAY, G92_NOTE, TOWARD, axes, number, point};
use super::{Controller, Fault, Link, Profile, State, StoredOffset, check_interrupt, lack_of};
use crate::Result;
use crate::geometry::{Point, Rotation, Vector};
use crate::io::malformed;
use crate::offset::{WorkSystem, short};

const DIGITS: usize = 6;
/// The rotation of the active work system in degrees, as an expression. Distances follow the turned axes.
const TURN: &str = "#[5210+20*#5220]";
/// In millimetres. A move that ends this near its target has been made.
const ARRIVED: f64 = 0.001;
/// 2.9's server does not check the length of a line.
const LONGEST_PASSWORD: usize = 100;

/// LinuxCNC, through its remote shell `linuxcncrsh`, which the operator must have started.
#[derive(Debug)]
pub struct LinuxCnc {
    shell: Shell,
    /// The machine's own unit.
    millimetres: f64,
    /// What was found, from when we begin to change it.
    found: Option<Found>,
    /// What an earlier run found, and did not restore.
    earlier: Option<Modes>,
    is_moving: bool,
}

#[derive(Clone, Debug)]
struct Found {
    /// Manual, auto or MDI.
    task_mode: String,
    /// The lines that restore the G-code modes, once those are changed.
    lines: Option<[String; 2]>,
}

impl LinuxCnc {
    /// A controller on this link, with `linuxcncrsh`'s default passwords. Nothing is sent until it is first
    /// used. `linuxcncrsh` listens on port 5007 by default.
    pub fn new(link: Link) -> Self {
        Self { shell: Shell::new(link), millimetres: 1.0, found: None, earlier: None, is_moving: false }
    }

    /// Sets the password that connects, or the one that allows commands, or both. No message ever shows them.
    ///
    /// # Errors
    /// If one is empty or very long, or has a character that is not printable ASCII, such as a space.
    pub fn with_passwords(mut self, connect: Option<&str>, enable: Option<&str>) -> Result<Self> {
        for (own, given) in self.shell.passwords.iter_mut().zip([connect, enable]) {
            let Some(given) = given else { continue };
            let is_plain = given.bytes().all(|byte| byte.is_ascii_graphic());
            if !is_plain || !(1..=LONGEST_PASSWORD).contains(&given.len()) {
                return Err(malformed!(
                    "a password must be 1 to {LONGEST_PASSWORD} printable ASCII characters, with no space"
                ));
            }
            given.clone_into(own);
        }
        Ok(self)
    }

    /// The commanded position, from which the interpreter counts too.
    fn position(&mut self) -> Result<Point, Fault> {
        let answer = self.shell.get("abs_cmd_pos")?;
        let position = point(answer.split_whitespace())
            .ok_or_else(|| Fault::Garbled(format!("the position `{answer}`")));
        Ok(position? * self.millimetres)
    }

    fn modes(&mut self) -> Result<Modes, Fault> {
        Modes::parse(&self.shell.get("program_codes")?)
    }

    fn check_idle(&mut self) -> Result<(), Fault> {
        self.shell.is_idle()?.then_some(()).ok_or_else(|| Fault::NotReady("it is running a program".into()))
    }

    /// Some screens go back to manual mode after each command.
    fn enter_mdi(&mut self) -> Result<(), Fault> {
        self.shell.check_on()?;
        self.check_idle()?;
        if self.shell.get("mode")? == "MDI" { Ok(()) } else { self.shell.set("mode", "mdi") }
    }

    /// They are checked before each line, since the operator can change them at any time.
    fn enter_our_modes(&mut self) -> Result<(), Fault> {
        self.enter_mdi()?;
        let are_ours = |modes: Modes| modes.check_fit().map(|()| modes.are_ours());
        if !are_ours(self.modes()?)? {
            self.shell.run(&OUR_MODES.join(" "))?;
        }
        let refused =
            |shell: &mut Shell| Fault::Refused(format!("`{}`{}", OUR_MODES.join(" "), shell.last_error()));
        if are_ours(self.modes()?)? { Ok(()) } else { Err(refused(&mut self.shell)) }
    }

    /// Makes a probing move, and returns whether the probe changed its state on the way.
    fn probe(&mut self, code: &str, to: Point, feed: f64, interrupt: &AtomicBool) -> Result<bool, Fault> {
        self.enter_our_modes()?;
        let from = self.position()?;
        let [x, y, z] = [0, 1, 2].map(|axis| short(to[axis] - from[axis], DIGITS));
        // The override applies to probing moves. The operator may slow them, but more speed could break the stylus.
        let percent = number(&self.shell.get("feed_override")?)
            .ok_or_else(|| Fault::Garbled("the feed override".into()))?;
        let feed = short(feed * 100.0 / percent.max(100.0), 2);
        let [cos, sin] = ["COS", "SIN"].map(|function| format!("{function}[{TURN}]"));
        check_interrupt(interrupt)?;
        self.is_moving = true;
        self.shell.mdi(&format!("{code} X[{x}*{cos}+{y}*{sin}] Y[{y}*{cos}-{x}*{sin}] Z{z} F{feed}"))?;
        let mut stillness = Stillness::new(&self.shell.link);
        while !self.shell.is_idle()? {
            check_interrupt(interrupt)?;
            stillness.check(self.position()?)?;
            sleep(self.shell.link.pause());
        }
        self.shell.check_on()?;
        // A line that is refused leaves the last move's flag, so a touch counts only if the machine has moved.
        let position = self.position()?;
        let has_changed = self.shell.is("probe_tripped")? && position != from;
        let had_changed_already = self.shell.is("probe_value")? == (code == TOWARD);
        if !has_changed && !had_changed_already && (position - to).norm() > ARRIVED {
            return Err(Fault::Unfinished(format!("it was aborted or refused{}", self.shell.last_error())));
        }
        self.is_moving = false;
        Ok(has_changed)
    }

    /// Parameters that must all exist.
    fn read<const N: usize>(&mut self, first: &str, names: [&str; N]) -> Result<[f64; N], Fault> {
        let values = self.shell.parameters(first, names)?;
        let are_whole = values.iter().all(Option::is_some);
        are_whole
            .then(|| values.map(Option::unwrap_or_default))
            .ok_or_else(|| Fault::Garbled(format!("the values of {}", names.join(" "))))
    }

    fn abort(&mut self) -> Result<(), Fault> {
        if self.shell.why_off()?.is_none() {
            self.shell.set("abort", "")?;
        }
        // The interpreter is idle at once, while the machine still brakes.
        let (deadline, mut last) = (self.shell.link.deadline(), None);
        while Instant::now() < deadline {
            let now = Some(self.position()?);
            if now == last && self.shell.is_idle()? {
                return Ok(());
            }
            last = now;
            sleep(5 * self.shell.link.pause());
        }
        Err(Fault::NotReady("it does not stop".into()))
    }

    /// Tries once more on a new connection if the link has failed.
    fn persist(&mut self, step: impl Fn(&mut Self) -> Result<(), Fault>) -> Result<(), Fault> {
        if !self.shell.is_broken {
            match step(self) {
                Err(_) if self.shell.is_broken => {}
                other => return other,
            }
        }
        self.shell.link.reopen()?;
        self.shell.log_in()?;
        step(self)
    }
}

/// The parameter that holds a work system's X, Y or Z at places 1 to 3, and its rotation at 10.
fn parameter(system: WorkSystem, place: u32) -> String {
    format!("#{}", 5200 + 20 * u32::from(system.number()) + place)
}

impl Controller for LinuxCnc {
    fn prepare(&mut self) -> Result<Profile, Fault> {
        self.shell.log_in()?;
        self.shell.why_off()?.map_or(Ok(()), |why| Err(Fault::NotReady(why.into())))?;
        self.check_idle()?;
        setup::check_homed(&mut self.shell, 3)?;
        self.millimetres = setup::unit(&mut self.shell)?;
        let (mut modes, task_mode) = (self.modes()?, self.shell.get("mode")?.to_lowercase());
        modes.check_fit()?;
        self.found = Some(Found { task_mode: task_mode.clone(), lines: None });
        // Entering MDI mode also brings the interpreter to where a jog has left the machine.
        self.shell.set("mode", "mdi")?;
        let of_system = parameter(modes.system().parse().unwrap_or_default(), 3);
        let names = ["#<_feed>", "#<_spindle_on>", "#5422", &of_system, "#5210", "#5211", "#5212", "#5213"];
        let [feed, spindle, z_in_program, z_of_system, has_g92, g92 @ ..] = self.read("", names)?;
        if spindle != 0.0 {
            return Err(Fault::NotReady("the spindle is on; stop it with M5".into()));
        }
        let mut profile = setup::profile(&mut self.shell, self.millimetres)?;
        // The parameters of a tool's length are the table's in some versions, whether or not it is active.
        let z_in_program = z_in_program * if modes.unit() == "G20" { 25.4 } else { 1.0 };
        let length = self.position()?.z - z_in_program - (z_of_system + has_g92 * g92[2]) * self.millimetres;
        profile.tool_length = (length.abs() > ARRIVED).then_some(length);
        modes.feed = feed;
        modes.inherit(self.earlier.take(), &mut profile.notes);
        profile.modes = modes.lines().join(" ");
        profile.notes.extend((has_g92 != 0.0 && g92 != [0.0; 3]).then(|| G92_NOTE.into()));
        self.found = Some(Found { task_mode, lines: Some(modes.lines()) });
        Ok(profile)
    }

    fn inherit_modes(&mut self, earlier: &str) {
        self.earlier = Modes::parse(earlier).ok();
    }

    fn state(&mut self) -> Result<State, Fault> {
        self.check_idle()?;
        Ok(State { position: self.position()?, is_tripped: self.shell.is("probe_value")? })
    }

    fn seek(&mut self, to: Point, feed: f64, interrupt: &AtomicBool) -> Result<Option<Point>, Fault> {
        if !self.probe(TOWARD, to, feed, interrupt)? {
            return Ok(None);
        }
        // The touch is kept in the work frame. Only its distance from here is used, so no offset matters.
        let names = ["#<_palpate_turn>", "#5061", "#5062", "#5063", "#5420", "#5421", "#5422"];
        self.enter_our_modes()?;
        let [turn, x, y, z, here @ ..] = self.read(&format!("#<_palpate_turn>={TURN} "), names)?;
        let back =
            Rotation::new(Vector::z() * turn.to_radians()) * (Vector::new(x, y, z) - Vector::from(here));
        Ok(Some(self.position()? + back))
    }

    fn release(&mut self, to: Point, feed: f64, interrupt: &AtomicBool) -> Result<(), Fault> {
        self.probe(AWAY, to, feed, interrupt).map(drop)
    }

    fn offset(&mut self, system: WorkSystem) -> Result<StoredOffset, Fault> {
        if system.extended().is_some() {
            return Err(lack_of(system));
        }
        self.enter_mdi()?;
        let names = [1, 2, 3, 10].map(|place| parameter(system, place));
        let [origin @ .., degrees] = self.read("", names.each_ref().map(String::as_str))?;
        Ok(StoredOffset { origin: Point::from(origin) * self.millimetres, heading: degrees.to_radians() })
    }

    fn set_offset(&mut self, system: WorkSystem, offset: StoredOffset) -> Result<(), Fault> {
        self.enter_our_modes()?;
        // A word that is left out keeps its value, so R is always given.
        let (origin, turn) = (axes(&offset.origin, DIGITS), short(offset.heading.to_degrees(), DIGITS));
        self.shell.run(&format!("G10 L2 P{} {origin} R{turn}", system.number()))
    }

    fn stop(&mut self) -> Result<(), Fault> {
        if self.is_moving {
            self.persist(Self::abort)?;
        }
        self.is_moving = false;
        Ok(())
    }

    fn restore(&mut self) -> Result<(), Fault> {
        let Some(Found { task_mode, lines }) = self.found.clone() else { return Ok(()) };
        self.persist(|own| {
            own.shell.wait_idle()?;
            if let Some(lines) = &lines {
                own.enter_mdi()?;
                lines.iter().try_for_each(|line| own.shell.run(line))?;
                let now = own.modes()?;
                if !lines[0].split_whitespace().all(|code| now.has(code)) {
                    return Err(Fault::Refused(format!("`{}`{}", lines[0], own.shell.last_error())));
                }
            }
            own.shell.set("mode", &task_mode)
        })?;
        self.found = None;
        Ok(())
    }
}
