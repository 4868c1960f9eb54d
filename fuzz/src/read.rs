//! Feeds each input to the readers under the file name in `FUZZ_NAME`. Run it with `fuzz/run`.

#![no_main]

use std::io::{Cursor, Write};
use std::sync::LazyLock;

use palpate::io::Reader;

static NAME: LazyLock<String> = LazyLock::new(|| std::env::var("FUZZ_NAME").unwrap_or_default());

/// Puts XML in an archive, whose checksum no mutation would get past.
fn package(model: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    writer.start_file("3D/3dmodel.model", stored)?;
    writer.write_all(model)?;
    Ok(writer.finish()?.into_inner())
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let bytes =
        if NAME.ends_with(".model") { package(data).expect("writing to memory") } else { data.to_vec() };
    let reader = Reader::default();
    // A mesh's vertices are read as points first, so only a file that parses is built into a model.
    let error = match reader.readings_from_bytes(&*NAME, bytes.as_slice()) {
        Ok(file) if file.warnings().iter().any(|warning| warning.contains("is a mesh")) => {
            reader.model_from_bytes(&*NAME, bytes).err()
        }
        outcome => outcome.err(),
    };
    assert!(
        error.is_none_or(|error| error.place().is_some() && !error.to_string().contains(char::is_control))
    );
});
