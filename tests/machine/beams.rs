//! Range sensors whose beams drop out.

use palpate::strategy::{Planner, Prediction};
use palpate::{
    Bounds, Contact, Error, Hypothesis, Localizer, Point, Pose, Prior, Ray, Reading, Sensor, Status, Vector,
};
use parry3d_f64::shape::TriMesh;
use proptest::prelude::*;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, UnitBall, UnitSphere};

use crate::cell::{cast, keeps, mill, seeded};
use crate::shapes::Shape;

const ERROR: f64 = 0.05;
const RANGE: [f64; 2] = [60.0, 400.0];

fn laser(steepest: f64) -> Sensor {
    let sensor = Sensor::new(ERROR).unwrap().with_working_range(RANGE[0], RANGE[1]).unwrap();
    sensor.with_steepest_angle(steepest).unwrap()
}

/// A beam that drops out wherever it may.
fn fire(part: &TriMesh, steepest: f64, ray: &Ray, rng: &mut ChaCha8Rng) -> Reading {
    let returns = |&(travel, normal): &(f64, Vector)| {
        (RANGE[0]..=RANGE[1].min(ray.length())).contains(&travel)
            && normal.dot(&ray.direction()).abs() >= steepest.cos()
    };
    match cast(part, &ray.origin(), &ray.direction()).filter(returns) {
        Some((travel, _)) => {
            let error = Vector::from(UnitSphere.sample(rng)) * 0.999 * ERROR;
            Contact::on_ray(ray, ray.at(travel) + error).unwrap().into()
        }
        None => Reading::Miss(*ray),
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn no_dropout_loses_the_truth(
        part in 0..3usize,
        turn in prop::array::uniform3(-2.0..2.0).prop_map(Vector::from),
        steepest in prop::sample::select(&[0.5, 0.9, 1.3][..]),
        seed in any::<u64>(),
    ) {
        let (shape, truth, mut rng) = (&Shape::awkward()[part], Pose::rotation(turn), ChaCha8Rng::seed_from_u64(seed));
        let (placed, model) = (shape.placed(&truth), shape.model("part"));
        let prior = Prior::new().near(truth, 3.0, 0.05)?;
        let mut localizer = Localizer::new([model.clone()], laser(steepest)).with_prior(prior);
        let hypothesis = Hypothesis::new(model, truth, 0.01)?;
        for distance in [75.0, 200.0, 410.0].repeat(30) {
            let along = Vector::from(UnitSphere.sample(&mut rng));
            let aim = placed.bounds().centre() + Vector::from(UnitBall.sample(&mut rng)) * 25.0;
            let ray = Ray::new(aim - along * distance, along, 600.0)?;
            let reading = fire(&placed.mesh(), steepest, &ray, &mut rng);
            prop_assert!(Prediction::new(&hypothesis, &laser(steepest), &ray).admits(&reading));
            localizer.observe(reading)?;
        }
        prop_assert!(keeps(&localizer.report()?, &truth));
    }

    #[test]
    fn rays_are_planned_within_the_limits_and_locate_the_part(
        turn in prop::array::uniform3(-2.0..2.0).prop_map(Vector::from),
        seed in any::<u64>(),
    ) {
        let (shape, truth, steepest) = (Shape::ribbed(), Pose::rotation(turn), 1.0);
        let (mesh, mut rng) = (shape.placed(&truth).mesh(), ChaCha8Rng::seed_from_u64(seed));
        let rough = Pose::new(Vector::new(3.0, -2.0, 2.0), Vector::z() * 0.04) * truth;
        let prior = Prior::new().near(rough, 8.0, 0.1)?;
        let mut localizer = Localizer::new([shape.model("part")], laser(steepest)).with_prior(prior);
        while let Some(ray) = localizer.next_ray()? {
            let met = cast(&mesh, &ray.origin(), &ray.direction());
            prop_assert!(ray.length() <= RANGE[1] && met.is_none_or(|(travel, _)| travel >= RANGE[0]));
            localizer.observe(fire(&mesh, steepest, &ray, &mut rng))?;
        }
        let (report, readings) = (localizer.report()?, localizer.readings());
        prop_assert!(report.status() == Status::Located && keeps(&report, &truth), "{:?}", report.reason());
        prop_assert!(3 * readings.iter().filter(|reading| reading.contact().is_none()).count() <= readings.len());
    }
}

#[test]
fn a_dropout_rules_out_only_a_face_that_would_have_returned() {
    let block = Shape::cuboid([-30.0; 3], [30.0; 3]).model("block");
    let status = |height: f64, lean: f64| {
        let prior = Prior::new().near(Pose::identity(), 1.0, 0.01).unwrap();
        let mut localizer = Localizer::new([block.clone()], laser(0.6)).with_prior(prior);
        let along = Vector::new(lean.sin(), 0.0, -lean.cos());
        let ray = Ray::new(Point::new(0.0, 0.0, 30.0) - along * height, along, 900.0).unwrap();
        localizer.observe(Reading::Miss(ray)).unwrap();
        localizer.report().unwrap().status()
    };
    assert_eq!([status(200.0, 0.0), status(70.0, 0.55)], [Status::NoMatch; 2]);
    assert_eq!([status(50.0, 0.0), status(410.0, 0.0), status(200.0, 0.65)], [Status::Ambiguous; 3]);
}

#[test]
fn a_range_sensor_takes_no_ball_and_no_paths_and_only_it_keeps_to_the_limits() {
    assert!(matches!(laser(1.0).with_stylus_radius(1.0), Err(Error::Conflict(_))));
    let localizer = |machine| {
        let prior = Prior::new().near(Pose::identity(), 1.0, 0.01).unwrap();
        Localizer::new([Shape::ribbed().model("part")], laser(1.0))
            .with_prior(prior)
            .with_planner(Planner::new().with_machine(machine))
    };
    assert!(matches!(localizer(mill()).next_ray(), Err(Error::Conflict(_))));
    let overhead = Bounds::new(Point::new(-100.0, -100.0, 200.0), Point::new(100.0, 100.0, 300.0)).unwrap();
    let ray = localizer(palpate::machine::Machine::new().with_limits(overhead)).next_ray().unwrap().unwrap();
    assert!(ray.origin().z >= 200.0 && ray.at(ray.length()).z < 50.0, "{ray:?}");
}
