//! Finds a part's symmetries. Candidates come from the surface's moments and from vertices that are
//! placed alike, and each is then proved by a bound on how far it moves the surface.

use std::f64::consts::{PI, TAU};

use super::{Round, Symmetries, Turn, reverses};
use crate::geometry::{Point, Pose, Rotation, Vector, best_rotation};
use crate::model::{Facet, Model};

/// A rotation is exact if it moves the surface no more than a file's rounding does, as a share of the diagonal.
const EXACT: f64 = 2e-5;
/// It is a symmetry of the design if it moves the surface no more than the tessellation of curves does.
const NOMINAL: f64 = 1e-3;
/// Curves are divided more coarsely where the whole part is turned.
const ROUND: f64 = 3e-3;
/// A round part's gap is taken out of every tolerance, so it is worked out to about this share of the diagonal.
const FINE: f64 = 1.2e-4;
const HIGHEST_ORDER: u32 = 360;
/// Products must come round to known rotations within this many radians for each share of tolerance.
const CLOSURE: f64 = 50.0;
/// Caps the search for matching vertices on a part that is round all over.
const MOST_MATCHES: usize = 720;

impl Symmetries {
    pub(in crate::model) fn of(model: &Model) -> Self {
        let finder = Finder::new(model);
        let mut exact = vec![finder.turn(Rotation::identity(), 0.0)];
        finder.extend(&mut exact, finder.candidates(EXACT), EXACT);
        let round = finder.sphere().or_else(|| finder.axis(&exact));
        let mut nominal = exact.clone();
        match round {
            None => finder.extend(&mut nominal, finder.candidates(NOMINAL), NOMINAL),
            Some(Round { axis: Some(axis), .. }) if !exact.iter().any(|turn| reverses(turn, &axis)) => {
                let flip = half_turn(&crate::geometry::across(&axis)[0]);
                nominal.extend(finder.proved(flip, ROUND));
            }
            Some(_) => {}
        }
        Self { exact, nominal, round }
    }
}

fn half_turn(axis: &Vector) -> Rotation {
    Rotation::new(axis.normalize() * PI)
}

fn holds(group: &[Turn], rotation: &Rotation) -> bool {
    group.iter().any(|turn| is_alike(turn, rotation))
}

fn is_alike(turn: &Turn, rotation: &Rotation) -> bool {
    // Half the least step of the highest order, as the cosine of a quaternion's half-angle.
    turn.rotation.dot(rotation).abs() > (TAU / f64::from(HIGHEST_ORDER) / 4.0).cos()
}

struct Finder<'a> {
    model: &'a Model,
    centre: Point,
    /// The principal axes of the surface. Every symmetry keeps them, or turns equal ones into each other.
    axes: [Vector; 3],
    /// Those of them about which the surface is spread equally.
    round_axes: Vec<Vector>,
}

impl<'a> Finder<'a> {
    fn new(model: &'a Model) -> Self {
        let (centre, spread) = *model.moments();
        let eigen = (spread / spread.trace()).symmetric_eigen();
        let axes = [0, 1, 2].map(|k| {
            let axis: Vector = eigen.eigenvectors.column(k).into();
            axis * axis[axis.iamax()].signum()
        });
        let alike = |k: usize| {
            let (a, b) = (eigen.eigenvalues[(k + 1) % 3], eigen.eigenvalues[(k + 2) % 3]);
            (a - b).abs() < 0.02 * (a + b)
        };
        Self { model, centre, axes, round_axes: (0..3).filter(|&k| alike(k)).map(|k| axes[k]).collect() }
    }

    fn turn(&self, rotation: Rotation, gap: f64) -> Turn {
        Turn { rotation, motion: Pose::rotation_wrt_point(rotation, self.centre), gap }
    }

    /// Whether the marks alone fail to show that it moves the surface by more than `limit`.
    fn may_hold(&self, rotation: Rotation, limit: f64) -> bool {
        self.model.moved_by(&self.turn(rotation, 0.0).motion).gap_at_least(limit) <= limit
    }

    fn proved(&self, rotation: Rotation, tolerance: f64) -> Option<Turn> {
        let limit = tolerance * self.model.diagonal();
        self.proved_to(rotation, if tolerance > EXACT { limit / 8.0 } else { limit * 1e-4 }, limit)
    }

    /// No effort goes into a gap below `floor`.
    fn proved_to(&self, rotation: Rotation, floor: f64, limit: f64) -> Option<Turn> {
        let gap = self.model.moved_by(&self.turn(rotation, 0.0).motion).gap_at_most(floor, limit)?;
        Some(self.turn(rotation, gap))
    }

    fn candidates(&self, tolerance: f64) -> Vec<Rotation> {
        let mut candidates = Vec::new();
        if !self.round_axes.is_empty() {
            // Turning by a hair moves no surface far; only orders that the tolerance can see count.
            let orders = (3..=HIGHEST_ORDER.min((0.05 / tolerance) as u32)).rev();
            candidates.extend(orders.flat_map(|n| {
                self.round_axes.iter().map(move |axis| Rotation::new(axis * TAU / f64::from(n)))
            }));
            candidates.extend(self.matches(tolerance * self.model.diagonal()));
        }
        candidates.extend(self.axes.iter().map(half_turn));
        candidates
    }

    /// The rotations that take two outlying vertices to two others that are placed alike.
    fn matches(&self, tolerance: f64) -> Vec<Rotation> {
        let arms: Vec<Vector> =
            self.model.mesh().vertices.iter().map(|vertex| vertex - self.centre).collect();
        let greatest = |measure: &dyn Fn(&Vector) -> f64| {
            arms.iter().copied().max_by(|a, b| measure(a).total_cmp(&measure(b)))
        };
        let Some(a) = greatest(&|arm| arm.norm_squared()) else { return Vec::new() };
        let Some(b) = greatest(&|arm| arm.cross(&a).norm_squared()) else { return Vec::new() };
        let [like_a, like_b] = [a, b].map(|v| {
            let alike = arms.iter().filter(|arm| (arm.norm() - v.norm()).abs() <= tolerance);
            alike.take(4 * MOST_MATCHES).collect::<Vec<_>>()
        });
        let apart = (a - b).norm();
        let pairs = like_a.iter().flat_map(|&c| like_b.iter().map(move |&d| (c, d)));
        let alike = pairs.filter(|&(c, d)| ((c - d).norm() - apart).abs() <= 2.0 * tolerance);
        alike.take(2 * MOST_MATCHES).map(|(c, d)| best_rotation([(a, *c), (b, *d)])).collect()
    }

    /// Adds the candidates that prove to be symmetries, and all their products.
    fn extend(&self, group: &mut Vec<Turn>, candidates: Vec<Rotation>, tolerance: f64) {
        let mut generators = group[1..].to_vec();
        let (limit, mut failures) = (tolerance * self.model.diagonal(), 0);
        // On a finely divided curve, a turn by nearly one division passes too. So the best go first,
        // and a turn's powers must pass with it.
        let trials =
            [0.1 * limit, limit].map(|most| candidates.iter().map(move |&rotation| (rotation, most)));
        for (rotation, most) in trials.into_iter().flatten() {
            let passes = |power: f64| self.may_hold(rotation.powf(power), most);
            if holds(group, &rotation) || ![1.0, 7.0, 31.0].into_iter().all(passes) {
                continue;
            }
            let with = |turn: Turn| {
                let all = [&generators[..], &[turn]].concat();
                Some((self.products(&all, tolerance)?, all))
            };
            match with(self.turn(rotation, 0.0)).and_then(|_| with(self.proved(rotation, tolerance)?)) {
                Some(found) => (*group, generators) = found,
                // A feature too small for the marks would otherwise cost a proof for every candidate.
                None if failures == 24 => return,
                None => failures += 1,
            }
        }
    }

    /// The group that these generate, unless it does not close or is too large. Gaps add along a product.
    fn products(&self, generators: &[Turn], tolerance: f64) -> Option<Vec<Turn>> {
        let mut group = vec![self.turn(Rotation::identity(), 0.0)];
        let mut next = 0;
        while let Some(&known) = group.get(next) {
            next += 1;
            for generator in generators {
                for step in [generator.rotation, generator.rotation.inverse()] {
                    let product = step * known.rotation;
                    match group.iter().find(|turn| is_alike(turn, &product)) {
                        Some(same) if same.rotation.angle_to(&product) > CLOSURE * tolerance => return None,
                        Some(_) => {}
                        None => group.push(self.turn(product, known.gap + generator.gap)),
                    }
                }
            }
            if group.len() > 2 * HIGHEST_ORDER as usize {
                return None;
            }
        }
        Some(group)
    }

    /// A closed surface between two concentric spheres stays within their difference of itself.
    fn sphere(&self) -> Option<Round> {
        let inner = self.model.nearest(&self.centre).distance;
        let gap = self.model.radius() - inner;
        let (reach, hollow) = (self.model.radius(), self.model.is_watertight() && self.round_axes.len() == 3);
        let round = Round { axis: None, reach, gap, lever: reach, period: TAU };
        (hollow && gap <= 4.0 * ROUND * self.model.diagonal()).then_some(round)
    }

    /// Any angle is a sum of one step from each of a few ever finer scales, so the gaps of those
    /// steps add up to a bound for all.
    fn axis(&self, exact: &[Turn]) -> Option<Round> {
        let (floor, limit) = (FINE * self.model.diagonal(), ROUND * self.model.diagonal());
        let may_spin = |axis: &&Vector| {
            [1.0, 2.1, 0.13].iter().all(|angle| self.may_hold(Rotation::new(*axis * *angle), limit))
        };
        let axis = *self.round_axes.iter().find(may_spin)?;
        let about: Vec<&Turn> =
            exact.iter().filter(|turn| (turn.rotation * axis).dot(&axis) > 1.0 - 1e-9).collect();
        let distances = self.model.mesh().vertices.iter().map(|v| (v - self.centre).cross(&axis).norm());
        let reach = distances.fold(0.0, f64::max);
        let mut gap = about.iter().map(|turn| turn.gap).fold(0.0, f64::max);
        let period = TAU / about.len() as f64;
        let mut step = period;
        while reach * step / 2.0 > floor.max(gap / 2.0) {
            step /= 7.0;
            let gaps = [1.0, 2.0, 3.0].map(|count| {
                Some(self.proved_to(Rotation::new(axis * step * count), floor / 2.0, limit)?.gap)
            });
            gap += gaps.into_iter().try_fold(0f64, |most, gap| Some(most.max(gap?)))?;
        }
        gap += reach * step / 2.0;
        Some(Round { axis: Some(axis), reach, gap, lever: self.lever(&axis), period })
    }

    fn lever(&self, axis: &Vector) -> f64 {
        let of_facet = |facet: &Facet| {
            facet.corners.map(|corner| (corner - self.centre).cross(&facet.normal.axis).dot(axis).abs())
        };
        self.model.surface().facets.iter().flat_map(of_facet).fold(0.0, f64::max)
    }
}
