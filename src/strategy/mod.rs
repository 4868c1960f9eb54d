//! Where to touch next.
//!
//! To find a part, call [`Localizer::next_move`](crate::Localizer::next_move). It is the one way that
//! most programs need: it knows every pose that fits, keeps the whole probe clear, and says when to stop.
//! A [`Planner`] holds its settings, such as the directions of travel and the machine.
//!
//! The rest of this module is the layer beneath. It serves programs that have their candidate poses
//! from elsewhere, and the study of Grimson's *Sensing Strategies for Disambiguating Among Multiple
//! Objects in Known Poses*. It works from the hypotheses that it is given, and proves nothing about others.
//!
//! | When | Use |
//! |---|---|
//! | A camera or a drawing gives a few poses, and one touch is to tell them apart | [`Rivals::best_ray`] |
//! | The same, where their bounds overlap too much for any touch to be sure | [`Rivals::likeliest_ray`] |
//! | Given poses are to be told apart, or tightened, as a localizer would do it | [`Planner::next_ray`] |
//! | Several touches are to vote, as one of them may be wrong | [`Rivals::ray_per_direction`], [`Votes`] |
//! | The same poses come again and again, so all rays can be planned beforehand | [`DecisionTree`] |
//! | Any two poses of one part may come, and there is no time to plan | [`RayTable`] |
//! | The part is located, and chosen points of it are to be checked | [`Inspection`] |
//! | You want to see or choose the ray in one direction yourself | [`SensingPlane`], then [`Rivals::ray_at`] |
//! | The same without a grid, or for a probe that stays in one plane | [`Partition`], [`SensingLine`] |
//! | You want the method just as it was published, for comparison | [`PaperMethod`] |
//!
//! A program that calls [`Localizer::observe`](crate::Localizer::observe) need not judge a reading
//! itself. For those that do, three functions say which hypotheses could have given it.
//!
//! | Function | Judges by | Can drop the true pose |
//! |---|---|---|
//! | [`Localizer::admitting`](crate::Localizer::admitting) | All the readings so far, so it usually rules out most | No |
//! | [`Rivals::admitting`] | Each hypothesis's pose and bounds | No |
//! | [`PaperMethod::admitting`] | The statistical bounds of Grimson's paper | Yes |

mod directions;
mod exact;
mod inspection;
mod map;
pub(crate) mod paper;
pub(crate) mod plane;
mod planner;
mod prediction;
mod rivals;
pub(crate) mod table;
mod tree;
mod votes;

pub use exact::{LineSegment, Partition, Region, SensingLine};
pub use inspection::{Inspection, Obstacle};
// What pictures and the Python package show of a plane. No part of the API.
#[doc(hidden)]
pub use map::{MapDetail, PlaneMap, PoseView, Reach};
pub use paper::{PaperMethod, PaperPose};
pub use plane::{CellClass, ChebyshevPoint, SensingPlane};
pub use planner::{Choice, Planner, Strategy};
pub(crate) use planner::{Decision, Gauging, Situation};
pub use prediction::Prediction;
pub use rivals::Rivals;
pub use table::RayTable;
pub use tree::{DecisionTree, Step, resting_hypotheses};
pub use votes::Votes;
