//! The constraints that follow from a link or contact that closes a cycle.

use std::f64::consts::PI;

use super::cycle::{Measure, Row};
use super::region::Region;
use super::{Anchor, Cycle, Mechanism, Node};
use crate::bayes::Distribution;
use crate::calibrate::graph::{Axis, Edge, Link, Play, Relation, Shape, Tie, Value};
use crate::{Pose, Vector};

/// Faces in contact have opposite normals.
pub(super) fn flip() -> Pose {
    Pose::rotation(Vector::x() * PI)
}

fn cycle(edge: &Edge, base: Anchor, mover: Anchor, rows: Vec<Row>) -> Cycle {
    let (frames, is_contact) = ([edge.parent.0, edge.child.0], matches!(edge.tie, Tie::Contact(_)));
    Cycle { base, mover, rows, region: None, local: None, frames, is_contact, line: edge.line }
}

fn row(label: &'static str, measure: Measure, target: Value, error: &Distribution) -> Row {
    Row { label, measure, target, error: error.clone(), exact: false }
}

impl Mechanism {
    pub(super) fn close(&mut self, edge: &Edge) {
        match &edge.tie {
            Tie::Link(link) => self.close_link(edge, link),
            Tie::Contact(relation) => {
                let cycle =
                    Cycle { rows: self.contact_rows(edge, relation), ..self.contact_region(edge, relation) };
                self.cycles.push(cycle);
            }
            // Each of these brought a new frame, and they join the tree first.
            Tie::Steps { .. } => {}
        }
    }

    /// Slides are measured along the parent's axes, and turns from the nominal orientation, where
    /// roll, pitch and yaw are far from their singularity.
    fn close_link(&mut self, edge: &Edge, link: &Link) {
        let mut base = self.anchors[edge.parent.0];
        for axes in [Axis::SLIDES, Axis::TURNS] {
            base = self.extend(base, link.steps(axes));
            let rows = axes.into_iter().filter_map(|axis| {
                let with = |error| row(axis.name(), Measure::Pose(axis), Value::default(), error);
                match &link.play[axis as usize] {
                    Play::Error(error) => Some(with(error)),
                    Play::Exact => Some(Row { exact: true, ..with(&Distribution::narrow(1.0)) }),
                    Play::Open => None,
                }
            });
            self.cycles.push(cycle(edge, base, self.anchors[edge.child.0], rows.collect()));
        }
    }

    fn contact_rows(&self, edge: &Edge, Relation { gap, tilt }: &Relation) -> Vec<Row> {
        let (base, mover) = (&self.frames[edge.parent.0].shape, &self.frames[edge.child.0].shape);
        let radii = base.radius() + mover.radius();
        let along = |axis: &Axis| row(axis.name(), Measure::Pose(*axis), Value::default(), gap);
        let mut rows = match base {
            Shape::Face { .. } => vec![row("gap", Measure::Pose(Axis::Z), radii, gap)],
            Shape::Rod { .. } if radii.is_zero() => [Axis::Y, Axis::Z].iter().map(along).collect(),
            Shape::Ball { .. } if radii.is_zero() => Axis::SLIDES.iter().map(along).collect(),
            Shape::Rod { .. } => vec![row("gap", Measure::FromAxis, radii, gap)],
            Shape::Ball { .. } => vec![row("gap", Measure::FromOrigin, radii, gap)],
        };
        if let Some(tilt) = tilt {
            let about = |label, axis| row(label, Measure::Pose(axis), Value::default(), tilt);
            rows.push(about("tilt", Axis::Ry));
            rows.extend(matches!(mover, Shape::Face { .. }).then(|| about("second tilt", Axis::Rx)));
        }
        rows
    }

    /// The contact's cycle with its inequalities alone.
    fn contact_region(&self, edge: &Edge, relation: &Relation) -> Cycle {
        let shape = &self.frames[edge.child.0].shape;
        let (outline, mut mover) = (self.frames[edge.parent.0].shape.corners(), self.anchors[edge.child.0]);
        let mut corners = if outline.len() > 1 { shape.corners() } else { Vec::new() };
        if let Shape::Face { .. } = shape {
            mover.offset *= flip();
            for [_, y] in &mut corners {
                *y = -y.clone();
            }
        }
        let region = (!corners.is_empty()).then(|| Region { corners, outline, scale: relation.gap.sigma() });
        Cycle { region, ..cycle(edge, self.anchors[edge.parent.0], mover, Vec::new()) }
    }

    /// A resting face's equalities are built into the tree, by the variables from `first_made` on.
    pub(super) fn confine_resting(&mut self, edge: &Edge, relation: &Relation, first_made: usize) {
        let cycle = self.contact_region(edge, relation);
        let sizes = cycle.region.iter().flat_map(Region::values).flat_map(|value| &value.terms);
        let mut involved: Vec<usize> =
            sizes.map(|term| term.0).chain(first_made..self.variables.len()).collect();
        involved.sort_unstable();
        involved.dedup();
        let local = involved.iter().all(|&index| !self.variables[index].unknown).then_some(involved);
        self.cycles.push(Cycle { local, ..cycle });
    }

    /// Gives exact rows a σ that is negligible beside every other spread of their kind.
    pub(super) fn tighten_exact_rows(&mut self) {
        if !self.rows().any(|row| row.exact) {
            return;
        }
        let offsets = self.anchors.iter().map(|anchor| anchor.offset.translation.vector.norm());
        let size = self.nodes.iter().map(Node::reach).chain(offsets).fold(0.0, f64::max);
        let mut sigmas = [if size > 0.0 { 1e-6 * size } else { f64::INFINITY }, 1e-6];
        let rows = self.rows().filter(|row| !row.exact);
        let of_variables = self.variables.iter().zip(&self.angular).map(|(variable, &angular)| {
            (angular, variable.prior.sigma() * if variable.unknown { 1e-6 } else { 1e-3 })
        });
        for (angular, sigma) in rows.map(|row| (row.is_angle(), 1e-3 * row.error.sigma())).chain(of_variables)
        {
            sigmas[usize::from(angular)] = sigmas[usize::from(angular)].min(sigma);
        }
        for row in self.cycles.iter_mut().flat_map(|cycle| &mut cycle.rows).filter(|row| row.exact) {
            let sigma = sigmas[usize::from(row.is_angle())];
            row.error = Distribution::narrow(if sigma.is_finite() { sigma } else { 1e-6 });
        }
    }
}
