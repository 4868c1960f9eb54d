//! Neighbouring spans gathered into cells.

use super::pair::Pair;
use super::span::{Frame, Span};
use crate::geometry::{Angle, Pose, Rotation, Vector};
use crate::recognize::cell::{Cell, Role, hull};
use crate::recognize::gather::Gathering;

impl Pair<'_> {
    /// Sorts spans into groups in which three points that fix the pose stay within boxes of about `side`:
    /// the anchors' images, and one off the line between them.
    pub fn groups(&self, spans: &[Span], side: f64) -> Vec<Vec<Span>> {
        let mut gathering = Gathering::<Vec<Span>, 9>::new();
        let lever = self.separation.length.max(0.3 * self.matching.size()) / 2.0;
        for span in spans {
            let Some(frame) = self.frame(span) else { continue };
            let points = [frame.patches[0].centre.coords, frame.patches[1].centre.coords, frame.side * lever];
            let landing = std::array::from_fn(|k| (points[k / 3][k % 3] / side) as f32);
            gathering.add(landing, landing).push(*span);
        }
        gathering.merged(Vec::extend).into_iter().map(|group| group.members).collect()
    }

    /// A cell that holds every pose of these spans.
    pub fn cell(&self, spans: &[Span]) -> Option<Cell> {
        let (matching, touches) = (self.matching, &self.matching.evidence.touches);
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
        let around =
            |end: usize| frames.iter().map(|frame| frame.patches[end].bounds()).reduce(|a, b| a.joined(&b));
        let boxes = [around(0)?, around(1)?];
        let anchors = self.contacts.map(|contact| &touches[contact]);
        let arm = (anchors[0].position.coords + anchors[1].position.coords) / 2.0;
        let middle = (boxes[0].centre().coords + boxes[1].centre().coords) / 2.0;
        let half_sides = (boxes[0].extents() + boxes[1].extents()) / 4.0;
        let slack = arm.norm() * turn.min(2.0) + anchors[0].error.max(anchors[1].error);
        let roles = (0..touches.len())
            .map(|contact| if self.contacts.contains(&contact) { Role::OnPart } else { Role::Undecided });
        let pose = Pose::from_parts((middle - rotation * arm).into(), rotation);
        let cell =
            Cell::around(matching, &pose, &half_sides.add_scalar(slack), turn).with_roles(roles.collect());
        let third = rotation * self.axes.column(1).into_owned();
        let spins = frames.iter().map(|frame| {
            let half = frame.spin + third.dot(&frame.line).abs() * Angle::from_cos(frame.swing).chord() + 1.0
                - frame.swing;
            [third.dot(&frame.side) - half, third.dot(&frame.side) + half]
        });
        let spin = cell.view().direction(&self.axes.column(0).into()).slab(&third, hull(spins));
        cell.pinned(matching, [0, 1].map(|end| (anchors[end], boxes[end])), Some(spin))
    }
}
