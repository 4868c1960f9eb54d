//! A feature that a user has named by a point.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use crate::Result;
use crate::geometry::{Point, Vector, across};
use crate::model::{Drawn, Feature, Model};

/// A cylinder's length is measured in sectors of so many radians.
const SECTOR: f64 = 0.7;
/// Two directions are too alike to give a third that is square to both if the sine between them is below this.
const ALIKE: f64 = 0.1;

/// As it is drawn, in the body frame.
#[derive(Clone)]
pub(super) struct Named {
    pub point: Point,
    /// Its centre is at that point, or level with it.
    pub shape: Feature,
    /// Where its place is wanted: that centre, or the foot of a width, which may be beyond its edges.
    pub wanted_at: Point,
    /// The [group](Model::group_of) of its triangles.
    pub group: usize,
    /// Two directions square to its own. The first is level, if the first datum is taken for the floor.
    pub sides: [Vector; 2],
    /// For a cylinder: the radians that it goes round, and the length over which all of that is there.
    pub sweep: f64,
    pub length: f64,
    corners: Vec<Point>,
}

impl Named {
    pub fn new(model: &Model, what: &str, in_model: Point, first: Option<&Self>) -> Result<Self> {
        let (drawn, point) = (model.feature_at(what, in_model)?, in_model - model.bounds().centre().coords);
        let level =
            first.and_then(|first| first.shape.direction.cross(&drawn.direction).try_normalize(ALIKE));
        let sides = level.map_or(across(&drawn.direction), |level| [level, drawn.direction.cross(&level)]);
        let shape = drawn.shape().level_with(&point);
        Ok(Self {
            point,
            shape,
            wanted_at: shape.centre,
            group: model.group_of_face(drawn.faces[0]),
            sides,
            sweep: drawn.wall.map_or(0.0, |wall| wall.sweep),
            length: whole_length(model, drawn, sides),
            corners: drawn.faces.iter().flat_map(|&face| corners_of(model, face)).collect(),
        })
    }

    /// In the model's coordinates, and with its centre where it is wanted.
    pub fn in_model(&self, model: &Model) -> Feature {
        Feature { centre: self.wanted_at + model.bounds().centre().coords, ..self.shape }
    }

    /// Its two corners that are farthest apart along a direction.
    pub fn ends(&self, along: &Vector) -> [Point; 2] {
        [-1.0, 1.0].map(|sign| {
            let reach = |corner: &&Point| sign * along.dot(&corner.coords);
            self.corners.iter().max_by(|a, b| reach(a).total_cmp(&reach(b))).copied().unwrap_or(self.point)
        })
    }
}

fn corners_of(model: &Model, face: usize) -> impl Iterator<Item = Point> {
    model.outlines()[face].iter().flatten().copied()
}

/// The stretch of a cylinder's axis that it spans in every sector.
fn whole_length(model: &Model, drawn: &Drawn, [u, v]: [Vector; 2]) -> f64 {
    let mut spans: BTreeMap<u32, [f64; 2]> = BTreeMap::new();
    for &face in &drawn.faces {
        let out = model.faces().list[face].inside - drawn.centre;
        let span = spans
            .entry(((v.dot(&out).atan2(u.dot(&out)) + PI) / SECTOR) as u32)
            .or_insert([f64::MAX, f64::MIN]);
        for level in corners_of(model, face).map(|corner| drawn.direction.dot(&corner.coords)) {
            *span = [span[0].min(level), span[1].max(level)];
        }
    }
    let [low, high] = spans.values().fold([f64::MIN, f64::MAX], |a, b| [a[0].max(b[0]), a[1].min(b[1])]);
    (high - low).max(0.0)
}
