//! The dialogue with `linuxcncrsh`, in the words of both 2.9 and 2.10.

use std::fmt;
use std::thread::sleep;
use std::time::Instant;

use crate::controller::words::number;
use crate::controller::{Fault, Link};

/// In seconds. A message goes to whichever client reads first, and 2.9 keeps us waiting 0.1 s for each of the
/// two lines that make one. So it is held back by a dwell, until we are reading.
const DWELL: f64 = 0.25;
/// A message is asked for so many times. About one in twenty goes to a screen that reads 100 times a second.
const TRIES: usize = 8;
/// A message that has not come within this share of the link's timeout has gone to another client.
const PATIENCE: u32 = 8;

pub(super) struct Shell {
    pub link: Link,
    /// To connect, and to give commands.
    pub passwords: [String; 2],
    /// Tells each message from those before it.
    tag: u32,
    is_enabled: bool,
    /// Whether the last question went unanswered.
    pub is_broken: bool,
}

impl Shell {
    pub fn new(link: Link) -> Self {
        Self { link, passwords: ["EMC".into(), "EMCTOO".into()], tag: 0, is_enabled: false, is_broken: false }
    }

    /// No fault from here quotes what was sent or received, since that may hold a password.
    pub fn log_in(&mut self) -> Result<(), Fault> {
        let [connect, enable] = self.passwords.clone();
        let hide = |fault, which: &str| match fault {
            Fault::Refused(_) => Fault::Refused(format!("the {which} password")),
            other => other,
        };
        let hello = self.ask(&format!("hello {connect} palpate 1.0"), "HELLO");
        if !hello.map_err(|fault| hide(fault, "connect"))?.starts_with("ACK") {
            return Err(Fault::Refused("the connect password".into()));
        }
        // Until it is verbose, the server does not answer a setting.
        self.link.send("set echo off\n")?;
        self.set("verbose", "on")?;
        self.set("enable", &enable).map_err(|fault| hide(fault, "enable"))?;
        self.is_enabled = true;
        // A connection that waits for a move to end cannot abort it. 2.10 renamed the setting.
        match self.set("wait_mode", "received") {
            Err(Fault::Refused(_)) => self.set("set_wait", "received"),
            other => other,
        }
    }

    /// What follows the name in the answer.
    pub fn get(&mut self, question: &str) -> Result<String, Fault> {
        let name = question.split(' ').next().unwrap_or_default().to_uppercase();
        self.ask(&format!("get {question}"), &name)
    }

    pub fn is(&mut self, question: &str) -> Result<bool, Fault> {
        let answer = self.get(question)?;
        match answer.rsplit(' ').next() {
            Some("1" | "YES" | "ON") => Ok(true),
            Some("0" | "NO" | "OFF") => Ok(false),
            _ => Err(Fault::Garbled(format!("`{answer}` for {question}"))),
        }
    }

    /// Returns once the command is received. That says nothing of its success.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), Fault> {
        self.ask(format!("set {name} {value}").trim_end(), &format!("SET {}", name.to_uppercase())).map(drop)
    }

    pub fn is_idle(&mut self) -> Result<bool, Fault> {
        Ok(self.get("program_status")? == "IDLE")
    }

    /// Why the machine is off, if it is.
    pub fn why_off(&mut self) -> Result<Option<&'static str>, Fault> {
        let why = if self.is("estop")? { "the emergency stop is on" } else { "the machine is off" };
        Ok((!self.is("machine")?).then_some(why))
    }

    pub fn check_on(&mut self) -> Result<(), Fault> {
        self.why_off()?.map_or(Ok(()), |why| Err(Fault::Alarm(format!("{why}{}", self.last_error()))))
    }

    /// Sends a line of G-code.
    pub fn mdi(&mut self, line: &str) -> Result<(), Fault> {
        match self.set("mdi", line) {
            Err(refused @ Fault::Refused(_)) => self.check_on().and(Err(refused)),
            other => other,
        }
    }

    /// Runs a line that moves nothing, to its end.
    pub fn run(&mut self, line: &str) -> Result<(), Fault> {
        self.mdi(line)?;
        self.wait_idle()?;
        self.check_on()
    }

    pub fn wait_idle(&mut self) -> Result<(), Fault> {
        let deadline = self.link.deadline();
        while !self.is_idle()? {
            if Instant::now() > deadline {
                return Err(Fault::NotReady("it stays busy".into()));
            }
            sleep(self.link.pause());
        }
        Ok(())
    }

    /// The values of parameters such as `#5061`; `None` for one that does not exist. The server has no
    /// command for this, so the interpreter is made to print them. `first` is G-code to run before it does.
    pub fn parameters<const N: usize>(
        &mut self,
        first: &str,
        names: [&str; N],
    ) -> Result<[Option<f64>; N], Fault> {
        for _ in 0..TRIES {
            self.tag += 1;
            let tag = format!("palpate {} {}:", std::process::id(), self.tag);
            self.mdi(&format!("G4 P{DWELL}"))?;
            self.mdi(&format!("{first}(DEBUG,{tag} {})", names.join(" ")))?;
            let values = self.message(&tag)?;
            self.wait_idle()?;
            let values = values.map(|values| values.split_whitespace().map(number).collect::<Vec<_>>());
            if let Some(values) = values.and_then(|values| values.try_into().ok()) {
                return Ok(values);
            }
        }
        Err(Fault::Refused(format!("to print its parameters{}", self.last_error())))
    }

    /// LinuxCNC's own word on a failure, after a colon. A screen may have taken it first.
    pub fn last_error(&mut self) -> String {
        let error = self.get("error").ok().filter(|error| error != "OK");
        error.map(|error| format!(": {error}")).unwrap_or_default()
    }

    fn message(&mut self, tag: &str) -> Result<Option<String>, Fault> {
        let deadline = Instant::now() + self.link.timeout / PATIENCE;
        while Instant::now() < deadline {
            if let Some(values) = self.get("operator_display")?.strip_prefix(tag) {
                return Ok(Some(values.to_owned()));
            }
            sleep(self.link.pause() / 50);
        }
        Ok(None)
    }

    fn ask(&mut self, line: &str, name: &str) -> Result<String, Fault> {
        let answer = self.exchange(line, name);
        self.is_broken = matches!(answer, Err(Fault::Link(_) | Fault::Silent | Fault::Garbled(_)));
        answer
    }

    /// Passes over echoes, warnings and late answers, up to the line that starts with `name`.
    fn exchange(&mut self, line: &str, name: &str) -> Result<String, Fault> {
        self.link.send(format!("{line}\n"))?;
        let (deadline, mut why) = (self.link.deadline(), String::new());
        while Instant::now() < deadline {
            let Some(answer) = self.link.poll()? else { continue };
            if answer.ends_with(" NAK")
                && ["SET ", "GET ", "HELLO "].iter().any(|start| answer.starts_with(start))
            {
                return Err(Fault::Refused(format!("`{line}`{why}")));
            }
            if let Some(rest) = answer.strip_prefix(name).and_then(|rest| rest.strip_prefix(' ')) {
                return Ok(rest.trim().to_owned());
            }
            if let Some(error) = answer.strip_prefix("error") {
                error.clone_into(&mut why);
            }
        }
        Err(Fault::Silent)
    }
}

impl Drop for Shell {
    /// 2.9 would hand the right to give commands to the next client that gets the same socket.
    fn drop(&mut self) {
        if self.is_enabled {
            let _ = self.link.send("set enable off\n");
        }
    }
}

impl fmt::Debug for Shell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shell").field("link", &self.link).finish_non_exhaustive()
    }
}
