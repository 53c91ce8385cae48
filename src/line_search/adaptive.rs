//! The default search. It asks for the strong Wolfe conditions, and adapts to what it meets:
//! it interpolates where f is quadratic, and follows the slopes where f is only noise.

use super::dispute::Dispute;
use super::probing::Probing;
use super::sample::{Next, Sample, Terms, cubic_minimiser, misfit, parabola_step, secant_step};
use crate::saving::{apply, saved};

/// A change in f has to exceed the noise by this factor before it shapes a trial.
const SIGNAL: f64 = 100.0;
/// After this many trials, any that lowers f enough will do: among many humps a level one is far to seek.
const PATIENCE: u32 = 6;
/// f counts as quadratic if it fits to this fraction of the drop to the minimiser.
const QUADRATIC_FIT: f64 = 1e-3;
/// A fit to this fraction of the curvature's term is trusted at any distance, as stiff springs need.
const CLOSE_FIT: f64 = 1e-6;
/// The multiples of the trial step within which a minimiser is interpolated. Further off, a slight quartic term misleads.
const REACH: std::ops::Range<f64> = 0.01..10.0;
/// The limit on the first extrapolation. It doubles each time it is reached.
const FIRST_GROWTH: f64 = 10.0;

#[apply(saved)]
pub(super) struct Adaptive {
    /// The lowest sample that is going down.
    low: Sample,
    /// A sample beyond the minimum.
    high: Option<Sample>,
    dispute: Option<Dispute>,
    probing: Probing,
    trials: u32,
    growth: f64,
    widths: [f64; 2],
}

impl Adaptive {
    pub fn new(origin: Sample) -> Self {
        Self {
            low: origin,
            high: None,
            dispute: None,
            probing: Probing::default(),
            trials: 0,
            growth: FIRST_GROWTH,
            widths: [f64::INFINITY; 2],
        }
    }

    /// Whether f can change enough over `step` for a probe to tell something.
    pub fn is_worth_probing(terms: &Terms, step: f64) -> bool {
        -step * terms.origin.slope > SIGNAL * terms.noise
    }

    pub fn probed(&mut self, terms: &Terms, at: Sample) -> Next {
        let next = self.probing.update(terms, at);
        self.high = self.probing.long;
        next
    }

    pub fn update(&mut self, terms: &mut Terms, at: Sample) -> Next {
        self.trials += 1;
        if let Some(step) = self.learn_noise(terms, at) {
            return Next::Evaluate(step);
        }
        let origin = terms.origin;
        let lowest = self.is_lowest(terms, at);
        let previous = self.low;
        if lowest && at.slope < 0.0 {
            self.low = at;
        } else {
            self.high = Some(at);
        }
        if let Some(step) = self.exact_step(terms, at) {
            return Next::Interpolate(step);
        }
        let will_do = self.trials > PATIENCE
            && at.f < origin.f - terms.noise
            && self.high.is_some()
            && terms.flattens(at);
        if lowest && (terms.is_level(at) || will_do) {
            return Next::Accept;
        }
        self.high = self.high.filter(|high| high.step > self.low.step);
        if let Some(step) = self.leap(terms, at) {
            return Next::Evaluate(step);
        }
        let fell_short = self.low.step > previous.step && at.slope < 0.9 * previous.slope;
        Next::Evaluate(match self.high {
            Some(high) => self.narrow(terms, high, fell_short),
            None => self.extrapolate(terms, previous),
        })
    }

    /// Raises the noise level when f contradicts the slopes in a way that no smooth function does.
    /// If that has misled the search, it begins again, at the step that is returned.
    fn learn_noise(&mut self, terms: &mut Terms, at: Sample) -> Option<f64> {
        let is_disputed = !self.is_lowest(terms, at) && terms.slope_shows_decrease(at);
        let latest = Dispute::new(self.low, at);
        let Some(earlier) = self.dispute else {
            self.dispute = is_disputed.then_some(latest);
            return None;
        };
        if is_disputed && earlier.is_superseded_by(&latest) {
            self.dispute = Some(latest);
        }
        terms.noise = terms.noise.max(earlier.as_noise(&latest, terms)?);
        *self = Self { trials: self.trials, ..Self::new(terms.origin) };
        let secant = secant_step(terms.origin, earlier.at);
        Some(if REACH.contains(&(secant / earlier.at.step)) { secant } else { earlier.at.step })
    }

    /// Whether `at` lowers f enough, by its value or else by its slope, and is the lowest so far.
    fn is_lowest(&self, terms: &Terms, at: Sample) -> bool {
        terms.falls(at, terms.c1) && at.f <= self.low.f + terms.noise
    }

    /// The minimiser, if the first trial shows f to be quadratic along the line.
    fn exact_step(&self, terms: &Terms, at: Sample) -> Option<f64> {
        let origin = terms.origin;
        let step = secant_step(origin, at);
        let (drop, ratio) = (-0.5 * step * origin.slope, step / at.step);
        let tolerance = QUADRATIC_FIT * drop + 2.0 * terms.noise;
        let fits = misfit(origin, at).abs() * (ratio * ratio).max(1.0) <= tolerance;
        (terms.may_interpolate && self.trials == 1 && REACH.contains(&ratio) && fits).then_some(step)
    }

    /// The minimiser, however far off, if f is a parabola up to `at` beyond any doubt.
    fn leap(&self, terms: &Terms, at: Sample) -> Option<f64> {
        let (origin, step) = (terms.origin, secant_step(terms.origin, at));
        let fits = misfit(origin, at).abs() < CLOSE_FIT * at.step * (at.slope - origin.slope);
        let is_in_bracket = step > self.low.step && self.high.is_none_or(|high| step < high.step);
        (terms.may_leap && self.trials <= PATIENCE && fits && is_in_bracket).then_some(step)
    }

    fn extrapolate(&mut self, terms: &Terms, previous: Sample) -> f64 {
        let at = self.low;
        let ahead = |step: &f64| *step > at.step;
        let secant = Some(secant_step(previous, at)).filter(ahead);
        let informative = (at.f - previous.f).abs() > SIGNAL * terms.noise;
        let cubic = cubic_minimiser(previous, at).filter(|step| informative && ahead(step));
        let quadratic =
            misfit(previous, at).abs() <= 1e-2 * (at.step - previous.step) * (at.slope - previous.slope);
        let limit = at.step * self.growth * if quadratic && informative { 100.0 } else { 1.0 };
        let step = cubic.or(secant).unwrap_or(limit).max(1.1 * at.step).min(limit);
        if step == limit {
            self.growth *= 2.0;
        }
        step
    }

    fn narrow(&mut self, terms: &Terms, high: Sample, fell_short: bool) -> f64 {
        let low = self.low;
        let width = high.step - low.step;
        let slow = width > 0.5 * self.widths[0];
        self.widths = [self.widths[1], width];
        let middle = if low.step > 0.0 && high.step > 4.0 * low.step {
            low.step.sqrt() * high.step.sqrt()
        } else {
            low.step + 0.5 * width
        };
        let step = if high.slope.is_nan() {
            parabola_step(low, high).max(low.step + 0.1 * width)
        } else if misfit(low, high).abs() <= 2.0 * terms.noise && high.slope > 0.0 {
            secant_step(low, high)
        } else {
            wall_step(low, high).or(cubic_minimiser(low, high)).unwrap_or(middle)
        };
        // A model that has just fallen far short is facing a cliff, and would creep towards it.
        let step = if fell_short { step.max(middle) } else { step };
        if slow || !(low.step < step && step < high.step) { middle } else { step }
    }
}

/// The minimiser of a line plus a power, where f rises faster than a parabola.
fn wall_step(low: Sample, high: Sample) -> Option<f64> {
    let width = high.step - low.step;
    let power = width * (high.slope - low.slope) / (high.f - low.f - width * low.slope);
    // The portable pow keeps the iterates the same on every system.
    let fraction = || libm::pow(low.slope / (low.slope - high.slope), 1.0 / (power - 1.0));
    (power > 2.0 && high.slope > 0.0).then(|| low.step + width * fraction())
}
