//! Tables with rows or columns that only look like contacts and their directions.

use palpate::Vector;
use palpate::io::{Reader, Unit};

use crate::common::{assert_refused, assert_warns, contacts, positions, readings, readings_with};

#[test]
fn deviations_are_no_directions() {
    let directions = |header: &str, rows: [&str; 2]| {
        let file =
            readings("a.csv", format!("x,y,z,{header}\n1,2,3,{}\n4,5,6,{}\n", rows[0], rows[1])).unwrap();
        contacts(&file).iter().filter_map(|contact| contact.approach()).count()
    };
    assert_eq!(directions("dX,dY,dZ", ["0,0,0.008", "0.013,0.005,0"]), 0);
    assert_eq!(directions("dX,dY,dZ", ["0,0,0", "0.013,0.005,0"]), 0);
    assert_eq!(directions("dx,dy,dz,Dev", ["0,0,8,8", "12,5,0,13"]), 0);
    assert_eq!(directions("dx,dy,dz,Dev", ["0,0,1,8", "0.6,0.8,0,13"]), 2);
    assert_eq!(directions("dx,dy,dz", ["0,0,-20", "1,1,0"]), 2);
    assert_eq!(directions("dx,dy,dz", ["0,0,-0.02", "0.02,0,0"]), 2);
    assert_eq!(directions("dir_x,dir_y,dir_z", ["0,0,0.008", "0.013,0.005,0"]), 2);
    assert_eq!(directions("dx,dy,dz,travel", ["0,0,0.008,1", "0.013,0.005,0,1"]), 2);
}

#[test]
fn a_height_maps_settings_are_no_points() {
    let rows = "0 0 0\n20 0 0.5\n\n0 15 0\n20 15 0.25\n";
    let file = readings("bed.probe", format!("0 20 2\n0 15 2\n-2 3 50\n\n\n{rows}")).unwrap();
    assert_eq!((positions(&file), file.line(0)), (positions(&readings("a.txt", rows).unwrap()), Some(6)));
    assert_warns(&file, "bCNC");
    let grid = "0 10 2\n5 10 2\n9 10 2\n\n0 20 2\n5 20 2\n9 20 2\n";
    assert_eq!(readings("grid.txt", grid).unwrap().readings().len(), 6);
}

#[test]
fn the_keyword_xyzijk_states_a_unit() {
    let read = |title: &str| {
        let text = format!("{title}\n2,0,0,0,0,1\n");
        let contact = contacts(&readings_with(&Reader::new(Unit::Metre), "a.xyz", text).unwrap())[0];
        (contact.position().x as f32, contact.normal().map(|normal| normal.xyz()))
    };
    assert_eq!(read("XYZIJK    METRIC"), (0.002, Some(Vector::z())));
    assert_eq!(read("XYZIJK"), (0.0508, Some(Vector::z())));
}

#[test]
fn nominal_rows_need_a_choice() {
    let text = "name,kind,x,y,z\nP1,NOM,1,2,3\nP1,ACT,1.5,2,3\n";
    assert_refused(readings("a.csv", text), 2, "--lines");
    let file = readings_with(&Reader::default().with_lines("act"), "a.csv", text).unwrap();
    assert_eq!(positions(&file), [[1.5, 2.0, 3.0]]);
}

#[test]
fn a_row_that_says_it_missed_is_no_contact() {
    for text in [
        "x,y,z,success\n1,2,3,1\n4,5,6,0\n",
        "x,y,z,Tripped\n1,2,3,true\n4,5,6,FALSE\n",
        "1,2,3,hit\n4,5,6,miss\n",
    ] {
        let file = readings("a.csv", text).unwrap();
        assert_eq!((positions(&file), file.skipped()), (vec![[1.0, 2.0, 3.0]], 1), "{text}");
    }
}
