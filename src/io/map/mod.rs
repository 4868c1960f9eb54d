//! Occupancy maps and scan logs.
//!
//! Maps are read and written by [`OccupancyMap::load`] and [`OccupancyMap::save`].

mod bonsai;
mod bytes;
mod native;
mod scan_log;

use std::path::Path;

#[cfg(feature = "cli")]
pub(crate) use scan_log::starts_with_node;
pub use scan_log::{is_scan_log, read_scan_log};

use super::format::ending;
use super::limits::MAP_BYTES;
use super::text::read_all;
use super::{Unit, write_atomically};
use crate::Result;

use crate::workspace::OccupancyMap;

/// A file format for occupancy maps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MapFormat {
    /// `.pmap`: palpate's own, which loses nothing.
    Palpate,
    /// `.bt`: OctoMap's, in metres, which keeps only whether each voxel is free, occupied or unknown.
    OctoMap,
}

impl MapFormat {
    /// The format that a file's ending names.
    ///
    /// # Errors
    /// If it names none.
    pub fn of(path: impl AsRef<Path>) -> Result<Self> {
        match ending(path.as_ref()).as_str() {
            "pmap" => Ok(Self::Palpate),
            "bt" => Ok(Self::OctoMap),
            _ => Err(unsupported!("a map's name must end in .pmap or .bt").in_file(path)),
        }
    }
}

impl OccupancyMap {
    /// Reads a map in either [`MapFormat`], told apart by content, and converts its lengths to `unit`.
    ///
    /// # Errors
    /// If the file cannot be read, is cut short or damaged, is too large or has a newer format.
    pub fn load(path: impl AsRef<Path>, unit: Unit) -> Result<Self> {
        let read = || {
            let file = std::fs::File::open(&path)?;
            Self::from_bytes(&read_all(&file, file.metadata()?.len(), MAP_BYTES)?, unit)
        };
        read().map_err(|error| error.in_file(&path))
    }

    /// As [`load`](Self::load), from a file's content.
    ///
    /// # Errors
    /// If the content is cut short or damaged, is too large or has a newer format.
    pub fn from_bytes(bytes: &[u8], unit: Unit) -> Result<Self> {
        if bytes.starts_with(native::MAGIC) {
            native::read(bytes, unit)
        } else if bytes.starts_with(bonsai::FIRST_LINE.as_bytes()) {
            bonsai::read(bytes, unit)
        } else if bytes.starts_with(b"# Octomap OcTree file") {
            Err(unsupported!("OctoMap's .ot is not read: turn it into .bt with convert_octree"))
        } else if native::MAGIC.starts_with(bytes) || bonsai::FIRST_LINE.as_bytes().starts_with(bytes) {
            Err(bytes::cut_short())
        } else {
            Err(malformed!("this is neither a palpate map nor an OctoMap .bt file"))
        }
    }

    /// Writes the map, whose lengths are in `unit`, in the [`MapFormat`] of the file's ending.
    /// An existing file is replaced only once the new one is complete.
    ///
    /// # Errors
    /// If the ending names no format, the format cannot hold the map, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>, unit: Unit) -> Result<()> {
        let bytes = self.to_bytes(MapFormat::of(&path)?, unit).map_err(|error| error.in_file(&path))?;
        write_atomically(path.as_ref(), |file| Ok(file.write_all(&bytes)?))
    }

    /// What [`save`](Self::save) would write.
    ///
    /// # Errors
    /// If the format is OctoMap's and the map reaches more than 32,768 voxels from the origin.
    pub fn to_bytes(&self, format: MapFormat, unit: Unit) -> Result<Vec<u8>> {
        match format {
            MapFormat::Palpate => Ok(native::write(self, unit)),
            MapFormat::OctoMap => bonsai::write(self, unit),
        }
    }
}
