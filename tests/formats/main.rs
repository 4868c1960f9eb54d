//! Files as people save them: each reads like its clean twin, or is refused with its cause and place.

mod clouds;
#[cfg(feature = "cli")]
mod command;
mod common;
mod controllers;
mod headers;
mod limits;
mod logs;
mod lookalikes;
mod meshes;
mod mutations;
mod packages;
mod parts;
mod probe_log;
mod records;
mod setup;
mod tables;
