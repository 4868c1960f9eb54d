//! A simulated part as a shop makes it, and the truth about it. It shares no code with `datums`, which it is to test.
//!
//! 1. The [`skin`] of the mesh is cut finely enough to follow the true cylinders.
//! 2. Each feature gets [`errors`] of its own.
//! 3. The [`joints`] put each vertex on its features as they are made, and break the edges.

mod errors;
mod frame;
mod joints;
mod skin;

use std::sync::Arc;

use errors::Errors;
pub(crate) use frame::frame_of;
use joints::Joints;
use skin::Skin;

use super::{AT_EDGE, SimulatedProbe};
use crate::error::non_negative;
use crate::geometry::{Point, Pose};
use crate::model::{Feature, Model};
use crate::{Error, Result};

/// The errors of features that move a vertex too far are cut down so many times at most, each time more steeply.
const MOST_CUTS: i32 = 20;
const LEAST_CUT: f64 = 0.97;

#[derive(Debug)]
pub(super) struct Made {
    pub model: Model,
    /// In the drawn model's body frame and order.
    features: Vec<Feature>,
    /// The most that a cylinder's triangles are from it.
    pub form: f64,
}

/// Made parts.
impl SimulatedProbe {
    /// Makes the part as a shop would. Each plane, bore and boss is shifted, tilted and resized at random, so that
    /// no point of the mesh moves by more than `surface_error`. Sharp outer edges between them then get a chamfer or
    /// a burr, within `reach` and `burr` as in [`SharedErrors::with_edge_break`](crate::SharedErrors::with_edge_break).
    ///
    /// ```
    /// use palpate::{Model, Point, Sensor, SimulatedProbe};
    ///
    /// let drawn = SimulatedProbe::new(Model::built_in("block")?, Sensor::new(0.003)?, 0);
    /// let made = drawn.with_made_part(0.1, 0.4, 0.1)?;
    /// let top = Point::new(30.0, 20.0, 25.0);
    /// let off = (made.frame(&[top])? * top - made.world_from_model() * top).norm();
    /// assert!(0.0 < off && off <= 0.1);
    /// # Ok::<(), palpate::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a length is negative or not finite, or the flats of the mesh's cylinders alone pass the surface error.
    pub fn with_made_part(mut self, surface_error: f64, reach: f64, burr: f64) -> Result<Self> {
        let most = non_negative("the surface error", surface_error)?;
        let edge_break = [non_negative("the edge break's reach", reach)?, non_negative("the burr", burr)?];
        let (model, is_at_edge) = (&self.model, self.early_at_edge.is_some());
        let too_small = |least: f64| {
            let expected = format!("over {}, for the flats of `{}`", least as f32, model.name());
            Err(Error::invalid("the surface error", most, &expected))
        };
        // A sharp part with no errors may be off its own planes by rounding.
        let allowed = most + joints::ROUNDING * model.diagonal();
        if flats(model) > allowed {
            return too_small(flats(model));
        }
        let skin = Skin::new(model);
        let joints = Joints::new(&skin, model);
        let draw = |drawn| Errors::draw(model, drawn, most * AT_EDGE, is_at_edge, &mut self.rng);
        let errors: Vec<Errors> = model.drawn_features().iter().map(draw).collect();
        let mut shares = vec![1.0; errors.len()];
        let mut farthest = 0.0;
        for round in 1..=MOST_CUTS {
            let features: Vec<Feature> =
                errors.iter().zip(&shares).map(|(own, &share)| own.made(share)).collect();
            let moves = joints.farthest_moves(&features);
            farthest = moves.iter().copied().fold(0.0, f64::max);
            if farthest <= allowed {
                let (vertices, triangles) = joints.mesh(&features, edge_break, is_at_edge, &mut self.rng);
                let form = skin.form(&features, &vertices, &triangles);
                let vertices: Vec<Point> =
                    vertices.iter().map(|one| one + model.bounds().centre().coords).collect();
                let made = Made { model: Model::new(model.name(), &vertices, &triangles)?, features, form };
                return Ok(Self { made: Some(Arc::new(made)), ..self });
            }
            for (share, moved) in shares.iter_mut().zip(moves).filter(|&(_, moved)| moved > allowed) {
                *share *= (most / moved).min(LEAST_CUT.powi(round));
            }
        }
        too_small(farthest)
    }

    /// The true plane, bore or boss that a point of the model names, in the world. Its centre is level with that point.
    ///
    /// # Errors
    /// If the point is on no feature, or on two.
    pub fn feature(&self, point: Point) -> Result<Feature> {
        Ok(self.drawn_and_made("the point", point)?[1])
    }

    /// The true frame of these datums, each named by a point of the model, in order of precedence. Motions that they
    /// leave free are those of the true pose.
    ///
    /// # Errors
    /// If a point is on no feature, or on two.
    pub fn frame(&self, datums: &[Point]) -> Result<Pose> {
        let pairs: Result<Vec<_>> =
            datums.iter().map(|&point| self.drawn_and_made("a datum", point)).collect();
        Ok(frame_of(&pairs?) * self.world_from_model)
    }

    fn drawn_and_made(&self, what: &str, point: Point) -> Result<[Feature; 2]> {
        let drawn = self.model.feature_at(what, point)?;
        let number = self.model.group_of_face(drawn.faces[0]);
        let made = self.made.as_ref().map_or(drawn.shape(), |made| made.features[number]);
        let pose = self.model.body_pose(&self.world_from_model);
        Ok([drawn.shape(), made].map(|own| {
            let placed = Feature { centre: pose * own.centre, direction: pose * own.direction, ..own };
            placed.level_with(&(self.world_from_model * point))
        }))
    }

    /// The surface that the probe meets.
    pub(super) fn part(&self) -> &Model {
        self.made.as_ref().map_or(&self.model, |made| &made.model)
    }
}

/// The most that a mesh's bores and bosses are from their true cylinders.
pub(crate) fn flats(model: &Model) -> f64 {
    let walls = model.drawn_features().iter().filter_map(|drawn| drawn.wall);
    walls.map(|wall| wall.chord_error).fold(0.0, f64::max)
}
