//! Turning a file's small pieces into numbers, distributions and links, with lines on errors.

use rustc_hash::FxHashMap;
use toml::Spanned;

use super::Lines;
use super::expression::{evaluate, is_name};
use super::spec::{self, ByName, Law, Number, Numbers, Scalar};
use crate::bayes::Distribution;
use crate::calibrate::{Axis, Link, Value};
use crate::geometry::{Rotation, require};
use crate::{Error, Pose, Result, Vector};

pub(super) struct Reader {
    lines: Lines,
    names: FxHashMap<String, Value>,
}

/// A table's entries in the order in which the file has them.
pub(super) fn in_order<T>(table: &ByName<T>) -> Vec<(&String, &Spanned<T>)> {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(_, entry)| entry.span().start);
    entries
}

fn axis_named(name: &str) -> Result<Axis> {
    let axis = Axis::ALL.into_iter().find(|axis| axis.name() == name);
    axis.ok_or_else(|| Error::invalid("an axis", format!("`{name}`"), "x, y, z, rx, ry or rz"))
}

impl Reader {
    pub fn new(lines: Lines) -> Self {
        Self { lines, names: FxHashMap::default() }
    }

    pub fn line<T>(&self, item: &Spanned<T>) -> usize {
        self.lines.at(item.span().start)
    }

    /// Runs `read` on an item, and puts the item's line on any error.
    pub fn at<'a, T, R>(&self, item: &'a Spanned<T>, read: impl FnOnce(&'a T) -> Result<R>) -> Result<R> {
        read(item.get_ref()).map_err(|error| error.at_line(self.line(item)))
    }

    pub fn define(&mut self, name: &str, value: Value) -> Result<()> {
        let is_new = is_name(name) && self.names.insert(name.to_owned(), value).is_none();
        let expected = "used once, made of letters, digits, `_` and `.`, and not `pi` or `deg`";
        require(is_new, "a parameter's name", format_args!("{name:?}"), expected)
    }

    fn scalar(&self, scalar: &Scalar) -> Result<Value> {
        let lookup =
            |name: &str| self.names.get(name).cloned().ok_or_else(|| Error::unknown("parameter", name));
        match scalar {
            Scalar::Number(number) => Ok((*number).into()),
            Scalar::Expression(text) => evaluate(text, &lookup),
        }
    }

    fn fixed(&self, key: &str, scalar: &Scalar) -> Result<f64> {
        let not_fixed = || malformed!("`{key}` must be a fixed number, and cannot use a parameter");
        let number = self.scalar(scalar)?.fixed().ok_or_else(not_fixed)?;
        require(number.is_finite(), format_args!("`{key}`"), number, "finite").map(|()| number)
    }

    pub fn value(&self, number: &Number) -> Result<Value> {
        self.at(number, |scalar| self.scalar(scalar))
    }

    pub fn number(&self, key: &str, number: &Number) -> Result<f64> {
        self.at(number, |scalar| self.fixed(key, scalar))
    }

    pub fn list(&self, key: &str, numbers: &Numbers) -> Result<Vec<f64>> {
        self.at(numbers, |scalars| scalars.iter().map(|scalar| self.fixed(key, scalar)).collect())
    }

    pub fn numbers<const N: usize>(&self, key: &str, numbers: &Numbers) -> Result<[f64; N]> {
        self.at(numbers, |_| exactly(key, self.list(key, numbers)?))
    }

    pub fn place(&self, key: &str, numbers: &Numbers) -> Result<[Value; 3]> {
        self.at(numbers, |scalars| {
            exactly(key, scalars.iter().map(|s| self.scalar(s)).collect::<Result<_>>()?)
        })
    }

    pub fn pose(&self, keys: [&str; 2], xyz: Option<&Numbers>, rpy: Option<&Numbers>) -> Result<Pose> {
        let read = |key, numbers: Option<&Numbers>| {
            numbers.map_or(Ok([0.0; 3]), |numbers| self.numbers(key, numbers))
        };
        let (xyz, [roll, pitch, yaw]) = (read(keys[0], xyz)?, read(keys[1], rpy)?);
        Ok(Pose::from_parts(Vector::from(xyz).into(), Rotation::from_euler_angles(roll, pitch, yaw)))
    }

    /// The distribution of an error, which has no `start`.
    pub fn error(&self, key: &str, law: &Spanned<Law>) -> Result<Distribution> {
        match &law.get_ref().start {
            Some(start) => self.at(start, |_| Err(malformed!("`{key}` cannot have a `start`"))),
            None => self.distribution(key, law),
        }
    }

    pub fn distribution(&self, key: &str, law: &Spanned<Law>) -> Result<Distribution> {
        let name_the_key = |error| match error {
            Error::InvalidValue { what, value, expected } => {
                Error::invalid(&format!("in `{key}`, {what}"), value, &expected)
            }
            other => other,
        };
        let made = |kind, numbers, make: fn(f64, f64) -> Result<Distribution>| {
            let [first, second] = self.numbers(kind, numbers)?;
            self.at(numbers, |_| make(first, second).map_err(name_the_key))
        };
        self.at(law, |law| match (&law.normal, &law.uniform, &law.one_sided, &law.table) {
            (Some(numbers), None, None, None) => made("normal", numbers, Distribution::normal),
            (None, Some(numbers), None, None) => made("uniform", numbers, Distribution::uniform),
            (None, None, Some(numbers), None) => made("one_sided", numbers, Distribution::one_sided),
            (None, None, None, Some(rows)) => self.table(rows).map_err(name_the_key),
            _ => Err(malformed!("`{key}` needs exactly one of `normal`, `uniform`, `one_sided` and `table`")),
        })
    }

    /// A density that runs straight from one point of a table to the next.
    fn table(&self, rows: &[Numbers]) -> Result<Distribution> {
        let points = rows.iter().map(|row| self.numbers("table", row)).collect::<Result<Vec<[f64; 2]>>>()?;
        let is_rising = points.len() >= 2 && points.is_sorted_by(|a, b| a[0] < b[0]);
        let is_density = is_rising && points.iter().all(|point| point[1] >= 0.0);
        let expected = "two or more [value, density] pairs, with rising values and no negative density";
        require(is_density, "`table`", "not a density", expected)?;
        Distribution::custom(points[0][0], points[points.len() - 1][0], move |x| {
            let next = points.partition_point(|point| point[0] <= x).clamp(1, points.len() - 1);
            let ([x0, y0], [x1, y1]) = (points[next - 1], points[next]);
            let share = (x - x0) / (x1 - x0);
            y0 * (1.0 - share) + y1 * share
        })
    }

    pub fn link(&self, frame: &spec::Frame) -> Result<Link> {
        let place =
            |key, numbers: Option<&Numbers>| numbers.map(|numbers| self.place(key, numbers)).transpose();
        let values = [place("xyz", frame.xyz.as_ref())?, place("rpy", frame.rpy.as_ref())?];
        let mut link = Link::new();
        for (axis, value) in Axis::ALL.into_iter().zip(values.into_iter().flat_map(Option::unwrap_or_default))
        {
            link = link.with(axis, value);
        }
        // The errors of single axes come last, and so override those of all three.
        let (groups, singles): (Vec<_>, Vec<_>) =
            frame.error.iter().partition(|(key, _)| matches!(key.as_str(), "xyz" | "rpy"));
        for (key, law) in groups.into_iter().chain(singles) {
            let axes = match key.as_str() {
                "xyz" => Axis::SLIDES.to_vec(),
                "rpy" => Axis::TURNS.to_vec(),
                name => vec![self.at(law, |_| axis_named(name))?],
            };
            let error = self.error(&format!("error.{key}"), law)?;
            link = axes.into_iter().fold(link, |link, axis| link.with_error(axis, error.clone()));
        }
        for name in &frame.open {
            link = link.with_open(self.at(name, |name| axis_named(name))?);
        }
        Ok(link)
    }
}

pub(super) fn exactly<T, const N: usize>(key: &str, items: Vec<T>) -> Result<[T; N]> {
    let what = || format!("the number of entries in `{key}`");
    items.try_into().map_err(|items: Vec<T>| Error::invalid(&what(), items.len(), &N.to_string()))
}
