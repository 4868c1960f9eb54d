//! The space that the ball keeps out of after a bump.

use super::{Probe, Waypoint};
use crate::geometry::{Bounds, Point, Vector};

/// All within `radius` of the place of a bump, or of any place deeper along the probe's axis. It is not known which
/// piece of the probe met something, so the radius keeps every piece from where any piece was. From a deeper place
/// the stem and body would pass there again.
pub(super) struct Bump {
    at: Waypoint,
    radius: f64,
}

impl Bump {
    pub fn new(at: Waypoint, probe: &Probe, margin: f64) -> Self {
        Self { at, radius: 2.0 * probe.width() + margin }
    }

    /// The travel at which the ball's centre enters it. From inside, the ball may only move away.
    pub fn entry(&self, from: &Point, along: &Vector, length: f64) -> Option<f64> {
        let mut travel = 0.0;
        while travel < length {
            let away = self.away(&(from + along * travel));
            let (gap, closing) =
                (away.norm() - self.radius, -away.dot(along) / away.norm().max(f64::MIN_POSITIVE));
            if gap < 1e-3 * self.radius && closing > -1e-9 {
                return Some(travel);
            }
            if closing <= 0.0 {
                return None;
            }
            // The gap is convex along a line, so Newton's step never passes the entry.
            travel += gap / closing;
        }
        None
    }

    pub fn holds(&self, ball: &Point) -> bool {
        self.away(ball).norm() < self.radius
    }

    /// From the nearest point of the line at its middle.
    fn away(&self, ball: &Point) -> Vector {
        let offset = ball - self.at.position;
        offset - *self.at.axis * self.at.axis.dot(&offset).min(0.0)
    }

    /// A box for paths to go round.
    pub fn outline(&self) -> Bounds {
        Bounds::between(self.at.position, self.at.position).grown(self.radius)
    }
}
