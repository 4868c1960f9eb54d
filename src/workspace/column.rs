//! The space that one beam gives evidence about. Lengths are in voxels, and offsets are from the sensor.

use std::f64::consts::PI;

use rustc_hash::FxHashSet;

use super::beams::{Beam, Beams};
use super::chain::Prepared;
use super::lattice::Lattice;
use super::profile::near_surface;
use super::{RangeReading, SensorModel};
use crate::Vector;
use crate::geometry::across;

/// Errors are followed to this many standard deviations, where their weight is about 1%.
pub(super) const SIGMAS: f64 = 3.0;
pub(super) const HALF_DIAGONAL: f64 = 0.866_025_5;
/// A return stands for the disc that reaches this share of a grid cell: far enough to meet its neighbours'.
const FOOTPRINT: f64 = 0.45;
/// Keeps a return that lies on a voxel's wall inside that voxel.
const ROUNDING: f64 = 1e-6;
/// One [`Sight`] stands for all beams that end in a cube of this side.
const SIGHT_CUBE: f64 = 4.0;

/// Of the beams that end in the same cube of side `side`, the first.
fn thinned<'a>(beams: impl Iterator<Item = &'a Beam>, side: f64) -> impl Iterator<Item = &'a Beam> {
    let mut taken = FxHashSet::default();
    beams.filter(move |beam| taken.insert(beam.end.map(|c| (c / side) as u32)))
}

/// The direction and length of a beam.
fn line(beam: &Beam, origin: &Vector) -> (Vector, f64) {
    let offset = beam.end - origin;
    (offset.try_normalize(0.0).unwrap_or(Vector::x()), offset.norm())
}

/// About how many bricks a cylinder meets.
fn bricks(length: f64, radius: f64) -> f64 {
    (length + 4.0) * PI * (radius + 3.0).powi(2) / 64.0
}

/// A cone that holds every voxel that some neighbouring beams can have seen to be empty.
pub(super) struct Sight {
    along: Vector,
    range: f64,
    slope: f64,
}

impl Sight {
    const PAD: f64 = 2.0 * HALF_DIAGONAL * SIGHT_CUBE;

    pub(super) fn of(beams: &Beams, cell_angle: f64) -> Vec<Self> {
        let lines = thinned(beams.all.iter(), SIGHT_CUBE).map(|beam| line(beam, &beams.origin));
        lines.map(|(along, range)| Self { along, range, slope: 2.0 * cell_angle }).collect()
    }

    fn width(&self, distance: f64) -> f64 {
        Self::PAD + HALF_DIAGONAL + self.slope * distance.max(0.0)
    }

    /// The end, how far around it the cone reaches, and about how many bricks it meets.
    pub(super) fn size(&self) -> (Vector, f64, f64) {
        let width = self.width(self.range + Self::PAD);
        (self.along * self.range, width, bricks(self.range, width))
    }

    #[inline]
    pub(super) fn meets(&self, offset: &Vector, radius: f64) -> bool {
        let distance = offset.dot(&self.along);
        let reach = radius + self.width(distance + radius);
        (-reach..self.range + reach).contains(&distance)
            && offset.norm_squared() - distance * distance < reach * reach
    }
}

/// What a return says of a voxel.
pub(super) enum Influence {
    /// It holds the surface with this probability.
    Surface(f64),
    /// It may lie behind the surface, so other beams' word that it is empty does not count.
    Shadow,
}

/// A return with its propagated error.
pub(super) struct Column {
    along: Vector,
    range: f64,
    sigma_along: f64,
    sigma_across: f64,
    /// How fast `sigma_across` grows past the end.
    widening: f64,
    /// How fast the footprint grows.
    slope: f64,
    /// Half a voxel's length along the beam.
    half_voxel: f64,
    /// How far before and behind the end the profile differs from free and from unknown.
    depth: f64,
}

impl Column {
    pub(super) fn of(
        beams: &Beams,
        chain: &Prepared,
        model: &SensorModel,
        lattice: &Lattice,
        cell_angle: f64,
    ) -> Vec<Self> {
        let voxel = lattice.resolution();
        let sensor_sigma = chain.origin().largest_sigma() / voxel;
        let sigma = |variance: f64| if variance.is_nan() { f64::MAX } else { variance.max(0.0).sqrt() };
        // Returns in the same eighth of a voxel say the same.
        let columns = thinned(beams.all.iter().filter(|beam| beam.hit), 0.5).map(|beam| {
            let reading = RangeReading::along_beam(&beam.in_sensor, model.range_sigma, model.angle_sigma);
            let end = chain.propagate(&reading);
            // The beam keeps its measured end; any shift of the mean counts as error.
            let shift = lattice.grid(&end.mean()) - beam.end;
            let moment = end.covariance() / (voxel * voxel) + shift * shift.transpose();
            let (along, range) = line(beam, &beams.origin);
            let [u, v] = across(&along);
            let (uu, uv, vv) = (u.dot(&(moment * u)), u.dot(&(moment * v)), v.dot(&(moment * v)));
            let sigma_across = sigma(f64::midpoint(uu, vv) + libm::hypot((uu - vv) / 2.0, uv));
            let sigma_along = sigma(along.dot(&(moment * along)));
            let half_voxel = along.abs().sum() / 2.0 + ROUNDING;
            Self {
                along,
                range,
                sigma_along,
                sigma_across,
                widening: (sigma_across - sensor_sigma).abs() / range.max(1.0),
                slope: FOOTPRINT * cell_angle,
                half_voxel,
                depth: half_voxel + (1.0 + SIGMAS) * sigma_along,
            }
        });
        columns.collect()
    }

    /// The footprint's radius and the σ across the beam.
    fn spread(&self, distance: f64) -> (f64, f64) {
        let sigma = self.sigma_across + self.widening * (distance - self.range).max(0.0);
        (self.slope * distance.max(0.0) + ROUNDING, sigma)
    }

    /// How far from the beam's line the return can matter to a voxel's centre.
    fn width(&self, distance: f64) -> f64 {
        let (footprint, sigma) = self.spread(distance);
        HALF_DIAGONAL + footprint + SIGMAS * sigma
    }

    /// As [`Sight::size`].
    pub(super) fn size(&self) -> (Vector, f64, f64) {
        let width = self.width(self.range + self.depth);
        (self.along * self.range, self.depth + width, bricks(2.0 * self.depth, width))
    }

    /// Whether the surface, or with `shadow` what it hides, comes near a ball.
    #[inline]
    pub(super) fn meets(&self, offset: &Vector, radius: f64, shadow: bool) -> bool {
        let distance = offset.dot(&self.along);
        let (past, depth) = (distance - self.range, self.depth + radius);
        past >= -depth
            && (shadow || past <= depth)
            && offset.norm_squared() - distance * distance < (radius + self.width(distance + radius)).powi(2)
    }

    /// What the return says of the voxel at `offset`. A probability at or below `floor` may be
    /// left out, and so may a shadow unless it is asked for.
    #[inline]
    pub(super) fn influence(&self, offset: &Vector, floor: f64, shadow: bool) -> Option<Influence> {
        if !self.meets(offset, 0.0, shadow) {
            return None;
        }
        let distance = offset.dot(&self.along);
        let (past, (footprint, sigma)) = (distance - self.range, self.spread(distance));
        // From the footprint to the nearest that the voxel comes, or less.
        let gap = || {
            let aside = offset - self.along * distance;
            let length = aside.norm().max(f64::MIN_POSITIVE);
            length - aside.abs().sum() / (2.0 * length) - footprint
        };
        if past > self.depth {
            return (gap() <= SIGMAS * sigma).then_some(Influence::Shadow);
        }
        let on_the_beam = near_surface(past, self.sigma_along, self.half_voxel);
        (on_the_beam > floor).then(|| {
            let gap = gap();
            Influence::Surface(
                on_the_beam * if gap > 0.0 { libm::exp(-0.5 * (gap / sigma).powi(2)) } else { 1.0 },
            )
        })
    }
}
