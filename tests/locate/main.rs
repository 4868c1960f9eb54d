//! Recognition and the loop, through the public API, on simulated parts.

mod awkward;
mod causes;
mod commands;
mod evidence;
mod guarantee;
mod priors;
mod probing;
mod refusals;
mod reports;
mod scans;
mod shapes;
mod sheets;
mod statistics;
mod threads;
