//! The paper's two examples.

use palpate::Result;
use palpate::calibrate::{Method, Solver};
use palpate::experiment::calibration::{calibrate_box, place_face_on_face};
use palpate::experiment::{Run, StudyFile};
use palpate::io::Problem;
use palpate::io::Unit;

use crate::{assert_near, fast};

#[test]
fn the_box_is_honest_and_beats_least_squares() -> Result<()> {
    let result = calibrate_box(&Run::new(0, 0..200)?, &StudyFile::default(), Method::GaussNewton)?;
    assert!((0.8..1.25).contains(&result.nees), "{result:?}");
    assert!(result.rms < result.least_squares_rms, "{result:?}");
    Ok(())
}

#[test]
fn the_solvers_agree_on_the_box() -> Result<()> {
    let text = include_str!("../../experiments/calibration.toml");
    let gaussian =
        Problem::parse(&text.replace("one_sided = [0, 0.5]", "normal = [0.5, 0.5]"), Unit::Millimetre)?;
    let (by_descent, by_sampling) = (gaussian.solve(&Solver::new())?, gaussian.solve(&crate::sampling())?);
    assert_eq!(by_descent.method(), Method::GaussNewton);
    assert_near(by_sampling.ln_evidence(), by_descent.ln_evidence(), 0.1);
    for parameter in by_descent.unknowns().chain(by_descent.free()) {
        let (a, b) = (by_descent.estimate(parameter)?, by_sampling.estimate(parameter)?);
        assert_near(b.value(), a.value(), 0.1 * a.sigma());
        assert_near(b.sigma() / a.sigma(), 1.0, 0.07);
    }
    let as_shipped = Problem::parse(text, Unit::Millimetre)?.solve(&fast())?;
    for (unknown, truth) in as_shipped.unknowns().zip([600.0, 50.0, 0.3, 300.0, 200.0, 150.0]) {
        let estimate = as_shipped.estimate(unknown)?;
        assert_near(estimate.value(), truth, 2.0 * estimate.sigma());
    }
    Ok(())
}

#[test]
fn two_arms_find_a_more_precise_posture_than_inverse_kinematics() -> Result<()> {
    let result = place_face_on_face(&Run::new(0, 0..100)?, &StudyFile::default())?;
    let solution = &result.solution;
    assert_eq!((solution.unknowns().count(), solution.free().count()), (12, 48));
    assert_eq!((solution.cycles(), solution.inequalities()), (1, 16));
    assert!(result.percentile >= 95.0 && result.corner_gap.percentile >= 95.0, "{:?}", result.spread);
    Ok(())
}
