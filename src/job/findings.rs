//! A report with its calibration, and what is made of the two.

use serde_json::{Value, json};

use super::{Job, Pieces, calibration, checks, report};
use crate::io::{ReportJson, RobotFrame, Spelling, Unit};
use crate::job::digits::decimals_for;
use crate::job::moves::Moves;
use crate::machine::Machine;
use crate::offset::Placement;
use crate::setup::Options;
use crate::{Calibration, Check, PoseCovariance, Reason, Report, Result, Sensor, Setup, Status};

/// Beyond this share of the diagonal, a part that is turned over may be within the tolerance.
const WIDE_TOLERANCE: f64 = 0.2;
const JOINTS_DIFFER: &str = "the joint readings may not be those of this robot's model: a pendant's can differ \
    in order, sign or zero, or be coupled, as FANUC's J3 is to its J2";

#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Findings {
    pub report: Report,
    pub calibration: Option<Calibration>,
    /// What a user must not overlook in them.
    pub warnings: Vec<String>,
    checks: Vec<Check>,
    has_shared_errors: bool,
    robot_frame: Option<RobotFrame>,
    unit: Unit,
    moves: Moves,
    spelling: Spelling,
}

impl Pieces {
    /// The warnings that are due before any touch: those of the scan's file and of a qualified probe, and the one for a
    /// robot whose controller counts from another frame than its URDF does.
    pub fn doubts(&self, setup: &Setup) -> Vec<String> {
        let of_frame = |(robot, base): &(_, _)| RobotFrame::warning(robot, base, setup.origins().spelling);
        let mut doubts = self.warnings.clone();
        doubts.extend(self.arm.as_ref().and_then(of_frame));
        doubts.extend(self.touch_feed().and_then(|feed| self.doubt_of_feed(feed)));
        if self.probe.is_some() && setup.datums.is_empty() {
            let probe = setup.name("probe");
            doubts.push(format!(
                "{probe} corrects only touches on datums, so with none it only widens the bounds"
            ));
        }
        doubts
    }

    /// Per minute, if the machine's speeds are stated.
    pub(crate) fn touch_feed(&self) -> Option<f64> {
        self.machine.guard.map(|guard| 60.0 * guard.speeds()[1])
    }

    pub(crate) fn doubt_of_feed(&self, feed: f64) -> Option<String> {
        self.probe.as_ref()?.doubt_of_feed(feed)
    }
}

impl Job {
    pub fn findings(&self) -> Result<Findings> {
        let (report, mut warnings) = (self.localizer.report()?, Vec::new());
        let calibration = self.calibration(&report).unwrap_or_else(|error| {
            warnings.push(format!("there is no calibration: {error}"));
            None
        });
        let spelling = self.answers.spelling;
        warnings.extend(doubts(&report, calibration.as_ref(), spelling));
        warnings.extend(self.doubt_of_tolerance(&report));
        let is_unexplained =
            matches!(report.reason(), Some(Reason::NoneFound)) || report.status() == Status::NoMatch;
        if is_unexplained && self.localizer.joints().iter().any(Option::is_some) {
            warnings.push(format!("{JOINTS_DIFFER}; check {} too", spelling.of("tool")));
        }
        let robot_frame = self.pieces.arm.as_ref().map(|(robot, base)| RobotFrame::of(robot, base));
        let (has_shared_errors, unit, moves) = (self.localizer.has_shared_errors(), self.unit, self.moves);
        let checks = self.pieces.checklist.as_ref().map_or(Ok(Vec::new()), |list| list.judge(&report))?;
        Ok(Findings {
            report,
            calibration,
            warnings,
            checks,
            has_shared_errors,
            robot_frame,
            unit,
            moves,
            spelling,
        })
    }

    fn doubt_of_tolerance(&self, report: &Report) -> Option<String> {
        let found = report.located().filter(|_| !self.has_stated_tolerance && report.frame().is_none())?;
        let (tolerance, size, lengths) = (report.tolerance(), found.model().diagonal(), self.moves.lengths);
        (tolerance > WIDE_TOLERANCE * size).then(|| {
            format!(
                "the default tolerance, {}, is wide for a part that is {} across, so `located` says little; \
                 go by the error bound, or state {}",
                lengths.one(tolerance),
                lengths.one(size),
                self.answers.spelling.of("tolerance")
            )
        })
    }

    /// The calibration, if there is a single answer. The likeliest of several would be mistaken for the truth.
    fn calibration(&self, report: &Report) -> Result<Option<Calibration>> {
        let is_single = report.hypotheses().len() == 1
            && matches!(
                report.reason(),
                None | Some(
                    Reason::Loose | Reason::Unmeasured | Reason::Unconfirmed | Reason::Unreachable { .. }
                )
            );
        let mut found = if self.calibrates && is_single { self.localizer.calibrate()? } else { Vec::new() };
        Ok(found.pop().filter(|_| found.is_empty()))
    }
}

fn doubts(report: &Report, calibration: Option<&Calibration>, spelling: Spelling) -> Vec<String> {
    let mut doubts = Vec::new();
    if report.status() == Status::Located {
        let unmeasured: Vec<&str> = calibration
            .iter()
            .flat_map(|found| found.unmeasured())
            .map(|axis| ["x", "y", "z"][axis])
            .collect();
        if !unmeasured.is_empty() {
            doubts.push(format!(
                "the size along the model's {} is unmeasured, so place the part by the sides that are",
                unmeasured.join(" and ")
            ));
        }
        if let Some(lean) =
            calibration.map(Calibration::out_of_square).filter(|&lean| lean > report.tolerance())
        {
            doubts.push(format!(
                "the stock is out of square: the pose and the sizes go through the middle of each side, and a corner is {lean:.0$} from that",
                decimals_for(lean)
            ));
        }
        if let Some(angle) = report.confirmation().and_then(|confirmation| confirmation.open_turn) {
            doubts.push(format!(
                "nothing in reach shows whether the part is turned by {:.0}°, so which way round it lies rests on the rough pose",
                angle.to_degrees()
            ));
        }
        if let Some(frame) = report.frame().filter(|frame| frame.error_bound > report.tolerance()) {
            doubts.push(format!(
                "the datums leave {} of the six motions free; those come from the rest of the part, so the frame's bound is above the tolerance",
                frame.free_motions
            ));
        }
        if report.spare_contacts() == Some(0) {
            let confirm = spelling.either("confirm=True", "--confirm");
            doubts.push(format!("no contact is spare, so a bad touch or a wrong size would not show; {confirm} checks for them"));
        }
    }
    if let (Status::Ambiguous, Some(reason @ Reason::Unit { .. })) = (report.status(), report.reason()) {
        doubts.push(reason.to_string());
    }
    doubts
}

impl Findings {
    /// For a report that comes from no job, such as that of a study's case.
    pub fn of(report: Report, sensor: &Sensor, unit: Unit) -> Self {
        let mut setup = Setup::default();
        setup.unit = Some(unit);
        Self {
            report,
            calibration: None,
            warnings: Vec::new(),
            checks: Vec::new(),
            has_shared_errors: false,
            robot_frame: None,
            unit,
            moves: Moves::new(&setup, sensor, &Machine::new()),
            spelling: Spelling::default(),
        }
    }

    pub fn json(&self) -> Value {
        json!(self.printable())
    }

    /// The same for printing, which takes a tenth of the memory for a scan.
    pub(crate) fn printable(&self) -> ReportJson<'_> {
        let mut json = ReportJson::new(&self.report, self.calibration.as_ref(), self.unit);
        json.keys["robot_frame"] = json!(self.robot_frame);
        json.keys["checks"] = checks::json(&self.checks);
        json
    }

    pub fn checks_csv(&self) -> String {
        checks::csv(&checks::json(&self.checks), &[], self.unit)
    }

    pub fn text(&self) -> String {
        let mut text = report::text(&self.report, self.moves.lengths, self.spelling);
        let frames = self.robot_frame.iter().map(RobotFrame::text).chain(self.moves.frame());
        for frame in frames.filter(|_| !self.report.hypotheses().is_empty()) {
            text = format!("{text}\n{frame}");
        }
        for check in checks::lines(&self.checks, self.unit) {
            text = format!("{text}\n{check}");
        }
        let Some(found) = self.calibration.as_ref().filter(|_| self.report.frame().is_none()) else {
            return text;
        };
        // The calibration is the answer, so it comes before the hypothesis, which is only the worst case.
        let (status, proof) = text.split_once('\n').unwrap_or((&text, ""));
        format!(
            "{status}\n{}\nwithout calibration, as drawn: {proof}",
            calibration::text(found, self.moves.lengths)
        )
    }

    /// The answer, as [`Placement::of`] gives it.
    pub fn placement(&self) -> Result<Placement> {
        let calibrations = || Ok(self.calibration.iter().cloned().collect());
        Placement::of_report(&self.report, self.has_shared_errors.then_some(calibrations))
    }

    /// The covariance of that placement's pose.
    pub fn covariance(&self) -> Option<PoseCovariance> {
        if let Some(frame) = self.report.frame() {
            return frame.covariance;
        }
        match self.calibration.as_ref().filter(|_| self.has_shared_errors) {
            Some(calibration) => calibration.covariance().copied(),
            None => self.report.located()?.covariance().copied(),
        }
    }
}
