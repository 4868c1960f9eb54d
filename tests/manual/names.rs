//! Checks on commands that are not run: the options, targets and files that they name must exist.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;
use std::sync::LazyLock;

use crate::{Checked, ensure, root};

/// Options of `linuxcncrsh`.
const FOREIGN_OPTIONS: &str = "--connectpw --enablepw";

/// The text of the repository's Python scripts and requirements.
static SCRIPTS: LazyLock<String> = LazyLock::new(|| {
    let folders = [".ci", "benches", "python/examples", "python/palpate/step"];
    let files = folders.iter().filter_map(|folder| fs::read_dir(root().join(folder)).ok()).flatten();
    let paths = files.map(|file| file.unwrap().path()).chain([root().join("python/tests/requirements.txt")]);
    paths.filter_map(|path| fs::read_to_string(path).ok()).collect()
});

static ALL_HELP: LazyLock<String> = LazyLock::new(|| help_under(&[]) + &help_under(&["experiment"]));

fn help(command: &[&str]) -> Option<String> {
    let output = Command::new(env!("CARGO_BIN_EXE_palpate")).arg("help").args(command).output().unwrap();
    output.status.success().then(|| String::from_utf8(output.stdout).unwrap())
}

/// The help of each subcommand. Every word of the command's own help is tried, so its layout does not matter.
fn help_under(command: &[&str]) -> String {
    let own = help(command).unwrap();
    let names: BTreeSet<_> = tokens(&own).filter(|word| is_name(word)).collect();
    names.into_iter().filter_map(|name| help(&[command, &[name]].concat())).collect::<String>() + &own
}

fn is_name(word: &str) -> bool {
    word.starts_with(char::is_lowercase) && word.chars().all(|c| c.is_ascii_lowercase() || c == '-')
}

fn tokens(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '-')
}

fn options_are_in(words: &[&str], texts: &[&str]) -> Checked {
    let mut options = words.iter().flat_map(|word| tokens(word)).filter(|word| word.starts_with("--"));
    options.try_for_each(|option| {
        let is_known = texts.iter().any(|text| tokens(text).any(|token| token == option));
        ensure(is_known, || format!("there is no option {option}"))
    })
}

/// For options that stand alone in a sentence.
pub fn check_options(words: &[&str]) -> Checked {
    options_are_in(words, &[&ALL_HELP, &SCRIPTS, FOREIGN_OPTIONS])
}

pub fn check_palpate(arguments: &[&str]) -> Checked {
    let depth = if arguments.first() == Some(&"experiment") { 2 } else { 1 };
    let names = arguments.iter().take(depth).copied().take_while(|word| is_name(word));
    let help = help(&names.filter(|name| *name != "help").collect::<Vec<_>>());
    options_are_in(arguments, &[&help.ok_or("there is no such command")?])
}

/// Whether a word starts with one of the repository's folders.
pub fn is_path(word: &str) -> bool {
    word.split_once('/')
        .is_some_and(|(top, _)| is_name(top.trim_start_matches('.')) && root().join(top).is_dir())
}

/// Of a pattern such as `benches/*.py`, only the folder is checked.
pub fn check_path(path: &str) -> Checked {
    let fixed = path.split_once('*').map_or(path, |(start, _)| start.trim_end_matches(|c| c != '/'));
    ensure(root().join(fixed).exists(), || format!("there is no {path}"))
}

/// For a command other than `palpate`.
pub fn check_command(words: &[&str]) -> Checked {
    match words {
        ["cargo", "bench" | "build" | "doc" | "install" | "run" | "test", rest @ ..] => {
            rest.windows(2).try_for_each(|pair| match pair {
                ["--bench", name] => check_target("benches", name),
                ["--example", name] => check_target("examples", name),
                ["--test", name] => check_target("tests", name),
                ["--path", path] => check_path(&format!("{path}/Cargo.toml")),
                _ => Ok(()),
            })
        }
        ["pip", "install", wanted @ ..] => wanted.iter().try_for_each(|word| check_requirement(word)),
        ["maturin", "build", ..] | ["pytest"] => check_path("pyproject.toml"),
        ["python" | "python3", "-m", module, rest @ ..] => check_command(
            &[&[format!("python/{}/__main__.py", module.replace('.', "/")).as_str()], rest].concat(),
        ),
        ["python" | "python3" | "pytest", rest @ ..] => check_command(rest),
        [script, rest @ ..] if is_path(script) => {
            check_path(script).and_then(|()| options_are_in(rest, &[&SCRIPTS]))
        }
        _ => Err("the test has no way to check this command".into()),
    }
}

fn check_target(folder: &str, name: &str) -> Checked {
    check_path(&format!("{folder}/{name}/main.rs")).or_else(|_| check_path(&format!("{folder}/{name}.rs")))
}

fn check_requirement(word: &str) -> Checked {
    if let Some(extra) = word.strip_prefix(".[").and_then(|rest| rest.strip_suffix(']')) {
        let project = fs::read_to_string(root().join("pyproject.toml")).unwrap_or_default();
        ensure(project.contains(&format!("\n{extra} = [")), || format!("the package has no extra `{extra}`"))
    } else if word == "." || word.starts_with('-') {
        Ok(())
    } else if is_path(word) {
        check_path(word)
    } else {
        let name = tokens(word).next().unwrap_or(word);
        ensure(tokens(&SCRIPTS).any(|used| used.eq_ignore_ascii_case(name)), || {
            format!("no script uses {name}")
        })
    }
}
