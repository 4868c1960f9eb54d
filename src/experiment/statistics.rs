//! How sure a count is, and whether one method beats another on the same cases.

use std::collections::BTreeMap;

use serde::Serialize;

/// A Gaussian is within this many σ of its mean 95% of the time.
const Z: f64 = 1.959_963_984_540_054;

/// Wilson's 95% interval for the share that `count` of `cases` estimates. `None` if there is no case.
pub fn interval(count: usize, cases: usize) -> Option<[f64; 2]> {
    if cases == 0 {
        return None;
    }
    let lower_end = |count: usize| {
        let (k, n) = (count as f64, cases as f64);
        let end = (k + Z * Z / 2.0 - Z * (k * (n - k) / n + Z * Z / 4.0).sqrt()) / (n + Z * Z);
        if count == 0 { 0.0 } else { end }
    };
    Some([lower_end(count), 1.0 - lower_end(cases - count)])
}

/// The 95% interval of each count's share of the cases, by the count's name.
pub type Intervals = BTreeMap<&'static str, Option<[f64; 2]>>;

pub(super) fn intervals(counts: &[(&'static str, usize)], cases: usize) -> Intervals {
    counts.iter().map(|&(name, count)| (name, interval(count, cases))).collect()
}

/// An interval of shares, in percent.
pub fn percentages(interval: Option<[f64; 2]>) -> String {
    interval.map_or("-".into(), |[low, high]| format!("{:.1} to {:.1}%", 100.0 * low, 100.0 * high))
}

/// Two methods, compared case by case. Only the cases in which they differ say which is better.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Paired {
    /// The cases in which the first succeeds and the second does not.
    pub only_first: usize,
    /// The cases in which the second succeeds and the first does not.
    pub only_second: usize,
    /// The first's share of successes less the second's.
    pub difference: f64,
    /// Agresti and Min's 95% interval for that difference.
    pub interval: [f64; 2],
    /// The chance of so uneven a split if the two were equally good: McNemar's exact test, two-sided.
    pub p_value: f64,
}

/// Compares two methods by whether each succeeded in each case, of which there is at least one.
pub fn paired(successes: impl IntoIterator<Item = [bool; 2]>) -> Paired {
    let successes: Vec<_> = successes.into_iter().collect();
    let [only_first, only_second] =
        [[true, false], [false, true]].map(|wanted| successes.iter().filter(|&&pair| pair == wanted).count());
    let (lead, differing) = (only_first as f64 - only_second as f64, only_first + only_second);
    // Half a case is added to each of the four kinds.
    let padded = successes.len() as f64 + 2.0;
    let margin = Z * (differing as f64 + 1.0 - lead * lead / padded).sqrt();
    Paired {
        only_first,
        only_second,
        difference: lead / successes.len() as f64,
        interval: [lead - margin, lead + margin].map(|end| (end / padded).clamp(-1.0, 1.0)),
        p_value: (2.0 * chance_of_at_most(only_first.min(only_second), differing)).min(1.0),
    }
}

/// The chance of at most `heads` in so many tosses of a fair coin.
fn chance_of_at_most(heads: usize, tosses: usize) -> f64 {
    let ln_factorial = |count: usize| libm::lgamma(count as f64 + 1.0);
    let ln_ways = |count: usize| ln_factorial(tosses) - ln_factorial(count) - ln_factorial(tosses - count);
    (0..=heads).map(|count| libm::exp(ln_ways(count) - tosses as f64 * std::f64::consts::LN_2)).sum()
}

/// A comparison, with the names of its two methods.
#[derive(Clone, Debug, Serialize)]
pub struct Pair {
    first: String,
    second: String,
    #[serde(flatten)]
    paired: Paired,
}

/// Compares each method with each one before it. `compare` is given their places.
pub(super) fn pairs(names: &[impl AsRef<str>], compare: impl Fn(usize, usize) -> Paired) -> Vec<Pair> {
    let places = (0..names.len()).flat_map(|first| (0..first).map(move |second| (first, second)));
    let name = |place: usize| names[place].as_ref().to_owned();
    places.map(|(a, b)| Pair { first: name(a), second: name(b), paired: compare(a, b) }).collect()
}

/// Comparisons as a table, under a heading that says what a success is.
pub fn paired_table<'a>(heading: &str, pairs: impl IntoIterator<Item = &'a Pair>) -> String {
    let labelled = |pair: &'a Pair| (format!("{} against {}", pair.first, pair.second), pair.paired);
    let rows: Vec<_> = pairs.into_iter().map(labelled).collect();
    let width = rows.iter().map(|(label, _)| label.chars().count()).fold(heading.len(), usize::max);
    let row = |(label, Paired { only_first, only_second, interval, p_value, .. }): (String, Paired)| {
        let difference = percentages(Some(interval));
        let p = if p_value < 1e-3 { "<0.001".into() } else { format!("{p_value:.3}") };
        format!("{label:<width$}{only_first:>12}{only_second:>13}{difference:>18}{p:>8}\n")
    };
    let rows: String = rows.into_iter().map(row).collect();
    format!("{heading:<width$}  only first  only second   difference, 95%       p\n{rows}")
}
