use std::f64::consts::TAU;
use std::fmt::Write;

use palpate::io::{Reader, Unit};
use palpate::nalgebra::Isometry3;
use palpate::{Model, Point, Vector};
use rand::{RngExt, SeedableRng};

use crate::common::{assert_close, assert_refused, fixture_text, mesh, resaved};

pub const VERTICES: [[f32; 3]; 4] = [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.0, 3.0, 0.0], [0.0, 0.0, 4.0]];
pub const TRIANGLES: [[usize; 3]; 4] = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]];
pub const AREA: f64 = 3.0 + 4.0 + 6.0 + 7.810_249_675_906_654;
pub const TEXT_FILES: [&str; 4] =
    ["tetrahedron.stl", "tetrahedron.obj", "tetrahedron.off", "tetrahedron.ply"];

#[track_caller]
pub fn assert_tetrahedron(model: &Model) {
    assert_eq!((model.triangle_count(), model.is_watertight()), (4, true));
    assert_eq!((model.bounds().min(), model.bounds().max()), (Point::origin(), Point::new(2.0, 3.0, 4.0)));
    assert_close(model.area(), AREA);
}

pub fn binary_stl(header: &str) -> Vec<u8> {
    let mut bytes = format!("{header:80}").into_bytes();
    bytes.extend(4u32.to_le_bytes());
    for triangle in TRIANGLES {
        bytes.extend([0; 12]);
        bytes.extend(triangle.iter().flat_map(|&corner| VERTICES[corner]).flat_map(f32::to_le_bytes));
        bytes.extend([0; 2]);
    }
    bytes
}

pub fn binary_ply(big_endian: bool, line_end: &str) -> Vec<u8> {
    let order = if big_endian { "big" } else { "little" };
    let header = format!(
        "ply\nformat binary_{order}_endian 1.0\ncomment\nelement vertex 4\nproperty uchar red\nproperty float x\n\
         property double y\nproperty short z\nelement range_grid 1\nproperty list uchar int vertex_indices\n\
         element face 4\nproperty list ushort uint vertex_indices\nend_header\n"
    );
    let mut bytes = header.replace('\n', line_end).into_bytes();
    let mut push = |little: &[u8]| {
        if big_endian { bytes.extend(little.iter().rev()) } else { bytes.extend(little) }
    };
    for [x, y, z] in VERTICES {
        // Data that starts with a line feed must not be taken for the header's end.
        push(b"\n");
        push(&x.to_le_bytes());
        push(&f64::from(y).to_le_bytes());
        push(&(z as i16).to_le_bytes());
    }
    push(&[1]);
    push(&(-7i32).to_le_bytes());
    for triangle in TRIANGLES {
        push(&3u16.to_le_bytes());
        triangle.into_iter().for_each(|corner| push(&(corner as u32).to_le_bytes()));
    }
    bytes
}

#[test]
fn awkward_text_files_read_in_every_encoding_under_any_name() {
    for name in TEXT_FILES {
        for (form, bytes) in resaved(&fixture_text(name)) {
            // A doubled line end puts an empty line after a continued one.
            if name.ends_with("obj") && form == "CRCRLF" {
                continue;
            }
            for name in [name, "PART.STL", "part"] {
                assert_tetrahedron(&mesh(name, &bytes).unwrap_or_else(|error| panic!("{form}: {error}")));
            }
        }
    }
}

#[test]
fn binary_stl_is_known_by_its_size_and_not_its_first_word() {
    for header in ["", "solid part", "solid part\nfacet normal 0 0 1\n", "ply\nformat", "PK\x03\x04"] {
        for tail in ["", "\n", "\0\0"] {
            assert_tetrahedron(&mesh("part", [binary_stl(header), tail.into()].concat()).unwrap());
        }
    }
    assert_tetrahedron(&mesh("part.stl", [binary_stl("solid"), vec![0; 228]].concat()).unwrap());
}

#[test]
fn binary_ply_reads_in_both_byte_orders_with_either_line_end() {
    for (big_endian, line_end) in [(false, "\n"), (false, "\r\n"), (true, "\n"), (true, "\r\n")] {
        assert_tetrahedron(&mesh("part.ply", binary_ply(big_endian, line_end)).unwrap());
    }
}

#[test]
fn triangle_strips_are_read() {
    let strips = "ply\nformat ascii 1.0\nelement vertex 4\nproperty int x\nproperty int y\nproperty int z\n\
                  element tristrips 1\nproperty list int int vertex_indices\nend_header\n\
                  0 0 0\n2 0 0\n0 3 0\n0 0 4\n9 0 2 1 3 0 -1 0 3 2\n";
    assert_tetrahedron(&mesh("part.ply", strips).unwrap());
}

#[test]
fn decimal_commas_from_a_localised_exporter_are_read() {
    assert_close(mesh("part.obj", "v 0 0 0\nv 1,5 0 0\nv 0 1,000e+00 0\nf 1 2 3\n").unwrap().area(), 0.75);
}

#[test]
fn a_concave_face_keeps_its_area_in_any_pose() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(2);
    for case in 0..300 {
        // A star about the origin, whose area is that of its sectors.
        let corners = rng.random_range(4..120);
        let step = TAU / corners as f64;
        let radii: Vec<f64> = (0..corners).map(|_| rng.random_range(1.0..10.0)).collect();
        let expected: f64 =
            (0..corners).map(|i| radii[i] * radii[(i + 1) % corners] * step.sin() / 2.0).sum();
        let far = Vector::repeat(if case % 2 == 0 { 0.0 } else { 5.6e6 });
        let pose = Isometry3::new(far, Vector::from_fn(|_, _| rng.random_range(-3.0..3.0)));
        let mut text = format!("OFF\n{corners} 1 0\n");
        for (i, radius) in radii.iter().enumerate() {
            let (sin, cos) = (i as f64 * step).sin_cos();
            let vertex = pose * Point::new(radius * cos, radius * sin, 0.0);
            writeln!(text, "{} {} {}", vertex.x, vertex.y, vertex.z).unwrap();
        }
        write!(text, "{corners}").unwrap();
        (0..corners).for_each(|i| write!(text, " {i}").unwrap());
        assert_close(mesh("star.off", text).unwrap().area(), expected);
    }
}

#[test]
fn corners_along_a_straight_edge_leave_no_crack() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(3);
    for _ in 0..300 {
        // A bar chart with a corner at every unit step of its outline, pulled into a prism.
        let bars: Vec<i32> = (0..rng.random_range(1..7)).map(|_| rng.random_range(1..5)).collect();
        let mut outline: Vec<(usize, i32)> = (0..=bars.len()).map(|x| (x, 0)).collect();
        for x in (0..=bars.len()).rev() {
            let (mut y, target) = (outline[outline.len() - 1].1, if x == 0 { 0 } else { bars[x - 1] });
            while y != target {
                y += (target - y).signum();
                outline.push((x, y));
            }
            outline.extend(x.checked_sub(1).map(|x| (x, y)));
        }
        outline.pop();
        let count = outline.len();
        outline.rotate_left(rng.random_range(0..count));
        let mut text: String = outline.iter().map(|(x, y)| format!("v {x} {y} 0\nv {x} {y} 1\n")).collect();
        let [low, high] = [1, 2].map(|level| move |k: usize| (2 * (k % count) + level).to_string());
        writeln!(text, "f {}", (0..count).map(high).collect::<Vec<_>>().join(" ")).unwrap();
        writeln!(text, "f {}", (0..count).rev().map(low).collect::<Vec<_>>().join(" ")).unwrap();
        (0..count)
            .for_each(|k| writeln!(text, "f {} {} {} {}", low(k), low(k + 1), high(k + 1), high(k)).unwrap());
        let prism = mesh("prism.obj", &text).unwrap();
        assert_close(prism.area(), f64::from(2 * bars.iter().sum::<i32>()) + count as f64);
        assert!(prism.is_watertight(), "{outline:?}");
    }
}

#[test]
fn a_face_that_reaches_its_hole_by_a_slit_leaves_the_hole_open() {
    let frame =
        "v 0 0 0\nv 4 0 0\nv 4 4 0\nv 0 4 0\nv 1 1 0\nv 1 3 0\nv 3 3 0\nv 3 1 0\nf 1 2 3 4 1 5 6 7 8 5\n";
    assert_close(mesh("frame.obj", frame).unwrap().area(), 12.0);
}

#[test]
fn a_mesh_is_scaled_from_the_model_unit() {
    let reader = Reader::new(Unit::Millimetre).with_model_unit(Unit::Inch);
    let mesh = reader.model_from_bytes("jigs/Part 7.v2.stl", binary_stl("")).unwrap();
    assert_eq!(mesh.name(), "Part 7.v2");
    assert_close(mesh.area(), AREA * 25.4 * 25.4);
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (name, from, to, line, cause) in [
        ("stl", "2.0e+000", "nan", 12, "finite"),
        ("stl", "2.0e+000 0 0", "2 0", 12, "three numbers"),
        ("stl", "      vertex 0 3 0\n      vertex 2", "vertex 2", 7, "2 vertices"),
        ("stl", "endsolid\nsolid empty\nendsolid empty\n", "", 31, "cut short"),
        ("obj", "f 1 3 2", "f 1 3 5", 9, "vertex 5, but there are 4"),
        ("obj", "f 1 3 2", "f 0 2 1", 9, "counts from 1"),
        ("obj", "f 1 3 2", "f 1 3 -4", 9, "vertex -4"),
        ("obj", "f 1 3 2", "f 1 3", 9, "three vertices"),
        ("obj", "v 2 0 0", "v2 0 0", 5, "`v2`"),
        ("obj", "l 1 2", "surf 0 1 0 1 1 2 3 4", 15, "polygon mesh"),
        ("off", "3 0 1 3", "3 0 1 4", 8, "vertex 4"),
        ("off", "3 0 1 3", "3 0 1", 8, "lists 2"),
        ("off", "4.00000", "5", 10, "cut short"),
        ("off", "4.00000", "3", 10, "more data"),
        ("off", "4.00000", "4.5", 1, "counts"),
        ("ply", "0 255 2 0", "0 255 inf 0", 22, "finite"),
        ("ply", "0 255 2 0", "0 255 2", 22, "fewer values"),
        ("ply", "0 255 2 0", "0 255 2 0 0", 22, "more values"),
        ("ply", "0 3 1 2 3", "0 3 1 2 -1", 20, "vertex -1"),
        ("ply", "double y", "quad y", 13, "`quad`"),
        ("ply", "double y", "double w", 16, "x, y and z"),
    ] {
        let name = format!("tetrahedron.{name}");
        assert_refused(mesh(&name, fixture_text(&name).replace(from, to)), line, cause);
    }
}

#[test]
fn a_binary_file_cut_anywhere_is_refused() {
    for (name, bytes) in [("part.stl", binary_stl("solid")), ("part.ply", binary_ply(false, "\n"))] {
        assert!((0..bytes.len()).all(|length| mesh(name, &bytes[..length]).is_err()));
        assert_refused(mesh(name, &bytes[..bytes.len() - 9]), None, "cut short");
        assert_refused(mesh(name, [bytes.as_slice(), &[1; 50]].concat()), None, "more data");
    }
}

#[test]
fn other_formats_get_advice() {
    let iges = format!("{:72}S      1\n{:72}G      1\n", "a part", "1H,,1H;;");
    for (name, content, advice) in [
        ("part.STEP", "anything", "STEP file, which holds exact surfaces and no triangles; export a mesh"),
        ("part.stl", "ISO-10303-21;\nHEADER;\n", "`python -m palpate.step IN OUT.3mf`"),
        ("part.igs", "anything", "IGES file, which holds exact surfaces and no triangles; export a mesh"),
        ("part", &iges, "IGES file"),
        ("part.sldprt", "anything", "export a mesh"),
        ("touches.xlsx", "PK\x03\x04", "save the sheet as CSV"),
        ("touches.csv", "x,y,z\n1,2,3\n", "no faces"),
        ("touches.off", "OFF\n1 0 0\n1 2 3\n", "no faces"),
        ("photo.jpg", "\u{1}\0\u{2}", "binary data"),
    ] {
        assert_refused(mesh(name, content), None, advice);
    }
}
