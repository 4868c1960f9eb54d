use palpate::io::Unit;
use palpate::io::{read_named_points, read_poses};
use palpate::strategy::{RayTable, Rivals};
use palpate::{Point, Result};

use crate::common::*;

/// The error for a fixture in which `from` is replaced by `to`.
fn refusal<T: std::fmt::Debug>(
    name: &str,
    from: &str,
    to: &str,
    read: impl Fn(&std::path::Path) -> Result<T>,
) -> String {
    let (folder, text) = (tempfile::tempdir().unwrap(), std::fs::read_to_string(fixture(name)).unwrap());
    assert!(text.contains(from), "{from}");
    let path = folder.path().join(name);
    std::fs::write(&path, text.replacen(from, to, 1)).unwrap();
    let message = read(&path).unwrap_err().to_string();
    assert!(message.contains(name), "{message}");
    message
}

#[test]
fn poses_of_format_1_are_read_in_any_unit() {
    let poses = read_poses(fixture("poses_format_1.json"), &[part("block")], Unit::Metre).unwrap();
    assert!(
        (poses[1].world_from_model() * Point::new(1.0, 0.0, 0.0) - Point::new(0.05, 1.0, 0.0)).norm() < 1e-12
    );
    assert_eq!((poses[0].error_bound(), poses[0].probability(), poses[1].probability()), (0.0005, 3.0, 1.0));
    for (from, to, words) in [
        ("\"format\": 1", "\"format\": 2", "has format 2"),
        ("\"poses\"", "\"map\"", "`type` is map"),
        ("\"block\"", "\"cube\"", "pose 1: unknown model `cube`"),
        ("0.707, 0.707", "0.5, 0.5", "pose 2: the quaternion's length"),
        ("[50, 0, 0]", "[50, 0]", "line 3"),
        ("0.5}", "-1}", "pose 2: a hypothesis's error bound"),
    ] {
        let message = refusal("poses_format_1.json", from, to, |path| {
            read_poses(path, &[part("block")], Unit::Millimetre)
        });
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn points_of_format_1_keep_their_order() {
    let points = read_named_points(fixture("points_format_1.toml"), Unit::Metre).unwrap();
    assert_eq!(
        points.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>(),
        ["top", "deep pocket", "underside"]
    );
    assert!((points[1].1 - Point::new(0.016, 0.0, 0.016)).norm() < 1e-15);
    for (from, to, words) in [
        ("format = 1", "format = 3\nnew = 1", "has format 3"),
        ("\"mm\"", "\"ell\"", "line 2"),
        ("[0, 0, 36]", "[0, 0, 36, 1]", "line 5"),
        ("[0, 0, 36]", "[0, 0, nan]", "line 5"),
        ("underside", "top", "line 7"),
    ] {
        let message =
            refusal("points_format_1.toml", from, to, |path| read_named_points(path, Unit::Millimetre));
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_table_of_format_1_opens_for_its_own_model_only() {
    let (name, model) = ("table_format_1.json", part("clamp_left"));
    let table = RayTable::load(fixture(name), model.clone()).unwrap();
    let rivals = Rivals::new(scattered(&model, 2, 0.1, &mut rng(0)), sensor()).unwrap();
    assert_eq!(rivals.left_after(&table.look_up(&rivals).unwrap().unwrap()), 1.0);
    assert!(
        RayTable::load(fixture(name), part("clamp_right")).unwrap_err().to_string().contains("another shape")
    );
    for (from, to, words) in [
        ("\"format\":1", "\"format\":2", "has format 2"),
        ("\"steps\":1", "\"steps\":2", "damaged"),
        ("\"steps\":1", "\"steps\":99999999", "too many steps"),
        ("-81]", "-80]", "damaged"),
        ("null]}", "", "line"),
    ] {
        let message = refusal(name, from, to, |path| RayTable::load(path, model.clone()));
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_saved_table_gives_the_same_rays() {
    let (folder, model, mut rng) = (tempfile::tempdir().unwrap(), part("wedge"), rng(1));
    let (table, path) =
        (RayTable::new(model.clone(), sensor(), 2, &|| ()).unwrap(), folder.path().join("rays.json"));
    table.save(&path).unwrap();
    let loaded = RayTable::load(&path, model.clone()).unwrap();
    for _ in 0..20 {
        let rivals = Rivals::new(scattered(&model, 2, 0.5, &mut rng), sensor()).unwrap();
        assert_eq!(table.look_up(&rivals).unwrap(), loaded.look_up(&rivals).unwrap());
    }
}
