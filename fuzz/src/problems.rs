//! Problem files and robot descriptions.

use palpate::calibrate::Robot;
use palpate::io::{Problem, Unit};

use crate::check_message;

pub fn read_urdf(data: &[u8]) {
    match Robot::parse_urdf(&String::from_utf8_lossy(data), None, Unit::Millimetre) {
        Ok(robot) => {
            let pose =
                robot.base_from_tool(&vec![0.1; robot.joints().len()]).expect("a reading for each joint");
            assert!(pose.to_homogeneous().iter().all(|entry| entry.is_finite()));
        }
        Err(error) => check_message(error),
    }
}

pub fn read_problem(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    // A problem may name a URDF file. Only the tests' own is to be opened.
    if !text.replace("urdf = \"scara.urdf\"", "").contains("urdf") {
        let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/calibrate/fixtures/scara.urdf");
        Problem::parse(&text.replace("scara.urdf", fixture), Unit::Millimetre)
            .map_or_else(check_message, drop);
    }
}
