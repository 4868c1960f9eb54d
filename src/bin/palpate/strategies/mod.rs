use clap::Subcommand;
use palpate::Result;

use crate::Common;

#[derive(Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _: &Common) -> Result<std::process::ExitCode> {
        match self {}
    }
}
