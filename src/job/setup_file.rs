//! A set-up file for a program, which has no command line to add it to.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::error::ContextKind;
use clap::{Args, Command, CommandFactory, FromArgMatches};

use super::{Settings, WorkFrame};
use crate::command::probing::Probing;
use crate::command::setup_file::expanded;
use crate::command::{Cli, Common};
use crate::io::{Reader, Unit};
use crate::{Error, Model, Result};

/// The file is read as the options of a command of this name, which takes those of `probe` and `offset`.
const COMMAND: &str = "program";

pub struct SetupFile {
    pub frame: WorkFrame,
    probing: Probing,
    common: Common,
    states_unit: bool,
}

impl SetupFile {
    /// A file that states another `unit` is refused. If the program `has_models`, the file's block or cylinder is not used.
    pub fn read(path: &Path, unit: Option<Unit>, has_models: bool) -> Result<Self> {
        let command = WorkFrame::augment_args(Probing::augment_args(Command::new(COMMAND)))
            .mut_arg("contacts", |arg| arg.required_unless_present("setup"));
        let cli = Cli::command().subcommand(command);
        let mut setup = OsString::from("--setup=");
        setup.push(path);
        let mut words = vec!["palpate".into(), COMMAND.into(), setup];
        words.extend(unit.map(|unit| format!("--unit={unit}").into()));
        words.extend(has_models.then(|| "model".into()));

        let refuse = |error: clap::Error| Error::Malformed(complaint(&error)).in_file(path);
        let all = cli.clone().try_get_matches_from(expanded(cli, words)?).map_err(refuse)?;
        let given = all.subcommand_matches(COMMAND).unwrap_or(&all);
        Ok(Self {
            frame: WorkFrame::from_arg_matches(given).map_err(refuse)?,
            probing: Probing::from_arg_matches(given).map_err(refuse)?,
            common: Common::from_arg_matches(given).map_err(refuse)?,
            states_unit: given.value_source("unit") == Some(clap::parser::ValueSource::CommandLine),
        })
    }

    /// `None` if neither the file nor the program states one.
    pub fn unit(&self) -> Option<Unit> {
        self.states_unit.then_some(self.common.unit)
    }

    pub fn log(&self) -> Option<PathBuf> {
        self.probing.log.clone()
    }

    /// A reader for the program's meshes, with the file's units.
    pub fn reader(&self) -> Result<Reader> {
        self.probing.setup.files.reader(&self.common)
    }

    pub fn settings(&self, models: Vec<Model>) -> Result<Settings> {
        let (Probing { rays, setup, ray_limit, .. }, common) = (&self.probing, &self.common);
        let machine = rays.workplace.with_start(rays.workplace.without_start(
            &setup.stylus,
            &setup.files,
            common,
        )?)?;
        let settings = rays.added_to(setup.settings_for(common, |_| Ok(models))?, machine);
        Ok(Settings { ray_limit: Some(*ray_limit), ..settings })
    }
}

/// What clap says of keys that need or exclude each other, without its advice on usage.
fn complaint(error: &clap::Error) -> String {
    let named = [ContextKind::InvalidArg, ContextKind::PriorArg].map(|kind| error.get(kind));
    let named: Vec<String> = named.into_iter().flatten().map(ToString::to_string).collect();
    format!("{}: {}", error.kind(), named.join(" and "))
}
