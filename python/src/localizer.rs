//! `Localizer`: the loop.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use palpate::job::{Answer, Answers, BUMP_WARNING, Job, Pieces, lack_of_start, robot_of};
use palpate::strategy::MapDetail;
use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit};

use crate::arm::Arm;
use crate::arrays::Any;
use crate::calling::{lock, patiently};
use crate::errors::{Result, callable, unsolvable, warn, warn_of_file};
use crate::inspection::{Inspection, named_points};
use crate::machine::Machine;
use crate::model::Model;
use crate::moves::{Move, Waypoint, waypoints};
use crate::options::{Options, Settled};
use crate::picture::Picture;
use crate::plane::PlaneMap;
use crate::prior::Prior;
use crate::readings;
use crate::report::Report;
use crate::reprs::quoted;
use crate::robot::Robot;
use crate::sensor::Sensor;
use crate::shared_job::{Line, SharedJob};

/// Finds which of some known parts is there, and where, one touch at a time.
///
///     for move in localizer:
///         localizer.observe(move.contact(position))  # or move.miss()
///     pose = localizer.report().world_from_model
///
/// `models` is one part or a list, of which exactly one is there. Each is a `Model`, a mesh or a path.
///
/// - `setup` is the command's set-up file. An argument that is given here replaces the file's.
/// - `unit` is that of all lengths, by default the models'. Angles are in radians.
/// - `prior` is what is known beforehand, and `machine` is what carries the probe.
/// - `start` is where the ball is now, in place of the machine's start.
/// - `directions` are those in which the probe can travel, by default ±x, ±y and ±z.
/// - `tolerance` is the error bound that "located" needs, by default ten times the position error.
/// - `outliers` is how many contacts may lie on something else, or a share of them, such as 0.1.
/// - `confirm` keeps touching until a chip, a part that moved or a wrong size would have shown.
/// - `size_error` is how far each of the part's three sizes may be off, `stylus_error` the same for the
///   ball's radius, and `robot` an arm with uncertain joints. The report's calibration measures them.
/// - `surface_error` is how far the real surface may be from the mesh. `edge_break` is (reach, burr): within
///   the reach of an edge, material may be missing, or stand out by the burr.
/// - `datums` are up to three points of the model, each on a plane, bore or boss. The answer is then their
///   frame, and `tolerance` applies to that. `measure` names other features in the same way.
/// - `points` is a file of named points. Those with limits are measured too, and judged in the report's `checks`.
/// - `probe` is the file that `palpate qualify` wrote. Contacts on datums and measured features are corrected by it.
/// - `solver` is how the calibration is solved: "gauss-newton", or "sampling", which takes seconds and respects the errors' bounds.
/// - `time_limit` is the seconds allowed for each search (30), and `ray_limit` the most moves (50).
/// - `seed` seeds every random choice.
/// - `log` is a file that each reading is saved to. If it holds readings already, the run resumes from them.
#[pyclass(frozen, module = "palpate")]
pub struct Localizer {
    job: SharedJob,
    given: Settled,
    pieces: Pieces,
    answers: Arc<Answers>,
    /// The `repr` of the prior and of the machine.
    texts: [String; 2],
    /// The warning that waits for the first move, since `run` finds its own start.
    lack_of_start: Mutex<Option<String>>,
    has_run: AtomicBool,
}

impl Localizer {
    fn of(py: Python, options: &Options) -> Result<Self> {
        let given = options.settled(py)?;
        let (mut setup, line) = (given.setup.clone(), Line::default());
        let reach =
            options.machine.and_then(|machine| machine.reach.as_ref()).map(|reach| reach.clone_ref(py));
        if reach.is_some() {
            setup.machine = setup.machine.take().map(|machine| machine.with_reach(line.reach()));
        }
        let job = patiently(py, move || Job::new(&setup))?;
        let other = |class| match &options.setup {
            Some(path) => format!("<{class} of {}>", path.display()),
            None => format!("{class}()"),
        };
        let mut texts = [
            options.prior.map_or_else(|| other("Prior"), |prior| prior.text.clone()),
            options.machine.map_or_else(|| other("Machine"), |machine| machine.text.clone()),
        ];
        if let Some(start) = options.start {
            texts[1] = format!("{} starting at {start}", texts[1]);
        }
        let (pieces, answers) = (job.pieces.clone(), Arc::new(job.answers.clone()));
        let lack_of_start = lack_of_start(&given.setup, &pieces.machine).into();
        Ok(Self {
            lack_of_start,
            has_run: false.into(),
            job: SharedJob::new(job, line, reach, given.units),
            given,
            pieces,
            answers,
            texts,
        })
    }

    /// However a run ends, the ball is no longer at its last touch, from where a path would be planned.
    fn require_no_run(&self) -> Result<()> {
        if self.has_run.load(Ordering::Relaxed) {
            return Err(unsolvable(
                "after `run`, only another `run` can plan a path, as it asks the arm where it is",
            ));
        }
        Ok(())
    }
}

#[pymethods]
impl Localizer {
    #[new]
    #[pyo3(signature = (
        models=None, sensor=None, *, setup=None, unit=None, prior=None, machine=None, start=None, directions=None,
        tolerance=None, outliers=None, confirm=None, size_error=None, stylus_error=None, robot=None, solver=None,
        time_limit=None, ray_limit=None, seed=None, log=None, surface_error=None, edge_break=None, datums=None,
        measure=None, points=None, probe=None,
    ))]
    fn new<'py>(
        py: Python<'py>,
        models: Option<&Any<'py>>,
        sensor: Option<&Sensor>,
        setup: Option<PathBuf>,
        unit: Option<&str>,
        prior: Option<&Prior>,
        machine: Option<&Machine>,
        start: Option<&Any<'py>>,
        directions: Option<&Any<'py>>,
        tolerance: Option<f64>,
        outliers: Option<&Any<'py>>,
        confirm: Option<bool>,
        size_error: Option<&Any<'py>>,
        stylus_error: Option<f64>,
        robot: Option<&Robot>,
        solver: Option<&str>,
        time_limit: Option<f64>,
        ray_limit: Option<usize>,
        seed: Option<u64>,
        log: Option<PathBuf>,
        surface_error: Option<f64>,
        edge_break: Option<&Any<'py>>,
        datums: Option<&Any<'py>>,
        measure: Option<&Any<'py>>,
        points: Option<PathBuf>,
        probe: Option<PathBuf>,
    ) -> Result<Self> {
        #[rustfmt::skip]
        let options = Options {
            models, sensor, setup, unit, prior, machine, start, directions, tolerance, outliers, confirm,
            size_error, stylus_error, surface_error, edge_break, datums, measure, points, probe, robot,
            solver, time_limit, ray_limit, seed, log,
        };
        let localizer = Self::of(py, &options)?;
        for warning in localizer.pieces.doubts(&localizer.given.setup) {
            warn(py, &warning)?;
        }
        if let Some(path) = &localizer.given.log {
            warn_of_file(py, path, localizer.job.briefly(py, |job| job.resume(path))?.warnings())?;
        }
        Ok(localizer)
    }

    /// Adds a contact or a miss, or a list of them. If a move has been asked for, the reading is taken as its result.
    ///
    /// A move can also be answered with a `Setback`. The next path then starts where the ball is.
    fn observe(&self, py: Python, readings: &Any) -> Result<()> {
        let answers =
            readings::each(readings, |one| readings::answer(one, robot_of(&self.answers), self.given.units))?;
        self.job.briefly(py, |job| answers.iter().try_for_each(|answer| job.observe(answer)))?;
        if answers.iter().any(|answer| matches!(answer, Answer::Setback(setback) if setback.is_bump())) {
            warn(py, BUMP_WARNING)?;
        }
        Ok(())
    }

    /// The next touch, and the way there. Iterating over the localizer gives the same moves.
    ///
    /// None once the part is located, nothing fits, no move would help, or the ray limit is reached.
    /// The report then says which.
    fn next_move(&self, py: Python) -> Result<Option<Move>> {
        self.require_no_run()?;
        let lack_of_start = lock(&self.lack_of_start).take();
        lack_of_start.iter().try_for_each(|warning| warn(py, warning))?;
        let next = self.job.searching(py, |job| job.localizer.next_move())?;
        Ok(next.map(|inner| Move { inner, answers: self.answers.clone(), units: self.given.units }))
    }

    fn __iter__(this: Py<Self>) -> Moves {
        Moves { localizer: this, readings_before: None }
    }

    /// Drives an `Arm` until no more touches are needed, takes it back to where it began, and gives the report.
    ///
    /// The run begins at the arm's pose, in place of the machine's start. If the part may be there, the probe first
    /// draws back along its axis. Readings that the localizer holds already, as from its `log`, are checked by touch.
    ///
    /// `progress` is called with each `Move` before it is made, and then with its `Contact`, `Miss` or `Setback`.
    ///
    /// After Ctrl-C, or an exception in the arm or in `progress`, no motion is ordered. Call `run` again to go on.
    /// `next_move` and `way_out` are refused after a run, since they do not know where the arm is.
    #[pyo3(signature = (arm, *, progress=None))]
    fn run<'py>(&self, py: Python<'py>, arm: Any<'py>, progress: Option<Any<'py>>) -> Result<Report> {
        let can_reach = callable("can_reach", arm.getattr_opt("can_reach")?)?;
        let arm = Arm::new(arm, callable("progress", progress)?, self.answers.clone(), self.given.units)?;
        self.has_run.store(true, Ordering::Relaxed);
        Report::new(py, self.job.run(py, arm, can_reach)?, &self.given)
    }

    /// A path from where the ball stopped to a place from which it can go straight to the start.
    ///
    /// None if the machine has neither a stem nor a start.
    fn way_out(&self, py: Python) -> Result<Option<Vec<Waypoint>>> {
        self.require_no_run()?;
        let path = self.job.searching(py, |job| job.localizer.way_out())?;
        Ok(path.map(|path| waypoints(&path, self.given.units)))
    }

    /// Every pose that fits the readings so far. Later readings do not change it.
    fn report(&self, py: Python) -> Result<Report> {
        Report::new(py, self.job.searching(py, |job| job.findings())?, &self.given)
    }

    /// Plans moves that test whether named points of the located part are there.
    ///
    /// `points` maps names to places in the model's coordinates, or is the path of a file of named points.
    fn inspect(&self, py: Python, points: &Any) -> Result<Inspection> {
        let points = named_points(points, self.given.units)?;
        Ok(Inspection {
            inner: self.job.searching(py, |job| job.inspect(points))?,
            answers: self.answers.clone(),
            units: self.given.units,
        })
    }

    /// The likeliest pose, the fixtures, the probe, and its paths and touches so far.
    fn scene(&self, py: Python) -> Result<Picture> {
        let zero = self.given.frame.zero;
        Ok(Picture::new("the scene", self.job.searching(py, move |job| job.scene_with_zero(zero))?))
    }

    /// Why the next ray is chosen, or why none is.
    fn sensing_plane(&self, py: Python) -> Result<Picture> {
        Ok(Picture::new("the sensing plane", self.job.searching(py, |job| job.sensing_plane())?))
    }

    /// The plane in which the next ray is chosen, with every cell scored.
    ///
    /// It has at most `cells` along its longer side, and the depths and faces of the first `poses` hypotheses.
    /// None if there is no next move, or the default strategy does not choose it.
    #[pyo3(signature = (*, cells=256, poses=50))]
    fn plane_map(&self, py: Python, cells: usize, poses: usize) -> Result<Option<PlaneMap>> {
        PlaneMap::of_next_move(py, &self.job, MapDetail::new(cells, poses)?, self.given.units)
    }

    /// The contacts and misses so far, in order.
    #[getter]
    fn readings<'py>(&self, py: Python<'py>) -> Result<Vec<Any<'py>>> {
        let all = self.job.briefly(py, |job| Ok(job.observations()))?;
        Ok(all.into_iter().map(|one| readings::to_python(py, one)).collect::<PyResult<_>>()?)
    }

    /// The parts that may be there.
    #[getter]
    fn models(&self) -> Vec<Model> {
        self.pieces
            .models
            .iter()
            .map(|model| Model::among(model, &self.given.models, self.given.units))
            .collect()
    }

    /// The sensor, as given or from the set-up file.
    #[getter]
    fn sensor(&self) -> Sensor {
        Sensor(self.pieces.sensor)
    }

    /// The prior, as given or from the set-up file.
    #[getter]
    fn prior(&self) -> Prior {
        Prior { inner: self.pieces.prior.clone(), text: self.texts[0].clone(), from_ros: None }
    }

    /// The machine, as given or from the set-up file.
    #[getter]
    fn machine(&self, py: Python) -> Machine {
        let reach = self.job.machines_reach.as_ref().map(|reach| reach.clone_ref(py));
        Machine {
            inner: self.pieces.machine.clone(),
            reach,
            units: self.given.units,
            text: self.texts[1].clone(),
        }
    }

    fn __traverse__(&self, visit: PyVisit) -> std::result::Result<(), PyTraverseError> {
        self.job.traverse(&visit)
    }

    fn __repr__(&self, py: Python) -> Result<String> {
        let names = self.pieces.models.iter().map(|model| quoted(py, model.name()));
        let names = names.collect::<PyResult<Vec<_>>>()?.join(" or ");
        if self.job.is_busy() {
            return Ok(format!("<Localizer of {names}, busy>"));
        }
        let count = self.job.briefly(py, |job| Ok(job.localizer.readings().len()))?;
        Ok(format!("<Localizer of {names}, readings: {count}>"))
    }
}

/// The moves of a localizer, each of which must be answered before the next.
#[pyclass(name = "_Moves", module = "palpate._native")]
pub struct Moves {
    localizer: Py<Localizer>,
    readings_before: Option<usize>,
}

#[pymethods]
impl Moves {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&mut self, py: Python) -> Result<Option<Move>> {
        let localizer = self.localizer.get();
        let (count, is_waiting) = localizer
            .job
            .briefly(py, |job| Ok((job.localizer.readings().len(), job.is_waiting_for_answer())))?;
        // The same move would come again, with a path from where the ball no longer is.
        if is_waiting && self.readings_before == Some(count) {
            return Err(unsolvable(
                "the last move has no reading; observe its contact, miss or setback before the next",
            ));
        }
        let next = localizer.next_move(py)?;
        self.readings_before = next.as_ref().map(|_| count);
        Ok(next)
    }
}
