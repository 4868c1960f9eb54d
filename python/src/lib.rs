//! The native module of the Python package. It converts arguments and results, and holds no logic:
//! that is in the library, and in the `job` that it shares with the command.
//!
//! Doc comments on classes and methods are the Python docstrings.

// Python's keyword arguments are many, its protocols fix the signatures, and its docstrings are not Markdown.
#![allow(clippy::too_many_arguments, clippy::unused_self, clippy::doc_link_with_quotes)]
// This takes PyO3's generated code for ours.
#![allow(clippy::unsafe_derive_deserialize)]

mod arm;
mod arrays;
mod calibration;
mod calling;
mod errors;
mod hypothesis;
mod inspection;
mod joints;
mod localizer;
mod locate;
mod machine;
mod meshes;
mod model;
mod moves;
mod options;
mod pickling;
mod picture;
mod plane;
mod pose;
mod prior;
mod qualification;
mod ray;
mod readings;
mod report;
mod reprs;
mod rivals;
mod robot;
mod ros;
mod scores;
mod sensor;
mod setback;
mod shared_job;
mod simulate;
mod solution;
mod study;
mod units;
mod work_offset;

use pyo3::prelude::*;

/// The compiled part of palpate. Import its names from `palpate`.
#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        calibration::{Calibration, Estimate},
        hypothesis::Hypothesis,
        inspection::Inspection,
        localizer::Localizer,
        locate::locate,
        machine::{Machine, Obstacles},
        model::Model,
        moves::{Move, Waypoint},
        pickling::unpickle,
        picture::Picture,
        plane::PlaneMap,
        pose::Pose,
        prior::Prior,
        qualification::read_probe,
        ray::Ray,
        readings::{Contact, Miss, read_contacts},
        report::Report,
        rivals::Rivals,
        robot::Robot,
        scores::Scores,
        sensor::Sensor,
        setback::Setback,
        simulate::SimulatedProbe,
        solution::{Solution, solve},
        study::{Case, Study},
        work_offset::WorkOffset,
    };

    #[pymodule_export]
    #[expect(non_upper_case_globals)]
    const __version__: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `palpate` command in this process, and gives its exit status.
    #[pyfunction]
    fn _run_command(py: Python, words: Vec<OsString>) -> u8 {
        py.detach(|| palpate::command::run(words))
    }
}
