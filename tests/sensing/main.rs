//! Sensing planes and the strategies built on them.

mod commands;
mod common;
mod exact;
mod feeder;
mod files;
mod inspection;
mod maps;
mod paper;
mod pictures;
mod plane;
mod play;
mod prediction;
mod studies;
