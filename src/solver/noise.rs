//! The size of the rounding noise in f, in scaled units: the caller's may underflow.

use super::scale::Scale;
use crate::checkpoint::saved;

#[derive(Clone, Copy)]
pub(super) struct Noise {
    /// The relative error of a sum of n terms.
    relative: f64,
    /// What searches have met beyond that.
    learnt: f64,
    scale: Scale,
}

impl Noise {
    pub fn new(n: f64) -> Self {
        Self { relative: f64::EPSILON * (16.0 + n.sqrt()), learnt: 0.0, scale: Scale::ONE }
    }

    /// Differences between values near `f` that are smaller than this mean nothing.
    pub fn at(&self, f: f64) -> f64 {
        (self.relative * f.abs()).max(self.learnt)
    }

    /// What rounding alone explains, in f and in x.
    pub fn rounding(&self, f: f64, abs_gx: f64) -> f64 {
        self.relative * f.abs() + f64::EPSILON * abs_gx
    }

    /// As [`at`](Self::at), from and to the caller's units.
    pub fn unscaled_at(&self, f: f64) -> f64 {
        self.scale.undo(self.at(self.scale.apply(f)))
    }

    pub fn rescale(&mut self, scale: Scale) {
        (self.learnt, self.scale) = (self.learnt * (scale.0 / self.scale.0), scale);
    }

    pub fn raise_to(&mut self, level: f64) {
        self.learnt = self.learnt.max(level);
    }

    /// After a step: noise shrinks with f, and is forgotten unless the steps keep showing it.
    pub fn decay(&mut self, f_ratio: f64, misfit: f64) {
        let is_confirmed = (0.1..10.0).contains(&(4.0 * misfit.abs() / self.learnt));
        self.learnt *= f_ratio.abs().min(if is_confirmed { 1.0 } else { 0.9 });
    }
}

saved!(Noise { relative, learnt, scale });
