//! When confirmation finds that nothing fits, the first contacts are touched again. A part that has
//! moved then reads differently, and one of the wrong size reads the same.

use super::Localizer;
use super::checks::OPENING;
use crate::Result;
use crate::geometry::Ray;
use crate::machine::{Move, Room};
use crate::recognize::Reason;
use crate::sensor::{Contact, Reading};

/// Two readings on one ray differ if they are this many position errors apart. Each has its own,
/// and the second ray is aimed with the first one's, which a slanting face magnifies.
pub(super) const DIFFERENT: f64 = 6.0;
/// Lines within this many position errors of each other are the same.
const SAME_LINE: f64 = 2.0;

impl Localizer {
    /// The first sign that the part has moved.
    pub(super) fn movement(&self) -> Option<Reason> {
        let differs =
            |&(_, _, distance): &(usize, usize, f64)| distance > DIFFERENT * self.rig.position_error();
        let repeats = self.opening().flat_map(|(first, contact)| {
            self.repeats(first, contact).map(move |(again, distance)| (first, again, distance))
        });
        let (first, again, distance) = repeats.filter(differs).min_by_key(|&(_, again, _)| again)?;
        Some(Reason::Moved { readings: [first, again], distance })
    }

    /// The move that repeats the next of the first contacts, until one has shown a movement.
    pub(super) fn retouch(&self, room: &Room) -> Result<Option<Move>> {
        // An answer that lies off its ray repeats nothing, and must not be asked for without end.
        if self.movement().is_some() || self.retouches >= OPENING {
            return Ok(None);
        }
        let mut untried: Vec<&Contact> = self
            .opening()
            .filter(|&(first, contact)| self.repeats(first, contact).next().is_none())
            .map(|(_, contact)| contact)
            .collect();
        untried.sort_by(|a, b| self.steepness(a).total_cmp(&self.steepness(b)));
        untried.into_iter().find_map(|contact| self.repeat(room, contact).transpose()).transpose()
    }

    /// How steeply a contact's ray ran, which sets the order of repeats. Level contacts come first: a part is
    /// pushed along the table far more often than it is lifted.
    pub(super) fn steepness(&self, contact: &Contact) -> f64 {
        contact.approach().map_or(1.0, |along| along.dot(&self.planner.machine.axis).abs())
    }

    /// A move on a contact's line that goes far enough past it to show a difference.
    pub(super) fn repeat(&self, room: &Room, contact: &Contact) -> Result<Option<Move>> {
        let ray = contact.approach().and_then(|along| room.ray_along(&contact.position(), &along).ok());
        let passes = |ray: &Ray| overshoot(ray, contact) > DIFFERENT * self.rig.position_error();
        let ray = ray.map(|(ray, _)| ray).filter(passes);
        ray.map_or(Ok(None), |ray| room.move_to(&self.trail(), room.with_longest_clear(ray)))
    }

    fn opening(&self) -> impl Iterator<Item = (usize, &Contact)> {
        self.readings
            .iter()
            .enumerate()
            .filter_map(|(number, reading)| Some((number, reading.contact()?)))
            .take(OPENING)
    }

    /// The later readings on the same line as a contact, and how far from it each ended.
    fn repeats<'a>(&'a self, first: usize, contact: &'a Contact) -> impl Iterator<Item = (usize, f64)> + 'a {
        let is_on_line = move |point: crate::Point, along: &crate::Vector| {
            contact.approach().is_some_and(|own| own.dot(along) > 1.0 - 1e-9)
                && (point - contact.position()).cross(along).norm() <= SAME_LINE * self.rig.position_error()
        };
        let distance = move |reading: &Reading| match reading {
            Reading::Miss(ray) => {
                // A move that stopped before the contact repeats nothing.
                let is_short = ray.direction().dot(&(contact.position() - ray.origin())) > ray.length();
                (is_on_line(ray.origin(), &ray.direction()) && !is_short)
                    .then(|| overshoot(ray, contact).max(0.0))
            }
            Reading::Contact(again) => is_on_line(again.position(), &*again.approach()?)
                .then(|| (again.position() - contact.position()).norm()),
        };
        self.readings
            .iter()
            .enumerate()
            .skip(first + 1)
            .filter_map(move |(again, reading)| Some((again, distance(reading)?)))
    }
}

/// How far a ray goes on past a contact; negative if it starts after it.
pub(super) fn overshoot(ray: &Ray, contact: &Contact) -> f64 {
    let travel = ray.direction().dot(&(contact.position() - ray.origin()));
    if travel < 0.0 { travel } else { ray.length() - travel }
}
