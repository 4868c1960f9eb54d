//! `Machine`, and the `Obstacles` of a map.

use std::path::PathBuf;

use palpate::job::{machine_of, start_of};
use palpate::workspace::{OccupancyMap, UnknownSpace};
use palpate::{ProbeAxis, Setup};
use pyo3::prelude::*;
use pyo3::types::PyString;
use pyo3::{PyTraverseError, PyVisit};
use serde::{Deserialize, Serialize};

use crate::arrays::{self, Any, Row};
use crate::calling::patiently;
use crate::errors::{Result, callable, invalid};
use crate::meshes::{self, Source};
use crate::pickling::{Reduced, reduce, reduce_with};
use crate::reprs::{box_text, call_text, short, spelled};
use crate::units::Units;

/// The probe's shape, where it may go, and what is in its way. Positions are the ball's centre.
///
/// With a stem or a start, each move comes with a path that is clear for the whole probe.
///
/// - `stem` is (radius, length): a cylinder from the ball's centre along the probe's axis.
/// - `body` is the radius of a cylinder from the stem's end onward, without end.
/// - `probe_axis` points from the ball to the body, by default up. It is "along" if a robot points
///   the probe along each ray.
/// - `start` is where the ball is now, and `limits` is the box in which it can travel.
/// - `fixtures` are vises, clamps or plates, as models or meshes in world coordinates.
/// - `above` keeps the whole probe above this height along `up`, which is +z by default.
/// - `obstacles` are those of a map, and `clearance` is the room that is kept from all of these.
/// - `speeds` is (fast, touch, deceleration), and gives each move its safe speeds.
/// - `reach` takes a `Pose` of the tool, as `Waypoint.pose_after` gives it, and says whether the machine can be there.
///   Only moves that it allows are offered. It must give the same answer each time, and may be called thousands of times.
#[pyclass(frozen, module = "palpate")]
#[derive(Serialize, Deserialize)]
pub struct Machine {
    pub inner: palpate::machine::Machine,
    /// A localizer puts this into its own copy of `inner`.
    #[serde(skip)]
    pub reach: Option<Py<PyAny>>,
    pub units: Units,
    pub text: String,
}

#[pymethods]
impl Machine {
    #[new]
    #[pyo3(signature = (
        *, stem=None, body=None, probe_axis=None, start=None, limits=None, fixtures=None, above=None, up=None,
        obstacles=None, clearance=0.0, speeds=None, reach=None,
    ))]
    fn new(
        stem: Option<&Any>,
        body: Option<f64>,
        probe_axis: Option<&Any>,
        start: Option<&Any>,
        limits: Option<&Any>,
        fixtures: Option<&Any>,
        above: Option<f64>,
        up: Option<&Any>,
        obstacles: Option<&Obstacles>,
        clearance: f64,
        speeds: Option<&Any>,
        reach: Option<Any>,
    ) -> Result<Self> {
        let reach = callable("reach", reach)?.map(Bound::unbind);
        let stem = stem.map(|stem| arrays::numbers::<2>("stem", stem)).transpose()?;
        let speeds = speeds.map(|speeds| arrays::numbers::<3>("speeds", speeds)).transpose()?;
        let limits = limits.map(|limits| arrays::bounds("limits", limits)).transpose()?;
        let (start, up) = (arrays::maybe_vector("start", start)?, arrays::maybe_vector("up", up)?);
        let fixtures =
            fixtures.map(|fixtures| meshes::sources(fixtures, "fixture")).transpose()?.unwrap_or_default();
        let units = meshes::agreed(obstacles.map_or(Units::Any, |obstacles| obstacles.units), &fixtures)?;
        let (probe_axis, axis_text) = probe_axis.map(held).transpose()?.unzip();
        let keywords = [
            ("stem", stem.map(|stem| spelled(&stem))),
            ("body", body.map(short)),
            ("probe_axis", axis_text),
            ("start", start.map(|start| spelled(start.as_slice()))),
            ("limits", limits.map(box_text)),
            ("fixtures", (!fixtures.is_empty()).then(|| format!("<{}>", fixtures.len()))),
            ("above", above.map(short)),
            ("up", up.map(|up| spelled(up.as_slice()))),
            ("obstacles", obstacles.map(Obstacles::__repr__)),
            ("clearance", (clearance != 0.0).then(|| short(clearance))),
            ("speeds", speeds.map(|speeds| spelled(&speeds))),
            ("reach", reach.as_ref().map(|_| "<callable>".into())),
        ];

        let mut setup = Setup::default();
        (setup.stem, setup.body, setup.probe_axis, setup.up) = (stem, body, probe_axis, up);
        (setup.above, setup.clearance, setup.speeds) = (above, Some(clearance), speeds);
        setup.start = start.map(Into::into);
        setup.limits = limits.map(|limits| [limits.min(), limits.max()]);
        let mut inner = machine_of(&setup)?;
        if let Some(obstacles) = obstacles {
            inner = inner.with_obstacles(obstacles.inner.clone());
        }
        for fixture in fixtures {
            let Source::Made(model) = fixture else {
                return Err(invalid(
                    "a fixture cannot be a path, as its unit would be unknown; use Model.load",
                ));
            };
            inner = inner.with_fixture(model.inner);
        }
        Ok(Self { inner, reach, units, text: call_text("Machine", &keywords) })
    }

    /// Where the ball begins, and where it can go straight to after a way out.
    #[getter]
    fn start<'py>(&self, py: Python<'py>) -> Option<Row<'py>> {
        start_of(&self.inner).map(|start| arrays::row(py, start.coords.as_slice()))
    }

    fn __traverse__(&self, visit: PyVisit) -> std::result::Result<(), PyTraverseError> {
        visit.call(&self.reach)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce_with(py, self, self.reach.as_ref())
    }

    fn __repr__(&self) -> &str {
        &self.text
    }
}

/// How the probe is held, and how a `repr` says that.
fn held(given: &Any) -> Result<(ProbeAxis, String)> {
    if !given.is_instance_of::<PyString>() {
        let axis = arrays::vector("probe_axis", given)?;
        return Ok((ProbeAxis::Fixed(axis), spelled(axis.as_slice())));
    }
    if !given.eq("along")? {
        return Err(invalid(format!("probe_axis is {given:?}, but must be a direction or 'along'")));
    }
    Ok((ProbeAxis::AlongRays, "'along'".into()))
}

/// An occupancy map of the cell, as obstacles that a `Machine` keeps clear of.
#[pyclass(frozen, module = "palpate")]
#[derive(Serialize, Deserialize)]
pub struct Obstacles {
    inner: palpate::workspace::Obstacles,
    units: Units,
}

#[pymethods]
impl Obstacles {
    /// Reads a .pmap or OctoMap .bt file, with lengths in `unit`, by default millimetres.
    ///
    /// A voxel is an obstacle if its probability of being occupied is `risk` or more. Space that the
    /// map has not seen is "blocked", "free", or "slow": it may be crossed at the touch speed.
    #[staticmethod]
    #[pyo3(signature = (path, *, unit=None, risk=0.2, unknown_space="blocked"))]
    fn load(py: Python, path: PathBuf, unit: Option<&str>, risk: f64, unknown_space: &str) -> Result<Self> {
        let unknown = match unknown_space {
            "blocked" => UnknownSpace::Blocked,
            "slow" => UnknownSpace::Slow,
            "free" => UnknownSpace::Free,
            other => {
                return Err(invalid(format!(
                    "unknown_space is `{other}`, but must be blocked, slow or free"
                )));
            }
        };
        let units = Units::of_file(unit)?;
        let load = move || {
            palpate::workspace::Obstacles::new(OccupancyMap::load(path, units.unit())?, risk, unknown)
        };
        Ok(Self { inner: patiently(py, load)?, units })
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> String {
        let (voxel, risk) = (short(self.inner.map().resolution()), short(self.inner.risk()));
        let unknown = format!("{:?}", self.inner.unknown_space()).to_lowercase();
        format!("<Obstacles: voxels of {voxel}{}, risk {risk}, unknown space {unknown}>", self.units.suffix())
    }
}
