//! 3MF: a ZIP archive of XML parts. Every item of the build goes into one mesh.

mod document;
mod namespaces;

use std::collections::HashMap;
use std::io::Cursor;
use std::rc::Rc;

use document::{Document, Instance, Totals, root_part};
use nalgebra::Matrix3x4;
use zip::ZipArchive;

use super::Shape;
use crate::io::Unit;
use crate::io::limits::{NESTING, OBJECTS, TRIANGLES, UNPACKED_BYTES, VERTICES, reserve};
use crate::io::text::{decode, quoted, read_all};
use crate::{Error, Result};

pub(in crate::io) fn parse(bytes: &[u8]) -> Result<Shape> {
    let mut package = Package::open(bytes)?;
    let root = package.root()?;
    let document = package.document(root)?;
    let unit = document.unit.unwrap_or(Unit::Millimetre.into());
    // Copies can multiply a small file past any memory, so all are counted before one is made.
    let mut instances = Instances::default();
    for item in &document.build {
        package.instantiate(root, item, &Matrix3x4::identity(), 1, &mut instances)?;
    }
    if package.documents.values().any(|part| part.unit.is_some_and(|stated| stated != unit)) {
        return Err(unsupported!("the parts of the package state different units"));
    }
    let mut shape = Shape { unit: Some(unit), ..Shape::default() };
    reserve(&mut shape.vertices, instances.vertices)?;
    for (document, id, build_from_object) in instances.list {
        let object = &document.objects[&id];
        let first = shape.vertices.len() as u32;
        let placed = object.vertices.iter().map(|vertex| build_from_object * vertex.to_homogeneous());
        shape.vertices.extend(placed.map(crate::Point::from));
        let mirrored = build_from_object.fixed_columns::<3>(0).determinant() < 0.0;
        for triangle in &object.triangles {
            let [a, b, c] = triangle.map(|corner| first + corner);
            shape.add_face(&if mirrored { [a, c, b] } else { [a, b, c] })?;
        }
    }
    Ok(shape)
}

#[derive(Default)]
struct Instances {
    list: Vec<(Rc<Document>, usize, Matrix3x4<f64>)>,
    vertices: usize,
    triangles: usize,
}

struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    /// Each part's place in the archive, by [`key`].
    parts: HashMap<String, usize>,
    documents: HashMap<usize, Rc<Document>>,
    unpacked: usize,
    totals: Totals,
}

/// Part names are compared without their first slash and their letter case.
fn key(name: &str) -> String {
    name.replace('\\', "/").replace("%20", " ").trim_start_matches('/').to_lowercase()
}

fn damaged(error: impl std::fmt::Display) -> Error {
    malformed!("the 3MF archive is damaged or cut short ({error})")
}

impl<'a> Package<'a> {
    fn open(bytes: &'a [u8]) -> Result<Self> {
        let archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let name = |index| Some((key(&archive.name_for_index(index)?.ok()?), index));
        let parts = (0..archive.len()).filter_map(name).collect();
        Ok(Self { archive, parts, documents: HashMap::new(), unpacked: 0, totals: Totals::default() })
    }

    fn root(&mut self) -> Result<usize> {
        let relationships = self.parts.get("_rels/.rels").copied();
        let named = relationships.map(|part| root_part(&self.text(part)?)).transpose()?.flatten();
        let root = self.parts.get(&key(named.as_deref().unwrap_or("3D/3dmodel.model"))).copied();
        let advice = "this ZIP archive holds no 3MF model; unpack it or, if it is a workbook, save it as CSV";
        root.ok_or_else(|| Error::Unsupported(advice.into()))
    }

    fn text(&mut self, part: usize) -> Result<String> {
        let entry = self.archive.by_index(part).map_err(damaged)?;
        let size = entry.size();
        UNPACKED_BYTES.check(self.unpacked.saturating_add(usize::try_from(size).unwrap_or(usize::MAX)))?;
        let bytes = read_all(entry, size, UNPACKED_BYTES).map_err(|error| match error {
            Error::Io(error) => damaged(error),
            other => other,
        })?;
        self.unpacked = UNPACKED_BYTES.check(self.unpacked + bytes.len())?;
        decode(bytes)
    }

    fn document(&mut self, part: usize) -> Result<Rc<Document>> {
        if !self.documents.contains_key(&part) {
            let document = Document::parse(&self.text(part)?, &mut self.totals)?;
            self.documents.insert(part, Rc::new(document));
        }
        Ok(Rc::clone(&self.documents[&part]))
    }

    /// Lists the object that `instance`, found in `part`, uses, and all that it uses in turn.
    fn instantiate(
        &mut self,
        mut part: usize,
        instance: &Instance,
        build_from_parent: &Matrix3x4<f64>,
        depth: usize,
        instances: &mut Instances,
    ) -> Result<()> {
        NESTING.check(depth)?;
        if let Some(name) = &instance.part {
            let found = self.parts.get(&key(name));
            part = *found.ok_or_else(|| malformed!("the archive has no part {}", quoted(name)))?;
        }
        let (document, id) = (self.document(part)?, instance.id);
        let object = document.objects.get(&id);
        let object = object.ok_or_else(|| malformed!("no object has the id {id}"))?;
        if object.is_stand_in {
            return Err(unsupported!(
                "object {id} is marked as a coarse or disguised stand-in for the part; export the true mesh"
            ));
        }
        let mut build_from_object = build_from_parent.fixed_columns::<3>(0) * instance.parent_from_object;
        build_from_object.set_column(3, &(build_from_object.column(3) + build_from_parent.column(3)));
        OBJECTS.check(instances.list.len() + 1)?;
        instances.triangles = TRIANGLES.check(instances.triangles + object.triangles.len())?;
        instances.vertices = VERTICES.check(instances.vertices + object.vertices.len())?;
        instances.list.push((Rc::clone(&document), id, build_from_object));
        let mut components = object.components.iter();
        components.try_for_each(|used| self.instantiate(part, used, &build_from_object, depth + 1, instances))
    }
}
