//! What the cover says of a made part: which feature a contact is on, and where a feature can be.

use nalgebra::Matrix6;
use rayon::prelude::*;

use super::cell::{Cell, View, hull, may_be_of_stem};
use super::evidence::Touch;
use super::matching::Matching;
use super::whereabouts::PosedModel;
use super::{Gauge, Recognition, Recognizer};
use crate::geometry::{Point, Vector};
use crate::model::Stem;
use crate::model::index::lanes;

/// A cover with more cells than this is too vague to be worth asking.
const MOST_CELLS: usize = 5000;

/// Every pose that fits. Of symmetric poses it has those that are nearest to the first hypothesis.
pub(crate) struct Cover<'a> {
    matchings: Vec<Matching<'a>>,
    /// Each cell's poses so moved, its own view, and the number of its model.
    cells: Vec<(PosedModel, View, usize)>,
}

/// A ball that has touched the part, or is about to.
pub(crate) struct Touching {
    pub centre: Point,
    pub error: f64,
    /// It is on one feature, and away from its edges, if no other is nearer to its centre than this.
    pub reach: f64,
    /// Set if it moves so that the stem could touch first.
    pub stem: Option<Stem>,
    /// For a touch that is only planned: its direction of travel, and the normal there. If the part is elsewhere,
    /// the ball stops elsewhere along that line.
    pub slides: Option<[Vector; 2]>,
}

impl Recognizer {
    /// `None` if nothing fits, or too much does.
    pub fn cover<'a>(&'a self, recognition: &Recognition) -> Option<Cover<'a>> {
        let Recognition { evidence, cells, report, .. } = recognition;
        let first = report.hypotheses.first().filter(|_| cells.len() <= MOST_CELLS)?;
        let (matchings, gauge) =
            (Matching::for_each(&self.parts, evidence), Gauge::new(&first.model, self.tolerance()));
        let reported = matchings
            .iter()
            .find(|matching| matching.model.is(&first.model))?
            .body_from_probe(&first.world_from_model);
        let posed = |cell: &Cell| {
            let (mut view, matching, mut gap) = (cell.view(), &matchings[cell.part], 0.0);
            if matching.model.is(&first.model) {
                let copy;
                (copy, gap, _) = gauge.copy_near(&reported, &view.pose);
                view = view.moved_by(&(reported * copy.inverse()));
            }
            (PosedModel::of_view(matching, view, gap), cell.view(), cell.part)
        };
        Some(Cover { cells: cells.iter().map(posed).collect(), matchings })
    }
}

impl Recognizer {
    /// Every pose that fits, but for exact symmetries, however many cells that takes.
    pub fn posed_models(&self, recognition: &Recognition) -> Vec<PosedModel> {
        let matchings = Matching::for_each(&self.parts, &recognition.evidence);
        recognition
            .cells
            .iter()
            .map(|cell| PosedModel::of_view(&matchings[cell.part], cell.view(), 0.0))
            .collect()
    }
}

impl View {
    /// The same poses, each followed by a motion of the body.
    fn moved_by(self, motion: &crate::Pose) -> Self {
        let (turn, mut both) = (motion.rotation.to_rotation_matrix(), Matrix6::zeros());
        [0, 3].iter().for_each(|&k| both.fixed_view_mut::<3, 3>(k, k).copy_from(turn.matrix()));
        Self { pose: motion * self.pose, axes: both * self.axes, turn: self.turn }
    }
}

impl Cover<'_> {
    /// Whether, at each pose, the ball is what touches and is away from every edge.
    pub fn is_off_edges(&self, ball: &Touching) -> bool {
        self.is_on_only(ball, |_| true)
    }

    /// The same, and on the feature of this number.
    pub fn is_on(&self, ball: &Touching, feature: usize) -> bool {
        self.is_on_only(ball, |group| group == feature)
    }

    fn is_on_only(&self, ball: &Touching, suits: impl Fn(usize) -> bool + Sync) -> bool {
        self.cells.par_iter().all(|(posed, view, part)| {
            let matching = &self.matchings[*part];
            let (position, of_part) =
                (ball.centre - posed.pivot.coords, ball.reach - matching.evidence.stylus);
            let touch = Touch { stem: ball.stem, ..Touch::bare(0, position, ball.error + of_part) };
            only_group(posed, ball).is_some_and(&suits)
                && !may_be_of_stem(matching, view, &touch, 1.0, &mut 0)
        })
    }

    /// The least and greatest coordinate that a point of the body can have along a unit vector of the world.
    pub fn range(&self, point: &Point, along: &Vector) -> [f64; 2] {
        hull(self.cells.iter().map(|(posed, ..)| posed.ruler(along).range(point, &Vector::zeros())))
    }

    /// The same for a vector of the body.
    pub fn range_of_vector(&self, vector: &Vector, along: &Vector) -> [f64; 2] {
        hull(self.cells.iter().map(|(posed, ..)| {
            let image = posed.view.direction(along);
            let (middle, half) = (image.centre.coords.dot(vector), image.extent(vector) + 2.0 * posed.slack);
            [middle - half, middle + half]
        }))
    }
}

/// The feature or face that a ball is on, if no other is within its reach at any pose of a cell.
fn only_group(posed: &PosedModel, ball: &Touching) -> Option<usize> {
    let (model, view) = (&posed.model, &posed.view);
    let place = view.point(&(ball.centre - posed.pivot.coords), ball.error + posed.slack);
    let slides = ball.slides.map(|pair| pair.map(|direction| view.pose.rotation * direction));
    let nearest = Some(model.nearest(&place.centre).facet).filter(|facet| facet.solid)?;
    let (group, at, mut is_alone) = (model.group_of(nearest), lanes(&place.centre.coords), true);
    model.surface().visit(
        (ball.reach + place.radius).powi(2),
        |node| node.places.distance_squared(&at),
        |facet, limit| {
            if model.group_of(facet) == group {
                return;
            }
            // A triangle lies wholly behind the plane through its nearest point.
            let away = place.centre - facet.nearest(&place.centre);
            let out = away.try_normalize(0.0).unwrap_or(facet.normal.axis);
            let sensed =
                slides.map_or(out, |[along, normal]| out - normal * (out.dot(&along) / normal.dot(&along)));
            if away.norm() - place.extent(&sensed) <= ball.reach {
                (is_alone, *limit) = (false, -1.0);
            }
        },
    );
    is_alone.then_some(group)
}
