//! The shapes that a rule can have, and the constants that it can read.

use super::hybrid::{Target, hybrid};
use super::step::{Coefficients, Step};

/// The constants of single methods. The options of the same names set them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameters {
    /// A fixed weight on the second parent of a convex hybrid, in place of its formula.
    pub theta: Option<f64>,
    /// The constant in the gradient's factor in `spectral-hs`.
    pub lambda: f64,
    /// The weight of s.G in `dai-liao`.
    pub dai_liao_t: f64,
    /// The place of `dai-yuan-family` between DY (0) and FR (1).
    pub dai_yuan_lambda: f64,
    /// The weight of abs(d.G) in `dprp`.
    pub dprp_mu: f64,
    /// The weight of DY in `xu-kong`.
    pub xu_kong_a1: f64,
    /// The weight of HS in `xu-kong`.
    pub xu_kong_a2: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            theta: None,
            lambda: 0.001,
            dai_liao_t: 0.1,
            dai_yuan_lambda: 0.5,
            dprp_mu: 1.2,
            xu_kong_a1: 0.2,
            xu_kong_a2: 0.2,
        }
    }
}

type Beta = fn(&Step) -> f64;

#[derive(Clone, Copy, Debug)]
pub(super) enum Formula {
    /// The default method, and the rule that it uses when it has no memory.
    Auto(Beta),
    Beta(Beta),
    Tuned(fn(&Step, &Parameters) -> f64),
    Spectral(fn(&Step, &Parameters) -> Coefficients),
    /// The factors on d and on y.
    ThreeTerm(Beta, Beta),
    Hybrid(Beta, Beta, Target),
}

/// A row of the registry.
#[derive(Debug)]
pub struct MethodInfo {
    /// The value of the option `method`.
    pub name: &'static str,
    /// One line: its authors and its formula.
    pub summary: &'static str,
    pub(super) formula: Formula,
}

impl MethodInfo {
    /// The rule's direction after `step`. For `auto`, that of its rule without memory. A
    /// three-term rule also has a factor on y; see [`Method::three_terms`](crate::Method::three_terms).
    pub fn coefficients(&self, step: &Step, with: &Parameters) -> Coefficients {
        Coefficients::beta(match self.formula {
            Formula::Auto(beta) | Formula::Beta(beta) | Formula::ThreeTerm(beta, _) => beta(step),
            Formula::Tuned(beta) => beta(step, with),
            Formula::Spectral(both) => return both(step, with),
            Formula::Hybrid(p, q, target) => {
                hybrid(step, p(step), q(step), with.theta.map_or(target, Target::Fixed))
            }
        })
    }
}
