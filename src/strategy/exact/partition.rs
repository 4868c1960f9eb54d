//! The overlay of the hypotheses' visible faces on a sensing plane.

use geo::{Area, Intersects, Rect};

use super::centre::{Wall, largest_circle};
use super::comparison::{Strip, compare};
use super::visible::{Shape, visible};
use crate::Result;
use crate::error::within_limit;
use crate::geometry::{Point, Vector, direction};
use crate::strategy::plane::{Facing, Grid};
use crate::strategy::{CellClass, ChebyshevPoint, Rivals};

const MOST_REGIONS: u64 = 50_000;
/// Regions grow with the square of this number, and the strips in each region do too.
const MOST_HYPOTHESES: u64 = 50;
/// The grid only gives lengths their scale here.
const SCALE: usize = 128;

/// A sensing plane divided exactly into the regions where each hypothesis shows one face or none.
///
/// Use it to study a sensing plane, or to check a gridded one. To find a part, use
/// [`Localizer::next_move`](crate::Localizer::next_move).
///
/// It is far slower than [`SensingPlane`](crate::strategy::SensingPlane), whose Chebyshev radius
/// tends to this one's as its cells shrink. (On a curve the grid can do better: it joins the faces
/// that a miss alone tells from the other hypotheses.)
#[derive(Clone, Debug)]
pub struct Partition {
    pub(crate) grid: Grid,
    regions: Vec<Region>,
    walls: Vec<Wall>,
}

/// A connected piece of a [`Partition`], in which all rays tell the same at the reported poses.
#[derive(Clone, Debug)]
pub struct Region {
    shape: Shape,
    loops: Vec<Vec<Point>>,
    area: f64,
    class: CellClass,
    left: f64,
}

impl Region {
    /// Its outer loop of corners and then its holes, in world coordinates.
    pub fn loops(&self) -> &[Vec<Point>] {
        &self.loops
    }

    /// Its area.
    pub fn area(&self) -> f64 {
        self.area
    }

    /// What a ray through it tells, if it keeps each hypothesis's bound away from that one's edges.
    pub fn class(&self) -> CellClass {
        self.class
    }

    /// Triangles that cover it, in grid coordinates.
    #[cfg(feature = "plot")]
    pub(crate) fn triangles(&self) -> Vec<[[f64; 2]; 3]> {
        let triangles = geo::TriangulateEarcut::earcut_triangles(&self.shape.polygon);
        triangles.iter().map(|triangle| triangle.to_array().map(|corner| [corner.x, corner.y])).collect()
    }
}

impl Partition {
    /// Removes each hypothesis's hidden surfaces as seen along `towards_part`, and overlays the rest.
    ///
    /// # Errors
    /// If the direction is zero or not finite, or there are more than 50 hypotheses, 20,000 faces
    /// in a model or 50,000 regions.
    pub fn new(rivals: &Rivals, towards_part: Vector) -> Result<Self> {
        let Rivals { hypotheses, sensor, .. } = rivals;
        within_limit("hypotheses for the exact method", hypotheses.len() as u64, MOST_HYPOTHESES)?;
        let grid = Grid::around(hypotheses, 0.0, direction("a sensing direction", towards_part)?, SCALE);
        let bounds = Rect::new((0.0, 0.0), (grid.columns as f64, grid.rows as f64));
        let (mut pieces, mut walls) =
            (vec![(Shape { polygon: bounds.to_polygon(), bounds }, Vec::new())], Vec::new());
        for hypothesis in hypotheses {
            let seen = visible(hypothesis, sensor, &grid)?;
            let margin = (hypothesis.error_bound + sensor.stylus_radius()) / grid.cell;
            let lines = seen.iter().flat_map(|(shape, _)| shape.rings()).flat_map(|ring| ring.lines());
            walls.extend(lines.map(|line| (line, margin)));
            pieces = overlay(&pieces, &seen)?;
        }
        let (weights, mut regions) = (rivals.weights(), Vec::new());
        let (total, count) = (weights.iter().sum(), weights.len() as i32);
        for (shape, facings) in pieces.into_iter().filter(|(_, facings)| facings.iter().any(Option::is_some))
        {
            let (mut tally, strips) = compare(rivals, &weights, &facings);
            for (shape, left) in strips.iter().fold(vec![(shape, tally.left)], split) {
                tally.left = left;
                let in_world =
                    |ring: &geo::LineString| ring.0[1..].iter().map(|at| grid.world([at.x, at.y])).collect();
                regions.push(Region {
                    loops: shape.rings().map(in_world).collect(),
                    area: shape.polygon.unsigned_area() * grid.cell * grid.cell,
                    class: tally.class(total, count),
                    left: f64::from(left) / f64::from(total),
                    shape,
                });
            }
            within_limit("regions for the exact method", regions.len() as u64, MOST_REGIONS)?;
        }
        regions.sort_by(|a, b| a.left.total_cmp(&b.left));
        Ok(Self { grid, regions, walls })
    }

    /// The regions in which some hypothesis is touched, starting with those whose rays leave the fewest
    /// hypotheses.
    pub fn regions(&self) -> &[Region] {
        &self.regions
    }

    /// The centre of the largest circle that lies in a region which leaves the fewest hypotheses, and keeps
    /// each hypothesis's bound and the stylus radius away from that one's edges. `None` if no region that
    /// tells any two apart has room for one.
    pub fn chebyshev_point(&self) -> Option<ChebyshevPoint> {
        let levels = self.regions.chunk_by(|a, b| a.left == b.left);
        levels.filter(|level| level[0].class != CellClass::Indistinguishable).find_map(|level| {
            let (centre, radius) = largest_circle(level.iter().map(|region| &region.shape), &self.walls)?;
            let (grid, left) = (&self.grid, level[0].left);
            Some(ChebyshevPoint {
                position: grid.world(centre),
                direction: grid.along,
                radius: radius * grid.cell,
                left,
                nominal_left: left,
            })
        })
    }
}

/// A shape, and the face that each hypothesis so far shows in it.
type Piece = (Shape, Vec<Option<Facing>>);

fn overlay(pieces: &[Piece], seen: &[(Shape, Facing)]) -> Result<Vec<Piece>> {
    let mut finer = Vec::new();
    for (piece, facings) in pieces {
        let mut add = |shapes: Vec<Shape>, facing: Option<Facing>| {
            finer.extend(shapes.into_iter().map(|shape| (shape, [facings.as_slice(), &[facing]].concat())));
        };
        let near = seen.iter().filter(|(shape, _)| shape.bounds.intersects(&piece.bounds));
        near.clone().for_each(|(shape, facing)| add(piece.within(&shape.polygon), Some(*facing)));
        add(piece.without(near.map(|(shape, _)| shape.polygon.clone()).collect()), None);
        within_limit("regions for the exact method", finer.len() as u64, MOST_REGIONS)?;
    }
    Ok(finer)
}

/// Cuts shapes along a strip, and adds its weight to the tallies of the parts inside.
fn split(shapes: Vec<(Shape, i32)>, strip: &Strip) -> Vec<(Shape, i32)> {
    let mut parts = Vec::new();
    for (shape, left) in shapes {
        let band = shape.band(&strip.gradient, -strip.slack - strip.at_origin, strip.slack - strip.at_origin);
        if band.exterior().0.is_empty() {
            parts.push((shape, left));
        } else {
            parts.extend(shape.within(&band).into_iter().map(|inside| (inside, left + strip.weight)));
            parts.extend(shape.without(vec![band]).into_iter().map(|outside| (outside, left)));
        }
    }
    parts
}
