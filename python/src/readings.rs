//! `Contact` and `Miss`, and files of them.

use std::path::PathBuf;

use palpate::calibrate;
use palpate::job::Answer;
use palpate::{Reading, Setup};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::arrays::{self, Any, Row};
use crate::calling::patiently;
use crate::errors::{Result, invalid, warn_of_file, wrong_type};
use crate::joints::Joints;
use crate::pickling::{Reduced, reduce};
pub use crate::ray::Miss;
use crate::reprs::{call_text, short, spelled};
use crate::robot::Robot;
use crate::setback::Setback;
use crate::units::{self, Units};

/// A reading, and the robot's joints at it if they are known.
pub type Observation = (Reading, Option<Vec<f64>>);

/// One touch, in world coordinates. For the result of a move, use `Move.contact`.
///
/// Only the `position` of the ball's centre is needed, and each addition is more evidence: the outward
/// `normal`, the direction of `approach`, and the free `travel` along it before the touch. `joints` are
/// the readings of the localizer's robot, in order or as a ROS `JointState`. `position_error` and
/// `normal_error` replace the sensor's.
#[pyclass(frozen, eq, module = "palpate")]
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Contact {
    pub inner: palpate::Contact,
    pub joints: Option<Joints>,
}

#[pymethods]
impl Contact {
    #[new]
    #[pyo3(signature = (
        position, *, normal=None, approach=None, travel=0.0, joints=None, position_error=None, normal_error=None,
    ))]
    fn new(
        position: &Any,
        normal: Option<&Any>,
        approach: Option<&Any>,
        travel: f64,
        joints: Option<&Any>,
        position_error: Option<f64>,
        normal_error: Option<f64>,
    ) -> Result<Self> {
        let mut inner = palpate::Contact::new(arrays::point("position", position)?)?;
        inner = arrays::maybe_vector("normal", normal)?
            .into_iter()
            .try_fold(inner, palpate::Contact::with_normal)?;
        match arrays::maybe_vector("approach", approach)? {
            Some(along) => inner = inner.with_approach(along, travel)?,
            None if travel != 0.0 => return Err(invalid("`travel` needs the direction of `approach`")),
            None => {}
        }
        inner = position_error.into_iter().try_fold(inner, palpate::Contact::with_position_error)?;
        inner = normal_error.into_iter().try_fold(inner, palpate::Contact::with_normal_error)?;
        Ok(Self { inner, joints: joints.map(Joints::of).transpose()? })
    }

    /// The measured centre of the ball.
    #[getter]
    fn position<'py>(&self, py: Python<'py>) -> Row<'py> {
        arrays::row(py, self.inner.position().coords.as_slice())
    }

    /// The measured outward normal, of unit length.
    #[getter]
    fn normal<'py>(&self, py: Python<'py>) -> Option<Row<'py>> {
        self.inner.normal().map(|normal| arrays::row(py, normal.as_slice()))
    }

    /// The direction of travel, of unit length.
    #[getter]
    fn approach<'py>(&self, py: Python<'py>) -> Option<Row<'py>> {
        self.inner.approach().map(|along| arrays::row(py, along.as_slice()))
    }

    /// How far the probe is known to have moved in free space before it touched.
    #[getter]
    fn travel(&self) -> f64 {
        self.inner.travel()
    }

    /// The robot's joint readings, as they were given.
    #[getter]
    fn joints<'py>(&self, py: Python<'py>) -> Option<Row<'py>> {
        self.joints.as_ref().map(|joints| arrays::row(py, &joints.values))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> String {
        let contact = &self.inner;
        let keywords = [
            ("position", Some(spelled(contact.position().coords.as_slice()))),
            ("normal", contact.normal().map(|normal| spelled(normal.as_slice()))),
            ("approach", contact.approach().map(|along| spelled(along.as_slice()))),
            ("travel", contact.approach().map(|_| short(contact.travel()))),
            ("joints", self.joints.as_ref().map(|joints| spelled(&joints.values))),
            ("position_error", contact.position_error().map(short)),
            ("normal_error", contact.normal_error().map(short)),
        ];
        call_text("Contact", &keywords)
    }
}

/// `None` if it is neither a contact nor a miss.
pub fn as_reading(given: &Any) -> Option<Reading> {
    let contact = given.cast::<Contact>().map(|contact| contact.get().inner.into());
    contact.or_else(|_| given.cast::<Miss>().map(|miss| Reading::Miss(miss.get().0))).ok()
}

pub fn reading(given: &Any) -> Result<Reading> {
    as_reading(given).ok_or_else(|| wrong_type("a reading", "a Contact or a Miss", given))
}

/// A reading or a setback, for a localizer with this robot.
pub fn answer(given: &Any, robot: Option<&calibrate::Robot>, units: Units) -> Result<Answer> {
    if let Ok(setback) = given.cast::<Setback>() {
        return Ok(Answer::Setback(setback.get().0));
    }
    let joints = given.cast::<Contact>().ok().and_then(|contact| contact.get().joints.clone());
    Ok(Answer::Read(reading(given)?, joints.map(|joints| joints.for_robot(robot, units)).transpose()?))
}

/// Reads one item, or each of an iterable.
pub fn each<T>(given: &Any, read: impl Fn(&Any) -> Result<T>) -> Result<Vec<T>> {
    match given.try_iter() {
        Ok(items) => items.map(|item| read(&item?)).collect(),
        Err(_) => Ok(vec![read(given)?]),
    }
}

pub fn to_python(py: Python<'_>, (reading, joints): Observation) -> PyResult<Any<'_>> {
    match reading {
        Reading::Contact(inner) => Contact { inner, joints: joints.map(Joints::from) }.into_bound_py_any(py),
        Reading::Miss(ray) => Miss(ray).into_bound_py_any(py),
        _ => Err(pyo3::exceptions::PyNotImplementedError::new_err("a new kind of reading")),
    }
}

/// Reads contacts and misses from a table, a probe log, a controller's report or a point cloud.
///
/// Lengths are given in `unit`, by default millimetres. A file that states no unit is taken to be in
/// `point_unit`, or else in `unit`. `offset` is added to each position to reach the ball's centre.
///
/// A file that can be read in two ways is refused, and these settle it: `columns` names a table's
/// columns, as in "_,x,y,z", or picks them by name, as in "x=A,y=B,z=C"; `lines` keeps the lines that hold
/// this text, and `columns` then names the numbers of any such line; and `decimal_mark` is "point" or "comma".
/// With a `robot`, the columns j1, j2 and so on, or those with its joints' names, are its joint readings.
#[pyfunction]
#[pyo3(signature = (
    path, *, unit=None, point_unit=None, offset=None, columns=None, lines=None, decimal_mark=None, normals=true, robot=None,
))]
pub fn read_contacts<'py>(
    py: Python<'py>,
    path: PathBuf,
    unit: Option<&str>,
    point_unit: Option<&str>,
    offset: Option<&Any>,
    columns: Option<&str>,
    lines: Option<&str>,
    decimal_mark: Option<&str>,
    normals: bool,
    robot: Option<&Robot>,
) -> Result<Vec<Any<'py>>> {
    let units = Units::of_numbers(unit)?.with("the robot", robot.map_or(Units::Any, |robot| robot.units))?;
    let mut setup = Setup::default();
    (setup.unit, setup.point_unit) = (units.stated(), units::unit(point_unit)?);
    (setup.columns, setup.lines) = (columns.map(Into::into), lines.map(Into::into));
    setup.offset = arrays::maybe_vector("offset", offset)?;
    setup.decimal_mark = decimal_mark.map(str::parse).transpose()?;
    setup.ignore_normals = Some(!normals);
    let mut reader = setup.reader()?;
    if let Some(Robot { arm: (robot, base), .. }) = robot {
        reader = reader.with_robot(robot.clone(), *base)?;
    }
    let name = path.clone();
    let file = patiently(py, move || reader.readings(path))?;
    warn_of_file(py, &name, file.warnings())?;
    let convert = |(index, &reading)| to_python(py, (reading, file.joints(index).map(<[f64]>::to_vec)));
    Ok(file.readings().iter().enumerate().map(convert).collect::<PyResult<_>>()?)
}
