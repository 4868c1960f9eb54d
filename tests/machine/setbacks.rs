//! Moves that are refused, stop early or end in a bump, and the loop on an arm.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use palpate::io::Unit;
use palpate::machine::{Machine, Setback};
use palpate::strategy::Planner;
use palpate::{
    Ending, Error, Localizer, Point, Pose, Prior, Progress, Reading, Reason, Remedy, Report, Run, Vector,
};
use proptest::prelude::*;

use crate::arm::TestArm;
use crate::cell::{BODY, Cell, ERROR, START, keeps, mill, seeded, sensor};
use crate::shapes::Shape;

struct Trial {
    localizer: Localizer,
    arm: TestArm,
    truth: Pose,
}

fn machine(turns: bool) -> Machine {
    if turns { mill().pointing_along_rays() } else { mill() }
}

fn localizer(shape: &Shape, machine: Machine, seed: u64) -> Localizer {
    let prior = Prior::new().near(Pose::identity(), 6.0, 0.06).unwrap();
    Localizer::new([shape.model("part")], sensor())
        .with_prior(prior.upright(Vector::z(), Vector::z(), 0.01).unwrap())
        .with_planner(
            Planner::new().with_seed(seed).with_machine(machine.with_fixture(shape.vise_for().model("vise"))),
        )
}

impl Trial {
    fn new(shape: usize, turns: bool, seed: u64) -> Self {
        let (shape, truth) =
            (&Shape::awkward()[shape], Pose::new(Vector::new(2.0, -1.5, 0.3), Vector::z() * 0.03));
        let cell = Cell::new(&shape.placed(&truth), Some(&shape.vise_for()), seed);
        Self { localizer: localizer(shape, machine(turns), seed), arm: TestArm::new(cell, seed), truth }
    }

    /// The arm must end where it began, and the true pose must be kept.
    fn run(&mut self) -> Report {
        Run::new().on_arm(&mut self.localizer, &mut self.arm, |_, _| Ok(())).unwrap();
        assert!((self.arm.cell.ball - START).norm() <= ERROR && self.arm.cell.axis.z > 1.0 - 1e-9);
        assert_eq!(self.localizer.way_out().unwrap(), Some(Vec::new()));
        let report = self.localizer.report().unwrap();
        assert!(keeps(&report, &self.truth), "{:?}", report.reason());
        report
    }
}

fn remedies(report: &Report) -> &[Remedy] {
    match report.reason() {
        Some(Reason::Unreachable { remedies, .. }) => remedies,
        other => panic!("{other:?}"),
    }
}

/// A post on the first path that a fixed probe would take, well above the part.
fn post_on_first_path(shape: usize, turns: bool, seed: u64, share: f64) -> Shape {
    let next = Trial::new(shape, turns, seed).localizer.next_move().unwrap().unwrap();
    let first = next.path().unwrap().iter().map(|waypoint| waypoint.position).chain([next.ray().origin()]);
    let towards = first.into_iter().find(|place| (place - START).norm() > 1.0).unwrap();
    let at = START.lerp(&towards, share);
    Shape::cuboid((at - Vector::repeat(1.0)).into(), (at + Vector::repeat(1.0)).into())
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn every_move_after_a_stop_is_clear(shape in 0..3usize, turns: bool, seed: u64) {
        let mut trial = Trial::new(shape, turns, seed);
        // A probe that turns has long paths, so most of its moves stop.
        (trial.arm.stop_odds, trial.localizer) = (0.2, trial.localizer.with_ray_limit(300));
        let report = trial.run();
        prop_assume!(trial.arm.count(&Ending::Stopped) > 0);
        // Even with no stops, a probe that turns does not always reach enough of a part in a vise.
        let is_out_of_reach = turns && matches!(report.reason(), Some(Reason::Unreachable { .. }));
        prop_assert!(report.located().is_some() || is_out_of_reach, "{:?}", report.reason());
    }

    #[test]
    fn every_move_after_a_bump_is_clear_and_keeps_away(shape in 0..3usize, turns: bool, seed: u64, share in 0.5..0.9) {
        let mut trial = Trial::new(shape, turns, seed);
        (trial.arm.hidden, trial.arm.stop_odds) = (Some(post_on_first_path(shape, turns, seed, share)), 0.05);
        trial.run();
        let bumps: Vec<Point> =
            trial.arm.endings.iter().filter(|(ending, _)| *ending == Ending::Bumped).map(|(_, at)| *at).collect();
        prop_assert!((1..=3).contains(&bumps.len()));
        for (number, bump) in bumps.iter().enumerate() {
            prop_assert!(bumps[..number].iter().all(|earlier| (earlier - bump).norm() > 2.0 * BODY));
        }
    }
}

/// The farthest third of the part is beyond it.
fn is_within_sphere(pose: &Pose) -> bool {
    (pose.translation.vector - Vector::new(-560.0, -200.0, 300.0)).norm() < 640.0
}

/// The wrist is what a wall stops, so the probe cannot point away from it.
fn is_wrist_short_of_wall(pose: &Pose) -> bool {
    (pose * Point::new(0.0, 0.0, -120.0)).y < 15.0
}

#[test]
fn a_part_at_the_edge_of_reach_is_located_with_few_refusals_or_with_none_if_the_arm_tells() {
    for (turns, can_reach) in [(false, is_within_sphere as fn(&Pose) -> bool), (true, is_wrist_short_of_wall)]
    {
        let mut refusals = [0, 0];
        for (shape, tells_reach) in (0..3).flat_map(|shape| [(shape, false), (shape, true)]) {
            let mut trial = Trial::new(shape, turns, 1);
            (trial.arm.can_reach, trial.arm.tells_reach) = (can_reach, tells_reach);
            let report = trial.run();
            assert!(report.located().is_some(), "{shape} {turns} {tells_reach} {:?}", report.reason());
            refusals[usize::from(tells_reach)] += trial.arm.count(&Ending::Refused);
        }
        assert!((1..=24).contains(&refusals[0]) && refusals[1] == 0, "{refusals:?}");
    }
}

#[test]
fn a_part_beyond_reach_ends_unreachable_with_that_as_the_cause() {
    for (turns, tells_reach) in [(false, false), (false, true), (true, false), (true, true)] {
        let mut trial = Trial::new(1, turns, 2);
        (trial.arm.can_reach, trial.arm.tells_reach) =
            (|pose: &Pose| pose.translation.z > 150.0, tells_reach);
        assert_eq!(remedies(&trial.run())[0], Remedy::MoreReach);
        assert!(trial.arm.count(&Ending::Refused) <= if tells_reach { 0 } else { 30 });
    }
}

#[test]
fn no_move_is_asked_for_twice_and_refusals_end_even_if_every_place_has_been_reached() {
    for machine in [Machine::new(), mill()] {
        let (mut localizer, mut asked) =
            (localizer(&Shape::ribbed(), machine, 0).with_ray_limit(1), Vec::new());
        while let Some(next) = localizer.next_move().unwrap() {
            assert!(!asked.contains(&next) && asked.len() < 30);
            asked.push(next);
            localizer.observe_setback(Setback::refused()).unwrap();
        }
        assert!(asked.len() > 1 && remedies(&localizer.report().unwrap()).contains(&Remedy::MoreReach));
    }
}

#[test]
fn only_what_was_driven_of_a_ray_counts_as_free() {
    let mut localizer = localizer(&Shape::ribbed(), mill(), 0);
    let stop = |localizer: &mut Localizer, travel: fn(f64) -> f64| {
        let ray = localizer.next_move().unwrap().unwrap().ray();
        localizer.observe_setback(Setback::stopped(ray.at(travel(ray.clear()))).unwrap()).unwrap();
        ray
    };
    stop(&mut localizer, |clear| clear / 2.0);
    assert_eq!(localizer.readings(), []);
    let ray = stop(&mut localizer, |clear| clear + 0.5);
    let [Reading::Miss(driven)] = localizer.readings() else { panic!("{:?}", localizer.readings()) };
    assert!(driven.origin() == ray.origin() && (driven.length() - ray.clear() - 0.5).abs() < 1e-9);
}

#[test]
fn a_stop_off_the_move_is_taken_only_where_the_way_back_is_clear() {
    let mut localizer = localizer(&Shape::ribbed(), mill(), 0);
    let unasked = localizer.observe_setback(Setback::refused()).unwrap_err();
    assert!(unasked.to_string().contains("no move has been asked for"));
    localizer.next_move().unwrap().unwrap();
    let in_part = localizer.observe_setback(Setback::stopped(Point::new(1.0, 1.0, 2.0)).unwrap());
    assert!(matches!(in_part, Err(Error::InvalidValue { .. })), "{in_part:?}");
    localizer.observe_setback(Setback::stopped(START + Vector::new(0.0, 0.0, 30.0)).unwrap()).unwrap();
    assert_eq!(localizer.next_move().unwrap().unwrap().path().unwrap()[0].position, START);
}

#[test]
fn a_stop_beside_the_far_end_of_a_ray_does_not_lead_back_through_the_part() {
    let along_x = Planner::new().with_directions([Vector::x()]).unwrap();
    let mut localizer = localizer(&Shape::notched(), mill(), 0).with_planner(along_x.with_machine(mill()));
    let ray = localizer.next_move().unwrap().unwrap().ray();
    let beside_end = Setback::stopped(ray.at(ray.length()) + Vector::new(5.0, 1.0, 0.0)).unwrap();
    assert!(matches!(localizer.observe_setback(beside_end), Err(Error::InvalidValue { .. })));
}

#[test]
fn a_bump_on_the_way_back_from_a_touch_leaves_no_move_and_no_way_out() {
    let Trial { mut localizer, mut arm, .. } = Trial::new(1, false, 0);
    let first = localizer.next_move().unwrap().unwrap();
    localizer.observe(arm.cell.drive(&first)).unwrap();
    localizer.next_move().unwrap().unwrap();
    localizer.observe_setback(Setback::bumped(arm.cell.ball - *first.ray().direction()).unwrap()).unwrap();
    assert_eq!(localizer.next_move().unwrap(), None);
    assert!(localizer.way_out().unwrap_err().to_string().contains("by hand"));
}

#[test]
fn an_interrupted_arm_stays_where_it_is_and_resumes_from_its_log() {
    for turns in [false, true] {
        let (folder, mut trial) = (tempfile::tempdir().unwrap(), Trial::new(1, turns, 3));
        let (log, interrupt) = (folder.path().join("log.csv"), Arc::<AtomicBool>::default());
        let mut run = Run::new().with_interrupt(interrupt.clone());
        run.resume(&mut trial.localizer, &log, Unit::Millimetre).unwrap();
        let ended = run.on_arm(&mut trial.localizer, &mut trial.arm, |_, localizer| {
            interrupt.store(localizer.readings().len() == 3, Ordering::Relaxed);
            Ok(())
        });
        assert!(matches!(ended, Err(Error::Io(error)) if error.kind() == std::io::ErrorKind::Interrupted));
        assert_eq!(trial.arm.endings.last().unwrap().1, trial.arm.cell.ball);

        drop(run);
        let (mut localizer, mut run, mut checked) = (Trial::new(1, turns, 3).localizer, Run::new(), 0);
        assert_eq!(
            run.resume(&mut localizer, &log, Unit::Millimetre).unwrap().readings(),
            trial.localizer.readings()
        );
        run.on_arm(&mut localizer, &mut trial.arm, |progress, _| {
            checked += usize::from(matches!(progress, Progress::Checked(_)));
            Ok(())
        })
        .unwrap();
        let report = localizer.report().unwrap();
        assert!(checked > 0 && report.located().is_some() && keeps(&report, &trial.truth));
    }
}

#[test]
fn an_arm_whose_tool_points_another_way_is_refused_before_it_moves() {
    let mut trial = Trial::new(0, false, 0);
    trial.arm.tool *= Pose::rotation(Vector::x() * std::f64::consts::PI);
    let error = Run::new().on_arm(&mut trial.localizer, &mut trial.arm, |_, _| Ok(())).unwrap_err();
    assert!(error.to_string().contains("z axis") && trial.arm.cell.visited.is_empty(), "{error}");
}
