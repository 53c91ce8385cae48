//! How far a direction moves any one variable.

use super::arena::Slot;
use super::engine::{Kernel, Span, Vectors};
use super::lanes::Lanes;

/// The largest |d_i| / max(`absolute` + `relative` |x_i|, `least`).
pub(crate) struct Stride {
    pub point: Slot,
    pub direction: Slot,
    pub absolute: f64,
    pub relative: f64,
    pub least: f64,
}

impl Kernel for Stride {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, totals: &mut [f64]) {
        let (point, direction) = (span.vector(self.point), span.vector(self.direction));
        let mut largest = span.splat(0.0);
        for at in span {
            let unit = at.splat(self.absolute) + at.splat(self.relative) * at.load(point).abs();
            largest = largest.max(at.load(direction).abs() / unit.max(at.splat(self.least)));
        }
        totals[0] = totals[0].max(largest.largest());
    }
}

/// The largest a_i W_i b_i.
struct LargestTerm {
    factors: [Slot; 2],
    weights: Option<Slot>,
}

impl Kernel for LargestTerm {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, totals: &mut [f64]) {
        let ([a, b], weights) =
            (self.factors.map(|slot| span.vector(slot)), self.weights.map(|slot| span.vector(slot)));
        let mut largest = span.splat(0.0);
        for at in span {
            let weighted =
                if let Some(weights) = weights { at.load(weights) * at.load(b) } else { at.load(b) };
            largest = largest.max(at.load(a) * weighted);
        }
        totals[0] = totals[0].max(largest.largest());
    }
}

impl Vectors<'_> {
    pub fn largest_term(&mut self, factors: [Slot; 2], weights: Option<Slot>) -> f64 {
        self.run(&LargestTerm { factors, weights }, 1)[0]
    }

    pub fn stride(&mut self, stride: &Stride) -> f64 {
        self.run(stride, 1)[0]
    }
}
