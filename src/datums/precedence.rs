//! How datums fix a frame. Each in turn takes what motions it can of those that are still free: first by its direction,
//! and then by its place at the point that named it.

use nalgebra::{DMatrix, DVector, Matrix6, Vector6};

use super::Named;
use crate::geometry::{Point, Vector, twist};
use crate::model::Model;
use crate::recognize::measure::Row;

/// A datum fixes a motion if that moves it by this share of how far it moves the part. Planes that are a degree
/// apart count as parallel.
const FIXES: f64 = 0.02;

/// One number by which a made datum can differ from the drawn one.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub datum: usize,
    /// In the body frame.
    pub along: Vector,
    /// Whether it is the datum's direction that is off that way, and not its centre.
    pub is_lean: bool,
}

#[derive(Clone)]
pub(super) struct Precedence {
    pub datums: usize,
    pub gaps: Vec<Gap>,
    /// Takes the gaps to the slide and turn of the body that puts the drawn datums on the made ones.
    map: DMatrix<f64>,
    /// Takes a slide and turn to the part of it that the datums leave free.
    pub free: Matrix6<f64>,
    /// Takes a unit vector to a free motion that moves the surface by one, in root mean square. It leaves out the
    /// spin of a round part.
    unit_free: Matrix6<f64>,
    pub free_motions: usize,
}

impl Precedence {
    /// The error is the number of a datum that fixes nothing.
    pub fn new(model: &Model, datums: &[Named]) -> Result<Self, usize> {
        // In these coordinates the length of a motion is how far it moves the surface.
        let root =
            model.travel_metric(&Point::origin()).cholesky().map_or(Matrix6::identity(), |factor| factor.l());
        let to_twist = root.transpose().try_inverse().unwrap_or(Matrix6::identity());
        let gaps: Vec<Gap> =
            datums.iter().enumerate().flat_map(|(datum, named)| gaps_of(datum, named)).collect();
        let (mut free, mut map) = (DMatrix::identity(6, 6), DMatrix::zeros(6, gaps.len()));
        for (datum, named) in datums.iter().enumerate() {
            let before = free.trace();
            for is_lean in [true, false] {
                let own = |gap: &Gap| gap.datum == datum && gap.is_lean == is_lean;
                // A lean counts by how far it would move the part's corners.
                let weight = |gap: &Gap| f64::from(own(gap)) * if is_lean { model.radius() } else { 1.0 };
                let weights =
                    DMatrix::from_diagonal(&DVector::from_iterator(gaps.len(), gaps.iter().map(weight)));
                let rows =
                    DMatrix::from_fn(gaps.len(), 6, |row, k| to_twist.tr_mul(&rate(&gaps[row], named))[k]);
                let rows = &weights * rows;
                let solve = least_change(&(&rows * &free));
                map += &solve * (weights - &rows * &map);
                free -= &solve * rows * &free;
            }
            if before - free.trace() < 0.5 {
                return Err(datum);
            }
        }
        let free_motions = free.trace().round() as usize;
        // With no motion free, only rounding is left.
        let free = Matrix6::from_iterator(free.iter().copied()) * f64::from(free_motions > 0);
        let mut moving = free;
        for axis in model.hidden_axes() {
            let spin = root.tr_mul(&twist(&model.moments().0.coords.cross(&axis), &axis)).normalize();
            if (free * spin - spin).norm() < FIXES {
                moving -= spin * spin.transpose();
            }
        }
        let map = DMatrix::from_iterator(6, 6, to_twist.iter().copied()) * map;
        let (free, unit_free) = (to_twist * free * root.transpose(), to_twist * moving);
        Ok(Self { datums: datums.len(), gaps, map, free, unit_free, free_motions })
    }

    pub fn twist(&self, gaps: &DVector<f64>) -> Vector6<f64> {
        Vector6::from_iterator((&self.map * gaps).iter().copied())
    }

    /// How much each gap adds to a measure of the frame, which has this rate for a slide and a turn.
    pub fn shares(&self, rate: &Vector6<f64>) -> DVector<f64> {
        self.map.tr_mul(rate)
    }

    /// The most that the free motions move a point of the body, for each unit that they move the surface.
    pub fn free_lever(&self, point: &Point) -> f64 {
        let rows = [0, 1, 2].map(|k| Row::along(&point.coords, &Vector::ith(k, 1.0), 0.0).rate.transpose());
        (nalgebra::Matrix3x6::from_rows(&rows) * self.unit_free).singular_values().max()
    }
}

/// The pseudo-inverse, in the motions that the rows fix.
fn least_change(rows: &DMatrix<f64>) -> DMatrix<f64> {
    let mut squares = rows.tr_mul(rows).symmetric_eigen();
    squares.eigenvalues.apply(|square| *square = if *square > FIXES * FIXES { square.recip() } else { 0.0 });
    squares.recompose() * rows.transpose()
}

fn gaps_of(datum: usize, named: &Named) -> Vec<Gap> {
    let shape = named.shape;
    let places = if shape.diameter.is_some() { named.sides.to_vec() } else { vec![*shape.direction] };
    let leans = named.sides.iter().map(|&along| Gap { datum, along, is_lean: true });
    leans.chain(places.into_iter().map(|along| Gap { datum, along, is_lean: false })).collect()
}

/// How much of a gap a slide and a turn of the body close.
fn rate(gap: &Gap, named: &Named) -> Vector6<f64> {
    let shape = named.shape;
    if gap.is_lean {
        Row::about(&shape.direction.cross(&gap.along), 0.0).rate
    } else {
        Row::along(&shape.centre.coords, &gap.along, 0.0).rate
    }
}
