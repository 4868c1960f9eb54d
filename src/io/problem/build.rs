//! From the text of a problem file to its graph.

use std::path::Path;

use rustc_hash::FxHashMap;

use toml::Spanned;

use super::reader::{Reader, exactly, in_order};
use super::spec::{self, File, Name, Numbers};
use super::{Lines, Problem, ReadingsHook};
use crate::bayes::Distribution;
use crate::calibrate::{Arm, Frame, Goal, Graph, Robot};
use crate::error::within_limit;
use crate::io::text::printable;
use crate::io::{Unit, from_toml};
use crate::{Error, Result};

const MOST_ROBOTS: u64 = 32;
const MOST_ARMS: u64 = 1000;
/// Each pass adds whatever stands on something already there, so order in the file is free.
const MOST_PASSES: usize = 16;

pub(super) fn build(text: &str, unit: Unit, folder: &Path, hook: ReadingsHook) -> Result<Problem> {
    problem(text, unit, folder, hook).map_err(printable)
}

fn problem(text: &str, unit: Unit, folder: &Path, hook: ReadingsHook) -> Result<Problem> {
    let (mut reader, mut graph) = (Reader::new(Lines::of(text)?), Graph::new());
    let file: File = from_toml(text)?;
    let unit = file.unit.as_ref().map_or(Ok(unit), |name| reader.at(name, |name| name.parse()))?;
    if let Some(goal) = &file.goal {
        graph.set_goal(reader.at(goal, |name| match name.as_str() {
            "estimate" => Ok(Goal::Estimate),
            "command" => Ok(Goal::Command),
            _ => Err(Error::invalid("`goal`", name, "estimate or command")),
        })?);
    }
    add_parameters(&file, &mut reader, &mut graph)?;
    within_limit("robots", file.robots.len() as u64, MOST_ROBOTS)?;
    within_limit("arms", file.arm.len() as u64, MOST_ARMS)?;
    let mut robots = FxHashMap::default();
    for (name, robot) in in_order(&file.robots) {
        robots.insert(name.as_str(), reader.at(robot, |robot| reader.robot(robot, folder, unit))?);
    }

    let mut builder = Builder { reader: &reader, graph, robots, arms: FxHashMap::default(), hook };
    builder.add_all(&file)?;
    builder.graph.set_line(None);
    builder.graph.check()?;
    let unknown = file.frame.iter().map(Spanned::get_ref).filter(|frame| frame.reach.is_some());
    let unknown_poses = unknown.filter_map(|frame| Some(frame.name.as_ref()?.get_ref().clone())).collect();
    Ok(Problem { graph: builder.graph, unit, unknown_poses, file: None })
}

fn add_parameters(file: &File, reader: &mut Reader, graph: &mut Graph) -> Result<()> {
    for (name, number) in in_order(&file.constants) {
        let value = reader.number(name, number)?.into();
        reader.define(name, value).map_err(|error| error.at_line(reader.line(number)))?;
    }
    for (table, unknown) in [(&file.unknown, true), (&file.free, false)] {
        for (name, law) in in_order(table) {
            let parameter = reader.at(law, |entry| {
                let prior = reader.distribution(name, law)?;
                let parameter = if unknown { graph.unknown(name, prior) } else { graph.free(name, prior) }?;
                if let Some(start) = &entry.start {
                    graph.start_at(parameter, reader.number("start", start)?)?;
                }
                Ok(parameter)
            })?;
            reader.define(name, parameter.into()).map_err(|error| error.at_line(reader.line(law)))?;
        }
    }
    Ok(())
}

/// Something that cannot be added before what it stands on.
#[derive(Clone, Copy)]
enum Item<'a> {
    UnknownPose(&'a Spanned<spec::Frame>),
    Arm(&'a Spanned<spec::Arm>),
    Tool(&'a Spanned<spec::Tool>),
    Entity(&'a Spanned<spec::Entity>),
}

struct Builder<'a> {
    reader: &'a Reader,
    graph: Graph,
    robots: FxHashMap<&'a str, Robot>,
    arms: FxHashMap<String, (Arm, Robot)>,
    hook: ReadingsHook<'a>,
}

impl Builder<'_> {
    fn add_all(&mut self, file: &File) -> Result<()> {
        let (unknown, plain): (Vec<_>, Vec<_>) =
            file.frame.iter().partition(|frame| frame.get_ref().reach.is_some());
        plain.iter().try_for_each(|frame| {
            self.add(frame, |this, frame| this.graph.frame(name_of(frame)?).map(drop))
        })?;
        let mut waiting: Vec<Item> = (unknown.into_iter().map(Item::UnknownPose))
            .chain(file.arm.iter().map(Item::Arm))
            .chain(file.tool.iter().map(Item::Tool))
            .chain(file.entity.iter().map(Item::Entity))
            .collect();
        for pass in 1..=MOST_PASSES {
            for item in std::mem::take(&mut waiting) {
                if pass == MOST_PASSES || self.is_ready(item) {
                    self.add_item(item)?;
                } else {
                    waiting.push(item);
                }
            }
        }
        plain.iter().try_for_each(|frame| self.add(frame, Self::place_frame))?;
        file.link.iter().try_for_each(|link| self.add(link, Self::add_link))?;
        let usual_gap = file.gap.as_ref().map(|gap| self.reader.error("gap", gap)).transpose()?;
        let add_contact = |this: &mut Self, contact: &_| this.add_contact(contact, usual_gap.clone());
        file.contact.iter().try_for_each(|contact| self.add(contact, add_contact))
    }

    fn add_contact(&mut self, contact: &spec::Contact, usual_gap: Option<Distribution>) -> Result<()> {
        let (of, on) = (self.frame(Some(&contact.of))?, self.frame(Some(&contact.on))?);
        let own_gap = contact.gap.as_ref().map(|gap| self.reader.error("gap", gap)).transpose()?;
        match (own_gap.or(usual_gap), &contact.tilt) {
            (None, _) => Err(malformed!("a contact needs a `gap`, of its own or at the top of the file")),
            (Some(gap), None) => self.graph.touch(of, on, gap),
            (Some(gap), Some(tilt)) => self.graph.lay(of, on, gap, self.reader.error("tilt", tilt)?),
        }
    }

    fn add<T>(&mut self, item: &Spanned<T>, add: impl FnOnce(&mut Self, &T) -> Result<()>) -> Result<()> {
        self.graph.set_line(Some(self.reader.line(item)));
        self.reader.at(item, |item| add(self, item))
    }

    /// The frame of this name, or else the world.
    fn frame(&self, name: Option<&Name>) -> Result<Frame> {
        name.map_or(Ok(Graph::WORLD), |name| self.reader.at(name, |name| self.graph.frame_named(name)))
    }

    fn is_ready(&self, item: Item) -> bool {
        match item {
            Item::UnknownPose(frame) => self.frame(frame.get_ref().parent.as_ref()).is_ok(),
            Item::Arm(arm) => self.frame(arm.get_ref().base.as_ref()).is_ok(),
            Item::Tool(tool) => self.arms.contains_key(tool.get_ref().arm.get_ref()),
            Item::Entity(entity) => self.frame(entity.get_ref().on.as_ref()).is_ok(),
        }
    }

    fn add_item(&mut self, item: Item) -> Result<()> {
        match item {
            Item::UnknownPose(frame) => self.add(frame, Self::add_unknown_pose),
            Item::Arm(arm) => self.add(arm, Self::add_arm),
            Item::Tool(tool) => self.add(tool, Self::add_tool),
            Item::Entity(entity) => self.add(entity, Self::add_entity),
        }
    }

    fn place_frame(&mut self, frame: &spec::Frame) -> Result<()> {
        if frame.parent.is_some() {
            let (parent, child) = (self.frame(frame.parent.as_ref())?, self.frame(frame.name.as_ref())?);
            return self.graph.link(parent, child, self.reader.link(frame)?);
        }
        let bare =
            frame.xyz.is_none() && frame.rpy.is_none() && frame.error.is_empty() && frame.open.is_empty();
        if bare { Ok(()) } else { Err(malformed!("a frame with a pose needs a `parent`, such as \"world\"")) }
    }

    fn add_link(&mut self, link: &spec::Frame) -> Result<()> {
        if link.parent.is_none() || link.child.is_none() || link.name.is_some() || link.reach.is_some() {
            return Err(malformed!("a link has a `parent` and a `child`, and no `name` or `reach`"));
        }
        let (parent, child) = (self.frame(link.parent.as_ref())?, self.frame(link.child.as_ref())?);
        self.graph.link(parent, child, self.reader.link(link)?)
    }

    fn add_unknown_pose(&mut self, frame: &spec::Frame) -> Result<()> {
        let Some(reach) = frame.reach.as_ref().filter(|_| frame.error.is_empty() && frame.open.is_empty())
        else {
            return Err(malformed!("a frame with a `reach` has no `error` or `open`"));
        };
        let start = self.reader.pose(["xyz", "rpy"], frame.xyz.as_ref(), frame.rpy.as_ref())?;
        let (parent, reach) = (self.frame(frame.parent.as_ref())?, self.reader.number("reach", reach)?);
        self.graph.unknown_pose(name_of(frame)?, parent, &start, reach).map(drop)
    }

    fn add_arm(&mut self, arm: &spec::Arm) -> Result<()> {
        let (reader, name) = (self.reader, arm.name.get_ref());
        if self.arms.contains_key(name) {
            return Err(Error::invalid("an arm's name", format!("`{name}`"), "one that is not taken"));
        }
        let robot = reader.at(&arm.robot, |robot| {
            self.robots.get(robot.as_str()).ok_or_else(|| Error::unknown("robot", robot))
        })?;
        let (robot, base) = (reader.with_zero_errors(robot.clone(), arm)?, self.frame(arm.base.as_ref())?);
        self.arms.insert(name.clone(), (self.graph.arm(name, &robot, base)?, robot));
        Ok(())
    }

    fn add_tool(&mut self, tool: &spec::Tool) -> Result<()> {
        let (reader, name) = (self.reader, tool.name.get_ref());
        let (arm, robot) =
            reader.at(&tool.arm, |arm| self.arms.get(arm).ok_or_else(|| Error::unknown("arm", arm)))?;
        let frame = match (&tool.readings, &tool.degrees) {
            (Some(_), Some(_)) => return Err(malformed!("a tool has `readings` or `degrees`, not both")),
            (Some(given), _) | (_, Some(given)) => {
                let in_degrees = tool.degrees.is_some();
                let mut readings = reader.list(if in_degrees { "degrees" } else { "readings" }, given)?;
                let angles = readings
                    .iter_mut()
                    .zip(robot.joints())
                    .filter(|(_, joint)| in_degrees && joint.is_revolute());
                angles.for_each(|(reading, _)| *reading = reading.to_radians());
                (self.hook)(robot, &mut readings);
                self.graph.tool_at(name, arm, &readings)?
            }
            (None, None) => self.graph.tool_to_command(name, arm)?,
        };
        let Some(radius) = &tool.ball else { return Ok(()) };
        self.graph.sphere(&format!("{name}.ball"), frame, [0.0; 3], reader.value(radius)?).map(drop)
    }

    fn add_entity(&mut self, entity: &spec::Entity) -> Result<()> {
        let (name, on, reader, graph) =
            (entity.name.get_ref(), self.frame(entity.on.as_ref())?, self.reader, &mut self.graph);
        let places = |key, list: &[Numbers]| {
            list.iter().map(|place| reader.place(key, place)).collect::<Result<Vec<_>>>()
        };
        let spec::Entity { vertex, sphere, edge, cylinder, face, plane, cuboid, radius, normal, .. } = entity;
        let keys = [vertex, sphere, plane, cuboid].iter().filter(|key| key.is_some()).count()
            + [edge, cylinder, face].iter().filter(|key| key.is_some()).count();
        if keys != 1 {
            return Err(malformed!(
                "an entity needs exactly one of `vertex`, `sphere`, `edge`, `cylinder`, `face`, `plane` and `cuboid`"
            ));
        }
        if radius.is_some() != (sphere.is_some() || cylinder.is_some()) || normal.is_some() != plane.is_some()
        {
            return Err(malformed!(
                "a sphere or cylinder has a `radius`, a plane has a `normal`, and other entities have neither"
            ));
        }
        let radius = radius.as_ref().map(|radius| reader.value(radius)).transpose()?.unwrap_or_default();
        if let Some(centre) = vertex.as_ref().or(sphere.as_ref()) {
            let key = if sphere.is_some() { "sphere" } else { "vertex" };
            graph.sphere(name, on, reader.place(key, centre)?, radius)?;
        } else if let Some(ends) = edge.as_ref().or(cylinder.as_ref()) {
            let key = if edge.is_some() { "edge" } else { "cylinder" };
            graph.cylinder(name, on, exactly(key, places(key, ends)?)?, radius)?;
        } else if let Some(corners) = face {
            graph.face(name, on, places("face", corners)?)?;
        } else if let (Some(point), Some(normal)) = (plane, normal) {
            let (point, normal) = (reader.place("plane", point)?, reader.numbers::<3>("normal", normal)?);
            graph.plane(name, on, point, normal.into())?;
        } else if let Some(size) = cuboid {
            graph.cuboid(name, on, reader.place("cuboid", size)?)?;
        }
        Ok(())
    }
}

fn name_of(frame: &spec::Frame) -> Result<&str> {
    match (&frame.name, &frame.child) {
        (Some(name), None) => Ok(name.get_ref()),
        _ => Err(malformed!("a frame has a `name` and no `child`")),
    }
}
