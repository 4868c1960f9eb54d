use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::Result;
use crate::error::{Error, within_limit};

const MOST_CASES: u64 = 10_000_000;

/// Which cases of a study to run, and whom to tell as each one ends.
#[derive(Clone)]
pub struct Run<'a> {
    seed: u64,
    cases: Range<u64>,
    progress: &'a (dyn Fn() + Sync),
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
        Ok(Self { seed, cases, progress: &|| () })
    }

    /// Calls `progress` once for each finished case, from any thread.
    #[must_use]
    pub fn with_progress(self, progress: &'a (dyn Fn() + Sync)) -> Self {
        Self { progress, ..self }
    }

    /// Runs the cases in parallel, each with its number and its own random stream, and returns
    /// their results in order.
    ///
    /// Each worker has a pool of its own. In a shared pool, a case that waits for a thread would take up
    /// another whole case meanwhile, and that time would count against its own time limits.
    pub(crate) fn each<T: Send + Sync>(
        &self,
        case: impl Fn(u64, &mut ChaCha8Rng) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let results: Vec<OnceLock<Result<T>>> = self.cases.clone().map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        let work = || {
            loop {
                let place = next.fetch_add(1, Ordering::Relaxed);
                let Some(result) = results.get(place) else { return };
                let (number, mut rng) =
                    (self.cases.start + place as u64, ChaCha8Rng::seed_from_u64(self.seed));
                rng.set_stream(number);
                result.get_or_init(|| case(number, &mut rng));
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
