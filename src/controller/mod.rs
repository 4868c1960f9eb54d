//! Drives a real controller through the loop, and sets its work offset.
