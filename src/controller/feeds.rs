//! The feeds from which the machine can stop within the stylus's overtravel.

use super::{Profile, Settings};
use crate::{Error, Result};

/// In seconds. A probe with a radio link, or a filter on its input, may take this long to say that it has tripped.
pub(super) const PROBE_DELAY: f64 = 0.02;
/// Taking the position late may use up this share of the position error.
const FOR_SAMPLING: f64 = 0.25;
/// In millimetres a minute. Controllers do not go slower.
const SLOWEST: f64 = 1.0;

/// The three speeds of a probing run, each in units of length per minute.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Feeds {
    /// The feed between rays, and on a ray's clear stretch.
    pub travel: f64,
    /// The feed along a ray, until the first touch.
    pub seek: f64,
    /// The feed of the slow second touch, which gives the reading.
    pub touch: f64,
}

impl Feeds {
    /// In millimetres, as `position_error` is.
    pub(super) fn allowed(settings: &Settings, profile: &Profile, position_error: f64) -> Result<Self> {
        let Some(braking) = settings.deceleration.into_iter().chain(profile.deceleration).reduce(f64::min)
        else {
            let advice = "the controller does not say how hard the machine brakes, so state its deceleration";
            return Err(Error::Missing(advice.into()));
        };
        let stop = Stop { delay: profile.delay + PROBE_DELAY, deceleration: braking, jerk: profile.jerk };
        let as_feed = |speed: f64| 60.0 * speed / profile.greatest_override;
        let safe = as_feed(stop.greatest_speed(settings.overtravel));
        let exact = as_feed(FOR_SAMPLING * position_error / profile.sampling);
        let seek = settings.feeds.seek.min(safe);
        let touch = settings.feeds.touch.min(seek).min(exact);
        let travel = settings.feeds.travel.min(safe);
        let slowest = touch.min(travel);
        if slowest < SLOWEST {
            let expected = "at least 1 mm a minute: check the feeds, the overtravel and the deceleration";
            return Err(Error::invalid("the slowest feed", slowest as f32, expected));
        }
        Ok(Self { travel, seek, touch })
    }

    pub(super) fn scaled(self, factor: f64) -> Self {
        Self { travel: self.travel * factor, seek: self.seek * factor, touch: self.touch * factor }
    }
}

/// How a machine stops after a touch, in millimetres and seconds.
struct Stop {
    delay: f64,
    deceleration: f64,
    jerk: Option<f64>,
}

impl Stop {
    /// The most that the machine goes on, if its move is no faster than `speed`.
    fn length(&self, speed: f64) -> f64 {
        let Some(jerk) = self.jerk else {
            return speed * (self.delay + speed / (2.0 * self.deceleration));
        };
        // A touch may come while the machine still speeds up, and that acceleration must first die away.
        let easing = (speed / jerk).sqrt();
        // The deceleration then rises to a peak and falls again, at a mean of half the speed.
        let peak = self.deceleration.min(jerk * easing);
        speed * (self.delay + easing + (speed / peak + peak / jerk) / 2.0)
    }

    /// By bisection, from a speed at which the braking or the delay alone takes the whole length.
    fn greatest_speed(&self, length: f64) -> f64 {
        let (mut safe, mut too_fast) =
            (0.0, (2.0 * self.deceleration * length).sqrt().min(length / PROBE_DELAY));
        for _ in 0..f64::MANTISSA_DIGITS {
            let speed = (safe + too_fast) / 2.0;
            if self.length(speed) <= length { safe = speed } else { too_fast = speed }
        }
        safe
    }
}
