use nalgebra::{Matrix3, Matrix4, Quaternion};

use super::{Rotation, Vector};

/// The proper rotation that takes each first vector nearest to its second, in least squares
/// (Horn, *Closed-form solution of absolute orientation using unit quaternions*).
pub(crate) fn best_rotation(pairs: impl IntoIterator<Item = (Vector, Vector)>) -> Rotation {
    let m: Matrix3<f64> = pairs.into_iter().map(|(from, to)| from * to.transpose()).sum();
    let scale = m.amax();
    if !(scale > 0.0 && scale.is_finite()) {
        return Rotation::identity();
    }
    let m = m / scale;
    let twist = Vector::new(m.m23 - m.m32, m.m31 - m.m13, m.m12 - m.m21);
    let mut gain = Matrix4::zeros();
    gain.fixed_view_mut::<3, 3>(0, 0).copy_from(&(m + m.transpose() - Matrix3::identity() * m.trace()));
    gain.fixed_view_mut::<3, 1>(0, 3).copy_from(&twist);
    gain.fixed_view_mut::<1, 3>(3, 0).copy_from(&twist.transpose());
    gain.m44 = m.trace();
    let eigen = gain.symmetric_eigen();
    let best = eigen.eigenvectors.column(eigen.eigenvalues.imax()).into_owned();
    Rotation::new_normalize(Quaternion::from(best))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recovers_a_rotation_from_two_vectors() {
        for turn in [Vector::zeros(), Vector::new(0.3, -2.0, 1.1), Vector::z() * std::f64::consts::PI] {
            let truth = Rotation::new(turn);
            let found = best_rotation([Vector::x(), Vector::new(1.0, 2.0, 3.0)].map(|v| (v, truth * v)));
            assert!(found.angle_to(&truth) < 1e-7);
        }
    }
}
