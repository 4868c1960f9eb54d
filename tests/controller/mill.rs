//! A ball and a block, with nothing of palpate's own geometry. Lengths are in millimetres.

use palpate::{Point, Pose, Vector};

pub const BALL: f64 = 1.5;
pub const BLOCK: Vector = Vector::new(60.0, 40.0, 20.0);
pub const HOME: Point = Point::new(-20.0, -20.0, -5.0);

#[derive(Clone, Debug)]
pub struct Mill {
    /// Of the block's low corner.
    pub part: Pose,
    pub sizes: Vector,
    pub position: Point,
    pub deceleration: f64,
    /// How fast the deceleration can change.
    pub jerk: f64,
    /// From a trip until braking begins, in seconds.
    pub delay: f64,
    pub is_jammed: bool,
    /// The numbers of the probing moves in which the probe trips halfway, in the air.
    pub false_trips: Vec<usize>,
    /// The feed of each probing move, and how many moves were not.
    pub feeds: Vec<f64>,
    pub unprotected: usize,
    /// The most that the stylus has been pushed.
    pub deepest: f64,
}

impl Mill {
    pub fn new(part: Pose) -> Self {
        Self {
            part,
            sizes: BLOCK,
            position: HOME,
            deceleration: 500.0,
            jerk: f64::INFINITY,
            delay: 0.04,
            is_jammed: false,
            false_trips: Vec::new(),
            feeds: Vec::new(),
            unprotected: 0,
            deepest: 0.0,
        }
    }

    /// From a ball at this place to the block; negative if it is pushed in.
    pub fn gap(&self, at: &Point) -> f64 {
        let outside = (self.part.inverse() * at - self.sizes / 2.0).coords.abs() - self.sizes / 2.0;
        outside.sup(&Vector::zeros()).norm() + outside.max().min(0.0) - BALL
    }

    pub fn is_tripped(&self) -> bool {
        self.is_jammed || self.gap(&self.position) <= 0.0
    }

    pub fn go(&mut self, to: Point) {
        self.unprotected += usize::from(to != self.position);
        self.position = to;
    }

    /// Goes until the probe reads as `until`, and brakes. Returns where it first did.
    pub fn probe(&mut self, to: Point, feed: f64, until: bool) -> Option<Point> {
        let (from, length) = (self.position, (to - self.position).norm());
        let at = |travel: f64| if travel < length { from + (to - from) * (travel / length) } else { to };
        let mut travel = 0.0;
        while travel < length && (self.is_jammed || self.gap(&at(travel)) <= 0.0) != until {
            travel += self.gap(&at(travel)).abs().max(5e-4);
        }
        if until && self.false_trips.contains(&self.feeds.len()) {
            travel = travel.min(length) / 2.0;
        }
        let speed = feed / 60.0;
        self.position = at(travel + speed * self.delay + self.braking_distance(speed));
        self.deepest = self.deepest.max(-self.gap(&self.position));
        self.feeds.push(feed);
        (travel < length).then(|| at(travel))
    }

    /// The deceleration rises to a peak and falls again, so the mean speed is half of the first.
    fn braking_distance(&self, speed: f64) -> f64 {
        let peak = self.deceleration.min((speed * self.jerk).sqrt());
        speed / 2.0 * (speed / peak + peak / self.jerk)
    }

    /// The farthest that a corner of the block is from where a work offset at its low corner puts it.
    pub fn error_of(&self, origin: Point, heading: f64) -> f64 {
        let work = Pose::new(origin.coords, Vector::z() * heading);
        let corner =
            |k: usize| Point::from(Vector::from_fn(|axis, _| self.sizes[axis] * (k >> axis & 1) as f64));
        (0..8).map(|k| (work * corner(k) - self.part * corner(k)).norm()).fold(0.0, f64::max)
    }
}
