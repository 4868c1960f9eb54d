use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::lines::joined;
use crate::Result;
use crate::bayes::continuous::stream;
use crate::error::{Error, within_limit};

const MOST_CASES: u64 = 10_000_000;

/// Takes each case's line of JSON.
type Listener<'a> = &'a (dyn Fn(Value) -> Result<()> + Sync);

/// Which cases of a study to run, and whom to tell of each.
#[derive(Clone)]
pub struct Run<'a> {
    pub(super) seed: u64,
    pub(super) cases: Range<u64>,
    progress: &'a (dyn Fn() + Sync),
    listener: Option<Listener<'a>>,
}

impl<'a> Run<'a> {
    /// The cases with these numbers.
    ///
    /// # Errors
    /// If there are none, or more than ten million.
    pub fn new(seed: u64, cases: Range<u64>) -> Result<Self> {
        if cases.is_empty() {
            return Err(Error::invalid("the number of cases", 0, "at least 1"));
        }
        within_limit("cases", cases.end - cases.start, MOST_CASES)?;
        Ok(Self { seed, cases, progress: &|| (), listener: None })
    }

    /// Calls `progress` once for each finished case, from any thread.
    #[must_use]
    pub fn with_progress(self, progress: &'a (dyn Fn() + Sync)) -> Self {
        Self { progress, ..self }
    }

    /// Gives `listener` each case's line, in order, as soon as those before it have ended.
    #[must_use]
    pub fn with_lines(self, listener: Listener<'a>) -> Self {
        Self { listener: Some(listener), ..self }
    }

    /// Runs the cases in parallel, each with its number and its own random stream, and returns
    /// their results in order. A case also gives its line. None is begun after one has failed.
    ///
    /// Each worker has a pool of its own. In a shared pool, a case that waits for a thread would take up
    /// another whole case meanwhile, and that time would count against its own time limits.
    pub(super) fn each<T: Send + Sync>(
        &self,
        case: impl Fn(u64, &mut ChaCha8Rng) -> Result<(T, Value)> + Sync,
    ) -> Result<Vec<T>> {
        let results: Vec<OnceLock<Result<T>>> = self.cases.clone().map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        let queue = Mutex::new(Queue { next: self.cases.start, waiting: BTreeMap::new() });
        let one = |number: u64| {
            let (result, line) = case(number, &mut stream(self.seed, number))?;
            if let Some(listener) = self.listener {
                let header = json!({"type": "case", "format": 1, "seed": self.seed, "case": number});
                let mut queue = queue.lock().unwrap_or_else(PoisonError::into_inner);
                queue.pass_on(number, joined(header, line), listener)?;
            }
            Ok(result)
        };
        let work = || {
            loop {
                let place = next.fetch_add(1, Ordering::Relaxed);
                let Some(result) = results.get(place) else { return };
                if result.get_or_init(|| one(self.cases.start + place as u64)).is_err() {
                    next.store(results.len(), Ordering::Relaxed);
                }
                (self.progress)();
            }
        };
        let threads = rayon::current_num_threads();
        let workers = threads.min(results.len());
        let pools =
            (0..workers).map(|_| rayon::ThreadPoolBuilder::new().num_threads(threads / workers).build());
        let pools = pools.collect::<Result<Vec<_>, _>>().map_err(std::io::Error::other)?;
        std::thread::scope(|scope| {
            for pool in &pools {
                scope.spawn(|| pool.install(work));
            }
        });
        results.into_iter().filter_map(OnceLock::into_inner).collect()
    }
}

/// The lines of cases that ended before their turn.
struct Queue {
    next: u64,
    waiting: BTreeMap<u64, Value>,
}

impl Queue {
    fn pass_on(&mut self, number: u64, line: Value, listener: Listener) -> Result<()> {
        self.waiting.insert(number, line);
        while let Some(line) = self.waiting.remove(&self.next) {
            listener(line)?;
            self.next += 1;
        }
        Ok(())
    }
}
