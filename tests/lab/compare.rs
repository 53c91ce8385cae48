//! `hcg compare`, and the files that it writes.

use std::fs;
use std::path::Path;

use crate::toolchain::scratch;
use crate::{hcg, words};

fn read(directory: &Path, name: &str) -> String {
    fs::read_to_string(directory.join("out").join(name)).unwrap()
}

fn records(directory: &Path) -> Vec<csv::StringRecord> {
    csv::Reader::from_path(directory.join("out/results.csv")).unwrap().records().map(Result::unwrap).collect()
}

/// The status and the counts of each of a method's runs.
fn counts(records: &[csv::StringRecord], method: &str) -> Vec<String> {
    let own = records.iter().filter(|record| &record[2] == method);
    own.map(|record| format!("{} {} {} {}", &record[3], &record[4], &record[5], &record[6])).collect()
}

#[test]
fn a_formula_gives_the_counts_of_the_same_built_in_rule() {
    let directory = scratch();
    let arguments = "compare --methods fr,mfr,mix(hs,dy,newton) --beta mine=gg/gg_old --beta scaled=FR \
        --gradient-factor scaled=1+fr*dg/gg --suite htm-paper --problems booth,zettl,wood,beale --out out";
    assert!(hcg(&directory, &words(arguments)).contains("line search strong-wolfe, restart none, 2-norm"));
    let records = records(&directory);
    assert_eq!(records.len(), 5 * (3 + 3 + 3 + 12));
    assert_eq!(counts(&records, "mine"), counts(&records, "fr"));
    assert_eq!(counts(&records, "scaled"), counts(&records, "mfr"));
    assert_ne!(counts(&records, "mix(hs,dy,newton)"), counts(&records, "fr"));

    hcg(&directory, &words("profile out/results.csv --metric f_evals --out again.svg"));
    assert_eq!(
        fs::read_to_string(directory.join("again.svg")).unwrap(),
        read(&directory, "profile-f_evals.svg")
    );
}

#[test]
fn totals_leave_out_failures_and_other_minima_are_flagged() {
    let directory = scratch();
    let arguments = "compare --methods hs,hs:max_iterations=6 --suite hha-paper --problems denschnb,wood --sizes 1000 --out out";
    hcg(&directory, &words(arguments));
    let table = read(&directory, "table.md");
    for row in [
        "| Problem | n | hs NOI | hs NOF | hs:max",
        "| F | F |\n",
        "| Solved of 2 |  | 2 | 2 | 1 | 1 |",
        "| Total of 1 |  | 6 | 15 | 6 | 15 |",
        "| 100.0% | 100.0% |\n",
    ] {
        assert!(table.contains(row), "{table}");
    }

    hcg(
        &directory,
        &words("compare --methods fr,hs,prp --suite htm-paper --problems six-hump-camel --out out"),
    );
    let records = records(&directory);
    let value = |record: &csv::StringRecord| record[8].parse::<f64>().unwrap();
    for runs in records.chunks(3) {
        let lowest = runs.iter().map(value).fold(f64::INFINITY, f64::min);
        assert!(runs.iter().all(|run| (&run[11] == "yes") == (value(run) > lowest + 0.1)));
    }
    assert!(records.iter().any(|run| &run[11] == "yes") && read(&directory, "table.md").contains(" ! |"));
    assert_eq!(read(&directory, "earlier-1/table.md"), table);
}

#[test]
fn names_stay_text() {
    let (directory, name) = (scratch(), r#"=<b>&"x_1,|%\"#);
    hcg(&directory, &["compare", "--beta", &format!("{name}=hs"), "--problems", "booth", "--out", "out"]);
    assert_eq!(records(&directory)[0][2], format!("'{name}"));
    assert!(read(&directory, "table.md").contains(r#"=&lt;b&gt;&amp;"x\_1,\|%\\"#));
    assert!(
        read(&directory, "table.tex")
            .contains(r#"=\textless{}b\textgreater{}\&"x\_1,\textbar{}\%\textbackslash{}"#)
    );
    assert!(read(&directory, "profile-iterations.svg").contains("=&lt;b&gt;&amp;&quot;x_1"));
    for file in ["out/results.csv", "out/table.md"] {
        assert!(hcg(&directory, &["profile", file]).contains(&format!("\n{name} ")), "{file}");
    }
}

#[test]
fn the_first_format_of_results_is_still_written_and_read() {
    let (directory, stored) = (scratch(), include_str!("results-0.1.csv"));
    hcg(&directory, &words("compare --methods fr --problems booth --out out"));
    assert!(read(&directory, "results.csv").starts_with(stored.lines().next().unwrap()));
    fs::write(directory.join("stored.csv"), stored).unwrap();
    let summary = hcg(&directory, &["profile", "stored.csv"]);
    assert_eq!(summary.lines().skip(1).map(|line| words(line)[1]).collect::<Vec<_>>(), ["1/2", "2/2"]);
}
