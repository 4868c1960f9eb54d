//! Moves and paths as JSON and as text.

use serde_json::{Value, json};

use crate::guard::{Approach, Segment};
use crate::job::digits::{Lengths, listed};
use crate::machine::{Machine, Move, Waypoint};
use crate::{Point, Ray, Sensor, Setup, Vector};

/// How moves are printed for one machine.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "python", derive(serde::Serialize, serde::Deserialize))]
pub struct Moves {
    pub lengths: Lengths,
    /// Whether the probe turns, so that its axis is printed too.
    turns: bool,
    /// From the position that the machine shows to the ball's centre.
    offset: Vector,
}

impl Moves {
    pub fn new(setup: &Setup, sensor: &Sensor, machine: &Machine) -> Self {
        Self {
            lengths: Lengths::new(setup.unit.unwrap_or_default(), sensor.position_error()),
            turns: machine.stem.is_some() && machine.follows_ray,
            offset: setup.ball_offset().unwrap_or_default(),
        }
    }

    /// A place of the ball. The machine's own position comes first, since that is the one to type in.
    pub fn position(self, ball: &Point) -> String {
        let centre = format!("ball centre {}", self.lengths.three(&ball.coords));
        if self.offset == Vector::zeros() {
            return centre;
        }
        format!("machine {} = {centre}", self.lengths.three(&(ball.coords - self.offset)))
    }

    /// A line that names the frame of the part's positions, unless that is the machine's.
    pub fn frame(self) -> Option<String> {
        let offset = self.lengths.three(&self.offset);
        (self.offset != Vector::zeros())
            .then(|| format!("the part's positions are in the frame of the ball centre: machine + {offset}"))
    }

    pub fn json(self, next: &Move) -> Value {
        let (ray, mut json) = (next.ray(), json!({"type": "probe"}));
        self.add_path(&mut json, next.path());
        (json["origin"], json["direction"]) = (json!(ray.origin()), json!(ray.direction()));
        (json["length"], json["clear"]) = (ray.length().into(), ray.clear().into());
        if let Some(approach) = next.speeds() {
            json["speeds"] = speeds_json(approach);
        }
        json
    }

    /// Gives an object its `path`, which is null if none is planned, and its `axes` if the probe turns.
    pub fn add_path(self, json: &mut Value, path: Option<&[Waypoint]>) {
        json["path"] =
            json!(path.map(|path| path.iter().map(|waypoint| waypoint.position).collect::<Vec<_>>()));
        if let Some(path) = path.filter(|_| self.turns) {
            json["axes"] = path.iter().map(|waypoint| json!(waypoint.axis)).collect();
        }
    }

    /// The ray on one line, and then indented lines for its path and speeds.
    pub fn text(self, next: &Move) -> String {
        let speeds = next.speeds().into_iter().flat_map(Approach::segments);
        let speeds: String = speeds
            .map(|segment| format!("\n  {:<6} to {}", segment.pace, self.lengths.one(segment.to)))
            .collect();
        format!("{}{}{speeds}", self.ray(&next.ray()), self.path("by way of", next.path()))
    }

    /// A line for each waypoint, each of which starts with a line break.
    pub fn path(self, label: &str, path: Option<&[Waypoint]>) -> String {
        let line = |(number, waypoint): (usize, &Waypoint)| {
            let axis = if self.turns {
                format!(", axis {}", listed(waypoint.axis.as_slice(), 3))
            } else {
                String::new()
            };
            let (lead, width) = (if number == 0 { label } else { "" }, label.chars().count());
            format!("\n  {lead:<width$} {}{axis}", self.position(&waypoint.position))
        };
        path.into_iter().flatten().enumerate().map(line).collect()
    }

    fn ray(self, ray: &Ray) -> String {
        let (origin, along) = (self.position(&ray.origin()), listed(ray.direction().as_slice(), 3));
        let [length, clear] = [ray.length(), ray.clear()].map(|length| self.lengths.one(length));
        format!("from {origin} along {along} for {length}; the first {clear} are clear")
    }
}

pub fn speeds_json(approach: &Approach) -> Value {
    let segment = |&Segment { pace, from, to, entry_speed, exit_speed, .. }: &Segment| json!({"pace": pace.to_string(), "from": from, "to": to, "entry_speed": entry_speed, "exit_speed": exit_speed});
    approach.segments().iter().map(segment).collect()
}
