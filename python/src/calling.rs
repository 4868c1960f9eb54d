//! Runs the library without the GIL, and comes back at once on Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::Result;

type Stop = Arc<AtomicBool>;

/// Signals are looked for this often.
const GLANCE: Duration = Duration::from_millis(20);

/// A child of `fork` has none of its parent's threads and would wait for them for ever, so each process
/// has its own pool. Holding the GIL keeps a fork from copying the lock while it is taken.
pub fn pool(_: Python) -> Result<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let (mut known, process) = (lock(&POOL), std::process::id());
    if let Some((_, pool)) = known.filter(|&(owner, _)| owner == process) {
        return Ok(pool);
    }
    // Without a handler, a panic would end the whole process.
    let pool = ThreadPoolBuilder::new().panic_handler(drop).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    Ok(known.insert((process, Box::leak(Box::new(pool)))).1)
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For work that is over before anyone would press Ctrl-C.
pub fn briefly<T: Send>(py: Python, work: impl FnOnce() -> palpate::Result<T> + Send) -> Result<T> {
    let pool = pool(py)?;
    Ok(py.detach(|| pool.install(work))?)
}

/// For work that can take long, and changes nothing. On Ctrl-C it is left to end by itself.
pub fn patiently<T: Send + 'static>(
    py: Python,
    work: impl FnOnce() -> palpate::Result<T> + Send + 'static,
) -> Result<T> {
    stoppably(py, |_| work())
}

/// The same for work that ends early once its flag is set.
pub fn stoppably<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(Stop) -> palpate::Result<T> + Send + 'static,
) -> Result<T> {
    start_and_wait(py, work, |task| pool(py).map(|pool| pool.spawn(task)))
}

/// The same outside the pool, for work that must first take a lock.
pub fn on_own_thread<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(Stop) -> palpate::Result<T> + Send + 'static,
) -> Result<T> {
    start_and_wait(py, work, |task| {
        Ok(std::thread::Builder::new().spawn(task).map(drop).map_err(PyErr::from)?)
    })
}

/// Has `start` run the work on another thread, and waits for its result. If a signal's handler raises
/// before that comes, the flag is set and the work is left behind.
fn start_and_wait<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(Stop) -> palpate::Result<T> + Send + 'static,
    start: impl FnOnce(Box<dyn FnOnce() + Send>) -> Result<()>,
) -> Result<T> {
    let (stop, (sender, mut receiver)) = (Stop::default(), channel());
    let flag = stop.clone();
    start(Box::new(move || drop(sender.send(work(flag)))))?;
    loop {
        let receiver = &mut receiver;
        let received = py.detach(move || receiver.recv_timeout(GLANCE));
        // Also when the work is done, since the caller would lose its result to the exception.
        py.check_signals().inspect_err(|_| stop.store(true, Ordering::Relaxed))?;
        match received {
            Ok(result) => return Ok(result?),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                return Err(
                    PyRuntimeError::new_err("palpate has a bug: its message is on standard error").into()
                );
            }
        }
    }
}
