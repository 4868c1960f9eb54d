//! Cells: convex sets of poses that shrink, split or vanish under the evidence, and never lose a
//! pose that fits.

mod candidate;
mod contact;
mod contract;
mod dropout;
mod limits;
mod path;
mod reach;
mod simplex;
mod stem;
mod view;
mod vote;
mod zone;

use std::sync::Arc;

use nalgebra::{Matrix3, Matrix6, Vector6};

pub(super) use contact::hull;
pub(super) use contract::{admits, farthest_within, strays};
pub(super) use path::{blocks, is_in_the_way};
pub(super) use reach::Reach;
pub(super) use simplex::{Slab, maximise};
pub(super) use stem::may_have_touched as may_be_of_stem;
pub(super) use view::View;
use zone::Zone;

use super::evidence::{Touch, is_crowded};
use super::matching::Matching;
use crate::geometry::{Bounds, Point, Pose, Rotation, Vector, across, slide_and_turn, twist};

/// Below this share of the diagonal, a cell is split by which contacts are outliers.
const ROLE_SIZE: f64 = 0.06;

/// In choosing an axis to split, moving the loose contacts counts so many times as much as moving the
/// whole surface. All that are looser than so many errors count alike.
const CONTACT_WEIGHT: f64 = 4.0;
const VERY_LOOSE: f64 = 2.0;
/// The least and most contacts in a group that is taken to be wholly on the part.
const LEAST_IN_GROUP: usize = 8;
const MOST_IN_GROUP: usize = 24;

/// What a cell takes a contact to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// On the part, unless it takes one of the spare places for outliers.
    Undecided,
    OnPart,
    /// On this side of this face.
    On(u32),
    Outlier,
}

/// How far a cell has been worked on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    Fresh,
    /// It has stopped shrinking, but its halves would shrink further.
    Stalled,
    /// It is hardly larger than the set of its poses that truly fit.
    Tight,
}

/// The poses `(t, exp(ω) × base)` for `(t, ω)` in a zone.
#[derive(Clone)]
pub(super) struct Cell {
    /// The number of its model, and so of its [`Matching`].
    pub part: usize,
    pub stage: Stage,
    base: Rotation,
    zone: Zone,
    /// No pose of it that fits has its ω farther than this from the zone's centre.
    turn: f64,
    /// Every pose of it that fits is within these too.
    slabs: Vec<Slab>,
    /// A point that is likely to fit, if any does.
    inside: Vector6<f64>,
    roles: Arc<[Role]>,
    /// A contact's position and error, if only the symmetric copies that put it in the wedge are needed.
    pub anchor: Option<(Point, f64)>,
    /// For each of the first contacts, how much thicker than its error its slab last was, in errors.
    looseness: [f32; 16],
    /// How many more contacts may be outliers.
    spare: usize,
    /// The root mean square travel of the surface from the centre to a corner.
    pub size: f64,
    /// Its size when it was last held against the scan.
    size_at_scan: f64,
}

impl Cell {
    /// The poses that take the pivot into a box around where `pose` does, and are turned from it
    /// by at most `turn`.
    pub fn around(matching: &Matching, pose: &Pose, half_sides: &Vector, turn: f64) -> Self {
        let turn = turn.min(std::f64::consts::PI);
        let centre = twist(&pose.translation.vector, &Vector::zeros());
        let zone = Zone { centre, axes: Matrix6::from_diagonal(&twist(half_sides, &Vector::repeat(turn))) };
        let size = zone.lengths(&matching.metric(pose)).sum().sqrt();
        Self {
            part: matching.number,
            stage: Stage::Fresh,
            base: pose.rotation,
            zone,
            turn,
            slabs: Vec::new(),
            inside: centre,
            roles: matching.undecided.clone(),
            anchor: None,
            looseness: [0.0; 16],
            spare: matching.evidence.outliers,
            size,
            size_at_scan: f64::INFINITY,
        }
    }

    /// The same, given the box itself.
    pub fn within(matching: &Matching, places: &Bounds, rotation: Rotation, turn: f64) -> Self {
        let pose = Pose::from_parts(places.centre().into(), rotation);
        Self::around(matching, &pose, &(places.extents() / 2.0), turn)
    }

    /// A new cell, with what is already known of its contacts.
    pub fn with_roles(self, roles: Arc<[Role]>) -> Self {
        let outliers = roles.iter().filter(|&&role| role == Role::Outlier).count();
        Self { spare: self.spare - outliers, roles, ..self }
    }

    /// The same box of places, for the poses that are turned from `pose` by at most `spin` about
    /// the unit vector `up`, and then by at most `tilt` away from it.
    pub fn standing(
        matching: &Matching,
        pose: &Pose,
        half_sides: &Vector,
        up: &Vector,
        [spin, tilt]: [f64; 2],
    ) -> Self {
        let (turn, [east, north]) = (spin.hypot(tilt), across(up));
        // The rotation vector of the two together is longer than theirs by at most this factor.
        let stretch = 1.0 + turn * turn / 20.0;
        let axes = Matrix3::from_columns(&[east * tilt, north * tilt, up * spin]) * stretch;
        Self::boxed(matching, pose, half_sides, &axes, turn)
    }

    /// The same box of places, for the poses that are turned from `pose` by a rotation vector within
    /// the box with these half axes, and by at most `turn`.
    pub fn boxed(
        matching: &Matching,
        pose: &Pose,
        half_sides: &Vector,
        axes: &Matrix3<f64>,
        turn: f64,
    ) -> Self {
        let mut cell = Self::around(matching, pose, half_sides, turn);
        cell.zone.axes.fixed_view_mut::<3, 3>(3, 3).copy_from(axes);
        cell.size = cell.zone.lengths(&matching.metric(pose)).sum().sqrt();
        cell
    }

    /// The same poses, to be tested against more contacts. `before` gives each one's former place.
    /// If the cells are many, one that had stalled is not contracted again until it is split.
    pub fn renewed(&self, before: &[Option<usize>], is_many: bool) -> Self {
        let roles =
            before.iter().map(|place| place.map_or(Role::Undecided, |place| self.roles[place])).collect();
        let stage = if self.stage == Stage::Stalled && is_many { Stage::Stalled } else { Stage::Fresh };
        Self { stage, slabs: Vec::new(), roles, zone: self.zone.clone(), looseness: [0.0; 16], ..*self }
    }

    /// A cell of a scan's cover, to be tested against the touches.
    pub fn for_touches(&self, matching: &Matching) -> Self {
        Self {
            part: matching.number,
            size_at_scan: self.size,
            ..self.undecided(matching, matching.evidence.outliers)
        }
    }

    /// The same poses, with nothing known of these contacts but that so many may be outliers.
    fn undecided(&self, matching: &Matching, spare: usize) -> Self {
        Self { roles: matching.undecided.clone(), spare, ..self.renewed(&[], false) }
    }

    fn pose_of(&self, point: &Vector6<f64>) -> Pose {
        let (slide, turn) = slide_and_turn(point);
        Pose::from_parts(slide.into(), Rotation::new(turn) * self.base)
    }

    /// The pose at `z`, each of whose components is between -1 and 1.
    pub fn pose_at(&self, z: &Vector6<f64>) -> Pose {
        self.pose_of(&self.zone.at(z))
    }

    #[cfg(test)]
    pub fn holds(&self, pose: &Pose) -> bool {
        let point = twist(&pose.translation.vector, &(pose.rotation / self.base).scaled_axis());
        self.zone.axes.lu().solve(&(point - self.zone.centre)).is_some_and(|z| z.amax() <= 1.0 + 1e-6)
    }

    pub fn likeliest(&self) -> Pose {
        self.pose_of(&self.inside)
    }

    /// Takes a small change of the zone's coordinates to the slide and turn that it causes.
    fn jacobian(&self) -> Matrix6<f64> {
        let (_, turn) = slide_and_turn(&self.zone.centre);
        let (angle, cross) = (turn.norm(), turn.cross_matrix());
        let (first, second) = if angle < 1e-4 {
            (0.5, 1.0 / 6.0)
        } else {
            ((1.0 - angle.cos()) / angle.powi(2), (angle - angle.sin()) / angle.powi(3))
        };
        let mut jacobian = Matrix6::identity();
        jacobian
            .fixed_view_mut::<3, 3>(3, 3)
            .copy_from(&(Matrix3::identity() + cross * first + cross * cross * second));
        jacobian
    }

    pub fn view(&self) -> View {
        View {
            pose: self.pose_of(&self.zone.centre),
            axes: self.jacobian() * self.zone.axes,
            turn: self.turn,
        }
    }

    fn metric(&self, matching: &Matching) -> Matrix6<f64> {
        let jacobian = self.jacobian();
        jacobian.tr_mul(&(matching.metric(&self.pose_of(&self.zone.centre)) * jacobian))
    }

    fn set_zone(&mut self, zone: Zone, metric: &Matrix6<f64>) {
        let shift = slide_and_turn(&(zone.centre - self.zone.centre)).1.norm();
        self.turn = view::longest(&zone.axes.fixed_rows::<3>(3).into()).min(self.turn + shift);
        self.size = zone.lengths(metric).sum().sqrt();
        (self.inside, self.zone) = (zone.centre, zone);
    }

    /// Shrinks to what is within `slabs`, which are stated for the cell's present view.
    /// Returns whether anything is left.
    fn narrow(&mut self, matching: &Matching, mut slabs: Vec<Slab>) -> bool {
        let (jacobian, metric) = (self.jacobian(), self.metric(matching));
        for slab in &mut slabs {
            let normal = jacobian.tr_mul(&slab.normal);
            let middle = normal.dot(&self.zone.centre);
            *slab = Slab { normal, low: slab.low + middle, high: slab.high + middle };
        }
        let Some((zone, inside)) = self.zone.shrunk(&slabs, &metric) else { return false };
        self.set_zone(zone, &metric);
        (self.inside, self.slabs) = (inside, slabs);
        true
    }

    /// The same, and to the poses that put each of two contacts within its box. The first must be the one that the
    /// search kept in the wedge.
    pub fn pinned(
        mut self,
        matching: &Matching,
        ends: [(&Touch, Bounds); 2],
        more: Option<Slab>,
    ) -> Option<Self> {
        self.anchor = Some((ends[0].0.position, ends[0].0.error));
        let (view, mut slabs) = (self.view(), Vec::new());
        for (touch, bounds) in ends {
            let (place, min, max) = (view.point(&touch.position, touch.error), bounds.min(), bounds.max());
            slabs.extend((0..3).map(|axis| place.slab(&Vector::ith(axis, 1.0), [min[axis], max[axis]])));
        }
        slabs.extend(more);
        self.narrow(matching, slabs).then_some(self)
    }

    /// Cells that between them hold all of this one.
    pub fn split(&self, matching: &Matching) -> Vec<Self> {
        let fresh = Self {
            stage: Stage::Fresh,
            slabs: Vec::new(),
            roles: self.roles.clone(),
            zone: self.zone.clone(),
            ..*self
        };
        let undecided: Vec<usize> =
            (0..self.roles.len()).filter(|&k| self.roles[k] == Role::Undecided).collect();
        // Counting contacts that are off the surface prunes well until the cell is small.
        if self.is_small(matching) && self.spare > 0 && !undecided.is_empty() && !self.takes_votes(matching) {
            return fresh.by_roles(&undecided);
        }
        let metric = self.metric(matching);
        let half = |zone| {
            let mut half = fresh.clone();
            half.set_zone(zone, &metric);
            half
        };
        self.zone.halves(self.axis_to_split(matching, &metric)).map(half).to_vec()
    }

    /// A long axis, and above all one that moves the contacts whose slabs are loose.
    fn axis_to_split(&self, matching: &Matching, metric: &Matrix6<f64>) -> usize {
        let (view, mut moves, mut total) = (self.view(), Vector6::zeros(), 1e-9);
        for (touch, &looseness) in matching.evidence.touches.iter().zip(&self.looseness) {
            let (axes, weight) =
                (view.point(&touch.position, 0.0).axes, f64::from(looseness).min(VERY_LOOSE));
            moves += axes.component_mul(&axes).row_sum_tr() * weight;
            total += weight;
        }
        (self.zone.lengths(metric) + moves * (CONTACT_WEIGHT / total)).imax()
    }

    /// Whether it is narrowed by what most contacts agree on, and not by deciding which are outliers.
    fn takes_votes(&self, matching: &Matching) -> bool {
        // Which of a scan's points are outliers is of no use to the touches, which take its cells over.
        is_crowded(self.roles.len(), self.spare) || (matching.evidence.is_scan && self.is_small(matching))
    }

    fn is_small(&self, matching: &Matching) -> bool {
        self.size < ROLE_SIZE * matching.size() + matching.error
    }

    /// Of more groups than there are spare places, one is wholly on the part. With too few
    /// contacts for useful groups, the next one is either on the part or not.
    fn by_roles(&self, undecided: &[usize]) -> Vec<Self> {
        let with = |contacts: &mut dyn Iterator<Item = &usize>, role: Role| {
            let mut cell = self.clone();
            let roles = Arc::make_mut(&mut cell.roles);
            contacts.for_each(|&contact| roles[contact] = role);
            cell.spare -= usize::from(role == Role::Outlier);
            cell
        };
        let groups = self.spare + 1;
        if undecided.len() >= LEAST_IN_GROUP * groups {
            return (0..groups)
                .map(|group| {
                    with(&mut undecided.iter().skip(group).step_by(groups).take(MOST_IN_GROUP), Role::OnPart)
                })
                .collect();
        }
        [Role::OnPart, Role::Outlier].map(|role| with(&mut undecided.iter().take(1), role)).to_vec()
    }
}
