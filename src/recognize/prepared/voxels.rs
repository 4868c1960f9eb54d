//! Distances from boxes to the shell, at several sizes of box. One read gives eight neighbouring boxes.

use nalgebra::Vector3;
use rayon::prelude::*;
use wide::{f32x4, i32x4};

use super::shell::{BINS, Shell};
use crate::geometry::Cone;
use crate::model::index::Lanes;
use crate::model::{Lazy, Model};

/// The smallest voxels' side, as a share of the size of the part and the stylus.
const FINEST: f64 = 0.005;
/// So many that a place in the largest box has a number of sixteen bits among the smallest.
const LEVELS: usize = 16;
/// Covers single precision, in voxels.
pub(in crate::recognize) const ROUNDING: f32 = 2e-3;
/// Distances are known up to this many voxels.
const WINDOW: usize = 6;

pub(in crate::recognize) struct Voxels {
    model: Model,
    stylus: f64,
    /// Of the smallest voxels, and of those twice as large, from which all larger ones are made.
    shells: [Lazy<Shell>; 2],
    levels: [Lazy<Level>; LEVELS],
}

/// A grid for boxes that are `stride` voxels wide, and lie anywhere within one more.
pub(in crate::recognize) struct Level {
    pub voxel: f64,
    pub stride: usize,
    /// The voxel that comes first, and the last after it at which eight boxes can be read.
    pub first: Vector3<i32>,
    pub last: [i32; 3],
    /// How far apart the numbers of neighbouring voxels are, along each axis.
    pub steps: [i32; 3],
    /// For the eight boxes that start at each voxel, x changing fastest: a byte with the square of
    /// the distance to the shell in voxels, or less. No byte is over 127.
    pub squares: Vec<u64>,
    pub bins: [Option<Cone>; BINS],
    /// The shell's voxels, by their numbers here.
    marked: Vec<(u32, u32)>,
    bins_within: [Lazy<Vec<u32>>; WINDOW + 1],
}

impl Voxels {
    pub fn new(model: &Model, stylus: f64) -> Self {
        Self { model: model.clone(), stylus, shells: Default::default(), levels: Default::default() }
    }

    /// The side of a level's boxes, which doubles from each to the next.
    pub fn side(&self, level: usize) -> f64 {
        FINEST * (self.model.diagonal() + 2.0 * self.stylus) * f64::from(1 << level)
    }

    /// The first level whose boxes are at least this wide, or else the last.
    pub fn level_for(&self, side: f64) -> usize {
        ((side / self.side(0)).log2().ceil() as usize).min(LEVELS - 1)
    }

    pub fn level(&self, level: usize) -> &Level {
        self.levels[level].get(|| {
            // A box is two voxels wide, but for the smallest.
            let doublings = level.saturating_sub(1);
            let own = doublings.min(1);
            let shell = self.shells[own].get(|| Shell::new(&self.model, self.stylus, self.side(own)));
            Level::new(shell, doublings - own, self.side(doublings), 1 << (level - doublings))
        })
    }
}

impl Level {
    /// Its voxels are the shell's, doubled so often.
    fn new(shell: &Shell, doublings: usize, voxel: f64, stride: usize) -> Self {
        let places =
            || shell.voxels.iter().map(|(at, _)| Vector3::from(*at).map(|c| i32::from(c) >> doublings));
        let (low, high) = places()
            .fold((Vector3::zeros(), Vector3::zeros()), |(low, high), at| (at.inf(&low), at.sup(&high)));
        // Boxes beyond the grid are read at its edge, so all eight must be clear of the shell there.
        let first = low.add_scalar(-((WINDOW + 2 * stride + 1) as i32));
        let counts = (high - first).map(|c| c as usize + WINDOW + stride + 2);
        let steps = Vector3::new(1, counts.x, counts.x * counts.y);
        let number = |at: Vector3<i32>| (at - first).map(|c| c as usize).dot(&steps) as u32;
        let marked: Vec<(u32, u32)> =
            places().map(number).zip(shell.voxels.iter().map(|(_, bins)| *bins)).collect();
        let mut squares = vec![(WINDOW as u8 + 1).pow(2); counts.product()];
        marked.iter().for_each(|&(number, _)| squares[number as usize] = 0);
        for step in &steps {
            squares = spread(&squares, *step, stride);
        }
        let squares = in_eights(&squares, &(steps * stride));
        Self {
            voxel,
            stride,
            first,
            last: counts.map(|count| (count - 1 - stride) as i32).into(),
            steps: steps.map(|step| step as i32).into(),
            squares,
            bins: shell.bins,
            marked,
            bins_within: Default::default(),
        }
    }

    /// The voxels that hold four points, counted from the first. The points are in voxels from the body's origin.
    #[inline]
    pub fn voxels_of(&self, [x, y, z]: Lanes) -> Lanes {
        let along = |at: f32x4, first: i32| (at - (first as f32 + 0.5)).fast_round_int().round_float();
        [along(x, self.first.x), along(y, self.first.y), along(z, self.first.z)]
    }

    #[inline]
    pub fn numbers(&self, [x, y, z]: &Lanes) -> [i32; 4] {
        // A plane of the grid has few enough voxels for single precision, and the whole may not.
        ((*x + *y * self.steps[1] as f32).fast_round_int() + z.fast_round_int() * i32x4::splat(self.steps[2]))
            .to_array()
    }

    /// The numbers of voxels that are `by` further on. One beyond the grid is read at its edge, where it is no farther
    /// from the part.
    #[inline]
    pub fn clamped(&self, voxels: &Lanes, by: [i32; 3]) -> [i32; 4] {
        let within = |k: usize| {
            (voxels[k] + by[k] as f32).fast_max(f32x4::ZERO).fast_min((self.last[k] as f32).into())
        };
        self.numbers(&[within(0), within(1), within(2)])
    }

    /// For the box that starts at each voxel, the bins of the shell within `distance` voxels of
    /// it, and some more. `None` if that is too far to know.
    pub fn bins_within(&self, distance: f32) -> Option<&[u32]> {
        let gap = distance as usize;
        let make = || {
            // A box reads the voxels from `gap + 1` before it, so each is first moved that far on.
            let shift = self.steps.iter().sum::<i32>() as usize * (gap + 1);
            let mut bins = vec![0; self.squares.len()];
            self.marked.iter().for_each(|&(number, own)| bins[number as usize + shift] |= own);
            let width = 2 * gap + self.stride + 3;
            for step in self.steps {
                let mut covered = 1;
                while covered < width {
                    let more = covered.min(width - covered);
                    join_later(&mut bins, more * step as usize);
                    covered += more;
                }
            }
            bins
        };
        Some(self.bins_within.get(gap)?.get(make))
    }
}

/// Adds to each set the one that comes `by` after it.
fn join_later(sets: &mut [u32], by: usize) {
    let mut later = [0; 1024];
    let end = sets.len().saturating_sub(by);
    for start in (0..end).step_by(later.len()) {
        let count = later.len().min(end - start);
        later[..count].copy_from_slice(&sets[start + by..][..count]);
        sets[start..][..count].iter_mut().zip(later).for_each(|(set, later)| *set |= later);
    }
}

/// Takes squared distances along one more axis, whose neighbours are `step` apart. A row that runs
/// on into the next only makes them less.
fn spread(squares: &[u8], step: usize, stride: usize) -> Vec<u8> {
    const CHUNK: usize = 1 << 14;
    let mut least = squares.to_vec();
    least.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, least)| {
        let (window, width) = (WINDOW as isize, stride as isize + 1);
        for offset in -1 - window..=width + window {
            let gap = (offset - width).max(-1 - offset).max(0) as u8;
            let from = (chunk * CHUNK) as isize + offset * step as isize;
            let (own, others) =
                (least.get_mut((-from).max(0) as usize..), squares.get(from.max(0) as usize..));
            for (own, other) in own.unwrap_or_default().iter_mut().zip(others.unwrap_or_default()) {
                *own = (*own).min(other.wrapping_add(gap.wrapping_mul(gap)));
            }
        }
    });
    least
}

/// Each byte with the seven that lie `steps` on from it. The last few have no such neighbours, and are never read.
fn in_eights(bytes: &[u8], steps: &Vector3<usize>) -> Vec<u64> {
    let pairs: Vec<u16> =
        bytes.iter().zip(&bytes[steps.x..]).map(|(a, b)| u16::from(*a) | u16::from(*b) << 8).collect();
    let [a, b, c, d] = [0, steps.y, steps.z, steps.y + steps.z].map(|from| &pairs[from..]);
    let mut eights = Vec::with_capacity(bytes.len());
    eights.extend((a.iter().zip(b).zip(c).zip(d)).map(|(((a, b), c), d)| {
        u64::from(*a) | u64::from(*b) << 16 | u64::from(*c) << 32 | u64::from(*d) << 48
    }));
    eights.resize(bytes.len(), 0);
    eights
}
