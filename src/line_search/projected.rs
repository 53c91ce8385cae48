//! Trials that lie beyond a breakpoint, where bounds have bent the line.
//!
//! No search's model of f holds across a bend. Such a trial is taken if it meets the weak Wolfe
//! conditions with the fall that its chord promised, as in Ferry, Gill, Wong and Zhang's
//! quasi-Wolfe search. Before the first breakpoint, the chosen search runs as it is.

use super::sample::{Next, Sample, Terms, parabola_step};
use crate::saving::{apply, saved};

/// The limit on the first extrapolation. It is squared each time it is reached.
const FIRST_GROWTH: f64 = 10.0;
/// A chord that ends this many times steeper than it began has met a wall, such as a barrier beside a bound.
const WALL: f64 = 1e3;
/// Along a straight tail of f, more would overshoot by powers of ten.
const MAX_EXTRAPOLATIONS: u32 = 6;

/// The slopes along the straight line from the origin to a trial, at its two ends.
#[derive(Clone, Copy)]
pub(crate) struct Chord {
    pub start: f64,
    /// NaN where only f was evaluated.
    pub end: f64,
}

pub(crate) enum Bent {
    Next(Next),
    /// The trial is too long, and this step looks better.
    Retreat(f64),
    /// Variables have run into a wall of f at their bounds. Along the path they would stay there
    /// until the last had left, so the search must go on along the chord.
    Straighten,
}

#[apply(saved)]
#[derive(Clone, Copy)]
pub(crate) struct Projected {
    /// The lowest trial that has lowered f enough.
    low: Option<Sample>,
    retreats: u32,
    extrapolations: u32,
    growth: f64,
}

impl Projected {
    pub const NEW: Self = Self { low: None, retreats: 0, extrapolations: 0, growth: FIRST_GROWTH };

    /// Notes a trial that the chosen search deals with.
    pub fn straight(&mut self, terms: &Terms, at: Sample) {
        self.retreats += u32::from(!at.f.is_finite());
        if at.slope < 0.0 && terms.falls(at, terms.c1) && self.low.is_none_or(|low| at.f <= low.f) {
            self.low = Some(at);
        }
    }

    /// Whether a straight trial that lands on a bound has met a wall of f there: it is far steeper
    /// than the origin, or steeper although f has fallen, which no parabola is.
    pub fn lands_on_wall(terms: &Terms, at: Sample) -> bool {
        at.slope > -terms.origin.slope * if at.f < terms.origin.f { 1.0 } else { WALL }
    }

    /// `at` has the slope along the path.
    pub fn bent(&mut self, terms: &Terms, at: Sample, chord: Chord) -> Bent {
        let along_chord = Terms { origin: Sample { slope: chord.start.min(0.0), ..terms.origin }, ..*terms };
        let end = Sample { slope: chord.end, ..at };
        let is_lowest = self.low.is_none_or(|low| at.f <= low.f + terms.noise);
        let is_at_wall = !at.f.is_finite() || chord.end > WALL * chord.start.abs();
        if is_at_wall && chord.start < 0.0 && self.low.is_none() {
            return Bent::Straighten;
        }
        if is_at_wall || !(along_chord.falls(end, terms.c1) && is_lowest) {
            return Bent::Retreat(self.retreat(&along_chord, at, terms.origin.slope));
        }
        if at.slope.is_nan() {
            return Bent::Next(Next::Evaluate(at.step));
        }
        self.low = Some(at);
        // A chord that does not curve up would leave the next direction with no scale.
        let curves_up = chord.end > chord.start;
        let is_steep = if curves_up { !terms.flattens(at) } else { at.slope < 0.0 };
        if !is_steep
            || self.retreats > 0
            || self.extrapolations == MAX_EXTRAPOLATIONS
            || at.step >= terms.longest_step
        {
            return Bent::Next(Next::Accept);
        }
        let secant = if curves_up { chord.start / (chord.start - chord.end) } else { f64::INFINITY };
        let factor = secant.max(2.0).min(self.growth);
        if factor == self.growth {
            self.growth = (self.growth * self.growth).min(1e4);
        }
        self.extrapolations += 1;
        Bent::Next(Next::Evaluate((factor * at.step).min(terms.longest_step)))
    }

    fn retreat(&mut self, along_chord: &Terms, at: Sample, first_slope: f64) -> f64 {
        self.retreats += 1;
        let origin = along_chord.origin;
        match self.low.filter(|low| low.step < at.step) {
            Some(low) if self.retreats > 2 => low.step,
            Some(low) => parabola_step(low, at)
                .max(low.step + 0.1 * (at.step - low.step))
                .min(0.5 * (low.step + at.step)),
            None => {
                let least = 0.1 / f64::from(self.retreats * self.retreats);
                let step = parabola_step(origin, at).max(least * at.step).min(0.5 * at.step);
                // Where all variables have stopped, the chord's slope tells how long ago.
                let moving = origin.slope / first_slope;
                if at.slope == 0.0 && 0.0 < moving && moving < 1.0 { step * moving } else { step }
            }
        }
    }
}
