//! One facet that a contact may be touching.

use super::view::Region;
use crate::geometry::{Angle, Cone, Point, Vector, across};
use crate::model::{Facet, Shape};

pub(super) struct Candidate<'a> {
    pub facet: &'a Facet,
    /// Of the places from which the stylus touches it, about the nearest to the region's centre.
    pub centre: Point,
    /// How far the region's centre is from touching it.
    pub gap: f64,
    /// The normals that a touch from within the region can have.
    pub normal: Cone,
}

impl<'a> Candidate<'a> {
    /// `None` if no stylus centred in `place` touches the facet with a normal in all of `cones`.
    pub fn new(facet: &'a Facet, place: &Region, cones: &[Cone; 2], stylus: f64) -> Option<Self> {
        let allowed = |normal: &Cone| cones.iter().all(|cone| cone.meets(normal));
        if !allowed(&facet.normal) {
            return None;
        }
        let beyond = |gap: f64, along: &dyn Fn() -> Vector| {
            gap > place.radius || (gap > place.pad && gap > place.extent(&along()))
        };
        if facet.shape == Shape::Triangle {
            let (height, normal) = (facet.height(&place.centre), facet.normal);
            if beyond((height - stylus).max(stylus * normal.spread.cos - height), &|| normal.axis) {
                return None;
            }
            let foot = place.centre - normal.axis * stylus;
            let nearest = facet.nearest(&foot);
            let gap = (foot - nearest).norm();
            let slack = if stylus > 0.0 { stylus * normal.spread.chord() } else { 0.0 };
            return (!beyond(gap - slack, &|| (foot - nearest) / gap)).then_some(Self {
                facet,
                centre: nearest + normal.axis * stylus,
                gap,
                normal,
            });
        }
        let nearest = facet.nearest(&place.centre);
        let (away, distance) = (place.centre - nearest, (place.centre - nearest).norm());
        if stylus - distance > place.radius || beyond(distance - stylus, &|| away / distance) {
            return None;
        }
        let normal = if facet.shape == Shape::Edge {
            arc(facet, place, &away, stylus, &cones[0])?
        } else {
            narrower(cap(facet, place, &away, stylus)?, cones[0])?
        };
        allowed(&normal).then_some(Self {
            facet,
            centre: nearest + normal.axis * stylus,
            gap: (distance - stylus).abs(),
            normal,
        })
    }

    /// The components along the unit vector `direction` that the normal can have.
    pub fn normal_range(&self, direction: &Vector) -> [f64; 2] {
        match self.facet.shape {
            Shape::Edge => {
                let along = self.facet.along();
                let (across, length) =
                    (direction - along * along.dot(direction), along.cross(direction).norm());
                self.normal.range(&(across / length.max(1e-12))).map(|share| share * length)
            }
            _ => self.normal.range(direction),
        }
    }

    /// The coordinates along the unit vector `direction` that the stylus's centre can have.
    pub fn place_range(&self, place: &Region, direction: &Vector, stylus: f64) -> [f64; 2] {
        let facet = self.facet;
        let mut range = facet.range(direction);
        if facet.shape == Shape::Edge {
            let along = facet.along();
            range = overlap(
                range,
                around(
                    direction.dot(&(self.centre.coords - self.normal.axis * stylus)),
                    place.extent(&along) * along.dot(direction).abs(),
                ),
            );
        }
        if stylus > 0.0 {
            let [low, high] = self.normal_range(direction);
            range = [range[0] + stylus * low, range[1] + stylus * high];
        }
        if facet.shape == Shape::Triangle {
            // Along the facet's normal the plane fixes the position, and across it the region does.
            let (normal, sag) = (facet.normal.axis, stylus * (1.0 - facet.normal.spread.cos) / 2.0);
            let share = direction.dot(&normal);
            let middle =
                direction.dot(&place.centre.coords) + share * (stylus - sag - facet.height(&place.centre));
            range = overlap(range, around(middle, place.extent(&(direction - normal * share)) + sag));
        }
        range
    }
}

/// A ball on an edge has its normal across the edge, and that normal's component along any other
/// direction across the edge is the centre's own offset over the radius.
fn arc(facet: &Facet, place: &Region, away: &Vector, stylus: f64, measured: &Cone) -> Option<Cone> {
    let Cone { axis, spread } = facet.normal;
    if spread.cos < 0.0 {
        return Some(facet.normal);
    }
    let (side, half) = (facet.along().cross(&axis), spread.radians());
    let (mut low, mut high) = (-half, half);
    if measured.spread.cos > 0.0 {
        // The cone meets the circle of normals in less than half of it, as the arc does, so they overlap in one piece.
        let (ahead, aside) = (measured.axis.dot(&axis), measured.axis.dot(&side));
        let share = (measured.spread.cos - 1e-9) / (ahead * ahead + aside * aside).sqrt();
        let (middle, width) = (aside.atan2(ahead), (share <= 1.0).then(|| share.acos())?);
        (low, high) = (low.max(middle - width), high.min(middle + width));
    }
    // The sine is monotonic only within a right angle of where it is taken from.
    let from: &[f64] = if spread.cos > 0.7 { &[-1.0, 1.0, 0.0] } else { &[0.0] };
    for &end in from {
        let tangent = if end == 0.0 { side } else { side * spread.cos - axis * (end * spread.sin) };
        let [least, most] = around(tangent.dot(away) / stylus, place.extent(&tangent) / stylus);
        if least > 1.0 || most < -1.0 {
            return None;
        }
        if least > -1.0 {
            low = low.max(end * half + least.asin());
        }
        if most < 0.9999 {
            high = high.min(end * half + most.asin());
        }
        if low > high + 1e-9 {
            return None;
        }
    }
    let (sin, cos) = ((low + high) / 2.0).sin_cos();
    Some(Cone { axis: axis * cos + side * sin, spread: Angle::new((high - low).abs() / 2.0 + 1e-7) })
}

/// A ball on a corner has its normal along its centre's offset.
fn cap(facet: &Facet, place: &Region, away: &Vector, stylus: f64) -> Option<Cone> {
    let Some(axis) = away.try_normalize(0.0).filter(|axis| away.norm() > place.extent(axis)) else {
        return Some(facet.normal);
    };
    let [u, v] = across(&axis).map(|side| place.extent(&side));
    let seen = Cone { axis, spread: Angle::of_ball(u.hypot(v).min(place.radius), stylus) };
    narrower(seen, facet.normal)
}

/// It holds what the two have in common, if anything.
fn narrower(a: Cone, b: Cone) -> Option<Cone> {
    a.meets(&b).then_some(if a.spread.cos > b.spread.cos { a } else { b })
}

fn around(middle: f64, half: f64) -> [f64; 2] {
    [middle - half, middle + half]
}

/// The common part; where there is none, the gap between the two.
fn overlap(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    let (low, high) = (a[0].max(b[0]), a[1].min(b[1]));
    [low.min(high), high.max(low)]
}
