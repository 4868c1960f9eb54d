//! A sensing plane whose cells are scored only where that matters.
//!
//! Cells are grouped in blocks of 3 × 3, those in blocks of 9 × 9, and so on. The middle cell of
//! every largest block is scored. Any other cell takes the score of the smallest block around it
//! whose middle has one.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::peak::Peak;
use super::score::Score;
use crate::geometry::{Direction, Point, Vector, across};
use crate::machine::Barrier;
use crate::strategy::plane::{Clearance, Grid};

/// The side of the largest blocks, in cells, unless the poses lie far apart.
const BLOCK: usize = 27;
/// Cells are no larger than this share of the diagonal, divided by the number of blocks across.
const LARGEST_CELL: f64 = 0.08;
/// A narrow plane gets narrower blocks, so as to have at least this share as many across.
const NARROW: f64 = 0.45;
/// A region is followed for this many cells each way from its best cell.
pub(super) const WINDOW: usize = 200;

/// A cell's column and row.
pub(crate) type Place = [usize; 2];

#[derive(Clone, Debug)]
pub(crate) struct ScoredPlane {
    pub grid: Grid,
    /// The columns and rows of the largest blocks.
    largest: [usize; 2],
    pub scores: Vec<(Place, Score)>,
    numbers: FxHashMap<Place, usize>,
    /// Squares to which no path is taken to lead: a middle, and the cells to each side of it.
    closed: Vec<(Place, usize)>,
}

/// A set of cells in a window of a plane.
pub(crate) struct CellSet {
    pub corner: Place,
    pub columns: usize,
    pub inside: Vec<bool>,
}

impl ScoredPlane {
    /// A plane that holds every peak, with `blocks` of the largest along its longer side.
    pub(super) fn around(peaks: &[Peak], stylus: f64, along: Direction, up: &Vector, blocks: usize) -> Self {
        // Rows run level where they can, as the limits of a machine's reach mostly do.
        let axes = along
            .cross(up)
            .try_normalize(1e-6)
            .map_or_else(|| across(&-*along), |right| [right, right.cross(&along)]);
        let anchor = peaks[0].body_from_world.inverse_transform_point(&Point::origin());
        let ranges = axes.map(|axis| {
            let of_peak = |peak: &Peak| {
                let (start, way) = (peak.body_from_world * anchor, peak.body_from_world * axis);
                peak.model
                    .envelope()
                    .iter()
                    .map(move |corner| way.dot(&(corner - start)))
                    .fold([f64::MAX, f64::MIN], |[low, high], c| [low.min(c), high.max(c)])
            };
            peaks
                .iter()
                .map(of_peak)
                .fold([f64::MAX, f64::MIN], |a, b| [a[0].min(b[0] - stylus), a[1].max(b[1] + stylus)])
        });
        let size = peaks.iter().map(|peak| peak.model.diagonal()).fold(f64::MAX, f64::min);
        let sides = ranges.map(|[low, high]| (high - low).max(1e-3 * size));
        let (mut block, longer) = (BLOCK, sides[0].max(sides[1]));
        while longer / block as f64 > LARGEST_CELL * (size + 2.0 * stylus) && block < 1 << 24 {
            block *= 3;
        }
        let cell = longer / (blocks * block) as f64;
        let largest = sides.map(|side| {
            let mut sizes = std::iter::successors(Some(block), |size| (*size > 1).then_some(size / 3));
            sizes.find(|&size| side / cell / size as f64 >= NARROW * blocks as f64).unwrap_or(1)
        });
        let counts = [0, 1]
            .map(|k| ((sides[k] / cell / largest[k] as f64 - 1e-9).ceil() as usize).max(1) * largest[k]);
        let corner = |k: usize| axes[k] * (ranges[k][0] + ranges[k][1] - (counts[k] - 1) as f64 * cell) / 2.0;
        let grid = Grid {
            along,
            axes,
            origin: anchor + corner(0) + corner(1),
            cell,
            columns: counts[0],
            rows: counts[1],
        };
        Self { grid, largest, scores: Vec::new(), numbers: FxHashMap::default(), closed: Vec::new() }
    }

    /// The sides of blocks, from the largest down to single cells.
    pub fn sizes(&self) -> impl Iterator<Item = usize> + use<> {
        std::iter::successors(Some(self.largest[0].max(self.largest[1])), |size| {
            (*size > 1).then_some(size / 3)
        })
    }

    /// The middles of the largest blocks.
    pub fn first_places(&self) -> Vec<Place> {
        let middles = |count: usize, side: usize| (side / 2..count).step_by(side);
        middles(self.grid.rows, self.largest[1])
            .flat_map(|row| middles(self.grid.columns, self.largest[0]).map(move |column| [column, row]))
            .collect()
    }

    /// The middle of the block of this size that holds a point given in cells, if the plane does.
    pub fn middle(&self, at: [f64; 2], size: usize) -> Option<Place> {
        let counts = [self.grid.columns, self.grid.rows];
        let is_inside = (0..2).all(|k| (0.0..counts[k] as f64).contains(&(at[k] + 0.5)));
        is_inside.then(|| {
            self.block(at.map(|c| (c + 0.5) as usize), size)
                .map(|cells| usize::midpoint(cells.start, cells.end))
        })
    }

    /// The middles of the block of this size about a cell, and of the eight next to it.
    pub fn neighbours(&self, place: Place, size: usize) -> impl Iterator<Item = Place> {
        let step = self.largest.map(|largest| size.min(largest) as f64);
        let shifts = [-1.0, 0.0, 1.0].into_iter().flat_map(|x| [-1.0, 0.0, 1.0].map(|y| [x, y]));
        shifts
            .filter_map(move |shift| self.middle([0, 1].map(|k| place[k] as f64 + shift[k] * step[k]), size))
    }

    /// The middles of the blocks of this size that are within `radius` of a cell, or nearly so, and have no score.
    pub(super) fn unscored_near(&self, place: Place, radius: f64, size: usize) -> Vec<Place> {
        let step = self.largest.map(|largest| size.min(largest) as f64);
        let [across, up] = step.map(|step| (radius / step).ceil() as i32).map(|steps| -steps..=steps);
        let shifts = up.flat_map(|y| across.clone().map(move |x| [f64::from(x), f64::from(y)]));
        let middles = shifts
            .filter_map(|shift| self.middle([0, 1].map(|k| place[k] as f64 + shift[k] * step[k]), size));
        let is_near = |middle: &Place| {
            let squared: usize = (0..2).map(|k| middle[k].abs_diff(place[k]).pow(2)).sum();
            (squared as f64).sqrt() - 0.5 < radius
        };
        middles.filter(|middle| is_near(middle) && self.score(*middle).is_none()).collect()
    }

    pub fn point(&self, place: Place) -> Point {
        self.grid.world(place.map(|c| c as f64))
    }

    /// A cell's own score, if it has one.
    pub fn score(&self, place: Place) -> Option<&Score> {
        self.numbers.get(&place).map(|&number| &self.scores[number].1)
    }

    /// The score of the smallest block around a cell whose middle has one.
    pub(super) fn score_around(&self, place: Place) -> Option<&Score> {
        self.sizes().filter_map(|size| self.score(self.middle(place.map(|c| c as f64), size)?)).last()
    }

    /// Takes it that no path leads to the cells that are at most `reach` columns and rows from one.
    pub(super) fn close(&mut self, middle: Place, reach: usize) {
        self.closed.push((middle, reach));
        for number in 0..self.scores.len() {
            let (place, score) = self.scores[number];
            if score.ray.is_ok() && self.is_closed(place) {
                self.scores[number].1 = Score::barred(Barrier::NoPath);
            }
        }
    }

    pub(super) fn is_closed(&self, place: Place) -> bool {
        self.closed.iter().any(|(middle, reach)| (0..2).all(|k| place[k].abs_diff(middle[k]) <= *reach))
    }

    /// Of the cells that have been scored.
    pub fn greatest_worth(&self) -> f64 {
        self.scores.iter().map(|(_, score)| score.worth).fold(0.0, f64::max)
    }

    pub(super) fn add(&mut self, place: Place, score: Score) {
        self.numbers.insert(place, self.scores.len());
        self.scores.push((place, score));
    }

    /// The columns and rows of every block whose middle is scored, with that score's number. Each
    /// lies over those before it.
    fn blocks(&self) -> impl Iterator<Item = ([Range<usize>; 2], usize)> {
        self.sizes().flat_map(move |size| {
            let blocks = self
                .scores
                .iter()
                .enumerate()
                .map(move |(number, (place, _))| (self.block(*place, size), number));
            blocks.filter(|(cells, number)| {
                (0..2).all(|k| usize::midpoint(cells[k].start, cells[k].end) == self.scores[*number].0[k])
            })
        })
    }

    /// The cells around `best` whose score is `wanted`, as its own must be.
    pub fn region(&self, best: Place, wanted: impl Fn(&Score) -> bool) -> CellSet {
        let near = |cells: &[Range<usize>; 2]| {
            [0, 1].map(|k| {
                cells[k].start.max(best[k].saturating_sub(WINDOW))..cells[k].end.min(best[k] + WINDOW)
            })
        };
        let blocks: Vec<_> =
            self.blocks().map(|(cells, number)| (near(&cells), wanted(&self.scores[number].1))).collect();
        let kept =
            blocks.iter().filter(|(cells, is_wanted)| *is_wanted && !cells.iter().any(Range::is_empty));
        let [columns, rows] = kept.fold(best.map(|c| c..c + 1), |a, (b, _)| {
            [0, 1].map(|k| a[k].start.min(b[k].start)..a[k].end.max(b[k].end))
        });
        let mut inside = vec![false; columns.len() * rows.len()];
        for ([across, up], is_wanted) in blocks {
            let (from, to) = (across.start.max(columns.start), across.end.min(columns.end));
            for row in (up.start.max(rows.start)..up.end.min(rows.end)).filter(|_| from < to) {
                inside[(row - rows.start) * columns.len()..][from - columns.start..to - columns.start]
                    .fill(is_wanted);
            }
        }
        CellSet { corner: [columns.start, rows.start], columns: columns.len(), inside }
    }

    /// The cell of a region that is farthest from its border, and that distance in cells.
    pub fn chebyshev_point(&self, region: &CellSet) -> Option<(Place, f64)> {
        let window =
            Grid { columns: region.columns, rows: region.inside.len() / region.columns, ..self.grid };
        let clearance = Clearance::new(&window, region.inside.iter().copied());
        let cell = clearance.peaks(1).pop()?;
        Some((
            [region.corner[0] + cell % region.columns, region.corner[1] + cell / region.columns],
            clearance.radius(cell),
        ))
    }

    fn block(&self, place: Place, size: usize) -> [Range<usize>; 2] {
        [0, 1].map(|k| {
            let side = size.min(self.largest[k]);
            let first = place[k] / side * side;
            first..first + side
        })
    }
}
