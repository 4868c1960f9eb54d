use palpate::strategy::{PaperMethod, PaperPose, Rivals};
use palpate::{Localizer, Reading, Sensor, SimulatedProbe, Vector};

use crate::common::*;

#[test]
fn without_noise_the_papers_pose_is_the_true_one() {
    let (model, sensor) = (part("bracket"), Sensor::new(1e-3).unwrap().with_normal_error(1e-5).unwrap());
    for seed in 0..8 {
        let (mut probe, mut localizer) =
            (SimulatedProbe::new(model.clone(), sensor, seed), Localizer::new([model.clone()], sensor));
        (0..25).for_each(|_| localizer.observe(probe.touch_at_random().unwrap()).unwrap());
        let report = localizer.report().unwrap();
        let paper =
            PaperPose::new(&report.hypotheses()[0], localizer.readings(), &sensor, 0.95).unwrap().unwrap();
        assert!(probe.distance_to(&paper.world_from_model()) < 5e-3);
        assert!((paper.rotation_error() / 1e-5 - 1.96 * (8f64 / 75.0).sqrt()).abs() < 1e-3);
    }
}

#[test]
fn the_largest_square_has_its_closed_form_side_and_the_search_can_stop_early() {
    let rivals = Rivals::new(blocks(&[[0.0; 3], [20.0, 0.0, 0.0]], 0.0), sensor()).unwrap();
    let rivals = rivals.with_directions([-Vector::z(), Vector::x()]).unwrap();
    let method =
        |side: f64| PaperMethod::new(&rivals, &[], 0.95).unwrap().with_acceptable_side(side).unwrap();
    // From above the blocks differ in a strip 20 wide, and along x over a whole end of 40 × 25.
    for (acceptable, along, expected) in [(10.0, -Vector::z(), 20.0), (100.0, Vector::x(), 25.0)] {
        let (ray, side) = method(acceptable).best_ray().unwrap().unwrap();
        assert_eq!(*ray.direction(), along);
        assert!((expected - 1.4..=expected).contains(&side), "{side}");
        for (truth, hypothesis) in rivals.hypotheses().iter().enumerate() {
            let reading: Reading =
                probe_at(&part("block"), sensor(), hypothesis.world_from_model(), 0).probe(&ray);
            assert_eq!(method(acceptable).admitting(&ray, &reading), [truth]);
        }
    }
}

#[test]
fn poses_within_the_papers_bounds_get_no_ray_and_a_bad_confidence_is_refused() {
    let rivals = Rivals::new(blocks(&[[0.0; 3], [0.1; 3]], 0.5), sensor()).unwrap();
    assert_eq!(PaperMethod::new(&rivals, &[], 0.95).unwrap().best_ray().unwrap(), None);
    assert!(
        [0.0, 1.0, f64::NAN].iter().all(|&confidence| PaperMethod::new(&rivals, &[], confidence).is_err())
    );
}
