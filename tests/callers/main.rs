//! C and Fortran programs against the shared library: tests, examples and the manual's programs.

#[path = "../toolchain/mod.rs"]
mod toolchain;

mod fortran;

use toolchain::{Program, first_program};

fn words(text: &str) -> Vec<&str> {
    text.split_whitespace().collect()
}

#[test]
fn c_bad_input_is_refused() {
    assert_eq!(Program::c("tests/callers/c/bad_input.c").run_checked(&[]).trim(), hybridcg::VERSION);
}

#[test]
fn c_survives_a_limit_on_memory() {
    // Valgrind itself needs more address space than the limit leaves.
    assert_eq!(Program::c("tests/callers/c/no_memory.c").run(&[]), "");
}

#[test]
fn c_can_stop_watch_and_steer_a_run() {
    let trace = Program::c("tests/callers/c/control.c").run_checked(&[]);
    let first_words: Vec<_> = trace.lines().map(|line| words(line)[0]).collect();
    assert_eq!(first_words, ["Before", "iteration", "0", "2", "4", "Reached"]);
}

#[test]
fn c_solves_nest_and_run_in_threads() {
    let program = Program::c("tests/callers/c/reentry.c");
    assert_eq!(program.run(&[]) + &program.run_checked(&[]), "");
}

#[test]
fn c_tickets_stand_for_runs_across_threads_and_forks() {
    let program = Program::c("tests/callers/c/tickets.c");
    assert_eq!(program.run(&["fork"]) + &program.run_checked(&[]), "");
}

#[test]
fn c_example_million() {
    let program = Program::c("c_examples/million.c");
    let output = program.run(&[]);
    assert!(output.contains("n = 1000000, converged"), "{output}");
    assert!(output.contains(hybridcg::Simd::widest().name()), "{output}");
    program.run_checked(&["10002"]);
}

#[test]
fn c_example_denoise() {
    let program = Program::c("c_examples/denoise.c");
    let output = program.run(&[]);
    let ["error", "before", before, "after", after] = words(output.lines().last().unwrap())[..] else {
        panic!("{output}")
    };
    assert!(after.parse::<f64>().unwrap() < 0.25 * before.parse::<f64>().unwrap(), "{output}");
    program.run_checked(&["40", "out.pgm"]);
    assert_eq!(
        std::fs::read(program.0.with_file_name("out.pgm")).unwrap().len(),
        "P5 40 40 255\n".len() + 1600
    );
}

#[test]
fn c_example_obstacle() {
    let program = Program::c("c_examples/obstacle.c");
    let output = program.run(&[]);
    let ["contact", "radius", radius, "error", error] = words(output.lines().last().unwrap())[..] else {
        panic!("{output}")
    };
    assert!((radius.parse::<f64>().unwrap() - 0.5).abs() < 0.02, "{output}");
    assert!(error.parse::<f64>().unwrap() < 2e-4, "{output}");
    program.run_checked(&["21"]);
}

#[test]
fn c_has_its_own_stop_test_and_the_covariance() {
    assert_eq!(Program::c("tests/callers/c/after_a_fit.c").run_checked(&[]), "done\n");
}

#[test]
fn the_examples_of_error_bars_agree_with_the_fisher_information() {
    let programs =
        [Program::c("c_examples/error_bars.c"), Program::fortran("fortran/examples/error_bars_f90.f90")];
    for output in programs.map(|program| program.run(&[]).replace(',', "")) {
        let numbers: Vec<f64> =
            words(output.lines().last().unwrap()).iter().flat_map(|it| it.parse()).collect();
        let expected =
            [5000.0, 5000.0 / 1.5 * (1.109f64 / 200.0).sqrt(), 1.5, 1.5 * (0.608f64 / 200.0).sqrt()];
        approx::assert_relative_eq!(numbers[..], expected[..], max_relative = 0.01);
    }
}

#[test]
fn c_example_reverse() {
    assert!(Program::c("c_examples/reverse.c").run_checked(&[]).contains("= 100.0000"));
}

#[test]
fn c_example_own_rule() {
    let output = Program::c("c_examples/own_rule.c").run_checked(&[]);
    assert_eq!(output.lines().count(), hybridcg::METHODS.len() + 2, "{output}");
}

#[test]
fn the_manuals_programs_converge() {
    for page in ["README.md", "docs/c.md"] {
        assert!(
            Program::c(first_program(page, "c", "first.c")).run_checked(&[]).starts_with("Converged"),
            "{page}"
        );
    }
    assert!(
        Program::fortran(first_program("docs/fortran.md", "fortran", "first.f90"))
            .run(&[])
            .starts_with("Converged")
    );
}

#[test]
fn c_and_fortran_see_the_collection() {
    let in_c = Program::c("tests/callers/c/problems.c").run_checked(&[]);
    for listing in [in_c, Program::fortran("tests/callers/fortran/problems.f90").run(&[])] {
        assert_eq!(listing.lines().count(), hybridcg::problems::all().count());
        for (line, problem) in listing.lines().zip(hybridcg::problems::all()) {
            let mut x = vec![0.0; problem.size_near(12)];
            problem.start(&mut x);
            assert_eq!(
                (words(line)[0], words(line)[1].parse().unwrap()),
                (problem.name(), problem.value(&x))
            );
        }
    }
}
