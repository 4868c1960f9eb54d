//! Damaged files give a result or an error that names the file. None panics or hangs.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::clouds::binary_pcd;
use crate::common::{fixture, mesh, readings};
use crate::meshes::{binary_ply, binary_stl};
use crate::packages::package;

/// Each file under a name that leads to its reader.
fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let stored = [
        "tetrahedron.stl",
        "tetrahedron.obj",
        "tetrahedron.off",
        "tetrahedron.ply",
        "package.model",
        "cloud.pcd",
        "contacts.csv",
        "linuxcnc.txt",
        "grbl.log",
        "two_speeds.log",
        "records/abb.mod",
        "records/dmis.dmo",
        "records/inspection.txt",
        "records/kuka.dat",
        "records/marlin.txt",
        "records/pcdmis.txt",
        "records/tinyg.txt",
        "records/ur.txt",
        "log_format_1.csv",
    ];
    let made = [
        ("binary.stl", binary_stl("solid")),
        ("little.ply", binary_ply(false, "\n")),
        ("big.ply", binary_ply(true, "\r\n")),
        ("binary.pcd", binary_pcd(false)),
        ("compressed.pcd", binary_pcd(true)),
        ("archive.3mf", package(fixture("package.model"))),
        ("scan.xyz", b"1.5 2 3 0 0 1\nnan nan nan 0 0 0\n4 5 6 1 0 0\n".into()),
        ("concave.obj", b"v 0 0 0\nv 4 0 0\nv 4 4 1\nv 2 1 0\nv 0 4 0\nf 1 2 3 4 5\n".into()),
    ];
    stored.map(|name| (name, fixture(name))).into_iter().chain(made).collect()
}

/// Whether the bytes read as a part or as contacts.
fn reads(name: &str, bytes: &[u8]) -> bool {
    // The archive's checksum would stop damaged XML before its parser.
    let bytes = if name == "package.model" { package(bytes) } else { bytes.to_vec() };
    let outcomes = [mesh(name, &bytes).err(), readings(name, &bytes).err()];
    for error in outcomes.iter().flatten() {
        let message = error.to_string();
        assert!(message.starts_with(name) && message.len() < 500, "{message}");
        assert!(!message.contains(char::is_control), "{message:?}");
    }
    outcomes.iter().any(Option::is_none)
}

#[derive(Clone, Debug)]
enum Edit {
    Set(Index, u8),
    Remove(Index, usize),
    Insert(Index, &'static str),
    Copy(Index, Index, usize),
    ReplaceWord(Index, &'static str),
}

const TOKENS: &[&str] = &[
    "\n",
    "\r",
    "\0",
    " ",
    "\t",
    ",",
    ";",
    "\"",
    "#",
    "\\\n",
    "/",
    "-",
    ".",
    "é",
    "\u{feff}",
    "[",
    "<",
    "0",
    "-1",
    "3",
    "nan",
    "inf",
    "1e308",
    "1e29",
    "1e-320",
    "4294967295",
    "18446744073709551615",
    "-9223372036854775808",
    "x",
];

fn edit() -> impl Strategy<Value = Edit> {
    prop_oneof![
        any::<(Index, u8)>().prop_map(|(at, byte)| Edit::Set(at, byte)),
        (any::<Index>(), 1..20usize).prop_map(|(at, length)| Edit::Remove(at, length)),
        (any::<Index>(), select(TOKENS)).prop_map(|(at, token)| Edit::Insert(at, token)),
        (any::<(Index, Index)>(), 1..60usize).prop_map(|((from, to), length)| Edit::Copy(from, to, length)),
        (any::<Index>(), select(TOKENS)).prop_map(|(at, token)| Edit::ReplaceWord(at, token)),
    ]
}

impl Edit {
    fn apply(&self, bytes: &mut Vec<u8>) {
        let span = |at: &Index, length: usize| {
            let start = at.index(bytes.len() + 1);
            start..bytes.len().min(start + length)
        };
        let (range, new) = match self {
            Self::Set(at, byte) => (span(at, 1), vec![*byte]),
            Self::Remove(at, length) => (span(at, *length), Vec::new()),
            Self::Insert(at, token) => (span(at, 0), token.as_bytes().into()),
            Self::Copy(from, to, length) => (span(to, 0), bytes[span(from, *length)].into()),
            Self::ReplaceWord(at, token) => {
                let (before, after) = bytes.split_at(span(at, 0).start);
                let in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || b".-".contains(byte);
                let start = before.len() - before.iter().rev().take_while(in_word).count();
                (start..before.len() + after.iter().take_while(in_word).count(), token.as_bytes().into())
            }
        };
        bytes.splice(range, new);
    }
}

#[test]
fn every_reader_survives_a_cut_at_every_byte() {
    for (name, bytes) in samples() {
        assert!(reads(name, &bytes), "{name}");
        assert!((0..bytes.len()).filter(|&length| !reads(name, &bytes[..length])).count() > 0, "{name}");
    }
}

#[test]
fn every_reader_survives_random_edits() {
    let config =
        Config { cases: 1000, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() };
    for (name, bytes) in samples() {
        let outcome = TestRunner::new(config.clone()).run(&prop::collection::vec(edit(), 1..4), |edits| {
            let mut damaged = bytes.clone();
            edits.iter().for_each(|edit| edit.apply(&mut damaged));
            reads(name, &damaged);
            Ok(())
        });
        assert!(outcome.is_ok(), "{name}: {outcome:?}");
    }
}
