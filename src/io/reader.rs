//! The user's options for reading, and the way from a path to a model, readings or a scan.

use std::path::Path;

use super::format::{self, Parsed};
use super::limits::FILE_BYTES;
use super::points::{Collector, Gaps, grbl, records, table};
use super::text::{read_bytes, shown};
use super::{DecimalMark, Points, Readings, Spelling, Unit};
use crate::calibrate::Robot;
use crate::geometry::{finite_point, finite_pose};
use crate::{Model, Pose, Result, Vector};

/// Reads meshes, contacts and scans, and converts their lengths to one unit.
///
/// The format is found from the content, and the path `-` is standard input. A file that can be
/// read in two ways is refused, and the message names the option that settles it.
///
/// ```
/// use palpate::io::{Reader, Unit};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("contacts.csv");
/// std::fs::write(&path, "X [inch];Y [inch];Z [inch]\n0,5;0;2\n")?;
/// let file = Reader::new(Unit::Millimetre).readings(&path)?;
/// let contact = file.readings()[0].contact().unwrap();
/// assert_eq!(contact.position(), [12.7, 0.0, 50.8].into());
/// # Ok::<(), palpate::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Reader {
    pub(super) unit: Unit,
    pub(super) model_unit: Option<Unit>,
    pub(super) point_unit: Option<Unit>,
    pub(super) offset: Option<Vector>,
    pub(super) columns: Option<table::Selection>,
    /// As [`folded`] gives it.
    pub(super) lines: Option<String>,
    pub(super) decimal_mark: Option<DecimalMark>,
    pub(super) ignore_normals: bool,
    pub(super) arm: Option<(Robot, Pose)>,
    /// A set-up's. Without one, advice names the command's flags.
    pub(super) spelling: Option<Spelling>,
}

impl Reader {
    /// A reader that gives every length in `unit`, and takes files that state no unit to be in it.
    pub fn new(unit: Unit) -> Self {
        Self { unit, ..Self::default() }
    }

    /// Sets the unit of meshes that state none.
    #[must_use]
    pub fn with_model_unit(self, unit: Unit) -> Self {
        Self { model_unit: Some(unit), ..self }
    }

    /// Sets the unit of contact and scan files that state none.
    #[must_use]
    pub fn with_point_unit(self, unit: Unit) -> Self {
        Self { point_unit: Some(unit), ..self }
    }

    /// Adds `offset`, in the reader's unit, to each logged position to reach the ball's centre.
    /// A [`ProbeLog`](super::ProbeLog) holds centres already and is not moved.
    ///
    /// # Errors
    /// If the offset is not finite.
    pub fn with_offset(self, offset: Vector) -> Result<Self> {
        Ok(Self { offset: Some(finite_point("the offset", offset.into())?.coords), ..self })
    }

    /// Names a table's columns from the left, in place of its header: `"_,x,y,z"` skips the first.
    /// Or picks them by the header's names: `"x=east,y=north,z=up"`, or for a position just `"east,north,up"`.
    ///
    /// # Errors
    /// If what a column holds is unknown or repeated, or `x`, `y` or `z` is missing.
    pub fn with_columns(self, names: &str) -> Result<Self> {
        Ok(Self { columns: Some(table::Selection::parse(names, &self)?), ..self })
    }

    /// Takes points only from the lines that hold `text`, in any letter case. This chooses among the
    /// kinds of line in a report, such as nominal and measured. A failed probe is still left out.
    /// If the lines are of no known form, [`with_columns`](Self::with_columns) names their numbers from the left.
    #[must_use]
    pub fn with_lines(self, text: &str) -> Self {
        Self { lines: Some(folded(text)), ..self }
    }

    /// Says which mark starts the decimals in a table, where `1,234` could mean two things.
    #[must_use]
    pub fn with_decimal_mark(self, mark: DecimalMark) -> Self {
        Self { decimal_mark: Some(mark), ..self }
    }

    /// Leaves out the normals that a file gives, such as a scan's rough estimates.
    #[must_use]
    pub fn without_normals(self) -> Self {
        Self { ignore_normals: true, ..self }
    }

    /// Reads a table's columns `j1`, `j2` and so on, or those with its joints' names, as the readings of this
    /// robot, whose tool frame is at the ball's centre. They give a contact its position if it has none.
    ///
    /// # Errors
    /// If the pose is not finite.
    pub fn with_robot(self, robot: Robot, world_from_base: Pose) -> Result<Self> {
        Ok(Self { arm: Some((robot, finite_pose("the arm's base", world_from_base)?)), ..self })
    }

    /// Reads a part from an STL, OBJ, PLY, OFF or 3MF file.
    ///
    /// # Errors
    /// If the file cannot be read, breaks its format, passes a limit or has no faces.
    pub fn model(&self, path: impl AsRef<Path>) -> Result<Model> {
        let path = path.as_ref();
        with_file(path, |parsed| self.model_from(path, parsed))
    }

    /// Reads a part that is already in memory, as [`model`](Self::model) would read it from `file_name`.
    ///
    /// # Errors
    /// If it breaks its format, passes a limit or has no faces.
    pub fn model_from_bytes(&self, file_name: impl AsRef<Path>, bytes: impl Into<Vec<u8>>) -> Result<Model> {
        let path = file_name.as_ref();
        with_bytes(path, bytes.into(), |parsed| self.model_from(path, parsed))
    }

    /// Reads contacts and misses from a table, a machine's log or report, or a point cloud.
    ///
    /// # Errors
    /// If the file cannot be read, breaks its format, is ambiguous, passes a limit or has no
    /// readings, or if a table of contacts has a NaN or a zero normal. Scan formats mark a missing
    /// point with NaN, so there such rows are skipped and counted.
    pub fn readings(&self, path: impl AsRef<Path>) -> Result<Readings> {
        with_file(path.as_ref(), |parsed| collect(parsed, Collector::new(self, Gaps::Refuse))?.finish())
    }

    /// Reads contacts that are already in memory, as [`readings`](Self::readings) would from `file_name`.
    ///
    /// # Errors
    /// As for [`readings`](Self::readings).
    pub fn readings_from_bytes(
        &self,
        file_name: impl AsRef<Path>,
        bytes: impl Into<Vec<u8>>,
    ) -> Result<Readings> {
        let out = Collector::new(self, Gaps::Refuse);
        with_bytes(file_name.as_ref(), bytes.into(), |parsed| collect(parsed, out)?.finish())
    }

    /// Reads only the positions from any file that [`readings`](Self::readings) takes, in a fifth
    /// of the memory. Rows that are not finite are skipped and counted in every format.
    ///
    /// # Errors
    /// If the file cannot be read, breaks its format, is ambiguous, passes a limit or has no points.
    pub fn scan(&self, path: impl AsRef<Path>) -> Result<Points> {
        with_file(path.as_ref(), |parsed| collect(parsed, Collector::of_positions(self))?.finish_positions())
    }

    /// Reads a part if the file has faces, and readings otherwise. Rows that are not finite are
    /// skipped and counted in every format.
    ///
    /// # Errors
    /// If the file cannot be read, breaks its format, is ambiguous, passes a limit or holds nothing.
    pub fn contents(&self, path: impl AsRef<Path>) -> Result<Contents> {
        let path = path.as_ref();
        with_file(path, |parsed| match &parsed {
            Parsed::Shape(shape) if shape.has_faces() => self.model_from(path, parsed).map(Contents::Model),
            _ => collect(parsed, Collector::new(self, Gaps::Skip))?.finish().map(Contents::Readings),
        })
    }

    pub(crate) fn spelling(self, spelling: Spelling) -> Self {
        Self { spelling: Some(spelling), ..self }
    }

    /// The name by which advice calls an option.
    pub(super) fn option(&self, field: &str) -> String {
        self.spelling.unwrap_or(Spelling::Flags).of(field)
    }

    pub(super) fn advice_to_pick(&self, what: &str) -> String {
        format!("give {} some text that only the {what} of contacts hold", self.option("lines"))
    }

    pub(super) fn advice_for_marks(&self) -> String {
        format!("say which starts decimals with {0} point or {0} comma", self.option("decimal_mark"))
    }

    pub(super) fn advice_for_any_line(&self) -> String {
        let (lines, columns) = (self.option("lines"), self.option("columns"));
        format!(
            "to read lines of any form, pick them with {lines} and name their numbers with {columns} x,y,z"
        )
    }

    pub(super) fn robot(&self) -> Option<&Robot> {
        self.arm.as_ref().map(|(robot, _)| robot)
    }

    /// Whether [`with_lines`](Self::with_lines) allows points from this line.
    pub(super) fn picks(&self, line: &str) -> bool {
        self.lines.as_ref().is_none_or(|text| folded(line).contains(text))
    }

    fn model_from(&self, path: &Path, parsed: Parsed) -> Result<Model> {
        let shape = match parsed {
            Parsed::Shape(shape) if shape.has_faces() => shape,
            _ => {
                return Err(malformed!(
                    "the file has no faces; a part needs a mesh in STL, OBJ, PLY, OFF or 3MF"
                ));
            }
        };
        let scale = self.unit.per(shape.unit.unwrap_or(self.model_unit.unwrap_or(self.unit).into()));
        let name = shown(path).file_stem().unwrap_or_default().to_string_lossy();
        shape.into_model(&name, scale)
    }
}

fn collect(parsed: Parsed, mut out: Collector) -> Result<Collector> {
    match parsed {
        Parsed::Shape(shape) => out.take_vertices(&shape)?,
        Parsed::Grbl(text) => grbl::parse(&text, &mut out)?,
        Parsed::Table { text, is_scan } => match records::AnyLine::find(&text, out.reader) {
            None if !records::is_records(&text, out.reader) => table::parse(&text, is_scan, &mut out)?,
            any_line => records::parse(&text, any_line, &mut out)?,
        },
    }
    Ok(out)
}

/// What a file of unknown kind turned out to hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Contents {
    /// A mesh.
    Model(Model),
    /// Contacts, misses or the points of a scan.
    Readings(Readings),
}

impl Model {
    /// Reads a part from an STL, OBJ, PLY, OFF or 3MF file, and names it after the file's stem.
    ///
    /// 3MF, which states its unit, is given in millimetres, and the others in their own numbers.
    /// [`Reader`] converts to other units.
    ///
    /// ```
    /// let block = palpate::Model::load("models/block.off")?;
    /// assert_eq!((block.name(), block.face_count()), ("block", 6));
    /// # Ok::<(), palpate::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the file cannot be read, breaks its format, passes a limit or has no faces.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Reader::new(Unit::Millimetre).model(path)
    }
}

/// In lower case, and with plain spaces for those that do not break.
fn folded(text: &str) -> String {
    text.to_lowercase().replace('\u{a0}', " ")
}

fn with_file<T>(path: &Path, convert: impl FnOnce(Parsed) -> Result<T>) -> Result<T> {
    with_bytes(path, read_bytes(path).map_err(|error| error.in_file(shown(path)))?, convert)
}

fn with_bytes<T>(path: &Path, bytes: Vec<u8>, convert: impl FnOnce(Parsed) -> Result<T>) -> Result<T> {
    let parsed = FILE_BYTES.check(bytes.len()).and_then(|_| format::parse(path, bytes));
    parsed.and_then(convert).map_err(|error| error.in_file(shown(path)))
}
