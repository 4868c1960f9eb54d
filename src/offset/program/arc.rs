//! The arc that a G2 or G3 block describes.

use std::f64::consts::TAU;

use nalgebra::{Rotation2, Vector2};

use super::block::{Block, count};
use crate::geometry::{Vector, require};
use crate::io::malformed;
use crate::{Error, Result};

/// In millimetres, as are all lengths here. Ends that are this near are the same, and make a full circle.
const SAME_PLACE: f64 = 1e-6;
/// A smaller radius is lost in rounding.
const LEAST_RADIUS: f64 = 0.002;
/// An R that falls this much short of half the chord was meant as a half circle.
const SHORT_RADIUS: f64 = 0.001;

pub(super) struct Arc {
    start: Vector,
    end: Vector,
    /// In the plane's own two axes, from the centre to each end.
    arms: [Vector2<f64>; 2],
    /// The axis across the plane.
    pub normal: usize,
    /// Anticlockwise about that axis is positive.
    pub sweep: f64,
    /// All but the last are whole.
    pub turns: usize,
}

/// How much Grbl lets an arc's radius differ between its ends.
pub(super) fn allowed_mismatch(radius: f64) -> f64 {
    (0.001 * radius).clamp(0.005, 0.5)
}

impl Arc {
    /// `scale` is the length of the block's unit.
    pub fn new(
        [start, end]: [Vector; 2],
        normal: usize,
        is_clockwise: bool,
        block: &Block,
        scale: f64,
    ) -> Result<Self> {
        let flat = |v: Vector| Vector2::new(v[(normal + 1) % 3], v[(normal + 2) % 3]);
        let (chord, way) = (flat(end - start), if is_clockwise { -1.0 } else { 1.0 });
        let to_centre = match (block.radius, block.centre != [None; 3]) {
            (Some(radius), false) => centre_by_radius(&chord, radius * scale, way)?,
            (None, true) if block.centre[normal].is_none_or(|across| across == 0.0) => {
                flat(Vector::from(block.centre.map(Option::unwrap_or_default)) * scale)
            }
            _ => {
                return Err(malformed!(
                    "an arc needs either R, or those of I, J and K that lie in its plane"
                ));
            }
        };
        let arms @ [from, to] = [-to_centre, chord - to_centre];
        let (radius, mismatch) = (from.norm(), (from.norm() - to.norm()).abs());
        let (least, allowed) = (radius.min(to.norm()), allowed_mismatch(radius));
        require(least >= LEAST_RADIUS, "the arc's radius in mm", least as f32, "at least 0.002")?;
        if mismatch > allowed {
            let what = "the difference between the arc's radii at its two ends, in mm,";
            return Err(Error::invalid(
                what,
                mismatch as f32,
                &format!("at most {} for Grbl", allowed as f32),
            ));
        }
        let angle = way * from.perp(&to).atan2(from.dot(&to));
        let last_turn = if angle * radius > SAME_PLACE { angle } else { angle + TAU };
        let turns = count("the arc's P", block.p)?;
        Ok(Self { start, end, arms, normal, turns, sweep: way * (last_turn + (turns - 1) as f64 * TAU) })
    }

    pub fn radius(&self) -> f64 {
        self.arms[0].norm().max(self.arms[1].norm())
    }

    /// Level with the start.
    pub fn centre(&self) -> Vector {
        self.start - self.in_space(&self.arms[0], 0.0)
    }

    /// The end of the `step`th of `steps` equal pieces.
    pub fn point(&self, step: usize, steps: usize) -> Vector {
        if step == steps {
            return self.end;
        }
        let (share, [from, to]) = (step as f64 / steps as f64, self.arms);
        let arm = Rotation2::new(share * self.sweep) * from * (1.0 + share * (to.norm() / from.norm() - 1.0));
        self.centre() + self.in_space(&arm, share * (self.end - self.start)[self.normal])
    }

    fn in_space(&self, flat: &Vector2<f64>, rise: f64) -> Vector {
        Vector::from_fn(|axis, _| [rise, flat.x, flat.y][(axis + 3 - self.normal) % 3])
    }
}

/// From the start to the centre. A negative radius asks for the longer of the two arcs.
fn centre_by_radius(chord: &Vector2<f64>, radius: f64, way: f64) -> Result<Vector2<f64>> {
    let half = chord.norm() / 2.0;
    if half < SAME_PLACE {
        return Err(malformed!("an arc with R must end elsewhere than it starts"));
    }
    if radius.abs() < half - SHORT_RADIUS {
        return Err(malformed!("the arc's R is too small to reach its end"));
    }
    let (left, height) =
        (Vector2::new(-chord.y, chord.x).normalize(), (radius * radius - half * half).max(0.0).sqrt());
    Ok(chord / 2.0 + left * height * way * radius.signum())
}
