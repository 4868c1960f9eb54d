use std::fmt;

/// What sets the speed over a [`Segment`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Pace {
    /// The way is clear.
    Fast,
    /// Slowing at the deceleration limit, for what lies ahead.
    Brake,
    /// Contact may come.
    Touch,
}

/// A stretch of a ray with a constant speed or a constant deceleration.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Segment {
    /// What sets the speed.
    pub pace: Pace,
    /// The travel at which it starts.
    pub from: f64,
    /// The travel at which it ends.
    pub to: f64,
    /// The speed at `from`.
    pub entry_speed: f64,
    /// The speed at `to`.
    pub exit_speed: f64,
}

impl Segment {
    fn speed_at(&self, travel: f64) -> f64 {
        let share = (travel - self.from) / (self.to - self.from);
        if self.pace == Pace::Brake {
            (self.entry_speed.powi(2) * (1.0 - share) + self.exit_speed.powi(2) * share)
                .sqrt()
                .min(self.entry_speed)
        } else {
            self.entry_speed
        }
    }
}

/// The highest safe speed at each point of a ray.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Approach {
    pub(super) segments: Vec<Segment>,
    pub(super) obstacle: Option<f64>,
}

impl Approach {
    /// The stretches in order, from the ray's origin to where the probe must be at rest. There are
    /// none if it may not move at all.
    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// The travel at which the ball would touch an obstacle, if that cuts the ray short.
    pub fn obstacle(&self) -> Option<f64> {
        self.obstacle
    }

    /// The travel at which the probe must be at rest.
    pub fn end(&self) -> f64 {
        self.segments.last().map_or(0.0, |last| last.to)
    }

    /// The speed after `travel`. It is zero from the end on, and for a travel that is negative or NaN.
    pub fn speed_at(&self, travel: f64) -> f64 {
        let segment = self.segments.iter().find(|segment| (segment.from..segment.to).contains(&travel));
        segment.map_or(0.0, |segment| segment.speed_at(travel))
    }

    /// The time to go as far as `travel` at these speeds, unless the probe never gets there.
    /// Speeding up is taken as instant.
    pub fn time_to(&self, travel: f64) -> Option<f64> {
        let times = self.segments.iter().filter(|segment| segment.from < travel).map(|segment| {
            let end = segment.to.min(travel);
            (end - segment.from) / f64::midpoint(segment.entry_speed, segment.speed_at(end))
        });
        (0.0..=self.end()).contains(&travel).then(|| times.fold(0.0, |sum, time| sum + time))
    }
}

impl fmt::Display for Pace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fast => "fast",
            Self::Brake => "brake",
            Self::Touch => "touch",
        })
    }
}
