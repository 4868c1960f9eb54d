//! Diameters, positions and widths against their limits, held against closed forms.

use std::f64::consts::TAU;

use palpate::io::{Unit, read_checklist, read_named_points};
use palpate::strategy::{Inspection, Obstacle, Planner, Rivals};
use palpate::{
    Checklist, Contact, Hypothesis, Localizer, Model, Point, Pose, Prior, Report, Sensor, SharedErrors,
    Status, Vector, Verdict,
};

use crate::cell::{BALL, Cell, ERROR, mill, sensor};
use crate::shapes::{Shape, rounded};

const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/sensing/fixtures/points_format_2.toml");
const DATUMS: [Point; 3] =
    [Point::new(50.0, 20.0, 25.0), Point::new(30.0, 0.0, 15.0), Point::new(0.0, 20.0, 15.0)];
const BORE: Point = Point::new(28.0, 20.0, 18.0);
const ENDS: [Point; 2] = [Point::new(0.0, 14.0, 12.0), Point::new(60.0, 30.0, 20.0)];
const DEEP: [Point; 2] = [Point::new(20.0, 20.0, 8.0), DATUMS[0]];

/// A block of 60 × 40 × 25 with a blind bore. Its right end is at `length + taper * y`.
struct Block {
    length: f64,
    taper: f64,
    centre: [f64; 2],
    radius: f64,
    depth: f64,
}

const DRAWN: Block = Block { length: 60.0, taper: 0.0, centre: [20.0, 20.0], radius: 8.0, depth: 17.0 };
const MADE: Block =
    Block { length: 59.92, taper: 0.004, centre: [20.04, 19.97], radius: 8.025, depth: 16.92 };

impl Block {
    fn shape(&self, sides: u32) -> Shape {
        let outline = [[0.0, 0.0], [self.length, 0.0], [self.length + 40.0 * self.taper, 40.0], [0.0, 40.0]];
        Shape::plate(
            &outline,
            25.0,
            &[(rounded(self.centre, [self.radius; 2], self.radius, sides / 4), self.depth)],
        )
    }

    /// In the fixture's order: the bore's diameter and position, the length and the depth.
    fn truths(&self) -> [f64; 4] {
        let position = 2.0 * (self.centre[0] - 20.0).hypot(self.centre[1] - 20.0);
        let length = self.length + self.taper * ENDS[0].y;
        [2.0 * self.radius, position, length, self.depth]
    }

    /// The centres of touching balls, each with the normal there.
    fn balls(&self) -> Vec<(Point, Vector)> {
        let (mut places, end) = (Vec::new(), Vector::new(1.0, -self.taper, 0.0).normalize());
        for (y, z) in [5.0, 14.0, 35.0].into_iter().flat_map(|y| [(y, 5.0), (y, 20.0)]) {
            places.extend([
                (Point::new(0.0, y, z), -Vector::x()),
                (Point::new(self.length + self.taper * y, y, z), end),
                (Point::new(1.5 * y, 0.0, z), -Vector::y()),
                (Point::new(3.3 * z - 11.0, y, 25.0), Vector::z()),
            ]);
        }
        let on_axis = |z: f64| Point::new(self.centre[0], self.centre[1], z);
        for (sin, cos) in (0..8).map(|k| (TAU * f64::from(k) / 8.0).sin_cos()) {
            let out = Vector::new(cos, sin, 0.0);
            places.extend([14.0, 21.0].map(|z| (on_axis(z) + out * self.radius, -out)));
            places.push((on_axis(25.0 - self.depth) + out * 2.0, Vector::z()));
        }
        places.into_iter().map(|(place, normal)| (place + normal * BALL, normal)).collect()
    }
}

fn drawing() -> Model {
    DRAWN.shape(64).model("block")
}

fn fixture() -> Checklist {
    read_checklist(FIXTURE, Unit::Millimetre).unwrap()
}

fn pose() -> Pose {
    Pose::new(Vector::new(-30.0, -20.0, 0.0), Vector::new(0.003, -0.002, 0.3))
}

fn localizer() -> Localizer {
    // The made bore has flats too, which the position error must cover.
    let sensor = Sensor::new(ERROR + 0.001).unwrap().with_stylus_radius(BALL).unwrap();
    Localizer::new([drawing()], sensor)
        .with_shared_errors(SharedErrors::new().with_surface_error(0.12).unwrap())
        .unwrap()
        .with_prior(Prior::new().near(pose(), 3.0, 0.03).unwrap())
        .with_datums(&DATUMS, &[])
        .and_then(|localizer| localizer.with_tolerance(0.09))
        .unwrap()
}

/// Each contact is off along its normal by this share of all that it may be.
fn located(localizer: Localizer, share: impl Fn(&Point, &Vector) -> f64) -> Report {
    let mut localizer = localizer.with_ray_limit(0);
    for (ball, normal) in MADE.balls() {
        let off = normal * share(&ball, &normal) * (ERROR + 0.000_99);
        localizer.observe(Contact::new(pose() * (ball + off)).unwrap()).unwrap();
    }
    localizer.report().unwrap()
}

/// The verdicts on the diameter, the length and the depth, for limits that are these changes from the truth.
fn verdicts(report: &Report, [low, high]: [f64; 2]) -> palpate::Result<Vec<Verdict>> {
    let [diameter, _, length, depth] = MADE.truths().map(|truth| [truth + low, truth + high]);
    let checklist = Checklist::new().with_diameter("bore", BORE, diameter)?;
    let checklist = checklist.with_width("length", ENDS, length)?.with_width("depth", DEEP, depth)?;
    Ok(checklist.judge(report)?.iter().map(|check| check.verdict).collect())
}

#[test]
fn errors_at_their_edge_never_give_a_wrong_verdict() -> palpate::Result<()> {
    let shares: [fn(&Point, &Vector) -> f64; 4] = [
        |_, _| 1.0,
        |_, _| -1.0,
        |_, normal| (normal.x + normal.y).signum(),
        |ball, _| (ball.z - 15.0).signum() * (ball.x - 30.0).signum(),
    ];
    let mut reached = [0.0_f64; 4];
    for share in shares {
        let report = located(localizer().with_checklist(&fixture())?, share);
        assert_eq!(report.status(), Status::Located, "{:?}", report.reason());
        for ((check, truth), most) in fixture().judge(&report)?.iter().zip(MADE.truths()).zip(&mut reached) {
            let (value, bound) = check.measured.unwrap();
            assert!((value - truth).abs() <= bound, "{truth} {check:?}");
            *most = most.max((value - truth).abs() / bound);
        }
        for just_broken in [[1e-6, 1.0], [-1.0, -1e-6]] {
            assert!(!verdicts(&report, just_broken)?.contains(&Verdict::Pass));
        }
        assert_eq!(verdicts(&report, [-1e-6, 1e-6])?, [Verdict::Undecided; 3]);
        assert_eq!(verdicts(&report, [-0.15, 0.15])?, [Verdict::Pass; 3]);
        assert_eq!(verdicts(&report, [0.15, 0.3])?, [Verdict::Fail; 3]);
    }
    assert!(reached[0] > 0.7 && reached[2] > 0.7, "the bounds are slack: {reached:?}");
    Ok(())
}

#[test]
fn the_loop_measures_what_the_limits_need() -> palpate::Result<()> {
    let planner = Planner::new().with_machine(mill().with_clearance(0.5)?);
    let mut localizer = localizer().with_checklist(&fixture())?.with_planner(planner);
    let report = Cell::new(&MADE.shape(400).placed(&pose()), None, 1).run(&mut localizer);
    let checks = fixture().judge(&report)?;
    for ((check, truth), nominal) in checks.iter().zip(MADE.truths()).zip(DRAWN.truths()) {
        let (value, bound) = check.measured.unwrap();
        assert!(
            (value - truth).abs() <= bound && (check.nominal - nominal).abs() < 1e-6,
            "{truth} {check:?}"
        );
    }
    assert_eq!([checks[2].verdict, checks[3].verdict], [Verdict::Pass; 2], "{checks:?}");
    Ok(())
}

#[test]
fn nothing_passes_untouched_or_on_a_part_that_is_not_located() -> palpate::Result<()> {
    let wide = [-5.0, 5.0];
    assert_eq!(verdicts(&located(localizer(), |_, _| 0.0), wide)?, [Verdict::Undecided; 3]);
    let strict = localizer().with_checklist(&fixture())?.with_tolerance(0.001)?;
    assert_eq!(verdicts(&located(strict, |_, _| 0.0), wide)?, [Verdict::Undecided; 3]);

    let mut loose = localizer().with_checklist(&fixture())?.with_tolerance(1.0)?.with_ray_limit(0);
    for (ball, _) in MADE.balls().into_iter().filter(|(ball, _)| ball.x < 60.0) {
        loose.observe(Contact::new(pose() * ball)?)?;
    }
    assert_eq!(verdicts(&loose.report()?, wide)?, [Verdict::Pass, Verdict::Undecided, Verdict::Pass]);
    Ok(())
}

#[test]
fn limits_of_format_2_open_and_faulty_ones_say_why() {
    let report = located(localizer(), |_, _| 0.0);
    let checks = fixture().judge(&report).unwrap();
    let read: Vec<_> = checks.iter().map(|check| (&*check.name, check.limits)).collect();
    let (bore, depth) = ("Ø16 bore", [16.5, f64::INFINITY]);
    assert_eq!(read, [(bore, [16.0, 16.1]), (bore, [0.0, 0.3]), ("length", [59.8, 60.2]), ("depth", depth)]);
    assert_eq!(read_named_points(FIXTURE, Unit::Metre).unwrap()[0].1, Point::new(0.04, 0.01, 0.025));

    let (folder, text) = (tempfile::tempdir().unwrap(), std::fs::read_to_string(FIXTURE).unwrap());
    let judged = |text: String| {
        std::fs::write(folder.path().join("limits.toml"), text).unwrap();
        read_checklist(folder.path().join("limits.toml"), Unit::Millimetre)?.judge(&report)
    };
    let in_metres = "format = 2\nunit = 'm'\nlimits.a = { at = [0.028, 0.02, 0.018], position = 0.001 }";
    assert_eq!(judged(in_metres.into()).unwrap()[0].limits, [0.0, 1.0]);
    for (from, to, words) in [
        ("format = 2", "format = 1", "need `format = 2`"),
        ("[16, 16.1]", "[16.1, 16]", "line 8"),
        ("[16, 16.1]", "[nan, 16]", "the least and then the most"),
        ("[16, 16.1]", "[16, 16.1, 17]", "two numbers"),
        ("position", "positon", "unknown key `positon`"),
        (", width = [59.8, 60.2]", "", "both `to` and `width`"),
        (", diameter = [16, 16.1], position = 0.3", "", "must have a `diameter`"),
        ("[28, 20, 18]", "[30, 0, 18]", "has no diameter"),
        ("[28, 20, 18]", "[40, 20, 18]", "is on none"),
        ("[60, 30, 20]", "[30, 40, 20]", "not parallel planes"),
        ("[60, 30, 20]", "[0, 30, 20]", "in one plane"),
    ] {
        let message = judged(text.replacen(from, to, 1)).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_ray_reaches_a_bores_wall_from_inside() -> palpate::Result<()> {
    let bare = Rivals::new([Hypothesis::new(drawing(), pose(), 0.1)?], sensor())?.without_normals();
    assert!(matches!(Inspection::new(&bare, BORE)?, Inspection::Unreachable(Obstacle::Hidden)));
    let located = bare.with_machine(&mill().with_clearance(0.5)?)?;
    let plan = |turn: f64| {
        Inspection::new(&located, Point::new(20.0 + 8.0 * turn.cos(), 20.0 + 8.0 * turn.sin(), 18.0))
    };
    let plans = [plan(0.0)?, plan(0.5)?, plan(2.0)?, plan(4.0)?];
    let (moves, way_out) = located.moves(&plans.each_ref().map(|plan| plan.ray().unwrap()))?;
    for (radius, is_present) in [(8.0, true), (8.6, false)] {
        let mut cell = Cell::new(&Block { radius, ..DRAWN }.shape(64).placed(&pose()), None, 0);
        for (plan, next) in plans.iter().zip(&moves) {
            assert_eq!(plan.is_present(&cell.drive(next)), Some(is_present));
        }
        let path: Vec<_> = way_out.iter().flatten().map(|place| (place.position, *place.axis)).collect();
        cell.follow(&path, &crate::cell::START);
    }
    Ok(())
}

#[cfg(feature = "cli")]
#[test]
fn inspect_judges_a_saved_report_as_text_json_and_csv() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let run = |words: &str| {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_palpate"));
        let output = command.current_dir(&folder).args(words.split(' ')).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    let limits = std::fs::read_to_string(FIXTURE).unwrap();
    let rows: Vec<_> =
        MADE.balls().iter().map(|(ball, _)| format!("{},{},{}", ball.x, ball.y, ball.z)).collect();
    write("block.off", &DRAWN.shape(64).off());
    write("cmm.csv", &format!("x,y,z\n{}\n", rows.join("\n")));
    write("limits.toml", &limits);
    let locate = "locate block.off --contacts cmm.csv --near 0,0,0,0,0,0,1 --within 2,2 --stylus-radius 2 \
        --position-error 0.003 --surface-error 0.12 --points limits.toml --json";
    assert!(run(locate).1.contains("--points needs --datum"), "{}", run(locate).1);
    let (_, report) = run(&format!("{locate} --datum 50,20,25 --datum 30,0,15 --datum 0,20,15"));
    write("report.json", &report);

    let inspect = "inspect block.off --poses report.json --points limits.toml --csv out.csv";
    let (status, json) = run(&format!("{inspect} --json"));
    let [json, report] = [json, report].map(|text| serde_json::from_str::<serde_json::Value>(&text).unwrap());
    assert_eq!((status, &json["points"][0]["name"]), (0, &"top".into()));
    for (k, truth) in MADE.truths().iter().enumerate() {
        for check in [&json["checks"][k], &report["checks"][k]] {
            assert!(
                (check["value"].as_f64().unwrap() - truth).abs() < 1e-4 && check["verdict"] == "pass",
                "{check}"
            );
        }
    }
    for (to, status, words) in
        [("16.051", 3, "bore: undecided"), ("16.03", 4, "bore: fail\n  diameter 16.05")]
    {
        write("limits.toml", &limits.replace("16.1", to));
        assert!(
            matches!(run(inspect), (own, text) if own == status && text.contains(words)),
            "{:?}",
            run(inspect)
        );
    }

    write(
        "limits.toml",
        &limits.replace("length", "'=1+1,\"x\"'").replace("depth", "MAR1").replace("top", "007"),
    );
    run(inspect);
    let csv = std::fs::read_to_string(folder.path().join("out.csv")).unwrap();
    let starts = [
        "\u{feff}name,quantity,nominal,least,most,value,bound,unit,verdict,reason",
        "\"Ø16 bore\",diameter,",
        "\"Ø16 bore\",position,0.0,0.0,0.3,",
        "\"'=1+1,\"\"x\"\"\",width,60.0,59.8,60.2,59.97",
        "\"'MAR1\",width,",
        "\"'007\",presence,,,,,,mm,,",
    ];
    assert!(
        csv.lines().count() == 6 && csv.lines().zip(starts).all(|(row, start)| row.starts_with(start)),
        "{csv}"
    );
}
