//! The five papers' experiments, and the counts that they print.
//!
//! Cells that are illegible in our copies of the papers are left out of the data files.

use hybridcg::names;
use hybridcg::problems::{self, Case};

use crate::support::Fallible;

pub struct Paper {
    /// The name of its method; its preset and suite add "-paper".
    pub name: &'static str,
    pub citation: &'static str,
    /// The methods that it claims to beat.
    pub rivals: &'static [&'static str],
    /// Each published column, and a method of ours to hold against it.
    pub columns: &'static [(&'static str, &'static str)],
    counts: &'static str,
}

#[rustfmt::skip]
pub const PAPERS: &[Paper] = &[
    Paper {
        name: "hha",
        citation: "Jardow and Al-Naemi, \"A new hybrid conjugate gradient algorithm for unconstrained optimization with inexact line search\"",
        rivals: &["rmil", "mmwu"],
        columns: &[("RMIL", "rmil"), ("MMWU", "mmwu"), ("HHA", "hha"), ("HHA", "hha-derived")],
        counts: include_str!("hha.csv"),
    },
    Paper {
        name: "hs-cd",
        citation: "Sharee and Khatab, \"New homotopy conjugate gradient for unconstrained optimization using Hestenes-Stiefel and conjugate descent\"",
        rivals: &["hs", "cd"],
        columns: &[("HS", "hs"), ("CD", "cd"), ("New", "hs-cd")],
        counts: include_str!("hs-cd.csv"),
    },
    Paper {
        name: "hbsq",
        citation: "Hassan and Alashoor, \"A new hybrid conjugate gradient method with guaranteed descent for unconstraint optimization\"",
        rivals: &["fr"],
        columns: &[("FR", "fr"), ("FR", "hbsq-printed"), ("HBSQ", "hbsq"), ("u=0.5", "hbsq:theta=0.5")],
        counts: include_str!("hbsq.csv"),
    },
    Paper {
        name: "spectral-hs",
        citation: "Hassan and Saeed, \"Enhancing conjugate gradient method through a novel investigation parameter for unconstrained minimization\"",
        rivals: &["hs"],
        columns: &[("HS", "hs"), ("New", "spectral-hs")],
        counts: include_str!("spectral-hs.csv"),
    },
    Paper {
        name: "htm",
        citation: "Alkhouli, Sulaiman, Rivaie and Mamat, \"An efficient hybrid conjugate gradient coefficient under inexact line search\"",
        rivals: &["fr", "hs", "hu-storey", "gilbert-nocedal"],
        columns: &[],
        counts: "",
    },
];

impl Paper {
    pub fn find(name: &str) -> Fallible<&'static Self> {
        PAPERS
            .iter()
            .find(|paper| names::same(paper.name, name) || names::same(&paper.preset(), name))
            .ok_or_else(|| {
                let nearest =
                    names::nearest(&name.replace("-paper", ""), PAPERS.iter().map(|paper| paper.name))
                        .unwrap_or_default();
                format!("Unknown paper '{name}'; the nearest is '{nearest}'.")
            })
    }

    pub fn preset(&self) -> String {
        format!("{}-paper", self.name)
    }

    /// The published cell: "iterations/evaluations", or "F" for a failure.
    pub fn cell(&self, case: &Case, column: &str) -> Option<&'static str> {
        let mut rows = self
            .counts
            .lines()
            .filter(|line| !line.starts_with('#'))
            .map(|line| line.split(',').collect::<Vec<_>>());
        let place = rows.next()?.iter().position(|heading| *heading == column)?;
        let is_case = |row: &Vec<&str>| {
            row[1] == case.n.to_string()
                && problems::find(row[0]).is_ok_and(|problem| problem.name() == case.problem.name())
        };
        rows.find(is_case).map(|row| row[place]).filter(|cell| !cell.is_empty())
    }
}

#[test]
fn every_published_cell_belongs_to_a_case_of_the_suite() {
    for paper in PAPERS {
        let cases = problems::Suite::find(&paper.preset()).unwrap().cases();
        let columns: std::collections::HashSet<_> = paper.columns.iter().map(|(column, _)| column).collect();
        let found = cases
            .iter()
            .flat_map(|case| columns.iter().filter_map(|column| paper.cell(case, column)))
            .count();
        let rows = paper.counts.lines().filter(|line| !line.starts_with('#')).skip(1);
        assert_eq!(
            found,
            rows.flat_map(|row| row.split(',').skip(2)).filter(|cell| !cell.is_empty()).count()
        );
    }
}
