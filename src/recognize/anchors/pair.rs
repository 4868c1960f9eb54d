//! Two anchors, and the division of their spans.

use nalgebra::Matrix3;

use super::sieve::{Pass, Sieve};
use super::span::{Frame, Separation, Span};
use crate::geometry::{Pose, Rotation, across};
use crate::recognize::matching::Matching;
use crate::recognize::prepared::{Patch, Patches, Voxels};

/// Spin has no useful meaning until the line is known this well (45°).
const STEADY_COS: f64 = 0.7;
/// Spin is halved while its range times the anchors' distance is this many patch radii.
const SPIN_SHARE: f64 = 2.4;
/// How far apart unlike normals put two patches, as a share of the diagonal, if contacts have normals.
const NORMAL_WEIGHT: f64 = 0.2;
/// The same if they have none.
const FACING_WEIGHT: f64 = 0.02;

/// Two contacts that are taken to be on the part.
pub(super) struct Pair<'a> {
    pub matching: &'a Matching<'a>,
    pub contacts: [usize; 2],
    /// Takes the pair's coordinates, two across its line and then along it, to the probe frame.
    pub axes: Matrix3<f64>,
    pub separation: Separation,
    patches: &'a [Patch],
    pub sieve: Sieve<'a>,
}

impl<'a> Pair<'a> {
    /// All but `spare` of the `others` must be on the part too.
    pub fn new(
        matching: &'a Matching<'a>,
        voxels: &'a Voxels,
        contacts: [usize; 2],
        others: &[usize],
        spare: usize,
    ) -> Self {
        let [first, second] = contacts.map(|contact| &matching.evidence.touches[contact]);
        let between = second.position - first.position;
        let [u, v] = across(&between.normalize());
        let axes = Matrix3::from_columns(&[u, v, between.normalize()]);
        let oriented = first.normal.is_some() && second.normal.is_some();
        let weight = matching.size() * if oriented { NORMAL_WEIGHT } else { FACING_WEIGHT };
        let patches = matching.part.patches[usize::from(oriented)]
            .get(|| Patches::new(matching.model, matching.evidence.stylus, weight));
        Self {
            matching,
            contacts,
            axes,
            separation: Separation { length: between.norm(), error: first.error + second.error },
            patches: &patches.0,
            sieve: Sieve::new(matching, voxels, &axes, contacts, others, spare),
        }
    }

    pub fn frame(&self, span: &Span) -> Option<Frame<'a>> {
        span.frame(self.patches, self.separation)
    }

    pub fn pose(&self, frame: &Frame) -> Pose {
        let matrix = nalgebra::Rotation3::from_matrix_unchecked(frame.images() * self.axes.transpose());
        let rotation = Rotation::from_rotation_matrix(&matrix);
        let [first, second] =
            self.contacts.map(|contact| self.matching.evidence.touches[contact].position.coords);
        let middle = (frame.patches[0].centre.coords + frame.patches[1].centre.coords
            - rotation * (first + second))
            / 2.0;
        Pose::from_parts(middle.into(), rotation)
    }

    /// Divides a span, keeping the pieces that may hold a pose that fits.
    pub fn refine(&self, span: &Span, pass: &mut Pass) {
        if let Some(frame) = self.frame(span) {
            self.descend(span.ends, &frame, pass);
        }
    }

    fn descend(&self, ends: [u32; 2], frame: &Frame<'a>, pass: &mut Pass) {
        let [first, second] = frame.patches;
        let widest = first.radius.max(second.radius) + self.separation.error / 2.0;
        if frame.swing > STEADY_COS && frame.spin * self.separation.length > SPIN_SHARE * widest {
            for half in &frame.halves() {
                if self.sieve.passes(half, pass) {
                    self.descend(ends, half, pass);
                }
            }
            return;
        }
        let sizes = frame.patches.map(|patch| if patch.second == 0 { 0.0 } else { patch.radius });
        let end = usize::from(sizes[1] > sizes[0]);
        if sizes[end] <= pass.radius {
            if self.sieve.passes_closer_look(frame, pass) {
                pass.kept.push(Span::new(ends, frame));
            }
            return;
        }
        for child in [ends[end] + 1, frame.patches[end].second] {
            let (mut ends, mut patches) = (ends, frame.patches);
            (ends[end], patches[end]) = (child, &self.patches[child as usize]);
            if (end == 1 || self.matching.is_in_wedge(&patches[0].centre, &patches[0].half_sides))
                && let Some(narrower) = frame.narrowed(patches, self.separation)
                && self.sieve.passes(&narrower, pass)
            {
                self.descend(ends, &narrower, pass);
            }
        }
    }
}
