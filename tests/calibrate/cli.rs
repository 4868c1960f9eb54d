//! `palpate solve` and the calibration experiment, as users run them.

use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

use crate::{assert_near, fixture};

fn palpate(folder: &Path, arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_palpate")).current_dir(folder).args(arguments).output().unwrap()
}

fn json(folder: &Path, arguments: &[&str]) -> Value {
    let output = palpate(folder, &[arguments, &["--json"]].concat());
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn solve_converts_lengths_and_not_angles() {
    let (folder, file) = (tempfile::tempdir().unwrap(), fixture("format-1.toml"));
    let [mm, m] = ["mm", "m"]
        .map(|unit| json(folder.path(), &["solve", &file, "--solver", "gauss-newton", "--unit", unit]));
    assert_eq!(
        (&m["type"], &m["format"], &m["solver"]),
        (&"solution".into(), &1.into(), &"gauss-newton".into())
    );
    assert_near(m["unknowns"][0]["value"].as_f64().unwrap(), 0.12, 1e-7);
    assert_near(m["frames"][0]["translation"][1].as_f64().unwrap(), 0.2, 1e-7);
    for (pointer, ratio) in
        [("/covariance/0/0", 1e6), ("/frames/0/covariance/1/5", 1e3), ("/unknowns/7/sigma", 1.0)]
    {
        let [mm, m] = [&mm, &m].map(|json| json.pointer(pointer).and_then(Value::as_f64).unwrap());
        assert_near(mm / m / ratio, 1.0, 1e-9);
    }
}

#[test]
fn names_stay_plain_text_in_json_and_svg() {
    let (folder, name) = (tempfile::tempdir().unwrap(), r#"<b>"a" & \</b>"#);
    let text = format!(
        "format = 1\nframe = [{{ name = {name:?}, reach = 1 }}]\nentity = [{{ name = 'e', on = {name:?}, cuboid = [1, 2, 3] }}]"
    );
    std::fs::write(folder.path().join("a&b.toml"), text).unwrap();
    let solution = json(folder.path(), &["solve", "a&b.toml", "--plot", "cell.svg"]);
    assert_eq!(solution["frames"][0]["name"], name);
    assert_eq!(solution["undetermined"].as_array().unwrap().len(), 6);
    let svg = std::fs::read_to_string(folder.path().join("cell.svg")).unwrap();
    assert!(svg.contains("a&amp;b") && !svg.contains("<b>") && svg.matches("<polyline").count() > 480);
}

#[test]
fn bad_input_exits_with_1_and_says_where() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("bad.toml"), "format = 1\nunti = 'mm'").unwrap();
    let output = palpate(folder.path(), &["solve", "bad.toml"]);
    assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
    assert!(String::from_utf8_lossy(&output.stderr).contains("bad.toml, line 2: unknown key `unti`"));
}

#[test]
fn the_experiment_runs_from_an_empty_folder() {
    let result = json(tempfile::tempdir().unwrap().path(), &["experiment", "calibration", "--cases", "5"]);
    assert_eq!(result["cases"], 5);
    assert!(["nees", "rms", "least_squares_rms"].iter().all(|key| result[key].as_f64().unwrap() > 0.0));
}
