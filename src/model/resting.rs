//! The ways that a part can lie on a table.

use parry3d_f64::math::Vector as HullPoint;
use parry3d_f64::transformation::try_convex_hull;

use super::Model;
use crate::geometry::{Point, Pose, Rotation, Vector};

/// Hull triangles with normals this alike are one base.
const SAME_BASE_COS: f64 = 1.0 - 1e-8;

/// A face of the convex hull, in the body frame.
#[derive(Clone, Debug)]
pub(crate) struct Base {
    /// Outward, so towards the table.
    pub normal: Vector,
    pub offset: f64,
    /// The distance from the centre of mass's foot to the face, if it falls outside; else zero.
    pub overhang: f64,
    /// The solid angle of the face from the centre of mass.
    pub solid_angle: f64,
}

/// One way that a part lies at rest, for a uniform density.
#[derive(Clone, Debug)]
pub struct RestingPose {
    table_from_model: Pose,
    share: f64,
}

impl RestingPose {
    /// The part on the plane z = 0, with its centre of mass on the z axis.
    pub fn table_from_model(&self) -> Pose {
        self.table_from_model
    }

    /// A rough chance of landing this way: the base's share of the solid angle that all stable
    /// bases fill, seen from the centre of mass.
    pub fn share(&self) -> f64 {
        self.share
    }
}

impl Model {
    /// The stable poses on a level table, likeliest first. Poses related by a symmetry are listed once.
    pub fn resting_poses(&self) -> Vec<RestingPose> {
        let symmetries = self.symmetries();
        let alike = |a: &Vector, b: &Vector| {
            symmetries.nominal.iter().any(|turn| match symmetries.round.map(|round| round.axis) {
                Some(None) => true,
                Some(Some(axis)) => ((turn.rotation * a).dot(&axis) - b.dot(&axis)).abs() < 1e-3,
                None => (turn.rotation * a - b).norm() < 1e-3,
            })
        };
        let mut kinds: Vec<Base> = Vec::new();
        for base in self.bases().iter().filter(|base| base.overhang == 0.0) {
            match kinds.iter_mut().find(|kind| alike(&kind.normal, &base.normal)) {
                Some(kind) => kind.solid_angle += base.solid_angle,
                None => kinds.push(base.clone()),
            }
        }
        kinds.sort_by(|a, b| b.solid_angle.total_cmp(&a.solid_angle));
        let total: f64 = kinds.iter().map(|kind| kind.solid_angle).sum();
        let pose = |base: &Base| {
            let rotation = Rotation::rotation_between(&base.normal, &-Vector::z())
                .unwrap_or_else(|| Rotation::new(Vector::x() * std::f64::consts::PI));
            let centre = rotation * self.centre_of_mass();
            let table_from_body = Pose::from_parts([-centre.x, -centre.y, base.offset].into(), rotation);
            RestingPose {
                table_from_model: self.model_pose(&table_from_body),
                share: base.solid_angle / total,
            }
        };
        kinds.iter().map(pose).collect()
    }

    fn centre_of_mass(&self) -> Point {
        self.mesh().centre_of_mass.unwrap_or(self.moments().0)
    }
}

pub(super) fn bases(model: &Model) -> Vec<Base> {
    let (size, centre) = (model.diagonal(), model.centre_of_mass());
    let base = |normal, overhang, solid_angle| Base {
        normal,
        offset: model.support(&normal),
        overhang,
        solid_angle,
    };
    let flat = model.faces().list[0].normal.axis;
    let points: Vec<HullPoint> =
        model.mesh().vertices.iter().map(|v| HullPoint::new(v.x, v.y, v.z) / size).collect();
    let is_flat = model.support(&flat) + model.support(&-flat) < 1e-5 * size;
    let Some((corners, triangles)) = (!is_flat).then(|| try_convex_hull(&points).ok()).flatten() else {
        return vec![base(flat, 0.0, 1.0), base(-flat, 0.0, 1.0)];
    };
    let arms =
        |triangle: &[u32; 3]| triangle.map(|k| Point::from(corners[k as usize].to_array()) * size - centre);
    let mut pieces: Vec<[Vector; 3]> = triangles.iter().map(arms).collect();
    let area = |[a, b, c]: &[Vector; 3]| (b - a).cross(&(c - a));
    pieces.sort_by(|a, b| area(b).norm_squared().total_cmp(&area(a).norm_squared()));
    let mut bases: Vec<Base> = Vec::new();
    let mut by_normal: rustc_hash::FxHashMap<[i32; 3], Vec<usize>> = rustc_hash::FxHashMap::default();
    for piece @ [a, b, c] in pieces {
        let Some(normal) = area(&piece).try_normalize(1e-14 * size * size) else { continue };
        let facet = super::Facet::triangle([a, b, c].map(Point::from), normal, 0, true);
        let overhang = (facet.nearest(&Point::origin()).coords - normal * normal.dot(&a)).norm();
        let overhang = if overhang < 1e-9 * size { 0.0 } else { overhang };
        let [a, b, c] = piece.map(|arm| arm.normalize());
        let solid_angle = 2.0 * a.dot(&b.cross(&c)).abs().atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a));
        let near = by_normal.entry((normal * 97.0).map(|c| c.round() as i32).into()).or_default();
        if let Some(&same) = near.iter().find(|&&k| bases[k].normal.dot(&normal) > SAME_BASE_COS) {
            bases[same].overhang = bases[same].overhang.min(overhang);
            bases[same].solid_angle += solid_angle;
        } else {
            near.push(bases.len());
            bases.push(base(normal, overhang, solid_angle));
        }
    }
    bases
}
