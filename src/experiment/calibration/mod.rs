//! The box calibration and the two-arm placement.
