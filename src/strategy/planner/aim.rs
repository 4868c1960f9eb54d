//! The search for the line of greatest gain.

use rand::{Rng, RngExt};
use rand_distr::{Distribution, UnitDisc};
use rayon::prelude::*;

use super::forecast::{Forecast, Line, Peak};
use crate::geometry::{Direction, Point, Vector, across};
use crate::sensor::Sensor;

const AT_RANDOM: usize = 96;
const AT_DIFFERENCES: usize = 160;
/// Points of a surface tried in search of each place where two rivals differ.
const LOOKS: usize = 40;
/// The best few lines are shifted about by these shares of the diagonal, in turn.
const SHIFTS: [f64; 4] = [0.08, 0.03, 0.012, 0.005];

pub(super) struct Aim<'a, R> {
    forecast: &'a Forecast,
    directions: &'a [Direction],
    stylus: f64,
    /// Surfaces nearer together than this read alike.
    resolution: f64,
    rng: &'a mut R,
}

impl<'a, R: Rng> Aim<'a, R> {
    pub fn new(forecast: &'a Forecast, directions: &'a [Direction], sensor: &Sensor, rng: &'a mut R) -> Self {
        Self {
            forecast,
            directions,
            stylus: sensor.stylus_radius(),
            resolution: 3.0 * sensor.position_error(),
            rng,
        }
    }

    /// Lines with their gains, the best first. `given` are tried too, and each as far as it is `limited`.
    pub fn ranked(
        &mut self,
        given: Vec<Line>,
        limited: &(dyn Fn(Line) -> Option<Line> + Sync),
    ) -> Vec<(f64, Line)> {
        let forecast = self.forecast;
        let rank = |lines: Vec<Line>, ranked: &mut Vec<(f64, Line)>| {
            ranked.par_extend(
                lines.into_par_iter().filter_map(limited).map(|line| (forecast.gain(&line), line)),
            );
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        };
        let more = if forecast.peaks.len() > 48 { 0.5 } else { 1.0 };
        let mut lines = given;
        lines.extend((0..(AT_RANDOM as f64 * more) as usize).filter_map(|_| self.at_random()));
        for _ in 0..(AT_DIFFERENCES as f64 * more) as usize / 2 {
            lines.extend(self.at_difference());
        }
        let (mut ranked, size) = (Vec::new(), forecast.peaks[0].model.diagonal());
        rank(lines, &mut ranked);
        for shift in SHIFTS {
            let mut leaders: Vec<Line> = Vec::new();
            for (_, line) in &ranked {
                let is_beside = |known: &Line| {
                    known.along == line.along
                        && (known.through - line.through).cross(&line.along).norm() < shift * size
                };
                if leaders.len() < (8.0 * more) as usize && !leaders.iter().any(is_beside) {
                    leaders.push(*line);
                }
            }
            let shifted = leaders.iter().flat_map(|line| [line; 6]).map(|line| {
                let ([u, v], [x, y]): (_, [f64; 2]) = (across(&line.along), UnitDisc.sample(self.rng));
                Line::new(line.through + (u * x + v * y) * shift * size, line.along)
            });
            rank(shifted.collect(), &mut ranked);
        }
        ranked
    }

    fn peak(&mut self, weight: impl Fn(usize) -> f64) -> Option<usize> {
        let count = self.forecast.peaks.len();
        let mut left = self.rng.random::<f64>() * (0..count).map(&weight).sum::<f64>();
        (0..count).find(|&peak| {
            left -= weight(peak);
            left < 0.0
        })
    }

    /// A point of the surface and its normal, drawn so that small features are often chosen.
    fn spot(&mut self, peak: &Peak, by_area: bool) -> (Point, Vector) {
        let (marks, facets) = (peak.model.marks(), &peak.model.surface().facets);
        if by_area {
            let mark = marks[self.rng.random_range(0..marks.len())];
            return (mark, peak.model.nearest(&mark).facet.normal.axis);
        }
        let facet = &facets[self.rng.random_range(0..facets.len())];
        let ([a, b, c], root, share) =
            (facet.corners, self.rng.random::<f64>().sqrt(), self.rng.random::<f64>());
        (a + (b - a).lerp(&(c - a), share) * root, facet.normal.axis)
    }

    /// The lines that reach a spot unhindered.
    fn reaching(
        &self,
        peak: &'a Peak,
        (spot, normal): (Point, Vector),
    ) -> impl Iterator<Item = Line> + use<'a, R> {
        let (centre, stylus, resolution) = (spot + normal * self.stylus, self.stylus, self.resolution);
        self.directions.iter().filter_map(move |&along| {
            let along = *along;
            let (local, back) = (peak.body_from_world.rotation * along, peak.model.diagonal() + 2.0 * stylus);
            let is_open = || {
                peak.model.sweep(&(centre - local * back), &local, back - 2.0 * resolution, stylus).is_none()
            };
            (local.dot(&normal) < 0.0 && is_open())
                .then(|| Line::new(peak.body_from_world.inverse_transform_point(&centre), along))
        })
    }

    /// A line that hits a likely pose.
    pub fn at_random(&mut self) -> Option<Line> {
        let peaks = &self.forecast.peaks;
        let (peak, along) = (
            &peaks[self.peak(|peak| peaks[peak].weight)?],
            *self.directions[self.rng.random_range(0..self.directions.len())],
        );
        let local = peak.body_from_world.rotation * along;
        let ([u, v], size) = (across(&local), peak.model.diagonal());
        (0..200).find_map(|_| {
            let [x, y]: [f64; 2] = UnitDisc.sample(self.rng);
            let through = Point::from((u * x + v * y) * (size / 2.0 + self.stylus));
            let back = size + self.stylus;
            peak.model.sweep(&(through - local * back), &local, 2.0 * back, self.stylus)?;
            Some(Line::new(peak.body_from_world.inverse_transform_point(&through), along))
        })
    }

    /// Lines to a place where one pose has surface and a rival has none.
    fn at_difference(&mut self) -> Vec<Line> {
        let peaks = &self.forecast.peaks;
        let Some(own) = self.peak(|peak| peaks[peak].weight) else { return Vec::new() };
        let rival = self.peak(|peak| f64::from(peaks[own].rivalry[peak]));
        let (own, rival) = (&peaks[own], rival.map(|rival| &peaks[rival]));
        let rival_from_own =
            rival.map(|rival| (rival, rival.body_from_world * own.body_from_world.inverse()));
        for look in 0..LOOKS {
            let spot = self.spot(own, look % 3 == 0);
            if rival_from_own.is_none_or(|(rival, motion)| {
                rival.model.nearest(&(motion * spot.0)).distance > self.resolution
            }) {
                let lines: Vec<Line> = self.reaching(own, spot).collect();
                if !lines.is_empty() {
                    return lines;
                }
            }
        }
        Vec::new()
    }
}
