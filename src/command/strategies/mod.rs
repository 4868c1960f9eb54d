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
use crate::command::Given;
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
    pub fn run(self, given: &Given) -> Result<Exit> {
        match self {
            Self::Distinguish(_) => distinguish::run(given),
            Self::Tree(_) => tree::run(given),
            Self::Inspect(command) => command.run(given),
            Self::Resting(command) => command.run(&given.setup, &given.common).map(|()| Exit::Success),
            Self::Table(command) => command.run(&given.setup, &given.common).map(|()| Exit::Success),
        }
    }
}
