//! Lines that are drawn at random: any that hit, and those that lead to where poses differ.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, UnitDisc};

use super::forecast::Forecast;
use super::peak::Peak;
use crate::geometry::{Direction, Point, Vector, across};
use crate::sensor::Sensor;

/// Points of a surface tried in search of each place where two rivals differ.
const LOOKS: usize = 40;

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
}
