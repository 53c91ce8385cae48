//! Runs every contender on every case, on all cores.

use std::num::NonZero;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use indicatif::{ProgressBar, ProgressStyle};

use super::single::{Run, solve};
use crate::plan::contender::Contender;
use crate::plan::instance::Instance;
use crate::results::{CaseName, Comparison};
use crate::support::Fallible;

/// Fortran routines often keep whole vectors on the stack. Only what is touched takes memory.
const STACK_BYTES: usize = 256 << 20;

/// Where a run stands in a comparison.
pub struct Place<'a> {
    /// By case, then by contender, from 0.
    pub index: usize,
    pub instance: &'a Instance,
    pub contender: &'a Contender,
}

pub fn place<'a>(cases: &'a [Instance], contenders: &'a [Contender], index: usize) -> Place<'a> {
    Place {
        index,
        instance: &cases[index / contenders.len()],
        contender: &contenders[index % contenders.len()],
    }
}

/// The runs of each case, in the contenders' order. `finished` hears of each as it ends.
pub fn run_all(
    cases: &[Instance],
    contenders: &[Contender],
    jobs: Option<NonZero<usize>>,
    mut finished: impl FnMut(&Place<'_>, &Run) -> Fallible<()>,
) -> Fallible<Vec<Vec<Run>>> {
    let (total, next) = (cases.len() * contenders.len(), AtomicUsize::new(0));
    let place = |index: usize| place(cases, contenders, index);
    let jobs = jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get);
    // The bar hides itself where standard error is not a terminal.
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {msg}")
        .map_err(|error| error.to_string())?;
    let bar = ProgressBar::new(total as u64).with_style(style);
    let mut runs = Vec::with_capacity(total);
    std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for sender in std::iter::repeat_n(sender, jobs.min(total)) {
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&index| index < total);
            let mut outcomes = indices.map(place).map(|at| (solve(at.contender, at.instance, None), at));
            let work = move || outcomes.all(|outcome| sender.send(outcome).is_ok());
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
            thread.map_err(|error| format!("Cannot start a thread: {error}; try fewer --jobs."))?;
        }
        for (run, at) in receiver {
            let run = run?;
            finished(&at, &run)?;
            bar.set_message(at.instance.label());
            bar.inc(1);
            runs.push((at.index, run));
        }
        Fallible::Ok(())
    })?;
    bar.finish_and_clear();
    runs.sort_by_key(|(index, _)| *index);
    Ok(runs.chunks(contenders.len()).map(|row| row.iter().map(|(_, run)| run.clone()).collect()).collect())
}

pub fn comparison(cases: &[Instance], contenders: &[Contender], runs: &[Vec<Run>]) -> Comparison {
    Comparison {
        cases: cases.iter().map(|case| CaseName { problem: case.label(), n: case.n.to_string() }).collect(),
        methods: contenders.iter().map(|contender| contender.name.clone()).collect(),
        outcomes: runs.iter().map(|row| row.iter().map(Run::outcome).collect()).collect(),
    }
}
