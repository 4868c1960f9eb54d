//! The values that a study file may give.

use std::ops::RangeInclusive;

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeValue, ValueDeserializer};

use crate::io::quoted;
use crate::{Error, Result};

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

/// Refuses an empty list, and a number outside its range. `place` is the value's place in a list, if it is in one.
pub(super) fn check(rules: Rules, key: &str, place: Option<usize>, value: &Spanned<DeValue>) -> Result<()> {
    let what = quoted(key);
    match value.get_ref() {
        DeValue::Array(items) if items.is_empty() => {
            let is_allowed = ruling(rules, key).any(|rule| matches!(rule, Rule::MayBeEmpty));
            is_allowed.then_some(()).ok_or_else(|| Error::invalid(&what, "empty", "a list of at least one"))
        }
        DeValue::Integer(_) | DeValue::Float(_) => {
            let numbered = format!("{key}.{}", place.unwrap_or_default());
            let range = ruling(rules, &numbered).find_map(|rule| match rule {
                Rule::Within(range) => Some(range.clone()),
                _ => None,
            });
            let what = if place.is_some() { format!("a number of {what}") } else { what };
            within(&what, plain(value)?, &range.unwrap_or(-LARGEST..=LARGEST))
        }
        _ => Ok(()),
    }
}

/// Refuses a change to a key that is fixed.
pub(super) fn check_change(
    rules: Rules,
    key: &str,
    usual: &Spanned<DeValue>,
    given: &Spanned<DeValue>,
) -> Result<()> {
    let is_fixed = ruling(rules, key).any(|rule| matches!(rule, Rule::Fixed));
    if is_fixed && plain::<toml::Value>(usual)? != plain::<toml::Value>(given)? {
        let message = format!("`{key}` cannot be changed, since the simulator takes it for granted");
        return Err(Error::Unsupported(message));
    }
    Ok(())
}

pub(super) fn within(what: &str, number: f64, range: &RangeInclusive<f64>) -> Result<()> {
    if range.contains(&number) {
        return Ok(());
    }
    let (low, high) = (range.start(), range.end());
    Err(Error::invalid(
        what,
        number,
        &if low == high { low.to_string() } else { format!("from {low} to {high}") },
    ))
}

/// Whether a dotted key is `start`, or lies under it.
pub(super) fn is_under(key: &str, start: &str) -> bool {
    key.strip_prefix(start).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

fn ruling(rules: Rules, key: &str) -> impl Iterator<Item = &'static Rule> {
    rules.iter().filter(move |(ruled, _)| is_under(key, ruled)).map(|(_, rule)| rule)
}

fn plain<T: DeserializeOwned>(value: &Spanned<DeValue>) -> Result<T> {
    T::deserialize(ValueDeserializer::from(value.clone()))
        .map_err(|error| Error::Malformed(error.message().into()))
}
