//! All that a page shows, as plain data.

use nalgebra::Matrix4;
use serde::Serialize;

use super::mesh::Mesh;
use super::plane::Plane;
use crate::geometry::{Point, Vector, across};
use crate::io::Unit;
use crate::localizer::journal::{Entry, Outcome};
use crate::machine::Waypoint;
use crate::plot::scene::{Record, Scene, TABLE, line, probe_solids};
use crate::{Feature, Hypothesis, Model, Pose, Reading};

/// A step shows at most this many poses. Each has a reading for every cell of the plane, so a long run with many
/// poses shows fewer, to keep within `MOST_VIEWS` in all.
const MOST_POSES: usize = 24;
const MOST_VIEWS: usize = 500;
/// A larger scan is thinned.
const MOST_MARKS: usize = 20_000;
/// Lengths are given to this share of the part's diagonal, or to the sensor's error if that is coarser.
const FINEST: f64 = 1e-5;

#[derive(Serialize)]
pub(super) struct Replay {
    unit: String,
    decimals: i32,
    /// To the right, away from the viewer, and up.
    basis: [Vector; 3],
    models: Vec<Part>,
    part: Option<Placed>,
    run: Option<RunData>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Part {
    #[serde(flatten)]
    mesh: Mesh,
    size: Vector,
    zero: Point,
    features: Vec<FeatureData>,
    /// For each triangle, the place of its feature in that list.
    feature_of: Vec<Option<usize>>,
}

#[derive(Serialize)]
struct FeatureData {
    kind: String,
    diameter: Option<f64>,
}

/// `matrix` takes the mesh's vertices to the world.
#[derive(Serialize)]
struct Placed {
    model: usize,
    matrix: Matrix4<f64>,
}

#[derive(Serialize)]
struct Candidate {
    #[serde(flatten)]
    placed: Placed,
    probability: f64,
    bound: f64,
}

#[derive(Serialize)]
struct RunData {
    status: String,
    reason: Option<String>,
    tolerance: f64,
    fixtures: Vec<Mesh>,
    table: Option<Mesh>,
    region: Option<[Point; 2]>,
    scan: Vec<Point>,
    /// The ball first. It is at the origin, and the probe's axis is z.
    probe: Vec<Mesh>,
    paths: Vec<[Point; 2]>,
    steps: Vec<Step>,
}

#[derive(Default, Serialize)]
struct Step {
    kind: &'static str,
    /// How many poses were left before it, and the likeliest of them.
    count: Option<usize>,
    poses: Vec<Candidate>,
    samples: Vec<Placed>,
    /// Where the probe goes, up to the ray's origin, and where it ends.
    path: Vec<Stand>,
    end: Option<Stand>,
    ray: Option<RayData>,
    readings: usize,
    marks: Vec<Mark>,
    plane: Option<Plane>,
}

#[derive(Serialize)]
struct Stand {
    position: Point,
    axis: Vector,
}

#[derive(Serialize)]
struct RayData {
    origin: Point,
    along: Vector,
    length: f64,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Mark {
    /// From 1. A check of an earlier contact has none.
    number: Option<usize>,
    line: [Point; 2],
    is_contact: bool,
    normal: Option<Vector>,
}

impl Replay {
    pub fn of(scene: &Scene, unit: Unit) -> Self {
        let models: Vec<Model> = match &scene.run {
            Some(run) => run.report.models.clone(),
            None => scene.part.iter().map(|(model, _)| model.clone()).collect(),
        };
        let size = models.iter().map(Model::diagonal).fold(0.0, f64::max);
        let error = scene.run.as_ref().map_or(0.0, |run| run.history.sensor.position_error());
        let decimals = -(FINEST * size).max(error).log10().floor().min(0.0) as i32;
        let mut writer = Writer { models, resolution: 0.1f64.powi(decimals) };
        let part = scene.part.as_ref().map(|(model, pose)| writer.placed(model, pose));
        let run = scene.run.as_ref().map(|run| writer.run(scene, run, size));
        let described = |model: &Model| Part {
            mesh: Mesh::of_model(model),
            size: model.bounds().extents(),
            zero: scene.zero.point(model),
            features: model.features().into_iter().map(FeatureData::from).collect(),
            feature_of: model.feature_of_each_triangle(),
        };
        let [right, ahead] = across(&scene.up);
        Self {
            unit: unit.to_string(),
            decimals,
            basis: [right, ahead, scene.up],
            models: writer.models.iter().map(described).collect(),
            part,
            run,
        }
    }
}

struct Writer {
    /// A pose names its model by its place here.
    models: Vec<Model>,
    resolution: f64,
}

impl Writer {
    fn run(&mut self, scene: &Scene, run: &Record, size: f64) -> RunData {
        let entries = run.history.steps();
        let most = poses_per_step(&entries);
        let mut steps: Vec<Step> =
            entries.iter().map(|entry| self.step(entry, &run.history.readings, most)).collect();
        if !entries.last().is_some_and(|last| matches!(last.outcome, Outcome::Awaited)) {
            let end = run.probe_at.map(Stand::from);
            steps.push(Step { kind: "result", end, ..self.left(run.report.hypotheses(), MOST_POSES) });
        }
        let prior = &run.history.prior;
        let scan = prior.scan.as_ref().map_or(&[][..], |scan| &scan.points);
        let upright = Waypoint { position: Point::origin(), axis: Vector::z_axis() };
        RunData {
            status: run.report.status().to_string(),
            reason: run.report.reason().map(ToString::to_string),
            tolerance: run.report.tolerance(),
            fixtures: run.fixtures.iter().map(Mesh::of_model).collect(),
            table: scene.solids.iter().find(|solid| solid.colour == TABLE).map(Mesh::of_solid),
            region: prior.region.map(|region| [region.min(), region.max()]),
            scan: scan.iter().copied().step_by(1 + scan.len() / MOST_MARKS).collect(),
            probe: probe_solids(&run.probe, &upright, size).iter().map(Mesh::of_solid).collect(),
            paths: scene.paths.clone(),
            steps,
        }
    }

    fn step(&mut self, entry: &Entry, readings: &[Reading], most_poses: usize) -> Step {
        let Entry { grounds, samples, from, made, outcome, readings: numbers } = entry;
        let mut step =
            grounds.as_ref().map(|grounds| self.left(grounds.hypotheses(), most_poses)).unwrap_or_default();
        step.samples = samples.iter().map(|(model, pose)| self.placed(model, pose)).collect();
        let shown = numbers.clone().step_by(1 + numbers.len() / MOST_MARKS);
        step.marks = shown.map(|number| Mark::new(&readings[number], Some(number + 1))).collect();
        step.readings = numbers.len();
        let Some(made) = made else { return Step { kind: "given", ..step } };

        let (ray, axis) = (made.ray(), *made.axis());
        let path = made.path().unwrap_or_default();
        let first_axis = path.first().map_or(axis, |first| *first.axis);
        let start =
            from.filter(|_| made.path().is_some()).map(|position| Stand { position, axis: first_axis });
        step.path = start.into_iter().chain(path.iter().copied().map(Stand::from)).collect();
        step.path.push(Stand { position: ray.origin(), axis });
        step.ray = Some(RayData { origin: ray.origin(), along: *ray.direction(), length: ray.length() });
        step.plane =
            grounds.as_ref().and_then(|grounds| Plane::of(grounds, &ray, most_poses, self.resolution));
        if let Outcome::Checked(reading) = outcome {
            step.marks.push(Mark::new(reading, None));
        }
        let (position, axis) = match outcome {
            Outcome::Setback(setback) => (setback.position.or(*from), setback.axis.map_or(axis, |own| *own)),
            _ => (Some(step.marks.first().map_or(ray.origin(), |mark| mark.line[1])), axis),
        };
        Step { kind: kind(outcome), end: position.map(|position| Stand { position, axis }), ..step }
    }

    /// A step that has only these poses.
    fn left(&mut self, hypotheses: &[Hypothesis], most: usize) -> Step {
        let candidate = |hypothesis: &Hypothesis| Candidate {
            placed: self.placed(hypothesis.model(), &hypothesis.world_from_model()),
            probability: hypothesis.probability(),
            bound: hypothesis.error_bound(),
        };
        let poses = hypotheses.iter().take(most).map(candidate).collect();
        Step { count: Some(hypotheses.len()), poses, ..Step::default() }
    }

    fn placed(&mut self, model: &Model, world_from_model: &Pose) -> Placed {
        let number = self.models.iter().position(|known| known.is(model)).unwrap_or_else(|| {
            self.models.push(model.clone());
            self.models.len() - 1
        });
        Placed { model: number, matrix: model.body_pose(world_from_model).to_homogeneous() }
    }
}

fn kind(outcome: &Outcome) -> &'static str {
    match outcome {
        Outcome::Awaited => "next",
        Outcome::Read => "touch",
        Outcome::Checked(_) => "check",
        Outcome::Setback(setback) if setback.is_refusal => "refusal",
        Outcome::Setback(setback) if setback.is_bump => "bump",
        Outcome::Setback(_) => "stop",
    }
}

fn poses_per_step(entries: &[Entry]) -> usize {
    let planes = || entries.iter().filter(|entry| entry.made.is_some()).flat_map(|entry| &entry.grounds);
    let views = |most: usize| planes().map(|grounds| grounds.hypotheses().len().min(most)).sum::<usize>();
    (1..=MOST_POSES).rfind(|&most| views(most) <= MOST_VIEWS).unwrap_or(1)
}

impl From<Waypoint> for Stand {
    fn from(waypoint: Waypoint) -> Self {
        Self { position: waypoint.position, axis: *waypoint.axis }
    }
}

impl From<Feature> for FeatureData {
    fn from(feature: Feature) -> Self {
        Self { kind: feature.kind.to_string(), diameter: feature.diameter }
    }
}

impl Mark {
    fn new(reading: &Reading, number: Option<usize>) -> Self {
        let normal = reading.contact().and_then(|contact| Some(*contact.normal()?));
        Self { number, line: line(reading), is_contact: reading.contact().is_some(), normal }
    }
}
