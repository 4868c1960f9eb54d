//! Lists of [`Options`] as the flags of a command.

use std::path::{Path, PathBuf};

use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ValueHint, value_parser};

use crate::Setup;
use crate::setup::values::{Parsed, Word};
use crate::setup::{CommandOptions, Key, Options};

/// What a search of given readings takes. It needs the stem and the fixtures, since they may have made a contact.
pub const SEARCH: &str = "Part, Probe, Search, What is already known, Made parts, Calibration, Reading files, contacts, stem, probe-axis, up, fixture";

/// The flags whose names or headings are in these lists. `Part` brings the meshes and `--setup` with it.
pub fn of(lists: &[&str]) -> Vec<Arg> {
    let names: Vec<&str> = lists.iter().flat_map(|list| list.split(", ")).collect();
    let file = |id, value| Arg::new(id).value_name(value).value_parser(value_parser!(PathBuf));
    let models = file("models", "MODEL")
        .num_args(1..)
        .action(ArgAction::Append)
        .conflicts_with_all(["--block", "--cylinder"]);
    let models = models.help("Meshes of the parts that may be there; exactly one of them is");
    let help = "A TOML file that holds any of these options; those given here override it";
    let files = [models, file("setup", "FILE").long("setup").help(help)].into_iter();
    let files = files.filter(|_| names.contains(&"Part"));
    files.chain(named::<Setup>(&names)).chain(named::<CommandOptions>(&names)).collect()
}

fn named<T: Options>(names: &[&str]) -> impl Iterator<Item = Arg> {
    T::KEYS.iter().filter(|key| names.contains(&key.heading) || names.contains(&&*key.name())).map(flag)
}

/// The usage line of a command that takes parts. clap cannot write it, since a set-up file may give what is `needed`.
pub fn usage(command: &str, needed: &str) -> String {
    format!("palpate {command} [OPTIONS] {needed}<MODEL...|--block <X,Y,Z>|--cylinder <DIAMETER,LENGTH>>")
}

/// Has clap refuse what `parse` does, as a mistake of usage.
pub fn parser<T: Clone + Send + Sync + 'static>(
    parse: impl Fn(&Word) -> Parsed<T> + Clone + Send + Sync + 'static,
) -> impl TypedValueParser<Value = T> {
    OsStringValueParser::new().try_map(move |written| parse(&Word::new(written, Path::new(""))))
}

/// A flag's id is its whole spelling, which no other argument has.
fn flag<T: Options>(key: &'static Key<T>) -> Arg {
    let id: &'static str = format!("--{}", key.name()).leak();
    let default = if key.default.is_empty() { String::new() } else { format!(" [default: {}]", key.default) };
    let flag = Arg::new(id).long(&id[2..]).help(format!("{}{default}", key.help.trim()));
    let flag =
        flag.help_heading((key.heading != "Options").then_some(key.heading)).global(key.heading == "General");
    let checked = parser(|word| (key.set)(&mut T::default(), word));
    let flag = match key.value {
        "" => return flag.action(ArgAction::SetTrue),
        "FILE" | "MESH" | "URDF" => flag.value_parser(checked).value_hint(ValueHint::AnyPath),
        words if words.starts_with(char::is_lowercase) => {
            flag.value_parser(PossibleValuesParser::new(words.split('|')))
        }
        _ => flag.value_parser(checked).allow_negative_numbers(true),
    };
    flag.value_name(key.value)
        .hide_possible_values(true)
        .action(if key.repeats { ArgAction::Append } else { ArgAction::Set })
        .allow_hyphen_values(key.value.contains(',') || key.value == "TEXT")
}
