//! The planes, bores and bosses of a part, recovered from its mesh.
//!
//! An exporter puts its vertices on the true surface, so a cylinder is fitted to those alone and has its true radius
//! however coarse the mesh is. A face is a plane unless it is one facet of something curved.

mod cylinder;
mod naming;
mod net;
mod patch;
mod runs;
mod shape;

use std::f64::consts::TAU;

use cylinder::Cylinder;
use net::{LARGER, Net};
use patch::Patch;
pub use shape::{Feature, FeatureKind};

use super::faces::NO_FACE;
use super::{Facet, Model};
use crate::geometry::{Direction, Point, Vector};

/// A cylinder that goes less far round than this is a rounded edge, whose axis no touches could place well.
const LEAST_SWEEP: f64 = 0.99 * TAU / 3.0;

/// All the features of a model, the largest first, and the number of each face's.
pub(super) struct Features {
    list: Vec<Drawn>,
    of_face: Vec<Option<usize>>,
}

/// A feature as it is drawn, in the body frame.
pub(crate) struct Drawn {
    pub kind: FeatureKind,
    /// A plane's centroid, or the middle of a cylinder's axis.
    pub centre: Point,
    /// A plane's outward normal, or a cylinder's axis.
    pub direction: Vector,
    /// A point that is on it and names it.
    pub point: Point,
    pub area: f64,
    pub wall: Option<Wall>,
    pub faces: Vec<usize>,
}

/// The size of a bore or a boss.
#[derive(Clone, Copy)]
pub(crate) struct Wall {
    pub radius: f64,
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only `info` shows it"))]
    pub length: f64,
    /// How far round the axis it goes, in radians.
    pub sweep: f64,
    /// The most that its triangles are from the true cylinder.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only `info` shows it"))]
    pub chord_error: f64,
}

impl Model {
    /// For each triangle, the place of its feature among the [`features`](Self::features).
    pub(crate) fn feature_of_each_triangle(&self) -> Vec<Option<usize>> {
        let group = |&face: &u32| (face != NO_FACE).then(|| self.group_of_face(face as usize));
        let count = self.drawn_features().len();
        self.faces().of_triangle.iter().map(|face| group(face).filter(|&number| number < count)).collect()
    }

    /// Its planes, bores and bosses, in its own coordinates and the largest first.
    pub fn features(&self) -> Vec<Feature> {
        let in_model =
            |drawn: &Drawn| Feature { centre: drawn.centre + self.bounds().centre().coords, ..drawn.shape() };
        self.drawn_features().iter().map(in_model).collect()
    }

    pub(crate) fn drawn_features(&self) -> &[Drawn] {
        &self.all_features().list
    }

    /// A number that two triangles share only if they are of one feature, or of one face.
    pub(crate) fn group_of(&self, facet: &Facet) -> usize {
        self.group_of_face(facet.face())
    }

    pub(crate) fn group_of_face(&self, face: usize) -> usize {
        let Features { list, of_face } = self.all_features();
        of_face[face].unwrap_or(list.len() + face)
    }

    fn all_features(&self) -> &Features {
        self.data.derived.features.get(|| {
            let net = Net::new(self);
            let patches = Patch::all(&net);
            let mut features: Vec<Drawn> =
                patches.iter().filter_map(|patch| Drawn::round(&net, patch)).collect();
            let flat = planes(&net, &patches, &features);
            features.extend(flat.into_iter().map(|face| Drawn::plane(&net, face)));
            features.sort_by(|a, b| b.area.total_cmp(&a.area));
            let mut of_face = vec![None; self.face_count()];
            for (number, feature) in features.iter().enumerate() {
                feature.faces.iter().for_each(|&face| of_face[face] = Some(number));
            }
            Features { list: features, of_face }
        })
    }
}

/// The faces that are no facets of a curve. A facet runs on gently into two faces that are not much smaller than it,
/// or ends a row of such. Beside a lone triangle any size counts, since free curves are cut very unevenly.
fn planes(net: &Net, patches: &[Patch], rounds: &[Drawn]) -> Vec<usize> {
    // A bore or a boss has all its facets already, so what is beside it is not one of them.
    let mut is_round = vec![false; net.faces.len()];
    rounds.iter().flat_map(|round| &round.faces).for_each(|&face| is_round[face] = true);
    let mut cylinders: Vec<Option<&Cylinder>> = vec![None; net.faces.len()];
    for patch in patches {
        patch.faces.iter().for_each(|&face| cylinders[face] = Some(&patch.cylinder));
    }
    let peers_of = |face: usize| -> Vec<usize> {
        let own = &net.faces[face];
        // A facet is a chord of its curve, and a plane that a rounded edge runs into is a tangent.
        let is_tangent = |round: &Cylinder| round.touches_plane(&own.inside, &own.normal.axis, net.rounding);
        let is_triangle = net.triangles(face).len() == 1;
        let is_large = |other: usize| is_triangle || LARGER * net.faces[other].area > own.area;
        let is_peer =
            |&other: &usize| is_large(other) && !is_round[other] && !cylinders[other].is_some_and(is_tangent);
        net.gentle[face].iter().copied().filter(is_peer).collect()
    };
    let peers: Vec<Vec<usize>> = (0..net.faces.len()).map(peers_of).collect();
    let is_plane = |&face: &usize| {
        let is_facet = match peers[face][..] {
            [] => false,
            [only] => peers[only].len() > 1 && peers[only].contains(&face),
            _ => true,
        };
        !is_facet && cylinders[face].is_none() && !net.is_sliver(face)
    };
    (0..net.faces.len()).filter(is_plane).collect()
}

impl Drawn {
    fn plane(net: &Net, face: usize) -> Self {
        let (mut moment, own) = (Vector::zeros(), &net.faces[face]);
        for [a, b, c] in net.triangles(face) {
            moment += (a.coords + b.coords + c.coords) * (b - a).cross(&(c - a)).norm() / 6.0;
        }
        let (centre, direction) = ((moment / own.area).into(), own.normal.axis);
        Self {
            kind: FeatureKind::Plane,
            centre,
            direction,
            point: own.inside,
            area: own.area,
            wall: None,
            faces: vec![face],
        }
    }

    fn round(net: &Net, patch: &Patch) -> Option<Self> {
        let sweep = Some(patch.sweep(net)).filter(|&sweep| sweep >= LEAST_SWEEP)?;
        let ([low, high], Patch { cylinder, is_hollow, faces }) = (patch.ends(net), patch);
        let triangles = faces.iter().flat_map(|&face| net.triangles(face));
        let chord_error = triangles.map(|corners| cylinder.farthest(&corners)).fold(0.0, f64::max);
        let largest = faces.iter().map(|&face| &net.faces[face]).max_by(|a, b| a.area.total_cmp(&b.area))?;
        Some(Self {
            kind: if *is_hollow { FeatureKind::Bore } else { FeatureKind::Boss },
            centre: cylinder.through + cylinder.axis * low.midpoint(high),
            direction: cylinder.axis * cylinder.axis[cylinder.axis.iamax()].signum(),
            point: cylinder.nearest(&largest.inside),
            area: faces.iter().map(|&face| net.faces[face].area).sum(),
            wall: Some(Wall { radius: cylinder.radius, length: high - low, sweep, chord_error }),
            faces: faces.clone(),
        })
    }

    pub fn shape(&self) -> Feature {
        let (direction, diameter) =
            (Direction::new_normalize(self.direction), self.wall.map(|wall| 2.0 * wall.radius));
        Feature { kind: self.kind, centre: self.centre, direction, diameter }
    }

    fn cylinder(&self) -> Option<Cylinder> {
        self.wall.map(|wall| Cylinder { through: self.centre, axis: self.direction, radius: wall.radius })
    }
}
