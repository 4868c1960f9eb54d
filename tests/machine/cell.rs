//! The truth that moves are held against. It shares no code with the crate: the probe is three of
//! parry's shapes, and it creeps along each line by no more than its distance from the meshes.

use palpate::machine::{Machine, Move, Waypoint};
use palpate::nalgebra::UnitQuaternion;
use palpate::{Contact, Localizer, Point, Ray, Reading, Report, Sensor, Vector};
use parry3d_f64::math::{Pose as ParryPose, Rotation as ParryRotation, Vector as ParryVector};
use parry3d_f64::query::{Ray as ParryRay, RayCast};
use parry3d_f64::shape::{Ball, Capsule, Cylinder, Shape as ParryShape, TriMesh};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, UnitSphere};

use crate::shapes::Shape;

pub const ERROR: f64 = 0.02;
pub const BALL: f64 = 2.0;
pub const STEM: [f64; 2] = [1.5, 50.0];
pub const BODY: f64 = 20.0;
pub const START: Point = Point::new(10.0, -20.0, 220.0);
/// The body has no end, and this is far enough.
const BODY_LENGTH: f64 = 600.0;
/// Nearer than this is a touch.
const TOUCH: f64 = 1e-5;

pub fn sensor() -> Sensor {
    Sensor::new(ERROR).unwrap().with_stylus_radius(BALL).unwrap()
}

pub fn mill() -> Machine {
    Machine::new().with_stem(STEM[0], STEM[1]).unwrap().with_body(BODY).unwrap().with_start(START).unwrap()
}

#[derive(Clone, Copy, Debug)]
enum Piece {
    Ball,
    Stem,
    Body,
}

const STYLUS: [Piece; 2] = [Piece::Ball, Piece::Stem];
const WHOLE: [Piece; 3] = [Piece::Ball, Piece::Stem, Piece::Body];

/// What goes wrong at the contact of this number, counted from 1.
pub enum Fault {
    None,
    /// The probe triggers so much too soon.
    Early(usize, f64),
    /// The part lies here afterwards.
    Moves(usize, Shape),
}

/// It panics at a crash, and where less than the clearance is kept.
pub struct Cell {
    part: TriMesh,
    fixture: Option<TriMesh>,
    pub clearance: f64,
    pub ball: Point,
    pub axis: Vector,
    /// For each contact, whether the stem made it.
    pub by_stem: Vec<bool>,
    /// Every place that the ball has been sent to.
    pub visited: Vec<Point>,
    last_ray: Option<Ray>,
    rng: ChaCha8Rng,
}

impl Cell {
    pub fn new(part: &Shape, fixture: Option<&Shape>, seed: u64) -> Self {
        let (part, fixture, rng) = (part.mesh(), fixture.map(Shape::mesh), ChaCha8Rng::seed_from_u64(seed));
        let (by_stem, visited) = (Vec::new(), Vec::new());
        Self {
            part,
            fixture,
            clearance: 0.0,
            ball: START,
            axis: Vector::z(),
            by_stem,
            visited,
            last_ray: None,
            rng,
        }
    }

    /// Probes until the localizer stops, and comes back out.
    pub fn run(&mut self, localizer: &mut Localizer) -> Report {
        self.run_with(localizer, Fault::None)
    }

    /// The same, with something going wrong at one contact.
    pub fn run_with(&mut self, localizer: &mut Localizer, fault: Fault) -> Report {
        let first_axis = self.axis;
        while let Some(next) = localizer.next_move().unwrap() {
            let (mut reading, along) = (self.drive(&next), *next.ray().direction());
            match (&fault, reading.contact()) {
                (&Fault::Early(number, by), Some(contact)) if number == self.by_stem.len() => {
                    let by = by.min(contact.travel() - next.ray().clear());
                    self.ball -= along * by;
                    reading = Contact::on_ray(&next.ray(), contact.position() - along * by).unwrap().into();
                }
                (Fault::Moves(number, to), Some(_)) if *number == self.by_stem.len() => self.part = to.mesh(),
                _ => {}
            }
            localizer.observe(reading).unwrap();
        }
        self.follow(&stops(&localizer.way_out().unwrap().unwrap()), &START);
        assert_eq!(self.axis, first_axis);
        localizer.report().unwrap()
    }

    pub fn drive(&mut self, next: &Move) -> Reading {
        let reading = self.drive_by(&stops(next.path().unwrap()), &next.ray());
        assert_eq!(self.axis, *next.axis());
        reading
    }

    /// The path has each stop's position and axis.
    pub fn drive_by(&mut self, path: &[(Point, Vector)], ray: &Ray) -> Reading {
        self.follow(path, &ray.origin());
        self.follow(&[], &ray.at(ray.clear()));
        let end = ray.at(ray.length());
        self.visited.push(end);
        self.assert_clear(&end, &self.part, &[Piece::Body], self.clearance);
        self.fixture.iter().for_each(|fixture| self.assert_clear(&end, fixture, &WHOLE, self.clearance));
        self.seek(ray)
    }

    /// Drives a ray with no other test. Each error is as large as it can be.
    pub fn seek(&mut self, ray: &Ray) -> Reading {
        self.ball = ray.origin();
        let touch = self.first_within(&ray.at(ray.length()), &self.part, &STYLUS, 0.0);
        (self.ball, self.last_ray) = (ray.at(touch.unwrap_or(ray.length())), Some(*ray));
        if touch.is_none() {
            return Reading::Miss(*ray);
        }
        self.by_stem.push(self.distance(&self.ball, &self.part, Piece::Ball) > 2.0 * TOUCH);
        let error = Vector::from(UnitSphere.sample(&mut self.rng)) * (ERROR - 2.0 * TOUCH);
        Contact::on_ray(ray, self.ball + error).unwrap().into()
    }

    pub fn follow(&mut self, path: &[(Point, Vector)], end: &Point) {
        for &(position, axis) in path {
            if axis == self.axis {
                self.go(&position);
            } else {
                assert!(
                    position == self.ball && axis.dot(&self.axis) > -1e-9,
                    "a turn is on the spot, and short"
                );
                let (first, turn) = (self.axis, UnitQuaternion::rotation_between(&self.axis, &axis).unwrap());
                for step in 1..=90 {
                    self.axis = turn.powf(f64::from(step) / 90.0) * first;
                    self.go(&position);
                }
                self.axis = axis;
            }
        }
        self.go(end);
    }

    fn go(&mut self, to: &Point) {
        self.visited.push(*to);
        // The stylus backs off as it came, from where it is touching.
        let is_backing_off = self.last_ray.take().is_some_and(|ray| {
            let (offset, along) = (to - ray.origin(), ray.direction());
            offset.cross(&along).norm() < 1e-9
                && (-1e-9..=(self.ball - ray.origin()).norm()).contains(&offset.dot(&along))
        });
        if !is_backing_off {
            std::iter::once(&self.part)
                .chain(&self.fixture)
                .for_each(|mesh| self.assert_clear(to, mesh, &WHOLE, self.clearance));
        }
        self.ball = *to;
    }

    /// How far the whole probe can go towards a place before it touches a shape.
    pub fn travel_to(&self, to: &Point, shape: &Shape) -> Option<f64> {
        self.first_within(to, &shape.mesh(), &WHOLE, 0.0)
    }

    fn assert_clear(&self, to: &Point, mesh: &TriMesh, pieces: &[Piece], room: f64) {
        for piece in pieces {
            let touch = self.first_within(to, mesh, &[*piece], room);
            assert!(
                touch.is_none(),
                "the {piece:?} is within {room} after {touch:?} from {} to {to}",
                self.ball
            );
        }
    }

    fn first_within(&self, to: &Point, mesh: &TriMesh, pieces: &[Piece], room: f64) -> Option<f64> {
        let (length, mut travel) = ((to - self.ball).norm(), 0.0);
        while travel <= length {
            let at = self.ball.lerp(to, travel / length.max(1e-12));
            let gap =
                pieces.iter().map(|&piece| self.distance(&at, mesh, piece)).fold(f64::MAX, f64::min) - room;
            if gap < TOUCH {
                return Some(travel);
            }
            travel += gap;
        }
        None
    }

    fn distance(&self, ball: &Point, mesh: &TriMesh, piece: Piece) -> f64 {
        let (rise, shape): (f64, &dyn ParryShape) = match piece {
            Piece::Ball => (0.0, &Ball::new(BALL)),
            Piece::Stem => (STEM[1] / 2.0, &Capsule::new_y(STEM[1] / 2.0, STEM[0])),
            Piece::Body => (STEM[1] + BODY_LENGTH / 2.0, &Cylinder::new(BODY_LENGTH / 2.0, BODY)),
        };
        let [middle, axis] =
            [(ball + self.axis * rise).coords, self.axis].map(|v| ParryVector::new(v.x, v.y, v.z));
        let pose = ParryPose::from_parts(middle, ParryRotation::from_rotation_arc(ParryVector::Y, axis));
        parry3d_f64::query::distance(&ParryPose::IDENTITY, mesh, &pose, shape).unwrap().distance
    }
}

pub fn stops(path: &[Waypoint]) -> Vec<(Point, Vector)> {
    path.iter().map(|waypoint| (waypoint.position, *waypoint.axis)).collect()
}

/// Whether the true pose is within the bound of some hypothesis.
pub fn keeps(report: &Report, truth: &palpate::Pose) -> bool {
    report.hypotheses().iter().any(|hypothesis| {
        let simulated =
            palpate::SimulatedProbe::new(hypothesis.model().clone(), sensor(), 0).with_pose(*truth).unwrap();
        simulated.distance_to(&hypothesis.world_from_model()) <= hypothesis.error_bound()
    })
}

/// `PROPTEST_CASES` asks for more than `cases`.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let usual = proptest::test_runner::Config::default();
    proptest::test_runner::Config {
        cases: if std::env::var_os("PROPTEST_CASES").is_some() { usual.cases } else { cases },
        rng_seed: proptest::test_runner::RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..usual
    }
}

/// The travel and the normal at which a beam from outside meets a mesh.
pub fn cast(mesh: &TriMesh, origin: &Point, along: &Vector) -> Option<(f64, Vector)> {
    let [origin, along] = [origin.coords, *along].map(|v| ParryVector::new(v.x, v.y, v.z));
    let hit = mesh.cast_local_ray_and_get_normal(&ParryRay::new(origin, along), f64::MAX, false)?;
    Some((hit.time_of_impact, hit.normal.to_array().into()))
}
