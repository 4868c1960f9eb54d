//! `Prior`.

use palpate::Vector;
use palpate::command::job::at_height;
use pyo3::prelude::*;

use crate::arrays::{self, Any};
use crate::errors::{Result, invalid};
use crate::pose::{described, pose};
use crate::reprs::{box_text, call_text, short, spelled};
use crate::units::Units;

/// What is known of the part's pose before any touch. It is trusted: poses outside it are dropped.
///
/// - `region` is a box that holds the whole part, as (low corner, high corner).
/// - `near` is a rough pose, and `within` is (distance, radians): how far the part's middle and its
///   orientation can be from it. A region or a rough pose is enough to start probing.
/// - `table` is the height of a table on which the part rests, unclamped.
/// - `upright` is (direction, radians): this direction of the model is within that angle of up.
/// - `up` is the direction along which heights are measured, by default +z.
#[pyclass(frozen, module = "palpate")]
pub struct Prior {
    pub inner: palpate::Prior,
    pub text: String,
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
        let near = near.map(|near| pose("near", near)).transpose()?;
        let within = within.map(|within| arrays::numbers::<2>("within", within)).transpose()?;
        let upright = upright
            .map(|(along, angle)| Result::Ok((arrays::vector("upright", &along)?, angle)))
            .transpose()?;
        let given_up = arrays::maybe_vector("up", up)?;
        let up = given_up.unwrap_or(Vector::z());

        let mut inner = region.into_iter().fold(palpate::Prior::new(), palpate::Prior::within);
        match (near, within) {
            (Some(rough), Some([distance, angle])) => inner = inner.near(rough, distance, angle)?,
            (None, None) => {}
            _ => return Err(invalid("`near` and `within` must be given together")),
        }
        if let Some(height) = table {
            inner = inner.on_table(at_height(height, up), up)?;
        }
        if let Some((in_model, angle)) = upright {
            inner = inner.upright(in_model, up, angle)?;
        }
        let keywords = [
            ("region", region.map(box_text)),
            ("near", near.map(|rough| format!("<{}>", described(&rough, Units::Any)))),
            ("within", within.map(|bounds| spelled(&bounds))),
            ("table", table.map(short)),
            (
                "upright",
                upright.map(|(along, angle)| format!("({}, {})", spelled(along.as_slice()), short(angle))),
            ),
            ("up", given_up.map(|up| spelled(up.as_slice()))),
        ];
        Ok(Self { inner, text: call_text("Prior", &keywords) })
    }

    fn __repr__(&self) -> &str {
        &self.text
    }
}
