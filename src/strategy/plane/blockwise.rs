//! A costly test of a plane's cells, made a block at a time where its answer does not change.

use rayon::prelude::*;

use super::Grid;

/// The number of blocks along a plane's longer side.
const BLOCKS: usize = 48;

/// Tests the middle of each block, and then each cell of the blocks that differ from a neighbour. The other cells
/// take their block's answer.
pub(super) fn blockwise<T: Copy + PartialEq + Send + Sync>(
    grid: &Grid,
    test: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let side = grid.columns.max(grid.rows).div_ceil(BLOCKS);
    let (across, up) = (grid.columns.div_ceil(side), grid.rows.div_ceil(side));
    let middle = |block: usize| {
        let (column, row) = (block % across * side + side / 2, block / across * side + side / 2);
        row.min(grid.rows - 1) * grid.columns + column.min(grid.columns - 1)
    };
    let blocks: Vec<T> = (0..across * up).into_par_iter().map(|block| test(middle(block))).collect();
    let around = |own: usize, count: usize| own.saturating_sub(1)..count.min(own + 2);
    let of_cell = |cell: usize| {
        let (x, y) = (cell % grid.columns / side, cell / grid.columns / side);
        let own = blocks[y * across + x];
        let is_even = around(y, up).all(|y| around(x, across).all(|x| blocks[y * across + x] == own));
        if is_even { own } else { test(cell) }
    };
    (0..grid.len()).into_par_iter().map(of_cell).collect()
}
