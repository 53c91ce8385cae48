//! Chooses the step along a direction: long enough to clear the noise, short enough for f to be quadratic.

use super::ladder::Source;
use crate::solver::termination::Ending;

/// A reading with a smaller relative error than this shows a curvature.
const SIGNAL: f64 = 0.05;
/// One with a smaller error than these ends the search.
const GRADIENT_TOLERANCE: f64 = 3e-6;
const VALUE_TOLERANCE: f64 = 1e-5;
/// A change in a gradient is well clear of rounding at this fraction of the terms that make it.
pub(super) const CLEAR: f64 = 1e7 * f64::EPSILON;
/// Two lengths within this factor are as good as each other.
const CLOSE: f64 = 2.5;
/// Even in single precision the lengths that show a curvature span more than this factor.
const JUMP: f64 = 100.0;
/// The fine steps of a last search, which span six powers of ten.
const TEETH: usize = 10;
/// The search goes no further below its first guess than this.
const DEPTH: f64 = 1e-24;

/// The curvature along a step s, which is `length` times the direction but for rounding.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub length: f64,
    /// s'Hs, and its error. NaN outside the domain.
    pub rise: f64,
    pub error: f64,
    /// g's.
    pub slope: f64,
    /// The size of the fourth-order term along s, or of one that matters as much as the third-order term.
    pub quartic: f64,
    /// The plain difference at each rung.
    pub raw: [f64; 3],
    /// The largest change in f.
    pub change: f64,
    /// Whether the rungs differ as higher terms make them, and not as noise does.
    pub is_bent: bool,
    /// Whether a bound has moved the differences off centre.
    pub is_shifted: bool,
    /// Whether f shows another curvature than the gradient does.
    pub f_disagrees: bool,
}

impl Reading {
    pub fn outside(length: f64) -> Self {
        let (unknown, raw) = (f64::NAN, [f64::NAN; 3]);
        let (rise, slope, quartic, error, change) = (unknown, unknown, unknown, f64::INFINITY, f64::INFINITY);
        Self {
            length,
            rise,
            error,
            slope,
            quartic,
            raw,
            change,
            is_bent: false,
            is_shifted: false,
            f_disagrees: false,
        }
    }

    pub fn curvature(&self) -> f64 {
        self.rise / self.length / self.length
    }

    pub fn curvature_error(&self) -> f64 {
        self.error / self.length / self.length
    }

    pub fn relative_error(&self) -> f64 {
        if self.rise.abs() > 0.0 { self.error / self.rise.abs() } else { f64::INFINITY }
    }

    pub fn has_signal(&self) -> bool {
        self.relative_error() < SIGNAL
    }

    fn agrees_with(&self, other: &Self) -> bool {
        (self.curvature() - other.curvature()).abs()
            <= 5.0 * (self.curvature_error() + other.curvature_error())
    }
}

/// Multiples of a direction.
#[derive(Clone, Copy)]
pub(super) struct Range {
    pub guess: f64,
    pub shortest: f64,
    pub longest: f64,
    /// The multiple that moves some variable by its own size, or by 1 if that is more.
    pub unit: f64,
    /// A smaller s'Hs than this would be lost in rounding.
    pub least_rise: f64,
}

pub(super) trait Probe {
    /// The rise and the change in f at the first rung alone; `None` outside the domain.
    fn glance(&mut self, length: f64) -> Result<Option<(f64, f64)>, Ending>;
    /// May save a rung if the relative error is within `tolerance`.
    fn read(&mut self, length: f64, tolerance: f64) -> Result<Reading, Ending>;
    /// The rounding error of f.
    fn grain(&self) -> f64;
}

/// What one direction teaches the next.
#[derive(Clone, Copy)]
pub(super) struct Experience {
    source: Source,
    /// The relative error that ends a search.
    tolerance: f64,
    /// The rise that it last took to clear the noise.
    rise: f64,
}

impl Experience {
    pub fn new(source: Source) -> Self {
        Self {
            source,
            tolerance: if source == Source::Gradients { GRADIENT_TOLERANCE } else { VALUE_TOLERANCE },
            rise: 0.0,
        }
    }
}

/// Returns the probe's last reading.
pub(super) fn choose(
    probe: &mut impl Probe,
    range: Range,
    f: f64,
    experience: &mut Experience,
) -> Result<Reading, Ending> {
    // Every loop below ends because its length is a normal number that moves by a factor.
    let longest = if range.longest.is_normal() { range.longest } else { f64::MAX };
    let shortest = range.shortest.max(DEPTH * range.guess).max(f64::MIN_POSITIVE).min(longest);
    let range = Range { guess: range.guess.min(longest).max(shortest), shortest, longest, ..range };
    // A likelihood says nothing of its centre from six standard errors away.
    let ceiling = (1e-3 * f.abs()).max(16.0);
    let mut search = Search {
        probe,
        range,
        ceiling,
        experience: *experience,
        short: 0.0,
        long: f64::INFINITY,
        distant: None,
    };
    let start = search.aim()?;
    let mut best = search.find_signal(start)?;
    if best.has_signal() {
        best = search.improve(best)?;
    }
    if !search.is_enough(&best) {
        best = search.confirm(best)?;
        if best.has_signal() {
            experience.tolerance = experience.tolerance.max((2.0 * best.relative_error()).min(1e-3));
        }
    }
    if best.has_signal() && best.length > start {
        experience.rise = best.rise.abs();
    }
    Ok(best)
}

struct Search<'p, P> {
    probe: &'p mut P,
    range: Range,
    /// Steps that change f by more than this are used only if no shorter one serves.
    ceiling: f64,
    experience: Experience,
    /// The best length lies between these.
    short: f64,
    long: f64,
    /// The best reading above the ceiling, among those that were not sought there.
    distant: Option<Reading>,
}

impl<P: Probe> Search<'_, P> {
    fn read(&mut self, length: f64) -> Result<Reading, Ending> {
        self.probe.read(length, self.experience.tolerance)
    }

    fn is_enough(&self, reading: &Reading) -> bool {
        reading.relative_error() <= self.experience.tolerance && reading.change <= self.ceiling
    }

    /// Lengthens the first guess, at two evaluations a time, while it is known to be too short.
    fn aim(&mut self) -> Result<f64, Ending> {
        let (mut length, Experience { source, tolerance, rise: learnt }) =
            (self.range.guess, self.experience);
        while let Some((rise, change)) = self.probe.glance(length)? {
            let clearing =
                |grain: f64| if source == Source::Values { 100.0 * grain / tolerance } else { 0.0 };
            let factor_to =
                |wanted: f64| if 10.0 * rise.abs() > wanted { 1.0 } else { (wanted / rise.abs()).sqrt() };
            let wanted = learnt.max(clearing(self.probe.grain())).max(self.range.least_rise);
            let known = factor_to(wanted.min(self.ceiling / JUMP)).min(10.0 * JUMP);
            // Near zero, a term like cosh(x) - 1 rounds to nothing and leaves the rest of f looking smooth.
            // So the step clears the rounding of 1, or is as long as it would be at x = 0.
            let hidden = factor_to(clearing(f64::EPSILON).max(CLEAR * CLEAR));
            let factor = known.max(hidden.min(source.relative_step() * self.range.unit / length));
            if factor < CLOSE || JUMP * change > self.ceiling || length >= self.range.longest {
                break;
            }
            length = (length * factor).min(self.range.longest);
        }
        Ok(length)
    }

    /// Returns a reading with a signal if there is one, or else one that shows why there is none.
    fn find_signal(&mut self, start: f64) -> Result<Reading, Ending> {
        let (mut length, mut blank) = (start, None);
        loop {
            let reading = self.read(length)?;
            if reading.change > self.ceiling {
                let is_best = self.distant.is_none_or(|it| reading.relative_error() < it.relative_error());
                if blank.is_none() && reading.has_signal() && is_best {
                    self.distant = Some(reading);
                }
                self.long = length;
                length *= (self.ceiling / reading.change / JUMP).sqrt().max(1.0 / JUMP / JUMP);
            } else if reading.has_signal() {
                return Ok(reading);
            } else {
                (self.short, blank) = (length, Some(reading));
                length *= JUMP;
            }
            if self.short > 0.0 && self.long.is_finite() {
                length = self.short * (self.long / self.short).sqrt();
            }
            length = length.min(self.range.longest).max(self.range.shortest);
            if !(length > 1.5 * self.short && 1.5 * length < self.long) {
                // If even the shortest step passes the ceiling, that is noise.
                let loud = Reading { error: reading.error.max(reading.change), ..reading };
                return blank.map_or(Ok(loud), |longest| self.comb(longest));
            }
        }
    }

    /// Goes down from the longest blank, finely at first. Noise can leave a window that the jumps have
    /// missed, and where f is in small units a blank may have been far too long.
    fn comb(&mut self, longest: Reading) -> Result<Reading, Ending> {
        let (mut last, mut witness) = (longest, longest);
        for tooth in 0.. {
            let length = last.length / if tooth < TEETH { 1.5 * CLOSE } else { JUMP };
            if length < self.range.shortest || (last.change == 0.0 && last.rise == 0.0) {
                break;
            }
            let reading = self.read(length)?;
            if reading.has_signal() {
                (self.short, self.long) = (0.0, last.length);
                return Ok(reading);
            }
            // Two smooth readings in a row show that f is flat, and not noisy.
            if reading.is_bent && last.is_bent {
                witness = reading;
            }
            last = reading;
        }
        Ok(witness)
    }

    /// Narrows the bracket around the least error.
    fn improve(&mut self, mut best: Reading) -> Result<Reading, Ending> {
        while !self.is_enough(&best) {
            let Some(length) = self.next_length(&best) else { break };
            let reading = self.read(length)?;
            let is_closer = reading.curvature_error() < best.curvature_error() && reading.agrees_with(&best);
            let is_better = reading.change <= self.ceiling
                && (is_closer || reading.relative_error() < best.relative_error());
            let worse = if is_better { std::mem::replace(&mut best, reading).length } else { length };
            if worse < best.length { self.short = worse } else { self.long = worse }
        }
        Ok(best)
    }

    fn next_length(&self, best: &Reading) -> Option<f64> {
        // Noise falls as the length or its square, and the error of the extrapolation grows as its fourth power.
        let excess = 10.0 * best.relative_error() / self.experience.tolerance;
        let gain = if self.experience.source == Source::Values { excess.sqrt() } else { excess };
        let below_ceiling = best.length * (0.9 * self.ceiling / best.change).sqrt();
        let long = self.long.min(self.range.longest).min(below_ceiling * CLOSE) / best.length;
        let short = best.length / self.short.max(self.range.shortest);
        let toward = |room: f64, factor: f64| {
            let factor = factor.clamp(CLOSE, JUMP);
            (room > 1.2 * CLOSE).then(|| if 1.5 * factor < room { factor } else { room.sqrt() })
        };
        let up = toward(long, gain).map(|factor| (best.length * factor).min(below_ceiling));
        let down = toward(short, excess.sqrt().sqrt()).map(|factor| best.length / factor);
        if best.is_bent { down.or(up) } else { up.or(down) }
    }

    /// The best of several readings flatters itself, so a fresh one is taken beside it.
    fn confirm(&mut self, mut best: Reading) -> Result<Reading, Ending> {
        if let Some(distant) = self.distant.filter(|it| it.relative_error() < best.relative_error())
            && (!best.has_signal() || best.agrees_with(&distant))
        {
            best = distant;
        }
        let mut fresh = self.probe.read(0.93 * best.length, 0.0)?;
        let spread = (fresh.curvature() - best.curvature()).abs() * fresh.length * fresh.length;
        fresh.error = (0.5 * (fresh.error + best.error)).max(spread);
        Ok(fresh)
    }
}
