//! `--setup`: a file's keys become the options that the command line does not give.

use std::any::TypeId;
use std::error::Error as _;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::io::{Setting, Unit, read_setup};
use crate::{Error, Result};

/// The command line, with the options of its set-up file if it names one.
pub fn expanded(mut cli: Command, mut words: Vec<OsString>) -> Result<Vec<OsString>> {
    // Mistakes of usage are left to the real parse, which reports them.
    let Ok(matches) = cli.clone().ignore_errors(true).try_get_matches_from(&words) else { return Ok(words) };
    cli.build();
    let Some((command, given)) =
        matches.subcommand().and_then(|(name, given)| Some((cli.find_subcommand(name)?, given)))
    else {
        return Ok(words);
    };
    let Ok(Some(path)) = given.try_get_one::<PathBuf>("setup") else { return Ok(words) };
    let mut added = Vec::new();
    for setting in read_setup(path)? {
        let placed = |error: Error| error.at_line(setting.line).in_file(path);
        // One file serves several commands, and each takes the keys that it has options for.
        let takers = cli.get_subcommands().filter(|other| option(other, "setup").is_some());
        let known = std::iter::once(command).chain(takers).find_map(|other| option(other, &setting.name));
        let unknown =
            || Error::Malformed(format!("`{}` is not an option that a set-up can hold", setting.name));
        let arg = known
            .filter(|arg| !["setup", "help"].contains(&arg.get_id().as_str()))
            .ok_or_else(unknown)
            .map_err(placed)?;
        let own = as_words(arg, &setting, path.parent().unwrap_or(Path::new(""))).map_err(placed)?;
        if option(command, &setting.name).is_some() && !is_overridden(command, arg, given) {
            added.extend(own);
        } else if setting.name == "unit" {
            check_unit(&setting, given).map_err(placed)?;
        }
    }
    let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
    words.splice(end..end, added);
    Ok(words)
}

fn option<'a>(command: &'a Command, name: &str) -> Option<&'a Arg> {
    command.get_arguments().find(|arg| arg.get_long() == Some(name))
}

/// Whether the command line gives this option, or one that takes its place.
fn is_overridden(command: &Command, arg: &Arg, given: &ArgMatches) -> bool {
    let groups = command
        .get_groups()
        .filter(|&group| !group.clone().is_multiple() && group.get_args().any(|id| id == arg.get_id()));
    let mut rivals = groups.flat_map(|group| group.get_args()).chain([arg.get_id()]);
    rivals.any(|id| given.value_source(id.as_str()) == Some(ValueSource::CommandLine))
}

/// The file's lengths are in its own unit, so another on the command line would misread them.
fn check_unit(setting: &Setting, given: &ArgMatches) -> Result<()> {
    let stated: Unit = setting.values.concat().parse()?;
    match given.get_one::<Unit>("unit") {
        Some(&unit) if unit != stated => {
            Err(Error::Conflict(format!("the set-up is in {stated}, but --unit is {unit}")))
        }
        _ => Ok(()),
    }
}

/// The words of a command line that say the same. Paths are taken from the file's folder.
fn as_words(arg: &Arg, Setting { name, values, .. }: &Setting, folder: &Path) -> Result<Vec<OsString>> {
    let refuse = |why: &dyn std::fmt::Display| {
        Error::Malformed(format!("`{name}` is {}: {why}", values.join(" and ")))
    };
    match (arg.get_action(), &values[..]) {
        (ArgAction::SetTrue, [flag]) if flag == "true" => return Ok(vec![format!("--{name}").into()]),
        (ArgAction::SetTrue, [flag]) if flag == "false" => return Ok(Vec::new()),
        (ArgAction::SetTrue, _) => return Err(refuse(&"expected true or false")),
        (ArgAction::Append, _) | (_, [_]) => {}
        _ => {
            return Err(Error::Malformed(format!(
                "`{name}` takes one value: a word, a number, or a list of numbers"
            )));
        }
    }
    let word = |value: &String| {
        let alone = Command::new("")
            .no_binary_name(true)
            .arg(Arg::new("value").value_parser(arg.get_value_parser().clone()));
        alone.try_get_matches_from(["--", value]).map_err(|error| {
            let choices: Vec<String> =
                arg.get_possible_values().iter().map(|choice| choice.get_name().into()).collect();
            match error.source() {
                Some(cause) => refuse(&cause),
                None if choices.is_empty() => refuse(&"expected a value"),
                None => refuse(&format_args!("expected {}", choices.join(" or "))),
            }
        })?;
        let mut word = OsString::from(format!("--{name}="));
        let is_path = arg.get_value_parser().type_id() == TypeId::of::<PathBuf>() && value != "-";
        word.push(if is_path { folder.join(value) } else { value.into() });
        Ok(word)
    };
    values.iter().map(word).collect()
}
