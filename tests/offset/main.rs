//! Work offsets, their text for each controller, and rewritten programs.

mod commands;
mod common;
mod dialects;
mod fits;
mod grbl;
mod programs;
mod refusals;
mod reports;
mod runs;
