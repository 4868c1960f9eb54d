//! Seeded studies on simulated data. Each case has its own seed, so any range of cases reruns alone.

pub mod calibration;
mod file;
mod lines;
mod rules;
mod run;
pub mod safety;
pub mod sensing;
pub mod shop;
pub mod statistics;

pub use file::StudyFile;
pub use run::Run;
