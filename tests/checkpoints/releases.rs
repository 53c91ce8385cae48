//! The documented format, and files from other releases.

use hybridcg::Status;

use crate::job::{Directory, job, varied_jobs};
use crate::records::{Record, Records};

/// Written by the first release with checkpoints, for [`SAMPLE_JOB`] after 12 iterations. It is never
/// written again: every later release must go on from it.
const SAMPLE: &[u8] = include_bytes!("sample-1.hcg");
const SAMPLE_JOB: &str = "memory=2 bounds";

#[test]
fn the_sample_resumes() {
    let (job, directory) = (job(SAMPLE_JOB), Directory::new());
    std::fs::write(directory.file(), SAMPLE).unwrap();
    let (outcome, expected) = (job.submit(&directory.file()), job.reference());
    assert!(
        outcome.message.contains("Resumed") && outcome.message.contains("at iteration 12"),
        "{outcome:?}"
    );
    assert!(
        outcome.status() == Status::Converged && outcome.report().f_evals > outcome.events.len() as u64 + 10
    );
    approx::assert_abs_diff_eq!(outcome.x[..], expected.x[..], epsilon = 1e-5);
}

#[test]
fn the_lasting_part_holds_an_evaluated_point_and_the_counts() {
    for job in varied_jobs() {
        for last in 2..job.reference().events.len().min(30) {
            let directory = Directory::new();
            let outcome = job.submit_stopped_at(&directory.file(), last);
            let mut records = Records::read(&directory.file());
            assert!(records.to_bytes() == std::fs::read(directory.file()).unwrap());
            let (x, report) = (records.reals("x"), outcome.report());
            assert_eq!(records.reals("f"), [job.evaluate(&x, &mut x.clone())], "{job:?} at {last}");
            // A finite difference may have come upon a lower point still.
            assert!(x == outcome.x || report.g_evals == 0, "{job:?} at {last}");
            assert_eq!(
                ["iterations", "f_evals"].map(|name| records.integer(name)),
                [report.iterations, report.f_evals]
            );
        }
    }
}

#[test]
fn another_algorithm_goes_on_from_the_lasting_part() {
    let changes: [fn(&mut Records); 6] = [
        |records| records.named("exact.revision").contents[5] = 1,
        |records| records.named("exact.state.stage").name += "_before",
        |records| records.named("exact.state.stage").contents[0] = b'?',
        |records| records.0.retain(|record| !record.name.starts_with("exact.")),
        |records| drop(records.0.pop()),
        |records| records.0.push(records.0[records.0.len() - 1].clone()),
    ];
    for job in
        ["", "memory=0 f+g", "memory=2 bounds preconditioner", "f n=3", "gtol=0 gtol_relative=1e-8"].map(job)
    {
        for change in changes {
            let directory = Directory::new();
            let before = job.with("max_iterations=6").submit(&directory.file());
            Records::edit(&directory.file(), change);
            let spent = job.with("max_evaluations=1").submit(&directory.file());
            assert!(
                spent.message.contains("at iteration 6 from the checkpoint's best point alone"),
                "{spent:?}"
            );
            assert!(
                spent.report().f_evals == before.report().f_evals
                    && spent.report().f < before.report().f + 1e-3
            );
            let (outcome, expected) = (job.submit(&directory.file()), job.reference());
            assert!(outcome.status() == Status::Converged && outcome.report().iterations > 6, "{outcome:?}");
            approx::assert_abs_diff_eq!(outcome.x[..], expected.x[..], epsilon = 1e-5);
        }
    }
}

#[test]
fn lasting_records_from_a_later_release_are_passed_over() {
    let (job, directory) = (job(""), Directory::new());
    job.with("max_iterations=6").submit(&directory.file());
    let novel = Record { name: "novel".into(), kind: b'r', count: 2, contents: vec![7; 16] };
    Records::edit(&directory.file(), |records| records.0.insert(3, novel));
    assert_eq!(job.submit(&directory.file()).answer(), job.reference().answer());
}
