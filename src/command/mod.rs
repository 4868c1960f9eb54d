//! The `palpate` command: argument parsing and printing, and the [`job`] that it shares with the Python package.

mod calibration;
mod demo;
mod digits;
mod exit;
mod experiment;
mod files;
mod handback;
mod help;
mod info;
pub mod job;
mod locate;
mod machine;
mod map;
mod moves;
mod outcome;
mod output;
mod parts;
mod probe;
mod probing;
mod report;
mod run;
mod setup;
mod setup_file;
mod shared;
mod solve;
mod strategies;
mod values;

use std::ffi::OsString;

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use exit::Exit;

use crate::io::Unit;

/// Find a known part by touching it
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

/// Options that every command takes.
#[derive(Args)]
#[command(next_help_heading = "General")]
struct Common {
    /// Print JSON instead of text
    #[arg(long, global = true)]
    json: bool,
    /// Unit of every length in and out: mm, m or inch. Files that state a unit are converted
    #[arg(long, global = true, default_value = "mm")]
    unit: Unit,
    /// Seed of every random choice
    #[arg(long, global = true, default_value_t = 0, value_name = "N")]
    seed: u64,
    /// Number of threads; results do not depend on it [default: all]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    Demo(demo::Demo),
    Run(Box<run::Run>),
    Probe(probe::Probe),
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

fn dispatch(Cli { command, common }: Cli) -> crate::Result<Exit> {
    if let Some(threads) = common.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
        pool.build_global().map_err(std::io::Error::other)?;
    }
    match command {
        Command::Demo(demo) => return demo.run(&common),
        Command::Locate(locate) => return locate.run(&common),
        Command::Plan(plan) => return plan.run(&common),
        Command::Probe(probe) => return probe.run(&common),
        Command::Run(run) => return run.run(&common),
        Command::Handback(command) => return command.run(&common),
        Command::Strategies(command) => return command.run(&common),
        Command::Info(info) => info.run(&common)?,
        Command::Solve(solve) => solve.run(&common)?,
        Command::Map(map) => map.run(&common)?,
        Command::Experiment(experiment) => experiment.run(&common)?,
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
    let words = setup_file::expanded(Cli::command(), words);
    let parsed = |words| {
        let matches = help::grouped(Cli::command()).get_matches_from(words);
        Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
    };
    words.map(parsed).and_then(dispatch).unwrap_or_else(|error| output::fail(&error)) as u8
}
