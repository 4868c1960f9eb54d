use std::fs::File;

use palpate::study::Study;
use palpate::{Contact, Localizer, Model, Point, Pose, Sensor, Vector};
use parry3d_f64::query::PointQuery;
use parry3d_f64::shape::Cuboid;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::Folder;

const METHODS: [&str; 4] = ["sensing_planes", "paper", "best", "random"];

fn get<T: DeserializeOwned>(value: &Value, key: &str) -> T {
    serde_json::from_value(value[key].clone()).unwrap()
}

fn pose(value: &Value) -> Pose {
    Pose::from_parts(get::<Vector>(value, "translation").into(), get(value, "quaternion_xyzw"))
}

#[test]
fn the_lines_add_up_to_the_summary_and_are_the_librarys_cases() {
    let folder = Folder::with_study("contacts = 7");
    folder.write("cases.jsonl", "from an earlier run\n");
    let (summary, lines) =
        folder.results("disambiguation --cases 8 --seed 5 --threads 3 --plot a.svg --plot-case b.svg");
    assert!(lines.iter().map(|line| &line["case"]).eq(0..8));
    let scores = Study::new().unwrap().with_contacts(7).unwrap().with_seed(5).run(0..8, &[]).unwrap();
    for method in METHODS {
        let verdicts: Vec<String> = lines.iter().map(|line| get(&line[method], "verdict")).collect();
        assert!(scores.verdicts(method).unwrap().values().map(ToString::to_string).eq(verdicts.clone()));
        for key in ["equivalent", "no_ray", "right", "wrong", "undecided"] {
            assert_eq!(summary[method][key], verdicts.iter().filter(|verdict| *verdict == key).count());
        }
        assert!(folder.read("a.svg").contains(method));
    }
    assert!(folder.read("b.svg").contains("bracket"));
    // Nothing probes on from the sensing planes, and no case has the third level of noise.
    assert!(lines[0]["sensing_planes"]["rerun"].is_null());
    assert_eq!(summary["sensing_planes"]["rerun"].get("wrong"), Some(&serde_json::Value::Null));
    let resolved = &summary["best"]["rerun"];
    assert!(
        resolved["resolved"] == 8
            && (get::<[f64; 2]>(&resolved["intervals"], "resolved")[0] - 0.6756).abs() < 1e-4
    );
    let unused = &summary["levels"][2]["best"];
    assert!(unused["intervals"]["right"].is_null() && unused["rerun"]["most_probes"].is_null());
}

#[test]
fn a_line_holds_enough_to_check_its_case_and_to_run_it_again() {
    let (_, lines) =
        Folder::with_study("parts = ['block']\ncontacts = 6").results("disambiguation --cases 3");
    let model = Model::built_in("block").unwrap();
    let half = model.bounds().extents() / 2.0;
    for line in lines {
        let (error, truth): (f64, _) = (get(&line, "position_error"), pose(&line["truth"]));
        let contacts: Vec<Value> = get(&line, "contacts");
        let readings = METHODS.iter().map(|method| &line[method]["reading"]);
        for touch in contacts.iter().chain(readings).filter(|touch| !touch["position"].is_null()) {
            let local = truth.inverse() * get::<Point>(touch, "position") - model.bounds().centre();
            let block = Cuboid::new(<[f64; 3]>::from(half).into());
            assert!(block.distance_to_local_point(<[f64; 3]>::from(local).into(), false).abs() <= error);
        }

        let sensor =
            Sensor::new(error).unwrap().with_normal_error(get::<f64>(&line, "normal_error").to_radians());
        let mut localizer =
            Localizer::new([model.clone()], sensor.unwrap()).with_tolerance(get(&line, "tolerance")).unwrap();
        for one in &contacts {
            let contact =
                Contact::new(get(one, "position")).unwrap().with_normal(get(one, "normal")).unwrap();
            localizer
                .observe(contact.with_approach(get(one, "approach"), get(one, "travel")).unwrap())
                .unwrap();
        }
        let (report, candidates): (_, Vec<Value>) = (localizer.report().unwrap(), get(&line, "candidates"));
        assert!(candidates.len() >= 2 && candidates.len() == report.hypotheses().len());
        let is_listed = |found: Pose| {
            candidates.iter().any(|one| (pose(one).to_matrix() - found.to_matrix()).norm() < 1e-3)
        };
        assert!(report.hypotheses().iter().all(|found| is_listed(found.world_from_model())));
    }
}

#[test]
fn a_routine_that_is_not_timed_has_no_computing_time() {
    let folder = Folder::with_study("parts = ['block']");
    let (summary, lines) = folder.results("shop --prior stop --probe trigger --cases 1 --plot-case a.svg");
    let both = &summary["beside_three_two_one"]["stop"];
    assert!(both["three_two_one"]["computing_seconds"].is_null() && both["palpate"]["longest_wait"].is_f64());
    assert_eq!(lines[0]["three_two_one"]["probes"].as_array().unwrap().len(), 6);
    assert!(folder.read("a.svg").contains("located"));
    assert_eq!(summary["by"]["part"]["block"]["intervals"], summary["intervals"]);
    assert!((get::<[f64; 2]>(&both["three_two_one"]["intervals"], "located")[0] - 0.2065).abs() < 1e-4);
}

#[test]
fn lines_on_standard_output_come_before_the_summary_and_erase_nothing() {
    let folder = Folder::with_study("");
    let names = if cfg!(unix) { &["-", "/dev/stdout", "/dev/stderr"][..] } else { &["-"] };
    for name in names {
        folder.write("log", "{\"type\": \"earlier\"}\n");
        let log = || File::options().append(true).open(folder.0.path().join("log")).unwrap();
        let mut command = folder.command(&format!("bounds --cases 2 --json --per-case {name}"));
        assert!(command.stdout(log()).stderr(log()).status().unwrap().success());
        let kind = |line| get::<String>(&serde_json::from_str(line).unwrap(), "type");
        assert_eq!(
            folder.read("log").lines().map(kind).collect::<Vec<_>>(),
            ["earlier", "case", "case", "experiment"]
        );
    }
    assert!(!folder.0.path().join("-").exists());
}

#[test]
fn a_picture_of_an_unknown_kind_is_refused_before_any_case() {
    let folder = Folder::with_study("");
    let with_case = ["disambiguation", "touches", "bounds", "shop"].map(|name| format!("{name} --plot-case"));
    let with_plot =
        ["disambiguation", "touches", "two-arm", "avoidance", "sway"].map(|name| format!("{name} --plot"));
    for words in with_case.iter().chain(&with_plot) {
        let output = folder.run(&format!("{words} x.jpg --cases 1"));
        assert!(
            output.stdout.is_empty() && String::from_utf8_lossy(&output.stderr).contains("ends in"),
            "{words}"
        );
    }
}
