//! One part at a hidden pose on a machine, and what the operator knows of it.

use std::f64::consts::{FRAC_PI_2, TAU};

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, UnitBall, UnitCircle, UnitSphere};

use super::Fault;
use super::cycle::{self, Datum};
use super::definition::{Definition, Held, PriorKind, ProbeKind, scaled};
use super::mill::Mill;
use crate::geometry::{Bounds, Direction, Point, Pose, Rotation, Vector, random_rotation};
use crate::machine::Machine;
use crate::recognize::Stretch;
use crate::simulate::{AT_EDGE, VISE_BED, flats, vise};
use crate::{Error, Model, Prior, Result, Sensor, SimulatedProbe};

/// Jaws grip this much of a part's height, and at most this many millimetres.
const GRIP: [f64; 2] = [0.25, 8.0];
/// A region is wider than its part by between these, on each side.
const SLACK: [f64; 2] = [10.0, 40.0];
/// The ball starts this far above the part, and a diagonal more.
const HEADROOM: f64 = 60.0;
/// So many parts are placed, to find one with three datums in reach.
const MOST_PLACINGS: usize = 100;

pub(super) struct Case<'a> {
    pub definition: &'a Definition,
    pub model: &'a Model,
    pub probe_kind: &'a ProbeKind,
    pub prior_kind: &'a PriorKind,
    pub is_at_edge: bool,
    pub sensor: Sensor,
    pub machine: Machine,
    pub prior: Prior,
    pub simulated: SimulatedProbe,
    /// Only a made part has them.
    pub datums: Vec<Datum>,
}

/// A true pose, what is known of it, and the machine with whatever holds the part.
struct Setting {
    world_from_body: Pose,
    prior: Prior,
    machine: Machine,
}

impl<'a> Case<'a> {
    pub fn draw(definition: &'a Definition, number: u64, rng: &mut ChaCha8Rng) -> Result<Self> {
        if definition.is_made && (definition.size_error.is_some() || definition.fault == Some(Fault::Large)) {
            return Err(Error::Conflict("a made part cannot also be stock, or too large".into()));
        }
        for _ in 0..MOST_PLACINGS {
            let case = Self::place(definition, number, rng)?;
            let Some(surface_error) = case.surface_error() else { return Ok(case) };
            if let Some(datums) = cycle::datums(&case, &Mill::new(&case, rng)) {
                let [reach, burr] = definition.made.edge_break;
                let simulated = case.simulated.with_made_part(surface_error, reach, burr)?;
                return Ok(Self { simulated, datums: datums.into(), ..case });
            }
        }
        Err(Error::Unsolvable(format!(
            "none of {MOST_PLACINGS} placed parts has a flat top and two more datums in the probe's reach"
        )))
    }

    fn place(definition: &'a Definition, number: u64, rng: &mut ChaCha8Rng) -> Result<Self> {
        let (model, probe_kind) = (pick(&definition.models, rng), pick(&definition.probes, rng));
        let prior_kind =
            definition.priors.choose_weighted(rng, |kind| kind.weight).unwrap_or(&definition.priors[0]);
        let error = *pick(&definition.position_errors, rng);
        let is_at_edge = number % 3 == 2;
        let sensor = probe_kind.sensor(error)?;
        let scale = if definition.fault == Some(Fault::Large) { definition.faults.scale } else { 1.0 };
        let mut actual = scaled(model, scale)?;
        let mut factors = Vector::repeat(1.0);
        if let Some(size_error) = definition.size_error {
            let shares = Vector::from_fn(|_, _| within(1.0, is_at_edge, rng));
            let held = model.held_to(definition.tolerance * error);
            factors += Stretch::Sizes(Vector::repeat(size_error)).basis(&held) * shares;
            actual = actual.stretched(&factors)?;
        }

        let mut placer = Placer { part: &actual, tilt: definition.tilt.to_radians(), is_at_edge, rng };
        let Setting { world_from_body, mut prior, machine } = match prior_kind.held {
            Held::Vise { distance, angle } => placer.in_vise(model, distance, angle.to_radians())?,
            Held::Table { side_is_known } => placer.on_table(side_is_known, error)?,
            Held::Air => placer.in_air(),
        };
        // The upright side is stated on the drawing, where a slanting face leans differently.
        if let Some(upright) = prior.upright.as_mut().filter(|_| definition.size_error.is_some()) {
            upright.in_model = Direction::new_normalize(upright.in_model.component_mul(&factors));
        }
        let top = placed(&actual, &world_from_body).max().z;
        let machine = probe_kind
            .on(machine)?
            .with_clearance(definition.clearance)?
            .with_start(Point::new(0.0, 0.0, top + HEADROOM + model.diagonal()))?;

        let mut simulated = SimulatedProbe::new(actual.clone(), sensor, rng.random())
            .with_pose(actual.model_pose(&world_from_body))?
            .with_machine(machine.clone())?;
        if probe_kind.normal_error.is_none() {
            simulated = simulated.without_normals();
        }
        if is_at_edge {
            simulated = simulated.with_errors_at_edge();
        }
        Ok(Self {
            definition,
            model,
            probe_kind,
            prior_kind,
            is_at_edge,
            sensor,
            machine,
            prior,
            simulated,
            datums: Vec::new(),
        })
    }

    /// `None` unless the part is made.
    pub fn surface_error(&self) -> Option<f64> {
        self.definition.is_made.then(|| self.definition.made.surface_error + flats(self.model))
    }

    pub fn datum_points(&self) -> Vec<Point> {
        self.datums.iter().map(|datum| datum.point).collect()
    }

    /// The most that a frame misplaces a datum's point.
    pub fn frame_error(&self, simulated: &SimulatedProbe, found: &Pose) -> Result<f64> {
        let (points, truth) = (self.datum_points(), simulated.frame(&self.datum_points())?);
        Ok(points.iter().map(|point| (found * point - truth * point).norm()).fold(0.0, f64::max))
    }

    pub fn tolerance(&self) -> f64 {
        self.definition.tolerance * self.sensor.position_error()
    }
}

fn pick<'a, T>(list: &'a [T], rng: &mut ChaCha8Rng) -> &'a T {
    &list[rng.random_range(0..list.len())]
}

/// The world's box around a placed part.
pub(super) fn placed(part: &Model, world_from_body: &Pose) -> Bounds {
    let corner = |sign: f64| {
        let reach = |axis| part.support(&(world_from_body.rotation.inverse() * Vector::ith(axis, sign)));
        Point::from(world_from_body.translation.vector + Vector::from_fn(|axis, _| sign * reach(axis)))
    };
    Bounds::between(corner(-1.0), corner(1.0))
}

struct Placer<'a> {
    part: &'a Model,
    tilt: f64,
    is_at_edge: bool,
    rng: &'a mut ChaCha8Rng,
}

impl Placer<'_> {
    /// The part should be square to the jaws, and is up to `distance` and `angle` from that.
    fn in_vise(&mut self, drawn: &Model, distance: f64, angle: f64) -> Result<Setting> {
        let heading = FRAC_PI_2 * f64::from(self.rng.random_range(0..4));
        let rough = self.resting(heading, VISE_BED + distance);
        let slide = if self.is_at_edge { UnitSphere.sample(self.rng) } else { UnitBall.sample(self.rng) };
        let ([x, y], lean): ([f64; 2], _) = (UnitCircle.sample(self.rng), self.within(self.tilt));
        let turn = Vector::new(x * lean, y * lean, self.within((angle * angle - lean * lean).sqrt()));
        let middle = rough.translation.vector + Vector::from(slide) * distance * AT_EDGE;
        let world_from_body = Pose::from_parts(middle.into(), Rotation::new(turn) * rough.rotation);

        let held = placed(self.part, &world_from_body);
        let jaws = held.min().z + (GRIP[0] * held.extents().z).min(GRIP[1]);
        let prior = Prior::new().near(drawn.model_pose(&rough), distance, angle)?;
        Ok(Setting {
            world_from_body,
            prior: prior.upright(rough.rotation.inverse() * Vector::z(), Vector::z(), self.tilt)?,
            machine: Machine::new().with_fixture(vise(&held, jaws)?).above(Point::origin(), Vector::z())?,
        })
    }

    /// The table's height is stated to within the position error.
    fn on_table(&mut self, side_is_known: bool, error: f64) -> Result<Setting> {
        let heading = self.rng.random_range(0.0..TAU);
        let world_from_body = self.resting(heading, 0.0);
        let stated = Point::new(0.0, 0.0, self.within(error));
        let mut prior = Prior::new().within(self.region(&world_from_body)).on_table(stated, Vector::z())?;
        if side_is_known {
            prior =
                prior.upright(world_from_body.rotation.inverse() * Vector::z(), Vector::z(), self.tilt)?;
        }
        Ok(Setting { world_from_body, prior, machine: Machine::new().above(Point::origin(), Vector::z())? })
    }

    fn in_air(&mut self) -> Setting {
        let world_from_body = Pose::from_parts(Vector::zeros().into(), random_rotation(self.rng));
        let prior = Prior::new().within(self.region(&world_from_body));
        Setting { world_from_body, prior, machine: Machine::new() }
    }

    /// The part over the origin, with a side on which it can rest at this height.
    fn resting(&mut self, heading: f64, height: f64) -> Pose {
        let poses = self.part.resting_poses();
        let level =
            poses.choose_weighted(self.rng, |pose| pose.share()).map(|pose| pose.table_from_model().rotation);
        let rotation = Rotation::new(Vector::z() * heading) * level.unwrap_or_default();
        let depth = self.part.support(&(rotation.inverse() * -Vector::z()));
        Pose::from_parts([0.0, 0.0, height + depth].into(), rotation)
    }

    /// At the edge, the part all but touches about half of the region's walls.
    fn region(&mut self, world_from_body: &Pose) -> Bounds {
        let tight = placed(self.part, world_from_body);
        let mut slack = |_, _| {
            let touches = self.is_at_edge && self.rng.random();
            self.rng.random_range(SLACK[0]..SLACK[1]) * if touches { 1.0 - AT_EDGE } else { 1.0 }
        };
        Bounds::between(tight.min() - Vector::from_fn(&mut slack), tight.max() + Vector::from_fn(&mut slack))
    }

    fn within(&mut self, bound: f64) -> f64 {
        within(bound, self.is_at_edge, self.rng)
    }
}

/// An error of either sign, up to `bound`.
fn within(bound: f64, is_at_edge: bool, rng: &mut ChaCha8Rng) -> f64 {
    let share: f64 = rng.random_range(-1.0..1.0);
    bound * AT_EDGE * if is_at_edge { share.signum() } else { share }
}
