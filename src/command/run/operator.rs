//! The person at the machine: their answers, and Ctrl-C.

use std::io::{BufRead, IsTerminal, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use crate::command::exit::Exit;
use crate::command::output;
use crate::{Error, Result};

/// While a question is open, the machine is looked at this often.
const GLANCE: Duration = Duration::from_millis(30);
const LONGEST_ANSWER: u64 = 1024;

pub struct Operator {
    pub interrupt: Arc<AtomicBool>,
    is_machine_free: Arc<AtomicBool>,
    agrees_to_all: bool,
}

impl Operator {
    /// From now on Ctrl-C, a closed terminal or a request to end only sets the flag, so that the machine is stopped first.
    pub fn new(agrees_to_all: bool) -> Result<Self> {
        let [interrupt, is_machine_free] = [(); 2].map(|()| Arc::<AtomicBool>::default());
        let (flag, may_end) = (Arc::clone(&interrupt), Arc::clone(&is_machine_free));
        let handler = move || {
            if may_end.load(Ordering::Relaxed) {
                std::process::exit(Exit::Failure as i32);
            }
            flag.store(true, Ordering::Relaxed);
            output::note("\nStopping…");
        };
        ctrlc::set_handler(handler).map_err(std::io::Error::other)?;
        Ok(Self { interrupt, is_machine_free, agrees_to_all })
    }

    /// The machine is done with, so Ctrl-C ends the process at once again.
    pub fn leave_machine(&self) {
        self.is_machine_free.store(true, Ordering::Relaxed);
    }

    /// Whether a person is there to be asked.
    pub fn is_present(&self) -> bool {
        !self.agrees_to_all && std::io::stdin().is_terminal()
    }

    /// Asks, and calls `meanwhile` until the answer comes. Anything but yes is an error.
    pub fn agree(&self, question: &str, meanwhile: impl FnMut() -> Result<()>) -> Result<()> {
        if self.agrees_to_all {
            return Ok(());
        }
        let answer = self.ask(&format!("{question} [y/N]"), meanwhile)?;
        match answer.map(|answer| answer.trim().to_lowercase()).as_deref() {
            Some("y" | "yes") => Ok(()),
            None if !self.interrupt.load(Ordering::Relaxed) => {
                Err(Error::Unsolvable("stopped, as there is nobody to ask; --yes agrees beforehand".into()))
            }
            _ => Err(Error::Unsolvable("stopped, as the answer was not yes".into())),
        }
    }

    /// The same for any answer. `None` at the end of the input, or after Ctrl-C.
    pub fn ask(&self, question: &str, mut meanwhile: impl FnMut() -> Result<()>) -> Result<Option<String>> {
        output::note(question);
        let answers = next_line();
        loop {
            meanwhile()?;
            match answers.recv_timeout(GLANCE) {
                _ if self.interrupt.load(Ordering::Relaxed) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => {}
                answer => return Ok(answer.ok().filter(|line| !line.is_empty())),
            }
        }
    }
}

/// The next line of input, or an empty one at its end. A read cannot be interrupted, so it has a thread of its own.
fn next_line() -> Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut line = Vec::new();
        let _ = std::io::stdin().lock().take(LONGEST_ANSWER).read_until(b'\n', &mut line);
        let _ = sender.send(String::from_utf8_lossy(&line).into_owned());
    });
    receiver
}
