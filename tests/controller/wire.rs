//! Puts a stand-in on loopback or on a pseudo-terminal, and has it fail on cue.

use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use palpate::controller::Link;

const TICK: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mishap {
    Alarm,
    Reset,
    Jam,
    /// The controller still hears, but its answers are lost until the link is made again.
    Silence,
    Drop,
    Interrupt,
}

/// What every stand-in has on the link's side.
#[derive(Default)]
pub struct Port {
    /// What happens at which line, counted from 0.
    pub cue: Option<(usize, Mishap)>,
    pub lines: Vec<String>,
    pub interrupt: Arc<AtomicBool>,
    pub is_mute: bool,
    pub is_cut: bool,
    /// A line that is said unasked, and when.
    pub greeting: Option<(Instant, &'static str)>,
    said: Vec<u8>,
    heard: Vec<u8>,
}

impl Port {
    pub fn say(&mut self, line: impl AsRef<str>) {
        if !self.is_mute {
            self.said.extend([line.as_ref(), "\r\n"].concat().bytes());
        }
    }

    pub fn take(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.said)
    }

    /// The line that this byte ends.
    pub fn hear(&mut self, byte: u8) -> Option<String> {
        if byte != b'\n' {
            self.heard.push(byte);
            return None;
        }
        Some(String::from_utf8(std::mem::take(&mut self.heard)).unwrap())
    }

    /// Notes a line, and returns the mishap that is due at it. Those of the link have then happened.
    pub fn step(&mut self, line: &str) -> Option<Mishap> {
        let mishap = self.cue.filter(|&(at, _)| at == self.lines.len()).map(|(_, mishap)| mishap);
        self.lines.push(line.into());
        match mishap {
            Some(Mishap::Silence) => self.is_mute = true,
            Some(Mishap::Drop) => (self.is_mute, self.is_cut) = (true, true),
            Some(Mishap::Interrupt) => self.interrupt.store(true, Ordering::Relaxed),
            _ => {}
        }
        mishap
    }
}

pub trait StandIn: Send + 'static {
    fn port(&mut self) -> &mut Port;
    fn receive(&mut self, byte: u8);
    fn connect(&mut self) {}
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum By {
    Tcp,
    #[cfg(all(unix, feature = "serial"))]
    Terminal,
}

pub const WIRES: &[By] = &[
    By::Tcp,
    #[cfg(all(unix, feature = "serial"))]
    By::Terminal,
];

pub struct Wire<S> {
    stand_in: Arc<Mutex<S>>,
    /// What follows `grbl:` or `linuxcnc:` in `--controller`.
    pub address: String,
    is_over: Arc<AtomicBool>,
    server: Option<JoinHandle<()>>,
}

impl<S: StandIn> Wire<S> {
    pub fn new(stand_in: S, by: By) -> Self {
        let (stand_in, is_over) = (Arc::new(Mutex::new(stand_in)), Arc::<AtomicBool>::default());
        let (own, over) = (stand_in.clone(), is_over.clone());
        let (address, server) = match by {
            By::Tcp => {
                let listener = TcpListener::bind("127.0.0.1:0").unwrap();
                let address = format!("//{}", listener.local_addr().unwrap());
                let serve_all = move || {
                    for stream in listener.incoming().flatten().take_while(|_| !over.load(Ordering::Relaxed))
                    {
                        stream.set_read_timeout(Some(TICK)).and(stream.set_nodelay(true)).unwrap();
                        serve(stream, &own, &over);
                    }
                };
                (address, std::thread::spawn(serve_all))
            }
            #[cfg(all(unix, feature = "serial"))]
            By::Terminal => {
                use serialport::SerialPort;
                let (mut master, slave) = serialport::TTYPort::pair().unwrap();
                master.set_timeout(TICK).unwrap();
                // The far end is kept open, or reads would fail until palpate opens it.
                (slave.name().unwrap(), std::thread::spawn(move || (serve(master, &own, &over), slave).0))
            }
        };
        Self { stand_in, address, is_over, server: Some(server) }
    }

    pub fn link(&self) -> Link {
        match self.address.strip_prefix("//127.0.0.1:") {
            Some(port) => Link::tcp("127.0.0.1", port.parse().unwrap()).unwrap(),
            #[cfg(feature = "serial")]
            None => Link::serial(&self.address, 115_200).unwrap(),
            #[cfg(not(feature = "serial"))]
            None => unreachable!("there are no terminals without `serial`"),
        }
    }

    pub fn get(&self) -> MutexGuard<'_, S> {
        self.stand_in.lock().unwrap()
    }
}

impl<S> Drop for Wire<S> {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::Relaxed);
        // A listener sees that only once it is called.
        let _ = self.address.strip_prefix("//").map(TcpStream::connect);
        let ended = self.server.take().map(JoinHandle::join);
        assert!(std::thread::panicking() || ended.is_some_and(|ended| ended.is_ok()), "the stand-in failed");
    }
}

fn serve(mut stream: impl Read + Write, stand_in: &Mutex<impl StandIn>, is_over: &AtomicBool) {
    let mut own = stand_in.lock().unwrap();
    (own.port().is_mute, own.port().is_cut) = (false, false);
    own.connect();
    drop(own);
    let mut bytes = [0; 512];
    while !is_over.load(Ordering::Relaxed) {
        let count = match stream.read(&mut bytes) {
            Err(error)
                if [ErrorKind::TimedOut, ErrorKind::WouldBlock, ErrorKind::Interrupted]
                    .contains(&error.kind()) =>
            {
                0
            }
            Ok(0) | Err(_) => return,
            Ok(count) => count,
        };
        let mut own = stand_in.lock().unwrap();
        if let Some((_, line)) = own.port().greeting.take_if(|(due, _)| *due <= Instant::now()) {
            own.port().say(line);
        }
        bytes[..count].iter().for_each(|&byte| own.receive(byte));
        if stream.write_all(&own.port().take()).is_err() || own.port().is_cut {
            return;
        }
    }
}
