//! The features and the frame as the contacts so far give them, and what they still lack.

use nalgebra::{DMatrix, DVector, Matrix6, Vector6};

use super::corrected::corrected;
use super::fitted::{Expected, Fitted, OnFeature};
use super::precedence::Gap;
use super::{Datums, Named};
use crate::geometry::{Point, Pose, PoseCovariance, Vector, slide_and_turn};
use crate::recognize::measure::{Row, left_out_in_turn};
use crate::recognize::{Cover, Frame, Hypothesis, MeasuredFeature, Reason, Touching};
use crate::sensor::{Qualification, Reading};

const PLACING_STEPS: usize = 5;
/// If a feature's contacts disagree, so many of those that fit worst are each tried as the bad one.
const MOST_SUSPECTS: usize = 16;
/// What a sum of the unknowns is wanted to, as the share of the tolerance that its σ is.
const WANTED: f64 = 0.12;
/// A lean is measured too if it could add more than this share of the tolerance to a contact's error: the first while the
/// feature falls short by itself, and the second once only the datums together do.
const LEAN_MATTERS: [f64; 2] = [0.6, 0.15];

/// What a survey is made from.
pub(crate) struct Basis<'a> {
    pub datums: &'a Datums,
    pub cover: Cover<'a>,
    pub hypothesis: &'a Hypothesis,
    /// Each contact with the number of its reading, and the probe's own error.
    pub contacts: Vec<(usize, Touching)>,
    pub readings: &'a [Reading],
    pub probe: Option<&'a Qualification>,
    pub surface_error: f64,
    pub stylus: f64,
    pub tolerance: f64,
    /// Whether one contact may be bad.
    pub doubts_one: bool,
}

pub(crate) struct Survey {
    datums: Datums,
    pub(super) fits: Vec<Fitted>,
    /// For each feature whose contacts disagree, those of them without any one of which the rest agree.
    suspects: Vec<Option<Vec<usize>>>,
    /// If one contact may be bad, each feature's fits with some left out, so that one of them is without it.
    doubted: Vec<Vec<Fitted>>,
    pub(super) world_from_body: Pose,
    tolerance: f64,
}

/// What further touches on one feature are to shrink.
pub(super) struct Want {
    pub feature: usize,
    /// The covariance of its unknowns, and the part of that which the tolerance can bear.
    pub covariances: [DMatrix<f64>; 2],
}

impl Survey {
    pub fn new(basis: &Basis) -> Self {
        let Basis { datums, tolerance, doubts_one, .. } = *basis;
        let (fits, suspects): (Vec<_>, Vec<_>) = datums.named.iter().map(|named| fit(basis, named)).unzip();
        let doubt = |(fit, suspects): (&Fitted, &Option<Vec<usize>>)| match suspects {
            Some(suspects) if suspects.len() > 1 => vec![fit.without(suspects)],
            _ if doubts_one => without_each(fit),
            _ => Vec::new(),
        };
        let doubted = fits.iter().zip(&suspects).map(doubt).collect();
        let world_from_body = basis.hypothesis.world_from_body();
        let mut survey = Self { datums: datums.clone(), fits, suspects, doubted, world_from_body, tolerance };
        for _ in 0..PLACING_STEPS {
            let (slide, turn) = slide_and_turn(&datums.precedence.twist(&survey.gaps()));
            survey.world_from_body *= Pose::new(slide, turn);
        }
        survey
    }

    pub(super) fn named(&self, feature: usize) -> &Named {
        &self.datums.named[feature]
    }

    fn count(&self) -> usize {
        self.datums.precedence.datums
    }

    /// Where the frame puts a feature's drawn centre.
    fn centre(&self, feature: usize) -> Point {
        self.world_from_body * self.named(feature).wanted_at
    }

    fn gaps(&self) -> DVector<f64> {
        let gap = |&Gap { datum, along, is_lean }: &Gap| {
            let (fit, along) = (&self.fits[datum], self.world_from_body * along);
            if is_lean {
                along.dot(&fit.shape.direction)
            } else {
                -along.dot(&fit.outward(&self.centre(datum)))
            }
        };
        let gaps = &self.datums.precedence.gaps;
        DVector::from_iterator(gaps.len(), gaps.iter().map(gap))
    }

    /// How each unknown of one datum changes a measure of the frame, which has this rate for a slide and a turn.
    fn rate(&self, datum: usize, of_twist: &Vector6<f64>) -> DVector<f64> {
        let (fit, precedence) = (&self.fits[datum], &self.datums.precedence);
        let shares = precedence.shares(of_twist);
        let own = precedence.gaps.iter().zip(&shares).filter(|(gap, _)| gap.datum == datum);
        own.map(|(gap, share)| {
            let along = self.world_from_body * gap.along;
            *share * if gap.is_lean { fit.leans(&along) } else { fit.moves(&self.centre(datum), &along) }
        })
        .sum()
    }

    /// The world's axes, and the body's, both in the body frame. A worst case that is square in one is a diamond in the other.
    fn bases(&self) -> [[Vector; 3]; 2] {
        let axes = [Vector::x(), Vector::y(), Vector::z()];
        [axes.map(|axis| self.world_from_body.inverse_transform_vector(&axis)), axes]
    }

    /// The worst length of a vector of the frame, given the worst case of its rate along any axis.
    fn length(&self, along: impl Fn(&Vector) -> f64) -> f64 {
        self.bases()
            .map(|axes| Vector::from(axes.each_ref().map(&along)).norm())
            .into_iter()
            .fold(f64::MAX, f64::min)
    }

    /// The worst case of a measure of the frame, from some fits with the numbers of their datums.
    fn worst(&self, fits: &[(usize, &Fitted)], of_twist: &Vector6<f64>) -> f64 {
        let ranges = fits.iter().map(|(datum, fit)| fit.feasible.range(&self.rate(*datum, of_twist)));
        let [least, most] = ranges.fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]]);
        most.max(-least)
    }

    /// To first order, the most that their errors misplace a datum's point.
    fn misplacing(&self, fits: &[(usize, &Fitted)]) -> f64 {
        let at = |point: &Point| self.length(|axis| self.worst(fits, &slide_of(point, axis)));
        self.datum_points().iter().map(at).fold(0.0, f64::max)
    }

    /// The datums' fits as they are, and with each doubted fit in turn.
    fn versions_of_datums(&self) -> impl Iterator<Item = Vec<(usize, &Fitted)>> {
        let all = || self.fits.iter().enumerate().take(self.count());
        let with = move |datum: usize, doubted| {
            all().map(|own| if own.0 == datum { (datum, doubted) } else { own }).collect()
        };
        let doubted = (0..self.count())
            .flat_map(move |datum| self.doubted[datum].iter().map(move |fit| with(datum, fit)));
        std::iter::once(all().collect()).chain(doubted)
    }

    /// The most that the frame misplaces each of some points of the body, in the motions that the datums fix.
    fn fixed_bound(&self, points: &[Point]) -> f64 {
        self.versions_of_datums().map(|fits| self.fixed_bound_by(&fits, points)).fold(0.0, f64::max)
    }

    fn fixed_bound_by(&self, all: &[(usize, &Fitted)], points: &[Point]) -> f64 {
        // The gaps of the true frame are not quite linear in its error, since the made datums are not the drawn ones.
        // Twice the first-order error serves to bound that.
        let slide = 2.0 * self.misplacing(all);
        let turn = 2.0 * self.length(|axis| self.worst(all, &Row::about(axis, 0.0).rate));
        let remainder = |(gap, now): (&Gap, &f64)| {
            let (fit, drawn) = (all[gap.datum].1, self.named(gap.datum).shape);
            let lean = fit.shape.direction.angle(&(self.world_from_body * drawn.direction))
                + fit.doubt.lean()
                + turn;
            let aside = fit.outward(&self.centre(gap.datum)).norm().max(now.abs());
            if gap.is_lean {
                turn * lean
            } else {
                slide * lean + turn * (aside + turn * drawn.centre.coords.norm())
            }
        };
        let (gaps, precedence) = (self.gaps(), &self.datums.precedence);
        let remainders = DVector::from_iterator(gaps.len(), precedence.gaps.iter().zip(&gaps).map(remainder));
        let at = |point: &Point| {
            let along = |axis: &Vector| {
                let rate = slide_of(point, axis);
                self.worst(all, &rate) + precedence.shares(&rate).abs().dot(&remainders)
            };
            self.length(along) + turn * turn * point.coords.norm()
        };
        points.iter().map(at).fold(0.0, f64::max)
    }

    fn datum_points(&self) -> Vec<Point> {
        self.datums.named[..self.count()].iter().map(|named| named.point).collect()
    }

    /// The same for the free motions, which are the hypothesis's.
    fn free_bound(&self, points: &[Point], hypothesis: &Hypothesis) -> f64 {
        let lever = points.iter().map(|point| self.datums.precedence.free_lever(point)).fold(0.0, f64::max);
        lever * hypothesis.error_bound() * (1.0 + hypothesis.error_bound() / hypothesis.model().radius())
    }

    /// The rates by which a feature's centre can be off.
    fn centre_rates(&self, feature: usize) -> Vec<DVector<f64>> {
        let (fit, named) = (&self.fits[feature], self.named(feature));
        let ways =
            if fit.shape.diameter.is_some() { named.sides.to_vec() } else { vec![*named.shape.direction] };
        ways.iter().map(|way| fit.moves(&self.centre(feature), &(self.world_from_body * way))).collect()
    }

    fn centre_bound(&self, feature: usize, fit: &Fitted) -> f64 {
        self.centre_rates(feature).iter().map(|rate| fit.feasible.bound(rate)).fold(0.0, f64::hypot)
    }

    /// The greatest of the errors that a feature is measured for, in tolerances, by this fit of it.
    fn error_by(&self, feature: usize, fit: &Fitted) -> f64 {
        let place = if feature < self.count() {
            self.misplacing(&[(feature, fit)])
        } else {
            self.centre_bound(feature, fit)
        };
        place.max(fit.doubt.radius).max(fit.feasible.bound(&fit.grows())) / self.tolerance
    }

    fn error_of(&self, feature: usize) -> f64 {
        self.error_by(feature, &self.fits[feature])
    }

    fn has_rival_suspects(&self, feature: usize) -> bool {
        self.suspects[feature].as_ref().is_some_and(|suspects| suspects.len() > 1)
    }

    /// Whether the one contact that disagrees is the feature's last. The part may then have moved, and only another shows that.
    fn ends_in_suspect(&self, feature: usize) -> bool {
        let Some([suspect]) = self.suspects[feature].as_deref() else { return false };
        self.fits[feature].contacts.iter().all(|contact| contact.reading < *suspect)
    }

    /// The doubted fits of one feature by which it is not measured.
    fn weak_spots(&self, feature: usize) -> impl Iterator<Item = &Fitted> {
        let is_weak =
            move |fit: &&Fitted| self.has_rival_suspects(feature) || self.error_by(feature, fit) > 1.0;
        self.doubted[feature].iter().filter(is_weak)
    }

    fn want(&self, feature: usize, fit: &Fitted, lean_matters: f64) -> Want {
        let floor = WANTED * self.tolerance;
        let mut rates = vec![fit.grows()];
        if feature < self.count() {
            let points = self.datum_points();
            let of_frame = points
                .iter()
                .flat_map(|point| self.bases()[1].map(|axis| self.rate(feature, &slide_of(point, &axis))));
            rates.extend(of_frame.map(|rate| rate / (points.len() as f64).sqrt()));
        } else {
            rates.extend(self.centre_rates(feature));
        }
        let [first, last] = self.named(feature).ends(&self.named(feature).sides[0]);
        let harmless = (2.0 * lean_matters * self.tolerance / fit.stand_off())
            .sqrt()
            .max(self.tolerance / (last - first).norm());
        if fit.doubt.lean() > harmless {
            let leans = self.named(feature).sides.map(|side| fit.leans(&(self.world_from_body * side)));
            rates.extend(leans.map(|rate| rate * self.tolerance / harmless));
        }
        let covariance = fit.covariance();
        let needs: DMatrix<f64> = rates.iter().map(|rate| rate * rate.transpose() / (floor * floor)).sum();
        let shrinking = DMatrix::identity(needs.nrows(), needs.nrows()) + &covariance * needs;
        let bearable = shrinking.lu().solve(&covariance).unwrap_or_else(|| covariance.clone());
        Want { feature, covariances: [covariance, bearable] }
    }

    /// What the next touch may be for, in the order in which to try. The wants of one entry are served together.
    pub(super) fn wants(&self) -> Vec<Vec<Want>> {
        if self.uneven().is_some() {
            return Vec::new();
        }
        let (datums, others) = (0..self.count(), self.count()..self.fits.len());
        let alone = |feature: usize| {
            (self.error_of(feature) > 1.0)
                .then(|| vec![self.want(feature, &self.fits[feature], LEAN_MATTERS[0])])
        };
        let checked = |feature: usize| {
            self.weak_spots(feature).map(|fit| self.want(feature, fit, LEAN_MATTERS[0])).collect()
        };
        // A touch that teaches nothing by itself can make the next one count, as the first at another level does.
        let wholly = |feature: usize| vec![self.want(feature, &self.fits[feature], 0.0)];
        let short = datums.clone().filter(|&datum| self.error_of(datum) > 1.0);
        // Each datum is checked only after all are measured, so that a part which has moved between two of them shows it.
        let mut wants: Vec<Vec<Want>> =
            datums.clone().filter_map(alone).chain(short.map(wholly)).chain(datums.map(checked)).collect();
        let is_loose = |fits: &Vec<_>| self.fixed_bound_by(fits, &self.datum_points()) > self.tolerance;
        let together = |fits: Vec<_>| {
            fits.into_iter().map(|(datum, fit)| self.want(datum, fit, LEAN_MATTERS[1])).collect()
        };
        wants.extend(self.versions_of_datums().filter(is_loose).map(together));
        if self.versions_of_datums().take(1).any(|fits| is_loose(&fits)) {
            wants.push((0..self.count()).flat_map(wholly).collect());
        }
        wants.extend(others.flat_map(|feature| alone(feature).into_iter().chain([checked(feature)])));
        let again = |feature: usize| {
            self.doubted[feature].iter().map(|fit| self.want(feature, fit, LEAN_MATTERS[1])).collect()
        };
        wants.extend((0..self.fits.len()).filter(|&feature| self.ends_in_suspect(feature)).map(again));
        wants.retain(|together| !together.is_empty());
        wants
    }

    /// The first feature whose contacts disagree, in a way that no one bad contact explains.
    fn uneven(&self) -> Option<usize> {
        self.suspects.iter().position(|suspects| suspects.as_ref().is_some_and(Vec::is_empty))
    }

    /// The first feature that is not measured as well as is asked. If only the datums together fall short, it is the one that adds most.
    fn shortfall(&self) -> Option<usize> {
        let is_short =
            |&feature: &usize| self.error_of(feature) > 1.0 || self.weak_spots(feature).next().is_some();
        let worst_datum = || {
            let error = |&datum: &usize| self.error_of(datum);
            let is_loose = self.fixed_bound(&self.datum_points()) > self.tolerance;
            (0..self.count()).filter(|_| is_loose).max_by(|a, b| error(a).total_cmp(&error(b)))
        };
        (0..self.count())
            .find(is_short)
            .or_else(worst_datum)
            .or_else(|| (self.count()..self.fits.len()).find(is_short))
    }

    /// What keeps the part from being located, and whether that concerns the frame.
    pub fn lack(&self) -> Option<(Reason, bool)> {
        if let Some(feature) = self.uneven() {
            return Some((Reason::Uneven { feature, datums: self.count() }, true));
        }
        let has_no_frame = (0..self.fits.len()).any(|feature| self.has_rival_suspects(feature));
        let may_have_moved = (0..self.fits.len()).any(|feature| self.ends_in_suspect(feature));
        let unmeasured =
            self.shortfall().map(|feature| (Reason::Unmeasured, feature < self.count() || has_no_frame));
        unmeasured.or(may_have_moved.then_some((Reason::Unconfirmed, false)))
    }

    /// The cause to report once no touch is left.
    pub fn out_of_reach(&self) -> Option<Reason> {
        let unmeasured = |feature: usize| Reason::FeatureOutOfReach {
            feature,
            datums: self.count(),
            contacts: self.fits[feature].contacts.len(),
        };
        self.shortfall().filter(|_| self.uneven().is_none()).map(unmeasured)
    }

    /// `None` if some contacts disagree, as no bound holds then.
    pub fn results(&self, hypothesis: &Hypothesis) -> Option<(Frame, Vec<MeasuredFeature>)> {
        if self.suspects.iter().flatten().any(|suspects| suspects.len() != 1) {
            return None;
        }
        let (points, model) = (self.datum_points(), hypothesis.model());
        let (fixed_bound, world_from_model) =
            (self.fixed_bound(&points), model.model_pose(&self.world_from_body));
        let frame = Frame {
            world_from_model,
            error_bound: fixed_bound + self.free_bound(&points, hypothesis),
            fixed_bound,
            free_motions: self.datums.precedence.free_motions,
            covariance: self.covariance(hypothesis),
        };
        let measured = |(number, fit): (usize, &Fitted)| {
            let (feature, drawn) =
                (fit.shape.level_with(&self.centre(number)), [self.named(number).wanted_at]);
            let worst = |bound: &dyn Fn(&Fitted) -> f64| {
                self.doubted[number].iter().map(bound).fold(bound(fit), f64::max)
            };
            let centre_bound = worst(&|fit| self.centre_bound(number, fit));
            MeasuredFeature {
                feature,
                drawn: self.named(number).in_model(model),
                centre_bound,
                direction_bound: worst(&|fit| fit.doubt.lean()),
                diameter_bound: feature.diameter.map(|_| 2.0 * worst(&|fit| fit.doubt.radius)),
                in_frame: world_from_model.inverse_transform_point(&feature.centre),
                in_frame_bound: centre_bound + self.fixed_bound(&drawn) + self.free_bound(&drawn, hypothesis),
                contacts: fit.contacts.len(),
            }
        };
        Some((frame, self.fits.iter().enumerate().map(measured).collect()))
    }

    fn covariance(&self, hypothesis: &Hypothesis) -> Option<PoseCovariance> {
        // Takes a slide and a turn of the body to the error of `world_from_model` that they make.
        let (turn, mut to_world) =
            (self.world_from_body.rotation.to_rotation_matrix().into_inner(), Matrix6::zeros());
        [0, 3].iter().for_each(|&k| to_world.fixed_view_mut::<3, 3>(k, k).copy_from(&turn));
        let middle = hypothesis.model().bounds().centre().coords;
        to_world.fixed_view_mut::<3, 3>(0, 3).copy_from(&(turn * middle.cross_matrix()));
        let mut covariance = Matrix6::zeros();
        for datum in 0..self.count() {
            let rates: Vec<DVector<f64>> =
                to_world.row_iter().map(|row| self.rate(datum, &row.transpose())).collect();
            let own = self.fits[datum].covariance();
            covariance += Matrix6::from_fn(|row, column| rates[row].dot(&(&own * &rates[column])));
        }
        if self.datums.precedence.free_motions > 0 {
            let free = to_world * self.datums.precedence.free * to_world.try_inverse()?;
            covariance += free * hypothesis.covariance()?.matrix() * free.transpose();
        }
        Some(PoseCovariance::symmetrised(covariance))
    }
}

/// How a slide and a turn of the body move one of its points along an axis.
fn slide_of(point: &Point, axis: &Vector) -> Vector6<f64> {
    Row::along(&point.coords, axis, 0.0).rate
}

/// The fit without each of its contacts, or of groups into which they are dealt.
fn without_each(fit: &Fitted) -> Vec<Fitted> {
    let groups = left_out_in_turn(fit.contacts.iter().map(|contact| contact.reading).collect());
    groups.iter().map(|group| fit.without(group)).collect()
}

/// A feature's fit and, if its contacts disagree, the suspects. The fit is then made without the first of those.
fn fit(basis: &Basis, named: &Named) -> (Fitted, Option<Vec<usize>>) {
    let Basis { ref cover, surface_error, stylus, .. } = *basis;
    let expected =
        Expected { named, cover, world_from_body: basis.hypothesis.world_from_body(), surface_error, stylus };
    let is_on = |(_, ball): &&(usize, Touching)| cover.is_on(ball, named.group);
    let on_feature =
        |&(reading, Touching { centre, error, .. }): &(usize, Touching)| OnFeature { reading, centre, error };
    let fitted = |contacts: Vec<OnFeature>| match basis.probe {
        Some(probe) => corrected(&expected, &contacts, probe, basis.readings),
        None => Fitted::new(&expected, contacts),
    };
    let contacts: Vec<OnFeature> = basis.contacts.iter().filter(is_on).map(on_feature).collect();
    let whole = fitted(contacts.clone());
    if !whole.feasible.is_empty() {
        return (whole, None);
    }
    let mut worst: Vec<(usize, f64)> =
        whole.equations.positions().map(|(reading, own)| (reading, own.gap.abs())).collect();
    worst.sort_by(|a, b| b.1.total_cmp(&a.1));
    let without = |&(left_out, _): &(usize, f64)| {
        let rest = contacts.iter().copied().filter(|contact| contact.reading != left_out).collect();
        Some((left_out, fitted(rest))).filter(|(_, fit)| !fit.feasible.is_empty())
    };
    let tried = if basis.doubts_one { MOST_SUSPECTS } else { 0 };
    let (suspects, fits): (Vec<usize>, Vec<Fitted>) = worst.iter().take(tried).filter_map(without).unzip();
    (fits.into_iter().next().unwrap_or(whole), Some(suspects))
}
