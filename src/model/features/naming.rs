//! Users name a feature by a point that lies on it.

use super::Drawn;
use crate::geometry::{Point, finite_point, nearest_between};
use crate::model::Model;
use crate::{Error, Result};

/// A point that was typed may be this share of the diagonal off its feature.
const NEAR: f64 = 1e-3;
/// It is on two features unless it is nearer to one by this share of the diagonal.
const NEARER: f64 = 5e-5;
const MOST_CHOICES: usize = 3;

impl Model {
    /// The feature that `point`, in model coordinates, lies on. It may be on the mesh or on the true cylinder.
    pub(crate) fn feature_at(&self, what: &str, point: Point) -> Result<&Drawn> {
        let near = self.features_from(&(finite_point(what, point)? - self.bounds().centre().coords));
        let (fault, choices) = match near[..] {
            [] => ("and the part has none", &near[..]),
            [(distance, _), ..] if distance > NEAR * self.diagonal() => {
                ("and is on none; the nearest are", &near[..])
            }
            [(least, only), ..] => {
                match near.partition_point(|(distance, _)| distance - least <= NEARER * self.diagonal()) {
                    1 => return Ok(only),
                    count => ("and is where these meet:", &near[..count]),
                }
            }
        };
        let choices: Vec<String> =
            choices.iter().take(MOST_CHOICES).map(|(_, feature)| self.named(feature)).collect();
        let expected =
            format!("on one plane, bore or boss of `{}`, {fault} {}", self.name(), choices.join("; "));
        Err(Error::invalid(what, self.typed(&point), expected.trim_end()))
    }

    /// Each feature with its distance from a point of the body frame, the nearest first.
    fn features_from(&self, point: &Point) -> Vec<(f64, &Drawn)> {
        let of_face = &self.all_features().of_face;
        let mut near: Vec<(f64, &Drawn)> =
            self.drawn_features().iter().map(|feature| (f64::MAX, feature)).collect();
        for facet in &self.surface().facets {
            let Some((least, feature)) = of_face[facet.face()].map(|number| &mut near[number]) else {
                continue;
            };
            let on_mesh = facet.nearest(point);
            let on_true = feature.cylinder().map_or(on_mesh, |cylinder| cylinder.nearest(&on_mesh));
            *least = least.min((point - nearest_between([on_mesh, on_true], point)).norm());
        }
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        near
    }

    fn named(&self, feature: &Drawn) -> String {
        let size = feature.wall.map(|wall| format!(" of diameter {}", self.rounded(2.0 * wall.radius)));
        let point = feature.point + self.bounds().centre().coords;
        format!("the {}{} at {}", feature.kind, size.unwrap_or_default(), self.typed(&point))
    }

    /// As an option takes it.
    fn typed(&self, point: &Point) -> String {
        <[f64; 3]>::from(*point).map(|c| self.rounded(c).to_string()).join(",")
    }

    /// To the sixth digit of the diagonal, which is far finer than `NEARER`.
    fn rounded(&self, length: f64) -> f64 {
        let scale = 10f64.powf(5.0 - self.diagonal().log10().floor());
        // Adding zero turns -0 into 0.
        (length * scale).round() / scale + 0.0
    }
}
