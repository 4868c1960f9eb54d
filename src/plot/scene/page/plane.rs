//! A step's sensing plane as a page holds it: small whole numbers, which pack well.

use serde::Serialize;

use crate::geometry::{Point, Ray, Vector};
use crate::localizer::journal::Grounds;
use crate::strategy::{MapDetail, PlaneMap, Reach};

/// Along the longer side. It is a third of the planner's own.
const CELLS: usize = 72;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Plane {
    /// Whether the ray was chosen in this plane, and is its Chebyshev point.
    is_chosen_from: bool,
    /// The middle of the first cell, level with the ray's origin.
    origin: Point,
    axes: [Vector; 2],
    cell: f64,
    columns: usize,
    rows: usize,
    target: Option<[usize; 2]>,
    radius: f64,
    /// Percentages of the greatest.
    worth: Vec<u8>,
    /// These have a letter for each cell.
    best: String,
    reach: String,
    /// For each pose, how far the ball goes from the plane, in steps of `resolution`.
    travels: Vec<Vec<Option<i64>>>,
    resolution: f64,
}

impl Plane {
    pub fn of(grounds: &Grounds, ray: &Ray, poses: usize, resolution: f64) -> Option<Self> {
        let detail = MapDetail { cells: CELLS, poses };
        let map: PlaneMap = match grounds {
            Grounds::Choice(choice) => choice.map_without_classes(detail)?,
            Grounds::Rivals(rivals) => rivals.map_across(ray, detail),
            Grounds::Poses(_) => return None,
        };
        let level = map.along.dot(&(ray.origin() - map.origin));
        let travel = |depth: &Option<f64>| depth.map(|depth| ((depth - level) / resolution).round() as i64);
        let greatest = map.worth.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        Some(Self {
            is_chosen_from: matches!(grounds, Grounds::Choice(_)),
            origin: map.origin + *map.along * level,
            axes: map.axes,
            cell: map.cell,
            columns: map.columns,
            rows: map.rows,
            target: map.target,
            radius: map.radius(),
            worth: map.worth.iter().map(|worth| (100.0 * (worth / greatest)).ceil() as u8).collect(),
            best: map.distance.iter().map(|&distance| if distance > 0.0 { 'y' } else { 'n' }).collect(),
            reach: map.reach.iter().copied().map(reach_letter).collect(),
            travels: map.views.iter().map(|view| view.depths.iter().map(travel).collect()).collect(),
            resolution,
        })
    }
}

fn reach_letter(reach: Reach) -> char {
    match reach {
        Reach::Open => '-',
        Reach::Body => 'b',
        Reach::Surroundings => 's',
        Reach::Limits => 'l',
        Reach::NoPath => 'p',
    }
}
