//! A diagonal that is learnt from the steps, and the evidence for using it.
//!
//! Each variable's weight rises with its share of the step and falls with its share of the change
//! in the gradient. That is the update of Gilbert and Lemaréchal, "Some numerical experiments with
//! variable-storage quasi-Newton algorithms", as a ratio, and at a rate that follows the evidence.
//!
//! Where the Hessian is the identity plus a few stiff directions, any diagonal spreads the one
//! cluster of curvatures that makes such a problem easy. So it is learnt in the background, and
//! used only while it has brought new pairs closer to parallel than they are without it.

use crate::rules::Step;
use crate::saving::{apply, saved};
use crate::vector::{DiagonalUpdate, Slot, Vectors};

/// The diagonal is this much larger than the last step alone suggests, since BFGS soon mends a
/// matrix that is too large but not one that is too small.
const BOLDNESS: f64 = 1.4;
/// The rate of the update where the Hessian looks diagonal.
const RATE: f64 = 8.0;
/// The weight of the last step in the evidence, and how much evidence is needed.
const RECENCY: f64 = 0.3;
const CONVINCING: f64 = 0.2;
/// Its first use needs more, since the iterates then leave the span of the gradients for good.
const COMPELLING: f64 = 0.35;
/// The evidence that a measured diagonal begins with. It lasts for about ten steps.
const MEASURED: f64 = 10.0;
/// The part of the logarithm of a pair's skew that a diagonal removes by chance, beside a few stiff
/// directions that the pairs hold anyway.
const BY_CHANCE: f64 = 0.1;

/// How the learnt diagonal suits a step that it has not yet seen.
#[apply(saved)]
#[derive(Clone, Copy)]
pub(crate) struct Fit {
    /// yy and dd as it weights them, over the step's own.
    yy: f64,
    dd: f64,
    /// d.y over the sum of |d_i y_i|. It is 1 if the Hessian is diagonal.
    coherence: f64,
}

impl Fit {
    pub fn new(step: &Step, [yy, dd, abs_dy]: [f64; 3]) -> Self {
        Self { yy: yy / step.yy, dd: dd / step.dd, coherence: (step.dy / abs_dy).min(1.0) }
    }

    /// The factor by which the diagonal changes the pair's [`skew`](Step::skew).
    pub(super) fn on_skew(self) -> f64 {
        self.yy * self.dd
    }
}

#[apply(saved)]
#[derive(Default)]
pub(crate) struct Diagonal {
    /// `None` if none is learnt.
    #[saved(fixed)]
    pub slot: Option<Slot>,
    pub evidence: f64,
    /// Whether the iterates have left the span of the gradients, as with bounds they do at once.
    pub has_left_span: bool,
}

impl Diagonal {
    /// Begins again from the `given` diagonal, or from the identity.
    pub fn reset(&mut self, vectors: &mut Vectors<'_>, given: Option<Slot>) {
        self.evidence = 0.0;
        match (self.slot, given) {
            (Some(slot), Some(given)) => vectors.copy(given, slot),
            (Some(slot), None) => vectors.slice(slot).fill(1.0),
            (None, _) => {}
        }
    }

    /// Puts it to use at once, as one that was measured.
    pub fn trust(&mut self) {
        (self.evidence, self.has_left_span) = (MEASURED, true);
    }

    pub fn in_use(&self) -> Option<Slot> {
        self.slot.filter(|_| self.has_left_span && self.evidence > CONVINCING)
    }

    /// Weighs the evidence of a step, and returns what the step does to the diagonal.
    pub fn learn(&mut self, step: &Step, fit: Fit, is_bold: bool) -> Option<DiagonalUpdate> {
        let gain = -libm::log(fit.on_skew()) - BY_CHANCE * libm::log(step.skew());
        if !gain.is_finite() {
            return None;
        }
        self.evidence += RECENCY * (gain - self.evidence);
        self.has_left_span |= self.evidence > COMPELLING;
        let (yy, dd, rate) = (fit.yy * step.yy, fit.dd * step.dd, RATE * fit.coherence);
        let scale = if is_bold { BOLDNESS } else { 1.0 } * step.sy() / yy;
        Some(DiagonalUpdate { diagonal: self.slot?, scale, gain: rate / dd, loss: rate * BOLDNESS / yy })
    }
}
