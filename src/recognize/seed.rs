//! The first cells of a search: between them they hold every pose that fits.

use super::anchors::Anchored;
use super::cell::{Cell, Role};
use super::problem::Problem;
use super::search::Search;
use super::{tree, tune};
use crate::geometry::{Point, Pose, Vector};

/// With more spans than this, the search looks for rivals before it goes on.
const CROWD: usize = 20_000;
/// ... and with more than this it goes no finer, for memory's sake.
const MOST_SPANS: usize = 2_000_000;
const MOST_CELLS: usize = 12_000;
/// Enough to show the shape of an answer that is known to be ambiguous.
const CELLS_IF_AMBIGUOUS: usize = 400;
const KEPT_STARTS: usize = 1500;

/// Which search makes the first cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Method {
    /// The interpretation tree where it suits, else subdivision.
    #[default]
    Either,
    #[cfg(test)]
    Subdivision,
}

impl<'a> Search<'a> {
    pub(super) fn seed(&mut self, problem: &'a Problem<'a>, method: Method) {
        let is_narrow =
            problem.rough.is_some_and(|(_, distance, angle)| angle < 0.3 && distance < 0.1 * problem.size());
        if is_narrow {
            self.cells.push(whole(problem));
        } else if let Some(cells) = (method == Method::Either).then(|| tree::cells(problem)).flatten() {
            self.cells.extend(cells);
        } else if problem.evidence.outliers == 0
            && problem.evidence.span() > 2.0 * (problem.model.radius() + problem.evidence.stylus)
        {
            // The contacts are too far apart for this model.
        } else if let Some(anchored) = Anchored::new(problem) {
            self.subdivide(problem, anchored);
        } else {
            self.cells.push(whole(problem));
        }
    }

    fn subdivide(&mut self, problem: &'a Problem<'a>, mut anchored: Anchored<'a>) {
        let mut crowd = tune("CROWD", CROWD as f64) as usize;
        let mut patience = tune("PATIENCE0", 3e5) as u64;
        while !anchored.is_done() && !self.deadline.has_passed() && anchored.len() < MOST_SPANS {
            if anchored.len() > crowd || anchored.work > patience {
                let before = self.witnesses();
                self.fit_from(anchored.poses(32).into_iter().map(|pose| (problem.number, pose)).collect());
                // Where poses that fit are plentiful, finer spans would only be more.
                let is_plentiful =
                    self.witnesses() - before.min(self.witnesses()) >= tune("PLENTY", 6.0) as usize;
                let is_spent = anchored.work > tune("PATIENCE", 1e6) as u64;
                if ((is_plentiful || is_spent) && self.is_plainly_ambiguous())
                    || anchored.work > self.effort.spans
                {
                    break;
                }
                (crowd, patience) = (crowd.max(anchored.len() * 3 / 2), patience.max(anchored.work * 3 / 2));
            }
            anchored.refine(self.deadline);
            super::trace(format_args!("spans {} work {}", anchored.len(), anchored.work));
        }
        self.starts.extend(anchored.poses(KEPT_STARTS).into_iter().map(|pose| (problem.number, pose)));
        let settled = self.is_plainly_ambiguous() || self.deadline.has_passed();
        self.cells.extend(anchored.cells(if settled { CELLS_IF_AMBIGUOUS } else { MOST_CELLS }));
    }
}

/// One cell for everything that the prior, or failing that the contacts' reach, allows.
fn whole(problem: &Problem) -> Cell {
    let (evidence, model) = (&problem.evidence, problem.model);
    let roles = vec![Role::Undecided; evidence.touches.len()].into();
    if let Some((pose, distance, angle)) = problem.rough {
        let lever = pose.inverse_transform_point(&Point::origin()).coords.norm();
        return Cell::around(
            problem,
            &pose,
            &Vector::repeat(distance + lever * angle.min(2.0)),
            angle,
            roles,
        );
    }
    let reach = match evidence.prior.region.filter(|_| evidence.touches.len() <= evidence.outliers) {
        Some(region) => (region.centre() - evidence.pivot).norm() + region.diagonal() / 2.0,
        None => evidence
            .touches
            .iter()
            .map(|touch| touch.position.coords.norm() + touch.error + evidence.stylus)
            .fold(0.0, f64::max),
    };
    Cell::around(problem, &Pose::identity(), &model.half_extents().add_scalar(reach), f64::INFINITY, roles)
}
