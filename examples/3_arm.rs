//! Probe, recognise, disambiguate and calibrate with an arm whose joint zeros are uncertain:
//! `cargo run --release --example 3_arm`.
//!
//! The cell is simulated. It holds one of two look-alike parts, and a stylus that is not quite its
//! stated size.

use std::f64::consts::FRAC_PI_2;

use palpate::bayes::Distribution;
use palpate::calibrate::{DhConvention, Robot};
use palpate::{
    Bounds, Calibration, Localizer, Model, Point, Pose, Prior, Ray, Reading, Report, Result, Sensor,
    SharedErrors, SimulatedProbe, Vector,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const ZERO_BOUND: f64 = 1.5e-4;
const STYLUS: f64 = 2.0;
const STYLUS_BOUND: f64 = 0.05;
const PROBE_ERROR: f64 = 0.02;

/// A Stäubli RX90, with its tool frame at the ball's centre.
fn rx90() -> Result<Robot> {
    let rows = [
        [0.0, 0.0, 420.0, 0.0],
        [0.0, FRAC_PI_2, 0.0, FRAC_PI_2],
        [450.0, 0.0, 0.0, -FRAC_PI_2],
        [0.0, -FRAC_PI_2, 450.0, 0.0],
        [0.0, FRAC_PI_2, 0.0, 0.0],
        [0.0, -FRAC_PI_2, 0.0, 0.0],
    ];
    Robot::from_dh(DhConvention::Modified, &rows)?.with_tool(&Pose::translation(30.0, 0.0, 185.0))
}

/// What the program does not know.
struct Cell {
    robot: Robot,
    offsets: [f64; 6],
    probe: SimulatedProbe,
    rng: ChaCha8Rng,
}

impl Cell {
    fn new(part: Model, seed: u64) -> Result<Self> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let stylus = STYLUS + rng.random_range(-STYLUS_BOUND..STYLUS_BOUND);
        let probe =
            SimulatedProbe::new(part.clone(), Sensor::new(PROBE_ERROR)?.with_stylus_radius(stylus)?, seed);
        let rotation = probe.world_from_model().rotation;
        let place = Point::new(600.0, 40.0, 200.0) - rotation * part.bounds().centre();
        let probe = probe.with_pose(Pose::from_parts(place.into(), rotation))?;
        let offsets = [(); 6].map(|()| rng.random_range(-ZERO_BOUND..ZERO_BOUND));
        Ok(Self { robot: rx90()?, offsets, probe, rng })
    }

    /// The joint readings when the probe triggers.
    fn touch(&mut self, ray: &Ray) -> Result<Option<Vec<f64>>> {
        let posture = [0.0, -0.8, -1.3, 0.0, -0.9, 0.0].map(|joint| joint + self.rng.random_range(-0.3..0.3));
        // The arm follows the ray by its readings, so the ball runs a little to one side.
        let readings = self.robot.reach(&Point::new(600.0, 40.0, 200.0), &posture)?;
        let truly: Vec<f64> =
            readings.iter().zip(self.offsets).map(|(reading, offset)| reading + offset).collect();
        let aside = self.robot.base_from_tool(&truly)? * Point::origin() - Point::new(600.0, 40.0, 200.0);
        let reading = self.probe.probe(&Ray::new(ray.origin() + aside, *ray.direction(), ray.length())?);
        let Some(contact) = reading.contact() else { return Ok(None) };
        let truly = self.robot.reach(&contact.position(), &truly)?;
        Ok(Some(truly.iter().zip(self.offsets).map(|(position, offset)| position - offset).collect()))
    }
}

fn run(seed: u64) -> Result<(Cell, usize, Report, Calibration)> {
    let parts = [Model::built_in("clamp_left")?, Model::built_in("clamp_right")?];
    let mut cell = Cell::new(parts[1].clone(), seed)?;

    let arm = rx90()?.with_zero_error(&Distribution::uniform(-ZERO_BOUND, ZERO_BOUND)?);
    let shared = SharedErrors::new()
        .with_arm(arm, Pose::identity())?
        .with_stylus_error(Distribution::uniform(-STYLUS_BOUND, STYLUS_BOUND)?);
    let (middle, half) = (Point::new(605.0, 35.0, 200.0), Vector::repeat(60.0));
    let mut localizer = Localizer::new(parts, Sensor::new(PROBE_ERROR)?.with_stylus_radius(STYLUS)?)
        .with_shared_errors(shared)?
        .with_prior(Prior::new().within(Bounds::new(middle - half, middle + half)?))
        .with_tolerance(3.0)?;

    while let Some(ray) = localizer.next_ray()? {
        match cell.touch(&ray)? {
            Some(joints) => localizer.observe_joints(&joints, Some(&ray))?,
            None => localizer.observe(Reading::Miss(ray))?,
        }
    }
    Ok((cell, localizer.readings().len(), localizer.report()?, localizer.calibrate()?.remove(0)))
}

fn main() -> Result<()> {
    let (cell, rays, report, calibration) = run(0)?;
    let (part, pose) = (calibration.model(), calibration.world_from_model());
    println!("{} {} after {rays} rays", report.status(), part.name());
    println!("whatever the offsets, it is within {:.2} mm", report.hypotheses()[0].error_bound());
    if let Some(covariance) = calibration.covariance() {
        let sigma = covariance.of_point(&pose, &part.bounds().centre()).trace().sqrt();
        println!(
            "calibrated: σ is {sigma:.3} mm at its middle; the true error is {:.3} mm",
            cell.probe.distance_to(&pose)
        );
    }
    for estimate in calibration.estimates() {
        println!("  {:<14}{:>10.6} ± {:.6}", estimate.name(), estimate.value(), estimate.sigma());
    }
    Ok(())
}

#[test]
fn the_right_part_is_located_within_its_bound() -> Result<()> {
    for seed in 0..2 {
        let (cell, _, report, calibration) = run(seed)?;
        let found = report.located().expect("the part is located");
        assert!(found.model().name() == "clamp_right" && calibration.model().name() == "clamp_right");
        assert!(cell.probe.distance_to(&found.world_from_model()) <= found.error_bound());
        assert!(cell.probe.distance_to(&calibration.world_from_model()) < 0.4);
    }
    Ok(())
}
