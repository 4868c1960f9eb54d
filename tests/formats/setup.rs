//! A `Setup`, as a file, a program and the command's flags fill it.

use palpate::{Model, Outliers, Point, ProbeAxis, Setup, Vector};

use crate::common::{assert_refused, with_file};

const MILL: &str = "format = 1
unit = 'mm'
block = [60, 40, 20]
stylus_radius = 2
stem = [1.5, 50]
probe-axis = 'along'
start = [0, 0, 200]
near = [0, 0, 0, 0, 0, 0, 1]
within = [5, 3]
outliers = '10%'
direction = [[0, 0, -1], [1, 0, 0]]
tolerance = 0.4
overtravel = 2
";

fn loaded(text: &str) -> palpate::Result<Setup> {
    with_file("mill.toml", text, |path| Setup::load(path))
}

fn with(fill: impl FnOnce(&mut Setup)) -> Setup {
    let mut setup = Setup::default();
    fill(&mut setup);
    setup
}

#[test]
fn a_file_gives_typed_values_with_angles_in_radians_and_paths_from_its_folder() {
    let setup = loaded(MILL).unwrap();
    assert_eq!(setup.within, Some([5.0, 3f64.to_radians()]));
    assert_eq!((setup.outliers, setup.probe_axis), (Some(Outliers::Share(0.1)), Some(ProbeAxis::AlongRays)));
    assert_eq!(setup.directions, [-Vector::z(), Vector::x()]);
    with_file("mill.toml", "format = 1\nfixture = 'vise.stl'", |path| {
        assert_eq!(Setup::load(path).unwrap().fixtures, [path.with_file_name("vise.stl")]);
    });
}

#[test]
fn merging_replaces_an_option_whole_and_those_whose_place_it_takes() {
    let over = with(|over| {
        (over.directions, over.cylinder) = (vec![Vector::y()], Some([30.0, 20.0]));
    });
    let merged = loaded(MILL).unwrap().merge(over).unwrap();
    assert_eq!((&merged.directions[..], merged.block), (&[Vector::y()][..], None));
    assert_eq!(merged.localizer().unwrap().tolerance(), 0.4);
    let over = with(|over| over.machine = Some(palpate::machine::Machine::new()));
    assert_eq!(loaded(MILL).unwrap().merge(over).unwrap().start, None);
    let in_inches = with(|over| over.unit = Some(palpate::io::Unit::Inch));
    let refusal = loaded(MILL).unwrap().merge(in_inches).unwrap_err().to_string();
    assert!(refusal.ends_with("line 2: the set-up is in mm, but unit is inch"), "{refusal}");
}

#[test]
fn an_error_names_the_key_as_the_file_spells_it_or_else_the_field() {
    let refusal =
        |text: &str, over| loaded(text).unwrap().merge(over).unwrap().localizer().unwrap_err().to_string();
    for (from, to, words) in [
        ("stylus_radius = 2", "stylus_radius = -2", "mill.toml, line 4: `stylus_radius`: "),
        ("stylus_radius = 2", "stylus-error = -2", "mill.toml, line 4: `stylus-error` must be"),
        ("within = [5, 3]", "", "mill.toml, line 8: `near` needs within"),
        ("overtravel = 2", "cylinder = [9, 9]", "line 3: `block` cannot be used with `cylinder`"),
    ] {
        let refusal = refusal(&MILL.replace(from, to), Setup::default());
        assert!(refusal.contains(words), "{refusal}");
    }
    assert!(refusal(MILL, with(|over| over.stylus_radius = Some(-2.0))).starts_with("stylus_radius: "));
    assert!(
        refusal(MILL, with(|over| over.limits = Some([Point::new(1.0, 1.0, 1.0), Point::origin()])))
            .starts_with("limits is")
    );
    let advice =
        Setup::default().reader().unwrap().readings_from_bytes("wide.txt", "1 2 3 4 5\n").unwrap_err();
    assert!(advice.to_string().contains("name them with columns,"), "{advice}");
}

#[test]
fn a_slip_that_is_hard_to_see_is_named() {
    for (line, cause) in [
        ("unit =\u{a0}'mm'", "no-break space"),
        ("unit = “mm”", "straight"),
        (r#"fixture = "C:\parts\vise.stl""#, "single quotes"),
        (r#"fixture = "parts\table.stl""#, "single quotes"),
        ("tolerance = 0,5", "decimals follow a point"),
        ("```", "fence"),
        ("unit = ''", "`unit` is empty"),
    ] {
        assert_refused(loaded(&format!("format = 1\n{line}\n")), 2, cause);
    }
    let shouted = loaded("format = 1\nconfirm = 'TRUE'\nstrategy = 'Paper'").unwrap();
    assert_eq!((shouted.confirm, shouted.strategy), (Some(true), Some(palpate::strategy::Strategy::Paper)));
}

#[test]
fn a_programs_models_take_the_place_of_the_files_block() {
    let over = with(|over| over.models = vec![Model::built_in("wedge").unwrap()]);
    let localizer = loaded(MILL).unwrap().merge(over).unwrap().localizer().unwrap().with_ray_limit(0);
    assert_eq!(localizer.report().unwrap().hypotheses()[0].model().name(), "wedge");
}

#[cfg(feature = "cli")]
mod flags {
    use std::process::Command;

    use super::{MILL, with_file};

    /// The exit status, and all that is printed.
    fn run(words: &[&str]) -> (i32, String) {
        let output = Command::new(env!("CARGO_BIN_EXE_palpate")).args(words).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    }

    #[test]
    fn flags_and_keys_are_held_to_the_same_rules_and_named_as_they_were_given() {
        for (keys, words, status, said) in [
            ("", "plan --stylus-radius -2", 1, "error: --stylus-radius: "),
            ("body = -1", "plan", 1, "line 14: `body`: "),
            ("", "plan --stem 1", 2, "--stem"),
            ("feeds = 'x'", "plan", 1, "line 14: `feeds` is x"),
            ("", "plan --risk 0.1", 2, "--risk needs --map"),
            ("risk = 0.1", "plan", 2, "line 14: `risk` needs --map"),
            ("risk = 0.1", "locate --contacts absent.csv", 1, "absent.csv"),
            ("contacts = 'absent.csv'", "locate", 1, "absent.csv"),
            ("", "locate", 2, "not provided:\n  --contacts"),
            ("contacts = 'a.csv'", "tree --poses absent.json", 1, "absent.json"),
            (
                "no_confirm = true",
                "run --controller simulated --set-offset G54",
                2,
                "`no_confirm` cannot be used with --set-offset",
            ),
            ("controller = 'nowhere'", "run", 1, "is no address"),
            ("controller = 'simulated'", "run --feeds 0,1,1", 1, "--feeds: "),
        ] {
            let (ended, printed) = with_file("mill.toml", format!("{MILL}{keys}"), |path| {
                run(&[words.split(' ').collect(), vec!["--setup", path.to_str().unwrap()]].concat())
            });
            assert!(ended == status && printed.contains(said), "{keys}, {words}: {ended} {printed}");
        }
    }
}
