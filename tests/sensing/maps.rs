//! Maps of sensing planes, against brute force.

use palpate::io::{Reader, Unit};
use palpate::machine::Machine;
use palpate::strategy::{CellClass, Choice, MapDetail, PlaneMap, Planner, Reach, Rivals};
use palpate::{Bounds, Hypothesis, Localizer, Point, Pose, Prior, Ray, Sensor, Vector};

use crate::common::*;

/// The planner scores every cell that is within so many of its ray, if it counts on it.
const CHECKED: f64 = 5.0;
const WHOLE: MapDetail = MapDetail { cells: usize::MAX, poses: usize::MAX };
/// Before every part of these tests.
const BACK: f64 = 300.0;

fn places(map: &PlaneMap) -> impl Iterator<Item = (usize, [usize; 2])> {
    (0..map.columns * map.rows).map(|cell| (cell, [cell % map.columns, cell / map.columns]))
}

fn ray_of(map: &PlaneMap, place: [usize; 2]) -> Ray {
    Ray::new(map.point(place) - *map.along * BACK, *map.along, 2.0 * BACK).unwrap()
}

fn passes_through(ray: &Ray, point: &Point) -> bool {
    (point - ray.origin()).cross(&ray.direction()).norm() < 1e-6
}

/// How far a cell's middle is inside the best region, from every cell that is not in it.
fn room_at(map: &PlaneMap, [column, row]: [usize; 2]) -> f64 {
    let to_rim = (column + 1).min(row + 1).min(map.columns - column).min(map.rows - row);
    let outside = places(map).filter(|&(cell, _)| map.distance[cell] == 0.0);
    let squares = outside.map(|(_, [x, y])| x.abs_diff(column).pow(2) + y.abs_diff(row).pow(2));
    ((squares.fold(to_rim.pow(2), usize::min) as f64).sqrt() - 0.5).max(0.0) * map.cell
}

/// Each move of a whole run on the housing, with its reason.
fn choices(machine: Machine) -> Vec<(Ray, Choice)> {
    let (model, sensor) = (part("housing"), Sensor::new(0.05).unwrap().with_stylus_radius(2.0).unwrap());
    let prior = Prior::new().near(Pose::translation(3.0, 0.0, 0.0), 5.0, 0.1).unwrap();
    let mut robot = probe_at(&model, sensor, Pose::identity(), 0);
    let mut localizer =
        Localizer::new([model], sensor).with_prior(prior).with_planner(Planner::new().with_machine(machine));
    let mut choices = Vec::new();
    while let Some(ray) = localizer.next_ray().unwrap() {
        choices.push((ray, localizer.choice().unwrap().unwrap()));
        localizer.observe(robot.probe(&ray)).unwrap();
    }
    assert!(localizer.report().unwrap().located().is_some());
    choices
}

#[test]
fn every_cell_of_the_disc_around_a_ray_is_in_the_best_region_and_the_planner_scored_the_near_ones() {
    let mill = Machine::new().with_stem(1.5, 25.0).unwrap().with_body(15.0).unwrap();
    // The first planes are scored for many poses, which takes long.
    for (ray, choice) in choices(mill).into_iter().skip(2) {
        let map = choice.map(MapDetail { poses: 0, ..WHOLE }).unwrap();
        let target = map.target.unwrap();
        assert!(passes_through(&ray, &map.point(target)) && map.along == ray.direction());
        assert!(map.radius() > 0.0 && (map.radius() - room_at(&map, target)).abs() < 1e-9);

        let scored: Vec<Ray> = choice.scored_rays().filter(|ray| ray.direction() == map.along).collect();
        let own = map.worth[target[1] * map.columns + target[0]];
        for (cell, place) in places(&map) {
            let apart = (map.point(place) - map.point(target)).norm();
            if apart <= map.radius() {
                assert!(map.reach[cell] == Reach::Open && map.worth[cell] >= 0.7 * own);
            }
        }
        let is_scored = |place| scored.iter().any(|ray| passes_through(ray, &map.point(place)));
        let near = places(&map).filter(|&(_, place)| {
            (map.point(place) - map.point(target)).norm() <= map.radius().min(CHECKED * map.cell)
        });
        assert_eq!(near.filter(|&(_, place)| !is_scored(place)).count(), 0);
    }
}

#[test]
fn a_smaller_map_has_some_of_the_same_cells_and_the_ray_among_them() {
    let (ray, choice) = choices(Machine::new()).pop().unwrap();
    let whole = choice.map(WHOLE).unwrap();
    for cells in [0, 1, 7, 50] {
        let small = choice.map(MapDetail { cells, poses: 1 }).unwrap();
        assert!(small.columns.max(small.rows) <= cells.max(1) && small.views.len() == 1);
        assert!(passes_through(&ray, &small.point(small.target.unwrap())));
        for (cell, place) in places(&small) {
            let [column, row] = whole
                .axes
                .map(|axis| (axis.dot(&(small.point(place) - whole.origin)) / whole.cell).round() as usize);
            assert_eq!(small.worth[cell], whole.worth[row * whole.columns + column]);
            assert!((small.distance[cell] - room_at(&small, place)).abs() < 1e-9);
        }
    }
}

/// Each cell's depths are what a perfect probe reads, and a decisive cell decides.
fn assert_true_to_a_probe(map: &PlaneMap, rivals: &Rivals, stylus: f64) {
    let perfect = Sensor::new(1e-9).unwrap().with_stylus_radius(stylus).unwrap();
    for (number, (hypothesis, view)) in map.hypotheses.iter().zip(&map.views).enumerate() {
        let mut probe = probe_at(hypothesis.model(), perfect, hypothesis.world_from_model(), 0);
        for (cell, place) in places(map) {
            let ray = ray_of(map, place);
            let reading = probe.probe(&ray);
            let depth = reading.contact().map(|contact| map.along.dot(&contact.position().coords));
            assert_eq!([view.depths[cell].is_some(), view.faces[cell].is_some()], [depth.is_some(); 2]);
            if let Some(depth) = depth {
                assert!((depth - view.depths[cell].unwrap()).abs() < 1e-6);
                assert_ne!(map.classes[cell], CellClass::Empty);
            }
            if is_decisive(map.classes[cell]) {
                assert_eq!((map.left[cell], rivals.admitting(&ray, &reading)), (1.0, vec![number]));
            }
        }
    }
    assert!(map.classes.iter().any(|&class| is_decisive(class)));
}

#[test]
fn a_map_of_the_planner_is_true_to_a_probe() {
    let (model, sensor) = (part("bracket"), Sensor::new(0.02).unwrap().with_normal_error(0.105).unwrap());
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/experiments/rivals.csv");
    let mut localizer = Localizer::new([model], sensor);
    for reading in Reader::new(Unit::Millimetre).readings(path).unwrap().into_readings() {
        localizer.observe(reading).unwrap();
    }
    let map = localizer.choice().unwrap().unwrap().map(MapDetail { cells: 72, ..WHOLE }).unwrap();
    assert_true_to_a_probe(&map, &Rivals::new(map.hypotheses.clone(), sensor).unwrap(), 0.0);
}

#[test]
fn a_map_of_rivals_is_true_to_a_probe_and_has_the_chebyshev_point() {
    let sensor = sensor().with_stylus_radius(1.0).unwrap();
    let hypotheses: Vec<Hypothesis> = scattered(&part("bracket"), 3, 0.5, &mut rng(3));
    let rivals = Rivals::new(hypotheses, sensor).unwrap().with_grid(64).unwrap();
    let map = rivals.map_along(Vector::new(0.3, 0.0, -1.0), WHOLE).unwrap();
    assert_true_to_a_probe(&map, &rivals, 1.0);
    let widest = places(&map).map(|(_, place)| room_at(&map, place)).fold(0.0, f64::max);
    assert!((map.radius() - widest).abs() < 1e-9);
}

#[test]
fn the_end_of_a_machines_travel_is_found_to_the_cell() {
    let limits = Bounds::new(Point::new(-100.0, -100.0, -100.0), Point::new(41.3, 100.0, 100.0)).unwrap();
    let rivals = Rivals::new(blocks(&[[0.0; 3], [0.0, 0.0, 5.0]], 0.2), sensor()).unwrap();
    let rivals = rivals.with_grid(400).unwrap().with_machine(&Machine::new().with_limits(limits)).unwrap();
    let map = rivals.map_along(-Vector::z(), WHOLE).unwrap();
    for (cell, place) in places(&map) {
        assert_eq!(map.reach[cell], if map.point(place).x > 41.3 { Reach::Limits } else { Reach::Open });
    }
}
