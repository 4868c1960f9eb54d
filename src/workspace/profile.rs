use std::f64::consts::SQRT_2;
use std::sync::LazyLock;

use crate::Result;
use crate::error::{non_negative, positive};

/// The probability of occupancy along one beam, in closed form (Payeur's Figure 7): 0.5 behind
/// the sensor, 0 in front of it, a peak at the surface and 0.5 beyond.
///
/// With Φ the normal distribution function, σ₀ and σ the standard deviations along the beam of the
/// sensor and of the surface, r the range, and c = σ + half a voxel, it is at distance s
///
/// p(s) = ½ Φ(−s/σ₀) + Φ((s − r + c)/σ) − ½ Φ((s − r − c)/σ).
///
/// This is the mean, over both errors, of a profile that is 1 within c of the surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BeamProfile {
    range: f64,
    resolution: f64,
    sensor_sigma: f64,
    surface_sigma: f64,
}

impl BeamProfile {
    /// An exact return at `range`, for voxels of side `resolution`.
    ///
    /// # Errors
    /// If either is not above zero.
    pub fn new(range: f64, resolution: f64) -> Result<Self> {
        let (range, resolution) = (positive("a range", range)?, positive("the resolution", resolution)?);
        Ok(Self { range, resolution, sensor_sigma: 0.0, surface_sigma: 0.0 })
    }

    /// Sets the standard deviations, along the beam, of the sensor's position and the surface's.
    ///
    /// # Errors
    /// If either is negative or not finite.
    pub fn with_sigmas(self, sensor: f64, surface: f64) -> Result<Self> {
        let sensor_sigma = non_negative("the σ of the sensor's position", sensor)?;
        Ok(Self { sensor_sigma, surface_sigma: non_negative("the σ of the surface", surface)?, ..self })
    }

    /// The probability for the voxel whose centre is `distance` along the beam.
    pub fn probability(&self, distance: f64) -> f64 {
        let surface = near_surface(distance - self.range, self.surface_sigma, self.resolution / 2.0);
        (near_sensor(distance, self.sensor_sigma) + surface).min(1.0)
    }
}

pub(super) fn near_sensor(distance: f64, sigma: f64) -> f64 {
    0.5 * below(-distance, sigma)
}

pub(super) fn near_surface(past_surface: f64, sigma: f64, half_voxel: f64) -> f64 {
    let band = half_voxel + sigma;
    below(past_surface + band, sigma) - 0.5 * below(past_surface - band, sigma)
}

/// Φ(x/σ) to within 1e-5, and a step if σ is zero. A map needs it too often to call `erfc` each time.
fn below(x: f64, sigma: f64) -> f64 {
    const REACH: f64 = 5.0;
    const STEPS: f64 = 64.0;
    static TABLE: LazyLock<[f64; (2.0 * REACH * STEPS) as usize + 2]> =
        LazyLock::new(|| std::array::from_fn(|i| 0.5 * libm::erfc((REACH - i as f64 / STEPS) / SQRT_2)));
    if x.abs() >= REACH * sigma {
        return f64::from(x > 0.0);
    }
    let place = (x / sigma + REACH) * STEPS;
    let index = place as u16;
    let (low, high) = (TABLE[usize::from(index)], TABLE[usize::from(index) + 1]);
    low + (high - low) * (place - f64::from(index))
}
