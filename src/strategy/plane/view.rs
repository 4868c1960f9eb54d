//! One hypothesis as the probe sees it: its visible faces, as runs of cells.

use std::ops::Range;

use wide::i32x8;

use super::edges::{Edge, EdgeKind, visible_edges};
use super::grid::{Grid, between};
use crate::geometry::{Angle, Point, Vector};
use crate::model::NO_FACE;
use crate::recognize::Hypothesis;
use crate::sensor::Sensor;

/// The ray must touch one of several faces. Labels from here up are not the number of a facing.
pub(super) const SOME_FACE: u32 = u32::MAX - 3;
/// The same, and it may land on a sharp edge, where a stylus skids.
pub(super) const NEAR_CREASE: u32 = u32::MAX - 2;
/// The ray may touch any face, or miss.
pub(super) const ANYTHING: u32 = u32::MAX - 1;
pub(super) const MISS: u32 = u32::MAX;

/// How far a face's corners may be off its plane, as a share of the diagonal.
const UNEVENNESS: f64 = 3e-5;
/// Past this share of the part's radius, a bound leaves no cell of the part sure of anything.
const HOPELESS: f64 = 0.5;

/// A face that is turned to the probe, in grid coordinates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Facing {
    pub normal: Vector,
    /// The face's depth at cell (0, 0), and its growth by column and by row.
    pub depth: [f64; 3],
    /// How much earlier than that the stylus ball's centre stops.
    pub lead: f64,
    /// The most that a reading's depth can differ from the predicted one.
    pub slack: f64,
}

impl Facing {
    /// The plane through `inside` with a unit `normal` that faces the probe, both on the grid.
    pub fn new(normal: Vector, inside: &Point, hypothesis: &Hypothesis, sensor: &Sensor, cell: f64) -> Self {
        let secant = -1.0 / normal.z.min(-1e-9);
        let [by_column, by_row] = [normal.x * secant, normal.y * secant];
        let stylus = sensor.stylus_radius();
        let tilt = (hypothesis.rotation_bound.powi(2) / 2.0).min(2.0);
        let off_plane = hypothesis.error_bound + stylus * tilt + UNEVENNESS * hypothesis.model.diagonal();
        Self {
            normal,
            depth: [inside.z - by_column * inside.x - by_row * inside.y, by_column, by_row],
            lead: stylus * secant / cell,
            slack: (off_plane * secant + sensor.position_error()) / cell,
        }
    }

    pub fn depth_at(&self, column: f64, row: f64) -> f64 {
        self.depth[0] + self.depth[1] * column + self.depth[2] * row
    }
}

/// Neighbouring cells of a row that have one label. Misses are left out.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub start: u16,
    pub end: u16,
    pub label: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Runs {
    runs: Vec<Run>,
    /// Where each row's runs begin, and where the last row's end.
    starts: Vec<u32>,
}

impl Runs {
    fn of(labels: &[u32], grid: &Grid, [columns, rows]: &[Range<usize>; 2]) -> Self {
        let (mut runs, mut starts) = (Vec::with_capacity(8 * rows.len()), vec![0; rows.start + 1]);
        for row in rows.clone() {
            let (line, mut start) = (&labels[row * grid.columns..][..columns.end], columns.start);
            while let Some(&label) = line.get(start) {
                let end = start + run_length(&line[start..], label);
                if label != MISS {
                    runs.push(Run { start: start as u16, end: end as u16, label });
                }
                start = end;
            }
            starts.push(runs.len() as u32);
        }
        starts.resize(grid.rows + 1, runs.len() as u32);
        Self { runs, starts }
    }

    pub fn row(&self, row: usize) -> &[Run] {
        &self.runs[self.starts[row] as usize..self.starts[row + 1] as usize]
    }
}

fn run_length(labels: &[u32], label: u32) -> usize {
    let (chunks, rest) = labels.as_chunks::<8>();
    for (number, &chunk) in chunks.iter().enumerate() {
        let same = i32x8::from_array(chunk.map(u32::cast_signed))
            .simd_eq(i32x8::splat(label.cast_signed()))
            .to_bitmask();
        if same != 0xff {
            return 8 * number + same.trailing_ones() as usize;
        }
    }
    8 * chunks.len() + rest.iter().take_while(|&&other| other == label).count()
}

/// A depth buffer, which each view leaves clean for the next.
pub(super) struct Canvas {
    pub depths: Vec<f32>,
    pub labels: Vec<u32>,
}

impl Canvas {
    pub fn new(grid: &Grid) -> Self {
        Self { depths: vec![f32::INFINITY; grid.len()], labels: vec![MISS; grid.len()] }
    }

    fn paint(&mut self, grid: &Grid, corners: [Point; 3], facing: &Facing, label: u32) {
        grid.scan_triangle(corners, |row, columns| {
            let (first, step) =
                (facing.depth_at(columns.start as f64, row as f64) as f32, facing.depth[1] as f32);
            let cells = row * grid.columns + columns.start..row * grid.columns + columns.end;
            for ((nearest, shown), k) in
                self.depths[cells.clone()].iter_mut().zip(&mut self.labels[cells]).zip(0i32..)
            {
                let depth = first + step * k as f32;
                (*nearest, *shown) = if depth < *nearest { (depth, label) } else { (*nearest, *shown) };
            }
        });
    }

    /// Makes the cells whose centres are within `radius` of a segment as unsure as `label`.
    fn blur(&mut self, grid: &Grid, ends: [[f64; 2]; 2], radius: f64, label: u32) {
        grid.scan_band(ends, radius, |row, columns| {
            for cell in &mut self.labels[row * grid.columns..][columns] {
                *cell = (*cell).clamp(label, ANYTHING);
            }
        });
    }
}

#[derive(Clone, Debug)]
pub(super) struct View {
    pub facings: Vec<Facing>,
    /// The most that a measured normal can differ from a facing's.
    pub blur: Angle,
    /// What a ray through each cell's centre meets at the reported pose.
    pub nominal: Runs,
    /// What a ray anywhere in each cell meets at any pose within the bound.
    pub sure: Runs,
}

impl View {
    /// The view, and the edges that are visible in it.
    pub fn new(
        hypothesis: &Hypothesis,
        sensor: &Sensor,
        grid: &Grid,
        canvas: &mut Canvas,
    ) -> (Self, Vec<Edge>) {
        let (model, (place, turn)) = (&hypothesis.model, grid.placing(&hypothesis.world_from_body()));
        let (mesh, faces) = (model.mesh(), model.faces());
        let places: Vec<Point> = mesh.vertices.iter().map(&place).collect();
        let fronts: Vec<bool> =
            faces.list.iter().map(|face| (turn.row(2) * face.normal.axis).x < -1e-9).collect();
        let (mut facings, mut labels, mut unevenness) = (Vec::new(), vec![MISS; fronts.len()], 1f64);
        for (triangle, &number) in faces.of_triangle.iter().enumerate().filter(|&(_, &face)| face != NO_FACE)
        {
            let number = number as usize;
            if mesh.solid[triangle] && !fronts[number] {
                continue;
            }
            if labels[number] == MISS {
                let face = &faces.list[number];
                let normal = turn * face.normal.axis * if fronts[number] { 1.0 } else { -1.0 };
                (labels[number], unevenness) = (facings.len() as u32, unevenness.min(face.normal.spread.cos));
                facings.push(Facing::new(normal, &place(&face.inside), hypothesis, sensor, grid.cell));
            }
            let corners = mesh.triangles[triangle].map(|vertex| places[vertex as usize]);
            canvas.paint(grid, corners, &facings[labels[number] as usize], labels[number]);
        }
        let edges = visible_edges(model, &places, &fronts, |point| is_hidden(point, grid, canvas, &facings));

        let bound = hypothesis.error_bound + sensor.stylus_radius();
        let reach = bound / grid.cell + std::f64::consts::FRAC_1_SQRT_2;
        let centre = place(&model.moments().0);
        let radius = model.radius() / grid.cell + reach;
        let window = [(0, grid.columns), (1, grid.rows)].map(|(k, count)| {
            let (low, high) =
                places.iter().fold((f64::MAX, f64::MIN), |(low, high), p| (low.min(p[k]), high.max(p[k])));
            between(low - reach, high + reach, count)
        });
        let nominal = Runs::of(&canvas.labels, grid, &window);
        if bound > HOPELESS * model.radius() {
            canvas.blur(grid, [[centre.x, centre.y]; 2], radius, ANYTHING);
        } else {
            for edge in &edges {
                let label = match edge.kind {
                    EdgeKind::Gentle => SOME_FACE,
                    EdgeKind::Crease => NEAR_CREASE,
                    EdgeKind::Contour => ANYTHING,
                };
                canvas.blur(grid, edge.ends, reach, label);
            }
        }
        let sure = Runs::of(&canvas.labels, grid, &window);
        canvas.labels.fill(MISS);
        canvas.depths[window[1].start * grid.columns..window[1].end * grid.columns].fill(f32::INFINITY);
        let blur =
            Angle::new(hypothesis.rotation_bound + sensor.normal_error()).plus(Angle::from_cos(unevenness));
        (Self { facings, blur, nominal, sure }, edges)
    }
}

/// Whether the surface in all four cells around a point lies well in front of it. Each cell's own
/// depth would hide the bottom of a valley, and its plane would hide a ridge, so both must.
fn is_hidden(point: &Point, grid: &Grid, canvas: &Canvas, facings: &[Facing]) -> bool {
    let (first, limit) = (point.y as i32 as usize * grid.columns + point.x as i32 as usize, point.z - 0.5);
    [first, first + 1, first + grid.columns, first + grid.columns + 1].into_iter().all(|cell| {
        canvas.depths.get(cell).is_some_and(|&depth| f64::from(depth) < limit)
            && facings[canvas.labels[cell] as usize].depth_at(point.x, point.y) < limit
    })
}
