use std::f64::consts::TAU;

use parry3d_f64::math::Vector as ParryVector;
use parry3d_f64::query::{PointQuery, Ray as ParryRay, RayCast};
use parry3d_f64::shape::TriMesh;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::geometry::{Rotation, random_rotation};

type Soup = (Vec<Point>, Vec<[u32; 3]>);

/// Turns a closed (radius, height) profile about z in `steps`.
fn turned(profile: &[(f64, f64)], steps: u32) -> Soup {
    let at = |step: u32, &(r, z): &(f64, f64)| {
        let (sin, cos) = (TAU * f64::from(step) / f64::from(steps)).sin_cos();
        Point::new(r * cos, r * sin, z)
    };
    let count = profile.len() as u32;
    let index = |step: u32, k: u32| step % steps * count + k % count;
    let quad = |s, k| {
        [
            [index(s, k), index(s + 1, k), index(s + 1, k + 1)],
            [index(s, k), index(s + 1, k + 1), index(s, k + 1)],
        ]
    };
    let vertices = (0..steps).flat_map(|step| profile.iter().map(move |corner| at(step, corner))).collect();
    (vertices, (0..steps).flat_map(|s| (0..count).flat_map(move |k| quad(s, k))).collect())
}

fn cuboid(x: f64, y: f64, z: f64) -> Soup {
    let (vertices, triangles) =
        turned(&[(0.0, -0.5), (0.5f64.sqrt(), -0.5), (0.5f64.sqrt(), 0.5), (0.0, 0.5)], 4);
    let square = |v: &Point| Rotation::new(Vector::z() * TAU / 8.0) * v;
    (
        vertices.iter().map(|v| square(v).coords.component_mul(&Vector::new(x, y, z)).into()).collect(),
        triangles,
    )
}

fn ring() -> Soup {
    turned(&[(1.0, 0.0), (3.0, 0.0), (3.0, 0.5), (1.5, 2.0), (1.0, 2.0)], 7)
}

fn model((vertices, triangles): &Soup) -> Model {
    Model::new("part", vertices, triangles).unwrap()
}

fn order(model: &Model) -> usize {
    match model.symmetry() {
        Symmetry::Discrete { rotations, .. } => rotations.len(),
        Symmetry::None => 1,
        other => panic!("{other}"),
    }
}

#[test]
fn a_face_keeps_its_hole() {
    let ring = model(&ring());
    assert_eq!(ring.face_count(), 2 + 3 * 7);
    assert_eq!(ring.outlines().iter().filter(|loops| loops.len() == 2).count(), 2);
}

#[test]
fn winding_cracks_and_slivers_are_repaired() {
    let (vertices, triangles) = cuboid(1.0, 2.0, 3.0);
    for flipped in [0b1, 0b1011_0110_1001, u32::MAX] {
        let loose = triangles
            .iter()
            .flatten()
            .enumerate()
            .map(|(k, &v)| vertices[v as usize] + Vector::x() * 1e-9 * k as f64);
        let wound = |t: u32| {
            if flipped >> t & 1 == 1 { [3 * t, 3 * t + 2, 3 * t + 1] } else { [3 * t, 3 * t + 1, 3 * t + 2] }
        };
        let part =
            model(&(loose.collect(), (0..triangles.len() as u32).map(wound).chain([[0, 0, 1]]).collect()));
        assert!(part.is_watertight());
        assert_eq!(part.face_count(), 6);
        assert!((part.area() - 22.0).abs() < 1e-5);
        assert!(part.surface().facets.iter().all(|facet| facet.height(&Point::origin()) < 0.0));
    }
}

#[test]
fn bodies_that_share_a_face_are_solid_and_an_open_box_is_not() {
    let (mut vertices, mut triangles) = cuboid(2.0, 2.0, 2.0);
    vertices.iter_mut().for_each(|v| *v = v.map(f64::round));
    let count = vertices.len() as u32;
    vertices.extend(vertices.clone().iter().map(|v| v + Vector::x() * 2.0));
    triangles.extend(triangles.clone().iter().map(|triangle| triangle.map(|v| v + count)));
    assert!(model(&(vertices.clone(), triangles.clone())).is_watertight());
    assert!(!model(&(vertices, triangles[3..32].to_vec())).is_watertight());
}

#[test]
fn bad_meshes_are_refused() {
    let line = [
        Point::origin(),
        Point::new(1.0, 0.0, 0.0),
        Point::new(2.0, 0.0, 0.0),
        Point::new(f64::NAN, 0.0, 0.0),
    ];
    for (triangles, cause) in [
        (&[][..], "no triangle"),
        (&[[0, 1, 2]], "no triangle"),
        (&[[0, 1, 3]], "NaN"),
        (&[[0, 1, 4]], "below 4"),
    ] {
        assert!(Model::new("bad", &line, triangles).unwrap_err().to_string().contains(cause));
    }
}

#[test]
fn queries_agree_with_parry_and_with_marching() {
    let part = model(&ring());
    let parry = |v: &Vector| ParryVector::new(v.x, v.y, v.z);
    let reference = TriMesh::new(
        part.mesh().vertices.iter().map(|v| parry(&v.coords)).collect(),
        part.mesh().triangles.clone(),
    )
    .unwrap();
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..500 {
        let point = Point::from(Vector::from_fn(|_, _| rng.random_range(-3.0..3.0)));
        assert!(
            (part.nearest(&point).distance
                - reference.distance_to_local_point(parry(&point.coords), false).abs())
            .abs()
                < 1e-9
        );
        let along = random_rotation(&mut rng) * Vector::x();
        let origin = point - along * 20.0;
        let expected =
            reference.cast_local_ray(&ParryRay::new(parry(&origin.coords), parry(&along)), 40.0, false);
        assert_eq!(
            part.sweep(&origin, &along, 40.0, 0.0).map(|hit| (hit.travel * 1e7).round()),
            expected.map(|t| (t * 1e7).round())
        );
        let (radius, mut travel) = (rng.random_range(0.01..1.2), 0.0);
        while let gap @ 1e-11.. = part.nearest(&(origin + along * travel)).distance - radius
            && travel < 40.0
        {
            travel += gap;
        }
        let swept = part.sweep(&origin, &along, 40.0, radius).map_or(40.0, |hit| hit.travel);
        assert!((swept - travel.min(40.0)).abs() < 1e-7, "{swept} {travel}");
    }
}

#[test]
fn every_ball_contact_lies_in_the_cone_of_a_rounded_facet() {
    let (vertices, triangles) = ring();
    let dome: Vec<_> = (0..=8)
        .map(|k| (TAU * f64::from(k) / 32.0).sin_cos())
        .map(|(z, r)| (r, z))
        .chain([(0.0, 0.0)])
        .collect();
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for part in [model(&ring()), model(&turned(&dome, 24)), model(&(vertices, triangles[..25].to_vec()))] {
        for _ in 0..1000 {
            let centre = Point::from(
                random_rotation(&mut rng) * Vector::x() * part.diagonal() * rng.random_range(0.45..0.8),
            );
            let on = part.nearest(&centre).point;
            let normal = crate::geometry::Cone::only((centre - on).normalize());
            let facets = &part.felt_by(1.0).facets;
            assert!(
                facets
                    .iter()
                    .any(|facet| (facet.nearest(&on) - on).norm() < 1e-9 && facet.normal.meets(&normal))
            );
        }
    }
}

#[test]
fn the_proved_gap_brackets_a_dense_sample() {
    let part = model(&ring());
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for _ in 0..10 {
        let motion = Pose::new(
            Vector::from_fn(|_, _| rng.random_range(-0.1..0.1)),
            Vector::z() * rng.random_range(0.0..TAU),
        );
        let mut sampled = 0f64;
        for Facet { corners: [a, b, c], .. } in &part.surface().facets {
            for (u, v) in
                (0..=20).flat_map(|u| (0..=20 - u).map(move |v| (f64::from(u) / 20.0, f64::from(v) / 20.0)))
            {
                let point = a + (b - a) * u + (c - a) * v;
                sampled = [motion, motion.inverse()]
                    .iter()
                    .fold(sampled, |most, m| most.max(part.nearest(&(m * point)).distance));
            }
        }
        let proved = part.moved_by(&motion).gap_at_most(1e-3, 10.0).unwrap();
        assert!(sampled <= proved + 1e-12 && proved < 1.15 * sampled, "{sampled} {proved}");
        let measured = part.moved_by(&motion).gap();
        assert!(sampled <= 1.01 * measured && measured <= proved, "{sampled} {measured}");
        assert!(part.moved_by(&motion).gap_at_most(1e-3, 0.99 * sampled).is_none());
    }
}

#[test]
fn symmetries_are_found_in_any_frame() {
    let frame = Pose::new(Vector::new(5.6e6, -3.0, 40.0), Vector::new(0.3, 1.0, -0.7));
    for (mut soup, expected) in
        [(cuboid(1.0, 1.0, 1.0), 24), (cuboid(1.0, 1.0, 2.0), 8), (cuboid(1.0, 2.0, 3.0), 4), (ring(), 7)]
    {
        assert_eq!(order(&model(&soup)), expected);
        soup.0.iter_mut().for_each(|vertex| *vertex = frame * *vertex);
        assert_eq!(model(&soup).symmetries().exact.len(), expected);
    }
    let mut dented = cuboid(1.0, 2.0, 3.0);
    dented.0[1] *= 0.95;
    assert_eq!(order(&model(&dented)), 1);
}

#[test]
fn a_finely_divided_rod_has_the_order_of_its_divisions() {
    for sides in [16, 64, 96, 256] {
        let rod = model(&turned(&[(0.0, 0.0), (1.0, 0.0), (1.0, 4.0), (0.0, 4.0)], sides));
        assert_eq!(rod.symmetries().exact.len(), 2 * sides as usize);
        assert_eq!(rod.symmetries().nominal.len(), 2 * sides as usize);
    }
}

#[test]
fn turned_parts_and_balls_have_continuous_symmetry() {
    let rod = model(&turned(&[(0.0, 0.0), (1.0, 0.0), (1.0, 8.0), (0.0, 8.0)], 48));
    assert!(matches!(rod.symmetry(), Symmetry::Axial { axis, reversible: true, .. } if axis.z > 0.999_999));
    assert!(rod.symmetries().round.unwrap().gap >= 1.0 - (TAU / 96.0).cos());
    let cone = model(&turned(&[(0.0, 0.0), (1.0, 0.0), (0.0, 3.0)], 61));
    assert!(matches!(cone.symmetry(), Symmetry::Axial { reversible: false, .. }));
    let arc: Vec<_> = (0..=24)
        .map(|k| (TAU * f64::from(k) / 48.0).sin_cos())
        .map(|(r, z)| (if r < 1e-9 { 0.0 } else { r }, -z))
        .collect();
    assert!(matches!(model(&turned(&arc, 48)).symmetry(), Symmetry::Spherical { .. }));
}

#[test]
fn the_envelope_holds_the_part() {
    let (part, mut rng) = (model(&ring()), ChaCha8Rng::seed_from_u64(4));
    for _ in 0..200 {
        let along = random_rotation(&mut rng) * Vector::x();
        let reach =
            |points: &[Point]| points.iter().map(|point| along.dot(&point.coords)).fold(f64::MIN, f64::max);
        assert!((part.support(&along) - reach(&part.mesh().vertices)).abs() < 1e-12);
        assert!((-1e-6..0.05 * part.diagonal()).contains(&(reach(part.envelope()) - part.support(&along))));
    }
}

#[test]
fn a_block_rests_three_ways_and_mostly_on_its_broad_side() {
    let block = model(&cuboid(1.0, 2.0, 3.0));
    let poses = block.resting_poses();
    let heights: Vec<f64> = poses.iter().map(|pose| (pose.table_from_model() * Point::origin()).z).collect();
    assert!(heights.len() == 3 && heights.iter().zip([0.5, 1.0, 1.5]).all(|(a, b)| (a - b).abs() < 1e-9));
    // The solid angle of an a × b rectangle from c/2 above its middle, twice.
    assert!((poses[0].share() - 8.0 * (6.0 / 14f64.sqrt()).atan() / (2.0 * TAU)).abs() < 1e-9);
}

#[test]
fn no_turn_about_the_centroid_passes_the_gap_under_any_turn() {
    use rand::SeedableRng;
    let (model, mut rng) = (Model::built_in("bracket").unwrap(), rand_chacha::ChaCha8Rng::seed_from_u64(0));
    let gap = |_| {
        let motion = Pose::rotation_wrt_point(crate::geometry::random_rotation(&mut rng), model.moments().0);
        model.moved_by(&motion).gap_at_least(f64::INFINITY)
    };
    let widest = (0..200).map(gap).fold(0.0, f64::max);
    assert!((widest..1.5 * widest).contains(&model.gap_under_any_turn()));
}

#[test]
fn a_cone_in_a_cup_is_a_summit_of_its_own_above_the_floor() {
    let profile = [(0.0, 0.0), (6.0, 0.0), (6.0, 4.0), (5.0, 4.0), (5.0, 1.0), (2.0, 1.0), (0.0, 5.0)];
    let cup = model(&turned(&profile, 8));
    let radius =
        |summit: &Vec<Point>| summit.iter().map(|corner| corner.coords.xy().norm()).fold(0.0, f64::max);
    for (height, expected) in [(0.5, &[6.0][..]), (3.0, &[1.0, 6.0]), (4.5, &[0.25]), (5.5, &[])] {
        let mut radii: Vec<f64> = cup.summits(&Vector::z(), height - 2.5).iter().map(radius).collect();
        radii.sort_by(f64::total_cmp);
        assert_eq!(radii.len(), expected.len(), "at {height}");
        assert!(radii.iter().zip(expected).all(|(found, own)| (found - own).abs() < 1e-9), "{radii:?}");
    }
}
