//! Recognition from an uncertain arm's joint readings, and calibration of what the contacts share.

use palpate::bayes::Distribution;
use palpate::nalgebra::Vector6;
use palpate::{Localizer, Model, Point, Pose, Prior, Result, Sensor, SharedErrors, SimulatedProbe, Vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::robots::rx90;
use crate::{assert_near, assert_refused};

const ZERO: f64 = 2e-4;
const STYLUS: f64 = 0.05;
const LENGTH: f64 = 0.2;

fn within(bound: f64) -> Distribution {
    Distribution::uniform(-bound, bound).unwrap()
}

/// A block with a sloping top, so that it has no symmetry.
fn chock(length: f64) -> Result<Model> {
    let corner = |k: usize| {
        let (x, y) = ([10.0, 10.0 + length][k & 1], [0.0, 50.0][k >> 1 & 1]);
        Point::new(x, y, [0.0, 20.0 + 0.4 * y][k >> 2])
    };
    let quads = [[0, 4, 6, 2], [0, 1, 5, 4], [0, 2, 3, 1], [4, 5, 7, 6], [2, 6, 7, 3], [1, 3, 7, 5]];
    let triangles = quads.map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    Model::new("chock", &(0..8).map(corner).collect::<Vec<_>>(), triangles.as_flattened())
}

struct Trial {
    localizer: Localizer,
    probe: SimulatedProbe,
    /// The joints' offsets, the stylus's radius and the part's length.
    truth: Vec<f64>,
}

/// `share` gives each shared error as a share of its bound.
fn trial(seed: u64, share: impl Fn(&mut ChaCha8Rng) -> f64) -> Result<Trial> {
    let (mut rng, model) = (ChaCha8Rng::seed_from_u64(seed), chock(80.0)?);
    let mut truth: Vec<f64> = (0..6).map(|_| ZERO * share(&mut rng)).collect();
    truth.extend([2.0 + STYLUS * share(&mut rng), 80.0 + LENGTH * share(&mut rng)]);
    let base = Pose::new(Vector::new(-300.0, 100.0, 50.0), Vector::z() * 0.7);
    let pose = base
        * Pose::new(Vector::new(600.0, 40.0, 200.0), Vector::from_fn(|_, _| rng.random_range(-2.0..2.0)));
    let sensor = Sensor::new(0.02)?;
    let probe = SimulatedProbe::new(chock(truth[7])?, sensor.with_stylus_radius(truth[6])?, seed);
    let mut probe = probe.with_pose(pose)?;

    let shared = SharedErrors::new()
        .with_arm(rx90().with_zero_error(&within(ZERO)), base)?
        .with_stylus_error(within(STYLUS))
        .with_dimension(
            "length",
            &model,
            [[10.0, 9.0, 9.0].into(), [90.0, 9.0, 9.0].into()],
            within(LENGTH),
        )?;
    let mut localizer = Localizer::new([model], sensor.with_stylus_radius(2.0)?)
        .with_shared_errors(shared)?
        .with_prior(Prior::new().near(Pose::translation(1.0, -1.0, 0.5) * pose, 3.0, 0.03)?);
    for _ in 0..30 {
        let start = [0.0, -0.8, -1.3, 0.0, -0.9, 0.0].map(|joint: f64| joint + rng.random_range(-0.3..0.3));
        let joints =
            rx90().reach(&base.inverse_transform_point(&probe.touch_at_random()?.position()), &start)?;
        let readings: Vec<f64> = joints.iter().zip(&truth).map(|(joint, offset)| joint - offset).collect();
        localizer.observe_joints(&readings, None)?;
    }
    Ok(Trial { localizer, probe, truth })
}

#[test]
fn the_true_pose_is_kept_with_every_shared_error_at_its_bound() -> Result<()> {
    for seed in 0..12 {
        let Trial { localizer, probe, .. } = trial(seed, |rng| if rng.random() { 1.0 } else { -1.0 })?;
        let report = localizer.report()?;
        let found = report.located().expect("thirty contacts locate the part");
        assert!(probe.distance_to(&found.world_from_model()) <= found.error_bound());
    }
    Ok(())
}

#[test]
fn pose_offsets_radius_and_length_are_calibrated_with_honest_errors() -> Result<()> {
    let (mut pose_nees, mut shared_nees, mut length_sigma) = (0.0, 0.0, 0.0);
    for seed in 0..60 {
        let Trial { localizer, probe, truth } = trial(seed, |rng| rng.random_range(-1.0..1.0))?;
        let found = localizer.calibrate()?.remove(0);
        let (pose, true_pose) = (found.world_from_model(), probe.world_from_model());
        let slide = true_pose.translation.vector - pose.translation.vector;
        let error = Vector6::from_iterator(
            slide.iter().chain(&(true_pose.rotation / pose.rotation).scaled_axis()).copied(),
        );
        pose_nees +=
            error.dot(&(found.covariance().unwrap().matrix().try_inverse().unwrap() * error)) / 360.0;
        for (estimate, truth) in found.estimates().iter().zip(&truth) {
            shared_nees += ((estimate.value() - truth) / estimate.sigma()).powi(2) / 480.0;
        }
        assert!(found.estimates().len() == 8 && found.estimates()[7].name() == "length");
        length_sigma += found.estimates()[7].sigma() / 60.0;
    }
    assert_near(pose_nees, 1.0, 0.25);
    assert_near(shared_nees, 1.0, 0.25);
    assert!(length_sigma < within(LENGTH).sigma() / 2.0);
    Ok(())
}

#[test]
fn joint_readings_and_dimensions_are_checked() -> Result<()> {
    let (model, sensor) = (chock(80.0)?, Sensor::new(0.02)?);
    assert_refused(Localizer::new([model.clone()], sensor).observe_joints(&[0.0; 6], None), &["arm"]);
    assert_refused(trial(0, |_| 0.0)?.localizer.observe_joints(&[0.0; 5], None), &["joint readings"]);
    let in_the_air = [Point::origin(), Point::new(200.0, 0.0, 0.0)];
    assert_refused(
        SharedErrors::new().with_dimension("length", &model, in_the_air, within(0.1)),
        &["length"],
    );
    Ok(())
}

#[test]
fn covariances_allow_for_a_ball_on_an_edge_across_which_the_pose_is_loose() {
    // Only the normals hold the block's turn about the line between the two contacts on its top.
    let model = Model::block(Vector::new(90.0, 60.0, 40.0)).unwrap();
    let sensor =
        Sensor::new(0.02).unwrap().with_stylus_radius(2.0).unwrap().with_normal_error(0.035).unwrap();
    let rough = Prior::new().near(Pose::identity(), 3.0, 0.1).unwrap();
    let mut means = [0.0; 2];
    for seed in 0..60 {
        let mut probe = SimulatedProbe::new(model.clone(), sensor, seed).with_pose(Pose::identity()).unwrap();
        let mut localizer = Localizer::new([model.clone()], sensor).with_prior(rough.clone());
        for (origin, along) in [
            ([-20.0, 40.0, 10.0], [1.0, 0.0, 0.0]),
            ([80.0, 80.0, 20.0], [0.0, -1.0, 0.0]),
            ([-1.2, 5.0, 60.0], [0.0, 0.0, -1.0]),
            ([40.0, 50.0, 60.0], [0.0, 0.0, -1.0]),
        ] {
            let ray = palpate::Ray::new(origin.into(), along.into(), 40.0).unwrap();
            localizer.observe(probe.probe(&ray)).unwrap();
        }
        let (report, calibrations) = (localizer.report().unwrap(), localizer.calibrate().unwrap());
        let (fitted, calibrated) = (&report.hypotheses()[0], &calibrations[0]);
        let answers = [
            (fitted.world_from_model(), fitted.covariance()),
            (calibrated.world_from_model(), calibrated.covariance()),
        ];
        for (mean, (pose, covariance)) in means.iter_mut().zip(answers) {
            let error = Vector6::from_iterator(
                pose.translation.vector.iter().chain(&pose.rotation.scaled_axis()).copied(),
            );
            *mean += error.dot(&(covariance.unwrap().matrix().try_inverse().unwrap() * error)) / 6.0 / 60.0;
        }
    }
    // On the tangent alone the calibration's would be over 100. The true errors have longer tails than a Gaussian.
    assert!(means.iter().all(|mean| (0.5..3.0).contains(mean)), "{means:?}");
}
