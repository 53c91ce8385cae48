//! Forward differences, for as long as the gradient is far above their error.
//!
//! At its best step the error of one is the root of the noise times the curvature. So in the metric
//! of the curvatures every entry has the same error, and one comparison serves all units.

use super::partial::Memory;
use super::stencil::USUAL_STEP;
use crate::saving::{apply, saved};

/// The error that they may have, as a fraction of the last gradient.
const ALLOWED: f64 = 1e-3;
/// Their shortest step, as a fraction of the central one: the root of the machine epsilon, at the least.
const SHORTEST: f64 = 1.5e-8 / USUAL_STEP;
/// They measure neither the curvatures nor the noise, so one gradient in this many does without them.
const REFRESH: u64 = 16;

#[apply(saved)]
#[derive(Clone, Copy)]
pub(crate) struct Forward {
    /// False once a search has failed with them.
    pub is_trusted: bool,
    /// Whether the present gradient has one.
    pub is_used: bool,
    /// The most noise that the last audit left room for.
    pub roughness: f64,
    /// The mean of g_i^2 over the curvature, in the present gradient so far and in the last.
    signal: f64,
    last_signal: f64,
    gradients: u64,
}

impl Forward {
    pub const NEW: Self = Self {
        is_trusted: true,
        is_used: false,
        roughness: 0.0,
        signal: 0.0,
        last_signal: 0.0,
        gradients: 0,
    };

    /// Starts on a gradient where f has fallen by the factor `fading`.
    pub fn begin(&mut self, fading: f64) {
        (self.last_signal, self.signal, self.is_used) = (self.signal, 0.0, false);
        self.roughness *= fading;
        self.gradients += 1;
    }

    pub fn is_refreshing(&self) -> bool {
        self.is_trusted && self.gradients % REFRESH == 1
    }

    /// Noise below this does the present gradient no harm.
    pub fn harmless_noise(&self) -> f64 {
        ALLOWED * ALLOWED * self.last_signal
    }

    /// Counts one of `n` entries.
    pub fn count(&mut self, slope: f64, curvature: f64, n: usize) {
        if curvature.is_normal() {
            self.signal += slope / curvature.abs() * slope / n as f64;
        }
    }

    /// The step and the error for a variable, if a forward difference will do. `central` is its usual step.
    pub fn choose(
        &mut self,
        memory: &Memory,
        central: f64,
        noise: f64,
        tolerance: f64,
    ) -> Option<(f64, f64)> {
        let (curvature, noise) = (memory.curvature.abs(), noise.max(memory.level).max(self.roughness));
        let step = (2.0 * (noise / curvature).sqrt()).max(SHORTEST * central).min(central);
        let error = 2.0 * noise / step + 0.5 * step * curvature;
        let allowed = tolerance.max(self.harmless_noise().sqrt() * curvature.sqrt());
        let will_do = self.is_trusted && !self.is_refreshing() && curvature.is_normal() && error <= allowed;
        self.is_used |= will_do;
        will_do.then_some((step, error))
    }
}
