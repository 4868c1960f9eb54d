//! The project's own parts are closed solids of the sizes that they were drawn with.

use std::collections::HashSet;
use std::f64::consts::TAU;

use palpate::io::{Mesh, Reader};

use crate::common::{assert_close, in_repository, volume};

fn part(name: &str) -> Mesh {
    Reader::default().mesh(in_repository(&format!("models/{name}.off"))).unwrap()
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
        let mesh = part(name);
        assert_eq!(mesh.name, name);
        assert_close(volume(&mesh), expected);
        let edges: HashSet<_> =
            mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).collect();
        assert_eq!(edges.len(), 3 * mesh.triangles.len(), "{name} repeats an edge");
        assert!(edges.iter().all(|&(a, b)| edges.contains(&(b, a))), "{name} is open");
    }
}

#[test]
fn the_clamps_are_mirror_images() {
    let (left, right) = (part("clamp_left").vertices, part("clamp_right").vertices);
    assert_eq!(left.len(), right.len());
    assert!(left.iter().all(|vertex| right.contains(&[vertex.x, -vertex.y, vertex.z].into())));
    assert!(!left.iter().all(|vertex| right.contains(vertex)));
}
