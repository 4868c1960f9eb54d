//! Runs the library without the GIL, and comes back at once on Ctrl-C. The work can put questions to the caller.

use std::convert::Infallible;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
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
    Ok(known.insert((process, Box::leak(Box::new(new_pool()?)))).1)
}

pub fn new_pool() -> Result<ThreadPool> {
    // Without a handler, a panic would end the whole process.
    let pool = ThreadPoolBuilder::new().panic_handler(drop).build();
    Ok(pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?)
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
    let start = |task| pool(py).map(|pool| pool.spawn(task));
    start_and_wait(py, |caller: Caller<Infallible>| work(caller.stop.clone()), start, |never| match never {})
}

/// The same outside the pool, for work that must first take a lock. This thread answers its questions.
pub fn on_own_thread<T: Send + 'static, Q: Send + 'static>(
    py: Python,
    work: impl FnOnce(Caller<Q>) -> palpate::Result<T> + Send + 'static,
    answer: impl FnMut(Q) -> Result<()>,
) -> Result<T> {
    let start = |task| Ok(std::thread::Builder::new().spawn(task).map(drop).map_err(PyErr::from)?);
    start_and_wait(py, work, start, answer)
}

/// The thread that waits for some work, as the work sees it.
pub struct Caller<Q> {
    pub stop: Stop,
    questions: Sender<Q>,
}

impl<Q> Caller<Q> {
    /// `None` if the caller has raised, and the work is then stopped.
    pub fn ask<T>(&self, question: impl FnOnce(Reply<T>) -> Q) -> Option<T> {
        let (sender, receiver) = channel();
        let answer = self.questions.send(question(Reply(sender))).ok().and_then(|()| receiver.recv().ok());
        self.stop.fetch_or(answer.is_none(), Ordering::Relaxed);
        answer
    }
}

/// Where the answer to a question goes.
pub struct Reply<T>(Sender<T>);

impl<T> Reply<T> {
    pub fn give(self, answer: T) {
        drop(self.0.send(answer));
    }
}

/// Has `start` run the work on another thread, and waits for its result. If `answer` or a signal's handler raises
/// before that comes, the flag is set and the work is left behind.
fn start_and_wait<T: Send + 'static, Q: Send + 'static>(
    py: Python,
    work: impl FnOnce(Caller<Q>) -> palpate::Result<T> + Send + 'static,
    start: impl FnOnce(Box<dyn FnOnce() + Send>) -> Result<()>,
    mut answer: impl FnMut(Q) -> Result<()>,
) -> Result<T> {
    let (stop, (questions, mut asked), (sender, result)) = (Stop::default(), channel(), channel());
    let caller = Caller { stop: stop.clone(), questions: questions.clone() };
    start(Box::new(move || {
        drop(sender.send(work(caller)));
        // The end of the questions wakes the caller, and a panic ends them too.
        drop(questions);
    }))?;
    let mut wait = || loop {
        let asked = &mut asked;
        let received = py.detach(move || asked.recv_timeout(GLANCE));
        // Also when the work is done, since the caller would lose its result to the exception.
        py.check_signals()?;
        match received {
            Ok(question) => answer(question)?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Result::Ok(()),
        }
    };
    wait().inspect_err(|_| stop.store(true, Ordering::Relaxed))?;
    let bug = |_| PyRuntimeError::new_err("palpate has a bug: its message is on standard error");
    Ok(result.try_recv().map_err(bug)??)
}
