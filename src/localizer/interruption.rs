//! Cutting a call short from another thread, and leaving no trace of it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Localizer, Now};
use crate::machine::Move;

/// How things stood before a call that can be stopped.
pub(crate) struct Watch {
    stop: Arc<AtomicBool>,
    rays_given: usize,
    retouches: usize,
    pending: Option<Move>,
}

impl Localizer {
    /// From now on, searches end as soon as `stop` is set. What they then give must not be used.
    pub(crate) fn watch(&mut self, stop: Arc<AtomicBool>) -> Watch {
        self.recognizer.stop = Some(stop.clone());
        Watch { stop, rays_given: self.rays_given, retouches: self.retouches, pending: self.pending.clone() }
    }

    /// If the call was stopped, forgets what it worked out and the move that it gave.
    pub(crate) fn end_watch(&mut self, watch: Watch) {
        self.recognizer.stop = None;
        if watch.stop.load(Ordering::Relaxed) {
            (self.rays_given, self.retouches) = (watch.rays_given, watch.retouches);
            (self.pending, self.now) = (watch.pending, Now::default());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Model, Sensor, SimulatedProbe, Status};

    #[test]
    fn a_call_that_was_stopped_changes_no_later_answer() {
        let (model, sensor) = (Model::built_in("bracket").unwrap(), Sensor::new(0.05).unwrap());
        let mut robot = SimulatedProbe::new(model.clone(), sensor, 3);
        let contacts = [(); 4].map(|()| robot.touch_at_random().unwrap());
        let [mut stopped, mut plain] = [(); 2].map(|()| {
            let mut localizer = Localizer::new([model.clone()], sensor).with_ray_limit(1);
            contacts.iter().for_each(|&contact| localizer.observe(contact).unwrap());
            localizer
        });
        let watch = stopped.watch(Arc::new(true.into()));
        assert_eq!(stopped.report().unwrap().status(), Status::Incomplete);
        stopped.next_move().unwrap();
        stopped.end_watch(watch);
        assert_eq!(stopped.pending(), None);
        assert_eq!(format!("{:?}", stopped.report().unwrap()), format!("{:?}", plain.report().unwrap()));
        assert_eq!(stopped.next_move().unwrap(), Some(plain.next_move().unwrap().unwrap()));
    }
}
