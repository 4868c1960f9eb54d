//! What the searches work out from a model alone, and keep from one touch to the next.

mod field;
mod patches;
mod pieces;
mod shell;
mod tables;
mod voxels;

pub(super) use field::Field;
pub(super) use patches::{Patch, Patches};
pub(super) use shell::BINS;
pub(super) use tables::Tables;
pub(super) use voxels::{Level, Voxels};

use crate::model::{Lazy, Model};

/// A model, with each of those made when it is first needed. It serves one stylus radius.
pub(super) struct Part {
    pub model: Model,
    /// Grouped by place alone, and by normal first.
    pub patches: [Lazy<Patches>; 2],
    pub face_patches: Lazy<Patches>,
    pub field: Lazy<Field>,
    pub tables: Lazy<Tables>,
    pub voxels: Lazy<Voxels>,
}

impl Part {
    pub fn new(model: Model) -> Self {
        Self {
            model,
            patches: Default::default(),
            face_patches: Lazy::default(),
            field: Lazy::default(),
            tables: Lazy::default(),
            voxels: Lazy::default(),
        }
    }
}
