//! A diagonal from the curvatures that differences have measured. Without it the error in a stiff
//! variable's entry would hide the whole of a soft one's.

use crate::saving::{apply, saved};
use crate::vector::{Slot, Vectors};

/// Curvatures that differ by this factor show variables in different units. A rule is left as it
/// was published for longer than a quasi-Newton model, which needs a diagonal to start from anyway.
const BADLY_SCALED: [f64; 2] = [1e8, 1e2];
/// Weights are out of date once the curvatures have drifted apart by this factor. It doubles
/// with each descent, so that restless curvatures cannot keep a run restarting.
const DRIFT: f64 = 1e3;

#[apply(saved)]
pub(crate) struct Scaling {
    #[saved(fixed)]
    curvatures: Slot,
    /// The weights with which the descent began.
    #[saved(fixed)]
    weights: Slot,
    is_in_use: bool,
    drift: f64,
}

impl Scaling {
    pub fn new(curvatures: Slot, weights: Slot) -> Self {
        Self { curvatures, weights, is_in_use: false, drift: DRIFT }
    }

    /// Writes the inverse curvatures into `weights`, if the variables are badly scaled.
    pub fn equilibrate(&mut self, vectors: &mut Vectors<'_>, weights: Slot, is_quasi_newton: bool) -> bool {
        let (curvatures, entries) = vectors.pair(self.curvatures, weights);
        let (softest, stiffest) = range(curvatures.iter().copied());
        self.is_in_use = stiffest > BADLY_SCALED[usize::from(is_quasi_newton)] * softest;
        if self.is_in_use {
            self.drift *= 2.0;
            let middle = softest.sqrt() * stiffest.sqrt();
            for (weight, curvature) in entries.iter_mut().zip(curvatures) {
                *weight = middle / if curvature.is_normal() { curvature.abs() } else { stiffest };
            }
            vectors.copy(weights, self.weights);
        }
        self.is_in_use
    }

    /// Whether those weights no longer suit the curvatures.
    pub fn has_drifted(&self, vectors: &mut Vectors<'_>) -> bool {
        self.is_in_use && {
            let (curvatures, weights) = vectors.pair(self.curvatures, self.weights);
            let (least, most) =
                range(curvatures.iter().zip(weights).map(|(curvature, weight)| curvature * *weight));
            most > self.drift * least
        }
    }
}

/// The least and the greatest size among the curvatures that are known.
fn range(curvatures: impl Iterator<Item = f64>) -> (f64, f64) {
    let sizes = curvatures.filter(|curvature| curvature.is_normal()).map(f64::abs);
    sizes.fold((f64::INFINITY, 0.0), |(least, most), size| (least.min(size), size.max(most)))
}
