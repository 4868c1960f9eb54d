//! `SimulatedProbe`.

use palpate::{Feature, Point};
use pyo3::prelude::*;
use serde_json::json;

use crate::arrays::{self, Any};
use crate::calling::briefly;
use crate::errors::{Result, invalid};
use crate::machine::Machine;
use crate::model::Model;
use crate::moves::{Move, Waypoint};
use crate::options;
use crate::pose::{Pose, described, pose};
use crate::prior::Prior;
use crate::ray::Ray;
use crate::readings::{self, Contact};
use crate::reprs::quoted;
use crate::sensor::Sensor;
use crate::units::Units;

/// A part at a hidden pose, and a probe whose errors are uniform within its sensor's bounds.
///
/// The part is at `world_from_model`, or at a random pose that `prior` allows, or else anywhere near
/// the origin. On a `machine`, the probe begins at its start and can crash. With `normals=False` it is a
/// touch-trigger probe, which reports positions only.
///
/// With a `surface_error` or an `edge_break`, which mean what they do to a `Localizer`, the part is as a shop made it:
/// each plane, bore and boss is a little off, and edges have chamfers and burrs.
#[pyclass(module = "palpate")]
pub struct SimulatedProbe {
    pub inner: palpate::SimulatedProbe,
    pub name: String,
    pub units: Units,
}

#[pymethods]
impl SimulatedProbe {
    #[new]
    #[pyo3(signature = (
        model, sensor, *, world_from_model=None, prior=None, machine=None, normals=true, seed=0, surface_error=None,
        edge_break=None,
    ))]
    fn new(
        py: Python,
        model: &Model,
        sensor: &Sensor,
        world_from_model: Option<&Any>,
        prior: Option<&Prior>,
        machine: Option<&Machine>,
        normals: bool,
        seed: u64,
        surface_error: Option<f64>,
        edge_break: Option<&Any>,
    ) -> Result<Self> {
        use palpate::SimulatedProbe as Inner;
        if world_from_model.is_some() && prior.is_some() {
            return Err(invalid("give `world_from_model` or `prior`, not both"));
        }
        let units = model.units.with("the machine", machine.map_or(Units::Any, |machine| machine.units))?;
        let placed = world_from_model.map(|given| pose("world_from_model", given, units)).transpose()?;
        let prior = prior.map(|prior| prior.in_units(units)).transpose()?;
        let edge_break = edge_break.map(options::edge_break).transpose()?;
        let inner = briefly(py, || {
            let mut inner = placed
                .into_iter()
                .try_fold(Inner::new(model.inner.clone(), sensor.0, seed), Inner::with_pose)?;
            inner = machine
                .map(|machine| machine.inner.clone())
                .into_iter()
                .try_fold(inner, Inner::with_machine)?;
            if surface_error.is_some() || edge_break.is_some() {
                let [reach, burr] = edge_break.unwrap_or_default();
                inner = inner.with_made_part(surface_error.unwrap_or_default(), reach, burr)?;
            }
            inner = prior.iter().try_fold(inner, Inner::with_pose_within)?;
            Ok(if normals { inner } else { inner.without_normals() })
        })?;
        Ok(Self { inner, name: quoted(py, model.inner.name())?, units })
    }

    /// Follows a move's path, and drives its ray until the ball or the stem touches the part.
    ///
    /// Raises `CrashError` if anything else touches anything, or the ball leaves the limits.
    fn drive<'py>(&mut self, py: Python<'py>, r#move: &Move) -> Result<Any<'py>> {
        Ok(readings::to_python(py, (briefly(py, || self.inner.drive(&r#move.inner))?, None))?)
    }

    /// Follows any ray until the ball or the stem touches the part. It takes no notice of crashes.
    fn probe<'py>(&mut self, py: Python<'py>, ray: &Ray) -> Result<Any<'py>> {
        Ok(readings::to_python(py, (briefly(py, || Ok(self.inner.probe(&ray.0)))?, None))?)
    }

    /// Follows a way out, and then goes straight to the machine's start. It can crash as `drive` can.
    fn leave(&mut self, py: Python, way_out: Option<Vec<Waypoint>>) -> Result<()> {
        let Some(path) = way_out else { return Ok(()) };
        let path: Vec<_> = path.iter().map(|waypoint| waypoint.inner).collect();
        briefly(py, || self.inner.leave(&path))
    }

    /// A contact from a random ray along one of the world's axes.
    fn touch_at_random(&mut self, py: Python) -> Result<Contact> {
        Ok(Contact { inner: briefly(py, || self.inner.touch_at_random())?, joints: None })
    }

    /// The true pose.
    #[getter]
    fn world_from_model(&self) -> Pose {
        Pose::new(self.inner.world_from_model(), None, self.units)
    }

    /// The true frame of these datums, each named by a point of the model, in order of precedence.
    fn frame(&self, py: Python, datums: &Any) -> Result<Pose> {
        let points: Vec<Point> = arrays::rows::<3>("datums", datums)?.into_iter().map(Point::from).collect();
        Ok(Pose::new(briefly(py, || self.inner.frame(&points))?, None, self.units))
    }

    /// The true plane, bore or boss that a point of the model names, as in `Model.features` but in the world.
    fn feature<'py>(&self, py: Python<'py>, point: &Any) -> Result<Any<'py>> {
        let point = arrays::point("point", point)?;
        let Feature { kind, centre, direction, diameter, .. } = briefly(py, || self.inner.feature(point))?;
        let keys =
            json!({"kind": kind.to_string(), "centre": centre, "direction": direction, "diameter": diameter});
        Ok(arrays::from_json(py, &keys)?)
    }

    /// How far the part's surface at this pose is from the true one.
    fn distance_to(&self, world_from_model: &Any) -> Result<f64> {
        let other = pose("world_from_model", world_from_model, self.units)?;
        briefly(world_from_model.py(), || Ok(self.inner.distance_to(&other)))
    }

    fn __repr__(&self) -> String {
        format!(
            "<SimulatedProbe with {} {}>",
            self.name,
            described(&self.inner.world_from_model(), self.units)
        )
    }
}
