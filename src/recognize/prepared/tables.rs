//! What two faces allow of two contacts that lie on them.

use crate::geometry::{Angle, Bounds, Cone, Point, Vector};
use crate::model::{Model, Turn};

/// A face with more corners than this is stood in for by its box.
const MOST_CORNERS: usize = 64;

/// One side of a face.
pub(in crate::recognize) struct Side {
    pub number: u32,
    pub normal: Cone,
    pub bounds: Bounds,
    corners: Vec<Point>,
}

/// The ranges over all offsets from a point of one face to a point of another.
pub(in crate::recognize) struct Ranges {
    pub distance: [f64; 2],
    /// Between the normals, in radians.
    pub angle: f64,
    /// The offset's components along the first normal, the second, and their cross product.
    pub components: [[f64; 2]; 3],
}

pub(in crate::recognize) struct Tables {
    pub sides: Vec<Side>,
    ranges: Vec<Ranges>,
    /// For each exact symmetry that takes faces to faces, where it takes each.
    pub permutations: Vec<Vec<usize>>,
}

impl Tables {
    pub fn new(model: &Model) -> Self {
        let mut corners = vec![Vec::new(); 2 * model.face_count()];
        for facet in &model.surface().facets {
            corners[facet.side as usize].extend(facet.corners);
        }
        let side = |(number, mut corners): (usize, Vec<Point>)| {
            let bounds = Bounds::around(corners.iter().copied())?;
            corners.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)).then(a.z.total_cmp(&b.z)));
            corners.dedup();
            let front = model.faces().list[number / 2].normal;
            let normal = Cone { axis: if number % 2 == 0 { front.axis } else { -front.axis }, ..front };
            let corners = if corners.len() > MOST_CORNERS { bounds.corners().to_vec() } else { corners };
            Some(Side { number: number as u32, normal, bounds, corners })
        };
        let sides: Vec<Side> = corners.into_iter().enumerate().filter_map(side).collect();
        let ranges =
            sides.iter().flat_map(|from| sides.iter().map(move |to| Ranges::new(from, to))).collect();
        let permutations = model
            .symmetries()
            .exact
            .iter()
            .map(|turn| permutation(model, &sides, turn))
            .collect::<Option<_>>();
        Self { sides, ranges, permutations: permutations.unwrap_or_default() }
    }

    pub fn ranges(&self, from: usize, to: usize) -> &Ranges {
        &self.ranges[from * self.sides.len() + to]
    }
}

impl Ranges {
    fn new(from: &Side, to: &Side) -> Self {
        let range = |side: &Side, along: &Vector| {
            let heights = side.corners.iter().map(|corner| along.dot(&corner.coords));
            heights.fold([f64::MAX, f64::MIN], |range, height| [range[0].min(height), range[1].max(height)])
        };
        let offsets = |along: &Vector| {
            let (from, to) = (range(from, along), range(to, along));
            [to[0] - from[1], to[1] - from[0]]
        };
        let gap = |[low, high]: [f64; 2]| low.max(-high).max(0.0);
        let (first, second) = (from.normal.axis, to.normal.axis);
        let components = [first, second, first.cross(&second)].map(|along| offsets(&along));
        let apart = Vector::from_fn(|axis, _| gap(offsets(&Vector::ith(axis, 1.0)))).norm();
        let farthest = from
            .corners
            .iter()
            .flat_map(|a| to.corners.iter().map(move |b| (a - b).norm_squared()))
            .fold(0.0, f64::max);
        Self {
            distance: [apart.max(gap(components[0])).max(gap(components[1])), farthest.sqrt()],
            angle: Angle::between(&first, &second).radians(),
            components,
        }
    }
}

fn permutation(model: &Model, sides: &[Side], turn: &Turn) -> Option<Vec<usize>> {
    let faces = &model.faces().list;
    let image = |side: &Side| {
        let face = &faces[side.number as usize / 2];
        let landed = model.nearest(&(turn.motion * face.inside)).facet.face();
        let normal = turn.rotation * side.normal.axis;
        let same =
            |other: &Side| other.number as usize / 2 == landed && other.normal.axis.dot(&normal) > 0.999;
        sides.iter().position(same).filter(|_| (faces[landed].area - face.area).abs() < 1e-4 * face.area)
    };
    let images: Vec<usize> = sides.iter().map(image).collect::<Option<_>>()?;
    (0..sides.len()).all(|side| images.contains(&side)).then_some(images)
}
