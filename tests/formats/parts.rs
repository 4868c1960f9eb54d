//! The project's own parts are closed solids of the sizes that they were drawn with.

use std::collections::HashSet;
use std::f64::consts::TAU;

use palpate::{Model, Symmetry, Vector};

use crate::common::{assert_close, in_repository};

/// The vertices and faces as written, since loading would repair their winding.
fn as_written(name: &str) -> (Vec<Vector>, Vec<Vec<usize>>) {
    let text = std::fs::read_to_string(in_repository(&format!("models/{name}.off"))).unwrap();
    let rows = text.lines().skip(1).filter(|line| !line.starts_with('#'));
    let rows: Vec<Vec<f64>> =
        rows.map(|row| row.split(' ').map(|word| word.parse().unwrap()).collect()).collect();
    let (vertices, faces) = rows[1..].split_at(rows[0][0] as usize);
    let faces = faces.iter().map(|face| face[1..].iter().map(|&corner| corner as usize).collect());
    (vertices.iter().map(|row| Vector::from_row_slice(row)).collect(), faces.collect())
}

#[test]
fn each_part_is_closed_wound_outward_and_of_its_drawn_volume() {
    let disc = |radius: f64, sides: f64| sides / 2.0 * radius * radius * (TAU / sides).sin();
    let bracket = (80.0 * 12.0 + 14.0 * 43.0 + 32.0) * 50.0 - (180.0 + 320.0) * 12.0 - 14.0 * 18.0 * 17.0;
    let clamp = (70.0 * 22.0 - 120.0 + 16.0 * 14.0) * 36.0 - 200.0 * 22.0 + 16.0 * 144.0;
    let flange = (disc(45.0, 48.0) - 6.0 * disc(4.5, 12.0)) * 10.0 + disc(22.0, 36.0) * 16.0;
    for (name, expected) in [
        ("block", 60.0 * 40.0 * 25.0),
        ("wedge", (70.0 * 35.0 - 55.0 * 27.0 / 2.0) * 40.0),
        ("bracket", bracket),
        ("clamp_left", clamp),
        ("clamp_right", clamp),
        ("housing", 5400.0 * 14.0 + 66.0 * 44.0 * 22.0 - 560.0 * (14.0 + 20.0) - 7.0 * 64.0),
        ("flange", flange - disc(12.0, 24.0) * 26.0),
    ] {
        let (vertices, faces) = as_written(name);
        let sides = || {
            faces
                .iter()
                .flat_map(|face| (0..face.len()).map(move |k| (face[0], face[k], face[(k + 1) % face.len()])))
        };
        assert_close(
            sides().map(|(a, b, c)| vertices[a].dot(&vertices[b].cross(&vertices[c])) / 6.0).sum(),
            expected,
        );
        let edges: HashSet<_> = sides().map(|(_, a, b)| (a, b)).collect();
        assert_eq!(edges.len(), sides().count(), "{name} repeats an edge");
        assert!(edges.iter().all(|&(a, b)| edges.contains(&(b, a))), "{name} is open");
    }
}

#[test]
fn the_clamps_are_mirror_images() {
    let (left, right) = (as_written("clamp_left").0, as_written("clamp_right").0);
    assert_eq!(left.len(), right.len());
    assert!(left.iter().all(|vertex| right.contains(&[vertex.x, -vertex.y, vertex.z].into())));
    assert!(!left.iter().all(|vertex| right.contains(vertex)));
}

#[test]
fn each_part_loads_with_the_faces_and_symmetry_of_its_design() {
    for (name, faces, turns) in [
        ("block", 6, 4),
        ("wedge", 7, 1),
        ("bracket", 16, 1),
        ("clamp_left", 16, 1),
        ("housing", 24, 1),
        ("flange", 183, 6),
    ] {
        let model = Model::load(in_repository(&format!("models/{name}.off"))).unwrap();
        let order = match model.symmetry() {
            Symmetry::None => 1,
            Symmetry::Discrete { rotations, .. } => rotations.len(),
            other => panic!("{name}: {other}"),
        };
        assert_eq!(
            (model.name(), model.face_count(), order, model.is_watertight()),
            (name, faces, turns, true)
        );
    }
}
