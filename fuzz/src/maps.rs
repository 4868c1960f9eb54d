//! Occupancy maps and scan logs.

use std::sync::LazyLock;

use palpate::io::{MapFormat, Unit};
use palpate::workspace::{OccupancyMap, SensorModel};
use tempfile::NamedTempFile;

use crate::check_message;

/// A map that is read must be one that can be measured, written and read again.
fn read(data: &[u8], format: MapFormat) {
    let map = match OccupancyMap::from_bytes(data, Unit::Metre) {
        Ok(map) => map,
        Err(error) => return check_message(error),
    };
    let corners = map.bounds().into_iter().flat_map(|bounds| [bounds.min(), bounds.max()]);
    assert!(corners.into_iter().all(|corner| corner.iter().all(|c| c.is_finite())));
    let bytes = map.to_bytes(format, Unit::Metre).expect("the format that it came in");
    let again = OccupancyMap::from_bytes(&bytes, Unit::Metre).expect("our own file");
    assert_eq!(again.census(), map.census());
}

/// Mends the checksum, which no mutation would get past.
pub fn read_with_checksum(data: &[u8]) {
    let content = &data[..data.len().saturating_sub(8)];
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    let checksum = content.iter().fold(0xcbf2_9ce4_8422_2325, step);
    let format = if data.starts_with(b"#") { MapFormat::OctoMap } else { MapFormat::Palpate };
    read(&[content, &checksum.to_le_bytes()].concat(), format);
}

pub fn read_octomap(data: &[u8]) {
    if data.starts_with(b"#") {
        read(data, MapFormat::OctoMap);
    }
}

pub fn read_scan_log(data: &[u8]) {
    static FILE: LazyLock<NamedTempFile> =
        LazyLock::new(|| NamedTempFile::new_in(".").expect("a writable folder"));
    std::fs::write(&*FILE, data).expect("a writable file");
    let insert_all = || {
        // A short range keeps each beam's work small.
        let (mut map, model) = (OccupancyMap::new(0.5)?, SensorModel::octomap().with_max_range(5.0)?);
        let scans = palpate::io::read_scan_log(&*FILE, Unit::Metre)?;
        scans.iter().try_for_each(|scan| map.insert(scan, &model).map(drop))
    };
    insert_all().unwrap_or_else(check_message);
}
