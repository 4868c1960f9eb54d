//! How far one surface lies from another, or from itself after a motion: the Hausdorff distance.

use rayon::prelude::*;

use super::Model;
use super::facet::Facet;
use crate::geometry::{Point, Pose, Vector, clip, mean};

/// A bound may be this share above the truth, and a measurement this share below it.
const PRECISION_OF_BOUND: f64 = 0.05;
const PRECISION_OF_MEASUREMENT: f64 = 0.01;
/// Distances below this share of the diagonal are not told apart.
const NEGLIGIBLE: f64 = 1e-6;
/// After so many pieces of one triangle, the rest are bounded without further cuts.
const MOST_PIECES: usize = 2000;
const MOST_PIECES_TO_MEASURE: usize = 1_000_000;
/// The ball around the part is covered by so many boxes each way.
const ACROSS_BALL: u32 = 24;

impl Model {
    /// The surface, laid over its own image under a motion of the body frame.
    pub(crate) fn moved_by(&self, motion: &Pose) -> Overlay<'_> {
        Overlay { own: self, other: self, other_from_own: *motion }
    }

    /// An upper bound on the distance for every turn about the centroid: no turn takes the surface out of the ball that holds it.
    pub(crate) fn gap_under_any_turn(&self) -> f64 {
        *self.data.derived.gap_under_any_turn.get(|| {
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
}

/// Two surfaces, and the motion between their body frames.
#[derive(Clone, Copy)]
pub(crate) struct Overlay<'a> {
    pub own: &'a Model,
    pub other: &'a Model,
    pub other_from_own: Pose,
}

impl Overlay<'_> {
    /// A quick lower bound on the distance, from the marks alone. It stops as soon as it passes `enough`.
    pub fn gap_at_least(&self, enough: f64) -> f64 {
        let mut gap = 0f64;
        for way in self.both_ways() {
            for mark in way.own.marks() {
                gap = gap.max(way.distance_of(mark));
                if gap > enough {
                    return gap;
                }
            }
        }
        gap
    }

    /// A proved upper bound on the distance, if one of at most `limit` is found. No effort goes into bringing
    /// it below `floor`.
    pub fn gap_at_most(&self, floor: f64, limit: f64) -> Option<f64> {
        let seen = self.gap_at_least(limit);
        if seen > limit {
            return None;
        }
        let floor = floor.max(seen.min(NEGLIGIBLE * self.own.diagonal()) * 2.0);
        let standard = Standard { floor, share: PRECISION_OF_BOUND, limit, most_pieces: MOST_PIECES };
        self.bracket(seen, standard).map(|[_, proved]| proved)
    }

    /// The distance, less at most a hundredth of it. Every triangle is bounded, so no feature can be missed.
    pub fn gap(&self) -> f64 {
        let of_vertices = |way: Self| {
            let vertices = way.own.surface().facets.par_iter().flat_map_iter(|facet| facet.corners);
            vertices.map(|vertex| way.distance_of(&vertex)).reduce(|| 0.0, f64::max)
        };
        let seen = self.both_ways().map(of_vertices).into_iter().fold(0.0, f64::max);
        let standard = Standard {
            floor: NEGLIGIBLE * self.own.diagonal(),
            share: PRECISION_OF_MEASUREMENT,
            limit: f64::INFINITY,
            most_pieces: MOST_PIECES_TO_MEASURE,
        };
        let [seen, proved] = self.bracket(seen, standard).unwrap_or([f64::INFINITY; 2]);
        seen.max(proved - standard.slack(seen))
    }

    /// For each triangle of the own surface that is somewhere over `distance` from the other: such a point,
    /// and the triangle's normal.
    pub fn points_beyond(&self, distance: f64) -> Vec<(Point, Vector)> {
        let standard = Standard { floor: distance, share: 0.0, limit: distance, most_pieces: MOST_PIECES };
        let of_facet = |facet: &Facet| {
            let mut proof = Proof::new(self.other, 0.0, standard);
            proof.cover(self.corners_of(facet));
            let point = self.other_from_own.inverse_transform_point(&proof.farthest);
            (proof.seen > distance).then_some((point, facet.normal.axis))
        };
        self.own.surface().facets.par_iter().filter_map(of_facet).collect()
    }

    /// A distance that some point has, and one that none exceeds, unless that would be over the limit.
    fn bracket(&self, seen: f64, standard: Standard) -> Option<[f64; 2]> {
        let widest = |a: [f64; 2], b: [f64; 2]| [a[0].max(b[0]), a[1].max(b[1])];
        let one_way = |way: Self| {
            let chunks = way.own.surface().facets.par_chunks(256).map(|facets| {
                let mut proof = Proof::new(way.other, seen, standard);
                let mut fronts = facets.iter().filter(|facet| facet.side % 2 == 0);
                fronts.try_for_each(|facet| proof.cover(way.corners_of(facet)))?;
                Some([proof.seen, proof.proved])
            });
            chunks.try_reduce(|| [0.0; 2], |a, b| Some(widest(a, b)))
        };
        let [there, back] = self.both_ways();
        Some(widest(one_way(there)?, one_way(back)?))
    }

    fn both_ways(&self) -> [Self; 2] {
        [*self, Self { own: self.other, other: self.own, other_from_own: self.other_from_own.inverse() }]
    }

    fn distance_of(&self, point: &Point) -> f64 {
        self.other.nearest(&(self.other_from_own * point)).distance
    }

    fn corners_of(&self, facet: &Facet) -> [Point; 3] {
        facet.corners.map(|corner| self.other_from_own * corner)
    }
}

/// How tight a proof must be.
#[derive(Clone, Copy)]
struct Standard {
    /// Its bound may exceed the greatest distance seen by `floor`, or by this share of that distance.
    floor: f64,
    share: f64,
    /// It fails if its bound is over this.
    limit: f64,
    most_pieces: usize,
}

impl Standard {
    fn slack(&self, seen: f64) -> f64 {
        self.floor.max(self.share * seen)
    }
}

/// Bounds the distance of triangles from a model's surface.
struct Proof<'a> {
    model: &'a Model,
    standard: Standard,
    guess: &'a Facet,
    /// The greatest distance of a point so far, and that point.
    seen: f64,
    farthest: Point,
    proved: f64,
}

impl<'a> Proof<'a> {
    fn new(model: &'a Model, seen: f64, standard: Standard) -> Self {
        let guess = &model.surface().facets[0];
        Self { model, standard, guess, seen, farthest: Point::origin(), proved: seen }
    }

    /// Cuts a triangle until each piece is near one facet. The distance to a facet is convex, so
    /// over a piece it is greatest at a corner.
    fn cover(&mut self, triangle: [Point; 3]) -> Option<()> {
        let mut pieces = Vec::new();
        self.bound(&triangle, true, &mut pieces)?;
        let mut next = 0;
        while next < pieces.len() {
            let piece = std::mem::take(&mut pieces[next]);
            self.bound(&piece, pieces.len() < self.standard.most_pieces, &mut pieces)?;
            next += 1;
        }
        Some(())
    }

    fn bound(&mut self, piece: &[Point], may_cut: bool, pieces: &mut Vec<Vec<Point>>) -> Option<()> {
        let centre = mean(piece);
        let nearest = self.model.nearest_from(&centre, self.guess);
        self.guess = nearest.facet;
        if nearest.distance > self.seen {
            (self.seen, self.farthest) = (nearest.distance, centre);
        }
        let bound =
            piece.iter().map(|corner| (corner - nearest.facet.nearest(corner)).norm()).fold(0.0, f64::max);
        let (slack, limit) = (self.standard.slack(self.seen), self.standard.limit);
        if bound <= (self.seen + slack).min(limit) || !may_cut || self.seen > limit {
            self.proved = self.proved.max(bound);
            return (self.proved <= limit).then_some(());
        }
        let (normal, offset) = cut(piece, &centre, nearest.facet, slack)?;
        let halves = [clip(piece, &normal, offset), clip(piece, &-normal, -offset)];
        pieces.extend(halves.into_iter().filter(|half| !half.is_empty()));
        Some(())
    }
}

/// A plane along the facet's edge that the piece overhangs most, or else across the piece's middle.
fn cut(piece: &[Point], centre: &Point, facet: &Facet, slack: f64) -> Option<(Vector, f64)> {
    let mut best = None;
    let mut most = slack / 2.0;
    for (on, out) in facet.walls() {
        let out = out.normalize();
        let overhang = piece.iter().map(|corner| out.dot(&(corner - on))).fold(f64::MIN, f64::max);
        if overhang > most && out.dot(&(centre - on)) <= slack / 4.0 {
            (best, most) = (Some((out, out.dot(&on.coords) + slack / 4.0)), overhang);
        }
    }
    best.or_else(|| {
        let arms = piece.iter().map(|corner| corner - centre);
        let arm = arms.max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()))?;
        Some((arm, arm.dot(&centre.coords)))
    })
}
