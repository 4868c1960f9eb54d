//! Searching on while the machine moves.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::Localizer;
use super::assumptions::Assumptions;
use crate::recognize::{Purpose, Recognition};

/// The search begins only once a move has taken this long. A quicker move is a simulator's, which should get
/// the same rays every time.
const SHORTEST_MOVE: Duration = Duration::from_millis(300);

impl Localizer {
    /// Runs `moving`, which makes the move that was just asked for, and returns its result.
    /// Meanwhile another thread goes on with any proof that was put off so that the machine would not wait.
    ///
    /// A proof that ends in time gives the next move more to go on, and now and then saves a touch. So later
    /// moves depend on how long this one takes. Reports do not.
    ///
    /// ```
    /// use palpate::{Localizer, Model, Sensor, SimulatedProbe};
    ///
    /// let (model, sensor) = (Model::built_in("bracket")?, Sensor::new(0.1)?);
    /// let mut robot = SimulatedProbe::new(model.clone(), sensor, 0);
    /// let mut localizer = Localizer::new([model], sensor);
    /// localizer.observe(robot.touch_at_random()?)?;
    /// while let Some(ray) = localizer.next_ray()? {
    ///     let reading = localizer.think_during(|| robot.probe(&ray));
    ///     localizer.observe(reading)?;
    /// }
    /// assert!(localizer.report()?.located().is_some());
    /// # Ok::<(), palpate::Error>(())
    /// ```
    pub fn think_during<T>(&self, moving: impl FnOnce() -> T) -> T {
        let Some(known) =
            self.now.searches.known(Assumptions::MOVE).filter(|known| known.recognition.is_put_off())
        else {
            return moving();
        };
        let (stop, (is_moving, ended)) = (Stop(Arc::default()), channel::<()>());
        let flag = stop.0.clone();
        let think = move || {
            if ended.recv_timeout(SHORTEST_MOVE) == Err(RecvTimeoutError::Timeout) {
                self.now.thought.get(|| self.thought(&known.recognition, flag));
            }
        };
        std::thread::scope(|scope| {
            // Without a thread the move is simply made.
            let _ = std::thread::Builder::new().spawn_scoped(scope, think);
            let _dropped_when_it_ends = (stop, is_moving);
            moving()
        })
    }

    /// What a full search of the same readings finds, if it decides before it is stopped.
    fn thought(&self, put_off: &Recognition, stop: Arc<AtomicBool>) -> Option<Recognition> {
        let (readings, mut recognizer) = (self.widened(self.of_sizes).ok()?, self.recognizer.clone());
        recognizer.stop = Some(stop);
        recognizer.recognize(&readings, Purpose::Report, Some(put_off)).ok().filter(Recognition::is_decided)
    }
}

/// Stops the search however the move ends, a panic included.
struct Stop(Arc<AtomicBool>);

impl Drop for Stop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Model, Sensor, SimulatedProbe};

    #[test]
    fn a_proof_that_was_put_off_goes_on_during_a_move_and_changes_no_report() {
        let (model, sensor) = (Model::built_in("housing").unwrap(), Sensor::new(0.1).unwrap());
        let put_off = |seed| {
            let mut robot = SimulatedProbe::new(model.clone(), sensor, seed).without_normals();
            let mut localizer = Localizer::new([model.clone()], sensor);
            (0..9).for_each(|_| localizer.observe(robot.touch_at_random().unwrap()).unwrap());
            localizer.for_move().unwrap().recognition.is_put_off().then_some((localizer, robot))
        };
        let (mut localizer, mut robot) = (0..30).find_map(put_off).unwrap();
        let ray = localizer.next_ray().unwrap().unwrap();
        let reading = localizer.think_during(|| {
            while localizer.now.thought.known().is_none() {
                std::thread::sleep(SHORTEST_MOVE / 10);
            }
            robot.probe(&ray)
        });
        assert!(localizer.now.thought.known().unwrap().is_some());
        localizer.observe(reading).unwrap();
        let mut plain = Localizer::new([model.clone()], sensor);
        localizer.readings().iter().for_each(|reading| plain.observe(*reading).unwrap());
        localizer.next_ray().unwrap();
        assert_eq!(format!("{:?}", localizer.report().unwrap()), format!("{:?}", plain.report().unwrap()));
    }
}
