//! Commands for poses that are already listed: rays that tell them apart, and rays that inspect.

mod distinguish;
mod inspect;
mod known;
mod resting;
mod table;
mod tree;
mod wording;

use clap::Subcommand;

use crate::Result;
use crate::command::Common;
use crate::command::exit::Exit;

#[derive(Subcommand)]
pub enum Command {
    Distinguish(distinguish::Distinguish),
    Tree(tree::Tree),
    Inspect(inspect::Inspect),
    Resting(resting::Resting),
    Table(table::Tabulate),
}

impl Command {
    pub fn run(self, common: &Common) -> Result<Exit> {
        match self {
            Self::Distinguish(command) => command.run(common),
            Self::Tree(command) => command.run(common),
            Self::Inspect(command) => command.run(common),
            Self::Resting(command) => command.run(common).map(|()| Exit::Success),
            Self::Table(command) => command.run(common).map(|()| Exit::Success),
        }
    }
}
