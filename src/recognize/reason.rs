//! Why a part is not located, what would help, and the words in which a user is told.

use std::fmt;

use super::feature_name;
use crate::geometry::Direction;

/// A message names at most this many readings.
const MOST_LISTED: usize = 12;

/// Why a part is not located. Readings are numbered from 0 here, and from 1 in the message.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Reason {
    /// Clearly different poses, or different parts, fit.
    Rivals,
    /// One answer is left, but the readings do not hold it in every direction.
    FreeMotion,
    /// One answer is left, but its error bound is above the tolerance.
    Loose,
    /// Other poses were neither found to fit nor ruled out.
    Unproved,
    /// No pose was found to fit, but not all were ruled out. The hypotheses are only the nearest fits.
    NoneFound,
    /// No move that the machine can make would settle the pose.
    #[non_exhaustive]
    Unreachable {
        /// Changes that would each let probing go on, or end the doubt.
        remedies: Vec<Remedy>,
    },
    /// One answer is left, but more touches are needed to measure the sizes, or to place the part
    /// within the tolerance once they are known.
    Unmeasured,
    /// The pose is proved, but more touches are needed to show that the part has not moved and is
    /// the size of its model.
    Unconfirmed,
    /// No touch in reach would measure a datum, or another feature, as well as the tolerance asks.
    #[non_exhaustive]
    FeatureOutOfReach {
        /// Its place among the datums and then the other features.
        feature: usize,
        /// How many of those are datums.
        datums: usize,
        /// How many contacts are proved to be on it.
        contacts: usize,
    },
    /// The contacts on a feature are not on one plane or cylinder, to within their errors.
    #[non_exhaustive]
    Uneven {
        /// Its place among the datums and then the other features.
        feature: usize,
        /// How many of those are datums.
        datums: usize,
    },
    /// The search reached its time limit.
    TimeLimit,
    /// The readings would suit the model if it were this many times as large.
    #[non_exhaustive]
    Unit {
        /// Such as 25.4, for a mesh in inches and readings in millimetres.
        factor: f64,
    },
    /// The readings would suit the model if it were this many times as large, which is no change of unit.
    #[non_exhaustive]
    Scale {
        /// Such as 1.01, for a part that is 1% too large.
        factor: f64,
    },
    /// The readings would suit the model if it were stretched to other sizes.
    #[non_exhaustive]
    Sizes {
        /// Those sizes, along the model's axes; `None` for one that the readings do not measure.
        sizes: [Option<f64>; 3],
    },
    /// The same ray gave two different readings, so the part moved between them.
    #[non_exhaustive]
    Moved {
        /// The numbers of the earlier and the later reading.
        readings: [usize; 2],
        /// How far apart they are. If the later is a miss, it is how far that went on.
        distance: f64,
    },
    /// The readings fit the part turned about the vertical from its rough pose, as if it were loaded backwards.
    #[non_exhaustive]
    Turned {
        /// A turn at which they fit, in radians. Others may fit too.
        angle: f64,
    },
    /// The readings fit, but not within the region, rough pose, table or upright side that was given.
    Prior,
    /// The readings fit, but not together with the scan.
    #[non_exhaustive]
    Scan {
        /// Set if no pose fits the scan by itself: the likeliest cause, with its points taken as the contacts.
        cause: Option<Box<Reason>>,
    },
    /// The contacts fit, but only with the part where the probe has travelled freely.
    #[non_exhaustive]
    FreeSpace {
        /// The misses, and contacts, whose paths would pass through the part.
        readings: Vec<usize>,
    },
    /// The contacts would fit if their normals were reversed.
    InwardNormals,
    /// The contacts fit the part's mirror image.
    MirrorImage,
    /// The readings would fit if the error bounds were this many times as large.
    #[non_exhaustive]
    ErrorBounds {
        /// A factor that is enough, not the least one.
        factor: f64,
    },
    /// The readings would fit a part whose surface is this much farther from the model's than was allowed.
    #[non_exhaustive]
    SurfaceError {
        /// A distance that is enough, not the least one.
        distance: f64,
    },
    /// The readings would fit without these contacts.
    #[non_exhaustive]
    Outliers {
        /// Their numbers.
        readings: Vec<usize>,
        /// Those of them that lie well outside the part, and so probably met a clamp.
        on_clamps: Vec<usize>,
    },
    /// None of the usual causes explains it.
    Unexplained,
    /// The readings would fit a ball of half the radius, as if its diameter had been given.
    #[non_exhaustive]
    StylusRadius {
        /// The radius with which they fit.
        radius: f64,
    },
}

/// What would help when a pose is [`Reason::Unreachable`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Remedy {
    /// The probe's body is what keeps the ball away.
    LongerStem,
    /// A ray in this direction, which is not among those allowed, would tell more.
    Direction(Direction),
    /// The travel limits are what keep the ball away.
    MoreTravel,
    /// Fixtures, obstacles, the least height, the clearance or a bump keep the ball away.
    MoreRoom,
    /// The surfaces that would tell more face the table, or face away from the probe, so the part must be
    /// turned over.
    TurnOver,
    /// The poses that are left are far apart, so a rough pose would choose between them.
    RoughPose,
    /// One answer is left, and a larger tolerance would accept it.
    LargerTolerance,
    /// The machine has refused the moves that would tell more, or its test of reach rules them out.
    MoreReach,
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Direction(along) => {
                let [x, y, z] = [along.x, along.y, along.z].map(|c| c as f32 + 0.0);
                return write!(f, "probing along {x},{y},{z}");
            }
            Self::LongerStem => "a longer stem",
            Self::MoreTravel => "wider travel limits",
            Self::MoreRoom => "less in the probe's way",
            Self::TurnOver => "turning the part over",
            Self::MoreReach => {
                "the part within the machine's reach, since it cannot make the moves that would tell more"
            }
            Self::RoughPose => "a rough pose",
            Self::LargerTolerance => "a larger tolerance",
        })
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rivals => f.write_str("more than one pose fits"),
            Self::FreeMotion => f.write_str("the contacts leave the part free to slide or turn"),
            Self::Loose => f.write_str("one pose fits, but its error bound is above the tolerance"),
            Self::Unproved => f.write_str("other poses could not be ruled out"),
            Self::NoneFound => f.write_str(
                "no pose was found to fit, though not all are ruled out: check the units and the error bounds",
            ),
            Self::Unreachable { remedies } => {
                f.write_str("no move that the machine can make would settle the pose")?;
                let remedies: Vec<String> = remedies.iter().map(Remedy::to_string).collect();
                if remedies.is_empty() { Ok(()) } else { write!(f, ": try {}", remedies.join(", or ")) }
            }
            Self::Unmeasured => f.write_str("one pose fits, but more touches are needed to measure the part"),
            Self::Unconfirmed => f.write_str("one pose fits, but more touches are needed to confirm it"),
            Self::FeatureOutOfReach { feature, datums, contacts: 0 } => write!(
                f,
                "no touch is sure to land on {}: it is hidden, out of reach, or too small for the part's errors",
                feature_name(*feature, *datums)
            ),
            Self::FeatureOutOfReach { feature, datums, .. } => write!(
                f,
                "no touch in reach would measure {} well enough: try a larger tolerance, or name a point of it that the probe can reach",
                feature_name(*feature, *datums)
            ),
            Self::Uneven { feature, datums } => write!(
                f,
                "the contacts on {} disagree: look for a chip, and check that the position error covers the feature's form",
                feature_name(*feature, *datums)
            ),
            Self::SurfaceError { distance } => write!(
                f,
                "the contacts fit a part whose surface is off the model's by {} more than is allowed: state that as a surface error",
                *distance as f32
            ),
            Self::Scale { factor } => {
                write!(f, "the contacts fit a part about {factor:.3} times the size of the model: check the part, and the mesh's scale")
            }
            Self::Sizes { sizes } => f.write_str(&of_sizes(sizes)),
            Self::Moved { readings, .. } => {
                write!(f, "the part has moved: {} were taken on the same ray, and differ; clamp it and start again", listed(readings))
            }
            Self::Turned { angle } => {
                write!(f, "the readings fit the part turned by about {:.0}° from its rough pose: check which way round it is loaded", angle.to_degrees())
            }
            Self::TimeLimit => f.write_str("the time limit was reached before every pose was checked"),
            Self::Unit { factor } => {
                let (size, factor) = if *factor > 1.0 { ("small", *factor) } else { ("large", 1.0 / factor) };
                write!(
                    f,
                    "the model seems {} times too {size} for the contacts: check the unit of each",
                    factor as f32
                )
            }
            Self::Prior => {
                f.write_str("the readings fit, but not within the given region, rough pose, table or upright side")
            }
            Self::Scan { cause } => f.write_str(&of_scan(cause.as_deref())),
            Self::FreeSpace { readings } => {
                write!(
                    f,
                    "the contacts fit only if the probe passed through the part in {}: it may have failed to trigger",
                    listed(readings)
                )
            }
            Self::InwardNormals => f.write_str(
                "the contacts fit with their normals reversed: normals must point out of the part",
            ),
            Self::MirrorImage => {
                f.write_str("the contacts fit the mirror image: check the part's hand and the machine's axes")
            }
            Self::ErrorBounds { factor } => {
                write!(
                    f,
                    "the contacts fit with error bounds {factor} times as large: check the bounds and the stylus radius"
                )
            }
            Self::Outliers { readings, on_clamps } if on_clamps.is_empty() => {
                write!(f, "the contacts fit without {}: allow for outliers", listed(readings))
            }
            Self::Outliers { readings, on_clamps } => {
                let which = if on_clamps == readings { "which".into() } else { format!("and {}", listed(on_clamps)) };
                write!(
                    f,
                    "the contacts fit without {}, {which} probably met a clamp: give it as a fixture, or allow for outliers",
                    listed(readings)
                )
            }
            Self::StylusRadius { radius } => write!(
                f,
                "the contacts fit a stylus of radius {}, which is half the stated one: give the ball's radius, not its diameter",
                *radius as f32
            ),
            Self::Unexplained => f.write_str(
                "no pose fits: check the model, the units, the error bounds and the number of outliers",
            ),
        }
    }
}

fn listed(readings: &[usize]) -> String {
    let numbers: Vec<String> =
        readings.iter().take(MOST_LISTED).map(|reading| (reading + 1).to_string()).collect();
    let rest = if readings.len() > MOST_LISTED {
        format!(" and {} more", readings.len() - MOST_LISTED)
    } else {
        String::new()
    };
    format!("reading{} {}{rest}", if numbers.len() == 1 { "" } else { "s" }, numbers.join(", "))
}

fn of_sizes(sizes: &[Option<f64>; 3]) -> String {
    let figures = |size: f64| format!("{size:.*}", (4.0 - size.log10().floor()).clamp(0.0, 15.0) as usize);
    let sizes = sizes.map(|size| size.map_or("?".into(), figures)).join(" × ");
    format!("the contacts fit a part whose sizes are {sizes}: check the part, or state a size error")
}

fn of_scan(cause: Option<&Reason>) -> String {
    match cause {
        None => "the scan and the touches disagree: check the camera's pose, the scan's error, and that the part has not moved".into(),
        Some(Reason::Outliers { readings, .. }) => {
            format!("the scan fits only without some {} of its points: allow for more outliers in it", readings.len())
        }
        Some(Reason::ErrorBounds { factor }) => format!("the scan fits only with an error {factor} times as large"),
        Some(cause) => format!("no pose fits the scan; with its points taken as contacts, {cause}"),
    }
}
