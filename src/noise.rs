//! The noise in f: the one estimate that the searches, the differences and the endings read.
//!
//! It rises only on a measurement, over steps too short for a smooth f to show anything (Moré and
//! Wild, "Estimating computational noise"). It falls as soon as the steps of the run prove f smoother.

use crate::saving::{apply, saved};

/// The steps whose misfits bound the noise, and the room for all of them being small by chance.
const RECENT_STEPS: usize = 4;
const CHANCE: f64 = 16.0;
/// The same room beside the roughness of one stencil, which is only two differences.
pub(crate) const MOST_OVER_ROUGHNESS: f64 = CHANCE * CHANCE;
/// A value of f is rarely this many times smaller than its own noise.
const NEAR_ZERO: f64 = 1e4;
/// A few roundings in single precision, as a fraction of f.
pub(crate) const SINGLE: f64 = 1e-6;

/// The precision that the values of f show. Single precision or cancellation leaves their last bits zero.
#[apply(saved)]
#[derive(Clone, Copy)]
struct Grain {
    absolute: f64,
    relative: f64,
    /// The last value, and how many have differed from the one before.
    last: f64,
    changes: u64,
}

/// All in the caller's units.
#[apply(saved)]
#[derive(Clone, Copy)]
pub(crate) struct Noise {
    /// The relative error of a sum of n terms.
    relative: f64,
    grain: Grain,
    /// What was measured beyond that, and the size of f there.
    level: f64,
    size: f64,
    /// The most that was ever measured.
    loudest: f64,
    misfits: [f64; RECENT_STEPS],
}

impl Noise {
    pub fn new(n: f64) -> Self {
        Self {
            relative: f64::EPSILON * (16.0 + n.sqrt()),
            grain: Grain { absolute: f64::INFINITY, relative: 1.0, last: 0.0, changes: 0 },
            level: 0.0,
            size: 0.0,
            loudest: 0.0,
            misfits: [0.0; RECENT_STEPS],
        }
    }

    /// Differences between values near `f` that are smaller than this mean nothing. One measurement
    /// cannot tell absolute noise from relative, so this is the lesser of the two.
    pub fn at(&self, f: f64) -> f64 {
        self.rounding(f, 0.0).max(self.measured(f))
    }

    /// The part of that which was measured.
    pub fn measured(&self, f: f64) -> f64 {
        // Noise may bring f nearer to zero than it is, but only a coarse f gets very near.
        let least_size = if f == 0.0 { self.level } else { self.level.min(NEAR_ZERO * f.abs()) };
        self.level * (f.abs().max(least_size) / self.size).min(1.0)
    }

    /// Whether f has fallen so far that it matters which of the two the noise is.
    pub fn is_stale(&self, f: f64, harmless: f64) -> bool {
        self.level > harmless && self.measured(f) < 0.25 * self.level
    }

    /// What rounding alone explains, in f and in x.
    pub fn rounding(&self, f: f64, abs_gx: f64) -> f64 {
        let relative = if self.is_single() { 0.5 * SINGLE } else { self.relative };
        relative * f.abs() + f64::EPSILON * abs_gx
    }

    /// The typical rounding error of a value near `f`, by the bits of all values so far. A few
    /// round numbers overstate it.
    pub fn grain(&self, f: f64) -> f64 {
        let Grain { absolute, relative, .. } = self.grain;
        0.4 * (relative * f.abs()).max(if absolute.is_finite() { absolute } else { 0.0 })
    }

    /// The largest jump near `f` that may be a step of rounding, and not a cliff.
    pub fn largest_jump(&self, f: f64) -> f64 {
        (SINGLE * f.abs()).max(CHANCE * self.grain(f))
    }

    /// How coarse f may be where it seems flat. One that has never changed may have single precision.
    pub fn loudest(&self, f: f64) -> f64 {
        if self.grain.changes > 1 { self.loudest } else { SINGLE * f.abs() }
    }

    /// Whether the values use all the bits of single precision, and no more.
    pub fn is_single(&self) -> bool {
        self.grain.changes > RECENT_STEPS as u64
            && (0.5..4.0).contains(&(self.grain.relative / f64::from(f32::EPSILON)))
    }

    /// The relative rounding error of x inside the objective.
    pub fn resolution(&self) -> f64 {
        if self.is_single() { f32::EPSILON.into() } else { f64::EPSILON }
    }

    /// Looks at the bits of a value.
    pub fn observe(&mut self, f: f64) {
        if f.is_normal() {
            let (size, bits) = (f.abs(), f.abs().to_bits());
            let is_power_of_two = bits.trailing_zeros() >= f64::MANTISSA_DIGITS - 1;
            let last_bit = if is_power_of_two { size } else { size - f64::from_bits(bits & (bits - 1)) };
            let Grain { absolute, relative, last, changes } = self.grain;
            let (absolute, relative) = (absolute.min(last_bit), relative.min(last_bit / size));
            self.grain = Grain { absolute, relative, last: f, changes: changes + u64::from(f != last) };
        }
    }

    /// The noise has been looked for near `f`, and is no more than it was taken to be.
    pub fn settle(&mut self, f: f64) {
        (self.level, self.size) = (self.measured(f), f.abs());
    }

    /// Takes a measurement near `f`.
    pub fn meet(&mut self, level: f64, f: f64) {
        if level > self.at(f) {
            (self.level, self.size, self.misfits) = (level, f.abs(), [level; RECENT_STEPS]);
            self.loudest = self.loudest.max(level);
        }
    }

    /// Takes a step to `f` whose change in f the slopes explain but for `misfit`, noise included.
    pub fn bound(&mut self, misfit: f64, f: f64) {
        self.misfits.rotate_left(1);
        self.misfits[RECENT_STEPS - 1] = misfit.abs();
        self.lower_to(CHANCE * self.misfits.into_iter().fold(0.0, f64::max), f);
    }

    /// Takes the largest roughness that the differences of a whole gradient have met near `f`.
    pub fn limit(&mut self, roughness: f64, f: f64) {
        self.lower_to(MOST_OVER_ROUGHNESS * roughness, f);
    }

    fn lower_to(&mut self, most: f64, f: f64) {
        if most < self.level {
            (self.level, self.size) = (most.min(self.measured(f)), f.abs());
        }
    }
}
