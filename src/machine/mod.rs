//! The machine that carries the probe: where it may go, and how it gets there.
//!
//! A [`Machine`] describes the probe's shape and its surroundings. Given one, the
//! [`Localizer`](crate::Localizer) asks for [`Move`]s that are clear for the whole probe at every
//! pose that fits.

// Inside, `room` answers how far the probe can go, from the `surroundings` and a `relief` of the part.
// `seek` makes a line into a ray with it, and `route` finds the path to that ray.
mod bump;
mod convex;
mod heights;
mod moves;
mod odds;
mod own_voxels;
mod probe;
mod reach;
mod relief;
mod room;
mod route;
mod seek;
mod setback;
mod shortest;
mod stop;
mod surroundings;
mod trail;

pub use moves::{Move, Waypoint};
pub(crate) use probe::Probe;
pub use reach::CanReach;
pub(crate) use reach::Reach;
pub(crate) use room::Room;
pub(crate) use seek::Barrier;
pub(crate) use setback::Experience;
pub use setback::Setback;
pub(crate) use stop::Stop;
pub(crate) use surroundings::Surroundings;
pub(crate) use trail::Trail;

use crate::error::{non_negative, positive};
use crate::geometry::{Bounds, Direction, Point, Pose, Rotation, Vector, direction, finite_point, spelled};
use crate::guard::ProbeGuard;
use crate::model::{Model, Stem};
use crate::recognize::Prior;
use crate::sensor::Sensor;
use crate::workspace::Obstacles;
use crate::{Error, Result};

/// The largest size that a probe may have, which is also the limit for a model.
const LARGEST: f64 = 1e12;

/// A probe's stem and body, the limits of its travel, and what it must not touch. Each piece is
/// optional. Positions are the ball's centre, in the frame of the contacts.
///
/// Paths are planned once it has a stem or a start. Until then the probe is taken as a bare ball
/// or a beam, and getting to each ray's origin is left to the caller.
///
/// ```
/// use palpate::machine::Machine;
/// use palpate::strategy::Planner;
/// use palpate::{Localizer, Model, Point, Pose, Prior, Sensor, SimulatedProbe, Vector};
///
/// let (part, sensor) = (Model::built_in("wedge")?, Sensor::new(0.02)?.with_stylus_radius(2.0)?);
/// let mill = Machine::new()
///     .with_stem(1.5, 50.0)?
///     .with_body(20.0)?
///     .above(Point::new(0.0, 0.0, 5.0), Vector::z())?
///     .with_start(Point::new(0.0, 0.0, 150.0))?;
/// let mut simulated = SimulatedProbe::new(part.clone(), sensor, 0)
///     .with_pose(Pose::translation(2.0, -1.0, 0.0))?
///     .with_machine(mill.clone())?;
///
/// let mut localizer = Localizer::new([part], sensor)
///     .with_prior(Prior::new().near(Pose::identity(), 5.0, 0.05)?)
///     .with_planner(Planner::new().with_machine(mill));
/// while let Some(next) = localizer.next_move()? {
///     localizer.observe(simulated.drive(&next)?)?;
/// }
/// simulated.leave(&localizer.way_out()?.expect("paths are planned"))?;
/// assert!(localizer.report()?.located().is_some());
/// # Ok::<(), palpate::Error>(())
/// ```
#[derive(Clone, Debug)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Machine {
    /// The stem's radius and length.
    pub(crate) stem: Option<[f64; 2]>,
    pub(crate) body: Option<f64>,
    pub(crate) axis: Direction,
    pub(crate) follows_ray: bool,
    pub(crate) fixtures: Vec<Model>,
    /// A point of the plane that the probe stays above, and its upward normal.
    pub(crate) floor: Option<(Point, Direction)>,
    pub(crate) limits: Option<Bounds>,
    pub(crate) start: Option<Point>,
    pub(crate) clearance: f64,
    pub(crate) obstacles: Option<Obstacles>,
    pub(crate) guard: Option<ProbeGuard>,
    #[cfg_attr(feature = "python", serde(skip))]
    pub(crate) reach: Option<Reach>,
    /// How the tool is turned at the start, which sets its spin about the axis.
    pub(crate) start_rotation: Rotation,
    #[cfg_attr(feature = "python", serde(skip))]
    pub(crate) experience: Experience,
}

impl Default for Machine {
    fn default() -> Self {
        Self {
            stem: None,
            body: None,
            axis: Vector::z_axis(),
            follows_ray: false,
            fixtures: Vec::new(),
            floor: None,
            limits: None,
            start: None,
            clearance: 0.0,
            obstacles: None,
            guard: None,
            reach: None,
            start_rotation: Rotation::identity(),
            experience: Experience::default(),
        }
    }
}

impl Machine {
    /// A bare ball with nothing in its way. The ball's radius is the [`Sensor`]'s.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a cylinder from the ball's centre along the probe's axis. It may be no wider than the
    /// ball. Beyond its end the probe is as wide, unless it is given a [body](Self::with_body).
    ///
    /// # Errors
    /// If the radius is negative, the length is not above zero, or either is not finite.
    pub fn with_stem(self, radius: f64, length: f64) -> Result<Self> {
        let length = size("the stem's length", positive("the stem's length", length)?)?;
        Ok(Self { stem: Some([size("the stem's radius", radius)?, length]), ..self })
    }

    /// Adds a cylinder from the stem's end onward, without end. Moves keep it from ever touching anything.
    ///
    /// # Errors
    /// If the radius is negative or not finite.
    pub fn with_body(self, radius: f64) -> Result<Self> {
        Ok(Self { body: Some(size("the body's radius", radius)?), ..self })
    }

    /// Sets the direction from the ball to the body; +z otherwise. On a mill it never changes.
    ///
    /// # Errors
    /// If it is zero or not finite.
    pub fn with_axis(self, ball_to_body: Vector) -> Result<Self> {
        Ok(Self { axis: direction("the probe's axis", ball_to_body)?, ..self })
    }

    /// Says that the machine is a robot that points the probe along each ray, ball first, and turns it only
    /// where there is room. The [axis](Self::with_axis) is then how it stands at the start.
    #[must_use]
    pub fn pointing_along_rays(self) -> Self {
        Self { follows_ray: true, ..self }
    }

    /// Adds a vise, clamp or plate, in world coordinates. It may touch the part.
    #[must_use]
    pub fn with_fixture(mut self, fixture: Model) -> Self {
        self.fixtures.push(fixture);
        self
    }

    /// Keeps the whole probe above the plane through `point` with this upward normal.
    ///
    /// # Errors
    /// If the point is not finite or the normal is zero.
    pub fn above(self, point: Point, up: Vector) -> Result<Self> {
        let floor = (finite_point("the least height", point)?, direction("the upward direction", up)?);
        Ok(Self { floor: Some(floor), ..self })
    }

    /// Keeps the ball's centre in this box.
    #[must_use]
    pub fn with_limits(self, limits: Bounds) -> Self {
        Self { limits: Some(limits), ..self }
    }

    /// Says where the ball is now, and where the way out leads back to.
    ///
    /// # Errors
    /// If it is not finite.
    pub fn with_start(self, start: Point) -> Result<Self> {
        Ok(Self { start: Some(finite_point("the start", start)?), ..self })
    }

    /// Keeps this much room from fixtures, obstacles and the table, and from the part except by the
    /// stylus as it seeks. The sensor's position error is always kept as well.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn with_clearance(self, clearance: f64) -> Result<Self> {
        Ok(Self { clearance: size("the clearance", clearance)?, ..self })
    }

    /// Keeps the probe off the obstacles of a map. The map may show the part too: a voxel that is on or in
    /// the part at every likely pose is not taken as an obstacle.
    #[must_use]
    pub fn with_obstacles(self, obstacles: Obstacles) -> Self {
        Self { obstacles: Some(obstacles), ..self }
    }

    /// Gives each move its [speeds](Move::speeds), and has rays weighed by the time that they take at them.
    #[must_use]
    pub fn with_speeds(self, guard: ProbeGuard) -> Self {
        Self { guard: Some(guard), ..self }
    }

    /// Offers only moves, and a way out, that this test allows. It gets the [tool's pose](Waypoint::pose_after) at
    /// each waypoint, at the ends of the ray, and at up to seven places between each two of those.
    ///
    /// Near the edge of reach it is asked about every ray that could be chosen, so it should be quick.
    /// It must give the same answer each time, since answers are kept.
    #[must_use]
    pub fn with_reach(self, can_reach: impl Fn(&Pose) -> bool + Send + Sync + 'static) -> Self {
        Self { reach: Some(Reach::new(can_reach)), ..self }
    }

    pub(crate) fn is_along_z(&self) -> bool {
        !self.follows_ray && *self.axis == Vector::z()
    }

    pub(crate) fn plans_paths(&self) -> bool {
        self.stem.is_some() || self.start.is_some()
    }

    /// Whether anything but the part can be in the ball's way.
    pub(crate) fn is_restrictive(&self) -> bool {
        self.plans_paths()
            || !self.fixtures.is_empty()
            || self.floor.is_some()
            || self.limits.is_some()
            || self.obstacles.is_some()
            || self.reach.is_some()
            || self.experience.has_setbacks()
    }

    /// The stem, if its axis is fixed. It then moves sideways on some rays, and can touch before the ball
    /// does.
    pub(crate) fn fixed_stem(&self) -> Option<Stem> {
        let [radius, length] = self.stem.filter(|_| !self.follows_ray)?;
        Some(Stem { axis: *self.axis, radius, length })
    }

    /// Whether the ball can set off in another direction from the end of a ray, with no turn of the probe.
    pub(crate) fn can_go_sideways(&self) -> bool {
        self.plans_paths() && !(self.follows_ray && self.stem.is_some())
    }

    /// The side that the probe comes from on a move in this direction: its axis, if it has a stem.
    pub(crate) fn axis_on(&self, along: &Vector) -> Direction {
        // Subtracting keeps negative zeros out of what is printed.
        if self.fixed_stem().is_some() {
            self.axis
        } else {
            Direction::new_unchecked(Vector::zeros() - along)
        }
    }

    /// Refuses values that cannot all be true.
    pub(crate) fn check(&self, sensor: &Sensor, prior: &Prior) -> Result<()> {
        if sensor.beam.is_some() && self.plans_paths() {
            let why = "a range sensor stays at its ray's origin, so it takes no stem or start, and no paths are planned for it";
            return Err(Error::Conflict(why.into()));
        }
        let ball = sensor.stylus_radius();
        match (self.stem, self.body) {
            (None, Some(body)) => return Err(Error::invalid("the body's radius", body, "given with a stem")),
            (Some([radius, _]), _) if radius > ball => {
                return Err(Error::invalid(
                    "the stem's radius",
                    radius,
                    &format!("at most the ball's, {ball}"),
                ));
            }
            (Some([_, length]), _) if length <= ball => {
                return Err(Error::invalid(
                    "the stem's length",
                    length,
                    &format!("more than the ball's radius, {ball}"),
                ));
            }
            (Some([radius, _]), Some(body)) if body < radius => {
                return Err(Error::invalid(
                    "the body's radius",
                    body,
                    &format!("at least the stem's, {radius}"),
                ));
            }
            _ => {}
        }
        let ends = |bounds: &Bounds| {
            format!("{} to {}", spelled(&bounds.min().coords), spelled(&bounds.max().coords))
        };
        if let Some((region, limits)) = prior.region.zip(self.limits)
            && sensor.beam.is_none()
            && region.grown(ball).shared(&limits).is_none()
        {
            return Err(Error::invalid(
                "the region",
                ends(&region),
                &format!("within reach of the limits, {}", ends(&limits)),
            ));
        }
        let Some(start) = self.start else { return Ok(()) };
        let refuse = |expected: &str| Err(Error::invalid("the start", spelled(&start.coords), expected));
        if let Some(limits) = self.limits.filter(|limits| !limits.contains(&start)) {
            return refuse(&format!("within the limits, {}", ends(&limits)));
        }
        match Surroundings::exact(self, ball).in_the_way(&Waypoint { position: start, axis: self.axis }) {
            Some(name) => refuse(&format!("where the whole probe is clear of {name}")),
            None => Ok(()),
        }
    }
}

fn size(what: &str, value: f64) -> Result<f64> {
    let is_usable = non_negative(what, value)? <= LARGEST;
    is_usable.then_some(value).ok_or_else(|| Error::invalid(what, format!("{value:e}"), "at most 1e12"))
}
