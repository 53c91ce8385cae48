//! One run at a time on a path, and the files beside it.

use std::fs;
use std::os::unix::fs::{MetadataExt, chown, symlink};

use hybridcg::{Solver, Status};

use crate::job::{Directory, job};
use crate::refusals::assert_refused;

#[test]
fn a_second_run_is_refused_at_any_moment_of_the_first() {
    let (job, directory) = (job("checkpoint_seconds=0"), Directory::new());
    let link = directory.0.join("link");
    symlink(directory.file(), &link).unwrap();
    let first = job.submit_watched(&directory.file(), |_, _| {
        for (second, path) in [("", &directory.file()), ("resume=off", &link)] {
            assert_eq!(assert_refused(&job.with(second), path, "in use").events, []);
        }
        Ok(())
    });
    assert_eq!(first.answer(), job.reference().answer());
    assert_eq!(directory.names(), ["link", "run.hcg"]);
}

#[test]
fn the_path_is_free_once_the_run_has_ended() {
    let (directory, mut solver) = (Directory::new(), Solver::new());
    solver.set("checkpoint", directory.file().to_str().unwrap()).unwrap();
    solver.minimize(&mut job("").start(), |x, g| job("").evaluate(x, g)).unwrap();
    assert_eq!(job("").submit(&directory.file()).status(), Status::Converged);
    drop(solver);
}

#[test]
fn no_link_beside_the_file_is_written_through() {
    for ending in ["try", "new", "old", "lck"] {
        for is_hard in [false, true] {
            let directory = Directory::new();
            let [target, link] =
                ["notes", &format!("run.hcg.hcg-{ending}")].map(|name| directory.0.join(name));
            fs::write(&target, "mine").unwrap();
            if is_hard { fs::hard_link(&target, &link) } else { symlink(&target, &link) }.unwrap();
            let outcome = job("").submit(&directory.file());
            assert_eq!(outcome.message.contains("name of its lock"), (ending, is_hard) == ("lck", false));
            assert_eq!(fs::read_to_string(target).unwrap(), "mine");
        }
    }
}

#[test]
fn a_save_keeps_the_files_group() {
    let directory = Directory::new();
    job("max_iterations=3").submit(&directory.file());
    let before = fs::metadata(directory.file()).unwrap();
    // Root may give any group, and others one of their own.
    let mut groups = [0; 64];
    // SAFETY: the array has that length.
    let count = unsafe { libc::getgroups(64, groups.as_mut_ptr()) }.max(0) as usize;
    let mut others =
        groups[..count].iter().copied().chain([before.gid() + 1]).filter(|&id| id != before.gid());
    let group = others.find(|&group| chown(directory.file(), None, Some(group)).is_ok());
    let group = group.expect("this test needs root, or a user with a second group");
    job("").submit(&directory.file());
    let after = fs::metadata(directory.file()).unwrap();
    assert!(after.gid() == group && after.ino() != before.ino());
}
