//! Hands a located pose back to a machine: as a work offset, as text to paste, or as a rewritten program.
