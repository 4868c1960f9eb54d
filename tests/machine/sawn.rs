//! The proved bounds of blocks and bars, held against the planes that they were cut along.

use palpate::nalgebra::Matrix3;
use palpate::strategy::Planner;
use palpate::{Calibration, Contact, Localizer, Model, Point, Pose, Prior, SharedErrors, Status, Vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::cell::{BALL, Cell, ERROR, Fault, mill};
use crate::shapes::{Shape, rounded};
use crate::stock::{TOLERANCE, calibration, in_vise, on_table, sizing};

const HALF: Vector = Vector::new(50.0, 30.0, 15.0);

/// The points where `normal · point` is `offset`.
#[derive(Clone, Copy)]
struct Cut {
    normal: Vector,
    offset: f64,
}

/// A block about the origin, with its sides in the order of a calibration's.
struct Sawn([Cut; 6]);

fn either(rng: &mut ChaCha8Rng) -> f64 {
    if rng.random() { 1.0 } else { -1.0 }
}

impl Sawn {
    /// Each size is off by `size_error`. Each side but the bottom has a corner that is `askew` from square.
    fn new(half: Vector, size_error: f64, askew: f64, rng: &mut ChaCha8Rng) -> Self {
        let half = half.map(|half| half + either(rng) * size_error / 2.0);
        Self(std::array::from_fn(|side| {
            let (axis, share) = (side / 2, rng.random::<f64>());
            let mut normal = Vector::ith(axis, [-1.0, 1.0][side % 2]);
            for (along, share) in [((axis + 1) % 3, share), ((axis + 2) % 3, 1.0 - share)] {
                normal[along] = either(rng) * share * askew * f64::from(side != 4) / half[along];
            }
            Cut { normal: normal.normalize(), offset: half[axis] / normal.norm() }
        }))
    }

    fn shape(&self) -> Shape {
        Shape::cuboid([-1.0; 3], [1.0; 3]).mapped(|corner| {
            let cuts = [0, 1, 2].map(|axis| self.0[2 * axis + usize::from(corner[axis] > 0.0)]);
            let normals = Matrix3::from_rows(&cuts.map(|cut| cut.normal.transpose()));
            (normals.try_inverse().unwrap() * Vector::from(cuts.map(|cut| cut.offset))).into()
        })
    }

    fn on_table(&self, heading: f64) -> Pose {
        Pose::new(Vector::new(4.0, -3.0, self.0[4].offset), Vector::z() * heading)
    }

    /// Every corner of every reported side is within its bound of the cut that faces the same way. Returns how many
    /// sides are within the tolerance.
    fn assert_bounded(&self, found: &Calibration, truth: &Pose) -> usize {
        for (number, side) in found.sides().iter().enumerate() {
            let facing = |cut: &&Cut| (truth * cut.normal).dot(&side.normal) > 0.9;
            let cut = self.0.iter().find(facing).unwrap();
            let square = found.world_from_model() * Vector::ith(number / 2, 1.0);
            let [u, v] = [1, 2].map(|step| {
                let axis = (number / 2 + step) % 3;
                let level = found.world_from_model() * Vector::ith(axis, found.sizes()[axis] / 2.0);
                level - square * level.dot(&side.normal) / square.dot(&side.normal)
            });
            for corner in [u + v, u - v, v - u, -u - v].map(|way| truth.inverse() * (side.centre + way)) {
                let off = (cut.normal.dot(&corner.coords) - cut.offset).abs();
                assert!(off <= side.error_bound.unwrap(), "side {number} is off by {off}: {side:?}");
            }
        }
        found.sides().iter().filter(|side| side.error_bound.unwrap() <= 1.05 * TOLERANCE).count()
    }
}

fn drawn(half: Vector) -> Shape {
    Shape::cuboid((-half).into(), half.into())
}

fn errors(size_error: f64, surface_error: f64) -> SharedErrors {
    SharedErrors::new()
        .with_size_error(Vector::repeat(size_error))
        .unwrap()
        .with_surface_error(surface_error)
        .unwrap()
}

fn on_mill(model: Model, errors: SharedErrors) -> Localizer {
    sizing(model, on_table())
        .with_shared_errors(errors)
        .unwrap()
        .with_planner(Planner::new().with_machine(mill()))
}

#[test]
fn square_blocks_of_any_shape_are_within_their_bounds() {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    for half in
        [HALF, Vector::new(12.0, 12.0, 12.0), Vector::new(70.0, 9.0, 8.0), Vector::new(30.0, 27.0, 5.0)]
    {
        for _ in 0..3 {
            let part = Sawn::new(half, 2.0, 0.0, &mut rng);
            let (truth, mut localizer) = (
                part.on_table(rng.random_range(0.0..6.0)),
                on_mill(drawn(half).model("stock"), errors(2.0, 0.0)),
            );
            let report = Cell::new(&part.shape().placed(&truth), None, 0).run(&mut localizer);
            assert_eq!(part.assert_bounded(&calibration(&localizer, &report), &truth), 6);
        }
    }
}

#[test]
fn each_side_of_a_block_that_is_out_of_square_is_measured() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for case in 0..8 {
        let part = Sawn::new(HALF, 2.0, 0.5, &mut rng);
        let truth = part.on_table(0.03 * f64::from(case));
        let (localizer, mut cell) = match case % 2 {
            0 => (
                on_mill(drawn(HALF).model("stock"), errors(2.0, 0.5)),
                Cell::new(&part.shape().placed(&truth), None, 0),
            ),
            _ => in_vise(&part.shape(), &truth, &drawn(HALF)),
        };
        let mut localizer = localizer.with_shared_errors(errors(2.0, 0.5)).unwrap();
        let report = cell.run(&mut localizer);
        assert!(part.assert_bounded(&calibration(&localizer, &report), &truth) >= 5);
    }
}

#[test]
fn a_block_that_turns_out_not_to_be_square_is_still_found() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..2 {
        let part = Sawn::new(HALF, 0.8, 0.5, &mut rng);
        let truth = part.on_table(0.4);
        let mut localizer = on_mill(drawn(HALF).model("stock"), errors(2.0, 0.0)).with_confirmation();
        let report = Cell::new(&part.shape().placed(&truth), None, 0).run(&mut localizer);
        // A wall that leans out far enough to stop the stem may stay unmeasured.
        assert!(part.assert_bounded(&calibration(&localizer, &report), &truth) >= 5);
    }
}

#[test]
fn a_chip_on_a_leaning_side_is_set_aside() {
    let part = Sawn::new(HALF, 2.0, 0.3, &mut ChaCha8Rng::seed_from_u64(3));
    let truth = part.on_table(0.2);
    let mut localizer = on_mill(drawn(HALF).model("stock"), errors(2.0, 0.3)).with_confirmation();
    let report =
        Cell::new(&part.shape().placed(&truth), None, 0).run_with(&mut localizer, Fault::Early(9, 0.6));
    assert_eq!(part.assert_bounded(&calibration(&localizer, &report), &truth), 6);
}

/// Errors that lean every side the same way leave no residual to show them.
#[test]
fn errors_that_all_push_one_way_stay_within_the_bounds() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    for (case, askew) in [0.0, 0.5].into_iter().cycle().take(12).enumerate() {
        let part = Sawn::new(HALF, 2.0, askew, &mut rng);
        let truth = Pose::new(Vector::new(9.0, -4.0, 2.0), Vector::new(0.3, -0.2, case as f64));
        let prior = Prior::new().near(truth * Pose::rotation(Vector::x() * 0.05), 4.0, 0.1).unwrap();
        let mut localizer = sizing(drawn(HALF).model("stock"), prior)
            .with_shared_errors(errors(2.0, askew))
            .unwrap()
            .with_ray_limit(0);
        for (number, cut) in part.0.iter().enumerate() {
            let [u, v] =
                [1, 2].map(|step| (number / 2 + step) % 3).map(|axis| Vector::ith(axis, HALF[axis] - 6.0));
            let pull = u * either(&mut rng);
            for near in [u + v, u - v, v - u, -u - v] {
                let out =
                    cut.offset - cut.normal.dot(&near) + BALL + 0.999 * ERROR * pull.dot(&near).signum();
                localizer
                    .observe(Contact::new(truth * Point::from(near + cut.normal * out)).unwrap())
                    .unwrap();
            }
        }
        assert_eq!(part.assert_bounded(&calibration(&localizer, &localizer.report().unwrap()), &truth), 6);
    }
}

#[test]
fn a_bar_has_its_sawn_end_measured_apart_from_its_wall() {
    let bar =
        |radius: f64, height: f64| Shape::plate(&rounded([0.0; 2], [radius; 2], radius, 90), height, &[]);
    for (askew, slope) in [(0.0, 0.0), (0.6, 0.02)] {
        let part =
            bar(25.9, 38.2).mapped(|point| point + Vector::z() * slope * point.x * f64::from(point.z > 1.0));
        let truth = Pose::translation(12.0, -7.0, 0.0);
        let mut localizer = on_mill(Model::cylinder(50.0, 40.0).unwrap(), errors(2.0, askew));
        let report = Cell::new(&part.placed(&truth), None, 0).run(&mut localizer);
        assert_eq!(report.status(), Status::Located);
        for side in calibration(&localizer, &report).sides() {
            let (centre, bound) = (truth.inverse() * side.centre, side.error_bound.unwrap());
            let off = match side.normal.z {
                ..-0.9 => centre.z.abs(),
                0.9.. => (centre.z - 38.2).abs() + 25.0 * (side.normal.x + slope).hypot(side.normal.y),
                _ => (centre.x.hypot(centre.y) - 25.9).abs(),
            };
            assert!(off <= bound && bound <= TOLERANCE, "{off}: {side:?}");
        }
    }
}
