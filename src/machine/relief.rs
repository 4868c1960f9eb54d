//! The part as the probe sees it along its own axis: how high it can stand at each place, at any
//! pose that fits. Stem and body only rise from the ball, so nothing more is needed to keep them off it.

use nalgebra::Matrix3;

use super::Probe;
use super::heights::{Heights, Stamps};
use crate::geometry::{Point, Vector, across};
use crate::recognize::{PosedModel, Whereabouts};

/// Cells along the longer side of all that the part can cover.
const CELLS: f64 = 160.0;
/// Cells are also large enough that at most this many lie across the probe's body.
const MOST_CELLS_IN_BODY: f64 = 200.0;

pub(super) struct Relief {
    /// Takes world vectors to the grid's: two across the axis, and then the axis.
    turn: Matrix3<f64>,
    /// The grid's origin, along those three.
    origin: Vector,
    stylus: Floor,
    body: Option<Floor>,
}

/// A piece of the probe is clear while the ball's centre is more than `lift` above the heights.
struct Floor {
    heights: Heights,
    lift: f64,
}

impl Relief {
    /// `extent` bounds the part along a unit vector, and the probe keeps `margin` from it. Each list
    /// of posed models is drawn with about `most_boxes`: the more posed models, the coarser each is.
    pub fn new(
        part: &Whereabouts,
        extent: impl Fn(&Vector) -> [f64; 2],
        axis: &Vector,
        probe: &Probe,
        margin: f64,
        most_boxes: usize,
    ) -> Self {
        let [u, v] = across(axis);
        let (axes, extents) = ([u, v, *axis], [u, v, *axis].map(|direction| extent(&direction)));
        let origin = Vector::new(extents[0][0], extents[1][0], extents[2][1]);
        let sides = [0, 1].map(|k| extents[k][1] - extents[k][0]);
        let cell = (sides[0].max(sides[1]) / CELLS).max(2.0 * (probe.width() + margin) / MOST_CELLS_IN_BODY);
        let drawn = |cover: &Vec<PosedModel>| {
            let mut stamps = Stamps::new(cell, sides);
            cover.iter().for_each(|posed| draw(posed, most_boxes / cover.len(), &axes, &origin, &mut stamps));
            stamps.finish()
        };
        let mut whole = Stamps::new(cell, sides);
        whole.raise(sides.map(|side| [0.0, side]), 0.0);
        let heights =
            part.covers.iter().map(drawn).fold(whole.finish(), |lowest, other| lowest.lowered_to(&other));
        let floor =
            |radius: f64, lift: f64| Floor { heights: heights.spread(radius + margin), lift: lift + margin };
        Self {
            turn: Matrix3::from_rows(&axes.map(|axis| axis.transpose())),
            origin,
            stylus: floor(probe.ball, probe.ball),
            body: probe.has_stem().then(|| floor(probe.body, -probe.stem_length)),
        }
    }

    /// The travel, up to `length`, at which the ball or the stem may first come too near the part.
    pub fn stylus_hit(&self, from: &Point, along: &Vector, length: f64) -> Option<f64> {
        self.hit(&self.stylus, from, along, length)
    }

    /// The travel, up to `length`, at which the probe's body may first come too near the part.
    pub fn body_hit(&self, from: &Point, along: &Vector, length: f64) -> Option<f64> {
        self.hit(self.body.as_ref()?, from, along, length)
    }

    fn hit(&self, floor: &Floor, from: &Point, along: &Vector, length: f64) -> Option<f64> {
        floor.heights.first_hit(
            &(self.turn * from - self.origin - Vector::z() * floor.lift),
            &(self.turn * along),
            length,
        )
    }
}

fn draw(posed: &PosedModel, most_boxes: usize, axes: &[Vector; 3], origin: &Vector, stamps: &mut Stamps) {
    let (casings, blur) = (posed.model.casings(), posed.blur());
    // Detail that is much finer than the posed model's own blur would be lost in it.
    let suited = casings.iter().find(|casing| casing.boxes.len() <= most_boxes && 4.0 * casing.side >= blur);
    let rulers = axes.each_ref().map(|axis| posed.ruler(axis));
    for (centre, half_sides) in suited.or(casings.last()).iter().flat_map(|casing| &casing.boxes) {
        let [x, y, z] = [0, 1, 2].map(|k| rulers[k].range(centre, half_sides).map(|end| end - origin[k]));
        stamps.raise([x, y], z[1]);
    }
}
