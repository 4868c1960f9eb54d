//! Study files, the lines of cases, and a researcher's own strategy.

#![cfg(feature = "cli")]

mod files;
mod lines;
mod scores;
mod statistics;

use std::fs;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// Each experiment with options that keep it short, and the name of its definition.
const EXPERIMENTS: [(&str, &str); 8] = [
    ("disambiguation --first-contacts 7", "sensing"),
    ("touches", "sensing"),
    ("bounds", "sensing"),
    ("shop --prior stop --probe trigger", "shop"),
    ("calibration", "calibration"),
    ("two-arm", "two-arm"),
    ("avoidance", "avoidance"),
    ("sway", "sway"),
];

/// A folder to run experiments in.
struct Folder(TempDir);

impl Folder {
    /// One that holds `study.toml`.
    fn with_study(text: &str) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("study.toml", text);
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_palpate"));
        command.current_dir(&self.0).arg("experiment").args(words.split_whitespace());
        command
    }

    fn run(&self, words: &str) -> Output {
        self.command(words).output().unwrap()
    }

    /// The summary and the lines of an experiment on `study.toml`.
    fn results(&self, words: &str) -> (Value, Vec<Value>) {
        let output = self.run(&format!("{words} --study study.toml --per-case cases.jsonl --json"));
        assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
        let lines =
            self.read("cases.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        (serde_json::from_slice(&output.stdout).unwrap(), lines)
    }
}
