//! Uncertainty propagation and the occupancy octree.
