//! One partial derivative with its error, one evaluation at a time.
//!
//! It takes one point where that will do, and otherwise two; four if those are in doubt, or if the
//! error must be known; and then six at each step of a [`Ladder`], until the error is small enough
//! or as small as it gets.

use super::forward::Forward;
use super::kink::Kink;
use super::ladder::{Demand, Ladder, MOST_RUNGS, Rung, STRIDE};
use super::precision::Precision;
use super::stencil::{Axis, FLAT_STEP, Fit, MOST_POINTS, Stencil, USUAL_STEP};
use crate::noise::SINGLE;
use crate::saving::{apply, saved};

/// Where f is large, as under a big offset, the unmeasured step of two points grows up to this fraction of x.
const LONGEST_GUESS: f64 = 1e-4;
/// A change in f of this many times its error is a response.
const RESPONSE: f64 = 200.0;
/// Two points are in doubt if their second difference is off by this fraction of their first.
const SURPRISE: f64 = 1e-2;
/// The curvature may change by this part of itself: since it was last measured, which forward
/// differences do not do; and before a step that was settled for is in doubt.
const DRIFT: [f64; 2] = [2.0, 0.25];
/// An error below this fraction of the derivative is not worth a search, as for a variable that presses on a bound.
const ACCURATE: f64 = 1e-4;
/// The roughness at a step varies by chance within these multiples of its level.
const SAME_LEVEL: std::ops::Range<f64> = 0.06..8.0;
/// Points at which f is not finite, before the derivative is given up.
const MOST_RETREATS: u32 = 24;

/// What a variable remembers from one gradient to the next.
#[apply(saved)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Memory {
    /// The step that a search chose; before any search, the usual step where x is small.
    pub step: f64,
    /// The roughness that the search found, and zero before one.
    pub level: f64,
    /// The second derivative: NaN at first, zero if f shows nothing of it, and infinite on a kink.
    pub curvature: f64,
    /// Whether the search found that no step does better.
    pub is_settled: bool,
}

impl Memory {
    pub fn new(start: f64) -> Self {
        let size = if (USUAL_STEP * start).is_normal() { start.abs().min(1.0) } else { 1.0 };
        Self { step: USUAL_STEP * size, level: 0.0, curvature: f64::NAN, is_settled: false }
    }

    /// Forgets a long step from where f was far larger. The rounding of its values would hide what is near.
    pub fn forget_long_step(&mut self, axis: &Axis, unit: f64, precision: &Precision) {
        let (size, rise) = (axis.centre.abs().max(unit), self.curvature.abs() * self.step * self.step);
        let is_own_rounding = self.level > precision.noise || self.level < SINGLE * rise;
        let hides = FLAT_STEP * self.step > size || (is_own_rounding && rise > axis.f.abs());
        if hides && self.level > 0.0 && self.curvature != 0.0 && self.step > FLAT_STEP * size {
            *self = Self { step: USUAL_STEP * size, level: f64::MIN_POSITIVE, is_settled: false, ..*self };
        }
    }

    /// Follows f down by the factor `fading`, but not below the `noise` that is known to be left.
    pub fn fade(&mut self, fading: f64, noise: f64) {
        if self.level > 0.0 {
            let level = (fading * self.level).max(noise.min(self.level)).max(f64::MIN_POSITIVE);
            (self.step, self.level) = (self.step * libm::cbrt(level / self.level), level);
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Estimate {
    pub slope: f64,
    /// The likely error, and the one to vouch for: where no step resolves f, that leaves no digit.
    pub error: f64,
    pub bound: f64,
    /// The size of the second derivative, or zero if f shows nothing of it.
    pub curvature: f64,
    /// The noise in f, if a search has met it.
    pub noise: f64,
    /// The most noise that the points leave room for, if they are enough to tell.
    pub roughness: Option<f64>,
    /// Whether f is least along this variable here, but has no derivative.
    pub is_on_kink: bool,
}

impl Estimate {
    fn plain(slope: f64, error: f64) -> Self {
        Self { slope, error, bound: error, curvature: 0.0, noise: 0.0, roughness: None, is_on_kink: false }
    }
}

#[apply(saved)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Partial {
    pub axis: Axis,
    pub memory: Memory,
    demand: Demand,
    stencil: Stencil,
    ladder: Ladder,
    retreats: u32,
    /// The step and the error of a forward difference that is under way.
    forward: Option<(f64, f64)>,
    /// The point at the tip of a kink, while it is being evaluated.
    tip: Option<f64>,
}

impl Partial {
    /// The axis must have some width.
    pub fn begin(&mut self, axis: Axis, memory: Memory, demand: Demand, precision: &Precision) {
        (self.axis, self.memory, self.demand, self.retreats, self.forward) = (axis, memory, demand, 0, None);
        self.tip = None;
        self.ladder.clear();
        self.stencil = Stencil::new(&axis, self.step(precision));
    }

    /// Follows [`begin`](Self::begin), and makes it a forward difference if one will do.
    pub fn offer(&mut self, forward: &mut Forward, precision: &Precision) {
        self.forward =
            forward.choose(&self.memory, self.stencil.step(), precision.typical(), self.demand.tolerance);
        if let Some((step, _)) = self.forward {
            self.stencil = Stencil::new(&self.axis, step);
        }
    }

    fn step(&self, precision: &Precision) -> f64 {
        if self.memory.level > 0.0 { self.memory.step } else { self.guess(precision) }
    }

    /// The step for a variable that has needed no search.
    fn guess(&self, precision: &Precision) -> f64 {
        if self.demand.is_fine && self.memory.curvature == 0.0 {
            return FLAT_STEP * self.axis.size();
        }
        let size = (self.memory.step / USUAL_STEP).max(self.axis.centre.abs());
        if self.memory.curvature.is_infinite() {
            return USUAL_STEP * size;
        }
        let height = self.axis.f.abs().max(self.memory.curvature.abs() * size * size);
        let resolving =
            2.0 * precision.measured.max(f64::EPSILON * self.axis.f.abs()) / self.demand.tolerance;
        // The usual step balances rounding with truncation, and this does the same for the noise.
        let relative = if precision.measured > 0.0 { precision.measured / height } else { 0.0 };
        let balanced = libm::cbrt(relative).clamp(USUAL_STEP, 1e-2);
        let longest = if self.demand.is_fine { FLAT_STEP.max(STRIDE * balanced) } else { LONGEST_GUESS };
        resolving.min(longest * size).max(balanced * size)
    }

    /// Whether a loaded state has room for the answer that it awaits.
    pub fn is_sound(&self) -> bool {
        let taken = self.stencil.taken;
        self.ladder.count < MOST_RUNGS
            && if self.tip.is_some() { taken == MOST_POINTS } else { taken < MOST_POINTS }
    }

    /// Where f is wanted next.
    pub fn point(&self) -> f64 {
        self.tip.unwrap_or_else(|| self.stencil.point())
    }

    /// Takes f at that point. `None` asks for another.
    pub fn take(&mut self, f: f64, precision: &Precision) -> Option<Estimate> {
        if !self.axis.has_room() {
            let width = self.point() - self.axis.centre;
            let error = 4.0 * precision.rounding.max(precision.noise) / width.abs();
            return Some(Estimate::plain((f - self.axis.f) / width, error));
        }
        if let Some((_, error)) = self.forward.take() {
            let width = self.point() - self.axis.centre;
            let slope = (f - self.axis.f) / width - 0.5 * width * self.memory.curvature;
            return if f.is_finite() {
                Some(Estimate { curvature: self.memory.curvature.abs(), ..Estimate::plain(slope, error) })
            } else {
                self.try_step(self.step(precision))
            };
        }
        if self.tip.take().is_some() {
            return self.confirm_kink(f, precision).or_else(|| self.search(self.stencil.fit(), precision));
        }
        if !f.is_finite() {
            return self.retreat(precision);
        }
        self.stencil.push(&self.axis, f);
        let is_glancing = self.ladder.is_empty() && !self.demand.is_fine;
        match self.stencil.taken {
            2 if self.is_still_drowned(precision) => {
                Some(Estimate::plain(0.0, precision.measured * self.stencil.fit().gain))
            }
            1 if is_glancing && f == self.axis.f => self.ignore(precision),
            2 if is_glancing => self.glance(self.stencil.fit(), precision).filter(|_| !self.demand.is_audit),
            4 if self.ladder.is_empty() => self.confirm(self.stencil.fit(), precision),
            MOST_POINTS => {
                let fit = self.stencil.fit();
                let confirmed = self.ladder.is_empty().then(|| self.confirm(fit, precision)).flatten();
                confirmed.or_else(|| match Kink::of(&self.stencil, precision.noise) {
                    Some(kink) => self.meet_kink(kink),
                    None => self.search(fit, precision),
                })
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
        let unknown = Estimate::plain(f64::NAN, f64::INFINITY);
        Some(self.ladder.best(&self.axis, precision).map_or(unknown, |(best, noise)| self.adopt(best, noise)))
    }

    /// Believes one point that leaves f unchanged, if f has never responded to the variable and a
    /// slope that matters would have shown.
    fn ignore(&mut self, precision: &Precision) -> Option<Estimate> {
        let error = 2.0 * precision.rounding.max(precision.loudest) / self.stencil.step();
        let is_idle = !self.memory.curvature.is_normal() && error <= self.demand.tolerance && error > 0.0;
        is_idle.then(|| {
            (self.memory.step, self.memory.curvature) = (self.memory.step.max(USUAL_STEP), 0.0);
            Estimate::plain(0.0, error)
        })
    }

    /// Whether a search has found that only noise responds to the variable, and these points agree.
    fn is_still_drowned(&self, precision: &Precision) -> bool {
        let Memory { level, curvature, .. } = self.memory;
        curvature == 0.0
            && self.ladder.is_empty()
            && level > 0.0
            && self.stencil.fit().is_drowned(precision.measured, &self.axis)
    }

    /// Takes the slope on one side. If f rises on both, its value at the tip must first show that this
    /// is no smooth minimum that is narrower than the step.
    fn meet_kink(&mut self, kink: Kink) -> Option<Estimate> {
        let step = self.stencil.step();
        if kink.is_minimum() {
            self.tip = Some(self.axis.centre + kink.offset * step);
            return None;
        }
        self.memory.curvature = f64::INFINITY;
        Some(Estimate::plain(kink.slope() / step, ACCURATE * kink.slope().abs() / step))
    }

    /// At a minimum on a kink the least subgradient is zero.
    fn confirm_kink(&mut self, f: f64, precision: &Precision) -> Option<Estimate> {
        let kink = Kink::of(&self.stencil, precision.noise)?;
        // Any more noise than rounding could hide a smooth tip.
        let size = f.abs() + kink.jump() * (1.0 + self.axis.centre.abs() / self.stencil.step());
        ((f - self.axis.f - kink.rise).abs() <= RESPONSE * f64::EPSILON * size).then(|| {
            self.memory.curvature = f64::INFINITY;
            Estimate { is_on_kink: true, ..Estimate::plain(0.0, 0.0) }
        })
    }

    /// Believes two points if f responds to them, and bends as it did before.
    fn glance(&mut self, fit: Fit, precision: &Precision) -> Option<Estimate> {
        let level = self.memory.level.max(precision.typical());
        let responds = fit.response > RESPONSE * level;
        if self.memory.curvature.is_nan() && !responds && self.memory.step < USUAL_STEP {
            // As far as f can tell, the start is zero.
            self.memory.step = USUAL_STEP;
            return self.try_step(self.guess(precision));
        }
        let harmless = (SURPRISE * fit.slope.abs()).max(self.demand.tolerance) * fit.step;
        let rung = Rung { fit, level, is_credible: true };
        let is_long_enough =
            responds || rung.error() <= self.demand.tolerance || (self.memory.level > 0.0 && !fit.is_flat);
        let bends_as_before = self.surprise(&rung, DRIFT[0]) <= harmless;
        (bends_as_before && is_long_enough && self.retreats == 0).then(|| self.conclude(&rung, 0.0))
    }

    /// By how much the second difference is further from the last one than noise and a move explain.
    fn surprise(&self, rung: &Rung, drift: f64) -> f64 {
        let known = if self.memory.curvature.is_nan() { 0.0 } else { self.memory.curvature };
        let expected = known * rung.fit.step * rung.fit.step;
        (rung.fit.bend - expected).abs() - drift * expected.abs() - 10.0 * rung.level
    }

    /// Keeps the step if its error is small, or is what the last search settled for.
    fn confirm(&mut self, fit: Fit, precision: &Precision) -> Option<Estimate> {
        let is_full = self.stencil.taken == MOST_POINTS;
        let change = fit.roughness.max(precision.rounding) / self.memory.level;
        let known = if is_full && change < SAME_LEVEL.start { 0.0 } else { self.memory.level };
        let rung = Rung::new(fit, known, &self.axis, precision);
        let is_accurate = rung.error() <= self.demand.tolerance.max(ACCURATE * rung.fit.slope.abs());
        let is_settled = is_full
            && self.memory.is_settled
            && SAME_LEVEL.contains(&change)
            && self.surprise(&rung, DRIFT[1]) <= 0.0;
        (rung.is_credible
            && (is_settled || (is_accurate && precision.explains(&fit, &self.axis, self.demand.is_fine))))
        .then(|| {
            self.conclude(
                &rung,
                fit.noise(&self.axis, false)
                    .filter(|_| is_settled || precision.takes_for_noise(&fit))
                    .unwrap_or(0.0),
            )
        })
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
        let shows_bend = bend.abs() > 5.0 * rung.level;
        // A step that was found in a tight place would otherwise stay short for good.
        if self.memory.level > 0.0 && !shows_bend && step < USUAL_STEP * self.axis.centre.abs() {
            self.memory.step *= STRIDE;
        }
        self.memory.curvature = if shows_bend {
            bend / step / step
        } else if response > RESPONSE * rung.level {
            // f looks linear, so the variable may move by its own size.
            slope.abs() / self.axis.centre.abs().max(step / USUAL_STEP)
        } else {
            0.0
        };
        let doubt = if rung.is_credible { 0.0 } else { response / step.min(1.0) };
        let roughness = (self.stencil.taken > 2 && !rung.fit.is_flat).then_some(rung.level);
        let curvature = if shows_bend { self.memory.curvature.abs() } else { 0.0 };
        Estimate {
            slope,
            error: rung.error(),
            bound: rung.error().max(doubt),
            curvature,
            noise,
            roughness,
            is_on_kink: false,
        }
    }
}
