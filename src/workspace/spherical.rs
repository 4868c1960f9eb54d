//! The local spherical grid of one viewpoint: cells of direction, each seen out to its nearest return.

use std::f64::consts::FRAC_PI_2;

use crate::Vector;

/// Cells along the side of one face: from 2° down to 0.09° a cell.
const FEWEST_CELLS: usize = 44;
const MOST_CELLS: usize = 1024;
/// With this many beams to a cell on average, few cells between beams stay empty.
const BEAMS_PER_CELL: usize = 3;
/// Beams that fill no grid this well, such as a single line, say nothing of the space beside them.
const LEAST_FILLED: f64 = 0.75;

/// Directions are binned on the six faces of a cube, which unlike azimuth and elevation has no poles.
pub(super) struct SphericalGrid {
    /// Cells along the side of a face; zero if the beams are too sparse to speak for their gaps.
    side: usize,
    /// The shortest beam in each cell, or zero.
    ranges: Vec<f32>,
}

impl SphericalGrid {
    /// Takes each beam as the vector from the sensor to its end.
    pub(super) fn new(beams: &[Vector], spacing: Option<f64>) -> Self {
        let side = match spacing {
            Some(angle) if angle > 0.0 => {
                ((FRAC_PI_2 / (angle * (BEAMS_PER_CELL as f64).sqrt())) as usize).min(MOST_CELLS)
            }
            Some(_) => 0,
            None => finest_filled(beams),
        };
        let mut ranges = vec![0.0; 6 * side * side];
        for beam in beams.iter().filter(|_| side > 0) {
            let (shortest, range) = (&mut ranges[cell(beam, side)], beam.norm() as f32);
            if *shortest == 0.0 || range < *shortest {
                *shortest = range;
            }
        }
        Self { side, ranges }
    }

    /// The angle across a cell.
    pub(super) fn cell_angle(&self) -> f64 {
        if self.side == 0 { 0.0 } else { FRAC_PI_2 / self.side as f64 }
    }

    /// Whether the point at `offset` from the sensor lies before every return of its cell.
    pub(super) fn sees(&self, offset: &Vector) -> bool {
        self.side > 0 && offset.norm_squared() < f64::from(self.ranges[cell(offset, self.side)]).powi(2)
    }
}

/// The finest grid that the beams fill. A scanner's lines may lie much farther apart than the beams
/// along one, so the cells in use are compared with those of a grid half as fine.
fn finest_filled(beams: &[Vector]) -> usize {
    let count = |words: &[u64]| words.iter().map(|word| word.count_ones() as usize).sum::<usize>();
    let filled = |side: usize| {
        let [mut fine, mut coarse] = [(); 2].map(|()| vec![0u64; (6 * side * side).div_ceil(64)]);
        for index in beams.iter().map(|beam| cell(beam, side)) {
            let parent = index / side / 2 * side + index % side / 2;
            fine[index / 64] |= 1 << (index % 64);
            coarse[parent / 64] |= 1 << (parent % 64);
        }
        let used = count(&fine);
        (used * BEAMS_PER_CELL <= beams.len()).then(|| (side, used as f64 / (4 * count(&coarse)) as f64))
    };
    let sides = std::iter::successors(Some(FEWEST_CELLS), |side| Some(side * 5 / 8 * 2));
    let grids: Vec<(usize, f64)> = sides.take_while(|&side| side <= MOST_CELLS).map_while(filled).collect();
    let best = grids.iter().map(|&(_, share)| share).fold(LEAST_FILLED, f64::max);
    grids.iter().rfind(|&&(_, share)| share >= best - 0.02).map_or(0, |&(side, _)| side)
}

fn cell(along: &Vector, side: usize) -> usize {
    let axis = along.iamax();
    let index = |other: usize| {
        let tangent = along[(axis + other) % 3] / along[axis];
        // Close to the arc tangent over π/4, which gives cells of nearly equal angle.
        let angle = tangent * (1.0 + 0.3476 * (1.0 - tangent.abs()));
        (((angle + 1.0) / 2.0 * side as f64) as usize).min(side - 1)
    };
    ((2 * axis + usize::from(along[axis] < 0.0)) * side + index(1)) * side + index(2)
}
