//! The readers of G-code programs and of saved reports.

use std::sync::LazyLock;

use palpate::io::Unit;
use palpate::offset::{Rewriter, SavedReport, Target};
use palpate::{Model, Point, Vector};

use crate::check_message;

pub fn rewrite_program(data: &[u8]) {
    match Rewriter::new(0.4).and_then(|rewriter| rewriter.rewrite(&String::from_utf8_lossy(data))) {
        // Grbl acts on these bytes wherever they stand.
        Ok(program) => {
            let is_plain = |c: char| (c.is_ascii_graphic() || " \t\n".contains(c)) && !"?!~".contains(c);
            assert!(program.chars().all(is_plain), "{program:?}");
        }
        Err(error) => check_message(error),
    }
}

pub fn read_report(data: &[u8]) {
    static BLOCK: LazyLock<[Model; 1]> =
        LazyLock::new(|| [Model::block(Vector::new(60.0, 40.0, 20.0)).unwrap()]);
    let written =
        SavedReport::parse(&String::from_utf8_lossy(data), &*BLOCK, Unit::Millimetre).and_then(|saved| {
            Target::new("linuxcnc".parse()?, Unit::Millimetre).write(&saved.placement, Point::origin(), 1.0)
        });
    match written {
        Ok(written) => {
            assert!(!written.text.contains("NaN") && !written.text.contains("inf"), "{}", written.text)
        }
        Err(error) => check_message(error),
    }
}
