//! Where a sensing plane lies, and how it is divided.

use std::ops::Range;

use nalgebra::Matrix3;

use crate::geometry::{Direction, Point, Pose, Vector, across};
use crate::recognize::Hypothesis;

/// Empty cells on each side, so that every region has a border.
const MARGIN: usize = 2;
/// Cell centres this near a triangle are in it, so that none slips between two.
const SEAM: f64 = 1e-7;

/// Square cells on a plane across a sensing direction.
///
/// Grid coordinates are (column, row, depth), all in cells, with cell centres at whole numbers.
/// Seen from the probe, columns run to the right and rows upward.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    pub along: Direction,
    pub axes: [Vector; 2],
    /// The centre of the first cell.
    pub origin: Point,
    pub cell: f64,
    pub columns: usize,
    pub rows: usize,
}

impl Grid {
    /// The grid with `cells` along its longer side that holds every hypothesis, of which there must be one.
    pub fn around(hypotheses: &[Hypothesis], stylus: f64, along: Direction, cells: usize) -> Self {
        let axes = across(&-*along);
        let anchor = hypotheses[0].world_from_body().translation.vector;
        let reach = |axis: Vector| {
            let reaches = hypotheses.iter().map(|hypothesis| {
                let (pose, model) = (hypothesis.world_from_body(), &hypothesis.model);
                let spare = stylus + hypothesis.error_bound.min(0.05 * model.diagonal());
                (pose.translation.vector - anchor).dot(&axis)
                    + model.support(&pose.inverse_transform_vector(&axis))
                    + spare
            });
            reaches.fold(f64::MIN, f64::max)
        };
        let ranges = axes.map(|axis| [-reach(-axis), reach(axis)]);
        let sizes = ranges.map(|[low, high]| high - low);
        let cell = sizes[0].max(sizes[1]) / (cells - 2 * MARGIN) as f64;
        let counts = sizes.map(|size| ((size / cell).ceil() as usize + 2 * MARGIN).min(cells));
        let corner = |k: usize| axes[k] * (ranges[k][0] + ranges[k][1] - (counts[k] - 1) as f64 * cell) / 2.0;
        let origin = Point::from(anchor + corner(0) + corner(1));
        Self { along, axes, origin, cell, columns: counts[0], rows: counts[1] }
    }

    /// The rotation from world axes to the grid's.
    pub fn turn(&self) -> Matrix3<f64> {
        Matrix3::from_rows(&[self.axes[0], self.axes[1], *self.along].map(|axis| axis.transpose()))
    }

    pub fn place(&self, world: &Point) -> Point {
        (self.turn() * (world - self.origin) / self.cell).into()
    }

    /// Maps for points and for normals, from a body frame to the grid.
    pub fn placing(&self, world_from_body: &Pose) -> (impl Fn(&Point) -> Point + use<>, Matrix3<f64>) {
        let turn = self.turn() * world_from_body.rotation.to_rotation_matrix().matrix();
        let (scaled, centre) = (turn / self.cell, self.place(&world_from_body.translation.vector.into()));
        (move |point: &Point| centre + scaled * point.coords, turn)
    }

    pub fn world(&self, [column, row]: [f64; 2]) -> Point {
        self.origin + (self.axes[0] * column + self.axes[1] * row) * self.cell
    }

    /// The number of the cell that a line through `world` crosses.
    pub fn cell_at(&self, world: &Point) -> Option<usize> {
        let place = self.place(world).map(f64::round);
        let inside =
            (0.0..self.columns as f64).contains(&place.x) && (0.0..self.rows as f64).contains(&place.y);
        inside.then(|| place.y as usize * self.columns + place.x as usize)
    }

    pub fn centre(&self, cell: usize) -> [f64; 2] {
        [(cell % self.columns) as f64, (cell / self.columns) as f64]
    }

    pub fn len(&self) -> usize {
        self.columns * self.rows
    }

    /// Visits, row by row, the cells whose centres are in a triangle.
    pub fn scan_triangle(&self, mut corners: [Point; 3], mut visit: impl FnMut(usize, Range<usize>)) {
        for (a, b) in [(0, 1), (1, 2), (0, 1)] {
            if corners[a].y > corners[b].y {
                corners.swap(a, b);
            }
        }
        let [low, middle, high] = corners;
        let rows = between(low.y - SEAM, high.y + SEAM, self.rows);
        if rows.is_empty() {
            return;
        }
        let slope = |from: Point, to: Point| (to.x - from.x) / (to.y - from.y).max(SEAM * SEAM);
        let (long, lower, upper) = (slope(low, high), slope(low, middle), slope(middle, high));
        for row in rows {
            let y = (row as f64).clamp(low.y, high.y);
            let a = low.x + long * (y - low.y);
            let b = middle.x + (y - middle.y) * if y < middle.y { lower } else { upper };
            let (left, right) = if a < b { (a, b) } else { (b, a) };
            visit(row, between(left - SEAM, right + SEAM, self.columns));
        }
    }

    /// Visits, row by row, the cells whose centres are within `radius` of a segment.
    pub fn scan_band(&self, ends: [[f64; 2]; 2], radius: f64, mut visit: impl FnMut(usize, Range<usize>)) {
        let [low, high] = if ends[0][1] <= ends[1][1] { ends } else { [ends[1], ends[0]] };
        let (across, up) = (high[0] - low[0], (high[1] - low[1]).max(SEAM));
        // A row leaves the band on the circle about the point of the segment that is this far above it.
        let rise = radius * across / (across * across + up * up).sqrt();
        let slope = across / up;
        for row in between(low[1] - radius, high[1] + radius, self.rows) {
            let y = row as f64 - low[1];
            let side = |sign: f64| {
                let centre = (y + sign * rise).clamp(0.0, up);
                low[0] + slope * centre + sign * (radius * radius - (y - centre).powi(2)).max(0.0).sqrt()
            };
            visit(row, between(side(-1.0), side(1.0), self.columns));
        }
    }

    /// Visits, row by row, the cells that a segment passes through.
    pub fn scan_segment(&self, ends: [Point; 2], mut visit: impl FnMut(usize, Range<usize>)) {
        let [low, high] = if ends[0].y <= ends[1].y { ends } else { [ends[1], ends[0]] };
        let up = (high.y - low.y).max(SEAM);
        for row in between(low.y - 0.5, high.y + 0.5, self.rows) {
            let [a, b] = [-0.5, 0.5]
                .map(|side| low.x + (high.x - low.x) * ((row as f64 + side - low.y) / up).clamp(0.0, 1.0));
            visit(row, between(a.min(b) - 0.5, a.max(b) + 0.5, self.columns));
        }
    }
}

/// The whole numbers from `low` to `high` that are below `count`.
pub(crate) fn between(low: f64, high: f64, count: usize) -> Range<usize> {
    // Casts round towards zero; `ceil` and `floor` are calls on the baseline x86-64.
    let (count, first) = (count as i32, low as i32);
    let start = first.saturating_add(i32::from(f64::from(first) < low)).clamp(0, count);
    start as usize..((high + 1.0) as i32).clamp(start, count) as usize
}
