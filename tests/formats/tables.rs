use palpate::io::{DecimalMark, Reader, Unit};
use palpate::{Contact, Point, Reading, Vector};

use crate::common::{
    assert_close, assert_refused, assert_warns, contacts, positions, readings, readings_with, resaved,
    with_file,
};

const POSITIONS: [[f64; 3]; 2] = [[1.5, -2.25, 3.0], [1234.5, 0.0, -0.125]];

fn oriented() -> Vec<Contact> {
    let contact =
        |position: [f64; 3], normal| Contact::new(position.into()).unwrap().with_normal(normal).unwrap();
    vec![contact(POSITIONS[0], Vector::z()), contact(POSITIONS[1], -Vector::x())]
}

#[test]
fn every_spreadsheet_form_gives_the_same_contacts_in_every_encoding() {
    for text in [
        "x,y,z,nx,ny,nz\n1.5,-2.25,3,0,0,1\n1234.5,0,-0.125,-1,0,0\n",
        "X;Y;Z;NX;NY;NZ\n1,5;-2,25;3;0;0;1\n1.234,5;0;-0,125;-1;0;0\n",
        "sep=;\nx;y;z;i;j;k;;\n1.5;−2.25;3;0;0;1;;\n;;;;;;;\n1'234.5;0;-0.125;-1;0;0;;\n",
        "x\ty\tz\tI\tJ\tK\n1,5\t-2,25\t3\t0\t0\t7\n1\u{a0}234,5\t0\t-1,25E-01\t-0,5\t0\t0\n",
        "x\t\ty\t\tz\tnx ny nz\n1.5\t\t-2.25\t3\t0 0 1\n1234.5\t0\t\t-.125\t-1 0 0\n",
        "  X [mm]  Y [mm]  Z [mm]  nx ny nz\n +1.5   -2.25  3.  0 0 1 # top\n1234.5 0 -0.125 -1 0 0\n",
        "x, y, z, nx, ny, nz\n1.5, -2.25, 3, 0, 0, 1  # top, first\n# again\n1234.5, 0, -0.125, -1, 0, 0\n",
        "\"x\",\"y\",\"z\",\"nx\",\"ny\",\"nz\"\n\"1.5\",\"-2.25\",3,0,0,1\n\"1,234.5\",0,-0.125,-1,0,0\n",
        "x,y,z,nx,ny,nz\n\"1,5\",\"-2,25\",3,0,0,1\n\"1234,5\",0,\"-0,125\",-1,0,0\n",
        "Prüfung 12,,,\nDate,2024,10,12\n,,,\nx,y,z,nx,ny,nz\n1.5,-2.25,3,0,0,1\n\n1234.5,0,-0.125,-1,0,0\n",
        "Touches in x y z order\nx,y,z,nx,ny,nz\n1.5,-2.25,3,0,0,1\n1234.5,0,-0.125,-1,0,0\n",
        ",Normal Z,Pos Z,note,normal_x,Y (mm),x_mm,ny\n0,1,3,hole #3,0,-2.25,1.5,0\n\
         1,0,-0.125,\"für 1/2\"\", a\nb\",-1,0,1234.5,0\n",
        "# x y z nx ny nz\n1.5 -2.25 3 0 0 1\n1234.5 0 -0.125 -1 0 0\n",
        "//X,Y,Z,R,G,B,Nx,Ny,Nz\n1.5,-2.25,3,9,9,9,0,0,1\n1234.5,0,-0.125,9,9,9,-1,0,0\n",
        "x|y|z|nx|ny|nz\nmm|mm|mm|-|-|-\n1.5|-2.25|3|0|0|1\n1234.5|0|-0.125|-1|0|0\n",
        "x,y,z,nx,ny,nz\n1.5,-2.25,3,0,0,1\nx,y,z,nx,ny,nz\n1234.5,0,-0.125,-1,0,0\n",
        "1.5,-2.25,3,0,0,1\n1234.5,0,-0.125,-1,0,0\n",
        "x,y,z,nx,ny,nz\n-,-,-,-,-,-\n1.5,-2.25,3,0,0,1\n1234.5,0,-0.125,-1,0,0\n",
        "1,5 -2,25 3 0 0 1\n1234,5 0 -0,125 -1 0 0\n",
        "P1;1,5;-2,25;3;0;0;1\nP2;1234,5;0;-0,125;-1;0;0\n",
    ] {
        // Not every code page has every character.
        let survives = |form: &str| text.chars().all(|c| c.is_ascii() || c == 'ü') || form.starts_with("UTF");
        for (form, bytes) in resaved(text).into_iter().filter(|(form, _)| survives(form)) {
            let file =
                readings("contacts.csv", bytes).unwrap_or_else(|error| panic!("{text}{form}: {error}"));
            assert_eq!(contacts(&file), oriented(), "{text}{form}");
        }
    }
}

#[test]
fn contacts_may_differ_in_what_they_give() {
    let text = "x,y,z,nx,ny,nz,dx,dy,dz,travel,position_error,normal_error\n\
                1,2,3,0,0,2,0,0,-1,40,0.5,2\n\n1,2,3,,,,0,0,-1,,,\n1,2,3\n";
    let file = readings("contacts.csv", text).unwrap();
    let bare = Contact::new(Point::new(1.0, 2.0, 3.0)).unwrap();
    let full = bare.with_normal(Vector::z()).unwrap().with_approach(-Vector::z(), 40.0).unwrap();
    let full = full.with_position_error(0.5).unwrap().with_normal_error(2f64.to_radians()).unwrap();
    assert_eq!(
        file.readings(),
        [full, bare.with_approach(-Vector::z(), 0.0).unwrap(), bare].map(Reading::from)
    );
    assert_eq!([0, 1, 2, 3].map(|index| file.line(index)), [Some(2), Some(4), Some(5), None]);
    assert!(file.warnings().is_empty());

    let file = readings_with(&Reader::default().without_normals(), "contacts.csv", text).unwrap();
    assert!(contacts(&file).iter().all(|contact| contact.normal().is_none()));
}

#[test]
fn a_stated_unit_converts_every_length_and_beats_the_option() {
    let reader = Reader::new(Unit::Millimetre).with_point_unit(Unit::Metre);
    for (above, header, factor) in [
        ("", "x,y,z", 1000.0),
        ("", "X [in],Y [in],Z [in]", 25.4),
        ("", "x (cm),y,z", 10.0),
        ("", "x/µm,y/µm,z/µm", 0.001),
        ("", "x in mm,y in mm,z in mm", 1.0),
        ("# Units: inches\n", "x,y,z", 25.4),
        ("Unit,mm\n", "x,y,z", 1.0),
        ("Touches (inch)\n", "x,y,z", 25.4),
        ("# all in feet\n", "x,y,z", 304.8),
        ("Tolerance in microns\n", "x,y,z", 1000.0),
        ("Stylus radius (inch): 0.1\n", "x,y,z", 1000.0),
    ] {
        let text = format!("{above}{header},dx,dy,dz,travel,position_error\n1,2,3,0,0,1,4,5\n");
        let contact = contacts(&readings_with(&reader, "contacts.csv", text).unwrap())[0];
        assert_eq!(contact.position(), Point::new(1.0, 2.0, 3.0) * factor, "{above}{header}");
        assert_close(contact.travel(), 4.0 * factor);
        assert_close(contact.position_error().unwrap(), 5.0 * factor);
    }
}

#[test]
fn the_offset_is_in_the_readers_unit() {
    let reader = Reader::default().with_offset(Vector::new(0.0, 0.0, 1.5)).unwrap();
    let file = readings_with(&reader, "contacts.csv", "x_m,y_m,z_m\n1,2,3\n").unwrap();
    assert_eq!(positions(&file), [[1000.0, 2000.0, 3001.5]]);
    assert!(Reader::default().with_offset(Vector::repeat(f64::NAN)).is_err());
}

#[test]
fn far_coordinates_keep_every_digit() {
    let file = readings("survey.xyz", "665187.522077 5648349.895035 241.767693 117 73 49\n").unwrap();
    assert_eq!(
        file.readings(),
        [Contact::new([665_187.522_077, 5_648_349.895_035, 241.767_693].into()).unwrap().into()]
    );
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (text, line, cause) in [
        ("x,y,z\n1,2,3\n1,NaN,3\n", 3, "finite"),
        ("x,y,z\n1,2,1e999\n", 2, "finite"),
        ("x,y,z,nx,ny,nz\n1,2,3,0,0,0\n", 2, "normal"),
        ("x,y,z,nx,ny,nz\n1,2,3,0,,1\n", 2, "no value for `ny`"),
        ("x,y,z,position_error\n1,2,3,-1\n", 2, "position error"),
        ("x,y,z,normal_error\n1,2,3,90\n", 2, "normal error"),
        ("x,y,z,travel\n1,2,3,4\n", 2, "`dx`"),
        ("x,y,z,outcome\n1,2,3,miss\n", 2, "a miss needs"),
        ("x,y,z,outcome\n1,2,3,mis\n", 2, "contact or miss"),
        ("x,y,z\n1,2\n", 2, "no value for `z`"),
        ("x,y,z\n1,2,3\n#N/A,2,3\n", 3, "`#N/A` is not a number"),
        ("x,y,z\n1,2,3 mm\n", 2, "`3 mm` is not a number"),
        ("1.0,2.o,3.0\n1,2,3\n", 1, "`2.o` is not a number"),
        ("1.o,2.0,3.0\n1,2,3\n", 1, "`1.o` is not a number"),
        (",2.0,3.0\n1,2,3\n", 1, "no value for `x`"),
        ("1.0,2.0\n1,2,3\n", 1, "no value for `z`"),
        ("x,y,z\n1,5,2,5,3,5\n", 2, "decimal commas"),
        ("1,2,3\n1,2,3,4\n", 2, "4 cells"),
        ("x y z nx ny nz dx dy dz\n1 2 3 0 0 1\n", 2, "6 cells"),
        ("x,y,z,nx,ny,nz\n1,2,3,0,0,1\n1,2,3.1", 3, "cut short"),
        ("x,y,z,note\n1,2,3,\"open\n4,5,6,b\n", 2, "closing quote"),
        ("id,x,y,z\na,1,2,3\nMean,1,2,3\n", 3, "summary"),
        ("x,y,w\n1,2,3\n", 1, "no column `z`"),
        ("x,y,z,nx,ny\n1,2,3,0,1\n", 1, "no column `nz`"),
        ("x,y,z,X actual\n1,2,3,4\n", 1, "two columns"),
        ("x [yd],y,z\n1,2,3\n", 1, "`yd` is no known unit"),
        ("# unit: mm\nx,y,z\n1,2,3\n# unit: inch\n1,2,3\n", 4, "changes the unit"),
        ("1,2,3\nz,y,x\n1,2,3\n", 2, "not a number"),
    ] {
        assert_refused(readings("contacts.csv", text), line, cause);
    }
    assert_refused(readings("contacts.csv", "x,y,z\n"), None, "no contacts");
    assert_refused(readings("contacts.csv", " \n"), None, "empty");
    assert_refused(Reader::default().readings("no such file.csv"), None, "os error");
}

#[test]
fn an_ambiguous_table_names_the_option_that_settles_it() {
    let marked = |mark, text| {
        positions(&readings_with(&Reader::default().with_decimal_mark(mark), "a.tsv", text).unwrap())
    };
    let unsure = "x\ty\tz\n1,234\t2\t3\n";
    assert_refused(readings("a.tsv", unsure), 2, "--decimal-mark");
    assert_eq!(marked(DecimalMark::Comma, unsure), [[1.234, 2.0, 3.0]]);
    assert_eq!(marked(DecimalMark::Point, unsure), [[1234.0, 2.0, 3.0]]);
    let mixed = "x;y;z\n1.234;2;3\n1,5;2;3\n";
    assert_refused(readings("a.tsv", mixed), 2, "--decimal-mark");
    assert_eq!(marked(DecimalMark::Comma, mixed), [[1234.0, 2.0, 3.0], [1.5, 2.0, 3.0]]);

    assert_eq!(positions(&readings("a.tsv", "x;y;z\n0.0;1,5;2.25\n").unwrap()), [[0.0, 1.5, 2.25]]);

    let numbered = "1,1.5,-2.25,3\n2,1234.5,0,-0.125\n";
    assert_refused(readings("a.csv", numbered), 1, "--columns");
    assert_refused(readings("a.csv", "1,5,2,5,3,5\n"), 1, "--columns");
    assert_refused(readings("a.xyz", "1 0.5 2 3\n2 0.1 2 3\n3 0.7 2 3\n"), 1, "--columns");
    let reader = Reader::default().with_columns("_,x,y,z").unwrap();
    assert_eq!(positions(&readings_with(&reader, "a.csv", numbered).unwrap()), POSITIONS);
    let foreign = "Nr;Länge [cm];Breite [cm];Höhe [cm]\n1;1;2;3\n";
    assert_eq!(positions(&readings_with(&reader, "a.csv", foreign).unwrap()), [[10.0, 20.0, 30.0]]);
    assert!(
        ["x,y", "x,y,z,z", "x,y,z,speed"].iter().all(|names| Reader::default().with_columns(names).is_err())
    );
}

#[test]
fn what_is_assumed_or_left_out_is_said() {
    assert_warns(&readings("a.csv", "x,y,z,postion_error\n1,2,3,4\n").unwrap(), "`postion_error`");
    assert_warns(&readings("a.csv", "P1,1,2,3\nid,x,y,z\nP2,1,2,3\n").unwrap(), "line 1, `P1,1,2,3`");
    assert_warns(&readings("a.csv", "# all in feet\n1,2,3\n").unwrap(), "the unit that line 1 names");
    assert_warns(&readings("a.csv", "a,b,c\n1,2,3\n").unwrap(), "line 1, `a,b,c`");
    assert_warns(&readings("a.csv", "1,2,3,0,0,1\n").unwrap(), "nx,ny,nz");
    assert_warns(&readings("a.csv", "1.5,2,3,0,128,255\n").unwrap(), "colour");
}

#[test]
fn a_scan_skips_and_counts_its_gaps() {
    let text = "4\n1.5 -2.25 3 17\nnan nan nan 0\n1.#QNAN 0 0 0\n1234.5 0 -0.125 80\n";
    let file = readings("scan.pts", text).unwrap();
    assert_eq!((positions(&file), file.skipped(), file.line(1)), (POSITIONS.into(), 2, Some(5)));
    assert_eq!(file.warnings(), ["skipped 2 rows whose position is not finite"]);

    let scan = with_file("scan.csv", "x,y,z\nnan,0,0\n1,2,3\n", |path| Reader::default().scan(path)).unwrap();
    assert_eq!((scan.points(), scan.skipped()), ([Point::new(1.0, 2.0, 3.0)].as_slice(), 1));
}
