//! The poses that are left: sets of rotations, each with the places that it may take the pivot to.

use nalgebra::Vector3;

use super::turns::Turns;

/// Eight neighbouring boxes of places. Box `i` spans `side × i` to `side × (i + 1)` in the body frame.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub first: [i16; 3],
    /// A bit for each box that is not ruled out, x changing fastest.
    pub live: u8,
}

impl Block {
    /// The numbers of the boxes that are left.
    #[inline]
    pub fn lanes(self) -> impl Iterator<Item = usize> {
        let mut left = self.live;
        std::iter::from_fn(move || {
            let lane = (left != 0).then(|| left.trailing_zeros() as usize);
            left &= left.wrapping_sub(1);
            lane
        })
    }

    #[inline]
    pub fn places(self) -> impl Iterator<Item = Vector3<i16>> {
        self.lanes().map(move |lane| Vector3::from_fn(|axis, _| self.first[axis] + (lane >> axis & 1) as i16))
    }

    /// The same places, in boxes of half the side.
    #[inline]
    pub fn halved(self) -> impl Iterator<Item = Self> {
        self.places().map(|place| Self { first: (place * 2).into(), live: u8::MAX })
    }
}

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
