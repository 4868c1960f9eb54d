use palpate::Vector;
use palpate::io::Readings;

use crate::common::{
    assert_refused, assert_warns, contacts, fixture, fixture_text, mesh, positions, readings, resaved,
};

use crate::meshes::{VERTICES, assert_tetrahedron};

const NAN: f32 = f32::NAN;
const POINTS: [[f32; 6]; 4] = [
    [1.5, -2.25, 3.0, 0.0, 0.0, 1.0],
    [NAN; 6],
    [4.0, 5.0, 6.0, NAN, NAN, NAN],
    [7.0, 8.0, 9.0, -1.0, 0.0, 0.0],
];

#[track_caller]
fn assert_cloud(file: &Readings) {
    assert_eq!(positions(file), [[1.5, -2.25, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 9.0]]);
    let normals: Vec<_> =
        contacts(file).iter().map(|contact| contact.normal().map(|normal| *normal)).collect();
    assert_eq!((normals, file.skipped()), (vec![Some(Vector::z()), None, Some(-Vector::x())], 1));
    assert_warns(file, "1 row whose normal is zero or NaN");
}

/// The points of `cloud.pcd`, in its layout of fields.
pub fn binary_pcd(compressed: bool) -> Vec<u8> {
    let fields = POINTS.map(|[x, y, z, nx, ny, nz]| {
        let single = |value: f32| value.to_le_bytes().to_vec();
        let z = f64::from(z).to_le_bytes().into();
        [vec![0; 3], single(x), single(y), z, vec![7; 4], vec![0], single(nx), single(ny), single(nz)]
    });
    let text = fixture_text("cloud.pcd");
    let header = text.split_once("ascii").unwrap().0.as_bytes();
    if !compressed {
        return [header, b"binary\n", &fields.concat().concat()].concat();
    }
    let data: Vec<u8> =
        (0..9).flat_map(|field| fields.iter().flat_map(move |point| point[field].clone())).collect();
    let packed = lzf::compress(&data).unwrap();
    let sizes = [packed.len(), data.len()].map(|size| (size as u32).to_le_bytes());
    [header, b"binary_compressed\n", sizes.as_flattened(), &packed].concat()
}

#[test]
fn pcd_reads_in_each_of_its_encodings() {
    for (_, bytes) in resaved(&fixture_text("cloud.pcd")) {
        assert_cloud(&readings("cloud", bytes).unwrap());
    }
    for compressed in [false, true] {
        let bytes = binary_pcd(compressed);
        assert_cloud(&readings("cloud", &bytes).unwrap());
        assert_cloud(&readings("cloud", [bytes.as_slice(), &[0; 3000]].concat()).unwrap());
        assert!((0..bytes.len()).all(|length| readings("cloud.pcd", &bytes[..length]).is_err()));
    }
}

#[test]
fn ply_off_and_xyz_without_faces_are_the_same_cloud() {
    let rows: String = POINTS.map(|point| point.map(|value| value.to_string()).join(" ") + "\n").concat();
    let properties =
        ["x", "y", "z", "nx", "ny", "nz"].map(|name| format!("property float {name}\n")).concat();
    let ply =
        format!("ply\nformat ascii 1.0\nelement vertex 4\n{properties}element face 0\nend_header\n{rows}");
    assert_cloud(&readings("cloud.ply", ply).unwrap());
    assert_cloud(&readings("cloud.off", format!("NOFF\n4.00000 0 0\n{rows}")).unwrap());
    assert_cloud(&readings("cloud.xyz", rows).unwrap());
}

#[test]
fn a_mesh_given_as_contacts_is_its_vertices_with_a_warning() {
    let file = readings("scan.off", fixture_text("tetrahedron.off")).unwrap();
    assert_eq!((file.readings().len(), file.line(2)), (4, Some(5)));
    assert_warns(&file, "is a mesh");
}

#[test]
fn a_faulty_pcd_is_refused() {
    for (from, to, line, cause) in [
        ("POINTS 4", "POINTS 5", 11, "WIDTH times HEIGHT"),
        ("SIZE 1 4", "SIZE 4", 11, "differ in length"),
        ("SIZE 1 4", "SIZE 1 3", 11, "SIZE 3"),
        ("_ x y", "_ u y", 11, "x, y and z"),
        ("COUNT 3 1", "COUNT 2 2", 11, "`x` must hold one value"),
        ("DATA ascii", "DATA zip", 11, "`zip`"),
        ("4 5 6", "4 5", 14, "11 values"),
        ("0 0 0 7 8 9 7 7 0 -1 0 0\n", "", 14, "cut short"),
        ("-1 0 0\n", "-1 0 0\n1\n", 16, "more data"),
    ] {
        assert_refused(readings("cloud.pcd", fixture_text("cloud.pcd").replace(from, to)), line, cause);
    }
}

#[test]
fn the_stored_binary_files_hold_the_tetrahedron() {
    for name in ["binary.stl", "binary.ply"] {
        assert_tetrahedron(&mesh(name, fixture(name)).unwrap());
    }
    for name in ["binary.pcd", "compressed.pcd"] {
        assert_eq!(
            positions(&readings(name, fixture(name)).unwrap()),
            VERTICES.map(|vertex| vertex.map(f64::from))
        );
    }
}
