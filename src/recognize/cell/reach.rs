//! How far the poses of a cell can put the part from where another pose has it.

use std::collections::BinaryHeap;

use nalgebra::Vector6;

use super::Cell;
use super::simplex::{Slab, maximise};
use super::view::{Region, View};
use crate::geometry::{Point, Pose, Vector};

/// A search for the farthest image gives up its precision after this many linear programs.
const MOST_PROGRAMS: usize = 1500;
/// The pose that travelled farthest is drawn this share of the way to the middle.
const DRAWN_IN: f64 = 0.04;

/// Measures the travel of points and directions over one cell.
pub(in crate::recognize) struct Reach<'a> {
    cell: &'a Cell,
    view: View,
    slabs: Option<Vec<Slab>>,
    /// Where in the cell the longest travel so far was found, and its length.
    farthest: (f64, Vector6<f64>),
    hopeless: f64,
    programs: usize,
}

/// A square of directions, on one face of the cube, for one of the images.
struct Window {
    bound: f64,
    image: usize,
    middle: Vector,
    axis: usize,
    half: f64,
}

impl<'a> Reach<'a> {
    /// No bound is tightened further once a travel of `hopeless` has been seen.
    pub fn new(cell: &'a Cell, hopeless: f64) -> Self {
        Self {
            cell,
            view: cell.view(),
            slabs: None,
            farthest: (0.0, Vector6::zeros()),
            hopeless,
            programs: 0,
        }
    }

    /// The effort so far, in facets looked at.
    pub fn work(&self) -> u64 {
        50 + 40 * self.programs as u64
    }

    pub fn centre(&self) -> Pose {
        self.view.pose
    }

    /// The pose that travelled farthest, drawn a little towards the middle so that it may well fit.
    pub fn farthest(&self) -> Pose {
        self.cell.pose_of(&self.cell.zone.at(&self.farthest.1).lerp(&self.cell.inside, DRAWN_IN))
    }

    /// A bound on the distance between where `other` and any pose of the cell put these points of
    /// the body. It is tightened until it is at most `enough`, or within `precision` of the truth.
    pub fn of_points(&mut self, other: &Pose, points: &[Point], enough: f64, precision: f64) -> f64 {
        let image = |point: &Point| (self.view.point(&other.inverse_transform_point(point), 0.0), *point);
        self.longest(&points.iter().map(image).collect::<Vec<_>>(), enough, precision)
    }

    /// The same for a unit vector.
    pub fn of_direction(&mut self, other: &Pose, direction: &Vector, enough: f64, precision: f64) -> f64 {
        let kept = std::mem::take(&mut self.farthest);
        let image =
            (self.view.direction(&other.inverse_transform_vector(direction)), Point::from(*direction));
        let bound = self.longest(&[image], enough, precision);
        self.farthest = kept;
        bound
    }

    /// Branches on the direction of travel: along directions within an angle α of one, no travel is
    /// longer than the support along that one over cos α.
    fn longest(&mut self, images: &[(Region, Point)], enough: f64, precision: f64) -> f64 {
        let rough = |(region, from): &(Region, Point)| (region.centre - from).norm() + region.radius;
        let ceiling = images.iter().map(rough).fold(0.0, f64::max);
        if ceiling <= enough || self.hopeless < 0.0 {
            return ceiling;
        }
        let cell = self.cell;
        let slabs = self.slabs.get_or_insert_with(|| cell.zone.own(&cell.slabs).unwrap_or_default());
        let (mut windows, mut queue, mut longest) = (Vec::new(), BinaryHeap::new(), 0f64);
        let open =
            |mut window: Window, windows: &mut Vec<Window>, queue: &mut BinaryHeap<(u64, usize, bool)>| {
                let (region, from) = &images[window.image];
                let along = window.middle.normalize();
                let support = along.dot(&(region.centre - from)) + region.extent(&along);
                window.bound = window.bound.min(support.max(0.0) / window.cos());
                // Bounds are not negative, and such floats sort as their bits.
                queue.push((window.bound.to_bits(), windows.len(), false));
                windows.push(window);
            };
        for (image, bound) in images.iter().map(rough).enumerate().filter(|&(_, bound)| bound > enough) {
            for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
                open(
                    Window { bound, image, middle: Vector::ith(axis, sign), axis, half: 1.0 },
                    &mut windows,
                    &mut queue,
                );
            }
        }
        let untouched = images.iter().map(rough).filter(|&bound| bound <= enough).fold(0.0, f64::max);
        let last = self.programs + MOST_PROGRAMS;
        while let Some((_, index, solved)) = queue.pop() {
            let window = &mut windows[index];
            if window.bound <= enough.max(longest * (1.0 + precision))
                || self.programs == last
                || longest > 1.1 * self.hopeless
            {
                return window.bound.max(untouched);
            }
            if solved || window.half == 1.0 {
                for quarter in window.quarters() {
                    open(quarter, &mut windows, &mut queue);
                }
                continue;
            }
            self.programs += 1;
            let ((region, from), along) = (&images[window.image], window.middle.normalize());
            let Some((support, z)) = maximise(&region.axes.tr_mul(&along), slabs) else { return 0.0 };
            let travel = (region.centre - from + region.axes * z).norm() + region.pad;
            longest = longest.max(travel);
            if travel > self.farthest.0 {
                self.farthest = (travel, z);
            }
            window.bound = window
                .bound
                .min((along.dot(&(region.centre - from)) + support + region.pad).max(0.0) / window.cos());
            queue.push((window.bound.to_bits(), index, true));
        }
        ceiling
    }
}

impl Window {
    fn corners(&self, half: f64) -> [Vector; 4] {
        let [u, v] = [1, 2].map(|k| Vector::ith((self.axis + k) % 3, half));
        [u + v, u - v, v - u, -u - v].map(|offset| self.middle + offset)
    }

    /// The cosine of the angle from its middle to its farthest corner.
    fn cos(&self) -> f64 {
        let cosines = self.corners(self.half).map(|corner| corner.dot(&self.middle) / corner.norm());
        cosines.into_iter().fold(f64::MAX, f64::min) / self.middle.norm()
    }

    fn quarters(&self) -> [Self; 4] {
        self.corners(self.half / 2.0).map(|middle| Self { middle, half: self.half / 2.0, ..*self })
    }
}
