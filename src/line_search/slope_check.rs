//! Not a search, but the evidence for why searches fail: it compares the slopes with the changes
//! in f over ever shorter steps.
//!
//! The trapezoid rule on two slopes misses the change in f by a *misfit*. Per unit of step, that
//! shrinks for a smooth f and grows for noise. It stays the same if the gradient is wrong, or if
//! a kink lies at the origin, and then the slope jumps.
//!
//! Near x = 0 the steps are tiny, and a term such as cosh(x) - 1 may round to nothing over all of them.
//! So before the gradient is blamed there, a *review* looks for the longer step at which that sets in.

use super::sample::{Failure, Next, Sample, Terms, misfit};
use crate::saving::{apply, saved};

const SHRINK: f64 = 0.125;
const MAX_STEPS: u32 = 20;
/// A misfit has to exceed the noise by this factor.
const SIGNAL: f64 = 10.0;
/// This many steps in a row, with rates this alike, are no accident.
const CONCLUSIVE_RUN: u32 = 3;
const ALIKE: std::ops::Range<f64> = 0.75..1.33;
/// A rate below this fraction of the slope cannot have misled a search.
const HARMLESS: f64 = 1e-2;

#[apply(saved)]
pub(super) struct SlopeCheck {
    /// The last step's misfit per unit of step, and its change in slope.
    rate: f64,
    bend: f64,
    /// The two lowest rates so far, in size.
    lowest: [f64; 2],
    /// Whether the rate has risen as the step shortened. Some term of f is then too small to respond.
    is_rounded_away: bool,
    first_step: f64,
    /// During a review, the step at which it ends.
    review_until: Option<f64>,
    run: u32,
    steps: u32,
    pub finding: Failure,
}

impl SlopeCheck {
    pub const NEW: Self = Self {
        rate: f64::NAN,
        bend: f64::NAN,
        lowest: [f64::INFINITY; 2],
        is_rounded_away: false,
        first_step: 0.0,
        review_until: None,
        run: 0,
        steps: 0,
        finding: Failure::Roundoff,
    };

    pub fn update(&mut self, terms: &Terms, at: Sample) -> Next {
        let origin = terms.origin;
        let (rate, bend) = (misfit(origin, at) / at.step, (at.slope - origin.slope).abs());
        // A review may begin far outside the region in which f is quadratic.
        if self.review_until.is_none() || rate.abs() <= HARMLESS * bend {
            self.lowest =
                [self.lowest[0].min(rate.abs()), self.lowest[1].min(rate.abs().max(self.lowest[0]))];
        }
        self.is_rounded_away |= self.lowest[1] < 0.25 * rate.abs();
        (self.first_step, self.steps) = (self.first_step.max(at.step), self.steps + 1);
        if let Some(last_step) = self.review_until {
            self.finding = if self.is_rounded_away { Failure::Roundoff } else { Failure::BadGradient };
            let is_over = self.is_rounded_away || at.step < last_step || self.steps >= MAX_STEPS;
            return if is_over { Next::Fail } else { Next::Evaluate(SHRINK * at.step) };
        }
        let is_harmless = rate.abs() <= -HARMLESS * origin.slope;
        // An f that does not respond at all is coarse, which is no fault of the gradient.
        let is_evidence = !is_harmless && at.f != origin.f && rate.abs() * at.step > SIGNAL * terms.noise;
        self.run = if ALIKE.contains(&(rate / self.rate)) && is_evidence {
            self.run + 1
        } else {
            u32::from(is_evidence)
        };
        // A kink bends the slope by twice the rate or more. Curvature bends it in proportion to the step,
        // so the next step can be foreseen where the rounding of f would hide it.
        let is_last = SHRINK * at.step * rate.abs() <= SIGNAL * terms.noise;
        let is_curvature = (0.9 * SHRINK..1.1 * SHRINK).contains(&(bend / self.bend));
        let least_bend = if is_last && is_curvature { SHRINK * bend } else { bend };
        if self.run >= CONCLUSIVE_RUN && (self.is_rounded_away || least_bend < rate.abs()) {
            // A kink that longer steps have shown explains the rate too.
            let is_explained = self.is_rounded_away || self.finding == Failure::NoStep;
            return if is_explained { Next::Fail } else { self.blame_gradient(terms) };
        }
        if self.run >= CONCLUSIVE_RUN && bend > 0.5 * self.bend {
            self.finding = Failure::NoStep;
        }
        (self.rate, self.bend) = (rate, bend);
        let step = SHRINK * at.step;
        let is_confirmed = is_harmless && at.f < origin.f;
        let is_in_noise = -origin.slope * step <= terms.noise && self.run < 2;
        if is_confirmed || is_in_noise || self.steps >= MAX_STEPS { Next::Fail } else { Next::Evaluate(step) }
    }

    /// Begins a review, unless the steps were long already.
    fn blame_gradient(&mut self, terms: &Terms) -> Next {
        let (first_step, step) = (self.first_step, terms.review_step.min(terms.longest_step));
        *self = Self { finding: Failure::BadGradient, review_until: Some(first_step), ..Self::NEW };
        if first_step < SHRINK * SHRINK * step { Next::Evaluate(step) } else { Next::Fail }
    }
}
