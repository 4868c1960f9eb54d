use palpate::experiment::Run;
use palpate::experiment::sensing::{Definition, Histogram, Outcomes, bounds, disambiguation, touches};

fn definition() -> Definition {
    Definition::new(&[]).unwrap().with_contacts(7).unwrap()
}

fn counts(outcomes: &Outcomes) -> [usize; 5] {
    [outcomes.equivalent, outcomes.no_ray, outcomes.right, outcomes.wrong, outcomes.undecided]
}

#[test]
fn ambiguous_cases_are_never_decided_wrongly_and_any_range_reruns_alone() {
    let [whole, first, second] = [0..12, 0..5, 5..12]
        .map(|cases| disambiguation(&Run::new(0, cases).unwrap(), &definition()).unwrap());
    assert_eq!(whole.drawn, first.drawn + second.drawn);
    for (all, a, b) in [(&whole.paper, &first.paper, &second.paper), (&whole.best, &first.best, &second.best)]
    {
        assert_eq!(counts(all), std::array::from_fn(|k| counts(a)[k] + counts(b)[k]));
        assert_eq!(counts(all).iter().sum::<usize>(), 12);
    }
    assert_eq!((whole.best.wrong, whole.best.rerun.wrong, whole.best.rerun.unresolved), (0, 0, 0));
    let checked = whole.best.rerun.checked;
    assert_eq!((whole.sensing_planes.wrong, checked.wrongly_located), (0, 0));
    assert!(0 < checked.located && checked.located <= checked.within_tolerance);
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
