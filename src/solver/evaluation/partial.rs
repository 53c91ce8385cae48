//! One partial derivative with its error, one evaluation at a time.
//!
//! It takes two points; four if those are in doubt, or if the error must be known; and then six
//! at each step of a [`Ladder`], until the error is small enough or as small as it gets.

use super::ladder::{Demand, Ladder, Rung};
use super::precision::Precision;
use super::stencil::{Axis, Fit, MOST_POINTS, Stencil};
use crate::checkpoint::saved;

/// The cube root of the machine epsilon: the step for a well-scaled f, as a fraction of x.
const USUAL_STEP: f64 = 6e-6;
/// Where f is large, an unmeasured step grows up to these fractions of x: with two points, and more.
const LONGEST_GUESS: [f64; 2] = [1e-4, 1e-3];
/// A change in f of this many times its error is a response.
const RESPONSE: f64 = 200.0;
/// Two points are in doubt if their second difference is off by this fraction of their first.
const SURPRISE: f64 = 1e-2;
/// With no curvature to compare with, a second difference below this fraction of f is no surprise.
const USUAL_BEND: f64 = 1e-8;
/// An error below this fraction of the derivative is not worth a search.
const ACCURATE: f64 = 1e-4;
/// The roughness at a step varies by chance within these multiples of its level.
const SAME_LEVEL: std::ops::Range<f64> = 0.06..8.0;
/// Points at which f is not finite, before the derivative is given up.
const MOST_RETREATS: u32 = 24;

/// What a variable remembers from one gradient to the next.
#[derive(Clone, Copy, Default)]
pub(super) struct Memory {
    /// The step that a search chose; before any search, the usual step where x is small.
    pub step: f64,
    /// The roughness that the search found, and zero before one.
    pub level: f64,
    /// The second derivative: NaN at first, and zero if f shows nothing of it.
    pub curvature: f64,
    /// Whether the search found that no step does better.
    pub is_settled: bool,
}

impl Memory {
    pub fn new(start: f64) -> Self {
        let size = if (USUAL_STEP * start).is_normal() { start.abs().min(1.0) } else { 1.0 };
        Self { step: USUAL_STEP * size, level: 0.0, curvature: f64::NAN, is_settled: false }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Estimate {
    pub slope: f64,
    /// The likely error, and the one to vouch for: where no step resolves f, that leaves no digit.
    pub error: f64,
    pub bound: f64,
    /// The noise in f, if a search has met it.
    pub noise: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Partial {
    pub axis: Axis,
    pub memory: Memory,
    demand: Demand,
    stencil: Stencil,
    ladder: Ladder,
    retreats: u32,
}

impl Partial {
    /// The axis must have some width.
    pub fn begin(&mut self, axis: Axis, memory: Memory, demand: Demand) {
        (self.axis, self.memory, self.demand, self.retreats) = (axis, memory, demand, 0);
        self.ladder.clear();
        self.stencil = Stencil::new(&axis, if memory.level > 0.0 { memory.step } else { self.guess() });
    }

    /// The step for a variable on which f has given no trouble.
    fn guess(&self) -> f64 {
        let usual = self.memory.step.max(USUAL_STEP * self.axis.centre.abs());
        let resolving = 2.0 * f64::EPSILON * self.axis.f.abs() / self.demand.tolerance;
        resolving.max(usual).min(LONGEST_GUESS[usize::from(self.demand.is_fine)] / USUAL_STEP * usual)
    }

    /// Where f is wanted next.
    pub fn point(&self) -> f64 {
        self.stencil.point()
    }

    /// Takes f at that point. `None` asks for another.
    pub fn take(&mut self, f: f64, precision: &Precision) -> Option<Estimate> {
        if !self.axis.has_room() {
            let width = self.point() - self.axis.centre;
            let error = 4.0 * precision.rounding.max(precision.noise) / width.abs();
            return Some(Estimate { slope: (f - self.axis.f) / width, error, bound: error, noise: 0.0 });
        }
        if !f.is_finite() {
            return self.retreat(precision);
        }
        self.stencil.push(&self.axis, f);
        match self.stencil.taken {
            2 if self.ladder.is_empty() && !self.demand.is_fine => self.glance(self.stencil.fit(), precision),
            4 if self.ladder.is_empty() => self.confirm(self.stencil.fit(), precision),
            MOST_POINTS => {
                let fit = self.stencil.fit();
                let confirmed = self.ladder.is_empty().then(|| self.confirm(fit, precision)).flatten();
                confirmed.or_else(|| self.search(fit, precision))
            }
            _ => None,
        }
    }

    fn try_step(&mut self, step: f64) -> Option<Estimate> {
        self.stencil = Stencil::new(&self.axis, step);
        None
    }

    /// Treats the edge of f's domain as a bound.
    fn retreat(&mut self, precision: &Precision) -> Option<Estimate> {
        self.axis.avoid(self.point());
        self.retreats += 1;
        if self.retreats < MOST_RETREATS && self.axis.has_room() {
            return self.try_step(self.stencil.step());
        }
        let unknown = Estimate { slope: f64::NAN, error: f64::INFINITY, bound: f64::INFINITY, noise: 0.0 };
        Some(self.ladder.best(&self.axis, precision).map_or(unknown, |(best, noise)| self.adopt(best, noise)))
    }

    /// Believes two points if f responds to them, and bends as it did before.
    fn glance(&mut self, fit: Fit, precision: &Precision) -> Option<Estimate> {
        let level = self.memory.level.max(precision.rounding);
        let (is_first, responds) = (self.memory.curvature.is_nan(), fit.response > RESPONSE * level);
        if is_first && !responds && self.memory.step < USUAL_STEP {
            // As far as f can tell, the start is zero.
            self.memory.step = USUAL_STEP;
            return self.try_step(self.guess());
        }
        let harmless = (SURPRISE * fit.slope.abs()).max(self.demand.tolerance) * fit.step;
        let rung = Rung { fit, level, is_credible: true };
        let is_long_enough =
            responds || rung.error() <= self.demand.tolerance || (self.memory.level > 0.0 && !fit.is_flat);
        let bends_as_before = self.surprise(&rung) <= harmless;
        (bends_as_before && is_long_enough && self.retreats == 0).then(|| self.conclude(&rung, 0.0))
    }

    /// By how much the second difference is further from the last one than noise and a move explain.
    fn surprise(&self, rung: &Rung) -> f64 {
        let expected = self.memory.curvature * rung.fit.step * rung.fit.step;
        let excess = match expected.is_nan() {
            true => rung.fit.bend.abs() - USUAL_BEND * self.axis.f.abs(),
            false => (rung.fit.bend - expected).abs() - 0.25 * expected.abs(),
        };
        excess - 10.0 * rung.level
    }

    /// Keeps the step if its error is small, or is what the last search settled for.
    fn confirm(&mut self, fit: Fit, precision: &Precision) -> Option<Estimate> {
        let is_full = self.stencil.taken == MOST_POINTS;
        let change = fit.roughness.max(precision.rounding) / self.memory.level;
        let known = if is_full && change < SAME_LEVEL.start { 0.0 } else { self.memory.level };
        let rung = Rung::new(fit, known, &self.axis, precision);
        let is_accurate = rung.error() <= self.demand.tolerance.max(ACCURATE * rung.fit.slope.abs());
        let is_settled =
            is_full && self.memory.is_settled && SAME_LEVEL.contains(&change) && self.surprise(&rung) <= 0.0;
        (rung.is_credible && (is_settled || (is_accurate && precision.explains(&fit))))
            .then(|| self.conclude(&rung, if is_settled { rung.level } else { 0.0 }))
    }

    fn search(&mut self, fit: Fit, precision: &Precision) -> Option<Estimate> {
        self.ladder.insert(fit);
        let (best, noise) = self.ladder.best(&self.axis, precision)?;
        if let Some(step) = self.ladder.next_step(&best, self.demand, &self.axis, precision) {
            return self.try_step(step);
        }
        self.memory.is_settled =
            self.demand.is_fine && best.is_credible && best.error() > self.demand.tolerance;
        Some(self.adopt(best, noise))
    }

    fn adopt(&mut self, best: Rung, noise: f64) -> Estimate {
        let Rung { fit, level, .. } = best;
        // Two points truncate more, by the square of the step, so their balance lies at a shorter one.
        let truncation = (fit.near_slope - fit.slope).abs() * fit.step;
        let shortening = if self.demand.is_fine { 1.0 } else { libm::cbrt(level / truncation).min(1.0) };
        (self.memory.step, self.memory.level) = (shortening * fit.step, level.max(f64::MIN_POSITIVE));
        self.conclude(&best, noise)
    }

    fn conclude(&mut self, rung: &Rung, noise: f64) -> Estimate {
        let Fit { step, slope, bend, response, .. } = rung.fit;
        self.memory.curvature = if bend.abs() > 5.0 * rung.level {
            bend / step / step
        } else if response > RESPONSE * rung.level {
            // f looks linear, so the variable may move by its own size.
            slope.abs() / self.axis.centre.abs().max(step / USUAL_STEP)
        } else {
            0.0
        };
        let doubt = if rung.is_credible { 0.0 } else { response / step.min(1.0) };
        Estimate { slope, error: rung.error(), bound: rung.error().max(doubt), noise }
    }
}

saved!(Memory { step, level, curvature, is_settled });
saved!(Partial { axis, memory, demand, stencil, ladder, retreats });

impl Partial {
    /// Whether a loaded derivative can take a value.
    pub fn is_under_way(&self) -> bool {
        self.stencil.taken < MOST_POINTS && self.ladder.has_room()
    }
}
