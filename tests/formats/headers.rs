//! Headers in other words than ours: those that are understood, those that are refused, and picking columns by name.

use palpate::Vector;
use palpate::io::Reader;

use crate::common::{assert_refused, assert_warns, contacts, positions, readings, readings_with, resaved};

const FIRST: [[f64; 3]; 1] = [[1.5, -2.25, 3.0]];

fn chosen(columns: &str) -> Reader {
    Reader::default().with_columns(columns).unwrap()
}

/// A header of these words with each of x, y and z, or 0, 1 and 2, in place of the star.
fn triple(name: &str, axes: &str) -> String {
    axes.chars().map(|axis| name.replace('*', &axis.to_string())).collect::<Vec<_>>().join(",")
}

#[test]
fn the_measured_position_is_found_among_a_recorders_columns() {
    for (other, position, axes) in [
        ("field.pose.orientation.*", "field.pose.position.*", "xyz"),
        ("field.twist.linear.*", "field.transforms0.transform.translation.*", "xyz"),
        ("/goal/pose/position/*", "/touch/point/*", "xyz"),
        ("tcp_force_*", "TCP *", "xyz"),
        ("*_cmd_tip", "*_tip", "xyz"),
        ("camera.position.*", "*", "xyz"),
        ("target_TCP_pose_*", "actual_TCP_pose_*", "012"),
        ("position[*]", "pose[*]", "012"),
    ] {
        let header = format!("time,seq,stamp,frame_id,{},{}", triple(other, axes), triple(position, axes));
        for mark in ["", "%", "# "] {
            let file = readings("a.csv", format!("{mark}{header}\n17,0,17,base,7,8,9,1.5,-2.25,3\n"));
            assert_eq!(positions(&file.unwrap()), FIRST, "{mark}{header}");
        }
    }
}

#[test]
fn names_may_be_lined_up_with_blanks_or_follow_a_keyword() {
    for text in [
        "Part: 17\n\n   Nom X   Nom Y   Nom Z   Meas X   Meas Y   Meas Z\n   1  -2  3   1.5   -2.25   3\n",
        "Point name  X act [mm]  Y act [mm]  Z act [mm]\n----------  ------\nP1  1.5  -2.25  3\n==========\n",
        "| id | x | y | z |\n|---|---|---|---|\n| 7 | 1.5 | -2.25 | 3 |\n",
        "# version = 4\n# columns = id,x,y,z,vis,label,desc,node\n1,1.5,-2.25,3,1,F-1,,\n",
        "# columns = id,x,y,z,vis,label,desc,node\n1,1.5,-2.25,3,1,F-1,,,2,0\n",
        "# id,x,y,z,label,note\n1,1.5,-2.25,3,top,\n",
        "```csv\nx,y,z\n1.5,-2.25,3\n```\n",
        "# Fields: z y x\n3 -2.25 1.5\n",
    ] {
        for (form, bytes) in resaved(text) {
            let file = readings("a.txt", bytes).unwrap_or_else(|error| panic!("{text}{form}: {error}"));
            assert_eq!(positions(&file), FIRST, "{text}{form}");
        }
    }
}

#[test]
fn a_header_that_is_not_understood_is_refused_with_its_columns() {
    for (header, row) in [
        (
            "%time,field.seq,field.stamp,field.id,field.force.x,field.force.y,field.force.z",
            "17,0,17,base,1,2,3",
        ),
        ("a,b,c,kind,d,e,f", "1.5,2.5,3.5,P,4,5,6"),
        ("no,east,north,up", "1,1.5,2,3"),
        ("name,kind,state,by,nom,meas,dev", "P1,point,good,me,1.5,1.6,0.1"),
        ("time,load,height", "1.5,2,3"),
        ("j1,j2,j3", "1.5,2,3"),
        ("radius,theta,height", "1.5,2,3"),
        ("fx,fy,fz", "1.5,2,3"),
        ("target_x,target_y,target_z", "1.5,2,3"),
        ("Z-Wert,Y-Wert,X-Wert", "1.5,2,3"),
        ("pose_1,pose_2,pose_3,pose_4", "1.5,2,3,4"),
        ("arm.position.x,arm.position.y,arm.position.z,eye.position.x", "1,2,3,4"),
    ] {
        let names = format!("the columns are `{}`", header.trim_start_matches('%').replace(',', "`, `"));
        assert_refused(readings("a.csv", format!("{header}\n{row}\n")), 1, &names);
    }
    assert_refused(readings("a.csv", "17.5,0,17.5,base,1.5,2,3\n"), 1, "6 columns");
}

#[test]
fn three_numbers_under_words_that_say_nothing_against_it_are_a_position() {
    for text in [
        "Länge;Breite;Höhe\n1,5;-2,25;3\n",
        "X-Wert;Y-Wert;Z-Wert;Art;Abweichung\n1,5;-2,25;3;P;0,1\n",
        "# Nominal surface points\n1.5 -2.25 3\n",
        "# Touch probe time\n1.5 -2.25 3\n",
        "# The x, y and z, as probed\n1.5,-2.25,3\n",
        "tx ty tz\n1.5 -2.25 3\n",
    ] {
        assert_eq!(positions(&readings("a.txt", text).unwrap()), FIRST, "{text}");
    }
}

#[test]
fn columns_are_picked_by_name() {
    let text = "Run 7\nno,Up [cm],north [mm],east_mm,Meas X,Meas Y,Meas Z,u,v,w\n1,0.3,-2.25,1.5,1.5,-2.25,3,0,0,1\n";
    for columns in ["east,north,up", "z=UP,x=east,y=north", "Meas X, Meas Y, Meas Z", "_,_,_,_,x,y,z"] {
        assert_eq!(positions(&readings_with(&chosen(columns), "a.csv", text).unwrap()), FIRST, "{columns}");
    }
    let file = readings_with(&chosen("x[m]=u,y[m]=v,z[m]=w,nx=east,ny=north,nz=no"), "a.csv", text).unwrap();
    assert_eq!(positions(&file), [[0.0, 0.0, 1000.0]]);
    assert!(contacts(&file)[0].normal().unwrap().angle(&Vector::new(1.5, -2.25, 1.0)) < 1e-6);
    let wordy = "%a,b,c,d,east,north,up\nP,Q,R,S,1.5,-2.25,3\n";
    assert_eq!(positions(&readings_with(&chosen("east,north,up"), "a.csv", wordy).unwrap()), FIRST);

    for (columns, text, cause) in [
        ("east,north,top", text, "no column is named `top`; the columns are `no`, `Up [cm]`"),
        ("east,north,up,u,v,w", text, "must say what each holds"),
        ("a,b,c", "a,b,c,a\n1,2,3,4\n", "two columns are named `a`"),
        ("a,b,c", "1,2,3\n", "no header"),
    ] {
        assert_refused(readings_with(&chosen(columns), "a.csv", text), None, cause);
    }
    assert!(
        ["x=a,y=b", "x=a,y=b,w=c", "a,b"].iter().all(|names| Reader::default().with_columns(names).is_err())
    );
}

#[test]
fn our_own_names_count_from_the_left_whatever_the_header_says() {
    let file = readings_with(&chosen("x,y,z"), "a.csv", "a,b,c,x,y,z\n1.5,-2.25,3,4,5,6\n").unwrap();
    assert_eq!(positions(&file), FIRST);
    assert_warns(&file, "counts from the left");
}

#[test]
fn a_row_for_each_axis_is_refused() {
    for (text, line) in [
        (
            "Name,Control,Nom,Meas,Tol,Test,Out\na,X,1,1.1,±1,Pass,\na,Y,2,2.1,±1,Pass,\na,Z,3,3.1,±1,Pass,\n",
            2,
        ),
        ("X 10 10.1 0.1\nY 5 5 0\nZ 2 2.1 0.1\n", 1),
        ("P1.X;1,5\nP1.Y;2,5\nP1.Z;3,5\n", 1),
        ("X,1,2,3\nY,4,5,6\nZ,7,8,9\n", 1),
    ] {
        assert_refused(readings("a.csv", text), line, "a row of their own");
    }
    let lettered: String = ('A'..='Z').map(|name| format!("{name},1,2,3\n")).collect();
    assert_eq!(readings("a.csv", lettered).unwrap().readings().len(), 26);
}

#[test]
fn numbers_may_follow_a_unit_normal_that_is_no_part_of_a_quaternion() {
    let text = "\"A 1\" 1.5 2 3 0 0 1 0 -0.1 0.1 SP\n\"A 2\" 4 5 6 0.6 0.8 0 0 -0.1 0.1 SP\n";
    let file = readings("a.txt", text).unwrap();
    assert_eq!(positions(&file), [[1.5, 2.0, 3.0], [4.0, 5.0, 6.0]]);
    assert_eq!(contacts(&file)[0].normal().map(|normal| normal.xyz()), Some(Vector::z()));
    for poses in [
        "1.5,2,3,1,0,0,0\n4,5,6,0.6,0.8,0,0\n",
        "0.1,1.5,2,0.03,1,0,0,0\n0.7,4,5,0.06,0.6,0.8,0,0\n",
        "1.5,2,3,0,0,1,5,7\n",
        "1.5,2,3,1,0,0,0,1,0,0,0,1\n",
    ] {
        assert_refused(readings("a.csv", poses), 1, "--columns");
    }
}
