//! After a fault: stopping the machine, and saying what state it is in.

use std::fmt::Write;

use super::modes_file::ModesFile;
use super::motion::Motion;
use super::{Fault, State};
use crate::Error;
use crate::fault::machine_position;

impl Motion<'_> {
    /// Restores the modes, which then need no keeping.
    pub fn restore(&mut self) -> Result<(), Fault> {
        self.controller.restore()?;
        self.settings.modes_file.iter().for_each(ModesFile::remove);
        Ok(())
    }

    /// Stops the machine and restores its modes, and says how far that went.
    pub fn make_safe(&mut self) -> String {
        let stopped = self.controller.stop();
        let restored = stopped.clone().and_then(|()| self.restore());
        let Motion { controller, profile, target, .. } = self;
        let mut text = match (stopped.map(|()| controller.state()), target) {
            (Ok(Ok(State { position, is_tripped })), _) => {
                let probe = if is_tripped { ", with the probe tripped" } else { "" };
                format!("The machine is at rest at {}{probe}.", machine_position(&position))
            }
            (Err(_), Some(target)) => format!(
                "The machine could not be seen to stop. Its last move ends at a touch, or at {}; it may be held on the way.",
                machine_position(target)
            ),
            _ => "No move of this run is under way.".into(),
        };
        let _ = match restored {
            Ok(()) => write!(text, " Its modes are as they were."),
            Err(_) => write!(
                text,
                " Its modes could not be restored, so set them before you go on: they were {}.",
                profile.modes
            ),
        };
        text
    }
}

impl Fault {
    pub(crate) fn before_moving(self) -> Error {
        Error::Controller { fault: self, state: "Nothing was moved.".into() }
    }
}
