use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use serde_json::json;

use crate::command::{Common, flags, output};
use crate::io::{MapFormat, is_scan_log, read_scan_log, starts_with_node};
use crate::nalgebra::{Quaternion, UnitQuaternion};
use crate::plot::{Axis, MapSlice, map_slices};
use crate::setup::values::vector;
use crate::workspace::{BeamCounts, OccupancyMap, Propagation, RangeScan, SensorModel};
use crate::{Bounds, Error, Pose, PoseCovariance, Result, Setup, Vector};

const EXAMPLES: &str = "Examples:
  palpate map cell.log --resolution 10 --output cell.pmap --plot cell.png
  palpate map left.ply right.ply --origin -400,0,600 --origin 400,0,600 --resolution 5 --output cell.pmap
  palpate map floor.bt --unit m --plot floor.png --slice z=1";

/// Build an occupancy octree from range scans
#[derive(Args)]
#[command(args = flags::of(&["Reading files"]), after_help = EXAMPLES)]
pub struct Map {
    /// OctoMap scan logs and point files. The first may be a .pmap or .bt map to add to, convert or plot
    #[arg(required = true, value_name = "SCAN")]
    inputs: Vec<PathBuf>,
    /// Side of a voxel; needed unless the first file is a map
    #[arg(long, value_name = "R")]
    resolution: Option<f64>,
    /// Write the map to this .pmap (lossless) or .bt (OctoMap) file
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The sensor's pose, for points in its own frame; one for each point file, in order
    #[arg(long, value_name = "X,Y,Z,QX,QY,QZ,QW", value_parser = pose, allow_hyphen_values = true)]
    pose: Vec<Pose>,
    /// The sensor's position, for points in the world's frame; one for each point file, in order
    #[arg(long, value_name = "X,Y,Z", value_parser = flags::parser(vector::<Vector>), allow_hyphen_values = true, conflicts_with = "pose")]
    origin: Vec<Vector>,
    /// Draw slices of the map in this .svg or .png file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// A plane to draw, such as z=120; repeatable [default: three, through the middle]
    #[arg(long, value_name = "AXIS=LEVEL", value_parser = slice, requires = "plot")]
    slice: Vec<(Axis, f64)>,
    #[command(flatten)]
    sensor: Sensor,
}

#[derive(Args)]
#[command(next_help_heading = "Range sensor")]
struct Sensor {
    /// How beams become evidence
    #[arg(long, value_name = "MODEL", default_value = "uncertain")]
    sensor_model: SensorKind,
    /// Longer beams clear space this far and mark no surface
    #[arg(long, value_name = "R")]
    max_range: Option<f64>,
    #[command(flatten)]
    errors: Errors,
}

/// What only the uncertain model takes.
#[derive(Args, Default, PartialEq)]
struct Errors {
    /// Standard deviation of a range [default: 0]
    #[arg(long, value_name = "S")]
    range_sigma: Option<f64>,
    /// Standard deviation of a beam's direction [default: 0]
    #[arg(long, value_name = "DEG")]
    angle_sigma: Option<f64>,
    /// Standard deviation of the sensor's position along each axis [default: 0]
    #[arg(long, value_name = "S")]
    position_sigma: Option<f64>,
    /// Standard deviation of the sensor's orientation about each axis [default: 0]
    #[arg(long, value_name = "DEG")]
    rotation_sigma: Option<f64>,
    /// Angle between neighbouring beams; 0 leaves the space between them unknown [default: estimated]
    #[arg(long, value_name = "DEG")]
    beam_spacing: Option<f64>,
    /// Propagate errors by sigma points instead of Jacobians
    #[arg(long)]
    sigma_points: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum SensorKind {
    /// Each beam is blurred by the errors of its range, its direction and the sensor's pose
    Uncertain,
    /// OctoMap's hits and misses
    Octomap,
}

impl Sensor {
    fn model(&self) -> Result<(SensorModel, PoseCovariance)> {
        let errors = &self.errors;
        let radians = |degrees: Option<f64>| degrees.unwrap_or(0.0).to_radians();
        let mut model = match self.sensor_model {
            SensorKind::Uncertain => {
                SensorModel::uncertain(errors.range_sigma.unwrap_or(0.0), radians(errors.angle_sigma))?
            }
            SensorKind::Octomap if *errors == Errors::default() => SensorModel::octomap(),
            SensorKind::Octomap => {
                let message =
                    "OctoMap's model takes beams as exact: of the sensor's options it has only --max-range";
                return Err(Error::Conflict(message.into()));
            }
        };
        if let Some(range) = self.max_range {
            model = model.with_max_range(range)?;
        }
        if let Some(degrees) = errors.beam_spacing {
            model = model.with_beam_spacing(degrees.to_radians())?;
        }
        if errors.sigma_points {
            model = model.with_propagation(Propagation::SigmaPoints);
        }
        Ok((
            model,
            PoseCovariance::from_sigmas(
                errors.position_sigma.unwrap_or(0.0),
                radians(errors.rotation_sigma),
            )?,
        ))
    }
}

impl Map {
    pub fn run(self, setup: &Setup, common: &Common) -> Result<()> {
        self.output.as_ref().map(MapFormat::of).transpose()?;
        let (model, pose_error) = self.sensor.model()?;
        let (mut map, inputs) = self.start(common)?;
        let are_logs = self.scan_logs(inputs, setup)?;

        let (mut beams, mut scans, mut point_files) = (BeamCounts::default(), 0, 0);
        let bar = output::progress(inputs.len() as u64);
        for (path, is_log) in inputs.iter().zip(are_logs) {
            let read = if is_log {
                read_scan_log(path, common.unit)?
            } else {
                point_files += 1;
                let (scan, skipped) = bar.suspend(|| self.point_file(setup, path, point_files - 1))?;
                beams.skipped += skipped;
                vec![scan]
            };
            bar.inc_length(read.len() as u64 - 1);
            for scan in read {
                beams +=
                    map.insert(&scan.with_pose_error(pose_error), &model).map_err(|e| e.in_file(path))?;
                scans += 1;
                bar.inc(1);
            }
        }
        bar.finish_and_clear();

        if let Some(path) = &self.output {
            map.save(path, common.unit)?;
        }
        let bounds = map.bounds();
        if let Some(path) = &self.plot {
            map_slices(&self.slices(&map, bounds), common.unit, path)?;
        }
        print(common, &map, bounds, scans, beams)
    }

    /// The map to add to, and the files to add.
    fn start(&self, common: &Common) -> Result<(OccupancyMap, &[PathBuf])> {
        let Some((first, rest)) = self.inputs.split_first().filter(|(first, _)| MapFormat::of(first).is_ok())
        else {
            let missing = || Error::Missing("a new map needs --resolution, the side of a voxel".into());
            return Ok((OccupancyMap::new(self.resolution.ok_or_else(missing)?)?, &self.inputs));
        };
        let map = OccupancyMap::load(first, common.unit)?;
        match self.resolution {
            Some(asked) if (asked / map.resolution() - 1.0).abs() >= 1e-6 || asked.is_nan() => {
                let message =
                    format!("the map's resolution is {} {}, not {asked}", map.resolution(), common.unit);
                Err(Error::Conflict(message).in_file(first))
            }
            _ => Ok((map, rest)),
        }
    }

    /// Which of the files are scan logs. The others are point files.
    fn scan_logs(&self, inputs: &[PathBuf], setup: &Setup) -> Result<Vec<bool>> {
        if let Some(map) = inputs.iter().find(|path| MapFormat::of(path).is_ok()) {
            return Err(Error::Conflict("only the first file may be a map".into()).in_file(map));
        }
        let [by_name, by_content]: [Vec<bool>; 2] = [
            inputs.iter().map(is_scan_log).collect(),
            inputs.iter().map(|path| starts_with_node(path)).collect(),
        ];
        let others = |are_logs: &[bool]| are_logs.iter().filter(|&&is_log| !is_log).count();
        let (point_files, places) = (others(&by_name), self.pose.len() + self.origin.len());
        // A stated unit outranks the ending, unless it is there for other files.
        if setup.point_unit.is_some() && (places == others(&by_content) || places + point_files == 0) {
            if let Some(log) = inputs.first().filter(|_| others(&by_content) == 0) {
                output::warn_of_file(log, &["a scan log is in metres, so --point-unit is not used".into()]);
            }
            return Ok(by_content);
        }
        // Guessing where the sensor was would carve free space through whatever is really there.
        if places != point_files {
            let hint = if by_name == by_content {
                ""
            } else {
                "; a .log or .dat file is a point file only with --point-unit"
            };
            return Err(Error::Missing(format!(
                "each point file needs one --pose or --origin to say where the sensor was \
                 (point files: {point_files}, given: {places}){hint}"
            )));
        }
        Ok(by_name)
    }

    /// The scan in a point file, and how many of its rows were not finite.
    fn point_file(&self, setup: &Setup, path: &Path, index: usize) -> Result<(RangeScan, u64)> {
        let file = setup.reader()?.scan(path)?;
        output::warn_of_file(path, file.warnings());
        let origin = self.origin.get(index).copied().unwrap_or_default();
        let scan = RangeScan::new(self.pose.get(index).copied().unwrap_or_else(|| origin.into()));
        Ok((scan.with_returns(file.points().iter().map(|point| point - origin)), file.skipped() as u64))
    }

    fn slices<'a>(&self, map: &'a OccupancyMap, bounds: Option<Bounds>) -> Vec<MapSlice<'a>> {
        let middle = bounds.map(|bounds| bounds.centre()).unwrap_or_default();
        let middle = middle.map(|c| ((c / map.resolution()).floor() + 0.5) * map.resolution());
        let usual = [(Axis::Z, middle.z), (Axis::Y, middle.y), (Axis::X, middle.x)];
        let planes = if self.slice.is_empty() { &usual[..] } else { &self.slice };
        planes.iter().map(|&(axis, level)| MapSlice::new(map, axis, level)).collect()
    }
}

fn print(
    common: &Common,
    map: &OccupancyMap,
    bounds: Option<Bounds>,
    scans: u64,
    beams: BeamCounts,
) -> Result<()> {
    let (unit, census) = (common.unit, map.census());
    let json = json!({
        "type": "map", "format": 1, "unit": unit.to_string(), "resolution": map.resolution(), "scans": scans,
        "beams": {"returns": beams.returns, "clearing": beams.clearing, "skipped": beams.skipped},
        "occupied": census.occupied, "free": census.free,
        "bounds": bounds.map(|bounds| [bounds.min(), bounds.max()]),
    });
    let mut lines = Vec::new();
    if scans > 0 {
        lines.push(format!("scans   {scans}"));
        let BeamCounts { returns, clearing, skipped, .. } = beams;
        lines
            .push(format!("beams   {returns} returns, {clearing} past the maximum range, {skipped} skipped"));
    }
    let side = map.resolution() as f32;
    lines.push(format!("voxels  {} occupied, {} free, of side {side} {unit}", census.occupied, census.free));
    if let Some(bounds) = bounds {
        let [min, max] = [bounds.min(), bounds.max()].map(|p| p.map(|c| (c * 1e6).round() / 1e6));
        lines.push(format!(
            "bounds  ({}, {}, {}) to ({}, {}, {}) {unit}",
            min.x, min.y, min.z, max.x, max.y, max.z
        ));
    }
    output::result(common, &json, &lines.join("\n"))
}

fn pose(text: &str) -> Result<Pose, String> {
    let finite = |word: &str| word.trim().parse::<f64>().ok().filter(|value| value.is_finite());
    let numbers = text.split(',').map(finite).collect::<Option<Vec<_>>>();
    let Some(&[x, y, z, i, j, k, w]) = numbers.as_deref() else {
        return Err("expected a position and a quaternion, such as 0,0,500,0,0,0,1".into());
    };
    let quaternion = Quaternion::new(w, i, j, k);
    if (quaternion.norm() - 1.0).abs() > 0.01 {
        return Err(format!(
            "the quaternion has length {}, but must have length 1",
            quaternion.norm() as f32
        ));
    }
    Ok(Pose::from_parts(Vector::new(x, y, z).into(), UnitQuaternion::new_normalize(quaternion)))
}

fn slice(text: &str) -> Result<(Axis, f64), String> {
    let plane = text.split_once('=').and_then(|(axis, level)| {
        let axes = [("x", Axis::X), ("y", Axis::Y), ("z", Axis::Z)];
        let (_, axis) = axes.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(axis.trim()))?;
        Some((axis, level.trim().parse().ok().filter(|level: &f64| level.is_finite())?))
    });
    plane.ok_or_else(|| "expected an axis and a level, such as z=120".into())
}
