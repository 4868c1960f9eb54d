//! Places for the pivot, in the eights in which their distances are read.

use nalgebra::Vector3;

/// Eight neighbouring boxes of places. Box `i` spans `side × i` to `side × (i + 1)` in the body frame.
#[derive(Clone, Copy)]
pub(in crate::recognize) struct Block {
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
