use palpate::strategy::{CellClass, Partition, Region, Rivals, SensingLine, SensingPlane};
use palpate::{Hypothesis, Point, Pose, Ray, Vector};
use proptest::prelude::*;
use rand::RngExt;

use crate::common::*;

/// For a partition along z.
fn holds(region: &Region, point: &Point) -> bool {
    let sides = region.loops().iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    let crosses = |&(a, b): &(&Point, &Point)| {
        (a.y > point.y) != (b.y > point.y) && point.x < a.x + (b.x - a.x) * (point.y - a.y) / (b.y - a.y)
    };
    sides.filter(crosses).count() % 2 == 1
}

fn down_through(point: &Point) -> Ray {
    Ray::new(Point::new(point.x, point.y, 200.0), -Vector::z(), 400.0).unwrap()
}

proptest! {
    #![proptest_config(cases(24))]

    #[test]
    fn regions_and_segments_agree_with_rays(name in prop::sample::select(&PARTS), count in 2..4usize, normals: bool, seed: u64) {
        let mut rng = rng(seed);
        let rivals = Rivals::new(scattered(&part(name), count, 0.0, &mut rng), palpate::Sensor::new(1.0).unwrap()).unwrap();
        let rivals = if normals { rivals } else { rivals.without_normals() };
        let partition = Partition::new(&rivals, -Vector::z()).unwrap();
        for _ in 0..200 {
            let point = Point::new(rng.random_range(-50.0..50.0), rng.random_range(-50.0..50.0), 0.0);
            let ray = down_through(&point);
            let around: Vec<_> = partition.regions().iter().filter(|region| holds(region, &point)).collect();
            let is_touched = rivals.predict(&ray).iter().any(|prediction| !prediction.may_miss());
            prop_assert_eq!(around.len(), usize::from(is_touched));
            // A region allows for faces that are not quite flat, so it may be the more careful.
            prop_assert!(!around.iter().any(|region| is_decisive(region.class())) || rivals.left_after(&ray) == 1.0);
        }
        let line = SensingLine::new(&rivals, -Vector::z(), Point::new(0.0, 3.0, 0.0), Vector::y()).unwrap();
        for segment in line.segments().iter().filter(|segment| (segment.ends[1] - segment.ends[0]).norm() > 0.2) {
            let middle = segment.ends[0].lerp(&segment.ends[1], 0.5);
            let region = partition.regions().iter().find(|region| holds(region, &middle)).unwrap();
            prop_assert_eq!((segment.class, segment.left), (region.class(), rivals.left_after(&down_through(&middle))));
        }
    }

    #[test]
    fn the_grid_converges_to_the_exact_radius(
        name in prop::sample::select(&["bracket", "housing", "clamp_left", "sheet"]),
        count in 2..4usize,
        bound in prop::sample::select(&[0.0, 0.5]),
        seed: u64,
    ) {
        let mut rng = rng(seed);
        let (rivals, along) = (Rivals::new(scattered(&part(name), count, bound, &mut rng), sensor()).unwrap(), unit_vector(&mut rng));
        let exact = Partition::new(&rivals, along).unwrap().chebyshev_point().unwrap();
        prop_assert_eq!(rivals.left_after(&rivals.ray_at(&exact).unwrap()), exact.left);
        // A hidden edge blurs up to two cells past where it is seen, and rounding to cells adds the rest.
        for cells in [128, 384, 1152] {
            let plane = SensingPlane::new(&rivals.clone().with_grid(cells).unwrap(), along).unwrap();
            let (gridded, cell) = (plane.chebyshev_point().unwrap(), plane.cell_size());
            if exact.radius > 5.0 * cell {
                prop_assert_eq!(gridded.left, exact.left);
                prop_assert!((-0.01..5.0 * cell).contains(&(exact.radius - gridded.radius)), "{exact:?} {gridded:?} {cell}");
            }
        }
    }
}

#[test]
fn hidden_faces_are_removed_and_holes_are_kept() {
    let alone = |name: &str| {
        let rivals =
            Rivals::new([Hypothesis::new(part(name), Pose::identity(), 0.0).unwrap()], sensor()).unwrap();
        Partition::new(&rivals, -Vector::z()).unwrap()
    };
    // The housing from above: its top, two pockets, its step and a notch, which fill 90 × 60.
    let housing = alone("housing");
    let mut areas: Vec<i32> = housing.regions().iter().map(|region| region.area().round() as i32).collect();
    areas.sort_unstable();
    assert_eq!(areas, [7 * 8, 20 * 28, 20 * 28, 66 * 44 - 2 * 20 * 28, 90 * 60 - 66 * 44 - 7 * 8]);
    assert_eq!(alone("flange").regions().iter().map(|region| region.loops().len()).max(), Some(8));
}

#[test]
fn shifted_blocks_have_the_closed_form_answer() {
    let rivals = Rivals::new(blocks(&[[0.0; 3], [20.0, 0.0, 0.0]], 0.5), sensor()).unwrap();
    let point = Partition::new(&rivals, -Vector::z()).unwrap().chebyshev_point().unwrap();
    assert!((point.radius - 9.5).abs() < 0.01);

    let line = SensingLine::new(&rivals, Vector::y(), Point::new(0.0, 0.0, 10.0), Vector::z()).unwrap();
    let found: Vec<_> = line
        .segments()
        .iter()
        .map(|segment| (segment.ends.map(|end| end.x.round()), segment.class))
        .collect();
    let expected = [
        ([0.0, 20.0], CellClass::ByMiss),
        ([20.0, 60.0], CellClass::Indistinguishable),
        ([60.0, 80.0], CellClass::ByMiss),
    ];
    assert_eq!(found, expected);
    assert!((line.chebyshev_point().unwrap().radius - 9.5).abs() < 1e-9);
    assert!(SensingLine::new(&rivals, Vector::z(), Point::origin(), Vector::z()).is_err());
}
