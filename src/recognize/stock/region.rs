//! Every stock that is still possible, and how high a point can be over each of its sides.

use nalgebra::DVector;

use super::blank::{Blank, Side, others};
use super::outset::most;
use super::{EachSide, Premises};
use crate::geometry::{Point, Vector};
use crate::recognize::measure::Feasible;
use crate::recognize::prior::Table;

/// Where the slide, the turn, the growths and the leans begin among the unknowns.
const SLIDE: usize = 0;
const TURN: usize = 3;
const GROWTH: usize = 6;
const LEANS: usize = 9;
const UNKNOWNS: usize = 21;
/// The table and the upright side count if they are within so many radians of a side of the fit.
const NEAR_SIDE: f64 = 0.3;

#[derive(Clone)]
pub(super) struct Region {
    feasible: Feasible<UNKNOWNS>,
    /// The ranges of the slide and the turn.
    pub pose: [[f64; 2]; 6],
    /// For each flat side, the range of its slope along each axis, and that of how far its middle is raised.
    slopes: EachSide<[[f64; 2]; 3]>,
    middles: EachSide<[f64; 2]>,
}

/// The signed distance of a point from a side is `nominal - rate · unknowns`, give or take a `share` of itself, and
/// then less or more by the `slop`.
pub(super) struct Height {
    pub nominal: f64,
    rate: DVector<f64>,
    share: f64,
    slop: [f64; 2],
    /// The most that the side is turned from the fit's there, in radians.
    pub tilt: f64,
}

fn unknown(number: usize) -> DVector<f64> {
    DVector::from_fn(UNKNOWNS, |k, _| f64::from(k == number))
}

fn end_of(sign: f64) -> usize {
    usize::from(sign > 0.0)
}

fn lean_number(axis: usize, sign: f64, along: usize) -> usize {
    LEANS + 4 * axis + 2 * end_of(sign) + usize::from(along == others(axis)[1])
}

/// How the slide and the turn move a point along a unit vector.
fn carried(point: &Vector, along: &Vector) -> DVector<f64> {
    let mut rate = DVector::zeros(UNKNOWNS);
    rate.fixed_rows_mut::<3>(SLIDE).copy_from(along);
    rate.fixed_rows_mut::<3>(TURN).copy_from(&point.cross(along));
    rate
}

/// How the unknowns raise a flat side over a point.
fn raised(axis: usize, sign: f64, point: &Vector) -> DVector<f64> {
    let mut rate = carried(point, &Vector::ith(axis, sign)) + unknown(GROWTH + axis);
    others(axis).into_iter().for_each(|along| rate[lean_number(axis, sign, along)] = point[along]);
    rate
}

fn slope_rate(axis: usize, sign: f64, along: &Vector) -> DVector<f64> {
    raised(axis, sign, along) - raised(axis, sign, &Vector::zeros())
}

/// The most that a turn within these bounds adds, beyond its first order, to the slope of one axis along another.
fn beyond_first_order(turn: &Vector, axis: usize, along: usize) -> f64 {
    let square = turn.norm_squared();
    (turn[3 - axis - along] * square + turn[axis] * turn[along]) / (2.0 - square)
}

impl Region {
    /// What the cover, the sizes, the table and the upright side allow, within the ranges of an `earlier` region.
    pub fn new(premises: &Premises, earlier: Option<&Self>) -> Self {
        let Premises { blank, sawing, half_sizes, outset, .. } = premises;
        let turns = earlier.map_or(outset.turn, |earlier| [0, 1, 2].map(|k| earlier.pose[TURN + k]));
        let (turn, centre) = (most(&turns), most(&outset.centre).norm());
        let (angle, mut ranges) = (turn.norm(), [[0.0; 2]; UNKNOWNS]);
        let (cosine, reach) = (1.0 - angle * angle / 2.0, centre + angle * half_sizes.norm());
        for axis in 0..3 {
            let leans = others(axis).map(|along| sawing.lean(axis, outset.half_sizes[along][0]));
            let steepest = leans[0].hypot(leans[1]);
            // A side is placed where it crosses an axis of the fit, which is within `reach` of its own middle.
            let askew = (sawing.askew[axis] + steepest * reach) / (cosine - angle * steepest);
            let ([low, high], aside) = (outset.centre[axis], centre * angle / cosine + askew);
            ranges[SLIDE + axis] =
                earlier.map_or([low - aside, high + aside], |earlier| earlier.pose[SLIDE + axis]);
            ranges[TURN + axis] = turns[axis];
            let [least, greatest] = outset.half_sizes[axis];
            ranges[GROWTH + axis] =
                [least - askew, greatest / cosine + askew].map(|end| end - half_sizes[axis]);
            for (along, lean) in others(axis).into_iter().zip(leans) {
                let lean = (lean + 2.0 * angle * steepest) / (cosine - angle * steepest)
                    + beyond_first_order(&turn, axis, along);
                [-1.0, 1.0]
                    .into_iter()
                    .for_each(|sign| ranges[lean_number(axis, sign, along)] = [-lean, lean]);
            }
        }
        let pose = std::array::from_fn(|k| ranges[k]);
        let mut region = Self {
            feasible: Feasible::in_box(ranges),
            pose,
            slopes: Default::default(),
            middles: Default::default(),
        };
        match earlier {
            Some(earlier) => (region.slopes, region.middles) = (earlier.slopes, earlier.middles),
            None => region.find_sides(*blank),
        }
        region.stand_upright(premises);
        region.rest_on_table(premises);
        region
    }

    /// Brings the ranges of the pose and the sides up to date with all that has been kept. `None` if nothing is left.
    pub fn narrowed(mut self, blank: Blank) -> Option<Self> {
        self.pose = std::array::from_fn(|k| self.feasible.range(&unknown(k)));
        self.find_sides(blank);
        (!self.feasible.is_empty()).then_some(self)
    }

    fn find_sides(&mut self, blank: Blank) {
        for side in blank.sides() {
            let Side::Flat { axis, sign } = side else { continue };
            for along in others(axis) {
                let rate = slope_rate(axis, sign, &Vector::ith(along, 1.0));
                self.slopes[axis][end_of(sign)][along] = self.feasible.range(&rate);
            }
            self.middles[axis][end_of(sign)] = self.feasible.range(&raised(axis, sign, &Vector::zeros()));
        }
    }

    pub fn height(&self, premises: &Premises, side: Side, point: &Point) -> Height {
        let (half, moved) = (premises.half_sizes, premises.fit.model.mesh().moved);
        let (axis, form) = match side {
            Side::Flat { axis, sign } => {
                let tilt = most(&self.slopes[axis][end_of(sign)]).norm();
                let (nominal, rate) = (sign * point[axis] - half[axis], raised(axis, sign, &point.coords));
                return Height { nominal, rate, share: tilt * tilt / 2.0, slop: [moved; 2], tilt };
            }
            Side::Wall { axis, form } => (axis, form),
        };
        let ([u, v], turn) = (others(axis), most(&self.pose[TURN..]));
        let (level, slide) = (Vector::ith(axis, point[axis]), most(&self.pose[SLIDE..]));
        let (distance, angle) = (point[u].hypot(point[v]), turn.norm());
        let outward = (point.coords - level).try_normalize(0.0).unwrap_or(Vector::ith(u, 1.0));
        let curved =
            level.norm() * beyond_first_order(&turn, axis, u).hypot(beyond_first_order(&turn, axis, v));
        // How far the true axis can be from the fit's, beside the point.
        let off = slide[u].hypot(slide[v]) + angle * level.norm() + curved;
        let swing = (off / (distance - off).max(0.0)).min(2.0);
        let fixed =
            moved + curved + form * premises.outset.half_sizes[u][1] / premises.fit.model.half_extents()[u];
        Height {
            nominal: distance - half[u],
            rate: carried(&level, &outward) + unknown(GROWTH + u),
            share: 0.0,
            slop: [
                fixed + (distance + off) * angle * angle / 2.0,
                fixed + off * if swing < 2.0 { swing / 2.0 } else { 2.0 },
            ],
            tilt: angle + swing,
        }
    }

    pub fn range(&self, height: &Height) -> [f64; 2] {
        height.range(self.feasible.range(&height.rate))
    }

    /// A wider one for a flat side, which takes no linear program.
    pub fn rough_range(&self, side: Side, height: &Height, point: &Point) -> [f64; 2] {
        let Side::Flat { axis, sign } = side else { return self.range(height) };
        let [mut low, mut high] = self.middles[axis][end_of(sign)];
        for along in others(axis) {
            let [a, b] = self.slopes[axis][end_of(sign)][along].map(|slope| slope * point[along]);
            (low, high) = (low + a.min(b), high + a.max(b));
        }
        height.range([low, high])
    }

    /// Keeps only the stock over which a point has a height within this range.
    pub fn keep(&mut self, height: &Height, [low, high]: [f64; 2]) {
        let [low, high] = height.widened([low - height.slop[1], high + height.slop[0]]);
        self.feasible.keep(&height.rate, [height.nominal - high, height.nominal - low]);
    }

    /// The least rate at which a point's height over a side grows, as it moves along a unit vector.
    pub fn least_rise(&self, side: Side, height: &Height, along: &Vector) -> f64 {
        let nominal = height.rate.fixed_rows::<3>(SLIDE).dot(along);
        match side {
            Side::Flat { axis, sign } => {
                let fall = |k: usize| self.slopes[axis][end_of(sign)][k].map(|slope| slope * along[k]);
                let rise = nominal - (0..3).map(fall).map(|[a, b]| a.max(b)).sum::<f64>();
                rise - height.share * rise.max(0.0)
            }
            Side::Wall { axis, .. } => {
                let (angle, [u, v]) = (most(&self.pose[TURN..]).norm(), others(axis));
                nominal - angle - height.tilt * (along[u].hypot(along[v]) + angle)
            }
        }
    }

    /// The axis of the stock that is nearest to the stated direction is the one that is upright.
    fn stand_upright(&mut self, premises: &Premises) {
        let Premises { blank, fit, evidence, .. } = premises;
        let Some(upright) = evidence.prior.upright else { return };
        let (up, turn) = (fit.in_body(&upright.up), most(&self.pose[TURN..]));
        let (axis, off_axis) = (up.iamax(), upright.in_model.amax().min(1.0).acos());
        let (off, angle) = (up.amax().min(1.0).acos(), upright.tilt(evidence.error, &fit.model) + off_axis);
        let is_flat = |axis: usize| matches!(blank.side(axis, 1.0), Side::Flat { .. });
        if off + angle > NEAR_SIDE || !is_flat(axis) || !is_flat(upright.in_model.iamax()) {
            return;
        }
        for along in others(axis) {
            let play = (off + angle).tan() - off.tan() + beyond_first_order(&turn, axis, along);
            let mut rate = carried(&Vector::ith(axis, 1.0), &Vector::ith(along, 1.0));
            rate[SLIDE + along] = 0.0;
            self.feasible.keep(&rate, [-play, play].map(|play| up[along] / up[axis] + play));
        }
    }

    fn rest_on_table(&mut self, premises: &Premises) {
        let Premises { blank, sawing, fit, evidence, .. } = premises;
        let Some(table) = evidence.prior.table else { return };
        let down = fit.in_body(&-*table.up);
        let foot =
            Point::from(down * down.dot(&fit.world_from_body.inverse_transform_point(&table.point).coords));
        let side = blank.side(down.iamax(), down[down.iamax()].signum());
        let height = self.height(premises, side, &foot);
        if height.rate.fixed_rows::<3>(SLIDE).dot(&down) < NEAR_SIDE.cos() {
            return;
        }
        let error = evidence.error + sawing.burr;
        self.keep(&height, [-error, error]);
        // The true base is within `tilt` of the table, so it hardly rises along any line of that.
        let tilt = Table::tilt(error, &fit.model) / NEAR_SIDE.cos().powi(2);
        let level = |along: usize| (Vector::ith(along, 1.0) - down * down[along]).normalize();
        match side {
            Side::Flat { axis, sign } => {
                for way in others(axis).map(level) {
                    self.feasible.keep(
                        &slope_rate(axis, sign, &way),
                        [-tilt, tilt].map(|play| sign * way[axis] + play),
                    );
                }
            }
            Side::Wall { axis, .. } => {
                let (along, turn) = (Vector::ith(axis, 1.0), most(&self.pose[TURN..]));
                let play = tilt + turn.norm_squared() * (turn.norm() + down[axis].abs());
                let rate = carried(&along, &down) - carried(&Vector::zeros(), &down);
                self.feasible.keep(&rate, [-play, play].map(|play| play - down[axis]));
            }
        }
    }
}

impl Height {
    fn range(&self, [least, most]: [f64; 2]) -> [f64; 2] {
        let [low, high] = self.widened([self.nominal - most, self.nominal - least]);
        [low - self.slop[0], high + self.slop[1]]
    }

    fn widened(&self, [low, high]: [f64; 2]) -> [f64; 2] {
        [low * (1.0 - self.share * low.signum()), high * (1.0 + self.share * high.signum())]
    }
}
