//! Real processes, which are killed or run out of disk.

use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::Duration;

use crate::job::{Directory, Job, Random, every_method, job, varied_jobs};

/// Runs the job that its environment names, and prints the answer and the message.
#[test]
#[ignore = "the other tests start it as their child process"]
fn child() {
    let variable = |name| std::env::var(name).unwrap();
    let (at, fate) = (variable("AT").parse().unwrap(), variable("FATE"));
    let limit_files = |bytes| {
        // SAFETY: this only limits this process, and the limit outlives the call.
        unsafe { libc::setrlimit(libc::RLIMIT_FSIZE, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes }) }
    };
    if fate == "no room" {
        limit_files(0);
    }
    let outcome = Job(variable("JOB")).submit_watched(Path::new(&variable("FILE")), |call, _| {
        // SAFETY: the forked worker only waits for its input to close, and leaves.
        unsafe {
            match &fate[..] {
                _ if call != at => 0,
                "kill" => libc::raise(libc::SIGKILL),
                "fork and kill" if libc::fork() != 0 => libc::raise(libc::SIGKILL),
                "fork and kill" => libc::_exit(libc::read(0, [0u8].as_mut_ptr().cast(), 1) as i32),
                _ => limit_files(1000),
            }
        };
        Ok(())
    });
    println!("{}\n{}", outcome.answer(), outcome.message);
}

fn command(job: &Job, directory: &Directory, (fate, at): (&str, usize)) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["--exact", "kills::child", "--ignored", "--nocapture"]).stdout(Stdio::piped());
    command.env("JOB", &job.0).env("FILE", directory.file()).env("FATE", fate).env("AT", at.to_string());
    command.current_dir(&directory.0);
    command
}

fn printed(output: Output) -> String {
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// Submits until the job ends, and returns the number of kills.
fn assert_survives(job: &Job, mut submit: impl FnMut(&Directory, usize) -> Output) -> usize {
    let directory = Directory::new();
    let mut outputs = (0..1000).map(|kills| (kills, submit(&directory, kills)));
    let (kills, last) = outputs.find(|(_, output)| output.status.signal() != Some(libc::SIGKILL)).unwrap();
    assert!(printed(last).contains(&job.reference().answer()), "{job:?} after {kills} kills");
    kills
}

#[test]
fn kills_in_callbacks() {
    let mut random = Random(1);
    for (index, job) in varied_jobs().into_iter().chain(every_method()).enumerate() {
        // A tiny interval saves after every evaluation too.
        let job = job.with(["checkpoint_seconds=0", "checkpoint_seconds=1e-9"][index % 2]);
        let calls = job.reference().events.len();
        let kills = assert_survives(&job, |directory, kills| {
            let at = if kills < 4 { 1 + random.below(calls / 3) } else { 0 };
            command(&job, directory, ("kill", at)).output().unwrap()
        });
        assert!(kills >= 2, "{job:?}");
    }
}

#[test]
fn kills_at_any_moment() {
    // Nearly all of this job's time goes on saving.
    let (job, mut random) =
        (job("n=20000 memory=3 checkpoint_seconds=0 max_iterations=100 gtol=0"), Random(2));
    let kills = assert_survives(&job, |directory, kills| {
        let mut child = command(&job, directory, ("kill", 0)).spawn().unwrap();
        if kills < 40 {
            std::thread::sleep(Duration::from_micros(random.below(1000 * (1 + kills)) as u64));
            child.kill().unwrap();
        }
        child.wait_with_output().unwrap()
    });
    assert!(kills > 0);
}

#[test]
fn what_a_kill_in_the_middle_of_a_save_leaves_is_removed_first() {
    let (job, directory) = (job("checkpoint_seconds=0"), Directory::new());
    command(&job, &directory, ("kill", 12)).output().unwrap();
    let (saved, leftover) = (std::fs::read(directory.file()).unwrap(), directory.0.join("run.hcg.hcg-new"));
    std::fs::write(&leftover, [&[0; 24], &saved[24..saved.len() / 2]].concat()).unwrap();
    let outcome = job.submit_watched(&directory.file(), |_, _| {
        assert!(!leftover.exists());
        Ok(())
    });
    let expected = job.reference();
    assert_eq!((outcome.answer(), directory.names()), (expected.answer(), vec!["run.hcg".into()]));
    assert!(outcome.events.len() < expected.events.len() - 5);
}

#[test]
fn a_worker_that_outlives_a_killed_job_holds_no_lock() {
    let (job, directory) = (job("checkpoint_seconds=0"), Directory::new());
    let mut killed = command(&job, &directory, ("fork and kill", 12)).stdin(Stdio::piped()).spawn().unwrap();
    let keeps_worker_alive = killed.stdin.take();
    assert_eq!(killed.wait().unwrap().signal(), Some(libc::SIGKILL));
    assert_eq!(job.submit(&directory.file()).answer(), job.reference().answer());
    drop(keeps_worker_alive);
}

#[test]
fn with_no_room_a_job_resumes_but_does_not_ask_to_be_resumed_again() {
    let (job, directory) = (job(""), Directory::new());
    let with_no_room = |job: &Job| printed(command(job, &directory, ("no room", 0)).output().unwrap());
    assert!(with_no_room(&job).contains("refused") && directory.names().is_empty());
    job.with("max_iterations=5").submit(&directory.file());
    for limit in ["max_seconds=0", "max_iterations=9", "max_evaluations=20"] {
        let output = with_no_room(&job.with(limit));
        assert!(output.contains("status: SaveFailed") && output.contains("File too large"), "{output}");
    }
    assert!(with_no_room(&job).contains(&job.reference().answer()));
}

#[test]
fn a_full_disk_ends_nothing_and_leaves_the_last_save() {
    let (job, directory) = (job("checkpoint_seconds=0"), Directory::new());
    let (output, expected) =
        (printed(command(&job, &directory, ("full", 12)).output().unwrap()), job.reference());
    assert!(output.contains(&expected.answer()), "{output}");
    assert!(
        output.contains("failed, among them the last. The file cannot be written: File too large"),
        "{output}"
    );
    assert_eq!(directory.names(), ["run.hcg"]);
    let outcome = job.submit(&directory.file());
    assert_eq!(outcome.answer(), expected.answer());
    assert!((5..expected.events.len() - 5).contains(&outcome.events.len()));
}
