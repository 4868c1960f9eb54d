//! Study files: changes to the definition that an experiment has built in. `docs/studies.md` gives the format.
//!
//! The two are merged into one text, with a value on each line. Whatever reads that text, the line of
//! its error then leads back to a line of the user's file.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use serde::de::{DeserializeOwned, IgnoredAny};
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

use crate::io::{Reader, Unit, from_toml, line_at, quoted, with_text};
use crate::{Error, Model, Result};

/// No number is larger, unless its key has a rule.
pub(super) const LARGEST: f64 = 1e6;
pub(super) const ABOVE_ZERO: Rule = Rule::Within(1.0 / LARGEST..=LARGEST);
pub(super) const NOT_NEGATIVE: Rule = Rule::Within(0.0..=LARGEST);

/// What an experiment asks of a key, and of all that is under it.
pub(super) enum Rule {
    Within(RangeInclusive<f64>),
    MayBeEmpty,
    /// The simulator takes the built-in value for granted.
    Fixed,
}

/// Rules by key. `noise.1` is the second number of each innermost list under `noise`. The first that fits applies.
pub(super) type Rules = &'static [(&'static str, Rule)];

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

    fn line_at(&self, offset: usize) -> usize {
        line_at(&self.text, offset)
    }
}

/// A whole definition.
pub(super) struct Merged<'a> {
    file: &'a StudyFile,
    built_in: &'static str,
    rules: Rules,
    lines: Vec<Line>,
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
            Some(offset) => error.at_line(self.file.line_at(offset)),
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
            return Err(Error::Malformed(message).at_line(self.file.line_at(unknown.span().start)));
        }
        for (name, usual) in entries {
            let (key, given) = (format!("{prefix}{}", name.get_ref()), own.get(name.get_ref().as_ref()));
            let is_inline = self.built_in[usual.span()].starts_with('{');
            if let Some(section) = usual.get_ref().as_table().filter(|_| !is_inline) {
                let changes = given.map(|given| self.table(&key, given)).transpose()?;
                self.add_section(&format!("{key}."), section, changes.unwrap_or(&DeTable::new()))?;
            } else if let Some(given) = given {
                self.check_fixed(&key, usual, given)?;
                self.add_value(&format!("{key} = "), &key, None, given, true, "")?;
            } else {
                self.add_value(&format!("{key} = "), &key, None, usual, false, "")?;
            }
        }
        Ok(())
    }

    fn table<'v, 'i>(&self, key: &str, given: &'v Spanned<DeValue<'i>>) -> Result<&'v DeTable<'i>> {
        let refusal = || Error::Malformed(format!("`{key}` must be a table, such as [{key}]"));
        given.get_ref().as_table().ok_or_else(|| refusal().at_line(self.file.line_at(given.span().start)))
    }

    /// Writes a value between `before` and `after`. `place` is its place in a list, if it is in one.
    fn add_value(
        &mut self,
        before: &str,
        key: &str,
        place: Option<usize>,
        value: &Spanned<DeValue>,
        is_own: bool,
        after: &str,
    ) -> Result<()> {
        let source = if is_own { self.file.text.as_str() } else { self.built_in };
        let offset = is_own.then_some(value.span().start);
        let line = |text: String| Line { text, key: key.into(), offset };
        if let Some(offset) = offset {
            self.check(key, place, value).map_err(|error| error.at_line(self.file.line_at(offset)))?;
        }
        match value.get_ref() {
            DeValue::Array(items) => {
                self.lines.push(line(format!("{before}[")));
                for (place, item) in items.iter().enumerate() {
                    self.add_value("", key, Some(place), item, is_own, ",")?;
                }
                self.lines.push(line(format!("]{after}")));
            }
            DeValue::Table(entries) => {
                self.lines.push(line(format!("{before}{{")));
                for (name, entry) in entries {
                    let (before, key) = (format!("{} = ", &source[name.span()]), format!("{key}.{name}"));
                    self.add_value(&before, &key, None, entry, is_own, ",")?;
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

    fn rules_for(&self, key: &str) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(move |(ruled, _)| is_under(key, ruled)).map(|(_, rule)| rule)
    }

    /// Refuses an empty list, and a number outside its range.
    fn check(&self, key: &str, place: Option<usize>, value: &Spanned<DeValue>) -> Result<()> {
        let what = quoted(key);
        let number = match value.get_ref() {
            DeValue::Array(items) if items.is_empty() => {
                let is_allowed = self.rules_for(key).any(|rule| matches!(rule, Rule::MayBeEmpty));
                let refusal = || Error::invalid(&what, "empty", "a list of at least one");
                return is_allowed.then_some(()).ok_or_else(refusal);
            }
            DeValue::Integer(_) | DeValue::Float(_) => plain(value)?,
            _ => return Ok(()),
        };
        let numbered = format!("{key}.{}", place.unwrap_or_default());
        let ruled = self.rules_for(&numbered).find_map(|rule| match rule {
            Rule::Within(range) => Some(range.clone()),
            _ => None,
        });
        let what = if place.is_some() { format!("a number of {what}") } else { what };
        within(&what, number, &ruled.unwrap_or(-LARGEST..=LARGEST))
    }

    fn check_fixed(&self, key: &str, usual: &Spanned<DeValue>, given: &Spanned<DeValue>) -> Result<()> {
        let is_fixed = self.rules_for(key).any(|rule| matches!(rule, Rule::Fixed));
        if is_fixed && plain::<toml::Value>(usual)? != plain::<toml::Value>(given)? {
            let message = format!("`{key}` cannot be changed, since the simulator takes it for granted");
            return Err(Error::Unsupported(message).at_line(self.file.line_at(given.span().start)));
        }
        Ok(())
    }
}

fn is_under(key: &str, start: &str) -> bool {
    key.strip_prefix(start).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

fn plain<T: DeserializeOwned>(value: &Spanned<DeValue>) -> Result<T> {
    T::deserialize(ValueDeserializer::from(value.clone()))
        .map_err(|error| Error::Malformed(error.message().into()))
}

pub(super) fn within(what: &str, number: f64, range: &RangeInclusive<f64>) -> Result<()> {
    let refusal = || Error::invalid(what, number, &format!("from {} to {}", range.start(), range.end()));
    range.contains(&number).then_some(()).ok_or_else(refusal)
}
