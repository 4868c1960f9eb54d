//! A cover of every pose that fits, and the fits found inside it.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::cell::{Cell, Stage, View, admits, blocks};
use super::fit::{Fit, LEEWAY};
use super::gauge::Gauge;
use super::problem::{Problem, Resting};
use super::seed::Method;
use super::{Deadline, Effort, Recognition};
use crate::geometry::{Pose, Vector, random_rotation, turn_between};

/// Cells are worked on this many at a time, whatever the number of threads.
pub(super) const BATCH: usize = 96;
const FITS_PER_BATCH: usize = 24;
const MOST_FITS: usize = 400;
const DRAWS_IN_REGION: usize = 50;

pub(super) struct Search<'a> {
    pub problems: &'a [Problem<'a>],
    pub gauges: Vec<Gauge>,
    pub tolerance: f64,
    pub effort: Effort,
    pub deadline: &'a Deadline,
    pub cells: Vec<Cell>,
    pub fits: Vec<Fit>,
    /// Poses spread over the cover, for fits to start from.
    pub starts: Vec<(usize, Pose)>,
    pub work: u64,
    /// Whether subdivision stopped short, leaving cells too coarse to prove anything with.
    pub is_abandoned: bool,
}

impl<'a> Search<'a> {
    pub fn new(problems: &'a [Problem<'a>], tolerance: f64, effort: Effort, deadline: &'a Deadline) -> Self {
        let gauges = problems.iter().map(|problem| Gauge::new(problem.model, tolerance)).collect();
        Self {
            problems,
            gauges,
            tolerance,
            effort,
            deadline,
            cells: Vec::new(),
            fits: Vec::new(),
            starts: Vec::new(),
            work: 0,
            is_abandoned: false,
        }
    }

    /// Covers the poses that fit, as tightly as a modest effort allows.
    pub fn cover(&mut self, method: Method, earlier: Option<&Recognition>) {
        let known = earlier.iter().flat_map(|earlier| &earlier.fits).filter(|fit| fit.witness.is_some());
        self.fit_from(known.take(48).map(|fit| (fit.part, fit.pose)).collect());
        for problem in self.problems {
            self.seed(problem, method, earlier);
        }
        self.polish();
        if self.cells.iter().any(|cell| cell.stage != Stage::Tight) {
            // Loose cells may hide a better fit than any found, the more so the larger the errors.
            let is_noisy = self.problems.iter().any(|problem| problem.error > 0.02 * problem.size());
            let count = if is_noisy {
                600
            } else if self.best().is_none() {
                64
            } else {
                0
            };
            self.fit_from(self.random_starts(count, &mut ChaCha8Rng::seed_from_u64(0)));
        }
    }

    fn polish(&mut self) {
        // Contracting the first cells is part of finding them, unless the answer is already plain.
        let (budget, mut first) = (self.effort.polish, 0);
        while !self.deadline.has_passed() {
            let rank = |cell: &Cell| match cell.stage {
                Stage::Tight => 0.0,
                Stage::Stalled => cell.size,
                Stage::Fresh => f64::MAX,
            };
            self.cells.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
            let Some(last) = self.cells.last().filter(|cell| cell.stage != Stage::Tight) else { break };
            let is_first = last.stage == Stage::Fresh;
            if self.work > budget + if is_first { 0 } else { first }
                && (!is_first
                    || self.is_abandoned
                    || self.work > self.effort.proof
                    || (self.work > 8 * budget && self.is_plainly_ambiguous()))
            {
                break;
            }
            let like = self.cells.iter().rev().take_while(|cell| cell.stage == last.stage).count();
            let batch = self.cells.split_off(
                self.cells.len()
                    - like.min(if is_first && !self.is_abandoned { 2 * BATCH } else { BATCH / 4 }),
            );
            let before = self.work;
            let left = self.advance(batch);
            self.cells.extend(left);
            if is_first && !self.is_abandoned {
                first += self.work - before;
            }
        }
    }

    /// Contracts the fresh cells and splits the others, and looks for fits in what is left.
    pub fn advance(&mut self, batch: Vec<Cell>) -> Vec<Cell> {
        let problems = self.problems;
        let pieces = |cell: Cell| {
            if cell.stage == Stage::Fresh { vec![cell] } else { cell.split(&problems[cell.part]) }
        };
        let pieces: Vec<Cell> = batch.into_iter().flat_map(pieces).collect();
        let contract = |cell: Cell| {
            let (mut work, problem) = (0, &problems[cell.part]);
            (if self.deadline.has_passed() { Some(cell) } else { cell.contract(problem, &mut work) }, work)
        };
        let (left, work): (Vec<Option<Cell>>, Vec<u64>) = pieces.into_par_iter().map(contract).unzip();
        self.work += work.iter().sum::<u64>();
        let mut left: Vec<Cell> = left.into_iter().flatten().collect();
        left.sort_by(|a, b| a.size.total_cmp(&b.size));
        self.harvest(&left);
        left
    }

    /// Starts fits in the cells that no known fit accounts for.
    fn harvest(&mut self, cells: &[Cell]) {
        let mut starts: Vec<(usize, Pose)> = Vec::new();
        for cell in cells {
            let (problem, gauge, pose) =
                (&self.problems[cell.part], &self.gauges[cell.part], cell.likeliest());
            let reach = cell.size.max(3.0 * problem.error);
            let near = |other: &Pose| gauge.apart(&pose, other) < reach;
            let own = |fit: &&mut Fit| {
                fit.part == cell.part && (near(&fit.pose) || fit.witness.as_ref().is_some_and(near))
            };
            match self.fits.iter_mut().filter(own).max_by_key(|fit| fit.witness.is_some()) {
                Some(fit) if fit.witness.is_none() && cell.stage == Stage::Tight => {
                    // A cell this small that cannot be ruled out is on the very edge of fitting.
                    fit.witness =
                        (cell.size < 0.01 * problem.error || admits(problem, &pose, LEEWAY)).then_some(pose);
                    *fit = fit.clone().or_its_witness(problem);
                }
                Some(_) => {}
                None if starts.iter().any(|(part, other)| *part == cell.part && near(other)) => {}
                None => starts.push((cell.part, pose)),
            }
            if starts.len() == FITS_PER_BATCH {
                break;
            }
        }
        self.fit_from(starts);
    }

    pub fn fit_from(&mut self, starts: Vec<(usize, Pose)>) {
        let fit = |(part, pose): (usize, Pose)| {
            (!self.deadline.has_passed() || self.fits.is_empty())
                .then(|| Fit::new(&self.problems[part], &pose))
        };
        for fit in starts.into_par_iter().filter_map(fit).collect::<Vec<_>>() {
            let (problem, gauge) = (&self.problems[fit.part], &self.gauges[fit.part]);
            self.work += 300 * problem.evidence.subset() as u64;
            let near = problem.error.min(0.01 * problem.size());
            match self
                .fits
                .iter_mut()
                .find(|known| known.part == fit.part && gauge.apart(&known.pose, &fit.pose) < near)
            {
                Some(known) if fit.cost < known.cost - 1e-3 => {
                    *known = Fit { witness: fit.witness.or(known.witness), ..fit }
                }
                Some(known) => known.witness = known.witness.or(fit.witness),
                None => self.fits.push(fit),
            }
        }
        if self.fits.len() > MOST_FITS {
            self.fits.sort_by(|a, b| {
                b.witness.is_some().cmp(&a.witness.is_some()).then(a.cost.total_cmp(&b.cost))
            });
            self.fits.truncate(MOST_FITS * 3 / 4);
        }
    }

    /// Poses drawn from the cells, or from the finer spans that the cells were made of.
    pub fn random_starts(&self, count: usize, rng: &mut ChaCha8Rng) -> Vec<(usize, Pose)> {
        let coarse = self.cells.iter().filter(|cell| cell.stage == Stage::Fresh).count() as f64
            / self.cells.len().max(1) as f64;
        let draw = |_| {
            if !self.starts.is_empty() && rng.random_bool(coarse.sqrt()) {
                return Some(self.starts[rng.random_range(0..self.starts.len())]);
            }
            let cell = self.cells.get(rng.random_range(0..self.cells.len().max(1)))?;
            if let Some(pose) = anywhere_in_region(&self.problems[cell.part], rng) {
                return Some((cell.part, pose));
            }
            let mut pose = cell.pose_at(&nalgebra::Vector6::from_fn(|_, _| rng.random_range(-0.8..0.8)));
            if cell.view().turn >= std::f64::consts::PI {
                pose.rotation = random_rotation(rng);
            }
            Some((cell.part, pose))
        };
        (0..count).filter_map(draw).collect()
    }

    pub fn witnesses(&self) -> usize {
        self.fits.iter().filter(|fit| fit.witness.is_some()).count()
    }

    /// The fit of least cost among those that have a witness.
    pub fn best(&self) -> Option<&Fit> {
        self.fits.iter().filter(|fit| fit.witness.is_some()).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// Whether two poses that fit are known to be farther apart than the tolerance.
    pub fn is_plainly_ambiguous(&self) -> bool {
        let Some(best) = self.best() else { return false };
        let differs = |part: usize, pose: &Pose| {
            part != best.part
                || (self.gauges[part].travel(pose, &best.pose) > self.tolerance
                    && self.problems[part].model.gap_at_least(&(pose * best.pose.inverse()), self.tolerance)
                        > self.tolerance)
        };
        self.fits
            .iter()
            .filter_map(|fit| Some((fit.part, fit.witness?)))
            .take(12)
            .any(|(part, pose)| differs(part, &pose))
    }
}

/// While only a region and misses say where the part is, a pose drawn evenly from those that they
/// allow. Starts from the cells would mostly lie outside it, and their fits would line its walls.
fn anywhere_in_region(problem: &Problem, rng: &mut ChaCha8Rng) -> Option<Pose> {
    let evidence = &problem.evidence;
    let region = evidence.prior.region.filter(|_| evidence.touches.is_empty() && problem.rough.is_none())?;
    let draw = |_| {
        let mut turn = random_rotation(rng);
        if let Some(resting) = problem.resting.as_ref().filter(|resting| !resting.bases.is_empty()) {
            let (base, _) = resting.bases[rng.random_range(0..resting.bases.len())];
            turn = turn_between(&(turn * resting.down), &base) * turn;
        } else if let Some(upright) = problem.upright {
            turn = turn_between(&(turn * upright.world), &upright.body) * turn;
        }
        let reach = |way: Vector| problem.model.support(&(turn * way));
        let mut middle = Vector::from_fn(|axis, _| {
            let way = Vector::ith(axis, 1.0);
            let (low, high) = (region.min()[axis] + reach(-way), region.max()[axis] - reach(way));
            low + (high - low) * rng.random::<f64>() - evidence.pivot[axis]
        });
        if let Some(Resting { point, down, .. }) = &problem.resting {
            middle += down * (down.dot(&(point.coords - middle)) - reach(*down));
        }
        let pose = Pose::from_parts((turn * -middle).into(), turn);
        (!evidence.misses.iter().any(|path| blocks(problem, &View::only(pose), path, 1.0))).then_some(pose)
    };
    (0..DRAWS_IN_REGION).find_map(draw)
}
