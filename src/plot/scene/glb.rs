//! The scene as binary glTF 2.0. Lines are thin rods, since many viewers draw only triangles.

use plotters::style::RGBColor;
use serde_json::{Value, json};

use super::{PATH, RAY, Scene, Solid, shapes};
use crate::Result;
use crate::error::within_limit;
use crate::geometry::{Point, Vector, turn_between};
use crate::io::Unit;

/// The radii of lines and of the marks at contacts, as shares of the scene's diagonal.
const LINE: f64 = 0.0012;
const MARK: f64 = 0.005;
/// The format's numbers for 32-bit floats, and for a view that holds vertices.
const FLOAT: u32 = 5126;
const ARRAY_BUFFER: u32 = 34962;

pub(super) fn bytes(scene: &Scene, unit: Unit) -> Result<Vec<u8>> {
    let size = scene.focus.diagonal();
    let rods = |lines: &[[Point; 2]]| {
        lines.iter().flat_map(|&line| shapes::cylinder(line, LINE * size, 6)).collect()
    };
    let contacts = scene.ends.iter().filter(|(_, is_contact)| *is_contact);
    let marks = [
        Solid::new("paths", PATH, rods(&scene.paths)),
        Solid::new("rays", RAY, rods(&scene.rays)),
        Solid::new(
            "contacts",
            RAY,
            contacts
                .flat_map(|(contact, _)| {
                    shapes::cylinder(
                        [-1.0, 1.0].map(|end| contact + scene.up * end * MARK * size),
                        MARK * size,
                        8,
                    )
                })
                .collect(),
        ),
    ];
    let solids: Vec<&Solid> = scene
        .solids
        .iter()
        .chain(&scene.probe)
        .chain(&marks)
        .filter(|solid| !solid.triangles.is_empty())
        .collect();

    // Vertices are single precision, so they are kept small and the node carries the offset.
    let (middle, mut buffer) = (scene.focus.centre(), Vec::new());
    let (mut views, mut accessors) = (Vec::new(), Vec::new());
    for solid in &solids {
        let vertices: Vec<nalgebra::Vector3<f32>> =
            solid.corners().map(|corner| (corner - middle).cast()).collect();
        let [min, max] =
            vertices.iter().fold([vertices[0]; 2], |[min, max], vertex| [min.inf(vertex), max.sup(vertex)]);
        accessors.push(json!({"bufferView": views.len(), "componentType": FLOAT, "count": vertices.len(), "type": "VEC3", "min": min, "max": max}));
        views.push(json!({"buffer": 0, "byteOffset": buffer.len(), "byteLength": 12 * vertices.len(), "target": ARRAY_BUFFER}));
        buffer.extend(vertices.iter().flatten().flat_map(|coordinate| coordinate.to_le_bytes()));
    }
    let each = |entry: &dyn Fn(usize, &Solid) -> Value| {
        solids.iter().enumerate().map(|(number, solid)| entry(number, solid)).collect::<Vec<_>>()
    };
    let mut nodes = each(&|number, solid| json!({"name": solid.name, "mesh": number, "translation": middle}));
    let (rotation, scale) =
        (turn_between(&scene.up, &Vector::y()), Vector::repeat(unit.factor_to(Unit::Metre)));
    nodes.push(json!({"name": "world", "children": (0..solids.len()).collect::<Vec<_>>(), "rotation": rotation, "scale": scale}));
    let document = json!({
        "asset": {"version": "2.0", "generator": "palpate"},
        "scene": 0,
        "scenes": [{"nodes": [solids.len()]}],
        "nodes": nodes,
        "meshes": each(&|number, solid| json!({"name": solid.name, "primitives": [{"attributes": {"POSITION": number}, "material": number}]})),
        "materials": each(&|_, solid| material(solid.colour)),
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": buffer.len()}],
    });
    let mut text = document.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let length = 28 + text.len() + buffer.len();
    within_limit("bytes in a .glb file", length as u64, u32::MAX.into())?;
    let [version, length, of_text, of_buffer] =
        [2, length, text.len(), buffer.len()].map(|number| (number as u32).to_le_bytes());
    Ok([&b"glTF"[..], &version, &length, &of_text, b"JSON", &text, &of_buffer, b"BIN\0", &buffer].concat())
}

fn material(RGBColor(r, g, b): RGBColor) -> Value {
    let [r, g, b] = [r, g, b].map(|channel| (f64::from(channel) / 255.0).powf(2.2));
    json!({"pbrMetallicRoughness": {"baseColorFactor": [r, g, b, 1.0], "metallicFactor": 0.0, "roughnessFactor": 0.7}, "doubleSided": true})
}
