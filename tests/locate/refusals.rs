//! The cases of error that a caller can match.

use palpate::controller::{Settings, Simulated};
use palpate::io::Unit;
use palpate::{Error, Localizer, Model, Sensor, SimulatedProbe};

fn block_and_sensor() -> (Model, Sensor) {
    (Model::built_in("block").unwrap(), Sensor::new(0.1).unwrap())
}

#[test]
fn a_setting_that_was_not_given_is_missing() {
    let (block, sensor) = block_and_sensor();
    let without_start = SimulatedProbe::new(block, sensor, 0);
    assert!(matches!(
        Simulated::new(without_start, &Settings::new(Unit::Millimetre)),
        Err(Error::Missing(_))
    ));
}

#[test]
fn inputs_that_do_not_go_together_conflict() {
    let (closed_body, _) = block_and_sensor();
    assert!(matches!(closed_body.thickened(1.0, 1.0), Err(Error::Conflict(_))));
}

#[test]
fn the_causes_of_the_first_release_stay_unsolvable() {
    let (block, sensor) = block_and_sensor();
    assert!(matches!(Localizer::new([], sensor).report(), Err(Error::Unsolvable(_))));
    let mut untouched = Localizer::new([block], sensor);
    assert!(matches!(untouched.report(), Err(Error::Unsolvable(_))));
    assert!(matches!(untouched.observe_joints(&[0.0], None), Err(Error::Unsolvable(_))));
}
