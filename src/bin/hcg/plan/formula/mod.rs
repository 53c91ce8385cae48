//! A user's rule: formulas over the scalars of a step and the built-in rules.
//!
//! `exmex` is not used: it reads -a^2 as (-a)^2 and regroups a*b/c, and a formula has to mean,
//! and to round, as it is written.

mod expression;
mod parser;
mod scalars;
#[cfg(test)]
mod tests;
mod units;

use expression::{Evaluation, Expression};
use hybridcg::{Parameters, Step, ThreeTerms};
use parser::Scope;
pub use parser::is_name;
pub use scalars::{COUNTS, SCALARS};

use crate::support::Fallible;

/// The formulas of the direction -c G + b d + t y.
#[derive(Clone, Copy)]
pub struct Texts<'a> {
    pub b: &'a str,
    pub c: Option<&'a str>,
    pub t: Option<&'a str>,
}

impl Texts<'_> {
    /// Whether `prp+` stands with no term after it, as in `prp+ - 0.1`, which is PRP plus -0.1.
    pub fn probably_mean_the_rule_prp_plus(self) -> bool {
        [Some(self.b), self.c, self.t].into_iter().flatten().map(str::to_ascii_lowercase).any(|text| {
            text.match_indices("prp+").any(|(at, name)| {
                let after = text[at + name.len()..].trim_start();
                !text[..at].ends_with(|letter: char| letter.is_alphanumeric() || letter == '_')
                    && !after.starts_with(|letter: char| letter.is_alphanumeric() || "(.".contains(letter))
            })
        })
    }
}

/// What a rule gives at one step.
pub struct Factors {
    pub terms: ThreeTerms,
    /// Whether `min`, `max` or a condition passed over a NaN.
    pub hid_nan: bool,
}

#[derive(Clone, Debug)]
pub struct Rule {
    /// What fills each slot after the counts: the parameters, then the intermediates and results.
    slots: Vec<Expression>,
    /// The slots of b, c and t.
    results: [Option<usize>; 3],
}

impl Rule {
    /// The parameters are zero until they are [`set`](Self::set). Later formulas see what earlier ones
    /// named, and b as `beta`.
    pub fn parse(texts: Texts<'_>, parameters: &[&str]) -> Fallible<Self> {
        let mut scope = Scope::default();
        for name in parameters {
            scope.define(name, Expression::Number(0.0))?;
        }
        let b = scope.read(texts.b)?;
        if scope.find("beta").is_none() {
            scope.define("beta", Expression::Slot(b))?;
        }
        let mut read = |text: Option<&str>| text.map(|text| scope.read(text)).transpose();
        let results = [Some(b), read(texts.c)?, read(texts.t)?];
        Ok(Self { slots: scope.slots, results })
    }

    pub fn set(&mut self, parameter: usize, value: f64) {
        self.slots[parameter] = Expression::Number(value);
    }

    fn reads(&self, slot: usize) -> bool {
        self.slots.iter().any(|expression| expression.reads(slot))
    }

    pub fn uses_parameter(&self, parameter: usize) -> bool {
        self.reads(COUNTS.len() + parameter)
    }

    pub fn uses_iteration(&self) -> bool {
        self.reads(0)
    }

    pub fn has_three_terms(&self) -> bool {
        self.results[2].is_some()
    }

    /// Whether the scalar dy stands where only the rule DY has the right units.
    pub fn probably_means_the_rule_dy(&self) -> bool {
        units::prefer_the_rule_dy(&self.slots, &self.results)
    }

    /// `counts` are those of [`COUNTS`], and `values` is work space.
    pub fn apply(&self, step: &Step, with: &Parameters, counts: [f64; 2], values: &mut Vec<f64>) -> Factors {
        values.clear();
        values.extend(counts);
        let mut evaluation = Evaluation { step, with, values, hid_nan: false };
        for expression in &self.slots {
            let value = evaluation.of(expression);
            evaluation.values.push(value);
        }
        let [b, c, t] = self.results.map(|slot| slot.map(|slot| evaluation.values[slot]));
        let terms = ThreeTerms { b: b.unwrap_or(0.0), c: c.unwrap_or(1.0), t: t.unwrap_or(0.0) };
        Factors { terms, hid_nan: evaluation.hid_nan }
    }
}

/// The value of a formula of numbers alone, such as `1/3`.
pub fn constant(text: &str) -> Option<f64> {
    let rule = Rule::parse(Texts { b: text, c: None, t: None }, &[]).ok()?;
    let is_constant = rule.slots[0].is_constant() && rule.results[0] == Some(COUNTS.len());
    let value = rule.apply(&Step::default(), &Parameters::default(), [0.0; 2], &mut Vec::new()).terms.b;
    (is_constant && value.is_finite()).then_some(value)
}
