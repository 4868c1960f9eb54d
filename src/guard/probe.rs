use std::ops::Range;

use super::{Approach, Fusion, Pace, Segment};
use crate::bayes::discrete::Shape;
use crate::geometry::{divisor, require};
use crate::workspace::Obstacles;
use crate::{Point, Ray, Result};

/// Chooses the speed along a probing ray: fast where it is clear, slow where contact may come,
/// braking in time, and at rest before an obstacle and at the ray's end.
///
/// ```
/// use palpate::guard::ProbeGuard;
/// use palpate::{Point, Ray, Vector};
///
/// let guard = ProbeGuard::new(100.0, 5.0, 500.0)?;
/// let ray = Ray::new(Point::new(0.0, 0.0, 90.0), -Vector::z(), 120.0)?;
/// // Nothing is known to be clear on this ray, so all of it is taken at the touch speed.
/// assert_eq!(guard.approach(&ray).time_to(50.0), Some(10.0));
/// # Ok::<(), palpate::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct ProbeGuard {
    fast: f64,
    touch: f64,
    deceleration: f64,
}

/// Proscribes more than `speed` over a stretch, and before it any speed too high to brake from.
struct Ban {
    over: Range<f64>,
    speed: f64,
}

/// A way to drive: at a steady speed, or braking so as to have that speed at some travel.
#[derive(Clone, Copy, PartialEq)]
struct Drive {
    speed: f64,
    by: Option<f64>,
}

impl Ban {
    /// The fastest drive that the ban allows at `travel`, if it still applies.
    fn ceiling(&self, travel: f64) -> Option<Drive> {
        let by = (travel < self.over.start).then_some(self.over.start);
        (travel <= self.over.end).then_some(Drive { speed: self.speed, by })
    }
}

impl ProbeGuard {
    /// Takes the speed for clear space, the speed at which the probe may touch, and the
    /// deceleration that the machine can be relied on for.
    ///
    /// # Errors
    /// If one is not between 1e-30 and 1e30, or the fast speed is below the touch speed.
    pub fn new(fast_speed: f64, touch_speed: f64, deceleration: f64) -> Result<Self> {
        divisor("the fast speed", fast_speed)?;
        divisor("the touch speed", touch_speed)?;
        divisor("the deceleration", deceleration)?;
        let expected = format!("at least the touch speed, {touch_speed}");
        require(fast_speed >= touch_speed, "the fast speed", fast_speed, &expected)?;
        Ok(Self { fast: fast_speed, touch: touch_speed, deceleration })
    }

    /// The fast speed and the touch speed.
    pub(crate) fn speeds(&self) -> [f64; 2] {
        [self.fast, self.touch]
    }

    /// The speeds along a ray where the part is the only thing to meet: it cannot come before
    /// [`Ray::clear`].
    pub fn approach(&self, ray: &Ray) -> Approach {
        self.fuse(ray, None, Vec::new())
    }

    /// The speeds for a ball of `radius` among obstacles. `is_part` exempts the part's own voxels,
    /// as in [`Obstacles::first_hit_except`].
    ///
    /// # Errors
    /// If the radius is negative or not finite.
    pub fn approach_among(
        &self,
        ray: &Ray,
        obstacles: &Obstacles,
        radius: f64,
        is_part: impl FnMut(&Point, f64) -> bool,
    ) -> Result<Approach> {
        let obstacle = obstacles.first_hit_except(ray, radius, is_part)?;
        let slow = obstacles.slow_stretches(ray, radius, ray.clear().min(obstacle.unwrap_or(f64::MAX)));
        Ok(self.fuse(ray, obstacle, slow))
    }

    fn speed(&self, drive: Drive, travel: f64) -> f64 {
        drive
            .by
            .map_or(drive.speed, |by| (drive.speed.powi(2) + 2.0 * self.deceleration * (by - travel)).sqrt())
    }

    fn fuse(&self, ray: &Ray, obstacle: Option<f64>, mut slow: Vec<Range<f64>>) -> Approach {
        let end = obstacle.unwrap_or(ray.length());
        slow.push(ray.clear()..ray.length());
        let mut bans: Vec<Ban> = slow.into_iter().map(|over| Ban { over, speed: self.touch }).collect();
        bans.extend([Ban { over: 0.0..end, speed: self.fast }, Ban { over: end..end, speed: 0.0 }]);

        // Braking curves never cross, so the winner changes only at these travels.
        let braking = |ban: &Ban, from: f64| (from.powi(2) - ban.speed.powi(2)) / (2.0 * self.deceleration);
        let knots = bans.iter().flat_map(|ban| {
            let Range { start, end } = ban.over;
            [start - braking(ban, self.fast), start - braking(ban, self.touch), start, end]
        });
        let mut knots: Vec<f64> = knots.map(|knot| knot.clamp(0.0, end)).collect();
        knots.sort_by(f64::total_cmp);
        knots.dedup();

        let (mut segments, mut previous) = (Vec::<Segment>::new(), None);
        for pair in knots.windows(2) {
            let (from, to) = (pair[0], pair[1]);
            let Some(drive) = self.choose(&bans, f64::midpoint(from, to).min(to.next_down())) else { break };
            let [entry_speed, exit_speed] = [from, to].map(|travel| self.speed(drive, travel).min(self.fast));
            let pace = match drive.by {
                Some(_) => Pace::Brake,
                None if drive.speed > self.touch => Pace::Fast,
                None => Pace::Touch,
            };
            match segments.last_mut().filter(|_| previous == Some(drive)) {
                Some(last) => (last.to, last.exit_speed) = (to, exit_speed),
                None => segments.push(Segment { pace, from, to, entry_speed, exit_speed }),
            }
            previous = Some(drive);
        }
        Approach { segments, obstacle }
    }

    /// The reference asks for the fast speed, and each ban vetoes all that is above its ceiling.
    fn choose(&self, bans: &[Ban], travel: f64) -> Option<Drive> {
        let ceilings = || bans.iter().filter_map(|ban| ban.ceiling(travel));
        let speed = |drive: &Drive| self.speed(*drive, travel);
        let wanted =
            Fusion::new(ceilings()).weigh(Shape::Gaussian { mean: self.fast, sigma: self.fast }, speed);
        ceilings()
            .fold(wanted, |fusion, ceiling| fusion.veto(|drive| speed(drive) > speed(&ceiling)))
            .best()
            .copied()
    }
}
