//! The C and the Fortran MPI example on 1, 2 and 3 ranks, each with a fault on its last rank.
//!
//! MPICH polls, so ranks that share a core are slow, and the problems here are tiny.

#[path = "../toolchain/mod.rs"]
mod toolchain;

use std::process::Command;
use std::sync::{LazyLock, Mutex, PoisonError};

use toolchain::{Program, in_repository, output_of, run, scratch};

const TIME_LIMIT_SECONDS: &str = "120";
const SIDE: &str = "5";

static EXAMPLES: LazyLock<[Program; 2]> = LazyLock::new(|| {
    let c_compiler = || {
        let mut compiler = Command::new("mpicc.mpich");
        compiler.args(["-std=c99", "-O1", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-I"]);
        compiler.arg(in_repository("include"));
        compiler
    };
    let faults = scratch().join("faults.o");
    run(c_compiler().arg("-c").arg(in_repository("tests/mpi/faults.c")).arg("-o").arg(&faults));
    let with_faults = [faults.to_str().unwrap(), "-Wl,--wrap=hcg_minimize"];
    [
        Program::link(c_compiler().args(with_faults), "examples/mpi/membrane.c", &[]),
        Program::fortran_with("mpifort.mpich", "examples/mpi/membrane.f90", &with_faults),
    ]
});

fn launch(example: &Program, ranks: usize, fault: &str, arguments: &[&str]) -> (bool, String, String) {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    let mut command = Command::new(in_repository("examples/mpi/run-locally"));
    command.arg(ranks.to_string()).arg(&example.0).args(arguments);
    let output = output_of(command.env("FAULT", fault).env("MPIEXEC_TIMEOUT", TIME_LIMIT_SECONDS));
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.success(), stdout, stderr)
}

/// Checks that every rank ends alike, with `status`, and returns the printed f.
#[track_caller]
fn solve(example: &Program, ranks: usize, fault: &str, arguments: &[&str], status: &str) -> String {
    let (succeeded, stdout, stderr) = launch(example, ranks, fault, arguments);
    let case = format!("{:?} on {ranks} ranks with the fault {fault}:\n{stdout}{stderr}", example.0);
    let endings: Vec<&str> = stdout.lines().filter_map(|line| line.strip_prefix("ended ")).collect();
    assert_eq!(endings.len(), ranks, "{case}");
    assert!(endings.iter().all(|ending| *ending == endings[0] && ending.starts_with(status)), "{case}");
    assert_eq!(succeeded, status == "converged", "{case}");

    let summaries: Vec<&str> = stdout.lines().filter(|line| line.starts_with("ranks=")).collect();
    assert_eq!(summaries.len(), 1, "{case}");
    let (names, values): (Vec<&str>, Vec<&str>) =
        summaries[0].split(' ').map(|field| field.split_once('=').expect(&case)).unzip();
    assert_eq!(names, ["ranks", "iterations", "status", "f", "seconds"], "{case}");
    assert_eq!((values[0].parse(), values[2]), (Ok(ranks), status), "{case}");
    assert!(values[1].parse::<u64>().is_ok() && values[4].parse::<f64>().is_ok(), "{case}");
    values[3].to_owned()
}

fn everywhere(fault: &str, arguments: &[&str], status: &str) -> Vec<String> {
    let on_each_count = |example| (1..=3).map(move |ranks| solve(example, ranks, fault, arguments, status));
    EXAMPLES.iter().flat_map(on_each_count).collect()
}

/// The minimum by a method of its own: Newton steps on one node at a time.
fn minimum_by_relaxation(side: usize) -> f64 {
    let area = 1.0 / ((side + 1) * (side + 1)) as f64;
    let mut u = vec![vec![0.0f64; side + 2]; side + 2];
    let nodes = |first: usize| (first..=side).flat_map(move |i| (first..=side).map(move |j| (i, j)));
    for (i, j) in (0..2000).flat_map(|_| nodes(1)) {
        let (here, around) = (u[i][j], u[i - 1][j] + u[i + 1][j] + u[i][j - 1] + u[i][j + 1]);
        u[i][j] -= (4.0 * here - around + area * (here.powi(3) - 100.0)) / (4.0 + 3.0 * area * here * here);
    }
    let cell = |(i, j): (usize, usize)| {
        let stretch = (u[i + 1][j] - u[i][j]).powi(2) + (u[i][j + 1] - u[i][j]).powi(2);
        stretch / 2.0 + area * (u[i][j].powi(4) / 4.0 - 100.0 * u[i][j])
    };
    nodes(0).map(cell).sum()
}

fn assert_minimum_everywhere(fault: &str, side: &str) {
    let expected = minimum_by_relaxation(side.parse().unwrap());
    for f in everywhere(fault, &[side], "converged") {
        assert_eq!(f.chars().filter(char::is_ascii_digit).count(), 12, "{f}");
        approx::assert_relative_eq!(f.parse::<f64>().unwrap(), expected, max_relative = 1e-11);
    }
}

#[test]
fn every_number_of_ranks_finds_the_minimum() {
    assert_minimum_everywhere("none", "7");
}

#[test]
fn empty_slices() {
    // One row leaves all ranks but the first with nothing, and two rows leave the third.
    assert_minimum_everywhere("none", "1");
    assert_minimum_everywhere("none", "2");
}

#[test]
fn threads_within_a_rank_change_nothing() {
    for example in EXAMPLES.iter() {
        let [one, two] = ["1", "2"].map(|threads| {
            solve(example, 2, "none", &["600", "max_iterations", "2", "threads", threads], "max_iterations")
        });
        assert_eq!(one, two);
    }
}

#[test]
fn nan() {
    assert_minimum_everywhere("nan-once", SIDE);
    everywhere("nan-at-start", &[SIDE], "not_finite");
    everywhere("nan-for-ever", &[SIDE], "line_search_failed");
}

#[test]
fn a_request_to_stop() {
    everywhere("stop", &[SIDE], "stopped");
    everywhere("monitor", &[SIDE], "stopped");
}

#[test]
fn no_time() {
    everywhere("time", &[SIDE], "max_time");
}

#[test]
fn no_memory() {
    everywhere("memory", &["200", "memory", "100"], "out_of_memory");
}

#[test]
fn a_bad_argument_or_a_different_option() {
    for example in EXAMPLES.iter() {
        solve(example, 3, "null-x", &[SIDE], "invalid_argument");
        solve(example, 2, "option", &[SIDE], "invalid_argument");
    }
}

#[test]
fn a_bad_command_line_is_explained() {
    let cases: [(&[&str], &str); 3] =
        [(&["ten"], "usage"), (&[SIDE, "gtol"], "usage"), (&[SIDE, "gtl", "1"], "gtol")];
    for (example, (arguments, hint)) in EXAMPLES.iter().flat_map(|example| cases.map(|case| (example, case)))
    {
        let (succeeded, _, stderr) = launch(example, 2, "none", arguments);
        assert!(!succeeded && stderr.contains(hint), "{arguments:?}: {stderr}");
    }
}
