//! The tree of a URDF's links: which chain is the arm, and where its controller counts from.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::urdf::Entry;
use crate::{Error, Pose, Result};

/// A message names this many of a robot's ends.
const MOST_NAMED: usize = 12;

pub(super) struct Links<'a> {
    entries: &'a [Entry],
    /// The joint above each link but the root.
    above: FxHashMap<&'a str, &'a Entry>,
}

impl<'a> Links<'a> {
    pub fn new(entries: &'a [Entry]) -> Result<Self> {
        let mut above = FxHashMap::default();
        for entry @ Entry { name, parent, child, line, .. } in entries {
            if parent.is_empty() || child.is_empty() {
                return Err(malformed!("joint `{name}` needs a parent and a child").at_line(*line));
            }
            if above.insert(child.as_str(), entry).is_some() {
                return Err(malformed!("link `{child}` is the child of two joints").at_line(*line));
            }
        }
        Ok(Self { entries, above })
    }

    /// The joints from the root to the tip, of which there is at least one.
    pub fn chain(&self, tip: Option<&str>) -> Result<Vec<&'a Entry>> {
        if let Some(tip) = tip.or(self.above.contains_key("tool0").then_some("tool0")) {
            return self.down_to(tip);
        }
        match self.moving_ends().as_slice() {
            [] => Err(malformed!("the robot has no chain of moving joints")),
            [only] => self.down_to(only),
            ends => {
                let (named, others) = ends.split_at(ends.len().min(MOST_NAMED));
                let more =
                    if others.is_empty() { String::new() } else { format!(", and {} more", others.len()) };
                Err(malformed!(
                    "the robot has several ends, so name its tip; those after the most joints come first: `{}`{more}",
                    named.join("`, `")
                ))
            }
        }
    }

    /// The link from which the controller of this chain counts, and its pose in the root's frame. ROS-Industrial
    /// calls it `base`, beside the chain's own `base_link`, and gives both the same prefix.
    pub fn controller_base(&self, chain: &[&Entry]) -> Option<(String, Pose)> {
        let standing = &chain[..=chain.iter().position(|joint| joint.moves())?];
        let prefix = standing.iter().rev().find_map(|joint| joint.parent.strip_suffix("base_link"));
        let root = &chain[0].parent;
        ["base", "base_link"].into_iter().find_map(|name| {
            let link = format!("{}{name}", prefix.unwrap_or_default());
            let joints = if link == *root { Vec::new() } else { self.down_to(&link).ok()? };
            let is_fixed = joints.first().is_none_or(|top| top.parent == *root)
                && !joints.iter().any(|joint| joint.moves());
            is_fixed.then(|| (link, joints.iter().fold(Pose::identity(), |pose, joint| pose * joint.origin)))
        })
    }

    fn down_to(&self, link: &str) -> Result<Vec<&'a Entry>> {
        let above = |link: &str| self.above.get(link).copied();
        let upward = std::iter::successors(above(link), |entry| above(&entry.parent));
        let mut joints: Vec<&Entry> = upward.take(self.entries.len() + 1).collect();
        joints.reverse();
        match joints.len() {
            0 => Err(Error::unknown("link", link)),
            count if count > self.entries.len() => Err(malformed!("the joints above `{link}` form a loop")),
            _ => Ok(joints),
        }
    }

    /// The links that move and carry no other, from the one after the most moving joints on.
    fn moving_ends(&self) -> Vec<&'a str> {
        let parents: FxHashSet<&str> = self.entries.iter().map(|entry| entry.parent.as_str()).collect();
        let ends =
            self.entries.iter().map(|entry| entry.child.as_str()).filter(|link| !parents.contains(link));
        let with_count =
            |link| Some((link, self.down_to(link).ok()?.iter().filter(|joint| joint.moves()).count()));
        let mut ends: Vec<(&str, usize)> =
            ends.filter_map(with_count).filter(|&(_, count)| count > 0).collect();
        ends.sort_by_key(|&(_, count)| Reverse(count));
        ends.into_iter().map(|(link, _)| link).collect()
    }
}
