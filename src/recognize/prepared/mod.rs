//! What the searches work out from a model alone, and keep from one touch to the next.

mod block;
mod patches;
mod pieces;
mod shell;
mod tables;
mod voxels;

use std::sync::Arc;

pub(super) use block::Block;
pub(super) use patches::{Patch, Patches};
pub(super) use shell::BINS;
pub(super) use tables::Tables;
pub(super) use voxels::{Level, ROUNDING, Voxels};

use super::prior::Rough;
use crate::model::{Lazy, Model};

/// A model, with each of those made when it is first needed. It serves one stylus radius. Clones share them.
#[derive(Clone)]
pub(super) struct Part {
    pub model: Model,
    /// Where it is looked for, if that is not at the prior's own rough pose.
    pub rough: Option<Rough>,
    /// Grouped by place alone, and by normal first.
    pub patches: Arc<[Lazy<Patches>; 2]>,
    pub face_patches: Arc<Lazy<Patches>>,
    pub tables: Arc<Lazy<Tables>>,
    pub voxels: Arc<Lazy<Voxels>>,
}

impl Part {
    pub fn new(model: Model) -> Self {
        Self {
            model,
            rough: None,
            patches: Arc::default(),
            face_patches: Arc::default(),
            tables: Arc::default(),
            voxels: Arc::default(),
        }
    }
}
