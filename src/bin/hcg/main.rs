//! `hcg`, the lab: solve test problems, compare formulas, draw profiles, and rerun the papers.

/// Prints to standard output. A reader that has gone, as `head` does, is no reason to lose results.
macro_rules! say {
    ($($text:tt)*) => {{
        use std::io::Write as _;
        let _ = writeln!(std::io::stdout(), $($text)*);
    }};
}

mod commands;
mod comparison;
mod contender;
mod convergence;
mod figure;
mod formula;
mod grid;
mod instance;
mod library;
mod lineup;
mod profile;
mod protocol;
mod published;
mod reader;
mod results;
mod runner;
mod table;

use std::process::ExitCode;

use clap::Parser;

/// A failure is a sentence for the user.
type Fallible<T> = Result<T, String>;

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
