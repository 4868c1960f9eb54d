//! A list of options is declared once, with [`options!`]. Its fields, keys, flags and help all follow from that.

use std::collections::BTreeMap;

use super::values::Word;
use crate::io::Spelling;
use crate::{Error, Place, Result};

/// A struct that [`options!`] has declared.
pub(crate) trait Options: Clone + Default + 'static {
    const KEYS: &[Key<Self>];

    /// Whether a field is given. A switch that is off is not.
    fn has(&self, field: &str) -> bool;
    fn origins(&self) -> &Origins;
    fn origins_mut(&mut self) -> &mut Origins;

    /// Each option that `over` gives replaces this one's, with all its values.
    fn overridden_by(self, over: Self) -> Self;

    /// The option as its caller spelt it, or would.
    fn name(&self, field: &str) -> String {
        let Origins { given, spelling } = self.origins();
        given.get(field).map_or_else(|| spelling.of(field), |(name, _)| name.clone())
    }

    fn is_from_file(&self, field: &str) -> bool {
        self.origins().given.get(field).is_some_and(|(_, place)| place.file.is_some())
    }

    /// Gives an error the line that set this option, if a file did.
    fn placed(&self, field: &str, error: Error) -> Error {
        match self.origins().given.get(field) {
            Some((_, Place { file: Some(file), line: Some(line) })) => error.at_line(*line).in_file(file),
            _ => error,
        }
    }

    /// Refuses an option, in a sentence that starts with its name.
    fn refuse(&self, field: &str, why: impl std::fmt::Display) -> Error {
        self.placed(field, Error::Malformed(format!("{} {why}", self.name(field))))
    }

    /// Refuses each of some fields, with spaces between them, that is given without one of `others`.
    fn check_needs(&self, fields: &str, others: &[&str]) -> Result<()> {
        let unmet =
            fields.split(' ').find(|field| self.has(field) && !others.iter().any(|other| self.has(other)));
        unmet.map_or(Ok(()), |field| Err(self.refuse(field, format!("needs {}", self.name(others[0])))))
    }

    /// Refuses a field that is given together with the `other` of some list.
    fn check_excludes(&self, field: &str, list: &impl Options, other: &str) -> Result<()> {
        let refusal = || self.refuse(field, format!("cannot be used with {}", list.name(other)));
        if self.has(field) && list.has(other) { Err(refusal()) } else { Ok(()) }
    }

    /// Uses an option's value on `target`, if it is given. An invalid one is refused by the option's name.
    fn apply<T, V>(
        &self,
        target: T,
        field: &str,
        value: Option<V>,
        with: impl FnOnce(T, V) -> Result<T>,
    ) -> Result<T> {
        match value {
            Some(value) => self.blame(field, with(target, value)),
            None => Ok(target),
        }
    }

    /// Names the option whose value was found invalid.
    fn blame<T>(&self, field: &str, result: Result<T>) -> Result<T> {
        result.map_err(|error| match error {
            Error::InvalidValue { what, value, expected } => {
                let what = format!("{}: {what}", self.name(field));
                self.placed(field, Error::InvalidValue { what, value, expected })
            }
            other => other,
        })
    }
}

/// How the options were given, for errors to say.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origins {
    /// For each field that a flag or a key has set: its name there, and its place.
    pub given: BTreeMap<&'static str, (String, Place)>,
    /// How the others are spelt.
    pub spelling: Spelling,
}

/// One option of `T`.
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command shows help"))]
pub(crate) struct Key<T> {
    pub field: &'static str,
    pub heading: &'static str,
    pub help: &'static str,
    /// What stands for the value in help. It is empty for a switch, which has none.
    pub value: &'static str,
    pub default: &'static str,
    pub repeats: bool,
    /// Reads one value into the field.
    pub set: fn(&mut T, &Word) -> Result<(), String>,
}

impl<T> Key<T> {
    /// The name of its key and flag. Each flag of a repeated option gives one value, so that name is singular.
    pub fn name(&self) -> String {
        self.field.strip_suffix('s').filter(|_| self.repeats).unwrap_or(self.field).replace('_', "-")
    }
}

/// The field of an option: an `Option`, or a `Vec` if it can be repeated.
pub(crate) trait Field<T> {
    const REPEATS: bool;
    fn put(&mut self, value: T);
    fn is_given(&self) -> bool;
}

impl<T> Field<T> for Option<T> {
    const REPEATS: bool = false;

    fn put(&mut self, value: T) {
        *self = Some(value);
    }

    fn is_given(&self) -> bool {
        self.is_some()
    }
}

impl<T> Field<T> for Vec<T> {
    const REPEATS: bool = true;

    fn put(&mut self, value: T) {
        self.push(value);
    }

    fn is_given(&self) -> bool {
        !self.is_empty()
    }
}

/// Declares a struct of options, in groups under the headings that help shows. This module's types must be in scope.
///
/// A field is written `name: Type = parser("VALUE") or "default";`, below one line of help. The parser is a
/// function of a [`Word`]. A field with no parser has no key or flag, and is for programs alone.
/// After `by` comes a method that takes the parser's value, if that is not simply the field's.
/// Each list after `rivals` names options that take one another's place.
macro_rules! options {
    (@put $options:ident.$field:ident = $value:ident) => { Field::put(&mut $options.$field, $value) };
    (@put $options:ident.$field:ident = $value:ident by $put:ident) => { $options.$put($value) };
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident {
            $($heading:literal {$(
                #[doc = $help:literal]
                $access:vis $field:ident: $type:ty $(= $parse:ident($($value:literal)?) $(or $default:literal)? $(by $put:ident)?)?;
            )*})*
            $(rivals [$($rival:ident),*];)*
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Default)]
        $visibility struct $name {
            $($(
                #[doc = concat!($help, "." $($(, " Default: ", $default, ".")?)?)]
                $access $field: $type,
            )*)*
            origins: Origins,
        }

        impl Options for $name {
            const KEYS: &[Key<Self>] = &[$($($(
                Key {
                    field: stringify!($field),
                    heading: $heading,
                    help: $help,
                    value: concat!($($value)?),
                    default: concat!($($default)?),
                    repeats: <$type as Field<_>>::REPEATS,
                    set: |options, word| $parse(word).map(|value| options!(@put options.$field = value $(by $put)?)),
                },
            )?)*)*];

            fn has(&self, field: &str) -> bool {
                debug_assert!([$($(stringify!($field),)*)*].contains(&field), "no option is named {field}");
                let is_on = |value: &dyn std::any::Any| value.downcast_ref() != Some(&Some(false));
                $($((field == stringify!($field) && self.$field.is_given() && is_on(&self.$field)) ||)*)* false
            }

            fn origins(&self) -> &Origins {
                &self.origins
            }

            fn origins_mut(&mut self) -> &mut Origins {
                &mut self.origins
            }

            fn overridden_by(mut self, over: Self) -> Self {
                $(if $(over.$rival.is_given())||* {
                    $(std::mem::take(&mut self.$rival);)*
                })*
                $($(if over.$field.is_given() {
                    self.$field = over.$field;
                    self.origins.given.remove(stringify!($field));
                })*)*
                self.origins.given.extend(over.origins.given);
                self.origins.spelling = over.origins.spelling;
                self
            }
        }
    };
}

pub(crate) use options;
