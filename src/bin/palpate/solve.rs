use clap::Args;
use palpate::{Error, Result};

use crate::Common;

#[derive(Args)]
pub struct Solve {}

impl Solve {
    pub fn run(self, _: &Common) -> Result<()> {
        Err(Error::Unsupported("`solve` is not built yet".into()))
    }
}
