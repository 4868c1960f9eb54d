//! One line at a time to Grbl, and its real-time bytes.

use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use super::reply::{Answer, Reply, Status};
use crate::controller::link::Stillness;
use crate::controller::{Fault, Link, check_interrupt};
use crate::geometry::Point;

const STATUS: u8 = b'?';
const HOLD: u8 = b'!';
const RESET: u8 = 0x18;
/// grblHAL's status with every field. Other firmware must not be sent it.
pub(super) const FULL_STATUS: u8 = 0x87;

/// A status is asked for this many times within the link's timeout.
const ASKS: u32 = 25;
/// A board may take so many timeouts to start, as when it joins a wireless network, and so many to home.
const STARTING: u32 = 3;
const HOMING: u32 = 60;
/// At least every 30th status has the work offset, but another sender may get some of those.
const REPORTS_WITHOUT_OFFSET: usize = 300;
/// No answer has more lines. grblHAL's settings are a few hundred.
const MOST_LINES: usize = 2000;

#[derive(Debug)]
pub(super) struct Dialogue {
    pub link: Link,
    /// An alarm or a reset that was not ours. Nothing is sent after one, since the position is in doubt.
    pub upset: Option<Fault>,
}

impl Dialogue {
    /// Waits for the board to start, since opening a port may have reset it.
    pub fn wake(&mut self) -> Result<Status, Fault> {
        let deadline = Instant::now() + self.link.timeout * STARTING;
        loop {
            self.upset = None;
            match self.status_by(STATUS, deadline) {
                Err(Fault::Reset | Fault::Alarm(_)) if Instant::now() < deadline => {}
                Err(Fault::Silent) => {
                    let advice = "nothing answers as Grbl 1.1 does; check the address and the baud rate, or reset the controller";
                    return Err(Fault::NotReady(advice.into()));
                }
                other => return other,
            }
        }
    }

    /// Ends whatever half of a line another sender has left. `$` spoils such a line, where a bare line end
    /// would run it. It also clears grblHAL's last error.
    pub fn clear_line(&mut self) -> Result<(), Fault> {
        match self.command("$") {
            Err(Fault::Refused(_)) => self.command("$").map(drop),
            other => other.map(drop),
        }
    }

    /// Sends a line that moves nothing, and waits for its `ok`.
    pub fn command(&mut self, line: &str) -> Result<Answer, Fault> {
        let deadline = self.link.deadline();
        self.exchange(line, |_, _| if Instant::now() < deadline { Ok(()) } else { Err(Fault::Silent) })
    }

    /// Sends a probing move, whose `ok` comes once the machine is at rest. Meanwhile its status shows that it lives.
    pub fn probe(&mut self, line: &str, interrupt: &AtomicBool) -> Result<Answer, Fault> {
        let (mut deadline, mut asked, mut stillness) =
            (self.link.deadline(), Instant::now(), Stillness::new(&self.link));
        until(deadline, interrupt)?;
        self.exchange(line, |link, status| {
            match status {
                Some(status) if status.is("Alarm") => return Err(Fault::Alarm("it is locked".into())),
                // A machine that stays idle has lost the line, or its answer.
                Some(status) if !status.is("Idle") => {
                    stillness.check(status.position)?;
                    deadline = link.deadline();
                }
                _ => {}
            }
            if asked.elapsed() >= link.timeout / ASKS {
                asked = Instant::now();
                link.send([STATUS])?;
            }
            until(deadline, interrupt)
        })
    }

    /// Grbl answers nothing while it homes, and only a reset stops it.
    pub fn home(&mut self, interrupt: &AtomicBool) -> Result<(), Fault> {
        let deadline = Instant::now() + self.link.timeout * HOMING;
        let homed = self.exchange("$H", |_, _| until(deadline, interrupt));
        if matches!(homed, Err(Fault::Interrupted | Fault::Silent)) {
            self.link.send([RESET])?;
        }
        homed.map(drop)
    }

    pub fn status(&mut self) -> Result<Status, Fault> {
        let deadline = self.link.deadline();
        // FluidNC can send its status unasked, and an old one would hide a jog.
        let mut has_backlog = self.link.was_unattended();
        while has_backlog && Instant::now() < deadline {
            has_backlog = self.reply()?.is_some();
        }
        self.status_by(STATUS, deadline)
    }

    /// The whole work offset as it acts now, in the reported unit.
    pub fn work_offset(&mut self) -> Result<Point, Fault> {
        for _ in 0..REPORTS_WITHOUT_OFFSET {
            if let Some(offset) = self.status()?.work_offset {
                return Ok(offset);
            }
        }
        Err(Fault::Garbled("its status lacks `WCO`, so its tool length is unknown".into()))
    }

    /// Asks again and again, since a busy board drops bytes.
    pub fn status_by(&mut self, byte: u8, deadline: Instant) -> Result<Status, Fault> {
        let mut next_ask = Instant::now();
        while Instant::now() < deadline {
            if Instant::now() >= next_ask {
                next_ask = Instant::now() + self.link.timeout / ASKS;
                self.link.send([byte])?;
            }
            if let Some(Reply::Status(status)) = self.reply()? {
                return Ok(status);
            }
        }
        Err(Fault::Silent)
    }

    /// Brakes, and once at rest drops the rest of the move. Only a reset does that, and at rest it loses no
    /// step. Returns whether there was one: after an alarm the machine has stopped, and is left as it is.
    pub fn halt(&mut self) -> Result<bool, Fault> {
        match self.hold() {
            Err(Fault::Alarm(_) | Fault::Reset) => return Ok(false),
            held => held?,
        }
        self.link.send([RESET])?;
        let deadline = self.link.deadline();
        // FluidNC's banner can be anything, so it is the end of the hold that shows the reset.
        loop {
            std::thread::sleep(self.link.timeout / ASKS);
            match self.status_by(STATUS, deadline) {
                Ok(status) if status.is("Hold") => {}
                Err(Fault::Reset) => self.upset = None,
                other => return other.map(|_| true),
            }
        }
    }

    /// The hold is sent until two reports agree, since one that comes just before a move begins may be ignored.
    fn hold(&mut self) -> Result<(), Fault> {
        let (deadline, mut last) = (Instant::now() + self.link.timeout * 2, None);
        loop {
            self.link.send([HOLD])?;
            let status = self.status_by(STATUS, deadline.min(self.link.deadline()))?;
            if status.is("Alarm") {
                return Err(self.upset.insert(Fault::Alarm("it is locked".into())).clone());
            }
            let now = status.is_at_rest().then_some(status.position);
            if now.is_some() && now == last {
                return Ok(());
            }
            last = now;
            std::thread::sleep(Duration::max(self.link.pause(), self.link.timeout / (4 * ASKS)));
        }
    }

    /// `watch` is called between replies, and may end the wait.
    fn exchange(
        &mut self,
        line: &str,
        mut watch: impl FnMut(&mut Link, Option<Status>) -> Result<(), Fault>,
    ) -> Result<Answer, Fault> {
        self.upset.clone().map_or(Ok(()), Err)?;
        self.link.send(format!("{line}\n"))?;
        let mut answer = Answer::default();
        loop {
            let mut status = None;
            match self.reply()? {
                Some(Reply::Ok) => return Ok(answer),
                Some(Reply::Error(error)) => return Err(Fault::Refused(format!("`{line}` with {error}"))),
                Some(Reply::Status(latest)) => status = Some(latest),
                Some(Reply::Other(text)) if answer.0.len() < MOST_LINES => answer.0.push(text),
                _ => {}
            }
            watch(&mut self.link, status)?;
        }
    }

    fn reply(&mut self) -> Result<Option<Reply>, Fault> {
        let reply = self.link.poll()?.map(Reply::parse).transpose();
        reply.inspect_err(|fault| self.upset = Some(fault.clone()))
    }
}

fn until(deadline: Instant, interrupt: &AtomicBool) -> Result<(), Fault> {
    check_interrupt(interrupt)?;
    if Instant::now() < deadline { Ok(()) } else { Err(Fault::Silent) }
}
