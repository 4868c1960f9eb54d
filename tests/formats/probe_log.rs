use std::fs;

use palpate::io::{ProbeLog, Reader, Unit};
use palpate::{Contact, Point, Ray, Reading, Vector};
use rand::{RngExt, SeedableRng};

use crate::common::{
    assert_refused, assert_warns, contacts, fixture_text, readings, readings_with, with_file,
};

const MM: Unit = Unit::Millimetre;

fn log_text() -> String {
    fixture_text("log_format_1.csv")
}

fn touch() -> Reading {
    Contact::new(Point::new(1.0, 2.0, 3.0)).unwrap().into()
}

#[test]
fn a_format_1_log_opens_and_is_written_back_the_same() {
    let file = with_file("run.csv", log_text(), |path| ProbeLog::open(path, MM).unwrap().1);
    assert_eq!(file, readings("run.csv", log_text()).unwrap());
    let first = Contact::new(Point::new(10.25, -3.5, 40.125)).unwrap().with_normal(Vector::z()).unwrap();
    assert_eq!(file.readings()[0], first.with_approach(-Vector::z(), 49.875).unwrap().into());
    let Reading::Miss(ray) = file.readings()[1] else { panic!("not a miss") };
    assert_eq!((ray.at(ray.length()), ray.clear()), (Point::new(0.0, 80.0, -30.0), 41.5));
    let own_errors = contacts(&file)[1];
    assert_eq!((own_errors.position_error(), own_errors.normal_error()), (Some(0.05), Some(0.125)));
    assert_eq!((file.line(3), file.warnings()), (Some(6), [].as_slice()));

    with_file("copy.csv", "", |path| {
        let (mut log, _) = ProbeLog::open(path, MM).unwrap();
        file.readings().iter().for_each(|reading| log.append(reading).unwrap());
        drop(log);
        assert_eq!(fs::read_to_string(path).unwrap(), log_text());
    });
}

#[test]
fn readings_come_back_bit_for_bit_in_every_unit() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut vector =
        || Vector::from_fn(|_, _| rng.random_range(-1.0..1.0) * 10f64.powi(rng.random_range(-9..9)));
    for unit in [MM, Unit::Metre, Unit::Inch] {
        let mut written = Vec::new();
        for _ in 0..10 {
            let sizes = vector().abs();
            let contact = Contact::new(vector().into()).unwrap().with_normal(vector()).unwrap();
            let contact =
                contact.with_approach(vector(), sizes.x).unwrap().with_position_error(sizes.y).unwrap();
            written.push(contact.with_normal_error(sizes.z.atan()).unwrap().into());
            written.push(Reading::Miss(Ray::new(vector().into(), vector(), sizes.x).unwrap()));
        }
        with_file("run.csv", "", |path| {
            let (mut log, _) = ProbeLog::open(path, unit).unwrap();
            written.iter().for_each(|reading| log.append(reading).unwrap());
            drop(log);
            assert_eq!(ProbeLog::open(path, unit).unwrap().1.readings(), written);
            assert_eq!(Reader::new(unit).readings(path).unwrap().readings(), written);
        });
    }
}

#[test]
fn a_log_cut_at_any_byte_resumes_from_its_whole_lines() {
    let text = log_text();
    let all = readings("run.csv", &text).unwrap().into_readings();
    for length in 0..=text.len() {
        let kept = &text[..length];
        let whole = kept.matches(",contact").count() + kept.matches(",miss").count();
        let is_cut_row = kept.matches('\n').count() == whole + 2 && !kept.ends_with('\n');
        with_file("run.csv", kept, |path| {
            match Reader::new(MM).readings(path) {
                Ok(file) => {
                    assert_eq!((file.readings(), !file.warnings().is_empty()), (&all[..whole], is_cut_row));
                }
                Err(_) => assert_eq!(whole, 0),
            }
            let (mut log, earlier) = ProbeLog::open(path, MM).unwrap();
            assert_eq!((earlier.readings(), !earlier.warnings().is_empty()), (&all[..whole], is_cut_row));
            log.append(&touch()).unwrap();
            drop(log);
            let resumed = Reader::new(MM).readings(path).unwrap();
            assert_eq!(resumed.readings(), [&all[..whole], &[touch()]].concat());
        });
    }
}

#[test]
fn zeros_left_by_a_power_cut_are_dropped() {
    with_file("run.csv", log_text() + "4.0,5.0,6\0\0\0\0", |path| {
        assert_warns(&ProbeLog::open(path, MM).unwrap().1, "line 7 was cut short");
        assert_eq!(fs::read_to_string(path).unwrap(), log_text());
    });
}

#[test]
fn a_file_that_cannot_be_resumed_is_left_as_it_was() {
    for (content, line, cause) in [
        ("x,y,z\n1,2,3".to_owned(), None, "not a probe log"),
        ("\0\0\0\0".to_owned(), None, "not a probe log"),
        (log_text().replace("format 1", "format 3"), Some(1), "format 3"),
        (log_text().replace("unit mm", "unit inch"), None, "the log is in inch"),
        (log_text().replace(',', ";"), None, "another program"),
        (log_text().replace("80.0", "8o.0") + "1.0,2", Some(4), "`8o.0` is not a number"),
    ] {
        with_file("run.csv", &content, |path| {
            assert_refused(ProbeLog::open(path, MM), line, cause);
            assert_eq!(fs::read_to_string(path).unwrap(), content);
        });
    }
    assert_refused(readings("run.csv", log_text().replace("format 1", "format 3")), 1, "upgrade");
}

#[test]
fn two_runs_cannot_share_a_log() {
    with_file("run.csv", "", |path| {
        let _first = ProbeLog::open(path, MM).unwrap();
        assert_refused(ProbeLog::open(path, MM), None, "another run");
    });
}

#[test]
fn as_contacts_a_log_is_converted_but_not_offset() {
    let reader = Reader::new(Unit::Metre).with_offset(Vector::z()).unwrap();
    let file = readings_with(&reader, "run.csv", log_text()).unwrap();
    assert_eq!(contacts(&file)[0].position(), Point::new(10.25, -3.5, 40.125) * 0.001);
    assert_eq!(contacts(&file)[0].travel(), 49.875 * 0.001);
    assert_warns(&file, "offset is not added");
}

#[test]
fn a_miss_never_passes_for_a_contact() {
    let trimmed = log_text().replace(",outcome", "").replace(",contact", "").replace(",miss", "");
    assert_refused(readings("run.csv", trimmed), None, "`outcome`");
    let reader = Reader::default().with_columns("x,y,z").unwrap();
    assert_refused(readings_with(&reader, "run.csv", log_text()), None, "`outcome`");
}
