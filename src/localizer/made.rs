//! Parts as they are made: contacts that are away from broken edges, and a frame from datums.

use super::Localizer;
use super::knowledge::Knowledge;
use super::shared::Allowance;
use crate::datums::{Basis, Bench, Checklist, Datums, Survey};
use crate::geometry::Point;
use crate::machine::{Move, Room, Trail};
use crate::model::Stem;
use crate::recognize::{Hypothesis, Purpose, Recognition, Recognizer, Stretch, Touching};
use crate::sensor::{Contact, Qualification, Reading};
use crate::{Error, Result};

/// With datums the part need only be found to so many position errors, or to this share of its diagonal. The
/// touches on the datums then tighten that.
const FOUND: [f64; 2] = [5.0, 0.025];
/// Poses whose surfaces are within so many position errors cannot be told apart, and either may give the frame.
const ALIKE: f64 = 2.0;
/// Each search that narrows some contacts may prove more to be away from edges. At most so many are made.
const NARROWINGS: usize = 3;
const NO_DATUM: &str = "features are measured in the frame of the datums, so name a datum";

/// Datums.
impl Localizer {
    /// Asks for the frame of up to three datums, in order of precedence, and for the measuring of `others`. Each is
    /// the plane, bore or boss that a point of the model lies on.
    ///
    /// The loop then finds the part, and touches those features until the [frame](crate::Report::frame) is within
    /// the tolerance at the datums' points. State the part's own errors in the [`SharedErrors`](crate::SharedErrors),
    /// so that the sensor's is only the probe's.
    ///
    /// # Errors
    /// If there is not exactly one model, there is no datum or more than three, a point is on no feature or on two,
    /// or a datum fixes nothing that those before it leave free.
    pub fn with_datums(self, datums: &[Point], others: &[Point]) -> Result<Self> {
        let models: Vec<_> = self.recognizer.models().collect();
        let [model] = models[..] else {
            return Err(Error::invalid("the number of models", models.len(), "1 for datums"));
        };
        if datums.is_empty() {
            return Err(Error::Missing(NO_DATUM.into()));
        }
        let datums = Some(Box::new(Datums::new(model, datums, others)?));
        Ok(Self { datums, ..self }.changed())
    }

    /// After [`with_datums`](Self::with_datums): also measures the features that a checklist needs, each to the
    /// tolerance. [`Checklist::judge`] then says what the report proves.
    ///
    /// # Errors
    /// If there are no datums, or a point is on no feature that has the quantity.
    pub fn with_checklist(mut self, checklist: &Checklist) -> Result<Self> {
        let Some((datums, model)) = self.datums.as_mut().zip(self.recognizer.models().next()) else {
            return Err(Error::Missing(NO_DATUM.into()));
        };
        datums.add(model, checklist)?;
        Ok(self.changed())
    }

    /// Refuses, before any touch, what no touch could mend.
    pub(super) fn check_datums(&self) -> Result<()> {
        if self.shared.probe.is_some() && !self.planner.machine.is_along_z() {
            return Err(Error::Conflict("a qualified probe must always have its axis along z".into()));
        }
        let Some(datums) = &self.datums else { return Ok(()) };
        let (error, recognizer, machine) = (self.probe_error(), &self.recognizer, &self.planner.machine);
        let conflict = |why: &str| Err(Error::Conflict(format!("datums cannot be used {why}")));
        if self.shared.stretch() != Stretch::None {
            return conflict("with a size error; state the stock's error as a surface error");
        }
        if recognizer.outliers > 0 || recognizer.outlier_share > 0.0 {
            return conflict("with outliers; confirmation allows for a bad contact");
        }
        if !self.is_stem_clear_of_burrs() {
            return conflict("if a burr can stand out farther than the ball does from the stem");
        }
        if self.ray_limit == 0 {
            return Ok(());
        }
        if self.tolerance() < error {
            return Err(Error::invalid(
                "the tolerance",
                self.tolerance(),
                &format!("at least the probe's error, {}", error as f32),
            ));
        }
        let from_rough = |stem: Stem| {
            self.prior.rough.map(|rough| (rough.world_from_model.inverse() * stem.axis, rough.angle))
        };
        let from_upright = |stem: Stem| {
            self.prior
                .upright
                .map(|upright| (*upright.in_model, upright.angle + upright.up.angle(&stem.axis)))
        };
        let up = machine.fixed_stem().and_then(|stem| from_upright(stem).or_else(|| from_rough(stem)));
        up.map_or(Ok(()), |(up, doubt)| datums.check_reach(&up, doubt))
    }

    /// The rig's position error without the part's own, and after the probe's correction.
    pub(super) fn probe_error(&self) -> f64 {
        let left_over = self.shared.probe.as_deref().map_or(0.0, Qualification::usual_doubt);
        self.rig.position_error() - self.shared.surface.anywhere() - self.shared.of_probe() + left_over
    }

    /// What the hypothesis must be within. With datums the tolerance is the frame's, and this is far wider.
    pub(super) fn pose_tolerance(&self) -> f64 {
        let Some(model) = self.recognizer.models().next().filter(|_| self.datums.is_some()) else {
            return self.tolerance();
        };
        let (error, symmetries) = (self.rig.position_error(), model.symmetries());
        let gaps =
            symmetries.nominal.iter().map(|turn| turn.gap).chain(symmetries.round.map(|round| round.gap));
        // A symmetry counts only within half of the tolerance.
        let to_tell_apart = gaps.filter(|&gap| gap > ALIKE * error).map(|gap| 1.9 * gap);
        to_tell_apart.fold((FOUND[0] * error).max(FOUND[1] * model.diagonal()), f64::min)
    }

    fn is_stem_clear_of_burrs(&self) -> bool {
        let burr = self.shared.surface.burr;
        self.planner.machine.fixed_stem().is_none_or(|stem| burr <= self.sensor.stylus_radius() - stem.radius)
    }

    /// A widened contact as a ball, without the part's own errors.
    fn touching(&self, widened: &Contact) -> Touching {
        let (surface, error) =
            (self.shared.surface, widened.position_error().unwrap_or(self.rig.position_error()));
        let reach = surface.clear_of_edges(self.sensor.stylus_radius());
        let is_sideways = |stem: &Stem| widened.approach().is_some_and(|along| !stem.is_led(&along));
        let stem = self.planner.machine.fixed_stem().filter(is_sideways);
        Touching { centre: widened.position(), error: error - surface.anywhere(), reach, stem, slides: None }
    }

    /// Searches again, with no allowance for an edge break on the contacts that are proved to be away from edges.
    pub(super) fn narrowed(
        &self,
        recognizer: &Recognizer,
        mut found: Recognition,
        readings: &[Reading],
        purpose: Purpose,
    ) -> Result<Recognition> {
        let surface = self.shared.surface;
        if surface.of_edges() == 0.0 || !self.is_stem_clear_of_burrs() {
            return Ok(found);
        }
        let (mut narrowed, mut is_narrowed) = (readings.to_vec(), vec![false; readings.len()]);
        for _ in 0..NARROWINGS {
            let is_near = matches!(found.report.hypotheses(), [only] if only.is_predictable());
            let Some(cover) = is_near.then(|| recognizer.cover(&found)).flatten() else { break };
            let mut is_changed = false;
            for (number, reading) in readings.iter().enumerate() {
                let Some(contact) = reading.contact().filter(|_| !is_narrowed[number]) else { continue };
                let ball = self.touching(contact);
                if cover.is_off_edges(&ball) {
                    narrowed[number] = contact.with_position_error(ball.error + surface.error)?.into();
                    (is_narrowed[number], is_changed) = (true, true);
                }
            }
            if !is_changed {
                break;
            }
            found = recognizer.recognize(&narrowed, purpose, Some(&found))?;
        }
        Ok(found)
    }

    /// `None` if there are no datums, or the part is not yet found.
    fn basis<'a>(&'a self, knowledge: &'a Knowledge) -> Result<Option<Basis<'a>>> {
        let found: Option<&Hypothesis> = knowledge.recognition.only_answer();
        let Some((datums, hypothesis)) = self.datums.as_deref().zip(found) else { return Ok(None) };
        let Some(cover) = knowledge.recognizer.cover(&knowledge.recognition) else { return Ok(None) };
        let mut contacts = Vec::new();
        // A resumed run's old contacts are of a part that may have moved by less than their check could show.
        for number in hypothesis.on_ball().filter(|&number| number >= self.resumption.first_new) {
            contacts.extend(
                self.widen(number, Allowance::default())?
                    .contact()
                    .map(|contact| (number, self.touching(contact))),
            );
        }
        Ok(Some(Basis {
            datums,
            cover,
            hypothesis,
            contacts,
            readings: &self.readings,
            probe: self.shared.probe.as_deref(),
            surface_error: self.shared.surface.error,
            stylus: self.sensor.stylus_radius(),
            tolerance: self.tolerance(),
            doubts_one: self.confirms(),
        }))
    }

    pub(super) fn survey(&self, knowledge: &Knowledge) -> Result<Option<&Survey>> {
        let work_out = || Ok(self.basis(knowledge)?.as_ref().map(Survey::new));
        self.now.surveys.try_get(knowledge.assumptions, work_out).map(Option::as_ref)
    }

    pub(super) fn touch_on_feature(
        &self,
        knowledge: &Knowledge,
        room: &Room,
        trail: &Trail,
    ) -> Result<Option<Move>> {
        let Some((survey, basis)) = self.survey(knowledge)?.zip(self.basis(knowledge)?) else {
            return Ok(None);
        };
        survey.next_touch(&Bench {
            basis: &basis,
            room,
            trail,
            directions: self
                .planner
                .rivals(knowledge.hypotheses(), &[], &self.rig, self.room(knowledge)?)
                .directions(),
            readings: &self.readings,
            error: self.probe_error(),
            reach: self.shared.surface.clear_of_edges(self.sensor.stylus_radius()) + self.shared.of_probe(),
        })
    }
}
