//! A resumed job succeeds only on a gradient that this process has evaluated.

use hybridcg::{Status, Stop};

use crate::job::{Directory, Job, Outcome, job};
use crate::records::Records;

const WAYS: [&str; 6] = ["", "f+fg memory=0", "f+g reverse", "f n=3", "bounds norm=2", "huge gtol=1e74"];

/// The job with a term in the first variable that vanishes at `x`.
fn tilted(job: &Job, x: &[f64], tilt: f64) -> Job {
    job.with(&format!("tilt={tilt} pivot={:?}", x[0]))
}

fn assert_solves(job: &Job, outcome: &Outcome) {
    assert_eq!(outcome.status(), Status::Converged, "{job:?}: {outcome:?}");
    approx::assert_abs_diff_eq!(outcome.x[..], job.reference().x[..], epsilon = 1e-5);
}

#[test]
fn another_objective_with_the_same_f_is_solved() {
    for job in WAYS.map(job) {
        let directory = Directory::new();
        let first = job.submit(&directory.file());
        let other = tilted(&job, &first.x, 0.01);
        let second = other.submit(&directory.file());
        assert_solves(&other, &second);
        assert!(second.message.contains("has changed") && second.report().f_evals > first.report().f_evals);
        assert_eq!(other.submit(&directory.file()).answer(), second.answer());
    }
}

#[test]
fn also_when_the_save_came_just_before_the_end() {
    for job in WAYS.map(|way| job(way).with("checkpoint_seconds=1e-9")) {
        let calls = job.reference().events.len();
        for last in calls - 3..=calls {
            let directory = Directory::new();
            job.submit_stopped_at(&directory.file(), last);
            let other = tilted(&job, &Records::read(&directory.file()).reals("x"), 0.01);
            assert_solves(&other, &other.submit(&directory.file()));
        }
    }
}

#[test]
fn also_after_a_small_decrease() {
    for job in ["memory=0", "memory=0 f n=3"].map(|way| job(way).with("ftol=1e-5 gtol=0")) {
        let directory = Directory::new();
        let first = job.submit(&directory.file());
        assert_eq!(first.status(), Status::SmallDecrease);
        let saved = Records::read(&directory.file()).reals("x");
        let second = tilted(&job, &saved, 1.0).submit(&directory.file());
        assert!(second.report().f < first.report().f - 0.01, "{second:?}");
    }
}

#[test]
fn a_stop_or_a_spent_budget_does_not_spoil_a_finished_job() {
    for job in WAYS.map(job) {
        let directory = Directory::new();
        let first = job.submit(&directory.file());
        let again = job.with("max_evaluations=1 max_seconds=0").submit(&directory.file());
        assert_eq!(again.answer(), first.answer());
        for last in 1..=again.events.len() {
            let watch = |call, _| if call == last { Err(Stop) } else { Ok(()) };
            let stopped = job.submit_watched(&directory.file(), watch);
            assert_eq!((stopped.status(), stopped.events.len()), (Status::Stopped, last));
            assert!(stopped.report().f <= first.report().f && stopped.x == first.x, "{job:?}: {stopped:?}");
        }
    }
}

#[test]
fn a_job_that_its_own_test_accepted_goes_on_from_there() {
    for job in WAYS.map(job) {
        let (directory, accepting) = (Directory::new(), job.with("accept"));
        let first = accepting.submit(&directory.file());
        assert_eq!(first.status(), Status::Accepted, "{job:?}");
        let second = accepting.submit(&directory.file());
        assert!(second.status() == Status::Accepted && second.report().f < first.report().f, "{second:?}");
        assert!(!second.message.contains("best point alone"), "{second:?}");
        assert_solves(&job, &job.submit(&directory.file()));
    }
}

#[test]
fn a_job_that_judged_for_itself_goes_on_under_a_stricter_test() {
    for (first, second) in [("decrease_tol=1e-3", ""), ("huge decrease_tol=1e77", "huge"), ("", "gtol=1e-10")]
    {
        let directory = Directory::new();
        let before = job(first).submit(&directory.file());
        let after = job(second).submit(&directory.file());
        assert_eq!((before.status(), after.status()), (Status::Converged, Status::Converged), "{after:?}");
        assert!(after.report().gnorm < before.report().gnorm, "{first}: {after:?}");
    }
    let directory = Directory::new();
    assert_eq!(job("huge").submit(&directory.file()).status(), Status::Converged);
    let given = job("huge gtol=1e-6").submit(&directory.file());
    assert!(given.status() == Status::Roundoff || given.report().gnorm <= 1e-6, "{given:?}");
}
