//! Readings as the searches use them.
//!
//! They work in the *probe* frame: the world, moved so that the contacts surround its origin.
//! A pose there is `body_from_probe`, which takes contacts onto the part.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Prior;
use super::scanned::Scanned;
use crate::geometry::{Angle, Cone, Point, Pose, Vector};
use crate::model::Stem;
use crate::sensor::{Beam, Contact, Reading, Sensor};

/// Of many contacts, this many are put first in an order that spreads them well.
const SPREAD: usize = 256;
/// In radians.
const SHARP_NORMAL: f64 = 0.2;
const FEW_OUTLIERS: usize = 5;
const MANY_CONTACTS: usize = 64;
/// A search starts with so many contacts, and so many more for each outlier.
const SUBSET: usize = 32;
const SUBSET_PER_OUTLIER: usize = 3;

#[derive(Clone, Debug)]
pub(super) struct Touch {
    /// Its place among the readings.
    pub reading: usize,
    pub position: Point,
    pub error: f64,
    pub normal: Option<Cone>,
    /// The normals that face the probe as it arrives.
    pub facing: Option<Cone>,
    pub path: Option<Path>,
    /// Set if the stem, and not the ball, may be what touched.
    pub stem: Option<Stem>,
}

/// A stretch that the stylus travelled in free space, give or take `error`.
#[derive(Clone, Debug)]
pub(super) struct Path {
    pub reading: usize,
    pub end: Point,
    pub along: Vector,
    pub length: f64,
    pub error: f64,
    /// Set if it is a beam that gave no return. It may then have met a surface outside these limits.
    pub dropout: Option<Beam>,
}

impl Touch {
    /// A position, and nothing more.
    pub fn bare(reading: usize, position: Point, error: f64) -> Self {
        Self { reading, position, error, normal: None, facing: None, path: None, stem: None }
    }

    /// The measured normal, if it is good enough for a search to lean on.
    pub fn sharp_normal(&self) -> Option<Cone> {
        self.normal.filter(|normal| normal.spread.radians() <= SHARP_NORMAL)
    }

    /// The narrowest cone that is known to hold the normal.
    pub fn cone(&self) -> Cone {
        self.normal.or(self.facing).unwrap_or(Cone::EVERYWHERE)
    }

    /// How much farther than the stylus radius the part can be from its position.
    pub fn reach(&self) -> f64 {
        self.error + self.stem.map_or(0.0, |stem| stem.length)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Evidence {
    /// The probe frame's origin, in the world.
    pub pivot: Point,
    /// Each of the first few is as far as can be from those before it.
    pub touches: Vec<Touch>,
    pub misses: Vec<Path>,
    /// The numbers of the contacts that are left out, as they lie on the table or a fixture.
    pub set_aside: Vec<usize>,
    pub stylus: f64,
    /// The sensor's own position error.
    pub error: f64,
    pub outliers: usize,
    pub prior: Prior,
    /// What has been worked out from the prior's scan.
    pub scanned: Option<Arc<Scanned>>,
    /// Whether the touches are themselves points of that scan.
    pub is_scan: bool,
}

impl Evidence {
    /// Each reading comes with its number.
    pub fn new(
        readings: &[(usize, &Reading)],
        sensor: &Sensor,
        stem: Option<Stem>,
        outliers: usize,
        prior: &Prior,
        pivot: Point,
    ) -> Self {
        let rounded = |error: f64| rounded(error, &pivot);
        let (mut touches, mut misses) = (Vec::new(), Vec::new());
        for &(reading, found) in readings {
            let path = |end: Point, along: Vector, length, error| Path {
                reading,
                end: end - pivot.coords,
                along,
                length,
                error,
                dropout: None,
            };
            match found {
                Reading::Miss(ray) => {
                    let length = sensor.beam.map_or(ray.length(), |beam| ray.length().min(beam.farthest));
                    let miss =
                        path(ray.at(length), *ray.direction(), length, rounded(sensor.position_error()));
                    let dropout = sensor
                        .beam
                        .map(|beam| Beam { steepest: (beam.steepest - sensor.skew).max(0.0), ..beam });
                    misses.push(Path { dropout, ..miss });
                }
                Reading::Contact(contact) => {
                    let error = rounded(contact.position_error().unwrap_or(sensor.position_error()));
                    let spread = Angle::new(contact.normal_error().unwrap_or(sensor.normal_error()) + 1e-7);
                    let approach = contact.approach().map(|along| *along);
                    touches.push(Touch {
                        reading,
                        position: contact.position() - pivot.coords,
                        error,
                        normal: contact.normal().map(|axis| Cone { axis: *axis, spread }),
                        facing: approach.filter(|_| sensor.skew < FRAC_PI_2).map(|along| Cone {
                            axis: -along,
                            spread: Angle::new(FRAC_PI_2 + sensor.skew + 1e-3),
                        }),
                        path: approach.filter(|_| contact.travel() > 0.0).map(|along| {
                            path(
                                contact.position(),
                                along,
                                contact.travel(),
                                error.max(sensor.position_error()),
                            )
                        }),
                        stem: stem.filter(|stem| may_have_made(stem, contact, spread)),
                    });
                }
            }
        }
        spread_out(&mut touches);
        Self {
            pivot,
            touches,
            misses,
            set_aside: Vec::new(),
            stylus: sensor.stylus_radius(),
            error: sensor.position_error(),
            outliers,
            prior: prior.clone(),
            scanned: None,
            is_scan: false,
        }
    }

    /// Points of the prior's scan in place of the readings.
    pub fn of_scan(&self, mut touches: Vec<Touch>, outliers: usize) -> Self {
        spread_out(&mut touches);
        Self {
            touches,
            outliers,
            misses: Vec::new(),
            set_aside: Vec::new(),
            stylus: 0.0,
            prior: self.prior.clone(),
            scanned: None,
            is_scan: true,
            ..*self
        }
    }

    pub fn scan_error(&self) -> f64 {
        rounded(self.prior.scan.as_ref().map_or(0.0, |scan| scan.error), &self.pivot)
    }

    /// The prior's scan, unless a trial has taken it away.
    pub fn scanned(&self) -> Option<&Scanned> {
        self.scanned.as_deref().filter(|_| self.prior.scan.is_some())
    }

    /// For each touch, its place among the touches of some first part of the same readings.
    pub fn places_in(&self, earlier: &Self) -> Vec<Option<usize>> {
        let places: FxHashMap<usize, usize> =
            earlier.touches.iter().enumerate().map(|(place, touch)| (touch.reading, place)).collect();
        self.touches.iter().map(|touch| places.get(&touch.reading).copied()).collect()
    }

    pub fn world_from_body(&self, body_from_probe: &Pose) -> Pose {
        nalgebra::Translation3::from(self.pivot) * body_from_probe.inverse()
    }

    /// The misses, and the ways to the contacts.
    pub fn paths_mut(&mut self) -> impl Iterator<Item = &mut Path> {
        self.misses.iter_mut().chain(self.touches.iter_mut().flat_map(|touch| &mut touch.path))
    }

    /// Adds to every position error.
    pub fn widen(&mut self, by: f64) {
        self.touches.iter_mut().for_each(|touch| touch.error += by);
        self.paths_mut().for_each(|path| path.error += by);
        self.error += by;
    }

    /// How many contacts a search looks at before it turns to all that it holds. That saves time, as a
    /// [sample](super::sample) saves memory.
    pub fn subset(&self) -> usize {
        self.touches.len().min(SUBSET + SUBSET_PER_OUTLIER * self.outliers)
    }

    /// Whether it is cheap to look at every contact many times.
    pub fn is_few(&self) -> bool {
        self.touches.len() <= SPREAD
    }

    /// The true positions of some two contacts are at least this far apart.
    pub fn width(&self) -> f64 {
        let [a, b, ..] = &self.touches[..] else { return 0.0 };
        (a.position - b.position).norm() - a.reach() - b.reach()
    }

    /// The middle one of the contacts' errors.
    pub fn typical_error(&self) -> f64 {
        nth_least(self.touches.iter().map(|touch| touch.error), self.touches.len() / 2).unwrap_or(self.error)
    }
}

/// Far from the origin a coordinate's last digits are error too.
fn rounded(error: f64, pivot: &Point) -> f64 {
    error * (1.0 + 1e-9) + 8.0 * f64::EPSILON * pivot.coords.amax()
}

/// Whether there are too many possible outliers among some contacts to try each in turn, and contacts enough to outvote them.
pub(super) fn is_crowded(contacts: usize, outliers: usize) -> bool {
    outliers > FEW_OUTLIERS && contacts >= outliers + MANY_CONTACTS
}

/// The rank counts from 0. With the number of outliers for rank, some contact on the part has this value or less.
pub(super) fn nth_least(values: impl Iterator<Item = f64>, rank: usize) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    (rank < values.len()).then(|| *values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// Along each axis, so that far outliers do not draw it away.
pub(super) fn median(points: &[Point]) -> Point {
    let along =
        |axis: usize| nth_least(points.iter().map(|point| point[axis]), points.len() / 2).unwrap_or(0.0);
    [0, 1, 2].map(along).into()
}

/// Whether the stem may be what triggered. A contact that states no direction is taken as the ball's.
fn may_have_made(stem: &Stem, contact: &Contact, normal_error: Angle) -> bool {
    contact.approach().is_some_and(|along| !stem.is_led(&along))
        && contact.normal().is_none_or(|normal| normal.dot(&stem.axis).abs() <= normal_error.sin + 1e-6)
}

/// Farthest-point order, which also makes results independent of the order given.
fn spread_out(touches: &mut [Touch]) {
    let mut gaps: Vec<f64> = touches.iter().map(|touch| touch.position.coords.norm_squared()).collect();
    for next in 0..touches.len().min(SPREAD) {
        let farthest = (next..touches.len()).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap_or(next);
        touches.swap(next, farthest);
        gaps.swap(next, farthest);
        for (gap, other) in gaps.iter_mut().zip(touches.iter()).skip(next + 1) {
            let apart = (other.position - touches[next].position).norm_squared();
            *gap = if next == 0 { apart } else { gap.min(apart) };
        }
    }
}
