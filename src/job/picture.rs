//! Pictures of how things stand now, which can be drawn later.

use std::path::Path;

use super::Job;
use crate::Result;
use crate::plot::{self, Scene};

type Draw = dyn Fn(&Path) -> Result<()> + Send + Sync;

pub struct Picture(Box<Draw>);

impl Picture {
    pub(super) fn new(draw: impl Fn(&Path) -> Result<()> + Send + Sync + 'static) -> Self {
        Self(Box::new(draw))
    }

    /// Draws the picture in the format that the file's name ends in.
    pub fn save(&self, path: &Path) -> Result<()> {
        self.0(path)
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("picture.png");
        self.save(&path)?;
        Ok(std::fs::read(path)?)
    }
}

impl Job {
    pub fn scene(&self) -> Result<Picture> {
        let (scene, unit) = (Scene::of(&self.localizer)?, self.unit);
        Ok(Picture::new(move |path| scene.save(path, unit)))
    }

    /// A picture of why the next ray is chosen, or why none is.
    pub fn sensing_plane(&self) -> Result<Picture> {
        let (readings, unit) = (self.localizer.readings().to_vec(), self.unit);
        if let Some(choice) = self.localizer.choice()? {
            return Ok(Picture::new(move |path| plot::choice(path, &choice, &readings, unit)));
        }
        let (rivals, ray) = (self.localizer.rivals()?, self.localizer.pending().map(|next| next.ray()));
        Ok(Picture::new(move |path| match &ray {
            Some(ray) => plot::sensing_plane(path, &rivals, ray, &readings, unit),
            None => plot::sensing_planes(path, &rivals, &readings, unit),
        }))
    }
}
