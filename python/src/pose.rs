//! Poses in and out.

use palpate::job::ros_json;
use palpate::nalgebra::{Matrix3, Matrix4, Matrix6, Quaternion, Rotation3, RowVector4, UnitQuaternion};
use palpate::{Point, PoseCovariance};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};
use serde::{Deserialize, Serialize};

use crate::arrays::{self, Any, Matrix, Numbers, Row, from_json};
use crate::errors::{Result, invalid, wrong_type};
use crate::pickling::{Reduced, reduce};
use crate::reprs::spelled;
use crate::ros::{self, PoseMessage};
use crate::units::Units;

/// A rotation matrix that was copied with four decimals is still taken as one.
const MOST_SKEW: f64 = 3e-4;

/// A rigid motion that palpate found, with its covariance.
///
/// `numpy.asarray(pose)` is its matrix. Wherever a pose is asked for, you may also give a 4 × 4 matrix,
/// a SciPy `RigidTransform`, or a translation paired with an xyzw quaternion or a SciPy `Rotation`.
/// So too a ROS message that holds a pose, or the dict of `to_ros`. Their metres are converted, so the unit
/// must have been stated.
#[pyclass(frozen, module = "palpate")]
#[derive(Serialize, Deserialize)]
pub struct Pose {
    pub pose: palpate::Pose,
    pub covariance: Option<Matrix6<f64>>,
    pub units: Units,
}

impl Pose {
    pub fn new(pose: palpate::Pose, covariance: Option<&PoseCovariance>, units: Units) -> Self {
        Self { pose, covariance: covariance.map(|covariance| *covariance.matrix()), units }
    }
}

#[pymethods]
impl Pose {
    /// The 4 × 4 matrix, which acts on column vectors.
    #[getter]
    fn matrix<'py>(&self, py: Python<'py>) -> Matrix<'py> {
        arrays::matrix(py, &self.pose.to_homogeneous())
    }

    /// Where it puts the origin.
    #[getter]
    fn translation<'py>(&self, py: Python<'py>) -> Row<'py> {
        arrays::row(py, self.pose.translation.vector.as_slice())
    }

    /// Its rotation, as SciPy's `Rotation.from_quat` takes it.
    #[getter]
    fn quaternion_xyzw<'py>(&self, py: Python<'py>) -> Row<'py> {
        arrays::row(py, self.pose.rotation.coords.as_slice())
    }

    /// 6 × 6, in the order x, y, z, rx, ry, rz along the world's axes. None if there is none, as when a motion is free.
    #[getter]
    fn covariance<'py>(&self, py: Python<'py>) -> Option<Matrix<'py>> {
        self.covariance.as_ref().map(|covariance| arrays::matrix(py, covariance))
    }

    /// Moves one point, or an (n, 3) array of them: from the model's coordinates to the world's.
    fn apply<'py>(&self, points: &Any<'py>) -> Result<Any<'py>> {
        let (py, given) = (points.py(), Numbers::of("points", points)?);
        let moved: Vec<Point> =
            given.values.as_chunks::<3>().0.iter().map(|&point| self.pose * Point::from(point)).collect();
        match given.shape[..] {
            [3] => Ok(arrays::row(py, moved[0].coords.as_slice()).into_any()),
            [count, 3] => Ok(arrays::table(py, [count, 3], |row, axis| moved[row][axis]).into_any()),
            _ => Err(given.refuse("(3,) or (n, 3)")),
        }
    }

    /// The fields of ROS's `geometry_msgs/PoseWithCovariance` as nested dicts, in metres.
    ///
    /// The unit must have been stated. If there is no covariance, each variance is 1e6.
    fn to_ros<'py>(&self, py: Python<'py>) -> Result<Any<'py>> {
        let unit = self.units.needed_for("ROS takes metres")?;
        Ok(from_json(py, &ros_json(&self.pose, self.covariance.as_ref(), unit))?)
    }

    /// The pose of a ROS `Pose`, `PoseStamped`, `PoseWithCovariance` or `PoseWithCovarianceStamped`, in `unit`.
    ///
    /// It has the message's covariance, unless that is all zeros. The header's frame is not read.
    #[staticmethod]
    #[pyo3(signature = (message, *, unit))]
    fn from_ros(message: &Any, unit: &str) -> Result<Self> {
        let (what, units) = ("the message", Units::of_numbers(Some(unit))?);
        let message = PoseMessage::of(what, message)?
            .ok_or_else(|| wrong_type(what, "one that holds a pose", message))?;
        let pose = ros::converted(what, message.in_metres(), units)?;
        Ok(Self { pose, covariance: message.covariance(units.unit())?, units })
    }

    #[pyo3(signature = (dtype=None, copy=None))]
    fn __array__<'py>(
        &self,
        py: Python<'py>,
        dtype: Option<Any<'py>>,
        copy: Option<bool>,
    ) -> Result<Any<'py>> {
        if copy == Some(false) {
            return Err(invalid("a pose's matrix is always a copy"));
        }
        Ok(self.matrix(py).call_method1("astype", (dtype,))?)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> String {
        format!("<Pose {}>", described(&self.pose, self.units))
    }
}

pub fn described(pose: &palpate::Pose, units: Units) -> String {
    let (at, turn) = (spelled(pose.translation.vector.as_slice()), spelled(pose.rotation.coords.as_slice()));
    format!("at {at}{}, quaternion {turn}", units.suffix())
}

/// `units` are those that the pose is wanted in.
pub fn pose(what: &str, given: &Any, units: Units) -> Result<palpate::Pose> {
    if (given.is_instance_of::<PyTuple>() || given.is_instance_of::<PyList>()) && given.len()? == 2 {
        return from_pair(what, &given.get_item(0)?, &given.get_item(1)?);
    }
    if let Ok(own) = given.cast::<Pose>() {
        units.with(what, own.get().units)?;
        return Ok(own.get().pose);
    }
    if let Some(message) = PoseMessage::of(what, given)? {
        return ros::converted(what, message.in_metres(), units);
    }
    let found = Numbers::of(what, &called_if_there(given, "as_matrix")?)?;
    if found.shape != [4, 4] {
        return Err(found.refuse("a 4 × 4 matrix, or a translation paired with a rotation"));
    }
    let matrix = Matrix4::from_row_slice(&found.values);
    let turn: Matrix3<f64> = matrix.fixed_view::<3, 3>(0, 0).into();
    if (matrix.row(3) - RowVector4::new(0.0, 0.0, 0.0, 1.0)).amax() > 1e-9 {
        return Err(invalid(format!("{what} must have (0, 0, 0, 1) as its last row; is it transposed?")));
    }
    let is_rigid = (turn.transpose() * turn - Matrix3::identity()).iter().all(|skew| skew.abs() <= MOST_SKEW);
    if !is_rigid || turn.determinant() < 0.0 {
        return Err(invalid(format!("{what} scales, shears or mirrors, but must be a rigid motion")));
    }
    let rotation = UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(turn));
    Ok(palpate::Pose::from_parts(matrix.column(3).xyz().into(), UnitQuaternion::new_normalize(*rotation)))
}

pub fn from_pair(what: &str, translation: &Any, rotation: &Any) -> Result<palpate::Pose> {
    let translation = arrays::vector(&format!("the translation of {what}"), translation)?;
    let xyzw =
        arrays::numbers::<4>(&format!("the quaternion of {what}"), &called_if_there(rotation, "as_quat")?)?;
    let rotation = UnitQuaternion::try_new(Quaternion::from(xyzw), 1e-9);
    let rotation = rotation.ok_or_else(|| invalid(format!("the quaternion of {what} is zero")))?;
    Ok(palpate::Pose::from_parts(translation.into(), rotation))
}

/// Other libraries' objects are known by their methods, so that none has to be imported.
pub fn called_if_there<'py>(given: &Any<'py>, method: &str) -> PyResult<Any<'py>> {
    if given.hasattr(method)? { given.call_method0(method) } else { Ok(given.clone()) }
}
