//! Commands for poses that are already listed: rays that tell them apart, and rays that inspect.

mod distinguish;
mod inspect;
mod known;
mod resting;
mod table;
mod tree;
mod wording;

use std::process::ExitCode;

use clap::Subcommand;
use palpate::Result;

use crate::Common;

#[derive(Subcommand)]
pub enum Command {
    Distinguish(distinguish::Distinguish),
    Tree(tree::Tree),
    Inspect(inspect::Inspect),
    Resting(resting::Resting),
    Table(table::Table),
}

impl Command {
    pub fn run(self, common: &Common) -> Result<ExitCode> {
        match self {
            Self::Distinguish(command) => command.run(common),
            Self::Tree(command) => command.run(common),
            Self::Inspect(command) => command.run(common),
            Self::Resting(command) => command.run(common).map(|()| ExitCode::SUCCESS),
            Self::Table(command) => command.run(common).map(|()| ExitCode::SUCCESS),
        }
    }
}
