use clap::Subcommand;
use palpate::Result;

use super::Cases;
use crate::Common;

#[derive(Subcommand)]
pub enum Study {}

impl Study {
    pub(super) fn run(self, _: &Common, _: &Cases) -> Result<()> {
        match self {}
    }
}
