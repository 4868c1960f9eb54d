//! Awkward parts made in code: outlines in x and z that are drawn out along y, and plates with pockets.

use std::f64::consts::FRAC_PI_2;

use geo::TriangulateEarcut;
use palpate::{Bounds, Model, Point, Pose, Vector};
use parry3d_f64::math::Vector as ParryVector;
use parry3d_f64::shape::TriMesh;

#[derive(Clone, Debug)]
pub struct Shape {
    vertices: Vec<Point>,
    triangles: Vec<[u32; 3]>,
}

impl Shape {
    /// The far end is cut askew by `skew`, so that the part has no symmetry unless that is zero.
    pub fn drawn(outline: &[[f64; 2]], [near, far]: [f64; 2], skew: f64) -> Self {
        let count = outline.len() as u32;
        let ring = outline.iter().map(|&[x, z]| (x, z)).collect();
        let cap = geo::Polygon::new(ring, Vec::new()).earcut_triangulation().triangle_indices;
        let cap = cap.as_chunks::<3>().0.iter().map(|corners| corners.map(|k| k as u32 % count));
        let walls = (0..count)
            .map(|k| (k, (k + 1) % count))
            .flat_map(|(a, b)| [[a, b, count + b], [a, count + b, count + a]]);
        let ends = [(near, 0.0), (far, skew)]
            .map(|(y, skew)| outline.iter().map(move |&[x, z]| Point::new(x, y + skew * x, z)));
        let triangles =
            cap.flat_map(|[a, b, c]| [[a, b, c], [count + a, count + c, count + b]]).chain(walls).collect();
        Self { vertices: ends.into_iter().flatten().collect(), triangles }
    }

    pub fn cuboid(low: [f64; 3], high: [f64; 3]) -> Self {
        let outline = [[low[0], low[2]], [high[0], low[2]], [high[0], high[2]], [low[0], high[2]]];
        Self::drawn(&outline, [low[1], high[1]], 0.0)
    }

    /// An outline in x and y that stands on z = 0, with pockets of these outlines and depths in its top.
    pub fn plate(outline: &[[f64; 2]], height: f64, pockets: &[(Vec<[f64; 2]>, f64)]) -> Self {
        let holes = pockets.iter().map(|(ring, _)| ring.clone().into()).collect();
        let top = geo::Polygon::new(outline.to_vec().into(), holes).earcut_triangles();
        let mut vertices: Vec<Point> =
            top.iter().flat_map(|each| each.to_array().map(|at| Point::new(at.x, at.y, height))).collect();
        for (ring, depth) in
            pockets.iter().map(|(ring, depth)| (&ring[..], *depth)).chain([(outline, height)])
        {
            // Every ring is convex, so its floor is a fan.
            for (k, &from) in ring.iter().enumerate() {
                let [high, low] =
                    [height, height - depth].map(|z| move |[x, y]: [f64; 2]| Point::new(x, y, z));
                let to = ring[(k + 1) % ring.len()];
                vertices.extend([high(from), low(from), low(to), high(from), low(to), high(to)]);
                if k > 0 && k + 1 < ring.len() {
                    vertices.extend([ring[0], from, to].map(low));
                }
            }
        }
        let triangles =
            (0..vertices.len() as u32 / 3).map(|k| [0, 1, 2].map(|corner| 3 * k + corner)).collect();
        Self { vertices, triangles }
    }

    /// A thin roof that reaches far past its post.
    pub fn mushroom() -> Self {
        let left =
            [[-20.0, 0.0], [20.0, 0.0], [20.0, 6.0], [8.0, 6.0], [8.0, 36.0], [35.0, 36.0], [35.0, 39.0]];
        Self::drawn(
            &[&left[..], &[[-28.0, 39.0], [-28.0, 36.0], [-8.0, 36.0], [-8.0, 6.0], [-20.0, 6.0]]].concat(),
            [-20.0, 20.0],
            0.2,
        )
    }

    /// Both sides lean outward, one by only two degrees.
    pub fn dovetail() -> Self {
        Self::drawn(&[[-25.0, 0.0], [20.0, 0.0], [35.0, 28.0], [-26.2, 34.0]], [-18.0, 22.0], 0.15)
    }

    /// Two ribs thinner than the stem, one of them taller than the stem is long.
    pub fn ribbed() -> Self {
        let outline =
            [[-35.0, 0.0], [35.0, 0.0], [35.0, 14.0], [16.0, 14.0], [16.0, 40.0], [15.0, 40.0], [15.0, 14.0]];
        Self::drawn(
            &[&outline[..], &[[-11.0, 14.0], [-11.0, 72.0], [-11.6, 72.0], [-11.6, 14.0], [-35.0, 14.0]]]
                .concat(),
            [-20.0, 20.0],
            0.1,
        )
    }

    /// A tall block that only a notch at its foot tells from itself after a half turn.
    pub fn notched() -> Self {
        Self::drawn(
            &[[-30.0, 0.0], [22.0, 0.0], [22.0, 15.0], [30.0, 15.0], [30.0, 80.0], [-30.0, 80.0]],
            [-20.0, 20.0],
            0.0,
        )
    }

    pub fn awkward() -> [Self; 3] {
        [Self::mushroom(), Self::dovetail(), Self::ribbed()]
    }

    pub fn with(mut self, other: &Self) -> Self {
        let count = self.vertices.len() as u32;
        self.vertices.extend(&other.vertices);
        self.triangles.extend(other.triangles.iter().map(|triangle| triangle.map(|vertex| vertex + count)));
        self
    }

    pub fn placed(&self, pose: &Pose) -> Self {
        self.mapped(|vertex| pose * vertex)
    }

    pub fn mapped(&self, map: impl Fn(&Point) -> Point) -> Self {
        Self { vertices: self.vertices.iter().map(map).collect(), ..self.clone() }
    }

    /// About the middle of its bounds.
    pub fn stretched(&self, factors: &Vector) -> Self {
        let middle = self.bounds().centre();
        let vertices = self.vertices.iter().map(|vertex| middle + (vertex - middle).component_mul(factors));
        Self { vertices: vertices.collect(), ..self.clone() }
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.vertices.iter().copied()).unwrap()
    }

    pub fn model(&self, name: &str) -> Model {
        Model::new(name, &self.vertices, &self.triangles).unwrap()
    }

    pub fn mesh(&self) -> TriMesh {
        let vertices = self.vertices.iter().map(|vertex| ParryVector::new(vertex.x, vertex.y, vertex.z));
        TriMesh::new(vertices.collect(), self.triangles.clone()).unwrap()
    }

    #[cfg(feature = "cli")]
    pub fn off(&self) -> String {
        let vertices: String = self.vertices.iter().map(|v| format!("{} {} {}\n", v.x, v.y, v.z)).collect();
        let triangles: String = self.triangles.iter().map(|[a, b, c]| format!("3 {a} {b} {c}\n")).collect();
        format!("OFF\n{} {} 0\n{vertices}{triangles}", self.vertices.len(), self.triangles.len())
    }

    /// A bed whose top is at z = 0, and two jaws that close on the part's foot.
    pub fn vise_for(&self) -> Self {
        let (low, high) = (self.bounds().min(), self.bounds().max());
        Self::cuboid([-150.0, -150.0, low.z - 20.0], [150.0, 150.0, low.z])
            .with(&Self::cuboid([-70.0, low.y - 25.0, low.z - 5.0], [70.0, low.y, low.z + 5.0]))
            .with(&Self::cuboid([-70.0, high.y, low.z - 5.0], [70.0, high.y + 25.0, low.z + 5.0]))
    }
}

/// A rectangle with these half sides, whose corners are arcs of this radius and so many steps. With no
/// sides beyond the radius it is a circle.
pub fn rounded([x, y]: [f64; 2], half_sides: [f64; 2], radius: f64, steps: u32) -> Vec<[f64; 2]> {
    let corner = |quarter: u32| {
        let [east, north] = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]][quarter as usize];
        let centre = [x + east * (half_sides[0] - radius), y + north * (half_sides[1] - radius)];
        (0..steps + u32::from(half_sides[0] > radius)).map(move |step| {
            let (sin, cos) =
                (FRAC_PI_2 * (f64::from(quarter) + f64::from(step) / f64::from(steps))).sin_cos();
            [centre[0] + radius * cos, centre[1] + radius * sin]
        })
    };
    (0..4).flat_map(corner).collect()
}

pub fn rectangle([x, y]: [f64; 2], [wide, deep]: [f64; 2]) -> Vec<[f64; 2]> {
    vec![[x - wide, y - deep], [x + wide, y - deep], [x + wide, y + deep], [x - wide, y + deep]]
}
