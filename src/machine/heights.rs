//! A grid of heights over a plane, each the greatest in its cell.

use crate::geometry::{Point, Vector};

const EMPTY: f32 = f32::NEG_INFINITY;

/// Square cells from the origin of its own x and y. Heights are along z.
pub(super) struct Heights {
    cell: f64,
    /// How many cells lie before that origin, on each axis.
    border: usize,
    columns: usize,
    rows: usize,
    values: Vec<f32>,
}

/// Raises rectangles of a grid in constant time each. Layer k holds squares of 2ᵏ cells by their
/// first corners, and a rectangle is a few of them.
pub(super) struct Stamps {
    cell: f64,
    counts: [usize; 2],
    layers: Vec<Vec<f32>>,
}

fn raise(heights: &mut [f32], to: &[f32]) {
    heights.iter_mut().zip(to).for_each(|(height, to)| *height = if *to > *height { *to } else { *height });
}

impl Stamps {
    pub fn new(cell: f64, sides: [f64; 2]) -> Self {
        Self { cell, counts: sides.map(|side| (side / cell) as usize + 1), layers: Vec::new() }
    }

    /// Raises every cell that meets the rectangle with these ranges of x and y.
    pub fn raise(&mut self, ranges: [[f64; 2]; 2], height: f64) {
        let [columns, rows] = self.counts;
        if (0..2).any(|k| ranges[k][1] < 0.0 || ranges[k][0] > self.counts[k] as f64 * self.cell) {
            return;
        }
        let [[left, right], [near, far]] =
            [0, 1].map(|k| ranges[k].map(|end| ((end / self.cell) as usize).min(self.counts[k] - 1)));
        let level = ((right - left).min(far - near) + 1).ilog2() as usize;
        if level >= self.layers.len() {
            self.layers.resize(level + 1, vec![EMPTY; columns * rows]);
        }
        let (side, height, layer) = (1 << level, (height as f32).next_up(), &mut self.layers[level]);
        for row in (near..=far).step_by(side).map(|row| row.min(far + 1 - side)) {
            for column in (left..=right).step_by(side).map(|column| column.min(right + 1 - side)) {
                let value = &mut layer[row * columns + column];
                *value = value.max(height);
            }
        }
    }

    pub fn finish(mut self) -> Heights {
        let [columns, rows] = self.counts;
        let mut values = self.layers.pop().unwrap_or_else(|| vec![EMPTY; columns * rows]);
        while let Some(mut finer) = self.layers.pop() {
            let half = 1 << self.layers.len();
            // No square passes the end of its row, so whole layers can be shifted as one.
            [0, half, half * columns, half * columns + half]
                .iter()
                .for_each(|&shift| raise(&mut finer[shift..], &values));
            values = finer;
        }
        Heights { cell: self.cell, border: 0, columns, rows, values }
    }
}

impl Heights {
    /// The lower of the two in each cell. They must be of one grid.
    pub fn lowered_to(mut self, other: &Self) -> Self {
        self.values.iter_mut().zip(&other.values).for_each(|(own, other)| *own = own.min(*other));
        self
    }

    /// The greatest height within `radius` of any point of each cell.
    pub fn spread(&self, radius: f64) -> Self {
        let cells = radius / self.cell;
        let border = cells as usize + 1;
        let (columns, rows) = (self.columns + 2 * border, self.rows + 2 * border);
        let (mut values, mut band) = (vec![EMPTY; columns * rows], vec![EMPTY; columns * self.rows]);
        for (wide, row) in band.chunks_mut(columns).zip(self.values.chunks(self.columns)) {
            wide[border..][..self.columns].copy_from_slice(row);
        }
        // From the disc's rim to its middle the rows get wider, so the band is widened as it goes.
        let mut width = 0;
        for offset in (0..=border).rev() {
            let needed =
                (cells.powi(2) - (offset.saturating_sub(1) as f64).powi(2)).max(0.0).sqrt() as usize + 1;
            while width < needed.min(border) {
                let before = band.clone();
                raise(&mut band[1..], &before);
                raise(&mut band, &before[1..]);
                width += 1;
            }
            [border - offset, border + offset]
                .iter()
                .for_each(|row| raise(&mut values[row * columns..], &band));
        }
        Self { cell: self.cell, border: self.border + border, columns, rows, values }
    }

    /// The travel, up to `length`, at which a point that moves along `along` is first at or below the heights.
    pub fn first_hit(&self, from: &Point, along: &Vector, length: f64) -> Option<f64> {
        let counts = [self.columns, self.rows];
        let (start, speed) =
            ([0, 1].map(|k| from[k] / self.cell + self.border as f64), [0, 1].map(|k| along[k] / self.cell));
        let (mut travel, mut end) = (0f64, length);
        for k in 0..2 {
            let [a, b] = [-start[k] / speed[k], (counts[k] as f64 - start[k]) / speed[k]];
            if speed[k] != 0.0 {
                (travel, end) = (travel.max(a.min(b)), end.min(a.max(b)));
            } else if !(0.0..=counts[k] as f64).contains(&start[k]) {
                return None;
            }
        }
        let mut place = [0, 1].map(|k| ((start[k] + speed[k] * travel) as usize).min(counts[k] - 1));
        while travel <= end {
            let exits = [0, 1].map(|k| match speed[k] {
                0.0 => f64::INFINITY,
                speed => (place[k] as f64 + f64::from(speed > 0.0) - start[k]) / speed,
            });
            let k = usize::from(exits[1] < exits[0]);
            let gap = from.z + along.z * travel - f64::from(self.values[place[1] * self.columns + place[0]]);
            if gap <= 0.0 {
                return Some(travel);
            }
            if gap <= -along.z * (exits[k].min(end) - travel) {
                return Some(travel - gap / along.z);
            }
            place[k] =
                place[k].checked_add_signed(speed[k].signum() as isize).filter(|&next| next < counts[k])?;
            travel = travel.max(exits[k]);
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn a_spread_grid_stops_a_point_just_before_its_disc_meets_a_stamp() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        for _ in 0..300 {
            let mut range = || {
                let low = rng.random_range(0.0..20.0);
                [low, low + rng.random_range(0.0..3f64).powi(2)]
            };
            let boxes: Vec<([[f64; 2]; 2], f64)> = (0..4).map(|_| ([range(), range()], range()[0])).collect();
            let mut stamps = Stamps::new(0.7, [30.0, 30.0]);
            boxes.iter().for_each(|&(ranges, height)| stamps.raise(ranges, height));
            let radius = rng.random_range(0.0..6.0);
            let mut point = || Point::from(Vector::from_fn(|_, _| rng.random_range(-10.0..40.0)));
            let (from, to) = (point(), point());
            let hit = stamps.finish().spread(radius).first_hit(&from, &(to - from), 1.0);
            let brute = |radius: f64| {
                let is_blocked = |at: Point| {
                    boxes.iter().any(|(ranges, height)| {
                        let [x, y] = [0, 1].map(|k| at[k] - at[k].clamp(ranges[k][0], ranges[k][1]));
                        x.hypot(y) <= radius && at.z <= *height
                    })
                };
                (0..=2000)
                    .map(|step| f64::from(step) / 2000.0)
                    .find(|&share| is_blocked(from.lerp(&to, share)))
                    .unwrap_or(2.0)
            };
            assert!((brute(radius + 3.2) - 1e-3..=brute(radius)).contains(&hit.unwrap_or(2.0)));
        }
    }
}
