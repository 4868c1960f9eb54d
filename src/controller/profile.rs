use crate::geometry::Bounds;
use crate::offset::Turns;

/// What a controller says of its machine. Lengths are in millimetres, and times in seconds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Profile {
    /// The controller's name and version, such as `Grbl 1.1h`.
    pub name: String,
    /// The deceleration of the axis that brakes least hard. Without it, the [`Settings`](super::Settings)
    /// must give one.
    pub deceleration: Option<f64>,
    /// How fast the deceleration can change, if that is limited.
    pub(super) jerk: Option<f64>,
    /// The most by which a feed override can multiply a move's feed, unless the controller divides it out.
    pub(super) greatest_override: f64,
    /// How long the machine may go on after a touch before it begins to brake.
    pub delay: f64,
    /// How late the position of a touch may be taken.
    pub sampling: f64,
    /// The coarsest step of any axis, or of the positions that are reported.
    pub resolution: f64,
    /// The soft limits, in the machine's frame.
    pub limits: Option<Bounds>,
    /// The rotations that a work offset can hold.
    pub turns: Turns,
    /// The tool length that is active, unless that is zero.
    pub(crate) tool_length: Option<f64>,
    /// The modes that were found, to tell the operator if they cannot be restored.
    pub modes: String,
    /// What the operator should know before the first move, as whole sentences.
    pub notes: Vec<String>,
}

impl Profile {
    /// A machine that brakes at once, has steps of a micrometre and no limits, and cannot turn its offsets.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            deceleration: None,
            jerk: None,
            greatest_override: 1.0,
            delay: 0.0,
            sampling: 0.0,
            resolution: 0.001,
            limits: None,
            turns: Turns::None,
            tool_length: None,
            modes: String::new(),
            notes: Vec::new(),
        }
    }
}
