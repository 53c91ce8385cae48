//! Telling slow progress from none.

use crate::saving::{apply, saved};

/// Iterations with no progress between checks of whether x still moves.
const CHECK_EVERY: u64 = 3;
/// Checks in a row that must find x at rest, or the gradient drowned. One proves nothing.
const WITNESSES: u32 = 3;
/// Iterations with no progress that end a run even though x still moves, at the least.
const PATIENCE: u64 = 500;
/// A gradient with this much noise, as a fraction of it, is drowned. Its run waits for a lucky
/// step no longer than this fraction of its iterations.
const DROWNED: f64 = 0.05;

#[apply(saved)]
#[derive(Clone, Copy)]
pub(super) struct Stall {
    f: f64,
    gradient_length: f64,
    /// The iteration of the last progress, and the iterations since.
    last: u64,
    idle: u64,
    rests: u32,
    /// The measures in a row that have found the gradient drowned.
    drownings: u32,
    /// All idle iterations, and how many there must be before the gradient is measured again.
    all_idle: u64,
    next_measure: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pace {
    Advancing,
    Pausing,
    /// Time to check whether the step is lost in the rounding of x.
    Suspect,
    Stalled,
    /// Both f and the gradient are at the floor of their noise.
    Drowned,
}

impl Stall {
    pub const NEW: Self = Self {
        f: f64::INFINITY,
        gradient_length: f64::INFINITY,
        last: 0,
        idle: 0,
        rests: 0,
        drownings: 0,
        all_idle: 0,
        next_measure: 0,
    };

    /// Takes the noise in the gradient, as a fraction of it. A clean gradient on a long plateau is
    /// measured ever less often.
    pub fn hear(&mut self, gradient_noise: f64) {
        match gradient_noise > DROWNED {
            true => self.drownings = WITNESSES.min(self.drownings + 1),
            false => (self.drownings, self.next_measure) = (0, self.all_idle + self.all_idle / 2),
        }
    }

    pub fn is_idle(&self) -> bool {
        self.idle >= CHECK_EVERY
    }

    /// Whether the noise in the gradient should be measured.
    pub fn doubts_gradient(&self) -> bool {
        self.is_idle() && self.all_idle >= self.next_measure && self.drownings < WITNESSES
    }

    /// Progress is a fall in f beyond its noise, or else a new low of the gradient.
    pub fn observe(&mut self, iteration: u64, f: f64, noise: f64, gradient_length: f64) -> Pace {
        let fell = f < self.f - noise;
        if fell || gradient_length < 0.9 * self.gradient_length {
            let (f, drownings) = if fell { (f, 0) } else { (self.f, self.drownings) };
            *self = Self { f, gradient_length, last: iteration, idle: 0, rests: 0, drownings, ..*self };
            return Pace::Advancing;
        }
        (self.idle, self.all_idle) = (iteration.saturating_sub(self.last), self.all_idle + 1);
        if self.drownings == WITNESSES && self.idle > CHECK_EVERY + (DROWNED * self.last as f64) as u64 {
            (self.last, self.idle, self.drownings) = (iteration, 0, 0);
            return Pace::Drowned;
        }
        // Conjugate gradients can plateau for long, and the longer the harder the problem was.
        match self.idle {
            idle if idle > PATIENCE.max(self.last) => Pace::Stalled,
            idle if idle.is_multiple_of(CHECK_EVERY) => Pace::Suspect,
            _ => Pace::Pausing,
        }
    }

    /// Takes the result of a check. True means that the run has stalled.
    pub fn confirm(&mut self, at_rest: bool) -> bool {
        self.rests = if at_rest { self.rests + 1 } else { 0 };
        self.rests >= WITNESSES
    }
}
