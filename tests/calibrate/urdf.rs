//! Reading robots from URDF.

use palpate::calibrate::{Graph, Robot};
use palpate::io::{Problem, Reader, Unit};
use palpate::{Pose, Vector};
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

fn fixed(parent: &str, child: &str, origin: &str) -> String {
    format!(
        r#"<joint name="to_{child}" type="fixed"><parent link="{parent}"/><child link="{child}"/><origin {origin}/></joint>"#
    )
}

/// The arm, standing on the link `foot`, with more joints.
fn with_joints(foot: &str, joints: &str) -> String {
    URDF.replace(r#"<parent link="base"/>"#, &format!(r#"<parent link="{foot}"/>"#))
        .replace("</robot>", &format!("{joints}</robot>"))
}

const HALF_TURN: &str = r#"rpy="0 0 3.14159265359""#;

#[test]
fn the_controllers_base_is_found_beside_the_root() {
    let half_turn = Pose::rotation(Vector::z() * std::f64::consts::PI);
    let (raised, stand) = (Pose::translation(0.0, 0.0, 250.0), r#"xyz="0 0 0.25""#);
    let two_arms = fixed("cell", "b_base_link", HALF_TURN)
        + &fixed("b_base_link", "b_base", "")
        + &fixed("cell", "a_base_link", stand)
        + &fixed("a_base_link", "a_base", HALF_TURN);
    for (foot, joints, root, expected) in [
        ("base", String::new(), "base", Some(("base", Pose::identity()))),
        ("base_link", fixed("base_link", "base", HALF_TURN), "base_link", Some(("base", half_turn))),
        ("base_link", fixed("world", "base_link", stand), "world", Some(("base_link", raised))),
        ("a_base_link", two_arms, "cell", Some(("a_base", raised * half_turn))),
        ("floor", fixed("upper", "base", ""), "floor", None),
    ] {
        let robot = Robot::parse_urdf(&with_joints(foot, &joints), Some("tip"), Unit::Millimetre).unwrap();
        let robot = robot.map_joints(|_, joint| Ok(joint)).unwrap();
        let found = robot.controller_base();
        assert_eq!((robot.root_link(), found.map(|base| base.0)), (Some(root), expected.map(|base| base.0)));
        if let Some(((_, found), (_, expected))) = found.zip(expected) {
            assert_near((found.to_matrix() - expected.to_matrix()).norm(), 0.0, 1e-9);
        }
    }
}

#[test]
fn of_many_ends_the_farthest_is_named_first_and_the_rest_are_counted() {
    let covers: String = (0..300).map(|number| fixed("upper", &format!("cover{number}"), "")).collect();
    assert_refused(
        read(&with_joints("base", &(covers + &fixed("tip", "ball", "")))),
        &[": `ball`, ", "289 more"],
    );
}

#[test]
fn columns_may_have_the_names_of_the_joints() {
    let joints = |urdf: &str, columns: Option<&str>, table: &str| {
        let reader = columns.into_iter().try_fold(Reader::default(), Reader::with_columns)?;
        let file = reader.with_robot(read(urdf)?, Pose::identity())?.readings_from_bytes("a.csv", table)?;
        palpate::Result::Ok(file.joints(0).unwrap().to_vec())
    };
    let from_zero =
        URDF.replace("shoulder", "joint_0").replace("elbow", "joint_1").replace("lift", "joint_2");
    for (urdf, columns, table) in [
        (URDF, None, "time,elbow,Lift [m],shoulder\n9,0.5,0.07,0.25\n"),
        (
            URDF,
            None,
            "/s/elbow/position,/s/elbow/velocity,/s/lift/position,/s/shoulder/position\n0.5,9,70,0.25\n",
        ),
        (URDF, None, "target_q_0 actual_q_0 actual_q_1 actual_q_2\n9 0.25 0.5 70\n"),
        (&from_zero, None, "joint_1,joint_2,joint_3,joint_4,joint_0\n0.5,70,9,9,0.25\n"),
        (URDF, None, "t,shoulder,elbow,lift\ns,rad,rad,m\n9,0.25,0.5,0.07\n"),
        (URDF, Some("j1=c,j2=a,j3=b"), "a,b [m],c\n0.5,0.07,0.25\n"),
        (URDF, Some("_,elbow,lift,shoulder"), "9,0.5,70,0.25\n"),
    ] {
        assert_eq!(joints(urdf, columns, table).unwrap(), [0.25, 0.5, 70.0], "{table}");
    }
    assert_refused(joints(URDF, None, "time,elbow,lift,wrist\n9,0.5,70,0\n"), &["robot's joints", "`wrist`"]);
}

#[cfg(feature = "cli")]
mod frames {
    use std::process::Command;

    use palpate::{Model, Point, Sensor, SimulatedProbe};
    use serde_json::{Value, from_value};
    use tempfile::TempDir;

    use super::{HALF_TURN, Pose, Vector, fixed, read, with_joints};

    const PLACE: Vector = Vector::new(450.0, 150.0, 200.0);
    const LOCATE: &str =
        "locate --contacts joints.csv --robot arm.urdf --joint-error 0.0001 --position-error 0.01";

    /// An arm whose controller counts from half a turn, and its joints at simulated touches. The pendant
    /// adds `coupling` times the first joint to the second.
    fn cell(coupling: f64) -> TempDir {
        let urdf = with_joints("base_link", &fixed("base_link", "base", HALF_TURN));
        let (robot, folder) = (read(&urdf).unwrap(), TempDir::new().unwrap());
        let probe = SimulatedProbe::new(Model::built_in("wedge").unwrap(), Sensor::new(0.001).unwrap(), 1);
        let mut probe = probe.with_pose(Pose::from(PLACE)).unwrap();
        let row = |_| {
            let ball: Point = probe.touch_at_random().unwrap().position();
            let joints = robot.reach(&ball, &[-0.3, 1.5, 450.0 - ball.z]).unwrap();
            format!("{},{},{}\n", joints[0], joints[1] + coupling * joints[0], joints[2])
        };
        let rows: String = (0..24).map(row).collect();
        std::fs::write(folder.path().join("joints.csv"), format!("j1,j2,j3\n{rows}")).unwrap();
        std::fs::write(folder.path().join("arm.urdf"), urdf).unwrap();
        folder
    }

    /// The JSON, which is also saved, and the warnings.
    fn run(folder: &TempDir, words: &str) -> (Value, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_palpate"));
        command.current_dir(folder).args(words.split(' ')).arg("--json");
        let output = command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/models/wedge.off")).output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        std::fs::write(folder.path().join("last.json"), &output.stdout).unwrap();
        (serde_json::from_slice(&output.stdout).expect(&said), said)
    }

    fn is_at(translation: &Value, place: Vector) -> bool {
        (from_value::<Vector>(translation.clone()).unwrap() - place).norm() < 0.05
    }

    #[test]
    fn reports_and_offsets_name_the_frame_and_the_advice_leads_to_the_controllers() {
        let (folder, offset) = (cell(0.0), "offset --report last.json --to ur --tolerance 1");
        let (report, advice) = run(&folder, LOCATE);
        assert!(is_at(&report["hypotheses"][0]["translation"], PLACE), "{report}");
        let frame = &report["robot_frame"];
        assert!(frame["name"] == "base_link" && frame["controller_base"]["link"] == "base", "{frame}");
        let (written, said) = run(&folder, offset);
        assert!(written["robot_frame"]["name"] == "base_link" && said.contains("turned by 180°"), "{said}");

        let base = advice.split("give ").nth(1).and_then(|rest| rest.lines().next()).unwrap();
        let (report, said) = run(&folder, &format!("{LOCATE} {base}"));
        assert!(report["robot_frame"]["name"] == "base" && !said.contains("controller"), "{said}");
        let (written, said) = run(&folder, offset);
        assert!(is_at(&written["translation"], Vector::new(-PLACE.x, -PLACE.y, PLACE.z)), "{written}");
        assert!(written["robot_frame"]["name"] == "base" && said.is_empty(), "{said}");
    }

    #[test]
    fn joints_that_fit_nothing_are_doubted() {
        let (report, said) = run(&cell(1.0), LOCATE);
        assert!(report["status"] != "located" && said.contains("be coupled"), "{said}");
    }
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
    assert_refused(read(&format!("<robot>{}", "<a>".repeat(100_000))), &["nesting", "64"]);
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
