//! Study files: changes to the definition that an experiment has built in. `docs/studies.md` gives the format.
//!
//! The two are merged into one text, with a value on each line. Whatever reads that text, the line of
//! its error then leads back to a line of the user's file.

use std::path::{Path, PathBuf};

use serde::de::{DeserializeOwned, IgnoredAny};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::rules::{self, Rules, is_under};
use crate::io::{Reader, Unit, from_toml, line_at, quoted, with_text};
use crate::{Error, Model, Result};

/// A user's changes to a definition. The default changes nothing.
#[derive(Clone, Debug, Default)]
pub struct StudyFile {
    path: Option<PathBuf>,
    text: String,
}

impl StudyFile {
    /// Reads the text, which each experiment then holds against its own definition.
    ///
    /// # Errors
    /// If the file cannot be read.
    pub fn load(path: &Path) -> Result<Self> {
        with_text(path, |text| Ok(Self { path: Some(path.into()), text: text.into() }))
    }

    /// The built-in definition with these changes.
    pub(super) fn over(&self, built_in: &'static str, rules: Rules) -> Result<Merged<'_>> {
        let mut merged = Merged { file: self, built_in, rules, lines: Vec::new() };
        merged.add_all().map_err(|error| self.named_in(error))?;
        Ok(merged)
    }

    fn named_in(&self, error: Error) -> Error {
        match &self.path {
            Some(path) => error.in_file(path),
            None => error,
        }
    }

    fn at<T>(&self, item: &Spanned<T>, error: Error) -> Error {
        error.at_line(line_at(&self.text, item.span().start))
    }
}

/// A whole definition.
pub(super) struct Merged<'a> {
    file: &'a StudyFile,
    built_in: &'static str,
    rules: Rules,
    lines: Vec<Line>,
}

#[derive(Clone, Copy)]
enum Origin {
    BuiltIn,
    User,
}

struct Line {
    text: String,
    key: String,
    /// Where it is in the user's file, if it comes from there.
    offset: Option<usize>,
}

impl Merged<'_> {
    pub fn text(&self) -> String {
        self.lines.iter().flat_map(|line| [&line.text, "\n"]).collect()
    }

    pub fn read<T: DeserializeOwned>(&self) -> Result<T> {
        let text = self.text();
        let read = || from_toml::<T>(&text).and_then(|_| from_toml::<toml::Value>(&text));
        // Only the first reading gives an error's line, and only this one notices a list that is too long.
        T::deserialize(read().map_err(|error| self.placed(error))?).map_err(|error| {
            let message = error.to_string().trim().replace('\n', " ");
            let mut keys = self.lines.iter().map(|line| line.key.as_str());
            let key = keys.find(|key| message.ends_with(&format!("`{key}`")));
            self.at(key.as_slice(), Error::Malformed(message))
        })
    }

    /// Moves an error from its line of [`text`](Self::text) to the user's key and line.
    pub fn placed(&self, error: Error) -> Error {
        let Error::At { place, cause } = error else { return self.file.named_in(error) };
        let line = place.line.and_then(|number| self.lines.get(number - 1));
        let cause = match (*cause, line) {
            (Error::Malformed(why), Some(Line { key, .. })) => Error::Malformed(format!("in `{key}`: {why}")),
            (cause, _) => cause,
        };
        self.at_offset(line.and_then(|line| line.offset), cause)
    }

    /// Places an error at the first of these keys that the user gave.
    pub fn at(&self, keys: &[&str], error: Error) -> Error {
        let mut lines = self.lines.iter().filter(|line| keys.iter().any(|key| is_under(&line.key, key)));
        self.at_offset(lines.find_map(|line| line.offset), error)
    }

    /// The parts that `parts` names. A name with an ending is a mesh, which is looked for beside the file.
    pub fn parts(
        &self,
        names: &[String],
        unit: Unit,
        built_in: fn(&str) -> Result<Model>,
        convert: impl Fn(Model) -> Result<Model>,
    ) -> Result<Vec<Model>> {
        let folder = self.file.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let part = |name: &String| match Path::new(name).extension() {
            Some(_) => Reader::new(unit).model(folder.join(name)).and_then(&convert),
            None => built_in(name).map_err(|error| self.at(&["parts"], error)),
        };
        names.iter().map(part).collect()
    }

    fn at_offset(&self, offset: Option<usize>, error: Error) -> Error {
        self.file.named_in(match offset {
            Some(offset) => error.at_line(line_at(&self.file.text, offset)),
            None => error,
        })
    }

    fn add_all(&mut self) -> Result<()> {
        let text = &self.file.text;
        let own = DeTable::parse(text);
        // Faults of syntax and of version are worded as for every other file, but `format` may be left out.
        if !own.as_ref().is_ok_and(|table| !table.get_ref().contains_key("format")) {
            from_toml::<IgnoredAny>(text)?;
        }
        let malformed = |error: toml::de::Error| Error::Malformed(error.to_string());
        let built_in = DeTable::parse(self.built_in).map_err(malformed)?;
        self.add_section("", built_in.get_ref(), own.map_err(malformed)?.get_ref())
    }

    /// A `[section]` is merged key by key. Any other value is replaced whole.
    fn add_section(&mut self, prefix: &str, built_in: &DeTable, own: &DeTable) -> Result<()> {
        let mut entries: Vec<_> = built_in.iter().collect();
        entries.sort_by_key(|(name, _)| name.span().start);
        if let Some(unknown) = own.keys().find(|name| !built_in.contains_key(name.get_ref().as_ref())) {
            let known: Vec<&str> = entries.iter().map(|(name, _)| name.get_ref().as_ref()).collect();
            let key = quoted(&format!("{prefix}{}", unknown.get_ref()));
            let message = format!("unknown key {key}; the keys here are {}", known.join(", "));
            return Err(self.file.at(unknown, Error::Malformed(message)));
        }
        for (name, usual) in entries {
            let (key, given) = (format!("{prefix}{}", name.get_ref()), own.get(name.get_ref().as_ref()));
            let start = format!("{key} = ");
            let is_inline = self.built_in[usual.span()].starts_with('{');
            if let Some(section) = usual.get_ref().as_table().filter(|_| !is_inline) {
                let changes = given.map(|given| self.table(&key, given)).transpose()?;
                self.add_section(&format!("{key}."), section, changes.unwrap_or(&DeTable::new()))?;
            } else if let Some(given) = given {
                rules::check_change(self.rules, &key, usual, given)
                    .map_err(|error| self.file.at(given, error))?;
                self.add_value(Origin::User, [&start, ""], &key, None, given)?;
            } else {
                self.add_value(Origin::BuiltIn, [&start, ""], &key, None, usual)?;
            }
        }
        Ok(())
    }

    fn table<'v, 'i>(&self, key: &str, given: &'v Spanned<DeValue<'i>>) -> Result<&'v DeTable<'i>> {
        let refusal = || Error::Malformed(format!("`{key}` must be a table, such as [{key}]"));
        given.get_ref().as_table().ok_or_else(|| self.file.at(given, refusal()))
    }

    /// Writes a value between `before` and `after`. `place` is its place in a list, if it is in one.
    fn add_value(
        &mut self,
        origin: Origin,
        [before, after]: [&str; 2],
        key: &str,
        place: Option<usize>,
        value: &Spanned<DeValue>,
    ) -> Result<()> {
        let (source, offset) = match origin {
            Origin::BuiltIn => (self.built_in, None),
            Origin::User => {
                rules::check(self.rules, key, place, value).map_err(|error| self.file.at(value, error))?;
                (self.file.text.as_str(), Some(value.span().start))
            }
        };
        let line = |text: String| Line { text, key: key.into(), offset };
        match value.get_ref() {
            DeValue::Array(items) => {
                self.lines.push(line(format!("{before}[")));
                for (place, item) in items.iter().enumerate() {
                    self.add_value(origin, ["", ","], key, Some(place), item)?;
                }
                self.lines.push(line(format!("]{after}")));
            }
            DeValue::Table(entries) => {
                self.lines.push(line(format!("{before}{{")));
                for (name, entry) in entries {
                    let (before, key) = (format!("{} = ", &source[name.span()]), format!("{key}.{name}"));
                    self.add_value(origin, [&before, ","], &key, None, entry)?;
                }
                self.lines.push(line(format!("}}{after}")));
            }
            _ => {
                let text = format!("{before}{}{after}", &source[value.span()]);
                self.lines.extend(text.lines().map(|text| line(text.into())));
            }
        }
        Ok(())
    }
}
