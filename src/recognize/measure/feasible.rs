//! Every step that keeps some linear measures within their ranges, for up to `N` unknowns. Its worst cases are linear
//! programs, which unlike [`Equations::bound`] gain from equations that nearly disagree, and from one-sided ones.

use nalgebra::{DVector, SVector};

use super::Equations;
use crate::recognize::cell::{Slab, maximise};
use crate::recognize::fit::LEEWAY;

#[derive(Clone)]
pub(crate) struct Feasible<const N: usize = 6> {
    /// The middle and the half sides of a box that holds it, and the equations as slabs in units of those.
    middle: SVector<f64, N>,
    half_sides: SVector<f64, N>,
    slabs: Vec<Slab<N>>,
}

impl Default for Feasible {
    fn default() -> Self {
        Self::in_box([[0.0; 2]; 6])
    }
}

impl Feasible {
    /// The equations must bound every unknown.
    pub fn of(equations: &Equations) -> Self {
        let unknowns = equations.0[0].rate.len();
        let side = |k: usize| {
            equations.bound(&DVector::from_fn(unknowns, |row, _| f64::from(row == k)), &|_| true, 0.0)
        };
        let half_sides = std::array::from_fn(|k| if k < unknowns { LEEWAY * side(k) } else { 0.0 });
        let mut feasible = Self::in_box(half_sides.map(|half| [-half, half]));
        for equation in &equations.0 {
            let bound = LEEWAY * equation.bound;
            feasible.keep(&equation.rate, [equation.gap - bound, equation.gap + bound]);
        }
        feasible
    }
}

impl<const N: usize> Feasible<N> {
    /// Every step whose unknowns are within these ranges.
    pub fn in_box(ranges: [[f64; 2]; N]) -> Self {
        let middle = ranges.map(|[low, high]| (low + high) / 2.0).into();
        Self { middle, half_sides: ranges.map(|[low, high]| (high - low) / 2.0).into(), slabs: Vec::new() }
    }

    /// Keeps only the steps for which `rate · step` is within a range, of which an end may be infinite.
    pub fn keep(&mut self, rate: &DVector<f64>, range: [f64; 2]) {
        let (normal, at_middle) = self.scaled(rate);
        let scale = normal.amax().max(f64::MIN_POSITIVE);
        let [low, high] = range.map(|end| (end - at_middle) / scale);
        self.slabs.push(Slab { normal: normal / scale, low, high });
    }

    /// Whether it is proved that no step keeps every bound.
    pub fn is_empty(&self) -> bool {
        maximise(&SVector::repeat(1.0), &self.slabs).is_none()
    }

    /// The least and greatest that `rate · step` can be. If no step is left, nothing bounds it but the box.
    pub fn range(&self, rate: &DVector<f64>) -> [f64; 2] {
        let (goal, at_middle) = self.scaled(rate);
        let most =
            |goal: SVector<f64, N>| maximise(&goal, &self.slabs).map_or(goal.abs().sum(), |(most, _)| most);
        if goal.amax() == 0.0 { [at_middle; 2] } else { [at_middle - most(-goal), at_middle + most(goal)] }
    }

    /// The greatest size that `rate · step` can have.
    pub fn bound(&self, rate: &DVector<f64>) -> f64 {
        let [least, most] = self.range(rate);
        most.max(-least)
    }

    /// The rate in units of the box, and its value at the box's middle.
    fn scaled(&self, rate: &DVector<f64>) -> (SVector<f64, N>, f64) {
        let rate = SVector::<f64, N>::from_fn(|k, _| rate.get(k).copied().unwrap_or(0.0));
        (rate.component_mul(&self.half_sides), rate.dot(&self.middle))
    }
}
