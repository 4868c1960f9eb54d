//! The kinematic chain in a URDF file. Only joints matter, so the rest is skipped unchecked.

use std::path::Path;

use nalgebra::Quaternion;
use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::links::Links;
use super::reader::exactly;
use super::{Lines, read_limited};
use crate::calibrate::{Joint, Robot};
use crate::error::within_limit;
use crate::geometry::Rotation;
use crate::io::Unit;
use crate::io::text::printable;
use crate::{Error, Pose, Result, Vector};

const MOST_DEPTH: u64 = 64;
const MOST_JOINTS: u64 = 10_000;
const MOST_ATTRIBUTES: u64 = 64;

/// The elements of a joint that matter. Where one is repeated, ROS takes the first.
const DETAILS: [&str; 6] = ["parent", "child", "axis", "limit", "mimic", "origin"];

/// A `<joint>`.
pub(super) struct Entry {
    pub(super) name: String,
    kind: String,
    pub(super) line: usize,
    pub(super) parent: String,
    pub(super) child: String,
    pub(super) origin: Pose,
    axis: Vector,
    limits: Option<(f64, f64)>,
    mimics: bool,
    /// Which of [`DETAILS`] have been read.
    has_detail: [bool; DETAILS.len()],
}

impl Robot {
    /// Reads the chain from a URDF file's root link to the link `tip`, with lengths converted from
    /// metres to `unit`. With no `tip`, it ends at `tool0` or else at the only end that moves.
    ///
    /// # Errors
    /// If the file cannot be read, is over 8 MiB, is an unexpanded xacro, has no such chain, or the
    /// chain has a floating, planar or mimic joint. The error gives the file and line.
    pub fn load_urdf(path: impl AsRef<Path>, tip: Option<&str>, unit: Unit) -> Result<Self> {
        let path = path.as_ref();
        Self::parse_urdf(&read_limited(path)?, tip, unit).map_err(|error| error.in_file(path))
    }

    /// The same from text, such as ROS's `robot_description`.
    ///
    /// # Errors
    /// As for [`load_urdf`](Self::load_urdf).
    pub fn parse_urdf(text: &str, tip: Option<&str>, unit: Unit) -> Result<Self> {
        Self::from_urdf(text, tip, unit).map_err(printable)
    }

    fn from_urdf(text: &str, tip: Option<&str>, unit: Unit) -> Result<Self> {
        let (entries, scale) = (entries(text)?, Unit::Metre.factor_to(unit));
        let (mut joints, mut carried) = (Vec::new(), Pose::identity());
        let scaled = |pose: Pose| Pose::from_parts((pose.translation.vector * scale).into(), pose.rotation);
        let links = Links::new(&entries)?;
        let chain = links.chain(tip)?;
        for entry in &chain {
            carried *= scaled(entry.origin);
            if entry.moves() {
                joints.push(entry.joint(&carried, scale).map_err(|error| error.at_line(entry.line))?);
                carried = Pose::identity();
            }
        }
        let base = links.controller_base(&chain).map(|(link, pose)| (link, scaled(pose)));
        Ok(Self::new(joints)?.with_tool(&carried)?.with_links(chain[0].parent.clone(), base))
    }
}

impl Entry {
    pub(super) fn moves(&self) -> bool {
        self.kind != "fixed"
    }

    fn joint(&self, origin: &Pose, scale: f64) -> Result<Joint> {
        let kind = if self.mimics { "mimic" } else { &self.kind };
        let (joint, scale) = match kind {
            "continuous" => return Joint::revolute(&self.name, origin, self.axis),
            "revolute" => (Joint::revolute(&self.name, origin, self.axis)?, 1.0),
            "prismatic" => (Joint::prismatic(&self.name, origin, self.axis)?, scale),
            _ => {
                let supported = "only revolute, continuous, prismatic and fixed joints can be in an arm";
                return Err(Error::Unsupported(format!(
                    "joint `{}` is of type `{kind}`, and {supported}",
                    self.name
                )));
            }
        };
        // CAD exporters write 0 for both limits when none were given.
        match self.limits.filter(|limits| *limits != (0.0, 0.0)) {
            Some((low, high)) => joint.with_limits(low * scale, high * scale),
            None => Ok(joint),
        }
    }
}

fn not_xml(error: impl std::fmt::Display) -> Error {
    Error::Malformed(format!("this is not well-formed XML: {error}"))
}

fn entries(text: &str) -> Result<Vec<Entry>> {
    let (lines, mut reader) = (Lines::of(text)?, quick_xml::Reader::from_str(text));
    let mut scan = Scan::default();
    loop {
        let line = lines.at(reader.buffer_position() as usize);
        let event = reader
            .read_event()
            .map_err(|error| not_xml(error).at_line(lines.at(reader.error_position() as usize)))?;
        match &event {
            Event::Start(element) | Event::Empty(element) => {
                scan.open(element, line).map_err(|error| error.at_line(line))?;
                scan.depth += u64::from(matches!(event, Event::Start(_)));
            }
            Event::End(_) => scan.depth = scan.depth.saturating_sub(1),
            Event::Eof if scan.depth > 0 => return Err(not_xml("it ends inside an element").at_line(line)),
            Event::Eof if !scan.started => {
                return Err(Error::Malformed("there is no <robot> element".into()));
            }
            Event::Eof => return Ok(scan.entries),
            _ => {}
        }
    }
}

#[derive(Default)]
struct Scan {
    entries: Vec<Entry>,
    depth: u64,
    started: bool,
    in_joint: bool,
}

impl Scan {
    fn open(&mut self, element: &BytesStart, line: usize) -> Result<()> {
        within_limit("nested elements", self.depth + 1, MOST_DEPTH)?;
        let tag = element.name().0;
        let in_kinematics = if self.depth == 1 { tag == "joint" } else { self.depth == 2 && self.in_joint };
        let has_macro =
            in_kinematics && ["${", "$("].iter().any(|sign| element.attributes_raw().contains(sign));
        if tag.starts_with("xacro:") || has_macro {
            return Err(Error::Unsupported(format!(
                "<{tag}> is unexpanded xacro: run `xacro FILE > robot.urdf` first"
            )));
        }
        match self.depth {
            0 if tag != "robot" || self.started => {
                Err(Error::Malformed(format!("a URDF is one <robot> element, not <{tag}>")))
            }
            0 => {
                self.started = true;
                Ok(())
            }
            1 => {
                self.in_joint = in_kinematics;
                if in_kinematics { self.begin_joint(element, line) } else { Ok(()) }
            }
            _ => self
                .entries
                .last_mut()
                .filter(|_| in_kinematics)
                .map_or(Ok(()), |joint| describe(joint, element)),
        }
    }

    fn begin_joint(&mut self, element: &BytesStart, line: usize) -> Result<()> {
        within_limit("joints", self.entries.len() as u64 + 1, MOST_JOINTS)?;
        let [name, kind] = ["name", "type"].map(|key| required(element, key));
        let (origin, axis, parent, child) = (Pose::identity(), Vector::x(), String::new(), String::new());
        self.entries.push(Entry {
            name: name?,
            kind: kind?,
            line,
            parent,
            child,
            origin,
            axis,
            limits: None,
            mimics: false,
            has_detail: Default::default(),
        });
        Ok(())
    }
}

fn describe(joint: &mut Entry, element: &BytesStart) -> Result<()> {
    let tag = element.name().0;
    let Some(detail) = DETAILS.iter().position(|known| *known == tag) else { return Ok(()) };
    if std::mem::replace(&mut joint.has_detail[detail], true) {
        return Ok(());
    }
    match tag {
        "parent" => joint.parent = required(element, "link")?,
        "child" => joint.child = required(element, "link")?,
        "axis" => joint.axis = numbers(element, "xyz", [1.0, 0.0, 0.0])?.into(),
        "limit" => {
            joint.limits = Some((numbers(element, "lower", [0.0])?[0], numbers(element, "upper", [0.0])?[0]));
        }
        "mimic" => joint.mimics = true,
        _ => joint.origin = origin(element)?,
    }
    Ok(())
}

fn origin(element: &BytesStart) -> Result<Pose> {
    // A misspelt attribute would otherwise read as zero.
    let mut keys = element.attributes().flatten().map(|attribute| attribute.key.0);
    if let Some(key) = keys.find(|key| !matches!(*key, "xyz" | "rpy" | "quat_xyzw")) {
        return Err(Error::unknown("attribute of <origin>", key));
    }
    let rotation = match (attribute(element, "rpy")?, attribute(element, "quat_xyzw")?) {
        (Some(_), Some(_)) => return Err(Error::Malformed("<origin> has both `rpy` and `quat_xyzw`".into())),
        (None, Some(_)) => {
            let quaternion = Quaternion::from(numbers(element, "quat_xyzw", [0.0; 4])?);
            if (quaternion.norm() - 1.0).abs() > 0.01 {
                return Err(Error::invalid("the length of `quat_xyzw`", quaternion.norm() as f32, "1"));
            }
            Rotation::new_normalize(quaternion)
        }
        (_, None) => {
            let [roll, pitch, yaw] = numbers(element, "rpy", [0.0; 3])?;
            Rotation::from_euler_angles(roll, pitch, yaw)
        }
    };
    Ok(Pose::from_parts(Vector::from(numbers(element, "xyz", [0.0; 3])?).into(), rotation))
}

fn attribute(element: &BytesStart, key: &str) -> Result<Option<String>> {
    let mut found = None;
    for (count, attribute) in element.attributes().enumerate() {
        within_limit("attributes of an element", count as u64 + 1, MOST_ATTRIBUTES)?;
        let attribute = attribute.map_err(not_xml)?;
        if attribute.key.0 == key {
            found =
                Some(attribute.normalized_value(XmlVersion::Implicit1_0).map_err(not_xml)?.trim().to_owned());
        }
    }
    Ok(found)
}

fn required(element: &BytesStart, key: &str) -> Result<String> {
    attribute(element, key)?.ok_or_else(|| Error::Malformed(format!("<{}> has no `{key}`", element.name().0)))
}

fn numbers<const N: usize>(element: &BytesStart, key: &str, usual: [f64; N]) -> Result<[f64; N]> {
    let Some(text) = attribute(element, key)? else { return Ok(usual) };
    let number = |word: &str| {
        let finite = word.parse().ok().filter(|number: &f64| number.is_finite());
        finite.ok_or_else(|| {
            Error::invalid(&format!("an entry of `{key}`"), format!("{word:?}"), "a number such as 0.5")
        })
    };
    exactly(key, text.split_whitespace().map(number).collect::<Result<_>>()?)
}
