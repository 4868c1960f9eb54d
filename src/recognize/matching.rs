//! The task of matching one model to the evidence. A search has one such task for each model.

use std::sync::Arc;

use nalgebra::{Matrix6, Translation3};
use rayon::prelude::*;

use super::cell::Role;
use super::evidence::{Evidence, Touch, nth_least};
use super::prepared::Part;
use super::prior::{Table, is_along_an_axis};
use crate::geometry::{Angle, Bounds, Point, Pose, Rotation, Vector};
use crate::model::index::Index;
use crate::model::{Model, Turn};

/// A base still counts as stable if the centre of mass overhangs it by this share of the diagonal,
/// as real parts are not quite uniform.
const OVERHANG: f64 = 0.02;
/// Directions this near each other, in radians, are the same but for a file's rounding.
pub(super) const SAME_WAY: f64 = 1e-4;
/// Symmetries count as exact if they move the surface by less than this share of the error.
const EXACT: f64 = 0.05;

/// The direction `body` of the part is within `tilt` of the direction `world`.
#[derive(Clone, Copy)]
pub(super) struct Stance {
    pub body: Vector,
    pub world: Vector,
    pub tilt: Angle,
}

/// The table in the probe frame, and the faces of the convex hull that the part may rest on.
pub(super) struct Resting {
    /// The point of the table below the pivot.
    pub point: Point,
    pub down: Vector,
    /// Each base's outward normal and offset.
    pub bases: Vec<(Vector, f64)>,
    pub tilt: Angle,
    pub error: f64,
}

/// One model, with the evidence and the prior as they apply to it.
pub(super) struct Matching<'a> {
    /// Its place among the models.
    pub number: usize,
    pub part: &'a Part,
    pub model: &'a Model,
    pub evidence: Evidence,
    /// The roles that a new cell gives the contacts. Cells share it, as a scan makes it long.
    pub undecided: Arc<[Role]>,
    /// The facets that this stylus can touch.
    pub felt: &'a Index,
    /// The search covers one pose of each set that these relate.
    pub quotient: Vec<Turn>,
    /// The symmetries that take a pose that fits the readings, and stands upright, to another.
    pub copies: Vec<Turn>,
    /// The inward normals of planes through the centroid that bound one copy of the symmetric
    /// surface, the nearest copies' first.
    pub wedge: Vec<Vector>,
    /// How far a covered pose's surface may be from that of the pose it stands in for.
    pub slack: f64,
    pub error: f64,
    pub resting: Option<Resting>,
    pub upright: Option<Stance>,
    /// The rough pose as `body_from_probe`, and its two bounds.
    pub rough: Option<(Pose, f64, f64)>,
    /// Its bounds along the world's axes, if it has any.
    pub each_axis: Option<[Vector; 2]>,
    /// The same task for a few of the scan's points, in the same probe frame.
    pub scan: Option<Box<Self>>,
}

impl<'a> Matching<'a> {
    pub fn for_each(parts: &'a [Part], evidence: &Evidence) -> Vec<Self> {
        parts.par_iter().enumerate().map(|(number, part)| Self::new(number, part, evidence)).collect()
    }

    pub fn new(number: usize, part: &'a Part, evidence: &Evidence) -> Self {
        let (model, mut evidence, error) = (&part.model, evidence.clone(), evidence.typical_error());
        evidence.prior.rough = part.rough.or(evidence.prior.rough);
        let exact = &model.symmetries().exact[..];
        let gap = exact.iter().map(|turn| turn.gap).fold(0.0, f64::max);
        // A scan's cover serves the touches, so the two must leave out the same copies.
        let finest = if evidence.prior.scan.is_some() { evidence.error } else { error };
        let exact = if gap < EXACT * finest { exact } else { &exact[..1] };
        let scan =
            evidence.scanned().map(|scanned| Box::new(Self::new(number, part, &scanned.few(&evidence))));
        let upright = evidence.prior.upright.map(|upright| Stance {
            body: *upright.in_model,
            world: *upright.up,
            // A symmetry may move the direction a little.
            tilt: Angle::new(upright.tilt(error, model) + drift(exact, &upright.in_model)),
        });
        let keeps_up =
            |turn: &&Turn| upright.is_none_or(|up| (turn.rotation * up.body - up.body).norm() < SAME_WAY);
        let copies: Vec<Turn> = exact.iter().filter(keeps_up).copied().collect();
        let quotient = if evidence.prior.rough.is_none() { copies.clone() } else { copies[..1].to_vec() };
        let gap = quotient.iter().map(|turn| turn.gap).fold(0.0, f64::max);
        let slack = gap + model.mesh().moved;
        for touch in &mut evidence.touches {
            touch.error += slack;
            // The gap bounds the tilt of any face that is wider than a thousandth of the part.
            touch.normal =
                touch.normal.map(|cone| cone.widened(Angle::new((1e3 * gap / model.diagonal()).min(2e-3))));
        }
        evidence.paths_mut().for_each(|path| path.error += slack);
        let resting = evidence.prior.table.map(|table| {
            let tilt_with = |warp: f64| Angle::new(Table::tilt(evidence.error, model) + warp);
            let tilt = tilt_with(evidence.prior.warp);
            let is_upright = |normal: &Vector| {
                upright.is_none_or(|upright| {
                    let spread = upright.tilt.plus(tilt).plus(Angle::between(&upright.world, &table.up));
                    -normal.dot(&upright.body) >= spread.cos - 1e-12
                })
            };
            let is_near_rough = |normal: &Vector| {
                evidence.prior.rough.is_none_or(|rough| {
                    let spread = Angle::new(rough.angle).plus(tilt);
                    -(rough.world_from_model * normal).dot(&table.up) >= spread.cos - 1e-6
                })
            };
            let stable = model.bases().iter().filter(|base| base.overhang <= OVERHANG * model.diagonal());
            let bases: Vec<(Vector, f64)> = stable
                .filter(|base| is_upright(&base.normal) && is_near_rough(&base.normal))
                .map(|base| (base.normal, base.offset))
                .collect();
            Resting {
                point: Point::from(*table.up * table.up.dot(&(table.point - evidence.pivot))),
                down: -*table.up,
                tilt: if bases.iter().all(|(normal, _)| is_along_an_axis(normal)) {
                    tilt_with(0.0)
                } else {
                    tilt
                },
                bases,
                error: evidence.error + slack,
            }
        });
        let felt = model.felt_by(evidence.stylus);
        let mut matching = Self {
            number,
            part,
            model,
            undecided: vec![Role::Undecided; evidence.touches.len()].into(),
            evidence,
            felt,
            wedge: wedge(&quotient),
            quotient,
            copies,
            upright,
            slack,
            error,
            resting,
            rough: None,
            each_axis: None,
            scan,
        };
        let rough = matching.evidence.prior.rough;
        matching.rough = rough.map(|rough| {
            (
                matching.body_from_probe(&rough.world_from_model),
                rough.distance + 1e-3 * error,
                rough.angle + 1e-7,
            )
        });
        matching.each_axis = rough
            .and_then(|rough| rough.each_axis)
            .map(|[distances, angles]| [distances.add_scalar(1e-3 * error), angles.add_scalar(1e-7)]);
        matching
    }

    pub fn size(&self) -> f64 {
        self.model.diagonal()
    }

    pub fn body_from_probe(&self, world_from_model: &Pose) -> Pose {
        (Translation3::from(-self.evidence.pivot) * self.model.body_pose(world_from_model)).inverse()
    }

    pub fn world_from_model(&self, body_from_probe: &Pose) -> Pose {
        self.model.model_pose(&self.evidence.world_from_body(body_from_probe))
    }

    /// The outward normal and offset of each wall of the prior's region, in the probe frame.
    pub fn region_walls(&self) -> impl Iterator<Item = (Vector, f64)> {
        let pivot = self.evidence.pivot;
        let walls = move |region: Bounds, k: usize| {
            [
                (Vector::ith(k, 1.0), region.max()[k] - pivot[k]),
                (Vector::ith(k, -1.0), pivot[k] - region.min()[k]),
            ]
        };
        self.evidence
            .prior
            .region
            .into_iter()
            .flat_map(move |region| (0..3).flat_map(move |k| walls(region, k)))
    }

    /// Whether a box in the body frame reaches into the wedge.
    #[inline]
    pub fn is_in_wedge(&self, centre: &Point, half_sides: &Vector) -> bool {
        let reaches = |inward: &Vector| {
            inward.dot(&(centre - self.model.moments().0)) + inward.abs().dot(half_sides) >= -self.slack
        };
        self.wedge.iter().all(reaches)
    }

    /// Whether the prior rules out any rotation.
    pub fn has_prior_turn(&self) -> bool {
        self.rough.is_some() || self.upright.is_some() || self.resting.is_some()
    }

    /// Whether it allows some rotation within `radius` radians of this one.
    pub fn may_turn(&self, rotation: &Rotation, radius: f64) -> bool {
        let leans = |world: &Vector, body: &Vector, tilt: Angle| {
            (rotation * world).dot(body) >= tilt.plus(Angle::new(radius)).cos - 1e-9
        };
        self.rough.is_none_or(|(pose, _, angle)| pose.rotation.angle_to(rotation) <= angle + radius)
            && self.upright.is_none_or(|upright| leans(&upright.world, &upright.body, upright.tilt))
            && self.resting.as_ref().is_none_or(|resting| {
                resting.bases.iter().any(|(normal, _)| leans(&resting.down, normal, resting.tilt))
            })
    }

    /// The travel metric for a slide and a turn about the pivot's image.
    pub fn metric(&self, pose: &Pose) -> Matrix6<f64> {
        self.model.travel_metric(&pose.translation.vector.into())
    }

    /// No point of the part is farther than this from the centre of a ball that touches it.
    pub fn width(&self) -> f64 {
        self.size().min(2.0 * self.model.radius()) + self.evidence.stylus
    }

    /// A bound on the distance between the surface at `pose` and at any pose that fits: both pass
    /// near a contact, and neither reaches farther from it than the part is wide.
    pub fn widest_gap(&self, pose: &Pose) -> f64 {
        let via = |touch: &Touch| self.model.nearest(&(pose * touch.position)).distance + touch.reach();
        let gaps = self.evidence.touches.iter().take(self.evidence.subset()).map(via);
        nth_least(gaps, self.evidence.outliers).map_or(f64::INFINITY, |gap| gap + self.width())
    }
}

/// The most that a direction is moved by those symmetries that all but keep it.
fn drift(turns: &[Turn], direction: &Vector) -> f64 {
    let moves = turns.iter().map(|turn| (turn.rotation * direction - direction).norm());
    moves.filter(|&moved| moved < SAME_WAY).fold(1e-7, f64::max)
}

/// Of a point's images under the symmetries, one lies farthest along an arbitrary direction.
fn wedge(quotient: &[Turn]) -> Vec<Vector> {
    let favoured = Vector::new(0.53, 0.27, 0.8);
    let mut steps: Vec<Vector> =
        quotient[1..].iter().map(|turn| favoured - turn.rotation * favoured).collect();
    steps.sort_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()));
    steps.iter().filter_map(|step| step.try_normalize(1e-9)).collect()
}
