//! The colour of each cell of a sensing plane, and what the colours mean.

use plotters::prelude::*;

use super::legend::Legend;
use super::sheet::Mark;
use crate::strategy::plane::MOSTLY_SURE;
use crate::strategy::{CellClass, SensingPlane};

pub(super) const OUT_OF_REACH: RGBColor = RGBColor(176, 176, 182);
pub(super) const DECIDES: RGBColor = RGBColor(166, 222, 186);
pub(super) const NOTHING: RGBColor = RGBColor(236, 236, 236);
/// From telling little to telling nearly all.
pub(super) const RAMP: [RGBColor; 4] =
    [RGBColor(233, 228, 243), RGBColor(216, 207, 235), RGBColor(196, 183, 225), RGBColor(172, 154, 212)];
/// Headings over the number of hypotheses that a reading leaves: at any poses within their bounds, and
/// if each is just where it is drawn.
pub(super) const LEFT_FOR_SURE: &str = "Poses a touch leaves, at most";
const LEFT_AS_DRAWN: &str = "Poses a touch should leave";
const DECISIVE: [(CellClass, RGBColor, &str); 3] = [
    (CellClass::ByNormal, DECIDES, "one, told by normal"),
    (CellClass::ByDepth, RGBColor(168, 212, 242), "one, told by depth"),
    (CellClass::ByMiss, RGBColor(252, 230, 160), "one, told by a miss"),
];

pub(super) fn class_colour(class: CellClass) -> RGBColor {
    match DECISIVE.iter().find(|entry| entry.0 == class) {
        Some(entry) => entry.1,
        None if class == CellClass::Empty => WHITE,
        None if class == CellClass::Partly => RAMP[1],
        None if class == CellClass::OutOfReach => OUT_OF_REACH,
        None => NOTHING,
    }
}

/// Adds those of the classes that tell all hypotheses apart which are `shown`.
fn explain_decisive(legend: &mut Legend, shown: impl Fn(CellClass) -> bool) {
    for (_, colour, meaning) in DECISIVE.into_iter().filter(|entry| shown(entry.0)) {
        legend.entry(Mark::Swatch(colour), meaning);
    }
}

/// Adds the classes that are `shown`, in the colours of [`class_colour`].
pub(super) fn explain_classes(legend: &mut Legend, shown: impl Fn(CellClass) -> bool) {
    legend.heading(LEFT_AS_DRAWN);
    explain_decisive(legend, &shown);
    for (class, meaning) in
        [(CellClass::Partly, "some of them"), (CellClass::Indistinguishable, "all of them")]
    {
        if shown(class) {
            legend.entry(Mark::Swatch(class_colour(class)), meaning);
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Shading {
    /// Nothing can be told apart, so the map shows where the face that is touched is certain.
    Faces { count: usize },
    /// The number of hypotheses that are left: for sure, or at the reported poses if bounds are so
    /// wide that little is sure.
    Left { sure: bool, least: f64, all: f64 },
}

impl Shading {
    pub fn new(planes: &[&SensingPlane], count: usize) -> Self {
        let lefts = || planes.iter().flat_map(|plane| (0..plane.grid.len()).map(|cell| plane.left(cell)));
        let all = count as f64;
        let [sure, nominal] = [0, 1].map(|k| lefts().map(|left| all - left[k]).sum::<f64>());
        if nominal == 0.0 {
            return Self::Faces { count };
        }
        let sure = sure > MOSTLY_SURE * nominal;
        Self::Left { sure, least: lefts().map(|left| left[usize::from(!sure)]).fold(all, f64::min), all }
    }

    pub fn colour(self, plane: &SensingPlane, cell: usize) -> RGBColor {
        match (self, plane.class(cell)) {
            (_, CellClass::Empty) => WHITE,
            (Self::Faces { count }, _) if usize::from(plane.certainty(cell).0) == count => DECIDES,
            (Self::Left { sure, least, all }, CellClass::Partly | CellClass::Indistinguishable) => {
                let told = (all - plane.left(cell)[usize::from(!sure)]) / (all - least);
                if told > 0.0 {
                    RAMP[((told * RAMP.len() as f64) as usize).min(RAMP.len() - 1)]
                } else {
                    NOTHING
                }
            }
            (_, class) => class_colour(class),
        }
    }

    pub fn explain(self, legend: &mut Legend, planes: &[&SensingPlane]) {
        let cells = || planes.iter().flat_map(|&plane| (0..plane.grid.len()).map(move |cell| (plane, cell)));
        if cells().any(|(plane, cell)| plane.class(cell) == CellClass::OutOfReach) {
            legend.entry(Mark::Swatch(OUT_OF_REACH), "out of the machine's reach");
        }
        let Self::Left { sure, least, all } = self else {
            legend.heading("A ray here");
            legend.entry(Mark::Swatch(DECIDES), "is sure of its face");
            legend.entry(Mark::Swatch(NOTHING), "may meet another face, or miss");
            return;
        };
        legend.heading(if sure { LEFT_FOR_SURE } else { LEFT_AS_DRAWN });
        explain_decisive(legend, |class| cells().any(|(plane, cell)| plane.class(cell) == class));
        for (step, colour) in RAMP.into_iter().enumerate().rev() {
            if cells().any(|(plane, cell)| self.colour(plane, cell) == colour) {
                let [low, high] =
                    [step + 1, step].map(|k| all - (all - least) * k as f64 / RAMP.len() as f64);
                let meaning = match all {
                    2.0 => "one, but perhaps both".into(),
                    _ => format!("{low:.1} to {high:.1} on average"),
                };
                legend.entry(Mark::Swatch(colour), meaning);
            }
        }
        legend.entry(Mark::Swatch(NOTHING), "all of them");
    }
}
