//! The interpretation tree (Grimson and Lozano-Pérez, *Model-Based Recognition and Localization
//! from Sparse Range or Tactile Data*): contacts with normals are assigned to the surface, depth first.
//!
//! A point probe on a part with few [`faces`] is assigned to each in turn, from tables. A ball, or a
//! part with many, goes down a hierarchy of [`patches`]. Each leaf becomes cells, whose contraction
//! is the real test of whether a rigid pose fits.

pub(super) mod faces;
mod leaf;
pub(super) mod patches;
