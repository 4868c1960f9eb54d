use clap::Args;
use palpate::{Error, Result};

use crate::Common;

#[derive(Args)]
pub struct Map {}

impl Map {
    pub fn run(self, _: &Common) -> Result<()> {
        Err(Error::Unsupported("`map` is not built yet".into()))
    }
}
