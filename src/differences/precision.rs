//! How the roughness of a stencil compares with what is known of the noise.

use super::stencil::{Axis, Fit};
use crate::noise::Noise;

/// A step beyond this may be wide only because x has a large offset, and may span the waves of f.
const WIDE_STEP: f64 = 1e-3;

/// The [`Noise`] at one value of f.
#[derive(Clone, Copy)]
pub(crate) struct Precision {
    /// The typical error of a value: by its bits, and by measurement.
    pub rounding: f64,
    pub measured: f64,
    /// Differences below this mean nothing: by rounding alone, and in all.
    pub of_sum: f64,
    pub noise: f64,
    /// How coarse f may be where it seems flat.
    pub loudest: f64,
    pub largest_jump: f64,
}

impl Precision {
    pub fn at(f: f64, noise: &Noise) -> Self {
        let [measured, loudest] = [noise.measured(f), noise.loudest(f)].map(|level| level / Self::SPREAD);
        Self {
            rounding: noise.grain(f),
            measured,
            of_sum: noise.rounding(f, 0.0),
            noise: noise.at(f),
            loudest,
            largest_jump: noise.largest_jump(f),
        }
    }

    /// The noise is this many times the roughness that it causes.
    pub const SPREAD: f64 = 2.0;

    pub fn typical(&self) -> f64 {
        self.rounding.max(self.measured)
    }

    pub fn explains_by_rounding(&self, fit: &Fit) -> bool {
        fit.is_flat || fit.roughness <= 4.0 * self.rounding
    }

    /// Whether the roughness is small enough that no shorter step need be tried. What was measured
    /// elsewhere excuses a `last_word` only if the fit looks like noise.
    pub fn explains(&self, fit: &Fit, axis: &Axis, last_word: bool) -> bool {
        let of_x = 4.0 * f64::EPSILON * axis.centre.abs() / fit.step * fit.response;
        let known = 2.0 * if last_word && !fit.is_scattered { self.of_sum } else { self.noise };
        self.explains_by_rounding(fit)
            || fit.is_smooth
            || fit.roughness <= known.max(of_x)
            || self.takes_for_noise(fit)
    }

    /// Whether the fit alone measures the noise. Shorter steps would be no better a witness: they
    /// leave the coarse terms of f unmoved, and show the slope of the others.
    pub fn takes_for_noise(&self, fit: &Fit) -> bool {
        let plausible = self.largest_jump.max(2.0 * Self::SPREAD * self.loudest);
        fit.is_scattered && fit.step <= WIDE_STEP && fit.roughness <= plausible
    }
}
