use crate::bayes::discrete::Shape;

/// Command fusion: the product of independent opinions on a list of commands.
///
/// A Gaussian opinion is prescriptive: it says what to do. Sigmoids, inverted Gaussians and vetoes
/// are proscriptive: they say what not to do, and leave the choice among the rest to the others.
///
/// ```
/// use palpate::bayes::discrete::Shape;
/// use palpate::guard::Fusion;
///
/// let speeds = Fusion::new([0.0, 10.0, 20.0, 30.0])
///     .weigh(Shape::Gaussian { mean: 30.0, sigma: 10.0 }, |&speed| speed)
///     .veto(|&speed| speed > 25.0);
/// assert_eq!(speeds.best(), Some(&20.0));
/// assert_eq!(speeds.veto(|_| true).best(), None);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Fusion<C> {
    /// The commands that are still allowed, each with the logarithm of its weight.
    allowed: Vec<(C, f64)>,
}

impl<C> Fusion<C> {
    /// Starts with no preference among `commands`.
    pub fn new(commands: impl IntoIterator<Item = C>) -> Self {
        Self::weighted(commands.into_iter().map(|command| (command, 0.0)))
    }

    pub(super) fn weighted(logs: impl IntoIterator<Item = (C, f64)>) -> Self {
        Self { allowed: logs.into_iter().filter(|(_, log)| log.is_finite()).collect() }
    }

    /// Multiplies each command's weight by that which `shape` gives to one of its quantities.
    pub fn weigh(self, shape: Shape, quantity: impl Fn(&C) -> f64) -> Self {
        Self::weighted(self.allowed.into_iter().map(|(command, log)| {
            let log = log + shape.log_weight(quantity(&command));
            (command, log)
        }))
    }

    /// Rules commands out, whatever any other opinion says.
    pub fn veto(mut self, forbidden: impl Fn(&C) -> bool) -> Self {
        self.allowed.retain(|(command, _)| !forbidden(command));
        self
    }

    /// The most probable command, or the first of several. With none left, the caller must stop.
    pub fn best(&self) -> Option<&C> {
        self.allowed.iter().min_by(|a, b| b.1.total_cmp(&a.1)).map(|(command, _)| command)
    }

    /// Each command that is still allowed, with its probability.
    pub fn probabilities(&self) -> impl Iterator<Item = (&C, f64)> {
        let largest = self.allowed.iter().map(|(_, log)| *log).fold(f64::NEG_INFINITY, f64::max);
        let sum: f64 = self.allowed.iter().map(|(_, log)| libm::exp(log - largest)).sum();
        self.allowed.iter().map(move |(command, log)| (command, libm::exp(log - largest) / sum))
    }
}
