//! What the command prints of a part, and what another command makes of it.
#![cfg(feature = "cli")]

use std::fmt::Write as _;
use std::process::Command;

use palpate::nalgebra::UnitQuaternion;
use palpate::{Contact, Model, Point, Pose, Ray, Sensor, SimulatedProbe, Vector};
use serde_json::{Value, from_value};
use tempfile::TempDir;

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    /// Standard output and standard error.
    fn run(&self, words: &str) -> [String; 2] {
        let output = Command::new(env!("CARGO_BIN_EXE_palpate"))
            .current_dir(&self.0)
            .args(words.split_whitespace())
            .output()
            .unwrap();
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
    }

    fn json(&self, words: &str) -> Value {
        let [output, errors] = self.run(&format!("{words} --json"));
        serde_json::from_str(&output).unwrap_or_else(|_| panic!("{errors}"))
    }
}

/// A convex outline in x and z, or one that is seen whole from its first corner, drawn out 50 along y and moved by `shift`.
fn prism(outline: &[[f64; 2]], shift: Vector) -> (Model, String) {
    let count = outline.len() as u32;
    let ends = [0.0, 50.0].map(|y| outline.iter().map(move |&[x, z]| Point::new(x, y, z) + shift));
    let vertices: Vec<Point> = ends.into_iter().flatten().collect();
    let walls = (0..count)
        .map(|a| (a, (a + 1) % count))
        .flat_map(|(a, b)| [[a, count + b, b], [a, count + a, count + b]]);
    let caps = (1..count - 1).flat_map(|k| [[0, k, k + 1], [count, count + k + 1, count + k]]);
    let triangles: Vec<[u32; 3]> = walls.chain(caps).collect();
    let mut off = format!("OFF\n{} {} 0\n", vertices.len(), triangles.len());
    vertices.iter().for_each(|v| writeln!(off, "{} {} {}", v.x, v.y, v.z).unwrap());
    triangles.iter().for_each(|[a, b, c]| writeln!(off, "3 {a} {b} {c}").unwrap());
    (Model::new("part", &vertices, &triangles).unwrap(), off)
}

fn table(robot: &mut SimulatedProbe, count: usize, wanted: impl Fn(&Point) -> bool) -> String {
    let row = |contact: Contact| {
        let (p, n) = (contact.position(), contact.normal().unwrap());
        format!("{},{},{},{},{},{}\n", p.x, p.y, p.z, n.x, n.y, n.z)
    };
    let contacts = std::iter::repeat_with(|| robot.touch_at_random().unwrap())
        .filter(|contact| wanted(&contact.position()));
    "x,y,z,nx,ny,nz\n".to_owned() + &contacts.take(count).map(row).collect::<String>()
}

/// The numbers on the line with this label.
fn printed(text: &str, label: &str) -> Vec<f64> {
    let line = text.lines().find(|line| line.trim_start().starts_with(label)).unwrap();
    line.split([' ', '(', ')', ',']).filter_map(|word| word.parse().ok()).collect()
}

#[test]
fn a_printed_pose_keeps_its_printed_bound_however_far_the_mesh_is_from_its_origin() {
    let on_its_side =
        Pose::rotation(Vector::z() * 0.4) * Pose::rotation(Vector::y() * std::f64::consts::FRAC_PI_2);
    for (distance, turn) in
        [(0.0, on_its_side), (1e6, Pose::rotation(Vector::new(0.3, -1.0, 2.0))), (1e6, on_its_side)]
    {
        let (model, off) = prism(
            &[[0.0, 0.0], [80.0, 0.0], [60.0, 30.0], [0.0, 20.0]],
            Vector::new(1.0, 0.7, -0.2) * distance,
        );
        let truth = turn * Pose::from(-model.bounds().centre());
        let mut robot =
            SimulatedProbe::new(model.clone(), Sensor::new(0.05).unwrap(), 0).with_pose(truth).unwrap();
        let folder = Folder::with(&[("part.off", &off), ("touches.csv", &table(&mut robot, 40, |_| true))]);
        let command = "locate part.off --contacts touches.csv --position-error 0.05";
        let ([text, _], exact) = (folder.run(command), folder.json(command)["hypotheses"][0].clone());
        let pose = Pose::from_parts(
            from_value::<Vector>(exact["translation"].clone()).unwrap().into(),
            from_value(exact["quaternion_xyzw"].clone()).unwrap(),
        );
        let room = printed(&text, "error bound")[0] - exact["error_bound"].as_f64().unwrap();
        let [roll, pitch, yaw] = <[f64; 3]>::try_from(printed(&text, "angles")).unwrap().map(f64::to_radians);
        let quaternion = UnitQuaternion::from_quaternion(
            <[f64; 4]>::try_from(printed(&text, "quaternion")).unwrap().into(),
        );
        for rotation in [quaternion, UnitQuaternion::from_euler_angles(roll, pitch, yaw)] {
            let read = Pose::from_parts(Vector::from_vec(printed(&text, "translation")).into(), rotation);
            assert!(
                [model.bounds().min(), model.bounds().max()]
                    .iter()
                    .all(|corner| (read * corner - pose * corner).norm() <= room),
                "{text}"
            );
        }
    }
}

#[test]
fn a_perfect_part_that_may_be_end_for_end_is_not_absent_from_its_own_report() {
    // A shallow groove near one end is all that spoils the symmetry, and it is within the tolerance.
    let grooved =
        [[0.0, 0.0], [80.0, 0.0], [80.0, 30.0], [22.0, 30.0], [20.0, 29.6], [18.0, 30.0], [0.0, 30.0]];
    let (model, off) = prism(&[&grooved[1..], &grooved[..1]].concat(), Vector::zeros());
    let sensor = Sensor::new(0.1).unwrap().with_normal_error(2f64.to_radians()).unwrap();
    let robot = |pose: Pose| SimulatedProbe::new(model.clone(), sensor, 1).with_pose(pose).unwrap();
    let is_off_grooves = |point: &Point| ((point.x - 40.0).abs() - 20.0).abs() > 4.0;
    let points = "format = 1\nunit = \"mm\"\n[points]\nplain = [61, 25, 30]\n";
    let folder = Folder::with(&[
        ("part.off", &off),
        ("points.toml", points),
        ("touches.csv", &table(&mut robot(Pose::identity()), 40, is_off_grooves)),
    ]);
    let options = "part.off --position-error 0.1 --normal-error 2";
    let mut report = folder.json(&format!("locate {options} --contacts touches.csv"));
    assert!(
        report["status"] == "located" && report["hypotheses"][0]["rotation_bound"].as_f64().unwrap() > 3.0
    );

    let found = &report["hypotheses"][0];
    let pose = Pose::from_parts(
        from_value::<Vector>(found["translation"].clone()).unwrap().into(),
        from_value(found["quaternion_xyzw"].clone()).unwrap(),
    );
    let end_for_end = pose
        * Pose::rotation_wrt_point(
            UnitQuaternion::new(Vector::z() * std::f64::consts::PI),
            model.bounds().centre(),
        );
    for is_old in [false, true] {
        if is_old {
            report["hypotheses"][0].as_object_mut().unwrap().remove("rotation_bound");
        }
        folder.write("report.json", &report.to_string());
        let inspect = format!("inspect {options} --poses report.json --points points.toml");
        let probe = folder.json(&inspect)["points"][0]["probe"].clone();
        let ray = Ray::new(
            from_value(probe["origin"].clone()).unwrap(),
            from_value(probe["direction"].clone()).unwrap(),
            probe["length"].as_f64().unwrap(),
        );
        let reading = robot(end_for_end).probe(&ray.unwrap());
        let (p, n) = (reading.contact().unwrap().position(), reading.contact().unwrap().normal().unwrap());
        assert!(n.amax() < 0.99, "the ray lands in the groove");
        folder.write(
            "reading.csv",
            &format!("x,y,z,nx,ny,nz\n{},{},{},{},{},{}\n", p.x, p.y, p.z, n.x, n.y, n.z),
        );
        assert_eq!(
            folder.json(&format!("{inspect} --readings reading.csv"))["points"][0]["verdict"],
            "present"
        );
    }
}

/// Stock of 101 × 59 × 26 at the origin, touched by a point probe: two sides, and then the rest.
const STOCK: &str = "x,y,z,dx,dy,dz\n0,30,20,1,0,0\n10,0,20,0,1,0\n90,0,20,0,1,0\n";
const FAR_SIDES: &str = "101,30,20,-1,0,0\n50,59,20,0,-1,0\n";
const TOP: &str = "10,10,26,0,0,-1\n90,10,26,0,0,-1\n50,50,26,0,0,-1\n";
const BLOCK: &str =
    "locate --block 100,60,25 --contacts touches.csv --position-error 0.02 --near 0,0,0,0,0,0,1 --within 4,3";

#[test]
fn a_report_with_no_spare_contact_says_so() {
    let folder = Folder::with(&[("touches.csv", STOCK)]);
    let [text, errors] = folder.run(&format!("{BLOCK} --table 0"));
    assert!(text.starts_with("located") && errors.contains("--confirm"));
    let report = folder.json(&format!("{BLOCK} --table 0"));
    assert!(
        report["spare_contacts"] == 0 && report["calibration"].is_null() && report["confirmation"].is_null()
    );
    assert_eq!(folder.json(&format!("{BLOCK} --table 0 --confirm"))["status"], "ambiguous");
}

#[test]
fn the_report_has_the_sizes_and_names_one_that_is_unmeasured() {
    let folder = Folder::with(&[("touches.csv", &format!("{STOCK}{FAR_SIDES}{TOP}"))]);
    let on_table = folder.json(&format!("{BLOCK} --size-error 2,2,2 --table 0"))["calibration"].clone();
    let [sizes, translation] =
        ["sizes", "translation"].map(|key| from_value::<Vector>(on_table[key].clone()).unwrap());
    assert!(
        (sizes - Vector::new(101.0, 59.0, 26.0)).amax() < 2e-3
            && (translation - Vector::new(0.5, -0.5, 0.5)).amax() < 2e-3
    );
    // Two contacts, each with a variance of a fifth of the squared error.
    assert!((on_table["size_covariance"][0][0].as_f64().unwrap() / (0.4 * 0.02 * 0.02) - 1.0).abs() < 0.01);

    let in_vise = format!("{BLOCK} --size-error 2,2,2");
    let (report, [text, errors]) = (folder.json(&in_vise), folder.run(&in_vise));
    let (found, top) = (&report["calibration"], &report["calibration"]["sides"][5]);
    assert!(report["status"] == "located" && found["unmeasured"] == serde_json::json!(["z"]));
    assert!(top["side"] == "+z" && (top["centre"][2].as_f64().unwrap() - 26.0).abs() < 2e-3);
    assert!(text.contains("unmeasured") && errors.contains("z is unmeasured"));
}
