//! Pictures of a robot cell and its uncertainty.
