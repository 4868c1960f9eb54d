//! A box's place, heading and sizes from ten one-sided contacts of an arm with uncertain zeros.

use nalgebra::{DVector, Vector6};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::bayes::Distribution;
use crate::calibrate::{Method, Robot, Solver};
use crate::experiment::file::Merged;
use crate::experiment::rules::{NOT_NEGATIVE, Rule, Rules};
use crate::experiment::{Run, StudyFile};
use crate::io::{Problem, Unit};
use crate::{Error, Point, Pose, Result, Vector};

/// The text of `experiments/calibration.toml`.
pub const BOX_ON_TABLE: &str = include_str!("../../../experiments/calibration.toml");
const RULES: Rules =
    &[("unit", Rule::Fixed), ("frame", Rule::Fixed), ("entity", Rule::Fixed), ("constants", NOT_NEGATIVE)];
/// The box that the problem file's readings were simulated on: x, y, heading and three sizes.
const NOMINAL: [f64; 6] = [600.0, 50.0, 0.3, 300.0, 200.0, 150.0];
/// How far each case's box may be from that one.
const SCATTER: [f64; 6] = [10.0, 10.0, 0.05, 10.0, 10.0, 10.0];

/// What the simulator takes from the problem file.
#[derive(Deserialize)]
struct Simulated {
    gap: Gap,
    constants: Constants,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Gap {
    OneSided([f64; 2]),
    Normal([f64; 2]),
    Uniform([f64; 2]),
}

#[derive(Deserialize)]
struct Constants {
    stylus: f64,
}

struct Definition<'a> {
    merged: Merged<'a>,
    gap: Distribution,
    ball: f64,
}

impl<'a> Definition<'a> {
    fn read(file: &'a StudyFile) -> Result<Self> {
        let merged = file.over(BOX_ON_TABLE, RULES)?;
        Problem::parse(&merged.text(), Unit::Millimetre).map_err(|error| merged.placed(error))?;
        let Simulated { gap, constants } = merged.read()?;
        let gap = match gap {
            Gap::OneSided([edge, mean]) => Distribution::one_sided(edge, mean),
            Gap::Normal([mean, sigma]) => Distribution::normal(mean, sigma),
            Gap::Uniform([low, high]) => Distribution::uniform(low, high),
        }?;
        Ok(Self { merged, gap, ball: constants.stylus })
    }
}

/// How well one parameter was found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ParameterScore {
    /// Its name in the problem file.
    pub name: String,
    /// Whether it is in radians rather than millimetres.
    pub is_angle: bool,
    /// The mean of its squared error over its reported variance.
    pub nees: f64,
    /// Its root-mean-square error.
    pub rms: f64,
    /// The same for plain least squares.
    pub least_squares_rms: f64,
}

/// The result of [`calibrate_box`]. Lengths are in millimetres.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BoxCalibration {
    /// How many cases were run.
    pub cases: usize,
    /// The normalised estimation error squared, per parameter: 1 if the covariance is honest.
    pub nees: f64,
    /// The root-mean-square distance of the box's eight corners from their true places.
    pub rms: f64,
    /// The same for least squares that takes the arm as exact.
    pub least_squares_rms: f64,
    /// Each of the six parameters.
    pub parameters: Vec<ParameterScore>,
}

/// A box as x, y, heading and three sizes.
struct Cuboid(Vector6<f64>);

impl Cuboid {
    fn world_from_centre(&self) -> Pose {
        Pose::new(Vector::new(self.0.x, self.0.y, self.0[5] / 2.0), Vector::z() * self.0.z)
    }

    fn half_sizes(&self) -> Vector {
        self.0.fixed_rows::<3>(3) / 2.0
    }

    /// The normal of the face that a point is farthest outside,
    /// in the box's frame.
    fn face_under(&self, point: &Point) -> Vector {
        let local = self.world_from_centre().inverse_transform_point(point).coords;
        let axis = (local.abs() - self.half_sizes()).imax();
        Vector::ith(axis, local[axis].signum())
    }

    fn height_above(&self, face: &Vector, point: &Point) -> f64 {
        face.dot(&self.world_from_centre().inverse_transform_point(point).coords)
            - face.abs().dot(&self.half_sizes())
    }

    fn mean_square_from(&self, other: &Self) -> f64 {
        let corner = |cuboid: &Self, number: usize| {
            let signs = Vector::from_fn(|axis, _| [-1.0, 1.0][number >> axis & 1]);
            cuboid.world_from_centre() * Point::from(cuboid.half_sizes().component_mul(&signs))
        };
        (0..8).map(|number| (corner(self, number) - corner(other, number)).norm_squared() / 8.0).sum()
    }
}

/// From a posture of the file, drives an arm with these true zero offsets along the face's normal
/// until its ball's centre is `height` above `truth`.
fn probe(
    robot: &Robot,
    readings: &mut [f64],
    offsets: &DVector<f64>,
    truth: &Cuboid,
    height: f64,
) -> Result<()> {
    let tip = |joints: &[f64]| Ok::<Point, Error>(robot.base_from_tool(joints)? * Point::origin());
    let face = Cuboid(NOMINAL.into()).face_under(&tip(readings)?);
    let mut joints = DVector::from_column_slice(readings) + offsets;
    for _ in 0..8 {
        let excess = truth.height_above(&face, &tip(joints.as_slice())?) - height;
        let jacobian = robot.jacobian(joints.as_slice())?.fixed_rows::<3>(0).into_owned();
        let singular = || Error::Unsolvable("the simulated arm is at a singularity".into());
        let inverse = (&jacobian * jacobian.transpose()).try_inverse().ok_or_else(singular)?;
        joints -= jacobian.tr_mul(&(inverse * (truth.world_from_centre() * face) * excess));
    }
    readings.copy_from_slice((joints - offsets).as_slice());
    Ok(())
}

struct Case {
    names: Vec<(String, bool)>,
    nees: f64,
    variances: DVector<f64>,
    truth: Cuboid,
    /// By the solver, then by least squares.
    found: [Cuboid; 2],
}

/// A case and its line.
fn case(definition: &Definition, method: Method, rng: &mut ChaCha8Rng) -> Result<(Case, Value)> {
    let truth = Cuboid(Vector6::from_fn(|i, _| NOMINAL[i] + rng.random_range(-SCATTER[i]..SCATTER[i])));
    let (mut offsets, mut postures, mut probed) = (None, Vec::new(), Ok(()));
    let problem = Problem::parse_with_readings(&definition.merged.text(), &mut |robot, readings| {
        let offsets = offsets.get_or_insert_with(|| {
            let each =
                robot.joints().iter().map(|joint| joint.zero_error().map_or(0.0, |error| error.draw(rng)));
            DVector::from_iterator(readings.len(), each)
        });
        if probed.is_ok() {
            probed = probe(robot, readings, offsets, &truth, definition.ball + definition.gap.draw(rng));
        }
        postures.push(readings.clone());
    })?;
    probed?;
    let solution = problem.solve(&Solver::new().with_method(method).with_seed(rng.random()))?;
    let estimates =
        solution.unknowns().map(|unknown| solution.estimate(unknown)).collect::<Result<Vec<_>>>()?;
    if estimates.len() != NOMINAL.len() {
        let why = "only the box's six values may be unknown, so each `tool` needs its readings";
        return Err(Error::Conflict(why.into()));
    }
    let found = Vector6::from_fn(|i, _| estimates[i].value());
    let (covariance, error) =
        (solution.covariance(solution.unknowns())?, DVector::from_column_slice((found - truth.0).as_slice()));
    let variances = covariance.diagonal();
    let nees = covariance.cholesky().map_or(f64::INFINITY, |factor| error.dot(&factor.solve(&error)) / 6.0);
    let plain = Vector6::from_column_slice(&problem.graph().least_squares(&NOMINAL)?.0);
    let names = estimates.iter().map(|estimate| (estimate.name().to_owned(), estimate.is_angle())).collect();
    let named = |values: &[f64]| -> Value {
        estimates.iter().zip(values).map(|(estimate, &value)| (estimate.name(), value)).collect()
    };
    let line = json!({
        "unit": "mm",
        "truth": named(truth.0.as_slice()),
        "zero_offsets": offsets.as_ref().map(DVector::as_slice),
        "joints": postures,
        "found": named(found.as_slice()),
        "sigma": named(variances.map(f64::sqrt).as_slice()),
        "least_squares": named(plain.as_slice()),
        "nees": nees,
    });
    Ok((Case { names, nees, variances, truth, found: [Cuboid(found), Cuboid(plain)] }, line))
}

/// Simulates a new box, new zero offsets and new gaps for each case of `experiments/calibration.toml`,
/// and scores `method` against the truth and against plain least squares on the same contacts.
///
/// # Errors
/// If the study file has an unknown key or a value that is not allowed, or a case cannot be solved.
pub fn calibrate_box(run: &Run, file: &StudyFile, method: Method) -> Result<BoxCalibration> {
    let definition = Definition::read(file)?;
    let cases =
        run.each(|_, rng| case(&definition, method, rng).map_err(|error| definition.merged.placed(error)))?;
    let mean = |of: &dyn Fn(&Case) -> f64| cases.iter().map(of).sum::<f64>() / cases.len() as f64;
    let corner_rms = |by: usize| mean(&|case| case.found[by].mean_square_from(&case.truth)).sqrt();
    let square = |case: &Case, by: usize, i: usize| (case.found[by].0[i] - case.truth.0[i]).powi(2);
    let parameters = cases[0].names.iter().enumerate().map(|(i, (name, is_angle))| ParameterScore {
        name: name.clone(),
        is_angle: *is_angle,
        nees: mean(&|case| square(case, 0, i) / case.variances[i]),
        rms: mean(&|case| square(case, 0, i)).sqrt(),
        least_squares_rms: mean(&|case| square(case, 1, i)).sqrt(),
    });
    Ok(BoxCalibration {
        cases: cases.len(),
        nees: mean(&|case| case.nees),
        rms: corner_rms(0),
        least_squares_rms: corner_rms(1),
        parameters: parameters.collect(),
    })
}
