use super::zone::{self, DISTANCES, SPEED, STEERING, ZONES, Zone};
use super::{Command, Fusion, Vehicle};
use crate::Result;
use crate::bayes::discrete::{Form, Program, Shape};

/// The reference's σ, as shares of the top speed and of the steering limit. With these the vehicle
/// would rather turn than slow down.
const SPEED_SIGMA: f64 = 0.2;
const STEERING_SIGMA: f64 = 1.0;

/// What each zone says about its nearest obstacle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Behaviour {
    /// Gaussians that ask for a turn away. Two of them cancel for an obstacle dead ahead, so this is not safe.
    Prescriptive,
    /// Proscriptive sigmoids on the speed, and on steering toward the obstacle's side.
    Sigmoid,
    /// A proscriptive sigmoid on the speed, and an inverted Gaussian on steering at the obstacle.
    InvertedGaussian,
    /// Proscriptive on speed and steering together, from the arcs that the vehicle would drive. It
    /// vetoes each command from which the vehicle could not stop in time, which no other form promises.
    #[default]
    Kinematic,
    /// As [`Prescriptive`](Self::Prescriptive), with the sigmoids' rule to stop when an obstacle is very near.
    PrescriptiveWithStop,
}

/// Obstacle avoidance for a [`Vehicle`] that knows the nearest distance in each of eight zones.
#[derive(Clone, Debug)]
pub struct Avoidance {
    vehicle: Vehicle,
    program: Program,
}

impl Avoidance {
    /// Builds the fusion program P(V Φ) ∏ P(Dᵢ | V Φ), whose terms are questions to the zones' programs.
    ///
    /// # Errors
    /// If a value of the vehicle is not above zero, or in one period it cannot change its speed or
    /// its steering by a fifth of the largest.
    pub fn new(vehicle: Vehicle, behaviour: Behaviour) -> Result<Self> {
        vehicle.check()?;
        let mut program = zone::commands(&vehicle)?.term(&[SPEED, STEERING], &[], Form::uniform())?;
        for (index, distance) in DISTANCES.into_iter().enumerate() {
            let zone = Zone { vehicle: &vehicle, index }.program(behaviour)?;
            program = program.variable(distance, zone::distances(&vehicle))?;
            program = program.term(&[distance], &[SPEED, STEERING], Form::question(&zone))?;
        }
        Ok(Self { vehicle, program })
    }

    /// The command for the next period: the best compromise between the zones and `reference`
    /// among those that the vehicle can reach from `current`.
    ///
    /// `distances` run from left to right; infinity means that a zone is empty. If one is missing,
    /// negative or NaN, or every command is vetoed, the answer is to stop with the wheels as they are.
    pub fn command(&self, distances: &[Option<f64>; ZONES], current: Command, reference: Command) -> Command {
        let stop = Command::new(0.0, if current.steering.is_finite() { current.steering } else { 0.0 });
        self.fuse(distances, current, reference).and_then(|fusion| fusion.best().copied()).unwrap_or(stop)
    }

    fn fuse(
        &self,
        distances: &[Option<f64>; ZONES],
        current: Command,
        reference: Command,
    ) -> Option<Fusion<Command>> {
        let vehicle = &self.vehicle;
        let known = DISTANCES.into_iter().zip(distances).map(|(name, distance)| {
            Some((name, zone::rounded_down(vehicle, distance.filter(|&distance| distance >= 0.0)?)))
        });
        let answer = self.program.ask(&[SPEED, STEERING], &known.collect::<Option<Vec<_>>>()?).ok()??;
        let commands =
            vehicle.speeds().flat_map(|v| vehicle.steerings().map(move |phi| Command::new(v, phi)));

        let within = |change: f64, rate: f64| change.abs() <= rate * vehicle.period * (1.0 + 1e-6);
        let reachable = |next: &Command| {
            within(next.speed - current.speed, vehicle.acceleration)
                && (current.speed == 0.0 || within(next.steering - current.steering, vehicle.steering_rate))
        };
        let speed = Shape::Gaussian { mean: reference.speed, sigma: SPEED_SIGMA * vehicle.top_speed };
        let steering =
            Shape::Gaussian { mean: reference.steering, sigma: STEERING_SIGMA * vehicle.steering_limit };
        let zones = Fusion::weighted(commands.zip(answer.log_probabilities().iter().copied()));
        Some(zones.veto(|next| !reachable(next)).weigh(speed, |c| c.speed).weigh(steering, |c| c.steering))
    }
}
