//! The folder in which a page is followed.

use std::fs;
use std::path::Path;

use tempfile::TempDir;

use crate::page::Page;
use crate::root;

/// Files that a reader would bring, and what stands in for each.
const STAND_INS: [(&str, &str); 3] = [
    ("scara.urdf", "tests/calibrate/fixtures/scara.urdf"),
    ("more.log", "tests/safety/fixtures/two-scans.log"),
    ("vise.stl", "tests/manual/files/vise.off"),
];

/// A new folder that holds:
/// - `models/`, `experiments/` and an empty `plots/`, as a clone does;
/// - the files that the manual shows, so that one page can use another's set-up;
/// - what a reader would bring: `tests/manual/files/`, and each model as `NAME.off` and `NAME.stl`.
pub fn furnished(manual: &[Page]) -> TempDir {
    let folder = TempDir::new().unwrap();
    let place = |name: &str| folder.path().join(name);
    fs::create_dir(place("plots")).unwrap();
    for name in ["models", "experiments"] {
        copy_files(&root().join(name), &place(name));
    }
    for (name, text) in manual.iter().flat_map(Page::files) {
        assert!(!place(name).exists(), "the manual shows two files that are named {name}");
        fs::write(place(name), text).unwrap();
    }
    copy_files(&root().join("tests/manual/files"), folder.path());
    for (name, fixture) in STAND_INS {
        fs::copy(root().join(fixture), place(name)).unwrap();
    }
    copy_files(&root().join("models"), folder.path());
    // A mesh's format is found from its content, so these need no converting.
    for model in fs::read_dir(place("models")).unwrap().map(|entry| entry.unwrap()) {
        fs::copy(model.path(), folder.path().join(model.file_name()).with_extension("stl")).unwrap();
    }
    folder
}

fn copy_files(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for file in fs::read_dir(from).unwrap().map(|entry| entry.unwrap()).filter(|entry| entry.path().is_file())
    {
        fs::copy(file.path(), to.join(file.file_name())).unwrap();
    }
}
