//! Two arms place one face on another, as precisely as their uncertain zeros allow.

use nalgebra::Matrix3;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::bayes::continuous::stream;
use crate::calibrate::{Frame, Graph, Solution, Solver};
use crate::experiment::rules::{Rule, Rules};
use crate::experiment::{Run, StudyFile};
use crate::io::{Problem, Unit};
use crate::{Error, Point, Result, Vector};

/// The text of `experiments/two-arm.toml`.
pub const TWO_ARM: &str = include_str!("../../../experiments/two-arm.toml");
const RULES: Rules = &[
    ("unit", Rule::Fixed),
    ("goal", Rule::Fixed),
    ("entity", Rule::Fixed),
    ("contact.gap.normal.0", Rule::Within(0.0..=0.0)),
    ("contact.tilt.normal.0", Rule::Within(0.0..=0.0)),
];
/// Half the side of the small face.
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

/// What the measures take from the problem file.
#[derive(Deserialize)]
struct Task {
    contact: [Placement; 1],
}

#[derive(Deserialize)]
struct Placement {
    /// The face that the less accurate arm holds.
    of: String,
    on: String,
    gap: Gaussian,
    tilt: Gaussian,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Gaussian {
    normal: [f64; 2],
}

struct Workcell<'a> {
    graph: &'a Graph,
    /// The σ of the gap and of the two tilts that the task asks for.
    tolerances: Vector,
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
                .component_div(&self.tolerances);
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
        let too_few =
            || Error::Conflict("the arm that holds the small face needs two joints to command".into());
        let (shoulder, _) = axes.get(1).ok_or_else(too_few)?;
        Ok(((face.translation.vector - shoulder.coords).norm(), cosines.collect()))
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

/// Solves `experiments/two-arm.toml`, and compares the solution with one exact
/// inverse-kinematics solution for each case, reached from a random posture.
///
/// # Errors
/// If the study file has an unknown key or a value that is not allowed, or the problem cannot be solved.
pub fn place_face_on_face(run: &Run, file: &StudyFile) -> Result<TwoArm> {
    let (merged, seed) = (file.over(TWO_ARM, RULES)?, run.seed);
    let problem = Problem::parse(&merged.text(), Unit::Millimetre).map_err(|error| merged.placed(error))?;
    let Task { contact: [Placement { of, on, gap, tilt }] } = merged.read()?;
    let (graph, tolerances) = (problem.graph(), Vector::new(gap.normal[1], tilt.normal[1], tilt.normal[1]));
    let cell = Workcell { graph, tolerances, small: graph.frame_named(&of)?, large: graph.frame_named(&on)? };

    let solution = problem.solve(&Solver::new().with_seed(seed)).map_err(|error| merged.placed(error))?;
    let joints =
        solution.unknowns().map(|joint| Ok(solution.estimate(joint)?.value())).collect::<Result<Vec<_>>>()?;
    let own = cell.measure(&joints, &mut stream(seed, u64::MAX))?;
    let mut others = run.each(|_, rng| {
        let joints = cell.random_exact_solution(rng)?;
        let measures @ [spread, gap, reach, cosine] = cell.measure(&joints, rng)?;
        let line = json!({"unit": "mm", "joints": joints, "spread": spread, "corner_gap": gap, "reach": reach, "axis_cosine": cosine});
        Ok(((measures, joints), line))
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
