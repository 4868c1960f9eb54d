use palpate::io::Unit;
use palpate::io::{MapFormat, read_scan_log};
use palpate::workspace::{Occupancy, OccupancyMap, RangeScan, SensorModel};
use palpate::{Error, Point, Pose, Result, Vector};
use proptest::prelude::*;

use crate::{block, cases, centres, refused};

const MM: Unit = Unit::Millimetre;
const FIXTURE: &[u8] = include_bytes!("fixtures/format-1.pmap");
const LOG: &str = include_str!("fixtures/two-scans.log");

fn small(x: f64) -> OccupancyMap {
    let (mut map, place) = (OccupancyMap::new(1.0).unwrap(), Pose::translation(x + 0.2, 0.1, 0.3));
    map.clear_box(&place, &block([-9.0; 3], [0.0; 3])).unwrap();
    let scan = RangeScan::new(place).with_returns([Point::new(6.0, 2.0, 1.0), Point::new(-3.0, 5.0, 2.0)]);
    map.insert(&scan, &SensorModel::uncertain(0.5, 0.05).unwrap()).unwrap();
    map
}

fn scans(text: &[u8]) -> Result<Vec<RangeScan>> {
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, text)?;
    read_scan_log(&file, MM)
}

#[test]
fn our_format_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cell.pmap");
    for map in [small(0.0), small(5.6e6), OccupancyMap::new(0.1).unwrap()] {
        map.save(&path, Unit::Inch).unwrap();
        assert_eq!(OccupancyMap::load(&path, Unit::Inch).unwrap(), map);
        assert_eq!(OccupancyMap::load(&path, MM).unwrap().resolution(), map.resolution() * 25.4);
    }
    refused(small(0.0).save(folder.path().join("cell.txt"), MM), ".pmap or .bt");
}

#[test]
fn the_first_format_still_opens() {
    let map = OccupancyMap::from_bytes(FIXTURE, MM).unwrap();
    assert_eq!(map.resolution(), 100.0);
    // Both scans of `two-scans.log` end a beam here, and one crosses the other voxel.
    assert!((map.probability(&Point::new(1050.0, 50.0, 50.0)).unwrap() - 49.0 / 58.0).abs() < 1e-3);
    assert!((map.probability(&Point::new(550.0, 50.0, 50.0)).unwrap() - 0.4).abs() < 1e-3);
    assert_eq!(map.occupancy(&Point::new(1250.0, 50.0, 50.0)), Occupancy::Unknown);
}

#[test]
fn a_newer_format_is_refused() {
    let mut bytes = FIXTURE.to_vec();
    bytes[12] = 2;
    refused(OccupancyMap::from_bytes(&bytes, MM), "has format 2");
}

#[test]
fn bt_follows_octomaps_layout() {
    // The octant +x +y +z leads, by 14 first children, to the eight voxels at the origin.
    let mut bytes = b"# Octomap OcTree binary file\nid OcTree\nsize 18\nres 0.05\ndata\n\x00\xc0".to_vec();
    bytes.extend([[3, 0]; 14].concat());
    bytes.extend([0b0000_1001, 0]);
    let map = OccupancyMap::from_bytes(&bytes, MM).unwrap();
    let at = |x, y| map.occupancy(&Point::new(x, y, 25.0));
    assert_eq!(
        [at(25.0, 25.0), at(75.0, 25.0), at(25.0, 75.0)],
        [Occupancy::Free, Occupancy::Occupied, Occupancy::Unknown]
    );
    assert_eq!(map.to_bytes(MapFormat::OctoMap, MM).unwrap(), bytes);
}

#[test]
fn bt_keeps_each_voxels_state() {
    for map in [small(0.0), OccupancyMap::new(1.0).unwrap()] {
        let back = OccupancyMap::from_bytes(&map.to_bytes(MapFormat::OctoMap, MM).unwrap(), MM).unwrap();
        assert!(centres(12).all(|centre| back.occupancy(&centre) == map.occupancy(&centre)));
        assert_eq!(back.census(), map.census());
    }
    refused(small(4e4).to_bytes(MapFormat::OctoMap, MM), "save as .pmap");
}

#[test]
fn a_bt_written_by_hand_has_its_leaves() {
    let map = OccupancyMap::from_bytes(include_bytes!("fixtures/three-leaves.bt"), Unit::Metre).unwrap();
    let places = [[-1.0, -1.0, -1.0], [1.0, -1.0, -1.0], [-9e3, 1.0, -9e3], [1.0, 1.0, 1.0]];
    assert_eq!(
        places.map(|place| map.occupancy(&place.into())),
        [Occupancy::Free, Occupancy::Occupied, Occupancy::Free, Occupancy::Unknown]
    );
}

#[test]
fn every_truncation_is_refused() {
    for format in [MapFormat::Palpate, MapFormat::OctoMap] {
        let bytes = small(0.0).to_bytes(format, MM).unwrap();
        for length in 0..bytes.len() {
            refused(OccupancyMap::from_bytes(&bytes[..length], MM), "cut short");
        }
    }
}

#[test]
fn scan_logs_give_poses_and_points_in_the_users_unit() {
    let read = scans(
        b"# log\r\nNODE 1 2 3 1.5707963267948966 0 1.5707963267948966\r\n\r\n0 1 0 # up\r\nnan nan nan\r\n",
    )
    .unwrap();
    let point = read[0].world_from_sensor().pose() * read[0].returns()[0];
    assert!((point.coords - Vector::new(1000.0, 2000.0, 4000.0)).norm() < 1e-9);
    assert_eq!(read[0].returns().len(), 2);
    assert_eq!(
        scans(b"1 2 3").unwrap(),
        [RangeScan::new(Pose::identity()).with_returns([Point::new(1e3, 2e3, 3e3)])]
    );

    assert_eq!(scans(b"NODE 0 0 0 0 0 0\n1 2 3 255").unwrap(), scans(b"1 2 3").unwrap());

    refused(scans(b"NODE 0 0 0 0 0 0\n1 2 3\n1 2 3 4 5 6"), "line 3: a point is");
    refused(scans(b"1 0.5 2 3"), "line 1: a point is");
    refused(scans(b"NODE 0 0 0 0 0 0\n1 2 3\n1 2"), "line 3: a point is");
    refused(scans(b"NODE 0 0 0 0 0 0 1\n1 2 3"), "line 1: a pose is");
    refused(scans(b"NODE 0 0 nan 0 0 0\n1 2 3"), "finite");
    refused(scans(b"1,5 2,5 3,5"), "`1,5` is not a number");
    refused(scans(b"1 2 3\nNODE 0 0 0 0 0 0\n1 2 3"), "line 2: points come before");
    refused(scans(b"NODE 0 0 0 0 0 0\n"), "no points");
}

fn mutated(mut bytes: Vec<u8>, edits: &[(prop::sample::Index, u8)]) -> Vec<u8> {
    for (place, byte) in edits {
        *place.get_mut(&mut bytes) = *byte;
    }
    bytes
}

fn edits() -> impl Strategy<Value = Vec<(prop::sample::Index, u8)>> {
    prop::collection::vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), b'+'..b':']), 1..4)
}

proptest! {
    #![proptest_config(cases(1000))]

    #[test]
    fn damage_to_our_format_is_always_noticed(edits in edits()) {
        let bytes = mutated(FIXTURE.to_vec(), &edits);
        prop_assert_eq!(OccupancyMap::from_bytes(&bytes, MM).is_ok(), bytes == FIXTURE);
    }

    #[test]
    fn a_damaged_bt_is_refused_or_is_a_sound_map(edits in edits()) {
        let whole = OccupancyMap::from_bytes(FIXTURE, MM)?.to_bytes(MapFormat::OctoMap, MM)?;
        if let Ok(map) = OccupancyMap::from_bytes(&mutated(whole, &edits), Unit::Metre) {
            let again = map.to_bytes(MapFormat::OctoMap, Unit::Metre)?;
            prop_assert_eq!(OccupancyMap::from_bytes(&again, Unit::Metre)?, map);
        }
    }

    #[test]
    fn a_damaged_log_is_mapped_or_refused(edits in edits(), length in 0..2 * LOG.len()) {
        let bytes = mutated(LOG.into(), &edits);
        match scans(&bytes[..length.min(bytes.len())]) {
            Err(error) => prop_assert!(error.place().is_some_and(|place| place.file.is_some())),
            Ok(scans) => for scan in scans {
                match OccupancyMap::new(100.0)?.insert(&scan, &SensorModel::octomap()) {
                    Ok(counts) => prop_assert_eq!(counts.returns + counts.skipped, scan.returns().len() as u64),
                    Err(error) => {
                        let named = matches!(error, Error::TooLarge { .. } | Error::InvalidValue { .. });
                        prop_assert!(named);
                    }
                }
            },
        }
    }
}
