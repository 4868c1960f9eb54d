use palpate::experiment::statistics::{interval, paired};

/// The chance of so many successes in each of `cases`, by the recurrence of Pascal's triangle.
fn binomial(cases: usize, share: f64) -> Vec<f64> {
    (0..cases).fold(vec![1.0], |row, _| {
        let at = |count: usize| row.get(count).copied().unwrap_or(0.0);
        (0..=row.len()).map(|count| at(count) * (1.0 - share) + at(count.wrapping_sub(1)) * share).collect()
    })
}

fn split(only_first: usize, only_second: usize, cases: usize) -> impl Iterator<Item = [bool; 2]> {
    (0..cases).map(move |case| [case < only_first, (only_first..only_first + only_second).contains(&case)])
}

#[test]
fn each_end_of_an_interval_is_where_the_count_is_just_significant() {
    for (count, cases) in [(81, 263), (1, 29), (0, 20), (1000, 1000)] {
        let (share, ends) = (count as f64 / cases as f64, interval(count, cases).unwrap());
        assert!(ends[0] <= share && share <= ends[1] && ends[0] < ends[1]);
        for end in ends.into_iter().filter(|&end| end != share) {
            let sigmas = (share - end).abs() / (end * (1.0 - end) / cases as f64).sqrt();
            assert!((sigmas - 1.959_964).abs() < 1e-6, "{count} of {cases}");
        }
    }
    assert_eq!(interval(0, 0), None);
}

#[test]
fn the_p_value_is_the_chance_of_so_uneven_a_split() {
    for (first, second) in [(0, 0), (5, 0), (3, 9), (7, 7), (700, 800)] {
        let (tosses, lead) = (first + second, usize::abs_diff(first, second));
        let chances = binomial(tosses, 0.5).into_iter().enumerate();
        let expected: f64 =
            chances.filter(|(heads, _)| tosses.abs_diff(2 * heads) >= lead).map(|one| one.1).sum();
        assert!((paired(split(first, second, 2000)).p_value / expected - 1.0).abs() < 1e-9);
    }
}

#[test]
fn the_interval_of_a_difference_holds_it_about_95_times_in_100() {
    const CASES: usize = 100;
    for (first, second) in [(0.1, 0.1), (0.2, 0.05), (0.4, 0.3), (0.08, 0.02)] {
        let mut held = 0.0;
        for (a, chance) in binomial(CASES, first).into_iter().enumerate() {
            for (b, given_a) in binomial(CASES - a, second / (1.0 - first)).into_iter().enumerate() {
                let [low, high] = paired(split(a, b, CASES)).interval;
                held += if (low..=high).contains(&(first - second)) { chance * given_a } else { 0.0 };
            }
        }
        assert!((0.935..0.97).contains(&held), "{first} {second} {held}");
    }
}
