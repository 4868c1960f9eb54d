//! Vetoes on motion commands.
