//! The gridded sensing plane (Grimson, *Sensing Strategies for Disambiguating Among Multiple
//! Objects in Known Poses*).

mod blockwise;
mod chebyshev;
mod edges;
mod grid;
mod overlay;
#[cfg(feature = "plot")]
mod sketch;
mod view;

use std::sync::OnceLock;

use blockwise::blockwise;
pub(crate) use chebyshev::Clearance;
#[cfg(feature = "plot")]
pub(crate) use edges::EdgeKind;
pub(crate) use grid::Grid;
pub(crate) use overlay::Tally;
use overlay::overlay;
#[cfg(feature = "plot")]
pub(crate) use sketch::{normals_seen, outlines};
pub(crate) use view::Facing;
use view::{Canvas, View};

use super::{Reach, Rivals};
use crate::Result;
use crate::geometry::{Direction, Point, Vector, direction};

/// Shares of the way from the least that any cell leaves to all hypotheses. The cells that leave
/// least are often slivers, so wider sets are searched too.
const LEVELS: [f64; 2] = [0.0, 0.2];
/// What is sure counts first if it is at least this share of what the reported poses promise.
pub(crate) const MOSTLY_SURE: f64 = 0.4;

/// What a ray anywhere in a cell is sure to tell, at every pose within the bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum CellClass {
    /// The ray misses every hypothesis at its reported pose.
    Empty,
    /// No two hypotheses are sure to be told apart.
    Indistinguishable,
    /// Some hypotheses are sure to be told apart, and others are not.
    Partly,
    /// Of two hypotheses, one is touched and the other missed.
    ByMiss,
    /// All are told apart: those that are touched, by their normals.
    ByNormal,
    /// All are told apart, and some pair only by depth.
    ByDepth,
    /// The machine cannot get there, must stop too soon, or would touch with its stem.
    OutOfReach,
}

impl CellClass {
    /// Its name for programs. No part of the API.
    #[doc(hidden)]
    pub fn key(self) -> &'static str {
        match self {
            Self::Empty => "empty",
            Self::Indistinguishable => "indistinguishable",
            Self::Partly => "partly",
            Self::ByMiss => "by_miss",
            Self::ByNormal => "by_normal",
            Self::ByDepth => "by_depth",
            Self::OutOfReach => "out_of_reach",
        }
    }
}

/// The point of a region of the sensing plane that is farthest from the region's border.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChebyshevPoint {
    /// A point of the ray's line, in world coordinates.
    pub position: Point,
    /// The sensing direction.
    pub direction: Direction,
    /// How far the line can move sideways and stay in the region.
    pub radius: f64,
    /// At most how many hypotheses its reading leaves, averaged over which is true.
    pub left: f64,
    /// The same number, supposing that no hypothesis is so far off that the ray meets another face.
    pub nominal_left: f64,
}

impl ChebyshevPoint {
    /// Orders points from the best: by what they leave, and then by their radius.
    pub fn by_promise(&self, other: &Self) -> std::cmp::Ordering {
        let by_left = self.left.total_cmp(&other.left).then(self.nominal_left.total_cmp(&other.nominal_left));
        by_left.then(other.radius.total_cmp(&self.radius))
    }
}

/// A grid of parallel rays in one direction, with what each would tell of some hypotheses.
///
/// This is the layer beneath [`Localizer::next_move`](crate::Localizer::next_move) and
/// [`Rivals::best_ray`]. Use it to see why a ray is good, or to choose one yourself.
///
/// Bodies of one mesh that pass through each other have creases that are not edges of it, and the
/// plane does not see those; [`Prediction`](super::Prediction) does.
#[derive(Clone, Debug)]
pub struct SensingPlane {
    pub(crate) grid: Grid,

    total_weight: i32,
    weights: Vec<i32>,
    normals: bool,
    views: Vec<View>,
    /// Made when first needed: a plane with a decisive cell seldom needs it.
    nominal: OnceLock<Vec<Tally>>,
    sure: Vec<Tally>,
    /// Whether the machine can use each cell; empty if nothing limits it.
    reach: Vec<Reach>,
}

impl SensingPlane {
    /// Projects the visible faces of each hypothesis along `towards_part`.
    ///
    /// # Errors
    /// If the direction is zero or not finite.
    pub fn new(rivals: &Rivals, towards_part: Vector) -> Result<Self> {
        Ok(Self::along(rivals, direction("a sensing direction", towards_part)?))
    }

    pub(crate) fn along(rivals: &Rivals, along: Direction) -> Self {
        let Rivals { hypotheses, sensor, normals, cells, .. } = rivals;
        let grid = Grid::around(hypotheses, sensor.stylus_radius(), along, *cells);
        let (mut canvas, weights) = (Canvas::new(&grid), rivals.weights());
        let views: Vec<_> =
            hypotheses.iter().map(|one| View::new(one, sensor, &grid, &mut canvas).0).collect();
        let plane = Self {
            reach: Vec::new(),
            nominal: OnceLock::new(),
            sure: overlay(&grid, &views, |view| &view.sure, &weights, *normals),
            total_weight: weights.iter().sum(),
            grid,
            weights,
            normals: *normals,
            views,
        };
        if rivals.room().is_restrictive() { plane.within_reach(rivals) } else { plane }
    }

    /// Makes the cells that the machine cannot use tell nothing.
    fn within_reach(mut self, rivals: &Rivals) -> Self {
        let grid = &self.grid;
        rivals.room().prepare(&grid.along);
        self.reach = blockwise(grid, |cell| rivals.reach_along(&grid.world(grid.centre(cell)), &grid.along));
        let (mut nominal, all) = (self.nominal().to_vec(), self.all());
        for tallies in [&mut self.sure, &mut nominal] {
            tallies
                .iter_mut()
                .zip(&self.reach)
                .filter(|(_, reach)| **reach != Reach::Open)
                .for_each(|(tally, _)| tally.left = all);
        }
        Self { nominal: nominal.into(), ..self }
    }

    pub(crate) fn reach(&self, cell: usize) -> Reach {
        self.reach.get(cell).copied().unwrap_or(Reach::Open)
    }

    fn is_barred(&self, cell: usize) -> bool {
        self.reach(cell) != Reach::Open
    }

    /// The side of a cell.
    pub fn cell_size(&self) -> f64 {
        self.grid.cell
    }

    /// A world point in the middle of each cell, for the benchmark against ray casters. No part of the API.
    #[doc(hidden)]
    pub fn cell_centres(&self) -> impl Iterator<Item = Point> {
        (0..self.grid.len()).map(|cell| self.grid.world(self.grid.centre(cell)))
    }

    /// The class of the cell that the line through a world point crosses.
    pub fn class_at(&self, point: &Point) -> CellClass {
        self.grid.cell_at(point).map_or(CellClass::Empty, |cell| self.class(cell))
    }

    /// The best point: the middle of the widest region that is sure to leave the fewest hypotheses.
    /// If the bounds are so wide that little is sure, the best at the reported poses; if those are
    /// alike too, the point that is surest of its face. `None` if every ray of the grid misses.
    pub fn chebyshev_point(&self) -> Option<ChebyshevPoint> {
        self.chebyshev_points(1).pop()
    }

    /// Up to `count` points, starting with [`chebyshev_point`](Self::chebyshev_point).
    pub(crate) fn chebyshev_points(&self, count: usize) -> Vec<ChebyshevPoint> {
        let least = |tallies: &[Tally]| tallies.iter().map(|tally| tally.left).min().unwrap_or(0);
        let (sure, all) = (least(&self.sure), self.all());
        if sure == self.total_weight && sure < all {
            return self.peaks(&self.leaving_at_most(&self.sure, sure), count);
        }
        let nominal = least(self.nominal());
        if nominal.min(sure) == all {
            let most = (0..self.grid.len()).map(|cell| self.certainty(cell)).fold((0, 1), Ord::max);
            return self.peaks(&self.touching_at_least(most), count);
        }
        let mut searches = LEVELS
            .map(|share| (self.nominal(), nominal + (f64::from(all - nominal) * share) as i32))
            .to_vec();
        if sure < all {
            searches.insert(
                if self.is_mostly_sure(sure, nominal) { 0 } else { LEVELS.len() },
                (self.sure.as_slice(), sure),
            );
        }
        let mut points: Vec<ChebyshevPoint> = Vec::new();
        for (done, &(tallies, level)) in searches.iter().enumerate() {
            let wanted = (count - points.len()).div_ceil(searches.len() - done);
            if wanted > 0 {
                let mut found = self.peaks(&self.leaving_at_most(tallies, level), wanted);
                found.retain(|point| points.iter().all(|other| other.position != point.position));
                points.extend(found);
            }
        }
        points
    }

    /// The region that a Chebyshev point in this cell would be the middle of.
    pub(crate) fn region_of(&self, cell: usize) -> Clearance<'_> {
        match [self.sure[cell].left, self.nominal()[cell].left] {
            [sure, nominal] if nominal.min(sure) == self.all() => {
                self.touching_at_least(self.certainty(cell).max((1, 1)))
            }
            [sure, nominal] if self.is_mostly_sure(sure, nominal) => self.leaving_at_most(&self.sure, sure),
            [_, nominal] => self.leaving_at_most(self.nominal(), nominal),
        }
    }

    fn is_mostly_sure(&self, sure: i32, nominal: i32) -> bool {
        f64::from(self.all() - sure) >= MOSTLY_SURE * f64::from(self.all() - nominal)
    }

    pub(crate) fn class(&self, cell: usize) -> CellClass {
        if self.nominal()[cell].hits == 0 {
            CellClass::Empty
        } else if self.is_barred(cell) {
            CellClass::OutOfReach
        } else {
            self.class_if_touched(cell)
        }
    }

    /// A ball can touch in a cell whose line misses every hypothesis.
    pub(crate) fn class_if_touched(&self, cell: usize) -> CellClass {
        self.sure[cell].class(self.total_weight, self.views.len() as i32)
    }

    /// A cell's [`ChebyshevPoint::left`] and [`ChebyshevPoint::nominal_left`].
    pub(crate) fn left(&self, cell: usize) -> [f64; 2] {
        let sure = self.sure[cell].left;
        let nominal = if sure == self.total_weight { sure } else { self.nominal()[cell].left };
        [sure, nominal].map(|left| f64::from(left) / f64::from(self.total_weight))
    }

    /// How many hypotheses are sure of their face in a cell, and how many are touched at their reported poses.
    pub(crate) fn certainty(&self, cell: usize) -> (u16, u16) {
        if self.is_barred(cell) { (0, 0) } else { (self.sure[cell].faces, self.nominal()[cell].hits) }
    }

    fn nominal(&self) -> &[Tally] {
        self.nominal.get_or_init(|| {
            overlay(&self.grid, &self.views, |view| &view.nominal, &self.weights, self.normals)
        })
    }

    /// The tally of a cell that tells nothing.
    fn all(&self) -> i32 {
        self.total_weight * self.views.len() as i32
    }

    /// The cells that leave at most `level`, without those near a crease unless there are no others.
    fn leaving_at_most(&self, tallies: &[Tally], level: i32) -> Clearance<'_> {
        let all_creased = tallies.iter().all(|tally| tally.left > level || tally.near_crease);
        Clearance::new(
            &self.grid,
            tallies.iter().map(|tally| tally.left <= level && (all_creased || !tally.near_crease)),
        )
    }

    fn touching_at_least(&self, level: (u16, u16)) -> Clearance<'_> {
        Clearance::new(&self.grid, (0..self.grid.len()).map(|cell| self.certainty(cell) >= level))
    }

    fn peaks(&self, clearance: &Clearance, count: usize) -> Vec<ChebyshevPoint> {
        let point = |cell: usize| {
            let ([left, nominal_left], grid) = (self.left(cell), &self.grid);
            let (position, radius) = (grid.world(grid.centre(cell)), clearance.radius(cell) * grid.cell);
            ChebyshevPoint { position, direction: grid.along, radius, left, nominal_left }
        };
        clearance.peaks(count).into_iter().map(point).collect()
    }
}
