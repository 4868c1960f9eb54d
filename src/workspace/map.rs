use std::fmt;

use super::beams::Beams;
use super::lattice::{Cube, Extent, Lattice, SIDE, code};
use super::octree::{MOST_BRICKS, Node, Odds, ROOT, UNKNOWN, View, probability};
use super::viewpoint::Viewpoint;
use super::{BeamCounts, RangeScan, SensorModel};
use crate::error::within_limit;
use crate::{Bounds, Point, Result};

/// What a map holds for one voxel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occupancy {
    /// Observed, and more likely empty than not.
    Free,
    /// Observed, and at least as likely occupied as not.
    Occupied,
    /// Never observed.
    Unknown,
}

/// How many voxels of a map have been observed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Census {
    /// Voxels that are [`Occupancy::Free`].
    pub free: u64,
    /// Voxels that are [`Occupancy::Occupied`].
    pub occupied: u64,
}

/// A probabilistic octree: for each cubic voxel, the probability that something is in it.
///
/// ```
/// use palpate::workspace::{Occupancy, OccupancyMap, RangeScan, SensorModel};
/// use palpate::{Point, Pose};
///
/// let scan = RangeScan::new(Pose::translation(0.0, 5.0, 5.0)).with_returns([Point::new(205.0, 0.0, 0.0)]);
/// let mut map = OccupancyMap::new(10.0)?;
/// map.insert(&scan, &SensorModel::uncertain(1.0, 0.0)?)?;
///
/// let at = |x| map.occupancy(&Point::new(x, 5.0, 5.0));
/// assert_eq!([at(100.0), at(205.0), at(300.0)], [Occupancy::Free, Occupancy::Occupied, Occupancy::Unknown]);
/// # Ok::<(), palpate::Error>(())
/// ```
#[derive(Clone)]
pub struct OccupancyMap {
    lattice: Lattice,
    root: Node,
    /// At least the number of bricks and branches; they are counted only when this nears the limit.
    size_bound: u64,
}

impl PartialEq for OccupancyMap {
    fn eq(&self, other: &Self) -> bool {
        self.lattice == other.lattice && self.root == other.root
    }
}

impl fmt::Debug for OccupancyMap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("OccupancyMap");
        fields.field("resolution", &self.resolution()).field("census", &self.census()).finish_non_exhaustive()
    }
}

impl OccupancyMap {
    /// A map of unknown space. Voxels have side `resolution`, and corners at its multiples.
    ///
    /// # Errors
    /// If the resolution is not above zero.
    pub fn new(resolution: f64) -> Result<Self> {
        Ok(Self::from_tree(Lattice::new(resolution, [0; 3])?, Node::default()))
    }

    pub(crate) fn from_tree(lattice: Lattice, root: Node) -> Self {
        Self { lattice, size_bound: root.size(), root }
    }

    pub(crate) fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    pub(crate) fn root(&self) -> View<'_> {
        self.root.view()
    }

    /// The side of a voxel.
    pub fn resolution(&self) -> f64 {
        self.lattice.resolution()
    }

    /// Adds one viewpoint's evidence, and says what became of its beams.
    ///
    /// # Errors
    /// If the pose is not finite, or the scan could take the map past its limits: about a million
    /// voxels each way from its middle, and 2²⁴ bricks of 4 × 4 × 4 voxels (2 GiB). The map is then unchanged.
    pub fn insert(&mut self, scan: &RangeScan, model: &SensorModel) -> Result<BeamCounts> {
        let lattice = self.lattice_for(&scan.origin()?)?;
        let beams = Beams::new(scan, model, &lattice)?;
        let evidence = if model.octomap {
            self.reserve(beams.bricks())?;
            beams.hits_and_misses()
        } else {
            let viewpoint = Viewpoint::new(&beams, scan, model, &lattice)?;
            self.reserve(viewpoint.bricks())?;
            viewpoint.evidence(&beams)
        };
        let (least, most) = model.clamp();
        self.update(lattice, evidence, &|old, new| (old + new).clamp(least.min(old), most.max(old)));
        Ok(beams.counts)
    }

    /// An empty map moves its octree to where the first data are.
    pub(super) fn lattice_for(&self, point: &Point) -> Result<Lattice> {
        if self.root == Node::default() { self.lattice.about(point) } else { Ok(self.lattice) }
    }

    /// Refuses, before any work, a change that could exhaust memory.
    pub(super) fn reserve(&mut self, bricks: f64) -> Result<()> {
        let bricks = bricks.ceil() as u64;
        if self.size_bound.saturating_add(bricks) > MOST_BRICKS {
            self.size_bound = self.root.size();
        }
        let needed = self.size_bound.saturating_add(bricks);
        let what = "bricks of 64 voxels (use a coarser resolution or a shorter range)";
        within_limit(what, needed, MOST_BRICKS)?;
        self.size_bound = needed;
        Ok(())
    }

    pub(super) fn update(&mut self, lattice: Lattice, update: Node, rule: &impl Fn(Odds, Odds) -> Odds) {
        self.lattice = lattice;
        self.root = std::mem::take(&mut self.root).updated(update, ROOT, rule);
    }

    pub(super) fn odds(&self, point: &Point) -> Odds {
        let grid = self.lattice.grid(point);
        let inside = grid.iter().all(|c| (0.0..SIDE).contains(c));
        if inside { self.root().find(code(&grid), 0).range().max } else { UNKNOWN }
    }

    /// The probability that the voxel at `point` is occupied, unless it is unknown.
    pub fn probability(&self, point: &Point) -> Option<f64> {
        Some(self.odds(point)).filter(|&odds| odds != UNKNOWN).map(probability)
    }

    /// The likelier state of the voxel at `point`. To ask at a stated risk, use [`Obstacles`](super::Obstacles).
    pub fn occupancy(&self, point: &Point) -> Occupancy {
        match self.odds(point) {
            UNKNOWN => Occupancy::Unknown,
            0.. => Occupancy::Occupied,
            _ => Occupancy::Free,
        }
    }

    /// Counts the free and occupied voxels.
    pub fn census(&self) -> Census {
        let occupied = self.root().count(ROOT, &|odds| odds >= 0);
        Census { free: self.root().count(ROOT, &|odds| odds != UNKNOWN) - occupied, occupied }
    }

    /// The smallest box that holds every observed voxel, if there is one.
    pub fn bounds(&self) -> Option<Bounds> {
        let extent = self.extent()?;
        Bounds::around([extent.low, extent.high].map(|corner| self.lattice.world(&corner)))
    }

    pub(crate) fn extent(&self) -> Option<Extent> {
        fn grow(found: &mut Option<Extent>, view: View<'_>, cube: Cube) {
            let own = Extent::around(&cube.centre(), cube.side() / 2.0);
            let range = view.range();
            if range.max == UNKNOWN || found.is_some_and(|e| e.low <= own.low && e.high >= own.high) {
                return;
            }
            if range.min == UNKNOWN {
                (0..8).for_each(|index| grow(found, view.child(index), cube.child(index)));
            } else {
                *found = Some(found.map_or(own, |extent| extent.union(own)));
            }
        }
        let mut found = None;
        grow(&mut found, self.root(), Cube::ROOT);
        found
    }
}
