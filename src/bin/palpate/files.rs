//! Options that say how to read the user's files.
