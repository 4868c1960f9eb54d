//! Neighbouring spans gathered into cells.

use rustc_hash::FxHashMap;

use super::pair::Pair;
use super::span::{Frame, Span};
use crate::geometry::{Angle, Pose, Rotation, Vector};
use crate::recognize::cell::{Cell, Role};

/// Groups are merged two by two only while there are this few.
const MOST_MERGED: usize = 3000;

/// Three points that fix a pose: the anchors' images, and one off the line between them.
type Landing = [f32; 9];

struct Group {
    members: Vec<Span>,
    min: Landing,
    max: Landing,
}

impl Group {
    fn take(&mut self, min: &Landing, max: &Landing) {
        self.min = std::array::from_fn(|k| self.min[k].min(min[k]));
        self.max = std::array::from_fn(|k| self.max[k].max(max[k]));
    }
}

impl Pair<'_> {
    /// Sorts spans into groups whose three points stay within boxes of about `side`.
    pub fn groups(&self, spans: &[Span], side: f64) -> Vec<Vec<Span>> {
        let (mut numbers, mut groups) = (FxHashMap::default(), Vec::<Group>::new());
        let lever = self.separation.length.max(0.3 * self.problem.size()) / 2.0;
        for span in spans {
            let Some(frame) = self.frame(span) else { continue };
            let points = [frame.patches[0].centre.coords, frame.patches[1].centre.coords, frame.side * lever];
            let landing: Landing = std::array::from_fn(|k| (points[k / 3][k % 3] / side) as f32);
            let key = landing.iter().fold(0u128, |key, c| key << 12 | (c + 2048.29) as u128);
            let number = *numbers.entry(key).or_insert(groups.len());
            if number == groups.len() {
                groups.push(Group { members: Vec::new(), min: landing, max: landing });
            }
            groups[number].members.push(*span);
            groups[number].take(&landing, &landing);
        }
        if groups.len() <= MOST_MERGED {
            // A grid cuts most clusters into many pieces.
            groups.sort_by_key(|group| std::cmp::Reverse(group.members.len()));
            let mut merged: Vec<Group> = Vec::new();
            for group in groups {
                let fits = |other: &&mut Group| {
                    (0..9).all(|k| other.max[k].max(group.max[k]) - other.min[k].min(group.min[k]) <= 1.0)
                };
                match merged.iter_mut().find(fits) {
                    Some(other) => {
                        other.take(&group.min, &group.max);
                        other.members.extend(group.members);
                    }
                    None => merged.push(group),
                }
            }
            groups = merged;
        }
        groups.into_iter().map(|group| group.members).collect()
    }

    /// A cell that holds every pose of these spans.
    pub fn cell(&self, spans: &[Span]) -> Option<Cell> {
        let (problem, touches) = (self.problem, &self.problem.evidence.touches);
        let frames: Vec<Frame> = spans.iter().filter_map(|span| self.frame(span)).collect();
        let rotations: Vec<Rotation> = frames.iter().map(|frame| self.pose(frame).rotation).collect();
        let first = *rotations.first()?;
        let mean: Vector =
            rotations.iter().map(|rotation| (rotation / first).imag() * (rotation / first).w.signum()).sum();
        let rotation = Rotation::new(mean * 2.0 / rotations.len() as f64) * first;
        let turns = frames
            .iter()
            .zip(&rotations)
            .map(|(frame, own)| own.angle_to(&rotation) + frame.turn().radians());
        let turn = turns.fold(0.0, f64::max) + 1e-6;
        let boxes = [0, 1].map(|end| {
            let corners = frames
                .iter()
                .map(|frame| frame.patches[end])
                .map(|p| (p.centre.coords - p.half_sides, p.centre.coords + p.half_sides));
            corners.fold((Vector::repeat(f64::MAX), Vector::repeat(f64::MIN)), |a, b| {
                (a.0.inf(&b.0), a.1.sup(&b.1))
            })
        });
        let anchors = self.contacts.map(|contact| &touches[contact]);
        let arm = (anchors[0].position.coords + anchors[1].position.coords) / 2.0;
        let middle = (boxes[0].0 + boxes[0].1 + boxes[1].0 + boxes[1].1) / 4.0;
        let half_sides = (boxes[0].1 - boxes[0].0 + boxes[1].1 - boxes[1].0) / 4.0;
        let slack = arm.norm() * turn.min(2.0) + anchors[0].error.max(anchors[1].error);
        let roles = (0..touches.len())
            .map(|contact| if self.contacts.contains(&contact) { Role::OnPart } else { Role::Undecided });
        let pose = Pose::from_parts((middle - rotation * arm).into(), rotation);
        let mut cell = Cell::around(problem, &pose, &half_sides.add_scalar(slack), turn, roles.collect());
        cell.anchor = Some((anchors[0].position, anchors[0].error));

        let (view, mut slabs) = (cell.view(), Vec::new());
        for (anchor, (min, max)) in anchors.iter().zip(boxes) {
            let place = view.point(&anchor.position, anchor.error);
            slabs.extend((0..3).map(|axis| place.slab(&Vector::ith(axis, 1.0), [min[axis], max[axis]])));
        }
        let third = rotation * self.axes.column(1).into_owned();
        let spins = frames.iter().map(|frame| {
            let half = frame.spin + third.dot(&frame.line).abs() * Angle::from_cos(frame.swing).chord() + 1.0
                - frame.swing;
            [third.dot(&frame.side) - half, third.dot(&frame.side) + half]
        });
        let range = spins.fold([f64::MAX, f64::MIN], |a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        slabs.push(view.direction(&self.axes.column(0).into()).slab(&third, range));
        cell.narrow(problem, slabs).then_some(cell)
    }
}
