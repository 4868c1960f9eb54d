/// A parametric weight over one number, between 0 and 1. A width or σ of zero makes it a hard
/// constraint; a negative one, or any NaN, gives no weight at all.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// No opinion.
    Uniform,
    /// Prescribes values near `mean`.
    Gaussian {
        /// The value that is wanted.
        mean: f64,
        /// The standard deviation: the smaller, the stronger the wish.
        sigma: f64,
    },
    /// Proscribes values near `mean`, leaving both sides equal: 1 − exp(−(x − mean)²/width²).
    InvertedGaussian {
        /// The value that is forbidden.
        mean: f64,
        /// How far the ban reaches.
        width: f64,
    },
    /// Proscribes values above `limit`: the sigmoid 1/(1 + exp(4 (x − limit)/width)).
    Below {
        /// Where the weight is a half.
        limit: f64,
        /// The inverse of the slope there.
        width: f64,
    },
    /// Proscribes values below `limit`: the mirror image of [`Below`](Self::Below).
    Above {
        /// Where the weight is a half.
        limit: f64,
        /// The inverse of the slope there.
        width: f64,
    },
}

impl Shape {
    /// The weight of `value`.
    pub fn weight(self, value: f64) -> f64 {
        libm::exp(self.log_weight(value))
    }

    /// Far tails stay ordered in logarithms, where the weights themselves would all be zero.
    pub(crate) fn log_weight(self, value: f64) -> f64 {
        let log = match self {
            Self::Uniform => 0.0,
            Self::Gaussian { mean, sigma } => -0.5 * scaled(value - mean, sigma).powi(2),
            Self::InvertedGaussian { mean, width } => {
                libm::log(-libm::expm1(-scaled(value - mean, width).powi(2)))
            }
            Self::Below { limit, width } => falling(value - limit, width),
            Self::Above { limit, width } => falling(limit - value, width),
        };
        if log.is_nan() { f64::NEG_INFINITY } else { log }
    }
}

fn scaled(offset: f64, width: f64) -> f64 {
    match width {
        0.0.. if offset == 0.0 => 0.0,
        0.0.. => offset / width.abs(),
        _ => f64::NAN,
    }
}

fn falling(excess: f64, width: f64) -> f64 {
    if width == 0.0 && excess == 0.0 {
        return 0.0;
    }
    let x = 4.0 * scaled(excess, width);
    -(x.max(0.0) + libm::log1p(libm::exp(-x.abs())))
}
