//! `Prior`.

use palpate::io::Unit;
use palpate::job::{prior_of, with_outliers};
use palpate::nalgebra::Matrix6;
use palpate::{PoseCovariance, Scan, Setup, Vector};
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::arrays::{self, Any, Numbers};
use crate::errors::{Result, invalid};
use crate::options;
use crate::pickling::{Reduced, reduce};
use crate::pose::{described, pose};
use crate::reprs::{box_text, call_text, short, spelled};
use crate::ros::{self, PoseMessage};
use crate::units::Units;

/// What is known of the part's pose before any touch. It is trusted: poses outside it are dropped.
///
/// - `region` is a box that holds the whole part, as (low corner, high corner).
/// - `near` is a rough pose, and `within` is (distance, radians): how far the part's middle and its
///   orientation can be from it. Each of the two may be three numbers, for the world's axes.
/// - `covariance` takes the place of `within`: the rough pose's 6 by 6 covariance, in ROS's order. Poses beyond
///   5 standard deviations are dropped. If `near` is a ROS message with a covariance, that is the default.
///   `within` and `covariance` are in the localizer's unit, even if `near` is a message.
/// - `scan` holds the points that a camera saw, as an array whose last axis is (x, y, z). Points with NaN are
///   left out. `scan_error` bounds their error, and `scan_outliers` is how many may lie on something else, or a
///   share of those that may be on the part. Neither applies to a touch.
/// - `table` is the height of a table on which the part rests, unclamped.
/// - `upright` is (direction, radians): this direction of the model is within that angle of up.
/// - `up` is the direction along which heights are measured, by default +z.
///
/// A region, a rough pose or a scan is enough to start probing.
#[pyclass(frozen, module = "palpate")]
#[derive(Serialize, Deserialize)]
pub struct Prior {
    pub inner: palpate::Prior,
    pub text: String,
    /// A rough pose that is in metres, and its bounds. It is converted once the unit is known.
    pub from_ros: Option<(palpate::Pose, Doubt)>,
}

/// How far off a rough pose may be.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Doubt {
    Within([f64; 2]),
    OnEachAxis([Vector; 2]),
    Covariance(PoseCovariance),
    /// A message's own covariance.
    InMetres(PoseCovariance),
}

impl Doubt {
    fn of(
        within: Option<&Any>,
        covariance: Option<&Any>,
        message: Option<&PoseMessage>,
    ) -> Result<Option<Self>> {
        Ok(match (within, covariance, message) {
            (Some(_), Some(_), _) => return Err(invalid("give `within` or `covariance`, but not both")),
            (Some(within), None, _) => Some(Self::within(within)?),
            (None, Some(rows), _) => {
                let found = Numbers::of("covariance", rows)?;
                if found.shape != [6, 6] {
                    return Err(found.refuse("(6, 6)"));
                }
                Some(Self::Covariance(PoseCovariance::new(Matrix6::from_row_slice(&found.values))?))
            }
            (None, None, Some(message)) => {
                message.covariance(Unit::Metre)?.map(PoseCovariance::new).transpose()?.map(Self::InMetres)
            }
            (None, None, None) => None,
        })
    }

    fn within(given: &Any) -> Result<Self> {
        let found = Numbers::of("within", given)?;
        match (&found.shape[..], &found.values[..]) {
            ([2], &[distance, angle]) => Ok(Self::Within([distance, angle])),
            ([2, 3], bounds) => {
                Ok(Self::OnEachAxis([&bounds[..3], &bounds[3..]].map(Vector::from_row_slice)))
            }
            _ => Err(found.refuse("2 numbers, or (2, 3) for a bound on each axis")),
        }
    }

    /// `per_metre` is the number of the localizer's units in a metre.
    fn bound(
        self,
        prior: palpate::Prior,
        rough: palpate::Pose,
        per_metre: f64,
    ) -> palpate::Result<palpate::Prior> {
        match self {
            Self::Within([distance, angle]) => prior.near(rough, distance, angle),
            Self::OnEachAxis([distances, angles]) => prior.near_on_each_axis(rough, distances, angles),
            Self::Covariance(covariance) => prior.near_with_covariance(rough, covariance),
            Self::InMetres(covariance) => {
                let scale = Matrix6::from_partial_diagonal(&[per_metre, per_metre, per_metre, 1.0, 1.0, 1.0]);
                prior.near_with_covariance(rough, PoseCovariance::new(scale * covariance.matrix() * scale)?)
            }
        }
    }

    fn keyword(self) -> (&'static str, Option<String>) {
        match self {
            Self::Within(bounds) => ("within", Some(spelled(&bounds))),
            Self::OnEachAxis(bounds) => {
                let [distances, angles] = bounds.map(|each| spelled(each.as_slice()));
                ("within", Some(format!("({distances}, {angles})")))
            }
            Self::Covariance(_) | Self::InMetres(_) => ("covariance", Some("<6 by 6>".into())),
        }
    }
}

impl Prior {
    pub fn in_units(&self, units: Units) -> Result<palpate::Prior> {
        let Some((rough, doubt)) = self.from_ros else { return Ok(self.inner.clone()) };
        let (rough, per_metre) =
            (ros::converted("`near`", rough, units)?, ros::from_metres("`near`", units)?);
        Ok(doubt.bound(self.inner.clone(), rough, per_metre)?)
    }
}

/// A scan, and how many points it was given.
fn scan_of(
    points: Option<&Any>,
    error: Option<f64>,
    outliers: Option<&Any>,
) -> Result<Option<(Scan, usize)>> {
    let (points, error) = match (points, error) {
        (Some(points), Some(error)) => (Numbers::with_gaps("scan", points)?, error),
        (None, None) if outliers.is_none() => return Ok(None),
        _ => {
            return Err(invalid(
                "`scan` and `scan_error` must be given together, and `scan_outliers` needs them",
            ));
        }
    };
    if !matches!(points.shape[..], [_, 3] | [_, _, 3]) {
        return Err(points.refuse("(n, 3), or (rows, columns, 3)"));
    }
    let points = points.values.as_chunks::<3>().0;
    let mut scan = Scan::new(points.iter().map(|&point| point.into()), error)?;
    if let Some(outliers) = outliers {
        scan = with_outliers(scan, options::outliers("scan_outliers", outliers)?)?;
    }
    Ok(Some((scan, points.len())))
}

#[pymethods]
impl Prior {
    #[new]
    #[pyo3(signature = (
        *, region=None, near=None, within=None, covariance=None, scan=None, scan_error=None, scan_outliers=None,
        table=None, upright=None, up=None,
    ))]
    fn new(
        region: Option<&Any>,
        near: Option<&Any>,
        within: Option<&Any>,
        covariance: Option<&Any>,
        scan: Option<&Any>,
        scan_error: Option<f64>,
        scan_outliers: Option<&Any>,
        table: Option<f64>,
        upright: Option<(Any, f64)>,
        up: Option<&Any>,
    ) -> Result<Self> {
        let region = region.map(|region| arrays::bounds("region", region)).transpose()?;
        let message = near.map(|near| PoseMessage::of("near", near)).transpose()?.flatten();
        let units = if message.is_some() { Units::Stated(Unit::Metre) } else { Units::Any };
        let near = near.map(|near| pose("near", near, units)).transpose()?;
        let doubt = Doubt::of(within, covariance, message.as_ref())?;
        let scan = scan_of(scan, scan_error, scan_outliers)?;
        let upright = upright
            .map(|(along, angle)| Result::Ok((arrays::vector("upright", &along)?, angle)))
            .transpose()?;
        let up = arrays::maybe_vector("up", up)?;
        if near.is_some() != doubt.is_some() {
            return Err(invalid("`near` and `within` must be given together, or `near` and a `covariance`"));
        }
        let keywords = [
            ("region", region.map(box_text)),
            ("near", near.map(|rough| format!("<{}>", described(&rough, units)))),
            doubt.map_or(("within", None), Doubt::keyword),
            ("scan", scan.as_ref().map(|(_, count)| format!("<{count} points>"))),
            ("scan_error", scan_error.map(short)),
            ("scan_outliers", scan_outliers.map(ToString::to_string)),
            ("table", table.map(short)),
            (
                "upright",
                upright.map(|(along, angle)| format!("({}, {})", spelled(along.as_slice()), short(angle))),
            ),
            ("up", up.map(|up| spelled(up.as_slice()))),
        ];
        let mut setup = Setup::default();
        setup.region = region.map(|region| [region.min(), region.max()]);
        (setup.table, setup.upright, setup.up) = (table, upright, up);
        let mut inner = prior_of(&setup)?;
        if let Some((rough, doubt)) = near.zip(doubt) {
            inner = doubt.bound(inner, rough, 1.0)?;
        }
        if let Some((scan, _)) = scan {
            inner = inner.scanned(scan);
        }
        let from_ros = near.zip(doubt).filter(|_| message.is_some());
        Ok(Self { inner, from_ros, text: call_text("Prior", &keywords) })
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> Reduced<'py> {
        reduce(py, self)
    }

    fn __repr__(&self) -> &str {
        &self.text
    }
}
