//! Rough poses with a bound for each axis, or with a covariance.

use palpate::nalgebra::{Matrix6, Vector6};
use palpate::{Localizer, Model, Pose, PoseCovariance, Prior, Reason, Report, SimulatedProbe, Vector};
use proptest::prelude::*;

use crate::cell::{keeps, seeded, sensor};

fn bracket() -> Model {
    Model::built_in("bracket").unwrap()
}

fn rough() -> Pose {
    Pose::new(Vector::new(40.0, -70.0, 15.0), Vector::new(0.5, -1.1, 0.8))
}

/// The rough pose, turned about the part's middle and then slid.
fn off_by(slide: Vector, turn: Vector) -> Pose {
    let middle = rough() * bracket().bounds().centre();
    Pose::new(slide, Vector::zeros())
        * Pose::rotation_wrt_point(Pose::rotation(turn).rotation, middle)
        * rough()
}

fn report(prior: Prior, truth: Pose, contacts: usize, seed: u64) -> Report {
    let mut simulated =
        SimulatedProbe::new(bracket(), sensor(), seed).with_pose(truth).unwrap().without_normals();
    let mut localizer = Localizer::new([bracket()], sensor()).with_prior(prior);
    (0..contacts).for_each(|_| localizer.observe(simulated.touch_at_random().unwrap()).unwrap());
    localizer.report().unwrap()
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn a_pose_at_a_corner_of_the_bounds_is_kept(
        distances in prop::array::uniform3(prop::sample::select(&[0.0, 0.3, 5.0, 40.0][..])).prop_map(Vector::from),
        angles in prop::array::uniform3(prop::sample::select(&[0.0, 0.01, 0.2, 1.5][..])).prop_map(Vector::from),
        corner in prop::array::uniform2(prop::array::uniform3(prop::sample::select(&[-1.0, 1.0][..])).prop_map(Vector::from)),
        contacts in prop::sample::select(&[0, 2, 14][..]),
        seed in any::<u64>(),
    ) {
        let truth = off_by(distances.component_mul(&corner[0]), angles.component_mul(&corner[1]));
        let report = report(Prior::new().near_on_each_axis(rough(), distances, angles)?, truth, contacts, seed);
        prop_assert!(keeps(&report, &truth), "{:?}", report.reason());
    }
}

#[test]
fn a_pose_beyond_the_bound_of_one_axis_is_dropped() {
    let (distances, angles) = (Vector::new(10.0, 10.0, 1.0), Vector::new(0.01, 0.01, 0.3));
    let prior = Prior::new().near_on_each_axis(rough(), distances, angles).unwrap();
    let [slid, turned] =
        [off_by(Vector::z() * 2.0, Vector::zeros()), off_by(Vector::zeros(), Vector::x() * 0.03)];
    for truth in [slid, turned] {
        assert_eq!(report(prior.clone(), truth, 16, 0).reason(), Some(&Reason::Prior));
    }
}

#[test]
fn a_covariance_keeps_what_is_within_five_sigma_and_no_more() {
    let sigmas = Vector6::new(0.2, 0.2, 3.0, 0.001, 0.001, 0.002);
    let covariance = PoseCovariance::new(Matrix6::from_diagonal(&sigmas.component_mul(&sigmas))).unwrap();
    let prior = Prior::new().near_with_covariance(rough(), covariance).unwrap();
    let inside = off_by(Vector::new(0.9, 0.0, -14.5), Vector::z() * 0.009);
    let found = report(prior.clone(), inside, 16, 0);
    assert!(found.located().is_some() && keeps(&found, &inside), "{:?}", found.reason());
    assert_eq!(
        report(prior, off_by(Vector::x() * 2.0, Vector::zeros()), 16, 0).reason(),
        Some(&Reason::Prior)
    );
}
