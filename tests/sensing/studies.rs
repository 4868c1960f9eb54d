use palpate::experiment::Run;
use palpate::experiment::sensing::{Definition, Histogram, bounds, disambiguation, touches};
use palpate::study::{Scores, Verdict};

fn definition() -> Definition {
    Definition::new(&[]).unwrap().with_contacts(7).unwrap()
}

#[test]
fn ambiguous_cases_are_never_decided_wrongly_and_any_range_reruns_alone() {
    let [whole, first, second] = [0..12, 0..5, 5..12]
        .map(|cases| disambiguation(&Run::new(0, cases).unwrap(), &definition()).unwrap());
    assert_eq!(whole.drawn, first.drawn + second.drawn);
    assert_eq!(whole.scores, Scores::merged([second.scores, first.scores]).unwrap());
    for method in ["sensing_planes", "best", "random"] {
        assert_eq!(whole.scores.count(method, Verdict::Wrong).unwrap(), 0);
    }
    let [(_, planes), _, (_, best), _] = whole.details();
    let rerun = best.rerun.unwrap();
    assert!(planes.rerun.is_none());
    assert_eq!((rerun.wrong, rerun.unresolved, rerun.checked.wrongly_located), (0, 0, 0));
    assert!(0 < rerun.checked.located && rerun.checked.located <= rerun.checked.within_tolerance);
}

#[test]
fn planned_rays_need_fewer_points_than_random_ones() {
    let study = touches(&Run::new(0, 0..10).unwrap(), &definition()).unwrap();
    let added = |histogram: &Histogram| {
        histogram
            .trials
            .iter()
            .chain([&histogram.more])
            .zip(0..)
            .map(|(trials, added)| trials * added)
            .sum::<usize>()
    };
    assert_eq!(study.random.trials[0], study.best.trials[0]);
    assert!(study.best.checked.within_tolerance > 5 && study.best.checked.wrongly_located == 0);
    assert!(added(&study.best) < added(&study.random));
}

#[test]
fn our_bounds_always_hold_and_the_papers_need_well_conditioned_faces() {
    let study = bounds(&Run::new(0, 0..40).unwrap(), &definition()).unwrap();
    let held = |words: &str| {
        let rows = study.rows.iter().filter(|row| row.bound.contains(words));
        rows.map(|row| row.held as f64 / row.samples as f64).reduce(f64::min).unwrap()
    };
    assert_eq!([held("ours"), held("derived again")], [1.0, 1.0]);
    assert!(held("well conditioned") > 0.99 && held("any two faces") < 0.99);
}
