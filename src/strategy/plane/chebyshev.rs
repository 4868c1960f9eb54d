//! Chebyshev points of a set of cells, from its Euclidean distance transform.

use super::grid::Grid;

/// For each cell of a set, the distance to the nearest cell outside it.
pub(crate) struct Clearance<'a> {
    grid: &'a Grid,
    /// The distance along the cell's own column; zero outside the set.
    upright: Vec<u16>,
}

impl<'a> Clearance<'a> {
    /// Cells beyond the grid count as outside.
    pub fn new(grid: &'a Grid, inside: impl Iterator<Item = bool>) -> Self {
        let mut upright: Vec<u16> = inside.map(u16::from).collect();
        let columns = grid.columns;
        for row in 1..grid.rows {
            let (below, rest) = upright[(row - 1) * columns..].split_at_mut(columns);
            rest.iter_mut().zip(below).for_each(|(cell, below)| *cell *= *below + 1);
        }
        upright[(grid.rows - 1) * columns..].iter_mut().for_each(|cell| *cell = (*cell).min(1));
        for row in (0..grid.rows - 1).rev() {
            let (line, above) = upright[row * columns..].split_at_mut(columns);
            line.iter_mut().zip(above).for_each(|(cell, above)| *cell = (*cell).min(*above + 1));
        }
        Self { grid, upright }
    }

    /// The squared distance in cells, or any value up to `floor` if it is no more than that.
    fn squared(&self, cell: usize, floor: u32) -> u32 {
        let column = cell % self.grid.columns;
        let line = &self.upright[cell - column..][..self.grid.columns];
        let height = |column: usize| line.get(column).map_or(0, |&height| u32::from(height));
        let (mut least, mut offset) = (height(column).pow(2), 1);
        while offset * offset < least && least > floor {
            let nearer = height(column + offset as usize).min(height(column.wrapping_sub(offset as usize)));
            least = least.min(offset * offset + nearer * nearer);
            offset += 1;
        }
        least
    }

    /// The radius, in cells, of the largest circle about a cell's centre that stays in the set.
    pub fn radius(&self, cell: usize) -> f64 {
        (f64::from(self.squared(cell, 0)).sqrt() - 0.5).max(0.0)
    }

    /// Up to `count` cells of the set: the farthest from the border first, and each away
    /// from those before it.
    pub fn peaks(&self, count: usize) -> Vec<usize> {
        let mut eligible: Vec<usize> =
            (0..self.upright.len()).filter(|&cell| self.upright[cell] > 0).collect();
        let mut peaks = Vec::new();
        while peaks.len() < count && !eligible.is_empty() {
            let mut best = (0, eligible[0]);
            for &cell in &eligible {
                if u32::from(self.upright[cell]).pow(2) > best.0 {
                    let squared = self.squared(cell, best.0);
                    best = if squared > best.0 { (squared, cell) } else { best };
                }
            }
            peaks.push(best.1);
            if peaks.len() < count {
                let apart =
                    (1.5 * f64::from(best.0).sqrt()).max(self.grid.columns.max(self.grid.rows) as f64 / 16.0);
                let [x, y] = self.grid.centre(best.1);
                eligible.retain(|&cell| {
                    let [column, row] = self.grid.centre(cell);
                    (column - x).powi(2) + (row - y).powi(2) > apart * apart
                });
            }
        }
        peaks
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::geometry::{Point, Vector};

    #[test]
    fn distances_and_peaks_match_brute_force() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        let axes = [Vector::x(), Vector::y()];
        let grid =
            Grid { along: Vector::z_axis(), axes, origin: Point::origin(), cell: 1.0, columns: 23, rows: 17 };
        for density in [0.5, 0.9, 0.95, 0.99, 1.0].repeat(20) {
            let inside: Vec<bool> = (0..grid.len()).map(|_| rng.random_bool(density)).collect();
            let is_inside = |x: i32, y: i32| {
                (0..23).contains(&x) && (0..17).contains(&y) && inside[(y * 23 + x) as usize]
            };
            let brute = |cell: usize| {
                let outside =
                    (-1..24).flat_map(|x| (-1..18).map(move |y| (x, y))).filter(|&(x, y)| !is_inside(x, y));
                outside
                    .map(|(x, y)| ((x - cell as i32 % 23).pow(2) + (y - cell as i32 / 23).pow(2)) as u32)
                    .min()
            };
            let clearance = Clearance::new(&grid, inside.iter().copied());
            (0..grid.len()).for_each(|cell| assert_eq!(Some(clearance.squared(cell, 0)), brute(cell)));
            let peak = clearance.peaks(1)[0];
            assert_eq!(Some(brute(peak)), (0..grid.len()).map(brute).max());
        }
    }
}
