//! What a ray is expected to teach, judged on the peaks of the posterior.
//!
//! A reading helps in two ways: it rules out rivals, and it tightens the pose that it agrees with.
//! Both are counted in nats, the second only while the pose is looser than the tolerance needs.

use super::Situation;
use super::need::Need;
use super::peak::Peak;
use crate::geometry::{Point, Ray, Vector, across, twist};
use crate::model::Stem;
use crate::sensor::{Reading, Sensor};

/// What a nat of ruling out counts for, beside one of tightening.
const SORTING_WEIGHT: f64 = 2.0;
/// A predicted depth is widened by so many position errors, and so many σ of the pose.
const ERROR_MARGIN: f64 = 1.2;
const POSE_MARGIN: f64 = 1.5;
/// With more peaks than this, a line is followed through their middles only.
const MOST_FOLLOWED: usize = 40;
/// The weight of the line itself. The lines beside it share the rest, and lie `ASIDE` σ away.
const MIDDLE_SHARE: f64 = 0.6;
const ASIDE: f64 = 2.0;
/// The sine of the angle to a surface below which a ball skids, and its depth says little.
const GLANCING: f64 = 0.2;
/// Each of the `RECENT` rays that ran within this share of the diagonal leaves a line this share of its gain.
const SAME_RAY: f64 = 0.015;
const REPEATED: f64 = 0.3;
const RECENT: usize = 100;
/// A run of misses shows that the forecast is off, so lines that may miss fall to this share of their gain.
const LEAST_TRUST: f64 = 0.2;
/// Lines that meet normals with a lesser cosine between them pass an edge. If edges are broken, such a touch has more
/// error, and counts for this share.
const SAME_FACE: f32 = 0.9;
const NEAR_BROKEN_EDGE: f64 = 0.5;

pub(super) struct Forecast {
    pub peaks: Vec<Peak>,
    sensor: Sensor,
    has_normals: bool,
    has_broken_edges: bool,
    /// How many misses in a row, after the first, end the readings.
    further_misses: i32,
    stem: Option<Stem>,
    need: Need,
    /// How far the lines beside a ray are from it, beyond the doubt in the pose.
    aside: f64,
    driven: Vec<Driven>,
}

/// A recent ray.
struct Driven {
    end: Point,
    along: Vector,
    is_miss: bool,
}

/// The readings that a peak allows along a line.
#[derive(Clone, Copy)]
struct Spread {
    may_miss: bool,
    travel: [f32; 2],
    normals: [nalgebra::Vector3<f32>; 2],
}

/// One reading that a line may give.
struct Outcome {
    peak: usize,
    chance: f64,
    /// The travel and the normal; `None` for a miss.
    contact: Option<(f32, nalgebra::Vector3<f32>)>,
    tightening: f64,
    /// Nothing is counted on from a glancing touch, from one by the stem, or from a beam that may not return.
    is_poor: bool,
}

impl Forecast {
    pub fn new(situation: &Situation, has_normals: bool) -> Self {
        let &Situation { modes, sensor, tolerance, .. } = situation;
        let misses = situation.readings.iter().rev().take_while(|reading| reading.contact().is_none());
        let further_misses = misses.skip(1).count() as i32;
        Self {
            further_misses,
            peaks: Peak::for_each(modes, tolerance),
            sensor: *sensor,
            has_normals,
            has_broken_edges: situation.has_broken_edges,
            need: Need::of(situation),
            aside: sensor.position_error() + situation.gauging.map_or(0.0, |gauging| gauging.aside),
            driven: situation.readings.iter().rev().take(RECENT).filter_map(driven).collect(),
            stem: situation.room.machine.fixed_stem(),
        }
    }

    /// The gain that is expected of a ray, or zero if it would not help, and how far the ball is expected to go along it.
    pub fn gain_and_travel(&self, ray: &Ray) -> (f64, f64) {
        let (mut outcomes, mut tightening) = (Vec::with_capacity(4 * self.peaks.len()), 0.0);
        let spreads: Vec<Spread> =
            (0..self.peaks.len()).map(|peak| self.predict(peak, ray, &mut outcomes)).collect();
        let alike = if self.has_normals {
            (2.0 * self.sensor.normal_error() + 0.05).min(3.0).cos() as f32
        } else {
            -2.0
        };
        let mut sorting = 0.0;
        let hits = outcomes.iter().filter(|outcome| outcome.contact.is_some());
        let trust = hits.map(|hit| hit.chance).sum::<f64>().powi(self.further_misses);
        let travel = |outcome: &Outcome| outcome.contact.map_or(ray.length(), |(travel, _)| travel.into());
        let travel = outcomes.iter().map(|outcome| outcome.chance * travel(outcome)).sum();
        for outcome in outcomes.iter().filter(|outcome| !outcome.is_poor) {
            let allows = |spread: &Spread| match outcome.contact {
                None => spread.may_miss,
                Some((travel, normal)) => {
                    (spread.travel[0]..=spread.travel[1]).contains(&travel)
                        && spread.normals.iter().any(|own| own.dot(&normal) >= alike)
                }
            };
            let rivalry = &self.peaks[outcome.peak].rivalry;
            let left: f32 = rivalry
                .iter()
                .zip(&spreads)
                .filter(|(_, spread)| allows(spread))
                .map(|(rivalry, _)| rivalry)
                .sum();
            sorting += outcome.chance * f64::from((1.0 + rivalry.iter().sum::<f32>()) / (1.0 + left)).ln();
            tightening += outcome.chance * outcome.tightening;
        }
        let [sorting, tightening] = [sorting, tightening].map(|gain| gain * self.novelty(ray, travel));
        let helps = sorting > self.need.sorting || tightening > self.need.tightening;
        let gain = (SORTING_WEIGHT * sorting + tightening) * (LEAST_TRUST + (1.0 - LEAST_TRUST) * trust);
        (if helps { gain } else { 0.0 }, travel)
    }

    /// Whether a ray that is cut short touches no peak, and would touch one if it went on.
    pub fn stops_short(&self, ray: &Ray) -> bool {
        let travel = |peak: &Peak| {
            let (origin, along) =
                (peak.body_from_world * ray.origin(), peak.body_from_world * *ray.direction());
            Some(peak.model.sweep(&origin, &along, f64::MAX, self.sensor.stylus_radius())?.travel)
        };
        let mut travels = self.peaks.iter().filter_map(travel).peekable();
        travels.peek().is_some() && travels.all(|travel| travel > ray.length())
    }

    /// A ray that has been driven has taught what it can, whatever the peaks promise of it. One that stopped before
    /// the `travel` that is expected now has not.
    fn novelty(&self, ray: &Ray, travel: f64) -> f64 {
        let near = SAME_RAY * self.peaks[0].model.diagonal();
        let is_same = |&&Driven { end, along, is_miss }: &&Driven| {
            let is_short = is_miss && along.dot(&(ray.at(travel) - end)) > near;
            along.dot(&ray.direction()) > 0.999
                && (end - ray.origin()).cross(&along).norm() < near
                && !is_short
        };
        REPEATED.powi(self.driven.iter().filter(is_same).count() as i32)
    }

    /// Follows the line at one peak, and beside it as far as the pose's uncertainty can move the
    /// part across it.
    fn predict(&self, number: usize, ray: &Ray, outcomes: &mut Vec<Outcome>) -> Spread {
        let (peak, error) = (&self.peaks[number], self.sensor.position_error());
        let (origin, along) = (peak.body_from_world * ray.origin(), peak.body_from_world * *ray.direction());
        let mut spread =
            Spread { may_miss: false, travel: [f32::MAX, f32::MIN], normals: Default::default() };
        let first = outcomes.len();
        let mut follow = |start: Point, share: f64| {
            let mut outcome = Outcome {
                peak: number,
                chance: peak.weight * share,
                contact: None,
                tightening: 0.0,
                is_poor: false,
            };
            let hit = peak.model.sweep(&start, &along, ray.length(), self.sensor.stylus_radius());
            spread.may_miss |= hit.is_none();
            if let Some(hit) = hit {
                let centre = start + along * hit.travel;
                let row = twist(&hit.normal, &centre.coords.cross(&hit.normal));
                let variance = row.dot(&(peak.covariance * row));
                outcome.tightening =
                    peak.tightening(&centre, &hit.normal, &(origin + along * hit.travel), &self.sensor);
                // Depth errors grow as the surface slants away, until the ray meets something else.
                let slant = hit.normal.dot(&along).abs().max(GLANCING / 2.0);
                outcome.is_poor = slant < GLANCING;
                if self.sensor.beam.is_some_and(|beam| !beam.returns(hit.travel, &along, &hit.normal)) {
                    (outcome.is_poor, spread.may_miss) = (true, true);
                }
                let margin = (ERROR_MARGIN * error + POSE_MARGIN * variance.sqrt()) / slant;
                let (travel, normal) =
                    (hit.travel, peak.body_from_world.inverse_transform_vector(&hit.normal).cast::<f32>());
                if spread.travel[0] == f32::MAX {
                    spread.normals = [normal; 2];
                } else if normal.dot(&spread.normals[0]) < spread.normals[1].dot(&spread.normals[0]) {
                    spread.normals[1] = normal;
                }
                spread.travel = [
                    spread.travel[0].min((travel - margin) as f32),
                    spread.travel[1].max((travel + margin) as f32),
                ];
                outcome.contact = Some((travel as f32, normal));
            }
            outcomes.push(outcome);
            hit.map(|hit| hit.travel)
        };
        let sides = match self.peaks.len() {
            0..=6 => 6,
            few if few <= MOST_FOLLOWED => 3,
            _ => 0,
        };
        let middle = if sides == 0 { 1.0 } else { MIDDLE_SHARE };
        let touch = follow(origin, middle);
        let place = origin + along * touch.unwrap_or(-origin.coords.dot(&along));
        // Taken in the world, these are the same lines for poses that put the surface in the same place.
        let [u, v] = across(&ray.direction()).map(|side| peak.body_from_world * side);
        let row = |way: &Vector| twist(way, &place.coords.cross(way));
        for side in 0..sides {
            let (sin, cos) = (std::f64::consts::TAU * f64::from(side) / f64::from(sides)).sin_cos();
            let aside = u * cos + v * sin;
            // The point of the error ellipse that lies farthest that way. A part that can slide
            // along an edge does not move across it.
            let pull = peak.covariance * row(&aside);
            let sigma = row(&aside).dot(&pull).sqrt().max(f64::MIN_POSITIVE);
            let shift =
                (u * row(&u).dot(&pull) + v * row(&v).dot(&pull)) * (ASIDE / sigma) + aside * self.aside;
            follow(origin + shift, (1.0 - middle) / f64::from(sides));
        }
        if !peak.wants.is_empty() {
            // A ball on an edge seems to measure much, but which face it has met is in doubt.
            let least = outcomes[first..].iter().map(|outcome| outcome.tightening).fold(f64::MAX, f64::min);
            outcomes[first..].iter_mut().for_each(|outcome| outcome.tightening = least);
        } else if self.has_broken_edges && spread.normals[0].dot(&spread.normals[1]) < SAME_FACE {
            outcomes[first..].iter_mut().for_each(|outcome| outcome.tightening *= NEAR_BROKEN_EDGE);
        }
        // A peak's flanks may have been cut off by earlier misses, so a hit on them alone is not counted on.
        if outcomes[first].contact.is_none() {
            outcomes.truncate(first + 1);
            outcomes[first].chance = peak.weight;
        }
        if let Some(travel) = self.stem.and_then(|stem| {
            stem.trigger(&peak.model, &peak.body_from_world, ray, touch.unwrap_or(ray.length()))
        }) {
            outcomes.truncate(first);
            let contact = Some((travel as f32, nalgebra::Vector3::zeros()));
            outcomes.push(Outcome {
                peak: number,
                chance: peak.weight,
                contact,
                tightening: 0.0,
                is_poor: true,
            });
            spread.travel = [
                spread.travel[0].min((travel - error) as f32),
                spread.travel[1].max((travel + error) as f32),
            ];
        }
        spread
    }
}

fn driven(reading: &Reading) -> Option<Driven> {
    Some(match reading {
        Reading::Contact(contact) => {
            Driven { end: contact.position(), along: *contact.approach()?, is_miss: false }
        }
        Reading::Miss(ray) => Driven { end: ray.at(ray.length()), along: *ray.direction(), is_miss: true },
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::Trail;
    use crate::recognize::Mode;
    use crate::strategy::Rivals;
    use crate::{Hypothesis, Model, Pose};

    #[test]
    fn a_line_that_passes_beside_every_peak_gains_nothing() {
        let model = Model::built_in("block").unwrap();
        let hypotheses = [Hypothesis::new(model.clone(), Pose::identity(), 30.0).unwrap()];
        let (modes, sensor) = (&[Mode::of(&hypotheses[0])], &Sensor::new(0.1).unwrap());
        let room = &Rivals::new(hypotheses.clone(), *sensor).unwrap().room().clone();
        let trail = &Trail::default();
        let situation = Situation {
            hypotheses: &hypotheses,
            modes,
            readings: &[],
            sensor,
            tolerance: 1.0,
            ray_limit: 50,
            is_unproved: false,
            has_broken_edges: false,
            gauging: None,
            room,
            trail,
        };
        let forecast = Forecast::new(&situation, true);
        let edge = Point::new(model.bounds().max().x, model.bounds().centre().y, 100.0);
        let gain = |beyond: f64| {
            forecast.gain_and_travel(&Ray::new(edge + Vector::x() * beyond, -Vector::z(), 200.0).unwrap()).0
        };
        assert!(gain(-1.0) > 1.0 && gain(1.0) == 0.0);
    }
}
