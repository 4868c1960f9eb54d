//! The kinematic graph of one hypothesis: the arm, the balls, and the planes that they touch.

use nalgebra::Matrix3;

use super::{Measurements, Start};
use crate::Result;
use crate::bayes::Distribution;
use crate::calibrate::{Frame, Graph, Link, Parameter, Solution, Value};
use crate::geometry::{Angle, Cone, Point, Pose, PoseCovariance, Vector, across};
use crate::model::{Model, Tangent};
use crate::recognize::{Table, Upright};
use crate::sensor::Contact;

/// A measured normal that differs from the surface's by over this many normal errors was measured elsewhere
/// on it.
const LEANING: f64 = 2.0;

/// A graph with everything but the surface, which depends on where the balls are found to be.
pub(super) struct Rig<'a> {
    given: &'a Measurements<'a>,
    model: &'a Model,
    graph: Graph,
    pub body: Frame,
    pub part: Frame,
    balls: Vec<Ball<'a>>,
    /// Each parameter to report, and the nominal value that it is added to.
    pub reported: Vec<(Parameter, f64)>,
    /// The normal and offset of each plane that a parameter moves.
    moved: Vec<(Vector, f64, Parameter)>,
    /// Each parameter that stretches the part, and how the sizes change with it, as shares.
    stretches: Vec<(Parameter, Vector)>,
}

struct Ball<'a> {
    contact: &'a Contact,
    frame: Frame,
    /// The bound on its own error.
    error: f64,
    /// The measured normal, as a plane that the surface lies against, and the bound on its error.
    normal: Option<(Frame, f64)>,
}

/// The present estimate of the pose and the shape, by which each contact is matched to the surface.
pub(super) struct Guess {
    body_from_world: Pose,
    /// The centre of each ball, in the body frame.
    places: Vec<Point>,
    /// How far each movable plane is from where it is drawn.
    shifts: Vec<f64>,
    pub factors: Vector,
    /// The covariance of the body's pose, if each contact is to allow for how the surface bends within it.
    pub covariance: Option<PoseCovariance>,
}

impl<'a> Rig<'a> {
    pub fn new(given: &'a Measurements, start: &'a Start, reach: f64) -> Result<Self> {
        let (mut graph, model, shared) = (Graph::new(), &start.model, given.shared);
        let body = graph.unknown_pose("body", Graph::WORLD, &start.world_from_body, reach)?;
        let part = graph.vertex("part", body, <[f64; 3]>::from(-model.bounds().centre()))?;
        let (mut reported, mut moved, mut stretches, mut arm) = (Vec::new(), Vec::new(), Vec::new(), None);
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
            moved.push((dimension.normal, dimension.offset, error));
        }
        for (axis, shares) in
            shared.stretch().basis(model).column_iter().enumerate().filter(|(_, shares)| shares.max() > 0.0)
        {
            let bound = shares[axis] * model.bounds().extents()[axis];
            let error = graph
                .free(&format!("size {}", ["x", "y", "z"][axis]), Distribution::uniform(-bound, bound)?)?;
            stretches.push((error, shares / bound));
        }
        let mut balls = Vec::new();
        for &(reading, bend) in &start.contacts {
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
            let normal = contact.normal().map(|normal| {
                let plane = graph.plane(
                    &name("normal"),
                    holder,
                    centre,
                    world_from_holder.inverse_transform_vector(&-normal),
                );
                plane.map(|plane| {
                    (plane, contact.normal_error().unwrap_or(given.sensor.normal_error()) + sway)
                })
            });
            balls.push(Ball {
                contact,
                normal: normal.transpose()?,
                frame: graph.sphere(&name("ball"), holder, centre, radius.clone())?,
                error: contact.position_error().unwrap_or(given.sensor.position_error()) + drift + bend,
            });
        }
        Ok(Self { given, model, graph, body, part, balls, reported, moved, stretches })
    }

    pub fn first_guess(&self, start: &Start) -> Guess {
        let body_from_world = start.world_from_body.inverse();
        let places = self.balls.iter().map(|ball| body_from_world * ball.contact.position()).collect();
        Guess {
            body_from_world,
            places,
            shifts: vec![0.0; self.moved.len()],
            factors: start.factors,
            covariance: None,
        }
    }

    pub fn guess(&self, solution: &Solution) -> Result<Guess> {
        let body_from_world = solution.pose(self.body)?.inverse();
        let places =
            self.balls.iter().map(|ball| Ok(body_from_world * solution.pose(ball.frame)? * Point::origin()));
        let value = |parameter: Parameter| Ok(solution.estimate(parameter)?.value());
        let changes = self.stretches.iter().map(|&(parameter, shares)| Ok(shares * value(parameter)?));
        Ok(Guess {
            body_from_world,
            places: places.collect::<Result<_>>()?,
            shifts: self.moved.iter().map(|&(.., parameter)| value(parameter)).collect::<Result<_>>()?,
            factors: changes.sum::<Result<Vector>>()?.add_scalar(1.0),
            covariance: None,
        })
    }

    /// The parameters that stretch the part, and a matrix whose columns are what each adds to the sizes.
    pub fn size_rates(&self) -> (Vec<Parameter>, Matrix3<f64>) {
        let rate = |axis: usize, number: usize| {
            self.stretches
                .get(number)
                .map_or(0.0, |(_, shares)| shares[axis] * self.model.bounds().extents()[axis])
        };
        (self.stretches.iter().map(|&(parameter, _)| parameter).collect(), Matrix3::from_fn(rate))
    }

    /// The graph with each ball touching the tangent plane near its place on the body, and errors
    /// taken as `doubt` times their size.
    pub fn touching(&self, guess: &Guess, doubt: f64) -> Result<Graph> {
        let mut graph = self.graph.clone();
        for (number, (ball, place)) in self.balls.iter().zip(&guess.places).enumerate() {
            let (touched, point) = self.matched(ball.contact, *place, guess);
            let plane = graph.plane(&format!("surface {}", number + 1), self.body, point, touched.normal)?;
            let leaning = self.leaning(ball, &touched, guess);
            let sunk = leaning.map_or(0.0, |angle| self.given.sensor.stylus_radius() * (1.0 - angle.cos()));
            let sigma =
                (doubt * ball.error / 5f64.sqrt()).hypot(self.bend(ball.contact, place, guess).max(sunk));
            graph.touch(ball.frame, plane, Distribution::normal(0.0, sigma)?)?;
            // On an edge the normal only repeats the ball's position.
            if let Some((measured, error)) = ball.normal.filter(|_| !touched.rolls && leaning.is_none()) {
                graph.lay(
                    measured,
                    plane,
                    self.any_gap()?,
                    Distribution::normal(0.0, doubt * error / 2.0)?,
                )?;
            }
        }
        self.support(&mut graph, guess, doubt)?;
        self.hold_spin(&mut graph, guess)?;
        Ok(graph)
    }

    /// Adds the table or the upright side, with the spreads that a hypothesis's own fit takes them to have.
    fn support(&self, graph: &mut Graph, guess: &Guess, doubt: f64) -> Result<()> {
        let (prior, error) = (self.given.prior, self.given.sensor.position_error());
        let base =
            |table: &Table| self.model.base_towards(&guess.factors, &(guess.body_from_world * -*table.up));
        if let Some((table, (normal, point))) = prior.table.and_then(|table| Some((table, base(&table)?))) {
            let top = graph.plane("table", Graph::WORLD, <[f64; 3]>::from(table.point), *table.up)?;
            let base = graph.plane("underside", self.body, self.stretched(&point), normal)?;
            let [height, tilt] =
                Table::play(error, self.model, &normal, &self.given.shared.stretch().shares(self.model));
            // A part lies flat far more often than it uses up its allowance for tilt.
            let flat = Table::tilt(error, self.model) * 5.0 / 6.0;
            let [gap, tilt] =
                [height / 3f64.sqrt(), tilt - flat].map(|sigma| Distribution::normal(0.0, doubt * sigma));
            graph.lay(base, top, gap?, tilt?)?;
        } else if let Some(upright) = prior.upright.filter(|upright| upright.angle < Upright::NARROW) {
            let middle = <[f64; 3]>::from(guess.body_from_world.inverse_transform_point(&Point::origin()));
            let level = graph.plane("level", Graph::WORLD, middle, *upright.up)?;
            let base = graph.plane(
                "underside",
                self.body,
                [0.0; 3],
                -upright.in_model.component_div(&guess.factors),
            )?;
            let angle = upright.tilt(error, self.model);
            graph.lay(base, level, self.any_gap()?, Distribution::normal(0.0, doubt * angle / 2.0)?)?;
        }
        Ok(())
    }

    /// Keeps a round part from spinning. Its tangent planes would turn away from the balls, and pass for a change of size.
    fn hold_spin(&self, graph: &mut Graph, guess: &Guess) -> Result<()> {
        let Some(round) = self.model.symmetries().round else { return Ok(()) };
        let world_from_body = guess.body_from_world.inverse();
        for (number, axis) in round.axes().iter().enumerate() {
            // So far out, the part's slides count for nothing beside its spin.
            let ([out, sideways], far) = (across(axis), 1e3 * self.model.diagonal());
            let mark =
                graph.vertex(&format!("spin mark {number}"), self.body, <[f64; 3]>::from(out * far))?;
            let there = <[f64; 3]>::from(world_from_body * Point::from(out * far));
            let stop = graph.plane(
                &format!("spin stop {number}"),
                Graph::WORLD,
                there,
                world_from_body * sideways,
            )?;
            graph.touch(mark, stop, Distribution::normal(0.0, far * round.half_flat() / 3f64.sqrt())?)?;
        }
        Ok(())
    }

    /// The distribution of the gap between two planes that are known to be parallel, but not how far apart.
    fn any_gap(&self) -> Result<Distribution> {
        Distribution::normal(0.0, 10.0 * self.model.diagonal())
    }

    /// How far a ball's measured normal is from its tangent's, in radians, if that is more than its error
    /// explains. The ball then met an edge, and a loose pose has moved it round or off that.
    fn leaning(&self, ball: &Ball, touched: &Tangent, guess: &Guess) -> Option<f64> {
        let (measured, (_, error)) = ball.contact.normal().zip(ball.normal)?;
        let angle = (guess.body_from_world * *measured).angle(&touched.normal);
        (self.given.sensor.stylus_radius() > 0.0 && angle > LEANING * error).then_some(angle)
    }

    /// The normals of the triangles that a contact may be on.
    fn facing(&self, contact: &Contact, guess: &Guess) -> Cone {
        let is_point = self.given.sensor.stylus_radius() == 0.0;
        let least_cos = if contact.normal().is_some() && is_point { 0.5 } else { -0.05 };
        let cone = |way: crate::Direction| Cone {
            axis: guess.body_from_world * *way,
            spread: Angle::from_cos(least_cos),
        };
        contact.normal().or(contact.approach().map(|along| -along)).map_or(Cone::EVERYWHERE, cone)
    }

    /// How far the surface typically is from a ball's tangent, given the doubt in the pose.
    fn bend(&self, contact: &Contact, place: &Point, guess: &Guess) -> f64 {
        let Some(covariance) = guess.covariance else { return 0.0 };
        let back = guess.body_from_world.rotation.to_rotation_matrix();
        let spread = back * covariance.of_point(&guess.body_from_world.inverse(), place) * back.transpose();
        let (stylus, facing) = (self.given.sensor.stylus_radius(), self.facing(contact, guess));
        self.model.bend(&guess.factors, place, stylus, &facing, &spread)
    }

    /// The tangent near a ball, and its point as the parameters move it.
    fn matched(&self, contact: &Contact, mut place: Point, guess: &Guess) -> (Tangent, [Value; 3]) {
        let (stylus, facing) = (self.given.sensor.stylus_radius(), self.facing(contact, guess));
        let tangent = |place: &Point| self.model.tangent(&guess.factors, place, stylus, &facing);
        let (mut touched, mut moves) = (tangent(&place), Vec::new());
        for (&(outward, offset, parameter), shift) in self.moved.iter().zip(&guess.shifts) {
            let is_on_plane = |tangent: &Tangent| {
                (outward.dot(&tangent.point.coords) - offset).abs() < 1e-5 * self.model.diagonal()
            };
            // Near a plane that has moved, the ball is matched as if it had moved back with it.
            let moved_back = tangent(&(place - outward * *shift));
            if is_on_plane(&touched) || is_on_plane(&moved_back) {
                (place, touched) = (place - outward * *shift, moved_back);
                moves.push((outward, parameter));
            }
        }
        let mut point = self.stretched(&touched.point);
        for (outward, parameter) in moves {
            point = std::array::from_fn(|axis| point[axis].clone() + parameter * outward[axis]);
        }
        (touched, point)
    }

    fn stretched(&self, point: &Point) -> [Value; 3] {
        [0, 1, 2].map(|axis| {
            let add = |sum: Value, &(parameter, shares): &(Parameter, Vector)| {
                sum + parameter * (shares[axis] * point[axis])
            };
            self.stretches.iter().fold(point[axis].into(), add)
        })
    }
}
