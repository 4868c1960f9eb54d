use std::ops::Range;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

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
    pub(crate) fn each<T: Send>(
        &self,
        case: impl Fn(u64, &mut ChaCha8Rng) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let numbers: Vec<u64> = self.cases.clone().collect();
        let results = numbers.into_par_iter().with_max_len(1).map(|number| {
            let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
            rng.set_stream(number);
            let result = case(number, &mut rng);
            (self.progress)();
            result
        });
        results.collect::<Vec<_>>().into_iter().collect()
    }
}
