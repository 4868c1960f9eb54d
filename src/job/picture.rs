//! Pictures of how things stand now, which can be drawn later.

use std::path::Path;

use super::{Job, Zero};
use crate::Result;
use crate::io::Unit;
use crate::plot::{self, Scene};

type Draw = dyn Fn(&Path) -> Result<()> + Send + Sync;

pub struct Picture(Subject);

enum Subject {
    Scene(Box<Scene>, Unit),
    Other(Box<Draw>),
}

impl Picture {
    pub(super) fn new(draw: impl Fn(&Path) -> Result<()> + Send + Sync + 'static) -> Self {
        Self(Subject::Other(Box::new(draw)))
    }

    /// Draws the picture in the format that the file's name ends in.
    pub fn save(&self, path: &Path) -> Result<()> {
        match &self.0 {
            Subject::Scene(scene, unit) => scene.save(path, *unit),
            Subject::Other(draw) => draw(path),
        }
    }

    /// A scene's page, in a frame that keeps it apart from the notebook around it.
    pub fn html(&self) -> Result<Option<String>> {
        let Subject::Scene(scene, unit) = &self.0 else { return Ok(None) };
        let page = scene.page(*unit)?;
        let page = quick_xml::escape::escape(&page);
        let looks = "width: 100%; height: 680px; border: 0";
        Ok(Some(format!(
            r#"<iframe title="palpate" sandbox="allow-scripts" allow="clipboard-write" style="{looks}" srcdoc="{page}"></iframe>"#
        )))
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
        self.scene_with_zero(None)
    }

    pub fn scene_with_zero(&self, zero: Option<Zero>) -> Result<Picture> {
        let scene = Scene::of(&self.localizer)?.with_zero(zero);
        Ok(Picture(Subject::Scene(Box::new(scene), self.unit)))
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
