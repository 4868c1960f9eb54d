//! What a contact, the table and the upright side each say, and how firmly.

use nalgebra::{Matrix3, Matrix3x2};

use super::{BALL, CONE, Constraint, Doubt, RANGE, Source, Way, Workpiece};
use crate::geometry::{Angle, Cone, Point, Vector, across};
use crate::model::{Round, Tangent};
use crate::recognize::evidence::{Evidence, Touch};
use crate::recognize::prior::{Prior, Table, Upright};

/// A part lies flat far more often than it uses up its allowance for tilt, which counts as so many σ.
const LYING_FLAT: f64 = 6.0;
/// A contact may be on a triangle that is this many radians from facing the probe.
const LOOSE_FACING: f64 = 0.05;
/// A triangle is preferred within this many radians of a measured normal. Any square edge has one.
const LOOSE_NORMAL: f64 = 0.8;
/// So many diagonals out, a part's slides count for nothing beside its spin.
const FAR: f64 = 1e3;

/// A contact, in the world.
#[derive(Clone, Copy)]
pub(crate) struct Ball {
    pub reading: usize,
    pub centre: Point,
    pub radius: f64,
    pub error: f64,
    pub normal: Option<Cone>,
    /// The normals that face the probe as it arrives.
    pub facing: Option<Cone>,
}

impl Evidence {
    pub(in crate::recognize) fn ball(&self, touch: &Touch) -> Ball {
        let &Touch { reading, error, normal, facing, .. } = touch;
        Ball {
            reading,
            centre: touch.position + self.pivot.coords,
            radius: self.stylus,
            error,
            normal,
            facing,
        }
    }
}

fn uniform(source: Source, bound: f64, shape: f64) -> Doubt {
    Doubt { source, bound, sigma: bound / shape.sqrt() }
}

impl Workpiece {
    pub fn contact(&self, ball: &Ball) -> Constraint {
        let Tangent { point, normal, gap, rolls } = self.tangent(ball);
        let doubt = uniform(Source::Position(ball.reading), ball.error + self.model.mesh().moved, BALL);
        // On an edge the normal only repeats the ball's position.
        let tilt = ball.normal.filter(|_| !rolls).map(|cone| {
            (self.in_body(&cone.axis), uniform(Source::Normal(ball.reading), cone.spread.chord(), CONE))
        });
        Constraint { point, normal, gap: Some((gap, doubt)), tilt }
    }

    /// All that holds the part but the contacts, for a sensor with this `error`.
    pub fn supports(&self, prior: &Prior, error: f64) -> impl Iterator<Item = Constraint> {
        let bases = self.model.bases().iter().map(|base| (base.normal, base.offset));
        let spins = self.model.symmetries().round.into_iter().flat_map(|round| self.spins(round));
        let (table, mut upright) = (self.on_table(prior, error, bases), self.upright(prior, error));
        // If every side may lean, any small turn serves as the pose's. It is then the table's, or else the upright one.
        let is_turn_free = (0..3).all(|axis| self.leans_across(axis));
        if let Some((_, doubt)) = upright
            .as_mut()
            .and_then(|upright| upright.tilt.as_mut())
            .filter(|_| is_turn_free && table.is_none())
        {
            *doubt = uniform(doubt.source, Table::tilt(error, &self.model), CONE);
        }
        let on_table = match table {
            Some(base) if !is_turn_free && self.leans_across(base.normal.iamax()) => self.at_corners(base),
            _ => Vec::from_iter(table),
        };
        on_table.into_iter().chain(upright).chain(spins)
    }

    /// A base that may lean holds no tilt of the part. Only its own corners are on the table.
    fn at_corners(&self, base: Constraint) -> Vec<Constraint> {
        let (Some((gap, doubt)), Some((down, _))) = (base.gap, base.tilt) else { return vec![base] };
        let [u, v] = [1, 2]
            .map(|step| (base.normal.iamax() + step) % 3)
            .map(|k| Vector::ith(k, self.model.half_extents()[k]));
        let at = |point: Point| {
            let gap = gap - down.dot(&(self.place(&point) - self.place(&base.point)));
            Constraint { point, gap: Some((gap, doubt)), tilt: None, ..base }
        };
        [u + v, u - v, v - u, -u - v].map(|way| at(base.point + way)).into()
    }

    /// It rests on the lowest-facing of some `bases`, which are outward normals and offsets as drawn.
    pub fn on_table(
        &self,
        prior: &Prior,
        error: f64,
        bases: impl Iterator<Item = (Vector, f64)>,
    ) -> Option<Constraint> {
        let (table, factors, error) = (prior.table?, self.factors(), error + self.model.mesh().moved);
        let down = self.in_body(&-*table.up);
        let stretched =
            bases.map(|(normal, offset)| (normal.component_div(&factors).normalize(), normal * offset));
        let (normal, foot) = stretched.max_by(|a, b| a.0.dot(&down).total_cmp(&b.0.dot(&down)))?;
        let [height, tilt] = Table::play(error, &self.model, &normal, &self.shares());
        let (source, flat) = (Source::Support(height), Table::tilt(error, &self.model));
        let gap = (down.dot(&self.offset_of(&table.point, &foot.into())), uniform(source, height, RANGE));
        let tilt = (down, Doubt { source, bound: tilt, sigma: tilt - flat + flat / LYING_FLAT });
        Some(Constraint { point: foot.into(), normal, gap: Some(gap), tilt: Some(tilt) })
    }

    pub fn upright(&self, prior: &Prior, error: f64) -> Option<Constraint> {
        let upright = prior.upright?;
        let bound = upright.tilt(error, &self.model);
        let source = Source::Support(bound * self.model.diagonal() / 2.0);
        let sigma = if bound < Upright::NARROW { bound / CONE.sqrt() } else { f64::INFINITY };
        let tilt = Some((self.in_body(&upright.up), Doubt { source, bound, sigma }));
        let normal = upright.in_model.component_div(&self.factors()).normalize();
        Some(Constraint { point: Point::origin(), normal, gap: None, tilt })
    }

    /// These keep a round part from spinning. Its tangents would turn from the balls, and pass for a change of size.
    fn spins(&self, round: Round) -> impl Iterator<Item = Constraint> {
        let far = FAR * self.model.diagonal();
        let gap = Some((0.0, uniform(Source::Support(0.0), far * round.half_flat(), RANGE)));
        let sides = round.axes().into_iter().map(|axis| across(&axis));
        sides.map(move |[out, normal]| Constraint { point: (out * far).into(), normal, gap, tilt: None })
    }

    /// Where a ball touches the part as it is made, in the body frame.
    pub fn tangent(&self, ball: &Ball) -> Tangent {
        let loosened =
            |cone: Cone, by: f64| Cone { axis: self.in_body(&cone.axis), ..cone.widened(Angle::new(by)) };
        let facing = ball.normal.map(|cone| cone.widened(Angle::RIGHT)).or(ball.facing);
        let facing = facing.map_or(Cone::EVERYWHERE, |cone| loosened(cone, LOOSE_FACING));
        let preferred = ball.normal.map_or(Cone::EVERYWHERE, |cone| loosened(cone, LOOSE_NORMAL));
        let near = |centre: &Point| {
            let among = |cone: &Cone| self.model.tangent(&self.factors(), centre, ball.radius, cone);
            let nearest = among(&facing);
            if preferred.meets(&Cone::only(nearest.normal)) { nearest } else { among(&preferred) }
        };
        let mut centre = self.world_from_body.inverse_transform_point(&ball.centre);
        let mut tangent = near(&centre);
        for (deviation, &amount) in self.deviations.iter().zip(&self.amounts) {
            let Way::Shift { normal, .. } = deviation.way else { continue };
            // Near a plane that has moved, the ball is matched as if it had moved back with it.
            let moved_back = near(&(centre - normal * amount));
            if [tangent, moved_back].iter().any(|each| deviation.moves(&each.point) == normal) {
                (centre, tangent) = (centre - normal * amount, moved_back);
            }
        }
        let gap = tangent.normal.dot(&self.offset_of(&ball.centre, &tangent.point)) - ball.radius;
        Tangent { gap, ..tangent }
    }

    /// The root mean square of how far the surface leaves a ball's tangent, if its centre has this covariance.
    pub fn bend(&self, ball: &Ball, covariance: &Matrix3<f64>) -> f64 {
        let own = self.tangent(ball);
        let plane = Matrix3x2::from_columns(&across(&(self.world_from_body * own.normal)));
        let slips = (plane.transpose() * covariance * plane).symmetric_eigen();
        let departure =
            |slip: Vector| self.tangent(&Ball { centre: ball.centre + slip, ..*ball }).gap - own.gap;
        // The Gauss-Hermite rule of three points, which is exact where the curvature is constant.
        let along = |k: usize| {
            let slip = plane * slips.eigenvectors.column(k) * (3.0 * slips.eigenvalues[k].max(0.0)).sqrt();
            (departure(slip).powi(2) + departure(-slip).powi(2)) / 6.0
        };
        (along(0) + along(1)).sqrt()
    }
}
