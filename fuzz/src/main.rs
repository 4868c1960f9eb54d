//! Every fuzz target, in one program. Run it with `fuzz/run`.
//!
//! To add a target, write a function that takes bytes and panics on a fault, and give it a row here.

#![no_main]

mod controllers;
mod files;
mod maps;
mod offsets;
mod problems;

use std::sync::LazyLock;

/// A name, the first inputs as shell patterns from the project's root, and the function.
type Target = (&'static str, &'static str, fn(&[u8]));

const TARGETS: &[Target] = &[
    ("stl", "tests/formats/files/*.stl", |data| files::read("input.stl", data)),
    ("obj", "tests/formats/files/*.obj", |data| files::read("input.obj", data)),
    ("off", "tests/formats/files/*.off", |data| files::read("input.off", data)),
    ("ply", "tests/formats/files/*.ply", |data| files::read("input.ply", data)),
    ("3mf", "tests/formats/files/*.model", files::read_in_package),
    ("pcd", "tests/formats/files/*.pcd", |data| files::read("input.pcd", data)),
    ("table", "tests/formats/files/*.csv tests/formats/files/*.txt", files::read_with_options),
    ("grbl", "tests/formats/files/*.log", files::read_with_options),
    ("records", "tests/formats/files/records/*", files::read_with_options),
    ("pmap", "tests/safety/fixtures/*.pmap", maps::read_with_checksum),
    ("bt", "tests/safety/fixtures/*.bt", maps::read_octomap),
    ("scan-log", "tests/safety/fixtures/*.log", maps::read_scan_log),
    ("urdf", "tests/calibrate/fixtures/*.urdf", problems::read_urdf),
    ("problem", "tests/calibrate/fixtures/*.toml experiments/calibration.toml", problems::read_problem),
    ("grbl-replies", "fuzz/seeds/grbl*", controllers::drive_grbl),
    ("linuxcnc-replies", "fuzz/seeds/linuxcnc*", controllers::drive_linuxcnc),
    ("program", "fuzz/seeds/*.nc", offsets::rewrite_program),
    ("report", "fuzz/seeds/*.json", offsets::read_report),
];

/// The target that `FUZZ_TARGET` names. Without one, the program lists them all for `fuzz/run`.
static CHOSEN: LazyLock<fn(&[u8])> = LazyLock::new(|| {
    let name = std::env::var("FUZZ_TARGET").unwrap_or_default();
    let Some(target) = TARGETS.iter().find(|target| target.0 == name) else {
        TARGETS.iter().for_each(|(name, seeds, _)| println!("{name} {seeds}"));
        std::process::exit(0)
    };
    target.2
});

libfuzzer_sys::fuzz_target!(init: LazyLock::force(&CHOSEN), |data: &[u8]| CHOSEN(data));

/// A message must be safe to print: a control character from a file could drive the terminal.
#[track_caller]
fn check_message(message: impl ToString) {
    let message = message.to_string();
    assert!(!message.is_empty() && !message.contains(char::is_control), "{message:?}");
}
