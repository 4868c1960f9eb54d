//! `--set-offset`: from the located part to the controller's work offset.

use serde_json::{Value, json};

use super::operator::Operator;
use crate::Result;
use crate::command::output;
use crate::controller::{Driver, Profile, StoredOffset};
use crate::io::Unit;
use crate::job::Job;
use crate::job::digits::rows;
use crate::offset::{Turns, WorkSystem};
use crate::setup::CommandOptions;

/// A work offset that the controller now holds.
pub struct Written {
    pub json: Value,
    pub text: String,
}

impl CommandOptions {
    /// The turns that the offset is fitted with. One that is left to `rewrite` is among them.
    pub(super) fn turns_on(&self, profile: &Profile) -> Turns {
        if self.leaves_turn(profile) { Turns::AboutZ } else { profile.turns }
    }

    pub(super) fn store(
        &self,
        system: WorkSystem,
        driver: &mut Driver,
        job: &Job,
        tolerance: f64,
        operator: &Operator,
    ) -> Result<Written> {
        let offset =
            self.zero.unwrap_or_default().offset_of(&job.localizer, self.turns_on(driver.profile()))?;
        let (leaves_turn, lengths) = (self.leaves_turn(driver.profile()), job.moves.lengths);
        offset.within(tolerance).inspect_err(|_| {
            let is_turned = driver.profile().turns == Turns::None && self.origin_only != Some(true);
            let advice = if is_turned { " For a part that is only turned, see --origin-only." } else { "" };
            output::note(format_args!("{system} is not changed.{advice}"));
        })?;
        let scale = Unit::Millimetre.factor_to(job.unit);
        let shown = |StoredOffset { origin, heading }| {
            format!("{}, turned by {:.4}°", lengths.three(&(origin.coords * scale)), heading.to_degrees())
        };
        let (before, left) = (driver.offset(system)?, if leaves_turn { offset.heading() } else { 0.0 });
        let heading = if driver.profile().turns == Turns::None { 0.0 } else { offset.heading() };
        let wanted = StoredOffset { origin: offset.origin() / scale, heading };
        let question = format!("Change {system} from {} to {}?", shown(before), shown(wanted));
        operator.agree(&question, || driver.is_tripped().map(drop))?;
        let write = if leaves_turn { Driver::set_origin } else { Driver::set_offset };
        let stored = write(driver, system, &offset, &job.localizer.report()?, tolerance)?;

        let mut lines = vec![
            ("now", shown(stored)),
            ("before", shown(before)),
            ("error bound", lengths.keeping(offset.error_bound(), tolerance).bound(offset.error_bound())),
        ];
        if leaves_turn {
            let turn = format!(
                "{:.4}°, so run only a program that `palpate rewrite` has rewritten",
                left.to_degrees()
            );
            lines.push(("not turned", turn));
        }
        let as_json = |held: StoredOffset| json!({"origin": held.origin * scale, "heading": held.heading});
        let mut json = as_json(stored);
        (json["system"], json["before"]) = (system.to_string().into(), as_json(before));
        (json["error_bound"], json["heading_left"]) = (offset.error_bound().into(), left.into());
        let text =
            format!("{system} is set, and was read back\n{}", rows(lines).collect::<Vec<_>>().join("\n"));
        Ok(Written { json, text })
    }

    fn leaves_turn(&self, profile: &Profile) -> bool {
        self.origin_only == Some(true) && profile.turns == Turns::None
    }
}
