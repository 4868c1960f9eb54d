//! Poses held by two contacts: each on a patch, with a range of spin about the line between them.

use std::f64::consts::PI;

use nalgebra::Matrix3;
use wide::f32x4;

use super::field::Field;
use super::patches::Patch;
use super::tune;
use crate::geometry::{Angle, Cone, Point, Pose, Rotation, Vector, across};
use crate::model::index::{lanes, skip};
use crate::recognize::evidence::Touch;
use crate::recognize::problem::Problem;

/// Spin has no useful meaning until the line is known this well (45°).
const STEADY_COS: f64 = 0.7;

/// A set of poses.
#[derive(Clone, Copy)]
pub(super) struct Span {
    /// The patches of the two anchors.
    pub ends: [u32; 2],
    /// The image of the pair's first cross direction, at the middle of the spin.
    side: [f32; 3],
    /// Half the range of spin.
    spin: f32,
}

/// A span worked out: the images of the pair's three directions, and their uncertainty.
pub(super) struct Frame<'a> {
    pub patches: [&'a Patch; 2],
    pub line: Vector,
    pub side: Vector,
    /// How far the true line can be from `line`.
    pub swing: Angle,
    pub spin: f64,
}

/// A contact in the pair's own coordinates: two across the line, then along it.
struct Placed {
    /// Along the line, as a share of the way from the first anchor to the second.
    share: f64,
    across: [f64; 2],
    lever: f64,
    error: f64,
    cone: Cone,
    oriented: bool,
}

/// Two contacts that are taken to be on the part, and the others that test each pose.
pub(super) struct Pair<'a> {
    pub problem: &'a Problem<'a>,
    pub contacts: [usize; 2],
    pub patches: &'a [Patch],
    /// Takes the pair's coordinates to the probe frame.
    pub axes: Matrix3<f64>,
    pub length: f64,
    field: Option<&'a Field>,
    anchors: [Placed; 2],
    others: Vec<Placed>,
    spare: usize,
    /// Planes through the centroid that bound one copy of the part's symmetric surface.
    wedge: Vec<Vector>,
}

impl Span {
    pub const ALL: Self = Self { ends: [0; 2], side: [0.0; 3], spin: 4.0 };
}

impl Frame<'_> {
    /// The most that any pose is turned from the middle one.
    pub fn turn(&self) -> Angle {
        // The half-angles' cosines multiply, as swing and spin are about perpendicular axes.
        let spin = (1.0 - self.spin * self.spin / 8.0).max(0.0);
        Angle::from_cos((1.0 + self.swing.cos) * spin * spin - 1.0)
    }

    pub fn images(&self) -> Matrix3<f64> {
        Matrix3::from_columns(&[self.side, self.line.cross(&self.side), self.line])
    }
}

impl<'a> Pair<'a> {
    pub fn new(problem: &'a Problem<'a>, contacts: [usize; 2], others: &[usize], spare: usize) -> Self {
        let (touches, part, stylus) = (&problem.evidence.touches, problem.part, problem.evidence.stylus);
        let [first, second] = contacts.map(|contact| &touches[contact]);
        let (length, line) =
            ((second.position - first.position).norm(), (second.position - first.position).normalize());
        let [u, v] = across(&line);
        let axes = Matrix3::from_columns(&[u, v, line]);
        let place = |touch: &Touch| {
            let (offset, cone) = (axes.tr_mul(&(touch.position - first.position)), touch.cone());
            Placed {
                share: offset.z / length,
                across: [offset.x, offset.y],
                lever: offset.xy().norm(),
                error: touch.error,
                cone: Cone { axis: axes.tr_mul(&cone.axis), ..cone },
                oriented: touch.normal.is_some(),
            }
        };
        let others: Vec<Placed> = others.iter().map(|&contact| place(&touches[contact])).collect();
        let oriented = first.normal.is_some() && second.normal.is_some();
        let weight = problem.size() * if oriented { tune("NW", 0.2) } else { tune("PW", 0.02) };
        let patches =
            part.patches[usize::from(oriented)].get(|| super::Patches::new(problem.model, stylus, weight));
        let field = others
            .iter()
            .any(|other| !other.oriented)
            .then(|| part.field.get(|| Field::new(problem.model, stylus)));
        // Of a point's images under the symmetries, one lies farthest along this arbitrary direction.
        let favoured = Vector::new(0.53, 0.27, 0.8);
        let wedge = problem.quotient[1..]
            .iter()
            .filter_map(|turn| (favoured - turn.rotation * favoured).try_normalize(1e-9))
            .collect();
        Self {
            problem,
            contacts,
            patches: &patches.0,
            axes,
            length,
            field,
            anchors: [place(first), place(second)],
            others,
            spare,
            wedge,
        }
    }

    pub fn frame(&self, span: &Span) -> Option<Frame<'a>> {
        let patches = span.ends.map(|end| &self.patches[end as usize]);
        let (line, swing) = self.line(patches)?;
        let side = Vector::from(span.side.map(f64::from));
        let side = (side - line * line.dot(&side)).try_normalize(0.1).unwrap_or_else(|| across(&line)[0]);
        Some(Frame { patches, line, side, swing, spin: f64::from(span.spin).min(PI) })
    }

    /// The pairwise distance constraint, and the line between the anchors that it leaves.
    fn line(&self, [first, second]: [&Patch; 2]) -> Option<(Vector, Angle)> {
        let between = second.centre - first.centre;
        let (errors, distance) = (self.anchors[0].error + self.anchors[1].error, between.norm());
        let half = first.half_sides + second.half_sides;
        let (least, most) = ((between.abs() - half).sup(&Vector::zeros()), between.abs() + half);
        if least.norm_squared() > (self.length + errors).powi(2) || most.norm() + errors < self.length {
            return None;
        }
        if distance < 1e-9 * self.length {
            return Some((Vector::z(), Angle::STRAIGHT));
        }
        let reach = first.radius + second.radius + errors;
        let cos = (self.length.powi(2) + distance.powi(2) - reach.powi(2)) / (2.0 * self.length * distance);
        Some((between / distance, Angle::from_cos(cos - 1e-12)))
    }

    pub fn pose(&self, frame: &Frame) -> Pose {
        let matrix = nalgebra::Rotation3::from_matrix_unchecked(frame.images() * self.axes.transpose());
        let rotation = Rotation::from_rotation_matrix(&matrix);
        let [first, second] =
            self.contacts.map(|contact| self.problem.evidence.touches[contact].position.coords);
        let middle = (frame.patches[0].centre.coords + frame.patches[1].centre.coords
            - rotation * (first + second))
            / 2.0;
        Pose::from_parts(middle.into(), rotation)
    }

    /// Divides a span until its patches are within `radius`, keeping the pieces that may hold a
    /// pose that fits. Returns the number of pieces tested.
    pub fn refine(&self, span: &Span, radius: f64, kept: &mut Vec<Span>) -> u64 {
        let mut tested = 0;
        if let Some(frame) = self.frame(span) {
            self.descend(span.ends, &frame, radius, &mut Descent { kept, tested: &mut tested, culprit: 0 });
        }
        tested
    }

    fn descend(&self, ends: [u32; 2], frame: &Frame<'a>, radius: f64, descent: &mut Descent) {
        let divisible = |end: usize| frame.patches[end].second != 0 && frame.patches[end].radius > radius;
        let end = [0, 1]
            .into_iter()
            .filter(|&end| divisible(end))
            .max_by(|&a, &b| frame.patches[a].radius.total_cmp(&frame.patches[b].radius));
        let widest = frame.patches[0].radius.max(frame.patches[1].radius) + self.anchors[0].error;
        if frame.swing.cos > STEADY_COS && frame.spin > tune("SPIN", 2.4) * widest / self.length {
            let (spin, quarter) = (frame.spin / 2.0, Angle::new(frame.spin / 2.0));
            for sign in [-1.0, 1.0] {
                let side = frame.side * quarter.cos + frame.line.cross(&frame.side) * (sign * quarter.sin);
                let half = Frame { side, spin, ..*frame };
                if self.may_fit(&half, descent) {
                    self.descend(ends, &half, radius, descent);
                }
            }
        } else if let Some(end) = end {
            for child in [ends[end] + 1, frame.patches[end].second] {
                let (mut ends, mut patches) = (ends, frame.patches);
                (ends[end], patches[end]) = (child, &self.patches[child as usize]);
                let narrower =
                    self.narrowed(frame, patches).filter(|_| end == 1 || self.in_wedge(patches[0]));
                if let Some(narrower) = narrower.filter(|narrower| self.may_fit(narrower, descent)) {
                    self.descend(ends, &narrower, radius, descent);
                }
            }
        } else {
            descent.kept.push(Span {
                ends,
                side: frame.side.cast::<f32>().into(),
                spin: frame.spin as f32 + 1e-6,
            });
        }
    }

    /// Carries the spin over to the line between smaller patches. Swinging by way of that line
    /// adds the area of the spherical triangle that the detour encloses.
    fn narrowed(&self, frame: &Frame, patches: [&'a Patch; 2]) -> Option<Frame<'a>> {
        let (line, swing) = self.line(patches)?;
        let cos = line.dot(&frame.line);
        let tangents = ((1.0 - cos).max(0.0) * (1.0 - swing.cos) / ((1.0 + cos) * (1.0 + swing.cos))).sqrt();
        if frame.spin < PI && tangents < 0.5 && cos > 0.0 {
            let side = frame.side - (frame.line + line) * (line.dot(&frame.side) / (1.0 + cos));
            return Some(Frame { patches, line, side, swing, spin: (frame.spin + 2.1 * tangents).min(PI) });
        }
        Some(Frame { patches, line, side: across(&line)[0], swing, spin: PI })
    }

    fn in_wedge(&self, patch: &Patch) -> bool {
        let arm = patch.centre - self.problem.model.moments().0;
        self.wedge
            .iter()
            .all(|inward| inward.dot(&arm) + inward.abs().dot(&patch.half_sides) >= -self.problem.slack)
    }

    fn may_fit(&self, frame: &Frame, descent: &mut Descent) -> bool {
        *descent.tested += 1;
        let (images, turn) = (frame.images(), frame.turn());
        let turned =
            |placed: &Placed| Cone { axis: images * placed.cone.axis, spread: placed.cone.spread.plus(turn) };
        if !(0..2).all(|end| turned(&self.anchors[end]).meets(&frame.patches[end].normal))
            || (self.anchors[0].oriented && !self.normals_agree(frame))
            || !self.may_rest(frame, &images, turn)
        {
            return false;
        }
        let [first, second] = frame.patches;
        let (reaches, chord) =
            ([0, 1].map(|end| frame.patches[end].radius + self.anchors[end].error), turn.chord());
        let level = self.field.map_or(0, |field| field.level(2.0 * reaches[0].max(reaches[1])));
        let (between, third, stylus) =
            (second.centre - first.centre, images.column(1).into_owned(), self.problem.evidence.stylus);
        let mut spare = self.spare;
        // The contact that ruled out the last span is the likeliest to rule out its neighbour.
        for number in (descent.culprit..self.others.len()).chain(0..descent.culprit) {
            let other = &self.others[number];
            let radius = (1.0 - other.share).abs() * reaches[0]
                + other.share.abs() * reaches[1]
                + other.lever * chord
                + other.error;
            let centre =
                first.centre + between * other.share + frame.side * other.across[0] + third * other.across[1];
            let may_touch = match self.field {
                Some(field) if !other.oriented => {
                    field.may_touch(self.problem.model, level, &centre, radius, stylus)
                }
                _ => {
                    *descent.tested += 2;
                    self.may_touch(&centre, radius, &turned(other))
                }
            };
            if !may_touch {
                descent.culprit = number;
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
        let slack = [0, 1].map(|end| measured[end].spread.plus(modelled[end].spread));
        alike(
            measured[0].axis.dot(&measured[1].axis),
            modelled[0].axis.dot(&modelled[1].axis),
            slack[0].plus(slack[1]),
        ) && (0..2).all(|end| {
            alike(measured[end].axis.z, modelled[end].axis.dot(&frame.line), slack[end].plus(frame.swing))
        })
    }

    /// Whether some base puts both anchors at their heights above the table.
    fn may_rest(&self, frame: &Frame, images: &Matrix3<f64>, turn: Angle) -> bool {
        let Some(resting) = &self.problem.resting else { return true };
        let (down, least) = (images * self.axes.tr_mul(&resting.down), turn.plus(resting.tilt).cos - 1e-9);
        resting.bases.iter().any(|(normal, offset)| {
            normal.dot(&down) >= least
                && (0..2).all(|end| {
                    let (touch, patch) =
                        (&self.problem.evidence.touches[self.contacts[end]], frame.patches[end]);
                    let arm = resting.point - touch.position;
                    let slack = normal.abs().dot(&patch.half_sides)
                        + touch.error
                        + resting.error
                        + arm.norm() * resting.tilt.chord();
                    (offset - normal.dot(&patch.centre.coords) - arm.dot(&resting.down)).abs() <= slack
                })
        })
    }

    /// Whether a stylus within `radius` of `centre` can touch with a normal in `cone`.
    fn may_touch(&self, centre: &Point, radius: f64, cone: &Cone) -> bool {
        let (stylus, chord) = (self.problem.evidence.stylus, cone.spread.chord());
        let (centre, radius) = if chord < 1.0 {
            (centre - cone.axis * stylus, radius + stylus * chord)
        } else {
            (*centre, radius + stylus)
        };
        let (at, normal, chord) =
            (lanes(&centre.coords), lanes(&cone.axis), f32x4::splat((chord + 1e-5).powi(2) as f32));
        let mut found = false;
        self.problem.felt.visit(
            radius * radius,
            |node| {
                skip(node.normals.distance_squared(&normal).simd_gt(chord), node.places.distance_squared(&at))
            },
            |facet, limit| {
                if cone.meets(&facet.normal) && (facet.nearest(&centre) - centre).norm_squared() <= *limit {
                    (found, *limit) = (true, -1.0);
                }
            },
        );
        found
    }
}

struct Descent<'a> {
    kept: &'a mut Vec<Span>,
    tested: &'a mut u64,
    culprit: usize,
}
