//! The stretches of a ray on which the ball can stop, each in a tube that is only as wide as the part's play there.

use super::tube::Tube;
use crate::geometry::Ray;
use crate::recognize::Play;

/// A stretch is this share of the diagonal long.
const STRETCH: f64 = 1.0 / 16.0;

pub(super) struct Stretches<'a> {
    /// Each tube, and the travels between which it holds.
    pub tubes: Vec<(Tube<'a>, [f64; 2])>,
    /// A contact is certain by this travel; `None` if the ray may miss.
    pub latest: Option<f64>,
}

impl<'a> Stretches<'a> {
    /// One stretch, in the tube of the whole bound. There is none if the ray must miss.
    pub fn whole(tube: Tube<'a>, ray: &Ray) -> Self {
        let Some(earliest) = tube.earliest() else { return Self { tubes: Vec::new(), latest: None } };
        let latest = tube.latest();
        Self { tubes: vec![(tube, [earliest, latest.unwrap_or(ray.length())])], latest }
    }

    pub fn narrowed(self, ray: &Ray, play: &Play, diagonal: f64) -> Self {
        let Some(&(whole, [first, last])) = self.tubes.first() else { return self };
        let span = last.min(whole.past_the_part()) - first;
        let count = (span / (STRETCH * diagonal)).ceil().max(1.0) as u32;
        let travel = |step: u32| first + span * f64::from(step) / f64::from(count);
        let (mut tubes, mut widest) = (Vec::new(), 0f64);
        for [from, to] in (0..count).map(|step| [travel(step), travel(step + 1)]) {
            // Play is convex, so it is greatest at an end.
            let bound = play.at(&ray.at(from)).max(play.at(&ray.at(to)));
            let tube = whole.within(bound);
            let Some(earliest) = tube.earliest().filter(|&earliest| earliest <= to) else { continue };
            // The surface that is sure to stop the ball can reach back into the stretches before.
            widest = widest.max(bound);
            let latest = whole.within(widest).latest().filter(|&latest| latest <= to);
            let start = from.max(earliest);
            tubes.push((tube, [start, latest.unwrap_or(to).max(start)]));
            if latest.is_some() {
                return Self { tubes, latest };
            }
        }
        Self { tubes, ..self }
    }
}
