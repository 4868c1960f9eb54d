//! Answers as Grbl, grblHAL or FluidNC does. `recorded.rs` holds the first two against real firmware.

use std::collections::BTreeMap;

use palpate::{Point, Vector};

use crate::mill::{HOME, Mill};
use crate::wire::{Mishap, Port, StandIn};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Firmware {
    Grbl,
    GrblHal,
    FluidNc,
}

/// All that a run must leave as it found it.
#[derive(Clone, Debug, PartialEq)]
#[allow(clippy::struct_excessive_bools)]
pub struct Modes {
    pub motion: String,
    pub system: usize,
    /// 17, 18 or 19.
    pub plane: u8,
    pub tool_number: f64,
    pub speed: f64,
    pub has_coolant: bool,
    pub tool_mode: &'static str,
    pub is_inch: bool,
    pub is_relative: bool,
    pub is_spinning: bool,
    /// These three are in millimetres.
    pub feed: f64,
    pub tool: f64,
    pub g92: Vector,
}

impl Default for Modes {
    fn default() -> Self {
        let (motion, g92) = ("G0".into(), Vector::zeros());
        Self {
            motion,
            system: 0,
            plane: 17,
            tool_number: 0.0,
            speed: 0.0,
            has_coolant: false,
            tool_mode: "G49",
            is_inch: false,
            is_relative: false,
            is_spinning: false,
            feed: 0.0,
            tool: 0.0,
            g92,
        }
    }
}

#[allow(clippy::struct_excessive_bools)]
pub struct GrblStandIn {
    pub port: Port,
    pub mill: Mill,
    pub firmware: Firmware,
    pub settings: BTreeMap<u32, f64>,
    /// The letters of `[OPT:]`.
    pub options: &'static str,
    /// These three are FluidNC's alone.
    pub version: [u32; 3],
    pub configuration: BTreeMap<String, String>,
    pub probe_pin: char,
    /// The feed override.
    pub percent: f64,
    pub modes: Modes,
    pub offsets: [Vector; 6],
    /// `Idle`, `Run`, `Hold:1`, `Hold:0` or `Alarm`.
    pub state: &'static str,
    pub is_homed: bool,
    /// Whether it answers nothing until it is reset.
    pub is_dead: bool,
    /// Whether it was reset while moving or alarmed, or told to unlock or home.
    pub was_forced: bool,
    /// Added to each offset that is written, as by a worn memory.
    pub write_error: f64,
    /// Whether the next probing move stays under way.
    pub dawdles: bool,
    /// The length that was last set, which a reset leaves.
    last_tool: f64,
    reports: usize,
    last_probe: (Point, bool),
    stuck_error: Option<u32>,
}

impl GrblStandIn {
    pub fn new(firmware: Firmware, mill: Mill) -> Self {
        let mask = if firmware == Firmware::GrblHal { 511.0 } else { 1.0 };
        let of_axes = [(100, 250.0), (120, mill.deceleration), (130, 200.0)];
        let settings =
            of_axes.into_iter().flat_map(|(x, value)| (x..x + 3).map(move |number| (number, value)));
        let of_axis = |axis| {
            [("steps_per_mm", 250.0), ("acceleration_mm_per_sec2", mill.deceleration)]
                .map(|(name, value)| (format!("/axes/{axis}/{name}"), format!("{value:.3}")))
        };
        let others = [("/stepping/segments", "12"), ("/probe/hard_stop", "false")]
            .map(|(path, value)| (path.into(), value.into()));
        Self {
            port: Port::default(),
            options: "V",
            version: [4, 0, 1],
            configuration: ["x", "y", "z"].into_iter().flat_map(of_axis).chain(others).collect(),
            probe_pin: 'P',
            percent: 100.0,
            last_tool: 0.0,
            reports: 0,
            settings: settings
                .chain([(10, mask), (13, 0.0), (20, 0.0), (21, 0.0), (22, 0.0), (23, 0.0), (27, 1.0)])
                .collect(),
            mill,
            firmware,
            modes: Modes::default(),
            offsets: [Vector::zeros(); 6],
            state: "Idle",
            is_homed: false,
            is_dead: false,
            was_forced: false,
            write_error: 0.0,
            dawdles: false,
            last_probe: (Point::origin(), false),
            stuck_error: None,
        }
    }

    /// Runs a line that does not come over the link.
    pub fn give(&mut self, line: &str) {
        self.execute(&line.replace(' ', "")).unwrap();
        self.port.take();
    }

    fn is_hal(&self) -> bool {
        self.firmware == Firmware::GrblHal
    }

    fn is_fluid(&self) -> bool {
        self.firmware == Firmware::FluidNc
    }

    /// Whether the soft limits let a move end here.
    fn allows(&self, target: &Point) -> bool {
        let pull_off = if self.is_hal() { self.settings[&21] * self.settings[&27] } else { 0.0 };
        (0..3).all(|axis| {
            let far = self.settings[&(130 + axis as u32)] - pull_off;
            let range = match (self.options.contains('Z'), self.settings[&23] as u32 >> axis & 1 == 1) {
                (true, true) => 0.0..=far,
                (true, false) => -far..=0.0,
                (false, _) => -far..=-pull_off,
            };
            range.contains(&target[axis])
        })
    }

    fn shows(&self, bit: u32) -> bool {
        self.settings[&10] as u32 >> bit & 1 == 1
    }

    fn lengths(&self, values: &[f64]) -> String {
        let one = |value: &f64| {
            if self.settings[&13] == 0.0 { format!("{value:.3}") } else { format!("{:.4}", value / 25.4) }
        };
        values.iter().map(one).collect::<Vec<_>>().join(",")
    }

    fn work_offset(&self) -> Vector {
        self.offsets[self.modes.system] + self.modes.g92 + Vector::z() * self.modes.tool
    }

    fn status(&mut self, is_full: bool) {
        let (name, less) =
            if self.shows(0) { ("MPos", Vector::zeros()) } else { ("WPos", self.work_offset()) };
        let position = self.lengths((self.mill.position - less).coords.as_slice());
        let shows_probe = self.mill.is_tripped() && (!self.is_hal() || self.shows(4));
        let pins = if shows_probe { format!("|Pn:{}", self.probe_pin) } else { String::new() };
        self.reports += 1;
        let offset = self.lengths(self.work_offset().as_slice());
        let offset = if self.reports.is_multiple_of(10) { format!("|WCO:{offset}") } else { String::new() };
        let homed = if is_full { format!("|H:{}", u8::from(self.is_homed)) } else { String::new() };
        self.port.say(format!("<{}|{name}:{position}|FS:0,0{pins}{offset}{homed}>", self.state));
        if self.state == "Hold:1" {
            self.state = "Hold:0";
        }
    }

    fn reset(&mut self) {
        if ["Run", "Hold:1"].contains(&self.state) {
            self.alarm(3);
        }
        if self.state != "Idle" && !self.is_hal() {
            self.port.say("ok");
        }
        let kept = Modes { tool: self.modes.tool, g92: self.modes.g92, ..Modes::default() };
        self.modes = if self.is_hal() { kept } else { Modes::default() };
        (self.is_dead, self.stuck_error, self.last_probe) = (false, None, (Point::origin(), false));
        self.state = if self.state == "Alarm" { "Alarm" } else { "Idle" };
        self.port.say(match self.firmware {
            Firmware::Grbl => "Grbl 1.1h ['$' for help]",
            Firmware::GrblHal => "GrblHAL 1.1f ['$' or '$HELP' for help]",
            Firmware::FluidNc => "Grbl 4.0 [FluidNC v4.0.1 (wifi) '$' for help]",
        });
    }

    fn alarm(&mut self, number: u32) {
        self.port.say(format!("ALARM:{number}"));
        (self.state, self.is_dead) = ("Alarm", number <= 2);
    }

    fn line(&mut self, line: &str) {
        let mishap = self.port.step(line);
        self.mill.is_jammed |= mishap == Some(Mishap::Jam);
        let is_move = line.contains("G38");
        self.dawdles |= is_move && mishap.is_some_and(|mishap| mishap != Mishap::Jam);
        if self.firmware == Firmware::FluidNc {
            self.port.say("[MSG:INFO: a log line can come at any time]");
        }
        if is_move || !matches!(mishap, Some(Mishap::Alarm | Mishap::Reset)) {
            let result = self.execute(&line.split('(').next().unwrap().replace(' ', ""));
            self.stuck_error = result.err().filter(|_| self.is_hal());
            match result {
                Ok(()) if self.is_dead || self.state == "Run" => {}
                Ok(()) => self.port.say("ok"),
                Err(number) => self.port.say(format!("error:{number}")),
            }
        }
        match mishap {
            Some(Mishap::Alarm) => self.alarm(1),
            Some(Mishap::Reset) => self.reset(),
            _ => {}
        }
    }

    fn execute(&mut self, line: &str) -> Result<(), u32> {
        match line.strip_prefix('$') {
            Some(command) => self.system_command(command),
            None if line.is_empty() => Ok(()),
            None if line.len() >= 80 && self.firmware == Firmware::Grbl => Err(11),
            None if self.state == "Alarm" => Err(9),
            None => self.stuck_error.map_or(Ok(()), Err).and_then(|()| self.block(line)),
        }
    }

    fn system_command(&mut self, command: &str) -> Result<(), u32> {
        let Modes { motion, system, is_inch, is_relative, is_spinning, feed, tool, g92, .. } =
            self.modes.clone();
        let Modes { plane, tool_number, speed, has_coolant, .. } = self.modes;
        let [major, minor, patch] = self.version;
        let (options, is_in_inches) = (format!("[OPT:{},15,128]", self.options), self.settings[&13] == 1.0);
        let lines = match (command, self.firmware) {
            ("", _) => Vec::new(),
            ("I", Firmware::Grbl) => vec!["[VER:1.1h.20190830:]".into(), options],
            ("I", Firmware::GrblHal) => {
                vec!["[VER:1.1f.20260817:]".into(), options, "[FIRMWARE:grblHAL]".into()]
            }
            ("I", Firmware::FluidNc) => {
                vec![format!("[VER:{major}.{minor} FluidNC v{major}.{minor}.{patch}:]"), options]
            }
            ("$", _) => {
                let is_listed = |number: u32| match self.version {
                    version if !self.is_fluid() || version >= [3, 9, 5] => true,
                    version if version >= [3, 9, 0] => number != 13,
                    _ => number == 10,
                };
                let listed = self.settings.iter().filter(|(number, _)| is_listed(**number));
                listed.map(|(number, value)| format!("${number}={value}")).collect()
            }
            ("13", Firmware::FluidNc) if self.version >= [3, 9, 0] => {
                vec![format!("$13={}", self.settings[&13])]
            }
            ("/report_inches", Firmware::FluidNc) => vec![format!("${command}={is_in_inches}")],
            (path, Firmware::FluidNc) if self.configuration.contains_key(path) => {
                vec![format!("${path}={}", self.configuration[path])]
            }
            ("G", _) => {
                let (system, unit, distance) =
                    (54 + system, 21 - u8::from(is_inch), 90 + u8::from(is_relative));
                let feed = if is_in_inches {
                    format!("{:.1}", if self.is_fluid() { feed } else { feed / 25.4 })
                } else {
                    format!("{feed:.0}")
                };
                let (spindle, coolant) = (if is_spinning { 3 } else { 5 }, 9 - u8::from(has_coolant));
                vec![format!(
                    "[GC:{motion} G{system} G{plane} G{unit} G{distance} G94 M{spindle} M{coolant} T{tool_number} F{feed} S{speed}]"
                )]
            }
            ("#", _) => {
                let named = self.offsets.iter().zip(54..).chain([(&g92, 92)]);
                let lines =
                    named.map(|(offset, code)| format!("[G{code}:{}]", self.lengths(offset.as_slice())));
                let is_fluid_4 = self.is_fluid() && major >= 4;
                let tool = if is_fluid_4 { self.last_tool } else { tool };
                let tool = self.lengths(&[0.0, 0.0, tool][if self.is_hal() || is_fluid_4 { 0 } else { 2 }..]);
                lines.chain([format!("[TLO:{tool}]"), self.probe_line()]).collect()
            }
            ("X" | "H", _) => {
                (self.was_forced, self.state) = (true, "Idle");
                if command == "H" {
                    (self.mill.position, self.is_homed) = (HOME, true);
                }
                Vec::new()
            }
            ("20=1", _) if self.settings[&22] == 0.0 => return Err(10),
            _ => {
                let (number, value) = command.split_once('=').ok_or(3u32)?;
                self.settings.insert(number.parse().unwrap(), value.parse().unwrap());
                Vec::new()
            }
        };
        lines.iter().for_each(|line| self.port.say(line));
        Ok(())
    }

    fn probe_line(&self) -> String {
        format!("[PRB:{}:{}]", self.lengths(self.last_probe.0.coords.as_slice()), u8::from(self.last_probe.1))
    }

    fn block(&mut self, line: &str) -> Result<(), u32> {
        let letters = line.matches(|letter: char| letter.is_ascii_uppercase() || letter == '$');
        let values = line.split(|letter: char| letter.is_ascii_uppercase() || letter == '$').skip(1);
        let words: Vec<(&str, f64)> = letters
            .zip(values)
            .map(|(letter, value)| Some((letter, value.parse().ok()?)))
            .collect::<Option<_>>()
            .ok_or(1u32)?;
        let word = |letter| words.iter().find(|(own, _)| *own == letter).map(|&(_, value)| value);
        let (mut modes, mut special) = (self.modes.clone(), String::new());
        for (letter, value) in words.iter().filter(|(letter, _)| !"XYZFLPST".contains(letter)) {
            match format!("{letter}{value}").as_str() {
                code @ ("G0" | "G1" | "G80" | "G38.2" | "G38.3" | "G38.4" | "G38.5") => {
                    modes.motion = code.into();
                }
                code @ ("G4" | "G10" | "G43.1" | "G53" | "G92") => special = code.into(),
                "G20" | "G21" => modes.is_inch = *value == 20.0,
                "G90" | "G91" => modes.is_relative = *value == 91.0,
                "G54" | "G55" | "G56" | "G57" | "G58" | "G59" => modes.system = *value as usize - 54,
                "M3" | "M5" => modes.is_spinning = *value == 3.0,
                "M8" | "M9" => modes.has_coolant = *value == 8.0,
                "G17" | "G18" | "G19" => modes.plane = *value as u8,
                "G49" => (modes.tool_mode, modes.tool, self.last_tool) = ("G49", 0.0, 0.0),
                "G92.1" => modes.g92 = Vector::zeros(),
                "G94" => {}
                _ => return Err(20),
            }
        }
        let unit = if modes.is_inch { 25.4 } else { 1.0 };
        modes.feed = word("F").map_or(modes.feed, |feed| feed * unit);
        modes.tool_number = word("T").unwrap_or(modes.tool_number);
        modes.speed = word("S").unwrap_or(modes.speed);
        let given = ["X", "Y", "Z"].map(|axis| word(axis).map(|value| value * unit));
        let before = std::mem::replace(&mut self.modes, modes);
        let (here, shift, modes) = (self.mill.position.coords, self.work_offset(), &mut self.modes);
        let each = |kept: Vector, new: &dyn Fn(usize, f64) -> f64| {
            Vector::from_fn(|axis, _| given[axis].map_or(kept[axis], |value| new(axis, value)))
        };
        let from = if special == "G53" {
            Vector::zeros()
        } else if modes.is_relative {
            here
        } else {
            shift
        };
        let (target, has_axes) = (each(here, &|axis, value| from[axis] + value).into(), given != [None; 3]);
        let names_probe = line.contains("G38");
        let mut result = Ok(());
        match special.as_str() {
            _ if has_axes && modes.motion == "G80" => result = Err(31),
            "G10" => {
                let offset = &mut self.offsets[word("P").unwrap() as usize - 1];
                *offset = each(*offset, &|_, value| value + self.write_error);
                self.write_error = 0.0;
            }
            "G92" => {
                let exact =
                    each(modes.g92, &|axis, value| here[axis] - shift[axis] + modes.g92[axis] - value);
                modes.g92 = exact.map(|value| (value * 1e3).round() / 1e3);
            }
            "G43.1" => {
                (modes.tool_mode, modes.tool) = ("G43.1", given[2].unwrap());
                self.last_tool = modes.tool;
            }
            "G53" if names_probe => result = Err(30),
            _ if !has_axes => result = if names_probe { Err(26) } else { Ok(()) },
            _ if modes.motion.starts_with("G38") => result = self.probe(target),
            _ => self.mill.go(target),
        }
        result.inspect_err(|_| self.modes = before)
    }

    fn probe(&mut self, target: Point) -> Result<(), u32> {
        let (until, may_miss) =
            (self.modes.motion.ends_with(['2', '3']), self.modes.motion.ends_with(['3', '5']));
        if target == self.mill.position {
            return Err(33);
        }
        let in_steps = |point: Point| point.map(|value| (value * 250.0).round() / 250.0);
        let feed = self.modes.feed * if self.options.contains('A') { self.percent / 100.0 } else { 1.0 };
        if self.settings[&20] == 1.0 && !self.allows(&target) {
            self.alarm(2);
        } else if self.mill.is_tripped() == until {
            self.last_probe = (if self.is_hal() { target } else { self.last_probe.0 }, false);
            self.alarm(4);
        } else if std::mem::take(&mut self.dawdles) {
            self.mill.probe(in_steps(self.mill.position.lerp(&target, 0.3)), feed, until);
            (self.mill.position, self.state) = (in_steps(self.mill.position), "Run");
        } else {
            let tripped = self.mill.probe(in_steps(target), feed, until);
            self.mill.position = in_steps(self.mill.position);
            let end = if may_miss || self.is_hal() { self.mill.position } else { self.last_probe.0 };
            self.last_probe = (tripped.map_or(end, in_steps), tripped.is_some());
            if tripped.is_none() && !may_miss {
                self.alarm(5);
            }
            if !self.is_hal() || self.shows(7) {
                self.port.say(self.probe_line());
            }
        }
        Ok(())
    }
}

impl StandIn for GrblStandIn {
    fn port(&mut self) -> &mut Port {
        &mut self.port
    }

    fn receive(&mut self, byte: u8) {
        match byte {
            0x18 => {
                self.was_forced |= !["Idle", "Hold:0"].contains(&self.state);
                self.reset();
            }
            _ if self.is_dead => {}
            b'?' => self.status(false),
            0x87 if self.is_hal() => self.status(true),
            b'!' if self.state == "Run" => self.state = "Hold:1",
            b'!' if self.state == "Idle" => self.state = "Hold:0",
            b'!' => {}
            b'~' | 0x80.. => panic!("the real-time byte {byte:#x} was sent"),
            _ => self.port.hear(byte).iter().for_each(|line| self.line(line)),
        }
    }
}
