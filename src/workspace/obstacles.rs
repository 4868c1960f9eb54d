use std::ops::Range;
use std::sync::Arc;

use super::OccupancyMap;
use super::lattice::Cube;
use super::octree::{Odds, OddsRange, odds};
use super::sweep::{Stops, first_touch};
use crate::error::non_negative;
use crate::geometry::require;
use crate::{Bounds, Point, Ray, Result};

/// How to treat space that the map has never observed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum UnknownSpace {
    /// It is an obstacle.
    #[default]
    Blocked,
    /// It may be entered, but the guard allows only the touch speed there.
    Slow,
    /// It is as good as free.
    Free,
}

/// A map read at a stated risk: each voxel is an obstacle or is not. Clones share the map.
///
/// ```
/// use palpate::workspace::{Obstacles, OccupancyMap, UnknownSpace};
/// use palpate::{Bounds, Point, Pose, Ray, Vector};
///
/// let mut map = OccupancyMap::new(2.0)?;
/// let clamp = Bounds::new(Point::new(-10.0, -10.0, 0.0), Point::new(10.0, 10.0, 30.0))?;
/// map.fill_box(&Pose::identity(), &clamp)?;
/// let obstacles = Obstacles::new(map, 0.2, UnknownSpace::Free)?;
///
/// let down = Ray::new(Point::new(0.0, 0.0, 100.0), -Vector::z(), 100.0)?;
/// let travel = obstacles.first_hit(&down, 3.0)?;
/// assert!(travel.is_some_and(|travel| (travel - 67.0).abs() < 1e-4));
/// # Ok::<(), palpate::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Obstacles {
    map: Arc<OccupancyMap>,
    risk: f64,
    unknown: UnknownSpace,
    stops: Stops,
}

impl Obstacles {
    /// Makes an obstacle of each voxel whose probability of being occupied is `risk` or more.
    ///
    /// # Errors
    /// If the risk is not above 0 and at most 0.5.
    pub fn new(map: impl Into<Arc<OccupancyMap>>, risk: f64, unknown: UnknownSpace) -> Result<Self> {
        require(risk > 0.0 && risk <= 0.5, "the risk", risk, "above 0 and at most 0.5")?;
        let stops = Stops { at_least: odds(risk), unknown: unknown == UnknownSpace::Blocked };
        Ok(Self { map: map.into(), risk, unknown, stops })
    }

    /// The map.
    pub fn map(&self) -> &OccupancyMap {
        &self.map
    }

    /// The probability from which a voxel is an obstacle.
    pub fn risk(&self) -> f64 {
        self.risk
    }

    /// How unobserved space is treated.
    pub fn unknown_space(&self) -> UnknownSpace {
        self.unknown
    }

    /// Whether `point` is in an obstacle.
    pub fn contains(&self, point: &Point) -> bool {
        let odds = self.map.odds(point);
        self.stops.any_in(OddsRange { min: odds, max: odds })
    }

    /// How far a ball can travel along `ray` before it touches an obstacle, if it does within the
    /// ray's length. A radius of zero asks about the ray itself. The answer is never late: the
    /// ball is taken as up to two millionths of a voxel larger.
    ///
    /// # Errors
    /// If the radius is negative or not finite.
    pub fn first_hit(&self, ray: &Ray, radius: f64) -> Result<Option<f64>> {
        self.first_hit_except(ray, radius, |_, _| false)
    }

    /// As [`first_hit`](Self::first_hit), but a voxel is no obstacle if `is_part` holds for its
    /// centre and half its side. That is asked only of obstacle voxels that the ball touches.
    ///
    /// # Errors
    /// If the radius is negative or not finite.
    pub fn first_hit_except(
        &self,
        ray: &Ray,
        radius: f64,
        mut is_part: impl FnMut(&Point, f64) -> bool,
    ) -> Result<Option<f64>> {
        let radius = non_negative("the ball's radius", radius)?;
        Ok(first_touch(&self.map, self.stops, ray, 0.0..ray.length(), radius, &mut is_part))
    }

    /// The least travel, up to `limit`, at which some shape touches an obstacle voxel whose centre
    /// is not `exempt`. `touch` gives that travel for one box, if it is within a limit.
    pub(crate) fn first_touch_by(
        &self,
        limit: f64,
        touch: &dyn Fn(&Bounds, f64) -> Option<f64>,
        exempt: &dyn Fn(&Point) -> bool,
    ) -> Option<f64> {
        let (lattice, mut first, mut open) = (self.map.lattice(), None, vec![(self.map.root(), Cube::ROOT)]);
        while let Some((view, cube)) = open.pop().filter(|_| first != Some(0.0)) {
            let bounds =
                Bounds::between(lattice.world(&cube.low), lattice.world(&cube.low.add_scalar(cube.side())));
            let met =
                self.stops.any_in(view.range()).then(|| touch(&bounds, first.unwrap_or(limit))).flatten();
            match met.filter(|&travel| first.is_none_or(|first| travel < first - 1e-6 * lattice.resolution()))
            {
                Some(_) if cube.level > 0 => {
                    open.extend((0..8).map(|index| (view.child(index), cube.child(index))));
                }
                Some(travel) if !exempt(&lattice.world(&cube.centre())) => first = Some(travel),
                _ => {}
            }
        }
        first
    }

    /// Stretches, in order, that cover all travel up to `end` at which the ball touches unknown
    /// space that must be crossed slowly.
    pub(crate) fn slow_stretches(&self, ray: &Ray, radius: f64, end: f64) -> Vec<Range<f64>> {
        let mut stretches: Vec<Range<f64>> = Vec::new();
        let step = self.map.resolution().max(end / 256.0);
        let unknown = Stops { at_least: Odds::MAX, unknown: true };
        let mut from = 0.0;
        while self.unknown == UnknownSpace::Slow && from < end {
            let Some(touch) = first_touch(&self.map, unknown, ray, from..end, radius, &mut |_, _| false)
            else {
                break;
            };
            from = touch + step;
            match stretches.last_mut() {
                Some(last) if touch <= last.end => last.end = from,
                _ => stretches.push(touch..from),
            }
        }
        stretches
    }
}
