//! A localizer's `Job`, which works on other threads, and the Python code that it calls meanwhile.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};

use palpate::job::{Findings, Job};
use palpate::machine::CanReach;
use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit};

use crate::arm::{Arm, Order, StandIn};
use crate::arrays::Any;
use crate::calling::{Caller, Reply, lock, new_pool, on_own_thread, pool};
use crate::errors::{Result, unsolvable, wrong_type};
use crate::pose::Pose;
use crate::units::Units;

enum Question {
    Reach(palpate::Pose, Reply<bool>),
    Arm(Order),
}

impl From<Order> for Question {
    fn from(order: Order) -> Self {
        Self::Arm(order)
    }
}

/// Leads to the thread whose call the job is working on.
#[derive(Clone, Default)]
pub struct Line(Arc<Mutex<Weak<Caller<Question>>>>);

impl Line {
    /// The library's test of reach. If the caller has gone, the answer does not matter, as the call will be undone.
    pub fn reach(&self) -> CanReach {
        let line = self.clone();
        Box::new(move |pose| {
            let caller = lock(&line.0).upgrade();
            caller.and_then(|caller| caller.ask(|reply| Question::Reach(*pose, reply))).unwrap_or(false)
        })
    }
}

pub struct SharedJob {
    job: Arc<Mutex<Job>>,
    line: Line,
    units: Units,
    pub machines_reach: Option<Py<PyAny>>,
    /// That of the last arm that had one. The library goes on asking it after the run.
    arms_reach: Mutex<Option<Py<PyAny>>>,
    is_in_callback: AtomicBool,
}

impl SharedJob {
    pub fn new(job: Job, line: Line, machines_reach: Option<Py<PyAny>>, units: Units) -> Self {
        let (job, arms_reach, is_in_callback) = (Arc::new(Mutex::new(job)), Mutex::default(), false.into());
        Self { job, line, units, machines_reach, arms_reach, is_in_callback }
    }

    /// For work that is soon over, and asks nothing about reach.
    ///
    /// Here and in `search` the lock is taken outside the pool, as a thread of it may be handed another call's work.
    pub fn briefly<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut Job) -> palpate::Result<T> + Send,
    ) -> Result<T> {
        self.require_idle()?;
        let pool = pool(py)?;
        Ok(py.detach(|| {
            let job = &mut *lock(&self.job);
            job.begin(None);
            pool.install(|| work(job))
        })?)
    }

    /// Ctrl-C or an exception in a callback stops the search, and the next call undoes it.
    pub fn searching<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&mut Job) -> palpate::Result<T> + Send + 'static,
    ) -> Result<T> {
        self.search(py, None, |job, _| work(job))
    }

    pub fn run(&self, py: Python, arm: Arm, can_reach: Option<Any>) -> Result<Findings> {
        self.require_idle()?;
        let line = can_reach.as_ref().map(|_| self.line.clone());
        if let Some(can_reach) = can_reach {
            let _dropped_outside_the_lock = lock(&self.arms_reach).replace(can_reach.unbind());
        }
        self.search(py, Some(arm), move |job, caller| {
            let arm = StandIn { caller, reach: &|| line.as_ref().map(Line::reach) };
            job.on_arm(&mut &arm, |step| arm.tell(step))?;
            job.findings()
        })
    }

    fn search<T: Send + 'static>(
        &self,
        py: Python,
        mut arm: Option<Arm>,
        work: impl FnOnce(&mut Job, &Caller<Question>) -> palpate::Result<T> + Send + 'static,
    ) -> Result<T> {
        self.require_idle()?;
        let arms_reach = lock(&self.arms_reach).as_ref().map(|test| test.bind(py).clone());
        let tests: Vec<Any> =
            self.machines_reach.iter().map(|test| test.bind(py).clone()).chain(arms_reach).collect();
        // Threads that wait for Python are kept out of the common pool, which that Python code may need.
        let own_pool = (arm.is_some() || !tests.is_empty()).then(new_pool).transpose()?;
        let (common_pool, job, line) = (pool(py)?, self.job.clone(), self.line.clone());
        let work = move |caller: Caller<Question>| {
            let (job, caller) = (&mut *lock(&job), Arc::new(caller));
            job.begin(Some(caller.stop.clone()));
            *lock(&line.0) = Arc::downgrade(&caller);
            own_pool.as_ref().unwrap_or(common_pool).install(|| work(job, &caller))
        };
        on_own_thread(py, work, |question| {
            self.is_in_callback.store(true, Ordering::Relaxed);
            let answered = match question {
                Question::Reach(pose, reply) => self.allow(&tests, pose).map(|allowed| reply.give(allowed)),
                Question::Arm(order) => arm.as_mut().map_or(Ok(()), |arm| arm.obey(order)),
            };
            self.is_in_callback.store(false, Ordering::Relaxed);
            answered
        })
    }

    /// Whether each test of reach allows a pose.
    fn allow(&self, tests: &[Any], pose: palpate::Pose) -> Result<bool> {
        for test in tests {
            let answer = test.call1((Pose::new(pose, None, self.units),))?;
            let refuse = |_| wrong_type("the result of a test of reach", "True or False", &answer);
            if !answer.extract::<bool>().map_err(refuse)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn is_busy(&self) -> bool {
        self.is_in_callback.load(Ordering::Relaxed)
    }

    /// A call from any thread is refused, since the callback may be waiting for that thread.
    fn require_idle(&self) -> Result<()> {
        if self.is_busy() {
            return Err(unsolvable(
                "a localizer cannot be used while it is calling its arm, `progress` or `reach`",
            ));
        }
        Ok(())
    }

    /// An arm often holds the localizer that holds its method, and Python must see that to free them.
    pub fn traverse(&self, visit: &PyVisit) -> std::result::Result<(), PyTraverseError> {
        visit.call(&self.machines_reach)?;
        visit.call(&*lock(&self.arms_reach))
    }
}
