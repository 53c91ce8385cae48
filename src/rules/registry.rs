//! Finding a method by name, and applying it.

use std::fmt;

use super::formula::{Formula, MethodInfo, Parameters};
use super::hybrid::{Target, hybrid};
use super::step::{Coefficients, Step, ThreeTerms};
use super::table::TABLE;
use crate::names;

/// Every named method. `mix(P, Q)` names further ones; see [`Method::parse`].
pub const METHODS: &[MethodInfo] = TABLE;

impl MethodInfo {
    fn find(name: &str) -> Result<&'static Self, String> {
        let found = METHODS.iter().find(|info| names::same(info.name, name));
        found.ok_or_else(|| names::unknown("method", name, METHODS.iter().map(|info| info.name)))
    }

    fn parent(name: &str) -> Result<&'static Self, String> {
        let info = Self::find(name)?;
        match info.formula {
            Formula::Auto(_) | Formula::Spectral(_) | Formula::ThreeTerm(..) => Err(format!(
                "'{}' cannot be a parent of a hybrid, as it is not of the form -G + b d.",
                info.name
            )),
            _ => Ok(info),
        }
    }
}

/// A method of the registry, or a convex hybrid of two.
#[derive(Clone, Copy)]
pub struct Method {
    first: &'static MethodInfo,
    second: Option<(&'static MethodInfo, Target)>,
}

impl Default for Method {
    fn default() -> Self {
        Self { first: &METHODS[0], second: None }
    }
}

impl Method {
    /// Reads a name from [`METHODS`], or `mix(P, Q, TARGET)`.
    ///
    /// A mix clamps a target between its parents P and Q. TARGET is `conjugacy` (the default),
    /// `newton`, or a fixed weight on Q between 0 and 1. The error is a sentence for the user.
    ///
    /// ```
    /// let method = hybridcg::Method::parse("MIX(prp, dy, 0.25)").unwrap();
    /// assert_eq!(method.to_string(), "mix(prp,dy,0.25)");
    /// ```
    pub fn parse(text: &str) -> Result<Self, String> {
        let Some((_, arguments)) = text.split_once('(').filter(|(head, _)| names::same(head, "mix")) else {
            return Ok(Self { first: MethodInfo::find(text)?, second: None });
        };
        let malformed = || {
            let text = names::quoted(text);
            format!(
                "{text} is not of the form mix(P, Q, T), with T conjugacy, newton or a weight from 0 to 1."
            )
        };
        let mut arguments = arguments.trim_end().strip_suffix(')').ok_or_else(malformed)?.splitn(3, ',');
        let (p, q) = arguments.next().zip(arguments.next()).ok_or_else(malformed)?;
        let target = match arguments.next().unwrap_or("conjugacy") {
            word if names::same(word, "conjugacy") => Target::Conjugacy,
            word if names::same(word, "newton") => Target::Newton,
            word => {
                let weight = word.trim().parse().ok().filter(|t| (0.0..=1.0).contains(t));
                Target::Fixed(weight.ok_or_else(malformed)?)
            }
        };
        Ok(Self { first: MethodInfo::parent(p)?, second: Some((MethodInfo::parent(q)?, target)) })
    }

    /// Whether this is `auto`.
    pub fn is_auto(&self) -> bool {
        matches!(self.first.formula, Formula::Auto(_))
    }

    /// Whether its direction has a term in y.
    pub fn has_three_terms(&self) -> bool {
        matches!(self.first.formula, Formula::ThreeTerm(..))
    }

    /// As [`coefficients`](Self::coefficients), with the factor on y.
    pub fn three_terms(&self, step: &Step, with: &Parameters) -> ThreeTerms {
        let t = if let Formula::ThreeTerm(_, t) = self.first.formula { t(step) } else { 0.0 };
        ThreeTerms { t, ..self.coefficients(step, with).into() }
    }

    /// The method's direction after `step`. For `auto`, that of its rule without memory.
    pub fn coefficients(&self, step: &Step, with: &Parameters) -> Coefficients {
        let Some((second, target)) = self.second else { return self.first.coefficients(step, with) };
        let for_parents = Parameters { theta: None, ..*with };
        let [p, q] = [self.first, second].map(|parent| parent.coefficients(step, &for_parents).b);
        Coefficients::beta(hybrid(step, p, q, with.theta.map_or(target, Target::Fixed)))
    }
}

impl fmt::Display for Method {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let first = self.first.name;
        match self.second {
            None => out.write_str(first),
            Some((second, Target::Conjugacy)) => write!(out, "mix({first},{},conjugacy)", second.name),
            Some((second, Target::Newton)) => write!(out, "mix({first},{},newton)", second.name),
            Some((second, Target::Fixed(t))) => write!(out, "mix({first},{},{t})", second.name),
        }
    }
}

/// The name alone: the formulas' addresses differ between processes.
impl fmt::Debug for Method {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
