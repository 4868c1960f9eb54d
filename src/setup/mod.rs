//! Every option of a localizer, as plain data. Flags, a set-up file, Python and Rust programs all fill the same
//! [`Setup`]. A new option is one entry below, and its use in [`build`].

pub(crate) mod arm;
pub(crate) mod build;
pub(crate) mod commands;
pub(crate) mod file;
pub(crate) mod near;
mod options;
pub(crate) mod values;

use std::path::{Path, PathBuf};
use std::time::Duration;

pub use commands::CommandOptions;
use near::{LastPart, near};
pub(crate) use options::{Field, Key, Options, Origins, options};
use values::{
    columns, corners, covariance, degrees, dh_row, direction_and_degrees, distance_and_degrees, edge_break,
    list, numbers, outliers, path, plain, pose, probe_axis, seconds, slides_and_degrees, strategy, switch,
    thickness, unknown_space, vector,
};

use crate::calibrate::{Method, Robot};
use crate::io::{DecimalMark, Unit};
use crate::machine::Machine;
pub use crate::offset::zero::Zero;
use crate::strategy::Strategy;
use crate::workspace::UnknownSpace;
use crate::{Error, Model, Point, Pose, PoseCovariance, Prior, Result, Scan, Sensor, Vector};

options! {
    /// The options of a [`Localizer`](crate::Localizer), as the command's flags and its set-up file have them.
    ///
    /// A field that is `None` or empty is not given. Angles are in radians here, though a file has degrees.
    /// An error names the field at fault, or the key and line if the value came from a file.
    ///
    /// ```
    /// use palpate::{Model, Point, Setup};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("mill.toml");
    /// std::fs::write(&path, "format = 1\nstylus-radius = 2\nstem = [1.5, 50]\ntolerance = 1\n")?;
    /// let mut job = Setup::default();
    /// job.models = vec![Model::built_in("bracket")?];
    /// job.region = Some([Point::origin(), Point::new(120.0, 120.0, 80.0)]);
    /// job.tolerance = Some(0.5);
    /// let localizer = Setup::load(&path)?.merge(job)?.localizer()?;
    /// assert_eq!(localizer.tolerance(), 0.5);
    /// # Ok::<(), palpate::Error>(())
    /// ```
    #[derive(Debug)]
    #[non_exhaustive]
    pub struct Setup {
        "Part" {
            /// The parts that may be there; exactly one of them is. They take the place of a block or cylinder
            pub models: Vec<Model>;
            /// In place of a mesh: a block from the origin to this corner
            pub block: Option<Vector> = vector("X,Y,Z");
            /// In place of a mesh: the diameter and length of a round bar that stands on the origin, along z
            pub cylinder: Option<[f64; 2]> = numbers("DIAMETER,LENGTH");
            /// For sheet metal drawn as one surface: how much lies in front of it and behind it. A flag or key may give the total
            pub thickness: Option<[f64; 2]> = thickness("T|FRONT,BACK");
        }
        "Probe" {
            /// Radius of the ball around a measured position that holds the true one
            pub position_error: Option<f64> = plain("E") or "0.1 mm";
            /// Half-angle of the cone around a measured normal that holds the true one
            pub normal_error: Option<f64> = degrees("DEG") or "5°";
            /// Positions are centres of a ball of this radius
            pub stylus_radius: Option<f64> = plain("R") or "0";
            /// The probe's length to its tip, as the tool table has it. It takes the place of an offset, which is worked out from it
            pub probe_length: Option<f64> = plain("L");
            /// For a range sensor: it sees only between these distances from a ray's origin, where it sits
            pub working_range: Option<[f64; 2]> = numbers("NEAREST,FARTHEST");
            /// For a range sensor: its beam may give no return at more than this angle from the surface's normal
            pub steepest_angle: Option<f64> = degrees("DEG");
            /// A sensor that takes the place of all those
            pub sensor: Option<Sensor>;
        }
        "Search" {
            /// The error bound needed for `located`, or of a work offset
            pub tolerance: Option<f64> = plain("T") or "10 × position error, or a saved report's";
            /// How many contacts may lie on something else, or what share of them, such as 10%
            pub outliers: Option<Outliers> = outliers("N|P%") or "0";
            /// Keep touching until a chip, a part that moved or a wrong size would have shown
            pub confirm: Option<bool> = switch();
            /// The seconds allowed for each search
            pub time_limit: Option<Duration> = seconds("S") or "30";
        }
        "What is already known" {
            /// A box that holds the whole part: its low corner, then its high corner
            pub region: Option<[Point; 2]> = corners("X,Y,Z,X,Y,Z");
            /// A rough pose: a translation, then a quaternion. A flag or key may name the last part's report, or for `run` its work system
            pub near: Option<Pose> = near("X,Y,Z,QX,QY,QZ,QW|REPORT|G54") by put_near;
            /// In place of a rough pose: where the last part was
            pub(crate) last_part: Option<LastPart>;
            /// How far the middle of the part, and its orientation, can be from the rough pose
            pub within: Option<[f64; 2]> = distance_and_degrees("DISTANCE,DEG");
            /// In place of that: how far the middle can be along each axis, and the turn about each, in degrees
            pub within_axes: Option<[Vector; 2]> = slides_and_degrees("X,Y,Z,RX,RY,RZ");
            /// In place of that: the rough pose's covariance as ROS lays it out, with radians. Poses beyond 5 σ are dropped
            pub covariance: Option<PoseCovariance> = covariance("XX,XY,…36");
            /// The part rests on a table at this height, and no ray passes through the table
            pub table: Option<f64> = plain("HEIGHT");
            /// This direction of the model is within this angle of up, at any heading and height
            pub upright: Option<(Vector, f64)> = direction_and_degrees("X,Y,Z,DEG");
            /// Points that a camera or scanner saw, in the frame of the contacts, as evidence beside them
            pub scan: Option<PathBuf> = path("FILE");
            /// How far a point of the scan can be from the true surface
            pub scan_error: Option<f64> = plain("E");
            /// How many of the scan's points may lie on something else, or what share of those that may be on the part
            pub scan_outliers: Option<Outliers> = outliers("N|P%") or "0";
            /// A prior that takes the place of all those
            pub prior: Option<Prior>;
        }
        "Made parts" {
            /// The real surface is within this of the mesh, away from edges. The position error is then the probe's alone
            pub surface_error: Option<f64> = plain("E");
            /// Within this reach of an edge, material may be missing, or stand out by this burr
            pub edge_break: Option<[f64; 2]> = edge_break("REACH[,BURR]");
            /// What `palpate qualify` wrote. Touches on datums are corrected by it, and the position error is what is left
            pub probe: Option<PathBuf> = path("FILE");
            /// A point of the model on a plane, bore or boss. Up to three, in order of precedence; the tolerance is then their frame's
            pub datums: Vec<Point> = vector("X,Y,Z");
            /// A point on another feature that is to be measured; one for each flag
            pub measures: Vec<Point> = vector("X,Y,Z");
            /// Named points of the model, as TOML. Those with limits are measured and judged; `inspect` tests that the others are there
            pub points: Option<PathBuf> = path("FILE");
        }
        "Calibration" {
            /// Each size of the part's bounds may be off by this much, and is to be measured
            pub size_error: Option<Vector> = vector("X,Y,Z");
            /// The stylus's true radius is within this of the stated one
            pub stylus_error: Option<f64> = plain("E");
            /// The URDF of the robot that carries the probe. Contacts may then be joint readings
            pub(crate) robot: Option<PathBuf> = path("URDF");
            /// The link that the probe is on
            pub(crate) tip: Option<String> = plain("LINK") or "the end of the only chain";
            /// In place of a URDF: a row of the Denavit-Hartenberg table, with angles in degrees; one for each joint
            pub(crate) dh: Vec<[f64; 4]> = dh_row("A,ALPHA,D,THETA");
            /// The table follows Craig's modified convention
            pub(crate) modified_dh: Option<bool> = switch();
            /// The pose of the robot's base in the world
            pub(crate) base: Option<Pose> = pose("X,Y,Z,QX,QY,QZ,QW") or "at the origin";
            /// The ball's centre in the frame of the robot's last link
            pub(crate) tool: Option<Vector> = vector("X,Y,Z") or "at its origin";
            /// The most that a joint's zero is off: one value for all that turn, or one for each joint, a length for one that slides
            pub(crate) joint_error: Option<Vec<f64>> = list("DEG[,DEG…]");
            /// A robot with uncertain joints, and the pose of its base. It takes the place of a file's robot
            pub arm: Option<(Robot, Pose)>;
            /// gauss-newton, or sampling, which takes seconds and respects the errors' bounds
            pub solver: Option<Method> = plain("NAME") or "gauss-newton";
        }
        "Rays" {
            /// The directions in which the probe can travel; one for each flag
            pub directions: Vec<Vector> = vector("X,Y,Z") or "±x, ±y, ±z";
            /// The ray that tells most for its time, that of Grimson's gridded method, or any that is likely to hit
            pub strategy: Option<Strategy> = strategy("best|paper|random") or "best";
        }
        "Loop" {
            /// Give up after this many rays
            pub ray_limit: Option<usize> = plain("N") or "50";
        }
        "Machine" {
            /// The radius and length of the stem: a cylinder from the ball's centre along the probe's axis
            pub stem: Option<[f64; 2]> = numbers("RADIUS,LENGTH");
            /// The radius of the probe's body: a cylinder from the stem's end onward, without end
            pub body: Option<f64> = plain("RADIUS") or "as wide as the stem";
            /// The direction from the ball to the body, or `along` if a robot points the probe along each ray
            pub probe_axis: Option<ProbeAxis> = probe_axis("X,Y,Z|along") or "up";
            /// Which way is up; heights are measured along it
            pub up: Option<Vector> = vector("X,Y,Z") or "0,0,1";
            /// Where the ball is now. With this or a stem, each ray comes with a path to it
            pub start: Option<Point> = vector("X,Y,Z");
            /// The box within which the ball can travel: its low corner, then its high corner
            pub limits: Option<[Point; 2]> = corners("X,Y,Z,X,Y,Z");
            /// Vises, clamps or plates in world coordinates; one for each flag. They may touch the part, and contacts on them are set aside
            pub fixtures: Vec<PathBuf> = path("MESH");
            /// Keep the whole probe above this height: the simple way to stay off a vise
            pub above: Option<f64> = plain("HEIGHT");
            /// Room kept from fixtures, obstacles and the table, and from the part except by the stylus as it seeks
            pub clearance: Option<f64> = plain("D") or "0";
            /// An occupancy map of the cell, as .pmap or .bt; the probe keeps clear of its obstacles
            pub map: Option<PathBuf> = path("FILE");
            /// A voxel is an obstacle from this probability of being occupied
            pub risk: Option<f64> = plain("P") or "0.2";
            /// Space that the map has not seen is an obstacle, may be crossed at the touch speed, or is free
            pub unknown_space: Option<UnknownSpace> = unknown_space("blocked|slow|free") or "blocked";
            /// Give each ray its safe speeds, for a machine with this fast speed, touch speed and deceleration, per second
            pub speeds: Option<[f64; 3]> = numbers("FAST,TOUCH,DECELERATION");
            /// A machine that takes the place of all those but `start`
            pub machine: Option<Machine>;
        }
        "Reading files" {
            /// Unit of meshes that state none
            pub model_unit: Option<Unit> = plain("UNIT") or "the unit";
            /// Unit of fixtures' meshes that state none
            pub fixture_unit: Option<Unit> = plain("UNIT") or "the unit";
            /// Unit of contact and scan files that state none
            pub point_unit: Option<Unit> = plain("UNIT") or "the unit";
            /// Unit of the camera's scan, if it states none and is not that of the contacts
            pub scan_unit: Option<Unit> = plain("UNIT") or "the point unit";
            /// Added to each position in a file to reach the ball's centre; 0,0,R if the tool length was set at the tip
            pub offset: Option<Vector> = vector("X,Y,Z");
            /// A table's columns from the left, in place of its header; `_` skips one, as in `_,x,y,z`. Or by name: `x=A,y=B,z=C`
            pub columns: Option<String> = columns("NAMES");
            /// Take points only from the lines that hold this text, such as ACTL or G801; the columns then name any line's numbers
            pub lines: Option<String> = plain("TEXT");
            /// point or comma, for a table in which 1,234 could mean either
            pub decimal_mark: Option<DecimalMark> = plain("MARK");
            /// Use only the positions in a file, not its normals
            pub ignore_normals: Option<bool> = switch();
        }
        "General" {
            /// Unit of every length in and out: mm, m or inch. Files that state a unit are converted
            pub unit: Option<Unit> = plain("UNIT") or "mm";
            /// Seed of every random choice
            pub seed: Option<u64> = plain("N") or "0";
        }
        rivals [models, block, cylinder];
        rivals [robot, dh];
        rivals [near, last_part];
        rivals [offset, probe_length];
        rivals [within, within_axes, covariance];
    }
}

/// How many contacts may lie on something other than the part.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outliers {
    /// This many.
    Count(usize),
    /// This share of them, such as 0.1.
    Share(f64),
}

impl Outliers {
    pub(crate) fn of_scan(scan: Scan, outliers: Self) -> Result<Scan> {
        match outliers {
            Self::Count(count) => Ok(scan.with_outliers(count)),
            Self::Share(share) => scan.with_outlier_share(share),
        }
    }
}

/// How the probe is held.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ProbeAxis {
    /// Always with this direction from the ball to the body, as on a mill.
    Fixed(Vector),
    /// A robot points it along each ray.
    AlongRays,
}

impl Setup {
    /// Reads a set-up file. Its paths are taken from its own folder, and the keys that only a command uses are
    /// passed over.
    ///
    /// # Errors
    /// If the file cannot be read, is of another format, or has a key or a value that no option has.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Ok(file::read(path.as_ref(), |_| true)?.0)
    }

    /// These options, with each that `over` gives replaced.
    ///
    /// # Errors
    /// If the two state different units, since the lengths of one would be misread.
    pub fn merge(mut self, over: Self) -> Result<Self> {
        if let Some((own, other)) = self.unit.zip(over.unit).filter(|(own, other)| own != other) {
            let conflict = format!("the set-up is in {own}, but {} is {other}", over.name("unit"));
            return Err(self.placed("unit", Error::Conflict(conflict)));
        }
        if over.machine.is_some() {
            self.start = None;
        }
        Ok(self.overridden_by(over))
    }

    /// Refuses options that need or exclude one another.
    pub(crate) fn check(&self) -> Result<()> {
        self.check_near()?;
        self.check_needs("probe_length", &["stylus_radius", "sensor"])?;
        self.check_excludes("probe_length", self, "offset")?;
        self.check_excludes("within_axes", self, "within")?;
        self.check_excludes("covariance", self, "within")?;
        self.check_excludes("covariance", self, "within_axes")?;
        self.check_needs("measures", &["datums"])?;
        self.check_needs("scan", &["scan_error"])?;
        self.check_needs("risk unknown_space", &["map"])?;
        self.check_needs("robot dh", &["joint_error"])?;
        self.check_needs("joint_error tip base tool", &["robot", "dh"])?;
        self.check_needs("modified_dh", &["dh", "robot"])?;
        self.check_excludes("robot", self, "dh")?;
        self.check_excludes("block", self, "cylinder")
    }
}
