//! The ring gauge: its shape, the touches that are made on it, and what those show.

use std::f64::consts::TAU;

use crate::geometry::{finite_point, require};
use crate::job::is_on_ray;
use crate::machine::Machine;
use crate::run::{Answer, Prober};
use crate::sensor::RingTouches;
use crate::strategy::Rivals;
use crate::{Error, Hypothesis, Model, Point, Pose, Ray, Reading, Result, Sensor, Vector};

/// The bore is touched in so many directions, and so many of those are repeated at the end.
const DIRECTIONS: u32 = 60;
const REPEATED: u32 = 4;
/// The top is touched so many times on each of two sides.
const ON_TOP: usize = 3;
/// The mesh only keeps the probe clear, and stands in for the ring in a simulation.
const SIDES: u32 = 720;
/// A ray on the top starts so many plays above its clearance.
const RUN_UP: f64 = 6.0;

pub struct Ring {
    pub model: Model,
    /// The centre of its top.
    pub at: Point,
    radii: [f64; 2],
    height: f64,
    /// The moves allow for the ball to meet it this far from where it should.
    pub play: f64,
}

/// The rays, with all that is known to be clear for them.
pub struct Plan {
    known: Rivals,
    pub rays: Vec<Ray>,
}

impl Ring {
    pub fn new([bore, outside, height]: [f64; 3], at: Point, play: f64) -> Result<Self> {
        let is_ring = bore > 0.0 && outside >= bore + 8.0 * play && height > 0.0;
        let expected =
            format!("a bore, an outside diameter that is larger by {}, and a height", (8.0 * play) as f32);
        require(is_ring, "the ring", format!("{bore},{outside},{height}"), &expected)?;
        let radii = [bore / 2.0, outside / 2.0];
        let section = [(radii[0], 0.0), (radii[1], 0.0), (radii[1], -height), (radii[0], -height)];
        let corners =
            |side: u32| section.map(|(radius, z)| Point::new(0.0, 0.0, z) + outward(side, SIDES) * radius);
        let vertices: Vec<Point> = (0..SIDES).flat_map(corners).collect();
        let quad = |a: u32| {
            let b = a - a % 4 + (a + 1) % 4;
            let [c, d] = [b, a].map(|corner| (corner + 4) % (4 * SIDES));
            [[a, b, c], [a, c, d]]
        };
        let triangles: Vec<[u32; 3]> = (0..4 * SIDES).flat_map(quad).collect();
        let (model, at) = (Model::new("ring", &vertices, &triangles)?, finite_point("the ring's place", at)?);
        Ok(Self { model, at, radii, height, play })
    }

    pub fn pose(&self) -> Pose {
        self.at.into()
    }

    /// The top comes first, so that the ball goes down only once the height is known to be right.
    pub fn plan(&self, machine: &Machine, sensor: Sensor) -> Result<Plan> {
        let (ball, play) = (sensor.stylus_radius(), self.play);
        let known = Rivals::new([Hypothesis::new(self.model.clone(), self.pose(), play)?], sensor)?;
        let known = known.with_machine(machine)?;
        let room = machine.clearance + 2.0 * play;
        let of_stem = machine.stem.map_or(f64::MAX, |[_, length]| length / 2.0);
        let depth = (self.height / 2.0).min(self.height - ball - room).min(of_stem);
        if depth < 2.0 * play || self.radii[0] < ball + room {
            return Err(Error::Conflict(
                "the ring's bore is too small for this ball and its clearance".into(),
            ));
        }
        let (rise, on_axis) = (machine.clearance + RUN_UP * play, self.at - Vector::z() * depth);
        let over = self.at + Vector::z() * (ball + rise);
        let aside = Vector::x() * f64::midpoint(self.radii[0], self.radii[1]);
        let on_top = [over + aside, over - aside]
            .into_iter()
            .flat_map(|origin| [(origin, -Vector::z(), rise); ON_TOP]);
        let headings = (0..DIRECTIONS).chain((0..REPEATED).map(|k| k * DIRECTIONS / REPEATED));
        let in_bore = headings.map(|step| (on_axis, outward(step, DIRECTIONS), self.radii[0] - ball));
        let ray = |(origin, along, travel): (Point, Vector, f64)| {
            Some(known.room().with_longest_clear(known.room().ray_from(&origin, &along, travel + play)?))
        };
        let rays: Option<Vec<Ray>> = on_top.chain(in_bore).map(ray).collect();
        let rays = rays.filter(|rays| known.moves(rays).is_ok()).ok_or_else(|| {
            let why = "the probe cannot reach the ring's top and bore within its limits and its clearance";
            Error::Unsolvable(why.into())
        })?;
        Ok(Plan { known, rays })
    }

    /// How late each of the plan's contacts is.
    pub fn touches(&self, contacts: &[Point], sensor: &Sensor, feed: Option<f64>) -> RingTouches {
        let (ball, (top, bore)) = (sensor.stylus_radius(), contacts.split_at(2 * ON_TOP));
        let on_bore = |run_out: Vector| {
            let touch = |contact: &Point| {
                let out = (contact + run_out - self.at).xy();
                let normal = -out.normalize();
                let late = out.norm() - (self.radii[0] - ball) + normal.dot(&run_out.xy());
                [normal.y.atan2(normal.x).rem_euclid(TAU), late]
            };
            bore.iter().map(touch).collect()
        };
        let top = top.iter().map(|contact| self.at.z + ball - contact.z).collect();
        let (stylus_radius, position_error) = (ball, sensor.position_error());
        let rough = RingTouches { stylus_radius, position_error, feed, bore: on_bore(Vector::zeros()), top };
        // A ball that runs out meets the bore at another normal than the machine's position has.
        RingTouches { bore: on_bore(rough.run_out()), ..rough }
    }
}

impl Plan {
    /// Makes the touches, and leaves. It also leaves at the first that finds nothing.
    pub fn drive(&self, prober: &mut dyn Prober, mut tell: impl FnMut()) -> Result<Vec<Point>> {
        let (mut contacts, (moves, way_out)) = (Vec::new(), self.known.moves(&self.rays)?);
        for (number, next) in moves.iter().enumerate() {
            let fault = match prober.make(next)? {
                Answer::Read(Reading::Contact(contact), _)
                    if is_on_ray(&contact.into(), &next.ray(), &self.known.sensor) =>
                {
                    contacts.push(contact.position());
                    tell();
                    continue;
                }
                Answer::Read(Reading::Contact(_), _) => "is off its ray",
                Answer::Read(..) => {
                    prober.leave(&self.known.moves(&self.rays[..=number])?.1.unwrap_or_default())?;
                    "found nothing; check the ring's place and size, and the probe's length"
                }
                Answer::Setback(_) => "was not made as asked",
            };
            return Err(prober.blame(Error::Unsolvable(format!("touch {} on the ring {fault}", number + 1))));
        }
        prober.leave(&way_out.unwrap_or_default())?;
        Ok(contacts)
    }
}

fn outward(step: u32, steps: u32) -> Vector {
    let (sin, cos) = (TAU * f64::from(step) / f64::from(steps)).sin_cos();
    Vector::new(cos, sin, 0.0)
}
