use palpate::bayes::discrete::{Form, Program, Shape};
use palpate::guard::Fusion;
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::{refused, seeded};

const NAMES: [&str; 6] = ["a", "b", "c", "d", "e", "f"];

fn values(count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(|value| value as f64)
}

#[test]
fn questions_match_enumeration() {
    let (rng, mut impossible) = (&mut seeded(0), 0);
    for _ in 0..300 {
        let sizes = NAMES.map(|_| rng.random_range(1..4usize));
        let size = |variables: &[usize]| variables.iter().map(|&v| sizes[v]).product::<usize>();
        let row = |variables: &[usize], state: &[usize]| {
            variables.iter().fold(0, |row, &v| row * sizes[v] + state[v])
        };
        let names = |variables: &[usize]| variables.iter().map(|&v| NAMES[v]).collect::<Vec<_>>();
        let state = |index: usize| {
            (0..6).map(|v| index / sizes[v + 1..].iter().product::<usize>() % sizes[v]).collect()
        };
        let states: Vec<Vec<usize>> = (0..sizes.iter().product()).map(state).collect();

        let mut program =
            (0..6).fold(Program::new(), |program, v| program.variable(NAMES[v], values(sizes[v])).unwrap());
        let (mut order, mut joint, mut done) = ([0, 1, 2, 3, 4, 5], vec![1.0; states.len()], 0);
        order.shuffle(rng);
        while done < 6 {
            let left = &order[done..(done + rng.random_range(1..3)).min(6)];
            let given: Vec<usize> = order[..done].iter().copied().filter(|_| rng.random_bool(0.5)).collect();
            let table: Vec<f64> =
                (0..size(left) * size(&given)).map(|_| rng.random_range(-0.1..1.0f64).max(0.0)).collect();
            for (state, probability) in states.iter().zip(&mut joint) {
                let weights = &table[row(&given, state) * size(left)..][..size(left)];
                *probability *= weights[row(left, state)] / weights.iter().sum::<f64>().max(1e-300);
            }
            program = program.term(&names(left), &names(&given), Form::table(table)).unwrap();
            done += left.len();
        }

        order.shuffle(rng);
        let (searched, rest) = order.split_at(rng.random_range(1..3));
        let (known, seen) = (&rest[..rng.random_range(0..4)], &states[rng.random_range(0..states.len())]);
        let mut expected = vec![0.0; size(searched)];
        for (state, probability) in
            states.iter().zip(&joint).filter(|(state, _)| row(known, state) == row(known, seen))
        {
            expected[row(searched, state)] += probability;
        }
        let sum: f64 = expected.iter().sum();
        let known: Vec<(&str, f64)> = known.iter().map(|&v| (NAMES[v], seen[v] as f64)).collect();
        let answer = program.ask(&names(searched), &known).unwrap();
        assert_eq!(answer.is_some(), sum > 0.0);
        impossible += usize::from(answer.is_none());
        for (answer, ((values, found), wanted)) in
            answer.iter().flat_map(|a| a.outcomes().zip(&expected).map(move |o| (a, o)))
        {
            assert!((found - wanted / sum).abs() < 1e-12);
            assert_eq!(answer.probability(&values), found);
            assert!(answer.probability(&answer.most_probable()) >= found);
        }
    }
    assert!((10..200).contains(&impossible), "{impossible}");
}

#[test]
fn a_sub_program_gives_the_papers_first_equation() {
    let shape = |distance: f64| Shape::Gaussian { mean: distance, sigma: 1.5 };
    let variables = || Program::new().variable("v", values(4)).unwrap().variable("d", values(5)).unwrap();
    let zone = variables().term(&["d"], &[], Form::uniform()).unwrap();
    let zone = zone.term(&["v"], &["d"], Form::shape(|d| shape(d[0]))).unwrap();
    let fusion = variables().term(&["v"], &[], Form::weights(|v, _| 1.0 + v[0])).unwrap();
    let fusion = fusion.term(&["d"], &["v"], Form::question(&zone)).unwrap();

    let speed_given =
        |v: f64, d: f64| shape(d).weight(v) / values(4).map(|v| shape(d).weight(v)).sum::<f64>();
    let weight = |v: f64| (1.0 + v) * speed_given(v, 3.0) / values(5).map(|d| speed_given(v, d)).sum::<f64>();
    let answer = fusion.ask(&["v"], &[("d", 3.0)]).unwrap().unwrap();
    for v in values(4) {
        assert!((answer.probability(&[v]) - weight(v) / values(4).map(weight).sum::<f64>()).abs() < 1e-12);
    }
}

#[test]
fn a_long_chain_is_summed_out_without_enumerating_it() {
    let names: Vec<String> = (0..60).map(|i| format!("x{i}")).collect();
    let start =
        Program::new().variable("x0", values(2)).unwrap().term(&["x0"], &[], Form::uniform()).unwrap();
    let program = names.windows(2).fold(start, |program, pair| {
        let program = program.variable(&pair[1], values(2)).unwrap();
        program.term(&[&pair[1]], &[&pair[0]], Form::table([0.99, 0.01, 0.01, 0.99])).unwrap()
    });
    let answer = program.ask(&["x0"], &[("x59", 1.0)]).unwrap().unwrap();
    assert!((answer.probability(&[1.0]) - f64::midpoint(1.0, 0.98f64.powi(59))).abs() < 1e-12);
    refused(program.ask(&names.iter().map(String::as_str).collect::<Vec<_>>(), &[]), "too many entries");
}

#[test]
fn faulty_programs_are_refused() {
    let two = || Program::new().variable("a", values(2)).unwrap().variable("b", values(2)).unwrap();
    let half = || two().term(&["a"], &[], Form::uniform()).unwrap();
    refused(two().variable("a", values(1)), "two variables");
    refused(two().variable("c", [1.0, 1.0]), "distinct");
    refused(two().term(&["a"], &["b"], Form::uniform()), "`b` is given before");
    refused(two().term(&["a"], &[], Form::table([1.0])), "must be 2");
    refused(two().term(&["a"], &[], Form::table([1.0, -1.0])), "weight");
    refused(two().term(&["a", "b"], &[], Form::shape(|_| Shape::Uniform)), "must be 1");
    refused(half().term(&["a"], &[], Form::uniform()), "left of two terms");
    refused(half().ask(&["a"], &[]), "`b` has no term");
    let whole = half().term(&["b"], &[], Form::uniform()).unwrap();
    refused(whole.ask(&["z"], &[]), "unknown variable `z`");
    refused(whole.ask(&["a"], &[("a", 0.0)]), "named twice");
    refused(whole.ask(&["a"], &[("b", 0.5)]), "0.5");
    refused(
        Program::new().variable("a", values(3)).unwrap().term(&["a"], &[], Form::question(&whole)),
        "other values",
    );
}

#[test]
fn shapes_follow_their_formulas() {
    let close = |shape: Shape, value: f64, wanted: f64| {
        assert!((shape.weight(value) - wanted).abs() < 1e-12, "{shape:?}");
    };
    close(Shape::Gaussian { mean: 1.0, sigma: 2.0 }, 3.0, (-0.5f64).exp());
    close(Shape::InvertedGaussian { mean: 1.0, width: 2.0 }, 3.0, 1.0 - (-1f64).exp());
    close(Shape::Below { limit: 1.0, width: 2.0 }, 2.0, 1.0 - 1.0 / (1.0 + (-2f64).exp()));
    close(Shape::Above { limit: 1.0, width: 2.0 }, 2.0, 1.0 / (1.0 + (-2f64).exp()));
    assert_eq!([0.9, 1.0, 1.1].map(|x| Shape::Below { limit: 1.0, width: 0.0 }.weight(x)), [1.0, 1.0, 0.0]);
    assert_eq!([0.9, 1.0].map(|x| Shape::Gaussian { mean: 1.0, sigma: 0.0 }.weight(x)), [0.0, 1.0]);
    assert_eq!(Shape::Below { limit: f64::NAN, width: 1.0 }.weight(0.0), 0.0);
}

#[test]
fn opposite_prescriptions_go_straight_and_proscriptions_do_not() {
    let fused = |shapes: [Shape; 2]| {
        shapes
            .into_iter()
            .fold(Fusion::new(-5..=5), |fusion, shape| fusion.weigh(shape, |&angle| f64::from(angle)))
    };
    let prescribed = fused([3.0, -3.0].map(|mean| Shape::Gaussian { mean, sigma: 2.0 }));
    assert_eq!(prescribed.best(), Some(&0));
    let sum: f64 = (-5..=5).map(|angle| (-f64::from(angle * angle) / 4.0).exp()).sum();
    assert!(
        prescribed.probabilities().all(|(a, p)| (p - (-f64::from(a * a) / 4.0).exp() / sum).abs() < 1e-12)
    );
    let proscribed = fused([1.0, -1.0].map(|mean| Shape::InvertedGaussian { mean, width: 2.0 }));
    assert_eq!(proscribed.best().map(|angle: &i32| angle.abs()), Some(5));
}
