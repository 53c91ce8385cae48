//! Chosen starts, and problems from the user's own libraries.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::toolchain::{c_compiler, in_repository, run, scratch};
use crate::{hcg, line_of, refusal, words};

/// A directory with the library as own.so.
fn library(compiler: &mut Command, source: &Path) -> PathBuf {
    let directory = scratch();
    run(compiler.current_dir(&directory).arg(source).args(["-shared", "-fPIC", "-o", "own.so", "-lm"]));
    directory
}

/// The problem, n and iterations of each run.
fn runs(directory: &Path, arguments: &str) -> Vec<String> {
    hcg(directory, &words(&format!("compare --methods hs --out out {arguments}")));
    let mut reader = csv::Reader::from_path(directory.join("out/results.csv")).unwrap();
    reader.records().map(Result::unwrap).map(|run| format!("{} {} {}", &run[0], &run[1], &run[4])).collect()
}

#[test]
fn a_start_is_chosen_as_it_is_printed() {
    let directory = scratch();
    let suite = runs(&directory, "--suite htm-paper --problems booth,three-hump-camel");
    let chosen = runs(&directory, "--suite htm-paper --problems booth@25,three-hump-camel@-2:2,booth@1:3");
    assert_eq!(chosen, [&suite[1], &suite[4], "booth@1:3 2 0"]);
    assert_eq!(line_of(&hcg(&directory, &words("solve wood@1 -n 8")), "iterations"), ["0"]);
}

#[test]
fn the_library_in_c_solves_as_the_collection_does() {
    let directory = library(&mut c_compiler(false), &in_repository("examples/problems/problems.c"));
    let own = runs(&directory, "--library own.so --sizes 11");
    assert_eq!(
        own[0].replace("valley", "rosenbrock"),
        runs(&directory, "--problems rosenbrock --sizes 10")[0]
    );
    assert!(own.len() == 2 && own[1].starts_with("bratu 11 "), "{own:?}");
    assert_eq!(
        line_of(&hcg(&directory, &words("solve bratu --library own.so -n 50")), "status"),
        ["converged"]
    );
    assert_eq!(line_of(&hcg(&directory, &words("list problems --library own.so")), "valley"), ["1000", "0"]);
    assert!(refusal(&directory, &words("solve valley --library own.so -n 3")).contains("nearest is 2"));
    assert!(refusal(&directory, &words("solve vally --library own.so")).contains("'valley'"));
}

#[test]
fn the_library_in_fortran_solves_as_the_collection_does() {
    let mut compiler = Command::new("gfortran");
    let directory = library(
        compiler.args(["-Wall", "-Werror", "-fcheck=all"]),
        &in_repository("examples/problems/problems.f"),
    );
    let value = |problem: &str| {
        line_of(&hcg(&directory, &words(&format!("solve {problem} -n 20"))), "f")[0].parse::<f64>().unwrap()
    };
    for (number, name) in [(1, "raydan-1"), (2, "engval1")] {
        assert!((value(&format!("{number} --library own.so")) - value(name)).abs() < 1e-8, "{name}");
    }
    assert_eq!(runs(&directory, "--library own.so --problems 1-2,1@0,booth --sizes 20")[2], "1@0 20 0");
    assert!(refusal(&directory, &words("compare -m hs --library own.so")).contains("--problems 1-10"));
    assert!(
        refusal(&directory, &words("compare -m hs --library own.so -p 1-3"))
            .contains("no start for problem 3")
    );
}

#[test]
fn a_faulty_library_is_refused_with_the_cause() {
    let sources = [
        ("int other;", "neither problem_name"),
        ("const char *problem_name(void) { return 0; }", "no routine problem_start"),
        ("void absent(void); void evalfg_(void) { absent(); }", "absent"),
    ];
    for (text, expected) in sources {
        let source = scratch().join("faulty.c");
        fs::write(&source, format!("{text}\n")).unwrap();
        let message = refusal(&library(&mut c_compiler(false), &source), &words("solve 1 --library own.so"));
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn the_list_notes_what_differs_from_cutest() {
    let listing = hcg(&scratch(), &["list", "problems"]);
    let mut noted: Vec<_> = listing
        .lines()
        .filter(|line| line.contains("Differs from CUTEst's"))
        .map(|line| words(line)[0])
        .collect();
    noted.sort_unstable();
    assert_eq!(noted, words("arglinb dixon3dq explin2 fletcbv3 fletchcr nondquar power quartc sinquad"));
}
