//! The log of a probing run: a table of contacts that survives a kill at any moment.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::limits::FILE_BYTES;
use super::points::{Collector, Gaps, table};
use super::text::{decode, read_all};
use super::{Reader, Readings, Unit};
use crate::calibrate::{Joint, Robot};
use crate::geometry::require;
use crate::{Contact, Direction, Error, Pose, Reading, Result};

const SIGNATURE: &str = "# palpate probe log format ";
/// Format 2 adds a column for each joint of a robot. A log without a robot is still written in format 1.
const FORMAT: u32 = 2;
/// The outcome comes last and is a word, so that a row cut anywhere is seen not to be whole.
/// The angle is in radians because a trip through degrees would change its last bit.
const COLUMNS: &str = "x,y,z,nx,ny,nz,dx,dy,dz,travel,position_error,normal_error [rad],clear,";

/// A file that each reading is added to as it is made, so that a killed run resumes with nothing lost.
///
/// It is a CSV file that [`Reader::readings`] reads, misses included, and values come back bit for bit.
///
/// ```
/// use palpate::io::{ProbeLog, Unit};
/// use palpate::{Contact, Point, Reading};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("run.csv");
/// let touch = Reading::from(Contact::new(Point::new(0.1, 0.2, 40.0))?);
/// let (mut log, _) = ProbeLog::open(&path, Unit::Millimetre)?;
/// log.append(&touch)?;
/// drop(log);
///
/// let (_, earlier) = ProbeLog::open(&path, Unit::Millimetre)?;
/// assert_eq!(earlier.readings(), [touch]);
/// # Ok::<(), palpate::Error>(())
/// ```
#[derive(Debug)]
pub struct ProbeLog {
    file: File,
    path: PathBuf,
    /// Where the last whole line ends.
    length: u64,
    /// How many columns of joint readings it has.
    joints: usize,
}

impl ProbeLog {
    /// Opens the log at `path`, or starts one, and returns the readings that it holds. A last line
    /// that was cut short is removed, with a warning among the readings.
    ///
    /// # Errors
    /// If the file cannot be written, is not a probe log, is of a newer format or another unit, has
    /// a faulty row, or is open in another run. The file is then left as it was.
    pub fn open(path: impl AsRef<Path>, unit: Unit) -> Result<(Self, Readings)> {
        let path = path.as_ref();
        Self::resume(path, unit, None).map_err(|error| error.in_file(path))
    }

    /// The same for a log that also holds this robot's [joint readings](Readings::joints).
    ///
    /// # Errors
    /// As for [`open`](Self::open), or [`Error::Conflict`] if the log was begun with other joints or none.
    pub fn open_with_robot(path: impl AsRef<Path>, unit: Unit, robot: &Robot) -> Result<(Self, Readings)> {
        let path = path.as_ref();
        Self::resume(path, unit, Some(robot)).map_err(|error| error.in_file(path))
    }

    /// Adds a reading, and returns once it is on the disk.
    ///
    /// # Errors
    /// If the write fails. The earlier readings are kept, and the call can be repeated.
    pub fn append(&mut self, reading: &Reading) -> Result<()> {
        self.append_row(reading, vec![None; self.joints])
    }

    /// The same for a contact and the joint readings at it.
    ///
    /// # Errors
    /// As for [`append`](Self::append), or if they are not one finite number for each joint of the log's robot.
    pub fn append_with_joints(&mut self, contact: &Contact, joints: &[f64]) -> Result<()> {
        let are_whole = joints.len() == self.joints && joints.iter().all(|joint| joint.is_finite());
        let expected = format!("{} finite numbers", self.joints);
        require(are_whole, "the joint readings", format_args!("{joints:?}"), &expected)?;
        self.append_row(&(*contact).into(), joints.iter().copied().map(Some).collect())
    }

    fn append_row(&mut self, reading: &Reading, joints: Vec<Option<f64>>) -> Result<()> {
        self.write(&row(reading, joints)).map_err(|error| Error::from(error).in_file(&self.path))
    }

    fn resume(path: &Path, unit: Unit, robot: Option<&Robot>) -> Result<(Self, Readings)> {
        if path.as_os_str() == "-" || path.metadata().is_ok_and(|found| !found.is_file()) {
            return Err(unsupported!("a probe log must be an ordinary file"));
        }
        let file = OpenOptions::new().read(true).write(true).create(true).truncate(false).open(path)?;
        // A file system that has no locks still gets its log.
        if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            return Err(Error::Unsolvable("another run is writing this log".into()));
        }
        let bytes = read_all(&file, file.metadata()?.len(), FILE_BYTES)?;
        let joints = robot.map_or(0, |robot| robot.joints().len());
        let mut log = Self { file, path: path.to_owned(), length: 0, joints };
        let is_unfinished =
            |header: String| header.len() > bytes.len() && header.as_bytes().starts_with(&bytes);
        if Unit::ALL.map(|unit| header(unit, robot)).into_iter().any(is_unfinished) {
            log.write(&header(unit, robot))?;
            super::atomic::sync_folder(path);
            return Ok((log, Readings::default()));
        }
        check_header(&bytes, unit, robot)?;
        let text = String::from_utf8(bytes).map_err(|_| resaved())?;
        // Each row has its position, so the base is not needed.
        let reader =
            Reader { arm: robot.map(|robot| (robot.clone(), Pose::identity())), ..Reader::new(unit) };
        let mut collector = Collector::new(&reader, Gaps::Refuse);
        table::parse(&decode(text.clone().into_bytes())?, false, &mut collector)?;
        let whole = whole_lines(text.trim_end_matches('\0'));
        log.length = whole.len() as u64;
        log.write(if whole.ends_with('\n') { "" } else { "\n" })?;
        Ok((log, collector.into_kept()))
    }

    /// Writes after the last whole line, over whatever a failed write left there.
    fn write(&mut self, text: &str) -> io::Result<()> {
        self.file.set_len(self.length)?;
        self.file.seek(SeekFrom::Start(self.length))?;
        self.file.write_all(text.as_bytes())?;
        self.file.sync_data()?;
        self.length += text.len() as u64;
        Ok(())
    }
}

fn header(unit: Unit, robot: Option<&Robot>) -> String {
    let column = |(joint, number): (&Joint, usize)| {
        format!("j{number} [{}],", if joint.is_revolute() { "rad".into() } else { unit.to_string() })
    };
    let joints: String = robot.into_iter().flat_map(Robot::joints).zip(1..).map(column).collect();
    format!("{SIGNATURE}{} unit {unit}\n{COLUMNS}{joints}outcome\n", if robot.is_some() { FORMAT } else { 1 })
}

fn resaved() -> Error {
    unsupported!(
        "another program has changed this log's form; give it as a file of contacts and start a new log"
    )
}

/// Passes only a file that rows in `unit` can be added to.
fn check_header(bytes: &[u8], unit: Unit, robot: Option<&Robot>) -> Result<()> {
    let start = &bytes[..bytes.len().min(2048)];
    if !is_log(&decode(start.to_vec()).unwrap_or_default())? {
        return Err(unsupported!("the file exists and is not a probe log, so it is left alone"));
    }
    let start = String::from_utf8_lossy(start);
    let has_header =
        |unit: &Unit| start.trim_start_matches('\u{feff}').lines().take(2).eq(header(*unit, robot).lines());
    let names = start.lines().nth(1).unwrap_or_default();
    let has_our_columns = names.starts_with(COLUMNS) && names.ends_with("outcome");
    match Unit::ALL.into_iter().find(has_header) {
        Some(logged) if logged == unit => Ok(()),
        Some(logged) => Err(Error::Unsolvable(format!("the log is in {logged}, but this run is in {unit}"))),
        None if has_our_columns => {
            let advice =
                "give the same robot again, or give the log as a file of contacts and start a new one";
            Err(Error::Conflict(format!("the log's joints are not those of this run; {advice}")))
        }
        None => Err(resaved()),
    }
}

/// Whether the text is a probe log; an error if it is one of a format that we do not know.
pub(super) fn is_log(text: &str) -> Result<bool> {
    let Some(rest) = text.trim_start().trim_start_matches('"').strip_prefix(SIGNATURE) else {
        return Ok(false);
    };
    match rest.split_whitespace().next().and_then(|word| word.parse::<u64>().ok()) {
        Some(format) if format > FORMAT.into() => {
            let newer = unsupported!(
                "the probe log has format {format}, and this palpate reads up to {FORMAT}; upgrade it"
            );
            Err(newer.at_line(1))
        }
        _ => Ok(true),
    }
}

/// The log without a last line that was cut short.
pub(super) fn whole_lines(text: &str) -> &str {
    let (whole, last) = text.split_at(text.rfind(['\n', '\r']).map_or(0, |end| end + 1));
    let last = last.trim_end().trim_end_matches('"');
    let is_whole = last.is_empty() || ["contact", "miss", "outcome"].iter().any(|word| last.ends_with(word));
    if is_whole { text } else { whole }
}

fn row(reading: &Reading, joints: Vec<Option<f64>>) -> String {
    let axes =
        |direction: Option<Direction>| [0, 1, 2].map(|axis| direction.map(|direction| direction[axis]));
    let (position, normal, along, rest, outcome) = match reading {
        Reading::Contact(contact) => {
            let travel = contact.approach().map(|_| contact.travel());
            let rest = [travel, contact.position_error(), contact.normal_error(), None];
            (contact.position(), contact.normal(), contact.approach(), rest, "contact")
        }
        Reading::Miss(ray) => {
            let rest = [Some(ray.length()), None, None, Some(ray.clear())];
            (ray.origin(), None, Some(ray.direction()), rest, "miss")
        }
    };
    let values =
        position.iter().copied().map(Some).chain(axes(normal)).chain(axes(along)).chain(rest).chain(joints);
    // `Debug` gives the shortest digits that read back exactly.
    let cells: String = values.map(|value| value.map_or(",".into(), |value| format!("{value:?},"))).collect();
    format!("{cells}{outcome}\n")
}
