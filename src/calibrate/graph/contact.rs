//! Contacts between entities.

use super::{Frame, Graph, Shape, Tie};
use crate::bayes::Distribution;
use crate::{Error, Result};

/// A contact of an edge's child on its parent.
#[derive(Clone, Debug)]
pub(crate) struct Relation {
    pub gap: Distribution,
    pub tilt: Option<Distribution>,
}

impl Graph {
    /// Says that a vertex or sphere touches another entity of any kind; a bare frame counts as a
    /// vertex. `gap` is the distance between their surfaces, negative where they overlap. The
    /// contact must also lie within the face's outline, or between the edge's or cylinder's ends.
    ///
    /// Two vertices, or a vertex and an edge, have no direction between them, so there `gap` is
    /// the error along each axis that parts them.
    ///
    /// # Errors
    /// If neither is a vertex or sphere.
    pub fn touch(&mut self, one: Frame, other: Frame, gap: Distribution) -> Result<()> {
        let (mover, base) = match (&self.check_frame(one)?.shape, &self.check_frame(other)?.shape) {
            (Shape::Ball { .. }, _) => (one, other),
            (_, Shape::Ball { .. }) => (other, one),
            _ => return Err(self.misfit(one, other, "without a tilt, one must be a vertex or sphere")),
        };
        self.add_edge(base, mover, Tie::Contact(Relation { gap, tilt: None }))
    }

    /// Says that an edge, cylinder or face lies against `face`, with all its ends or corners inside
    /// that face's outline. `gap` is the distance between the surfaces at the entity's middle, and
    /// `tilt` the angle about each axis that would lift it.
    ///
    /// A part that nothing else places may rest on a face this way: where it lies on the face, and
    /// its heading, are then free.
    ///
    /// # Errors
    /// If the entities are of other kinds.
    pub fn lay(&mut self, entity: Frame, face: Frame, gap: Distribution, tilt: Distribution) -> Result<()> {
        match (&self.check_frame(entity)?.shape, &self.check_frame(face)?.shape) {
            (Shape::Ball { .. }, _) | (_, Shape::Ball { .. }) => {
                Err(self.misfit(entity, face, "a vertex or sphere has no tilt"))
            }
            (_, Shape::Rod { .. }) => Err(self.misfit(entity, face, "the second must be a face or plane")),
            _ => self.add_edge(face, entity, Tie::Contact(Relation { gap, tilt: Some(tilt) })),
        }
    }

    fn misfit(&self, one: Frame, other: Frame, why: &str) -> Error {
        let [one, other] = [one, other].map(|frame| &self.frames[frame.0].name);
        Error::Unsolvable(format!("`{one}` cannot be in contact with `{other}`: {why}"))
    }
}
