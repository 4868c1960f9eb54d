//! The searches, held against brute force and against each other.

use nalgebra::Matrix3;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::choice::Choice;
use super::fit::Fit;
use super::*;
use crate::geometry::{Pose, Rotation, Vector, best_rotation, random_rotation};
use crate::model::Turn;
use crate::{Contact, SimulatedProbe};

fn touches(model: &Model, sensor: Sensor, count: usize, seed: u64) -> (SimulatedProbe, Vec<Reading>) {
    let mut robot = SimulatedProbe::new(model.clone(), sensor, seed);
    let bare = |contact: Contact| Contact::new(contact.position())?.with_normal(*contact.normal().unwrap());
    let readings = (0..count).map(|_| bare(robot.touch_at_random().unwrap()).unwrap().into()).collect();
    (robot, readings)
}

/// The same with every error at the very edge of its bound.
fn worst_touches(
    model: &Model,
    sensor: Sensor,
    count: usize,
    seed: u64,
    has_normals: bool,
) -> (SimulatedProbe, Vec<Reading>) {
    let exact = Sensor::new(1e-6 * sensor.position_error()).unwrap().with_normal_error(1e-8).unwrap();
    let mut robot =
        SimulatedProbe::new(model.clone(), exact.with_stylus_radius(sensor.stylus_radius()).unwrap(), seed);
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let touch = |_| {
        let (contact, way) = (robot.touch_at_random().unwrap(), random_rotation(&mut rng) * Vector::x());
        let moved = Contact::new(contact.position() + way * 0.9999 * sensor.position_error()).unwrap();
        let normal = *contact.normal().unwrap();
        let tilt = Rotation::new(normal.cross(&way).normalize() * 0.9999 * sensor.normal_error());
        if has_normals { moved.with_normal(tilt * normal).unwrap() } else { moved }.into()
    };
    let readings = (0..count).map(touch).collect();
    (robot, readings)
}

/// A roof with no symmetry: five faces.
fn roof() -> Model {
    let corners =
        [[0., 0., 0.], [9., 0., 0.], [2., 5., 0.], [0., 0., 4.], [9., 0., 7.], [2., 5., 3.]].map(Point::from);
    let triangles = [[0, 2, 1], [3, 4, 5], [0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4], [2, 0, 3], [2, 3, 5]];
    Model::new("roof", &corners, &triangles).unwrap()
}

/// The point of a face that is nearest to `point`, by looking at every triangle.
fn onto(model: &Model, face: usize, point: &Point) -> Point {
    let nearest =
        model.surface().facets.iter().filter(|facet| facet.face() == face).map(|facet| facet.nearest(point));
    nearest.min_by(|a, b| (a - point).norm().total_cmp(&(b - point).norm())).unwrap()
}

fn lies_on(model: &Model, evidence: &Evidence, faces: &[usize], pose: &Pose, leeway: f64) -> bool {
    evidence.touches.iter().zip(faces).all(|(touch, &face)| {
        let (place, cone) = (pose * touch.position, touch.cone());
        (onto(model, face, &place) - place).norm() <= touch.error * leeway
            && (pose * cone.axis).angle(&model.faces().list[face].normal.axis)
                <= cone.spread.radians() * leeway
    })
}

/// Looks for a pose with this interpretation by alternating projections from random starts.
fn is_feasible(model: &Model, evidence: &Evidence, faces: &[usize], rng: &mut ChaCha8Rng) -> bool {
    let normals = || {
        evidence
            .touches
            .iter()
            .zip(faces)
            .map(|(touch, &face)| (touch.cone().axis, model.faces().list[face].normal.axis))
    };
    let aligned = best_rotation(normals());
    let normals_agree = normals().all(|(measured, own)| (aligned * measured).angle(&own) < 0.3);
    normals_agree
        && (0..6).any(|_| {
            let mut pose =
                Pose::from_parts(Vector::from_fn(|_, _| rng.random_range(-3.0..3.0)).into(), aligned);
            (0..200).any(|_| {
                let places = evidence.touches.iter().zip(faces);
                let pairs: Vec<_> = places
                    .map(|(touch, &face)| {
                        (touch.position.coords, onto(model, face, &(pose * touch.position)).coords)
                    })
                    .collect();
                let middle = pairs.iter().map(|pair| pair.1).sum::<Vector>() / pairs.len() as f64;
                let rotation: Rotation =
                    best_rotation(pairs.iter().map(|(from, to)| (*from, to - middle)).chain(normals()));
                pose = Pose::from_parts(middle.into(), rotation);
                lies_on(model, evidence, faces, &pose, 1.0)
            })
        })
}

#[test]
fn the_tree_agrees_with_brute_force() {
    let (model, sensor) = (roof(), Sensor::new(0.1).unwrap());
    let (recognizer, mut rng) = (Recognizer::new([model.clone()], sensor), ChaCha8Rng::seed_from_u64(0));
    let mut feasible = 0;
    for seed in 0..25 {
        let (_, readings) = touches(&model, sensor, 4, seed);
        let recognition = recognizer.recognize(&readings, Purpose::Report, None).unwrap();
        let matchings = Matching::for_each(&recognizer.parts, &recognition.evidence);
        let (_, leaves) = tree::faces::interpretations(&matchings[0]).unwrap();
        let all = || (0..5usize.pow(4)).map(|code| [1, 5, 25, 125].map(|place| code / place % 5));
        for faces in all().filter(|faces| is_feasible(&model, &recognition.evidence, faces, &mut rng)) {
            assert!(leaves.contains(&faces.map(Some).to_vec()), "seed {seed} lost {faces:?}");
            feasible += 1;
        }
        for witness in recognition.fits.iter().filter_map(|fit| fit.witness) {
            assert!(all().any(|faces| lies_on(&model, &recognition.evidence, &faces, &witness, 1.03)));
        }
        assert!(leaves.len() < 40, "the constraints leave {} of 625", leaves.len());
    }
    assert!(feasible > 25);
}

#[derive(Clone, Copy, Debug)]
enum Method {
    FaceTree,
    PatchTree,
    Anchors,
    Lattice,
    Tally,
}

impl Method {
    /// `None` if no two normals differ enough for the tree of patches.
    fn seed(self, search: &mut Search, matching: &Matching) -> Option<()> {
        let voxels =
            matching.part.voxels.get(|| prepared::Voxels::new(matching.model, matching.evidence.stylus));
        match self {
            Self::FaceTree => search.cells = tree::faces::cells(matching).unwrap(),
            Self::PatchTree => search.cells = tree::patches::cells(matching, usize::MAX)?,
            Self::Anchors => {
                search.subdivide(matching, Choice::only(anchors::Anchored::new(matching, voxels).unwrap()));
            }
            Self::Tally => {
                search.subdivide(matching, Choice::only(tally::Tally::new(matching, voxels).unwrap()));
            }
            Self::Lattice => {
                search.subdivide(matching, Choice::only(lattice::Lattice::new(matching, voxels).unwrap()));
            }
        }
        Some(())
    }
}

/// Each method's first cells must hold the true pose, and every pose that any of them goes on to find.
/// Returns how many of them suited the readings.
fn assert_agreement(
    recognizer: &Recognizer,
    robot: &SimulatedProbe,
    readings: &[Reading],
    methods: &[Method],
) -> usize {
    let (evidence, deadline) = (recognizer.evidence(readings, None).unwrap(), recognizer.deadline());
    let matchings = Matching::for_each(&recognizer.parts, &evidence);
    let mut poses = vec![matchings[0].body_from_probe(&robot.world_from_model())];
    let mut covers = Vec::new();
    for &method in methods {
        let mut search = Search::new(&matchings, recognizer.tolerance(), Effort::GLANCE, &deadline);
        if method.seed(&mut search, &matchings[0]).is_none() {
            continue;
        }
        let cells = search.cells.clone();
        search.advance(cells.iter().step_by(1 + cells.len() / 50).cloned().collect());
        poses.extend(
            search.witnesses().map(|(_, pose)| pose).filter(|pose| cell::admits(&matchings[0], pose, 0.98)),
        );
        covers.push((method, cells));
    }
    for (method, cells) in &covers {
        for (number, pose) in poses.iter().enumerate() {
            let is_held = |turn: &Turn| cells.iter().any(|cell| cell.holds(&(turn.motion * pose)));
            assert!(
                matchings[0].quotient.iter().any(is_held),
                "{method:?} lost pose {number} on {:?}",
                matchings[0].model
            );
        }
    }
    covers.len()
}

#[test]
fn with_normals_each_search_covers_what_the_others_find() {
    let all = [Method::Anchors, Method::Lattice, Method::FaceTree, Method::PatchTree];
    for (name, count, stylus, outliers, methods) in [
        ("bracket", 6, 0.0, 0, &all[..]),
        ("wedge", 8, 0.0, 0, &all[..]),
        ("block", 8, 0.0, 0, &all[..]),
        ("clamp_left", 10, 0.0, 1, &all[..3]),
        ("housing", 9, 0.0, 0, &[Method::Anchors, Method::Lattice, Method::PatchTree]),
        ("bracket", 9, 0.03, 0, &[Method::Anchors, Method::Lattice, Method::PatchTree]),
    ] {
        let model = Model::built_in(name).unwrap();
        let sensor = Sensor::new(0.003 * model.diagonal())
            .unwrap()
            .with_stylus_radius(stylus * model.diagonal())
            .unwrap();
        let recognizer = Recognizer { outliers, ..Recognizer::new([model.clone()], sensor) };
        let suited = |seed| {
            let (robot, readings) = worst_touches(&model, sensor, count, seed, true);
            assert_agreement(&recognizer, &robot, &readings, methods)
        };
        assert_eq!((0..3).map(suited).max(), Some(methods.len()), "{name}");
    }
}

#[test]
fn on_positions_each_subdivision_covers_what_the_others_find() {
    for (name, error, stylus, outliers) in [
        ("housing", 0.001, 0.01, 0),
        ("block", 0.002, 0.0, 0),
        ("wedge", 0.01, 0.05, 0),
        ("bracket", 0.002, 0.02, 1),
    ] {
        let model = Model::built_in(name).unwrap();
        let sensor = Sensor::new(error * model.diagonal())
            .unwrap()
            .with_stylus_radius(stylus * model.diagonal())
            .unwrap();
        let recognizer = Recognizer { outliers, ..Recognizer::new([model.clone()], sensor) };
        for seed in 0..3 {
            let (robot, mut readings) = worst_touches(&model, sensor, 16, seed, false);
            let stray =
                robot.world_from_model() * model.bounds().max() + Vector::repeat(0.3 * model.diagonal());
            readings.extend((0..outliers).map(|_| Reading::from(Contact::new(stray).unwrap())));
            assert_agreement(
                &recognizer,
                &robot,
                &readings,
                &[Method::Anchors, Method::Lattice, Method::Tally],
            );
        }
    }
}

#[test]
fn a_plan_that_stands_for_the_report_is_the_same_as_it() {
    let model = Model::built_in("housing").unwrap();
    let sensor = Sensor::new(0.002 * model.diagonal()).unwrap();
    let recognizer = Recognizer::new([model.clone()], sensor);
    let mut robot = SimulatedProbe::new(model, sensor, 2).without_normals();
    let readings: Vec<Reading> = (0..30).map(|_| robot.touch_at_random().unwrap().into()).collect();
    let earlier = recognizer.recognize(&readings[..4], Purpose::Plan, None).unwrap();
    let plan = recognizer.recognize(&readings, Purpose::Plan, Some(&earlier)).unwrap();
    assert!(!earlier.is_final && plan.is_final);
    let report = recognizer.recognize(&readings, Purpose::Report, None).unwrap().report;
    assert_eq!(format!("{:?}", plan.report), format!("{report:?}"));
}

#[test]
fn a_fit_is_pushed_as_far_as_its_contacts_allow() {
    // With contacts on four sides of a block, it slides along z until a contact leaves its face.
    let model = Model::built_in("block").unwrap();
    let (centre, half) = (model.bounds().centre(), model.half_extents());
    let contact = |k: usize| {
        let (axis, [side, along, up]) = (k % 2, [2, 4, 8].map(|bit| if k & bit == 0 { 1.0 } else { -1.0 }));
        let offset = Vector::ith(axis, side) + Vector::ith(1 - axis, 0.7 * along) + Vector::z() * 0.5 * up;
        Contact::new(centre + offset.component_mul(&half)).unwrap().into()
    };
    let recognizer = Recognizer::new([model.clone()], Sensor::new(0.01).unwrap());
    let evidence = recognizer.evidence(&(0..16).map(contact).collect::<Vec<_>>(), None).unwrap();
    let matching = &Matching::for_each(&recognizer.parts, &evidence)[0];
    let fit = Fit::new(matching, &matching.body_from_probe(&Pose::identity()));
    let slides: Vec<f64> =
        fit.extremes(matching, 0.25 * half.z).iter().map(|pose| pose.translation.z).collect();
    assert!(
        slides.iter().any(|&z| z > 0.25 * half.z) && slides.iter().any(|&z| z < -0.25 * half.z),
        "{slides:?}"
    );
    assert!(slides.iter().all(|z| z.abs() <= 0.5 * half.z + 0.02));
}

#[test]
fn a_search_that_continues_agrees_with_a_new_one() {
    let model = Model::built_in("flange").unwrap();
    let sensor = Sensor::new(0.002 * model.diagonal()).unwrap();
    let recognizer = Recognizer::new([model.clone()], sensor);
    let (robot, readings) = touches(&model, sensor, 40, 1);
    let earlier = recognizer.recognize(&readings[..12], Purpose::Report, None).unwrap();
    assert!(earlier.is_worth_keeping(&recognizer.parts));
    let [continued, new] = [Some(&earlier), None]
        .map(|earlier| recognizer.recognize(&readings, Purpose::Report, earlier).unwrap().report);
    assert_eq!((continued.status, new.status), (Status::Located, Status::Located));
    let [continued, new] = [&continued.hypotheses[0], &new.hypotheses[0]];
    let apart = model.moved_by(&continued.world_from_body().inv_mul(&new.world_from_body())).gap();
    assert!(apart <= continued.error_bound.min(new.error_bound), "{apart}");
    assert!(
        [continued, new].iter().all(|found| robot.distance_to(&found.world_from_model) <= found.error_bound)
    );
}

#[test]
fn sizes_are_found_from_a_start_that_puts_a_contact_on_the_wrong_side_of_an_edge() {
    // Balls of radius 2 on a block of 98 × 62 × 32. The second is on the -x side, near the -y side.
    let balls = [
        [21.0, -33.0, 4.0],
        [-51.0, -26.5, 3.0],
        [-1.0, -33.0, 8.0],
        [51.0, -18.0, 10.0],
        [23.0, -4.0, 18.0],
        [10.0, 33.0, 4.0],
        [-48.0, 33.0, 5.0],
    ];
    let model = Model::block(Vector::new(100.0, 60.0, 30.0)).unwrap();
    let mut recognizer =
        Recognizer::new([model.clone()], Sensor::new(0.02).unwrap().with_stylus_radius(2.0).unwrap());
    recognizer.prior = Prior::new().on_table(Point::new(0.0, 0.0, -16.0), Vector::z()).unwrap();
    let contacts: Vec<(usize, Reading)> =
        balls.iter().map(|&ball| Contact::new(ball.into()).unwrap().into()).enumerate().collect();
    let turned = Pose::new(Vector::new(-2.0, 0.0, 0.0), Vector::z() * -0.08);
    let stretch = Stretch::Sizes(Vector::repeat(2.0));
    let found = recognizer.sizer(&contacts).near_scale(&model, &turned, 1.0, stretch).unwrap();
    assert!((found.sizes() - Vector::new(98.0, 62.0, 32.0)).amax() < 0.02, "{}", found.sizes());
}

#[test]
fn the_covariance_of_a_box_has_its_closed_form() {
    // Two contacts on each face of a block, mirrored through its middle, decouple slides from turns.
    let model = Model::built_in("block").unwrap();
    let (centre, half) = (model.bounds().centre(), model.half_extents());
    let place = |axis: usize, sign: f64, side: f64| {
        centre
            + Vector::ith(axis, sign * half[axis])
            + Vector::ith((axis + 1) % 3, side * 0.8 * half[(axis + 1) % 3])
    };
    let contacts = (0..12)
        .map(|k| Contact::new(place(k % 3, [1.0, -1.0][k / 3 % 2], [1.0, -1.0][k / 6])).unwrap().into());
    let mut recognizer = Recognizer::new([model.clone()], Sensor::new(0.1).unwrap());
    recognizer.prior = Prior::new().near(Pose::identity(), 2.0, 0.05).unwrap();
    let report = recognizer.recognize(&contacts.collect::<Vec<_>>(), Purpose::Report, None).unwrap().report;
    let found = report.located().unwrap();
    let (covariance, variance) = (found.covariance.unwrap(), 0.1 * 0.1 / 5.0 / 4.0);
    let turns =
        Matrix3::from_diagonal(&Vector::from_fn(|axis, _| variance / (0.8 * half[(axis + 2) % 3]).powi(2)));
    assert!(
        (covariance.of_point(&found.world_from_model, &centre) / variance - Matrix3::identity()).amax()
            < 1e-3
    );
    assert!((covariance.matrix().fixed_view::<3, 3>(3, 3) - turns).amax() < 1e-3 * turns.amax());
}
