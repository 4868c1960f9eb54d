//! Where the ball is, and where it has been. A way that it has come is clear whatever the pose.

use super::{Machine, Move, Waypoint};
use crate::geometry::{Point, Pose, Ray};
use crate::sensor::{Reading, Sensor};
use crate::{Error, Result};

#[derive(Clone, Debug, Default)]
pub(crate) struct Trail {
    /// From the start to the origin of the last ray, without the probing moves before it. It is
    /// empty if nobody has said where the ball is.
    pub(super) waypoints: Vec<Waypoint>,
    /// The last ray, and how far along it the ball has surely come.
    pub(super) stop: Option<(Ray, f64)>,
    /// Whether the probe has bumped on the way that it came, so that the waypoints no longer go back to the start.
    pub(super) is_cut_off: bool,
}

impl Trail {
    /// A trail that begins at the machine's start. If that lies on the ray of the last reading, the ball has
    /// just taken that reading, and can go back as it came.
    pub fn new(machine: &Machine, sensor: &Sensor, readings: &[Reading]) -> Self {
        let Some(start) = machine.start else { return Self::default() };
        let error = sensor.position_error();
        let driven = readings.last().and_then(|reading| match reading {
            Reading::Miss(ray) => Some(*ray),
            Reading::Contact(contact) => {
                let along = *contact.approach()?;
                Ray::new(contact.position() - along * contact.travel(), along, contact.travel()).ok()
            }
        });
        let on_ray = driven.and_then(|ray| {
            let travel = ray.direction().dot(&(start - ray.origin())).clamp(0.0, ray.length());
            let way_back = Ray::new(start - *ray.direction() * travel, *ray.direction(), travel).ok()?;
            ((ray.at(travel) - start).norm() <= 2.0 * error).then_some((way_back, travel))
        });
        let waypoint = on_ray.map_or(Waypoint { position: start, axis: machine.axis }, |(ray, _)| Waypoint {
            position: ray.origin(),
            axis: machine.axis_on(&ray.direction()),
        });
        Self { stop: on_ray, ..Self::at(waypoint) }
    }

    pub fn at(waypoint: Waypoint) -> Self {
        Self { waypoints: vec![waypoint], ..Self::default() }
    }

    /// Notes that the machine has made this move, with this result. The reading says how far the ball came:
    /// a miss too may have ended before the ray does.
    pub fn follow(&mut self, made: &Move, reading: &Reading, sensor: &Sensor) {
        let (ray, Some(path)) = (made.ray, &made.path) else { return };
        let (end, error) = match reading {
            Reading::Miss(driven) => (driven.at(driven.length()), 0.0),
            Reading::Contact(contact) => {
                (contact.position(), contact.position_error().unwrap_or(0.0).max(sensor.position_error()))
            }
        };
        let travel = ray.direction().dot(&(end - ray.origin())) - error;
        self.waypoints.extend(path);
        self.waypoints.push(Waypoint { position: ray.origin(), axis: made.axis });
        self.stop = Some((ray, travel.clamp(0.0, ray.length())));
    }

    /// Notes that the machine has made this move, and stopped anywhere along its ray.
    pub fn follow_blindly(&mut self, made: &Move) {
        self.waypoints.extend(made.path.iter().flatten());
        self.waypoints.push(Waypoint { position: made.ray.origin(), axis: made.axis });
        self.stop = Some((made.ray, 0.0));
    }

    /// Whether the ball is on its way along a ray, or at the end of it.
    pub fn is_on_ray(&self) -> bool {
        self.stop.is_some()
    }

    /// About where the ball is.
    pub fn position(&self) -> Option<Point> {
        self.stop.map(|(ray, travel)| ray.at(travel)).or(self.waypoints.last().map(|last| last.position))
    }

    /// Where the ball can go with no path: back to the last ray's origin, or nowhere if that ray was a miss.
    pub fn places_at_hand(&self, readings: &[Reading]) -> impl Iterator<Item = Point> {
        let is_free = self.is_on_ray() && matches!(readings.last(), Some(Reading::Miss(_)));
        self.waypoints.last().map(|last| last.position).into_iter().chain(self.position().filter(|_| is_free))
    }

    /// About where the ball is, with the probe's axis.
    pub(super) fn ball(&self) -> Option<Waypoint> {
        Some(Waypoint { position: self.position()?, axis: self.waypoints.last()?.axis })
    }

    /// The tool's pose at the last waypoint.
    pub(super) fn pose(&self, machine: &Machine) -> Pose {
        let start = Waypoint { position: Point::origin(), axis: machine.axis };
        Waypoint::pose_along(
            &self.waypoints,
            start.pose_after(&Pose::from_parts([0.0; 3].into(), machine.start_rotation)),
        )
    }

    /// The way back to the start that needs no knowledge of the part.
    pub fn way_back(&self) -> Result<Vec<Waypoint>> {
        if self.is_cut_off {
            let advice = "no way out is surely clear, so move it out by hand";
            return Err(Error::Unsolvable(format!("the probe bumped on the way by which it came; {advice}")));
        }
        Ok(self.retraced())
    }

    pub fn places(&self) -> impl Iterator<Item = Point> {
        self.waypoints.iter().map(|waypoint| waypoint.position)
    }

    /// The way that the ball has come, from the last ray's origin back to where it began.
    pub fn retraced(&self) -> Vec<Waypoint> {
        self.waypoints.iter().rev().copied().collect()
    }
}
