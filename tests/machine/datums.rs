//! Made parts and the frames of their datums, held against closed forms.

use std::f64::consts::TAU;

use palpate::io::Unit;
use palpate::offset::SavedReport;
use palpate::strategy::Planner;
use palpate::{
    Contact, Localizer, Model, Point, Pose, Prior, Reason, Report, Sensor, SharedErrors, Status, Vector,
};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, UnitBall};

use crate::cell::{BALL, Cell, ERROR, Fault, mill, seeded};
use crate::shapes::{Shape, rounded};

const HEIGHT: f64 = 25.0;
const DEPTH: f64 = 20.0;
/// The most that a face is off as it is made, and that with the flats of the drawing's bores.
const OFF: f64 = 0.1;
const SURFACE_ERROR: f64 = 0.14;
const TOLERANCE: f64 = 0.08;
const TOP: Point = Point::new(70.0, 60.0, HEIGHT);
const BORE: Point = Point::new(50.0, 40.0, 18.0);
const HOLE: Point = Point::new(106.0, 40.0, 18.0);
const FRONT: Point = Point::new(60.0, 0.0, 15.0);

/// A plate with a bore and a hole.
#[derive(Clone, Copy, Debug)]
struct Cover {
    height: f64,
    centres: [[f64; 2]; 2],
    radii: [f64; 2],
    /// How far its sides stand out.
    grown: f64,
}

const DRAWN: Cover =
    Cover { height: HEIGHT, centres: [[35.0, 40.0], [100.0, 40.0]], radii: [15.0, 6.0], grown: 0.0 };

impl Cover {
    /// Each share is from -1 to 1.
    fn made(shares: [f64; 8]) -> Self {
        let [height, x, y, u, v, wide, narrow, grown] = shares.map(|share| share * OFF);
        let centres = [[35.0 + x / 3.0, 40.0 + y / 3.0], [100.0 + u / 3.0, 40.0 + v / 3.0]];
        Self {
            height: HEIGHT + height,
            centres,
            radii: [15.0 + wide / 2.0, 6.0 + narrow / 2.0],
            grown: grown / 2.0,
        }
    }

    fn shape(&self, sides: u32) -> Shape {
        let by = self.grown;
        let outline =
            [[-by, -by], [120.0 + by, -by], [120.0 + by, 55.0], [95.0, 80.0 + by], [-by, 80.0 + by]];
        let bore = |k: usize| (rounded(self.centres[k], [self.radii[k]; 2], self.radii[k], sides / 4), DEPTH);
        Shape::plate(&outline, self.height, &[bore(0), bore(1)])
    }

    /// The top gives the height, the bore the place, and the hole the heading.
    fn frame(&self) -> Pose {
        let [[x, y], [u, v]] = self.centres;
        Pose::new(Vector::new(x, y, self.height - HEIGHT), Vector::z() * (v - y).atan2(u - x))
            * Pose::translation(-35.0, -40.0, 0.0)
    }

    /// The centres of balls on its top, in its two bores, and on two sides, each with the normal there.
    fn balls(&self, count: usize, rng: &mut ChaCha8Rng) -> Vec<(Point, Vector)> {
        let ball = |k: usize| {
            let (along, (sin, cos)) = (rng.random_range(5.0..50.0), rng.random_range(0.0..TAU).sin_cos());
            let level = rng.random_range(11.0..20.0);
            match k % 5 {
                0 => (
                    Point::new(
                        2.0 * along,
                        12.0 + 56.0 * f64::from(sin > 0.0) + 4.0 * cos,
                        self.height + BALL,
                    ),
                    Vector::z(),
                ),
                1 => (Point::new(2.0 * along, -self.grown - BALL, level), -Vector::y()),
                2 => (Point::new(-self.grown - BALL, along, level), -Vector::x()),
                bore => {
                    let ([x, y], out) = (self.centres[bore - 3], Vector::new(cos, sin, 0.0));
                    (Point::new(x, y, level) + out * (self.radii[bore - 3] - BALL), -out)
                }
            }
        };
        (0..count).map(ball).collect()
    }
}

fn drawing() -> Model {
    DRAWN.shape(48).model("cover")
}

fn placed(heading: f64) -> Pose {
    Pose::new(Vector::new(-30.0, -20.0, 0.0), Vector::new(0.004, -0.003, heading))
}

fn localizer(truth: &Pose, datums: &[Point], others: &[Point]) -> palpate::Result<Localizer> {
    // The made bores have flats too, which the position error must cover.
    let sensor = Sensor::new(ERROR + 0.002)?.with_stylus_radius(BALL)?;
    let errors = SharedErrors::new().with_surface_error(SURFACE_ERROR)?.with_edge_break(0.4, 0.1)?;
    let rough = truth * Pose::new(Vector::new(3.0, -2.0, 1.0), Vector::z() * 0.02);
    let prior = Prior::new().near(rough, 8.0, 0.07)?.upright(Vector::z(), Vector::z(), 0.008)?;
    let localizer = Localizer::new([drawing()], sensor).with_shared_errors(errors)?.with_prior(prior);
    localizer.with_datums(datums, others)?.with_tolerance(TOLERANCE)
}

fn on_mill(localizer: Localizer) -> Localizer {
    localizer.with_planner(Planner::new().with_machine(mill().with_clearance(0.5).unwrap()))
}

fn misplacing(report: &Report, truth: &Pose) -> f64 {
    let found = report.frame().unwrap().world_from_model;
    [TOP, BORE, HOLE].iter().map(|point| (found * point - truth * point).norm()).fold(0.0, f64::max)
}

fn assert_right(report: &Report, made: &Cover, pose: &Pose) {
    assert_eq!(report.status(), Status::Located, "{:?}", report.reason());
    let (error, bound) = (misplacing(report, &(pose * made.frame())), report.frame().unwrap().error_bound);
    assert!(error <= bound && bound <= TOLERANCE, "{error} {bound}");
    assert_eq!(bound, report.frame().unwrap().fixed_bound);
    for (measured, radius) in report.features()[1..].iter().zip(made.radii) {
        assert!(
            (measured.feature.diameter.unwrap() - 2.0 * radius).abs() <= measured.diameter_bound.unwrap()
        );
    }
}

#[test]
fn a_datum_that_cannot_serve_is_refused_before_any_touch() {
    let refusal = |datums: &[Point]| {
        let first_move = |localizer| on_mill(localizer).next_move();
        localizer(&placed(0.0), datums, &[]).and_then(first_move).unwrap_err().to_string()
    };
    for (datums, expected) in [
        (&[Point::new(70.0, 60.0, 30.0)][..], "is on none; the nearest are the plane at"),
        (&[TOP, Point::new(50.0, 40.0, HEIGHT)], "is where these meet"),
        (
            &[TOP, Point::new(35.0, 40.0, HEIGHT - DEPTH)],
            "datum 2, a plane that faces (0.0, 0.0, 1.0), fixes no motion",
        ),
        (&[Point::new(70.0, 60.0, 0.0)], "turned away from the probe"),
        (&[TOP, BORE, HOLE, FRONT], "datums"),
    ] {
        assert!(refusal(datums).contains(expected), "{}", refusal(datums));
    }
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn the_loop_gives_the_frame_within_its_bound_and_crashes_nowhere(
        shares in prop::array::uniform8(prop::sample::select(&[-1.0, 1.0][..])),
        heading in 0.0..TAU,
        seed in any::<u64>(),
    ) {
        let (made, pose) = (Cover::made(shares), placed(heading));
        let mut localizer = on_mill(localizer(&pose, &[TOP, BORE, HOLE], &[FRONT])?);
        let report = Cell::new(&made.shape(240).placed(&pose), None, seed).run(&mut localizer);
        assert_right(&report, &made, &pose);
        let front = report.features()[3];
        let off = (made.frame() * front.in_frame).y + made.grown;
        prop_assert!(front.centre_bound <= TOLERANCE && off.abs() <= front.in_frame_bound, "{off} {front:?}");
    }
}

/// The report on balls whose errors are a function of their places and normals.
fn measured(
    made: &Cover,
    datums: &[Point],
    count: usize,
    seed: u64,
    error: impl Fn(&Point, &Vector, &mut ChaCha8Rng) -> Vector,
) -> Report {
    let (pose, mut rng) = (placed(1.0), ChaCha8Rng::seed_from_u64(seed));
    let mut localizer = localizer(&pose, datums, &[]).unwrap().with_ray_limit(0);
    for (centre, normal) in made.balls(count, &mut rng) {
        let off = error(&centre, &normal, &mut rng) * (ERROR + 0.002);
        localizer.observe(Contact::new(pose * (centre + off)).unwrap()).unwrap();
    }
    localizer.report().unwrap()
}

#[test]
fn errors_that_all_push_one_way_stay_within_the_bound() {
    let made = Cover::made([1.0, -1.0, 1.0, 1.0, -1.0, 1.0, -1.0, 1.0]);
    let report = measured(&made, &[TOP, BORE, HOLE], 400, 0, |_, _, _| Vector::new(0.6, 0.0, 0.799));
    assert_right(&report, &made, &placed(1.0));
    let error = misplacing(&report, &(placed(1.0) * made.frame()));
    assert!(
        error > 0.9 * ERROR && report.frame().unwrap().error_bound < 3.0 * error,
        "{error} {:?}",
        report.frame()
    );

    let saved =
        SavedReport::parse(&report.to_json(None, Unit::Millimetre), &[drawing()], Unit::Millimetre).unwrap();
    let placement = saved.placement;
    assert!(
        (placement.world_from_model().to_matrix() - report.frame().unwrap().world_from_model.to_matrix())
            .amax()
            < 1e-9
    );
}

#[test]
fn the_frames_covariance_is_honest() {
    let (made, runs) = (Cover::made([0.5; 8]), 12);
    let squared_error = |seed| {
        let report = measured(&made, &[TOP, BORE, HOLE], 60, seed, |_, _, rng| UnitBall.sample(rng).into());
        let (frame, truth) = (report.frame().unwrap(), placed(1.0) * made.frame());
        let slide = truth.translation.vector - frame.world_from_model.translation.vector;
        let turn = (truth.rotation / frame.world_from_model.rotation).scaled_axis();
        let error = palpate::nalgebra::Vector6::from_iterator(slide.iter().chain(&turn).copied());
        error.dot(&frame.covariance.unwrap().matrix().cholesky().unwrap().solve(&error))
    };
    let per_freedom = (0..runs).map(squared_error).sum::<f64>() / (6 * runs) as f64;
    assert!((0.55..1.6).contains(&per_freedom), "{per_freedom}");
}

#[test]
fn a_motion_that_the_datums_leave_free_has_the_wider_bound_of_the_rest() {
    let made = Cover::made([1.0; 8]);
    let report = measured(&made, &[TOP, BORE], 60, 1, |_, _, rng| UnitBall.sample(rng).into());
    let frame = report.frame().unwrap();
    assert_eq!((report.status(), frame.free_motions), (Status::Located, 1));
    assert!(frame.fixed_bound <= TOLERANCE && frame.error_bound > TOLERANCE);
    let on_axis = frame.world_from_model * Point::new(35.0, 40.0, BORE.z);
    assert!(
        (on_axis - placed(1.0) * made.frame() * Point::new(35.0, 40.0, BORE.z)).norm() <= frame.fixed_bound
    );
}

#[test]
fn a_bore_that_is_not_round_gives_no_frame() {
    let oval = |centre: &Point, normal: &Vector, _: &mut ChaCha8Rng| {
        normal
            * 2.0
            * f64::from((centre.xy() - BORE.xy()).norm() < 30.0 && normal.z == 0.0)
            * (2.0 * normal.x * normal.x - 1.0)
    };
    let report = measured(&DRAWN, &[TOP, BORE, HOLE], 100, 2, oval);
    assert!(
        matches!(report.reason(), Some(Reason::Uneven { feature: 1, .. })) && report.frame().is_none(),
        "{:?}",
        report.reason()
    );
}

#[test]
fn confirmation_sets_aside_a_chip_on_a_datum() {
    let (made, pose) = (Cover::made([-1.0; 8]), placed(2.0));
    for contact in [7, 11] {
        let mut localizer = on_mill(localizer(&pose, &[TOP, BORE, HOLE], &[]).unwrap()).with_confirmation();
        let report = Cell::new(&made.shape(240).placed(&pose), None, 0)
            .run_with(&mut localizer, Fault::Early(contact, 0.4));
        assert_right(&report, &made, &pose);
    }
}

/// The move is within the surface error, so only the top's own contacts can show it.
#[test]
fn confirmation_sees_a_part_sink_after_its_first_datum_is_measured() {
    let (made, pose) = (Cover::made([0.0; 8]), placed(0.5));
    let sunk = pose * Pose::translation(0.0, 0.0, -0.13);
    for contact in [8, 10] {
        let mut localizer = on_mill(localizer(&pose, &[TOP, BORE, HOLE], &[]).unwrap()).with_confirmation();
        let report = Cell::new(&made.shape(240).placed(&pose), None, 0)
            .run_with(&mut localizer, Fault::Moves(contact, made.shape(240).placed(&sunk)));
        let is_right = || misplacing(&report, &(sunk * made.frame())) <= report.frame().unwrap().error_bound;
        assert!(report.status() != Status::Located || is_right(), "after contact {contact}");
    }
}

#[test]
fn a_made_part_that_is_taken_for_perfect_is_told_how_far_off_it_is() {
    let (made, mut rng) =
        (Cover::made([1.0, 1.0, 1.0, -1.0, -1.0, 1.0, -1.0, 1.0]), ChaCha8Rng::seed_from_u64(0));
    let sensor = Sensor::new(0.002).unwrap().with_stylus_radius(BALL).unwrap();
    let mut localizer = Localizer::new([drawing()], sensor)
        .with_prior(Prior::new().near(Pose::identity(), 5.0, 0.05).unwrap());
    made.balls(30, &mut rng)
        .into_iter()
        .for_each(|(centre, _)| localizer.observe(Contact::new(centre).unwrap()).unwrap());
    let report = localizer.report().unwrap();
    assert!(
        matches!(report.reason(), Some(Reason::SurfaceError { distance: 0.04..0.21, .. })),
        "{:?}",
        report.reason()
    );
}

/// A block of 60 × 40 × 25 with these errors, and twelve balls of radius 1 on each upright side, which stands out by `grown`.
fn block(prior: Prior, surface_error: f64, grown: f64) -> (Localizer, Vec<Point>) {
    let model = Shape::plate(&[[0.0, 0.0], [60.0, 0.0], [60.0, 40.0], [0.0, 40.0]], 25.0, &[]).model("block");
    let localizer = Localizer::new([model], Sensor::new(0.005).unwrap().with_stylus_radius(1.0).unwrap())
        .with_shared_errors(SharedErrors::new().with_surface_error(surface_error).unwrap())
        .unwrap()
        .with_prior(prior.near(Pose::identity(), 3.0, 0.05).unwrap());
    let mut balls = Vec::new();
    for (share, z) in
        [0.15, 0.5, 0.85].into_iter().flat_map(|share| [5.0, 6.0, 19.0, 20.0].map(|z| (share, z)))
    {
        let (x, y, out) = (60.0 * share, 40.0 * share, 1.0 + grown);
        balls.extend(
            [[x, -out], [x, 40.0 + out], [-out, y], [60.0 + out, y]].map(|[x, y]| Point::new(x, y, z)),
        );
    }
    (localizer.with_ray_limit(0), balls)
}

fn report_on(mut localizer: Localizer, balls: impl IntoIterator<Item = Point>) -> Report {
    balls.into_iter().for_each(|ball| localizer.observe(Contact::new(ball).unwrap()).unwrap());
    localizer.report().unwrap()
}

const BLOCK_DATUMS: [Point; 3] =
    [Point::new(51.0, 32.0, 25.0), Point::new(30.0, 0.0, 15.0), Point::new(0.0, 20.0, 15.0)];

#[test]
fn a_chip_that_the_other_contacts_just_bear_does_not_shrink_the_bound() {
    let (localizer, sides) = block(Prior::new(), 0.1, 0.0);
    let localizer =
        localizer.with_datums(&BLOCK_DATUMS, &[]).unwrap().with_tolerance(0.05).unwrap().with_confirmation();
    let sound = [[9.0, 8.0, 25.9951], [51.0, 8.0, 26.0049], [9.0, 32.0, 26.0049]];
    let top = sound.into_iter().chain(sound).chain([[51.0, 32.0, 26.034]]).map(Point::from);
    let report = report_on(localizer, sides.into_iter().chain(top));
    let (frame, measured) = (report.frame().unwrap(), report.features()[0]);
    assert!((frame.world_from_model * BLOCK_DATUMS[0] - BLOCK_DATUMS[0]).norm() <= frame.error_bound);
    assert!((measured.feature.centre.z - 25.0).abs() <= measured.centre_bound);
}

#[test]
fn a_part_is_not_located_while_a_measured_feature_leaves_it_no_frame() {
    let (localizer, sides) = block(Prior::new(), 0.1, 0.0);
    let localizer = localizer.with_datums(&BLOCK_DATUMS, &[Point::new(60.0, 20.0, 12.0)]).unwrap();
    let top = [9.0, 30.0, 51.0].into_iter().flat_map(|x| [8.0, 20.0, 32.0].map(|y| Point::new(x, y, 26.0)));
    let twisted =
        [[61.0, 8.0, 5.0], [61.0, 32.0, 5.0], [61.0, 32.0, 20.0], [61.05, 8.0, 20.0]].map(Point::from);
    let balls = sides.into_iter().filter(|ball| ball.x < 60.0).chain(top).chain(twisted);
    let report = report_on(localizer.with_tolerance(0.1).unwrap().with_confirmation(), balls);
    assert!(report.frame().is_none() && report.status() != Status::Located, "{:?}", report.status());
}

#[test]
fn a_region_and_a_scan_are_of_the_part_as_it_is_made() {
    let top = || [[9.0, 8.0], [51.0, 8.0], [30.0, 32.0]].map(|[x, y]| Point::new(x, y, 26.0));
    let region = palpate::Bounds::new(Point::new(0.2, 0.2, 0.0), Point::new(59.8, 39.8, 25.0)).unwrap();
    let (localizer, sides) = block(Prior::new().within(region), 0.25, -0.2);
    assert_ne!(report_on(localizer, sides.into_iter().chain(top())).status(), Status::NoMatch);

    // Balls that are set back by their radius are points of the surface.
    let scan = palpate::Scan::new(block(Prior::new(), 0.25, 0.2 - 1.0).1, 0.05).unwrap();
    let (localizer, sides) = block(Prior::new().scanned(scan), 0.25, 0.2);
    assert_ne!(report_on(localizer, sides.into_iter().chain(top())).status(), Status::NoMatch);
}
