//! Expressions that are linear in the parameters, such as `width / 2 + 3` or `-90 deg`.

use crate::calibrate::Value;
use crate::error::within_limit;
use crate::{Error, Result};

/// The longest expression. This also bounds how deeply brackets can nest.
const MOST_BYTES: u64 = 200;

pub(super) fn evaluate(text: &str, lookup: &dyn Fn(&str) -> Result<Value>) -> Result<Value> {
    within_limit("bytes in an expression", text.len() as u64, MOST_BYTES)?;
    let mut parser = Parser { text, rest: text, lookup };
    let value = parser.sum()?;
    if parser.rest.trim().is_empty() { Ok(value) } else { Err(parser.unexpected()) }
}

fn in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

/// Whether an expression can refer to `name`.
pub(super) fn is_name(name: &str) -> bool {
    let starts_well = name.starts_with(|c: char| c.is_alphabetic() || c == '_');
    starts_well && name.chars().all(in_name) && !matches!(name, "pi" | "deg")
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    lookup: &'a dyn Fn(&str) -> Result<Value>,
}

impl Parser<'_> {
    fn take(&mut self, token: &str) -> bool {
        let after = self.rest.trim_start().strip_prefix(token);
        after.map(|after| self.rest = after).is_some()
    }

    fn refuse(&self, why: &str) -> Error {
        malformed!("the expression {:?} {why}", self.text)
    }

    fn unexpected(&self) -> Error {
        match self.rest.trim() {
            "" => self.refuse("ends too soon"),
            rest => self.refuse(&format!("cannot be read from {rest:?} on")),
        }
    }

    fn sum(&mut self) -> Result<Value> {
        let mut sum = self.product()?;
        loop {
            if self.take("+") {
                sum = sum + self.product()?;
            } else if self.take("-") {
                sum = sum - self.product()?;
            } else {
                return Ok(sum);
            }
        }
    }

    fn product(&mut self) -> Result<Value> {
        let mut product = self.factor()?;
        loop {
            product = if self.take("deg") {
                product * 1f64.to_radians()
            } else if self.take("*") {
                let factor = self.factor()?;
                match (product.fixed(), factor.fixed()) {
                    (_, Some(number)) => product * number,
                    (Some(number), _) => factor * number,
                    _ => return Err(self.refuse("multiplies two parameters, but must be linear")),
                }
            } else if self.take("/") {
                let divisor = self.factor()?.fixed().filter(|divisor| *divisor != 0.0);
                product * divisor.ok_or_else(|| self.refuse("divides by a parameter or by zero"))?.recip()
            } else {
                return Ok(product);
            };
        }
    }

    fn factor(&mut self) -> Result<Value> {
        if self.take("-") {
            return Ok(-self.factor()?);
        }
        if self.take("+") {
            return self.factor();
        }
        if self.take("(") {
            let inner = self.sum()?;
            return if self.take(")") { Ok(inner) } else { Err(self.unexpected()) };
        }
        self.rest = self.rest.trim_start();
        if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            let (number, used) =
                fast_float2::parse_partial::<f64, _>(self.rest).map_err(|_| self.unexpected())?;
            self.rest = &self.rest[used..];
            return Ok(number.into());
        }
        let (name, rest) = self.rest.split_at(self.rest.find(|c| !in_name(c)).unwrap_or(self.rest.len()));
        let value = match name {
            "" => return Err(self.unexpected()),
            "pi" => std::f64::consts::PI.into(),
            _ => (self.lookup)(name)?,
        };
        self.rest = rest;
        Ok(value)
    }
}
