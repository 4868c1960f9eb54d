//! How far one contact is from the surface at a pose, and how that changes with the pose.

use nalgebra::{Matrix6, Vector6};
use wide::f32x4;

use crate::geometry::{Angle, Point, Pose, Vector};
use crate::model::index::lanes;
use crate::model::{Among, Facet, Rod, Shape};
use crate::recognize::cell::Slab;
use crate::recognize::evidence::Touch;
use crate::recognize::matching::Matching;
use crate::recognize::measure::{BALL, CONE, Row};

/// In choosing a facet, a normal that is a radian too far off weighs as this share of the diagonal.
const NORMAL_WEIGHT: f64 = 0.3;
/// The two sides of a sheet are equally near a ball, so the far one counts as this share of its radius farther.
const FAR_SIDE: f64 = 0.01;
/// The share of its bound by which an error may change sideways in one step.
const ACROSS: f64 = 0.5;
/// An overhang draws the stem to it from this share of the diagonal.
const STEM_REACH: f64 = 0.02;

/// Normal equations: the sums of `J Jᵀ`, `J r` and `r²` over whitened rows.
#[derive(Clone, Default)]
pub(super) struct System {
    pub information: Matrix6<f64>,
    /// The same without what the prior's bounds add.
    pub measured: Matrix6<f64>,
    pub gradient: Vector6<f64>,
    pub cost: f64,
}

impl System {
    pub fn add(&mut self, row: &Row, weight: f64) {
        if weight > 0.0 {
            self.information += row.rate * weight * row.rate.transpose();
            self.gradient += row.rate * (weight * row.gap);
            self.cost += weight * row.gap * row.gap;
        }
    }
}

pub(super) struct Residual<'a> {
    pub facet: &'a Facet,
    /// From the surface towards the ball.
    pub normal: Vector,
    /// The distance from the surface less the stylus radius; negative inside.
    pub distance: f64,
    /// Whether that is the stem's distance, and not the ball's.
    pub is_of_stem: bool,
    /// Along the normal and past the facet's edge, then the normal's two tilts; each over its bound.
    rows: [Row; 4],
    used: [bool; 2],
}

impl<'a> Residual<'a> {
    /// `slack` is how far the pose's rotation may still be from the truth.
    pub fn new(
        matching: &Matching<'a>,
        pose: &Pose,
        touch: &Touch,
        guess: Option<&'a Facet>,
        slack: f64,
    ) -> Self {
        let (stylus, arm) = (matching.evidence.stylus, pose.rotation * touch.position.coords);
        let (place, measured) =
            (Point::from(arm + pose.translation.vector), pose.rotation * touch.cone().axis);
        let allowed = touch.cone().spread.plus(Angle::new(slack));
        let (facet, nearest) = best_facet(matching, &place, &measured, allowed, guess);
        let away = place - nearest;
        let rolls = stylus > 0.0 && (facet.shape != Shape::Triangle || away.dot(&facet.normal.axis) > 0.0);
        // A ball far behind an edge is inside the part, unless the edge is a sheet's and has no inside.
        let is_outside =
            |away: &Vector| away.dot(&facet.normal.axis) > facet.normal.spread.cos.min(0.0) - 0.2;
        let normal =
            away.try_normalize(0.0).filter(|away| rolls && is_outside(away)).unwrap_or(facet.normal.axis);
        let row = |along: &Vector, gap: f64| Row::along(&arm, along, gap).over(touch.error);
        let (height, beside) = (normal.dot(&away) - stylus, away - normal * normal.dot(&away));
        let distance = height.hypot(beside.norm()).copysign(height);
        if let Some(of_stem) = Self::of_stem(matching, pose, touch, distance) {
            return of_stem;
        }
        let overhangs = beside.norm() > 0.5 * touch.error;
        let mut rows = [row(&normal, height), Row::default(), Row::default(), Row::default()];
        if overhangs {
            rows[1] = row(&beside.normalize(), beside.norm());
        }
        if let Some(cone) = touch.normal {
            // On an edge a ball's normal turns with its position, and so shares that error.
            let on_edge = normal.dot(&facet.normal.axis) < 1.0 - 1e-9;
            let bound = cone.spread.chord() + if on_edge { 2.0 * touch.error / stylus } else { 0.0 };
            [rows[2], rows[3]] = Row::tilts(&normal, &measured).map(|row| row.over(bound));
        }
        Self { facet, normal, distance, is_of_stem: false, rows, used: [overhangs, touch.normal.is_some()] }
    }

    /// The stem's residual, if the ball is free by `ball_gap` and the stem is nearer to touching.
    fn of_stem(matching: &Matching<'a>, pose: &Pose, touch: &Touch, ball_gap: f64) -> Option<Self> {
        let stem = touch.stem.filter(|_| ball_gap > 2.0 * touch.error)?;
        let rod = Rod { foot: pose * touch.position, axis: pose.rotation * stem.axis, length: stem.length };
        let near = ball_gap.min(STEM_REACH * matching.size());
        let gap = matching.model.nearest_to_rod(&rod, stem.radius + near, Among::Overhangs)?;
        let (normal, distance) =
            ((gap.on_rod - gap.on_facet).try_normalize(0.0)?, gap.distance - stem.radius);
        let arm = gap.on_rod.coords - pose.translation.vector;
        let row = Row::along(&arm, &normal, distance).over(touch.error);
        let rows = [row, Row::default(), Row::default(), Row::default()];
        let is_side_on = normal.dot(&rod.axis).abs() < 1e-3;
        (is_side_on && distance > -near).then_some(Self {
            facet: gap.facet,
            normal,
            distance,
            is_of_stem: true,
            rows,
            used: [false; 2],
        })
    }

    /// The errors of position and of normal, as shares of their bounds.
    pub fn ratios(&self) -> [f64; 2] {
        [0, 2].map(|k| (self.rows[k].gap.powi(2) + self.rows[k + 1].gap.powi(2)).sqrt())
    }

    /// The changes of pose that keep both errors within their bounds, to first order.
    pub fn slabs(&self) -> impl Iterator<Item = Slab> {
        self.rows.chunks(2).flat_map(|pair| {
            let (a, b) = (pair[0], pair[1]);
            // A disc is stood in for by the strips along its present error, and across it.
            let length = a.gap.hypot(b.gap);
            let (cos, sin) = if length > 1e-9 { (a.gap / length, b.gap / length) } else { (1.0, 0.0) };
            [
                Slab { normal: a.rate * cos + b.rate * sin, low: -1.0 - length, high: 1.0 - length },
                Slab { normal: b.rate * cos - a.rate * sin, low: -ACROSS, high: ACROSS },
            ]
        })
    }

    pub fn add_to(&self, system: &mut System, [position, normal]: [f64; 2]) {
        let [overhangs, oriented] = self.used.map(f64::from);
        let weights = [
            BALL * position,
            BALL * position * overhangs,
            CONE * normal * oriented,
            CONE * normal * oriented,
        ];
        self.rows.iter().zip(weights).for_each(|(row, weight)| system.add(row, weight));
    }
}

/// The nearest facet, counting a normal more than `allowed` from `measured` as extra distance.
fn best_facet<'a>(
    matching: &Matching<'a>,
    place: &Point,
    measured: &Vector,
    allowed: Angle,
    guess: Option<&'a Facet>,
) -> (&'a Facet, Point) {
    let weight = NORMAL_WEIGHT * matching.size();
    let penalty = |facet: &Facet| {
        let (cos, reach) = (facet.normal.axis.dot(measured), allowed.plus(facet.normal.spread));
        let is_far_side = facet.shape == Shape::Triangle && !facet.solid && facet.height(place) < 0.0;
        let of_side = if is_far_side { (FAR_SIDE * matching.evidence.stylus).powi(2) } else { 0.0 };
        of_side
            + if cos >= reach.cos {
                0.0
            } else {
                (weight * Angle::from_cos(cos).minus(reach).chord()).powi(2)
            }
    };
    let facet = guess.unwrap_or(&matching.felt.facets[0]);
    let mut best = (facet, facet.nearest(place));
    let (at, normal) = (lanes(&place.coords), lanes(measured));
    let (chord, scale) = (f32x4::splat(allowed.chord() as f32), f32x4::splat(weight as f32));
    matching.felt.visit(
        (place - best.1).norm_squared() + penalty(facet),
        |node| {
            let excess =
                (node.normals.distance_squared(&normal).sqrt() - chord).fast_max(f32x4::ZERO) * scale;
            node.places.distance_squared(&at) + excess * excess
        },
        |facet, least| {
            let penalty = penalty(facet);
            if penalty < *least
                && (facet.shape != Shape::Triangle || penalty + facet.height(place).powi(2) < *least)
            {
                let nearest = facet.nearest(place);
                let cost = (place - nearest).norm_squared() + penalty;
                if cost < *least {
                    (best, *least) = ((facet, nearest), cost);
                }
            }
        },
    );
    best
}
