//! Small files that ask for more than a limit allows, or promise more than they hold.

use palpate::{Error, Result};

use crate::clouds::binary_pcd;
use crate::common::{assert_refused, fixture_text, mesh, readings, with_file};
use crate::meshes::binary_stl;
use crate::packages::package;

#[track_caller]
fn assert_too_many<T: std::fmt::Debug>(result: Result<T>, counted: &str) {
    let error = result.unwrap_err();
    assert!(matches!(error.cause(), Error::TooLarge { what, .. } if what == counted), "{error}");
}

fn ply(elements: &str) -> String {
    let vertex = "property float x\nproperty float y\nproperty float z";
    format!(
        "ply\nformat binary_little_endian 1.0\n{}\nend_header\nabcdefghijkl",
        elements.replace("XYZ", vertex)
    )
}

#[test]
fn a_header_that_promises_too_much_is_refused_before_memory_is_taken() {
    for count in [5, 4_000_000, u32::MAX] {
        let mut stl = binary_stl("");
        stl[80..84].copy_from_slice(&count.to_le_bytes());
        assert_refused(mesh("part.stl", stl), None, "cut short");
    }
    assert_refused(mesh("part.off", "OFF\n15000000 5000000 0\n0 0 0\n"), 3, "cut short");
    assert_too_many(mesh("part.off", "OFF\n1e300 1 0\n"), "vertices");
    assert_too_many(mesh("part.off", "OFF\n3 5000001 0\n"), "triangles");
    assert_refused(mesh("part.ply", ply("element vertex 15000000\nXYZ")), None, "cut short");
    assert_too_many(mesh("part.ply", ply("element vertex 18446744073709551615\nXYZ")), "vertices");
    assert_refused(
        mesh("part.ply", ply("element a 1e18\nproperty char b\nelement vertex 1\nXYZ")),
        None,
        "cut short",
    );
    assert_refused(mesh("part.ply", ply("element hollow 1e18\nelement vertex 1\nXYZ")), None, "no faces");
    for compressed in [false, true] {
        let bytes = binary_pcd(compressed);
        let data = bytes.windows(5).position(|word| word == b"DATA ").unwrap();
        let claiming =
            |points| [format!("FIELDS x y z\nPOINTS {points}\n").as_bytes(), &bytes[data..]].concat();
        assert_refused(readings("cloud.pcd", claiming(5_000_000)), None, "cut short");
        assert_too_many(readings("cloud.pcd", claiming(5_000_001)), "points");
    }
}

#[test]
fn long_lines_large_faces_and_endless_tables_are_refused() {
    for start in ["solid\nfacet\n", "v ", "OFF\n", "ply\nformat ", "x,y,z\n", "[PRB:", ""] {
        assert_too_many(readings("file", start.to_owned() + &"1".repeat(1_000_001)), "bytes in one line");
    }
    assert_too_many(
        mesh("part.obj", "v 0 0 0\nf".to_owned() + &" 1 \\\n".repeat(400_000)),
        "bytes in one line",
    );
    assert_too_many(mesh("part.obj", "v 0 0 0\nf".to_owned() + &" 1".repeat(10_001)), "corners in one face");
    assert_too_many(readings("notes.txt", "words\n".repeat(10_001)), "lines before the data");
    for start in ["", "ply\nformat ascii 1.0\n"] {
        let text = start.to_owned() + &("w".repeat(1000) + "\n").repeat(1001);
        assert_too_many(readings("notes.txt", text), "bytes before the data");
    }
    assert_too_many(readings("scan.xyz", "1 2 3\n".repeat(5_000_001)), "points");
}

#[test]
fn a_file_past_the_size_limit_is_not_read() {
    with_file("huge.stl", "", |path| {
        std::fs::File::create(path).unwrap().set_len(500_000_001).unwrap();
        assert_too_many(palpate::Model::load(path), "bytes in one file");
    });
}

#[test]
fn a_package_cannot_multiply_or_nest_without_end() {
    let copies = |id: usize| format!(r#"<component objectid="{}"/>"#, id - 1).repeat(10);
    let levels: String = (3..30)
        .map(|id| format!(r#"<object id="{id}">{}</object>"#, copies(id)))
        .collect::<Vec<_>>()
        .concat();
    let text = fixture_text("package.model").replace("</resources>", &(levels + "</resources>"));
    assert_too_many(
        mesh("part.3mf", package(text.replace(r#"item objectid="2""#, r#"item objectid="29""#))),
        "objects",
    );
    assert_too_many(mesh("part.3mf", package("<a>".repeat(100_000))), "levels of nesting");

    let mut bytes = package(fixture_text("package.model"));
    let directory = bytes.windows(4).position(|word| word == b"PK\x01\x02").unwrap();
    bytes[directory + 24..directory + 28].copy_from_slice(&4_000_000_000u32.to_le_bytes());
    assert_too_many(mesh("part.3mf", bytes), "bytes after unpacking");
}
