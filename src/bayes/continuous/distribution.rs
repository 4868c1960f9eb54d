use std::f64::consts::SQRT_2;
use std::sync::Arc;

use rand_chacha::ChaCha8Rng;

use super::custom::Custom;
use super::{LN_ROOT_TAU, gaussian};
use crate::Result;
use crate::geometry::{divisor, finite};

const SMALLEST_SPREAD: f64 = 1e-30;

/// What is known of one real number.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Distribution(Shape);

#[derive(Clone, Debug)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
enum Shape {
    Normal {
        mean: f64,
        sigma: f64,
    },
    Uniform {
        low: f64,
        high: f64,
    },
    OneSided {
        edge: f64,
        excess: f64,
    },
    #[cfg_attr(feature = "python", serde(skip))]
    Custom(Arc<Custom>),
}

fn check_range(low: f64, high: f64) -> Result<()> {
    let width = finite("the high end of a range", high)? - finite("the low end of a range", low)?;
    divisor(&format!("the width of the range from {low} to {high}"), width).map(drop)
}

impl Distribution {
    /// A Gaussian.
    ///
    /// # Errors
    /// If the mean is not finite or σ is not above zero.
    pub fn normal(mean: f64, sigma: f64) -> Result<Self> {
        Ok(Self(Shape::Normal { mean: finite("the mean", mean)?, sigma: divisor("σ", sigma)? }))
    }

    /// Any value from `low` to `high`, none preferred.
    ///
    /// # Errors
    /// If the range is empty or not finite.
    pub fn uniform(low: f64, high: f64) -> Result<Self> {
        check_range(low, high)?;
        Ok(Self(Shape::Uniform { low, high }))
    }

    /// An exponential that never passes `edge` and has this `mean`, on either side of it. It suits
    /// a probe that stops short of a surface and cannot enter it.
    ///
    /// # Errors
    /// If the two are equal or not finite.
    pub fn one_sided(edge: f64, mean: f64) -> Result<Self> {
        let excess = finite("the mean", mean)? - finite("the edge", edge)?;
        divisor("the distance from a one-sided distribution's edge to its mean", excess.abs())?;
        Ok(Self(Shape::OneSided { edge, excess }))
    }

    /// Any `density` between `low` and `high`; it need not have unit area. Its area and moments
    /// come from 4096 evenly spaced points, so its peaks must be wider than their spacing.
    ///
    /// # Errors
    /// If the range is empty, or the density is negative, not finite or zero throughout.
    pub fn custom(low: f64, high: f64, density: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Result<Self> {
        check_range(low, high)?;
        Ok(Self(Shape::Custom(Arc::new(Custom::new(low, high, Box::new(density))?))))
    }

    /// A Gaussian about zero, for a σ that the crate has worked out itself.
    pub(crate) fn narrow(sigma: f64) -> Self {
        Self(Shape::Normal { mean: 0.0, sigma: sigma.max(SMALLEST_SPREAD) })
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        match &self.0 {
            Shape::Normal { mean, .. } => *mean,
            Shape::Uniform { low, high } => low.midpoint(*high),
            Shape::OneSided { edge, excess } => edge + excess,
            Shape::Custom(custom) => custom.mean,
        }
    }

    /// The standard deviation.
    pub fn sigma(&self) -> f64 {
        match &self.0 {
            Shape::Normal { sigma, .. } => *sigma,
            Shape::Uniform { low, high } => (high - low) / 12f64.sqrt(),
            Shape::OneSided { excess, .. } => excess.abs(),
            Shape::Custom(custom) => custom.sigma,
        }
    }

    /// The least and greatest possible values, which may be infinite.
    pub(crate) fn support(&self) -> (f64, f64) {
        match &self.0 {
            Shape::Normal { .. } => (f64::NEG_INFINITY, f64::INFINITY),
            Shape::Uniform { low, high } => (*low, *high),
            Shape::OneSided { edge, excess } if *excess > 0.0 => (*edge, f64::INFINITY),
            Shape::OneSided { edge, .. } => (f64::NEG_INFINITY, *edge),
            Shape::Custom(custom) => (custom.low, custom.high),
        }
    }

    /// The possible value nearest to `x`.
    pub(crate) fn nearest(&self, x: f64) -> f64 {
        let (low, high) = self.support();
        x.clamp(low, high)
    }

    pub(crate) fn is_normal(&self) -> bool {
        matches!(self.0, Shape::Normal { .. })
    }

    pub(crate) fn is_uniform(&self) -> bool {
        matches!(self.0, Shape::Uniform { .. })
    }

    pub(crate) fn is_custom(&self) -> bool {
        matches!(self.0, Shape::Custom(_))
    }

    pub(crate) fn ln_density(&self, x: f64) -> f64 {
        self.ln_kernel(x, 0.0) + self.ln_normaliser()
    }

    /// Added to `ln_kernel` at temperature zero, this gives the logarithm of the true density.
    pub(crate) fn ln_normaliser(&self) -> f64 {
        match &self.0 {
            Shape::Normal { sigma, .. } => -sigma.ln() - LN_ROOT_TAU,
            Shape::Uniform { low, high } => -(high - low).ln(),
            Shape::OneSided { excess, .. } => -excess.abs().ln(),
            Shape::Custom(custom) => -custom.sigma.ln(),
        }
    }

    /// The density up to a factor, widened by `temperature` (Mekhnacha, section 4.2.2): scales
    /// grow by 1 + T, and a hard edge becomes a Gaussian flank of width σT.
    pub(crate) fn ln_kernel(&self, x: f64, temperature: f64) -> f64 {
        let widening = 1.0 + temperature;
        let inside = self.nearest(x);
        let body = match &self.0 {
            Shape::Normal { mean, sigma } => return -0.5 * ((x - mean) / (sigma * widening)).powi(2),
            Shape::Uniform { .. } => 0.0,
            Shape::OneSided { edge, excess } => (edge - inside) / (excess * widening),
            Shape::Custom(custom) => {
                // A least value above zero lets a hot search cross stretches where the density is zero.
                let floor = 0.1 * temperature.min(1.0).powi(2);
                (custom.density(inside) * custom.sigma + floor).ln() / widening.powi(2)
            }
        };
        if inside == x { body } else { body - 0.5 * ((x - inside) / (self.sigma() * temperature)).powi(2) }
    }

    /// The value whose rank in this distribution is that of `score` in a standard Gaussian.
    /// A custom density has no such formula, and gives its highest point.
    pub(crate) fn at_score(&self, score: f64) -> f64 {
        let above = || 0.5 * libm::erfc(score / SQRT_2);
        match &self.0 {
            Shape::Normal { mean, sigma } => mean + sigma * score,
            Shape::Uniform { low, high } => (high - (high - low) * above()).max(*low),
            Shape::OneSided { edge, excess } => edge - excess * above().max(f64::MIN_POSITIVE).ln(),
            Shape::Custom(custom) => custom.mode,
        }
    }

    /// A draw: direct where there is a formula, and otherwise by Metropolis steps from `previous`.
    pub(crate) fn draw_after(&self, previous: f64, rng: &mut ChaCha8Rng) -> f64 {
        match &self.0 {
            Shape::Custom(custom) => custom.metropolis(previous, rng),
            _ => self.at_score(gaussian(rng)),
        }
    }

    pub(crate) fn draw(&self, rng: &mut ChaCha8Rng) -> f64 {
        self.draw_after(self.at_score(0.0), rng)
    }
}

#[cfg(test)]
mod tests {
    use super::super::stream;
    use super::*;

    fn examples() -> Vec<Distribution> {
        let two_peaks = |x: f64| (-8.0 * (x + 2.0).powi(2)).exp() + 3.0 * (-8.0 * (x - 1.0).powi(2)).exp();
        let all = [
            Distribution::normal(1.0, 0.5),
            Distribution::uniform(-1.0, 3.0),
            Distribution::one_sided(1.0, 1.5),
            Distribution::one_sided(0.0, -0.4),
            Distribution::custom(-4.0, 3.0, two_peaks),
        ];
        all.into_iter().map(Result::unwrap).collect()
    }

    #[test]
    fn density_draws_and_moments_agree() {
        for distribution in examples() {
            let (mean, sigma) = (distribution.mean(), distribution.sigma());
            let grid = (-100_000..100_000).map(|i| (f64::from(i) + 0.5) * 1e-4);
            let integral = |f: &dyn Fn(f64) -> f64| -> f64 {
                grid.clone().map(|x| f(x) * distribution.ln_density(x).exp() * 1e-4).sum()
            };
            assert!((integral(&|_| 1.0) - 1.0).abs() < 1e-4, "{distribution:?}");
            assert!((integral(&|x| x) - mean).abs() < 1e-4, "{distribution:?}");
            assert!((integral(&|x| (x - mean).powi(2)).sqrt() - sigma).abs() < 1e-4, "{distribution:?}");

            let (mut rng, mut x, mut sums) = (stream(1, 0), distribution.at_score(0.0), [0.0; 2]);
            for _ in 0..20_000 {
                x = distribution.draw_after(x, &mut rng);
                let score = (x - mean) / sigma;
                sums = [sums[0] + score / 2e4, sums[1] + score * score / 2e4];
            }
            assert!(sums[0].abs() < 0.03 && (sums[1] - 1.0).abs() < 0.06, "{distribution:?}: {sums:?}");
        }
    }

    #[test]
    fn heat_makes_every_value_possible_and_cooling_restores_the_density() {
        for distribution in examples() {
            assert!(distribution.ln_kernel(-50.0, 2.0).is_finite());
            let x = distribution.at_score(0.3);
            assert!((distribution.ln_kernel(x, 1e-9) - distribution.ln_kernel(x, 0.0)).abs() < 1e-6);
        }
    }
}
