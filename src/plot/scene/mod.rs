//! The whole scene of a run: part, fixtures, probe, touches and paths.

mod camera;
mod glb;
mod page;
mod raster;
mod shapes;
mod views;

use std::path::Path;

use plotters::style::RGBColor;

use super::canvas::{COLOURS, Picture};
use crate::geometry::{Bounds, Point, Pose, Vector, across};
use crate::io::{Unit, write_atomically};
use crate::localizer::journal::History;
use crate::localizer::{Localizer, Travels};
use crate::machine::{Probe, Waypoint};
use crate::model::Model;
use crate::offset::zero::Zero;
use crate::{Error, Reading, Report, Result};

const PART: RGBColor = RGBColor(150, 192, 226);
const FIXTURE: RGBColor = RGBColor(196, 192, 184);
const TABLE: RGBColor = RGBColor(232, 230, 224);
const STEEL: RGBColor = RGBColor(130, 134, 142);
const RUBY: RGBColor = RGBColor(200, 30, 70);
const PATH: RGBColor = COLOURS[2];
const RAY: RGBColor = COLOURS[1];

/// Draws the likeliest pose of the part, the fixtures, the probe, and the paths and rays so far,
/// with the next move if one has been asked for, or else the way out. A `.svg` or `.png` shows
/// them from above and in perspective. A `.glb` holds them for any 3-D viewer, in metres with y up.
/// A `.html` is a page that replays the run in a browser, with each step's poses and sensing plane.
///
/// # Errors
/// As for [`Localizer::report`], if the name has another ending, or if the file cannot be written.
pub fn scene(path: impl AsRef<Path>, localizer: &Localizer, unit: Unit) -> Result<()> {
    Scene::of(localizer)?.save(path.as_ref(), unit)
}

pub(crate) struct Scene {
    solids: Vec<Solid>,
    /// The probe apart, since from above its body would hide all else.
    probe: Vec<Solid>,
    paths: Vec<[Point; 2]>,
    rays: Vec<[Point; 2]>,
    /// Where each reading ended, and whether that was at a contact.
    ends: Vec<(Point, bool)>,
    /// What a picture must show. Fixtures and paths may run out of it.
    focus: Bounds,
    up: Vector,
    caption: String,
    /// The part at its likeliest pose.
    part: Option<(Model, Pose)>,
    zero: Zero,
    /// `None` for a bare model.
    run: Option<Record>,
}

/// What only a page shows of a run.
struct Record {
    history: History,
    report: Report,
    fixtures: Vec<Model>,
    probe: Probe,
    probe_at: Option<Waypoint>,
}

struct Solid {
    name: String,
    colour: RGBColor,
    triangles: Vec<[Point; 3]>,
}

impl Solid {
    fn new(name: &str, colour: RGBColor, triangles: Vec<[Point; 3]>) -> Self {
        Self { name: name.into(), colour, triangles }
    }

    fn of(model: &Model, world_from_model: &Pose, colour: RGBColor) -> Self {
        let (mesh, pose) = (model.mesh(), model.body_pose(world_from_model));
        let placed =
            (0..mesh.triangles.len()).map(|triangle| mesh.corners(triangle).map(|corner| pose * corner));
        Self::new(model.name(), colour, placed.collect())
    }

    fn corners(&self) -> impl Iterator<Item = Point> {
        self.triangles.iter().flatten().copied()
    }
}

impl Scene {
    pub(crate) fn of(localizer: &Localizer) -> Result<Self> {
        Ok(Self::new(&localizer.travels()?, localizer.history()?))
    }

    /// A part by itself, in its own coordinates.
    #[cfg(feature = "cli")]
    pub(crate) fn of_model(model: &Model) -> Self {
        Self {
            solids: vec![Solid::of(model, &Pose::identity(), PART)],
            probe: Vec::new(),
            paths: Vec::new(),
            rays: Vec::new(),
            ends: Vec::new(),
            focus: model.bounds(),
            up: Vector::z(),
            caption: "The model".into(),
            part: Some((model.clone(), Pose::identity())),
            zero: Zero::default(),
            run: None,
        }
    }

    /// A page marks this work zero, in place of the model's origin.
    #[cfg(feature = "cli")]
    pub(crate) fn with_zero(self, zero: Option<Zero>) -> Self {
        Self { zero: zero.unwrap_or_default(), ..self }
    }

    pub(crate) fn page(&self, unit: Unit) -> Result<String> {
        page::html(self, unit)
    }

    pub(crate) fn save(&self, path: &Path, unit: Unit) -> Result<()> {
        match path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).as_deref() {
            Some("html") => {
                let page = self.page(unit)?;
                write_atomically(path, |file| Ok(file.write_all(page.as_bytes())?))
            }
            Some("glb") => write_atomically(path, |file| Ok(file.write_all(&glb::bytes(self, unit)?)?)),
            Some("svg" | "png") => views::Views { scene: self, unit }.save(path),
            _ => Err(Error::Unsupported("a scene's name must end in .html, .svg, .png or .glb".into())
                .in_file(path)),
        }
    }

    fn new(travels: &Travels, history: History) -> Self {
        let Travels { report, machine, table, readings, path, next, probe_at, ball } = travels;
        let up = table.map_or(*machine.axis, |table| *table.up);
        let best = report.hypotheses().first();
        let mut solids: Vec<Solid> =
            best.map(|best| Solid::of(best.model(), &best.world_from_model(), PART)).into_iter().collect();
        let ends: Vec<(Point, bool)> =
            readings.iter().map(|reading| (line(reading)[1], reading.contact().is_some())).collect();
        let rays: Vec<[Point; 2]> =
            readings.iter().map(line).chain(next.map(|ray| [ray.origin(), ray.at(ray.length())])).collect();
        let shown = solids.iter().flat_map(Solid::corners).chain(rays.iter().flatten().copied());
        let focus = Bounds::around(shown).unwrap_or(Bounds::between(Point::origin(), Point::origin()));
        let focus = if focus.diagonal() > 0.0 { focus } else { focus.grown(1.0) };
        let shape = Probe::new(machine, *ball);
        let probe = probe_at.map(|at| probe_solids(&shape, &at, focus.diagonal())).unwrap_or_default();
        solids.extend(machine.fixtures.iter().map(|fixture| Solid::of(fixture, &Pose::identity(), FIXTURE)));
        // A fixture may have a face in the table's plane, and is drawn over it.
        solids.extend(table.map(|table| {
            let middle =
                focus.centre() - up * (up.dot(&(focus.centre() - table.point)) + 1e-3 * focus.diagonal());
            let [u, v] = across(&up).map(|side| side * 1.5 * focus.diagonal());
            Solid::new(
                "table",
                TABLE,
                shapes::quad([middle - u - v, middle + u - v, middle + u + v, middle - u + v]).to_vec(),
            )
        }));
        let caption = match report.hypotheses().len() {
            0 | 1 => report.status().to_string(),
            count => format!("{}: likeliest of {count}", report.status()),
        };
        Self {
            focus: Bounds::around(probe.iter().flat_map(Solid::corners))
                .map_or(focus, |probe| probe.joined(&focus)),
            paths: path.windows(2).map(|leg| [leg[0], leg[1]]).filter(|[from, to]| from != to).collect(),
            solids,
            probe,
            rays,
            ends,
            up,
            caption,
            part: best.map(|best| (best.model().clone(), best.world_from_model())),
            zero: Zero::default(),
            run: Some(Record {
                history,
                report: report.clone(),
                fixtures: machine.fixtures.clone(),
                probe: shape,
                probe_at: *probe_at,
            }),
        }
    }
}

/// The way that the ball went for a reading, as far as that is known.
fn line(reading: &Reading) -> [Point; 2] {
    match reading {
        Reading::Miss(ray) => [ray.origin(), ray.at(ray.length())],
        Reading::Contact(contact) => {
            let travelled = contact.approach().map_or(Vector::zeros(), |along| *along * contact.travel());
            [contact.position() - travelled, contact.position()]
        }
    }
}

/// The ball first. The body has no end, and is drawn as long as it is wide.
fn probe_solids(probe: &Probe, at: &Waypoint, size: f64) -> Vec<Solid> {
    let (least, neck) = (0.004 * size, at.position + *at.axis * probe.stem_length);
    let mut solids = vec![Solid::new("ball", RUBY, shapes::ball(&at.position, probe.ball.max(least)))];
    if probe.has_stem() {
        let top = neck + *at.axis * (2.0 * probe.body).max(0.1 * size);
        solids.push(Solid::new(
            "stem",
            STEEL,
            shapes::cylinder([at.position, neck], probe.stem_radius.max(least / 2.0), 16),
        ));
        solids.push(Solid::new(
            "body",
            STEEL,
            shapes::cylinder([neck, top], probe.body.max(least / 2.0), 48),
        ));
    }
    solids
}
