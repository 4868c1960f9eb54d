//! The simulated wire, insulator and beam, and the camera that scans them.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::Deserialize;

use crate::error::within_limit;
use crate::experiment::StudyFile;
use crate::experiment::rules::{ABOVE_ZERO, NOT_NEGATIVE, Rule, Rules};
use crate::workspace::{Chain, RangeScan};
use crate::{Error, Point, Pose, Result, Vector};

/// The text of `experiments/sway.toml`.
pub const SWAY: &str = include_str!("../../../experiments/sway.toml");
const RULES: Rules = &[
    ("resolution", ABOVE_ZERO),
    ("risk", Rule::Within(1e-6..=0.5)),
    ("sway", NOT_NEGATIVE),
    ("tracker_error", NOT_NEGATIVE),
    ("calibration_error", NOT_NEGATIVE),
    ("beams", Rule::Within(1.0..=1000.0)),
    ("beam_spacing", Rule::Within(1e-3..=10.0)),
    ("range_sigma", ABOVE_ZERO),
    ("max_range", ABOVE_ZERO),
    ("region", ABOVE_ZERO),
    ("boxes", Rule::MayBeEmpty),
    ("boxes.half", NOT_NEGATIVE),
    ("rods", Rule::MayBeEmpty),
    ("rods.radius", NOT_NEGATIVE),
];
/// The counted region has at most this many voxels along a side, and a beam this many along its length.
const MOST_VOXELS: [u64; 2] = [250, 10_000];
/// In degrees. The beams lie on a cylinder, which has no room for a much wider view.
const WIDEST_VIEW: f64 = 120.0;

#[derive(Clone, Debug, Deserialize)]
pub(super) struct Pole {
    pub(super) resolution: f64,
    pub(super) risk: f64,
    pub(super) sway: [f64; 2],
    pub(super) tracker_error: [f64; 2],
    pub(super) calibration_error: [f64; 2],
    pub(super) scene: Point,
    pub(super) tracker: Point,
    pub(super) viewpoints: Vec<Point>,
    beams: [u32; 2],
    pub(super) beam_spacing: f64,
    pub(super) range_sigma: f64,
    pub(super) max_range: f64,
    pub(super) region: f64,
    boxes: Vec<Block>,
    rods: Vec<Rod>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Block {
    centre: Point,
    half: Vector,
}

/// A cylinder with round ends.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Rod {
    from: Point,
    to: Point,
    radius: f64,
}

/// The beams of one viewpoint, in the camera's frame.
#[derive(Default)]
pub(super) struct Image {
    returns: Vec<Point>,
    no_returns: Vec<Vector>,
}

impl Image {
    pub(super) fn seen_from(&self, scene_from_camera: impl Into<Chain>) -> RangeScan {
        let scan = RangeScan::new(scene_from_camera).with_returns(self.returns.iter().copied());
        scan.with_no_returns(self.no_returns.iter().copied())
    }
}

impl Pole {
    pub(super) fn read(file: &StudyFile) -> Result<Self> {
        let merged = file.over(SWAY, RULES)?;
        let read: Self = merged.read()?;
        let lengths = [("region", 2.0 * read.region), ("max_range", read.max_range)];
        for ((key, length), most) in lengths.into_iter().zip(MOST_VOXELS) {
            let voxels =
                within_limit(&format!("voxels along `{key}`"), (length / read.resolution) as u64, most);
            voxels.map_err(|error| merged.at(&["resolution", key], error))?;
        }
        let refusal = |keys: &[&str], why: &str| Err(merged.at(keys, Error::Conflict(why.into())));
        if read.beams.iter().any(|&count| f64::from(count) * read.beam_spacing > WIDEST_VIEW) {
            let why = format!("`beams` times `beam_spacing` must be at most {WIDEST_VIEW}° each way");
            return refusal(&["beams", "beam_spacing"], &why);
        }
        if read.rods.iter().any(|rod| rod.from == rod.to) {
            return refusal(&["rods"], "a rod's `from` and `to` must differ");
        }
        if read.viewpoints.iter().chain([&read.tracker]).any(|place| place.xy() == read.scene.xy()) {
            let why = "the tracker and the viewpoints must not be straight above or below the scene";
            return refusal(&["scene", "tracker", "viewpoints"], why);
        }
        let has = |is_solid: bool| read.voxels().any(|voxel| (read.distance(&voxel) <= 0.0) == is_solid);
        if !has(true) || !has(false) {
            let why = "`region` must hold voxels both of the object and of empty space";
            return refusal(&["resolution", "region", "boxes", "rods"], why);
        }
        Ok(read)
    }

    /// The distance to the nearest solid; zero or less inside one.
    pub(super) fn distance(&self, point: &Point) -> f64 {
        let boxes = self.boxes.iter().map(|b| ((point - b.centre).abs() - b.half).map(|c| c.max(0.0)).norm());
        let rods = self.rods.iter().map(|rod| {
            let (axis, offset) = (rod.to - rod.from, point - rod.from);
            (offset - axis * (offset.dot(&axis) / axis.norm_squared()).clamp(0.0, 1.0)).norm() - rod.radius
        });
        boxes.chain(rods).fold(f64::INFINITY, f64::min)
    }

    /// Steps along a beam by the distance to the nearest solid, which can pass through none.
    fn range(&self, origin: &Point, along: &Vector) -> Option<f64> {
        let mut range = 0.0;
        while range < self.max_range {
            let distance = self.distance(&(origin + along * range));
            if distance < self.resolution / 100.0 {
                return Some(range);
            }
            range += distance;
        }
        None
    }

    /// The camera looks along its z axis.
    pub(super) fn image(&self, scene_from_camera: &Pose, rng: &mut ChaCha8Rng) -> Image {
        let angles = |count: u32| {
            (0..count)
                .map(move |i| (f64::from(i) - f64::from(count - 1) / 2.0) * self.beam_spacing.to_radians())
        };
        let mut image = Image::default();
        for (across, up) in angles(self.beams[0]).flat_map(|a| angles(self.beams[1]).map(move |u| (a, u))) {
            let along = Vector::new(libm::sin(across), libm::tan(up), libm::cos(across)).normalize();
            match self.range(&(scene_from_camera * Point::origin()), &(scene_from_camera * along)) {
                Some(range) => {
                    let noise: f64 = rng.sample(StandardNormal);
                    image.returns.push((along * (range + noise * self.range_sigma)).into());
                }
                None => image.no_returns.push(along),
            }
        }
        image
    }

    /// The centres of the voxels that are counted.
    pub(super) fn voxels(&self) -> impl Iterator<Item = Point> {
        let count = (self.region / self.resolution) as i32;
        let centres = move || (-count..count).map(move |i| (f64::from(i) + 0.5) * self.resolution);
        centres().flat_map(move |x| centres().flat_map(move |y| centres().map(move |z| Point::new(x, y, z))))
    }
}
