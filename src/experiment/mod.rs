//! Seeded studies on simulated data. Each case has its own seed, so any range of cases reruns alone.

pub mod calibration;
mod run;
pub mod safety;
pub mod sensing;
pub mod shop;

pub use run::Run;
