//! What the readers of both map formats share.

use crate::error::within_limit;
use crate::workspace::octree::{BRICK, MOST_BRICKS, Node};
use crate::{Error, Result};

pub(super) fn cut_short() -> Error {
    malformed!("the map is cut short")
}

pub(super) fn damaged(how: &str) -> Error {
    malformed!("the map is damaged: {how}")
}

/// The unread part of a map, and how much memory the part that was read has taken.
pub(super) struct Input<'a> {
    rest: &'a [u8],
    bricks: u64,
}

impl<'a> Input<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, bricks: 0 }
    }

    pub fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (first, rest) = self.rest.split_first_chunk().ok_or_else(cut_short)?;
        self.rest = rest;
        Ok(*first)
    }

    pub fn line(&mut self) -> Result<&'a [u8]> {
        let end = self.rest.iter().position(|&byte| byte == b'\n').ok_or_else(cut_short)?;
        let line = &self.rest[..end];
        self.rest = &self.rest[end + 1..];
        Ok(line)
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// A node of `level`, whose children `child` reads in turn.
    pub fn branch(
        &mut self,
        level: u32,
        mut child: impl FnMut(&mut Self, usize) -> Result<Node>,
    ) -> Result<Node> {
        if level == 0 {
            return Err(damaged("a voxel has children"));
        }
        self.bricks += u64::from(level >= BRICK);
        within_limit("bricks of 64 voxels", self.bricks, 2 * MOST_BRICKS)?;
        let mut children: [Node; 8] = Default::default();
        for (index, slot) in children.iter_mut().enumerate() {
            *slot = child(self, index)?;
        }
        Ok(Node::branch(level, children))
    }
}
