//! Meshes, contacts and scans.

use std::io::{Cursor, Write};

use palpate::io::Reader;

use crate::check_message;

pub fn read(name: &str, data: &[u8]) {
    read_with(&Reader::default(), name, data);
}

/// The options lead to other parts of the readers of text.
pub fn read_with_options(data: &[u8]) {
    read("input.txt", data);
    let reader = Reader::default().with_lines("1").with_columns("x,y,z").expect("known names");
    read_with(&reader, "input.txt", data);
}

/// Puts XML in an archive, whose checksum no mutation would get past.
pub fn read_in_package(model: &[u8]) {
    let package = || -> zip::result::ZipResult<Vec<u8>> {
        let stored =
            zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
        writer.start_file("3D/3dmodel.model", stored)?;
        writer.write_all(model)?;
        Ok(writer.finish()?.into_inner())
    };
    read("input.3mf", &package().expect("writing to memory"));
}

fn read_with(reader: &Reader, name: &str, data: &[u8]) {
    // A mesh's vertices are read as points first, so only a file that parses is built into a model.
    let outcome = reader.readings_from_bytes(name, data).and_then(|file| {
        file.warnings().iter().for_each(check_message);
        let is_mesh = file.warnings().iter().any(|warning| warning.contains("is a mesh"));
        if is_mesh { reader.model_from_bytes(name, data).map(drop) } else { Ok(()) }
    });
    if let Err(error) = outcome {
        assert!(error.place().is_some(), "{error}");
        check_message(error);
    }
}
