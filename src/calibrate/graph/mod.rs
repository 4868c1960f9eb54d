//! Stating a problem: parameters, frames, links, entities and contacts.

mod arm;
mod checks;
mod contact;
mod entity;
mod link;
mod value;

use std::f64::consts::PI;

pub use arm::Arm;
use checks::check_name;
pub(super) use checks::{at_line, foreign};
pub(super) use contact::Relation;
pub(super) use entity::Shape;
pub use link::{Axis, Link};
pub(super) use link::{Motion, Play, Step};
use nalgebra::Translation3;
use rustc_hash::FxHashMap;
pub use value::{Parameter, Value};

use crate::bayes::Distribution;
use crate::error::{positive, within_limit};
use crate::geometry::finite_pose;
use crate::{Error, Pose, Result};

pub(super) const MOST_PARAMETERS: u64 = 1000;
const MOST_EDGES: u64 = 200_000;
const MOST_STEPS: u64 = 1_000_000;

/// A frame of a [`Graph`]. An entity (vertex, sphere, edge, cylinder, face or plane) is a frame
/// with a shape, and a part is a frame that carries entities.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Frame(pub(crate) usize);

/// What the unknowns of a problem stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// Facts to learn from measurements, such as a part's pose.
    #[default]
    Estimate,
    /// Settings to choose, such as joint angles, so that the constraints most probably hold.
    Command,
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub name: String,
    pub prior: Distribution,
    pub unknown: bool,
    pub start: Option<f64>,
}

impl Variable {
    pub fn first_value(&self) -> f64 {
        self.start.unwrap_or_else(|| self.prior.mean())
    }
}

#[derive(Clone, Debug)]
pub(super) struct FrameEntry {
    pub name: String,
    pub shape: Shape,
    /// The frame that it was made on, or else the world.
    #[cfg_attr(not(feature = "plot"), expect(dead_code, reason = "only pictures ask"))]
    pub part: usize,
    pub line: Option<usize>,
}

#[derive(Clone, Debug)]
pub(super) enum Tie {
    /// Exact steps that place a new frame: a robot's chain, or an entity on its part.
    Steps {
        steps: Vec<Step>,
        is_arm: bool,
    },
    Link(Box<Link>),
    Contact(Relation),
}

#[derive(Clone, Debug)]
pub(super) struct Edge {
    pub parent: Frame,
    pub child: Frame,
    pub tie: Tie,
    pub line: Option<usize>,
}

/// A probabilistic kinematic graph. Cycles need no declaring: any link or contact between frames
/// that are already joined closes one, and becomes a constraint.
///
/// Every method that adds something refuses a name that is taken, a number that is not finite,
/// a [`Frame`] or [`Parameter`] that this graph does not have, and anything past 1,000 parameters,
/// 16 parameters in one value, 100,000 frames, 200,000 links and contacts, or a million motions.
#[derive(Clone, Debug)]
pub struct Graph {
    pub(super) variables: Vec<Variable>,
    pub(super) frames: Vec<FrameEntry>,
    pub(super) edges: Vec<Edge>,
    pub(super) goal: Goal,
    frame_names: FxHashMap<String, Frame>,
    parameter_names: FxHashMap<String, Parameter>,
    steps: u64,
    line: Option<usize>,
}

impl Default for Graph {
    fn default() -> Self {
        Self::new()
    }
}

impl Graph {
    /// The frame named `world`, in which poses are reported.
    pub const WORLD: Frame = Frame(0);

    /// A graph with the world frame alone.
    pub fn new() -> Self {
        Self {
            variables: Vec::new(),
            frames: vec![FrameEntry { name: "world".into(), shape: Shape::ORIGIN, part: 0, line: None }],
            edges: Vec::new(),
            goal: Goal::default(),
            frame_names: [("world".to_owned(), Self::WORLD)].into_iter().collect(),
            parameter_names: FxHashMap::default(),
            steps: 0,
            line: None,
        }
    }

    /// Says what the unknowns stand for.
    pub fn set_goal(&mut self, goal: Goal) {
        self.goal = goal;
    }

    /// Adds a parameter to solve for. A uniform `prior` is the range to search.
    ///
    /// # Errors
    /// If the name is taken.
    pub fn unknown(&mut self, name: &str, prior: Distribution) -> Result<Parameter> {
        self.add_variable(Variable { name: name.to_owned(), prior, unknown: true, start: None })
    }

    /// Adds a parameter that is known only by its distribution, and is integrated out.
    ///
    /// # Errors
    /// If the name is taken.
    pub fn free(&mut self, name: &str, prior: Distribution) -> Result<Parameter> {
        self.add_variable(Variable { name: name.to_owned(), prior, unknown: false, start: None })
    }

    /// Says where to start looking for a parameter. Once every unknown has a start, the default
    /// solver looks for the solution near it and no farther.
    ///
    /// # Errors
    /// If the parameter's distribution rules the value out.
    pub fn start_at(&mut self, parameter: Parameter, start: f64) -> Result<()> {
        self.check_value("a parameter", &parameter.into())?;
        let variable = &mut self.variables[parameter.0];
        if !(start.abs() <= 1e30 && variable.prior.nearest(start) == start) {
            let what = format!("the start of `{}`", variable.name);
            return Err(Error::invalid(&what, start, "a value that its distribution allows"));
        }
        variable.start = Some(start);
        Ok(())
    }

    /// Adds a frame, to be placed by [`link`](Self::link).
    ///
    /// # Errors
    /// If the name is taken.
    pub fn frame(&mut self, name: &str) -> Result<Frame> {
        self.add_frame(name, Self::WORLD, Shape::ORIGIN)
    }

    /// Joins two frames.
    ///
    /// # Errors
    /// If they are the same frame, or a value is not finite.
    pub fn link(&mut self, parent: Frame, child: Frame, link: Link) -> Result<()> {
        link.values.iter().try_for_each(|value| self.check_value("a link's parameter", value))?;
        self.add_edge(parent, child, Tie::Link(Box::new(link)))
    }

    /// Adds a frame whose pose in `parent` is unknown: within `reach` of `start` along each of the
    /// parent's axes, and at any angle. Its parameters, `name.x` to `name.rz`, are the slides from
    /// `start` and the turns about the parent's axes.
    ///
    /// # Errors
    /// If the name is taken, `start` is not finite or `reach` is not above zero.
    pub fn unknown_pose(&mut self, name: &str, parent: Frame, start: &Pose, reach: f64) -> Result<Frame> {
        let start = finite_pose("the start of a pose", *start)?;
        let reach = positive("the reach of an unknown pose", reach)?;
        self.check_frame(parent)?;
        self.check_new_frame(name)?;
        let mut link = Link::new();
        for axis in Axis::ALL {
            // With pitch held to a half turn, each orientation has one set of angles.
            let range = [reach, reach, reach, PI, PI / 2.0, PI][axis as usize];
            let prior = Distribution::uniform(-range, range)?;
            let name = format!("{name}.{}", axis.name());
            link = link
                .with(axis, self.add_variable(Variable { name, prior, unknown: true, start: Some(0.0) })?);
        }
        let steps = std::iter::once(Step::Fixed(start.translation.into()))
            .chain(link.steps(Axis::SLIDES))
            .chain(link.steps(Axis::TURNS))
            .chain([Step::Fixed(Pose::from_parts(Translation3::identity(), start.rotation))]);
        self.add_placed(name, parent, Shape::ORIGIN, Tie::Steps { steps: steps.collect(), is_arm: false })
    }

    /// The frame or entity with this name.
    ///
    /// # Errors
    /// If there is none.
    pub fn frame_named(&self, name: &str) -> Result<Frame> {
        self.frame_names.get(name).copied().ok_or_else(|| Error::unknown("frame", name))
    }

    /// The parameter with this name.
    ///
    /// # Errors
    /// If there is none.
    pub fn parameter_named(&self, name: &str) -> Result<Parameter> {
        self.parameter_names.get(name).copied().ok_or_else(|| Error::unknown("parameter", name))
    }

    /// Notes the line of a file that what follows comes from, for errors that only solving finds.
    pub(crate) fn set_line(&mut self, line: Option<usize>) {
        self.line = line;
    }

    fn add_variable(&mut self, variable: Variable) -> Result<Parameter> {
        check_name("a parameter's name", &variable.name, self.parameter_names.contains_key(&variable.name))?;
        within_limit("parameters", self.variables.len() as u64 + 1, MOST_PARAMETERS)?;
        let parameter = Parameter(self.variables.len());
        self.parameter_names.insert(variable.name.clone(), parameter);
        self.variables.push(variable);
        Ok(parameter)
    }

    fn add_frame(&mut self, name: &str, part: Frame, shape: Shape) -> Result<Frame> {
        self.check_new_frame(name)?;
        let frame = Frame(self.frames.len());
        self.frame_names.insert(name.to_owned(), frame);
        self.frames.push(FrameEntry { name: name.to_owned(), shape, part: part.0, line: self.line });
        Ok(frame)
    }

    fn add_placed(&mut self, name: &str, parent: Frame, shape: Shape, tie: Tie) -> Result<Frame> {
        self.check_frame(parent)?;
        let steps = self.steps + if let Tie::Steps { steps, .. } = &tie { steps.len() as u64 } else { 0 };
        within_limit("motions in tools and entities", steps, MOST_STEPS)?;
        let frame = self.add_frame(name, parent, shape)?;
        self.steps = steps;
        self.add_edge(parent, frame, tie)?;
        Ok(frame)
    }

    fn add_edge(&mut self, parent: Frame, child: Frame, tie: Tie) -> Result<()> {
        self.check_frame(child)?;
        let name = &self.check_frame(parent)?.name;
        if parent == child {
            return Err(Error::Unsolvable(format!("`{name}` cannot be joined to itself")));
        }
        within_limit("links and contacts", self.edges.len() as u64 + 1, MOST_EDGES)?;
        self.edges.push(Edge { parent, child, tie, line: self.line });
        Ok(())
    }
}
