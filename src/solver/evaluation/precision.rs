//! How precise f is: what its bits show, and the noise that differences have met.

use super::stencil::Fit;
use crate::checkpoint::saved;

/// Roughness below this fraction of f is taken for noise. More may be a feature that is narrower
/// than the step, and only shorter steps can tell.
const QUIET: f64 = 1e-6;
/// The same where such features gather: beside a bound or an edge, and under a step that may be
/// wide only because x has a large offset.
const HUSHED: f64 = 1e-11;
const WIDE_STEP: f64 = 1e-3;
/// What terms of order one leave when they cancel, however small f is.
const CANCELLED: f64 = 1e-14;
/// A point is an excursion if f has risen by this many times its size and its noise.
const EXCURSION: f64 = 10.0;

/// What is known of f's precision, in its own units.
#[derive(Clone, Copy, Default)]
pub(super) struct Precision {
    /// The error that its bits show.
    pub rounding: f64,
    /// The noise that any variable has met lately, and the most in the whole run.
    pub noise: f64,
    pub loudest: f64,
    /// The size of f in this run.
    pub scale: f64,
}

impl Precision {
    pub fn explains_by_rounding(&self, fit: &Fit) -> bool {
        fit.is_flat || fit.roughness <= 4.0 * self.rounding
    }

    /// Whether the roughness is small enough that no shorter step need be tried.
    pub fn explains(&self, fit: &Fit) -> bool {
        let quiet = if fit.is_near_edge || fit.step > WIDE_STEP { HUSHED } else { QUIET } * self.scale;
        self.explains_by_rounding(fit) || fit.roughness <= quiet.max(CANCELLED).max(2.0 * self.noise)
    }
}

/// The precision that the values of f show. Single precision or cancellation leaves their last bits zero.
#[derive(Clone, Copy)]
struct Grain {
    absolute: f64,
    relative: f64,
}

impl Grain {
    const UNKNOWN: Self = Self { absolute: f64::INFINITY, relative: 1.0 };

    fn observe(&mut self, f: f64) {
        if f.is_normal() {
            let (size, bits) = (f.abs(), f.abs().to_bits());
            let is_power_of_two = bits.trailing_zeros() >= f64::MANTISSA_DIGITS - 1;
            let last_bit = if is_power_of_two { size } else { size - f64::from_bits(bits & (bits - 1)) };
            (self.absolute, self.relative) =
                (self.absolute.min(last_bit), self.relative.min(last_bit / size));
        }
    }

    /// The typical rounding error of a value near `f`.
    fn at(&self, f: f64) -> f64 {
        let absolute = if self.absolute.is_finite() { self.absolute } else { 0.0 };
        0.4 * absolute.max(self.relative * f.abs())
    }
}

/// What a run has learnt of f's precision.
#[derive(Clone, Copy)]
pub(super) struct NoiseRecord {
    grain: Grain,
    /// The noise met in this gradient, in the one before, and in any.
    present: f64,
    previous: f64,
    loudest: f64,
    /// f at the first gradient (NaN before it), and at the lowest.
    start: f64,
    lowest: f64,
    /// The factor by which |f| has just fallen. Two points cannot measure noise, so it is taken to
    /// fall alike until it shows again.
    pub fading: f64,
    /// Whether a search has overshot so far that nothing learnt here holds at the iterates.
    pub is_excursion: bool,
}

impl NoiseRecord {
    pub const NEW: Self = Self {
        grain: Grain::UNKNOWN,
        present: 0.0,
        previous: 0.0,
        loudest: 0.0,
        start: f64::NAN,
        lowest: f64::NAN,
        fading: 1.0,
        is_excursion: false,
    };

    pub fn is_new(&self) -> bool {
        self.start.is_nan()
    }

    /// Starts on a gradient where the value is `f`. One that `is_fine` measures the noise afresh.
    pub fn begin(&mut self, f: f64, is_fine: bool) {
        self.observe(f);
        if self.is_new() {
            self.start = f;
        }
        self.is_excursion = f - self.lowest > EXCURSION * (self.lowest.abs() + self.present);
        self.fading = if f < self.lowest && !is_fine { (f / self.lowest).abs().min(1.0) } else { 1.0 };
        self.lowest = self.lowest.min(f);
        if !self.is_excursion {
            self.previous = self.fading * self.present;
            self.present = if is_fine { 0.0 } else { self.previous };
        }
    }

    pub fn observe(&mut self, f: f64) {
        self.grain.observe(f);
    }

    /// Notes the noise that one variable has met. Returns a bound on that in any one value of f.
    pub fn meet(&mut self, noise: f64) -> f64 {
        (self.present, self.loudest) = (self.present.max(2.0 * noise), self.loudest.max(noise));
        self.present
    }

    pub fn precision(&self, f: f64) -> Precision {
        let (noise, scale) = (self.present.max(self.previous), self.start.abs().max(f.abs()));
        Precision { rounding: self.grain.at(f), noise, loudest: self.loudest, scale }
    }
}

saved!(Grain { absolute, relative });
saved!(NoiseRecord { grain, present, previous, loudest, start, lowest, fading, is_excursion });
