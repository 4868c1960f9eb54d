use palpate::Vector;
use palpate::io::{Reader, Unit};

use crate::common::{
    assert_refused, assert_warns, contacts, fixture_text, positions, readings, readings_with, resaved,
};

const TOUCHED: [[f64; 3]; 2] = [[12.5, -3.25, 40.0], [30.0, 8.0, -1.125]];

#[test]
fn a_linuxcnc_log_gives_each_position_once_and_no_normal() {
    for (form, bytes) in resaved(&fixture_text("linuxcnc.txt")) {
        let file = readings("probe-results.txt", bytes).unwrap();
        assert_eq!((positions(&file), file.skipped()), (TOUCHED.into(), 1), "{form}");
        assert!(contacts(&file).iter().all(|contact| contact.normal().is_none()));
    }
}

#[test]
fn a_linuxcnc_log_in_inches_is_converted_before_its_offset_is_added() {
    let reader = Reader::default().with_point_unit(Unit::Inch).with_offset(Vector::z() * 1.5).unwrap();
    let file = readings_with(&reader, "probe.txt", fixture_text("linuxcnc.txt")).unwrap();
    assert_eq!(positions(&file), TOUCHED.map(|[x, y, z]| [x * 25.4, y * 25.4, z * 25.4 + 1.5]));
}

#[test]
fn contacts_from_both_sides_of_a_rotary_move_are_not_mixed() {
    let turned = fixture_text("linuxcnc.txt").replace("-1.125000 1.0", "-1.125000 90.0");
    assert_refused(readings("probe.txt", &turned), 3, "--columns");
    let reader = Reader::default().with_columns("x,y,z").unwrap();
    assert_eq!(readings_with(&reader, "probe.txt", turned).unwrap().readings().len(), 3);
    assert_refused(
        readings("grbl.log", "[PRB:1.000,2.000,3.000,0.000:1]\n[PRB:1.000,2.000,4.000,90.000:1]\n"),
        2,
        "rotary",
    );
}

#[test]
fn a_controllers_log_cut_within_a_row_is_refused() {
    assert_refused(
        readings("probe.txt", fixture_text("linuxcnc.txt") + "1.000000 2.000000 3"),
        4,
        "cut short",
    );
    assert_refused(readings("grbl.log", fixture_text("grbl.log") + "[PRB:1.000,2.000,3"), 21, "x,y,z:1]");
}

#[test]
fn a_grbl_log_gives_neither_its_misses_nor_its_listings() {
    for (form, bytes) in resaved(&fixture_text("grbl.log")) {
        let file = readings("console.txt", bytes).unwrap();
        assert_eq!((positions(&file), file.skipped()), (TOUCHED.into(), 3), "{form}");
    }
    let file = readings("console.txt", fixture_text("grbl.log")).unwrap();
    assert_eq!((file.line(0), file.line(1)), (Some(10), Some(16)));
    assert_refused(readings("console.txt", "[PRB:0.000,0.000,0.000:0]\n"), None, "touched nothing");
}

#[test]
fn a_grbl_log_follows_its_unit_setting() {
    let (inches, millimetres) = ("[PRB:1.0000,2.0000,0.5000:1]\n", "[PRB:1.000,2.000,3.000:1]\n");
    let read = |text: String| positions(&readings("console.txt", text).unwrap());
    assert_eq!(read(format!("$13=1\n{inches}")), [[25.4, 50.8, 12.7]]);
    assert_eq!(read(format!("{inches}$$\n$13=1\n$130=0.000\n")), [[25.4, 50.8, 12.7]]);
    assert_eq!(read(format!("{millimetres}$13=1\n{inches}")), [[1.0, 2.0, 3.0], [25.4, 50.8, 12.7]]);
    assert_warns(&readings("console.txt", inches).unwrap(), "--point-unit");
    assert!(readings("console.txt", millimetres).unwrap().warnings().is_empty());
}
