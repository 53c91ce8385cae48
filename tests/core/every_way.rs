//! Running one input with every kind of `auto`, the five papers' methods, and every callback form.

use hybridcg::{Offers, Report, Status};

use crate::functions::{PAPERS, Recorder, offers_with_gradient, solver};

pub fn configurations() -> Vec<String> {
    let autos = ["method=auto", "memory=0", "memory=1", "memory=4"].map(String::from);
    autos.into_iter().chain(PAPERS.map(|method| format!("method={method}"))).collect()
}

#[derive(Debug)]
pub struct Outcome {
    pub x: Vec<f64>,
    pub report: Report,
    pub lowest: f64,
    pub points: usize,
    pub message: String,
}

/// Runs `function` in every configuration, and demands `holds` of each outcome.
pub fn each_way(
    offers: &[Offers],
    settings: &str,
    start: &[f64],
    function: impl Fn(&[f64], &mut [f64]) -> f64 + Copy,
    holds: impl Fn(&Outcome) -> bool,
) {
    let mut faults = Vec::new();
    for configuration in configurations() {
        for (way, &offers) in offers.iter().enumerate() {
            let mut solver = solver(&format!("{configuration} {settings}"));
            let mut recorder = Recorder::new(function, offers);
            let (x, report) = recorder.solve(&mut solver, start);
            assert_eq!(report.f, function(&x, &mut x.clone()), "{configuration}");
            let (lowest, points, message) =
                (recorder.lowest(), recorder.points(), solver.message().to_owned());
            let mut outcome = Outcome { x, report, lowest, points, message };
            if !holds(&outcome) {
                outcome.x.truncate(3);
                faults.push(format!("{configuration} {settings}, way {way}: {outcome:?}"));
            }
        }
    }
    assert!(faults.is_empty(), "from {:?}:\n{}", start[0], faults.join("\n"));
}

pub fn each(
    settings: &str,
    start: &[f64],
    function: impl Fn(&[f64], &mut [f64]) -> f64 + Copy,
    holds: impl Fn(&Outcome) -> bool,
) {
    each_way(&offers_with_gradient(), settings, start, function, holds);
}

pub fn converges_to(answer: f64, within: f64) -> impl Fn(&Outcome) -> bool + Copy {
    move |run| run.report.status == Status::Converged && run.x.iter().all(|x| (x - answer).abs() <= within)
}
