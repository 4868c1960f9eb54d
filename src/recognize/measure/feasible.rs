//! Every step that keeps some equations within their bounds, for up to six unknowns. Its worst cases are linear
//! programs, which unlike [`Equations::bound`] gain from equations that nearly disagree.

use nalgebra::{DVector, Vector6};

use super::Equations;
use crate::recognize::cell::{Slab, maximise};
use crate::recognize::fit::LEEWAY;

#[derive(Clone, Default)]
pub(crate) struct Feasible {
    /// The half sides of a box that holds it, and the equations as slabs in units of those.
    box_sides: Vector6<f64>,
    slabs: Vec<Slab>,
}

impl Feasible {
    /// The equations must bound every unknown.
    pub fn of(equations: &Equations) -> Self {
        let unknowns = equations.0[0].rate.len();
        let side = |k: usize| {
            equations.bound(&DVector::from_fn(unknowns, |row, _| f64::from(row == k)), &|_| true, 0.0)
        };
        let box_sides = Vector6::from_fn(|k, _| if k < unknowns { LEEWAY * side(k) } else { 0.0 });
        let mut feasible = Self { box_sides, slabs: Vec::new() };
        for equation in &equations.0 {
            let (normal, bound) = (feasible.scaled(&equation.rate), LEEWAY * equation.bound);
            let [low, high] = [-bound, bound].map(|end| (equation.gap + end) / normal.amax());
            feasible.slabs.push(Slab { normal: normal / normal.amax(), low, high });
        }
        feasible
    }

    /// Whether it is proved that no step keeps every bound.
    pub fn is_empty(&self) -> bool {
        maximise(&Vector6::x(), &self.slabs).is_none()
    }

    /// The least and greatest that `rate · step` can be. If no step is left, nothing bounds it but the box.
    pub fn range(&self, rate: &DVector<f64>) -> [f64; 2] {
        let goal = self.scaled(rate);
        let most =
            |goal: Vector6<f64>| maximise(&goal, &self.slabs).map_or(goal.abs().sum(), |(most, _)| most);
        if goal.amax() == 0.0 { [0.0; 2] } else { [-most(-goal), most(goal)] }
    }

    /// The same as one bound on its size.
    pub fn bound(&self, rate: &DVector<f64>) -> f64 {
        let [least, most] = self.range(rate);
        most.max(-least)
    }

    fn scaled(&self, rate: &DVector<f64>) -> Vector6<f64> {
        Vector6::from_fn(|k, _| rate.get(k).map_or(0.0, |rate| rate * self.box_sides[k]))
    }
}
