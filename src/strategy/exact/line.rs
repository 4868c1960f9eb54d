//! The two-dimensional method, for a probe that stays in one plane.

use super::comparison::compare;
use crate::geometry::{Direction, Point, Vector, direction, finite_point};
use crate::model::Facet;
use crate::recognize::Hypothesis;
use crate::strategy::plane::{Facing, Grid};
use crate::strategy::{CellClass, ChebyshevPoint, Rivals};
use crate::{Error, Result};

/// Cuts that are this near each other, as a share of the diagonal, are one.
const SAME_CUT: f64 = 1e-7;

/// The line across a set of parallel rays that lie in one plane, divided exactly by what each ray tells.
///
/// Use it to tell given poses apart with a probe that stays in that plane, such as an edge finder at a
/// fixed height. To find a part, use [`Localizer::next_move`](crate::Localizer::next_move).
///
/// Only the section in that plane is looked at, so [`Rivals::left_after`] should confirm the ray
/// if the part can be off across the plane too.
#[derive(Clone, Debug)]
pub struct SensingLine {
    along: Direction,
    segments: Vec<LineSegment>,
    margin: f64,
}

/// A stretch of a [`SensingLine`] in which each hypothesis shows one face or none.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineSegment {
    /// Its ends, in world coordinates.
    pub ends: [Point; 2],
    /// What a ray through it tells at the reported poses.
    pub class: CellClass,
    /// At most how many hypotheses such a ray leaves, averaged over which is true.
    pub left: f64,
}

/// One hypothesis's faces along the line: where each begins, and the side of the model that it is.
type Section = Vec<(f64, Option<(u32, Facing)>)>;

impl SensingLine {
    /// For rays along `towards_part` in the plane through `on_plane` with the normal `plane_normal`.
    ///
    /// # Errors
    /// If a value is not finite, a vector is zero, or the direction is not in the plane.
    pub fn new(rivals: &Rivals, towards_part: Vector, on_plane: Point, plane_normal: Vector) -> Result<Self> {
        let (along, up) =
            (direction("a sensing direction", towards_part)?, direction("a plane's normal", plane_normal)?);
        if along.dot(&up).abs() > 1e-6 {
            let value = format!("{:.3}° out of the plane", along.dot(&up).abs().min(1.0).asin().to_degrees());
            return Err(Error::invalid("a sensing line's direction", value, "in it"));
        }
        let middle = Point::from(rivals.hypotheses[0].world_from_body().translation.vector);
        let origin = middle - *up * up.dot(&(middle - finite_point("a point of a plane", on_plane)?));
        let grid = Grid { along, axes: [along.cross(&up), *up], origin, cell: 1.0, columns: 0, rows: 0 };
        let sections: Vec<Section> =
            rivals.hypotheses.iter().map(|one| section(one, rivals, &grid)).collect();
        let cuts =
            sorted(sections.iter().flatten().map(|&(start, _)| start).collect(), &rivals.hypotheses[0]);

        let (weights, mut segments) = (rivals.weights(), Vec::new());
        let total = weights.iter().sum();
        for &[start, end] in cuts.array_windows() {
            let shown = |section: &Section| {
                let passed = section.partition_point(|&(cut, _)| cut < f64::midpoint(start, end));
                Some(section[passed.checked_sub(1)?].1?.1)
            };
            let (clear, strips) = compare(rivals, &weights, &sections.iter().map(shown).collect::<Vec<_>>());
            let borders = strips.iter().flat_map(|strip| {
                [-1.0, 1.0].map(|side| (side * strip.slack - strip.at_origin) / strip.gradient.x)
            });
            let inner = borders.filter(|&cut| start < cut && cut < end).chain([start, end]).collect();
            for &[from, to] in sorted(inner, &rivals.hypotheses[0]).array_windows().filter(|_| clear.hits > 0)
            {
                let alike = strips.iter().filter(|strip| {
                    (strip.at_origin + strip.gradient.x * f64::midpoint(from, to)).abs() <= strip.slack
                });
                let mut tally = clear;
                tally.left += alike.map(|strip| strip.weight).sum::<i32>();
                segments.push(LineSegment {
                    ends: [from, to].map(|cut| grid.world([cut, 0.0])),
                    class: tally.class(total, weights.len() as i32),
                    left: f64::from(tally.left) / f64::from(total),
                });
            }
        }
        let bound = rivals.hypotheses.iter().map(Hypothesis::error_bound).fold(0.0, f64::max);
        Ok(Self { along, segments, margin: bound + rivals.sensor.stylus_radius() })
    }

    /// The segments in which some hypothesis is touched, in order along the line.
    pub fn segments(&self) -> &[LineSegment] {
        &self.segments
    }

    /// The middle of the longest of the segments that leave the fewest hypotheses. Its radius is what remains
    /// of half the length after the largest bound and the stylus radius. `None` if none has any room.
    pub fn chebyshev_point(&self) -> Option<ChebyshevPoint> {
        let telling = self.segments.iter().filter(|segment| segment.class != CellClass::Indistinguishable);
        let points = telling.map(|&LineSegment { ends: [from, to], left, .. }| ChebyshevPoint {
            position: nalgebra::center(&from, &to),
            direction: self.along,
            radius: (to - from).norm() / 2.0 - self.margin,
            left,
            nominal_left: left,
        });
        points.filter(|point| point.radius > 0.0).min_by(ChebyshevPoint::by_promise)
    }
}

fn sorted(mut cuts: Vec<f64>, scale: &Hypothesis) -> Vec<f64> {
    cuts.sort_by(f64::total_cmp);
    cuts.dedup_by(|later, earlier| *later - *earlier < SAME_CUT * scale.model.diagonal());
    cuts
}

/// What is seen can change only where an edge crosses the plane, so one ray between each two such
/// places removes the hidden faces.
fn section(hypothesis: &Hypothesis, rivals: &Rivals, grid: &Grid) -> Section {
    let (model, world_from_body) = (&hypothesis.model, hypothesis.world_from_body());
    let (place, turn) = grid.placing(&world_from_body);
    let crossings = |facet: &Facet| {
        let [a, b, c] = facet.corners.each_ref().map(&place);
        let crossing =
            [(a, b), (b, c), (c, a)].into_iter().filter(|(from, to)| from.y * to.y <= 0.0 && from.y != to.y);
        crossing.map(|(from, to)| from.x + (to.x - from.x) * from.y / (from.y - to.y))
    };
    let cuts = sorted(model.surface().facets.iter().flat_map(crossings).collect(), hypothesis);
    let (along, reach) = (world_from_body.inverse_transform_vector(&grid.along), model.diagonal());
    let seen = |&[start, end]: &[f64; 2]| {
        let through = world_from_body.inverse_transform_point(&grid.world([f64::midpoint(start, end), 0.0]));
        let hit =
            model.sweep(&(through - along * (through.coords.dot(&along) + reach)), &along, 2.0 * reach, 0.0);
        let facing = |facet: &Facet| {
            Facing::new(turn * facet.normal.axis, &place(&facet.corners[0]), hypothesis, &rivals.sensor, 1.0)
        };
        (start, hit.map(|hit| (hit.facet.side, facing(hit.facet))))
    };
    let mut section: Section =
        cuts.array_windows().map(seen).chain(cuts.last().map(|&last| (last, None))).collect();
    section.dedup_by_key(|(_, face)| face.map(|(side, _)| side));
    section
}
