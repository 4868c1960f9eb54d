//! After Payeur's Figure 9: how much of a swaying object each way of mapping it calls free.

use nalgebra::Vector6;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::Serialize;
use serde_json::json;

use super::pole::Pole;
use crate::experiment::{Run, StudyFile};
use crate::workspace::{Chain, Obstacles, OccupancyMap, Propagation, SensorModel, UnknownSpace};
use crate::{Point, Pose, PoseCovariance, Result, Vector};

const MAPS: [(&str, &str); 4] = [
    ("still", "still scene, exact poses"),
    ("uncompensated", "swaying, not compensated"),
    ("compensated", "compensated, uncertainty ignored"),
    ("uncertain", "compensated, uncertainty mapped"),
];

/// One map's results, as shares between 0 and 1.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SwayRow {
    /// `still`, `uncompensated`, `compensated` or `uncertain`.
    #[serde(skip)]
    pub name: &'static str,
    /// How the map was made, in a few words.
    #[serde(skip)]
    pub description: &'static str,
    /// How much of the true object the map calls free, on average.
    pub object_called_free: f64,
    /// The same in the worst case.
    pub worst_object_called_free: f64,
    /// How much of the empty space around the object it calls free, on average.
    pub space_called_free: f64,
}

/// The results of [`sway`].
#[derive(Clone, Debug)]
#[non_exhaustive]
#[cfg_attr(not(feature = "plot"), allow(dead_code))]
pub struct SwayStudy {
    /// The number of cases.
    pub cases: usize,
    /// A voxel is called free if its probability is below this.
    pub risk: f64,
    /// A row for each map.
    pub rows: Vec<SwayRow>,
    pole: Pole,
    /// The first case's generator, from which the picture's maps are made again.
    first: Option<Box<ChaCha8Rng>>,
}

/// Scans the scene of `experiments/sway.toml` and maps it in four ways.
///
/// # Errors
/// If the study file has an unknown key, or a value that is not allowed.
pub fn sway(run: &Run<'_>, file: &StudyFile) -> Result<SwayStudy> {
    let pole = Pole::read(file)?;
    let (object, space): (Vec<Point>, Vec<Point>) =
        pole.voxels().partition(|voxel| pole.distance(voxel) <= 0.0);
    let cases = run.each(|_, rng| {
        let start = rng.clone();
        let shares = maps(&pole, rng)?.into_iter().map(|map| {
            let obstacles = Obstacles::new(map, pole.risk, UnknownSpace::Blocked)?;
            let free = |voxels: &[Point]| voxels.iter().filter(|v| !obstacles.contains(v)).count() as f64;
            Ok([free(&object) / object.len() as f64, free(&space) / space.len() as f64])
        });
        let shares = shares.collect::<Result<Vec<_>>>()?;
        let entry = |(&(name, _), [object, space]): (&(&'static str, _), &[f64; 2])| {
            (name, json!({"object_called_free": object, "space_called_free": space}))
        };
        let line = MAPS.iter().zip(&shares).map(entry).collect();
        Ok(((start, shares), line))
    })?;
    let rows = MAPS.iter().enumerate().map(|(index, &(name, description))| {
        let shares = |which: usize| cases.iter().map(move |(_, shares)| shares[index][which]);
        SwayRow {
            name,
            description,
            object_called_free: shares(0).sum::<f64>() / cases.len() as f64,
            worst_object_called_free: shares(0).fold(0.0, f64::max),
            space_called_free: shares(1).sum::<f64>() / cases.len() as f64,
        }
    });
    let first = cases.first().map(|(rng, _)| Box::new(rng.clone()));
    Ok(SwayStudy { cases: cases.len(), risk: pole.risk, rows: rows.collect(), first, pole })
}

fn covariance([translation, degrees]: [f64; 2]) -> Result<PoseCovariance> {
    PoseCovariance::from_sigmas(translation, degrees.to_radians())
}

fn disturbed(pose: &Pose, [translation, degrees]: [f64; 2], rng: &mut ChaCha8Rng) -> Pose {
    let sigma = |row: usize| if row < 3 { translation } else { degrees.to_radians() };
    PoseCovariance::perturb(
        pose,
        &Vector6::from_fn(|row, _| sigma(row) * rng.sample::<f64, _>(StandardNormal)),
    )
}

/// One case's maps, in the order of [`MAPS`].
fn maps(pole: &Pole, rng: &mut ChaCha8Rng) -> Result<Vec<OccupancyMap>> {
    let model = SensorModel::uncertain(pole.range_sigma, 0.0)?
        .with_max_range(pole.max_range)?
        .with_beam_spacing(pole.beam_spacing.to_radians())?
        .with_propagation(Propagation::SigmaPoints);
    let (tracking, calibration) = (covariance(pole.tracker_error)?, covariance(pole.calibration_error)?);
    let facing = |place: &Point| Pose::face_towards(place, &pole.scene, &Vector::z());
    let (platform_from_rest, platform_from_tracker) = (Pose::from(pole.scene), facing(&pole.tracker));
    let calibrated_tracker = disturbed(&platform_from_tracker, pole.calibration_error, rng);

    let mut maps = vec![OccupancyMap::new(pole.resolution)?; MAPS.len()];
    for viewpoint in &pole.viewpoints {
        let platform_from_camera = facing(viewpoint);
        let platform_from_scene = disturbed(&platform_from_rest, pole.sway, rng);
        let tracked =
            disturbed(&platform_from_tracker.inv_mul(&platform_from_scene), pole.tracker_error, rng);
        // The paper's equation 1.
        let chain = Chain::new()
            .then_inverse(tracked, tracking)
            .then_inverse(calibrated_tracker, calibration)
            .then(disturbed(&platform_from_camera, pole.calibration_error, rng), calibration);

        let at_rest = platform_from_rest.inv_mul(&platform_from_camera);
        let still = pole.image(&at_rest, rng).seen_from(at_rest);
        let image = pole.image(&platform_from_scene.inv_mul(&platform_from_camera), rng);
        let scans = [still, image.seen_from(at_rest), image.seen_from(chain.pose()), image.seen_from(chain)];
        for (map, scan) in maps.iter_mut().zip(&scans) {
            map.insert(scan, &model)?;
        }
    }
    Ok(maps)
}

#[cfg(feature = "plot")]
impl SwayStudy {
    /// Draws a slice through each map of the first case, under the true object's outline.
    ///
    /// # Errors
    /// If the name does not end in .svg or .png, or the file cannot be written.
    pub fn plot(&self, path: impl AsRef<std::path::Path>) -> Result<()> {
        use crate::plot::{Axis, MapSlice};
        let pole = &self.pole;
        let maps = self.first.clone().map(|mut rng| maps(pole, &mut rng)).transpose()?.unwrap_or_default();
        let window = crate::Bounds::new([-pole.region; 3].into(), [pole.region; 3].into())?;
        let inside = |point: &Point| pole.distance(point) <= 0.0;
        let slices = maps.iter().zip(MAPS).map(|(map, (_, description))| {
            MapSlice::new(map, Axis::Y, pole.resolution / 2.0)
                .titled(description)
                .within(window)
                .outlining(&inside)
        });
        crate::plot::map_slices(&slices.collect::<Vec<_>>(), crate::io::Unit::Millimetre, path)
    }
}
