//! A decision from several rays.

/// A tally of how many readings each hypothesis could have given. One reading that breaks its bounds can rule
/// out the true hypothesis; rays in several directions outvote it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Votes(Vec<usize>);

impl Votes {
    /// Counts ballots, each of them the hypotheses that admit one reading, as
    /// [`Rivals::admitting`](super::Rivals::admitting) or
    /// [`PaperMethod::admitting`](super::PaperMethod::admitting) lists them.
    pub fn count(ballots: impl IntoIterator<Item = Vec<usize>>) -> Self {
        Self(ballots.into_iter().flatten().collect())
    }

    /// The votes for the hypothesis with this number.
    pub fn of(&self, hypothesis: usize) -> usize {
        self.0.iter().filter(|&&number| number == hypothesis).count()
    }

    /// The number of the hypothesis that has more votes than any other; `None` for a tie.
    pub fn winner(&self) -> Option<usize> {
        let best = self.0.iter().copied().max_by_key(|&number| self.of(number))?;
        self.0.iter().all(|&other| other == best || self.of(other) < self.of(best)).then_some(best)
    }
}
