//! The search for the step at which noise and truncation together do the least harm.
//!
//! Roughness that stays as the step shortens is noise, and roughness that falls is truncation. So
//! each rung is charged with the most that it or any shorter one has shown, and no level of noise
//! has to be known beforehand.

use super::precision::Precision;
use super::stencil::{Axis, Fit};
use crate::saving::{apply, saved};

pub(crate) const MOST_RUNGS: usize = 24;
/// The ratio of steps while none is credible, and then near the best one.
const LEAP: f64 = 64.0;
pub(super) const STRIDE: f64 = 4.0;
/// A stencil resolves f if its roughness is below this fraction of its response.
const RESOLVED: f64 = 3e-3;
/// Two slopes agree if they lie within this many times their errors.
const LEEWAY: f64 = 5.0;
/// Steps stay within this factor of the first one, or of x's size. Beside a bound at zero they would shrink without end.
const RANGE: f64 = 1e15;

/// What is asked of a derivative.
#[apply(saved)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Demand {
    /// An error that is small enough.
    pub tolerance: f64,
    /// Whether the error must include truncation, which two points cannot show.
    pub is_fine: bool,
    /// Whether to take four points even so, for a look at the noise.
    pub is_audit: bool,
}

/// A fit, as it is judged.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rung {
    pub fit: Fit,
    /// The roughness that it is charged with.
    pub level: f64,
    /// Whether its error can be believed. A step that jumps over a feature shows a small one too.
    pub is_credible: bool,
}

impl Rung {
    /// `known` is roughness that was met elsewhere, and counts here too.
    pub fn new(mut fit: Fit, known: f64, axis: &Axis, precision: &Precision) -> Self {
        let mut level = known.max(precision.rounding);
        let is_credible = if fit.is_flat {
            (fit.slope, fit.near_slope, fit.roughness) = (0.0, 0.0, 0.0);
            level = level.max(precision.loudest).max(f64::MIN_POSITIVE);
            fit.step >= axis.flat_step()
        } else {
            level = level.max(fit.roughness).max(0.25 * f64::EPSILON * fit.response);
            level <= (RESOLVED * fit.response).max(4.0 * precision.rounding)
        };
        Self { fit, level, is_credible }
    }

    pub fn error(&self) -> f64 {
        self.level * self.fit.gain
    }

    fn is_steep(&self) -> bool {
        self.fit.is_monotone && self.fit.slope.abs() > 3.0 * self.error()
    }

    fn allowed_slopes(&self) -> (f64, f64) {
        let most = if self.is_steep() { 0.75 * self.fit.slope.abs() } else { f64::INFINITY };
        let leeway = most.min(LEEWAY * self.error());
        (self.fit.slope - leeway, self.fit.slope + leeway)
    }

    /// Lower is better: the credible by their error, then the others by how nearly they resolve f.
    fn rank(&self) -> (bool, f64) {
        let blur = if self.fit.is_flat { 1.0 + 1.0 / self.fit.step } else { self.level / self.fit.response };
        (!self.is_credible, if self.is_credible { self.error() } else { blur })
    }
}

/// The fits so far, shortest step first.
#[apply(saved)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Ladder {
    fits: [Fit; MOST_RUNGS],
    pub count: usize,
    first_step: f64,
}

impl Ladder {
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub fn clear(&mut self) {
        self.count = 0;
    }

    fn fits(&self) -> &[Fit] {
        &self.fits[..self.count]
    }

    pub fn insert(&mut self, fit: Fit) {
        if self.is_empty() {
            self.first_step = fit.step;
        }
        let place = self.fits().partition_point(|shorter| shorter.step < fit.step);
        self.fits.copy_within(place..self.count, place + 1);
        self.fits[place] = fit;
        self.count += 1;
    }

    /// The best rung, and the noise that shorter ones have shown.
    pub fn best(&self, axis: &Axis, precision: &Precision) -> Option<(Rung, f64)> {
        let (mut best, mut shown) = (None::<(Rung, f64)>, 0.0);
        // The slopes that every shorter credible rung allows.
        let (mut least, mut most) = (f64::NEG_INFINITY, f64::INFINITY);
        let noise =
            precision.measured.max(if self.has_reached_noise() { self.fits[0].roughness } else { 0.0 });
        for (k, &fit) in self.fits().iter().enumerate() {
            // A variable whose effect is below the noise is as good as unused.
            let fit = Fit { is_flat: fit.is_flat || fit.is_drowned(noise, axis), ..fit };
            let mut rung = Rung::new(fit, shown, axis, precision);
            // No step resolves a jump in the curvature, but the error falls with the step.
            let falls = |longer: &Fit| 3.0 * rung.error() < longer.roughness * longer.gain;
            rung.is_credible |= !fit.is_flat && self.fits().get(k + 1).is_some_and(falls);
            // Nor does any resolve a root at a bound, but each shows which way f goes.
            rung.is_credible |= rung.is_steep();
            // From far enough away a narrow feature vanishes, and leaves a smooth but different slope.
            let (low, high) = rung.allowed_slopes();
            rung.is_credible &= low <= most && least <= high;
            let shows_only_noise = !fit.is_flat && fit.roughness <= 2.0 * precision.noise;
            if rung.is_credible || (shows_only_noise && low <= most && least <= high) {
                (least, most) = (least.max(low), most.min(high));
            }
            if best.is_none_or(|(best, _)| rung.rank() < best.rank()) {
                // Where shorter steps left f unmoved, it is rounded, and the roughness shows how much.
                let is_rounded = self.fits[0].is_flat && !fit.is_flat;
                best = Some((rung, if is_rounded { rung.level } else { shown }));
            }
            shown = rung.fit.roughness.max(shown);
        }
        // What the shortest steps do not show is a feature of f, and no noise.
        let mut responding = self.fits().iter().filter(|fit| !fit.is_flat).take(2);
        let shortest = responding.find_map(|fit| fit.noise(axis, self.fits[0].is_flat)).unwrap_or(0.0);
        best.map(|(rung, noise)| (rung, noise.min((STRIDE * shortest).max(precision.rounding))))
    }

    /// Whether the two shortest steps, far apart, scatter alike.
    fn has_reached_noise(&self) -> bool {
        let Some(first) = self.fits().first().filter(|first| first.is_scattered) else { return false };
        let longer = self.fits().iter().find(|fit| fit.step > STRIDE * STRIDE * first.step);
        longer.is_some_and(|fit| fit.is_scattered && fit.roughness < 2.0 * STRIDE * first.roughness)
    }

    /// A step that may do better than `best`, unless that is known to be within the tolerance.
    pub fn next_step(&self, best: &Rung, demand: Demand, axis: &Axis, precision: &Precision) -> Option<f64> {
        let shortest = axis.shortest_step().max(self.first_step / RANGE);
        let longest = axis.longest_step().min(RANGE * axis.size());
        let untried = |step: f64| {
            let step = step.max(shortest).min(longest);
            let is_new = self.fits().iter().all(|fit| !(0.6..1.7).contains(&(step / fit.step)));
            (is_new && self.count < MOST_RUNGS).then_some(step)
        };
        let shorter =
            |fit: &Fit, ratio| untried(fit.step / ratio).filter(|_| !precision.explains_by_rounding(fit));
        let (first, last) = self.fits().first().zip(self.fits().last())?;
        if let Some(step) = shorter(first, LEAP)
            .filter(|_| !precision.explains(first, axis, demand.is_fine) && !self.has_reached_noise())
        {
            return Some(step);
        }
        // Truncation may scatter too, but it falls with the step.
        let is_new_noise = precision.takes_for_noise(first)
            && first.roughness > (2.0 * precision.noise).max(1e3 * f64::EPSILON * first.response);
        let is_unconfirmed = is_new_noise
            && self.fits().get(1).is_none_or(|longer| longer.roughness > STRIDE * first.roughness);
        if let Some(step) = shorter(first, STRIDE).filter(|_| is_unconfirmed) {
            return Some(step);
        }
        if !best.is_credible {
            let longer = untried(LEAP * last.step);
            return longer.filter(|step| *step <= axis.size()).or(shorter(first, LEAP)).or(longer);
        }
        // While the longest rung still shows little but noise, the best step lies far beyond it.
        let is_drowned =
            last.roughness <= LEAP * best.level && RESOLVED * last.response < last.roughness.max(best.level);
        let longer = if is_drowned { LEAP * last.step } else { STRIDE * best.fit.step };
        // A rung that is no rougher than shorter ones shows noise alone. With none shorter, another
        // variable's noise will do, unless the run's last word rests on it.
        let hearsay = if demand.is_fine { 0.0 } else { precision.noise };
        let noise = if best.fit.step == first.step { hearsay } else { STRIDE * first.roughness };
        let has_truncation = best.fit.roughness > noise;
        let is_local = |step: &f64| *step <= axis.size() || best.fit.response <= axis.f.abs();
        let step = shorter(&best.fit, STRIDE).filter(|_| has_truncation).or(untried(longer).filter(is_local));
        step.filter(|_| best.error() > demand.tolerance)
    }
}
