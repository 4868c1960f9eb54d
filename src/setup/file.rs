//! Set-up files: the command's options, kept in TOML. `docs/machine.md` gives the format.

use std::collections::BTreeMap;
use std::path::Path;

use toml::{Spanned, Value};

use super::{from_toml, line_at, with_text};
use crate::{Error, Result};

/// One key of a set-up file.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    /// The option's name, with hyphens.
    pub name: String,
    /// Its value as a command line has it, or its several values.
    pub values: Vec<String>,
    /// Counted from 1.
    pub line: usize,
}

/// Reads the keys of a set-up file, in its order.
///
/// # Errors
/// If the file cannot be read, is of another format, or has a value that no option can have.
pub(crate) fn read_setup(path: impl AsRef<Path>) -> Result<Vec<Setting>> {
    with_text(path.as_ref(), |text| {
        let mut entries: Vec<_> = from_toml::<BTreeMap<Spanned<String>, Value>>(text)?.into_iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        let mut settings: Vec<Setting> = Vec::new();
        for (key, value) in entries.iter().filter(|(key, _)| key.get_ref() != "format") {
            let (name, line) = (key.get_ref().replace('_', "-"), line_at(text, key.span().start));
            let refuse = |why: &str| Error::Malformed(format!("`{key}` {why}")).at_line(line);
            if settings.iter().any(|known| known.name == name) {
                return Err(refuse("is given twice"));
            }
            let values = match value {
                Value::Table(_) => return Err(refuse("is a table, and a set-up has only plain keys")),
                Value::Array(items) if items.is_empty() || numbers(items).is_none() => {
                    items.iter().map(word).collect()
                }
                one => word(one).map(|word| vec![word]),
            };
            let values =
                values.ok_or_else(|| refuse("must be a number, a word, true or false, or a list of them"))?;
            settings.push(Setting { name, values, line });
        }
        Ok(settings)
    })
}

fn word(value: &Value) -> Option<String> {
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
