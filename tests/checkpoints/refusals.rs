//! Files and paths that are refused, with x and the file untouched.

use std::fs;
use std::path::Path;

use hybridcg::{Options, Status};

use crate::job::{Directory, Job, Outcome, job};

/// Returns the outcome, for the number of its calls.
pub fn assert_refused(job: &Job, file: &Path, words: &str) -> Outcome {
    let contents = || file.is_file().then(|| fs::read(file).unwrap());
    let (before, outcome) = (contents(), job.submit(file));
    assert!(
        outcome.status() == Status::InvalidArgument && outcome.message.contains(words),
        "{job:?}: {outcome:?}"
    );
    assert!(outcome.x == job.start() && contents() == before, "{job:?}");
    outcome
}

fn saved(job: &Job) -> Directory {
    let directory = Directory::new();
    assert_eq!(job.with("max_iterations=8").submit(&directory.file()).status(), Status::MaxIterations);
    directory
}

#[test]
fn a_file_of_another_problem() {
    let cases = [
        ("", "n=7", "n = 6, but n is 7"),
        ("", "method=hager-zhang", "method 'auto', but this run has 'hager-zhang'"),
        ("method=mix(prp,dy,0.25)", "method=mix(prp,dy,0.5)", "method"),
        ("memory=2", "memory=3 c2=0.5", "options 'memory=2', but this run has 'c2=5e-1 memory=3'"),
        ("", "bounds", "lower bounds"),
        ("bounds", "", "lower bounds"),
        ("bounds", "bounds upper=0.6", "upper bounds"),
        ("", "diagonal", "diagonal"),
        ("", "f", "callbacks 'fg', but this run has 'f'"),
        ("preconditioner", "", "callbacks"),
    ];
    for (first, second, words) in cases {
        let directory = saved(&job(first));
        assert_eq!(assert_refused(&job(second), &directory.file(), words).events, []);
        assert_eq!(directory.names(), ["run.hcg"]);
    }
}

#[test]
fn a_changed_objective_but_not_a_noisy_one() {
    for way in ["", "f", "f+g reverse", "bounds memory=0"] {
        for change in ["target=1.001", "scale=1.0001", "scale=nan"] {
            let outcome =
                assert_refused(&job(way).with(change), &saved(&job(way)).file(), "another objective");
            assert_eq!(outcome.events.len(), 1);
        }
    }
    for noise in ["scale=1.0000002", "noise=1e-9"] {
        let directory = saved(&job(""));
        assert!(job(noise).submit(&directory.file()).message.contains("Resumed"));
    }
    // At a minimum of zero, f is all noise.
    let directory = Directory::new();
    job("").submit(&directory.file());
    assert_eq!(job("noise=1e-9").submit(&directory.file()).status(), Status::Converged);
}

#[test]
fn every_cut_and_every_changed_byte() {
    let job = job("memory=0 n=2");
    let file = &saved(&job);
    let (file, whole) = (file.file(), fs::read(file.file()).unwrap());
    for place in 0..whole.len() {
        fs::write(&file, &whole[..place]).unwrap();
        assert_refused(&job, &file, "cut short");
        let mut changed = whole.clone();
        changed[place] ^= 1 << (place % 8);
        fs::write(&file, changed).unwrap();
        let words = match place {
            0..8 => "not a checkpoint",
            8..12 => "format version",
            16..24 => "damaged",
            _ => "checksum",
        };
        assert_refused(&job, &file, words);
    }
    fs::write(&file, [&whole[..], b"\n"].concat()).unwrap();
    assert_refused(&job, &file, "longer");
    fs::write(&file, [&whole[..8], &[2], &whole[9..]].concat()).unwrap();
    assert_refused(&job, &file, "version 2, which is newer");
}

#[test]
fn another_file_is_never_overwritten() {
    let directory = Directory::new();
    for (contents, resume) in [("a thesis", "resume=on"), ("a thesis", "resume=off"), ("", "resume=off")] {
        fs::write(directory.file(), contents).unwrap();
        assert_eq!(assert_refused(&job(resume), &directory.file(), "not a checkpoint").events, []);
    }
    fs::remove_file(directory.file()).unwrap();
    let outcome = job("").submit_watched(&directory.file(), |_, _| {
        fs::write(directory.file(), "a thesis").unwrap();
        Ok(())
    });
    assert!(outcome.status() == Status::Converged && outcome.message.contains("1 of 1 saves"), "{outcome:?}");
    assert_eq!(fs::read_to_string(directory.file()).unwrap(), "a thesis");
}

#[test]
fn a_path_that_cannot_be_written() {
    let directory = Directory::new();
    let [plain, pipe, circle] = ["plain", "pipe", "circle"].map(|name| directory.0.join(name));
    fs::write(&plain, "").unwrap();
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    std::os::unix::fs::symlink(&circle, &circle).unwrap();
    let within = ["missing/run.hcg", "plain/run.hcg", "missing/", &"long".repeat(63)]
        .map(|name| directory.0.join(name));
    for path in within.iter().chain([&directory.0, &circle]) {
        assert_eq!(assert_refused(&job(""), path, "cannot be written").events, []);
    }
    assert_refused(&job(""), &pipe, "not a checkpoint");
    assert_eq!(directory.names(), ["circle", "pipe", "plain"]);
}

#[test]
fn a_save_that_fails_is_reported_and_the_next_is_tried() {
    let (job, directory) = (job("checkpoint_seconds=0"), Directory::new());
    let away = directory.0.with_extension("away");
    let outcome = job.submit_watched(&directory.file(), |call, _| {
        match call {
            5 => fs::rename(&directory.0, &away).unwrap(),
            15 => fs::rename(&away, &directory.0).unwrap(),
            _ => {}
        }
        Ok(())
    });
    assert_eq!(outcome.answer(), job.reference().answer());
    assert!(outcome.message.contains("failed, but not the last. The file cannot be written"), "{outcome:?}");
    assert_eq!(job.submit(&directory.file()).events.len(), 1);
}

#[test]
fn a_link_stays_a_link() {
    let directory = Directory::new();
    std::os::unix::fs::symlink("elsewhere", directory.file()).unwrap();
    job("checkpoint_seconds=0").submit(&directory.file());
    assert!(directory.file().is_symlink() && directory.0.join("elsewhere").is_file());
}

#[test]
fn options_and_starts_that_make_no_sense() {
    assert!(job("resume=on").reference().message.contains("resume needs the option checkpoint"));
    for path in ["a\0b", "\u{fffd}", &"a".repeat(4096)] {
        assert!(Options::default().set("checkpoint", path).unwrap_err().message.starts_with("A path"));
    }
    let directory = Directory::new();
    let outcome = job("").run(Some(&directory.file()), vec![f64::NAN; 6], |_, _| Ok(()));
    assert_eq!(
        (outcome.status(), job("scale=nan").submit(&directory.file()).status()),
        (Status::NotFinite, Status::NotFinite)
    );
    assert!(directory.names().is_empty());
}
