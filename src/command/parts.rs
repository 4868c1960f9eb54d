//! Options that say which parts may be there: meshes, or the shape of some stock.

use std::path::PathBuf;

use clap::{ArgGroup, Args};

use crate::command::Common;
use crate::command::files::Files;
use crate::command::values::{self, numbers};
use crate::{Model, Result, Vector};

#[derive(Args)]
#[command(group(ArgGroup::new("part").required(true)))]
pub struct Parts {
    /// Meshes of the parts that may be there; exactly one of them is
    #[arg(value_name = "MODEL", group = "part", help_heading = None)]
    pub models: Vec<PathBuf>,
    /// In place of a mesh: a block from the origin to this corner
    #[arg(long, value_name = "X,Y,Z", value_parser = values::vector, allow_hyphen_values = true, group = "part", help_heading = "Part")]
    block: Option<Vector>,
    /// In place of a mesh: a round bar that stands on the origin, along z
    #[arg(long, value_name = "DIAMETER,LENGTH", value_parser = numbers::<2>, allow_hyphen_values = true, group = "part", help_heading = "Part")]
    cylinder: Option<[f64; 2]>,
    /// For sheet metal drawn as one surface: its thickness about that surface, or how much lies on each side
    #[arg(long, value_name = "T|FRONT,BACK", value_parser = thickness, allow_hyphen_values = true, help_heading = "Part")]
    thickness: Option<[f64; 2]>,
}

fn thickness(text: &str) -> Result<[f64; 2], String> {
    let centred = numbers::<1>(text).map(|[whole]| [whole / 2.0; 2]);
    centred
        .or_else(|_| numbers::<2>(text))
        .map_err(|_| "expected one number, or two with a comma between".into())
}

impl Parts {
    pub fn models(&self, files: &Files, common: &Common) -> Result<Vec<Model>> {
        self.models_by(|paths| files.models(common, paths))
    }

    pub fn models_by(&self, read: impl FnOnce(&[PathBuf]) -> Result<Vec<Model>>) -> Result<Vec<Model>> {
        let models = match (self.block, self.cylinder) {
            (Some(sizes), _) => vec![Model::block(sizes)?],
            (_, Some([diameter, length])) => vec![Model::cylinder(diameter, length)?],
            _ => read(&self.models)?,
        };
        let thicken = |model: Model| {
            self.thickness.map_or(Ok(model.clone()), |[front, back]| model.thickened(front, back))
        };
        models.into_iter().map(thicken).collect()
    }
}
