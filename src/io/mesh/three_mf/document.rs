//! One XML part of a 3MF package.

use std::collections::{BTreeSet, HashMap};

use nalgebra::Matrix3x4;
use quick_xml::events::BytesStart;

use super::namespaces::{Step, walk};
use crate::io::limits::{OBJECTS, TRIANGLES, VERTICES, reserve};
use crate::io::mesh::corner;
use crate::io::number::{real, whole};
use crate::io::text::quoted;
use crate::io::unit::FileUnit;
use crate::io::xml::{attribute, bad_xml, missing, required};
use crate::{Point, Result};

/// A use of an object, by the build or by another object.
pub(super) struct Instance {
    /// The part that defines the object, if it is another one.
    pub part: Option<String>,
    pub id: usize,
    pub parent_from_object: Matrix3x4<f64>,
}

#[derive(Default)]
pub(super) struct Object {
    pub vertices: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
    pub components: Vec<Instance>,
    pub is_stand_in: bool,
}

#[derive(Default)]
pub(super) struct Document {
    pub unit: Option<FileUnit>,
    pub objects: HashMap<usize, Object>,
    pub build: Vec<Instance>,
}

/// How much the parts read so far hold.
#[derive(Default)]
pub(super) struct Totals {
    vertices: usize,
    triangles: usize,
    objects: usize,
}

/// Extensions that change a shape, and that a reader therefore may not skip.
const SHAPING: [&str; 5] = ["beamlattice", "booleanshape", "displacementmesh", "levelset", "mirrormesh"];

/// Extensions that a file may require. Each is read, leaves the shape alone, or is refused by an element of [`SHAPING`].
const KNOWN_EXTENSIONS: [&str; 11] = [
    "core",
    "production",
    "material",
    "trianglesets",
    "slice",
    "beamlattice",
    "booleanoperations",
    "displacement",
    "volumetric",
    "implicit",
    "mirroring",
];

impl Document {
    pub fn parse(xml: &str, totals: &mut Totals) -> Result<Self> {
        let mut document = Self::default();
        let mut object = Object::default();
        // The open object's id, and whether it is part of the product and not a printing aid.
        let mut open = None;
        walk(xml, |step| {
            match step {
                Step::Open("vertex", tag) => {
                    totals.vertices = VERTICES.check(totals.vertices + 1)?;
                    reserve(&mut object.vertices, 1)?;
                    object.vertices.push(triple(tag, ["x", "y", "z"], real)?.into());
                }
                Step::Open("triangle", tag) => {
                    totals.triangles = TRIANGLES.check(totals.triangles + 1)?;
                    let vertices = object.vertices.len();
                    object
                        .triangles
                        .push(triple(tag, ["v1", "v2", "v3"], |word| corner(whole(word)?, vertices))?);
                }
                Step::Open("model", tag) => {
                    check_required_extensions(tag)?;
                    document.unit = attribute(tag, "unit")?.as_deref().map(unit).transpose()?;
                }
                Step::Open(name @ ("object" | "component" | "item"), tag) => {
                    totals.objects = OBJECTS.check(totals.objects + 1)?;
                    match name {
                        "component" => object.components.push(instance(tag)?),
                        "item" => document.build.push(instance(tag)?),
                        _ => {
                            open = Some((whole(&required(tag, "id")?)?, is_product(tag)?));
                            object.is_stand_in = is_stand_in(tag)?;
                        }
                    }
                }
                Step::Open(name, _) | Step::Foreign(name) if SHAPING.contains(&name) => {
                    return Err(unsupported!("the 3MF extension <{name}> is not read; export a plain mesh"));
                }
                Step::Close("object") => {
                    let (id, wanted) = open.take().ok_or_else(|| malformed!("objects are nested"))?;
                    let object = Some(std::mem::take(&mut object)).filter(|_| wanted).unwrap_or_default();
                    if document.objects.insert(id, object).is_some() {
                        return Err(malformed!("two objects have the id {id}"));
                    }
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(document)
    }
}

/// The part that a package's relationships name as its model.
pub(super) fn root_part(relationships: &str) -> Result<Option<String>> {
    let mut root = None;
    walk(relationships, |step| {
        if let Step::Open("Relationship", tag) = step
            && attribute(tag, "Type")?.is_some_and(|kind| kind.ends_with("/3dmodel"))
        {
            root = attribute(tag, "Target")?;
        }
        Ok(())
    })?;
    Ok(root)
}

/// Three numbers in one pass over the attributes, as there are millions of these.
fn triple<T>(tag: &BytesStart, names: [&str; 3], parse: impl Fn(&str) -> Result<T>) -> Result<[T; 3]> {
    let mut values = [None, None, None];
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(bad_xml)?;
        if let Some(place) = names.iter().position(|name| *name == attribute.key.0) {
            values[place] = Some(parse(attribute.value.trim_ascii())?);
        }
    }
    match values {
        [Some(a), Some(b), Some(c)] => Ok([a, b, c]),
        _ => Err(missing(tag, names[values.iter().take_while(|value| value.is_some()).count()])),
    }
}

fn unit(name: &str) -> Result<FileUnit> {
    FileUnit::named(name).ok_or_else(|| malformed!("{} is not a unit of length", quoted(name)))
}

fn check_required_extensions(model: &BytesStart) -> Result<()> {
    let prefixes = attribute(model, "requiredextensions")?.unwrap_or_default();
    for prefix in prefixes.split_whitespace().collect::<BTreeSet<_>>() {
        let namespace = attribute(model, &format!("xmlns:{prefix}"))?.unwrap_or_else(|| prefix.into());
        let name = namespace.split_once("/3dmanufacturing/").and_then(|(_, path)| path.split('/').next());
        if !name.is_some_and(|name| KNOWN_EXTENSIONS.contains(&name)) {
            let name = quoted(name.unwrap_or(&namespace));
            return Err(unsupported!(
                "the file requires the unknown 3MF extension {name}; export a plain mesh"
            ));
        }
    }
    Ok(())
}

/// The production and slice extensions can mark a mesh as coarse, or as changed to hide its design.
fn is_stand_in(object: &BytesStart) -> Result<bool> {
    let marks = [attribute(object, "*:modelresolution")?, attribute(object, "*:meshresolution")?];
    Ok(marks.iter().flatten().any(|mark| mark != "fullres"))
}

fn is_product(object: &BytesStart) -> Result<bool> {
    Ok(!matches!(attribute(object, "type")?.as_deref(), Some("support" | "solidsupport" | "other")))
}

fn instance(tag: &BytesStart) -> Result<Instance> {
    let mut parent_from_object = Matrix3x4::identity();
    if let Some(text) = attribute(tag, "transform")? {
        let numbers = text.split_ascii_whitespace().take(13).map(real).collect::<Result<Vec<_>>>()?;
        if numbers.len() != 12 {
            return Err(malformed!("a transform needs twelve numbers"));
        }
        // 3MF multiplies row vectors, so its rows are our columns.
        parent_from_object = Matrix3x4::from_column_slice(&numbers);
    }
    let (part, id) = (attribute(tag, "*:path")?, whole(&required(tag, "objectid")?)?);
    Ok(Instance { part, id, parent_from_object })
}
