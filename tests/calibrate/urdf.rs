//! Reading robots from URDF.

use palpate::Vector;
use palpate::calibrate::{Graph, Robot};
use palpate::io::{Problem, Unit};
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

/// Where the tool is when the first joint's `<origin>` is replaced.
fn tool_with(origin: &str) -> Vector {
    let robot = read(&URDF.replace(r#"<origin xyz="0 0 0.5"/>"#, origin)).unwrap();
    robot.base_from_tool(&[0.0; 3]).unwrap().translation.vector
}

#[test]
fn an_origin_may_have_a_quaternion_and_the_first_of_two_counts() {
    let turned = tool_with(r#"<origin xyz="0 0 0.5" quat_xyzw="0 0 0.7071 0.7071"/>"#);
    assert_near((turned - Vector::new(0.0, 700.0, 450.0)).norm(), 0.0, 1e-9);
    let first = tool_with(r#"<origin xyz="0 0 0.1"/><origin xyz="0 0 0.5"/>"#);
    assert_near((first - Vector::new(700.0, 0.0, 50.0)).norm(), 0.0, 1e-9);
}

#[test]
fn equal_limits_lock_a_joint() {
    let robot = read(&URDF.replace(r#"lower="-2" upper="2""#, r#"lower="0.5" upper="0.5""#)).unwrap();
    assert_eq!(robot.joints()[0].limits(), Some((0.5, 0.5)));
    let mut graph = Graph::new();
    let arm = graph.arm("arm", &robot, Graph::WORLD).unwrap();
    graph.tool_at("there", &arm, &[0.5001, 0.0, 0.0]).unwrap();
    graph.tool_to_command("anywhere", &arm).unwrap();
    assert_refused(graph.tool_at("elsewhere", &arm, &[0.6, 0.0, 0.0]), &["`shoulder`", "0.5 to 0.5"]);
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
        (r#"xyz="0 0 0.5""#, r#"quat_xyzw="0 0 0 2""#, &["line 21", "`quat_xyzw`"]),
        (r#"xyz="0 0 0.5""#, r#"rpy="0 0 0" quat_xyzw="0 0 0 1""#, &["line 21", "both"]),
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
fn no_message_repeats_a_files_control_characters() {
    let problem = |text: &str| Problem::parse(&format!("format = 1\n{text}"), Unit::Metre).unwrap_err();
    for error in [
        read(&URDF.replacen("</joint>", "</joint\n\x1b[2J<a>", 1)).unwrap_err(),
        read(&URDF.replace("continuous", "\x1b[2J")).unwrap_err(),
        problem(r#"goal = "\u001b[2J""#),
        problem(r#""\u001b[2J" = 1"#),
        problem(r#"robots.a.urdf = "\u001b[2J""#),
    ] {
        let message = error.to_string();
        assert!(message.contains("[2J") && !message.contains(char::is_control), "{message:?}");
    }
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
