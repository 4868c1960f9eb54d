//! A part as it is made: its drawing, its pose, and how far it deviates from the drawing.

use nalgebra::{DMatrix, DVector, Dyn, OMatrix, SMatrix, SVector, U9};

use crate::Result;
use crate::geometry::{Point, Pose, Vector};
use crate::model::Model;

/// The covariance of a slide, a turn and the three factors of the sizes.
pub(crate) type ChangeCovariance = SMatrix<f64, 9, 9>;

/// One way in which a part may differ from its drawing. Its amount is a length, of at most `bound`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deviation {
    pub way: Way,
    pub bound: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Way {
    /// For each unit, the sizes grow by these shares of themselves.
    Stretch(Vector),
    /// All that is within `near` of a plane moves along its normal.
    Shift { normal: Vector, offset: f64, near: f64 },
    /// The same, but by `slope · point` for each unit.
    Lean { normal: Vector, offset: f64, near: f64, slope: Vector },
}

impl Deviation {
    /// How far one unit moves a point of the drawing.
    pub fn moves(&self, point: &Point) -> Vector {
        match self.way {
            Way::Stretch(shares) => shares.component_mul(&point.coords),
            Way::Shift { normal, offset, near } => {
                normal * f64::from((normal.dot(&point.coords) - offset).abs() < near)
            }
            Way::Lean { normal, offset, near, slope } => {
                Self { way: Way::Shift { normal, offset, near }, ..*self }.moves(point)
                    * slope.dot(&point.coords)
            }
        }
    }

    /// What one unit adds to the factors of the sizes.
    pub fn shares(&self) -> Vector {
        if let Way::Stretch(shares) = self.way { shares } else { Vector::zeros() }
    }
}

/// A model at a pose, with an amount of each deviation. Its unknowns are a slide and a turn along the body's
/// axes, about its origin, and then those amounts.
#[derive(Clone)]
pub(crate) struct Workpiece {
    pub model: Model,
    pub world_from_body: Pose,
    pub deviations: Vec<Deviation>,
    pub amounts: DVector<f64>,
}

impl Workpiece {
    /// Just as it is drawn.
    pub fn new(model: &Model, world_from_body: Pose, deviations: Vec<Deviation>) -> Self {
        Self { model: model.clone(), world_from_body, amounts: DVector::zeros(deviations.len()), deviations }
    }

    /// With its sizes as near to these multiples of the drawing's as its stretches allow.
    pub fn with_factors(mut self, factors: &Vector) -> Self {
        for (amount, shares) in self.amounts.iter_mut().zip(self.deviations.iter().map(Deviation::shares)) {
            *amount = shares.dot(&factors.add_scalar(-1.0)) / shares.norm_squared().max(f64::MIN_POSITIVE);
        }
        self
    }

    /// After a step in its unknowns.
    pub fn moved(&self, step: &DVector<f64>) -> Self {
        let motion = Pose::new(step.fixed_rows::<3>(0).into(), step.fixed_rows::<3>(3).into());
        let amounts = &self.amounts + step.rows_range(6..);
        Self { world_from_body: self.world_from_body * motion, amounts, ..self.clone() }
    }

    /// Each size, as a multiple of the drawing's.
    pub fn factors(&self) -> Vector {
        self.total(Deviation::shares).add_scalar(1.0)
    }

    /// The most that each size can change, as a share of itself.
    pub fn shares(&self) -> Vector {
        self.deviations.iter().map(|deviation| deviation.shares() * deviation.bound).sum()
    }

    pub fn in_body(&self, direction: &Vector) -> Vector {
        self.world_from_body.inverse_transform_vector(direction)
    }

    /// The drawing, stretched to its sizes.
    pub fn stretched(&self) -> Result<Model> {
        let factors = self.factors();
        if factors == Vector::repeat(1.0) { Ok(self.model.clone()) } else { self.model.stretched(&factors) }
    }

    /// Where a point of the drawing is in the body frame.
    pub fn place(&self, point: &Point) -> Point {
        point + self.total(|deviation| deviation.moves(point))
    }

    /// The same in the world.
    pub fn in_world(&self, point: &Point) -> Point {
        self.world_from_body * self.place(point)
    }

    /// How far a place in the world is from a point of the drawing, along the body's axes.
    pub fn offset_of(&self, place: &Point, point: &Point) -> Vector {
        self.world_from_body.inverse_transform_point(place) - self.place(point)
    }

    pub fn has_leans(&self) -> bool {
        (0..3).any(|axis| self.leans_across(axis))
    }

    /// Whether the two sides across an axis may lean.
    pub fn leans_across(&self, axis: usize) -> bool {
        self.deviations
            .iter()
            .any(|deviation| matches!(deviation.way, Way::Lean { normal, .. } if normal[axis] != 0.0))
    }

    /// Takes the unknowns to the slide and the turn that would move one side of the bounds as they do.
    pub fn motion_of_side(&self, side: &Vector) -> OMatrix<f64, U9, Dyn> {
        let (half, axis) = (self.model.half_extents(), side.iamax());
        let middle = Point::from(side * half[axis]);
        let at_middle = self.rate_at(&middle, side).transpose();
        let mut map = change(side, &Vector::zeros(), &Vector::zeros()) * &at_middle;
        for along in (0..3).filter(|&along| along != axis) {
            let rise =
                self.rate_at(&(middle + Vector::ith(along, half[along])), side).transpose() - &at_middle;
            let turn = Vector::ith(along, half[along].recip()).cross(side);
            map += change(&Vector::zeros(), &turn, &Vector::zeros()) * rise;
        }
        map
    }

    /// How far the side with this outward normal rises for each unit along it, as it is made.
    pub fn slope_of(&self, side: &Vector) -> Vector {
        let factors = self.factors();
        self.total(|deviation| match deviation.way {
            Way::Lean { normal, slope, .. } if normal == *side => slope.component_div(&factors),
            _ => Vector::zeros(),
        })
    }

    /// The corners of the drawing's bounds.
    pub fn corners(&self) -> [Point; 8] {
        self.model.bounds().corners().map(|corner| corner - self.model.bounds().centre().coords)
    }

    /// The covariance of the pose and the factors, from that of the unknowns.
    pub fn of_factors(&self, covariance: &DMatrix<f64>) -> ChangeCovariance {
        let mut map = OMatrix::<f64, U9, Dyn>::identity(covariance.ncols());
        for (number, deviation) in self.deviations.iter().enumerate() {
            map.fixed_view_mut::<3, 1>(6, 6 + number).copy_from(&deviation.shares());
        }
        &map * covariance * map.transpose()
    }

    fn total(&self, of_unit: impl Fn(&Deviation) -> Vector) -> Vector {
        let each = self.deviations.iter().zip(&self.amounts);
        each.map(|(deviation, &amount)| of_unit(deviation) * amount).sum()
    }
}

/// Nine numbers from a slide, a turn and three stretches.
pub(crate) fn change(slide: &Vector, turn: &Vector, stretch: &Vector) -> SVector<f64, 9> {
    SVector::from_iterator(slide.iter().chain(turn).chain(stretch).copied())
}
