//! What a command was given: its flags, and under those the keys of its set-up file.

use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{ArgMatches, Command};
use rayon::prelude::*;

use crate::command::{Common, output};
use crate::io::{Readings, Spelling};
use crate::job::{Job, lack_of_start};
use crate::setup::values::Word;
use crate::setup::{CommandOptions, Options, file};
use crate::{Error, Place, Result, Setup};

/// As clap words it.
const LACKING: &str = "the following required arguments were not provided";

pub struct Given<'a> {
    command: &'a Command,
    matches: &'a ArgMatches,
    /// It has no models yet. Here and in `own`, an option that the command has no flag for is not given.
    pub setup: Setup,
    pub own: CommandOptions,
    pub common: Common,
}

impl<'a> Given<'a> {
    pub fn new(command: &'a Command, matches: &'a ArgMatches) -> Result<Self> {
        let has_flag = |name: &str| command.get_arguments().any(|arg| arg.get_long() == Some(name));
        // A file's `scene` is the picture of its run, which `locate` must not replace.
        let takes = |name: &str| has_flag(name) && (command.get_name(), name) != ("locate", "scene");
        let path = matches.try_get_one::<PathBuf>("setup").unwrap_or_default();
        let (setup, own) = path.map(|path| file::read(path, takes)).transpose()?.unwrap_or_default();
        let (setup, own) = (setup.merge(flags(matches)?)?, own.overridden_by(flags(matches)?));
        let (unit, seed) = (setup.unit.unwrap_or_default(), setup.seed.unwrap_or_default());
        let given =
            Self { command, matches, common: Common { json: own.has("json"), unit, seed }, setup, own };
        given.usage(given.own.check_excludes("no_confirm", &given.setup, "confirm"));
        for (field, other) in
            [("no_confirm", "set_offset"), ("poses", "contacts"), ("lookup", "each_direction")]
        {
            given.usage(given.own.check_excludes(field, &given.own, other));
        }
        Ok(given)
    }

    /// The set-up, with the meshes read into it.
    pub fn with_parts(&self) -> Result<Setup> {
        let (mut setup, paths) = (self.setup.clone(), self.paths("models"));
        if !paths.is_empty() {
            (setup.block, setup.cylinder) = (None, None);
        }
        let stock = ["block", "cylinder"].iter().any(|field| setup.has(field));
        self.needs((stock || !paths.is_empty()).then_some(()), "a MODEL, --block or --cylinder");
        self.usage(setup.check());
        let reader = setup.reader()?;
        // Gathered first, so that the error reported does not depend on which thread is quicker.
        let models: Vec<_> = paths.par_iter().map(|path| reader.model(path)).collect();
        setup.models = models.into_iter().collect::<Result<_>>()?;
        Ok(setup)
    }

    /// Refuses to start with nothing that says where the part is.
    pub fn needs_a_start(&self, what: &str) {
        let is_met = self.own.has("contacts")
            || self.own.has("log")
            || ["region", "near", "last_part", "scan"].iter().any(|field| self.setup.has(field));
        self.needs(is_met.then_some(()), what);
    }

    /// The job of a command that plans moves from `--start`.
    pub fn job(&self) -> Result<Job> {
        let job = Job::new(&self.with_parts()?)?;
        job.pieces.doubts(&self.setup).iter().for_each(output::warn);
        lack_of_start(&self.setup, &job.pieces.machine).iter().for_each(output::warn);
        Ok(job)
    }

    /// Reads contacts, and prints the file's warnings. Those of a `job` may be its robot's joint readings.
    pub fn readings(&self, path: &Path, job: Option<&Job>) -> Result<Readings> {
        let mut reader = self.setup.reader()?;
        if let Some((robot, base)) = job.and_then(|job| job.pieces.arm.clone()) {
            reader = reader.with_robot(robot, base)?;
        }
        reader.readings(path).inspect(|file| output::warn_of_file(path, file.warnings()))
    }

    /// The paths of `models` or of `setup`.
    pub fn paths(&self, id: &str) -> Vec<&'a PathBuf> {
        self.matches.try_get_many(id).into_iter().flatten().flatten().collect()
    }

    /// A value that must be given, by a flag or by the file.
    pub fn needs<T>(&self, value: Option<T>, what: &str) -> T {
        self.usage(value.ok_or_else(|| Error::Missing(format!("{LACKING}:\n  {what}"))))
    }

    /// Ends the process with status 2 for a mistake of usage, as clap does for those that it can see.
    pub fn usage<T>(&self, result: Result<T>) -> T {
        result.unwrap_or_else(|error| self.command.clone().error(ErrorKind::ArgumentConflict, error).exit())
    }
}

fn flags<T: Options>(matches: &ArgMatches) -> Result<T> {
    let mut options = T::default();
    options.origins_mut().spelling = Spelling::Flags;
    for key in T::KEYS {
        let flag = format!("--{}", key.name());
        let Ok(Some(values)) = matches.try_get_raw(&flag) else { continue };
        if matches.value_source(&flag) == Some(ValueSource::CommandLine) {
            for value in values {
                (key.set)(&mut options, &Word::new(value, Path::new(""))).map_err(Error::Malformed)?;
            }
            options.origins_mut().given.insert(key.field, (flag, Place::default()));
        }
    }
    Ok(options)
}
