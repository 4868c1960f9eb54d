//! The studies of disambiguation.
