//! A drawing's limits, and what the measured features prove of them.

use std::fmt;

use crate::error::positive;
use crate::geometry::{Point, finite_point, require};
use crate::model::{Feature, Model};
use crate::recognize::{MeasuredFeature, Report};
use crate::{Error, Result};

/// The faces of a width must be drawn parallel to within this sine.
const PARALLEL: f64 = 1e-3;
/// A report's feature is the one that is meant if it is drawn within this share of the diagonal of it.
const SAME: f64 = 1e-6;

/// Limits on the diameters, positions and widths of a part's features. Each feature is named by a point of the
/// model that lies on it.
///
/// [`Localizer::with_checklist`](crate::Localizer::with_checklist) has them measured, and [`judge`](Self::judge)
/// holds the report against them. [`read_checklist`](crate::io::read_checklist) reads them from a file.
#[derive(Clone, Debug, Default)]
pub struct Checklist {
    items: Vec<Item>,
}

#[derive(Clone, Debug)]
struct Item {
    name: String,
    quantity: Quantity,
    /// Two for a width, and otherwise one.
    points: Vec<Point>,
    limits: [f64; 2],
}

/// What a limit is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Quantity {
    /// That of a bore or a boss.
    Diameter,
    /// Twice the distance of an axis or a plane from where it is drawn, at its point and in the datums' frame.
    Position,
    /// The distance from a point of one face to the opposite point of another, as a micrometer takes it.
    Width,
}

/// What is proved of a quantity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Verdict {
    /// It is within its limits.
    Pass,
    /// It is outside them.
    Fail,
    /// Neither is proved.
    Undecided,
}

/// One limit of a [`Checklist`], held against a part.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Check {
    /// As the checklist has it.
    pub name: String,
    /// What is measured.
    pub quantity: Quantity,
    /// Its value on the model.
    pub nominal: f64,
    /// The least and the most that it may be.
    pub limits: [f64; 2],
    /// Its value on the part, and the most that this can be off. `None` if it was not measured.
    pub measured: Option<(f64, f64)>,
    /// What that proves.
    pub verdict: Verdict,
    /// Why it is undecided, if it is.
    pub reason: Option<String>,
}

/// A feature that is to be measured.
pub(super) struct Wanted {
    /// It lies on the feature.
    pub point: Point,
    /// In the model's coordinates, with its centre where it is to be measured.
    pub drawn: Feature,
}

impl Checklist {
    /// No limits yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The bore or boss at this point must have a diameter within these limits.
    ///
    /// # Errors
    /// If the point is not finite, or the limits are not in rising order from zero. The upper one may be infinite.
    pub fn with_diameter(self, name: impl Into<String>, at: Point, limits: [f64; 2]) -> Result<Self> {
        self.with(Item { name: name.into(), quantity: Quantity::Diameter, points: vec![at], limits })
    }

    /// The feature's axis or plane must lie, at this point, in a zone of this diameter or width about the drawn one.
    ///
    /// # Errors
    /// If the point is not finite, or the zone is not above zero.
    pub fn with_position(self, name: impl Into<String>, at: Point, zone: f64) -> Result<Self> {
        let name = name.into();
        let limits = [0.0, positive(&format!("the position of `{name}`"), zone)?];
        self.with(Item { name, quantity: Quantity::Position, points: vec![at], limits })
    }

    /// The face at the first point must be, there, this far from the parallel face that the second is on, or from its
    /// plane. That makes a thickness, a slot's width or a pocket's depth.
    ///
    /// # Errors
    /// As for [`with_diameter`](Self::with_diameter).
    pub fn with_width(self, name: impl Into<String>, between: [Point; 2], limits: [f64; 2]) -> Result<Self> {
        self.with(Item { name: name.into(), quantity: Quantity::Width, points: between.into(), limits })
    }

    /// Holds each limit against the report's [features](Report::features), in order. Unless the part is located,
    /// all are undecided.
    ///
    /// # Errors
    /// If there is not exactly one model, or a point is on no feature of it that has the quantity.
    pub fn judge(&self, report: &Report) -> Result<Vec<Check>> {
        let doubt = report.require_located().err().map(|error| error.to_string());
        self.judge_features(&report.models, report.features(), doubt.as_deref())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// With a `doubt` of the whole report, nothing is proved.
    pub(crate) fn judge_features(
        &self,
        models: &[Model],
        features: &[MeasuredFeature],
        doubt: Option<&str>,
    ) -> Result<Vec<Check>> {
        let [model] = models else {
            return Err(Error::invalid("the number of models", models.len(), "1 for limits"));
        };
        self.items.iter().map(|item| item.judge(model, features, doubt)).collect()
    }

    pub(super) fn wanted(&self, model: &Model) -> Result<Vec<Wanted>> {
        let of_items = self.items.iter().map(|item| item.wanted(model)).collect::<Result<Vec<_>>>()?;
        Ok(of_items.into_iter().flatten().collect())
    }

    fn with(mut self, item: Item) -> Result<Self> {
        let Item { name, quantity, points, limits: [low, high] } = &item;
        for point in points {
            finite_point(&format!("`{name}`"), *point)?;
        }
        let (what, limits) = (format!("the {quantity} of `{name}`"), format!("[{low}, {high}]"));
        require(0.0 <= *low && low < high, what, limits, "the least and then the most that it may be")?;
        self.items.push(item);
        Ok(self)
    }
}

impl Wanted {
    fn at(model: &Model, what: &str, point: Point) -> Result<Self> {
        let shape = model.feature_at(what, point)?.shape();
        let drawn = Feature { centre: shape.centre + model.bounds().centre().coords, ..shape };
        Ok(Self { point, drawn: drawn.level_with(&point) })
    }

    pub fn is(&self, other: &Feature, model: &Model) -> bool {
        let (own, near) = (self.drawn, SAME * model.diagonal());
        own.kind == other.kind
            && (own.centre - other.centre).norm() <= near
            && (*own.direction - *other.direction).norm() <= SAME
            && (own.diameter.unwrap_or(0.0) - other.diameter.unwrap_or(0.0)).abs() <= near
    }
}

impl Item {
    fn wanted(&self, model: &Model) -> Result<Vec<Wanted>> {
        let (name, quantity) = (format!("`{}`", self.name), self.quantity);
        let mut wanted =
            self.points.iter().map(|&point| Wanted::at(model, &name, point)).collect::<Result<Vec<_>>>()?;
        let refuse = |why: String| Err(Error::Conflict(format!("{name} has no {quantity}, as {why}")));
        match &mut wanted[..] {
            [Wanted { drawn, .. }] if quantity == Quantity::Diameter && drawn.diameter.is_none() => {
                return refuse(format!("it is {drawn}"));
            }
            [Wanted { drawn: first, .. }, Wanted { drawn: second, .. }] => {
                let are_planes = first.diameter.is_none() && second.diameter.is_none();
                if !are_planes || first.direction.cross(&second.direction).norm() > PARALLEL {
                    return refuse(format!("{first} and {second} are not parallel planes"));
                }
                // The second is measured at the foot of the first's point, so that its lean does not count.
                *second = second.level_with(&first.centre);
                if (first.centre - second.centre).norm() <= SAME * model.diagonal() {
                    return refuse("its two points are in one plane".into());
                }
            }
            _ => {}
        }
        Ok(wanted)
    }

    fn judge(&self, model: &Model, features: &[MeasuredFeature], doubt: Option<&str>) -> Result<Check> {
        let wanted = self.wanted(model)?;
        let find = |wanted: &Wanted| features.iter().find(|found| wanted.is(&found.drawn, model));
        let found: Option<Vec<&MeasuredFeature>> = wanted.iter().map(find).collect();
        let touched = found.as_deref().filter(|found| found.iter().copied().all(is_touched));
        let measured = touched.and_then(|found| match self.quantity {
            Quantity::Diameter => found[0].feature.diameter.zip(found[0].diameter_bound),
            Quantity::Position => Some(position(found[0])),
            Quantity::Width => Some(width([found[0], found[1]])),
        });
        let (verdict, reason) = match (doubt, measured) {
            (Some(doubt), _) => (Verdict::Undecided, Some(doubt)),
            (None, Some((value, bound))) => self.verdict(value, bound),
            (None, None) if found.is_some() => (Verdict::Undecided, Some("too few contacts are on it")),
            (None, None) => (Verdict::Undecided, Some("the report does not measure it")),
        };
        let nominal = match self.quantity {
            Quantity::Diameter => wanted[0].drawn.diameter.unwrap_or_default(),
            Quantity::Position => 0.0,
            Quantity::Width => (wanted[0].drawn.centre - wanted[1].drawn.centre).norm(),
        };
        let Self { quantity, limits, .. } = *self;
        let (name, reason) = (self.name.clone(), reason.map(String::from));
        Ok(Check { name, quantity, nominal, limits, measured, verdict, reason })
    }

    fn verdict(&self, value: f64, bound: f64) -> (Verdict, Option<&'static str>) {
        let ([low, high], least, most) = (self.limits, (value - bound).max(0.0), value + bound);
        if low <= least && most <= high {
            (Verdict::Pass, None)
        } else if most < low || high < least {
            (Verdict::Fail, None)
        } else {
            (Verdict::Undecided, Some("a limit is within its bound"))
        }
    }
}

/// With fewer contacts, a feature's bounds only repeat the surface error that was promised.
fn is_touched(measured: &MeasuredFeature) -> bool {
    measured.contacts >= if measured.feature.diameter.is_some() { 3 } else { 1 }
}

fn off_drawn(measured: &MeasuredFeature) -> f64 {
    (measured.in_frame - measured.drawn.centre).norm()
}

fn position(measured: &MeasuredFeature) -> (f64, f64) {
    let distance = off_drawn(measured);
    let of_lean = distance * measured.direction_bound.powi(2) / 2.0;
    (2.0 * distance, 2.0 * (measured.in_frame_bound + of_lean))
}

/// The frame only says where the width is taken. Its error slides each end along its face, which changes the width
/// only as far as that face is not square to it.
fn width(ends: [&MeasuredFeature; 2]) -> (f64, f64) {
    let apart = ends[0].feature.centre - ends[1].feature.centre;
    let (value, mut bound, mut slides) = (apart.norm(), 0.0, 0.0);
    for end in ends {
        let slide = end.in_frame_bound + (off_drawn(end) + end.in_frame_bound) * end.direction_bound;
        let lean = end.feature.direction.cross(&apart).norm() / value + end.direction_bound;
        bound += end.centre_bound + slide * lean;
        slides += slide;
    }
    (value, bound + slides * slides / (2.0 * value))
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Diameter => "diameter",
            Self::Position => "position",
            Self::Width => "width",
        })
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Undecided => "undecided",
        })
    }
}
