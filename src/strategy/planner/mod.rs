//! The choice of the next ray.
