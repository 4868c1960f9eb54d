//! What a picture of the run needs.

use super::Localizer;
use crate::Result;
use crate::geometry::{Point, Ray};
use crate::machine::{Machine, Waypoint};
use crate::recognize::{Report, Table};
use crate::sensor::Reading;

pub(crate) struct Travels<'a> {
    pub report: Report,
    pub machine: &'a Machine,
    pub table: Option<Table>,
    pub ball: f64,
    pub readings: &'a [Reading],
    /// From the start through every path so far, and on to the next ray or back out.
    pub path: Vec<Point>,
    pub next: Option<Ray>,
    /// At the next ray's origin, or else where the ball stopped.
    pub probe_at: Option<Waypoint>,
}

impl Localizer {
    pub(crate) fn travels(&self) -> Result<Travels<'_>> {
        let (machine, trail) = (&self.planner.machine, self.trail());
        let mut path: Vec<Point> = self.earlier_paths.iter().copied().chain(trail.places()).collect();
        let probe_at = if let Some(next) = &self.pending {
            path.extend(next.path().into_iter().flatten().map(|waypoint| waypoint.position));
            path.push(next.ray().origin());
            Some(Waypoint { position: next.ray().origin(), axis: next.axis() })
        } else {
            path.extend(
                self.way_out()?.iter().flatten().map(|waypoint| waypoint.position).chain(machine.start),
            );
            trail
                .position()
                .zip(trail.retraced().first())
                .map(|(position, last)| Waypoint { position, ..*last })
        };
        Ok(Travels {
            report: self.report()?,
            machine,
            table: self.recognizer.prior.table,
            ball: self.sensor.stylus_radius(),
            readings: &self.readings,
            path,
            next: self.pending.as_ref().map(|next| next.ray()),
            probe_at,
        })
    }
}
