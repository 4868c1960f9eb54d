//! Recognition and the loop, through the public API, on simulated parts.

mod awkward;
mod commands;
mod evidence;
mod guarantee;
mod priors;
mod probing;
mod shapes;
mod statistics;
