//! The library as a guest: the host's floating-point environment, forks and streams are its own.

#[path = "../toolchain/mod.rs"]
mod toolchain;

use std::fs;

use hybridcg::Solver;
use toolchain::{Program, first_program, in_repository, output_of, scratch};

#[test]
fn traps_flags_rounding_and_flushing_are_the_callers() {
    assert_eq!(Program::c("tests/guest/environment.c").run(&[]), "");
}

#[test]
fn fortran_programs_run_under_traps() {
    let first = first_program("docs/fortran.md", "fortran", "first.f90");
    for (source, word) in
        [(first, "Converged"), (in_repository("fortran/examples/million_f77.f"), "INFO = 0")]
    {
        let program = Program::fortran_with("gfortran", source, &["-ffpe-trap=invalid,zero,overflow"]);
        assert!(program.run(&[]).contains(word));
    }
}

#[test]
fn stop_has_no_exception_to_report() {
    let source = scratch().join("stop.f90");
    let text = fs::read_to_string(first_program("docs/fortran.md", "fortran", "first.f90")).unwrap();
    let (body, end) = text.rsplit_once("end program").unwrap();
    fs::write(&source, format!("{body}stop 'done'\nend program{end}")).unwrap();
    let output = output_of(&mut Program::fortran(source).command());
    assert_eq!(String::from_utf8_lossy(&output.stderr), "STOP done\n");
}

#[test]
fn a_child_of_fork_can_use_and_free_a_solver_with_threads() {
    assert_eq!(Program::c("tests/guest/fork.c").run(&[]), "");
}

#[test]
fn the_trace_keeps_its_place_in_a_c_programs_output() {
    let printed = Program::c("tests/guest/output.c").run(&[]);
    let starts: Vec<_> = printed
        .lines()
        .map(|line| {
            let (mark, text) = line.strip_prefix("> ").map_or(("", line), |text| (">", text));
            format!("{mark}{}", text.split_whitespace().next().unwrap())
        })
        .collect();
    let expected = [
        "default iteration 0 monitor 1 monitor Reached",
        "stopped >iteration >0",
        "quoted >iteration >0 monitor >1 monitor >Reached",
        "restored iteration 0 monitor 1 monitor Reached",
    ];
    assert_eq!(starts.join(" "), expected.join(" "), "{printed}");
}

#[test]
fn rust_can_collect_the_trace() {
    let mut lines = Vec::new();
    let mut solver = Solver::new();
    solver.set("trace", 1).unwrap().set_output(|line| {
        lines.push(line.to_owned());
        Ok(())
    });
    let report = solver.minimize(&mut [3.0], |x, g| {
        g[0] = x[0].sinh();
        x[0].cosh()
    });
    let message = solver.message().to_owned();
    drop(solver);
    assert_eq!((lines.len() as u64, lines.last()), (report.unwrap().iterations + 3, Some(&message)));
}
