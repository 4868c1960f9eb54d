//! Each controller, with the input as all that it answers.

use std::io::{self, Cursor, Read, Write};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use palpate::Point;
use palpate::controller::{Controller, Fault, Grbl, Link, LinuxCnc, StoredOffset};

use crate::check_message;

struct Script(Cursor<Vec<u8>>);

impl Read for Script {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.read(bytes)
    }
}

impl Write for Script {
    /// Whatever is answered, only numbers that G-code can hold are sent, and no byte that Grbl would act on.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = String::from_utf8_lossy(bytes);
        let is_line = text.is_ascii() && text.len() < 250 && !text.contains(['?', '!', '~']);
        assert!(bytes.len() == 1 || (is_line && !text.contains("NaN") && !text.contains("inf")), "{text:?}");
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn link(data: &[u8]) -> Link {
    Link::over(Script(Cursor::new(data.to_vec()))).with_timeout(Duration::from_millis(10))
}

pub fn drive_grbl(data: &[u8]) {
    drive(&mut Grbl::new(link(data)));
}

pub fn drive_linuxcnc(data: &[u8]) {
    // Messages are tagged with the process's number, which an input cannot know.
    let text = String::from_utf8_lossy(data).replace("PID", &std::process::id().to_string());
    drive(&mut LinuxCnc::new(link(text.as_bytes())));
}

fn drive(controller: &mut dyn Controller) {
    let is_finite = |point: &Point| point.iter().all(|value| value.is_finite());
    controller.inherit_modes("G20 G90 G94 G55 G17 G1 F10");
    let mut steps = || {
        let (profile, running) = (controller.prepare()?, AtomicBool::new(false));
        check_message(format!("{} {}", profile.name, profile.modes));
        assert!(profile.resolution > 0.0 && profile.deceleration.is_none_or(|value| value > 0.0));
        assert!(controller.seek(Point::new(0.0, 0.0, -40.0), 100.0, &running)?.iter().all(is_finite));
        assert!(is_finite(&controller.state()?.position));
        controller.release(Point::origin(), 100.0, &running)?;
        let stored: StoredOffset = controller.offset(Default::default())?;
        assert!(is_finite(&stored.origin) && stored.heading.is_finite());
        controller.set_offset(Default::default(), stored)
    };
    let results: [Result<(), Fault>; 3] = [steps(), controller.stop(), controller.restore()];
    results.into_iter().filter_map(Result::err).for_each(check_message);
}
