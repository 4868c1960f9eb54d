//! From a saved report to its work offset.

use serde_json::{Value, json};

use crate::Result;
use crate::command::{Given, output};
use crate::io::RobotFrame;
use crate::offset::{SavedReport, Target, WorkSystem, Written};

/// With no tolerance stated anywhere, what cannot be expressed may add this share to the report's bound.
const LEEWAY: f64 = 0.25;

/// A work offset for the report's part.
pub struct Handback {
    pub written: Written,
    /// The one that was asked for, or else the one that the report's run wrote.
    pub system: Option<WorkSystem>,
    /// In radians, the turn that the run wrote into that system.
    pub held_turn: f64,
    /// The keys that describe it.
    pub json: Value,
}

pub const FLAGS: &str = "Part, model-unit, tolerance, report, zero, system, machine-offset, machine-unit";

pub fn written(target: Target, kind: &str, given: &Given) -> Result<Handback> {
    let (report, frame) = (given.needs(given.own.report.as_ref(), "--report"), &given.own);
    let (models, unit) = (given.with_parts()?.build_models()?, given.common.unit);
    let mut target = frame.target(target)?;
    let saved = SavedReport::read(report, &models, unit)?;
    let (placement, of_run) = (saved.placement, saved.work_offset.filter(|_| target.system().is_some()));
    if let (Some((system, _)), None) = (of_run, frame.system) {
        target = target.with_system(system)?;
    }
    let tolerance = given.setup.tolerance.or(saved.tolerance).unwrap_or_else(|| {
            output::warn("the report states no tolerance, so a quarter more than its error bound is allowed; --tolerance sets one");
            (1.0 + LEEWAY) * placement.error_bound()
        });
    let (written, model) = (frame.write(&target, placement.clone(), tolerance)?, placement.model());
    let held = of_run.filter(|&(system, _)| Some(system) == target.system());
    match (of_run, held) {
        (Some((system, _)), None) => {
            output::warn(format_args!("the run wrote {system}, but --system names another"));
        }
        (_, Some((system, frame)))
            if (written.offset.origin().coords - frame.translation.vector).norm() > tolerance =>
        {
            output::warn(format_args!(
                "the run put the zero of {system} elsewhere than this does; give the same --zero"
            ));
        }
        _ => {}
    }
    let robot_frame =
        saved.robot_frame.map(|own| own.in_machine_frame(frame.machine_offset.unwrap_or_default()));
    robot_frame.iter().filter_map(RobotFrame::doubt).for_each(output::warn);
    let json = json!({
        "type": kind,
        "format": 1,
        "unit": unit.to_string(),
        "model": model.name(),
        "system": target.system().map(|system| system.to_string()),
        "robot_frame": robot_frame,
        "zero": frame.zero.unwrap_or_default().point(model),
        "translation": written.offset.origin(),
        "quaternion_xyzw": written.offset.world_from_work().rotation,
        "heading": written.offset.heading(),
        "lost": written.offset.lost(),
        "error_bound": written.offset.error_bound(),
        "tolerance": tolerance,
        "text": written.text,
    });
    let held_turn = held.map_or(0.0, |(_, frame)| frame.rotation.angle());
    Ok(Handback { written, system: target.system(), held_turn, json })
}
