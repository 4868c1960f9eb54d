//! What LinuxCNC's configuration says of the machine.

use super::shell::Shell;
use crate::controller::{Fault, Profile};
use crate::geometry::{Bounds, Point, Vector};
use crate::offset::Turns;

/// In seconds, if the configuration cannot be read.
const USUAL_PERIOD: f64 = 0.001;
/// A touch is seen at the next servo cycle, and braking begins within this many.
const CYCLES_TO_BRAKE: f64 = 3.0;
/// The planner keeps half of an axis's acceleration for blending, also in a probing move.
const FOR_BRAKING: f64 = 0.5;
/// LinuxCNC has no more joints.
const MOST_JOINTS: f64 = 16.0;

/// The length of the machine's own unit, in millimetres.
pub(super) fn unit(shell: &mut Shell) -> Result<f64, Fault> {
    match shell.get("user_linear_units")?.as_str() {
        "MM" => Ok(1.0),
        "CM" => Ok(10.0),
        "INCH" => Ok(25.4),
        other => Err(Fault::NotReady(format!("its unit is `{other}`, and must be mm, cm or inch"))),
    }
}

pub(super) fn check_homed(shell: &mut Shell, joints: usize) -> Result<(), Fault> {
    for joint in 0..joints {
        if !shell.is(&format!("joint_homed {joint}"))? {
            return Err(Fault::NotReady(format!("joint {joint} is not homed")));
        }
    }
    Ok(())
}

/// Also checks the joints beyond the first three.
pub(super) fn profile(shell: &mut Shell, millimetres: f64) -> Result<Profile, Fault> {
    let [joints, period] = configured(shell, ["[KINS]JOINTS", "[EMCMOT]SERVO_PERIOD"])?;
    check_homed(shell, joints.unwrap_or(0.0).min(MOST_JOINTS) as usize)?;
    let mut of_axes = |key: &str| {
        let names = ["X", "Y", "Z"].map(|axis| format!("[AXIS_{axis}]{key}"));
        configured(shell, names.each_ref().map(String::as_str))
    };
    let whole = |[x, y, z]: [Option<f64>; 3]| Some(Point::new(x?, y?, z?) * millimetres);
    let (low, high) = (whole(of_axes("MIN_LIMIT")?), whole(of_axes("MAX_LIMIT")?));
    let shares = Vector::from(of_axes("OFFSET_AV_RATIO")?.map(planners_share));
    let acceleration = whole(of_axes("MAX_ACCELERATION")?).map(|axes| axes.coords.component_mul(&shares));
    let jerks = of_axes("MAX_JERK")?;
    let [of_path, jerk_of_path] =
        configured(shell, ["[TRAJ]MAX_LINEAR_ACCELERATION", "[TRAJ]MAX_LINEAR_JERK"])?;
    let least = acceleration.map(|axes| axes.min().min(of_path.unwrap_or(f64::INFINITY) * millimetres));
    // A program can switch to the planner that limits jerk, whatever `PLANNER_TYPE` is, and nothing shows that.
    let jerk = jerks.into_iter().chain([jerk_of_path]).flatten().filter(|jerk| *jerk > 0.0).reduce(f64::min);
    let period = period.filter(|period| *period > 0.0).map_or(USUAL_PERIOD, |nanoseconds| nanoseconds * 1e-9);
    Ok(Profile {
        deceleration: least.filter(|least| *least > 0.0).map(|least| FOR_BRAKING * least),
        jerk: jerk.map(|jerk| jerk * millimetres),
        delay: CYCLES_TO_BRAKE * period,
        sampling: period,
        resolution: 0.0005,
        limits: low.zip(high).map(|(low, high)| Bounds::between(low, high)),
        turns: Turns::AboutZ,
        ..Profile::new("LinuxCNC")
    })
}

/// What external offsets leave of an axis's acceleration. LinuxCNC takes a ratio that is out of range as 0.1.
fn planners_share(offset_ratio: Option<f64>) -> f64 {
    offset_ratio.map_or(1.0, |ratio| if (0.0..=0.9).contains(&ratio) { 1.0 - ratio } else { 0.9 })
}

/// Values from the INI file. A machine may be set not to show them.
fn configured<const N: usize>(shell: &mut Shell, keys: [&str; N]) -> Result<[Option<f64>; N], Fault> {
    let names = keys.map(|key| format!("#<_ini{key}>"));
    match shell.parameters("", names.each_ref().map(String::as_str)) {
        Err(Fault::Refused(_)) => Ok([None; N]),
        other => other,
    }
}
