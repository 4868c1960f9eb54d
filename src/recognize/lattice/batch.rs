//! The poses that are left: sets of rotations, each with the places that it may take the pivot to.

use crate::recognize::prepared::Block;
use crate::recognize::turns::Turns;

/// As much as one thread takes at a time.
#[derive(Clone, Default)]
pub(super) struct Batch {
    /// Each with the end of its blocks.
    turns: Vec<(Turns, u32)>,
    pub blocks: Vec<Block>,
}

impl Batch {
    /// Gives these rotations the blocks that were added since the last, if there are any.
    #[inline]
    pub fn close(&mut self, turns: Turns) {
        if self.blocks.len() as u32 > self.turns.last().map_or(0, |(_, end)| *end) {
            self.turns.push((turns, self.blocks.len() as u32));
        }
    }

    pub fn push(&mut self, turns: Turns, blocks: impl IntoIterator<Item = Block>) {
        self.blocks.extend(blocks);
        self.close(turns);
    }

    pub fn iter(&self) -> impl Iterator<Item = (Turns, &[Block])> {
        let mut start = 0;
        self.turns.iter().map(move |&(turns, end)| {
            (turns, &self.blocks[std::mem::replace(&mut start, end as usize)..end as usize])
        })
    }

    /// The same, with no room to spare.
    pub fn take(&mut self) -> Self {
        let taken = self.clone();
        self.turns.clear();
        self.blocks.clear();
        taken
    }
}
