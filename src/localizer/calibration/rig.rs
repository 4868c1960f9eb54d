//! The kinematic graph of one hypothesis: the arm, the balls, and the planes that they touch.

use super::{Measurements, Start};
use crate::Result;
use crate::bayes::Distribution;
use crate::calibrate::{Frame, Graph, Link, Parameter, Solution, Value};
use crate::geometry::{Angle, Cone, Point, Pose, Rotation, Vector};
use crate::recognize::measure::{Ball, Constraint, Way, Workpiece};

/// A measured normal that differs from the surface's by over this many normal errors was measured elsewhere
/// on it.
const LEANING: f64 = 2.0;

/// A graph with everything but the surface, which depends on where the balls are found to be.
pub(super) struct Rig<'a> {
    given: &'a Measurements<'a>,
    start: Workpiece,
    /// The size of the largest part that is being calibrated.
    reach: f64,
    /// What the part's own surface adds to each error.
    of_surface: f64,
    graph: Graph,
    body: Frame,
    pub part: Frame,
    /// Each ball with its frame, and the turn from the world's axes to that frame's as the arm reads.
    balls: Vec<(Ball, Frame, Rotation)>,
    /// Each parameter to report, and the nominal value that it is added to.
    pub reported: Vec<(Parameter, f64)>,
    /// The amount of each of the part's deviations.
    pub amounts: Vec<Parameter>,
}

impl<'a> Rig<'a> {
    pub fn new(given: &'a Measurements, start: &'a Start, reach: f64) -> Result<Self> {
        let (mut graph, model, shared) = (Graph::new(), &start.part.model, given.shared);
        let body = graph.unknown_pose("body", Graph::WORLD, &start.part.world_from_body, reach)?;
        let part = graph.vertex("part", body, <[f64; 3]>::from(-model.bounds().centre()))?;
        let (mut reported, mut deviations, mut amounts, mut arm) = (Vec::new(), Vec::new(), Vec::new(), None);
        if let Some(given) = &shared.arm {
            let base = graph.frame("base")?;
            graph.link(Graph::WORLD, base, Link::at(&given.world_from_base))?;
            let placed = graph.arm("arm", &given.robot, base)?;
            reported.extend(placed.offsets().map(|offset| (offset, 0.0)));
            arm = Some((given, placed));
        }
        let mut radius = Value::from(given.sensor.stylus_radius());
        if let Some(error) = &shared.stylus {
            let error = graph.free("stylus radius", error.clone())?;
            reported.push((error, given.sensor.stylus_radius()));
            radius = radius + error;
        }
        for dimension in shared.dimensions.iter().filter(|each| each.model.is(model)) {
            let error = graph.free(&dimension.name, dimension.error.clone())?;
            reported.push((error, dimension.nominal));
            deviations.push(dimension.deviation);
            amounts.push(error);
        }
        for stretch in shared.stretch().deviations(model) {
            let name = format!("size {}", ["x", "y", "z"][stretch.shares().imax()]);
            deviations.push(stretch);
            amounts.push(graph.free(&name, Distribution::uniform(-stretch.bound, stretch.bound)?)?);
        }
        let leans =
            start.part.deviations.iter().filter(|deviation| matches!(deviation.way, Way::Lean { .. }));
        for (number, lean) in (1..).zip(leans) {
            deviations.push(*lean);
            amounts.push(graph.free(&format!("lean {number}"), Distribution::normal(0.0, lean.bound)?)?);
        }
        let of_surface = if start.is_proved() { 0.0 } else { shared.surface.anywhere() };
        let mut balls = Vec::new();
        for (&reading, bend) in &start.contacts {
            let Some(contact) = given.readings[reading].contact() else { continue };
            let name = |what: &str| format!("{what} {}", reading + 1);
            let (holder, world_from_holder, [drift, sway]) = match arm
                .as_ref()
                .zip(given.joints[reading].as_ref())
            {
                Some(((given, placed), joints)) => {
                    (graph.tool_at(&name("tool"), placed, joints)?, given.world_from_tool(joints)?, [0.0; 2])
                }
                None => (Graph::WORLD, Pose::identity(), shared.arm_bounds()),
            };
            let centre = <[f64; 3]>::from(world_from_holder.inverse_transform_point(&contact.position()));
            let spread = Angle::new(contact.normal_error().unwrap_or(given.sensor.normal_error()) + sway);
            let ball = Ball {
                reading,
                centre: contact.position(),
                radius: given.sensor.stylus_radius(),
                error: contact.position_error().unwrap_or(given.sensor.position_error())
                    + drift
                    + bend
                    + of_surface,
                normal: contact
                    .normal()
                    .filter(|_| !start.part.has_leans())
                    .map(|axis| Cone { axis: *axis, spread }),
                facing: contact.approach().map(|along| Cone { axis: -*along, spread: Angle::RIGHT }),
            };
            let frame = graph.sphere(&name("ball"), holder, centre, radius.clone())?;
            balls.push((ball, frame, world_from_holder.rotation.inverse()));
        }
        let start =
            Workpiece::new(model, start.part.world_from_body, deviations).with_factors(&start.part.factors());
        Ok(Self { given, start, reach, of_surface, graph, body, part, balls, reported, amounts })
    }

    pub fn part_in(&self, solution: &Solution) -> Result<Workpiece> {
        let mut part = Workpiece { world_from_body: solution.pose(self.body)?, ..self.start.clone() };
        for (amount, &parameter) in part.amounts.iter_mut().zip(&self.amounts) {
            *amount = solution.estimate(parameter)?.value();
        }
        Ok(part)
    }

    /// The graph with each ball touching its tangent plane in the last solution, or at the start, and errors taken
    /// as `doubt` times their size. With `bends`, each allows for how the surface bends within the pose's covariance.
    pub fn touching(&self, last: Option<&Solution>, doubt: f64, bends: bool) -> Result<Graph> {
        let part = last.map_or_else(|| Ok(self.start.clone()), |last| self.part_in(last))?;
        let covariance = last.filter(|_| bends).map(|last| last.pose_covariance(self.body)).transpose()?;
        let (mut graph, pose, mut edges) = (self.graph.clone(), part.world_from_body, Vec::new());
        for &(mut ball, frame, turn) in &self.balls {
            if let Some(last) = last {
                ball.centre = last.pose(frame)? * Point::origin();
            }
            let (contact, place) = (part.contact(&ball), pose.inverse_transform_point(&ball.centre));
            let bend =
                covariance.map_or(0.0, |covariance| part.bend(&ball, &covariance.of_point(&pose, &place)));
            let leaning = leaning(&ball, &(pose * contact.normal));
            let sunk = leaning.map_or(0.0, |angle| ball.radius * (1.0 - angle.cos()));
            let tilt = contact.tilt.filter(|_| leaning.is_none());
            edges.push((Constraint { tilt, ..contact }, frame, turn, bend.max(sunk)));
        }
        for support in part.supports(self.given.prior, self.given.sensor.position_error() + self.of_surface) {
            let place = part.place(&support.point) + support.normal * support.gap.map_or(0.0, |(gap, _)| gap);
            let name = format!("support {}", edges.len() + 1);
            let stop = graph.vertex(&name, Graph::WORLD, <[f64; 3]>::from(pose * place))?;
            edges.push((support, stop, Rotation::identity(), 0.0));
        }
        for (number, (Constraint { point, normal, gap, tilt }, frame, turn, bend)) in (1..).zip(edges) {
            let surface =
                graph.plane(&format!("surface {number}"), self.body, self.deviated(&point), normal)?;
            if let Some((_, own)) = gap {
                graph.touch(frame, surface, Distribution::normal(0.0, (doubt * own.sigma).hypot(bend))?)?;
            }
            if let Some((seen, own)) = tilt.filter(|(_, own)| own.sigma.is_finite()) {
                let level =
                    graph.plane(&format!("normal {number}"), frame, [0.0; 3], turn * (pose * -seen))?;
                // The two planes are known to be parallel, but not how far apart.
                let any_gap = Distribution::normal(0.0, 10.0 * self.reach)?;
                graph.lay(level, surface, any_gap, Distribution::normal(0.0, doubt * own.sigma)?)?;
            }
        }
        Ok(graph)
    }

    /// A point of the drawing, as the deviations move it.
    fn deviated(&self, point: &Point) -> [Value; 3] {
        [0, 1, 2].map(|axis| {
            let moves = self.start.deviations.iter().map(|deviation| deviation.moves(point)[axis]);
            moves.zip(&self.amounts).fold(point[axis].into(), |sum, (moves, &amount)| sum + amount * moves)
        })
    }
}

/// How far a ball's measured normal is from its tangent's, in radians, if that is more than its error
/// explains. The ball then met an edge, and a loose pose has moved it round or off that.
fn leaning(ball: &Ball, normal: &Vector) -> Option<f64> {
    let measured = ball.normal.filter(|_| ball.radius > 0.0)?;
    Some(measured.axis.angle(normal)).filter(|&angle| angle > LEANING * measured.spread.radians())
}
