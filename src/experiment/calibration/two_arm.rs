//! Two arms place one face on another, as precisely as their uncertain zeros allow.

use nalgebra::Matrix3;
use rand_chacha::ChaCha8Rng;
use serde::Serialize;

use crate::bayes::continuous::stream;
use crate::calibrate::{Frame, Graph, Solution, Solver};
use crate::experiment::Run;
use crate::io::Problem;
use crate::io::Unit;
use crate::{Error, Point, Result, Vector};

const PROBLEM: &str = include_str!("../../../experiments/two-arm.toml");
/// The σ of the gap and of the two tilts that the task asks for, and half the side of the small face.
const TOLERANCES: [f64; 3] = [0.5, 0.01, 0.01];
const HALF_SIDE: f64 = 30.0;
const SAMPLES: usize = 2000;
/// Inverse kinematics counts as exact below this sum of squared residuals, in tolerances.
const EXACT: f64 = 1e-6;
const MOST_STARTS: usize = 1000;

/// One measure, for which less is better, of the solution and of the exact inverse-kinematics ones.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The solution's value.
    pub solution: f64,
    /// The median of the others'.
    pub median: f64,
    /// The least of the others'.
    pub least: f64,
    /// The percentage of the others whose value is greater than the solution's.
    pub percentile: f64,
}

/// The result of [`place_face_on_face`]. Lengths are in millimetres.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct TwoArm {
    /// How many exact inverse-kinematics solutions were drawn.
    pub cases: usize,
    /// The percentage of them that are less precise than the solution, by `spread`.
    pub percentile: f64,
    /// The geometric mean of the principal errors of gap and tilts, each in units of its tolerance.
    pub spread: Comparison,
    /// The root-mean-square distance of the small face's corners from the large face's plane.
    pub corner_gap: Comparison,
    /// The distance from the less accurate arm's shoulder to its face: small if it is coiled.
    pub reach: Comparison,
    /// The mean |cosine| between that arm's joint axes and the faces' normal: small if they are across it.
    pub axis_cosine: Comparison,
    /// The solution's |cosine| for each of those axes, base first.
    pub axis_cosines: Vec<f64>,
    /// The solver's solution.
    #[serde(skip)]
    pub solution: Solution,
    /// The inverse-kinematics solution of median spread.
    #[serde(skip)]
    pub typical: Solution,
}

struct Workcell<'a> {
    graph: &'a Graph,
    /// The face that the less accurate arm holds.
    small: Frame,
    large: Frame,
}

impl Workcell<'_> {
    /// Spread, corner gap, reach and axis cosine. The errors are drawn afresh, and pushed through
    /// the whole kinematics with no linearisation or weighting.
    fn measure(&self, joints: &[f64], rng: &mut ChaCha8Rng) -> Result<[f64; 4]> {
        let (mut moments, mut corner_squares) = (Matrix3::zeros(), 0.0);
        for [small, large] in self.graph.simulate(joints, [self.small, self.large], SAMPLES, rng)? {
            let large_from_small = large.inv_mul(&small);
            let normal = large_from_small * Vector::z();
            let error = Vector::new(large_from_small.translation.z, normal.x, normal.y)
                .component_div(&Vector::from(TOLERANCES));
            moments += error * error.transpose() / SAMPLES as f64;
            let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
            let heights =
                corners.map(|(x, y)| (large_from_small * Point::new(x * HALF_SIDE, y * HALF_SIDE, 0.0)).z);
            corner_squares +=
                heights.iter().map(|height| height * height).sum::<f64>() / (4 * SAMPLES) as f64;
        }
        let (reach, cosines) = self.posture(joints)?;
        let mean_cosine = cosines.iter().sum::<f64>() / cosines.len() as f64;
        Ok([moments.determinant().powf(1.0 / 6.0), corner_squares.sqrt(), reach, mean_cosine])
    }

    /// The less accurate arm's reach, and the |cosine| of each of its axes to the normal.
    fn posture(&self, joints: &[f64]) -> Result<(f64, Vec<f64>)> {
        let (face, axes) = self.graph.axes_under(joints, self.small)?;
        let cosines = axes.iter().map(|(_, axis)| axis.dot(&(face * Vector::z())).abs());
        Ok(((face.translation.vector - axes[1].0.coords).norm(), cosines.collect()))
    }

    fn random_exact_solution(&self, rng: &mut ChaCha8Rng) -> Result<Vec<f64>> {
        for _ in 0..MOST_STARTS {
            let (joints, squares) = self.graph.least_squares(&self.graph.random_unknowns(rng))?;
            if squares < EXACT {
                return Ok(joints);
            }
        }
        Err(Error::Unsolvable("no exact inverse-kinematics solution was found".into()))
    }
}

/// Solves `experiments/two-arm.toml` with `seed`, and compares the solution with one exact
/// inverse-kinematics solution for each case, reached from a random posture.
///
/// # Errors
/// If the problem cannot be solved.
pub fn place_face_on_face(run: &Run, seed: u64) -> Result<TwoArm> {
    let problem = Problem::parse(PROBLEM, Unit::Millimetre)?;
    let graph = problem.graph();
    let [small, large] = ["red.+z", "blue.+z"].map(|name| graph.frame_named(name));
    let cell = Workcell { graph, small: small?, large: large? };

    let solution = problem.solve(&Solver::new().with_seed(seed))?;
    let joints =
        solution.unknowns().map(|joint| Ok(solution.estimate(joint)?.value())).collect::<Result<Vec<_>>>()?;
    let own = cell.measure(&joints, &mut stream(seed, u64::MAX))?;
    let mut others = run.each(|_, rng| {
        let joints = cell.random_exact_solution(rng)?;
        Ok((cell.measure(&joints, rng)?, joints))
    })?;
    let [spread, corner_gap, reach, axis_cosine] = std::array::from_fn(|i| {
        let mut values: Vec<f64> = others.iter().map(|other| other.0[i]).collect();
        values.sort_by(f64::total_cmp);
        let percentile =
            100.0 * values.iter().filter(|value| **value > own[i]).count() as f64 / values.len() as f64;
        Comparison { solution: own[i], median: values[values.len() / 2], least: values[0], percentile }
    });
    others.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    let typical = graph.command(&others[others.len() / 2].1, seed)?;
    Ok(TwoArm {
        cases: others.len(),
        percentile: spread.percentile,
        spread,
        corner_gap,
        reach,
        axis_cosine,
        axis_cosines: cell.posture(&joints)?.1,
        solution,
        typical,
    })
}
