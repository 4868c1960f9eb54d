//! A part's pose from a ball on an uncertain arm that touches its planes, an edge and a vertex.

use palpate::bayes::Distribution;
use palpate::calibrate::{Arm, Frame, Graph, Parameter, Value};
use palpate::nalgebra::{DVector, Vector6};
use palpate::{Point, Pose, Result, Vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::robots::rx90;
use crate::{assert_near, fast, noise};

const ZERO_SIGMA: f64 = 0.001;
const GAP_SIGMA: f64 = 0.02;
const HALF: [f64; 3] = [80.0, 60.0, 40.0];

struct Truth {
    pose: Pose,
    offsets: DVector<f64>,
    radius: f64,
    half_length: f64,
    /// For each touch: the joint readings, and the signs of the block's faces that meet there.
    touches: Vec<(Vec<f64>, Vector)>,
}

fn simulate(rng: &mut ChaCha8Rng) -> Result<Truth> {
    let mut normal = || rng.sample::<f64, _>(StandardNormal);
    let pose = Pose::new(Vector::new(600.0, 40.0, 200.0), Vector::from_fn(|_, _| normal()));
    let offsets = DVector::from_fn(6, |_, _| ZERO_SIGMA * normal());
    let (radius, half_length) = (3.0 + 0.05 * normal(), HALF[0] + 0.5 * normal());
    let faces = (0..18).map(|i| Vector::ith(i % 3, [1.0, -1.0][i / 3 % 2]));
    let mut touches = Vec::new();
    for signs in faces.chain([Vector::new(0.0, 1.0, 1.0), Vector::new(1.0, -1.0, 1.0)]) {
        let half = Vector::new(half_length, HALF[1], HALF[2]);
        let on =
            Vector::from_fn(|i, _| half[i] * if signs[i] == 0.0 { 0.8 * normal().tanh() } else { signs[i] });
        let centre = pose * Point::from(on + signs.normalize() * (radius + GAP_SIGMA * normal()));
        let start = [0.0, -0.8, -1.3, 0.0, -0.9, 0.0].map(|joint: f64| joint + 0.2 * normal());
        touches.push(((DVector::from(rx90().reach(&centre, &start)?) - &offsets).as_slice().to_vec(), signs));
    }
    Ok(Truth { pose, offsets, radius, half_length, touches })
}

/// The graph that a hypothesis about the block's pose and height makes of the touches.
fn hypothesis(truth: &Truth, start: &Pose, half_height: f64) -> Result<(Graph, Frame, Arm, [Parameter; 2])> {
    let mut graph = Graph::new();
    let arm = graph.arm("arm", &rx90().with_zero_error(&noise(ZERO_SIGMA)), Graph::WORLD)?;
    let part = graph.unknown_pose("part", Graph::WORLD, start, 100.0)?;
    let radius = graph.free("radius", Distribution::normal(3.0, 0.05)?)?;
    let half_length = graph.free("half length", Distribution::normal(HALF[0], 0.5)?)?;
    for (i, (readings, signs)) in truth.touches.iter().enumerate() {
        let tool = graph.tool_at(&format!("tool {i}"), &arm, readings)?;
        let ball = graph.sphere(&format!("ball {i}"), tool, [0.0; 3], radius)?;
        let at =
            |x: f64| [half_length * x, Value::from(HALF[1] * signs.y), Value::from(half_height * signs.z)];
        let name = format!("feature {i}");
        let feature = match signs.abs().sum() as usize {
            1 => graph.plane(&name, part, at(signs.x), *signs)?,
            2 => graph.edge(&name, part, [at(-1.0), at(1.0)])?,
            _ => graph.vertex(&name, part, at(signs.x))?,
        };
        graph.touch(ball, feature, noise(GAP_SIGMA))?;
    }
    Ok((graph, part, arm, [radius, half_length]))
}

#[test]
fn pose_offsets_and_sizes_have_honest_covariances() -> Result<()> {
    let (mut rng, mut nees, cases) = (ChaCha8Rng::seed_from_u64(3), [0.0; 3], 300.0);
    for _ in 0..300 {
        let truth = simulate(&mut rng)?;
        let start = truth.pose * Pose::new(Vector::new(1.0, -1.0, 0.5), Vector::new(0.005, 0.01, -0.005));
        let (graph, part, arm, sizes) = hypothesis(&truth, &start, HALF[2])?;
        let solution = fast().solve(&graph)?;
        assert!(solution.undetermined().next().is_none());

        let pose = solution.pose(part)?;
        let (slide, turn) = (
            truth.pose.translation.vector - pose.translation.vector,
            (truth.pose.rotation / pose.rotation).scaled_axis(),
        );
        let error = Vector6::new(slide.x, slide.y, slide.z, turn.x, turn.y, turn.z);
        nees[0] += error.dot(&(solution.pose_covariance(part)?.matrix().try_inverse().unwrap() * error))
            / 6.0
            / cases;

        let error =
            DVector::from_iterator(6, arm.offsets().map(|offset| solution.estimate(offset).unwrap().value()))
                - truth.offsets;
        nees[1] +=
            error.dot(&(solution.covariance(arm.offsets())?.try_inverse().unwrap() * &error)) / 6.0 / cases;

        for (size, true_size) in sizes.into_iter().zip([truth.radius, truth.half_length]) {
            let size = solution.estimate(size)?;
            assert!(size.sigma() < 0.049);
            nees[2] += ((size.value() - true_size) / size.sigma()).powi(2) / 2.0 / cases;
        }
    }
    nees.into_iter().for_each(|nees| assert_near(nees, 1.0, 0.15));
    Ok(())
}

#[test]
fn evidence_prefers_the_true_part_to_a_look_alike() -> Result<()> {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    for _ in 0..20 {
        let truth = simulate(&mut rng)?;
        let evidence = |half_height| {
            fast().solve(&hypothesis(&truth, &truth.pose, half_height)?.0).map(|s| s.ln_evidence())
        };
        assert!(evidence(HALF[2])? > evidence(HALF[2] + 0.15)?);
    }
    Ok(())
}
