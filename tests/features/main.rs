//! Planes, bores and bosses, as `palpate info` lists them for meshes whose true shapes are known.
#![cfg(feature = "cli")]

use std::f64::consts::{PI, TAU};
use std::fmt::Write;
use std::process::{Command, Output};

use palpate::{Point, Pose, Vector};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::Value;

type Ring = Vec<Point>;

/// Level rings of as many corners each, joined one to the next. The last is joined to the first.
struct Part(Vec<Ring>);

fn ring(radius: f64, z: f64, angles: &[f64]) -> Ring {
    angles.iter().map(|angle| Point::new(radius * angle.cos(), radius * angle.sin(), z)).collect()
}

fn evenly(sides: u32) -> Vec<f64> {
    (0..sides).map(|k| TAU * f64::from(k) / f64::from(sides)).collect()
}

/// A closed profile of radii and heights, turned about z.
fn turned(profile: &[[f64; 2]], angles: &[f64]) -> Part {
    Part(profile.iter().map(|&[radius, z]| ring(radius, z, angles)).collect())
}

fn bar(radius: f64, angles: &[f64]) -> Part {
    turned(&[[0.0, 0.0], [radius, 0.0], [radius, 20.0], [0.0, 20.0]], angles)
}

/// A convex outline about the z axis, 20 high.
fn prism(outline: &[Point]) -> Part {
    let level = |scale: f64, z: f64| outline.iter().map(|corner| corner * scale + Vector::z() * z).collect();
    Part(vec![level(0.0, 0.0), level(1.0, 0.0), level(1.0, 20.0), level(0.0, 20.0)])
}

impl Part {
    fn placed(self, pose: &Pose) -> Self {
        Self(self.0.iter().map(|ring| ring.iter().map(|corner| pose * corner).collect()).collect())
    }

    /// Its corners are rounded to single precision, as in an STL file.
    fn info(&self, options: &[&str]) -> Output {
        let (mut text, sides, count) = (String::new(), self.0[0].len(), self.0.concat().len());
        for corner in self.0.concat() {
            writeln!(text, "v {} {} {}", corner.x as f32, corner.y as f32, corner.z as f32).unwrap();
        }
        for own in 0..count {
            let next = own - own % sides + (own + 1) % sides;
            let [a, b, c, d] = [own, next, next + sides, own + sides].map(|corner| corner % count + 1);
            writeln!(text, "f {a} {b} {d}\nf {b} {c} {d}").unwrap();
        }
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("part.obj");
        std::fs::write(&path, text).unwrap();
        Command::new(env!("CARGO_BIN_EXE_palpate")).arg("info").arg(path).args(options).output().unwrap()
    }

    fn features(&self, options: &[&str]) -> Vec<Value> {
        let output = self.info(&[&["--json"], options].concat());
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["features"].as_array().unwrap().clone()
    }

    /// How many planes, bores and bosses it has.
    fn counts(&self) -> [usize; 3] {
        let features = self.features(&[]);
        ["plane", "bore", "boss"].map(|kind| features.iter().filter(|found| found["kind"] == kind).count())
    }

    fn only(&self, kind: &str) -> Value {
        let found: Vec<Value> =
            self.features(&[]).into_iter().filter(|found| found["kind"] == kind).collect();
        let [only] = found.try_into().unwrap();
        only
    }
}

fn vector(value: &Value) -> Vector {
    Vector::from_fn(|axis, _| value[axis].as_f64().unwrap())
}

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() < 1e-4, "{found} is not {expected}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..ProptestConfig::default() })]

    /// With a twist the two rims are divided at other angles, and no edge runs along the axis.
    #[test]
    fn a_tube_has_its_true_diameters_however_it_is_meshed_and_placed(
        sides in prop_oneof![10..24u32, 24..400u32],
        twist in prop_oneof![Just(0.0), 0.0..0.9],
        bore in 2.0..10.0,
        length in 8.0..60.0,
        place in prop::array::uniform3(-200.0..200.0),
        turn in prop::array::uniform3(-2.0..2.0),
    ) {
        let (low, step) = (evenly(sides), TAU / f64::from(sides));
        let twisted: Vec<f64> = low.iter().map(|angle| angle + twist * step).collect();
        let rings = vec![ring(bore, 0.0, &twisted), ring(20.0, 0.0, &low), ring(20.0, length, &twisted), ring(bore, length, &low)];
        let pose = Pose::new(place.into(), turn.into());
        let tube = Part(rings).placed(&pose);
        prop_assert_eq!(tube.counts(), [2, 1, 1]);
        for (kind, radius) in [("bore", bore), ("boss", 20.0)] {
            let found = tube.only(kind);
            assert_near(&found["diameter"], 2.0 * radius);
            assert_near(&found["length"], length);
            assert_near(&found["sweep"], TAU);
            assert_near(&found["chord_error"], radius * (1.0 - (step / 2.0).cos()));
            prop_assert!((vector(&found["centre"]) - (pose * Point::new(0.0, 0.0, length / 2.0)).coords).norm() < 1e-4);
            prop_assert!(vector(&found["direction"]).cross(&(pose * Vector::z())).norm() < 1e-5);
        }
    }
}

#[test]
fn a_plane_has_its_centroid_normal_and_area() {
    let outline = [[40.0, -10.0], [-20.0, 20.0], [-20.0, -10.0]].map(|[x, y]| Point::new(x, y, 0.0));
    let [top] = prism(&outline).features(&["--at", "0,0,20"]).try_into().unwrap();
    assert!(
        (vector(&top["centre"]) - Vector::z() * 20.0).norm()
            + (vector(&top["direction"]) - Vector::z()).norm()
            < 1e-9
    );
    assert_near(&top["area"], 900.0);
    assert!(top["kind"] == "plane" && top["diameter"].is_null());
}

#[test]
fn vertices_that_were_added_on_chords_do_not_change_a_diameter() {
    let divided = |z: f64, first: usize| -> Ring {
        let whole = ring(20.0, z, &evenly(60));
        let on_chord = |k: usize| whole[(k + 59) % 60].lerp(&whole[(k + 1) % 60], 0.5);
        (0..60).map(|k| if k % 2 == first { whole[k] } else { on_chord(k) }).collect()
    };
    // If the rims are divided in turns, an edge joins the middles of two chords and is deeper than either.
    for (first, deeper) in [(0, 1.0), (1, (PI / 60.0).cos())] {
        let axis = |z| ring(0.0, z, &evenly(60));
        let bar = Part(vec![axis(0.0), divided(0.0, 0), divided(20.0, first), axis(20.0)]);
        assert_eq!(bar.counts(), [2, 0, 1]);
        assert_near(&bar.only("boss")["diameter"], 40.0);
        assert_near(&bar.only("boss")["chord_error"], 20.0 * (1.0 - deeper * (PI / 30.0).cos()));
    }
}

#[test]
fn hexagons_and_octagons_have_flat_sides() {
    assert_eq!([6, 8].map(|sides| bar(10.0, &evenly(sides)).counts()), [[8, 0, 0], [10, 0, 0]]);
}

#[test]
fn flats_on_a_shaft_are_planes_and_what_they_leave_is_one_boss() {
    let without =
        |is_cut: fn(f64) -> bool| evenly(72).into_iter().filter(|&angle| !is_cut(angle)).collect::<Vec<_>>();
    // The ends of this flat are on the cylinder, as a facet's are.
    let shallow = bar(30.0, &without(|angle| (0.01..0.3).contains(&angle)));
    assert_eq!(shallow.counts(), [3, 0, 1]);
    assert_near(&shallow.only("boss")["sweep"], 340f64.to_radians());
    assert_near(&shallow.only("boss")["chord_error"], 30.0 * (1.0 - (PI / 72.0).cos()));
    let across_flats = bar(30.0, &without(|angle| angle.cos().abs() > 0.71));
    assert_eq!(across_flats.counts(), [4, 0, 1]);
    assert_near(&across_flats.only("boss")["sweep"], PI);
}

#[test]
fn rounded_corners_are_no_features_and_leave_the_sides_planes() {
    for (facets, side) in [(3, 40.0), (3, 4.0), (16, 1.0)] {
        let corner = |quarter: u32| {
            let turn = Pose::rotation(Vector::z() * PI / 2.0 * f64::from(quarter));
            let arc = ring(8.0, 0.0, &evenly(4 * facets)[..=facets as usize]);
            arc.into_iter().map(move |point| turn * (point + Vector::new(side, side, 0.0) / 2.0))
        };
        assert_eq!(
            prism(&(0..4).flat_map(corner).collect::<Vec<_>>()).counts(),
            [6, 0, 0],
            "{facets}, {side}"
        );
    }
}

#[test]
fn cones_and_ellipses_are_no_features_and_two_lands_are_two_bores() {
    let outside = [[30.0, 0.0], [30.0, 40.0]];
    let inside =
        [[12.0, 40.0], [10.0, 36.0], [10.0, 25.0], [13.0, 25.0], [13.0, 10.0], [10.0, 10.0], [10.0, 0.0]];
    assert_eq!(turned(&[&outside[..], &inside].concat(), &evenly(36)).counts(), [4, 3, 1]);
    let oval: Ring =
        ring(20.0, 0.0, &evenly(48)).iter().map(|point| Point::new(1.5 * point.x, point.y, 0.0)).collect();
    assert_eq!(prism(&oval).counts(), [2, 0, 0]);
}

#[test]
fn a_point_names_one_feature_or_is_told_the_nearest() {
    let tube = turned(&[[10.0, 0.0], [20.0, 0.0], [20.0, 30.0], [10.0, 30.0]], &evenly(12));
    let kind_at = |point: &str| tube.features(&["--at", point])[0]["kind"].clone();
    // Midway between two corners, the mesh is 0.34 inside the true bore.
    assert_eq!(
        ["-9.659,2.588,15", "-9.33,2.5,15", "0,20,29.9", "0,19,30"].map(kind_at),
        ["bore", "bore", "boss", "plane"]
    );
    for found in tube.features(&[]) {
        let point = <[f64; 3]>::from(vector(&found["point"])).map(|c| c.to_string()).join(",");
        assert_eq!(tube.features(&["--at", &point]), [found]);
    }
    let refusal = |point: &str| {
        let output = tube.info(&["--at", point]);
        assert_eq!(output.status.code(), Some(1));
        String::from_utf8(output.stderr).unwrap()
    };
    let (on_axis, on_rim) = (refusal("0,0,15"), refusal("20,0,30"));
    assert!(on_axis.contains("is on none; the nearest are the bore of diameter 20 at "), "{on_axis}");
    assert!(on_rim.contains("these meet") && on_rim.contains("the boss of diameter 40"), "{on_rim}");
    assert!(on_rim.contains("the plane at") && !on_rim.contains("the bore"), "{on_rim}");
    let offered = on_axis.split("diameter 20 at ").nth(1).unwrap().split(';').next().unwrap();
    assert_eq!(kind_at(offered), "bore");
    let text = String::from_utf8(tube.info(&[]).stdout).unwrap();
    assert!(text.contains("along 0,0,1, diameter 20, length 30, chord error 0.3407"), "{text}");
}
