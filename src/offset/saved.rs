use super::Placement;

/// What a JSON report of the `palpate` command says of a located part. [`read`](Self::read) takes
/// it from a file, and [`parse`](Self::parse) from text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SavedReport {
    /// In the frame of the contacts.
    pub placement: Placement,
    /// What the part was located to. Older reports do not say.
    pub tolerance: Option<f64>,
}
