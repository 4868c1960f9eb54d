use palpate::Vector;
use palpate::io::{Reader, Unit};

use crate::common::{
    assert_refused, assert_warns, contacts, fixture_text, positions, readings, readings_with, resaved,
};

pub const TOUCHED: [[f64; 3]; 2] = [[12.5, -3.25, 40.0], [30.0, 8.0, -1.125]];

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

fn heights(log: &str) -> Vec<f64> {
    positions(&readings("console.txt", log).unwrap()).iter().map(|position| position[2]).collect()
}

#[test]
fn a_slow_touch_takes_the_place_of_the_fast_one_before_it() {
    for (form, bytes) in resaved(&fixture_text("two_speeds.log")) {
        let file = readings("console.txt", bytes).unwrap();
        assert_eq!((positions(&file), file.skipped()), (TOUCHED.into(), 2), "{form}");
    }
    let after_fast = |command: &str, place: &str| {
        heights(&format!("G38.2 Z-9 F300\n[PRB:0.000,0.000,1.000:1]\n{command}\n[PRB:{place}:1]\n"))
    };
    assert_eq!(after_fast("G38.2 Z-9 F30", "0.000,0.000,1.200"), [1.2]);
    assert_eq!(after_fast("G38.2 Z-9", "0.000,0.000,1.200"), [1.0, 1.2]);
    assert_eq!(after_fast("G38.2 Z-9 F30", "0.500,0.000,1.200"), [1.0, 1.2]);
    assert_eq!(after_fast("G38.2 Z-9 F30", "0.000,0.000,9.000"), [1.0, 9.0]);
    let no_feeds = "[PRB:0.000,0.000,1.000:1]\n[PRB:0.000,0.000,1.200:1]\n";
    assert_warns(&readings("console.txt", no_feeds).unwrap(), "lines 1 and 2");
}

#[test]
fn a_listing_is_told_from_a_touch_however_the_sender_breaks_its_lines() {
    let (old, new) = ("[PRB:0.000,0.000,9.000:1]", "[PRB:5.000,0.000,1.000:1]");
    for log in [
        format!("$# < [G54:0,0,0]; [TLO:0]; {old}; ok\nG38.2Z-9F50 < {new}; ok\n"),
        format!("[G92:0,0,0] [TLO:0] {old} ok {new} ok\n"),
        format!("$#\n{old}\nok\n{new}\n"),
        format!("[G92:0,0,0]\n<Idle|MPos:0,0,0>\n[TLO:0]\n{old}\n{new}\n"),
        format!("[TLO:0]\n{old}\nok\n{new}\n"),
        format!("[G92:0,0,0]\nG38.2 Z-9 F50\n[TLO:0]\n{old}\nok\n{new}\n"),
        format!("[G92:0,0,0]\nG38.2 Z-9 F50\n{new}\n"),
        format!("ok\n[TLO:0]\n{new}\n"),
        format!("[G54:0,0,0]; ok\n{new}\n"),
        format!("G38.2 Z-9 F50\n$#\n{new}\nok\n[G54:0,0,0]\n{new}\nok\n"),
    ] {
        assert_eq!(heights(&log), [1.0], "{log}");
    }
}

#[test]
fn a_report_without_a_flag_is_a_touch_unless_an_alarm_came_with_it() {
    assert_eq!(heights("ALARM: Probe fail\n[PRB:0.000,0.000,9.000]\nok\n[PRB:5.000,0.000,1.000]\n"), [1.0]);
    assert_refused(readings("a.log", "[PRB:0.000,0.000,9.000:1]\n[PRB:5.000,0.000,1.000]\n"), 2, "x,y,z:1]");
}

#[test]
fn a_status_is_no_contact() {
    assert_refused(readings("a.log", "<Idle|MPos:1,2,3,4,5,6,7|FS:0,0>\n"), None, "no contacts");
}

#[test]
fn each_firmware_has_its_own_unit_setting() {
    let probe = "[PRB:0.000,0.000,2.000:1]\n";
    for (above, height) in [
        ("$13=0\n$Report/Inches=1", 50.8),
        ("report_inches: true", 50.8),
        ("Smoothie\nG20", 50.8),
        ("Smoothie\nG20\nG21", 2.0),
        ("$13=0\nG20", 2.0),
    ] {
        assert_eq!(heights(&format!("{above}\n{probe}")), [height], "{above}");
    }
    assert_warns(&readings("a.log", format!("G20\n{probe}")).unwrap(), "G20");
    assert!(
        readings("a.log", format!("Grbl 1.1h ['$' for help]\nG20\n{probe}")).unwrap().warnings().is_empty()
    );
}

#[test]
fn what_may_move_the_frame_is_said() {
    let warned = |between: &str| {
        let log = format!("[PRB:0.000,0.000,2.000:1]\n{between}\nok\n[PRB:9.000,0.000,2.000:1]\n");
        readings("a.log", log).unwrap().warnings().concat()
    };
    for offset in ["[G54:-300.000,0.000,0.000]", "[TLO:35.000]", "<Idle|MPos:0,0,0|WCO:0,0,-3.000>"] {
        assert!(warned(offset).contains("machine coordinates"), "{offset}");
    }
    assert!(warned("Grbl 1.1h ['$' for help]").contains("reset before line 4"));
    assert_eq!(warned("[G54:0.000,0.000,0.000]"), "");
}
