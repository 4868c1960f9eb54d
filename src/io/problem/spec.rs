//! The keys of a problem file, format 1.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, Visitor};
use toml::Spanned;

pub(super) type Name = Spanned<String>;
pub(super) type Number = Spanned<Scalar>;
pub(super) type Numbers = Spanned<Vec<Scalar>>;
pub(super) type ByName<T> = BTreeMap<String, Spanned<T>>;
type List<T> = Vec<Spanned<T>>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct File {
    #[serde(rename = "format")]
    _format: i64,
    pub unit: Option<Name>,
    pub goal: Option<Name>,
    pub gap: Option<Spanned<Law>>,
    pub constants: ByName<Scalar>,
    pub unknown: ByName<Law>,
    pub free: ByName<Law>,
    pub robots: ByName<Robot>,
    pub frame: List<Frame>,
    pub link: List<Frame>,
    pub arm: List<Arm>,
    pub tool: List<Tool>,
    pub entity: List<Entity>,
    pub contact: List<Contact>,
}

/// A distribution: exactly one of the first four keys.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a distribution such as { normal = [0, 0.1] }")]
pub(super) struct Law {
    pub normal: Option<Numbers>,
    pub uniform: Option<Numbers>,
    pub one_sided: Option<Numbers>,
    pub table: Option<Vec<Numbers>>,
    pub start: Option<Number>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a robot")]
pub(super) struct Robot {
    pub urdf: Option<Name>,
    pub tip: Option<Name>,
    pub convention: Option<Name>,
    pub dh: Option<List<DhRow>>,
    pub tool_xyz: Option<Numbers>,
    pub tool_rpy: Option<Numbers>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a row such as { a = 450, alpha = \"90 deg\" }")]
pub(super) struct DhRow {
    pub name: Option<String>,
    pub a: Option<Number>,
    pub alpha: Option<Number>,
    pub d: Option<Number>,
    pub theta: Option<Number>,
    pub limits: Option<Numbers>,
    #[serde(default)]
    pub prismatic: bool,
}

/// A `[[frame]]`, which has a `name`, or a `[[link]]`, which has a `child`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a frame or link")]
pub(super) struct Frame {
    pub name: Option<Name>,
    pub child: Option<Name>,
    pub parent: Option<Name>,
    pub xyz: Option<Numbers>,
    pub rpy: Option<Numbers>,
    pub reach: Option<Number>,
    #[serde(default)]
    pub error: ByName<Law>,
    #[serde(default)]
    pub open: Vec<Name>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an arm")]
pub(super) struct Arm {
    pub name: Name,
    pub robot: Name,
    pub base: Option<Name>,
    pub zero_error: Option<Spanned<Law>>,
    #[serde(default)]
    pub zero_errors: ByName<Law>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a tool")]
pub(super) struct Tool {
    pub name: Name,
    pub arm: Name,
    pub readings: Option<Numbers>,
    pub degrees: Option<Numbers>,
    pub ball: Option<Number>,
}

/// Exactly one key gives the kind.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an entity")]
pub(super) struct Entity {
    pub name: Name,
    pub on: Option<Name>,
    pub vertex: Option<Numbers>,
    pub sphere: Option<Numbers>,
    pub edge: Option<Vec<Numbers>>,
    pub cylinder: Option<Vec<Numbers>>,
    pub face: Option<Vec<Numbers>>,
    pub plane: Option<Numbers>,
    pub cuboid: Option<Numbers>,
    pub radius: Option<Number>,
    pub normal: Option<Numbers>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a contact")]
pub(super) struct Contact {
    pub of: Name,
    pub on: Name,
    pub gap: Option<Spanned<Law>>,
    pub tilt: Option<Spanned<Law>>,
}

/// A number, or an expression in quotes.
pub(super) enum Scalar {
    Number(f64),
    Expression(String),
}

/// Derived as `untagged`, it would lose a wrong value's line and kind.
impl<'de> Deserialize<'de> for Scalar {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;

        impl Visitor<'_> for Either {
            type Value = Scalar;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a number, or an expression in quotes")
            }

            fn visit_f64<E>(self, number: f64) -> Result<Scalar, E> {
                Ok(Scalar::Number(number))
            }

            fn visit_i64<E>(self, number: i64) -> Result<Scalar, E> {
                Ok(Scalar::Number(number as f64))
            }

            fn visit_str<E>(self, text: &str) -> Result<Scalar, E> {
                Ok(Scalar::Expression(text.to_owned()))
            }
        }

        deserializer.deserialize_any(Either)
    }
}
