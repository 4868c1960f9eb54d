//! The linear equations that the contacts and the prior give at one pose and stretch.

use super::{Row, Sizer, Sizing, Source, change};
use crate::geometry::{Angle, Cone, Point, Pose, Vector, across};
use crate::model::{Among, Rod, Tangent};
use crate::recognize::evidence::Touch;
use crate::recognize::prior::Table;

/// A motion that nothing measures is taken to go this share of the diagonal, or twice as many radians.
pub(super) const EXTENT: f64 = 0.1;
/// A contact may be matched to a triangle whose normal is this many radians outside what was measured.
const LOOSE_NORMAL: f64 = 0.5;
/// With more contacts than this, no few of them near edges matter.
const MOST_BENT: usize = 64;
const BENDING_ROUNDS: usize = 3;

impl Sizer {
    /// `stretches` are the sizing's own, each as a share of its bound.
    pub(super) fn rows(&self, sizing: &Sizing, stretches: &Vector) -> Vec<Row> {
        let (back, prior, none) = (sizing.world_from_body.inverse(), &self.evidence.prior, Vector::zeros());
        let mut rows = Vec::new();
        for touch in self.evidence.touches.iter().filter(|touch| !sizing.aside.contains(&touch.reading)) {
            self.add_contact(sizing, &back, touch, &mut rows);
        }
        let diagonal = sizing.model.diagonal();
        if let Some(table) = prior.table {
            self.add_table(sizing, &back, &table, &mut rows);
        }
        if let Some(upright) = prior.upright {
            let (own, bound) = (
                upright.in_model.component_div(&sizing.factors).normalize(),
                upright.tilt(self.evidence.error, &sizing.model),
            );
            rows.extend(sizing.alignment(
                &own,
                &(back * *upright.up),
                bound,
                Source::Support(bound * diagonal / 2.0),
            ));
        }
        let unit = |axis: usize| Vector::ith(axis, 1.0);
        for axis in 0..3 {
            rows.push(Row::new(Source::Size, change(&none, &none, &unit(axis)), -stretches[axis], 1.0));
            rows.push(Row::new(Source::Extent, change(&unit(axis), &none, &none), 0.0, EXTENT * diagonal));
            rows.push(Row::new(Source::Extent, change(&none, &unit(axis), &none), 0.0, 2.0 * EXTENT));
        }
        if let Some(round) = sizing.model.symmetries().round {
            let spin = |axis: &Vector| {
                Row::new(Source::Support(0.0), change(&none, axis, &none), 0.0, round.half_flat())
            };
            rows.extend(round.axes().iter().map(spin));
        }
        rows
    }

    /// Widens each contact's bound by how far the surface leaves its tangent, over the places that the
    /// contact may still have. A ball near the edge of a side that is not yet measured then counts for little.
    pub(super) fn with_curvature(&self, mut sizing: Sizing) -> Sizing {
        let back = sizing.world_from_body.inverse();
        // Each widening lets the other contacts slip farther.
        for _ in 0..if self.evidence.touches.len() <= MOST_BENT { BENDING_ROUNDS } else { 0 } {
            for touch in &self.evidence.touches {
                let tangent = self.tangent(&sizing, &back, touch, &Vector::zeros());
                let departure = |way: Vector| {
                    let slip = way
                        * sizing.bound(
                            &sizing.without_spin(sizing.rate(&tangent.point, &way)),
                            &|_| true,
                            0.0,
                        );
                    [slip, -slip].map(|slip| {
                        let gap = self.tangent(&sizing, &back, touch, &slip).gap;
                        let is_by_stem = self.is_by_stem(&sizing, &back, touch, &slip, gap);
                        (gap - tangent.gap).abs().max(if is_by_stem { slip.norm() } else { 0.0 })
                    })
                };
                let bend = across(&tangent.normal).map(departure).into_iter().flatten().fold(0.0, f64::max);
                if let Some(row) =
                    sizing.rows.iter_mut().find(|row| row.source == Source::Position(touch.reading))
                {
                    (row.bound, row.bend) = (row.bound + (bend - row.bend).max(0.0), row.bend.max(bend));
                }
            }
        }
        sizing
    }

    /// At a contact that is moved by `slip`.
    fn tangent(&self, sizing: &Sizing, back: &Pose, touch: &Touch, slip: &Vector) -> Tangent {
        let centre = back * (touch.position + self.evidence.pivot.coords) + slip;
        let cone = touch.normal.map_or(touch.cone(), |cone| cone.widened(Angle::new(LOOSE_NORMAL)));
        let facing = Cone { axis: back * cone.axis, spread: cone.spread.plus(Angle::new(0.05)) };
        sizing.model.tangent(&sizing.factors, &centre, self.evidence.stylus, &facing)
    }

    /// Whether the stem may have stopped the probe before its ball, which is `gap` from the surface
    /// at a contact that is moved by `slip`. Such a contact measures nothing.
    fn is_by_stem(&self, sizing: &Sizing, back: &Pose, touch: &Touch, slip: &Vector, gap: f64) -> bool {
        let play = 2.0 * (touch.error + sizing.model.mesh().moved);
        let Some(stem) = touch.stem.filter(|_| gap > -play) else { return false };
        let centre = back * (touch.position + self.evidence.pivot.coords) + slip;
        let axis = (back * stem.axis).component_div(&sizing.factors).normalize();
        let rod =
            Rod { foot: centre.coords.component_div(&sizing.factors).into(), axis, length: stem.length };
        let reach = (stem.radius + play) / sizing.factors.min();
        sizing.model.nearest_to_rod(&rod, reach, Among::Overhangs).is_some()
    }

    fn add_contact(&self, sizing: &Sizing, back: &Pose, touch: &Touch, rows: &mut Vec<Row>) {
        let tangent = self.tangent(sizing, back, touch, &Vector::zeros());
        if self.is_by_stem(sizing, back, touch, &Vector::zeros(), tangent.gap) {
            return;
        }
        let bound = touch.error + sizing.model.mesh().moved;
        let rate = sizing.rate(&tangent.point, &tangent.normal);
        rows.push(Row::new(Source::Position(touch.reading), rate, tangent.gap, bound));
        if let Some(measured) = touch.normal.filter(|_| !tangent.rolls) {
            let source = Source::Normal(touch.reading);
            rows.extend(sizing.alignment(
                &tangent.normal,
                &(back * measured.axis),
                measured.spread.radians(),
                source,
            ));
        }
    }

    fn add_table(&self, sizing: &Sizing, back: &Pose, table: &Table, rows: &mut Vec<Row>) {
        let (down, error) = (back * -*table.up, self.evidence.error);
        let Some((normal, on_base)) = sizing.model.base_towards(&sizing.factors, &down) else { return };
        let under = down * down.dot(&(back * table.point).coords);
        let gap = normal.dot(&(under - on_base.coords.component_mul(&sizing.factors)));
        let rate = sizing.rate(&under.component_div(&sizing.factors).into(), &normal);
        let [height, tilt] = Table::play(error, &sizing.model, &normal, &sizing.basis.column_sum());
        rows.push(Row::new(Source::Support(height), rate, gap, height));
        rows.extend(sizing.alignment(&normal, &down, tilt, Source::Support(height)));
    }
}

impl Sizing {
    /// Says that a normal of the stretched part is within `bound` radians of the direction `seen`.
    fn alignment(&self, normal: &Vector, seen: &Vector, bound: f64, source: Source) -> [Row; 2] {
        // A normal that points the wrong way must not pass for one that is aligned.
        let off = if normal.dot(seen) > 0.0 { *seen } else { across(normal)[0] };
        across(normal).map(|side| {
            let leaning = -self.basis.tr_mul(&side.component_mul(normal).component_div(&self.factors));
            Row::new(source, change(&Vector::zeros(), &normal.cross(&side), &leaning), side.dot(&off), bound)
        })
    }

    /// Where a point of the drawing is in the world.
    pub(super) fn placed(&self, point: &Point) -> Point {
        self.world_from_body * Point::from(point.coords.component_mul(&self.factors))
    }
}
