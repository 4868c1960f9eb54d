//! The scene as one HTML file that replays the run. `web/` has its source, and `web/replay.js` describes its data.

mod mesh;
mod plane;
mod replay;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Map, json};

use super::Scene;
use crate::Result;
use crate::io::Unit;

macro_rules! scripts {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("web/", $name)))),*] };
}

const SCRIPTS: [(&str, &str); 12] = scripts![
    "camera.js",
    "dom.js",
    "gestures.js",
    "main.js",
    "panel.js",
    "picking.js",
    "plane.js",
    "renderer.js",
    "replay.js",
    "sights.js",
    "stage.js",
    "vector.js"
];

pub(super) fn html(scene: &Scene, unit: Unit) -> Result<String> {
    Ok(include_str!("web/index.html")
        .replace("/* style.css */", include_str!("web/style.css"))
        .replace(r#"{ "imports": {} }"#, &import_map())
        .replace("REPLAY", &packed(&replay::Replay::of(scene, unit))?))
}

/// It holds the scripts themselves, so that they import each other with no server and no bundler.
fn import_map() -> String {
    let entry = |(name, source): (&str, &str)| {
        (format!("palpate/{name}"), format!("data:text/javascript;base64,{}", STANDARD.encode(source)).into())
    };
    json!({"imports": Map::from_iter(SCRIPTS.map(entry))}).to_string()
}

/// JSON, in gzip, in base 64. No name from a user's file can be markup after that.
fn packed(replay: &replay::Replay) -> std::io::Result<String> {
    let mut gzip = GzEncoder::new(Vec::new(), Compression::default());
    std::io::Write::write_all(&mut gzip, &serde_json::to_vec(replay)?)?;
    Ok(STANDARD.encode(gzip.finish()?))
}
