//! Telling slow progress from none.

use crate::checkpoint::saved;

/// Iterations with no progress between checks of whether x still moves.
const CHECK_EVERY: u64 = 3;
/// Checks in a row that must find x at rest. One short step proves nothing.
const RESTS: u32 = 3;
/// Iterations with no progress that end a run even though x still moves, at the least.
const PATIENCE: u64 = 500;

#[derive(Clone, Copy)]
pub(super) struct Stall {
    f: f64,
    gradient_length: f64,
    /// The iteration of the last progress.
    last: u64,
    rests: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pace {
    Advancing,
    Pausing,
    /// Time to check whether the step is lost in the rounding of x.
    Suspect,
    Stalled,
}

impl Stall {
    pub const NEW: Self = Self { f: f64::INFINITY, gradient_length: f64::INFINITY, last: 0, rests: 0 };

    /// Progress is a fall in f beyond its noise, or else a new low of the gradient.
    pub fn observe(&mut self, iteration: u64, f: f64, noise: f64, gradient_length: f64) -> Pace {
        let fell = f < self.f - noise;
        if fell || gradient_length < 0.9 * self.gradient_length {
            *self = Self { f: if fell { f } else { self.f }, gradient_length, last: iteration, rests: 0 };
            return Pace::Advancing;
        }
        // Conjugate gradients can plateau for long, and the longer the harder the problem was.
        match iteration.saturating_sub(self.last) {
            idle if idle > PATIENCE.max(self.last) => Pace::Stalled,
            idle if idle.is_multiple_of(CHECK_EVERY) => Pace::Suspect,
            _ => Pace::Pausing,
        }
    }

    /// Takes the result of a check. True means that the run has stalled.
    pub fn confirm(&mut self, at_rest: bool) -> bool {
        self.rests = if at_rest { self.rests + 1 } else { 0 };
        self.rests >= RESTS
    }
}

saved!(Stall { f, gradient_length, last, rests });
