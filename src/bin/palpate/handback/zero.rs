//! `--zero`: the point of the model that becomes the work zero.

use clap::Args;
use palpate::{Model, Point};

#[derive(Args)]
pub struct Zero {
    /// The work zero in the model's coordinates; each is a number, or min, mid or max of its bounds
    #[arg(long, value_name = "X,Y,Z", default_value = "0,0,0", value_parser = coordinates, allow_hyphen_values = true)]
    zero: [Coordinate; 3],
}

#[derive(Clone, Copy)]
enum Coordinate {
    At(f64),
    Min,
    Mid,
    Max,
}

fn coordinates(text: &str) -> Result<[Coordinate; 3], String> {
    let coordinate = |word: &str| match word.trim().to_ascii_lowercase().as_str() {
        "min" => Some(Coordinate::Min),
        "mid" => Some(Coordinate::Mid),
        "max" => Some(Coordinate::Max),
        number => number.parse().ok().filter(|value: &f64| value.is_finite()).map(Coordinate::At),
    };
    let all: Option<Vec<Coordinate>> = text.split(',').map(coordinate).collect();
    all.and_then(|all| all.try_into().ok())
        .ok_or_else(|| "expected three of: a number, min, mid or max, such as min,12.5,max".into())
}

impl Zero {
    pub fn point(&self, model: &Model) -> Point {
        let bounds = model.bounds();
        Point::from([0, 1, 2].map(|axis| match self.zero[axis] {
            Coordinate::At(value) => value,
            Coordinate::Min => bounds.min()[axis],
            Coordinate::Mid => bounds.centre()[axis],
            Coordinate::Max => bounds.max()[axis],
        }))
    }
}
