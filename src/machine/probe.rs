//! The probe's shape, as convex pieces.

use super::convex::Piece;
use super::{Machine, Waypoint};
use crate::geometry::{Bounds, Point, Pose, Vector};
use crate::model::Model;

/// A ball, a stem from its centre, and a body without end. A bare ball has a stem of no length.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    pub ball: f64,
    pub stem_radius: f64,
    pub stem_length: f64,
    pub body: f64,
}

/// All that the probe fills as it stands at a waypoint, or as it turns there to another axis.
#[derive(Clone, Copy)]
pub(super) struct Stand {
    pub probe: Probe,
    pub at: Waypoint,
    /// The axis that it turns to, at most a right angle from the waypoint's.
    pub turning_to: Option<Vector>,
}

impl Probe {
    pub fn new(machine: &Machine, ball: f64) -> Self {
        let [stem_radius, stem_length] = machine.stem.unwrap_or_default();
        Self { ball, stem_radius, stem_length, body: machine.body.unwrap_or(stem_radius) }
    }

    pub fn has_stem(&self) -> bool {
        self.stem_length > 0.0
    }

    /// The greatest distance of the probe from its axis.
    pub fn width(&self) -> f64 {
        self.ball.max(self.body)
    }

    /// The travels, up to `limit`, at which the ball, the stem and the body first touch a placed model.
    pub fn touches(
        &self,
        at: &Waypoint,
        model: &Model,
        world_from_body: &Pose,
        along: &Vector,
        limit: f64,
    ) -> Vec<Option<f64>> {
        let far = (at.position.coords - world_from_body.translation.vector).norm() + model.diagonal() + limit;
        let pieces = Stand { probe: *self, at: *at, turning_to: None }.pieces(far, 0.0);
        pieces.map(|piece| piece.meets_mesh(model, world_from_body, along, limit)).collect()
    }
}

impl Stand {
    /// The ball first, and then the rest as far as `far` from it, each grown by `margin`.
    pub fn pieces(&self, far: f64, margin: f64) -> impl Iterator<Item = Piece> + use<> {
        let (Probe { ball, stem_radius, stem_length, body }, centre, axis) =
            (self.probe, self.at.position, *self.at.axis);
        let round =
            |corners: [Point; 3], radius: f64| Piece { corners, disc: (axis, 0.0), margin: radius + margin };
        let (neck, end) = (centre + axis * stem_length, centre + axis * far.max(stem_length));
        let rest = match self.turning_to {
            _ if !self.probe.has_stem() => [None, None],
            // This triangle holds the sector that the axis sweeps.
            Some(to) => {
                [Some(round([centre, centre + axis * 2.0 * far, centre + to * 2.0 * far], body)), None]
            }
            None => [
                Some(round([centre, neck, neck], stem_radius)),
                Some(Piece { corners: [neck, end, end], disc: (axis, body), margin }),
            ],
        };
        std::iter::once(round([centre; 3], ball)).chain(rest.into_iter().flatten())
    }

    /// How far from the ball the probe can matter to something in this box, on a move of `length`.
    pub fn reach_to(&self, bounds: &Bounds, length: f64) -> f64 {
        (self.at.position - bounds.centre()).norm() + bounds.diagonal() + length
    }

    /// The least coordinate of the probe along the unit vector `up`.
    pub fn lowest(&self, up: &Vector) -> f64 {
        let points_down =
            [Some(*self.at.axis), self.turning_to].iter().flatten().any(|axis| axis.dot(up) < -1e-12);
        if points_down && self.probe.has_stem() {
            return f64::NEG_INFINITY;
        }
        self.pieces(0.0, 0.0).map(|piece| -piece.support(&-up)).fold(f64::MAX, f64::min)
    }
}
