//! How the lab tells failures from successes.

use std::fs;

use crate::toolchain::scratch;
use crate::{hcg_with_notes, line_of, refusal, words};

/// The method `good` has the first status twice, and `bad` has each once.
fn table(heading: &str, [good, bad]: [&str; 2]) -> std::path::PathBuf {
    let directory = scratch();
    let rows = format!("a,good,5,{good}\nb,good,5,{good}\na,bad,5,{good}\nb,bad,1,{bad}\n");
    fs::write(directory.join("table.csv"), format!("problem,method,iterations,{heading}\n{rows}")).unwrap();
    directory
}

#[test]
fn what_is_clear_or_settled_is_read_and_reported() {
    let columns = [
        ("success", ["1", "0"], ""),
        ("Converged?", ["TRUE", "FALSE"], ""),
        ("solved", ["yes", "no"], ""),
        ("converged", ["T", "F"], ""),
        ("failed", ["0", "1"], ""),
        ("failed", ["no", "yes"], ""),
        ("info", ["0", "-2"], ""),
        ("warnflag", ["0", "2"], ""),
        ("status", ["small_decrease", "roundoff"], ""),
        ("status", ["HCG_SMALL_STEP", "HCG_MAX_TIME"], ""),
        ("result", ["Solved", "Not solved"], ""),
        ("success,status", ["True,1", "False,0"], ""),
        ("status", ["converged", "small_step"], "--success converged"),
        ("status", ["1", "0"], "--success 1"),
        ("status", ["0", "1"], "--success 0"),
        ("exitflag", ["2", "0"], "--success positive"),
        ("why", ["small gradient", "gave up"], "--status why --success small-gradient"),
    ];
    for (heading, statuses, flags) in columns {
        let (summary, notes) =
            hcg_with_notes(&table(heading, statuses), &words(&format!("profile table.csv {flags}")));
        assert_eq!([line_of(&summary, "good")[0], line_of(&summary, "bad")[0]], ["2/2", "1/2"], "{heading}");
        let [good, bad] = statuses.map(|status| status.split(',').next().unwrap());
        assert!(
            notes.contains("1 of 4 runs") && notes.contains(&format!("success: {good}; failure: {bad}.")),
            "{notes}"
        );
    }
}

#[test]
fn what_is_not_clear_stops_and_names_the_flag() {
    let columns = [
        ("state", ["1", "0"]),
        ("exitflag", ["1", "0"]),
        ("exitflag", ["2", "0"]),
        ("success", ["1", "2"]),
        ("success", ["1", ""]),
        ("Not converged", ["no", "yes"]),
        ("Converged (1=yes)", ["1", "0"]),
        ("stop reason", ["small gradient", "gave up"]),
        ("result", ["pass", "fail"]),
        ("remark", ["", "diverged"]),
    ];
    for (heading, statuses) in columns {
        let message = refusal(&table(heading, statuses), &words("profile table.csv"));
        assert!(message.contains("cannot tell") && message.contains("--success"), "{message}");
    }
    let directory = table("status", ["1", "0"]);
    assert!(refusal(&directory, &words("profile table.csv --success 2")).contains("holds 1, 0"));
    let (summary, notes) = hcg_with_notes(&directory, &words("profile table.csv --status none"));
    assert!(
        line_of(&summary, "bad")[0] == "2/2" && notes.contains("No column is read as a status"),
        "{notes}"
    );
}

#[test]
fn beside_a_one_zero_is_the_success_with_a_warning() {
    for heading in ["status", "INFO"] {
        let directory = table(heading, ["0", "1"]);
        let (summary, notes) = hcg_with_notes(&directory, &words("profile table.csv"));
        assert_eq!([line_of(&summary, "good")[0], line_of(&summary, "bad")[0]], ["2/2", "1/2"]);
        assert!(notes.contains("warning") && notes.contains("--success 1"), "{notes}");
        let (settled, notes) = hcg_with_notes(&directory, &words("profile table.csv --success 0"));
        assert!(settled == summary && !notes.contains("warning"), "{notes}");
    }
    let (_, notes) = hcg_with_notes(&table("status", ["0", "2"]), &words("profile table.csv"));
    assert!(!notes.contains("warning"), "{notes}");
}

#[test]
fn each_method_may_have_its_own_column_of_statuses() {
    let directory = scratch();
    fs::write(directory.join("table.csv"), "No.,A NOI,A success,B NOI,B success\n1,5,1,3,0\n2,5,1,6,1\n")
        .unwrap();
    let (summary, _) = hcg_with_notes(&directory, &words("profile table.csv"));
    assert_eq!([line_of(&summary, "A")[0], line_of(&summary, "B")[0]], ["2/2", "1/2"]);
}

#[test]
fn a_run_that_ends_between_gradients_still_has_a_norm() {
    let directory = scratch();
    let methods: Vec<_> = (2..12).map(|limit| format!("prp:max_evaluations={limit}")).collect();
    hcg_with_notes(
        &directory,
        &words(&format!("compare -m {} -p wood,tridia,cliff -n 8 -o out", methods.join(","))),
    );
    let results = fs::read_to_string(directory.join("out/results.csv")).unwrap();
    assert!(results.contains("max_evaluations,") && !results.contains("NaN"), "{results}");
}

#[test]
fn a_stop_test_that_was_asked_for_counts_as_solved_with_a_note() {
    for (option, status) in [("ftol", "small_decrease"), ("xtol", "small_step")] {
        let (directory, protocol) = (scratch(), format!("-m prp -n 8 --gtol 0 --set {option}=1e-5"));
        let (output, _) = hcg_with_notes(&directory, &words(&format!("solve powell {protocol}")));
        assert_eq!(line_of(&output, "status"), [status]);
        let (summary, notes) =
            hcg_with_notes(&directory, &words(&format!("compare -p powell {protocol} -o out")));
        assert!(
            line_of(&summary, "prp")[0] == "1/1" && notes.contains("not by the gradient test"),
            "{notes}"
        );
        let (summary, notes) = hcg_with_notes(&directory, &words("profile out/results.csv"));
        assert!(
            line_of(&summary, "prp")[0] == "1/1" && notes.contains(&format!("success: {status}")),
            "{notes}"
        );
    }
}
