//! The shop experiment counts rightly, and the localizer does in it what it promises.

use palpate::Model;
use palpate::experiment::Run;
use palpate::experiment::shop::{Definition, Fault, ShopStudy, Tally, shop};
use palpate::io::Unit;

fn study(cases: std::ops::Range<u64>, definition: &Definition) -> ShopStudy {
    shop(&Run::new(0, cases).unwrap(), definition).unwrap()
}

fn block_at_a_stop() -> Definition {
    let definition = Definition::new(&[Model::built_in("block").unwrap()], Unit::Millimetre).unwrap();
    definition.with_prior("stop").unwrap().with_probe("trigger").unwrap()
}

fn counts(tally: &Tally) -> [usize; 4] {
    [tally.cases, tally.located, tally.open.values().sum(), tally.touches]
}

#[test]
fn no_run_is_wrong_or_crashes_and_any_range_reruns_alone() {
    let definition = Definition::new(&[], Unit::Millimetre).unwrap().with_prior("table").unwrap();
    let [whole, first, second] = [0..6, 0..2, 2..6].map(|cases| study(cases, &definition));
    assert_eq!(counts(&whole.all), std::array::from_fn(|k| counts(&first.all)[k] + counts(&second.all)[k]));
    assert_eq!((whole.all.wrong, whole.all.crashed, whole.all.failed), (0, 0, 0), "{:?}", whole.not_located);
    assert_eq!(whole.by["errors"]["at the edge"].cases, 2);
}

#[test]
fn three_two_one_locates_a_block_with_six_touches() {
    let both = &study(0..3, &block_at_a_stop()).beside_three_two_one["stop"];
    assert_eq!(counts(&both.three_two_one), [3, 3, 0, 18]);
    assert_eq!(both.palpate.located, 3);
    // Each touch takes a second, and then the 5.7 mm of its approach at 10 mm/s, give or take the pose.
    assert!((18.0 * 1.3..18.0 * 4.0).contains(&both.three_two_one.machine_seconds));
}

#[test]
fn a_fault_is_counted_as_wrong_unless_confirmation_catches_it() {
    for fault in [Fault::Chip, Fault::Large] {
        let confirmed = study(0..2, &block_at_a_stop().with_fault(fault).with_confirmation());
        assert_eq!((confirmed.all.wrong, confirmed.all.crashed), (0, 0), "{:?}", confirmed.not_located);
        assert_eq!(confirmed.beside_three_two_one["stop"].three_two_one.wrong, 2, "{fault:?}");
    }
}

#[test]
fn stock_is_held_to_the_sizes_that_it_was_given() {
    let on_table =
        Definition::new(&[Model::built_in("block").unwrap()], Unit::Millimetre).unwrap().with_prior("table");
    for definition in [block_at_a_stop(), on_table.unwrap()] {
        let stock = study(0..3, &definition.with_position_error(0.02).unwrap().with_stock(1.5).unwrap());
        assert_eq!(stock.all.located, 3, "{:?}", stock.not_located);
        assert!((0.003..0.6).contains(&stock.all.error_mm) && stock.beside_three_two_one.is_empty());
    }
}

#[test]
fn a_made_part_gets_its_frame_from_the_localizer_and_from_the_cycle() {
    for (part, datums, touches) in [("block", "plane plane plane", 6), ("flange", "plane boss bore", 11)] {
        let definition = Definition::new(&[Model::built_in(part).unwrap()], Unit::Millimetre).unwrap();
        let definition = definition.with_prior("stop").unwrap().with_probe("trigger").unwrap();
        let made = study(1..3, &definition.with_made_parts().unwrap());
        let (ours, cycle) = (&made.by["datums"][datums], &made.beside_three_two_one["stop"].three_two_one);
        assert_eq!(ours.located, 2, "{:?}", made.not_located);
        assert!(ours.error_mm < ours.bound_mm.unwrap() && cycle.bound_mm.is_none());
        assert_eq!(counts(cycle), [2, 2, 0, 2 * touches]);
    }
}

#[test]
fn a_datum_is_touched_at_a_second_level_if_too_little_of_it_is_in_reach_at_the_first() {
    let definition = Definition::new(&[], Unit::Millimetre).unwrap().with_probe("trigger").unwrap();
    let made = study(10..11, &definition.with_made_parts().unwrap());
    assert_eq!(made.all.located, 1, "{:?}", made.not_located);
}

#[test]
fn a_touch_that_the_stem_may_have_made_confirms_nothing() {
    // The housing is pushed along x. A later touch is the stem's, and fits the old pose as the ball's on a corner.
    let names = ["block", "bracket", "clamp_left", "clamp_right", "flange", "housing", "wedge"];
    let definition =
        Definition::new(&names.map(|name| Model::built_in(name).unwrap()), Unit::Millimetre).unwrap();
    let definition = definition.with_prior("vise").unwrap().with_probe("trigger").unwrap();
    let pushed = study(66..67, &definition.with_fault(Fault::Pushed).with_confirmation());
    assert_eq!((pushed.by["part"]["housing"].wrong, pushed.all.crashed), (0, 0), "{:?}", pushed.not_located);
}

#[test]
fn an_unknown_probe_is_refused_with_the_names_that_are_known() {
    let refusal = Definition::new(&[], Unit::Millimetre).unwrap().with_probe("laser").unwrap_err();
    assert!(refusal.to_string().contains("one of trigger, short, normals, robot"), "{refusal}");
}
