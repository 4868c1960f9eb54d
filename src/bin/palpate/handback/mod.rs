//! Commands that hand a report's pose back to a machine.

mod zero;

use std::process::ExitCode;

use clap::Subcommand;
use palpate::Result;
pub use zero::Zero;

use crate::Common;

#[derive(Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _common: &Common) -> Result<ExitCode> {
        match self {}
    }
}
