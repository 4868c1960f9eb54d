//! `palpate info`, and the options that every command reads files with.

use std::io::Write;
use std::process::{Command, Output, Stdio};

use serde_json::{Value, json};

use crate::common::{fixture, in_repository, with_file};
use crate::meshes::binary_stl;

fn info(arguments: &[&str], input: &[u8]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_palpate"));
    command.current_dir(in_repository("")).arg("info").args(arguments);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap()
}

fn parsed(output: &Output) -> Value {
    assert!(output.status.success(), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn a_mesh_is_described_in_text_and_json() {
    let text = "model       block\ntriangles   12\nfaces       6\narea        9800 mm²\nwatertight  yes\n\
                symmetry    4 rotations\nsize        60 × 40 × 25 mm\nbounds      (0, 0, 0) to (60, 40, 25)\n";
    let printed = String::from_utf8(info(&["models/block.off"], b"").stdout).unwrap();
    let (summary, planes) = printed.split_once("planes ").unwrap();
    assert_eq!((summary, planes.lines().count()), (text, 6));
    let found = parsed(&info(&["-", "--json", "--model-unit", "m"], &binary_stl("solid")));
    assert_eq!(found["bounds"], json!([[0.0, 0.0, 0.0], [2000.0, 3000.0, 4000.0]]));
    let keys = ["type", "format", "triangles", "faces", "watertight", "symmetry"];
    assert_eq!(json!(keys.map(|key| &found[key])), json!(["info", 1, 4, 4, true, {"kind": "none"}]));
}

#[test]
fn points_come_from_standard_input_with_their_warnings_apart() {
    let output = info(&["-", "--json", "--offset", "-1,0,1.5"], &fixture("grbl.log"));
    let found = parsed(&output);
    assert_eq!(found["bounds"], json!([[11.5, -3.25, 0.375], [29.0, 8.0, 41.5]]));
    assert_eq!((&found["points"], &found["skipped"]), (&json!(2), &json!(3)));
    assert!(String::from_utf8(output.stderr).unwrap().starts_with("warning: standard input: skipped"));
}

#[test]
fn options_settle_an_ambiguous_table() {
    let table = b"1\t1,000\t2\t3\t0\t0\t1\n";
    let refused = info(&["-"], table);
    assert_eq!((refused.status.code(), refused.stdout.len()), (Some(1), 0));
    assert!(String::from_utf8(refused.stderr).unwrap().starts_with("error: standard input, line 1: "));
    let options = "- --json --columns _,x,y,z,nx,ny,nz --decimal-mark comma --point-unit m --ignore-normals";
    let found = parsed(&info(&options.split(' ').collect::<Vec<_>>(), table));
    assert_eq!((&found["bounds"][0], &found["normals"]), (&json!([1000.0, 2000.0, 3000.0]), &json!(0)));
    for mistake in
        [["--columns", "x,y"], ["--offset", "1,2"], ["--offset", "nan,0,0"], ["--point-unit", "yd"]]
    {
        assert_eq!(info(&["a.csv", mistake[0], mistake[1]], b"").status.code(), Some(2));
    }
}

#[test]
fn a_models_name_stays_plain_text() {
    let name = if cfg!(windows) { "a & b's" } else { "<a> & \"b\"\\\x1b" };
    with_file(&format!("{name}.stl"), binary_stl(""), |path| {
        let path = path.to_str().unwrap();
        assert_eq!(parsed(&info(&[path, "--json"], b""))["model"], name);
        assert!(!info(&[path], b"").stdout.contains(&0x1b));
    });
}

#[test]
fn a_closed_output_pipe_is_no_panic() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = Command::new(env!("CARGO_BIN_EXE_palpate"));
    let output = command.arg("info").arg(in_repository("models/block.off")).stdout(writer).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
}
