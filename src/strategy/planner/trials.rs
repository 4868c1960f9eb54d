//! How surely a ray tells all hypotheses apart: it is tried on ever larger shares of their bounds.

use crate::geometry::Ray;
use crate::recognize::Hypothesis;
use crate::strategy::Rivals;

/// Bounds are seldom reached, so where no cell decides over the whole of them, these shares rank
/// the cells. That is too slow past so many triangles in all.
const SHARES: [f64; 6] = [0.12, 0.25, 0.35, 0.5, 0.7, 1.0];
const MOST_TRIANGLES: usize = 40_000;
/// A trial sweeps each hypothesis with its bound, and is too slow if that meets more than about so many triangles in all.
const MOST_SWEPT: f64 = 600.0;
/// One reading is not sure to tell more hypotheses than this apart.
const MOST_DECIDED: usize = 8;

/// Each share, and the hypotheses with that share of their bounds.
pub(super) struct Trials(Vec<(f64, Rivals)>);

impl Trials {
    /// There are none if no ray can be expected to decide.
    pub fn new(rivals: &Rivals) -> Self {
        let hypotheses = rivals.hypotheses();
        let triangles: usize = hypotheses.iter().map(|hypothesis| hypothesis.model.triangle_count()).sum();
        let shares = if triangles <= MOST_TRIANGLES { &SHARES[..] } else { &[1.0] };
        let trials = shares.iter().map(|&share| (share, rivals.with_bounds_times(share)));
        let may_decide = |(_, trial): &(f64, Rivals)| {
            (2..=MOST_DECIDED).contains(&hypotheses.len())
                && trial.hypotheses().iter().all(Hypothesis::is_predictable)
                && trial.triangles_swept() <= MOST_SWEPT
        };
        Self(trials.take_while(may_decide).collect())
    }

    /// The greatest share over which any reading of the ray leaves one hypothesis; zero if there is none.
    pub fn passed_by(&self, ray: &Ray) -> f64 {
        let passed = self.0.iter().take_while(|(_, trial)| trial.surely_left_after(ray) == 1.0);
        passed.last().map_or(0.0, |(share, _)| *share)
    }
}
