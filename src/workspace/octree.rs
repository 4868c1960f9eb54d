//! An octree of log-odds whose two lowest levels are packed into bricks of 4 × 4 × 4 voxels.

use std::array::from_fn;
use std::mem::take;

/// The level of the root; a voxel has level 0.
pub(crate) const ROOT: u32 = 21;
pub(crate) const BRICK: u32 = 2;
/// A brick or branch takes 128 bytes, so this many take a little over 2 GiB.
pub(crate) const MOST_BRICKS: u64 = 1 << 24;

/// Log-odds of occupancy in steps of 1/1024. Whole numbers add up exactly and save without loss.
pub(crate) type Odds = i16;
/// No evidence at all. It sorts below every other value.
pub(crate) const UNKNOWN: Odds = Odds::MIN;
/// No voxel is surer than this, either way: 45 in a million.
pub(crate) const SURE: Odds = 10 * 1024;
const STEPS: f64 = 1024.0;

/// The least log-odds whose probability is at least `probability`, within ±[`SURE`].
pub(crate) fn odds(probability: f64) -> Odds {
    ((libm::log(probability / (1.0 - probability)) * STEPS).ceil() as Odds).clamp(-SURE, SURE)
}

pub(crate) fn probability(odds: Odds) -> f64 {
    1.0 / (1.0 + libm::exp(-f64::from(odds) / STEPS))
}

/// The least and greatest value under a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OddsRange {
    pub(crate) min: Odds,
    pub(crate) max: Odds,
}

impl OddsRange {
    fn of(cells: &[Odds]) -> Self {
        let (min, max) = cells.iter().fold((Odds::MAX, Odds::MIN), |(a, b), &c| (a.min(c), b.max(c)));
        Self { min, max }
    }
}

/// A node whose voxels all agree is always `Uniform`, so equal maps have equal trees.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    Uniform(Odds),
    /// Voxels in Morton order.
    Brick(OddsRange, Box<[Odds; 64]>),
    Branch(OddsRange, Box<[Node; 8]>),
}

impl Default for Node {
    fn default() -> Self {
        Self::Uniform(UNKNOWN)
    }
}

impl Node {
    pub(crate) fn brick(cells: [Odds; 64]) -> Self {
        let range = OddsRange::of(&cells);
        if range.min == range.max { Self::Uniform(range.min) } else { Self::Brick(range, Box::new(cells)) }
    }

    /// The node of `level` with these children.
    pub(crate) fn branch(level: u32, children: [Self; 8]) -> Self {
        let ranges = children.each_ref().map(|child| child.view().range());
        let range = ranges
            .into_iter()
            .fold(ranges[0], |a, b| OddsRange { min: a.min.min(b.min), max: a.max.max(b.max) });
        if range.min == range.max {
            Self::Uniform(range.min)
        } else if level == BRICK {
            Self::brick(from_fn(|i| children[i / 8].view().child(i % 8).range().max))
        } else {
            Self::Branch(range, Box::new(children))
        }
    }

    /// The node of `level` that holds `parts`, each of `part_level`, sorted by their Morton codes.
    pub(crate) fn assemble(level: u32, part_level: u32, mut parts: &mut [(u64, Self)]) -> Self {
        match parts {
            [] => Self::default(),
            [(_, part)] if level == part_level => take(part),
            _ => {
                let child = |index| {
                    let count = parts.partition_point(|(code, _)| child_index(*code, level) == index);
                    Self::assemble(level - 1, part_level, parts.split_off_mut(..count).unwrap_or_default())
                };
                Self::branch(level, from_fn(child))
            }
        }
    }

    /// Replaces each voxel by `rule(old, new)` wherever `update` is not unknown.
    pub(crate) fn updated(self, update: Self, level: u32, rule: &impl Fn(Odds, Odds) -> Odds) -> Self {
        match (self, update) {
            (old, Self::Uniform(UNKNOWN)) => old,
            (Self::Uniform(UNKNOWN), new) => new,
            (Self::Uniform(old), Self::Uniform(new)) => Self::Uniform(rule(old, new)),
            (old, new) if level == BRICK => {
                let (old, new) = (old.cells(), new.cells());
                Self::brick(from_fn(|i| match (old[i], new[i]) {
                    (only, UNKNOWN) | (UNKNOWN, only) => only,
                    (old, new) => rule(old, new),
                }))
            }
            (old, new) => {
                let (mut old, mut new) = (old.children(), new.children());
                let child = |i: usize| take(&mut old[i]).updated(take(&mut new[i]), level - 1, rule);
                Self::branch(level, from_fn(child))
            }
        }
    }

    fn cells(&self) -> [Odds; 64] {
        match self {
            Self::Brick(_, cells) => **cells,
            other => [other.view().range().max; 64],
        }
    }

    fn children(self) -> [Self; 8] {
        match self {
            Self::Branch(_, children) => *children,
            other => from_fn(|_| other.clone()),
        }
    }

    /// How many bricks and branches are stored.
    pub(crate) fn size(&self) -> u64 {
        match self {
            Self::Uniform(_) => 0,
            Self::Brick(..) => 1,
            Self::Branch(_, children) => 1 + children.iter().map(Self::size).sum::<u64>(),
        }
    }

    pub(crate) fn view(&self) -> View<'_> {
        match self {
            Self::Uniform(odds) => View::Uniform(*odds),
            Self::Brick(range, cells) => View::Cells(*range, &cells[..]),
            Self::Branch(range, children) => View::Branch(*range, children),
        }
    }
}

/// Which child of a node of `level` holds the voxel with this Morton code.
fn child_index(code: u64, level: u32) -> usize {
    (code >> (3 * (level - 1)) & 7) as usize
}

/// A node as a reader sees it: every level, down to the voxel, has eight children.
#[derive(Clone, Copy)]
pub(crate) enum View<'a> {
    Uniform(Odds),
    Cells(OddsRange, &'a [Odds]),
    Branch(OddsRange, &'a [Node; 8]),
}

impl View<'_> {
    pub(crate) fn range(self) -> OddsRange {
        match self {
            Self::Uniform(odds) => OddsRange { min: odds, max: odds },
            Self::Cells(range, _) | Self::Branch(range, _) => range,
        }
    }

    #[inline]
    pub(crate) fn child(self, index: usize) -> Self {
        match self {
            Self::Uniform(_) => self,
            Self::Branch(_, children) => children[index].view(),
            Self::Cells(_, cells) if cells.len() == 8 => Self::Uniform(cells[index]),
            Self::Cells(_, cells) => {
                let cells = &cells[index * 8..][..8];
                let range = OddsRange::of(cells);
                if range.min == range.max { Self::Uniform(range.min) } else { Self::Cells(range, cells) }
            }
        }
    }

    /// From the root, the node of `level` that holds the voxel with this Morton code.
    pub(crate) fn find(self, code: u64, level: u32) -> Self {
        (level + 1..=ROOT).rev().fold(self, |view, above| view.child(child_index(code, above)))
    }

    /// How many voxels under this node of `level` have a value that passes `test`.
    pub(crate) fn count(self, level: u32, test: &impl Fn(Odds) -> bool) -> u64 {
        match self {
            Self::Uniform(odds) => u64::from(test(odds)) << (3 * level),
            Self::Cells(_, cells) => cells.iter().map(|&odds| u64::from(test(odds))).sum(),
            Self::Branch(_, children) => {
                children.iter().map(|child| child.view().count(level - 1, test)).sum()
            }
        }
    }
}
