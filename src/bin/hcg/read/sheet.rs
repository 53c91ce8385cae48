//! From records to numbers, arranged by case and by method.

use std::collections::HashMap;

use super::cells::{self, Decimal};
use super::records::Record;
use super::vocabulary::{MILLISECONDS, Wanted};
use super::wording::{listed, on_line};
use crate::results::{CaseName, Metric, Outcome};
use crate::support::Fallible;

/// What to make of a problem that some method has no row for.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Missing {
    /// Stop with a message
    Error,
    /// Count it as that method's failure
    Failure,
    /// Leave the problem out
    Drop,
}

/// The metrics that were asked for, and the final f or NaN.
pub type Numbers = (Vec<f64>, f64);

pub struct Runs {
    pub cases: Vec<CaseName>,
    pub methods: Vec<String>,
    /// By case, then by method.
    pub outcomes: Vec<Vec<Outcome<Numbers>>>,
}

/// The place of each name in order of appearance, compared without case.
#[derive(Default)]
struct Places(HashMap<String, usize>);

impl Places {
    /// Adds `item` to `items` if its name is new.
    fn of<Item>(&mut self, name: &str, items: &mut Vec<Item>, item: impl FnOnce() -> Item) -> usize {
        *self.0.entry(name.to_lowercase()).or_insert_with(|| {
            items.push(item());
            items.len() - 1
        })
    }
}

pub struct Sheet<'a> {
    pub wanted: &'a Wanted,
    pub decimal: Option<Decimal>,
}

impl Sheet<'_> {
    fn cost(&self, record: &Record, metric: &str) -> Fallible<f64> {
        let Some((quantity, cell)) = record.find(metric) else {
            let present: Vec<_> = record.cells.iter().map(|(name, _)| name.as_str()).collect();
            return Err(format!("{} has no {metric}, only {}.", record.method, listed(&present)));
        };
        if cell.is_empty() {
            return Err(format!("the cell for {metric} is empty; write F or * for a failure."));
        }
        let is_count = Metric::find(metric).is_some_and(|metric| metric != Metric::Seconds);
        match cells::number(cell, self.decimal)? {
            cost if cost < 0.0 => {
                Err(format!("{metric} is {cell}, but a cost cannot be negative; write F or * for a failure."))
            }
            cost if cost.fract() != 0.0 && is_count => Err(format!(
                "{metric} is {cell}, which is not a whole number; if its mark separates thousands, give the other as --decimal, and if it is a time, give --metric seconds."
            )),
            cost => Ok(if quantity == MILLISECONDS && metric != MILLISECONDS { cost / 1000.0 } else { cost }),
        }
    }

    fn numbers(&self, record: &Record) -> Fallible<Numbers> {
        let costs =
            self.wanted.metrics.iter().map(|metric| self.cost(record, metric)).collect::<Fallible<_>>()?;
        Ok((costs, cells::number(record.cell("f"), self.decimal).unwrap_or(f64::NAN)))
    }

    /// Its name in a table, and in full.
    fn case(&self, record: &Record) -> (CaseName, String) {
        // A size has no fraction, so the mark in 1.000 can only separate thousands.
        let readings =
            [Decimal::Point, Decimal::Comma].map(|decimal| cells::number(&record.n, Some(decimal)));
        let n = readings.into_iter().flatten().reduce(f64::max).map_or(record.n.clone(), |n| n.to_string());
        let start: String = record.start.split_whitespace().collect();
        let problem =
            if start.is_empty() { record.problem.clone() } else { format!("{}@{start}", record.problem) };
        let numbers: String = record.numbers.iter().map(|number| format!("{number} ")).collect();
        let full = format!("{numbers}{problem}{}{n}", if n.is_empty() { "" } else { " with n = " });
        (CaseName { problem, n }, full)
    }

    /// `chosen` are the methods whose order the user gave.
    pub fn arrange(
        &self,
        records: &[Record],
        solved: &[bool],
        chosen: Vec<String>,
        missing: Option<Missing>,
    ) -> Fallible<Runs> {
        let (mut cases, mut places) = (Vec::new(), Places::default());
        for (record, &is_solved) in records.iter().zip(solved) {
            let (name, full) = self.case(record);
            let place = places.of(&full, &mut cases, || (name, full.clone(), Vec::new()));
            cases[place].2.push((record, is_solved));
        }
        // The fullest case shows the methods' order, where the first one lacks some.
        let fullest =
            cases.iter().rev().max_by_key(|(.., runs)| runs.len()).into_iter().flat_map(|(.., runs)| runs);
        let (mut methods, mut places) = (Vec::new(), Places::default());
        let present = fullest.map(|(record, _)| *record).chain(records).map(|record| &record.method);
        for name in chosen.iter().chain(present) {
            places.of(name, &mut methods, || name.clone());
        }

        let mut rows = Vec::new();
        for (_, full, runs) in &cases {
            let mut row = vec![None; methods.len()];
            for &(record, is_solved) in runs {
                let fault = on_line(record.line);
                let outcome = if is_solved {
                    Outcome::Solved(self.numbers(record).map_err(&fault)?)
                } else {
                    Outcome::Failed
                };
                if let Some((earlier, _)) =
                    row[places.0[&record.method.to_lowercase()]].replace((record.line, outcome))
                {
                    return Err(fault(format!(
                        "line {earlier} already has the run of {} on {full}.",
                        record.method
                    )));
                }
            }
            rows.push(row);
        }

        let mut table = Runs { cases: Vec::new(), methods, outcomes: Vec::new() };
        let gap = if missing == Some(Missing::Failure) { Outcome::Failed } else { Outcome::NotRun };
        for ((name, full, runs), row) in cases.into_iter().zip(rows) {
            match (row.iter().position(Option::is_none), missing) {
                (Some(absent), Some(Missing::Error)) => {
                    let method = &table.methods[absent];
                    let cause =
                        format!("{full} has no run of {method}; give --missing failure or --missing drop.");
                    return Err(on_line(runs[0].0.line)(cause));
                }
                (Some(_), Some(Missing::Drop)) => {}
                _ => {
                    table.cases.push(name);
                    table.outcomes.push(
                        row.into_iter().map(|run| run.map_or(gap.clone(), |(_, outcome)| outcome)).collect(),
                    );
                }
            }
        }
        if table.cases.is_empty() { Err("The table has no runs to compare.".to_owned()) } else { Ok(table) }
    }
}
