//! Mistakes in a set-up that show before any touch. What is sure to fail is refused, and the rest is a doubt.

use crate::controller::Profile;
use crate::geometry::Rotation;
use crate::io::Unit;
use crate::job::Job;
use crate::offset::{Placement, Turns, WorkOffset};
use crate::setup::{CommandOptions, Options};
use crate::{Hypothesis, Model, Pose, Result, Setup, Status, Vector};

/// The least factor by which a mesh in the wrong unit is off.
const INCH: f64 = 25.4;
/// A zero is far from the part if it is outside its bounds by this share of their diagonal.
const FAR: f64 = 0.5;
/// An offset is taken for a certain slip if it is within this share of the ball's radius of what that gives.
const LIKE_A_SLIP: f64 = 0.25;
/// The fit of a work offset may lose more than the best one would, but not this many times as much.
const WORST_FIT: f64 = 2.0;
/// A face is upright or level to within this share of the part's diagonal.
const TRUE_FACE: f64 = 1e-6;

const UNIT_ADVICE: &str = "if its mesh is in another unit, such as inches, state that with --model-unit";

pub struct Checks<'a> {
    pub setup: &'a Setup,
    pub own: &'a CommandOptions,
    pub job: &'a Job,
    pub profile: &'a Profile,
}

impl Checks<'_> {
    /// What the operator should look at before the start.
    pub fn doubts(&self) -> Result<Vec<String>> {
        let mut doubts = Vec::from_iter(self.tool_length()?);
        doubts.extend(self.too_large()?);
        doubts.extend(self.models().iter().filter_map(|model| self.tiny(model)));
        if self.own.has("set_offset") {
            self.tilt()?;
            doubts.extend(self.underside()?);
            doubts.extend(self.models().iter().filter_map(|model| self.far_zero(model)));
        }
        Ok(doubts)
    }

    fn models(&self) -> &[Model] {
        &self.job.pieces.models
    }

    /// Holds the probe's length or offset against the tool length that is active, which may be another tool's.
    fn tool_length(&self) -> Result<Option<String>> {
        let Some(length) = self.profile.tool_length else { return Ok(None) };
        let length = length * Unit::Millimetre.factor_to(self.job.unit);
        let (sensor, stated) = (self.job.pieces.sensor, self.setup.ball_offset().unwrap_or_default().z);
        let (radius, error) = (sensor.stylus_radius(), sensor.position_error());
        if (stated - (radius - length)).abs() <= error {
            return Ok(None);
        }
        let active =
            format!("the controller has a tool length of {} active", self.job.moves.lengths.one(length));
        if self.setup.has("probe_length") {
            let why = format!(
                "does not agree: {active}. Mend it, or make the probe's own length active, or cancel the length with G49"
            );
            return Err(self.setup.refuse("probe_length", why));
        }
        let slips = [
            (-length, "leaves out the ball's radius"),
            (-length - radius, "has the ball's radius with the wrong sign"),
            (length - radius, "has the wrong sign"),
            (length, "has the wrong sign"),
            (length + radius, "has the wrong sign"),
        ];
        let is_like = |z: f64| (stated - z).abs() <= error.max(LIKE_A_SLIP * radius);
        // The radius alone is right for those who use no tool lengths.
        let slip =
            slips.into_iter().find(|&(z, _)| self.setup.has("offset") && is_like(z) && !is_like(radius));
        let advice = "give that as --probe-length, in place of an offset";
        match slip {
            Some((_, slip)) if self.own.has("set_offset") => Err(self.setup.refuse(
                "offset",
                format!("{slip}: {active}, so {advice}. If the offset is right, cancel the length with G49"),
            )),
            _ => Ok(Some(format!(
                "{active}, which the set-up does not allow for; if it is the probe's, {advice}"
            ))),
        }
    }

    /// Where the search sees that too, the run ends as `no_match` with no move, and this only says why.
    fn too_large(&self) -> Result<Option<String>> {
        if !is_too_large(self.setup, self.job) {
            return Ok(None);
        }
        let why = format!("is too small to hold the part; {UNIT_ADVICE}");
        let refusal = self.setup.refuse("region", why);
        if self.job.localizer.report()?.status() == Status::NoMatch {
            Ok(Some(refusal.to_string()))
        } else {
            Err(refusal)
        }
    }

    /// A small part can be found in a large region, so this is only a doubt.
    fn tiny(&self, model: &Model) -> Option<String> {
        let [own, room] = [model.bounds(), self.job.pieces.prior.region?].map(|bounds| {
            let mut sizes = <[f64; 3]>::from(bounds.extents());
            sizes.sort_by(f64::total_cmp);
            sizes
        });
        let may_lack_unit = self.setup.has("models") && !self.setup.has("model_unit");
        (may_lack_unit && (0..3).all(|rank| INCH * own[rank] <= room[rank])).then(|| {
            format!("{} would fit the region if it were {INCH} times as large; {UNIT_ADVICE}", model.name())
        })
    }

    fn far_zero(&self, model: &Model) -> Option<String> {
        let (zero, bounds) = (self.own.zero.unwrap_or_default().point(model), model.bounds());
        let distance = (zero - zero.sup(&bounds.min()).inf(&bounds.max())).norm();
        (distance > FAR * bounds.diagonal()).then(|| {
            let distance = self.job.moves.lengths.one(distance);
            format!("the work zero is {distance} outside {}; check --zero against your program", model.name())
        })
    }

    /// Refuses an upright side or a rough pose if every pose that it allows is too tilted or turned for the controller.
    fn tilt(&self) -> Result<()> {
        let (prior, tolerance) = (&self.job.pieces.prior, self.job.localizer.tolerance());
        let upright = prior.upright.map(|upright| {
            let over = Rotation::new(Vector::x() * std::f64::consts::PI);
            let stood = Rotation::rotation_between_axis(&upright.in_model, &upright.up).unwrap_or(over);
            // Its heading is free.
            ("upright", stood, upright.angle, Turns::AboutZ)
        });
        let turns = self.own.turns_on(self.profile);
        let rough = prior.rough.map(|rough| ("near", rough.world_from_model.rotation, rough.angle, turns));
        for (field, rotation, play, turns) in upright.into_iter().chain(rough) {
            let mut refusals = Vec::new();
            for model in self.models() {
                let stated =
                    Hypothesis::new(model.clone(), Pose::from_parts(Vector::zeros().into(), rotation), 0.0)?;
                let offset = WorkOffset::fit(&Placement::proved(&stated), model.bounds().centre(), turns)?;
                let least_lost = offset.lost() / WORST_FIT - play * model.diagonal() / 2.0;
                refusals.extend((least_lost > tolerance).then(|| offset.advice(tolerance)));
            }
            if let Some(advice) = refusals.first().filter(|_| refusals.len() == self.models().len()) {
                let why = format!("allows no pose for which the work offset could be set: {advice}");
                return Err(self.setup.refuse(field, why));
            }
        }
        Ok(())
    }

    /// The height of stock is measured by its underside, on a table or by the ball. Jaws that hold it hide that.
    fn underside(&self) -> Result<Option<String>> {
        let (Some(errors), [model]) = (self.setup.size_error, self.models()) else { return Ok(None) };
        if self.setup.has("table") || self.setup.has("datums") || !is_slab(model) {
            return Ok(None);
        }
        let (bounds, tolerance) = (model.bounds(), self.job.localizer.tolerance());
        let (sizes, zero) = (bounds.extents(), self.own.zero.unwrap_or_default().point(model));
        // A square bar may be taken to lie on another of its sides.
        let may_be_height =
            |&axis: &usize| (sizes[axis] - sizes.z).abs() <= errors[axis] + errors.z + tolerance;
        let error = (0..3).filter(may_be_height).map(|axis| errors[axis]).fold(errors.z, f64::min);
        let depth = ((bounds.max().z - zero.z) / sizes.z).clamp(0.0, 1.0);
        if depth * error <= tolerance {
            return Ok(None);
        }
        let advice = "so put the work zero's z at `max`, on the top";
        if self.setup.above.is_some_and(|jaws| self.lowest_underside(sizes.z + errors.z) < jaws) {
            let why = format!(
                "keeps the probe from the underside, by which the height would be measured, {advice}"
            );
            return Err(self.setup.refuse("above", why));
        }
        Ok(Some(format!("the probe can seldom measure the height by the underside, {advice}")))
    }

    fn lowest_underside(&self, height: f64) -> f64 {
        let (prior, middle) = (&self.job.pieces.prior, self.models()[0].bounds().centre());
        let by_region = prior.region.map(|region| region.min().z);
        let by_pose =
            prior.rough.map(|rough| (rough.world_from_model * middle).z - rough.distance - height / 2.0);
        by_region.into_iter().chain(by_pose).fold(f64::NEG_INFINITY, f64::max)
    }
}

/// Whether every model is longer than the region's diagonal. No path around that region is then clear of the part.
pub fn is_too_large(setup: &Setup, job: &Job) -> bool {
    let Some(region) = job.pieces.prior.region else { return false };
    let leeway = job.localizer.tolerance()
        + setup.size_error.unwrap_or_default().max()
        + 2.0 * setup.surface_error.unwrap_or_default();
    job.pieces.models.iter().all(|model| model.bounds().extents().max() - leeway > region.diagonal())
}

/// Whether every face is upright, or is its top or its underside. A step would show its height too.
fn is_slab(model: &Model) -> bool {
    let (mesh, slack) = (model.mesh(), TRUE_FACE * model.diagonal());
    (0..mesh.triangles.len()).all(|triangle| {
        let [a, b, c] = mesh.corners(triangle);
        let normal = (b - a).cross(&(c - a));
        let is_end = |end: f64| [a, b, c].iter().all(|corner| (corner.z - end).abs() <= slack);
        let half = model.half_extents().z;
        normal.z.abs() <= TRUE_FACE * normal.norm() || is_end(half) || is_end(-half)
    })
}
