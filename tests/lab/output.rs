//! Tables and figures, held to the programs that a paper passes them through.

use std::collections::HashSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::toolchain::{run, scratch};
use crate::{hcg, line_of, words};

const EIGHT: &str = "--methods fr,hager-zhang,gilbert-nocedal:restart=none,mix(hs,dy,newton) --beta β_new=hs \
    --beta β̃ₖ⁺=prp --beta [Ж]é&%#{^~\\=cd --beta WWWWWWWWWWMMMMMMMMMMWWWWWWWWWWMMMMMMMMMM=ls";

fn read(directory: &Path, name: &str) -> String {
    fs::read_to_string(directory.join(name)).unwrap()
}

fn text_of_pdf(directory: &Path, name: &str) -> String {
    run(Command::new("pdftotext").current_dir(directory).args([name, "-"]))
}

#[test]
fn eight_methods_fit_a_plain_article() {
    let directory = scratch();
    let problems = "perturbed-tridiagonal-quadratic@-1.25:1000.5,hiebert,dixon3dq";
    hcg(&directory, &words(&format!("compare {EIGHT} --problems {problems} --sizes 100 --pdf --out out")));
    hcg(&directory, &words("table out/results.csv --cpu --out cpu.tex"));
    hcg(&directory, &words("table out/results.csv --joined --out joined.tex"));
    let article = r"\documentclass{article}\usepackage{longtable,graphicx}\begin{document}
        \input{out/table}\input{cpu}\input{joined}\noindent\includegraphics[width=\linewidth]{out/profile-f_evals.pdf}\end{document}";
    fs::write(directory.join("article.tex"), article).unwrap();
    // The second pass has the columns' final widths.
    for _ in 0..2 {
        let log = run(Command::new("pdflatex")
            .current_dir(&directory)
            .args(["-interaction=nonstopmode", "article"]));
        assert!(!log.contains("Overfull"), "{log}");
    }
    let text = text_of_pdf(&directory, "article.pdf");
    assert!(text.contains("Table 3") && !text.contains("Table 4") && text.contains("β_new"), "{text}");
}

#[test]
fn tables_are_remade_from_whole_and_from_interrupted_results() {
    let directory = scratch();
    hcg(
        &directory,
        &words("compare --methods fr,hs,prp --suite htm-paper --problems six-hump-camel --cpu --out out"),
    );
    hcg(&directory, &words("table out/results.csv --cpu --out table.md --out table.tex"));
    for name in ["table.md", "table.tex"] {
        assert_eq!(read(&directory, name), read(&directory.join("out"), name));
    }
    let profile = |file| hcg(&directory, &["profile", file, "--metric", "NOF", "--missing", "drop"]);
    assert_eq!(profile("table.md"), profile("out/results.csv"));

    // The rows as two jobs might leave them: out of order, without the first, and torn at the end.
    let results = read(&directory, "out/results.csv");
    let lines: Vec<_> = results.lines().collect();
    let torn = [0, 3, 2, 6, 5, 4].map(|line| lines[line]).join("\n") + "\n" + &lines[7][..30];
    fs::write(directory.join("torn.csv"), torn).unwrap();
    hcg(&directory, &words("table torn.csv --out torn.md"));
    let table = read(&directory, "torn.md");
    for part in ["| n | fr NOI | fr NOF | hs NOI |", "@0.5 | 2 | not run | not run |", "| Solved of 1 |"] {
        assert!(table.contains(part), "{table}");
    }
    assert_eq!(line_of(&profile("torn.md"), "fr")[0], "1/1");
}

#[test]
fn one_plot_shows_eight_curves_that_differ_without_colour() {
    let directory = scratch();
    hcg(&directory, &words(&format!("solve beale -n 2 {EIGHT} --plot run.svg")));
    let svg = read(&directory, "run.svg");
    let curves = svg.lines().filter(|line| line.contains(r#"stroke-width="1.1""#));
    let dashes: HashSet<_> =
        curves.map(|line| line.split("stroke-width").nth(1)?.split("points").next()).collect();
    assert_eq!(dashes.len(), 8);

    hcg(
        &directory,
        &words("solve beale -n 2 -m fr --beta β_new=hs --show f --against f_evals --plot run.PDF"),
    );
    let text = text_of_pdf(&directory, "run.PDF");
    assert!(
        ["β_new", "f less its minimum", "evaluations of f on beale"].iter().all(|part| text.contains(part)),
        "{text}"
    );
    let fonts = run(Command::new("pdffonts").current_dir(&directory).arg("run.PDF"));
    assert!(fonts.lines().count() == 3 && fonts.contains("yes yes yes"), "{fonts}");
}

#[test]
fn the_limit_on_tau_cuts_the_curves() {
    let directory = scratch();
    fs::write(directory.join("table.csv"), "No.,A,B\n1,1,3\n2,1,1000\n").unwrap();
    // The heights at which the two curves end, and the last label on the axis of tau.
    let ends = |flags: &str| {
        hcg(&directory, &words(&format!("profile table.csv --out plot.svg {flags}")));
        let svg = read(&directory, "plot.svg");
        let curves = svg.lines().filter(|line| line.contains(r#"stroke-width="1.1""#)).take(2);
        let heights: Vec<_> = curves.map(|line| line.rsplit(',').next().unwrap().to_owned()).collect();
        (heights[0] == heights[1], svg.contains(">5</text>"), svg.contains(">256</text>"))
    };
    assert_eq!([ends(""), ends("--max-tau 5")], [(true, false, true), (false, true, false)]);
}
