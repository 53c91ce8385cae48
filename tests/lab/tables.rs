//! `hcg profile` on tables as drivers and spreadsheets write them.

use std::fs;

use crate::toolchain::scratch;
use crate::{hcg, hcg_with_notes, line_of, refusal, words};

const CLEAN: &str = "problem,n,method,status,iterations,seconds
wood,4,fr,converged,1500,0.25
wood,4,htm,converged,30,0.5
wood,1000,fr,max_iterations,9,1.125
wood,1000,htm,converged,40,2.5
beale,2,fr,converged,10,0.75
beale,2,htm,converged,15,0.75
";

/// The summary and the plot.
fn profile(table: &[u8], metric: &str) -> (String, String) {
    let directory = scratch();
    fs::write(directory.join("table.csv"), table).unwrap();
    let summary = hcg(&directory, &["profile", "table.csv", "--metric", metric, "--out", "plot.svg"]);
    (summary, fs::read_to_string(directory.join("plot.svg")).unwrap())
}

#[test]
fn the_profile_counts_ratios_and_failures() {
    let (summary, _) = profile(CLEAN.as_bytes(), "iterations");
    let rows: Vec<_> = summary.lines().skip(1).map(words).collect();
    assert_eq!(rows, [["fr", "2/3", "1", "1", "1"], ["htm", "3/3", "2", "3", "3"]]);
}

#[test]
fn every_spelling_gives_the_result_of_the_clean_table() {
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    let continental = CLEAN.replace(',', ";").replace('.', ",");
    let wide = "Function,Dim,FR NOI,FR time,HTM NOI,HTM time\nwood,4,1500,.25,30,.5\n,1000,*,*,40,2.5\nbeale,2,10,.75,15,.75\nTotal,,1,1,1,1\n";
    let texts = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.to_uppercase(),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "    ").replace('\n', "\n  "),
        CLEAN.replace(',', " , "),
        continental.replace("1500", "1.500"),
        format!("sep=;\nResults, by problem;;\n\n{continental};;;\n"),
        CLEAN.replace("1500", "1.5D+03").replace("0.25", "2.5d-1"),
        CLEAN.replace("1500", "\"1,500\""),
        CLEAN.replace("max_iterations,9,1.125", "converged,F,*****"),
        CLEAN.replace("max_iterations", "2").replace("converged", "0"),
        CLEAN.replace("status,", "").replace("converged,", "").replace("max_iterations,9,1.125", "f,*"),
        wide.to_owned(),
    ];
    let encoded = [
        utf16(&format!("\u{feff}{continental}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        [b"R\xe9sultats\n", CLEAN.as_bytes()].concat(),
    ];
    for metric in ["iterations", "seconds"] {
        let expected = profile(CLEAN.as_bytes(), metric);
        for table in texts.iter().map(String::as_bytes).chain(encoded.iter().map(Vec::as_slice)) {
            assert!(profile(table, metric) == expected, "{}", String::from_utf8_lossy(table));
        }
    }
}

#[test]
fn every_layout_of_a_paper_gives_the_result_of_the_clean_table() {
    let rows = "wood,4,1500,.25,30,.5\n,1000,F,F,40,2.5\nbeale,2,10,.75,15,.75\n";
    let under = |heading: &str| format!("Table 1. Results, by problem\n{heading}\n{rows}");
    let numbered = |table: String| table.replace("wood", "1").replace("beale", "2");
    let joined = |heading: &str, cell: fn(&str, &str) -> String| {
        let line = |row: Vec<&str>| {
            format!("{},{},{},{}\n", row[0], row[1], cell(row[2], row[3]), cell(row[4], row[5]))
        };
        format!("{heading}\n{}", rows.lines().map(|row| line(row.split(',').collect())).collect::<String>())
    };
    let tables = [
        under("Test fun.,N,FR,,HTM,\n,,NOI,CPU,NOI,CPU"),
        under(",,FR,FR,HTM,HTM\nFunction,Dim.,ni,Time (s),ni,Time (s)") + ",,1510,1,85,3.75\nNI,,100 %,,5.6 %,\n",
        under("Problem,n,Methods\n,,FR,,HTM\n,,NOI,CPU,NOI,CPU") + "Tools,FR,HTM\nNOI,100%,5.6%\n",
        under("Name,trial\nyear,2024\nProblem,n,FR NOI,FR CPU,HTM NOI,HTM CPU"),
        numbered(under(",,,FR,,HTM\nP. No,n,NI,CPU Time (s),NI,CPU Time (s)")),
        numbered(under("No.,n,NOI (FR),CPU Time (s) (FR),NOI (HTM),CPU Time (s) (HTM)")),
        under("Problem,n,FR (NOI),FR CPU Time (s),No. of iterations HTM,time_HTM").replace("F,F", "Fail,"),
        under("Problem,n,FR-iter,FR time (ms),HTM-iter,HTM CPU").replace(".25", "250").replace("10,.75", "10,750"),
        joined("Problem,n,FR,HTM\n,,NOI/CPU,NOI/CPU", |count, time| format!("{count}/{time}")),
        joined("Results (CPU/NOI)\nProblem,n,FR,HTM", |count, time| format!("{time} / {count}")),
        joined("Problem,n,FR NOI(CPU),HTM NOI(CPU)", |count, time| format!("{count}({time})")),
        "Problem,n,NOI,,CPU,\n,,FR,HTM,FR,HTM\nwood,4,1500,30,.25,.5\n,1000,-,40,-,2.5\nbeale,2,10,15,.75,.75\n".to_owned(),
        // Names at the middle of their rows, a name that is used twice, and N for the number.
        "N,Test Function,Dimension,FR,,HTM\n,,,ni,cpu,ni,cpu\n,,4,1500,.25,30,.5\n1,Wood,8,f,f,40,2.5\n2,Wood,4,10,.75,15,.75\n".to_owned(),
        "Function,Initial point,FR NOI,FR CPU,HTM NOI,HTM CPU\nwood,(1,2),1500,.25,30,.5\n,(3, 4),F,F,40,2.5\n,5,10,.75,15,.75\n".to_owned(),
        // A second heading, with the methods in another order.
        "No.,FR,,HTM\n,NOI,CPU,NOI,CPU\n1,1500,.25,30,.5\nNo.,FR,,HTM\n2,>999,*,40,2.5\nTable 2\nNo.,HTM,,FR\n,NOI,CPU,NOI,CPU\n3,15,.75,10,.75\n".to_owned(),
        "Problem      n    FR         HTM\n                 NOI  CPU   NOI  CPU\nExt Wood     4  1500  .25    30   .5\n          1000     *    *    40  2.5\nBeale        2    10  .75    15  .75\n".to_owned(),
        format!("|Problem|n|**FR NOI**|FR CPU|HTM NOI|HTM CPU|\n|--|--|--|--|--|--|\n|{}", rows.replace(',', "|").replace('\n', "|\n|")),
    ];
    for metric in ["NOI", "CPU Time (s)"] {
        let expected = profile(CLEAN.as_bytes(), metric);
        for table in &tables {
            assert!(profile(table.as_bytes(), metric) == expected, "{table}");
        }
    }
}

#[test]
fn full_width_letters_and_colour_codes_change_nothing() {
    let expected = profile(CLEAN.as_bytes(), "seconds");
    let typed =
        [("wood,4,fr", "wood,４,fr"), ("0.25", "０．２５"), ("4,fr,converged", "4,fr,ｃｏｎｖｅｒｇｅｄ")];
    for (plain, other) in typed.into_iter().chain([("beale,2,fr", "\x1b[1;32mbeale\x1b[m,2,fr")]) {
        assert!(profile(CLEAN.replace(plain, other).as_bytes(), "seconds") == expected, "{other}");
    }
}

#[test]
fn names_survive_a_code_page_or_a_stray_byte() {
    let directory = scratch();
    let write = |name: &[u8]| {
        fs::write(directory.join("t.csv"), [b"problem,method,iterations\na,", name, b",3\n"].concat())
            .unwrap()
    };
    let names: [(&[u8], &str, &str); 5] = [
        (b"\xcc\xe5\xf2\xee\xe4", "--encoding windows-1251", "Метод"),
        (b"\x95\x5c", "--encoding CP932", "表"),
        (b"Mor\xe9", "", "Moré"),
        (b"\xce\xb2\xce\xb8-Mor\xe9", "", "βθ-Moré"),
        (b"\xce\xb2", "--encoding utf-8", "β"),
    ];
    for (bytes, flag, name) in names {
        write(bytes);
        let (summary, notes) = hcg_with_notes(&directory, &words(&format!("profile t.csv {flag}")));
        assert_eq!((line_of(&summary, name)[0], notes.contains("--encoding")), ("1/1", flag.is_empty()));
    }
    write(b"Mor\xe9");
    assert!(refusal(&directory, &words("profile t.csv --encoding utf-8")).contains("not UTF-8 text"));
    assert!(refusal(&directory, &words("profile t.csv --encoding runes")).contains("such as windows-1251"));
}

#[test]
fn a_plain_column_holds_the_metric_or_both_counts() {
    let expected = profile(CLEAN.as_bytes(), "iterations");
    let released = "| Problem | n | fr | htm |\n|---|--:|--:|--:|\n| wood | 4 | 1500/7 ! | 30/70 |\n| wood | 1000 | F | 40/9 |\n\
        | beale | 2 | 10/20 | 15/20 |\n| Solved of 3 |  | 2 | 3 |\n| Total of 2 |  | 1510/27 | 45/90 |\n\
        | Percentage |  | 100.0%/100.0% | 3.0%/333.3% |\n\nIterations/evaluations of f. F is a failure, and ! marks a run.\n";
    for table in [released, "N;FR;HTM;Remarks\n1;1500;30;slow\n2;*;40\n3;10;15\n"] {
        assert!(profile(table.as_bytes(), "iterations") == expected, "{table}");
    }
    assert_eq!(line_of(&profile(released.as_bytes(), "NOF").0, "fr"), ["2/3", "2", "2", "2"]);

    let directory = scratch();
    fs::write(directory.join("table.csv"), "Problem,0.1,0.5,best\na,1/2/9,3/4/5,1/1/1\n").unwrap();
    assert!(refusal(&directory, &words("profile table.csv")).contains("--cells"));
    let summary =
        hcg(&directory, &words("profile table.csv --cells NI/NF/CPU --metric cpu --methods 0.5,0.1"));
    assert_eq!(
        summary.lines().skip(1).map(|line| words(line)[..3].join(" ")).collect::<Vec<_>>(),
        ["0.5 1/1 1", "0.1 1/1 0"]
    );
}

#[test]
fn what_is_ambiguous_gets_its_line_and_cause() {
    let faults = [
        ("problem;method;iterations\n\na;fr;1.500\n".to_owned(), "line 3: '1.500' could be 1.5 or 1500"),
        (CLEAN.replace("1500", "1,500"), "line 2: it has 7 cells"),
        (CLEAN.replace(",30,", ",3O,"), "line 3: '3O' is not a number"),
        (CLEAN.replace(",30,", ",3\x000,"), "line 3: it has a zero byte"),
        (CLEAN.replace(",30,", ",,"), "line 3: the cell for iterations is empty"),
        (CLEAN.replace(",30,", ",-30,"), "line 3: iterations is -30"),
        (CLEAN.replace("max_iterations", "perhaps"), "line 4: cannot tell"),
        (CLEAN.replace("wood,1000", "wood,4"), "line 4: line 2 already has"),
        (CLEAN.replace("beale,2,htm", "beale,4,htm"), "line 6: beale with n = 2 has no run of htm"),
        (CLEAN.replace("seconds", "NOI"), "line 1: more than one column"),
        (
            CLEAN.replace("n,method,status,iterations", "n,method,status,iteratons"),
            "the nearest is 'iteratons'",
        ),
        ("No.,FR,,,\n,NOI,NOF,NOI,NOF\n1,2,3,4,5\n".to_owned(), "line 1: the line below has 2 groups"),
        ("No.,FR,HS\n1,2/3,4\n".to_owned(), "line 2: '4' is not of the form"),
        ("problem,n,NOI,NOF\na,2,3,4\n".to_owned(), "no column is named method"),
        ("problem,method,iterations\n".to_owned(), "no runs"),
        (String::new(), "No line is a heading"),
    ];
    for (table, expected) in faults {
        let directory = scratch();
        fs::write(directory.join("table.csv"), table).unwrap();
        let message = refusal(&directory, &words("profile table.csv --out plot.svg"));
        assert!(message.contains(expected) && !directory.join("plot.svg").exists(), "{expected}: {message}");
    }
}

#[test]
fn a_run_never_replaces_a_heading_that_lacks_the_metric() {
    let directory = scratch();
    let own = "problem,method,iterations,converged\na,A,5,yes\na,B,4,no\nb,A,9,yes\nb,B,3,no\n";
    for table in [own, include_str!("results-0.1.csv")] {
        fs::write(directory.join("table.csv"), table).unwrap();
        let message = refusal(&directory, &words("profile table.csv --metric iteratons"));
        assert!(message.contains("line 1: no column is named iteratons; the nearest is"), "{message}");
    }
}

#[test]
fn a_summary_of_the_runs_is_not_a_problem() {
    let table = "Problem,n,FR,HTM\nwood,4,1500,30\n,1000,F,40\nbeale,2,10,15\n";
    let expected = profile(CLEAN.as_bytes(), "iterations");
    for label in ["Grand total", "Overall", "Geometric mean", "Median", "No. of failures"] {
        assert!(profile(format!("{table}{label},,12,3\n").as_bytes(), "iterations") == expected, "{label}");
    }
}
