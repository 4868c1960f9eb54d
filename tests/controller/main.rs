//! `run` against stand-ins for Grbl and LinuxCNC, on a mill whose part and probe are worked out in closed form.
//!
//! The stand-ins listen on loopback, or on a pseudo-terminal of their own.

mod bench;
mod commands;
mod faults;
mod firmwares;
mod grbl;
mod grbl_stand_in;
mod linuxcnc;
mod linuxcnc_stand_in;
mod mill;
mod recorded;
mod resuming;
mod setting_up;
mod wire;
