//! Answers as `linuxcncrsh` does in 2.9 or, going by its source, in 2.10.

use std::collections::BTreeMap;
use std::iter::Peekable;
use std::str::Chars;

use palpate::{Point, Pose, Vector};

use crate::mill::Mill;
use crate::wire::{Mishap, Port, StandIn};

#[derive(Clone, Debug, PartialEq)]
pub struct Modes {
    pub task: String,
    pub codes: [String; 3],
    /// From 1 for G54.
    pub system: usize,
    /// In millimetres a minute.
    pub feed: f64,
}

#[allow(clippy::struct_excessive_bools)]
pub struct LinuxCncStandIn {
    pub port: Port,
    pub mill: Mill,
    pub is_2_10: bool,
    /// The machine's unit, in millimetres.
    pub unit: f64,
    pub passwords: [&'static str; 2],
    pub modes: Modes,
    /// X, Y and Z in millimetres, and R in degrees.
    pub offsets: [[f64; 4]; 9],
    pub percent: f64,
    /// The share of Y's acceleration that is kept for external offsets.
    pub offset_ratio: f64,
    /// The key of the INI file that gives the mill's jerk.
    pub jerk_key: &'static str,
    pub is_on: bool,
    pub is_homed: bool,
    pub is_running: bool,
    /// A screen takes some messages first.
    pub has_screen: bool,
    /// Every line. The port has only those of G-code, since how often a status is asked for varies.
    pub heard: Vec<String>,
    echoes: bool,
    is_enabled: bool,
    has_tripped: bool,
    messages: usize,
    message: Option<String>,
    parameters: BTreeMap<String, f64>,
}

impl LinuxCncStandIn {
    /// In inches and relative distances, in a work system that is turned.
    pub fn awkward(mill: Mill, is_2_10: bool) -> Self {
        let mut offsets = [[0.0; 4]; 9];
        offsets[..2].copy_from_slice(&[[1.0, 2.0, 3.0, 4.0], [30.0, -20.0, 5.0, 25.0]]);
        Self {
            port: Port::default(),
            mill: Mill { delay: 0.002, ..mill },
            is_2_10,
            unit: 1.0,
            passwords: ["EMC", "EMCTOO"],
            modes: Modes {
                task: "MANUAL".into(),
                codes: ["G1", "G20", "G90"].map(Into::into),
                system: 2,
                feed: 317.5,
            },
            offsets,
            percent: 100.0,
            offset_ratio: 0.0,
            jerk_key: "none",
            is_on: true,
            is_homed: true,
            is_running: false,
            has_screen: false,
            heard: Vec::new(),
            echoes: true,
            is_enabled: false,
            has_tripped: false,
            messages: 0,
            message: None,
            parameters: BTreeMap::new(),
        }
    }

    fn program_unit(&self) -> f64 {
        if self.modes.codes[1] == "G20" { 25.4 } else { 1.0 }
    }

    fn machine_from_work(&self) -> Pose {
        let [x, y, z, degrees] = self.offsets[self.modes.system - 1];
        // The tool is 50 long.
        Pose::new(Vector::new(x, y, z + 50.0), Vector::z() * degrees.to_radians())
    }

    fn in_program(&self, position: &Point) -> Point {
        self.machine_from_work().inverse() * position / self.program_unit()
    }

    fn parameter(&self, name: &str) -> Option<f64> {
        let of_axis = |key: &str| name.starts_with("<_ini[AXIS_") && name.ends_with(key);
        Some(match name.parse::<usize>() {
            Ok(5220) => self.modes.system as f64,
            Ok(5210..=5213) => 0.0,
            Ok(number @ 5420..=5422) => self.in_program(&self.mill.position)[number - 5420],
            Ok(number @ 5221..=5390) if number % 20 == 10 => self.offsets[(number - 5221) / 20][3],
            Ok(number @ 5221..=5390) => self.offsets[(number - 5221) / 20][number % 20 - 1] / self.unit,
            _ if name == "<_feed>" => self.modes.feed / self.program_unit(),
            _ if name == "<_spindle_on>" => 0.0,
            _ if of_axis("MIN_LIMIT>") => -200.0 / self.unit,
            _ if of_axis("MAX_LIMIT>") => 0.0,
            _ if of_axis("MAX_ACCELERATION>") => {
                2.0 * self.mill.deceleration / (1.0 - self.offset_ratio) / self.unit
            }
            _ if name == "<_ini[AXIS_Y]OFFSET_AV_RATIO>" && self.offset_ratio > 0.0 => self.offset_ratio,
            _ if name == format!("<_ini{}>", self.jerk_key) => self.mill.jerk / self.unit,
            _ => *self.parameters.get(name)?,
        })
    }

    /// A number, a parameter, a function or an expression in brackets.
    fn value(&self, text: &mut Peekable<Chars>) -> f64 {
        let mut take =
            |is_part: fn(&char) -> bool| std::iter::from_fn(|| text.next_if(is_part)).collect::<String>();
        let (function, number) = (take(char::is_ascii_uppercase), take(|c| "-.0123456789".contains(*c)));
        match (function.as_str(), number.parse()) {
            ("COS", _) => self.value(text).to_radians().cos(),
            ("SIN", _) => self.value(text).to_radians().sin(),
            (_, Ok(number)) => number,
            _ if text.next() == Some('#') => {
                let number = if text.peek() == Some(&'[') {
                    self.value(text).to_string()
                } else {
                    std::iter::from_fn(|| text.next_if(char::is_ascii_digit)).collect()
                };
                self.parameter(&number).unwrap()
            }
            _ => {
                let mut terms = vec![self.value(text)];
                loop {
                    match text.next().unwrap() {
                        ']' => break terms.iter().sum(),
                        '*' => *terms.last_mut().unwrap() *= self.value(text),
                        sign => terms.push(if sign == '-' { -1.0 } else { 1.0 } * self.value(text)),
                    }
                }
            }
        }
    }

    fn mdi(&mut self, line: &str) {
        let mishap = self.port.step(line);
        self.mill.is_jammed |= mishap == Some(Mishap::Jam);
        self.is_on &= mishap != Some(Mishap::Alarm);
        // An abort from the screen stands in for a reset.
        if !self.is_on || self.modes.task != "MDI" || (mishap == Some(Mishap::Reset) && line.contains("G38"))
        {
            return;
        }
        let (code, comment) = line.split_once("(DEBUG,").unwrap_or((line, ""));
        let mut words = BTreeMap::new();
        let mut codes = Vec::new();
        for word in code.split_whitespace() {
            match (word.split_once('='), word.split_at(1)) {
                (Some((name, value)), _) => {
                    self.parameters.insert(name[1..].into(), self.value(&mut value.chars().peekable()));
                }
                (None, ("G", _)) => codes.push(word),
                (None, (letter, value)) => {
                    words.insert(letter, self.value(&mut value.chars().peekable()));
                }
            }
        }
        if let Some(text) = comment.strip_suffix(')') {
            self.print(text);
        }
        // The feed is read in the unit from before this line.
        self.modes.feed = words.get("F").map_or(self.modes.feed, |feed| feed * self.program_unit());
        for code in &codes {
            match *code {
                "G0" | "G1" | "G80" | "G38.3" | "G38.5" => self.modes.codes[0] = (*code).into(),
                "G20" | "G21" => self.modes.codes[1] = (*code).into(),
                "G90" | "G91" => self.modes.codes[2] = (*code).into(),
                "G54" | "G55" => self.modes.system = if *code == "G54" { 1 } else { 2 },
                other => assert!(["G4", "G10", "G17", "G94"].contains(&other), "{line}"),
            }
        }
        let Some(given) =
            words.get("X").map(|x| Vector::new(*x, words["Y"], words["Z"]) * self.program_unit())
        else {
            return;
        };
        if codes.contains(&"G10") {
            self.offsets[words["P"] as usize - 1] = [given.x, given.y, given.z, words["R"]];
        } else {
            assert!(self.modes.codes[0].starts_with("G38") && self.modes.codes[2] == "G91", "{line}");
            self.is_running = mishap.is_some_and(|mishap| mishap != Mishap::Jam);
            self.probe(self.machine_from_work().rotation * given * if self.is_running { 0.3 } else { 1.0 });
        }
    }

    fn probe(&mut self, by: Vector) {
        let target = self.mill.position + by;
        if target.iter().all(|value| (-200.0..=0.0).contains(value)) {
            let tripped = self.mill.probe(
                target,
                self.modes.feed * self.percent / 100.0,
                self.modes.codes[0] == "G38.3",
            );
            self.has_tripped = tripped.is_some();
            let kept = self.in_program(&tripped.unwrap_or(target));
            self.parameters
                .extend(kept.iter().zip(5061..).map(|(value, number)| (number.to_string(), *value)));
        }
    }

    fn print(&mut self, text: &str) {
        let filled = |word: &str| match word.strip_prefix('#').map(|name| self.parameter(name)) {
            Some(value) => value.map_or("######".into(), |value| format!("{value:.6}")),
            None => word.to_owned(),
        };
        let text = text.split(' ').map(filled).collect::<Vec<_>>().join(" ");
        self.messages += 1;
        self.message = Some(text).filter(|_| !self.has_screen || self.messages % 20 != 3);
    }

    fn get(&mut self, name: &str, rest: &str) -> Option<String> {
        let word = |is: bool, words: [&str; 2]| words[usize::from(is)].to_owned();
        let (at, Modes { task, codes, system, .. }) = (self.mill.position / self.unit, &self.modes);
        Some(match name {
            "ESTOP" => word(!self.is_on, ["OFF", "ON"]),
            "MACHINE" => word(self.is_on, ["OFF", "ON"]),
            "MODE" => task.clone(),
            "PROGRAM_STATUS" => word(self.is_running, ["IDLE", "RUNNING"]),
            "JOINT_HOMED" => format!("{rest} {}", word(self.is_homed, ["NO", "YES"])),
            "USER_LINEAR_UNITS" => word(self.unit == 1.0, ["INCH", "MM"]),
            "PROGRAM_CODES" => format!("{} G17 G40 G94 G{} G43 G8 F0 S0", codes.join(" "), 53 + system),
            "FEED_OVERRIDE" => format!("{:.*}", if self.is_2_10 { 6 } else { 0 }, self.percent),
            "ABS_CMD_POS" => format!("{:.6} {:.6} {:.6} 0.000000 0.000000 0.000000", at.x, at.y, at.z),
            "PROBE_TRIPPED" => word(self.has_tripped, if self.is_2_10 { ["NO", "YES"] } else { ["0", "1"] }),
            "PROBE_VALUE" => word(self.mill.is_tripped(), ["0", "1"]),
            "OPERATOR_DISPLAY" => self.message.take().unwrap_or("OK".into()),
            "ERROR" => "OK".into(),
            _ => return None,
        })
    }

    fn set(&mut self, name: &str, value: &str) -> bool {
        match name {
            "VERBOSE" => {}
            "ENABLE" => self.is_enabled = value == self.passwords[1],
            _ if name == if self.is_2_10 { "WAIT_MODE" } else { "SET_WAIT" } => assert_eq!(value, "received"),
            "MODE" | "MDI" | "ABORT" if !self.is_enabled || !self.is_on => return false,
            "MODE" => self.modes.task = value.to_uppercase(),
            "MDI" => self.mdi(value),
            "ABORT" => self.is_running = false,
            other => {
                assert!(other.contains("WAIT"), "`set {other}` was sent");
                return false;
            }
        }
        name != "ENABLE" || self.is_enabled
    }

    fn line(&mut self, line: &str) {
        assert!(line.len() < 250);
        self.heard.push(line.into());
        let mut words = line.splitn(3, ' ');
        let [verb, name, rest] = [(); 3].map(|()| words.next().unwrap_or(""));
        let upper = name.to_uppercase();
        if self.echoes && verb != "hello" {
            self.port.say(line);
        }
        let answer = match verb {
            "hello" if name == self.passwords[0] => "HELLO ACK EMCNETSVR 1.1".into(),
            "hello" => "HELLO NAK".into(),
            "get" => {
                self.get(&upper, rest).map_or(format!("GET {upper} NAK"), |value| format!("{upper} {value}"))
            }
            _ if name == "echo" => return self.echoes = false,
            _ if self.set(&upper, rest) => format!("SET {upper} ACK"),
            _ if self.is_2_10 => format!("error: Invalid argument '{rest}'\r\nSET {upper} NAK"),
            _ => format!("SET {upper} NAK"),
        };
        self.port.say(answer);
    }
}

impl StandIn for LinuxCncStandIn {
    fn port(&mut self) -> &mut Port {
        &mut self.port
    }

    fn receive(&mut self, byte: u8) {
        self.port.hear(byte).iter().for_each(|line| self.line(line));
    }

    fn connect(&mut self) {
        (self.echoes, self.is_enabled) = (true, false);
    }
}
