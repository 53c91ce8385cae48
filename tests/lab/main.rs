//! The program `hcg`, run as a user runs it.

mod compare;
mod formulas;
mod output;
mod problems;
mod statuses;
mod tables;
#[path = "../toolchain/mod.rs"]
mod toolchain;

use std::path::Path;
use std::process::Command;

use toolchain::{output_of, scratch};

fn command(directory: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hcg"));
    command.current_dir(directory).args(arguments);
    command
}

fn hcg(directory: &Path, arguments: &[&str]) -> String {
    toolchain::run(&mut command(directory, arguments))
}

/// The output of a run that must succeed, and its notes and warnings.
fn hcg_with_notes(directory: &Path, arguments: &[&str]) -> (String, String) {
    let output = output_of(&mut command(directory, arguments));
    let [results, notes] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{arguments:?}: {notes}");
    (results, notes)
}

/// The words after the first on the last line that begins with `name`.
fn line_of<'a>(output: &'a str, name: &str) -> Vec<&'a str> {
    let line = output.lines().map(words).rfind(|line| line.first() == Some(&name));
    line.unwrap_or_else(|| panic!("no {name} in\n{output}"))[1..].to_vec()
}

/// The message of a run that must fail, and not by a panic.
fn refusal(directory: &Path, arguments: &[&str]) -> String {
    let output = output_of(&mut command(directory, arguments));
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(matches!(output.status.code(), Some(1 | 2)), "{arguments:?}: {:?} {message}", output.status);
    message
}

fn words(text: &str) -> Vec<&str> {
    text.split_whitespace().collect()
}

#[test]
fn list_names_everything() {
    let listing = hcg(&scratch(), &["list"]);
    let methods = hybridcg::METHODS.iter().map(|method| method.name);
    let options = hybridcg::OPTIONS.iter().map(|option| option.name);
    let suites = hybridcg::problems::SUITES.iter().map(|suite| suite.name);
    for name in
        methods.chain(options).chain(suites).chain(hybridcg::problems::all().map(|problem| problem.name()))
    {
        assert!(listing.contains(&format!("\n{name} ")), "{name}");
    }
}

#[test]
fn solve_traces_and_plots() {
    let directory = scratch();
    let output = hcg(&directory, &words("solve DENSCHNB -n 1e3 --preset hha-paper --trace --plot run.svg"));
    let lines: Vec<_> = output.lines().map(words).collect();
    assert!(lines.contains(&vec!["iterations", "6"]) && lines.contains(&vec!["f_evals", "15"]), "{output}");
    assert_eq!(lines[7][0], "6");
    assert!(std::fs::read_to_string(directory.join("run.svg")).unwrap().contains("norm of the gradient"));
}

#[test]
fn a_mistake_gets_the_nearest_name_or_the_cause() {
    let mistakes = [
        ("comapre", "compare"),
        ("list method", "methods"),
        ("solve rosenbrok", "'rosenbrock'"),
        ("solve wood -n 6", "multiple of 4"),
        ("solve wood -n 1e17", "memory"),
        ("solve wood --method hbs", "'hbsq'"),
        ("solve wood --gtol -1", "0 or more"),
        ("solve wood --max-iterations 2", "max_iterations"),
        ("solve wood --plot results.csv", ".svg"),
        ("compare --methods fr --suite htm", "'htm-paper'"),
        ("compare --methods fr,FR", "twice"),
        ("compare --suite andrei", "--methods"),
        ("compare --beta gg/gg_old", "needs a name"),
        ("compare --beta a=gg --gradient-factor b=1", "'b' has none"),
        ("compare --beta a=gg --y-factor b=1", "'b' has none"),
        ("compare --beta if(k>=1,fr,0)", "needs a name"),
        ("compare --beta u=if(k=1,0,fr)", "== tests equality"),
        ("compare --beta a=mu*fr", "--param mu="),
        ("compare --beta a=fr --param mu=1", "No formula uses"),
        ("compare --beta a=mu --param mu=1,x", "its values"),
        ("compare --beta a=mu --param mu=1,1", "twice"),
        ("compare --beta a=alpha --param alpha=1", "already has a meaning"),
        ("compare --methods fr --problems wood@1,2", "colons"),
        ("compare --methods fr --max-tau 1", "1.01 or more"),
        ("solve booth@nan", "no start"),
        ("solve booth@1:2:3", "3 entries"),
        ("solve wood --library nothing.so", "Cannot load"),
        ("table results.csv --out results.csv", ".tex or .md"),
        ("compare --methods fr --c1 0.4 --c2 0.1", "below c2"),
        ("profile nothing.csv", "Cannot read"),
        ("reproduce hbsqq", "'hbsq'"),
    ];
    for (arguments, expected) in mistakes {
        let message = refusal(&scratch(), &words(arguments));
        assert!(message.contains(expected), "{arguments}: {message}");
    }
}

#[test]
fn reproduce_prints_the_published_counts_beside_ours() {
    let output = hcg(&scratch(), &["reproduce", "hbsq-paper"]);
    let row = output.lines().map(words).find(|row| row.starts_with(&["bd2", "100"])).unwrap();
    assert_eq!(row[2..8], ["122/156", "14/25", "12/22", "12/21", "122/156", "122/156"], "{output}");
}

#[test]
fn the_papers_page_has_the_current_figures() {
    let page = std::fs::read_to_string(toolchain::in_repository("docs/papers.md")).unwrap();
    for paper in ["hbsq", "htm"] {
        assert!(page.contains(&hcg(&scratch(), &["reproduce", paper, "--markdown"])), "run `make figures`");
    }
}
