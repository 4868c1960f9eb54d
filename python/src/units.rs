//! Keeps what was read in one unit from being used in another.

use palpate::io::Unit;
use serde::{Deserialize, Serialize};

use crate::errors::{Result, invalid, unsolvable};

/// What is known of the unit of some lengths.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Units {
    /// They are plain numbers, in whatever unit the rest is.
    #[default]
    Any,
    /// They were read with no unit given, and so as millimetres.
    Assumed,
    Stated(Unit),
}

pub fn unit(name: Option<&str>) -> Result<Option<Unit>> {
    Ok(name.map(str::parse).transpose()?)
}

impl Units {
    pub fn of_numbers(name: Option<&str>) -> Result<Self> {
        Ok(unit(name)?.map_or(Self::Any, Self::Stated))
    }

    pub fn of_file(name: Option<&str>) -> Result<Self> {
        Ok(Self::of_numbers(name)?.for_file())
    }

    /// What a file is in, once it is read for use with these.
    pub fn for_file(self) -> Self {
        if self == Self::Any { Self::Assumed } else { self }
    }

    pub fn stated(self) -> Option<Unit> {
        if let Self::Stated(unit) = self { Some(unit) } else { None }
    }

    pub fn unit(self) -> Unit {
        self.stated().unwrap_or_default()
    }

    pub fn name(self) -> Option<String> {
        (self != Self::Any).then(|| self.unit().to_string())
    }

    /// For a `repr`: a space and the name, if there is one.
    pub fn suffix(self) -> String {
        self.name().map_or_else(String::new, |name| format!(" {name}"))
    }

    /// The unit of these lengths and of `what` together.
    pub fn with(self, what: &str, other: Self) -> Result<Self> {
        match (self, other) {
            (Self::Any, either) | (either, Self::Any) => Ok(either),
            _ if self.unit() != other.unit() => Err(invalid(format!(
                "{what} is in {}, but the rest is in {}; give each the same `unit`",
                other.unit(),
                self.unit()
            ))),
            (Self::Assumed, either) | (either, _) => Ok(either),
        }
    }

    /// For a result that is converted, and would be a thousand times off if millimetres were only assumed.
    pub fn needed_for(self, purpose: &str) -> Result<Unit> {
        let advice = "give `unit`, such as unit='mm' or unit='m', with the model or the robot";
        self.stated().ok_or_else(|| {
            unsolvable(format!("{purpose}, and the unit of these lengths was never stated; {advice}"))
        })
    }
}
