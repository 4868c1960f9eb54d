//! What a proved pose still lacks: its sizes measured, or its confirmation.

use rayon::prelude::*;

use super::Localizer;
use super::knowledge::{Knowledge, SHOWS};
use super::shared::Allowance;
use crate::Result;
use crate::recognize::measure::{Among, left_out_in_turn};
use crate::recognize::{
    Confirmation, EachSide, Hypothesis, Match, Mode, Reason, Sizer, Sizing, Stretch, Want,
};

/// So many first contacts are made while the part is little known, and are the likeliest to push it. They
/// never count in the later half, which must place the part by itself.
pub(super) const OPENING: usize = 6;
/// Touches are planned for a part that may be off its size by this share of the diagonal.
const SUSPECTED: f64 = 0.01;
/// A proof is likely to stand once each side is within this share of the tolerance.
const PROVABLE: f64 = 0.7;
/// A side that is placed to this many tolerances is nearly measured.
const NEARLY: f64 = 3.0;
/// Of a scan, the checks use at most this many contacts, since each fit keeps a row for every one. Leaving
/// contacts out can only widen a bound.
const MOST_FITTED: usize = 5000;

const EVERY_SIDE: EachSide<bool> = [[true; 2]; 3];

pub(super) struct Checks {
    /// Every answer that is left once sizes are measured. There is one unless sizes are uncertain.
    pub answers: Vec<Check>,
    /// For stock: poses that a proof with the measured sizes has not ruled out.
    pub rivals: Vec<Mode>,
}

#[derive(Clone)]
pub(super) struct Check {
    pub sizing: Sizing,
    /// What keeps the part from being located.
    pub lack: Option<Reason>,
    /// The covariances that further touches are to shrink. If nothing is lacking, such a touch is made only
    /// where one is in reach.
    pub wants: Vec<Want>,
    /// The covariances that are left when one contact or another is doubted, and that keep a proof from
    /// standing.
    pub weak_spots: Vec<Want>,
    pub is_measured: [bool; 3],
    /// Whether a side is so nearly measured that a few more touches like the others would do.
    pub is_nearly_measured: bool,
    pub confirmation: Option<Confirmation>,
}

impl Checks {
    pub fn lack(&self) -> Option<Reason> {
        match &self.answers[..] {
            [] => Some(Reason::NoneFound),
            [only] => only.lack.clone(),
            _ => Some(Reason::Rivals),
        }
    }

    /// What more touches would add, if any are in reach.
    pub fn wish(&self) -> Option<Reason> {
        let wanting = self.answers.iter().find(|check| !check.wants.is_empty())?;
        Some(if wanting.is_measured.contains(&false) { Reason::Unmeasured } else { Reason::Unconfirmed })
    }
}

impl Check {
    fn new(sizing: Sizing, is_measured: [bool; 3]) -> Self {
        Self {
            sizing,
            lack: None,
            wants: Vec::new(),
            weak_spots: Vec::new(),
            is_measured,
            is_nearly_measured: false,
            confirmation: None,
        }
    }

    fn needs(&mut self, lack: Reason, wants: Vec<Want>) {
        self.lack.get_or_insert(lack);
        self.wants.extend(wants);
    }
}

impl Localizer {
    /// The checks of sizes and confirmation for each answer. `None` if nothing is asked beyond the proof, or
    /// the pose is not yet known well enough.
    pub(super) fn checks(&self, knowledge: &Knowledge) -> Result<Option<&Checks>> {
        let stretch = self.shared.stretch();
        let is_asked = self.confirms() || stretch != Stretch::None;
        // The touches that measure stock help to finish its proof too, so they need not wait for it.
        let unproved = knowledge.recognition.unproved_answer().filter(|_| stretch != Stretch::None);
        let Some(hypothesis) = knowledge.recognition.only_answer().or(unproved).filter(|_| is_asked) else {
            return Ok(None);
        };
        let work_out = || {
            let sizer = self.sizer_for(hypothesis)?;
            if stretch != Stretch::None {
                return self.stock(&sizer, knowledge, hypothesis);
            }
            Ok(Checks { answers: vec![self.check_rigid(&sizer, hypothesis)], rivals: Vec::new() })
        };
        self.now.checks.try_get(knowledge.assumptions, work_out).map(Some)
    }

    /// What fits the part's sizes to the contacts that a hypothesis has matched, and to the misses. Their bounds do
    /// not allow for size errors.
    pub(super) fn sizer_for(&self, hypothesis: &Hypothesis) -> Result<Sizer> {
        let misses = (0..self.readings.len()).filter(|&number| self.readings[number].contact().is_none());
        let numbers = fitted(hypothesis).map(|found| found.reading).chain(misses);
        let readings = numbers.map(|number| Ok((number, self.widen(number, Allowance::default())?)));
        Ok(self.recognizer_with(Allowance::default())?.sizer(&readings.collect::<Result<Vec<_>>>()?))
    }

    fn check_rigid(&self, sizer: &Sizer, hypothesis: &Hypothesis) -> Check {
        let (sizing, shows) = (sizer.at(hypothesis, Stretch::None), SHOWS * self.pose_tolerance());
        let mut check = Check::new(sizing, [true; 3]);
        check.weak_spots =
            weak_spots(&check.sizing, check.sizing.contacts(), EVERY_SIDE, PROVABLE * self.pose_tolerance());
        let (since, movement) = self.check_movement(&mut check, EVERY_SIDE);

        let (suspected, sizes) = (
            (SUSPECTED * hypothesis.model.diagonal()).max(10.0 * shows),
            hypothesis.model.bounds().extents(),
        );
        let scaled = sizer.at(hypothesis, Stretch::Scale(suspected / sizes.max()));
        let longest = scaled.size_bounds(shows).max();
        if longest > shows {
            check.needs(Reason::Unconfirmed, scaled.wants(&|_| true, EVERY_SIDE));
        }
        let stretched = sizer.at(hypothesis, Stretch::Sizes(sizes.map(|_| suspected)));
        let bounds = stretched.size_bounds(shows);
        if bounds.max() > shows {
            check.wants.extend(stretched.wants(&|_| true, EVERY_SIDE));
        }
        let (scale, sizes) =
            (Some(longest / sizes.max()), [0, 1, 2].map(|k| (bounds[k] <= shows).then_some(bounds[k])));
        Check { confirmation: Some(Confirmation { since, movement, scale, sizes, open_turn: None }), ..check }
    }

    pub(super) fn check_stock(&self, sizing: Sizing) -> Check {
        let tolerance = self.pose_tolerance();
        let bounds = sizing.side_bounds(&|_| true, tolerance);
        let is_placed = bounds.map(|sides| sides.map(|bound| bound <= tolerance));
        let is_measured = is_placed.map(|[low, high]| low && high);
        let doubt = sizing.wants(&|_| true, is_placed.map(|ends| ends.map(|is_placed| !is_placed)));
        let mut check = Check::new(sizing, is_measured);
        if is_placed.contains(&[false; 2]) {
            check.needs(Reason::Unmeasured, doubt);
            return check;
        }
        if is_measured.contains(&false) {
            check.wants.extend(doubt);
            // A side that may lean takes several touches, of which each adds little.
            check.is_nearly_measured = check.sizing.part.has_leans()
                || bounds.as_flattened().iter().any(|&bound| bound > tolerance && bound < NEARLY * tolerance);
        }
        if !self.confirms() {
            return check;
        }
        let (since, movement) = self.check_movement(&mut check, is_placed);
        // The proof allows each contact far more error than a chip makes, so this test is made again.
        // Once the later contacts place the sides by themselves, no earlier one is needed.
        let late =
            check.sizing.contacts().into_iter().filter(|&reading| reading >= since && check.lack.is_none());
        let weak_spots = weak_spots(&check.sizing, late.collect(), is_placed, SHOWS * tolerance);
        if !weak_spots.is_empty() {
            check.needs(Reason::Unconfirmed, weak_spots);
        }
        let bounds = check.sizing.size_bounds(tolerance);
        let sizes = [0, 1, 2].map(|axis| is_measured[axis].then_some(bounds[axis]));
        Check {
            confirmation: Some(Confirmation { since, movement, scale: None, sizes, open_turn: None }),
            ..check
        }
    }

    /// The later half of the contacts must place these sides by themselves. Returns the first
    /// reading of that half, and how well it does.
    fn check_movement(&self, check: &mut Check, sides: EachSide<bool>) -> (usize, f64) {
        let contacts: Vec<usize> =
            (0..self.readings.len()).filter(|&k| self.readings[k].contact().is_some()).collect();
        let since = contacts.get(OPENING.max(contacts.len() / 2)).copied().unwrap_or(self.readings.len());
        let since = since.max(self.resumption.first_new);
        let (is_late, shows) = (|reading: usize| reading >= since, SHOWS * self.pose_tolerance());
        let (movement, loose) = worst_side(&check.sizing, &is_late, sides, shows);
        if movement > shows {
            // The next contact is not a late one until the opening is over.
            let counts = |reading: usize| is_late(reading) || contacts.len() < OPENING;
            check.needs(Reason::Unconfirmed, check.sizing.wants(&counts, loose));
        }
        (since, movement)
    }
}

/// The contacts that the checks of a hypothesis use.
pub(super) fn fitted(hypothesis: &Hypothesis) -> impl Iterator<Item = &Match> {
    let step = hypothesis.matches.len().div_ceil(MOST_FITTED).max(1);
    hypothesis.matches.iter().step_by(step)
}

/// For each of some contacts that these sides need in order to stay within `bound`, what is wanted without that contact.
fn weak_spots(sizing: &Sizing, contacts: Vec<usize>, sides: EachSide<bool>, bound: f64) -> Vec<Want> {
    let wants = |left_out: Vec<usize>| {
        let is_kept = |reading: usize| left_out.binary_search(&reading).is_err();
        let (worst, loose) = worst_side(sizing, &is_kept, sides, bound);
        if worst > bound { sizing.wants(&is_kept, loose) } else { Vec::new() }
    };
    left_out_in_turn(contacts).into_par_iter().flat_map_iter(wants).collect()
}

/// The widest bound that some readings leave on these sides, and those of the sides whose bound is above `enough`.
fn worst_side(sizing: &Sizing, among: Among, sides: EachSide<bool>, enough: f64) -> (f64, EachSide<bool>) {
    let bounds = sizing.side_bounds(among, enough);
    let counted =
        [0, 1, 2].map(|axis| [0, 1].map(|end| if sides[axis][end] { bounds[axis][end] } else { 0.0 }));
    let worst = counted.as_flattened().iter().copied().fold(0.0, f64::max);
    (worst, counted.map(|ends| ends.map(|bound| bound > enough)))
}
