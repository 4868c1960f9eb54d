use palpate::nalgebra::{Matrix3, Matrix6, UnitQuaternion, Vector6};
use palpate::workspace::{Chain, Propagation, RangeReading};
use palpate::{Point, Pose, PoseCovariance, Vector};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::{pose, refused, seeded};

const METHODS: [Propagation; 2] = [Propagation::Jacobian, Propagation::SigmaPoints];
const COORDINATES: [f64; 3] = [1500.0, 0.4, -0.7];
const SIGMAS: [f64; 3] = [6.0, 0.004, 0.009];

/// A pose, a square root of its covariance, and whether the chain inverts it.
type Link = (Pose, Matrix6<f64>, bool);

fn links(rng: &mut ChaCha8Rng, inverted: &[bool]) -> Vec<Link> {
    let link = |&inverted| {
        let root = Matrix6::from_fn(|row, _| rng.random_range(-1.0..1.0) * if row < 3 { 7.0 } else { 0.006 });
        (pose(rng, 1000.0), root, inverted)
    };
    inverted.iter().map(link).collect()
}

fn chain(links: &[Link]) -> Chain {
    links.iter().fold(Chain::new(), |chain, (pose, root, inverted)| {
        let covariance = PoseCovariance::new(root * root.transpose()).unwrap();
        if *inverted { chain.then_inverse(*pose, covariance) } else { chain.then(*pose, covariance) }
    })
}

fn sample(links: &[Link], rng: &mut ChaCha8Rng) -> Point {
    let mut normal = || rng.sample::<f64, _>(StandardNormal);
    let [range, azimuth, elevation] = [0, 1, 2].map(|i| COORDINATES[i] + SIGMAS[i] * normal());
    let seen = Point::new(elevation.cos() * azimuth.cos(), elevation.cos() * azimuth.sin(), elevation.sin());
    links.iter().rev().fold(seen * range, |point, (pose, root, inverted)| {
        let error = root * Vector6::from_fn(|_, _| normal());
        let turned = UnitQuaternion::new(Vector::new(error[3], error[4], error[5])) * pose.rotation;
        let pose = Pose::from_parts((pose.translation.vector + error.xyz()).into(), turned);
        if *inverted { pose.inverse() * point } else { pose * point }
    })
}

fn reading() -> RangeReading {
    RangeReading::spherical(COORDINATES[0], COORDINATES[1], COORDINATES[2], SIGMAS).unwrap()
}

#[test]
fn both_methods_match_monte_carlo() {
    // The first is the paper's chain of 21 parameters.
    let shapes: [&[bool]; 4] = [&[true, true, false], &[], &[true], &[false, true, false, false, true]];
    for (seed, shape) in (0..).zip(shapes) {
        let rng = &mut seeded(seed);
        let links = links(rng, shape);
        let samples: Vec<Vector> = (0..100_000).map(|_| sample(&links, rng).coords).collect();
        let mean = samples.iter().sum::<Vector>() / 1e5;
        let covariance =
            samples.iter().map(|s| (s - mean) * (s - mean).transpose()).sum::<Matrix3<f64>>() / 1e5;
        let whiten = covariance.cholesky().unwrap().l().try_inverse().unwrap();
        for method in METHODS {
            let point = chain(&links).propagate(&reading(), method);
            let error = whiten * point.covariance() * whiten.transpose() - Matrix3::identity();
            assert!(error.amax() < 0.02, "{shape:?} {method:?}: {error}");
            // To first order the mean does not shift at all.
            let allowed = if method == Propagation::Jacobian { 0.1 } else { 0.015 };
            assert!((whiten * (point.mean().coords - mean)).amax() < allowed, "{shape:?} {method:?}");
            assert_eq!(chain(&links).propagate_all(&[reading()], method), [point]);
        }
    }
}

#[test]
fn only_sigma_points_see_the_mean_fall_short_of_an_arc() {
    let reading = RangeReading::spherical(1000.0, 0.0, 0.0, [0.0, 0.2, 0.0]).unwrap();
    let [linear, unscented] = METHODS.map(|method| Chain::new().propagate(&reading, method).mean().x);
    assert_eq!(linear, 1000.0);
    assert!((unscented - 1000.0 * (-0.02f64).exp()).abs() < 0.01);
}

#[test]
fn a_singular_cartesian_covariance_turns_with_the_frame() {
    let (pose, axis) = (pose(&mut seeded(1), 100.0), Vector::new(1.0, 2.0, -2.0));
    let reading = RangeReading::cartesian(Point::new(5.0, 6.0, 7.0), axis * axis.transpose()).unwrap();
    for method in METHODS {
        let point = Chain::from(pose).propagate(&reading, method);
        assert!((point.covariance() - pose * axis * (pose * axis).transpose()).amax() < 1e-9);
        assert!((point.mean() - pose * Point::new(5.0, 6.0, 7.0)).norm() < 1e-9);
    }
}

#[test]
fn a_contacts_ball_holds_the_truth_at_the_stated_risk() {
    let rng = &mut seeded(2);
    let links = links(rng, &[true, true, false]);
    let contact = chain(&links).propagate(&reading(), Propagation::Jacobian).to_contact(0.01).unwrap();
    let radius = contact.position_error().unwrap();
    let outside = (0..20_000).filter(|_| (sample(&links, rng) - contact.position()).norm() > radius).count();
    assert!((1..=200).contains(&outside), "{outside}");

    // For a round error the bound is the χ² quantile itself.
    let round = RangeReading::cartesian(Point::origin(), Matrix3::identity()).unwrap();
    let contact = Chain::new().propagate(&round, Propagation::Jacobian).to_contact(0.05).unwrap();
    assert!((contact.position_error().unwrap().powi(2) - 7.814_728).abs() < 1e-5);
}

#[test]
fn bad_readings_are_refused() {
    refused(RangeReading::spherical(-1.0, 0.0, 0.0, [0.0; 3]), "range");
    refused(RangeReading::spherical(1.0, f64::NAN, 0.0, [0.0; 3]), "finite");
    let indefinite = Matrix3::new(1.0, 2.0, 0.0, 2.0, 1.0, 0.0, 0.0, 0.0, 1.0);
    let lopsided = Matrix3::new(1.0, 0.5, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0);
    for matrix in [indefinite, lopsided, -Matrix3::identity(), Matrix3::repeat(f64::NAN)] {
        refused(RangeReading::cartesian(Point::origin(), matrix), "semi-definite");
    }
}
