//! From simulated touches to an offset, against the true pose.

use palpate::offset::{Placement, Turns, WorkOffset};
use palpate::strategy::Planner;
use palpate::{Error, Localizer, Model, Point, Pose, Prior, Sensor, SharedErrors, SimulatedProbe, Vector};

use crate::common::*;

fn sensor() -> Sensor {
    Sensor::new(0.02).unwrap()
}

fn probed(mut localizer: Localizer, mill: &mut SimulatedProbe) -> Localizer {
    while let Some(ray) = localizer.next_ray().unwrap() {
        localizer.observe(mill.probe(&ray)).unwrap();
    }
    localizer
}

fn near(truth: &Pose) -> Prior {
    Prior::new().near(Pose::translation(2.0, -1.0, 1.0) * truth, 6.0, 0.1).unwrap()
}

#[test]
fn the_true_surface_is_within_the_bound() {
    let (model, corners) = (part("bracket"), corners("bracket"));
    for seed in 0..6 {
        let truth =
            flat([120.0, 80.0, 0.0], 50.0 * seed as f64) * Pose::rotation(within(0.002, &mut rng(seed)));
        let mut mill =
            SimulatedProbe::new(model.clone(), sensor(), seed).with_pose(truth).unwrap().without_normals();
        let localizer = probed(Localizer::new([model.clone()], sensor()).with_prior(near(&truth)), &mut mill);
        let placement = Placement::of(&localizer).unwrap();
        assert!(apart(&placement.world_from_model(), &truth, &corners) <= placement.error_bound());
        let offset = WorkOffset::fit(&placement, Point::origin(), Turns::AboutZ).unwrap();
        assert!(apart(&offset.world_from_work(), &truth, &corners) <= offset.error_bound());
    }
}

#[test]
fn a_part_that_is_not_located_has_no_placement() {
    let localizer = Localizer::new([part("bracket")], sensor()).with_prior(near(&Pose::identity()));
    assert!(matches!(Placement::of(&localizer), Err(Error::NotLocated { .. })));
}

#[test]
fn the_zero_of_stock_is_on_its_measured_sides_and_never_on_another() {
    let (drawn, sawn) = (Vector::new(100.0, 60.0, 30.0), Vector::new(101.5, 58.7, 31.2));
    let truth = flat([50.0, 40.0, 0.0], 20.0);
    let mut mill = SimulatedProbe::new(Model::block(sawn).unwrap(), sensor(), 0).with_pose(truth).unwrap();
    let from_above =
        Planner::new().with_directions([Vector::x(), -Vector::x(), Vector::y(), -Vector::y(), -Vector::z()]);
    let localizer = Localizer::new([Model::block(drawn).unwrap()], sensor())
        .with_prior(near(&truth))
        .with_planner(from_above.unwrap())
        .with_shared_errors(SharedErrors::new().with_size_error(Vector::repeat(2.0)).unwrap());
    let localizer = probed(localizer.unwrap().with_tolerance(0.2).unwrap(), &mut mill);
    let placement = Placement::of(&localizer).unwrap();
    for shares in [[0.0, 0.0, 1.0], [1.0, 0.5, 1.0], [1.0, 1.0, 0.0]].map(Vector::from) {
        let offset = WorkOffset::fit(&placement, drawn.component_mul(&shares).into(), Turns::AboutZ).unwrap();
        let off = truth.inverse_transform_point(&offset.origin()).coords - sawn.component_mul(&shares);
        assert!(off.amax() <= offset.error_bound(), "{off} against {}", offset.error_bound());
        match offset.within(0.3) {
            Ok(()) => assert_eq!(shares.z, 1.0),
            Err(error) => assert!(shares.z == 0.0 && error.to_string().contains("z at `max`"), "{error}"),
        }
    }
}
