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
        // The root of: speed × delay + speed² / (2 × braking) = overtravel.
        let (delay, overtravel) = (profile.delay + PROBE_DELAY, settings.overtravel);
        let safe = 60.0 * 2.0 * overtravel / (delay + (delay * delay + 2.0 * overtravel / braking).sqrt());
        let exact = 60.0 * FOR_SAMPLING * position_error / profile.sampling;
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
