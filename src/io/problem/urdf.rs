//! The kinematic chain in a URDF file. Only joints matter, so the rest is skipped unchecked.

use std::collections::HashSet;
use std::path::Path;

use nalgebra::Quaternion;
use quick_xml::events::BytesStart;

use super::links::Links;
use super::reader::exactly;
use super::{Lines, read_limited};
use crate::calibrate::{Joint, Robot};
use crate::error::within_limit;
use crate::geometry::Rotation;
use crate::io::Unit;
use crate::io::text::printable;
use crate::io::xml::{Tag, attribute, bad_xml, required, walk};
use crate::{Error, Pose, Result, Vector};

const MOST_JOINTS: u64 = 10_000;

/// The elements of a joint that matter. Where one is repeated, ROS takes the first.
const DETAILS: [&str; 6] = ["parent", "child", "axis", "limit", "mimic", "origin"];

/// A `<joint>`.
#[derive(Default)]
pub(super) struct Entry {
    pub name: String,
    kind: String,
    pub line: usize,
    pub parent: String,
    pub child: String,
    pub origin: Pose,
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
    pub fn moves(&self) -> bool {
        self.kind != "fixed"
    }

    fn joint(&self, origin: &Pose, scale: f64) -> Result<Joint> {
        let kind = if self.mimics { "mimic" } else { &self.kind };
        let (joint, scale) = match kind {
            "continuous" => return Joint::revolute(&self.name, origin, self.axis),
            "revolute" => (Joint::revolute(&self.name, origin, self.axis)?, 1.0),
            "prismatic" => (Joint::prismatic(&self.name, origin, self.axis)?, scale),
            _ => {
                let (name, supported) = (&self.name, "only revolute, continuous, prismatic and fixed joints");
                return Err(unsupported!(
                    "joint `{name}` is of type `{kind}`, and {supported} can be in an arm"
                ));
            }
        };
        // CAD exporters write 0 for both limits when none were given.
        match self.limits.filter(|limits| *limits != (0.0, 0.0)) {
            Some((low, high)) => joint.with_limits(low * scale, high * scale),
            None => Ok(joint),
        }
    }
}

fn entries(text: &str) -> Result<Vec<Entry>> {
    let (lines, mut entries) = (Lines::of(text)?, Vec::new());
    let (mut has_robot, mut in_joint) = (false, false);
    walk(text, |tag| {
        let Tag::Open { tag: element, depth, offset } = tag else { return Ok(()) };
        let tag = element.name().0;
        if depth == 1 {
            in_joint = tag == "joint";
        }
        let in_kinematics = in_joint && (depth == 1 || depth == 2);
        let has_macro = ["${", "$("].iter().any(|sign| element.attributes_raw().contains(sign));
        if tag.starts_with("xacro:") || in_kinematics && has_macro {
            return Err(unsupported!("<{tag}> is unexpanded xacro: run `xacro FILE > robot.urdf` first"));
        }
        if in_kinematics {
            check_repeats(element)?;
        }
        match (depth, entries.last_mut()) {
            (0, _) if tag == "robot" && !has_robot => has_robot = true,
            (0, _) => return Err(malformed!("a URDF is one <robot> element, not <{tag}>")),
            (1, _) if in_joint => {
                let (name, kind) = (required(element, "name")?, required(element, "type")?);
                entries.push(Entry {
                    name,
                    kind,
                    line: lines.at(offset),
                    axis: Vector::x(),
                    ..Entry::default()
                });
            }
            (2, Some(joint)) if in_joint => describe(joint, element)?,
            _ => {}
        }
        within_limit("joints", entries.len() as u64, MOST_JOINTS)
    })?;
    if has_robot { Ok(entries) } else { Err(malformed!("there is no <robot> element")) }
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

/// Of two values for one key, neither can be trusted.
fn check_repeats(element: &BytesStart) -> Result<()> {
    let mut seen = HashSet::new();
    let mut attributes = element.attributes();
    match attributes.with_checks(false).flatten().find(|attribute| !seen.insert(attribute.key.0)) {
        Some(repeat) => Err(bad_xml(format!("`{}` is given twice", repeat.key.0))),
        None => Ok(()),
    }
}

fn origin(element: &BytesStart) -> Result<Pose> {
    // A misspelt attribute would otherwise read as zero.
    let mut keys = element.attributes().flatten().map(|attribute| attribute.key.0);
    if let Some(key) = keys.find(|key| !matches!(*key, "xyz" | "rpy" | "quat_xyzw")) {
        return Err(Error::unknown("attribute of <origin>", key));
    }
    let rotation = match (attribute(element, "rpy")?, attribute(element, "quat_xyzw")?) {
        (Some(_), Some(_)) => return Err(malformed!("<origin> has both `rpy` and `quat_xyzw`")),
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

fn numbers<const N: usize>(element: &BytesStart, key: &str, usual: [f64; N]) -> Result<[f64; N]> {
    let Some(text) = attribute(element, key)? else { return Ok(usual) };
    let refuse =
        |word| Error::invalid(&format!("an entry of `{key}`"), format!("{word:?}"), "a number such as 0.5");
    let number =
        |word| str::parse(word).ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| refuse(word));
    exactly(key, text.split_whitespace().map(number).collect::<Result<_>>()?)
}
