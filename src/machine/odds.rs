//! The chance that the machine will accept a move, judged from those that it has accepted and refused.
//!
//! Beside a part, the edge of an arm's reach is nearly flat. So each refusal is put down to a wall, which has all
//! accepted moves on one side and some of the refused move on the other. Every such wall counts as equally likely.
//! This only guides the choice of moves: no guarantee rests on it.

use std::f64::consts::PI;

use super::setback::{Experience, Refusal};
use super::{Machine, Waypoint};
use crate::geometry::{Ray, Vector};

/// Walls face along the 26 directions of a cube's faces, edges and corners, and so many more.
const FACINGS: u32 = 400;
/// If the probe turns, it may be the wrist that a wall stops. That is taken to be so many diagonals from the ball.
const WRIST: f64 = 2.0;
/// A refusal that no wall explains bars the rays within this share of the diagonal. Each barred neighbour doubles that.
const NEIGHBOURHOOD: f64 = 0.06;

#[derive(Default)]
pub(crate) struct Odds {
    /// For each wall, the ways that it may stand. A refusal gets a wall of its own if it suits none before it.
    walls: Vec<Vec<Stance>>,
    /// Rays, each with the radius that is barred around it.
    barred: Vec<(Ray, f64)>,
    is_hopeless: bool,
}

#[derive(Clone, Copy)]
struct Stance {
    facing: Vector,
    /// It stops the point that is this far from the ball along the probe's axis.
    lever: f64,
    /// It stands between these two heights along its facing.
    low: f64,
    high: f64,
}

impl Stance {
    fn height(&self, places: &[Waypoint]) -> f64 {
        let of = |place: &Waypoint| self.facing.dot(&(place.position.coords + *place.axis * self.lever));
        places.iter().map(of).fold(f64::NEG_INFINITY, f64::max)
    }
}

impl Odds {
    /// `size` is the part's diagonal.
    pub fn new(machine: &Machine, size: f64) -> Self {
        let Experience { reached, refused, .. } = &machine.experience;
        let mut odds = Self { is_hopeless: machine.experience.is_hopeless(), ..Self::default() };
        if refused.is_empty() {
            return odds;
        }
        let mut reached = reached.clone();
        reached.extend(machine.start.map(|position| Waypoint { position, axis: machine.axis }));
        let levers: &[f64] = if machine.fixed_stem().is_some() { &[0.0] } else { &[0.0, WRIST * size] };
        let mut unknown = Vec::new();
        for (facing, &lever) in facings().flat_map(|facing| levers.iter().map(move |lever| (facing, lever))) {
            let stance = Stance { facing, lever, low: 0.0, high: f64::INFINITY };
            // Until the ball is known to have been somewhere, a wall is taken to be near the first refusal.
            let low = if reached.is_empty() {
                stance.height(&refused[0].places) - size
            } else {
                stance.height(&reached)
            };
            unknown.push(Stance { low, ..stance });
        }
        for refusal in refused {
            odds.explain(refusal, &unknown, size);
        }
        odds
    }

    /// Whether every move is taken to be possible.
    pub fn is_sure(&self) -> bool {
        self.walls.is_empty() && self.barred.is_empty() && !self.is_hopeless
    }

    /// The chance that the machine can be at all of these places.
    pub fn of_places(&self, places: &[Waypoint]) -> f64 {
        let passes = |wall: &Vec<Stance>| {
            let beyond = |stance: &Stance| (stance.high - stance.height(places).max(stance.low)).max(0.0);
            wall.iter().map(beyond).sum::<f64>()
                / wall.iter().map(|stance| stance.high - stance.low).sum::<f64>()
        };
        self.walls.iter().map(passes).product()
    }

    pub fn bars(&self, ray: &Ray) -> bool {
        self.is_hopeless || self.barred.iter().any(|(other, radius)| distance(ray, other) < *radius)
    }

    fn explain(&mut self, refusal: &Refusal, unknown: &[Stance], size: f64) {
        let narrowed = |wall: &[Stance]| {
            let lowered =
                |stance: &Stance| Stance { high: stance.high.min(stance.height(&refusal.places)), ..*stance };
            let left: Vec<Stance> =
                wall.iter().map(lowered).filter(|stance| stance.high - stance.low > 1e-6 * size).collect();
            (!left.is_empty()).then_some(left)
        };
        if let Some((number, wall)) =
            self.walls.iter().enumerate().find_map(|(k, wall)| Some((k, narrowed(wall)?)))
        {
            self.walls[number] = wall;
        } else if let Some(wall) = narrowed(unknown) {
            self.walls.push(wall);
        } else {
            let neighbours =
                self.barred.iter().filter(|(other, radius)| distance(&refusal.ray, other) < 3.0 * radius);
            self.barred.push((refusal.ray, NEIGHBOURHOOD * size * 2f64.powi(neighbours.count() as i32)));
        }
    }
}

/// Between the lines of two rays that run the same way, and otherwise infinite.
fn distance(a: &Ray, b: &Ray) -> f64 {
    let are_parallel = a.direction().dot(&b.direction()) > 0.999;
    if are_parallel { (a.origin() - b.origin()).cross(&a.direction()).norm() } else { f64::INFINITY }
}

fn facings() -> impl Iterator<Item = Vector> {
    let of_cube = (0..27).map(|k| Vector::from([k % 3, k / 3 % 3, k / 9].map(|c| f64::from(c - 1))));
    let on_spiral = (0..FACINGS).map(|k| {
        let z = (2.0 * f64::from(k) + 1.0) / f64::from(FACINGS) - 1.0;
        let (sin, cos) = (f64::from(k) * PI * (3.0 - 5f64.sqrt())).sin_cos();
        Vector::new(cos, sin, 0.0) * (1.0 - z * z).sqrt() + Vector::z() * z
    });
    of_cube.filter_map(|facing| facing.try_normalize(0.0)).chain(on_spiral)
}
