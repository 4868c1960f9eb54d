//! Which of a robot's frames the world is, for reports and offsets to say.

use serde::{Deserialize, Serialize};

use super::Spelling;
use super::text::quoted;
use crate::calibrate::Robot;
use crate::{Pose, Vector};

/// Frames are one if they differ by less than this, in radians and in the unit of length. URDFs round π.
const SAME_TURN: f64 = 1e-5;
const SAME_PLACE: f64 = 1e-6;

/// A report's `robot_frame`.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct RobotFrame {
    /// The link whose frame the world is, or `world` if it is none's.
    name: String,
    controller_base: Option<Link>,
}

/// A link, and its pose in the world.
#[derive(Clone, Debug, Deserialize, Serialize)]
struct Link {
    link: String,
    translation: [f64; 3],
    quaternion_xyzw: [f64; 4],
}

impl Link {
    fn new(link: &str, pose: &Pose) -> Self {
        Self {
            link: link.into(),
            translation: pose.translation.into(),
            quaternion_xyzw: pose.rotation.coords.into(),
        }
    }

    /// How far it is from the world's frame, and by what angle. `None` if it is that frame.
    fn apart(&self) -> Option<(f64, f64)> {
        let [along @ .., scalar] = self.quaternion_xyzw;
        let angle = 2.0 * Vector::from(along).norm().atan2(scalar.abs());
        let distance = Vector::from(self.translation).norm();
        (distance > SAME_PLACE || angle > SAME_TURN).then_some((distance, angle))
    }
}

impl RobotFrame {
    pub fn of(robot: &Robot, world_from_root: &Pose) -> Self {
        let root = Link::new(robot.root_link().unwrap_or("base"), world_from_root);
        let controller_base =
            robot.controller_base().map(|(link, pose)| Link::new(link, &(world_from_root * pose)));
        let same = controller_base.iter().chain([&root]).find(|link| link.apart().is_none());
        Self { name: same.map_or("world", |same| &same.link).into(), controller_base }
    }

    /// The same for a machine whose positions are the world's less `offset`.
    pub fn in_machine_frame(mut self, offset: Vector) -> Self {
        if offset != Vector::zeros() {
            self.name = "machine".into();
        }
        if let Some(base) = &mut self.controller_base {
            base.translation = (Vector::from(base.translation) - offset).into();
            if base.apart().is_none() {
                self.name.clone_from(&base.link);
            }
        }
        self
    }

    /// The line of a report's text.
    pub fn text(&self) -> String {
        self.doubt().unwrap_or_else(|| format!("positions are in the frame {}", quoted(&self.name)))
    }

    /// Says so if the robot's controller counts from another frame.
    pub fn doubt(&self) -> Option<String> {
        let base = self.controller_base.as_ref()?;
        let (distance, angle) = base.apart()?;
        let turned = (angle > SAME_TURN).then(|| format!("turned by {}°", short(angle.to_degrees(), 3)));
        let moved = (distance > SAME_PLACE).then(|| format!("moved by {}", short(distance, 6)));
        Some(format!(
            "positions are in the frame {}, but the robot's controller counts from {}, which is {}",
            quoted(&self.name),
            quoted(&base.link),
            turned.into_iter().chain(moved).collect::<Vec<_>>().join(" and ")
        ))
    }

    /// The doubt with its remedy, unless it comes only of where the user has put the robot.
    pub fn warning(robot: &Robot, world_from_root: &Pose, spelling: Spelling) -> Option<String> {
        let (link, root_from_base) = robot.controller_base()?;
        let remedy = Link::new(link, &root_from_base.inverse());
        remedy.apart()?;
        let spelled =
            |numbers: &[f64]| numbers.iter().map(|&value| short(value, 9)).collect::<Vec<_>>().join(",");
        let (place, turn) = (spelled(&remedy.translation), spelled(&remedy.quaternion_xyzw));
        let option = spelling.either(
            format!("the robot's base the translation ({place}) and the quaternion ({turn})"),
            format!("--base {place},{turn}"),
        );
        Some(format!("{}; to work in that frame, give {option}", Self::of(robot, world_from_root).doubt()?))
    }
}

/// Rounded to so many decimals, without the zeros at its end.
fn short(value: f64, decimals: i32) -> String {
    let scale = 10f64.powi(decimals);
    // Adding zero turns -0 into 0.
    ((value * scale).round() / scale + 0.0).to_string()
}
