//! Places for the pivot, in the blocks in which they are tested.

use crate::geometry::Vector;

/// The y and z of each row of a block.
pub(super) const ROWS: [[i32; 2]; 4] = [[0, 0], [1, 0], [0, 1], [1, 1]];

/// Four rows of eight voxels along x. Voxel `i` has its centre at `side × (i + ½)` in the body frame.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub first: [i32; 3],
    /// For each row, a bit for each voxel that is not ruled out.
    pub live: [u8; 4],
}

impl Block {
    /// The eight voxels that meet at the origin.
    pub const AROUND_ORIGIN: Self = Self { first: [-1; 3], live: [0b11; 4] };

    /// The same places on a lattice that is twice as fine.
    pub fn halved(self) -> impl Iterator<Item = Self> {
        let [x, y, z] = self.first;
        ROWS.into_iter().zip(self.live).flat_map(move |([across, up], live)| {
            let mut left =
                (0..8).fold(0u32, |bits, lane| bits | (u32::from(live >> lane & 1) * 3) << (2 * lane));
            std::iter::from_fn(move || {
                let skipped = (left != 0).then(|| left.trailing_zeros())?;
                let live = (left >> skipped) as u8;
                left &= !(0xff << skipped);
                Some(Self {
                    first: [2 * x + skipped as i32, 2 * (y + across), 2 * (z + up)],
                    live: [live; 4],
                })
            })
        })
    }

    /// The centres of the voxels that are left.
    pub fn places(self, side: f64) -> impl Iterator<Item = Vector> {
        let [x, y, z] = self.first;
        ROWS.into_iter().zip(self.live).flat_map(move |([across, up], live)| {
            (0..8)
                .filter(move |lane| live >> lane & 1 == 1)
                .map(move |lane| centre_of([x + lane, y + across, z + up], side))
        })
    }
}

pub(super) fn centre_of(voxel: [i32; 3], side: f64) -> Vector {
    Vector::from(voxel.map(f64::from)).add_scalar(0.5) * side
}
