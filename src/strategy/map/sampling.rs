//! Every n-th cell of a plane, so that a map of it stays small.

use rayon::prelude::*;

use crate::strategy::plane::Grid;

pub(in crate::strategy) struct Sampling {
    /// The map's own cells. Each has the same middle as one of the plane's.
    pub grid: Grid,
    /// The map's column and row of the plane's target.
    pub target: Option<[usize; 2]>,
    first: [usize; 2],
    stride: usize,
}

impl Sampling {
    /// At most `cells` along the longer side, with the `target` among them.
    pub fn new(whole: &Grid, target: Option<[usize; 2]>, cells: usize) -> Self {
        let counts = [whole.columns, whole.rows];
        let stride = counts[0].max(counts[1]).div_ceil(cells.max(1));
        let first = target.unwrap_or(counts.map(|count| count / 2)).map(|c| c % stride);
        let [columns, rows] = [0, 1].map(|k| (counts[k] - first[k]).div_ceil(stride));
        let corner = whole.world(first.map(|c| c as f64));
        let origin = corner - *whole.along * whole.along.dot(&corner.coords);
        let grid = Grid { origin, cell: whole.cell * stride as f64, columns, rows, ..*whole };
        Self { grid, target: target.map(|place| place.map(|c| c / stride)), first, stride }
    }

    /// The plane's column and row of each of the map's cells.
    pub fn places(&self) -> impl IndexedParallelIterator<Item = [usize; 2]> {
        let (columns, first, stride) = (self.grid.columns, self.first, self.stride);
        let place = move |cell| [first[0] + cell % columns * stride, first[1] + cell / columns * stride];
        (0..self.grid.len()).into_par_iter().map(place)
    }
}
