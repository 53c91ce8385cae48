//! Stops and limits wherever they can fall. The job still ends as one that never paused.

use hybridcg::{Status, Stop};

use crate::job::{Directory, Job, Outcome, every_method, job, varied_jobs};

const EXACTLY: &str = "Resumed from the checkpoint";

fn all_jobs() -> impl Iterator<Item = Job> {
    varied_jobs().into_iter().chain(every_method())
}

fn assert_true_value(job: &Job, outcome: &Outcome) {
    let (found, expected) = (outcome.report().f, job.evaluate(&outcome.x, &mut outcome.x.clone()));
    assert!(found == expected || outcome.report().f_evals == 1, "{job:?}: {outcome:?}");
}

#[test]
fn saving_changes_nothing_and_a_finished_job_ends_at_once() {
    for (job, seconds) in
        all_jobs().flat_map(|job| ["0", "1e-9", "inf"].map(|seconds| (job.clone(), seconds)))
    {
        let (job, directory) = (job.with(&format!("checkpoint_seconds={seconds}")), Directory::new());
        let (expected, first) = (job.reference(), job.submit(&directory.file()));
        assert_eq!((first.answer(), &first.events), (expected.answer(), &expected.events), "{job:?}");
        assert_eq!((&first.message, directory.names()), (&expected.message, vec!["run.hcg".into()]));
        let again = job.submit(&directory.file());
        assert_eq!(again.answer(), expected.answer(), "{job:?}");
        assert!(again.events.len() <= job.calls_to_confirm(), "{job:?}: {again:?}");
    }
}

#[test]
fn a_stop_at_every_call_of_every_callback() {
    for job in all_jobs() {
        let (expected, directory) = (job.reference(), Directory::new());
        let mut calls = 0;
        for (index, &stop_at) in expected.events.iter().enumerate() {
            let watch = |_, event| if event == stop_at { Err(Stop) } else { Ok(()) };
            let outcome = job.submit_watched(&directory.file(), watch);
            assert_eq!(outcome.status(), Status::Stopped, "{job:?} at {index}: {outcome:?}");
            assert_eq!(outcome.message.contains(EXACTLY), index > 0, "{job:?} at {index}: {outcome:?}");
            assert_true_value(&job, &outcome);
            calls += outcome.events.len();
        }
        assert_eq!(job.submit(&directory.file()).answer(), expected.answer(), "{job:?}");
        // The check, the declined call with the f or the preconditioning before it, and the next call.
        assert!(calls <= 4 * expected.events.len(), "{job:?}: {calls} calls");
    }
}

#[test]
fn a_limit_at_every_evaluation() {
    for job in all_jobs() {
        let (expected, directory) = (job.reference(), Directory::new());
        for limit in 1..expected.report().f_evals {
            let limited = job.with(&format!("max_evaluations={limit}"));
            let outcome = limited.submit(&directory.file());
            assert!(
                outcome.events.len() <= 16 && outcome.report().f_evals <= limit,
                "{limited:?}: {outcome:?}"
            );
            if limit < 40 {
                assert_eq!(outcome.answer(), limited.reference().answer(), "{limited:?}");
            }
        }
        assert_eq!(job.submit(&directory.file()).answer(), expected.answer(), "{job:?}");
    }
}

#[test]
fn a_limit_at_every_iteration() {
    for job in all_jobs() {
        let (expected, directory) = (job.reference(), Directory::new());
        for limit in 0..expected.report().iterations {
            let report = job.with(&format!("max_iterations={limit}")).submit(&directory.file()).report();
            assert_eq!((report.status, report.iterations), (Status::MaxIterations, limit), "{job:?}");
        }
        assert_eq!(job.submit(&directory.file()).answer(), expected.answer(), "{job:?}");
    }
}

#[test]
fn with_no_time_at_all_each_process_still_advances() {
    for job in varied_jobs() {
        let (expected, directory, hurried) = (job.reference(), Directory::new(), job.with("max_seconds=0"));
        let outcomes = (0..2 * expected.events.len()).map(|_| hurried.submit(&directory.file()));
        let (count, last) =
            (1..).zip(outcomes).find(|(_, outcome)| outcome.status() != Status::MaxTime).unwrap();
        assert_eq!(last.answer(), expected.answer(), "{job:?}");
        assert!(count > expected.report().iterations, "{job:?}");
    }
}

#[test]
fn limits_that_are_already_spent_end_the_run() {
    let (job, directory) = (job("f+fg"), Directory::new());
    let stopped = job.submit_stopped_at(&directory.file(), 20);
    let limit = format!("max_iterations={}", stopped.report().iterations);
    let outcome = job.with(&limit).submit(&directory.file());
    assert_eq!((outcome.status(), &outcome.x), (Status::MaxIterations, &stopped.x));
    assert_eq!(job.with("max_evaluations=3").submit(&directory.file()).status(), Status::MaxEvaluations);
}

#[test]
fn the_tolerance_may_change() {
    for job in ["", "memory=0 norm=2", "memory=2 bounds", "f n=3"].map(job) {
        let directory = Directory::new();
        let loose = job.with("gtol=1e-2").submit(&directory.file()).report();
        let tight = job.with("gtol=1e-7").submit(&directory.file()).report();
        assert!(loose.status == Status::Converged && loose.gnorm > 1e-7, "{job:?}: {loose:?}");
        assert!(tight.status == Status::Converged && tight.gnorm <= 1e-7, "{job:?}: {tight:?}");

        let directory = Directory::new();
        let limited = job.with("max_iterations=5 interpolation=off").submit(&directory.file());
        let content = job.with("gtol=1e3 interpolation=off").submit(&directory.file()).report();
        assert_eq!((content.status, content.iterations), (Status::Converged, limited.report().iterations));
    }
    let (job, directory) = (job(""), Directory::new());
    assert_eq!(job.with("ftol=0.1").submit(&directory.file()).status(), Status::SmallDecrease);
    assert_eq!(job.submit(&directory.file()).answer(), job.reference().answer());
}

#[test]
fn a_raised_tolerance_that_the_best_point_meets_ends_the_run() {
    for job in ["", "memory=0 f+g", "memory=2 bounds", "f+fg preconditioner", "f n=3"].map(job) {
        let hopeless = job.with("gtol=0 target=1.1 max_iterations=2000");
        let expected = hopeless.reference();
        assert_eq!(expected.status(), Status::Roundoff, "{job:?}");
        // The last calls are those of the slope check.
        for calls_left in 0..20 {
            let directory = Directory::new();
            let last = expected.events.len() - calls_left;
            hopeless.submit_stopped_at(&directory.file(), last + 1);
            let outcome = hopeless.with("gtol=1e-5").submit(&directory.file());
            assert_eq!(outcome.status(), Status::Converged, "{job:?}, {calls_left} left: {outcome:?}");
            assert_true_value(&hopeless, &outcome);
        }
    }
}

#[test]
fn a_lowered_max_step_holds_for_the_search_under_way() {
    for job in ["", "max_step=1", "memory=0 f+fg", "memory=2 bounds", "f n=3"].map(job) {
        for last in 2..30 {
            let (job, directory) = (job.with("interpolation=off"), Directory::new());
            let stopped = job.submit_stopped_at(&directory.file(), last);
            let limit = stopped.report().iterations + 2;
            let capped = job.with(&format!("max_step=1e-4 max_iterations={limit}")).submit(&directory.file());
            assert_true_value(&job, &capped);
            let mut moves = capped.x.iter().zip(&stopped.x).map(|(new, old)| (new - old).abs());
            assert!(moves.all(|moved| moved < 5e-4), "{job:?} at {last}: {stopped:?} {capped:?}");
        }
    }
}

#[test]
fn a_stop_and_then_a_budget_that_is_nearly_spent() {
    for job in ["f+fg preconditioner", "memory=0 f+g preconditioner"].map(job) {
        let expected = job.reference();
        for (last, left) in (2..20).flat_map(|last| (0..4).map(move |left| (last, left))) {
            let directory = Directory::new();
            let stopped = job.submit_stopped_at(&directory.file(), last);
            job.with(&format!("max_evaluations={}", stopped.report().f_evals + left))
                .submit(&directory.file());
            assert_eq!(job.submit(&directory.file()).answer(), expected.answer(), "{job:?}: {last}, {left}");
        }
    }
}

#[test]
fn threads_the_start_and_the_way_of_calling_may_change() {
    let (job, directory) = (job("n=120000 memory=2 max_iterations=6"), Directory::new());
    job.with("max_iterations=3").submit(&directory.file());
    let changed = job.with("threads=2 simd=scalar reverse");
    let outcome = changed.run(Some(&directory.file()), vec![f64::NAN; 120_000], |_, _| Ok(()));
    assert!(outcome.answer() == job.reference().answer());
}

#[test]
fn without_resume_a_run_starts_afresh() {
    let (job, directory) = (job("resume=off"), Directory::new());
    job.with("n=9 method=hager-zhang").submit(&directory.file());
    assert_eq!(job.submit(&directory.file()).events, job.reference().events);
    assert_eq!(job.with("resume=on").submit(&directory.file()).events.len(), 1);
}
