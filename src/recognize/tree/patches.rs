//! The tree for a ball, or for many faces.
//!
//! Two contacts whose normals differ go down a hierarchy of faces, edges and corners together, under
//! the pairwise constraints. Once their patches' normals are narrow they fix the rotation. Each other
//! contact must then find a patch that is turned its way, and these narrow the box that holds the pivot.

use nalgebra::{Matrix3, Rotation3};
use rayon::prelude::*;

use super::leaf::{moved, turn_bound};
use crate::geometry::{Angle, Bounds, Cone, Rotation, Vector};
use crate::recognize::cell::Cell;
use crate::recognize::evidence::Touch;
use crate::recognize::matching::Matching;
use crate::recognize::prepared::{Patch, Patches};

/// The first two contacts' normals are no more alike than this (45°).
const MOST_ALIKE: f64 = 0.7;
/// A patch's normals are narrow if they are within this angle (3°), and it is compact if its radius
/// is within this share of the diagonal.
const NARROW_COS: f64 = 0.9986;
const COMPACT: f64 = 0.12;
/// Past these the normals say too little, and a subdivision costs less.
const MOST_FACES: usize = 4000;
const MOST_NODES: usize = 150_000;
const MOST_PAIRS: usize = 12_000;
/// So many contacts are used.
const CONTACTS: usize = 24;

struct Tree<'a> {
    matching: &'a Matching<'a>,
    patches: &'a [Patch],
    /// The first two are those that go down the hierarchy.
    touches: Vec<(&'a Touch, Cone)>,
}

/// Cells that hold every pose that fits, unless the model or the contacts do not suit the tree or they would be more than `most`.
pub(in crate::recognize) fn cells(matching: &Matching, most: usize) -> Option<Vec<Cell>> {
    let (evidence, model) = (&matching.evidence, matching.model);
    (evidence.outliers == 0 && model.face_count() <= MOST_FACES && model.symmetries().round.is_none())
        .then_some(())?;
    let touches = ordered(&evidence.touches)?;
    let patches = &matching.part.face_patches.get(|| Patches::of_faces(model, evidence.stylus)).0;
    let (tree, mut pairs, mut nodes) = (Tree { matching, patches, touches }, Vec::new(), 0);
    tree.descend([0; 2], &mut pairs, &mut nodes);
    (nodes <= MOST_NODES && pairs.len() <= MOST_PAIRS).then_some(())?;
    let cells: Vec<Cell> = pairs.par_iter().filter_map(|pair| tree.cell(*pair)).collect();
    (cells.len() <= most).then_some(cells)
}

/// The contacts with sharp normals, led by two that are far apart and nearly square to each other.
fn ordered(touches: &[Touch]) -> Option<Vec<(&Touch, Cone)>> {
    let oriented = touches
        .iter()
        .filter_map(|touch| Some((touch, touch.sharp_normal().filter(|_| touch.stem.is_none())?)));
    let mut touches: Vec<(&Touch, Cone)> = oriented.take(CONTACTS).collect();
    let likeness = |[a, b]: [usize; 2]| touches[a].1.axis.dot(&touches[b].1.axis).abs();
    let worth = |pair @ [a, b]: [usize; 2]| {
        (1.0 - likeness(pair)) * (touches[a].0.position - touches[b].0.position).norm()
    };
    let pairs = (0..touches.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
    let [a, b] =
        pairs.filter(|&pair| likeness(pair) <= MOST_ALIKE).max_by(|&a, &b| worth(a).total_cmp(&worth(b)))?;
    touches.swap(0, a);
    touches.swap(1, b);
    Some(touches)
}

impl Tree<'_> {
    /// Lists the pairs of patches below these on which the first two contacts can lie.
    fn descend(&self, ends: [u32; 2], pairs: &mut Vec<[u32; 2]>, nodes: &mut usize) {
        *nodes += 1;
        let patches = ends.map(|end| &self.patches[end as usize]);
        if *nodes > MOST_NODES
            || !self.matching.is_in_wedge(&patches[0].centre, &patches[0].half_sides)
            || !self.agree(patches)
        {
            return;
        }
        let size = self.matching.size();
        let coarseness = patches.map(|patch| {
            let is_fine = patch.second == 0
                || (patch.normal.spread.cos >= NARROW_COS && patch.radius <= COMPACT * size);
            if is_fine { 0.0 } else { patch.normal.spread.chord() + patch.radius / size }
        });
        let end = usize::from(coarseness[1] > coarseness[0]);
        if coarseness[end] == 0.0 {
            return pairs.push(ends);
        }
        for child in [ends[end] + 1, patches[end].second] {
            self.descend(if end == 0 { [child, ends[1]] } else { [ends[0], child] }, pairs, nodes);
        }
    }

    /// The angle, distance and direction constraints.
    fn agree(&self, patches: [&Patch; 2]) -> bool {
        let [(first, _), (second, _)] = [self.touches[0], self.touches[1]];
        let (measured, modelled) = ([0, 1].map(|k| self.touches[k].1), patches.map(|patch| patch.normal));
        let tilts = [0, 1].map(|k| measured[k].spread.plus(modelled[k].spread));
        let [own, theirs] = [measured, modelled].map(|[a, b]| Angle::between(&a.axis, &b.axis));
        if own.cos * theirs.cos + own.sin * theirs.sin < tilts[0].plus(tilts[1]).cos - 1e-9 {
            return false;
        }
        let (offset, error) = (second.position - first.position, first.error + second.error);
        let (between, half) =
            (patches[1].centre - patches[0].centre, patches[0].half_sides + patches[1].half_sides);
        let distance = offset.norm();
        let is_as_far_along = |k: usize| {
            let line = offset.try_normalize(0.0).unwrap_or(measured[k].axis);
            let [low, high] = Cone { axis: measured[k].axis, spread: tilts[k] }.range(&line);
            let (middle, reach) = (modelled[k].axis.dot(&between), modelled[k].axis.abs().dot(&half) + error);
            low * distance <= middle + reach && middle - reach <= high * distance
        };
        (between.abs() - half).sup(&Vector::zeros()).norm() <= distance + error
            && (between.abs() + half).norm() >= distance - error
            && is_as_far_along(0)
            && is_as_far_along(1)
    }

    /// The poses that put the first two contacts on these patches, unless another contact rules them out.
    fn cell(&self, ends: [u32; 2]) -> Option<Cell> {
        let patches = ends.map(|end| &self.patches[end as usize]);
        let (rotation, turn) = self.rotation(patches);
        (!self.matching.has_prior_turn() || self.matching.may_turn(&rotation, turn)).then_some(())?;
        let (matrix, sway) = (rotation.to_rotation_matrix(), Angle::new(turn));
        let pivot_box =
            |touch: &Touch, place| moved(&place, -(matrix * touch.position.coords), sway, touch.error);
        let ends = [0, 1].map(|k| (self.touches[k].0, patches[k].bounds()));
        let [first, second] = ends.map(|(touch, place)| pivot_box(touch, place));
        let mut pivot = first.shared(&second)?;
        // Those that come later narrow the box for the first, so all go twice.
        for (touch, normal) in self.touches[2..].iter().chain(&self.touches[2..]) {
            let place = moved(&pivot, matrix * touch.position.coords, sway, touch.error);
            let normal = Cone { axis: matrix * normal.axis, spread: normal.spread.plus(sway) };
            let mut found = [f64::MAX, f64::MIN].map(Vector::repeat);
            self.gather(0, &[place.min().coords, place.max().coords], &normal, &mut found);
            let found = (found[0] <= found[1]).then(|| Bounds::between(found[0].into(), found[1].into()))?;
            pivot = pivot.shared(&pivot_box(touch, found))?;
        }
        Cell::within(self.matching, &pivot, rotation, turn).pinned(self.matching, ends, None)
    }

    /// A rotation that takes the two measured normals near their patches', and the most that the true one is from it.
    fn rotation(&self, patches: [&Patch; 2]) -> (Rotation, f64) {
        let frame = |[a, b]: [Vector; 2]| {
            let (middle, across) = ((a + b).try_normalize(1e-6)?, (a - b).try_normalize(1e-6)?);
            Some(Matrix3::from_columns(&[middle, across, middle.cross(&across)]))
        };
        let (measured, modelled) = ([0, 1].map(|k| self.touches[k].1), patches.map(|patch| patch.normal));
        let frames = frame(modelled.map(|cone| cone.axis)).zip(frame(measured.map(|cone| cone.axis)));
        let matrix = frames.map_or(Matrix3::identity(), |(to, from)| to * from.transpose());
        let moves = [0, 1].map(|k| {
            Angle::between(&(matrix * measured[k].axis), &modelled[k].axis)
                .plus(modelled[k].spread)
                .plus(measured[k].spread)
        });
        let rotation = Rotation::from_rotation_matrix(&Rotation3::from_matrix_unchecked(matrix));
        (rotation, turn_bound(measured.map(|cone| cone.axis), moves) + 1e-6)
    }

    /// Stretches `found` over the places within a box that are on a patch below this one, and can have such a normal.
    /// This is the inner loop, so its boxes are bare corners.
    fn gather(&self, number: u32, place: &[Vector; 2], normal: &Cone, found: &mut [Vector; 2]) {
        let patch = &self.patches[number as usize];
        let min = (patch.centre.coords - patch.half_sides).sup(&place[0]);
        let max = (patch.centre.coords + patch.half_sides).inf(&place[1]);
        let is_known = found[0] <= min && max <= found[1];
        if min <= max && !is_known && patch.normal.meets(normal) {
            if patch.second == 0 {
                *found = [found[0].inf(&min), found[1].sup(&max)];
            } else {
                self.gather(number + 1, place, normal, found);
                self.gather(patch.second, place, normal, found);
            }
        }
    }
}
