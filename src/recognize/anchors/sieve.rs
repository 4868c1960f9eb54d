//! The tests that a span must pass. None of them drops a pose that fits.

use nalgebra::Matrix3;
use wide::{f32x4, i32x4};

use super::span::{Frame, Span};
use crate::geometry::{Angle, Cone, Point, Vector};
use crate::model::Shape;
use crate::model::index::{Lanes, lanes, skip};
use crate::recognize::evidence::Touch;
use crate::recognize::matching::Matching;
use crate::recognize::prepared::{Level, ROUNDING, Voxels};

/// A look in the spatial index costs about as much as this many tests by distance.
const LOOKUP: u64 = 4;
/// Patches of this share of the diagonal get a closer look.
const SMALL: f64 = 0.035;
/// A contact whose place is in doubt by this share of the diagonal rules nothing out.
const TOO_WIDE: f64 = 0.3;
/// Distances are read for boxes of about so many patch radii, and at no level below this: those take long to make.
const BOX_SIDE: f64 = 0.8;
const FINEST_LEVEL: usize = 2;

/// A contact in the pair's own coordinates.
struct Placed<'a> {
    touch: &'a Touch,
    /// Its image is this mix of the two anchors' images and the two cross directions'.
    mix: [f64; 4],
    /// ... and is off by at most this mix of the anchors' radii, the turn's chord and one.
    doubt: [f64; 4],
    cone: Cone,
}

/// Four contacts, one in each lane.
struct Four {
    mix: [f32x4; 4],
    doubt: [f32x4; 4],
}

/// One pass over some spans.
pub(super) struct Pass<'a> {
    /// Patches are divided until they are this small.
    pub radius: f64,
    pub kept: Vec<Span>,
    /// In spans tested by distance alone.
    pub work: u64,
    /// The contact that ruled out the last span, and so is the likeliest to rule out its neighbour.
    pub culprit: usize,
    /// The distances for contacts without normals, if there are any.
    pub level: Option<&'a Level>,
}

pub(super) struct Sieve<'a> {
    matching: &'a Matching<'a>,
    anchors: [Placed<'a>; 2],
    /// Those with normals first.
    others: Vec<Placed<'a>>,
    oriented: usize,
    /// Those without.
    plain: Vec<Four>,
    voxels: &'a Voxels,
    spare: usize,
    /// The table's downward normal.
    down: Vector,
    /// The direction that the part is upright in.
    up: Vector,
    /// Where the rough pose takes the pair's three directions.
    rough_images: Matrix3<f64>,
}

impl<'a> Sieve<'a> {
    pub fn new(
        matching: &'a Matching<'a>,
        voxels: &'a Voxels,
        axes: &Matrix3<f64>,
        anchors: [usize; 2],
        others: &[usize],
        spare: usize,
    ) -> Self {
        let touches = &matching.evidence.touches;
        let [first, second] = anchors.map(|contact| &touches[contact]);
        let place = |touch: &'a Touch| {
            let (offset, cone) = (axes.tr_mul(&(touch.position - first.position)), touch.cone());
            let share = offset.z / (second.position - first.position).norm();
            let error = touch.error + (1.0 - share).abs() * first.error + share.abs() * second.error;
            Placed {
                touch,
                mix: [1.0 - share, share, offset.x, offset.y],
                doubt: [(1.0 - share).abs(), share.abs(), offset.xy().norm(), error],
                cone: Cone { axis: axes.tr_mul(&cone.axis), ..cone },
            }
        };
        let mut others: Vec<Placed> = others.iter().map(|&contact| place(&touches[contact])).collect();
        others.sort_by_key(|other| other.touch.normal.is_none());
        let oriented = others.iter().filter(|other| other.touch.normal.is_some()).count();
        let four = |few: &[Placed]| {
            let across = |pick: &dyn Fn(&Placed) -> f64, empty| {
                f32x4::from_array(std::array::from_fn(|lane| few.get(lane).map_or(empty, pick) as f32))
            };
            // An empty lane is so uncertain that it always passes.
            Four {
                mix: [0, 1, 2, 3].map(|k| across(&|other| other.mix[k], 0.0)),
                doubt: [0, 1, 2, 3].map(|k| {
                    across(
                        &|other| other.doubt[k],
                        if k == 3 { 4.0 * matching.size() + matching.evidence.stylus } else { 0.0 },
                    )
                }),
            }
        };
        let plain = others[oriented..].chunks(4).map(four).collect();
        let down = matching.resting.as_ref().map_or(Vector::z(), |resting| axes.tr_mul(&resting.down));
        let rough_images =
            matching.rough.map_or(*axes, |(pose, ..)| pose.rotation.to_rotation_matrix() * axes);
        Self {
            matching,
            anchors: [place(first), place(second)],
            others,
            oriented,
            plain,
            voxels,
            spare,
            down,
            up: matching.upright.map_or(Vector::z(), |upright| axes.tr_mul(&upright.world)),
            rough_images,
        }
    }

    pub fn level_for(&self, radius: f64) -> Option<&'a Level> {
        let level = self.voxels.level_for(BOX_SIDE * radius).max(FINEST_LEVEL);
        (!self.plain.is_empty()).then(|| self.voxels.level(level))
    }

    #[inline]
    pub fn passes(&self, frame: &Frame, pass: &mut Pass) -> bool {
        pass.work += 1;
        let Some(spare) = self.spare_after_distances(frame, pass) else { return false };
        let (images, turn) = (frame.images(), frame.turn());
        let faces = |end: usize| {
            let cone = &self.anchors[end].cone;
            Cone { axis: images * cone.axis, spread: cone.spread.plus(turn) }
                .meets(&frame.patches[end].normal)
        };
        faces(0)
            && faces(1)
            && (self.anchors[0].touch.normal.is_none() || self.normals_agree(frame))
            && self.may_rest(frame, &images, turn)
            && self.may_be_upright(&images, turn)
            && self.may_be_near(frame, &images, turn)
            && (self.oriented == 0 || self.enough_touch(frame, self.oriented, spare, pass))
    }

    /// Contacts without normals must still be on surface that faces the probe. That is slower to
    /// test than their distance, and pays only for small spans.
    pub fn passes_closer_look(&self, frame: &Frame, pass: &mut Pass) -> bool {
        self.plain.is_empty()
            || pass.radius > SMALL * self.matching.size()
            || self.enough_touch(frame, self.others.len(), self.spare, pass)
    }

    /// The places for outliers that are left once the contacts without normals are tested.
    #[inline]
    fn spare_after_distances(&self, frame: &Frame, pass: &Pass) -> Option<usize> {
        let Some(level) = pass.level else { return Some(self.spare) };
        let (scale, [first, second]) = (1.0 / level.voxel, frame.patches);
        let images = [first.centre.coords, second.centre.coords, frame.side, frame.line.cross(&frame.side)]
            .map(|image| lanes(&(image * scale)));
        let doubts = [first.radius, second.radius, frame.turn_chord(), 1.0]
            .map(|doubt| f32x4::splat((doubt * scale) as f32));
        let mixed = |a: [f32x4; 4], b: &[f32x4; 4]| a[0] * b[0] + a[1] * b[1] + (a[2] * b[2] + a[3] * b[3]);
        self.plain.iter().try_fold(self.spare, |spare, four| {
            let centre: Lanes = std::array::from_fn(|axis| mixed(images.map(|image| image[axis]), &four.mix));
            // The box that starts a voxel earlier is three wide, so it holds the centre with a voxel to spare.
            let numbers = level.clamped(&level.voxels_of(centre), [-1; 3]);
            let squares = i32x4::from(numbers.map(|number| i32::from(level.squares[number as usize] as u8)));
            let reaches = (mixed(doubts, &four.doubt) + (ROUNDING - 1.0)).fast_max(f32x4::ZERO);
            spare.checked_sub(
                squares.round_float().simd_gt(reaches * reaches).to_bitmask().count_ones() as usize
            )
        })
    }

    /// Whether all but `spare` of the first `count` others can be on surface that is turned their way.
    fn enough_touch(&self, frame: &Frame, count: usize, mut spare: usize, pass: &mut Pass) -> bool {
        let ([first, second], images, turn, chord) =
            (frame.patches, frame.images(), frame.turn(), frame.turn_chord());
        let culprit = pass.culprit.min(count);
        for number in (culprit..count).chain(0..culprit) {
            let Placed { mix, doubt, cone, .. } = &self.others[number];
            let radius = doubt[0] * first.radius + doubt[1] * second.radius + doubt[2] * chord + doubt[3];
            if radius > TOO_WIDE * self.matching.size() + 4.0 * doubt[3] {
                continue;
            }
            let centre = first.centre * mix[0]
                + second.centre.coords * mix[1]
                + images * Vector::new(mix[2], mix[3], 0.0);
            pass.work += LOOKUP;
            if !self.may_touch(
                &centre,
                radius,
                &Cone { axis: images * cone.axis, spread: cone.spread.plus(turn) },
            ) {
                pass.culprit = number;
                let Some(left) = spare.checked_sub(1) else { return false };
                spare = left;
            }
        }
        true
    }

    /// The pairwise angle and direction constraints, which hold whatever the spin.
    fn normals_agree(&self, frame: &Frame) -> bool {
        let alike = |a: f64, b: f64, slack: Angle| {
            a * b + ((1.0 - a * a) * (1.0 - b * b)).max(0.0).sqrt() >= slack.cos - 1e-7
        };
        let (measured, modelled) =
            ([0, 1].map(|end| &self.anchors[end].cone), frame.patches.map(|patch| &patch.normal));
        let (slack, swing) =
            ([0, 1].map(|end| measured[end].spread.plus(modelled[end].spread)), Angle::from_cos(frame.swing));
        alike(
            measured[0].axis.dot(&measured[1].axis),
            modelled[0].axis.dot(&modelled[1].axis),
            slack[0].plus(slack[1]),
        ) && (0..2).all(|end| {
            alike(measured[end].axis.z, modelled[end].axis.dot(&frame.line), slack[end].plus(swing))
        })
    }

    /// Whether some base puts both anchors at their heights above the table.
    #[inline]
    fn may_rest(&self, frame: &Frame, images: &Matrix3<f64>, turn: Angle) -> bool {
        let Some(resting) = &self.matching.resting else { return true };
        let (down, least) = (images * self.down, turn.plus(resting.tilt).cos - 1e-9);
        resting.bases.iter().any(|(normal, offset)| {
            normal.dot(&down) >= least
                && self.anchors.iter().zip(frame.patches).all(|(Placed { touch, .. }, patch)| {
                    let arm = resting.point - touch.position;
                    let slack = normal.abs().dot(&patch.half_sides)
                        + touch.error
                        + resting.error
                        + arm.norm() * 2.0 * resting.tilt.chord();
                    (offset - normal.dot(&patch.centre.coords) - arm.dot(&resting.down)).abs() <= slack
                })
        })
    }

    #[inline]
    fn may_be_upright(&self, images: &Matrix3<f64>, turn: Angle) -> bool {
        let upright = self.matching.upright.as_ref();
        upright
            .is_none_or(|upright| upright.body.dot(&(images * self.up)) >= turn.plus(upright.tilt).cos - 1e-9)
    }

    /// Whether the turn from the rough pose, and the anchors' travel from it, can be within its bounds.
    #[inline]
    fn may_be_near(&self, frame: &Frame, images: &Matrix3<f64>, turn: Angle) -> bool {
        let Some((pose, distance, angle)) = self.matching.rough else { return true };
        (images.dot(&self.rough_images) - 1.0) / 2.0 >= turn.plus(Angle::new(angle)).cos - 1e-6
            && self.anchors.iter().zip(frame.patches).all(|(Placed { touch, .. }, patch)| {
                let expected = pose * touch.position;
                let allowed = distance + expected.coords.norm() * angle.min(2.0) + touch.error + patch.radius;
                (patch.centre - expected).norm() <= allowed
            })
    }

    /// Whether a stylus within `radius` of `centre` can touch with a normal in `cone`.
    fn may_touch(&self, centre: &Point, radius: f64, cone: &Cone) -> bool {
        let (stylus, chord) = (self.matching.evidence.stylus, cone.spread.chord());
        let (centre, radius) = if chord < 1.0 {
            (centre - cone.axis * stylus, radius + stylus * chord)
        } else {
            (*centre, radius + stylus)
        };
        let (at, normal, chord) =
            (lanes(&centre.coords), lanes(&cone.axis), f32x4::splat((chord + 1e-5).powi(2) as f32));
        let mut found = false;
        self.matching.felt.visit(
            radius * radius,
            |node| {
                skip(node.normals.distance_squared(&normal).simd_gt(chord), node.places.distance_squared(&at))
            },
            |facet, limit| {
                let is_near = || {
                    (facet.shape != Shape::Triangle || facet.height(&centre).abs() <= radius)
                        && ((facet.corners[0] - centre).norm_squared() <= *limit
                            || (facet.nearest(&centre) - centre).norm_squared() <= *limit)
                };
                if cone.meets(&facet.normal) && is_near() {
                    (found, *limit) = (true, -1.0);
                }
            },
        );
        found
    }
}
