//! Linear programs in a few variables, mostly six, each between -1 and 1.
//!
//! A search solves thousands a millisecond and needs every answer to be a true bound, so this is a
//! dense dual simplex that ends by checking its own certificate.

use nalgebra::SVector;

const PIVOTS_A_VARIABLE: usize = 7;
const TOLERANCE: f64 = 1e-7;
/// Breaks ties between vertices, which would otherwise make the method circle.
const NUDGE: [f64; 6] = [1.3e-5, -2.1e-5, 0.7e-5, 1.7e-5, -1.1e-5, 2.9e-5];

/// The points where `low ≤ normal · x ≤ high`.
#[derive(Clone, Copy, Debug)]
pub(in crate::recognize) struct Slab<const N: usize = 6> {
    pub normal: SVector<f64, N>,
    pub low: f64,
    pub high: f64,
}

/// An upper bound on `goal · z` over the cube cut by `slabs`, and a point that about attains it.
/// `None` proves that nothing is left of the cube. The slabs' normals should be of order one.
pub(in crate::recognize) fn maximise<const N: usize>(
    goal: &SVector<f64, N>,
    slabs: &[Slab<N>],
) -> Option<(f64, SVector<f64, N>)> {
    let nudged = goal + SVector::from_fn(|k, _| NUDGE[k % 6] / (1 + k / 6) as f64) * goal.amax();
    let mut point = nudged.map(|c| 1f64.copysign(c));
    // N constraints `normal · z ≤ offset` meet at the point; moving along an edge slackens one.
    let mut active: [(SVector<f64, N>, f64); N] = std::array::from_fn(|k| (axis(k, point[k]), 1.0));
    let mut edges = active.map(|(normal, _)| normal);
    let mut weights = nudged.abs();
    let implied =
        |target: &SVector<f64, N>, weights: &SVector<f64, N>, active: &[(SVector<f64, N>, f64); N]| {
            let (mut left, mut bound) = (*target, 0.0);
            for (&weight, (normal, offset)) in weights.iter().zip(active) {
                left -= normal * weight.max(0.0);
                bound += offset * weight.max(0.0);
            }
            bound + left.abs().sum()
        };
    for _ in 0..PIVOTS_A_VARIABLE * N {
        let Some((normal, offset)) = most_violated(&point, slabs) else { break };
        let rates = SVector::<f64, N>::from_fn(|k, _| normal.dot(&edges[k]));
        let (mut leaving, mut ratio) = (N, f64::INFINITY);
        for k in 0..N {
            if rates[k] > TOLERANCE && weights[k] < ratio * rates[k] {
                (leaving, ratio) = (k, weights[k] / rates[k]);
            }
        }
        if leaving == N {
            if implied(&-normal, &-rates, &active) + offset < -1e-12 {
                return None;
            }
            break;
        }
        let edge = edges[leaving] / rates[leaving];
        point -= edge * (normal.dot(&point) - offset);
        for k in 0..N {
            edges[k] -= edge * rates[k];
        }
        weights -= rates * ratio;
        (edges[leaving], weights[leaving], active[leaving]) = (edge, ratio, (normal, offset));
    }
    Some((implied(goal, &weights, &active).min(goal.abs().sum()), point.map(|c| c.clamp(-1.0, 1.0))))
}

fn most_violated<const N: usize>(
    point: &SVector<f64, N>,
    slabs: &[Slab<N>],
) -> Option<(SVector<f64, N>, f64)> {
    let (mut worst, mut which) = (TOLERANCE, None);
    for slab in slabs {
        let value = slab.normal.dot(point);
        let excess = (value - slab.high).max(slab.low - value);
        if excess > worst {
            (worst, which) = (excess, Some((slab, value > slab.high)));
        }
    }
    let farthest = point.iamax();
    if point[farthest].abs() - 1.0 > worst {
        return Some((axis(farthest, point[farthest].signum()), 1.0));
    }
    which.map(|(slab, above)| if above { (slab.normal, slab.high) } else { (-slab.normal, -slab.low) })
}

fn axis<const N: usize>(number: usize, sign: f64) -> SVector<f64, N> {
    let mut axis = SVector::zeros();
    axis[number] = sign;
    axis
}

#[cfg(test)]
mod tests {
    use nalgebra::{Matrix6, Vector6};
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// The best of all vertices, each the meeting of six planes.
    fn by_enumeration(goal: &Vector6<f64>, slabs: &[Slab]) -> Option<f64> {
        let cube = (0..6).map(|k| Slab { normal: Vector6::ith(k, 1.0), low: -1.0, high: 1.0 });
        let all: Vec<Slab> = cube.chain(slabs.iter().copied()).collect();
        let mut best: Option<f64> = None;
        for chosen in (0u32..1 << all.len()).filter(|chosen| chosen.count_ones() == 6) {
            let six: Vec<&Slab> =
                all.iter().enumerate().filter(|(k, _)| chosen >> k & 1 == 1).map(|(_, slab)| slab).collect();
            let Some(inverse) = Matrix6::from_fn(|row, column| six[row].normal[column]).try_inverse() else {
                continue;
            };
            for sides in 0..64 {
                let point = inverse
                    * Vector6::from_fn(|k, _| if sides >> k & 1 == 1 { six[k].high } else { six[k].low });
                if all
                    .iter()
                    .all(|slab| (slab.low - 1e-9..=slab.high + 1e-9).contains(&slab.normal.dot(&point)))
                {
                    best = Some(best.unwrap_or(f64::MIN).max(goal.dot(&point)));
                }
            }
        }
        best
    }

    #[test]
    fn agrees_with_enumeration_of_vertices() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        let mut empty = 0;
        for _ in 0..100 {
            let mut slab = || {
                let (normal, low) =
                    (Vector6::from_fn(|_, _| rng.random_range(-0.5..0.5)), rng.random_range(-0.8..0.6));
                Slab { normal, low, high: low + 0.2 }
            };
            let (goal, slabs) = (slab().normal, [slab(), slab(), slab(), slab()]);
            match (maximise(&goal, &slabs), by_enumeration(&goal, &slabs)) {
                (Some((bound, _)), Some(best)) => assert!(best - 1e-9 <= bound && bound < best + 1e-3),
                (None, None) => empty += 1,
                other => panic!("{other:?}"),
            }
        }
        assert!((10..90).contains(&empty));
    }
}
