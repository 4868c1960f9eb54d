//! Koike's eight-zone vehicle, simulated.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::json;

use super::course::{Course, Disc, Drive};
use crate::Result;
use crate::experiment::statistics::{Pair, interval, paired, pairs};
use crate::experiment::{Run, StudyFile};
use crate::guard::{Avoidance, Behaviour, Vehicle};

/// The form that the paper ends with goes by the name of its kind.
const BEHAVIOURS: [(&str, Behaviour); 5] = [
    ("prescriptive", Behaviour::Prescriptive),
    ("prescriptive_with_stop", Behaviour::PrescriptiveWithStop),
    ("sigmoid", Behaviour::Sigmoid),
    ("inverted_gaussian", Behaviour::InvertedGaussian),
    ("proscriptive", Behaviour::Kinematic),
];
/// How many random scenes are kept for the picture.
const SHOWN: usize = 3;

/// How a drive ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ending {
    /// At the goal.
    Reached,
    /// Against an obstacle.
    Collided,
    /// Stopped for good, or still on its way.
    OutOfTime,
}

/// One behaviour's results.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AvoidanceRow {
    /// `prescriptive`, `prescriptive_with_stop`, `sigmoid`, `inverted_gaussian`, or `proscriptive` for
    /// the kinematic form.
    #[serde(skip)]
    pub name: &'static str,
    /// Random scenes that ended against an obstacle.
    pub collisions: usize,
    /// Random scenes that ended at the goal.
    pub reached: usize,
    /// The 95% intervals of those two shares, by their keys.
    pub intervals: BTreeMap<&'static str, Option<[f64; 2]>>,
    /// How the drive at a single obstacle straight ahead ended.
    pub dead_ahead: Ending,
}

/// The results of [`avoidance`].
#[derive(Clone, Debug)]
#[non_exhaustive]
#[cfg_attr(not(feature = "plot"), allow(dead_code))]
pub struct AvoidanceStudy {
    /// The number of random scenes.
    pub cases: usize,
    /// A row for each behaviour.
    pub rows: Vec<AvoidanceRow>,
    /// Each two behaviours. One succeeds in a scene if it reaches the goal.
    pub paired: Vec<Pair>,
    course: Course,
    shown: Vec<(String, Vec<Disc>, Vec<Drive>)>,
}

/// Drives each behaviour through the random scenes of `experiments/avoidance.toml`, and at one
/// obstacle dead ahead.
///
/// # Errors
/// If the study file has an unknown key, or a value that is not allowed.
pub fn avoidance(run: &Run<'_>, file: &StudyFile) -> Result<AvoidanceStudy> {
    let course = Course::read(file)?;
    let vehicle = Vehicle::default();
    let guards = BEHAVIOURS.iter().map(|&(_, behaviour)| Avoidance::new(vehicle, behaviour));
    let guards = guards.collect::<Result<Vec<_>>>()?;
    let drives =
        |discs: &[Disc]| guards.iter().map(|guard| course.drive(&vehicle, guard, discs)).collect::<Vec<_>>();

    // Tracks take room, so only the scenes are kept, and those that are shown are driven again.
    let cases = run.each(|number, rng| {
        let discs = course.scene(rng);
        let (mut line, mut endings) = (json!({"obstacles": discs}), Vec::new());
        for ((name, _), Drive { ending, track }) in BEHAVIOURS.iter().zip(drives(&discs)) {
            line[name] = json!({"ending": ending, "track": track});
            endings.push(ending);
        }
        Ok(((number, discs, endings), line))
    })?;
    let random =
        cases.iter().take(SHOWN).map(|(number, discs, _)| (format!("scene {number}"), discs.clone()));
    let scenes = [("an obstacle dead ahead".to_owned(), vec![course.dead_ahead])].into_iter().chain(random);
    let shown: Vec<_> = scenes.map(|(title, discs)| (title, discs.clone(), drives(&discs))).collect();

    let rows = BEHAVIOURS.iter().zip(&shown[0].2).enumerate().map(|(index, (&(name, _), dead_ahead))| {
        let count = |ending| cases.iter().filter(|(_, _, endings)| endings[index] == ending).count();
        let (collisions, reached) = (count(Ending::Collided), count(Ending::Reached));
        let counts = [("collisions", collisions), ("reached", reached)];
        let intervals = counts.map(|(key, count)| (key, interval(count, cases.len()))).into();
        AvoidanceRow { name, collisions, reached, intervals, dead_ahead: dead_ahead.ending }
    });
    let paired = pairs(&BEHAVIOURS.map(|(name, _)| name), |a, b| {
        paired(cases.iter().map(|(_, _, endings)| [a, b].map(|one| endings[one] == Ending::Reached)))
    });
    Ok(AvoidanceStudy { cases: cases.len(), rows: rows.collect(), paired, course, shown })
}

#[cfg(feature = "plot")]
impl AvoidanceStudy {
    /// Draws the trajectories at the obstacle dead ahead and in the first three scenes.
    ///
    /// # Errors
    /// If the name does not end in .svg or .png, or the file cannot be written.
    pub fn plot(&self, path: impl AsRef<std::path::Path>) -> Result<()> {
        use crate::plot::{Field, Track};
        let fields = self.shown.iter().map(|(title, discs, drives)| {
            let tracks = BEHAVIOURS.iter().zip(drives).map(|(&(name, _), drive)| Track {
                name,
                points: &drive.track,
                collided: drive.ending == Ending::Collided,
            });
            let [x, y] = self.course.goal;
            Field { title, obstacles: discs, goal: [x, y, self.course.goal_radius], tracks: tracks.collect() }
        });
        crate::plot::trajectories(&fields.collect::<Vec<_>>(), Vehicle::default().radius, path.as_ref())
    }
}
