//! What a replay page holds. `tests/browser` tries what it does with that.

use std::fs;
use std::process::Command;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::read::GzDecoder;
use palpate::io::Unit;
use palpate::machine::{Machine, Setback};
use palpate::nalgebra::{Matrix4, try_convert};
use palpate::strategy::{Planner, Strategy};
use palpate::{Localizer, Model, Point, Pose, Prior, Ray, Sensor, SimulatedProbe, Vector, plot};
use serde_json::{Value, from_value, json};

const BALL: f64 = 2.0;

fn html(localizer: &Localizer) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.html");
    plot::scene(&path, localizer, Unit::Millimetre).unwrap();
    fs::read_to_string(path).unwrap()
}

fn data(html: &str) -> Value {
    let (_, rest) = html.split_once(r#"<script id="replay" type="text/plain">"#).unwrap();
    let packed = STANDARD.decode(rest.split_once('<').unwrap().0.trim()).unwrap();
    serde_json::from_reader(GzDecoder::new(&packed[..])).unwrap()
}

fn steps(localizer: &Localizer) -> Vec<Value> {
    from_value(data(&html(localizer))["run"]["steps"].take()).unwrap()
}

fn kinds(steps: &[Value]) -> Vec<&str> {
    steps.iter().map(|step| step["kind"].as_str().unwrap()).collect()
}

fn read<T: serde::de::DeserializeOwned>(value: &Value) -> T {
    from_value(value.clone()).unwrap()
}

fn world_from_model(pose: &Value, model: &Model) -> Pose {
    let world_from_centre: Pose = try_convert(read::<Matrix4<f64>>(&pose["matrix"])).unwrap();
    world_from_centre * Pose::from(-model.bounds().centre().coords)
}

fn middle_of(plane: &Value, place: [usize; 2]) -> Point {
    let ([right, up], cell): ([Vector; 2], f64) = (read(&plane["axes"]), read(&plane["cell"]));
    read::<Point>(&plane["origin"]) + (right * place[0] as f64 + up * place[1] as f64) * cell
}

/// A wedge that is roughly in place on a mill.
fn mill(planner: Planner) -> (Model, Localizer, SimulatedProbe) {
    let wedge = Model::built_in("wedge").unwrap();
    let sensor = Sensor::new(0.02).unwrap().with_stylus_radius(BALL).unwrap();
    let machine = Machine::new().with_stem(1.5, 50.0).unwrap().with_body(20.0).unwrap();
    let machine = machine.with_start(Point::new(0.0, 0.0, 150.0)).unwrap();
    let truth = Pose::new(Vector::new(2.0, -1.0, 0.5), Vector::z() * 0.03);
    let probe = SimulatedProbe::new(wedge.clone(), sensor, 0).with_pose(truth).unwrap();
    let probe = probe.with_machine(machine.clone()).unwrap();
    let localizer = Localizer::new([wedge.clone()], sensor)
        .with_prior(Prior::new().near(Pose::identity(), 5.0, 0.05).unwrap())
        .with_planner(planner.with_machine(machine));
    (wedge, localizer, probe)
}

fn run(localizer: &mut Localizer, probe: &mut SimulatedProbe) -> Vec<Ray> {
    let mut rays = Vec::new();
    while let Some(next) = localizer.next_move().unwrap() {
        localizer.observe(probe.drive(&next).unwrap()).unwrap();
        rays.push(next.ray());
    }
    rays
}

#[test]
fn each_step_has_its_ray_its_reading_and_the_true_pose() {
    let (wedge, mut localizer, mut probe) = mill(Planner::new());
    let rays = run(&mut localizer, &mut probe);
    let steps = steps(&localizer);
    assert_eq!(kinds(&steps), [vec!["touch"; rays.len()], vec!["result"]].concat());
    for ((step, ray), reading) in steps.iter().zip(&rays).zip(localizer.readings()) {
        let plane = &step["plane"];
        assert!((middle_of(plane, read(&plane["target"])) - ray.origin()).norm() < 1e-6);
        assert!(read::<f64>(&plane["radius"]) > 0.0 && plane["isChosenFrom"] == true);
        let end = reading.contact().map_or(ray.at(ray.length()), |contact| contact.position());
        assert_eq!([&step["marks"][0]["line"][1], &step["end"]["position"]], [&json!(end); 2]);
    }
    for step in &steps {
        let poses: Vec<Value> = read(&step["poses"]);
        let holds_truth =
            |pose: &Value| probe.distance_to(&world_from_model(pose, &wedge)) <= read(&pose["bound"]);
        assert!(poses.iter().any(holds_truth) || step["count"] != poses.len());
    }
    assert_eq!(steps[0]["path"][0]["position"], json!([0.0, 0.0, 150.0]));
    assert_eq!(steps[rays.len()]["count"], 1);
}

#[test]
fn a_cell_holds_what_a_probe_reads_at_each_pose() {
    let exact = Sensor::new(1e-6).unwrap().with_stylus_radius(BALL).unwrap();
    for strategy in [Strategy::Best, Strategy::Random] {
        let (wedge, mut localizer, _) = mill(Planner::new().with_strategy(strategy));
        let along = *localizer.next_ray().unwrap().unwrap().direction();
        let step = &steps(&localizer)[0];
        let (plane, poses): (_, Vec<Value>) = (&step["plane"], read(&step["poses"]));
        let (columns, resolution): (usize, f64) = (read(&plane["columns"]), read(&plane["resolution"]));
        let travels: Vec<Vec<Option<f64>>> = read(&plane["travels"]);
        assert_eq!(travels.len(), poses.len());
        assert_eq!(plane["isChosenFrom"], strategy == Strategy::Best);
        let mut contacts = 0;
        for (pose, travels) in poses.iter().zip(&travels) {
            let probe = SimulatedProbe::new(wedge.clone(), exact, 0);
            let mut probe = probe.with_pose(world_from_model(pose, &wedge)).unwrap();
            for (cell, travel) in travels.iter().enumerate().step_by(7) {
                let middle = middle_of(plane, [cell % columns, cell / columns]);
                let reading = probe.probe(&Ray::new(middle - along * 500.0, along, 1000.0).unwrap());
                assert_eq!(reading.contact().is_some(), travel.is_some());
                if let Some((contact, travel)) = reading.contact().zip(*travel) {
                    assert!((middle + along * travel * resolution - contact.position()).norm() < resolution);
                    contacts += 1;
                }
            }
        }
        assert!(contacts > 100);
    }
}

#[test]
fn setbacks_are_steps_and_a_stop_keeps_its_miss() {
    let (_, mut localizer, _) = mill(Planner::new());
    localizer.next_move().unwrap();
    localizer.observe_setback(Setback::refused()).unwrap();
    let ray = localizer.next_ray().unwrap().unwrap();
    let stop = ray.at(ray.clear() + 0.1);
    localizer.observe_setback(Setback::stopped(stop).unwrap()).unwrap();
    localizer.next_move().unwrap();
    let steps = steps(&localizer);
    assert_eq!(kinds(&steps), ["refusal", "stop", "next"]);
    assert_eq!(steps[0]["end"]["position"], json!([0.0, 0.0, 150.0]));
    assert_eq!(steps[1]["end"]["position"], json!(stop));
    assert_eq!(steps[1]["marks"][0]["isContact"], false);
    assert!(steps.iter().all(|step| step["plane"].is_object()));
}

#[test]
fn given_readings_are_replayed_singly_and_a_scan_at_once() {
    let (bracket, sensor) = (Model::built_in("bracket").unwrap(), Sensor::new(0.05).unwrap());
    let mut probe = SimulatedProbe::new(bracket.clone(), sensor, 1);
    let mut localizer = Localizer::new([bracket], sensor);
    (0..10).for_each(|_| localizer.observe(probe.touch_at_random().unwrap()).unwrap());
    let few = steps(&localizer);
    assert_eq!(kinds(&few), [vec!["given"; 10], vec!["result"]].concat());
    assert!(few[0]["count"].is_null() && read::<usize>(&few[3]["count"]) > 1 && few[10]["count"] == 1);

    (0..90).for_each(|_| localizer.observe(probe.touch_at_random().unwrap()).unwrap());
    let many = steps(&localizer);
    assert_eq!(kinds(&many), ["given", "result"]);
    assert_eq!(read::<Vec<Value>>(&many[0]["marks"]).len(), 100);
}

#[test]
fn a_page_in_the_middle_of_a_run_changes_no_move() {
    let [plain, drawn] = [false, true].map(|draws| {
        let (_, mut localizer, mut probe) = mill(Planner::new());
        let first = localizer.next_move().unwrap().unwrap();
        if draws {
            html(&localizer);
        }
        localizer.observe(probe.drive(&first).unwrap()).unwrap();
        run(&mut localizer, &mut probe)
    });
    assert_eq!(plain, drawn);
}

#[test]
fn a_name_is_kept_whole_and_never_reaches_the_markup() {
    let name = "</script><b>REPLAY</b> \"&amp;\u{2028}<!--";
    let corners = [[0.0, 0.0, 0.0], [9.0, 0.0, 0.0], [0.0, 7.0, 0.0], [0.0, 0.0, 5.0]].map(Point::from);
    let model = Model::new(name, &corners, &[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]).unwrap();
    let prior = Prior::new().near(Pose::identity(), 1.0, 0.05).unwrap();
    let html = html(&Localizer::new([model], Sensor::new(0.05).unwrap()).with_prior(prior));
    assert_eq!(data(&html)["models"][0]["name"], name);
    assert!(!html.contains("<b>") && !html.contains("://"));
}

#[test]
fn commands_write_the_page() {
    let folder = tempfile::tempdir().unwrap();
    let root = env!("CARGO_MANIFEST_DIR");
    fs::copy(format!("{root}/models/bracket.off"), folder.path().join("part.off")).unwrap();
    fs::copy(format!("{root}/experiments/rivals.csv"), folder.path().join("six.csv")).unwrap();
    let palpate = |words: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_palpate"));
        command.current_dir(&folder).args(words.split(' ')).output().unwrap()
    };
    let page = |words: &str, name: &str| {
        palpate(words);
        data(&fs::read_to_string(folder.path().join(name)).unwrap())
    };
    let last_kind = |page: &Value| page["run"]["steps"].as_array().unwrap().last().unwrap()["kind"].clone();

    let bare = page("info part.off --scene a.html --zero max,mid,3", "a.html");
    assert!(bare["run"].is_null() && bare["models"][0]["zero"] == json!([80.0, 25.0, 3.0]));
    let given = "part.off --contacts six.csv --position-error 0.02 --normal-error 6";
    assert_eq!(last_kind(&page(&format!("locate {given} --scene b.html"), "b.html")), "result");
    fs::write(folder.path().join("mill.toml"), "format = 1\nscene = \"run.html\"").unwrap();
    assert!(!palpate(&format!("locate {given} --setup mill.toml")).stdout.is_empty());
    assert!(!folder.path().join("run.html").exists());
    assert_eq!(last_kind(&page(&format!("plan {given} --scene c.HTML"), "c.HTML")), "next");
    assert_eq!(page("demo --part wedge", "palpate-run.html")["run"]["status"], "located");

    let mill = "run part.off --controller simulated --yes --no-confirm --stylus-radius 1.5 --stem 1,60 --body 15 \
        --position-error 0.02 --near 0,0,0,0,0,0,1 --within 3,2 --log run.csv";
    palpate(&format!("{mill} --ray-limit 2"));
    let resumed: Vec<Value> = read(&page(&format!("{mill} --scene e.html"), "e.html")["run"]["steps"]);
    assert_eq!(kinds(&resumed)[..3], ["given", "given", "check"]);
    assert!(kinds(&resumed).ends_with(&["touch", "result"]));

    let refused = palpate("info six.csv --scene d.html");
    assert!(String::from_utf8_lossy(&refused.stderr).contains("six.csv: --scene draws a mesh"));
    assert!(refused.status.code() == Some(1) && !folder.path().join("d.html").exists());
}
