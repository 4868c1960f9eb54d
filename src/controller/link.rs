//! Lines of text to and from a controller, with a limit on every wait.

use std::fmt;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream, ToSocketAddrs};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::Fault;
use crate::geometry::Point;
use crate::{Error, Result};

const TIMEOUT: Duration = Duration::from_secs(5);
const LONGEST_TIMEOUT: Duration = Duration::from_hours(1);
/// One read waits this long, so an interrupt is seen this soon.
const TICK: Duration = Duration::from_millis(10);
/// grblHAL on USB prints its banner 0.2 s after DTR rises. Any later banner means a reset, so this one is waited out.
#[cfg(feature = "serial")]
const GREETING: Duration = Duration::from_millis(500);
/// No controller's line is longer.
const LONGEST_LINE: usize = 4096;
/// A move may stand still for so many timeouts, as under the operator's feed hold.
const HELD: u32 = 60;

trait Stream: Read + Write + Send {}
impl<T: Read + Write + Send> Stream for T {}

/// A connection to a controller.
pub struct Link {
    /// It is never locked. The mutex makes a link `Sync` although a serial port is not.
    stream: Mutex<Box<dyn Stream>>,
    /// Where to connect again, so as to stop the machine after a fault.
    address: Option<SocketAddr>,
    received: Vec<u8>,
    last_read: Instant,
    pub(super) timeout: Duration,
}

impl Link {
    /// Connects over TCP.
    ///
    /// # Errors
    /// [`Error::Controller`] if the host is unknown, or nothing answers there.
    pub fn tcp(host: &str, port: u16) -> Result<Self> {
        let open = || {
            let mut result = Err(ErrorKind::AddrNotAvailable.into());
            for address in (host, port).to_socket_addrs()? {
                result = result.or_else(|_| {
                    Ok(Self { address: Some(address), ..Self::over(connect(address, TIMEOUT)?) })
                });
            }
            result
        };
        open().map_err(|error| unopened(format_args!("{host}, port {port}"), &error))
    }

    /// Opens a serial port, with 8 data bits, no parity and one stop bit, and raises DTR, without which
    /// grblHAL on USB sends no status. That resets most Arduino boards.
    ///
    /// # Errors
    /// [`Error::Controller`] if it is no serial port, or another program has it.
    #[cfg(feature = "serial")]
    pub fn serial(device: &str, baud: u32) -> Result<Self> {
        let open = || {
            let port = serialport::new(device, baud).timeout(TICK).dtr_on_open(true).open()?;
            std::thread::sleep(GREETING);
            port.clear(serialport::ClearBuffer::Input)?;
            Ok(Self::over(port))
        };
        open().map_err(|error| unopened(format_args!("{device}"), &error))
    }

    /// Uses any stream. Its reads must give up within a few hundredths of a second, with
    /// [`ErrorKind::TimedOut`] or [`ErrorKind::WouldBlock`].
    pub fn over(stream: impl Read + Write + Send + 'static) -> Self {
        Self {
            stream: Mutex::new(Box::new(stream)),
            address: None,
            received: Vec::new(),
            last_read: Instant::now(),
            timeout: TIMEOUT,
        }
    }

    /// Sets how long an answer may take; by default five seconds, and at most an hour. A move may stand
    /// still for sixty times as long.
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout: timeout.min(LONGEST_TIMEOUT), ..self }
    }

    fn stream(&mut self) -> &mut Box<dyn Stream> {
        self.stream.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn send(&mut self, bytes: impl AsRef<[u8]>) -> Result<(), Fault> {
        let (mut rest, deadline) = (bytes.as_ref(), self.deadline());
        while !rest.is_empty() {
            match self.stream().write(rest) {
                Ok(0) => return Err(closed()),
                Ok(count) => rest = &rest[count..],
                Err(error) if !is_wait(&error) => return Err(Fault::Link(error.to_string())),
                Err(_) if Instant::now() > deadline => return Err(Fault::Silent),
                Err(_) => {}
            }
        }
        Ok(())
    }

    /// The next line that is not blank, if it comes within a tick. It is safe to print.
    pub(super) fn poll(&mut self) -> Result<Option<String>, Fault> {
        if let Some(line) = self.take_line() {
            return Ok(Some(line));
        }
        if self.received.len() > LONGEST_LINE {
            self.received.clear();
            return Err(Fault::Garbled(format!("a line of more than {LONGEST_LINE} bytes")));
        }
        let mut bytes = [0; 1024];
        let count = self.stream().read(&mut bytes);
        self.last_read = Instant::now();
        match count {
            Ok(0) => return Err(closed()),
            Ok(count) => self.received.extend(&bytes[..count]),
            Err(error) if is_wait(&error) => {}
            Err(error) => return Err(Fault::Link(error.to_string())),
        }
        Ok(self.take_line())
    }

    /// Whether lines may have lain unread for long enough to be out of date.
    pub(super) fn was_unattended(&self) -> bool {
        self.last_read.elapsed() > 2 * TICK
    }

    /// Connects to the same address again. A serial port is left alone: opening it could reset the board.
    pub(super) fn reopen(&mut self) -> Result<(), Fault> {
        let address = self.address.ok_or_else(closed)?;
        // Some controllers take one connection at a time, so the old one is closed first.
        *self.stream() = Box::new(io::Cursor::new([]));
        self.received.clear();
        *self.stream() =
            Box::new(connect(address, self.timeout).map_err(|error| Fault::Link(error.to_string()))?);
        Ok(())
    }

    pub(super) fn deadline(&self) -> Instant {
        Instant::now() + self.timeout
    }

    /// The time between two looks at a machine that is moving.
    pub(super) fn pause(&self) -> Duration {
        TICK.min(self.timeout / 100)
    }

    fn take_line(&mut self) -> Option<String> {
        let printable = |byte: u8| if byte.is_ascii_graphic() { char::from(byte) } else { ' ' };
        loop {
            let end = self.received.iter().position(|byte| b"\r\n".contains(byte))?;
            let line: String = self.received.drain(..=end).map(printable).collect();
            if !line.trim().is_empty() {
                return Some(line.trim().to_owned());
            }
        }
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Link").field("address", &self.address).finish_non_exhaustive()
    }
}

/// Notices a move that has stood still for too long.
pub(super) struct Stillness {
    at: Option<Point>,
    since: Instant,
    limit: Duration,
}

impl Stillness {
    pub fn new(link: &Link) -> Self {
        Self { at: None, since: Instant::now(), limit: link.timeout * HELD }
    }

    pub fn check(&mut self, position: Point) -> Result<(), Fault> {
        if self.at.replace(position) != Some(position) {
            self.since = Instant::now();
        }
        let held = || Fault::Unfinished(format!("it stood still for {} s", self.limit.as_secs()));
        (self.since.elapsed() <= self.limit).then_some(()).ok_or_else(held)
    }
}

fn connect(address: SocketAddr, timeout: Duration) -> io::Result<TcpStream> {
    let stream = TcpStream::connect_timeout(&address, timeout)?;
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(TICK))?;
    stream.set_write_timeout(Some(TICK))?;
    Ok(stream)
}

fn is_wait(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

fn closed() -> Fault {
    Fault::Link("it was closed".into())
}

fn unopened(place: fmt::Arguments, error: &io::Error) -> Error {
    Fault::Link(format!("{place}: {error}")).before_moving()
}
