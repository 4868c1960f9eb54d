//! Covariances and probabilities mean what they say.

use palpate::nalgebra::Vector6;
use palpate::{Contact, Localizer, Model, Sensor, SimulatedProbe, Vector};

use crate::shapes::{Shape, locate, sensor, touches};

#[test]
fn errors_match_the_reported_covariance() {
    let model = Shape::elbow().mapped(|p| p + palpate::Vector::new(300.0, 0.0, -80.0)).model();
    let squared_error = |seed| {
        let mut robot = SimulatedProbe::new(model.clone(), sensor(), seed);
        let report = locate(&model, sensor(), touches(&mut robot, 20));
        let (found, truth) = (report.located()?, robot.world_from_model());
        let slide = truth.translation.vector - found.world_from_model().translation.vector;
        let turn = (truth.rotation / found.world_from_model().rotation).scaled_axis();
        let error = Vector6::new(slide.x, slide.y, slide.z, turn.x, turn.y, turn.z);
        Some(error.dot(&(found.covariance()?.matrix().try_inverse()? * error)) / 6.0)
    };
    let errors: Vec<f64> = (0..200).filter_map(squared_error).collect();
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    assert!(errors.len() > 150 && (0.85..1.15).contains(&mean), "{mean} over {}", errors.len());
}

#[test]
fn the_first_hypothesis_is_right_about_as_often_as_it_claims() {
    let model = Model::built_in("housing").unwrap();
    let (mut claimed, mut right) = (0.0, 0.0);
    for seed in 0..150 {
        let mut robot = SimulatedProbe::new(model.clone(), sensor(), seed);
        let report = locate(&model, sensor(), touches(&mut robot, 8));
        let first = &report.hypotheses()[0];
        assert!(
            (report.hypotheses().iter().map(palpate::Hypothesis::probability).sum::<f64>() - 1.0).abs()
                < 1e-9
        );
        claimed += first.probability();
        right += f64::from(robot.distance_to(&first.world_from_model()) <= first.error_bound());
    }
    assert!(claimed < 140.0 && right > claimed - 15.0, "{right} right of {claimed} claimed");
}

#[test]
fn the_one_pose_that_a_search_happens_to_find_does_not_seem_certain() {
    // Six touches of a bracket that lies on its base. Many other poses fit them exactly too.
    let touches = [
        ([146.47, 74.97, 13.51], -Vector::z()),
        ([178.93, 102.74, 13.50], -Vector::z()),
        ([143.23, 113.16, 13.49], -Vector::z()),
        ([127.08, 60.99, 30.00], Vector::y()),
        ([186.30, 82.52, 6.00], Vector::y()),
        ([110.05, 82.97, 25.01], Vector::x()),
    ];
    let sensor = Sensor::new(0.05).unwrap().with_stylus_radius(1.5).unwrap();
    let mut localizer = Localizer::new([Model::built_in("bracket").unwrap()], sensor);
    for (position, along) in touches {
        localizer.observe(Contact::new(position.into()).unwrap().with_approach(along, 0.0).unwrap()).unwrap();
    }
    assert!(localizer.report().unwrap().hypotheses()[0].probability() < 0.6);
}
