use std::io::{Cursor, Write};

use palpate::io::{Reader, Unit};
use palpate::{Model, Point};
use zip::write::SimpleFileOptions;

use crate::common::{assert_refused, fixture_text, mesh, resaved};

pub fn archive(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        writer.start_file(*name, SimpleFileOptions::default()).unwrap();
        writer.write_all(content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub fn package(model: impl AsRef<[u8]>) -> Vec<u8> {
    archive(&[("3D/3dmodel.model", model.as_ref())])
}

/// The tetrahedron turned a quarter about z and moved along x, then stretched along y and raised.
#[track_caller]
fn assert_placed(model: &Model, scale: f64) {
    assert!((model.bounds().min() - Point::new(7.0, 0.0, 1.0) * scale).norm() < 1e-12 * scale);
    assert!((model.bounds().max() - Point::new(10.0, 4.0, 5.0) * scale).norm() < 1e-12 * scale);
    assert!(model.is_watertight());
}

#[test]
fn inches_are_converted_in_vertices_and_translations_alike() {
    let text = fixture_text("package.model");
    for (_, bytes) in resaved(&text) {
        assert_placed(&mesh("part", package(bytes)).unwrap(), 25.4);
    }
    // The model unit is for files that state none, and a 3MF file always does.
    let reader = Reader::new(Unit::Metre).with_model_unit(Unit::Inch);
    for (unit, scale) in
        [("unit=\"micron\"", 1e-6), ("unit='centimeter'", 0.01), ("unit=\"foot\"", 0.3048), ("", 0.001)]
    {
        let bytes = package(text.replace("unit=\"inch\"", unit));
        assert_placed(&reader.model_from_bytes("part.3mf", bytes).unwrap(), scale);
    }
}

#[test]
fn the_first_of_two_like_attributes_counts() {
    let twice = r#"<item p:path="/3D/3dmodel.model" v:path="C:/a.stl" "#;
    assert_placed(
        &mesh("part", package(fixture_text("package.model").replace("<item ", twice))).unwrap(),
        25.4,
    );
}

#[test]
fn objects_are_found_through_relationships_and_other_parts() {
    let relationships = br#"<Relationships><Relationship Target="/Thumb.png" Type="x/thumbnail"/>
        <Relationship Target="/3D/Root.model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
        </Relationships>"#;
    let root = br#"<m:model unit="inch"><m:resources><m:object id="1"><m:components>
        <m:component p:path="/3D/Objects/a%20b.model" objectid="2" transform="1 0 0 0 2 0 0 0 1 0 0 1"/>
        </m:components></m:object></m:resources><m:build><m:item objectid="1"/></m:build></m:model>"#;
    let with_part = |part: String| {
        let parts = [
            ("_rels/.rels", &relationships[..]),
            ("3d/root.model", root),
            ("3D/Objects/a b.model", part.as_bytes()),
        ];
        mesh("part.3mf", archive(&parts))
    };
    assert_placed(&with_part(fixture_text("package.model")).unwrap(), 25.4);
    assert_refused(
        with_part(fixture_text("package.model").replace("inch", "meter")),
        None,
        "different units",
    );
}

#[test]
fn every_item_is_built_but_no_support() {
    let text = fixture_text("package.model")
        .replace("</build>", r#"<item objectid="1" transform="-1 0 0 0 1 0 0 0 1 0 0 0"/></build>"#);
    let both = mesh("part.3mf", package(&text)).unwrap();
    assert_eq!((both.triangle_count(), both.bounds().min().x), (8, -50.8));
    let supported = text.replace(r#"<object id="2">"#, r#"<object id="2" type="support">"#);
    assert_eq!(mesh("part.3mf", package(supported)).unwrap().triangle_count(), 4);
}

#[test]
fn a_faulty_package_is_refused() {
    let text = fixture_text("package.model");
    for (from, to, line, cause) in [
        ("inch", "cubit", Some(2), "`cubit`"),
        (r#" y="3""#, "", Some(9), "no `y`"),
        (r#"v3="2""#, r#"v3="4""#, Some(13), "vertex 4"),
        (" 10 0 0", " 10 0", Some(18), "twelve"),
        (r#"<object id="2">"#, r#"<object id="1">"#, Some(19), "two objects"),
        ("</mesh>", "<b:beamlattice/></mesh>", Some(15), "plain mesh"),
        ("</model>\n", "", Some(22), "cut short"),
        (r#"objectid="1""#, r#"objectid="7""#, None, "id 7"),
        (r#"objectid="1""#, r#"objectid="1" p:path="/gone.model""#, None, "no part"),
        (r#"objectid="1""#, r#"objectid="2""#, None, "nesting"),
    ] {
        assert_refused(mesh("part.3mf", package(text.replace(from, to))), line, cause);
    }
    let whole = package(text);
    assert_refused(mesh("part.3mf", &whole[..whole.len() / 2]), None, "damaged");
    assert_refused(mesh("sheet", archive(&[("xl/workbook.xml", b"")])), None, "CSV");
}

#[test]
fn elements_of_other_namespaces_are_passed_over() {
    let text = fixture_text("package.model");
    for foreign in [
        r#"<q:marks xmlns:q="urn:vendor"><q:vertex x="500" y="0" z="0"/></q:marks>"#,
        r#"<q:marks xmlns:q="urn:vendor"><vertex x="500" y="0" z="0"/><object/></q:marks>"#,
        r#"<vertex xmlns="urn:vendor" x="500" y="0" z="0"/>"#,
    ] {
        assert_placed(
            &mesh("part.3mf", package(text.replace("<mesh>", &format!("<mesh>{foreign}")))).unwrap(),
            25.4,
        );
    }
}

#[test]
fn only_known_extensions_may_be_required() {
    let requiring = |namespace: &str| {
        let model = format!(r#"<model xmlns:q="{namespace}" requiredextensions="q" "#);
        mesh("part.3mf", package(fixture_text("package.model").replace("<model ", &model)))
    };
    assert_placed(&requiring("http://schemas.microsoft.com/3dmanufacturing/material/2015/02").unwrap(), 25.4);
    assert_refused(requiring("urn:vendor"), 2, "extension `urn:vendor`");
    assert_refused(
        requiring("http://schemas.microsoft.com/3dmanufacturing/securecontent/2019/04"),
        2,
        "`securecontent`",
    );
}

#[test]
fn a_stand_in_is_not_taken_for_the_part() {
    let marked =
        |mark: &str| mesh("part.3mf", package(fixture_text("package.model").replace("type=\"model\"", mark)));
    assert_placed(&marked("pa:modelresolution='fullres'").unwrap(), 25.4);
    for mark in
        ["pa:modelresolution='lowres'", "pa:modelresolution='obfuscated'", "s:meshresolution='lowres'"]
    {
        assert_refused(marked(mark), None, "stand-in");
    }
}
