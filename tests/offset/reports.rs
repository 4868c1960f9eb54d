//! Reading saved reports.

use palpate::io::Unit;
use palpate::offset::{SavedReport, Turns, WorkOffset};
use palpate::{Error, Point, Vector};
use serde_json::{Value, json};

use crate::common::*;

fn parse(text: &str) -> palpate::Result<SavedReport> {
    SavedReport::parse(text, &[part("wedge"), part("block")], Unit::Millimetre)
}

fn changed(key: &str, value: Value) -> Value {
    let mut report = report("block", &flat([1.0, 2.0, 3.0], 30.0));
    report[key] = value;
    report
}

#[test]
fn a_report_is_found_alone_spread_over_lines_or_after_a_dialogue() {
    let (report, ray) = (changed("tolerance", json!(0.2)), r#"{"type": "probe", "length": 9}"#);
    for text in [
        format!("{report}"),
        format!("\u{feff}{report:#}\r\n"),
        format!("{ray}\r\n{ray}\r\n{report}\r\n\r\n"),
    ] {
        let saved = parse(&text).unwrap();
        assert!(
            apart(&saved.placement.world_from_model(), &flat([1.0, 2.0, 3.0], 30.0), &corners("block"))
                < 1e-12
        );
        assert_eq!((saved.placement.model().name(), saved.tolerance), ("block", Some(0.2)));
    }
    // A run that was cut short must not pass for the one before it.
    for rest in [ray, &report.to_string()[..50]] {
        assert!(parse(&format!("{report}\n{rest}")).is_err());
    }
    assert_eq!(
        parse(&format!("{ray}\n{ray}\n{{\"type\": \"rep")).unwrap_err().place().unwrap().line,
        Some(3)
    );
}

#[test]
fn what_is_not_this_part_located_is_refused() {
    assert!(matches!(
        parse(&changed("status", json!("ambiguous")).to_string()),
        Err(Error::NotLocated { .. })
    ));
    let in_inches = json!([{"name": "block", "bounds": [[0, 0, 0], [1524, 1016, 635]]}]);
    for (text, said) in [
        (changed("unit", json!("inch")).to_string(), "the report is in inch"),
        (changed("format", json!(2)).to_string(), "format 2"),
        (changed("hypotheses", json!([])).to_string(), "must be 1"),
        (changed("tolerance", json!(-1)).to_string(), "above zero"),
        (changed("models", in_inches).to_string(), "give the part as it was probed"),
        (report("flange", &flat([0.0; 3], 0.0)).to_string(), "`flange`"),
        ("located\nblock\n".into(), "--json"),
    ] {
        let error = parse(&text).unwrap_err().to_string();
        assert!(error.contains(said), "{error}");
    }
}

#[test]
fn a_calibration_is_the_answer_and_widens_a_proved_bound() {
    let pose = flat([1.0, 2.0, 3.5], 30.0);
    let calibration = |sizes: [f64; 3], side: Value| json!({"translation": pose.translation.vector, "quaternion_xyzw": pose.rotation, "sizes": sizes, "unmeasured": [], "sides": vec![side; 6]});
    let of_robot =
        read(&changed("calibration", calibration([60.0, 40.0, 25.0], json!({}))), &part("block")).unwrap();
    assert!((of_robot.placement.error_bound() - BOUND - 0.5).abs() < 1e-6);

    let of_stock = changed("calibration", calibration([62.0, 40.0, 24.0], json!({"error_bound": 0.07})));
    let placement = read(&of_stock, &part("block")).unwrap().placement;
    for (zero, moved) in [([0.0, 0.0, 25.0], [-1.0, 0.0, -0.5]), ([900.0, 20.0, 12.5], [1.0, 0.0, 0.0])] {
        let offset = WorkOffset::fit(&placement, zero.into(), Turns::AboutZ).unwrap();
        assert!((offset.origin() - pose * (Point::from(zero) + Vector::from(moved))).norm() < 1e-9);
        assert!((offset.error_bound() - 0.07).abs() < 1e-9);
    }
}
