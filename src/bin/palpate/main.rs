//! The `palpate` command: argument parsing and printing only.

mod calibration;
mod demo;
mod digits;
mod experiment;
mod files;
mod handback;
mod info;
mod job;
mod locate;
mod machine;
mod map;
mod moves;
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

use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser, Subcommand};
use palpate::io::Unit;

/// Find a known part by touching it
#[derive(Parser)]
#[command(
    version,
    after_help = "Start with `palpate demo`. `palpate help COMMAND` shows an example of each."
)]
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
    Locate(locate::Locate),
    Plan(locate::Plan),
    Probe(probe::Probe),
    Run(Box<run::Run>),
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

fn run(Cli { command, common }: Cli) -> palpate::Result<ExitCode> {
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
    Ok(ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    let words = setup_file::expanded(Cli::command(), std::env::args_os().collect());
    words.and_then(|words| run(Cli::parse_from(words))).unwrap_or_else(|error| output::fail(&error))
}
