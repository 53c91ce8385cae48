//! The Fortran module under gfortran and flang, and the FORTRAN 77 entry points.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;

use crate::toolchain::{Program, in_repository, output_of, run, scratch};
use crate::words;

const FLANG: &str = "flang-new-19";

/// What the manual tells the user of another compiler to compile.
fn manuals_sources() -> [PathBuf; 3] {
    ["hybridcg_c", "hybridcg_callbacks", "hybridcg"].map(|name| in_repository(format!("fortran/{name}.f90")))
}

fn with_flang(source: &str, flags: &[&str]) -> Program {
    static MODULES: OnceLock<PathBuf> = OnceLock::new();
    let modules = MODULES.get_or_init(|| {
        let directory = scratch();
        run(Command::new(FLANG).current_dir(&directory).args(["-O1", "-c"]).args(manuals_sources()));
        directory
    });
    let objects = manuals_sources().map(|path| modules.join(path.with_extension("o").file_name().unwrap()));
    let mut compiler = Command::new(FLANG);
    compiler.args(flags).arg("-I").arg(modules);
    Program::link(&mut compiler, source, &objects.each_ref().map(|path| path.as_os_str()))
}

fn with_each_compiler(source: &str) -> [Program; 2] {
    [Program::fortran(source), with_flang(source, &[])]
}

#[test]
fn the_module() {
    for program in with_each_compiler("tests/callers/fortran/module.f90") {
        assert_eq!(program.run_checked(&[]).trim(), hybridcg::VERSION);
    }
}

#[test]
fn the_module_with_eight_byte_integers_and_reals() {
    let mut compiler = Command::new("gfortran");
    compiler.args(["-Wall", "-Werror", "-fdefault-integer-8", "-fdefault-real-8"]).args(manuals_sources());
    let program = Program::link(&mut compiler, "tests/callers/fortran/module.f90", &[]);
    assert_eq!(program.run(&[]).trim(), hybridcg::VERSION);
}

#[test]
fn the_module_has_its_own_stop_test_and_the_covariance() {
    for program in with_each_compiler("tests/callers/fortran/after_a_fit.f90") {
        assert_eq!(program.run_checked(&[]), "done\n");
    }
}

#[test]
fn a_solver_survives_every_copy() {
    for program in with_each_compiler("tests/callers/fortran/copies.f90") {
        // Valgrind does not reuse addresses as the real allocator does, so both runs count.
        assert_eq!([program.run(&[]), program.run_checked(&[])], ["done\n"; 2]);
    }
}

#[test]
fn a_solver_may_be_private_to_a_thread() {
    let source = "tests/callers/fortran/threads.f90";
    let program = Program::fortran_with("gfortran", source, &["-fopenmp"]);
    assert_eq!([program.run(&["used"]), program.run_checked(&[])], ["done\n"; 2]);
    // flang 19 frees no allocatable component of a private variable, so valgrind would blame it.
    assert_eq!(with_flang(source, &["-fopenmp", "-L/usr/lib/llvm-19/lib"]).run(&["used"]), "done\n");
}

#[test]
fn a_solver_starts_warm_and_resumes() {
    for program in with_each_compiler("tests/callers/fortran/long_runs.f90") {
        assert_eq!(program.run_checked(&[]), "done\n");
        assert!(program.0.with_file_name("Called-Back.hcg").exists());
    }
}

#[test]
fn a_solver_keeps_a_large_curvature_only_while_warm_start_is_on() {
    for program in with_each_compiler("tests/callers/fortran/long_runs.f90") {
        assert_eq!(program.run(&["large"]), "done\n");
    }
}

#[test]
fn the_trace_goes_through_fortrans_own_unit() {
    for program in with_each_compiler("tests/callers/fortran/trace.f90") {
        let output = program.run(&[]);
        let first_words: Vec<_> = output.lines().map(|line| words(line)[0]).collect();
        assert_eq!(first_words, ["before", "iteration", "0", "mine", "1", "mine", "Reached", "after"]);
        assert_eq!(fs::read_to_string(program.0.with_file_name("trace.txt")).unwrap(), output);
    }
}

#[test]
fn hcgmin_springs_no_trap_and_leaves_no_flag_for_stop_to_note() {
    for flags in [&["-ffpe-trap=invalid,zero,overflow"][..], &[]] {
        let output = output_of(
            &mut Program::fortran_with("gfortran", "tests/callers/fortran/traps.f", flags).command(),
        );
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

#[test]
fn the_callers_own_division_by_zero_is_still_trapped_or_noted() {
    let source = "tests/callers/fortran/traps.f";
    for (flags, sign) in [(&["-ffpe-trap=zero"][..], "SIGFPE"), (&[], "IEEE_DIVIDE_BY_ZERO")] {
        let output = output_of(Program::fortran_with("gfortran", source, flags).command().arg("divide"));
        assert!(String::from_utf8_lossy(&output.stderr).contains(sign), "{output:?}");
    }
}

/// Whether a program with the include file and this call compiles, and what the compiler said.
fn compiles_with_interfaces(compiler: &str, name: &str, flags: &[&str], eps: &str) -> (bool, String) {
    let lines = [
        "IMPLICIT NONE",
        "INCLUDE 'hybridcg77.inc'",
        "INTEGER NOI, NOF, INFO",
        "DOUBLE PRECISION X(2, 3), F, GNORM",
        "EXTERNAL FUN, GRAD",
        &format!("CALL HCGMIN(6, X, FUN, GRAD, ' ', {eps}, 9, F, GNORM, NOI,NOF,INFO)"),
        "END",
    ];
    let path = scratch().join(name);
    fs::write(&path, lines.map(|line| format!("      {line}\n")).concat()).unwrap();
    let mut command = Command::new(compiler);
    let output =
        output_of(command.args(flags).args(["-fsyntax-only", "-I"]).arg(include_directory()).arg(path));
    (output.status.success(), String::from_utf8_lossy(&output.stderr).to_lowercase())
}

fn include_directory() -> PathBuf {
    in_repository("fortran")
}

#[test]
fn the_include_file_catches_a_real_eps_in_each_source_form() {
    for compiler in ["gfortran", FLANG] {
        for (name, flags) in [("a.f", &[][..]), ("a.f", &["-ffixed-line-length-132"]), ("a.f90", &[])] {
            assert_eq!(compiles_with_interfaces(compiler, name, flags, "1D-6"), (true, String::new()));
            let (compiles, complaint) = compiles_with_interfaces(compiler, name, flags, "1E-6");
            assert!(!compiles && complaint.contains("real(4)"), "{compiler} {name}: {complaint}");
        }
        assert!(!compiles_with_interfaces(compiler, "a.f", &["-fdefault-integer-8"], "1D-6").0);
    }
}

#[test]
fn the_entry_points_in_each_mangling_and_integer_kind() {
    let renamed =
        ["HCGMIN", "HCGEFG", "HCGBND", "HCGMSG", "HCGMON", "HCGCOV"].map(|name| format!("-D{name}={name}64"));
    let mut wide = vec!["-fdefault-integer-8", "-cpp"];
    wide.extend(renamed.iter().map(String::as_str));
    let (source, include) =
        ("tests/callers/fortran/entry_points.f", format!("-I{}", include_directory().display()));
    let programs = [&[][..], &["-fno-underscoring"], &wide]
        .map(|flags| Program::fortran_with("gfortran", source, &[flags, &[&include]].concat()));
    for program in programs.into_iter().chain([with_flang(source, &[&include])]) {
        // Jardow and Al-Naemi's counts for DENSCHNB.
        assert_eq!(words(&program.run(&[])), ["0", "6", "15"]);
    }
}

#[test]
fn the_examples_of_a_million_variables() {
    assert!(Program::fortran("fortran/examples/million_f90.f90").run(&[]).contains("n = 1000000, converged"));
    assert!(Program::fortran("fortran/examples/million_f77.f").run(&[]).contains("N = 1000000, INFO = 0"));
}

#[test]
fn the_example_table() {
    let output = Program::fortran("fortran/examples/table.f").run(&[]);
    assert_eq!(output.lines().count(), 2 + 4 * 3 + 1, "{output}");
    assert!(!words(&output).contains(&"F"), "{output}");
}
