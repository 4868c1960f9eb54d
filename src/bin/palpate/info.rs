use clap::Args;
use palpate::{Error, Result};

use crate::Common;

#[derive(Args)]
pub struct Info {}

impl Info {
    pub fn run(self, _: &Common) -> Result<()> {
        Err(Error::Unsupported("`info` is not built yet".into()))
    }
}
