//! Occupancy maps and scan logs.
