//! Compiles and runs C, C++ and Fortran callers against the shared library of this build.
//!
//! Warnings are errors, and a missing tool fails the test with the name of its package.

#![allow(dead_code, reason = "each test program uses its own part")]

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

const WARNINGS: [&str; 4] = ["-Wall", "-Wextra", "-Werror", "-O1"];

/// A path below the repository's root.
pub fn in_repository(path: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A new, empty directory of this test program's.
pub fn scratch() -> PathBuf {
    static NEXT: AtomicUsize = AtomicUsize::new(0);
    let program = std::env::current_exe().unwrap();
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join(program.file_name().unwrap()).join(format!(
        "{}-{}",
        std::thread::current().name().unwrap_or("").replace(':', "-"),
        NEXT.fetch_add(1, Ordering::Relaxed)
    ));
    let _ = fs::remove_dir_all(&directory);
    fs::create_dir_all(&directory).unwrap();
    directory
}

/// Runs a command, whatever its exit status.
pub fn output_of(command: &mut Command) -> Output {
    let tool = command.get_program().to_string_lossy().into_owned();
    command.output().unwrap_or_else(|error| {
        panic!("cannot run {tool} ({error}); install that package, or run `make test`")
    })
}

/// Runs a command that must succeed, and returns its standard output.
pub fn run(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = output_of(command);
    let (stdout, stderr) = (String::from_utf8_lossy(&stdout), String::from_utf8_lossy(&stderr));
    assert!(status.success(), "{command:?} ended with {status}\n{stdout}\n{stderr}");
    stdout.into_owned()
}

/// A directory that holds this build's shared library under its link name and its SONAME.
pub fn library_directory() -> &'static Path {
    static DIRECTORY: OnceLock<PathBuf> = OnceLock::new();
    DIRECTORY.get_or_init(|| {
        let (built, directory) =
            (std::env::current_exe().unwrap().with_file_name("libhybridcg.so"), scratch());
        assert!(built.exists(), "cargo did not build {built:?}");
        for name in ["libhybridcg.so", "libhybridcg.so.0"] {
            std::os::unix::fs::symlink(&built, directory.join(name)).unwrap();
        }
        directory
    })
}

/// The C or C++ compiler, strict, with the header on its path.
pub fn c_compiler(cpp: bool) -> Command {
    let target = env!("HYBRIDCG_TARGET");
    let mut build = cc::Build::new();
    build.cpp(cpp).target(target).host(target).opt_level(1).cargo_metadata(false).cargo_warnings(false);
    let mut command = build.get_compiler().to_command();
    command.args(WARNINGS).args(["-Wpedantic", "-gdwarf-4", if cpp { "-std=c++11" } else { "-std=c99" }]);
    command.arg("-I").arg(in_repository("include"));
    command
}

/// The sources of the Fortran modules, each after those that it uses.
pub fn module_sources() -> Vec<PathBuf> {
    let list = fs::read_to_string(in_repository("fortran/modules.mk")).unwrap();
    let words = list.lines().filter(|line| !line.starts_with('#')).flat_map(str::split_whitespace);
    words.filter(|word| word.ends_with(".f90")).map(in_repository).collect()
}

/// A linked caller.
pub struct Program(pub PathBuf);

impl Program {
    /// Links `source`, a path from the repository's root, with a compiler that is set up for it.
    pub fn link(compiler: &mut Command, source: impl AsRef<Path>, libraries: &[&OsStr]) -> Self {
        let (directory, library) = (scratch(), library_directory());
        let program = directory.join("program");
        compiler.current_dir(directory).arg(in_repository(source)).args(libraries).arg("-o").arg(&program);
        // The old kind of path comes before Cargo's LD_LIBRARY_PATH, which may lead to an earlier build.
        compiler.arg("-L").arg(library).arg(format!("-Wl,--disable-new-dtags,-rpath,{}", library.display()));
        run(compiler.args(["-lhybridcg", "-lm", "-pthread", "-Wl,-z,noexecstack,--fatal-warnings"]));
        Self(program)
    }

    /// A C99 program.
    pub fn c(source: impl AsRef<Path>) -> Self {
        Self::link(&mut c_compiler(false), source, &[])
    }

    /// A Fortran program, free or fixed form, with the modules at hand.
    pub fn fortran(source: impl AsRef<Path>) -> Self {
        Self::fortran_with("gfortran", source, &[])
    }

    /// The same with another compiler driver, such as MPI's, or further flags.
    pub fn fortran_with(compiler: &str, source: impl AsRef<Path>, flags: &[&str]) -> Self {
        static MODULES: OnceLock<PathBuf> = OnceLock::new();
        let modules = MODULES.get_or_init(|| {
            let directory = scratch();
            let mut compiler = Command::new("gfortran");
            // As a user's debugging build has it: optimising hides faults that the checks then find.
            compiler.current_dir(&directory).args(WARNINGS).args([
                "-O0",
                "-g",
                "-std=f2008",
                "-fcheck=all",
                "-fPIC",
                "-r",
                "-o",
                "modules.o",
            ]);
            run(compiler.args(module_sources()));
            directory
        });
        let mut command = Command::new(compiler);
        command.args(WARNINGS).args(["-fcheck=all", "-Wtrampolines"]).args(flags).arg("-I").arg(modules);
        Self::link(&mut command, source, &[modules.join("modules.o").as_os_str()])
    }

    /// A command that runs it in its own directory.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.0);
        command.current_dir(self.0.parent().unwrap());
        command
    }

    /// Its output; it must succeed.
    pub fn run(&self, arguments: &[&str]) -> String {
        run(self.command().args(arguments))
    }

    /// The same under valgrind, where a memory error or a leak fails.
    pub fn run_checked(&self, arguments: &[&str]) -> String {
        let mut valgrind = Command::new("valgrind");
        valgrind.args([
            "--quiet",
            "--error-exitcode=99",
            "--leak-check=full",
            "--errors-for-leak-kinds=definite,indirect",
        ]);
        run(valgrind.current_dir(self.0.parent().unwrap()).arg(&self.0).args(arguments))
    }
}

/// Writes the first code block of `language` on a documentation page to a file named `name`.
pub fn first_program(page: &str, language: &str, name: &str) -> PathBuf {
    let text = fs::read_to_string(in_repository(page)).unwrap();
    let (_, rest) = text
        .split_once(&format!("```{language}\n"))
        .unwrap_or_else(|| panic!("{page} has no {language} block"));
    let path = scratch().join(name);
    fs::write(&path, rest.split_once("```").unwrap().0).unwrap();
    path
}
