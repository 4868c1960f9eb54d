//! The lines that set a frame, in each dialect.

use super::fit::heading;
use super::spelling::fixed;
use super::{Dialect, WorkSystem};
use crate::geometry::{Pose, yaw_pitch_roll};
use crate::io::Unit;

/// Of a quaternion, a matrix or radians. Their rounding is then less than that of any dialect's degrees.
const FINE: usize = 9;

/// `machine_from_work` is in `unit`.
pub(super) fn commands(dialect: Dialect, machine_from_work: &Pose, unit: Unit, system: WorkSystem) -> String {
    let ([of_length, of_angle], rotation) = (dialect.decimals(unit), machine_from_work.rotation);
    let origin = <[f64; 3]>::from(machine_from_work.translation.vector).map(|c| fixed(c, of_length));
    let ([x, y, z], number) = (&origin, system.number());
    let degrees = |radians: f64| fixed(radians.to_degrees(), of_angle);
    let fine = |values: &[f64], between: &str| {
        values.iter().map(|&value| fixed(value, FINE)).collect::<Vec<_>>().join(between)
    };
    let (turn, is_inch) = (degrees(heading(&rotation)), unit == Unit::Inch);
    // Only Fanuc and Haas are given an extended system. To LinuxCNC and Grbl, L20 means something else.
    let which = system.extended().map_or(format!("L2 P{number}"), |(_, number)| format!("L20 P{number}"));
    let (units, shift) = (if is_inch { "G20" } else { "G21" }, format!("G10 {which} X{x} Y{y} Z{z}"));
    match dialect {
        Dialect::LinuxCnc => format!("{units}\n{shift} R{turn}\n{system}"),
        Dialect::Grbl => format!("{units}\n{shift}\n{system}"),
        // Under G91 both G10 and G68 may add to what is there, and G68's centre is by default where the tool is.
        Dialect::Fanuc | Dialect::Haas => {
            format!("{units}\nG69\nG90 {shift}\n{system}\nG17 G68 X0. Y0. R{turn}")
        }
        // Unlike G70 and G71, these also set the unit in which a frame is stored.
        Dialect::Siemens => format!(
            "{}\n$P_UIFR[{number}]=CTRANS(X,{x},Y,{y},Z,{z}):CROT(Z,{turn})\n{system}",
            if is_inch { "G700" } else { "G710" }
        ),
        Dialect::Heidenhain => {
            let [x, y, z, turn] =
                [x, y, z, &turn].map(|n| if n.starts_with('-') { n.clone() } else { format!("+{n}") });
            format!(
                "CYCL DEF 7.0 DATUM SHIFT\nCYCL DEF 7.1 X{x}\nCYCL DEF 7.2 Y{y}\nCYCL DEF 7.3 Z{z}\n\
                 CYCL DEF 10.0 ROTATION\nCYCL DEF 10.1 ROT{turn}"
            )
        }
        Dialect::Ur => {
            format!("part_frame = p[{x}, {y}, {z}, {}]", fine(rotation.scaled_axis().as_slice(), ", "))
        }
        Dialect::Kuka => {
            let [a, b, c] = yaw_pitch_roll(&rotation).map(degrees);
            format!("$BASE = {{X {x}, Y {y}, Z {z}, A {a}, B {b}, C {c}}}")
        }
        Dialect::Abb => {
            let q = rotation.coords * 1f64.copysign(rotation.w);
            let frame = format!("[[{x}, {y}, {z}], [{}]]", fine(&[q.w, q.x, q.y, q.z], ", "));
            format!(
                "PERS wobjdata part_frame := [FALSE, TRUE, \"\",\n  {frame},\n  [[0, 0, 0], [1, 0, 0, 0]]];"
            )
        }
        Dialect::Matrix => {
            let columns = rotation.to_rotation_matrix().matrix().transpose();
            let row = |k: usize| format!("{} {}\n", fine(columns.column(k).as_slice(), " "), origin[k]);
            (0..3).map(row).collect::<String>() + "0 0 0 1"
        }
    }
}
