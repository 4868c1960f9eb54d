//! Moves for a whole probe on simulated machines, held against collisions that parry finds.

mod arm;
mod backwards;
mod beams;
mod camera;
mod cell;
mod commands;
mod confirmation;
mod datums;
mod known_poses;
mod limits;
mod made;
mod moves;
mod qualify;
mod reach;
mod rough_poses;
mod sawn;
mod setbacks;
mod shapes;
mod shop;
mod small_features;
mod stem;
mod stock;
mod sweeps;
mod upright;
