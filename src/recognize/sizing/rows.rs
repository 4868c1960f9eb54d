//! The linear equations that the contacts and the prior give at one pose and stretch.

use super::{Row, Sizer, Sizing, Source, change};
use crate::geometry::{Angle, Cone, Point, Pose, Vector, across};
use crate::model::{Among, Rod};
use crate::recognize::evidence::Touch;
use crate::recognize::prior::Table;

/// A motion that nothing measures is taken to go this share of the diagonal, or twice as many radians.
const EXTENT: f64 = 0.1;
/// A contact may be matched to a triangle whose normal is this many radians outside what was measured.
const LOOSE_NORMAL: f64 = 0.5;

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
                upright.angle + 0.02 * self.evidence.error / diagonal,
            );
            rows.extend(sizing.alignment(
                &own,
                &(back * *upright.up),
                bound,
                Source::Support(bound * diagonal / 2.0),
            ));
        }
        let unit = |axis: usize| Vector::ith(axis, 1.0);
        let fixed = |source: Source, rate, gap: f64, bound: f64| Row { source, rate, gap, bound };
        for axis in 0..3 {
            rows.push(fixed(Source::Size, change(&none, &none, &unit(axis)), -stretches[axis], 1.0));
            rows.push(fixed(Source::Extent, change(&unit(axis), &none, &none), 0.0, EXTENT * diagonal));
            rows.push(fixed(Source::Extent, change(&none, &unit(axis), &none), 0.0, 2.0 * EXTENT));
        }
        if let Some(round) = sizing.model.symmetries().round {
            // Past the width of one flat, a round part's spin only brings the next one.
            let half_flat = (2.0 * round.gap / round.reach).sqrt().max(1e-4);
            let spin =
                |axis: &Vector| fixed(Source::Support(0.0), change(&none, axis, &none), 0.0, half_flat);
            rows.extend(sizing.model.symmetries().hidden_axes().iter().map(spin));
        }
        rows
    }

    fn add_contact(&self, sizing: &Sizing, back: &Pose, touch: &Touch, rows: &mut Vec<Row>) {
        let (model, centre) = (&sizing.model, back * (touch.position + self.evidence.pivot.coords));
        let cone = touch.normal.map_or(touch.cone(), |cone| cone.widened(Angle::new(LOOSE_NORMAL)));
        let facing = Cone { axis: back * cone.axis, spread: cone.spread.plus(Angle::new(0.05)) };
        let tangent = model.tangent(&sizing.factors, &centre, self.evidence.stylus, &facing);
        let bound = touch.error + model.mesh().moved;
        let is_by_stem = touch.stem.filter(|_| tangent.gap > 2.0 * bound).is_some_and(|stem| {
            let axis = (back * stem.axis).component_div(&sizing.factors).normalize();
            let rod =
                Rod { foot: centre.coords.component_div(&sizing.factors).into(), axis, length: stem.length };
            model
                .nearest_to_rod(&rod, (stem.radius + 2.0 * bound) / sizing.factors.min(), Among::Overhangs)
                .is_some()
        });
        if is_by_stem {
            return;
        }
        let rate = sizing.rate(&tangent.point, &tangent.normal);
        rows.push(Row { source: Source::Position(touch.reading), rate, gap: tangent.gap, bound });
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
        rows.push(Row { source: Source::Support(0.0), rate, gap, bound: error });
        rows.extend(sizing.alignment(
            &normal,
            &down,
            Table::tilt(error, &sizing.model),
            Source::Support(0.0),
        ));
    }
}

impl Sizing {
    /// Says that a normal of the stretched part is within `bound` radians of the direction `seen`.
    fn alignment(&self, normal: &Vector, seen: &Vector, bound: f64, source: Source) -> [Row; 2] {
        // A normal that points the wrong way must not pass for one that is aligned.
        let off = if normal.dot(seen) > 0.0 { *seen } else { across(normal)[0] };
        across(normal).map(|side| {
            let leaning = -self.basis.tr_mul(&side.component_mul(normal).component_div(&self.factors));
            Row {
                source,
                rate: change(&Vector::zeros(), &normal.cross(&side), &leaning),
                gap: side.dot(&off),
                bound,
            }
        })
    }

    /// Where a point of the drawing is in the world.
    pub(super) fn placed(&self, point: &Point) -> Point {
        self.world_from_body * Point::from(point.coords.component_mul(&self.factors))
    }
}
