//! Every move is clear for the whole probe, with errors and priors at the edge of their bounds.

use palpate::machine::Machine;
use palpate::strategy::{Planner, Strategy as Rays};
use palpate::workspace::{Obstacles, OccupancyMap, UnknownSpace};
use palpate::{Bounds, Error, Localizer, Point, Pose, Prior, Ray, SimulatedProbe, Status, Vector};
use proptest::prelude::*;

use crate::cell::{BALL, Cell, START, STEM, keeps, mill, seeded, sensor, stops};
use crate::shapes::Shape;

/// A rough pose's bounds, and the tilt from upright.
const DISTANCE: f64 = 8.0;
const ANGLE: f64 = 0.09;
const TILT: f64 = 0.01;
const EDGE: f64 = 1.0 - 1e-9;

#[derive(Clone, Copy, Debug)]
enum Known {
    Rough,
    RoughAndUpright,
    UprightInRegion,
    OnTable,
    RegionAlone,
}

#[derive(Clone, Debug)]
struct Case {
    shape: usize,
    known: Known,
    heading: f64,
    /// The directions of the prior's errors.
    slide: Vector,
    turn: Vector,
    clearance: f64,
    seed: u64,
}

fn cases() -> impl Strategy<Value = Case> {
    let way = || prop::array::uniform3(-1.0..1.0f64).prop_map(|way| Vector::from(way).normalize());
    let known = prop::sample::select(
        &[Known::Rough, Known::RoughAndUpright, Known::UprightInRegion, Known::OnTable, Known::RegionAlone][..],
    );
    (0..3usize, known, 0.0..6.3, way(), way(), prop::sample::select(&[0.0, 1.0][..]), any::<u64>()).prop_map(
        |(shape, known, heading, slide, turn, clearance, seed)| Case {
            shape,
            known,
            heading,
            slide,
            turn,
            clearance,
            seed,
        },
    )
}

impl Case {
    fn truth(&self) -> Pose {
        let tilt = if matches!(self.known, Known::OnTable) { 0.0 } else { EDGE * TILT };
        Pose::rotation(self.turn.cross(&Vector::z()).normalize() * tilt)
            * Pose::rotation(Vector::z() * self.heading)
    }

    /// The truth is as far from the rough pose as it can be, and touches three of the region's walls.
    fn prior(&self, shape: &Shape) -> Prior {
        let (truth, held) = (self.truth(), shape.placed(&self.truth()).bounds());
        let turn = Pose::rotation_wrt_point(
            Pose::rotation(self.turn * EDGE * ANGLE).rotation,
            truth * shape.bounds().centre(),
        );
        let rough = Prior::new()
            .near(Pose::from(self.slide * EDGE * DISTANCE) * turn * truth, DISTANCE, ANGLE)
            .unwrap();
        let [low, high] = [-1.0, 1.0].map(|side| self.slide.map(|c| (side * c).max(0.0) * 30.0 + 1e-9));
        let region = Prior::new().within(Bounds::new(held.min() - low, held.max() + high).unwrap());
        let upright = |prior: Prior| prior.upright(Vector::z(), Vector::z(), TILT).unwrap();
        match self.known {
            Known::Rough => rough,
            Known::RoughAndUpright => upright(rough),
            Known::UprightInRegion => upright(region),
            Known::OnTable => region.on_table(Point::origin(), Vector::z()).unwrap(),
            Known::RegionAlone => region,
        }
    }

    fn run(&self, machine: Machine, axis: Vector, rays: Rays) -> Result<(), TestCaseError> {
        let (shape, truth) = (&Shape::awkward()[self.shape], self.truth());
        let (part, limits) = (
            shape.placed(&truth),
            Bounds::new(Point::new(-260.0, -240.0, -10.0), Point::new(250.0, 230.0, 240.0)).unwrap(),
        );
        let mut machine =
            machine.with_axis(axis).unwrap().with_limits(limits).with_clearance(self.clearance).unwrap();
        let fixture = match self.known {
            Known::OnTable => Shape::cuboid([-900.0, -900.0, -20.0], [900.0, 900.0, 0.0]),
            _ => part.vise_for().with(&Shape::cuboid([75.0, -10.0, -1.0], [95.0, 10.0, 90.0])),
        };
        if !matches!(self.known, Known::OnTable) {
            machine = machine.with_fixture(fixture.model("vise"));
        }
        let planner = Planner::new().with_machine(machine).with_seed(self.seed).with_strategy(rays);
        let mut localizer = Localizer::new([shape.model("part")], sensor())
            .with_prior(self.prior(shape))
            .with_planner(planner)
            .with_ray_limit(9);
        let mut cell = Cell::new(&part, Some(&fixture), self.seed);
        (cell.clearance, cell.axis) = (self.clearance, axis.normalize());
        let report = cell.run(&mut localizer);
        prop_assert!(keeps(&report, &truth), "{:?}", report.reason());
        // A region alone may be too tall for any ray to reach the part.
        prop_assert!(
            localizer.readings().len() >= 3 || matches!(self.known, Known::RegionAlone),
            "{:?}",
            report.reason()
        );
        prop_assert!(
            cell.visited
                .iter()
                .all(|place| limits.min().coords <= place.coords && place.coords <= limits.max().coords)
        );
        Ok(())
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_mill_never_crashes(case in cases()) {
        case.run(mill(), Vector::z(), Rays::Best)?;
    }

    #[test]
    fn a_robot_never_crashes(case in cases()) {
        case.run(mill().pointing_along_rays(), Vector::z(), Rays::Best)?;
    }

    #[test]
    fn nor_does_a_leaning_probe_on_random_rays(case in cases()) {
        case.run(mill(), Vector::new(0.3, -0.2, 1.0), Rays::Random)?;
    }
}

fn roughly_placed(shape: &Shape, machine: Machine) -> Localizer {
    let prior = Prior::new().near(Pose::translation(3.0, -2.0, 1.0), 6.0, 0.05).unwrap();
    Localizer::new([shape.model("part")], sensor())
        .with_prior(prior)
        .with_planner(Planner::new().with_machine(machine))
}

#[test]
fn both_kinds_of_machine_locate_each_awkward_part_in_a_vise() {
    for (shape, machine) in
        Shape::awkward().iter().flat_map(|shape| [(shape, mill()), (shape, mill().pointing_along_rays())])
    {
        let mut localizer = roughly_placed(shape, machine.with_fixture(shape.vise_for().model("vise")));
        let report = Cell::new(shape, Some(&shape.vise_for()), 0).run(&mut localizer);
        assert!(
            report.status() == Status::Located && keeps(&report, &Pose::identity()),
            "{:?}",
            report.reason()
        );
        assert!(localizer.readings().len() <= 14, "{} touches", localizer.readings().len());
    }
}

#[test]
fn after_a_miss_that_stops_short_the_next_path_starts_where_the_ball_is() {
    for shape in Shape::awkward() {
        let mut localizer = roughly_placed(&shape, mill());
        let mut cell = Cell::new(&shape, None, 0);
        // Every second ray, and the last, is given up where its clear stretch ends.
        for number in 0..5 {
            let next = localizer.next_move().unwrap().unwrap();
            let whole = next.ray();
            let short = Ray::new(whole.origin(), *whole.direction(), whole.clear()).unwrap();
            let driven = if number % 2 == 0 { short } else { whole };
            localizer.observe(cell.drive_by(&stops(next.path().unwrap()), &driven)).unwrap();
        }
        cell.follow(&stops(&localizer.way_out().unwrap().unwrap()), &START);
        assert!(localizer.readings()[4].contact().is_none());
    }
}

#[test]
fn a_slide_that_is_left_open_draws_the_next_touch() {
    let outline = [
        [0.0, 0.0],
        [93.0, 0.0],
        [93.0, 3.0],
        [3.0, 3.0],
        [3.0, 43.0],
        [70.0, 43.0],
        [70.0, 46.0],
        [0.0, 46.0],
    ];
    let channel = Shape::drawn(&outline, [0.0, 108.0], 0.0);
    for seed in 0..8 {
        let truth = Pose::rotation(Vector::z() * f64::from(seed))
            * Pose::rotation(Vector::y() * -std::f64::consts::FRAC_PI_2);
        let prior = Prior::new()
            .near(Pose::translation(4.0, -5.0, 2.0) * truth, 10.0, 0.09)
            .unwrap()
            .upright(Vector::x(), Vector::z(), TILT)
            .unwrap();
        let planner = Planner::new().with_machine(mill()).with_seed(seed as u64);
        let mut localizer =
            Localizer::new([channel.model("channel")], sensor()).with_prior(prior).with_planner(planner);
        let report = Cell::new(&channel.placed(&truth), None, 0).run(&mut localizer);
        assert!(
            report.status() == Status::Located && localizer.readings().len() <= 12,
            "{seed}: {} touches",
            localizer.readings().len()
        );
    }
}

#[test]
fn the_whole_probe_keeps_off_a_mapped_post_and_above_a_height() {
    let (shape, post) = (Shape::dovetail(), Shape::cuboid([44.0, -30.0, 0.0], [60.0, 30.0, 120.0]));
    let mut map = OccupancyMap::new(4.0).unwrap();
    map.fill_box(&Pose::identity(), &post.bounds()).unwrap();
    let obstacles = Obstacles::new(map, 0.5, UnknownSpace::Free).unwrap();
    let machine = mill().with_obstacles(obstacles).above(Point::new(0.0, 0.0, 12.0), Vector::z()).unwrap();
    let mut cell = Cell::new(&shape, Some(&post), 0);
    assert_eq!(cell.run(&mut roughly_placed(&shape, machine)).status(), Status::Located);
    assert!(cell.visited.iter().all(|place| place.z - BALL > 12.0));
}

#[test]
fn a_bare_ball_with_a_start_is_led_round_the_part_and_a_shelf() {
    let shelf = Shape::cuboid([-60.0, -60.0, 110.0], [60.0, 60.0, 120.0]);
    let machine = Machine::new().with_start(START).unwrap().with_fixture(shelf.model("shelf"));
    for shape in Shape::awkward() {
        let simulated =
            SimulatedProbe::new(shape.model("part"), sensor(), 0).with_pose(Pose::identity()).unwrap();
        let (mut simulated, mut localizer) = (
            simulated.without_normals().with_machine(machine.clone()).unwrap(),
            roughly_placed(&shape, machine.clone()),
        );
        while let Some(next) = localizer.next_move().unwrap() {
            assert!(next.path().is_some());
            localizer.observe(simulated.drive(&next).unwrap()).unwrap();
        }
        simulated.leave(&localizer.way_out().unwrap().unwrap()).unwrap();
        assert_eq!(localizer.report().unwrap().status(), Status::Located);
    }
}

#[test]
fn a_path_goes_round_what_the_limits_keep_it_from_going_over() {
    let shape = Shape::dovetail();
    let limits = Bounds::new(Point::new(-150.0, -150.0, 5.0), Point::new(150.0, 150.0, 30.0)).unwrap();
    let (start, stem) = (Point::new(120.0, 0.0, 20.0), Machine::new().with_stem(STEM[0], STEM[1]).unwrap());
    let mut localizer =
        roughly_placed(&shape, stem.with_body(20.0).unwrap().with_start(start).unwrap().with_limits(limits));
    let (mut cell, mut sides) = (Cell::new(&shape, None, 0), Vec::new());
    cell.ball = start;
    while let Some(next) = localizer.next_move().unwrap() {
        sides.push(next.ray().direction());
        localizer.observe(cell.drive(&next)).unwrap();
    }
    assert!(sides.iter().any(|along| along.x > 0.0) && cell.visited.iter().all(|place| place.z <= 30.0));
}

#[test]
fn the_way_out_is_the_way_in_when_nothing_fits() {
    let shape = Shape::dovetail();
    let (mut localizer, mut cell) = (roughly_placed(&shape, mill()), Cell::new(&shape, None, 0));
    for _ in 0..3 {
        let next = localizer.next_move().unwrap().unwrap();
        localizer.observe(cell.drive(&next)).unwrap();
    }
    localizer.observe(palpate::Contact::new(Point::new(300.0, 0.0, 0.0)).unwrap()).unwrap();
    let came_by = cell.visited.clone();
    assert_eq!(cell.run(&mut localizer).status(), Status::NoMatch);
    assert!(cell.visited.iter().all(|place| came_by.contains(place) || *place == START));
}

#[test]
fn a_bare_ray_ends_near_the_region_and_is_clear_down_to_the_part_s_height() {
    let (shape, region) = (
        Shape::dovetail(),
        Bounds::new(Point::new(-60.0, -60.0, -1.0), Point::new(60.0, 60.0, 70.0)).unwrap(),
    );
    let prior = Prior::new()
        .within(region)
        .on_table(Point::origin(), Vector::z())
        .unwrap()
        .upright(Vector::z(), Vector::z(), 0.01)
        .unwrap();
    let first = |along: Vector| {
        let planner = Planner::new().with_directions([along]).unwrap();
        Localizer::new([shape.model("part")], sensor())
            .with_prior(prior.clone())
            .with_planner(planner)
            .next_move()
            .unwrap()
            .unwrap()
    };
    let (down, across) = (first(-Vector::z()).ray(), first(Vector::x()).ray());
    assert!((34.0 + BALL..35.0 + BALL).contains(&down.at(down.clear()).z) && down.origin().z < 42.0);
    assert!(
        across.origin().x > -68.0
            && across.at(across.length()).x < 65.0
            && across.at(across.clear()).x > -62.1
    );
    assert_eq!(first(Vector::y()).path(), None);
}

#[test]
fn a_report_does_not_depend_on_whether_moves_were_asked_for() {
    let shape = Shape::mushroom();
    let prior = Prior::new()
        .within(Bounds::new(Point::new(-60.0, -60.0, -5.0), Point::new(60.0, 60.0, 60.0)).unwrap());
    for machine in [Machine::new(), mill()] {
        let fresh = || {
            Localizer::new([shape.model("part")], sensor())
                .with_prior(prior.clone().upright(Vector::z(), Vector::z(), 0.1).unwrap())
                .with_planner(Planner::new().with_machine(machine.clone()))
        };
        let (mut planning, mut cell) = (
            fresh(),
            SimulatedProbe::new(shape.model("part"), sensor(), 0)
                .with_pose(Pose::identity())
                .unwrap()
                .without_normals(),
        );
        loop {
            let (ray, mut idle) = (planning.next_ray().unwrap(), fresh());
            planning.readings().iter().for_each(|&reading| idle.observe(reading).unwrap());
            if planning.readings().len() % 3 == 2 || ray.is_none() {
                assert_eq!(
                    format!("{:?}", planning.report().unwrap()),
                    format!("{:?}", idle.report().unwrap())
                );
            }
            let Some(ray) = ray else { break };
            planning.observe(cell.probe(&ray)).unwrap();
        }
    }
}

#[test]
fn the_simulated_machine_names_what_crashed() {
    let (shape, thin) =
        (Shape::ribbed(), Machine::new().with_stem(STEM[0], 90.0).unwrap().with_start(START).unwrap());
    let wall = Shape::cuboid([-300.0, -300.0, 150.0], [-200.0, 300.0, 160.0]);
    let low = Bounds::new(Point::new(-99.0, -99.0, 100.0), Point::new(99.0, 99.0, 300.0)).unwrap();
    let top = Point::new(shape.bounds().centre().x, shape.bounds().centre().y, shape.bounds().max().z);
    let under_start = Pose::from(START - top - Vector::z() * 3.0);
    for (truly, pose, expected) in [
        (thin.clone(), Pose::identity(), None),
        (
            thin.clone().with_stem(STEM[0], 10.0).unwrap().with_body(60.0).unwrap(),
            Pose::identity(),
            Some("the body met the part"),
        ),
        (thin.clone(), under_start, Some("met the part")),
        (
            thin.clone().with_fixture(wall.placed(&Pose::translation(250.0, 0.0, 0.0)).model("shelf")),
            Pose::identity(),
            Some("the fixture `shelf`"),
        ),
        (thin.clone().with_limits(low), Pose::identity(), Some("left the limits")),
    ] {
        let mut simulated = SimulatedProbe::new(shape.model("part"), sensor(), 0)
            .with_pose(pose)
            .unwrap()
            .with_machine(truly)
            .unwrap();
        let mut localizer = roughly_placed(&shape, thin.clone());
        let mut run = || {
            while let Some(next) = localizer.next_move()? {
                localizer.observe(simulated.drive(&next)?)?;
            }
            simulated.leave(&localizer.way_out()?.unwrap())
        };
        match (run(), expected) {
            (Ok(()), None) => {}
            (Err(Error::Crash { what, .. }), Some(words)) if what.contains(words) => {}
            other => panic!("{other:?}"),
        }
    }
}
