//! Problem files and robot descriptions.
