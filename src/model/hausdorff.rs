//! How far the surface lies from itself after a motion.

use rayon::prelude::*;

use super::Model;
use super::facet::Facet;
use crate::geometry::{Point, Pose, Vector, clip, mean};

/// After this many pieces of one triangle, the rest are bounded without further cuts.
const MOST_PIECES: usize = 2000;
/// The ball around the part is sampled in so many boxes each way.
const ACROSS_BALL: u32 = 24;

impl Model {
    /// A lower bound on the Hausdorff distance between the surface and its image under `motion`,
    /// from the marks alone. It stops as soon as it passes `enough`.
    pub(crate) fn gap_at_least(&self, motion: &Pose, enough: f64) -> f64 {
        let back = motion.inverse();
        let mut gap = 0f64;
        for mark in self.marks() {
            gap = gap.max(self.nearest(&(motion * mark)).distance).max(self.nearest(&(back * mark)).distance);
            if gap > enough {
                break;
            }
        }
        gap
    }

    /// An upper bound on that distance for every turn about the centroid: no turn takes the surface out of the ball that holds it.
    pub(crate) fn gap_under_any_turn(&self) -> f64 {
        *self.0.derived.gap_under_any_turn.get(|| {
            let (radius, side) = (self.radius(), 2.0 * self.radius() / f64::from(ACROSS_BALL));
            let margin = side * 0.75f64.sqrt();
            let middle = |k: u32| (f64::from(k % ACROSS_BALL) + 0.5) * side - radius;
            let offsets = (0..ACROSS_BALL.pow(3))
                .map(|k| Vector::from([k, k / ACROSS_BALL, k / ACROSS_BALL.pow(2)].map(middle)));
            let within = offsets.filter(|offset| offset.norm() <= radius + margin);
            within.map(|offset| self.nearest(&(self.moments().0 + offset)).distance).fold(0.0, f64::max)
                + margin
        })
    }

    /// A proved upper bound on that distance, if one of at most `limit` is found. No effort goes
    /// into bringing it below `floor`.
    pub(crate) fn gap_at_most(&self, motion: &Pose, floor: f64, limit: f64) -> Option<f64> {
        let seen = self.gap_at_least(motion, limit);
        if seen > limit {
            return None;
        }
        let slack = floor.max(0.05 * seen).max(seen.min(1e-6 * self.diagonal()) * 2.0);
        let one_way = |motion: Pose| {
            let chunks = self.surface().facets.par_chunks(256).map(|facets| {
                let mut proof = Proof { model: self, guess: &facets[0], seen, slack, limit, proved: seen };
                let mut fronts = facets.iter().filter(|facet| facet.side % 2 == 0);
                fronts.try_for_each(|facet| proof.cover(facet.corners.map(|corner| motion * corner)))?;
                Some(proof.proved)
            });
            chunks.try_reduce(|| 0.0, |a, b| Some(a.max(b)))
        };
        Some(one_way(*motion)?.max(one_way(motion.inverse())?))
    }
}

struct Proof<'a> {
    model: &'a Model,
    guess: &'a Facet,
    seen: f64,
    slack: f64,
    limit: f64,
    proved: f64,
}

impl Proof<'_> {
    /// Cuts a triangle until each piece is near one facet. The distance to a facet is convex, so
    /// over a piece it is greatest at a corner.
    fn cover(&mut self, triangle: [Point; 3]) -> Option<()> {
        let mut pieces = Vec::new();
        self.bound(&triangle, true, &mut pieces)?;
        let mut next = 0;
        while next < pieces.len() {
            let piece = std::mem::take(&mut pieces[next]);
            self.bound(&piece, pieces.len() < MOST_PIECES, &mut pieces)?;
            next += 1;
        }
        Some(())
    }

    fn bound(&mut self, piece: &[Point], may_cut: bool, pieces: &mut Vec<Vec<Point>>) -> Option<()> {
        let centre = mean(piece);
        let nearest = self.model.nearest_from(&centre, self.guess);
        self.guess = nearest.facet;
        self.seen = self.seen.max(nearest.distance);
        let bound =
            piece.iter().map(|corner| (corner - nearest.facet.nearest(corner)).norm()).fold(0.0, f64::max);
        if bound <= (self.seen + self.slack).min(self.limit) || !may_cut || self.seen > self.limit {
            self.proved = self.proved.max(bound);
            return (self.proved <= self.limit).then_some(());
        }
        let (normal, offset) = self.cut(piece, &centre, nearest.facet)?;
        let halves = [clip(piece, &normal, offset), clip(piece, &-normal, -offset)];
        pieces.extend(halves.into_iter().filter(|half| !half.is_empty()));
        Some(())
    }

    /// Along the facet's edge that the piece overhangs most, or else across the piece's middle.
    fn cut(&self, piece: &[Point], centre: &Point, facet: &Facet) -> Option<(Vector, f64)> {
        let mut best = None;
        let mut most = self.slack / 2.0;
        for (on, out) in facet.walls() {
            let out = out.normalize();
            let overhang = piece.iter().map(|corner| out.dot(&(corner - on))).fold(f64::MIN, f64::max);
            if overhang > most && out.dot(&(centre - on)) <= self.slack / 4.0 {
                (best, most) = (Some((out, out.dot(&on.coords) + self.slack / 4.0)), overhang);
            }
        }
        best.or_else(|| {
            let arm = piece
                .iter()
                .map(|corner| corner - centre)
                .max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()))?;
            Some((arm, arm.dot(&centre.coords)))
        })
    }
}
