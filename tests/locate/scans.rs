//! Simulated scans as they come: with the table and a clamp in them, and with many outliers.

use palpate::machine::Machine;
use palpate::strategy::Planner;
use palpate::{Contact, Localizer, Model, Point, Pose, Prior, Sensor, SimulatedProbe, Status, Vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, UnitSphere};

const ERROR: f64 = 0.2;

fn observe(localizer: &mut Localizer, points: impl IntoIterator<Item = Point>) {
    points.into_iter().for_each(|point| localizer.observe(Contact::new(point).unwrap()).unwrap());
}

/// Points of the part, each as far off as it can be.
fn scan(part: &mut SimulatedProbe, count: usize, rng: &mut ChaCha8Rng) -> Vec<Point> {
    (0..count)
        .map(|_| {
            part.touch_at_random().unwrap().position() + Vector::from(UnitSphere.sample(rng)) * 0.999 * ERROR
        })
        .collect()
}

fn exactly(model: &Model, stylus: f64, seed: u64) -> SimulatedProbe {
    SimulatedProbe::new(model.clone(), Sensor::new(1e-6).unwrap().with_stylus_radius(stylus).unwrap(), seed)
}

#[test]
fn points_on_the_table_and_a_fixture_are_set_aside_and_counted() {
    let (model, mut rng) = (Model::built_in("bracket").unwrap(), ChaCha8Rng::seed_from_u64(0));
    let mut part = exactly(&model, 0.0, 0)
        .with_pose(Pose::new(Vector::new(120.0, 60.0, 0.0), Vector::z() * 0.3))
        .unwrap();
    let mut points = scan(&mut part, 200, &mut rng);
    points.retain(|point| point.z > 1.0);
    let of_part = points.len();
    points.extend((0..60).map(|_| {
        Point::new(rng.random_range(40.0..300.0), rng.random_range(-90.0..40.0), rng.random_range(-0.3..0.3))
    }));
    points
        .extend((0..30).map(|_| Point::new(rng.random_range(0.0..30.0), rng.random_range(0.0..20.0), 15.1)));

    let clamp = Machine::new().with_fixture(Model::block(Vector::new(30.0, 20.0, 15.0)).unwrap());
    let mut localizer = Localizer::new([model], Sensor::new(ERROR).unwrap())
        .with_prior(Prior::new().on_table(Point::origin(), Vector::z()).unwrap())
        .with_planner(Planner::new().with_machine(clamp));
    observe(&mut localizer, points);
    let report = localizer.report().unwrap();
    let found = report.located().unwrap();
    assert!(report.set_aside().iter().copied().eq(of_part..of_part + 90) && found.matches().len() == of_part);
    assert!(part.distance_to(&found.world_from_model()) <= found.error_bound());
    assert_eq!(report.spare_contacts(), Some(of_part - 3));
}

#[test]
fn a_sideways_touch_at_the_foot_of_the_part_is_not_the_table() {
    let table = Prior::new().on_table(Point::origin(), Vector::z()).unwrap();
    let mut localizer =
        Localizer::new([Model::built_in("block").unwrap()], Sensor::new(ERROR).unwrap()).with_prior(table);
    let low = Contact::new(Point::new(0.0, 5.0, 0.1)).unwrap();
    localizer.observe(low.with_approach(-Vector::z(), 0.0).unwrap()).unwrap();
    assert!(localizer.report().unwrap_err().to_string().contains("lie on the table"));
    localizer.observe(low.with_approach(Vector::x(), 0.0).unwrap()).unwrap();
    assert_eq!(localizer.report().unwrap().set_aside(), [0]);
}

#[test]
fn a_tenth_may_be_outliers_however_many_truly_are() {
    // Near the part, far from it, and none at all; a symmetric part; and a ball.
    let cases = [
        ("bracket", 40, 60.0, 0.0),
        ("bracket", 40, 1e5, 0.0),
        ("wedge", 0, 0.0, 0.0),
        ("block", 25, 60.0, 0.0),
        ("wedge", 40, 60.0, 2.0),
    ];
    for (seed, (name, outliers, spread, stylus)) in (0..).zip(cases) {
        let (model, mut rng) = (Model::built_in(name).unwrap(), ChaCha8Rng::seed_from_u64(seed));
        let mut part = exactly(&model, stylus, seed);
        let middle = part.world_from_model() * model.bounds().centre();
        let sensor = Sensor::new(ERROR).unwrap().with_stylus_radius(stylus).unwrap();
        let mut localizer =
            Localizer::new([model], sensor).with_outlier_share(0.1).unwrap().with_tolerance(4.0).unwrap();
        observe(
            &mut localizer,
            (0..outliers).map(|_| middle + Vector::from_fn(|_, _| rng.random_range(-spread..spread))),
        );
        observe(&mut localizer, scan(&mut part, 400 - outliers, &mut rng));
        let report = localizer.report().unwrap();
        let holds_truth =
            |found: &palpate::Hypothesis| part.distance_to(&found.world_from_model()) <= found.error_bound();
        assert!(report.hypotheses().iter().any(holds_truth), "{name}, seed {seed}");
        assert!(
            report.status() == Status::Located || outliers < 40,
            "{name}, seed {seed}: {:?}",
            report.reason()
        );
    }
}

#[test]
fn one_outlier_more_than_the_share_is_no_match() {
    let (model, mut rng) = (Model::built_in("wedge").unwrap(), ChaCha8Rng::seed_from_u64(9));
    let mut localizer =
        Localizer::new([model.clone()], Sensor::new(ERROR).unwrap()).with_outlier_share(0.1).unwrap();
    observe(&mut localizer, scan(&mut exactly(&model, 0.0, 9), 179, &mut rng));
    observe(&mut localizer, (0..21).map(|k| Point::new(5e3, 400.0 * f64::from(k), 0.0)));
    assert_eq!(localizer.report().unwrap().status(), Status::NoMatch);
    assert!(localizer.with_outlier_share(1.0).unwrap_err().to_string().contains("below 100%"));
}

#[test]
fn a_scan_that_is_searched_by_a_sample_is_still_held_to_every_point() {
    let (model, sensor) = (Model::built_in("bracket").unwrap(), Sensor::new(ERROR).unwrap());
    let mut part = SimulatedProbe::new(model.clone(), sensor, 0);
    let contacts: Vec<Contact> = (0..50_002).map(|_| part.touch_at_random().unwrap()).collect();
    // The sample is every second contact, so it lacks the first.
    let stray = Contact::new(contacts[0].position() + Vector::repeat(200.0)).unwrap();
    let report = |outliers| {
        let mut localizer = Localizer::new([model.clone()], sensor).with_outliers(outliers);
        localizer = localizer.with_time_limit(std::time::Duration::MAX);
        [stray].iter().chain(&contacts[1..]).for_each(|&contact| localizer.observe(contact).unwrap());
        localizer.report().unwrap()
    };
    assert_eq!(report(0).status(), Status::NoMatch);
    let report = report(1);
    let found = report.located().unwrap();
    assert!(part.distance_to(&found.world_from_model()) <= found.error_bound());
    assert_eq!((found.matches().len(), found.outliers().collect()), (contacts.len(), vec![0]));
}
