//! The views of all hypotheses laid over each other. Pairs are compared run by run, not cell by
//! cell: along a run their normals are fixed and the gap between their depths is linear.

use std::ops::Range;

use super::CellClass;
use super::grid::{Grid, between};
use super::view::{ANYTHING, Facing, NEAR_CREASE, Run, Runs, SOME_FACE, View};

/// What the hypotheses together say of one cell.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    /// The sum, over hypotheses, of weight × the number of hypotheses that it may be confused with,
    /// itself included.
    pub left: i32,
    /// How many hypotheses must be touched.
    pub hits: u16,
    /// How many of those are sure of their face.
    pub faces: u16,
    /// Whether some pair that is touched has like normals.
    pub needs_depth: bool,
    /// Whether a ray may land on a sharp edge.
    pub near_crease: bool,
}

impl Tally {
    /// The class of a place where something may be touched.
    pub fn class(self, total_weight: i32, count: i32) -> CellClass {
        match self {
            Self { left, .. } if left == total_weight * count => CellClass::Indistinguishable,
            Self { left, .. } if left > total_weight => CellClass::Partly,
            Self { needs_depth: true, .. } => CellClass::ByDepth,
            Self { hits: 2.., .. } => CellClass::ByNormal,
            _ => CellClass::ByMiss,
        }
    }
}

/// Changes along a row, to be summed from its left end.
#[derive(Clone, Copy, Default)]
struct Step {
    confused: i32,
    hit_weight: i32,
    hits: i32,
    faces: i32,
    like_normals: i32,
    creases: i32,
}

fn add(steps: &mut [Step], columns: Range<usize>, amount: i32, field: impl Fn(&mut Step) -> &mut i32) {
    *field(&mut steps[columns.start]) += amount;
    *field(&mut steps[columns.end]) -= amount;
}

pub(super) fn overlay(
    grid: &Grid,
    views: &[View],
    runs: impl Fn(&View) -> &Runs,
    weights: &[i32],
    normals: bool,
) -> Vec<Tally> {
    let (total, count) = (weights.iter().sum::<i32>(), views.len() as i32);
    let mut tallies = Vec::with_capacity(grid.len());
    let (mut steps, mut present) = (vec![Step::default(); grid.columns + 1], Vec::new());
    for row in 0..grid.rows {
        present.clear();
        let all = views.iter().zip(weights).map(|(view, &weight)| (view, runs(view).row(row), weight));
        present.extend(all.filter(|(_, runs, _)| !runs.is_empty()));
        for (number, &(view, own, weight)) in present.iter().enumerate() {
            for run in own.iter().filter(|run| run.label != ANYTHING) {
                let columns = usize::from(run.start)..usize::from(run.end);
                add(&mut steps, columns.clone(), weight, |step| &mut step.hit_weight);
                add(&mut steps, columns.clone(), 1, |step| &mut step.hits);
                add(&mut steps, columns.clone(), i32::from(run.label == NEAR_CREASE), |step| {
                    &mut step.creases
                });
                add(&mut steps, columns, i32::from(run.label < SOME_FACE), |step| &mut step.faces);
            }
            for &(other, theirs, their_weight) in &present[..number] {
                let like_cos = if normals { view.blur.plus(other.blur).cos - 1e-12 } else { -2.0 };
                each_overlap(own, theirs, |a, b, mut columns| {
                    if a.max(b) < SOME_FACE {
                        let (a, b) = (&view.facings[a as usize], &other.facings[b as usize]);
                        if a.normal.dot(&b.normal) < like_cos {
                            return;
                        }
                        add(&mut steps, columns.clone(), 1, |step| &mut step.like_normals);
                        columns = like_depths(a, b, row as f64, columns);
                    } else if a.min(b) == ANYTHING {
                        // Both may miss, so they are counted with the misses.
                        return;
                    }
                    add(&mut steps, columns, weight + their_weight, |step| &mut step.confused);
                });
            }
        }
        let mut sum = Step::default();
        tallies.extend(steps[..grid.columns].iter().map(|step| {
            sum.confused += step.confused;
            sum.hit_weight += step.hit_weight;
            sum.hits += step.hits;
            sum.faces += step.faces;
            sum.creases += step.creases;
            sum.like_normals += step.like_normals;
            Tally {
                left: sum.confused + sum.hit_weight + (total - sum.hit_weight) * (count - sum.hits),
                hits: sum.hits as u16,
                faces: sum.faces as u16,
                needs_depth: sum.like_normals > 0,
                near_crease: sum.creases > 0,
            }
        }));
        steps.fill(Step::default());
    }
    tallies
}

/// Visits the labels and columns of each pair of runs that overlap.
fn each_overlap(own: &[Run], theirs: &[Run], mut visit: impl FnMut(u32, u32, Range<usize>)) {
    let (mut i, mut j) = (0, 0);
    while let (Some(a), Some(b)) = (own.get(i), theirs.get(j)) {
        let (start, end) = (a.start.max(b.start), a.end.min(b.end));
        if start < end {
            visit(a.label, b.label, start.into()..end.into());
        }
        (i, j) = (i + usize::from(a.end == end), j + usize::from(b.end == end));
    }
}

/// The part of `columns` in which two faces can give the same depth somewhere in a cell.
fn like_depths(a: &Facing, b: &Facing, row: f64, columns: Range<usize>) -> Range<usize> {
    let (slope, tilt) = (a.depth[1] - b.depth[1], a.depth[2] - b.depth[2]);
    let first = columns.start as f64;
    let gap = (a.depth_at(first, row) - a.lead) - (b.depth_at(first, row) - b.lead);
    let slack = a.slack + b.slack + (slope.abs() + tilt.abs()) / 2.0;
    let inverse = 1.0 / slope.abs().max(1e-200);
    let middle = -gap * slope.signum();
    let like = between((middle - slack) * inverse, (middle + slack) * inverse, columns.len());
    columns.start + like.start..columns.start + like.end
}
