//! Reading robots from URDF.

use palpate::Vector;
use palpate::calibrate::Robot;
use palpate::io::Unit;
use proptest::prelude::*;

use crate::problem_files::damaged;
use crate::{URDF, assert_near, assert_refused, seeded};

fn read(text: &str) -> palpate::Result<Robot> {
    Robot::parse_urdf(text, None, Unit::Millimetre)
}

#[test]
fn the_chain_is_found_and_converted() {
    let robot = read(URDF).unwrap();
    let joints: Vec<_> = robot.joints().iter().map(|joint| (joint.name(), joint.limits())).collect();
    assert_eq!(joints, [("shoulder", Some((-2.0, 2.0))), ("elbow", None), ("lift", Some((0.0, 400.0)))]);
    let (a, b) = (0.4f64, 1.1f64);
    let expected =
        Vector::new(400.0 * a.cos() + 300.0 * (a + b).cos(), 400.0 * a.sin() + 300.0 * (a + b).sin(), 380.0);
    assert_near(
        (robot.base_from_tool(&[a, b, 70.0]).unwrap().translation.vector - expected).norm(),
        0.0,
        1e-9,
    );
    let shorter = Robot::parse_urdf(URDF, Some("bracket"), Unit::Metre).unwrap();
    assert_near(shorter.base_from_tool(&[0.0]).unwrap().translation.x, 0.3, 1e-12);
}

#[test]
fn faults_are_named_with_their_line() {
    let branch =
        r#"<joint name="x" type="fixed"><parent link="lower"/><child link="camera"/></joint><transmission"#;
    for (from, to, words) in [
        ("0 0 0.5", "0 0 ${height}", &["line 21", "xacro"][..]),
        (r#"<link name="base"/>"#, r#"<xacro:include filename="a"/>"#, &["line 4", "xacro:include"]),
        ("0 0 0.5", "0 0 0,5", &["line 21", "0,5"]),
        ("0 0 0.5", "0 0.5", &["line 21", "`xyz`"]),
        (r#"xyz="0 0 0.5""#, r#"xzy="0 0 0.5""#, &["line 21", "`xzy`"]),
        ("continuous", "floating", &["line 12", "`elbow`", "floating"]),
        (r#"<axis xyz="0 0 2"/>"#, r#"<mimic joint="shoulder"/>"#, &["line 12", "mimic"]),
        ("0 0 2", "0 0 0", &["line 12", "axis"]),
        (r#"upper="2""#, r#"upper="-3""#, &["line 18", "`shoulder`"]),
        (r#"<child link="quill"/>"#, r#"<child link="lower"/>"#, &["line 30", "two joints"]),
        ("<transmission", branch, &["`tip`", "`camera`"]),
        ("</robot>", "", &["ends inside"]),
    ] {
        assert_refused(read(&URDF.replacen(from, to, 1)), words);
    }
    assert_refused(Robot::parse_urdf(URDF, Some("hand"), Unit::Metre), &["unknown link `hand`"]);
    let ring = URDF.replace(r#"<parent link="base"/>"#, r#"<parent link="tip"/>"#);
    assert_refused(Robot::parse_urdf(&ring, Some("tip"), Unit::Metre), &["loop"]);
    assert_refused(read("<sdf/>"), &["<sdf>"]);
}

#[test]
fn limits_stop_huge_files() {
    assert_refused(read(&format!("<robot>{}", "<a>".repeat(100_000))), &["nested", "64"]);
    assert_refused(
        read(&format!("<robot>{}", r#"<joint name="j" type="fixed"/>"#.repeat(20_000))),
        &["joints", "10000"],
    );
    assert_refused(read(&" ".repeat(9 << 20)), &["bytes"]);
}

#[test]
fn no_truncation_reads_as_a_shorter_robot() {
    for end in 0..URDF.trim_end().len() {
        assert!(read(&URDF[..end]).is_err(), "cut at {end}");
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn damage_gives_an_error_or_a_usable_robot(text in damaged(URDF)) {
        if let Ok(robot) = read(&text) {
            let pose = robot.base_from_tool(&vec![0.1; robot.joints().len()]).unwrap();
            prop_assert!(pose.to_homogeneous().iter().all(|entry| entry.is_finite()));
        }
    }
}
