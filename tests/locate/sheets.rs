//! Open sheets, touched from both sides, and sheets that are given a thickness.

use palpate::{Contact, Localizer, Model, Point, Reason, Sensor, SimulatedProbe, Status, Vector};

const ZIGZAG: [[f64; 2]; 4] = [[0.0, 0.0], [60.0, 0.0], [90.0, 20.0], [130.0, 14.0]];

/// A line in x and z, drawn out along y to a slanting end.
fn strip(line: &[[f64; 2]], slant: f64) -> (Vec<Point>, Vec<[u32; 3]>) {
    let vertices =
        line.iter().flat_map(|&[x, z]| [Point::new(x, 0.0, z), Point::new(x, 80.0 - slant * x, z)]);
    let triangles =
        (0..line.len() as u32 - 1).map(|k| 2 * k).flat_map(|a| [[a, a + 2, a + 3], [a, a + 3, a + 1]]);
    (vertices.collect(), triangles.collect())
}

fn sheet(line: &[[f64; 2]], slant: f64, is_doubled: bool) -> Model {
    let (vertices, mut triangles) = strip(line, slant);
    if is_doubled {
        triangles.extend(triangles.clone().iter().map(|&[a, b, c]| [a, c, b]));
    }
    Model::new("sheet", &vertices, &triangles).unwrap()
}

fn ball() -> Sensor {
    Sensor::new(0.05).unwrap().with_stylus_radius(1.5).unwrap()
}

#[test]
fn the_loop_locates_a_sheet_by_its_faces_and_rims() {
    for seed in 0..2 {
        let model = sheet(&ZIGZAG, 0.2, seed % 2 == 1);
        let mut robot = SimulatedProbe::new(model.clone(), ball(), seed).without_normals();
        let mut localizer = Localizer::new([model], ball());
        (0..4).for_each(|_| localizer.observe(robot.touch_at_random().unwrap()).unwrap());
        while let Some(ray) = localizer.next_ray().unwrap() {
            localizer.observe(robot.probe(&ray)).unwrap();
        }
        let report = localizer.report().unwrap();
        let found = report.located().unwrap_or_else(|| panic!("seed {seed}: {:?}", report.reason()));
        assert!(robot.distance_to(&found.world_from_model()) <= found.error_bound() && found.rms() < 0.05);
        assert!(localizer.readings().len() < 35);
    }
}

#[test]
fn a_pose_is_said_to_fit_only_if_a_listed_one_does() {
    for seed in 0..6 {
        let model = sheet(&ZIGZAG, 0.2, seed % 3 == 0);
        let mut robot = SimulatedProbe::new(model.clone(), ball(), seed).without_normals();
        let mut localizer = Localizer::new([model], ball());
        for _ in 0..14 {
            let contact = robot.touch_at_random().unwrap();
            // Without its direction, nothing but the fit says which side a ball is on.
            localizer
                .observe(if seed % 2 == 0 { contact } else { Contact::new(contact.position()).unwrap() })
                .unwrap();
        }
        let report = localizer.report().unwrap();
        assert!(report.status() != Status::NoMatch && report.reason() != Some(&Reason::NoneFound));
        assert!(report.hypotheses()[0].rms() < 0.05, "seed {seed}");
    }
}

#[test]
fn a_thickened_angle_has_the_size_and_area_of_the_solid_one() {
    for (is_doubled, [front, back]) in [(false, [1.0, 1.0]), (true, [1.0, 1.0]), (false, [3.0, 0.0])] {
        // The front is inside the angle.
        let solid =
            sheet(&[[0.0, 30.0], [0.0, 0.0], [50.0, 0.0]], 0.0, is_doubled).thickened(front, back).unwrap();
        assert!(solid.is_watertight());
        assert!((solid.bounds().min() - Point::new(-back, 0.0, -back)).norm() < 1e-3);
        assert!((solid.bounds().extents() - Vector::new(50.0 + back, 80.0, 30.0 + back)).norm() < 1e-3);
        let section = (50.0 + back) * (30.0 + back) - (50.0 - front) * (30.0 - front);
        assert!((solid.area() - (2.0 * section + 80.0 * 2.0 * (80.0 + 2.0 * back))).abs() < 0.1);
    }
}

#[test]
fn a_real_plate_fits_its_drawing_only_once_that_has_a_thickness() {
    let plate = Model::block(Vector::new(130.0, 80.0, 2.0)).unwrap();
    let drawn = sheet(&[[0.0, 1.0], [130.0, 1.0]], 0.0, false);
    for (model, fits) in [(drawn.clone(), false), (drawn.thickened(1.0, 1.0).unwrap(), true)] {
        let mut robot = SimulatedProbe::new(plate.clone(), ball(), 2);
        let mut localizer = Localizer::new([model], ball());
        (0..24).for_each(|_| localizer.observe(robot.touch_at_random().unwrap()).unwrap());
        let report = localizer.report().unwrap();
        let holds_truth =
            |found: &palpate::Hypothesis| robot.distance_to(&found.world_from_model()) <= found.error_bound();
        assert_eq!(report.hypotheses().iter().any(holds_truth), fits);
    }
}

#[test]
fn a_thickness_that_cannot_be_is_refused_by_name() {
    let channel = sheet(&[[0.0, 30.0], [0.0, 0.0], [4.0, 0.0], [4.0, 30.0]], 0.0, false);
    let refusals = [
        (channel.thickened(3.0, 0.0), "tightest bend"),
        (channel.thickened(0.0, 0.0), "above zero"),
        (channel.thickened(-1.0, 2.0), "zero or more"),
        (Model::built_in("block").unwrap().thickened(1.0, 1.0), "closed body"),
    ];
    refusals.into_iter().for_each(|(result, name)| assert!(result.unwrap_err().to_string().contains(name)));
}
