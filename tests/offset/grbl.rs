//! A small interpreter with Grbl's rules, which shares no code with the rewriter.

use std::collections::HashMap;
use std::f64::consts::TAU;

use palpate::Point;

/// A move in millimetres, as a function of how much of it is done.
pub struct Stroke {
    pub code: u32,
    pub from: Point,
    pub to: Point,
    /// The plane's three axes, the centre along the first two, and the sweep.
    bend: Option<([usize; 3], [f64; 2], f64)>,
}

impl Stroke {
    pub fn at(&self, share: f64) -> Point {
        let mut point = self.from + (self.to - self.from) * share;
        if let Some(([u, v, _], [cu, cv], sweep)) = self.bend {
            let (du, dv) = (self.from[u] - cu, self.from[v] - cv);
            let (sin, cos) = (dv.atan2(du) + share * sweep).sin_cos();
            (point[u], point[v]) = (cu + du.hypot(dv) * cos, cv + du.hypot(dv) * sin);
        }
        point
    }
}

fn words(line: &str) -> Vec<(char, f64)> {
    let pieces = line.split(';').next().unwrap().split(['(', ')']).step_by(2);
    let code: String =
        pieces.flat_map(str::chars).filter(|c| !" /%".contains(*c)).collect::<String>().to_uppercase();
    let numbers = code.split(char::is_alphabetic).skip(1).map(|number| number.parse().unwrap());
    code.chars().filter(|c| c.is_alphabetic()).zip(numbers).collect()
}

/// Starts at the work zero. Panics at an arc that Grbl would reject.
pub fn strokes(program: &str, skips: bool) -> Vec<Stroke> {
    let (mut at, mut scale, mut is_relative, mut code, mut plane) =
        (Point::origin(), 1.0, false, 0, [0, 1, 2]);
    let mut strokes = Vec::new();
    for line in program.lines().filter(|line| !(skips && line.starts_with('/'))) {
        let words = words(line);
        for &(_, g) in words.iter().filter(|word| word.0 == 'G') {
            match g as u32 {
                g @ 0..=3 => code = g,
                g @ 17..=19 => plane = [[0, 1, 2], [2, 0, 1], [1, 2, 0]][g as usize - 17],
                g @ (20 | 21) => scale = if g == 20 { 25.4 } else { 1.0 },
                g @ (90 | 91) => is_relative = g == 91,
                _ => {}
            }
        }
        let given: HashMap<char, f64> =
            words.iter().map(|&(letter, number)| (letter, number * scale)).collect();
        let of = |letters: &str, axis: usize| given.get(&letters.chars().nth(axis).unwrap()).copied();
        if (0..3).all(|axis| of("XYZ", axis).is_none()) {
            continue;
        }
        let to = Point::from(
            [0, 1, 2].map(|k| of("XYZ", k).map_or(at[k], |n| if is_relative { at[k] + n } else { n })),
        );
        let bend = (code >= 2).then(|| {
            let ([u, v, _], way) = (plane, if code == 3 { 1.0 } else { -1.0 });
            let (du, dv) = (to[u] - at[u], to[v] - at[v]);
            let [i, j] = given.get(&'R').map_or([u, v].map(|k| of("IJK", k).unwrap_or(0.0)), |&r| {
                let bearing =
                    dv.atan2(du) + way * r.signum() * (du.hypot(dv) / (2.0 * r.abs())).min(1.0).acos();
                [r.abs() * bearing.cos(), r.abs() * bearing.sin()]
            });
            let mismatch = (i.hypot(j) - (du - i).hypot(dv - j)).abs();
            assert!(mismatch <= 0.005 || mismatch <= (0.001 * i.hypot(j)).min(0.5), "error 33: {line}");
            let sweep = (way * ((dv - j).atan2(du - i) - (-j).atan2(-i))).rem_euclid(TAU);
            (plane, [at[u] + i, at[v] + j], way * if sweep < 5e-7 { TAU } else { sweep })
        });
        strokes.push(Stroke { code, from: at, to, bend });
        at = to;
    }
    strokes
}
