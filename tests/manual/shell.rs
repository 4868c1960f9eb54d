//! Splits a line into words and runs `palpate` on them. No real shell is used, so that every word is seen first.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{Seek, Write};
use std::path::Path;
use std::process::Command;

use crate::transcript::Step;
use crate::{Checked, ensure};

pub struct Line {
    pub words: Vec<String>,
    /// The file after `>`.
    pub redirection: Option<String>,
    /// From a comment that ends in `exit status N`; otherwise 0.
    pub status: i32,
}

impl Line {
    /// Follows quotes, `$NAME` as a whole word, `> FILE` and a comment. `NAME="…"` is stored, and has no words.
    pub fn parse(text: &str, variables: &mut HashMap<String, Vec<String>>) -> Checked<Self> {
        let spaced = format!(" {text}");
        let (code, comment) = spaced.split_once(" #").unwrap_or((text, ""));
        ensure(!code.contains(['|', '&', ';', '<', '(', '`']), || {
            "the test cannot follow this syntax".into()
        })?;
        let status = comment.split_once("exit status ").and_then(|(_, n)| n.trim().parse().ok()).unwrap_or(0);

        let mut words = Vec::new();
        for word in split(code) {
            match word.strip_prefix('$') {
                Some(name) => words.extend(variables.get(name).ok_or(format!("{word} is not set"))?.clone()),
                None => words.push(word),
            }
        }
        if let [only] = &words[..]
            && let Some((name, value)) = only.split_once('=')
        {
            variables.insert(name.into(), split(value));
            words.clear();
        }
        let redirection = words.iter().position(|word| word == ">").and_then(|at| words.split_off(at).pop());
        Ok(Self { words, redirection, status })
    }
}

pub fn split(text: &str) -> Vec<String> {
    let mut is_quoted = false;
    let words = text.split(|c: char| {
        is_quoted ^= matches!(c, '"' | '\'');
        c.is_whitespace() && !is_quoted
    });
    words.filter(|word| !word.is_empty()).map(|word| word.replace(['"', '\''], "")).collect()
}

/// The arguments with no real controller, whether they or a set-up file name one, and with one case of a study.
pub fn tamed(arguments: &[&str]) -> Vec<String> {
    let has = |start: &str| arguments.iter().any(|word| word.starts_with(start));
    let (option, value) = if has("--controller") || arguments.contains(&"run") && has("--setup") {
        ("--controller", "simulated")
    } else if is_study(arguments) {
        ("--cases", "1")
    } else {
        return arguments.iter().map(ToString::to_string).collect();
    };
    let is_replaced = |at: usize| arguments[at].starts_with(option) || at > 0 && arguments[at - 1] == option;
    let kept = (0..arguments.len()).filter(|&at| !is_replaced(at)).map(|at| arguments[at]);
    kept.chain([option, value]).map(Into::into).collect()
}

pub fn is_study(arguments: &[&str]) -> bool {
    arguments.contains(&"experiment") && !arguments.contains(&"help") && arguments.len() > 1
}

/// Gives the exit status, and what a terminal would show.
pub fn palpate(arguments: &[&str], step: &Step, redirection: Option<&str>, folder: &Path) -> (i32, String) {
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(step.input().as_bytes()).unwrap();
    input.rewind().unwrap();
    let (terminal, unseen) = (tempfile::NamedTempFile::new().unwrap(), tempfile::tempfile().unwrap());
    let to_terminal = || terminal.as_file().try_clone().unwrap();
    let status = Command::new(env!("CARGO_BIN_EXE_palpate"))
        .args(tamed(arguments))
        .current_dir(folder)
        .stdin(input)
        .stdout(redirection.map_or_else(to_terminal, |name| File::create(folder.join(name)).unwrap()))
        .stderr(if step.is_dialogue() { unseen } else { to_terminal() })
        .status()
        .unwrap();
    (status.code().unwrap_or(-1), fs::read_to_string(terminal.path()).unwrap())
}

#[test]
fn a_controller_is_always_simulated_and_a_study_is_short() {
    let cases = [
        ("run a.stl --controller grbl:COM3 --yes", "run a.stl --yes --controller simulated"),
        ("--unit m run --controller=linuxcnc://mill a.stl", "--unit m run a.stl --controller simulated"),
        ("run a.stl --setup mill.toml", "run a.stl --setup mill.toml --controller simulated"),
        ("experiment sway --cases 500 --json", "experiment sway --json --cases 1"),
        ("help run", "help run"),
    ];
    for (written, run) in cases {
        assert_eq!(tamed(&written.split(' ').collect::<Vec<_>>()).join(" "), run);
    }
}
