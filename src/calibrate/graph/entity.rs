//! Entities: frames with a shape. Their sizes may be parameters, but their directions are fixed.

use nalgebra::Translation3;

use super::{Axis, Frame, Graph, Step, Tie, Value};
use crate::error::{non_negative, within_limit};
use crate::geometry::{Rotation, across, direction};
use crate::{Error, Pose, Result, Vector};

const MOST_CORNERS: u64 = 64;
/// How far, as a share of its size, a corner may lie off its face: room for rounded coordinates.
const FLATNESS: f64 = 1e-4;

/// A shape about its own frame.
#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// A sphere, or with no radius a vertex.
    Ball { radius: Value },
    /// A cylinder along x, or with no radius an edge.
    Rod { half_length: Value, radius: Value },
    /// A polygon facing +z, or with no outline the whole plane.
    Face { outline: Vec<[Value; 2]> },
}

impl Shape {
    pub const ORIGIN: Self = Self::Ball { radius: Value { constant: 0.0, terms: Vec::new() } };

    pub fn radius(&self) -> Value {
        match self {
            Self::Ball { radius } | Self::Rod { radius, .. } => radius.clone(),
            Self::Face { .. } => Value::default(),
        }
    }

    /// The centre, the ends or the corners, in the x-y plane of the shape's frame.
    pub fn corners(&self) -> Vec<[Value; 2]> {
        match self {
            Self::Ball { .. } => vec![Default::default()],
            Self::Rod { half_length, .. } => {
                [-1.0, 1.0].map(|end| [half_length.clone() * end, Value::default()]).to_vec()
            }
            Self::Face { outline } => outline.clone(),
        }
    }
}

type Place = [Value; 3];

fn along(place: &Place, axis: &Vector) -> Value {
    (0..3).fold(Value::default(), |sum, i| sum + place[i].clone() * axis[i])
}

fn middle(places: &[Place]) -> Place {
    let share = 1.0 / places.len() as f64;
    std::array::from_fn(|i| places.iter().fold(Value::default(), |sum, place| sum + place[i].clone() * share))
}

fn between(from: &Place, to: &Place) -> Place {
    std::array::from_fn(|i| to[i].clone() - from[i].clone())
}

impl Graph {
    /// Adds a point of `part`.
    ///
    /// # Errors
    /// If the name is taken or a number is not finite.
    pub fn vertex(&mut self, name: &str, part: Frame, at: [impl Into<Value>; 3]) -> Result<Frame> {
        self.sphere(name, part, at, 0.0)
    }

    /// Adds a sphere, such as a stylus ball.
    ///
    /// # Errors
    /// If the name is taken, a number is not finite or the radius is negative.
    pub fn sphere(
        &mut self,
        name: &str,
        part: Frame,
        centre: [impl Into<Value>; 3],
        radius: impl Into<Value>,
    ) -> Result<Frame> {
        let (centre, radius) = (self.place(centre)?, self.radius(radius.into())?);
        self.add_entity(name, part, centre, [Vector::x(), Vector::y(), Vector::z()], Shape::Ball { radius })
    }

    /// Adds a straight edge.
    ///
    /// # Errors
    /// As for [`cylinder`](Self::cylinder).
    pub fn edge(&mut self, name: &str, part: Frame, ends: [[impl Into<Value>; 3]; 2]) -> Result<Frame> {
        self.cylinder(name, part, ends, 0.0)
    }

    /// Adds a cylinder, by the ends of its axis.
    ///
    /// # Errors
    /// If the name is taken, the ends coincide, a parameter would turn the axis, or the radius is
    /// negative.
    pub fn cylinder(
        &mut self,
        name: &str,
        part: Frame,
        [from, to]: [[impl Into<Value>; 3]; 2],
        radius: impl Into<Value>,
    ) -> Result<Frame> {
        let (ends, radius) = ([self.place(from)?, self.place(to)?], self.radius(radius.into())?);
        let span = between(&ends[0], &ends[1]);
        let x = *direction(&format!("the axis of `{name}`"), self.first_place(&span))?;
        let [y, z] = across(&x);
        let length = self.first_place(&span).norm();
        if !(self.stays_zero(&along(&span, &y), length) && self.stays_zero(&along(&span, &z), length)) {
            let advice = "put it on a frame whose angles are parameters";
            return Err(Error::Unsolvable(format!("a parameter turns `{name}`: {advice}")));
        }
        let shape = Shape::Rod { half_length: along(&span, &x) * 0.5, radius };
        self.add_entity(name, part, middle(&ends), [x, y, z], shape)
    }

    /// Adds a flat polygon, convex or not, with its corners anticlockwise as seen from outside.
    ///
    /// # Errors
    /// If the name is taken, there are not 3 to 64 corners, they enclose no area, or they do not
    /// stay in one plane of fixed direction.
    pub fn face<V: Into<Value>>(
        &mut self,
        name: &str,
        part: Frame,
        corners: impl IntoIterator<Item = [V; 3]>,
    ) -> Result<Frame> {
        let corners = corners.into_iter().map(|corner| self.place(corner)).collect::<Result<Vec<_>>>()?;
        within_limit("corners of a face", corners.len() as u64, MOST_CORNERS)?;
        let centre = self.place(middle(&corners))?;
        let spokes: Vec<Place> = corners.iter().map(|corner| between(&centre, corner)).collect();
        let first: Vec<Vector> = spokes.iter().map(|spoke| self.first_place(spoke)).collect();
        let area: Vector = first.iter().zip(first.iter().cycle().skip(1)).map(|(a, b)| a.cross(b)).sum();
        let size = first.iter().map(Vector::norm).fold(0.0, f64::max);
        if area.norm() <= 1e-12 * size * size {
            return Err(Error::Unsolvable(format!("the corners of the face `{name}` enclose no area")));
        }
        let z = *direction("a face's normal", area)?;
        if !spokes.iter().all(|spoke| self.stays_zero(&along(spoke, &z), size)) {
            return Err(Error::Unsolvable(format!(
                "the corners of the face `{name}` do not stay in one plane"
            )));
        }
        let [x, y] = across(&z);
        let outline = spokes.iter().map(|spoke| [along(spoke, &x), along(spoke, &y)]).collect();
        self.add_entity(name, part, centre, [x, y, z], Shape::Face { outline })
    }

    /// Adds a face without bounds, by one of its points and its outward normal.
    ///
    /// # Errors
    /// If the name is taken, a number is not finite or the normal is zero.
    pub fn plane(
        &mut self,
        name: &str,
        part: Frame,
        point: [impl Into<Value>; 3],
        normal: Vector,
    ) -> Result<Frame> {
        let z = *direction("a plane's normal", normal)?;
        let ([x, y], point) = (across(&z), self.place(point)?);
        self.add_entity(name, part, point, [x, y, z], Shape::Face { outline: Vec::new() })
    }

    /// Adds the faces of a box that stands on the x-y plane of `part`, centred on its z axis. They
    /// are named and ordered `name.-x`, `name.+x`, `name.-y`, `name.+y`, `name.-z`, `name.+z`.
    ///
    /// # Errors
    /// If a name is taken, or a size does not start above zero.
    pub fn cuboid(&mut self, name: &str, part: Frame, size: [impl Into<Value>; 3]) -> Result<[Frame; 6]> {
        let size = self.place(size)?;
        crate::error::positive(&format!("the least size of `{name}`"), self.first_place(&size).min())?;
        let mut faces = [part; 6];
        for (number, face) in faces.iter_mut().enumerate() {
            let (axis, sign) = (number / 2, [-1.0, 1.0][number % 2]);
            let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(|(u, v)| {
                let mut side = [sign; 3];
                (side[(axis + 1) % 3], side[(axis + 2) % 3]) = (u * sign, v);
                side[2] += 1.0;
                std::array::from_fn(|i| size[i].clone() * (side[i] / 2.0))
            });
            let label = ["-x", "+x", "-y", "+y", "-z", "+z"][number];
            *face = self.face(&format!("{name}.{label}"), part, corners)?;
        }
        Ok(faces)
    }

    fn add_entity(
        &mut self,
        name: &str,
        part: Frame,
        origin: Place,
        axes: [Vector; 3],
        shape: Shape,
    ) -> Result<Frame> {
        let slides = Axis::SLIDES.into_iter().zip(origin).map(|(axis, amount)| axis.step(amount));
        let turn = Pose::from_parts(Translation3::identity(), Rotation::from_basis_unchecked(&axes));
        let steps = slides.chain([Step::Fixed(turn)]).collect();
        self.add_placed(name, part, shape, Tie::Steps { steps, is_arm: false })
    }

    fn place(&self, place: [impl Into<Value>; 3]) -> Result<Place> {
        let place = place.map(Into::into);
        place.iter().try_for_each(|value| self.check_value("a coordinate", value))?;
        Ok(place)
    }

    fn radius(&self, radius: Value) -> Result<Value> {
        self.check_value("a radius", &radius)?;
        non_negative("a radius", self.first_value(&radius))?;
        Ok(radius)
    }

    pub(in crate::calibrate) fn first_value(&self, value: &Value) -> f64 {
        let terms = value.terms.iter().map(|&(index, factor)| factor * self.variables[index].first_value());
        value.constant + terms.sum::<f64>()
    }

    fn first_place(&self, place: &Place) -> Vector {
        Vector::from_fn(|i, _| self.first_value(&place[i]))
    }

    fn stays_zero(&self, value: &Value, size: f64) -> bool {
        self.first_value(value).abs() <= FLATNESS * size
            && value.terms.iter().all(|term| term.1.abs() <= FLATNESS)
    }
}
