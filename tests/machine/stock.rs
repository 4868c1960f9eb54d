//! Stock of uncertain size, with sizes and errors at the edge of their bounds.

use palpate::strategy::Planner;
use palpate::{
    Bounds, Calibration, Localizer, Model, Point, Pose, Prior, Ray, Reason, Report, SharedErrors,
    SimulatedProbe, Status, Vector,
};

use crate::cell::{Cell, Fault, keeps, mill, sensor};
use crate::shapes::Shape;

pub const TOLERANCE: f64 = 0.2;
const ERROR: f64 = 2.0;

fn block() -> Shape {
    Shape::cuboid([0.0; 3], [100.0, 60.0, 30.0])
}

pub fn sizing(model: Model, prior: Prior) -> Localizer {
    let shared = SharedErrors::new().with_size_error(Vector::repeat(ERROR)).unwrap();
    Localizer::new([model], sensor())
        .with_prior(prior)
        .with_shared_errors(shared)
        .unwrap()
        .with_tolerance(TOLERANCE)
        .unwrap()
}

/// The part with each size off by its whole error, one way or the other by the bits of `case`, and
/// its pose when it stands on z = 0 about the origin.
fn sawn(drawn: &Shape, case: usize) -> (Shape, Pose) {
    let signs = Vector::from_fn(|axis, _| [-1.0, 1.0][case >> axis & 1]);
    let part = drawn.stretched(&(signs * ERROR).component_div(&drawn.bounds().extents()).add_scalar(1.0));
    let (middle, low) = (part.bounds().centre(), part.bounds().min());
    (
        part,
        Pose::rotation(Vector::z() * (0.2 + 0.15 * case as f64))
            * Pose::translation(-middle.x, -middle.y, -low.z),
    )
}

pub fn on_table() -> Prior {
    let region = Bounds::new(Point::new(-90.0, -90.0, -1.0), Point::new(90.0, 90.0, 70.0)).unwrap();
    let prior = Prior::new().within(region).on_table(Point::origin(), Vector::z()).unwrap();
    prior.upright(Vector::z(), Vector::z(), 0.01).unwrap()
}

pub fn in_vise(part: &Shape, truth: &Pose, drawn: &Shape) -> (Localizer, Cell) {
    let (placed, rough) = (part.placed(truth), Pose::translation(2.0, -3.0, 1.0) * truth);
    let prior = Prior::new().near(rough, 8.0, 0.09).unwrap().upright(Vector::z(), Vector::z(), 0.01).unwrap();
    let machine = mill().with_fixture(placed.vise_for().model("vise"));
    let localizer = sizing(drawn.model("stock"), prior).with_planner(Planner::new().with_machine(machine));
    (localizer, Cell::new(&placed, Some(&placed.vise_for()), 3))
}

pub fn calibration(localizer: &Localizer, report: &Report) -> Calibration {
    assert_eq!(report.status(), Status::Located, "{:?}", report.reason());
    let [only] = localizer.calibrate().unwrap().try_into().unwrap();
    only
}

/// How far each side is from the true one that faces the same way.
pub fn side_errors(found: &Calibration, part: &Shape, truth: &Pose) -> [f64; 6] {
    found.sides().map(|side| {
        let (centre, normal) = (truth.inverse() * side.centre, truth.inverse() * side.normal);
        let axis = normal.iamax();
        (centre[axis]
            - if normal[axis] > 0.0 { part.bounds().max()[axis] } else { part.bounds().min()[axis] })
        .abs()
    })
}

#[test]
fn all_sizes_of_a_block_on_a_table_are_measured() {
    for case in 0..8 {
        let (part, truth) = sawn(&block(), case);
        let mut localizer =
            sizing(block().model("stock"), on_table()).with_planner(Planner::new().with_machine(mill()));
        let table = Shape::cuboid([-900.0, -900.0, -20.0], [900.0, 900.0, 0.0]);
        let report = Cell::new(&part.placed(&truth), Some(&table), case as u64).run(&mut localizer);
        let found = calibration(&localizer, &report);
        assert!(
            keeps(&report, &truth) && localizer.readings().len() <= 10 && found.unmeasured().count() == 0
        );
        for axis in 0..3 {
            let off = (found.sizes()[axis] - part.bounds().extents()[axis]).abs();
            assert!(off < 0.1 && off < 4.0 * found.size_covariance()[(axis, axis)].sqrt());
        }
        assert!(side_errors(&found, &part, &truth).iter().all(|&off| off < 0.1));
    }
}

#[test]
fn in_a_vise_the_height_is_unmeasured_and_the_top_is_found() {
    for case in [0, 3, 5, 6] {
        let (part, truth) = sawn(&block(), case);
        let (mut localizer, mut cell) = in_vise(&part, &truth, &block());
        let report = cell.run(&mut localizer);
        let found = calibration(&localizer, &report);
        let ([.., bottom, top], errors) = (found.sides(), side_errors(&found, &part, &truth));
        assert!(keeps(&report, &truth) && found.unmeasured().eq([2]));
        assert!(top.sigma < 0.02 && bottom.sigma > 1.0 && errors[4] < 2.0 * bottom.sigma);
        assert!([0, 1, 2, 3, 5].iter().all(|&side| errors[side] < 0.1), "{errors:?}");
    }
}

#[test]
fn a_touch_of_the_stem_on_an_overhang_does_not_pass_for_a_longer_part() {
    let plate = Shape::drawn(&[[-55.0, 0.0], [60.0, 0.0], [60.0, 10.0], [-60.0, 10.0]], [-35.0, 35.0], 0.0);
    let prior = on_table().near(Pose::identity(), 3.0, 0.05).unwrap();
    let mut localizer = sizing(plate.model("plate"), prior).with_planner(Planner::new().with_machine(mill()));
    let mut cell = Cell::new(&plate, None, 0);
    for (origin, along) in [
        ([-70.0, 0.0, 7.5], Vector::x()),
        ([70.0, -20.0, 5.0], -Vector::x()),
        ([70.0, 20.0, 5.0], -Vector::x()),
        ([-40.0, -45.0, 5.0], Vector::y()),
        ([40.0, -45.0, 5.0], Vector::y()),
        ([0.0, 45.0, 5.0], -Vector::y()),
        ([0.0, 0.0, 20.0], -Vector::z()),
    ] {
        localizer.observe(cell.seek(&Ray::new(origin.into(), along, 15.0).unwrap())).unwrap();
    }
    let [found] = localizer.calibrate().unwrap().try_into().unwrap();
    assert!(cell.by_stem[0] && found.unmeasured().eq([0]));
    for (side, off) in found.sides().iter().zip(side_errors(&found, &plate, &Pose::identity())) {
        assert!(off <= side.error_bound.unwrap(), "{side:?}");
    }
}

#[test]
fn slanting_faces_turn_as_the_part_stretches() {
    let drawn = Shape::drawn(&[[0.0, 0.0], [90.0, 0.0], [70.0, 35.0], [25.0, 35.0]], [0.0, 50.0], 0.2);
    for case in [1, 4, 6] {
        let (part, truth) = sawn(&drawn, case);
        let mut localizer =
            sizing(drawn.model("stock"), on_table()).with_planner(Planner::new().with_machine(mill()));
        let report = Cell::new(&part.placed(&truth), None, 0).run(&mut localizer);
        let errors = side_errors(&calibration(&localizer, &report), &part, &truth);
        assert!(keeps(&report, &truth) && errors.iter().all(|&off| off < TOLERANCE), "{errors:?}");
    }
}

#[test]
fn a_step_that_is_smaller_than_the_size_errors_still_tells_the_two_ends_apart() {
    let outline = [[0.0, 0.0], [100.0, 0.0], [100.0, 28.8], [80.0, 28.8], [80.0, 30.0], [0.0, 30.0]];
    let drawn = Shape::drawn(&outline, [0.0, 60.0], 0.0);
    for heading in [0.0, std::f64::consts::PI] {
        let (part, truth) = sawn(&drawn, 2);
        let truth = Pose::rotation(Vector::z() * heading) * truth;
        let mut localizer =
            sizing(drawn.model("stock"), on_table()).with_planner(Planner::new().with_machine(mill()));
        let report = Cell::new(&part.placed(&truth), None, 0).run(&mut localizer);
        let turn = calibration(&localizer, &report).world_from_model().rotation.angle_to(&truth.rotation);
        assert!(turn < 0.01, "turned by {turn}");
    }
}

#[test]
fn nearly_square_stock_is_reported_the_least_turned_way() {
    let drawn = Shape::cuboid([-30.0, -29.5, 0.0], [30.0, 29.5, 20.0]);
    for (heading, sizes) in [(0.05, [59.2, 60.4]), (-0.3, [60.5, 58.5]), (1.5, [61.0, 58.0])] {
        let part = drawn.stretched(&Vector::new(sizes[0] / 60.0, sizes[1] / 59.0, 1.0));
        let truth = Pose::rotation(Vector::z() * heading);
        let mut localizer =
            sizing(drawn.model("stock"), on_table()).with_planner(Planner::new().with_machine(mill()));
        let report = Cell::new(&part.placed(&truth), None, 0).run(&mut localizer);
        let found = calibration(&localizer, &report);
        assert!(found.world_from_model().rotation.angle() < 0.31, "{heading}");
        assert!(side_errors(&found, &part, &truth).iter().all(|&off| off < TOLERANCE));
    }
}

#[test]
fn a_round_bar_has_one_diameter() {
    let (drawn, truth) = (Model::cylinder(50.0, 40.0).unwrap(), Pose::translation(12.0, -7.0, 0.0));
    let bar = SimulatedProbe::new(Model::cylinder(51.5, 38.4).unwrap(), sensor(), 0).without_normals();
    let mut robot = bar.with_pose(truth).unwrap().with_machine(mill()).unwrap();
    let mut localizer = sizing(drawn, on_table()).with_planner(Planner::new().with_machine(mill()));
    while let Some(next) = localizer.next_move().unwrap() {
        localizer.observe(robot.drive(&next).unwrap()).unwrap();
    }
    let found = calibration(&localizer, &localizer.report().unwrap());
    assert!((found.sizes() - Vector::new(51.5, 51.5, 38.4)).amax() < 0.1 && localizer.readings().len() <= 9);
    assert!(
        (found.world_from_model() * Point::new(0.0, 0.0, 20.0) - Point::new(12.0, -7.0, 19.2)).norm() < 0.1
    );
}

#[test]
fn confirmation_of_stock_sets_a_chip_aside_and_sees_a_move() {
    let (part, truth) = sawn(&block(), 5);
    for number in [2, 5, 10] {
        let (localizer, mut cell) = in_vise(&part, &truth, &block());
        let mut localizer = localizer.with_confirmation();
        let report = cell.run_with(&mut localizer, Fault::Early(number, 0.6));
        let errors = side_errors(&calibration(&localizer, &report), &part, &truth);
        assert!([0, 1, 2, 3, 5].iter().all(|&side| errors[side] < 0.1), "{errors:?}");
    }
    let (localizer, mut cell) = in_vise(&part, &truth, &block());
    let sunk = part.placed(&(Pose::translation(0.0, 0.0, -0.6) * truth));
    let mut localizer = localizer.with_confirmation();
    let report = cell.run_with(&mut localizer, Fault::Moves(7, sunk));
    assert!(matches!(report.reason(), Some(Reason::Moved { .. })), "{:?}", report.reason());
}

#[test]
fn impossible_stock_is_refused_by_name() {
    let too_thin = SharedErrors::new().with_size_error(Vector::new(1.0, 1.0, 30.0)).unwrap();
    let refusals = [
        (
            Localizer::new([block().model("stock")], sensor()).with_shared_errors(too_thin).map(drop),
            "along z",
        ),
        (SharedErrors::new().with_size_error(Vector::new(1.0, -1.0, 1.0)).map(drop), "size error"),
        (Model::block(Vector::new(1.0, 0.0, 1.0)).map(drop), "block's size"),
        (Model::cylinder(f64::NAN, 1.0).map(drop), "diameter"),
    ];
    refusals.into_iter().for_each(|(result, name)| assert!(result.unwrap_err().to_string().contains(name)));
}
