//! Tells formats apart, by content first, so that a pipe or a wrong extension does no harm.

use std::path::Path;

use super::mesh::{Shape, obj, off, ply, stl, three_mf};
use super::points::{grbl, pcd, records};
use super::text::{Lines, decode, narrow};
use crate::{Error, Result};

/// A file, parsed as far as is possible without the user's options.
pub(super) enum Parsed {
    /// Vertices, with or without faces.
    Shape(Shape),
    Grbl(String),
    /// Rows of a table, or points among other text. The options may decide which.
    Table {
        text: String,
        /// The extension says that this is a range scan, whose first columns are x, y and z.
        is_scan: bool,
    },
}

const EXPORT_A_MESH: &str =
    "which holds exact surfaces and no triangles; export a mesh (STL, 3MF, OBJ or PLY) from your CAD program";

const STEP_ADVICE: &str = "this is a STEP file, which holds exact surfaces and no triangles; export a mesh, \
    or make one with `python -m palpate.step IN OUT.3mf`, from the Python package `palpate[step]`";

pub(super) fn parse(path: &Path, bytes: Vec<u8>) -> Result<Parsed> {
    let extension = ending(path);
    if stl::has_binary_size(&bytes) {
        return stl::parse_binary(&bytes).map(Parsed::Shape);
    }
    refuse_foreign(&extension, &bytes)?;
    if bytes.starts_with(b"PK\x03\x04") || extension == "3mf" {
        return three_mf::parse(&bytes).map(Parsed::Shape);
    }
    let bytes = narrow(bytes)?;
    if ply::is_ply(&bytes) {
        return ply::parse(bytes).map(Parsed::Shape);
    }
    if pcd::is_pcd(&bytes) {
        return pcd::parse(bytes).map(Parsed::Shape);
    }
    if stl::is_binary(&bytes, extension == "stl") {
        return stl::parse_binary(&bytes).map(Parsed::Shape);
    }
    parse_text(&extension, decode(bytes)?)
}

pub(super) fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn parse_text(extension: &str, text: String) -> Result<Parsed> {
    if text.trim().is_empty() {
        return Err(malformed!("the file is empty"));
    }
    let first = Lines::new(&text).placing(Lines::next_content)?.unwrap_or_default();
    if first.starts_with("ISO-10303-21") {
        return Err(Error::Unsupported(STEP_ADVICE.into()));
    }
    if text.get(72..80).is_some_and(|end| end.starts_with('S') && end[1..].trim().parse() == Ok(1)) {
        return Err(unsupported!("this is an IGES file, {EXPORT_A_MESH}"));
    }
    let shape = match extension {
        _ if off::has_keyword(first) => off::parse(&text),
        _ if stl::is_text(&text) => stl::parse_text(&text),
        _ if obj::is_obj(&text) => obj::parse(&text),
        "off" => off::parse(&text),
        "stl" => stl::parse_text(&text),
        "obj" => obj::parse(&text),
        "ply" => ply::parse(text.into_bytes()),
        "pcd" => pcd::parse(text.into_bytes()),
        _ if grbl::is_grbl(&text) => return Ok(Parsed::Grbl(text)),
        _ => {
            let is_scan = matches!(extension, "xyz" | "xyzn" | "xyzrgb" | "pts" | "asc");
            return Ok(Parsed::Table { text: records::with_whole_statements(text), is_scan });
        }
    };
    shape.map(Parsed::Shape)
}

/// Says what to do with the files that people try and palpate does not read.
fn refuse_foreign(extension: &str, bytes: &[u8]) -> Result<()> {
    let advice = match extension {
        "step" | "stp" | "stpz" => STEP_ADVICE.into(),
        "iges" | "igs" => format!("this is an IGES file, {EXPORT_A_MESH}"),
        "sldprt" | "sldasm" | "ipt" | "iam" | "f3d" | "fcstd" | "catpart" | "prt" | "x_t" | "x_b" | "sat"
        | "3dm" | "brep" | "dwg" => format!("this is a CAD program's own file, {EXPORT_A_MESH}"),
        "glb" | "gltf" | "fbx" | "dae" | "amf" | "blend" | "wrl" | "dxf" => {
            format!("palpate does not read .{extension} files; export the mesh as STL, 3MF, OBJ or PLY")
        }
        "las" | "laz" | "e57" | "ptx" => {
            format!("palpate does not read .{extension} files; export the points as PLY, PCD or XYZ")
        }
        "xlsx" | "xlsm" | "xls" | "ods" | "numbers" => "this is a workbook; save the sheet as CSV".into(),
        _ if bytes.starts_with(b"\x1f\x8b\x08") => "the file is compressed with gzip; unpack it first".into(),
        _ => return Ok(()),
    };
    Err(Error::Unsupported(advice))
}
