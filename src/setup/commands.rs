//! The options that belong to a command, and not to its localizer. One set-up file serves every command, so it
//! may hold any of them.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

use super::values::{Parsed, Word, choice, numbers, path, plain, pose, scene, seconds, switch, vector};
use super::{Field, Key, Options, Origins, Zero, options};
use crate::io::Unit;
use crate::offset::{Dialect, WorkSystem};
use crate::{Point, Pose, Vector};

options! {
    /// A command takes those that it names in its flags.
    pub struct CommandOptions {
        "Options" {
            /// The contacts and misses so far; - is standard input
            pub(crate) contacts: Option<PathBuf> = path("FILE");
            /// The possible poses, in place of those that fit --contacts: a JSON list, or the output of `locate --json` or `resting --json`
            pub(crate) poses: Option<PathBuf> = path("FILE");
            /// What the probe found on the rays that this command prints, in their order
            pub(crate) readings: Option<PathBuf> = path("FILE");
            /// The JSON output of `locate`, `probe` or `run`; - is standard input
            pub(crate) report: Option<PathBuf> = path("FILE");
            /// linuxcnc, grbl, fanuc, haas, siemens, heidenhain, ur, kuka, abb or matrix
            pub(crate) to: Option<Dialect> = plain("CONTROLLER");
            /// The program, written along the model's axes from the work zero; - is standard input
            pub(crate) program: Option<PathBuf> = path("FILE");
            /// Where to write the turned program
            pub(crate) output: Option<PathBuf> = path("FILE");
            /// How far the lines that stand for a G18 or G19 arc may be from it
            pub(crate) chord_error: Option<f64> = plain("E") or "0.002 mm";
            /// Search the sensing plane by cells with guaranteed bounds, by exact polygons (slow), at one --height, or with Grimson's grid, pose and statistical bounds, which also judge the readings
            pub(crate) method: Option<PlaneSearch> = method("grid|exact|line|paper") or "grid";
            /// Give a ray for each direction; their readings then vote
            pub(crate) each_direction: Option<bool> = switch();
            /// For `line`: the height z at which rays travel
            pub(crate) height: Option<f64> = plain("Z");
            /// For `paper`: the confidence of its bounds
            pub(crate) confidence: Option<f64> = plain("P") or "0.95";
            /// For `paper`: stop at the first direction with a square of this side
            pub(crate) acceptable_side: Option<f64> = plain("S") or "from its bounds";
            /// First try this table, made by `palpate table`, for the first two poses
            pub(crate) lookup: Option<PathBuf> = path("FILE");
            /// Draw why the ray was chosen: its sensing plane, as .svg or .png
            pub(crate) plot: Option<PathBuf> = path("FILE");
            /// Draw the poses and their contacts in this .svg or .png file
            pub(crate) plot_poses: Option<PathBuf> = path("FILE");
            /// At the end, draw the part and all that happened: as .html, a page that replays each step, or as .svg, .png or .glb
            pub(crate) scene: Option<PathBuf> = scene("FILE");
            /// Cells along the longer side of a sensing plane
            pub(crate) grid: Option<usize> = plain("N") or "128";
            /// Plan for a probe that reports no normals
            pub(crate) positions_only: Option<bool> = switch();
            /// Search on while the robot moves. It can save touches, but the rays then depend on timing
            pub(crate) think_ahead: Option<bool> = switch();
            /// Do not ask before the first move, or before the offset is written
            pub(crate) yes: Option<bool> = switch();
            /// Stop at the first proof, without the touches of --confirm. No offset is then written
            pub(crate) no_confirm: Option<bool> = switch();
        }
        "Loop" {
            /// Save each reading before the next ray; run the same command again to resume
            pub log: Option<PathBuf> = path("FILE");
        }
        "Controller" {
            /// `linuxcnc://HOST[:PORT]`, `grbl://HOST:PORT`, `grbl:DEVICE` or `simulated`
            pub(crate) controller: Option<String> = plain("ADDRESS");
            /// Per minute: between rays, along a ray, and for the slow touch that is the reading
            pub(crate) feeds: Option<[f64; 3]> = numbers("MOVE,SEEK,TOUCH") or "2000,400,50 mm";
            /// How far the stylus can be pushed without harm; feeds are lowered to stop within it
            pub(crate) overtravel: Option<f64> = plain("D") or "2 mm";
            /// How hard the machine brakes, per second squared, if the controller does not say or says too much
            pub(crate) deceleration: Option<f64> = plain("A");
            /// Home a Grbl machine first, for a board that restarts when its port is opened
            pub(crate) home: Option<bool> = switch();
            /// The speed of a serial port
            pub(crate) baud: Option<NonZeroU32> = plain("N") or "115200";
            /// Seconds that the controller may take to answer
            pub(crate) link_timeout: Option<Duration> = timeout("S") or "5";
            /// Where `simulated` puts the part
            pub(crate) simulated_pose: Option<Pose> = pose("X,Y,Z,QX,QY,QZ,QW") or "at random, within --region or --near";
        }
        "Ring gauge" {
            /// The ring's diameters and height. Only its bore and top are touched
            pub(crate) ring: Option<[f64; 3]> = numbers("BORE,OUTSIDE,HEIGHT");
            /// The centre of its top, found without the probe
            pub(crate) at: Option<Point> = vector("X,Y,Z");
        }
        "Work offset" {
            /// Once the part is located and confirmed, write this work offset and read it back
            pub(crate) set_offset: Option<WorkSystem> = plain("G54");
            /// The work zero in the model's coordinates; each is a number, or min, mid or max of its bounds
            pub zero: Option<Zero> = plain("X,Y,Z") or "0,0,0";
            /// On Grbl, write the origin although the part is turned, for a program that `palpate rewrite` rewrites
            pub(crate) origin_only: Option<bool> = switch();
            /// The work system, G54 to G59.3
            pub system: Option<WorkSystem> = plain("G54") or "the one that the report's run wrote, or G54";
            /// The report's positions are the machine's plus this
            pub machine_offset: Option<Vector> = vector("X,Y,Z") or "0,0,0";
            /// Unit of the text to paste
            pub machine_unit: Option<Unit> = plain("UNIT") or "the unit, if the controller takes it";
        }
        "General" {
            /// Print JSON instead of text
            pub(crate) json: Option<bool> = switch();
            /// Number of threads; results do not depend on it
            pub(crate) threads: Option<usize> = threads("N") or "all";
        }
        rivals [poses, contacts];
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PlaneSearch {
    Grid,
    Exact,
    Line,
    Paper,
}

fn method(word: &Word) -> Parsed<PlaneSearch> {
    use PlaneSearch::{Exact, Grid, Line, Paper};
    choice(word, &[("grid", Grid), ("exact", Exact), ("line", Line), ("paper", Paper)])
}

fn threads(word: &Word) -> Parsed<usize> {
    plain(word).ok().filter(|count| (1..=1024).contains(count)).ok_or_else(|| "expected 1 to 1024".into())
}

fn timeout(word: &Word) -> Parsed<Duration> {
    seconds(word).ok().filter(|time| !time.is_zero()).ok_or_else(|| "expected seconds, more than zero".into())
}
