//! Lines that are drawn at random: any that hit, and those that lead to where poses differ.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, UnitBall, UnitDisc};
use rayon::prelude::*;

use super::forecast::Forecast;
use super::peak::Peak;
use crate::geometry::{Direction, Point, Vector, across};
use crate::model::Overlay;
use crate::sensor::Sensor;

/// Points of a surface tried in search of each place where two rivals differ.
const LOOKS: usize = 40;
/// A thorough look goes over the whole surface of so many poses, against each other.
const COMPARED: usize = 3;
/// For each pair it tries about so many lines in each direction, and keeps at most `MOST_KEPT` of them.
const TRIES: usize = 600;
const MOST_KEPT: usize = 40;

/// The number of a direction, and a world point that the line goes through.
pub(super) type Line = (usize, Point);

pub(super) struct Leads<'a> {
    forecast: &'a Forecast,
    directions: &'a [Direction],
    stylus: f64,
    /// Surfaces nearer together than this read alike.
    resolution: f64,
    rng: ChaCha8Rng,
}

impl<'a> Leads<'a> {
    pub fn new(
        forecast: &'a Forecast,
        directions: &'a [Direction],
        sensor: &Sensor,
        rng: ChaCha8Rng,
    ) -> Self {
        Self {
            forecast,
            directions,
            stylus: sensor.stylus_radius(),
            resolution: 3.0 * sensor.position_error(),
            rng,
        }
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
    ) -> impl Iterator<Item = Line> + use<'a> {
        let (centre, stylus, resolution) = (spot + normal * self.stylus, self.stylus, self.resolution);
        self.directions.iter().enumerate().filter_map(move |(number, &along)| {
            let along = *along;
            let (local, back) = (peak.body_from_world.rotation * along, peak.model.diagonal() + 2.0 * stylus);
            let is_open = || {
                peak.model.sweep(&(centre - local * back), &local, back - 2.0 * resolution, stylus).is_none()
            };
            (local.dot(&normal) < 0.0 && is_open())
                .then(|| (number, peak.body_from_world.inverse_transform_point(&centre)))
        })
    }

    /// A line that hits a likely pose.
    pub fn at_random(&mut self) -> Option<Line> {
        let peaks = &self.forecast.peaks;
        let peak = &peaks[self.peak(|peak| peaks[peak].weight)?];
        let number = self.rng.random_range(0..self.directions.len());
        let local = peak.body_from_world.rotation * *self.directions[number];
        let ([u, v], size) = (across(&local), peak.model.diagonal());
        (0..200).find_map(|_| {
            let [x, y]: [f64; 2] = UnitDisc.sample(&mut self.rng);
            let through = Point::from((u * x + v * y) * (size / 2.0 + self.stylus));
            let back = size + self.stylus;
            peak.model.sweep(&(through - local * back), &local, 2.0 * back, self.stylus)?;
            Some((number, peak.body_from_world.inverse_transform_point(&through)))
        })
    }

    /// Lines to a place where one pose has surface and a rival has none.
    pub fn at_difference(&mut self) -> Vec<Line> {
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

    /// Lines on which the likeliest poses read differently. Their whole surfaces are compared, so a small
    /// feature is not left to chance, and a ball that is too large for a hole may still sink into its mouth.
    pub fn at_every_difference(&mut self) -> Vec<Line> {
        let peaks = &self.forecast.peaks[..self.forecast.peaks.len().min(COMPARED)];
        let mut lines = Vec::new();
        for own in peaks {
            for (rival, _) in peaks.iter().zip(&own.rivalry).filter(|(_, rivalry)| **rivalry > 0.0) {
                let other_from_own = rival.body_from_world * own.body_from_world.inverse();
                let overlay = Overlay { own: &own.model, other: &rival.model, other_from_own };
                let spots = overlay.points_beyond(self.resolution);
                let mut beside = |&(spot, normal): &(Point, Vector)| {
                    let shift = (normal + Vector::from(UnitBall.sample(&mut self.rng))) * self.stylus / 2.0;
                    own.body_from_world.inverse_transform_point(&(spot + shift))
                };
                let places: Vec<Point> = spots
                    .iter()
                    .step_by(1 + spots.len() / TRIES)
                    .cycle()
                    .take(TRIES)
                    .map(&mut beside)
                    .collect();
                for (number, along) in self.directions.iter().enumerate() {
                    let telling: Vec<&Point> = places
                        .par_iter()
                        .filter(|place| self.reads_differently([own, rival], place, along))
                        .collect();
                    lines.extend(
                        telling.iter().step_by(1 + telling.len() / MOST_KEPT).map(|&&place| (number, place)),
                    );
                }
            }
        }
        lines
    }

    fn reads_differently(&self, peaks: [&Peak; 2], through: &Point, along: &Vector) -> bool {
        let back = peaks.iter().map(|peak| peak.model.diagonal()).sum::<f64>() + 2.0 * self.stylus;
        let travels = peaks.map(|Peak { model, body_from_world, .. }| {
            let (origin, along) = (body_from_world * (through - along * back), body_from_world * along);
            model.sweep(&origin, &along, 2.0 * back, self.stylus).map_or(2.0 * back, |hit| hit.travel)
        });
        (travels[0] - travels[1]).abs() > self.resolution
    }
}
