//! Advice names an option as the caller would write it.

/// How a caller writes the names of options.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Spelling {
    /// `point_unit`, as a field of a [`Setup`](crate::Setup) or a keyword in Python.
    #[default]
    Fields,
    /// `--point-unit`.
    Flags,
}

impl Spelling {
    pub fn of(self, field: &str) -> String {
        self.either(field.into(), format!("--{}", field.replace('_', "-")))
    }

    /// For advice that a program follows in another way than a command does.
    pub fn either<T>(self, for_fields: T, for_flags: T) -> T {
        if self == Self::Fields { for_fields } else { for_flags }
    }
}
