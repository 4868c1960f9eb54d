//! The ways in which a machine or its link can fail.

use crate::geometry::Point;

/// Why a [`Controller`](crate::controller::Controller) cannot go on. Positions are the machine's own,
/// and lengths are in millimetres.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The machine is not homed, not idle or otherwise unfit to probe. The text says what to do.
    #[error("the machine is not ready: {0}")]
    NotReady(String),
    /// The link could not be opened, or was dropped.
    #[error("the link to the controller failed: {0}")]
    Link(String),
    /// The link is open, but an answer did not come in time.
    #[error("the controller has stopped answering")]
    Silent,
    /// An answer does not follow the protocol, or contradicts the move that was made.
    #[error("the controller's answer makes no sense: {0}")]
    Garbled(String),
    /// The controller refused a command.
    #[error("the controller refused {0}")]
    Refused(String),
    /// The controller raised an alarm, or was switched off. Only the operator clears that.
    #[error("the controller raised an alarm, which palpate does not clear: {0}")]
    Alarm(String),
    /// The controller was reset by something else.
    #[error("the controller was reset, so check its position")]
    Reset,
    /// A move ended before its target without a touch, or stood still for minutes.
    #[error("a move was not finished: {0}")]
    Unfinished(String),
    /// The probe tripped where nothing should be.
    #[error("the probe touched something at {}, where the way should be clear; check the region, the fixtures and the offset", machine_position(.0))]
    Collision(Point),
    /// The probe reads as tripped although it has left the surface.
    #[error("the probe is jammed: it reads as tripped where it touches nothing")]
    Jammed,
    /// The slow touch did not repeat the fast one, several times over.
    #[error(
        "the probe does not trip twice in one place; check its wiring and the clamps, or lower the seek feed"
    )]
    Erratic,
    /// The machine went this far past a touch, which is more than the overtravel.
    #[error(
        "the machine took {0:.2} mm to stop, which is more than the overtravel; state a smaller deceleration"
    )]
    Overtravel(f64),
    /// The machine's position changed by this much between two moves.
    #[error("something else has moved the machine by {0:.3} mm")]
    Displaced(f64),
    /// A work offset did not read back as it was written.
    #[error("the work offset did not read back as it was written")]
    NotStored,
    /// The run was told to stop, as by Ctrl-C.
    #[error("interrupted")]
    Interrupted,
}

/// As a controller's display shows it.
pub(crate) fn machine_position(at: &Point) -> String {
    // Adding zero drops the sign of a negative zero.
    let [x, y, z] = [at.x, at.y, at.z].map(|value| (value * 1e3).round() / 1e3 + 0.0);
    format!("X{x:.3} Y{y:.3} Z{z:.3} mm")
}
