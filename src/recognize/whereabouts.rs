//! Everywhere that the part can still be, as safety needs it: bounds on where its surface lies.

use super::cell::{View, hull};
use super::evidence::nth_least;
use super::matching::Matching;
use super::{Ceiling, Hypothesis, Recognition, Recognizer};
use crate::geometry::{Angle, Point, Pose, Vector};
use crate::model::Model;

/// A hypothesis within this share of the diagonal stands in for its cells.
const TIGHT: f64 = 0.01;
/// With more posed models than this, each is measured by the part's box and not its envelope.
const MANY: usize = 2000;
/// Covers rounding, as a share of the diagonal.
const ROUNDING: f64 = 1e-9;

/// Several bounds on the part, each of which holds at every pose that fits.
pub(crate) struct Whereabouts {
    /// The true surface is within the error bound of one of these hypotheses.
    pub hypotheses: Vec<Hypothesis>,
    /// In each of these lists, some posed model holds the true surface.
    pub covers: Vec<Vec<PosedModel>>,
    /// The true surface may be this much farther out than all of these allow.
    pub allowance: f64,
    /// Set if the part may stand on its table at more than one height.
    pub ceiling: Option<Ceiling>,
    /// The outward normals and offsets of planes that the part lies behind.
    walls: Vec<(Vector, f64)>,
    /// Balls about contacts that each hold the whole part, but for `outliers` of them.
    balls: Vec<(Point, f64)>,
    outliers: usize,
}

/// A model at a set of poses, with its surface grown by `slack`.
pub(crate) struct PosedModel {
    pub model: Model,
    pub(super) view: View,
    pub(super) pivot: Point,
    /// The chord of a further turn about the pivot.
    swing: f64,
    pub(super) slack: f64,
}

/// Bounds a posed model's world coordinate along one direction.
pub(crate) struct Ruler {
    /// The direction in the body frame at the middle pose, and the most that it changes.
    along: Vector,
    sway: f64,
    /// The pivot in the body frame, the most that it slides, and its own coordinate.
    pivot: Point,
    slide: f64,
    base: f64,
    /// For each axis of the set of poses, the change of the direction and of the pivot's coordinate.
    rates: [(Vector, f64); 6],
    /// What those rates leave out, for each unit of distance from the pivot.
    curving: f64,
    slack: f64,
}

impl PosedModel {
    fn about(model: &Model, world_from_body: &Pose, slack: f64, swing: f64) -> Self {
        let view = View::only(Pose::from_parts(Vector::zeros().into(), world_from_body.rotation.inverse()));
        Self { model: model.clone(), view, pivot: world_from_body.translation.vector.into(), swing, slack }
    }

    /// The poses of a cell's view. The surface may be `gap` farther off than the search allowed for.
    pub(super) fn of_view(matching: &Matching, view: View, gap: f64) -> Self {
        let (model, pivot) = (matching.model.clone(), matching.evidence.pivot);
        Self { model, view, pivot, swing: 0.0, slack: matching.slack + gap }
    }

    fn of(hypothesis: &Hypothesis) -> Self {
        Self::about(&hypothesis.model, &hypothesis.world_from_body(), hypothesis.error_bound, 0.0)
    }

    /// About how far its poses move the surface.
    pub fn blur(&self) -> f64 {
        self.slack
            + self.view.point(&Point::origin(), 0.0).radius
            + (self.swing + self.view.turn) * self.model.radius() / 2.0
    }

    pub fn ruler(&self, direction: &Vector) -> Ruler {
        let image = self.view.direction(direction);
        let along = image.centre.coords;
        let rate =
            |k: usize| (image.axes.column(k).into(), along.dot(&self.view.axes.fixed_view::<3, 1>(0, k)));
        Ruler {
            along,
            sway: image.radius + self.swing,
            pivot: self.view.pose.translation.vector.into(),
            slide: self.view.point(&Point::origin(), 0.0).radius,
            base: direction.dot(&self.pivot.coords),
            rates: std::array::from_fn(rate),
            curving: image.pad + self.swing,
            slack: self.slack
                + ROUNDING * self.model.diagonal()
                + 8.0 * f64::EPSILON * self.pivot.coords.amax(),
        }
    }

    fn extent(&self, direction: &Vector, is_rough: bool) -> [f64; 2] {
        let (ruler, model) = (self.ruler(direction), &self.model);
        if ruler.sway == 0.0 && ruler.slide == 0.0 {
            let middle = ruler.base - ruler.along.dot(&ruler.pivot.coords);
            return [
                middle - model.support(&-ruler.along) - ruler.slack,
                middle + model.support(&ruler.along) + ruler.slack,
            ];
        }
        // At any one pose the coordinate is linear, so it is greatest at a corner of a hull.
        let corners = model.bounds().corners().map(|corner| corner - model.bounds().centre().coords);
        let outline = if is_rough { &corners[..] } else { model.envelope() };
        hull(outline.iter().map(|corner| ruler.range(corner, &Vector::zeros())))
    }
}

impl Ruler {
    /// Holds the coordinate of every point of a box in the body frame, at every pose.
    pub fn range(&self, centre: &Point, half_sides: &Vector) -> [f64; 2] {
        let (arm, width) = (centre - self.pivot, half_sides.norm());
        let (lever, middle) = (arm.norm(), self.along.dot(&arm));
        let linear: f64 = self.rates.iter().map(|(turn, slide)| (turn.dot(&arm) - slide).abs()).sum();
        let moved =
            (linear + self.curving * lever + self.sway * self.slide).min(self.sway * lever + self.slide);
        let half = moved + (self.along.abs().dot(half_sides) + self.sway * width).min(width);
        let reach = lever + width + self.slide;
        [
            self.base + (middle - half).max(-reach) - self.slack,
            self.base + (middle + half).min(reach) + self.slack,
        ]
    }
}

impl Whereabouts {
    /// From the bounds of some hypotheses alone, of which there must be one.
    pub fn of(hypotheses: &[Hypothesis]) -> Self {
        let covers = vec![hypotheses.iter().map(PosedModel::of).collect()];
        Self {
            hypotheses: hypotheses.to_vec(),
            covers,
            allowance: 0.0,
            ceiling: None,
            walls: Vec::new(),
            balls: Vec::new(),
            outliers: 0,
        }
    }

    /// The diagonal of the smallest model.
    pub fn size(&self) -> f64 {
        self.hypotheses.iter().map(|hypothesis| hypothesis.model.diagonal()).fold(f64::MAX, f64::min)
    }

    /// The least and greatest coordinate that the part can have along a unit vector.
    pub fn extent(&self, direction: &Vector) -> [f64; 2] {
        let [mut low, mut high] = [-direction, *direction].map(|way| self.limit(&way));
        low = -low;
        for cover in &self.covers {
            let mut found = [f64::MAX, f64::MIN];
            for posed in cover {
                found = hull([found, posed.extent(direction, cover.len() > MANY)].into_iter());
                if found[0] <= low && found[1] >= high {
                    break;
                }
            }
            (low, high) = (low.max(found[0]), high.min(found[1]));
        }
        [low.min(high), high.max(low)]
    }

    /// The greatest coordinate that the walls and the balls allow.
    fn limit(&self, direction: &Vector) -> f64 {
        let ends = self.balls.iter().map(|(centre, radius)| direction.dot(&centre.coords) + radius);
        let facing = self.walls.iter().filter(|(normal, _)| (normal - direction).norm() < 1e-12);
        facing.map(|(_, offset)| *offset).chain(nth_least(ends, self.outliers)).fold(f64::INFINITY, f64::min)
    }
}

impl Recognizer {
    /// Everywhere that the part can be after this recognition, which must have a hypothesis.
    pub fn whereabouts(&self, recognition: &Recognition) -> Whereabouts {
        let Recognition { report, evidence, cells, members, .. } = recognition;
        let (mut known, matchings) =
            (Whereabouts::of(&report.hypotheses), Matching::for_each(&self.parts, evidence));
        let is_tight = |hypothesis: &Hypothesis| hypothesis.error_bound < TIGHT * hypothesis.model.diagonal();
        let of_cell =
            |&cell: &usize| PosedModel::of_view(&matchings[cells[cell].part], cells[cell].view(), 0.0);
        let finer = |(hypothesis, members): (&Hypothesis, &Vec<usize>)| {
            if is_tight(hypothesis) {
                vec![PosedModel::of(hypothesis)]
            } else {
                members.iter().map(of_cell).collect()
            }
        };
        if !report.hypotheses.iter().all(is_tight) {
            known.covers.push(report.hypotheses.iter().zip(members).flat_map(finer).collect());
        }
        let swollen = |Matching { model, slack, evidence, .. }: &Matching| {
            let rough = evidence.prior.rough?;
            let (world_from_body, swing) =
                (model.body_pose(&rough.world_from_model), Angle::new(rough.angle).chord());
            Some(PosedModel::about(model, &world_from_body, rough.distance + slack, swing))
        };
        known.covers.extend(matchings.iter().map(swollen).collect::<Option<_>>());
        let of_region = matchings[0]
            .region_walls()
            .map(|(normal, offset)| (normal, offset + normal.dot(&evidence.pivot.coords)));
        known.ceiling = self.stem.and_then(|stem| Ceiling::new(&matchings, stem));
        let of_sweeps = known.ceiling.as_ref().map(|ceiling| (ceiling.up, ceiling.top));
        known.walls = of_region.chain(over_every_stance(&matchings)).chain(of_sweeps).collect();
        let width = matchings.iter().map(|matching| matching.width() + matching.slack).fold(0.0, f64::max);
        let contacts = evidence.touches.iter().take(evidence.subset());
        known.balls =
            contacts.map(|touch| (touch.position + evidence.pivot.coords, width + touch.reach())).collect();
        known.outliers = evidence.outliers;
        known
    }
}

/// The plane that no part on the table rises above, however it stands.
fn over_every_stance(matchings: &[Matching]) -> Option<(Vector, f64)> {
    let table = matchings[0].evidence.prior.table?;
    let height = |matching: &Matching| {
        let resting = matching.resting.as_ref()?;
        let tallest = resting.bases.iter().map(|(normal, offset)| offset + matching.model.support(&-normal));
        let lever = matching.size()
            + matching.evidence.prior.region.map_or(matching.size(), |region| region.diagonal());
        Some(tallest.fold(0.0, f64::max) + resting.error + 2.0 * lever * resting.tilt.chord())
    };
    Some((
        *table.up,
        table.up.dot(&table.point.coords) + matchings.iter().filter_map(height).fold(0.0, f64::max),
    ))
}
