//! The box calibration and the two-arm placement: the two examples of Mekhnacha, Mazer and Bessière.

mod box_on_table;
mod two_arm;

pub use box_on_table::{BOX_ON_TABLE, BoxCalibration, ParameterScore, calibrate_box};
pub use two_arm::{Comparison, TWO_ARM, TwoArm, place_face_on_face};
