use std::fmt::Debug;
use std::path::{Path, PathBuf};

use palpate::io::{Reader, Readings};
use palpate::{Contact, Model, Result};

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(in_repository("tests/formats/files").join(name)).unwrap()
}

/// Runs `read` on a file of this name and content.
pub fn with_file<T>(name: &str, content: impl AsRef<[u8]>, read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    read(&path)
}

pub fn mesh(name: &str, content: impl AsRef<[u8]>) -> Result<Model> {
    Reader::default().model_from_bytes(name, content.as_ref())
}

pub fn readings(name: &str, content: impl AsRef<[u8]>) -> Result<Readings> {
    readings_with(&Reader::default(), name, content)
}

pub fn readings_with(reader: &Reader, name: &str, content: impl AsRef<[u8]>) -> Result<Readings> {
    reader.readings_from_bytes(name, content.as_ref())
}

pub fn contacts(file: &Readings) -> Vec<Contact> {
    file.readings().iter().filter_map(|reading| reading.contact().copied()).collect()
}

pub fn positions(file: &Readings) -> Vec<[f64; 3]> {
    contacts(file).iter().map(|contact| contact.position().into()).collect()
}

/// Asserts an error that names its file, this line and this cause.
#[track_caller]
pub fn assert_refused<T: Debug>(result: Result<T>, line: impl Into<Option<usize>>, cause: &str) {
    let error = result.unwrap_err();
    let place = error.place().unwrap();
    assert!(place.file.is_some() && place.line == line.into(), "wrong place: {error}");
    assert!(error.cause().to_string().contains(cause), "wrong cause: {error}");
}

#[track_caller]
pub fn assert_warns(file: &Readings, about: &str) {
    assert!(file.warnings().iter().any(|warning| warning.contains(about)), "{:?}", file.warnings());
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * expected.abs(), "{found} is not {expected}");
}

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// The text in each encoding and with each line end that an editor may give it.
pub fn resaved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        ("as it is", text.into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("CRCRLF", text.replace('\n', "\r\r\n").into()),
        ("no last line end", text.trim_end_matches('\n').into()),
        ("blank lines around", format!("\n{text}\n \n").into()),
        ("trailing spaces", text.replace('\n', "  \n").into()),
        ("Ctrl-Z", format!("{text}\x1a").into()),
        ("UTF-8 mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE, no mark", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE, no mark", utf16(text, u16::to_be_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(text).0.into()),
        ("Shift JIS", encoding_rs::SHIFT_JIS.encode(&text.replace('ü', "部品")).0.into()),
    ]
}

pub fn fixture_text(name: &str) -> String {
    String::from_utf8(fixture(name)).unwrap().replace('\r', "")
}
