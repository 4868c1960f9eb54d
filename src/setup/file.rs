//! Set-up files: options in TOML. `docs/machine.md` gives the format.

use std::collections::BTreeMap;
use std::path::Path;

use toml::{Spanned, Value};

use super::values::{Parsed, Word};
use super::{CommandOptions, Options, Setup};
use crate::io::{from_toml, line_at, with_text};
use crate::{Error, Place, Result};

/// Reads a file's options. Those that are not `wanted` are checked, and left out.
pub(crate) fn read(path: &Path, wanted: impl Fn(&str) -> bool) -> Result<(Setup, CommandOptions)> {
    with_text(path, |text| {
        let mut table: Vec<_> = from_toml::<BTreeMap<Spanned<String>, Value>>(text)?.into_iter().collect();
        table.sort_by_key(|(key, _)| key.span().start);
        let [mut taken, mut left] = <[(Setup, CommandOptions); 2]>::default();
        for (key, value) in table.iter().filter(|(key, _)| key.get_ref() != "format") {
            let (name, line) = (key.get_ref().replace('_', "-"), line_at(text, key.span().start));
            let origin = (format!("`{key}`"), Place { file: Some(path.into()), line: Some(line) });
            let (setup, commands) = if wanted(&name) { &mut taken } else { &mut left };
            let entered = values(value).and_then(|values| {
                let entered = enter(setup, &name, &values, &origin)
                    .or_else(|| enter(commands, &name, &values, &origin));
                entered.unwrap_or(Err("is not an option that a set-up can hold".into()))
            });
            entered.map_err(|why| Error::Malformed(format!("`{key}` {why}")).at_line(line))?;
        }
        Ok(taken)
    })
}

/// Sets an option of the list, or says what is wrong with its key. `None` if the list has none of this name.
fn enter<T: Options>(
    list: &mut T,
    name: &str,
    values: &[String],
    origin: &(String, Place),
) -> Option<Parsed<()>> {
    let key = T::KEYS.iter().find(|key| key.name() == name)?;
    let folder = origin.1.file.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
    if list.origins_mut().given.insert(key.field, origin.clone()).is_some() {
        return Some(Err("is given twice".into()));
    }
    if values.len() != 1 && !key.repeats {
        return Some(Err("takes one value: a word, a number, or a list of numbers".into()));
    }
    if values.iter().any(|value| value.contains(char::is_control)) && key.value != "TEXT" {
        return Some(Err("holds a control character; put a path with backslashes in single quotes".into()));
    }
    let set = |value: &String| {
        let shown = if value.is_empty() { "empty" } else { value };
        (key.set)(list, &Word::new(value, folder)).map_err(|why| format!("is {shown}: {why}"))
    };
    Some(values.iter().try_for_each(set))
}

/// A list of numbers is one value, and any other list is several.
fn values(value: &Value) -> Parsed<Vec<String>> {
    let values = match value {
        Value::Table(_) => return Err("is a table, and a set-up has only plain keys".into()),
        Value::Array(items) if items.is_empty() || numbers(items).is_none() => {
            items.iter().map(text).collect()
        }
        one => text(one).map(|text| vec![text]),
    };
    values.ok_or_else(|| "must be a number, a word, true or false, or a list of them".into())
}

fn text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Boolean(flag) => Some(flag.to_string()),
        Value::Array(items) => numbers(items),
        other => numbers(std::slice::from_ref(other)),
    }
}

/// The items joined by commas, if they are all numbers.
fn numbers(items: &[Value]) -> Option<String> {
    let number = |item: &Value| {
        item.as_integer().map(|whole| whole.to_string()).or(item.as_float().map(|real| real.to_string()))
    };
    Some(items.iter().map(number).collect::<Option<Vec<_>>>()?.join(","))
}
