//! Pictures of maps and guarded motion.
