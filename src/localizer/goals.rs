//! What the loop is to achieve. Each goal says what it still lacks, and which touches would supply that.

use std::borrow::Cow;

use super::assumptions::Assumptions;
use super::checks::{Check, Checks};
use super::knowledge::Knowledge;
use super::{Calibration, Localizer};
use crate::Result;
use crate::datums::Survey;
use crate::geometry::Vector;
use crate::recognize::{Hypothesis, Mode, Reason};
use crate::strategy::Gauging;

/// Plans rest on calibrations once this few hypotheses are left, and each is tight.
const FEW: usize = 8;
/// A touch that measures or checks the part keeps this share of the diagonal from edges, if it can.
const OFF_EDGES: f64 = 0.01;
/// The least information, in nats, that a touch to measure or check the part must promise. An optional one
/// must shrink some uncertainty to a third. One that is `NEEDED` must only do more than repeat earlier
/// touches.
const WORTHWHILE: f64 = 1.1;
const NEEDED: f64 = 0.15;
/// The same for one that only places the part better, so that a touch can be sure to land on a datum.
const TO_FIND_FEATURES: f64 = 0.08;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// The probe may go low enough to meet the part.
    Headroom,
    /// The contacts hold a pose, if none of them is bad.
    Pose,
    /// A resumed run proves the pose by its own readings.
    Resumption,
    /// The part is not at a look-alike turn.
    WayRound,
    /// The datums give the frame within the tolerance, and the other named features are measured.
    Datums,
    /// Stock has one answer, and its sides are measured. With confirmation, the part has neither moved nor grown.
    Checks,
    /// Every pose that fits is within the tolerance.
    Proof,
    /// A resumed run has room for the touches that it needs.
    Room,
}

/// The next touch serves the first of these that has a use for one.
pub(super) const GOALS: [Goal; 8] = [
    Goal::Headroom,
    Goal::Pose,
    Goal::Resumption,
    Goal::WayRound,
    Goal::Datums,
    Goal::Checks,
    Goal::Proof,
    Goal::Room,
];

/// What a goal lacks, with the cause that is reported for it.
pub(super) enum Lack {
    /// The part is not located without it.
    Needed(Reason),
    /// The same, unless no touch would supply it.
    NeededIfInReach(Reason),
    /// The loop goes on for it while a touch would supply it.
    Wanted(Reason),
}

/// What a touch may be for.
pub(super) struct Aim<'a> {
    pub guide: &'a Knowledge,
    pub modes: Cow<'a, [Mode]>,
    pub gauging: Option<Gauging>,
    /// Set if the ray must be square to this direction.
    pub level: Option<Vector>,
    /// Whether it serves the datums. With no gauging, it must then land on a named feature.
    pub is_for_datums: bool,
}

impl Goal {
    /// `None` if it is met, or only serves the others.
    pub fn lack(self, localizer: &Localizer, knowledge: &Knowledge) -> Result<Option<Lack>> {
        Ok(match self {
            Self::Proof if knowledge.is_open() => {
                knowledge.recognition.report.reason().cloned().map(Lack::Needed)
            }
            _ if knowledge.is_open() => None,
            Self::Resumption => {
                localizer.unproved_afresh(knowledge)?.map(|_| Lack::Needed(Reason::Unconfirmed))
            }
            Self::WayRound => {
                localizer.open_turn(knowledge)?.map(|_| Lack::NeededIfInReach(Reason::Unconfirmed))
            }
            Self::Datums if localizer.datums.is_some() => {
                match localizer.survey(knowledge)?.map(Survey::lack) {
                    None => Some(Lack::Needed(Reason::Unmeasured)),
                    Some(lack) => {
                        lack.map(
                            |(reason, is_needed)| {
                                if is_needed { Lack::Needed(reason) } else { Lack::NeededIfInReach(reason) }
                            },
                        )
                    }
                }
            }
            Self::Checks => localizer.checks(knowledge)?.and_then(|checks| {
                checks.lack().map(Lack::Needed).or_else(|| checks.wish().map(Lack::Wanted))
            }),
            Self::Headroom | Self::Pose | Self::Datums | Self::Proof | Self::Room => None,
        })
    }

    /// What a touch for it may aim at, in the order in which to try them.
    pub fn aims<'a>(self, localizer: &'a Localizer, knowledge: &'a Knowledge) -> Result<Vec<Aim<'a>>> {
        let proving =
            |guide: Option<&'a Knowledge>| Vec::from_iter(guide.map(|guide| localizer.proving(guide)));
        Ok(match self {
            Self::Headroom => Vec::from_iter(localizer.sweeping(knowledge)?),
            Self::Pose => proving(localizer.unposed(knowledge)?),
            Self::Resumption => {
                proving(localizer.unproved_afresh(knowledge)?.filter(|afresh| afresh.is_open()))
            }
            Self::WayRound => Vec::from_iter(
                localizer.open_turn(knowledge)?.map(|turn| sorting(knowledge, &turn.modes, f64::INFINITY)),
            ),
            Self::Datums => localizer.measuring(knowledge)?,
            Self::Checks => localizer.checking(knowledge)?,
            Self::Proof if knowledge.is_open() => {
                let calibrated =
                    localizer.calibrated_modes(knowledge).map(|modes| Aim::new(knowledge, modes));
                calibrated.into_iter().chain([localizer.proving(knowledge)]).collect()
            }
            Self::Proof => Vec::new(),
            Self::Room => proving(localizer.in_the_way(knowledge)?),
        })
    }
}

impl<'a> Aim<'a> {
    fn new(guide: &'a Knowledge, modes: impl Into<Cow<'a, [Mode]>>) -> Self {
        Self { guide, modes: modes.into(), gauging: None, level: None, is_for_datums: false }
    }
}

/// The aim of telling apart poses that the guide's own search has taken for one, or has not covered.
fn sorting<'a>(guide: &'a Knowledge, modes: &'a [Mode], least_gain: f64) -> Aim<'a> {
    Aim { gauging: Some(Gauging { least_gain, aside: 0.0 }), ..Aim::new(guide, modes) }
}

impl Localizer {
    /// What the goals still lack.
    pub(super) fn lacks(&self, knowledge: &Knowledge) -> Result<Vec<Lack>> {
        GOALS.iter().filter_map(|goal| goal.lack(self, knowledge).transpose()).collect()
    }

    fn proving<'a>(&'a self, guide: &'a Knowledge) -> Aim<'a> {
        Aim::new(guide, self.modes(guide))
    }

    /// Most runs have no bad touch, and are quickest if they go on as if sure of that.
    fn guide<'a>(&'a self, knowledge: &'a Knowledge) -> Result<&'a Knowledge> {
        if !self.confirms() || !knowledge.is_open() {
            return Ok(knowledge);
        }
        let trusting = self.knowledge(Assumptions::NO_BAD_CONTACT)?;
        Ok(if trusting.has_fit() { trusting } else { knowledge })
    }

    /// Until the first contact, the part may lie too low for the ball. A level ray then either finds it
    /// standing tall, or helps to show that it does not, so that the probe may go lower.
    fn sweeping<'a>(&'a self, knowledge: &'a Knowledge) -> Result<Option<Aim<'a>>> {
        if self.readings.iter().any(|reading| reading.contact().is_some()) {
            return Ok(None);
        }
        let ceiling = self.room(knowledge)?.ceiling_in_the_way().filter(|ceiling| !ceiling.poses.is_empty());
        Ok(ceiling.map(|ceiling| Aim { level: Some(ceiling.up), ..Aim::new(knowledge, &ceiling.poses) }))
    }

    /// The guide, if its pose is not yet good enough to check or measure from.
    fn unposed<'a>(&'a self, knowledge: &'a Knowledge) -> Result<Option<&'a Knowledge>> {
        let guide = self.guide(knowledge)?;
        let is_unposed = match self.checks(guide)? {
            // Sizes are measured from a pose that contacts hold, not from a rough one that is merely near enough.
            Some(checks) => {
                checks.lack().is_some() && guide.hypotheses().iter().any(Hypothesis::has_unmeasured_motion)
            }
            None => guide.assumptions != knowledge.assumptions && guide.is_open(),
        };
        Ok(is_unposed.then_some(guide))
    }

    /// The aims of a touch for the datums: on one of them, or else anywhere that places the part well enough for that.
    fn measuring<'a>(&'a self, knowledge: &'a Knowledge) -> Result<Vec<Aim<'a>>> {
        for guide in [self.guide(knowledge)?, knowledge] {
            if guide.is_open() || !self.survey(guide)?.is_some_and(Survey::wants_touches) {
                continue;
            }
            let gauging = Some(Gauging {
                least_gain: TO_FIND_FEATURES,
                aside: OFF_EDGES * self.diagonal() + self.shared.surface.anywhere(),
            });
            let on_feature = Aim { is_for_datums: true, ..Aim::new(guide, Vec::new()) };
            return Ok(vec![on_feature, Aim { gauging, is_for_datums: true, ..self.proving(guide) }]);
        }
        Ok(Vec::new())
    }

    /// The aims of a touch that measures or checks the part: first one that is well clear of edges and then,
    /// if a touch is needed, any.
    fn checking<'a>(&'a self, knowledge: &'a Knowledge) -> Result<Vec<Aim<'a>>> {
        let (guide, is_unproved) = (self.guide(knowledge)?, knowledge.is_open());
        let Some(checks) = self.checks(guide)? else { return Ok(Vec::new()) };
        let mut aims = Vec::new();
        if !checks.rivals.is_empty() {
            aims.push(sorting(guide, &checks.rivals, NEEDED));
        }
        let mode = |check: &Check| {
            let weak_spots = check.weak_spots.iter().filter(|_| is_unproved);
            Mode::sized(&check.sizing, check.wants.iter().chain(weak_spots).copied().collect())
        };
        let modes: Vec<Mode> = checks.answers.iter().take(FEW).map(mode).collect::<Result<_>>()?;
        if modes.len() < 2 && modes.iter().all(|mode| mode.wants.is_empty()) {
            return Ok(aims);
        }
        let aim = |least_gain, aside| Aim {
            gauging: Some(Gauging { least_gain, aside }),
            ..Aim::new(guide, modes.clone())
        };
        let is_nearly_measured = checks.answers.iter().any(|check| check.is_nearly_measured);
        let aside = OFF_EDGES * self.diagonal() + self.of_sizes.reach;
        aims.push(aim(if is_nearly_measured { NEEDED } else { WORTHWHILE }, aside));
        let has_weak_spots = checks.answers.iter().any(|check| !check.weak_spots.is_empty());
        if checks.lack().is_some() || (is_unproved && has_weak_spots) {
            aims.push(aim(NEEDED, 0.0));
        }
        Ok(aims)
    }

    /// A resumed run keeps clear of poses that only the old readings rule out. If that bars a touch which
    /// is needed, it must rule them out again.
    fn in_the_way(&self, knowledge: &Knowledge) -> Result<Option<&Knowledge>> {
        let is_needed = knowledge.is_open() || self.checks(knowledge)?.and_then(Checks::lack).is_some();
        if !is_needed || !self.doubts_old_readings() {
            return Ok(None);
        }
        Ok(Some(self.knowledge(Assumptions::CAUTIOUS)?).filter(|cautious| cautious.has_rival_fits()))
    }

    /// The posterior in which the arm's offsets are shared, once it is a few plain peaks.
    fn calibrated_modes(&self, knowledge: &Knowledge) -> Option<Vec<Mode>> {
        let hypotheses = knowledge.hypotheses();
        let suits = (self.joints.iter().any(Option::is_some) || self.shared.stylus.is_some())
            && hypotheses.len() <= FEW
            && hypotheses.iter().all(Hypothesis::is_predictable);
        let calibrations = suits.then(|| self.measurements().quickly().of_hypotheses(hypotheses).ok())??;
        (calibrations.len() == hypotheses.len())
            .then(|| calibrations.iter().map(Calibration::mode).collect())?
    }
}
