//! `Prior`.

use palpate::Setup;
use palpate::io::Unit;
use palpate::job::prior_of;
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::arrays::{self, Any};
use crate::errors::{Result, invalid};
use crate::pickling::{Reduced, reduce};
use crate::pose::{described, pose};
use crate::reprs::{box_text, call_text, short, spelled};
use crate::ros::{self, PoseMessage};
use crate::units::Units;

/// What is known of the part's pose before any touch. It is trusted: poses outside it are dropped.
///
/// - `region` is a box that holds the whole part, as (low corner, high corner).
/// - `near` is a rough pose, and `within` is (distance, radians): how far the part's middle and its
///   orientation can be from it. A region or a rough pose is enough to start probing. If `near` is a
///   ROS message, the distance is still in the localizer's unit.
/// - `table` is the height of a table on which the part rests, unclamped.
/// - `upright` is (direction, radians): this direction of the model is within that angle of up.
/// - `up` is the direction along which heights are measured, by default +z.
#[pyclass(frozen, module = "palpate")]
#[derive(Serialize, Deserialize)]
pub struct Prior {
    pub inner: palpate::Prior,
    pub text: String,
    /// A rough pose that is in metres, and its bounds. It is converted once the unit is known.
    pub from_ros: Option<(palpate::Pose, [f64; 2])>,
}

impl Prior {
    pub fn in_units(&self, units: Units) -> Result<palpate::Prior> {
        let Some((rough, [distance, angle])) = self.from_ros else { return Ok(self.inner.clone()) };
        Ok(self.inner.clone().near(ros::converted("`near`", rough, units)?, distance, angle)?)
    }
}

#[pymethods]
impl Prior {
    #[new]
    #[pyo3(signature = (*, region=None, near=None, within=None, table=None, upright=None, up=None))]
    fn new(
        region: Option<&Any>,
        near: Option<&Any>,
        within: Option<&Any>,
        table: Option<f64>,
        upright: Option<(Any, f64)>,
        up: Option<&Any>,
    ) -> Result<Self> {
        let region = region.map(|region| arrays::bounds("region", region)).transpose()?;
        let is_from_ros = near.map(|near| PoseMessage::of("near", near)).transpose()?.flatten().is_some();
        let units = if is_from_ros { Units::Stated(Unit::Metre) } else { Units::Any };
        let near = near.map(|near| pose("near", near, units)).transpose()?;
        let within = within.map(|within| arrays::numbers::<2>("within", within)).transpose()?;
        let upright = upright
            .map(|(along, angle)| Result::Ok((arrays::vector("upright", &along)?, angle)))
            .transpose()?;
        let up = arrays::maybe_vector("up", up)?;
        if near.is_some() != within.is_some() {
            return Err(invalid("`near` and `within` must be given together"));
        }
        let mut setup = Setup::default();
        setup.region = region.map(|region| [region.min(), region.max()]);
        (setup.near, setup.within, setup.table, setup.upright, setup.up) = (near, within, table, upright, up);
        let keywords = [
            ("region", region.map(box_text)),
            ("near", near.map(|rough| format!("<{}>", described(&rough, units)))),
            ("within", within.map(|bounds| spelled(&bounds))),
            ("table", table.map(short)),
            (
                "upright",
                upright.map(|(along, angle)| format!("({}, {})", spelled(along.as_slice()), short(angle))),
            ),
            ("up", up.map(|up| spelled(up.as_slice()))),
        ];
        let from_ros = near.zip(within).filter(|_| is_from_ros);
        Ok(Self { inner: prior_of(&setup)?, from_ros, text: call_text("Prior", &keywords) })
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> &str {
        &self.text
    }
}
