//! Probing a clamped part, with and without a map: `cargo run --release --example 2_clamp`.
//!
//! The cell is simulated. Its map is built from noisy range scans, which show the clamps and the part alike.

use palpate::guard::ProbeGuard;
use palpate::strategy::Planner;
use palpate::workspace::{Obstacles, OccupancyMap, RangeScan, SensorModel, UnknownSpace};
use palpate::{Bounds, Localizer, Model, Point, Pose, Prior, Ray, Result, Sensor, SimulatedProbe, Vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

const RUNS: u32 = 6;
const STYLUS: f64 = 1.5;
const TOUCH_SPEED: f64 = 5.0;
/// The scanner's standard deviation in range, its reach, and the angle between its beams.
const RANGE_SIGMA: f64 = 0.3;
const REACH: f64 = 220.0;
const BEAM_SPACING: f64 = 0.02;

#[derive(Default)]
struct Tally {
    located: u32,
    rays: usize,
    strikes: usize,
    seconds: f64,
    seconds_creeping: f64,
}

/// Two straps across the ends of a part's top, each with a post beside the part.
fn clamps(part: &Bounds) -> Result<Vec<Bounds>> {
    let (low, high) = (part.min(), part.max());
    let mut boxes = Vec::new();
    for (post, strap) in [(low.x - 25.0, low.x - 25.0), (high.x + 10.0, high.x - 12.0)] {
        boxes.push(Bounds::new(
            Point::new(post, low.y, low.z),
            Point::new(post + 15.0, low.y + 16.0, high.z),
        )?);
        boxes.push(Bounds::new(
            Point::new(strap, low.y, high.z),
            Point::new(strap + 37.0, low.y + 16.0, high.z + 12.0),
        )?);
    }
    Ok(boxes)
}

/// Where the boxes truly are, to half a millimetre.
fn exactly(boxes: &[Bounds], pose: &Pose) -> Result<Obstacles> {
    let mut map = OccupancyMap::new(0.5)?;
    boxes.iter().try_for_each(|solid| map.fill_box(pose, solid))?;
    Obstacles::new(map, 0.5, UnknownSpace::Free)
}

/// A map of the scene from the corners of a cube around it.
fn scan(scene: &Obstacles, middle: &Point, rng: &mut ChaCha8Rng) -> Result<OccupancyMap> {
    let model =
        SensorModel::uncertain(RANGE_SIGMA, 0.0)?.with_max_range(REACH)?.with_beam_spacing(BEAM_SPACING)?;
    let mut map = OccupancyMap::new(2.0)?;
    for corner in 0..8 {
        let eye = middle + Vector::from_fn(|axis, _| if corner >> axis & 1 == 0 { -80.0 } else { 80.0 });
        let world_from_scanner = Pose::face_towards(&eye, middle, &Vector::z());
        let (mut returns, mut misses) = (Vec::new(), Vec::new());
        for beam in 0..60 * 60 {
            let [x, y] = [beam % 60, beam / 60].map(|step| f64::from(step - 30) * BEAM_SPACING);
            let along = Vector::new(x, y, 1.0).normalize();
            match scene.first_hit(&Ray::new(eye, world_from_scanner * along, REACH)?, 0.0)? {
                Some(range) => {
                    returns.push(Point::from(
                        along * (range + RANGE_SIGMA * rng.sample::<f64, _>(StandardNormal)),
                    ));
                }
                None => misses.push(along),
            }
        }
        map.insert(
            &RangeScan::new(world_from_scanner).with_returns(returns).with_no_returns(misses),
            &model,
        )?;
    }
    Ok(map)
}

fn run(seed: u32, is_mapped: bool, tally: &mut Tally) -> Result<()> {
    let (part, sensor) = (Model::built_in("block")?, Sensor::new(0.05)?.with_stylus_radius(STYLUS)?);
    let turn = f64::from(seed);
    let nominal = Pose::rotation(Vector::z() * turn);
    let pose = Pose::new(Vector::new(turn.sin(), turn.cos(), 0.0), Vector::z() * 0.01) * nominal;
    let mut probe = SimulatedProbe::new(part.clone(), sensor, seed.into()).with_pose(pose)?.without_normals();
    let mut solids = clamps(&part.bounds())?;
    let true_clamps = exactly(&solids, &pose)?;

    let mut planner = Planner::new().with_seed(seed.into());
    if is_mapped {
        solids.push(part.bounds());
        let mut rng = ChaCha8Rng::seed_from_u64(seed.into());
        let map = scan(&exactly(&solids, &pose)?, &(nominal * part.bounds().centre()), &mut rng)?;
        let obstacles = Obstacles::new(map, 0.2, UnknownSpace::Blocked)?;
        planner = planner.with_obstacles(obstacles, 0.5)?;
    }
    let prior = Prior::new().near(nominal, 3.0, 0.03)?;
    let mut localizer = Localizer::new([part], sensor).with_planner(planner).with_prior(prior);
    let guard = ProbeGuard::new(200.0, TOUCH_SPEED, 1000.0)?;

    while let Some(ray) = localizer.next_ray()? {
        let (approach, reading) = (localizer.approach(&ray, &guard)?, probe.probe(&ray));
        let travel = reading.contact().map_or(ray.length(), |contact| contact.travel());
        // A strike is counted and then passed over, so that both runs reach the end.
        tally.strikes += usize::from(true_clamps.first_hit(&ray, STYLUS)?.is_some_and(|hit| hit < travel));
        tally.seconds += approach.time_to(travel).unwrap_or(f64::INFINITY);
        tally.seconds_creeping += travel / TOUCH_SPEED;
        tally.rays += 1;
        localizer.observe(reading)?;
    }
    let report = localizer.report()?;
    let is_right = |pose: Pose| probe.distance_to(&pose) <= 0.5;
    tally.located += u32::from(report.located().is_some_and(|found| is_right(found.world_from_model())));
    Ok(())
}

fn tally(is_mapped: bool) -> Result<Tally> {
    let mut tally = Tally::default();
    (0..RUNS).try_for_each(|seed| run(seed, is_mapped, &mut tally))?;
    Ok(tally)
}

fn main() -> Result<()> {
    for (name, is_mapped) in [("without the map", false), ("with the map", true)] {
        let Tally { located, rays, strikes, seconds, seconds_creeping } = tally(is_mapped)?;
        println!("{name}: {located} of {RUNS} located with {rays} rays, of which {strikes} strike a clamp");
        println!("  {seconds:.0} s of travel, against {seconds_creeping:.0} s at the touch speed");
    }
    Ok(())
}

#[test]
fn the_map_prevents_strikes_and_the_guard_saves_time() -> Result<()> {
    let (blind, mapped) = (tally(false)?, tally(true)?);
    assert!(blind.strikes > 0 && mapped.strikes == 0 && mapped.located == RUNS);
    assert!(mapped.seconds < 0.8 * mapped.seconds_creeping);
    Ok(())
}
