//! Parts made in code, and an independent measure of distance on them.

use std::f64::consts::TAU;

use palpate::{Contact, Localizer, Model, Point, Pose, Reading, Report, Sensor, SimulatedProbe, Vector};
use parry3d_f64::math::Vector as ParryVector;
use parry3d_f64::query::PointQuery;
use parry3d_f64::shape::TriMesh;

#[derive(Clone)]
pub struct Shape {
    pub vertices: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
}

impl Shape {
    /// A prism on an outline that can all be seen from its first corner, with its top tilted by `slope`.
    pub fn prism(outline: &[[f64; 2]], height: f64, slope: f64) -> Self {
        let count = outline.len() as u32;
        let layer = |share: f64| {
            outline.iter().map(move |&[x, y]| Point::new(x, y, share * (height + slope * (x + 0.5 * y))))
        };
        let caps = (1..count - 1).flat_map(|k| [[0, k + 1, k], [count, count + k, count + k + 1]]);
        let walls = (0..count).flat_map(|k| {
            [[k, (k + 1) % count, count + (k + 1) % count], [k, count + (k + 1) % count, count + k]]
        });
        Self { vertices: layer(0.0).chain(layer(1.0)).collect(), triangles: caps.chain(walls).collect() }
    }

    pub fn cuboid() -> Self {
        Self::prism(&[[0., 0.], [60., 0.], [60., 40.], [0., 40.]], 25.0, 0.0)
    }

    /// Convex, with no symmetry.
    pub fn chock() -> Self {
        Self::prism(&[[0., 0.], [70., 0.], [55., 30.], [10., 45.]], 20.0, 0.3)
    }

    pub fn elbow() -> Self {
        Self::prism(&[[0., 0.], [70., 0.], [70., 15.], [20., 15.], [20., 45.], [0., 45.]], 25.0, 0.1)
    }

    pub fn rod(sides: u32, slope: f64) -> Self {
        let corner = |k| (TAU * f64::from(k) / f64::from(sides)).sin_cos();
        Self::prism(
            &(0..sides).map(corner).map(|(y, x)| [15.0 * x, 15.0 * y]).collect::<Vec<_>>(),
            60.0,
            slope,
        )
    }

    /// An open sheet with uneven hills.
    pub fn hills(cells: u32) -> Self {
        let at = |k: u32| {
            let [x, y] = [k % (cells + 1), k / (cells + 1)].map(|step| f64::from(step) / f64::from(cells));
            Point::new(60.0 * x, 45.0 * y, 9.0 * (5.0 * x * x + 1.0).sin() * (4.0 * y).cos() + 8.0 * x * y)
        };
        let corners = (0..cells * cells).map(|cell| cell + cell / cells);
        let triangles =
            corners.flat_map(|k| [[k, k + 1, k + cells + 2], [k, k + cells + 2, k + cells + 1]]).collect();
        Self { vertices: (0..(cells + 1).pow(2)).map(at).collect(), triangles }
    }

    pub fn mapped(mut self, map: impl Fn(Point) -> Point) -> Self {
        self.vertices.iter_mut().for_each(|vertex| *vertex = map(*vertex));
        self
    }

    pub fn with(mut self, other: &Self) -> Self {
        let count = self.vertices.len() as u32;
        self.vertices.extend(&other.vertices);
        self.triangles.extend(other.triangles.iter().map(|triangle| triangle.map(|vertex| vertex + count)));
        self
    }

    pub fn model(&self) -> Model {
        Model::new("part", &self.vertices, &self.triangles).unwrap()
    }

    /// The point of a triangle with these weights, and the triangle's normal.
    pub fn spot(&self, triangle: usize, [u, v]: [f64; 2]) -> (Point, Vector) {
        let [a, b, c] =
            self.triangles[triangle % self.triangles.len()].map(|vertex| self.vertices[vertex as usize]);
        (a + (b - a) * u + (c - a) * v * (1.0 - u), (b - a).cross(&(c - a)).normalize())
    }

    /// The Hausdorff distance between the surface at two poses, from corners and middles, by parry.
    pub fn gap(&self, a: &Pose, b: &Pose) -> f64 {
        let parry = |point: &Point| ParryVector::new(point.x, point.y, point.z);
        let mesh = TriMesh::new(self.vertices.iter().map(parry).collect(), self.triangles.clone()).unwrap();
        let weights = [[0.0, 0.0], [0.5, 0.0], [0.0, 0.5], [0.5, 1.0], [0.3, 0.5]];
        let middles = (0..self.triangles.len())
            .flat_map(|triangle| weights.map(|weights| self.spot(triangle, weights).0));
        let points: Vec<Point> = middles.chain(self.vertices.iter().copied()).collect();
        let distances =
            [a.inv_mul(b), b.inv_mul(a)].map(|motion| points.iter().map(move |point| motion * point));
        distances
            .into_iter()
            .flatten()
            .map(|point| mesh.distance_to_local_point(parry(&point), false).abs())
            .fold(0.0, f64::max)
    }

    pub fn keeps(&self, report: &Report, truth: &Pose) -> bool {
        report.hypotheses().iter().any(|h| self.gap(truth, &h.world_from_model()) <= h.error_bound())
    }
}

pub fn sensor() -> Sensor {
    Sensor::new(0.1).unwrap()
}

pub fn touches(robot: &mut SimulatedProbe, count: usize) -> Vec<Contact> {
    (0..count).map(|_| robot.touch_at_random().unwrap()).collect()
}

pub fn observing(
    mut localizer: Localizer,
    readings: impl IntoIterator<Item = impl Into<Reading>>,
) -> Localizer {
    readings.into_iter().for_each(|reading| localizer.observe(reading).unwrap());
    localizer
}

pub fn locate(
    model: &Model,
    sensor: Sensor,
    readings: impl IntoIterator<Item = impl Into<Reading>>,
) -> Report {
    observing(Localizer::new([model.clone()], sensor), readings).report().unwrap()
}

/// The contact in other coordinates, without its path.
pub fn moved(contact: &Contact, place: impl Fn(Point) -> Point, turn: impl Fn(Vector) -> Vector) -> Contact {
    let moved = Contact::new(place(contact.position())).unwrap();
    contact.normal().map_or(moved, |normal| moved.with_normal(turn(*normal)).unwrap())
}
