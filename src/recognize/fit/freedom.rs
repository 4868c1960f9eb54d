//! The covariance of a fit, and the motions that have none.

use nalgebra::{Matrix3, Matrix6};

use super::{Fit, beliefs};
use crate::geometry::{Cone, Direction, Point, Pose, PoseCovariance, Vector};
use crate::recognize::FreeMotion;
use crate::recognize::matching::Matching;
use crate::recognize::measure::{BALL, Ball, Row, Workpiece};

/// A motion is free if its standard deviation is more than this share of the diagonal, or a radian.
const FREE: f64 = 0.5;

impl Fit {
    /// The covariance in the world; meaningful only if no motion is free.
    pub fn covariance(&self, matching: &Matching) -> Option<PoseCovariance> {
        let map = beliefs::world_error_map(matching, &self.pose);
        let on_tangents = self.information.cholesky()?.inverse();
        let own = on_tangents + self.covariance_of_bends(matching, &on_tangents);
        Some(PoseCovariance::symmetrised(map * own * map.transpose()))
    }

    /// What the surface adds by leaving its tangents. That is much for a ball on an edge, if the pose is loose across it.
    fn covariance_of_bends(&self, matching: &Matching, on_tangents: &Matrix6<f64>) -> Matrix6<f64> {
        let evidence = &matching.evidence;
        if !evidence.is_few() {
            return Matrix6::zeros();
        }
        let of_pose = PoseCovariance::symmetrised(*on_tangents);
        let part = Workpiece::new(matching.model, Pose::identity(), Vec::new());
        let of_contact = |(contact, normal, _): (usize, Vector, f64)| {
            let (touch, seen) = (&evidence.touches[contact], Some(Cone::only(normal)));
            let ball = Ball { centre: self.pose * touch.position, normal: seen, ..evidence.ball(touch) };
            let bend = part.bend(&ball, &of_pose.of_point(&self.pose, &touch.position));
            let rate = Row::along(&(self.pose * touch.position.coords), &normal, 0.0).rate;
            let shift = on_tangents * rate * (BALL * bend / touch.error.powi(2));
            shift * shift.transpose()
        };
        self.planes(matching).contacts.into_iter().map(of_contact).sum()
    }

    pub fn free_motions(&self, matching: &Matching) -> Vec<FreeMotion> {
        let block = |row, column| Matrix3::from(self.information.fixed_view::<3, 3>(row, column));
        let world_axis = |axis: &Vector| {
            let axis = self.pose.inverse_transform_vector(axis);
            Direction::new_normalize(axis * axis[axis.iamax()].signum())
        };
        let turn = |axis: &Vector, through: Point| FreeMotion::Turn {
            axis: world_axis(axis),
            through: self.pose.inverse_transform_point(&through) + matching.evidence.pivot.coords,
        };
        let (mut motions, mut compliance) = (Vec::new(), Matrix3::zeros());
        let slides = block(0, 0).symmetric_eigen();
        for (&stiffness, axis) in slides.eigenvalues.iter().zip(slides.eigenvectors.column_iter()) {
            if stiffness * (FREE * matching.size()).powi(2) < 1.0 {
                motions.push(FreeMotion::Slide { axis: world_axis(&axis.into()) });
            } else {
                compliance += axis * axis.transpose() / stiffness;
            }
        }
        let centroid = matching.model.moments().0;
        let of_shape: Vec<Vector> = match matching.model.hidden_spin().map(|round| round.axis) {
            None => Vec::new(),
            Some(Some(axis)) => vec![axis],
            Some(None) => (0..3).map(|k| self.pose.rotation * Vector::ith(k, 1.0)).collect(),
        };
        motions.extend(of_shape.iter().map(|axis| turn(axis, centroid)));
        // What resists a turn once the part may slide as it likes.
        let turns = (block(3, 3) - block(3, 0) * compliance * block(0, 3)).symmetric_eigen();
        let loose = turns
            .eigenvalues
            .iter()
            .zip(turns.eigenvectors.column_iter())
            .filter(|(stiffness, _)| **stiffness < 1.0);
        let mut named = of_shape;
        for axis in loose.map(|(_, axis)| Vector::from(axis)) {
            if named.iter().map(|known| known.dot(&axis).powi(2)).sum::<f64>() < 0.4 && named.len() < 3 {
                let slide = -compliance * block(0, 3) * axis;
                motions.push(turn(&axis, (self.pose.translation.vector + axis.cross(&slide)).into()));
                named.push(axis);
            }
        }
        motions
    }
}
