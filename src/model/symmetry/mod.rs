//! The rotations that leave a part's surface where it was.

mod finder;

use std::fmt;

use serde_json::json;

use crate::geometry::{Direction, Point, Pose, Rotation, Vector};

/// How a part can be turned onto itself. Such poses cannot be told apart, and count as one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Symmetry {
    /// Only the identity.
    None,
    /// A finite set of rotations about `centre`.
    #[non_exhaustive]
    Discrete {
        /// The point that they all leave fixed, in model coordinates.
        centre: Point,
        /// Each of them, the identity first.
        rotations: Vec<nalgebra::UnitQuaternion<f64>>,
    },
    /// Any turn about one axis, as for a turned part.
    #[non_exhaustive]
    Axial {
        /// A point of the axis, in model coordinates.
        centre: Point,
        /// The axis.
        axis: Direction,
        /// Whether the two ends are alike too.
        reversible: bool,
    },
    /// Any turn about a point.
    #[non_exhaustive]
    Spherical {
        /// That point, in model coordinates.
        centre: Point,
    },
}

impl fmt::Display for Symmetry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => f.write_str("none"),
            Self::Discrete { rotations, .. } => write!(f, "{} rotations", rotations.len()),
            Self::Axial { axis, reversible, .. } => {
                let ends = if *reversible { ", and end for end" } else { "" };
                write!(f, "any turn about ({:.3}, {:.3}, {:.3}){ends}", axis.x, axis.y, axis.z)
            }
            Self::Spherical { .. } => f.write_str("any turn about its centre"),
        }
    }
}

impl serde::Serialize for Symmetry {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let json = match self {
            Self::None => json!({"kind": "none"}),
            Self::Discrete { centre, rotations } => {
                json!({"kind": "discrete", "centre": centre, "order": rotations.len(), "quaternions_xyzw": rotations})
            }
            Self::Axial { centre, axis, reversible } => {
                json!({"kind": "axial", "centre": centre, "axis": axis, "reversible": reversible})
            }
            Self::Spherical { centre } => json!({"kind": "spherical", "centre": centre}),
        };
        json.serialize(serializer)
    }
}

/// A rotation about the centroid, and a proved bound on how far it moves the surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turn {
    pub rotation: Rotation,
    pub motion: Pose,
    pub gap: f64,
}

impl Turn {
    /// Whether it leaves most of a tolerance for the pose.
    pub fn holds_within(&self, tolerance: f64) -> bool {
        self.gap <= tolerance / 3.0
    }
}

/// A continuous symmetry, and a proved bound on how far any of its turns moves the surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Round {
    /// `None` for a sphere.
    pub axis: Option<Vector>,
    /// The greatest distance of the surface from the axis or centre.
    pub reach: f64,
    pub gap: f64,
    /// The most that a face moves along its own normal, for each radian of spin.
    pub lever: f64,
    /// The least spin that is an exact symmetry.
    pub period: f64,
}

impl Round {
    /// Whether it leaves half of a tolerance for the pose.
    pub fn holds_within(&self, tolerance: f64) -> bool {
        self.gap <= tolerance / 2.0
    }

    /// The axes about which the part can spin.
    pub fn axes(&self) -> Vec<Vector> {
        self.axis.map_or(vec![Vector::x(), Vector::y(), Vector::z()], |axis| vec![axis])
    }

    /// The most that a spin by this angle moves the surface, to first order.
    pub fn gap_after(&self, angle: f64) -> f64 {
        self.gap.min(self.lever * angle.min(self.period / 2.0))
    }

    /// The spin that is nearest to `wanted`; none if all are as near.
    pub fn spin_nearest(&self, wanted: &Rotation) -> Rotation {
        let Some(axis) = self.axis else { return *wanted };
        let about_axis = nalgebra::Quaternion::from_parts(wanted.w, axis * axis.dot(&wanted.imag()));
        Rotation::try_new(about_axis, 1e-6).unwrap_or_default()
    }

    /// About half the angle that one flat spans. Past that, a spin only brings the next flat.
    pub fn half_flat(&self) -> f64 {
        (2.0 * self.gap / self.reach).sqrt().max(1e-4)
    }
}

/// All that is known of a part's symmetry, in the body frame. Groups start with the identity.
pub(crate) struct Symmetries {
    /// These take faces to faces, so a search need only cover one pose of each set.
    pub exact: Vec<Turn>,
    /// The exact ones and those that only tessellation spoils.
    pub nominal: Vec<Turn>,
    pub round: Option<Round>,
}

impl Symmetries {
    /// Without the near-symmetries that do not hold within this tolerance.
    pub(super) fn within(&self, tolerance: f64) -> Self {
        Self {
            exact: self.exact.clone(),
            nominal: self.nominal.iter().filter(|turn| turn.holds_within(tolerance)).copied().collect(),
            round: self.round.filter(|round| round.holds_within(tolerance)),
        }
    }

    pub(super) fn describe(&self, centre: Point) -> Symmetry {
        match self.round {
            Some(Round { axis: None, .. }) => Symmetry::Spherical { centre },
            Some(Round { axis: Some(axis), .. }) => Symmetry::Axial {
                centre,
                axis: Direction::new_unchecked(axis),
                reversible: self.nominal.iter().any(|turn| reverses(turn, &axis)),
            },
            None if self.nominal.len() == 1 => Symmetry::None,
            None => Symmetry::Discrete {
                centre,
                rotations: self.nominal.iter().map(|turn| turn.rotation).collect(),
            },
        }
    }
}

fn reverses(turn: &Turn, axis: &Vector) -> bool {
    (turn.rotation * axis).dot(axis) < 0.0
}
