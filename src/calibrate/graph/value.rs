use std::ops::{Add, Mul, Neg, Sub};

/// An unknown or free number of a [`Graph`](super::Graph). Every use of it is the same number,
/// which is how several measurements share an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Parameter(pub(crate) usize);

/// A constant plus multiples of parameters, such as `width * 0.5 + 3.0`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Value {
    pub(crate) constant: f64,
    pub(crate) terms: Vec<(usize, f64)>,
}

impl Value {
    pub(crate) fn at(&self, values: &[f64]) -> f64 {
        self.terms.iter().fold(self.constant, |sum, &(index, factor)| sum + factor * values[index])
    }

    /// The number, if no parameter has a say in it.
    pub(crate) fn fixed(&self) -> Option<f64> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.fixed() == Some(0.0)
    }

    /// Adds `weight` times this value's derivative by each parameter to `gradient`.
    pub(crate) fn differentiate(&self, weight: f64, gradient: &mut [f64]) {
        for &(index, factor) in &self.terms {
            gradient[index] += weight * factor;
        }
    }
}

impl From<f64> for Value {
    fn from(constant: f64) -> Self {
        Self { constant, terms: Vec::new() }
    }
}

impl From<Parameter> for Value {
    fn from(parameter: Parameter) -> Self {
        Self { constant: 0.0, terms: vec![(parameter.0, 1.0)] }
    }
}

impl<T: Into<Self>> Add<T> for Value {
    type Output = Self;

    fn add(mut self, other: T) -> Self {
        let other: Self = other.into();
        self.constant += other.constant;
        for (index, factor) in other.terms {
            match self.terms.iter_mut().find(|term| term.0 == index) {
                Some(term) => term.1 += factor,
                None => self.terms.push((index, factor)),
            }
        }
        self.terms.retain(|term| term.1 != 0.0);
        self
    }
}

impl<T: Into<Self>> Sub<T> for Value {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        self.add(other.into().neg())
    }
}

impl Mul<f64> for Value {
    type Output = Self;

    fn mul(mut self, factor: f64) -> Self {
        self.constant *= factor;
        self.terms.iter_mut().for_each(|term| term.1 *= factor);
        self.terms.retain(|term| term.1 != 0.0);
        self
    }
}

impl Neg for Value {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<T: Into<Value>> Add<T> for Parameter {
    type Output = Value;

    fn add(self, other: T) -> Value {
        Value::from(self) + other
    }
}

impl<T: Into<Value>> Sub<T> for Parameter {
    type Output = Value;

    fn sub(self, other: T) -> Value {
        Value::from(self) - other
    }
}

impl Mul<f64> for Parameter {
    type Output = Value;

    fn mul(self, factor: f64) -> Value {
        Value::from(self) * factor
    }
}
