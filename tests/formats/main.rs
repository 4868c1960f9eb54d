//! Files as people save them: each reads like its clean twin, or is refused with its cause and place.

mod common;
mod meshes;
mod parts;
mod probe_log;
mod tables;
