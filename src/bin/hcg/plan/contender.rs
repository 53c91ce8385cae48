//! What takes part in a run: a method or a formula, under its options.

use std::iter::Sum;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hybridcg::{Coefficients, Options, Solver, Step, ThreeTerms};

use super::formula::{Factors, Rule};
use super::protocol::{set, set_pair};
use crate::support::Fallible;
use crate::support::text::percentage;

pub struct Contender {
    pub name: String,
    pub options: Options,
    /// The user's formulas, if it is not a built-in method.
    rule: Option<Rule>,
}

/// What a formula gave over some runs.
#[derive(Clone, Copy, Default)]
pub struct Turns {
    all: u64,
    not_finite: u64,
    uphill: u64,
    /// Those with neither the old direction nor y in them.
    steepest: u64,
    hid_nan: u64,
}

impl Turns {
    fn record(&mut self, Factors { terms: ThreeTerms { c, b, t }, hid_nan }: &Factors, step: &Step) {
        let slope = -c * step.gg + b * step.dg + t * step.gy;
        self.all += 1;
        self.hid_nan += u64::from(*hid_nan);
        if !slope.is_finite() {
            self.not_finite += 1;
        } else if slope >= 0.0 {
            self.uphill += 1;
        } else if *b == 0.0 && *t == 0.0 {
            self.steepest += 1;
        }
    }

    /// The solver restarts where a direction is not finite, or not downhill.
    pub fn restarts(&self) -> u64 {
        self.not_finite + self.uphill
    }

    /// Says where the results are not those of the formula as it was meant.
    pub fn warn(&self, name: &str) {
        let share = |count: u64| format!("{count} ({})", percentage(count as f64, self.all as f64));
        if self.restarts() > 0 {
            let causes = [(self.not_finite, "not finite"), (self.uphill, "not downhill")];
            let causes = causes.iter().filter(|(count, _)| *count > 0);
            let causes: Vec<_> =
                causes.map(|(count, cause)| format!("{} were {cause}", share(*count))).collect();
            eprintln!(
                "warning: {name}: of the formula's {} directions, {}. Each caused a restart with steepest descent.",
                self.all,
                causes.join(" and ")
            );
        }
        if self.hid_nan > 0 {
            eprintln!(
                "warning: {name}: in {} of the formula's directions, min, max or a condition passed over a NaN.",
                share(self.hid_nan)
            );
        }
        if self.all > 0 && self.restarts() + self.steepest == self.all {
            eprintln!(
                "warning: {name}: every step was steepest descent, so the results say nothing of the formula."
            );
        }
    }
}

impl Sum for Turns {
    fn sum<Runs: Iterator<Item = Self>>(runs: Runs) -> Self {
        runs.fold(Self::default(), |a, b| Self {
            all: a.all + b.all,
            not_finite: a.not_finite + b.not_finite,
            uphill: a.uphill + b.uphill,
            steepest: a.steepest + b.steepest,
            hid_nan: a.hid_nan + b.hid_nan,
        })
    }
}

impl Contender {
    /// Reads `METHOD` or `METHOD:OPTION=VALUE:...`.
    pub fn method(text: &str, mut options: Options) -> Fallible<Self> {
        let mut parts = text.split(':');
        set(&mut options, "method", parts.next().unwrap_or_default())?;
        let mut name = options.method().to_string();
        for pair in parts {
            set_pair(&mut options, pair)?;
            name = format!("{name}:{}", pair.trim());
        }
        Ok(Self { name, options, rule: None })
    }

    pub fn formula(name: String, rule: Rule, mut options: Options) -> Fallible<Self> {
        // A formula gets the defaults of a built-in rule, so that the same formula gives the same counts.
        set(&mut options, "method", "fr")?;
        Ok(Self { name, options, rule: Some(rule) })
    }

    pub fn named(self, name: String) -> Self {
        Self { name, ..self }
    }

    pub fn is_formula(&self) -> bool {
        self.rule.is_some()
    }

    /// Whether its solver needs a monitor that keeps the count of iterations.
    pub fn uses_iteration(&self) -> bool {
        self.rule.as_ref().is_some_and(Rule::uses_iteration)
    }

    /// A solver for `n` variables, whose formula reads `iteration` and adds to `turns`.
    pub fn solver<'a>(&'a self, n: usize, iteration: &'a AtomicU64, turns: &'a mut Turns) -> Solver<'a> {
        let mut solver = Solver::with_options(self.options);
        let Some(rule) = &self.rule else { return solver };
        let mut values = Vec::new();
        let mut apply = move |step: &Step| {
            let counts = [iteration.load(Relaxed) as f64, n as f64];
            let factors = rule.apply(step, self.options.parameters(), counts, &mut values);
            turns.record(&factors, step);
            factors.terms
        };
        if rule.has_three_terms() {
            solver.set_three_term_rule(move |step| Ok(apply(step)));
        } else {
            solver.set_rule(move |step| {
                let ThreeTerms { c, b, .. } = apply(step);
                Ok(Coefficients { c, b })
            });
        }
        solver
    }
}
