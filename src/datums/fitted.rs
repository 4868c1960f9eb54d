//! One feature as it is made: the least-squares plane or cylinder of its contacts, and equations that bound its error.
//!
//! The unknowns are changes from that fit, along two `sides` of its direction. The first two lean the direction. A
//! plane then has its shift. A cylinder has two shifts, and the change of the squared distance from its axis to the
//! ball, over twice that distance. In those the equations are exact but for the lean, however far the fit is off.

use nalgebra::{DMatrix, DVector};

use super::Named;
use crate::geometry::{Direction, Point, Pose, Vector};
use crate::model::{Feature, FeatureKind};
use crate::recognize::Cover;
use crate::recognize::measure::{BALL, Equation, Equations, Feasible, Source};

const FITTING_STEPS: usize = 6;
/// What the equations leave out depends on the bounds that they give, so those are tightened so many times.
const TIGHTENINGS: usize = 8;
/// What the drawing says of a feature is only first order, and is loosened by this factor for the rest.
const LOOSENED: f64 = 1.15;
/// Two of the first so many contacts are on one side of a cylinder if they are within this share of its radius, seen along it.
const MOST_PAIRED: usize = 24;
const SAME_SIDE: f64 = 0.2;

/// A contact that is proved to be on the feature.
#[derive(Clone, Copy)]
pub(super) struct OnFeature {
    pub reading: usize,
    pub centre: Point,
    pub error: f64,
}

/// What is known of a feature without its contacts.
pub(super) struct Expected<'a> {
    pub named: &'a Named,
    pub cover: &'a Cover<'a>,
    pub world_from_body: Pose,
    pub surface_error: f64,
    pub stylus: f64,
}

#[derive(Clone)]
pub(super) struct Fitted {
    /// In the world.
    pub shape: Feature,
    sides: [Vector; 2],
    stylus: f64,
    pub contacts: Vec<OnFeature>,
    pub equations: Equations,
    pub feasible: Feasible,
    pub doubt: Doubt,
    /// The equations and the doubt that owe nothing to its contacts.
    untouched: (Vec<Equation>, Doubt),
}

/// The most that a fit is off.
#[derive(Clone, Copy, Default)]
pub(super) struct Doubt {
    leans: [f64; 2],
    /// Of a cylinder's axis at its centre, and of its radius.
    shift: f64,
    pub radius: f64,
}

impl Doubt {
    pub fn lean(&self) -> f64 {
        self.leans[0].hypot(self.leans[1])
    }
}

impl Fitted {
    pub fn new(expected: &Expected, contacts: Vec<OnFeature>) -> Self {
        let (drawn, pose) = (expected.named.shape, expected.world_from_body);
        let mut fit = Self {
            shape: Feature { centre: pose * drawn.centre, direction: pose * drawn.direction, ..drawn },
            sides: expected.named.sides.map(|side| pose * side),
            stylus: expected.stylus,
            contacts,
            equations: Equations(Vec::new()),
            feasible: Feasible::default(),
            doubt: Doubt::default(),
            untouched: Default::default(),
        };
        for _ in 0..FITTING_STEPS {
            fit.equations = fit.with_contacts(fit.as_drawn(expected).0);
            let Some(step) = fit.equations.step(&DVector::zeros(fit.unknowns())) else { break };
            fit.apply(&step);
        }
        fit.untouched = fit.as_drawn(expected);
        fit.bounded()
    }

    /// The same fit, with only what the other contacts prove of it.
    pub fn without(&self, readings: &[usize]) -> Self {
        let contacts = self.contacts.iter().copied().filter(|contact| !readings.contains(&contact.reading));
        Self { contacts: contacts.collect(), ..self.clone() }.bounded()
    }

    fn bounded(mut self) -> Self {
        self.doubt = self.untouched.1;
        for _ in 0..TIGHTENINGS {
            self.equations = self.with_contacts(self.untouched.0.clone());
            self.feasible = self.feasible();
            if self.feasible.is_empty() {
                break;
            }
            self.tighten();
        }
        self
    }

    fn unknowns(&self) -> usize {
        if self.shape.diameter.is_some() { 5 } else { 3 }
    }

    fn rate(&self, rates: &[f64]) -> DVector<f64> {
        DVector::from_fn(self.unknowns(), |k, _| rates.get(k).copied().unwrap_or(0.0))
    }

    fn across(&self, vector: &Vector) -> [f64; 2] {
        self.sides.map(|side| side.dot(vector))
    }

    /// How far a touching ball's centre is from the plane or the axis.
    pub fn stand_off(&self) -> f64 {
        let radius = self.shape.diameter.unwrap_or(0.0) / 2.0;
        if self.shape.kind == FeatureKind::Bore { radius - self.stylus } else { radius + self.stylus }
    }

    /// How each unknown leans the direction along a vector.
    pub fn leans(&self, along: &Vector) -> DVector<f64> {
        self.rate(&self.across(along))
    }

    /// How each moves the plane or the axis along a vector, beside a point.
    pub fn moves(&self, point: &Point, along: &Vector) -> DVector<f64> {
        let (offset, direction) = (point - self.shape.centre, self.shape.direction);
        if self.shape.diameter.is_none() {
            let [x, y] = self.across(&offset);
            return self.rate(&[-x, -y, 1.0]) * direction.dot(along);
        }
        let ([x, y], level) = (self.across(along), direction.dot(&offset));
        self.rate(&[level * x, level * y, x, y])
    }

    /// How each grows the radius; not at all for a plane.
    pub fn grows(&self) -> DVector<f64> {
        self.rate(&[0.0, 0.0, 0.0, 0.0, 1.0])
    }

    /// The rate of the equation that a ball with this centre gives.
    pub fn rate_of_ball(&self, centre: &Point) -> DVector<f64> {
        match self.shape.diameter {
            None => self.moves(centre, &self.shape.direction),
            Some(_) => self.moves(centre, &(self.outward(centre) / self.stand_off())) + self.grows(),
        }
    }

    /// From the plane or the axis to a point.
    pub fn outward(&self, point: &Point) -> Vector {
        point - self.shape.level_with(point).centre
    }

    /// The covariance of the unknowns, from the probe's errors.
    pub fn covariance(&self) -> DMatrix<f64> {
        self.equations.inverse(|equation| BALL / (equation.bound - equation.bend).powi(2))
    }

    fn apply(&mut self, step: &DVector<f64>) {
        let ([u, v], direction) = (self.sides, *self.shape.direction);
        match self.shape.diameter {
            None => self.shape.centre += direction * step[2],
            Some(diameter) => {
                let (old, shift) = (self.stand_off(), u * step[2] + v * step[3]);
                let new =
                    (old * old + 2.0 * old * step[4] + shift.norm_squared()).max(old * old / 4.0).sqrt();
                (self.shape.centre, self.shape.diameter) =
                    (self.shape.centre + shift, Some(diameter + 2.0 * (new - old)));
            }
        }
        self.shape.direction = Direction::new_normalize(direction + u * step[0] + v * step[1]);
        let first = v.cross(&self.shape.direction).normalize();
        self.sides = [first, self.shape.direction.cross(&first)];
    }

    fn tighten(&mut self) {
        let unknown =
            |k: usize| self.feasible.bound(&DVector::from_fn(self.unknowns(), |row, _| f64::from(row == k)));
        let mut doubt = Doubt { leans: [0, 1].map(|k| unknown(k).min(self.doubt.leans[k])), ..self.doubt };
        if self.shape.diameter.is_some() {
            doubt.shift = doubt.shift.min(unknown(2).hypot(unknown(3)));
            doubt.radius = doubt.radius.min(unknown(4) + self.squares(&doubt));
        }
        self.doubt = doubt;
    }

    /// The most by which a cylinder's last unknown differs from the change of its radius.
    fn squares(&self, doubt: &Doubt) -> f64 {
        doubt.shift.max(doubt.radius).powi(2) / (2.0 * self.stand_off())
    }

    /// The equations of a feature that is within the surface error of the drawn one, at some pose that fits, and the
    /// doubt that they leave.
    fn as_drawn(&self, expected: &Expected) -> (Vec<Equation>, Doubt) {
        let Expected { named, cover, world_from_body, surface_error, .. } = *expected;
        let (drawn, direction) = (named.shape, *self.shape.direction);
        let equation = |rate, [low, high]: [f64; 2], play: f64| {
            let bound = LOOSENED * ((high - low) / 2.0 + play) + f64::EPSILON;
            Equation { source: Source::Deviation, rate, gap: (low + high) / 2.0, bound, bend: 0.0 }
        };
        let place = |along: &Vector, play: f64| {
            let range =
                cover.range(&drawn.centre, along).map(|end| end - along.dot(&self.shape.centre.coords));
            equation(self.moves(&self.shape.centre, along), range, play)
        };
        let most = |equation: &Equation| equation.gap.abs() + equation.bound;
        let Some((diameter, fitted)) = drawn.diameter.zip(self.shape.diameter) else {
            let lean = |side: Vector| {
                let [first, last] = named.ends(&side);
                let rate = -self.leans(&(world_from_body * (last - first)));
                equation(rate, cover.range_of_vector(&(last - first), &direction), 2.0 * surface_error)
            };
            // The diagonals too, since the ends along both sides may be the same two corners.
            let [long, wide] = named.sides.map(|side| {
                let [first, last] = named.ends(&side);
                side / side.dot(&(last - first))
            });
            let leans = [long, wide, long + wide, long - wide].map(lean);
            let equations = leans.into_iter().chain([place(&direction, surface_error)]).collect();
            return (equations, Doubt { leans: [1.0; 2], ..Doubt::default() });
        };
        // The less far a cylinder goes round, the more a change of its radius can hide a shift.
        let play = 2.0 * surface_error / (1.0 - (named.sweep / 2.0).cos());
        let lean_play = (2.0 * play / named.length).min(1.0);
        let axis = *drawn.direction * (world_from_body * drawn.direction).dot(&direction).signum();
        let length = named.length.max(diameter);
        let leans = self.sides.map(|side| {
            let range = cover.range_of_vector(&(axis * length), &side).map(|end| end / length);
            equation(self.leans(&side), range, lean_play)
        });
        let places = self.sides.map(|side| place(&side, play));
        let radius = (diameter - fitted).abs() / 2.0 + LOOSENED * play;
        let doubt = Doubt {
            leans: leans.each_ref().map(most),
            shift: most(&places[0]).hypot(most(&places[1])),
            radius,
        };
        let size = equation(self.grows(), [(diameter - fitted) / 2.0; 2], play + self.squares(&doubt));
        (leans.into_iter().chain(places).chain([size]).collect(), doubt)
    }

    /// A contact's equation, but for one thing: a lean makes the ball seem to stand farther off. The second value
    /// is the most that the lean moves the ball along the feature's direction, which gives that.
    fn equation(&self, &OnFeature { reading, centre, error }: &OnFeature) -> (Equation, f64) {
        let (stand_off, lean, out) = (self.stand_off(), self.doubt.lean(), self.outward(&centre));
        let level = self.shape.direction.dot(&(centre - self.shape.centre));
        let (gap, bend, slant) = if self.shape.diameter.is_none() {
            (level - stand_off, error * lean * lean / 2.0, stand_off * lean)
        } else {
            let (swing, [x, y]) = (level.abs() * lean, self.across(&out).map(f64::abs));
            let squares =
                swing * (2.0 * self.doubt.shift + swing) + error * (2.0 * self.doubt.radius + error);
            let slant = x * self.doubt.leans[0] + y * self.doubt.leans[1] + (self.doubt.shift + swing) * lean;
            (
                (out.norm_squared() - stand_off * stand_off) / (2.0 * stand_off),
                squares / (2.0 * stand_off),
                slant,
            )
        };
        let rate = self.rate_of_ball(&centre);
        (Equation { source: Source::Position(reading), rate, gap, bound: error + bend, bend }, slant)
    }

    /// Adds an equation for each contact, whose bound allows for all that the lean can add.
    fn with_contacts(&self, mut equations: Vec<Equation>) -> Equations {
        for (own, slant) in self.contacts.iter().map(|contact| self.equation(contact)) {
            let half = if slant > 0.0 { slant * slant / (4.0 * self.stand_off()) } else { 0.0 };
            equations.push(Equation {
                gap: own.gap - half,
                bound: own.bound + half,
                bend: own.bend + half,
                ..own
            });
        }
        Equations(equations)
    }

    /// A lean adds nearly the same to two contacts on one side of a cylinder, so their difference measures it while
    /// it is still too uncertain for the contacts by themselves to.
    fn feasible(&self) -> Feasible {
        let (mut equations, lean) = (self.equations.clone(), self.doubt.lean());
        let paired = if self.shape.diameter.is_some() { self.contacts.len().min(MOST_PAIRED) } else { 0 };
        for (number, first) in self.contacts[..paired].iter().enumerate() {
            for second in &self.contacts[..number] {
                let aside = (self.outward(&first.centre) - self.outward(&second.centre)).norm();
                if aside < SAME_SIDE * self.stand_off() {
                    let [(a, slant), (b, other)] = [first, second].map(|contact| self.equation(contact));
                    let apart = (aside + (first.centre - second.centre).norm() * lean) * lean;
                    let bound = a.bound + b.bound + apart * (slant + other) / (2.0 * self.stand_off());
                    equations.0.push(Equation { rate: &a.rate - b.rate, gap: a.gap - b.gap, bound, ..a });
                }
            }
        }
        Feasible::of(&equations)
    }
}
