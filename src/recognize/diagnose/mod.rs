//! When nothing fits: tries the usual mistakes, likeliest first, until one explains the readings.

mod size;

use super::cell::{View, blocks};
use super::effort::{Deadline, Effort};
use super::evidence::Evidence;
use super::fit::{Fit, LEEWAY};
use super::matching::Matching;
use super::prepared::Part;
use super::scanned::Scanned;
use super::search::Search;
use super::{Prior, Reason};
use crate::geometry::{Angle, Vector};

/// Between millimetres, inches, centimetres and metres.
const UNIT_FACTORS: [f64; 4] = [25.4, 1000.0, 10.0, 1000.0 / 25.4];
/// Contacts that are all within this share of the diagonal are suspect, if there are so many.
const BUNCHED: f64 = 0.05;
const LEAST_BUNCHED: usize = 6;
/// An outlier that is this share of the diagonal outside the part is more than a chip.
const CLAMP: f64 = 0.01;
/// A unit is tried if the contacts then span at least this share of the diagonal, and not much more than all of it.
const LEAST_SPAN: f64 = 0.25;
/// A surface error is offered as the cause up to this share of the diagonal.
const ROUGHEST: f64 = 0.004;
/// Half the stylus's radius is offered as the cause if it is more than so many position errors.
const LEAST_STYLUS: f64 = 5.0;
/// Larger errors widen normals by at most this factor, and to at most so many radians.
const MOST_WIDENING: f64 = 3.0;
const WIDEST_NORMAL: f64 = 1.5;

/// The evidence, to be changed in one way after another.
pub(super) struct Trial<'a> {
    pub parts: &'a [Part],
    pub evidence: &'a Evidence,
    pub deadline: &'a Deadline,
}

impl Trial<'_> {
    pub fn likeliest_cause(&self) -> Reason {
        let Self { parts, evidence, .. } = *self;
        let width = evidence.width();
        let suits = |factor: &f64| {
            parts.iter().any(|part| {
                (LEAST_SPAN..1.05)
                    .contains(&(width / (factor * part.model.diagonal() + 2.0 * evidence.stylus)))
            })
        };
        let factors: Vec<f64> =
            UNIT_FACTORS.iter().flat_map(|&factor| [factor, 1.0 / factor]).filter(suits).collect();
        let unit = |&factor: &f64| Reason::Unit { factor };
        let if_fits = |reason: Reason, change: &dyn Fn(&mut Evidence)| self.fits(change).then_some(reason);
        let larger_errors =
            |factor: f64| if_fits(Reason::ErrorBounds { factor }, &|evidence| loosen(evidence, factor));
        let without_prior = || if_fits(Reason::Prior, &|evidence| evidence.prior = Prior::new());
        let has_normals = evidence.touches.iter().any(|touch| touch.normal.is_some());
        factors
            .iter()
            .find_map(|factor| {
                if_fits(unit(factor), &|evidence| transform(evidence, Vector::repeat(1.0 / factor)))
            })
            .or_else(|| self.wrong_unit())
            .or_else(|| self.halved_stylus())
            .or_else(|| evidence.prior.is_binding().then(without_prior)?)
            .or_else(|| self.crossed_paths())
            .or_else(|| has_normals.then(|| if_fits(Reason::InwardNormals, &reverse_normals))?)
            .or_else(|| {
                if_fits(Reason::MirrorImage, &|evidence| transform(evidence, Vector::new(-1.0, 1.0, 1.0)))
            })
            .or_else(|| larger_errors(2.0))
            .or_else(|| self.outliers(1))
            .or_else(|| larger_errors(5.0))
            .or_else(|| self.other_sizes())
            .or_else(|| self.surface_error())
            .or_else(|| self.outliers(2 + evidence.touches.len() / 20))
            .or_else(|| self.far_off_scale())
            .or_else(|| factors.first().map(unit))
            .or_else(|| larger_errors(20.0))
            .unwrap_or(Reason::Unexplained)
    }

    /// A part that seems a little too small or too large. Too large a stylus makes it seem so too.
    pub fn slightly_wrong_size(&self) -> Option<Reason> {
        self.halved_stylus().or_else(|| self.other_sizes())
    }

    fn halved_stylus(&self) -> Option<Reason> {
        let radius = self.evidence.stylus / 2.0;
        let stands_out = radius > LEAST_STYLUS * self.evidence.error;
        (stands_out && self.fits(&|evidence| evidence.stylus = radius))
            .then_some(Reason::StylusRadius { radius })
    }

    /// The least of some round distances that the surface could be off by.
    fn surface_error(&self) -> Option<Reason> {
        let size = self.parts.iter().map(|part| part.model.diagonal()).fold(0.0, f64::max);
        let decade = 10f64.powi((ROUGHEST * size).log10().floor() as i32 - 2);
        let distances = [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0].map(|step| step * decade);
        let is_tried = |distance: &f64| (4.0 * self.evidence.error..=ROUGHEST * size).contains(distance);
        let fits = |&distance: &f64| self.fits(&|evidence| evidence.widen(distance));
        distances.into_iter().filter(is_tried).find(fits).map(|distance| Reason::SurfaceError { distance })
    }

    /// The cause, if it lies with the scan and not with the touches by themselves.
    pub fn fault_of_scan(&self, scanned: &Scanned) -> Option<Reason> {
        let is_untouched = self.evidence.touches.len() <= self.evidence.outliers;
        (is_untouched || self.fits(&|_| ())).then_some(())?;
        let parts: Vec<Part> = self.parts.iter().map(|part| Part::new(part.model.clone())).collect();
        let alone = Trial { parts: &parts, evidence: &scanned.evidence(self.evidence), ..*self };
        Some(Reason::Scan { cause: (!alone.fits(&|_| ())).then(|| alone.likeliest_cause().into()) })
    }

    /// Contacts in too large a unit all lie close together, where many poses may fit them.
    pub fn wrong_unit(&self) -> Option<Reason> {
        let touches = &self.evidence.touches;
        let width =
            (touches.len() >= LEAST_BUNCHED).then(|| (touches[0].position - touches[1].position).norm())?;
        let suits = |factor: &&f64| {
            let mut shares = self.parts.iter().map(|part| width / part.model.diagonal());
            shares.any(|share| share < BUNCHED && (LEAST_SPAN..1.2).contains(&(share * **factor)))
        };
        let factor = UNIT_FACTORS
            .iter()
            .filter(suits)
            .find(|&&factor| self.fits(&|evidence| spread_by(evidence, factor)))?;
        Some(Reason::Unit { factor: 1.0 / factor })
    }

    fn fits(&self, change: &dyn Fn(&mut Evidence)) -> bool {
        self.run(change, |_, _| ()).is_some()
    }

    /// Looks briefly for a pose that fits the changed evidence, and hands the best to `found`.
    fn run<T>(&self, change: &dyn Fn(&mut Evidence), found: impl FnOnce(&Matching, &Fit) -> T) -> Option<T> {
        self.search(change, Effort::GLANCE, |search| {
            search.best().map(|fit| found(&search.matchings[fit.part], fit))
        })
    }

    fn search<T>(
        &self,
        change: &dyn Fn(&mut Evidence),
        effort: Effort,
        done: impl FnOnce(&Search) -> T,
    ) -> T {
        let mut evidence = self.evidence.clone();
        change(&mut evidence);
        // What a part keeps between searches is for one stylus radius.
        let rescaled = evidence.stylus != self.evidence.stylus;
        let fresh: Vec<Part> =
            self.parts.iter().filter(|_| rescaled).map(|part| Part::new(part.model.clone())).collect();
        let matchings = Matching::for_each(if rescaled { &fresh } else { self.parts }, &evidence);
        let mut search = Search::new(&matchings, 10.0 * evidence.error, effort, self.deadline);
        search.cover(None);
        if search.best().is_none() {
            search.prove();
        }
        done(&search)
    }

    fn crossed_paths(&self) -> Option<Reason> {
        let paths = || {
            self.evidence
                .misses
                .iter()
                .chain(self.evidence.touches.iter().filter_map(|touch| touch.path.as_ref()))
        };
        paths().next()?;
        let forget = |evidence: &mut Evidence| {
            evidence.misses.clear();
            evidence.touches.iter_mut().for_each(|touch| touch.path = None);
        };
        let crossed = |matching: &Matching, fit: &Fit| {
            let view = View::only(fit.witness.unwrap_or(fit.pose));
            paths().filter(|path| blocks(matching, &view, path, LEEWAY)).map(|path| path.reading).collect()
        };
        let mut readings: Vec<usize> =
            self.run(&forget, crossed).filter(|readings: &Vec<_>| !readings.is_empty())?;
        readings.sort_unstable();
        Some(Reason::FreeSpace { readings })
    }

    fn outliers(&self, more: usize) -> Option<Reason> {
        // Nearly anything fits what is left if too few contacts are.
        (self.evidence.touches.len() >= self.evidence.outliers + more + 4).then_some(())?;
        let rejected = |matching: &Matching, fit: &Fit| {
            let strays = fit.matches(matching).into_iter().filter(|found| found.face.is_none());
            let outside = strays
                .clone()
                .filter(|found| found.residual > (CLAMP * matching.size()).max(5.0 * matching.error));
            (
                strays.map(|found| found.reading).collect::<Vec<_>>(),
                outside.map(|found| found.reading).collect(),
            )
        };
        let (readings, on_clamps) = self.run(&|evidence| evidence.outliers += more, rejected)?;
        (!readings.is_empty()).then_some(Reason::Outliers { readings, on_clamps })
    }
}

fn loosen(evidence: &mut Evidence, factor: f64) {
    for touch in &mut evidence.touches {
        touch.error *= factor;
        if let Some(cone) = &mut touch.normal {
            cone.spread = Angle::new((cone.spread.radians() * factor.min(MOST_WIDENING)).min(WIDEST_NORMAL));
        }
    }
    evidence.paths_mut().for_each(|path| path.error *= factor);
    evidence.error *= factor;
}

fn reverse_normals(evidence: &mut Evidence) {
    evidence.touches.iter_mut().flat_map(|touch| &mut touch.normal).for_each(|cone| cone.axis = -cone.axis);
}

/// Multiplies the readings' positions, but not the stylus or the errors, and drops the prior.
fn spread_by(evidence: &mut Evidence, factor: f64) {
    evidence.touches.iter_mut().for_each(|touch| touch.position *= factor);
    evidence.paths_mut().for_each(|path| (path.end, path.length) = (path.end * factor, path.length * factor));
    evidence.prior = Prior::new();
}

/// Scales each axis by its factor, all of one size, and drops the prior.
fn transform(evidence: &mut Evidence, factors: Vector) {
    let (scale, signs) = (factors.x.abs(), factors.map(f64::signum));
    for touch in &mut evidence.touches {
        touch.position.coords.component_mul_assign(&factors);
        touch.error *= scale;
        touch
            .normal
            .iter_mut()
            .chain(&mut touch.facing)
            .for_each(|cone| cone.axis.component_mul_assign(&signs));
        if let Some(stem) = &mut touch.stem {
            stem.axis.component_mul_assign(&signs);
            (stem.radius, stem.length) = (stem.radius * scale, stem.length * scale);
        }
    }
    for path in evidence.paths_mut() {
        path.end.coords.component_mul_assign(&factors);
        path.along.component_mul_assign(&signs);
        (path.length, path.error) = (path.length * scale, path.error * scale);
        path.dropout.iter_mut().for_each(|beam| beam.nearest *= scale);
    }
    (evidence.stylus, evidence.error, evidence.prior) =
        (evidence.stylus * scale, evidence.error * scale, Prior::new());
}
