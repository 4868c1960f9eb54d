//! Numbers and names as any controller reads them.

/// A comment shows this many characters of a name, which keeps it within every controller's line.
const LONGEST_NAME: usize = 32;

/// With a decimal point, without which Fanuc and Haas count in microns, and with no exponent or `-0`.
pub(super) fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    if text.bytes().all(|byte| b"-0.".contains(&byte)) { text.replace('-', "") } else { text }
}

/// The same without the zeros at its end.
pub(crate) fn short(value: f64, decimals: usize) -> String {
    fixed(value, decimals).trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// Only letters, digits, spaces, points and hyphens, which mean nothing inside any dialect's comment.
pub(super) fn plain_name(name: &str) -> String {
    let plain = |c: char| if c.is_ascii_alphanumeric() || " .".contains(c) { c } else { '-' };
    name.chars().take(LONGEST_NAME).map(plain).collect()
}
