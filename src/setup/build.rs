//! From the options to a localizer, and to each piece of one.

use super::arm::within;
use super::{Options, Outliers, ProbeAxis, Setup};
use crate::calibrate::Robot;
use crate::guard::ProbeGuard;
use crate::io::{NamedPoints, Reader, Unit};
use crate::machine::Machine;
use crate::strategy::Planner;
use crate::workspace::{Obstacles, OccupancyMap};
use crate::{
    Bounds, Checklist, Error, Localizer, Model, Point, Pose, Prior, Qualification, Result, Scan, Sensor,
    SharedErrors, Vector,
};

/// What a localizer is made of. Building these reads the files that the options name.
#[derive(Clone)]
#[allow(missing_docs)]
pub struct Pieces {
    pub models: Vec<Model>,
    pub sensor: Sensor,
    pub prior: Prior,
    pub machine: Machine,
    /// A robot, and the pose of its base.
    pub arm: Option<(Robot, Pose)>,
    pub checklist: Option<Checklist>,
    pub probe: Option<Qualification>,
    /// What was left out or assumed in reading the scan.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command and Python show them"))]
    pub warnings: Vec<String>,
}

impl Setup {
    /// A localizer with these options, and no readings yet.
    ///
    /// # Errors
    /// If there is no part, a value is invalid, an option lacks another that it needs, or a file that one names
    /// cannot be read.
    pub fn localizer(&self) -> Result<Localizer> {
        self.localizer_of(&self.pieces()?)
    }

    /// A reader of meshes and contacts, with these units and options for files.
    ///
    /// # Errors
    /// If the offset or the columns are invalid.
    pub fn reader(&self) -> Result<Reader> {
        let mut reader = Reader::new(self.unit.unwrap_or_default()).spelling(self.origins.spelling);
        reader = self.model_unit.into_iter().fold(reader, Reader::with_model_unit);
        reader = self.point_unit.into_iter().fold(reader, Reader::with_point_unit);
        reader = self.lines.as_deref().into_iter().fold(reader, Reader::with_lines);
        reader = self.decimal_mark.into_iter().fold(reader, Reader::with_decimal_mark);
        let field = if self.has("offset") { "offset" } else { "probe_length" };
        reader = self.apply(reader, field, self.ball_offset(), Reader::with_offset)?;
        reader = self.apply(reader, "columns", self.columns.as_deref(), Reader::with_columns)?;
        Ok(if self.ignore_normals == Some(true) { reader.without_normals() } else { reader })
    }

    /// From the machine's position to the ball's centre: the offset, or what follows from the probe's length.
    pub(crate) fn ball_offset(&self) -> Option<Vector> {
        let radius = self.sensor.map(|sensor| sensor.stylus_radius()).or(self.stylus_radius).unwrap_or(0.0);
        self.offset.or(self.probe_length.map(|length| Vector::new(0.0, 0.0, radius - length)))
    }

    pub(crate) fn pieces(&self) -> Result<Pieces> {
        self.check()?;
        let (models, sensor, mut prior) = (self.build_models()?, self.build_sensor()?, self.build_prior()?);
        let mut warnings = Vec::new();
        if let Some((path, error)) = self.scan.as_ref().zip(self.scan_error).filter(|_| self.prior.is_none())
        {
            let file = self.scan_reader().scan(path)?;
            warnings.extend(file.warnings().iter().map(|warning| format!("{}: {warning}", path.display())));
            let scan = self.blame("scan_error", Scan::new(file.into_points(), error))?;
            prior =
                prior.scanned(self.apply(scan, "scan_outliers", self.scan_outliers, Outliers::of_scan)?);
        }
        let (machine, arm, checklist) = (self.build_machine()?, self.build_arm()?, self.build_checklist()?);
        let load = |path| Qualification::load(path, self.unit.unwrap_or_default());
        let probe = self.probe.as_ref().map(load).transpose()?;
        Ok(Pieces { models, sensor, prior, machine, arm, checklist, probe, warnings })
    }

    fn build_checklist(&self) -> Result<Option<Checklist>> {
        // A set-up file may name its points for `inspect` alone.
        let is_for_inspect = self.datums.is_empty() && self.is_from_file("points");
        let Some(path) = self.points.as_ref().filter(|_| !is_for_inspect) else { return Ok(None) };
        self.check_needs("points", &["datums"])?;
        let checklist = NamedPoints::read(path, self.unit.unwrap_or_default())?.checklist;
        Ok(Some(checklist).filter(|checklist| !checklist.is_empty()))
    }

    /// The other options for files describe the contacts.
    fn scan_reader(&self) -> Reader {
        let unit = self.unit.unwrap_or_default();
        let reader = Reader::new(unit).spelling(self.origins.spelling);
        let reader = reader.with_point_unit(self.scan_unit.or(self.point_unit).unwrap_or(unit));
        self.decimal_mark.into_iter().fold(reader, Reader::with_decimal_mark)
    }

    pub(crate) fn localizer_of(&self, pieces: &Pieces) -> Result<Localizer> {
        let mut planner = Planner::new()
            .with_seed(self.seed.unwrap_or_default())
            .with_strategy(self.strategy.unwrap_or_default())
            .with_machine(pieces.machine.clone());
        if !self.directions.is_empty() {
            planner = self.blame("directions", planner.with_directions(self.directions.clone()))?;
        }
        let mut localizer = Localizer::new(pieces.models.clone(), pieces.sensor)
            .with_planner(planner)
            .with_prior(pieces.prior.clone())
            .with_shared_errors(self.shared_errors(pieces)?)?;
        localizer =
            self.apply(localizer, "outliers", self.outliers, |localizer, outliers| match outliers {
                Outliers::Count(count) => Ok(localizer.with_outliers(count)),
                Outliers::Share(share) => localizer.with_outlier_share(share),
            })?;
        if !self.datums.is_empty() {
            localizer = localizer
                .with_datums(&self.datums, &self.measures)
                .map_err(|error| self.placed("datums", error))?;
        }
        if let Some((checklist, path)) = pieces.checklist.as_ref().zip(self.points.as_ref()) {
            localizer = localizer.with_checklist(checklist).map_err(|error| error.in_file(path))?;
        }
        if self.confirm == Some(true) {
            localizer = localizer.with_confirmation();
        }
        localizer = self.solver.into_iter().fold(localizer, Localizer::with_solver);
        localizer = self.time_limit.into_iter().fold(localizer, Localizer::with_time_limit);
        localizer = self.ray_limit.into_iter().fold(localizer, Localizer::with_ray_limit);
        self.apply(localizer, "tolerance", self.tolerance, Localizer::with_tolerance)
    }

    fn shared_errors(&self, pieces: &Pieces) -> Result<SharedErrors> {
        let mut shared =
            self.apply(SharedErrors::new(), "size_error", self.size_error, SharedErrors::with_size_error)?;
        shared = self.apply(shared, "surface_error", self.surface_error, SharedErrors::with_surface_error)?;
        shared = self.apply(shared, "edge_break", self.edge_break, |shared, [reach, burr]| {
            shared.with_edge_break(reach, burr)
        })?;
        if let Some(error) = within(self, "stylus_error", self.stylus_error.unwrap_or(0.0))? {
            shared = shared.with_stylus_error(error);
        }
        if let Some(probe) = &pieces.probe {
            shared = shared.with_probe(probe.clone());
        }
        pieces.arm.iter().try_fold(shared, |shared, (robot, base)| shared.with_arm(robot.clone(), *base))
    }

    pub(crate) fn build_models(&self) -> Result<Vec<Model>> {
        let models = match (self.block, self.cylinder) {
            _ if !self.models.is_empty() => self.models.clone(),
            (Some(sizes), _) => vec![self.blame("block", Model::block(sizes))?],
            (_, Some([diameter, length])) => vec![self.blame("cylinder", Model::cylinder(diameter, length))?],
            (None, None) => {
                return Err(Error::Missing("a localizer needs a model, a block or a cylinder".into()));
            }
        };
        let thicken = |model: Model| {
            self.apply(model, "thickness", self.thickness, |model, [front, back]| {
                model.thickened(front, back)
            })
        };
        models.into_iter().map(thicken).collect()
    }

    pub(crate) fn build_sensor(&self) -> Result<Sensor> {
        if let Some(sensor) = self.sensor {
            return Ok(sensor);
        }
        let usual = 0.1 * Unit::Millimetre.factor_to(self.unit.unwrap_or_default());
        let sensor = self.blame("position_error", Sensor::new(self.position_error.unwrap_or(usual)))?;
        let sensor = self.apply(sensor, "normal_error", self.normal_error, Sensor::with_normal_error)?;
        let sensor = self.apply(sensor, "stylus_radius", self.stylus_radius, Sensor::with_stylus_radius)?;
        let sensor = self.apply(sensor, "working_range", self.working_range, |sensor, [near, far]| {
            sensor.with_working_range(near, far)
        })?;
        self.apply(sensor, "steepest_angle", self.steepest_angle, Sensor::with_steepest_angle)
    }

    pub(crate) fn build_prior(&self) -> Result<Prior> {
        if let Some(prior) = &self.prior {
            return Ok(prior.clone());
        }
        let (up, near, mut prior) = (self.upward(), self.rough_pose()?, Prior::new());
        if let Some(corners) = self.region {
            prior = prior.within(self.bounds("region", corners)?);
        }
        if let Some((pose, [distance, angle])) = near.zip(self.within) {
            prior = self.blame("within", prior.near(pose, distance, angle))?;
        }
        if let Some((pose, [distances, angles])) = near.zip(self.within_axes) {
            prior = self.blame("within_axes", prior.near_on_each_axis(pose, distances, angles))?;
        }
        if let Some((pose, covariance)) = near.zip(self.covariance) {
            prior = self.blame("covariance", prior.near_with_covariance(pose, covariance))?;
        }
        prior = self
            .apply(prior, "table", self.table, |prior, height| prior.on_table(self.at_height(height), up))?;
        self.apply(prior, "upright", self.upright, |prior, (in_model, angle)| {
            prior.upright(in_model, up, angle)
        })
    }

    pub(crate) fn build_machine(&self) -> Result<Machine> {
        let machine = self.machine.clone().map_or_else(|| self.in_workplace(self.build_stylus()?), Ok)?;
        self.apply(machine, "start", self.start, Machine::with_start)
    }

    /// The machine with only what a reading's meaning depends on: the probe's stem and axis.
    pub(crate) fn build_stylus(&self) -> Result<Machine> {
        let mut machine = match self.probe_axis {
            Some(ProbeAxis::Fixed(axis)) => self.blame("probe_axis", Machine::new().with_axis(axis))?,
            _ => self.blame("up", Machine::new().with_axis(self.upward()))?,
        };
        if self.probe_axis == Some(ProbeAxis::AlongRays) {
            machine = machine.pointing_along_rays();
        }
        self.apply(machine, "stem", self.stem, |machine, [radius, length]| machine.with_stem(radius, length))
    }

    fn in_workplace(&self, mut machine: Machine) -> Result<Machine> {
        let (unit, up) = (self.unit.unwrap_or_default(), self.upward());
        machine = self.apply(machine, "clearance", self.clearance, Machine::with_clearance)?;
        machine = self.apply(machine, "body", self.body, Machine::with_body)?;
        machine = self.apply(machine, "above", self.above, |machine, height| {
            machine.above(self.at_height(height), up)
        })?;
        if let Some(corners) = self.limits {
            machine = machine.with_limits(self.bounds("limits", corners)?);
        }
        if let Some(path) = &self.map {
            let (risk, unknown) = (self.risk.unwrap_or(0.2), self.unknown_space.unwrap_or_default());
            let obstacles = Obstacles::new(OccupancyMap::load(path, unit)?, risk, unknown);
            machine = machine.with_obstacles(self.blame("risk", obstacles)?);
        }
        if let Some([fast, touch, deceleration]) = self.speeds {
            machine = machine.with_speeds(self.blame("speeds", ProbeGuard::new(fast, touch, deceleration))?);
        }
        // Fixtures are in the frame of the contacts, so the models' unit does not apply to them.
        let reader = Reader::new(unit).with_model_unit(self.fixture_unit.unwrap_or(unit));
        self.fixtures.iter().try_fold(machine, |machine, path| Ok(machine.with_fixture(reader.model(path)?)))
    }

    /// The point at this height along `up`.
    pub(crate) fn at_height(&self, height: f64) -> Point {
        (self.upward().try_normalize(0.0).unwrap_or_default() * height).into()
    }

    fn upward(&self) -> Vector {
        self.up.unwrap_or(Vector::z())
    }

    fn bounds(&self, field: &str, [low, high]: [Point; 2]) -> Result<Bounds> {
        Bounds::new(low, high).map_err(|error| self.refuse(field, format!("is no box: {error}")))
    }
}
