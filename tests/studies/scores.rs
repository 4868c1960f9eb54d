use palpate::strategy::Rivals;
use palpate::study::{Scores, Study, Verdict};
use palpate::{Error, Model, Point, Ray, Result, Vector};

fn study() -> Result<Study> {
    Study::new()?.with_models([Model::built_in("wedge")?])?.with_noise([[0.001, 0.05]])?.with_contacts(6)
}

#[test]
fn a_strategy_is_scored_as_the_sensing_planes_are() -> Result<()> {
    let same = |rivals: &Rivals| Ok(rivals.likeliest_ray());
    let none = |_: &Rivals| Ok(None);
    let far_off = |_: &Rivals| Ray::new(Point::new(1e4, 0.0, 0.0), Vector::z(), 1.0).map(Some);
    let scores = study()?.run(0..5, &[("same", &same), ("none", &none), ("far off", &far_off)])?;
    assert_eq!(scores.verdicts("same")?, scores.verdicts("sensing_planes")?);
    assert_eq!([scores.count("none", Verdict::NoRay)?, scores.count("far off", Verdict::Undecided)?], [5, 5]);
    let paired = scores.paired("none", "same")?;
    assert_eq!((paired.only_first, paired.only_second), (0, scores.count("same", Verdict::Right)?));
    assert!(paired.only_second > 0 && paired.difference < 0.0);
    Ok(())
}

#[test]
fn a_cases_probe_gives_the_reading_that_is_scored() -> Result<()> {
    let study = study()?;
    for number in 0..4 {
        let case = study.case(number)?;
        let ray = case.ray("random")?.unwrap();
        let left = case.rivals().admitting(&ray, &case.probe().probe(&ray));
        let distance =
            |one: usize| case.probe().distance_to(&case.rivals().hypotheses()[one].world_from_model());
        let nearest = (0..case.rivals().hypotheses().len()).map(distance).fold(f64::MAX, f64::min);
        let is_right = left.iter().all(|&one| distance(one) <= nearest.max(case.report().tolerance()));
        assert_eq!(case.score(&[("mine", Some(ray))])?.count("mine", Verdict::Right)?, usize::from(is_right));
    }
    Ok(())
}

#[test]
fn a_strategys_error_comes_out_as_itself() -> Result<()> {
    let failing = |_: &Rivals| Err(Error::Missing("mine".into()));
    let result = study()?.run(0..1_000_000, &[("failing", &failing)]);
    assert!(matches!(result, Err(Error::Missing(text)) if text == "mine"));
    Ok(())
}

#[test]
fn only_different_cases_of_one_study_are_merged() -> Result<()> {
    let (first, second) = (study()?.case(0)?, study()?.case(1)?);
    let others = [
        first.score(&[])?,
        second.score(&[("mine", None)])?,
        study()?.with_seed(1).run(1..2, &[])?,
        study()?.with_contacts(7)?.run(1..2, &[])?,
        study()?.with_models([Model::built_in("block")?])?.run(1..2, &[])?,
    ];
    for other in others {
        assert!(matches!(Scores::merged([first.score(&[])?, other]), Err(Error::Conflict(_))));
    }
    assert_eq!(Scores::merged([second.score(&[])?, first.score(&[])?])?, study()?.run(0..2, &[])?);
    for name in ["paper", "levels", ""] {
        assert!(matches!(first.score(&[(name, None)]), Err(Error::InvalidValue { .. })));
    }
    Ok(())
}
