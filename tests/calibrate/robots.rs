//! Kinematics, Jacobians and worst-case bounds.

use std::f64::consts::FRAC_PI_2;

use palpate::calibrate::{DhConvention, Joint, Robot};
use palpate::nalgebra::Matrix4;
use palpate::{Pose, Vector};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{assert_near, assert_refused, seeded};

pub fn rx90() -> Robot {
    let right = FRAC_PI_2;
    let rows = [
        [0.0, 0.0, 420.0, 0.0],
        [0.0, right, 0.0, right],
        [450.0, 0.0, 0.0, -right],
        [0.0, -right, 450.0, 0.0],
        [0.0, right, 0.0, 0.0],
        [0.0, -right, 0.0, 0.0],
    ];
    Robot::from_dh(DhConvention::Modified, &rows)
        .unwrap()
        .with_tool(&Pose::translation(30.0, 0.0, 185.0))
        .unwrap()
}

/// Chains of up to twelve joints, one in four of them sliding.
fn any_robot() -> impl Strategy<Value = Robot> {
    let joint = (prop::array::uniform9(-2.0..2.0), 0..4);
    vec(joint, 1..=12).prop_map(|joints| {
        let joint = |(i, (n, kind)): (usize, ([f64; 9], i32))| {
            let (origin, axis) = (
                Pose::new(Vector::from_row_slice(&n[..3]), Vector::from_row_slice(&n[3..6])),
                Vector::from_row_slice(&n[6..]),
            );
            if kind == 0 {
                Joint::prismatic(&i.to_string(), &origin, axis)
            } else {
                Joint::revolute(&i.to_string(), &origin, axis)
            }
            .unwrap()
        };
        Robot::new(joints.into_iter().enumerate().map(joint))
            .unwrap()
            .with_tool(&Pose::translation(0.5, 1.0, 0.0))
            .unwrap()
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn dh_tables_give_the_textbook_matrices(rows in vec(prop::array::uniform5(-3.0..3.0f64), 1..7)) {
        let (table, readings): (Vec<_>, Vec<_>) = rows.iter().map(|r| ([r[0], r[1], r[2], r[3]], r[4])).unzip();
        let (mut standard, mut modified) = (Matrix4::identity(), Matrix4::identity());
        for &[a, alpha, d, theta, reading] in &rows {
            let ((s, c), (sa, ca)) = ((theta + reading).sin_cos(), alpha.sin_cos());
            standard *= Matrix4::new(c, -s * ca, s * sa, a * c, s, c * ca, -c * sa, a * s, 0.0, sa, ca, d, 0.0, 0.0, 0.0, 1.0);
            modified *= Matrix4::new(c, -s, 0.0, a, s * ca, c * ca, -sa, -d * sa, s * sa, c * sa, ca, d * ca, 0.0, 0.0, 0.0, 1.0);
        }
        for (convention, expected) in [(DhConvention::Standard, standard), (DhConvention::Modified, modified)] {
            let pose = Robot::from_dh(convention, &table).unwrap().base_from_tool(&readings).unwrap();
            prop_assert!((pose.to_homogeneous() - expected).amax() < 1e-10);
        }
    }

    #[test]
    fn the_jacobian_matches_finite_differences(robot in any_robot(), readings in vec(-3.0..3.0, 12)) {
        let readings = &readings[..robot.joints().len()];
        let (pose, jacobian) = (robot.base_from_tool(readings).unwrap(), robot.jacobian(readings).unwrap());
        for (joint, column) in jacobian.column_iter().enumerate() {
            let mut moved = readings.to_vec();
            moved[joint] += 1e-6;
            let moved = robot.base_from_tool(&moved).unwrap();
            prop_assert!(((moved.translation.vector - pose.translation.vector) / 1e-6 - column.xyz()).amax() < 1e-4);
            prop_assert!(((moved.rotation / pose.rotation).scaled_axis() / 1e-6 - column.fixed_rows::<3>(3)).amax() < 1e-4);
        }
    }

    #[test]
    fn no_offsets_within_bounds_pass_the_worst_case(
        robot in any_robot(),
        readings in vec(-3.0..3.0, 12),
        size in -4.0..0.7f64,
        shares in vec(0.0..1.0f64, 12),
        trials in vec(vec(-3.0..3.0f64, 12), 60),
    ) {
        let readings = &readings[..robot.joints().len()];
        let bounds: Vec<f64> = shares[..readings.len()].iter().map(|share| share * 10f64.powf(size)).collect();
        let (pose, bound) = (robot.base_from_tool(readings).unwrap(), robot.worst_case(readings, &bounds).unwrap());
        for trial in trials {
            let joints: Vec<f64> = (0..readings.len()).map(|i| readings[i] + bounds[i] * trial[i].clamp(-1.0, 1.0)).collect();
            let moved = robot.base_from_tool(&joints).unwrap();
            prop_assert!((moved.translation.vector - pose.translation.vector).norm() <= bound.position() + 1e-12);
            prop_assert!(moved.rotation.angle_to(&pose.rotation) <= bound.angle() + 1e-12);
        }
    }
}

#[test]
fn the_worst_case_is_nearly_reached() {
    let (robot, readings) = (rx90(), [0.3, -0.9, -1.2, 0.5, -0.8, 0.2]);
    let nominal = robot.base_from_tool(&readings).unwrap().translation.vector;
    let corner =
        |signs: usize| -> [f64; 6] { std::array::from_fn(|i| readings[i] + [-0.01, 0.01][signs >> i & 1]) };
    let errors = (0..64)
        .map(|signs| (robot.base_from_tool(&corner(signs)).unwrap().translation.vector - nominal).norm());
    assert_near(
        robot.worst_case(&readings, &[0.01; 6]).unwrap().position() / errors.fold(0.0, f64::max),
        1.02,
        0.02,
    );
}

#[test]
fn wrong_readings_are_refused() {
    assert_refused(rx90().base_from_tool(&[0.0; 5]), &["joint readings", "5", "6"]);
    assert_refused(rx90().jacobian(&[f64::NAN; 6]), &["NaN"]);
    assert_refused(rx90().worst_case(&[0.0; 6], &[-0.1; 6]), &["-0.1"]);
}
