//! The `palpate` command: argument parsing and printing.

mod demo;
mod exit;
mod experiment;
mod flags;
mod given;
mod handback;
mod help;
mod info;
mod locate;
mod map;
mod output;
mod probe;
mod probing;
mod qualify;
mod run;
mod solve;
mod strategies;

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use exit::Exit;
use given::Given;

use crate::io::Unit;

/// Find a known part by touching it
#[derive(Parser)]
#[command(version, args = flags::of(&["General"]))]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

/// What every command is told.
struct Common {
    json: bool,
    unit: Unit,
    seed: u64,
}

#[derive(Subcommand)]
enum Command {
    Demo(demo::Demo),
    #[command(flatten)]
    Mill(run::Command),
    Probe(probe::Probe),
    Qualify(qualify::Qualify),
    Locate(locate::Locate),
    Plan(locate::Plan),
    #[command(flatten)]
    Handback(handback::Command),
    #[command(flatten)]
    Strategies(strategies::Command),
    Info(info::Info),
    Solve(solve::Solve),
    Map(map::Map),
    Experiment(experiment::Experiment),
    /// Print a script that completes commands and options in your shell
    #[command(
        after_help = "Example:\n  palpate completions bash > ~/.local/share/bash-completion/completions/palpate"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn dispatch(command: Command, given: &Given) -> crate::Result<Exit> {
    let common = &given.common;
    if let Some(threads) = given.own.threads {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build_global().map_err(std::io::Error::other)?;
    }
    match command {
        Command::Demo(demo) => return demo.run(common),
        Command::Locate(_) => return locate::locate(given),
        Command::Plan(_) => return locate::plan(given),
        Command::Probe(_) => return probe::run(given),
        Command::Qualify(qualify) => return qualify.run(given),
        Command::Mill(command) => return command.run(given),
        Command::Handback(command) => return command.run(given),
        Command::Strategies(command) => return command.run(given),
        Command::Info(info) => info.run(given)?,
        Command::Solve(solve) => solve.run(common)?,
        Command::Map(map) => map.run(&given.setup, common)?,
        Command::Experiment(experiment) => experiment.run(common)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "palpate", &mut script);
            output::line(String::from_utf8_lossy(&script).trim_end())?;
        }
    }
    Ok(Exit::Success)
}

/// Runs a command line, whose first word is the program's name, and gives its exit status.
pub fn run(words: Vec<OsString>) -> u8 {
    let mut cli = help::grouped(Cli::command());
    let matches = cli.try_get_matches_from_mut(words).unwrap_or_else(|error| error.exit());
    let Cli { command } = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let chosen = matches.subcommand().and_then(|(name, own)| Some((cli.find_subcommand(name)?, own)));
    let (chosen, matches) = chosen.unwrap_or((&cli, &matches));
    let ended = Given::new(chosen, matches).and_then(|given| dispatch(command, &given));
    ended.unwrap_or_else(|error| output::fail(&error)) as u8
}
