//! `hcg`, the lab: solve test problems, compare formulas, draw profiles, and rerun the papers.
//!
//! `commands` make a `plan`, and `run` it or `read` a table. Either gives `results`, which they `report`.
//! Imports run one way: `commands` -> `report` -> `run`, `read` -> `plan`, `results` -> `support`.

mod commands;
mod plan;
mod read;
mod report;
mod results;
mod run;
mod support;

use std::process::ExitCode;

use clap::Parser;

/// The hybridcg lab: solve test problems, compare conjugate gradient formulas, draw performance
/// profiles, and rerun five papers' experiments.
#[derive(Parser)]
#[command(name = "hcg", version)]
enum Command {
    List(commands::list::Arguments),
    Solve(commands::solve::Arguments),
    Compare(commands::compare::Arguments),
    Profile(commands::profile::Arguments),
    Table(commands::table::Arguments),
    Reproduce(commands::reproduce::Arguments),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::List(arguments) => commands::list::run(&arguments),
        Command::Solve(arguments) => commands::solve::run(&arguments),
        Command::Compare(arguments) => commands::compare::run(&arguments),
        Command::Profile(arguments) => commands::profile::run(&arguments),
        Command::Table(arguments) => commands::table::run(&arguments),
        Command::Reproduce(arguments) => commands::reproduce::run(&arguments),
    };
    outcome.map_or_else(
        |message| {
            eprintln!("error: {message}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
