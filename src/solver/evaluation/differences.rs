//! The gradient by finite differences: each variable in turn, and the error of the whole.

use super::forward::Forward;
use super::ladder::Demand;
use super::partial::{Estimate, Memory, Partial};
use super::precision::Precision;
use super::stencil::Axis;
use crate::checkpoint::saved;
use crate::options::Norm;
use crate::solver::context::Context;
use crate::solver::noise::Noise;
use crate::solver::values::Accuracy;
use crate::vector::{Slot, Vectors};

/// Each error aims at this fraction of gtol.
const MARGIN: f64 = 0.25;
/// Curvatures that differ by this factor show variables in different units. A rule is left as it
/// was published for longer than a quasi-Newton model, which needs a diagonal to start from anyway.
const BADLY_SCALED: [f64; 2] = [1e8, 1e2];
/// Weights are out of date once the curvatures have drifted apart by this factor. It doubles
/// with each descent, so that restless curvatures cannot keep a run restarting.
const DRIFT: f64 = 1e3;
/// A search has overshot if f has risen by this many times its size and its noise.
const EXCURSION: f64 = 10.0;

/// The work vectors of finite differences.
#[derive(Clone, Copy)]
pub(in crate::solver) struct DifferenceSlots {
    lowest: Slot,
    /// The weights with which the descent began.
    weights: Slot,
    /// One for each field of a [`Memory`].
    memory: [Slot; 4],
}

impl DifferenceSlots {
    pub fn new(mut slot: impl FnMut() -> Slot) -> Self {
        Self { lowest: slot(), weights: slot(), memory: std::array::from_fn(|_| slot()) }
    }

    fn curvatures(&self) -> Slot {
        self.memory[2]
    }

    fn load(&self, vectors: &mut Vectors<'_>, index: usize) -> Memory {
        let [step, level, curvature, settled] = self.memory.map(|slot| vectors.slice(slot)[index]);
        Memory { step, level, curvature, is_settled: settled != 0.0 }
    }

    fn store(&self, vectors: &mut Vectors<'_>, index: usize, memory: Memory) {
        let fields = [memory.step, memory.level, memory.curvature, f64::from(memory.is_settled)];
        for (slot, field) in self.memory.into_iter().zip(fields) {
            vectors.slice(slot)[index] = field;
        }
    }
}

pub(super) struct Differences {
    slots: DifferenceSlots,
    /// The lowest f tried, whose point is in its slot.
    lowest: f64,
    /// That of the last gradient, or of the entries so far.
    pub accuracy: Accuracy,
    forward: Forward,
    /// Whether the next variable to which f responds is to measure the noise.
    needs_audit: bool,
    /// f at the lowest gradient, NaN before any; and the factor by which its size has just fallen.
    base: f64,
    fading: f64,
    is_equilibrated: bool,
    drift: f64,
    f: f64,
    index: usize,
    partial: Partial,
}

impl Differences {
    pub fn new(slots: DifferenceSlots) -> Self {
        Self {
            slots,
            lowest: f64::INFINITY,
            accuracy: Accuracy { error: 0.0, is_all_error: false, can_improve: true },
            forward: Forward::NEW,
            needs_audit: false,
            base: f64::NAN,
            fading: 1.0,
            is_equilibrated: false,
            drift: DRIFT,
            f: 0.0,
            index: 0,
            partial: Partial::default(),
        }
    }

    /// Starts on the gradient at `point`, where the value is `f`. Returns as [`take`](Self::take) does.
    pub fn begin(
        &mut self,
        context: &mut Context<'_, '_>,
        noise: &mut Noise,
        (point, gradient): (Slot, Slot),
        f: f64,
    ) -> bool {
        if self.base.is_nan() {
            for index in 0..context.vectors.slice(point).len() {
                let memory = Memory::new(context.vectors.slice(point)[index]);
                self.slots.store(&mut context.vectors, index, memory);
            }
        }
        self.fading = if f < self.base { (f / self.base).abs().min(1.0) } else { 1.0 };
        self.base = self.base.min(f);
        self.forward.begin(self.fading);
        self.needs_audit |= self.forward.is_refreshing() || noise.is_stale(f, self.forward.harmless_noise());
        self.accuracy = Accuracy { error: 0.0, is_all_error: true, ..self.accuracy };
        (self.f, self.index) = (f, 0);
        let are_all_fixed = self.begin_entry(context, noise, (point, gradient));
        self.accuracy.can_improve &= !are_all_fixed;
        are_all_fixed
    }

    /// Takes f at `point`. True means that the gradient is complete and the point restored;
    /// otherwise it has moved to where f is wanted next.
    pub fn take(
        &mut self,
        context: &mut Context<'_, '_>,
        noise: &mut Noise,
        (point, gradient): (Slot, Slot),
        f: f64,
    ) -> bool {
        if f.is_finite() && f < self.lowest.min(self.f) {
            context.vectors.copy(point, self.slots.lowest);
            self.lowest = f;
        }
        noise.observe(f);
        let Some(estimate) = self.partial.take(f, &Precision::at(self.f, noise)) else {
            context.vectors.slice(point)[self.index] = self.partial.point();
            return false;
        };
        self.restore(&mut context.vectors, point);
        context.vectors.slice(gradient)[self.index] = estimate.slope;
        self.forward.count(estimate.slope, self.partial.memory.curvature, context.vectors.slice(point).len());
        // What is learnt where a search has overshot does not hold at the iterates.
        if self.f - self.base <= EXCURSION * (self.base.abs() + noise.at(self.base)) {
            self.slots.store(&mut context.vectors, self.index, self.partial.memory);
            if let Some(roughness) = estimate.roughness.filter(|_| self.needs_audit) {
                (self.forward.roughness, self.needs_audit) = (roughness, false);
                noise.settle(self.f);
            }
            // Once f has responded, its bits are no longer those of a few round numbers.
            let grain = if estimate.slope == 0.0 { 0.0 } else { noise.grain(self.f) };
            noise.meet(Precision::SPREAD * estimate.noise.max(grain), self.f);
        }
        self.count_error(context, estimate, point);
        self.index += 1;
        self.begin_entry(context, noise, (point, gradient))
    }

    /// Moves on to dearer formulas: the dearest, if the last gradient `passes_test`.
    pub fn refine(&mut self, passes_test: bool) {
        self.accuracy.can_improve &= self.forward.is_used && !passes_test;
        self.forward.is_trusted = false;
    }

    /// Puts `point` back where `begin` found it.
    pub fn restore(&self, vectors: &mut Vectors<'_>, point: Slot) {
        if let Some(entry) = vectors.slice(point).get_mut(self.index) {
            *entry = self.partial.axis.centre;
        }
    }

    /// The lowest point tried, and its f.
    pub fn lowest(&self) -> (Slot, f64) {
        (self.slots.lowest, self.lowest)
    }

    /// Writes the inverse curvatures into `weights`, if the variables are badly scaled. Otherwise
    /// the error in a stiff variable's entry would hide the whole of a soft one's.
    pub fn equilibrate(&mut self, vectors: &mut Vectors<'_>, weights: Slot, is_quasi_newton: bool) -> bool {
        let (curvatures, entries) = vectors.pair(self.slots.curvatures(), weights);
        let (softest, stiffest) = range(curvatures.iter().copied());
        self.is_equilibrated = stiffest > BADLY_SCALED[usize::from(is_quasi_newton)] * softest;
        if self.is_equilibrated {
            self.drift *= 2.0;
            let middle = softest.sqrt() * stiffest.sqrt();
            for (weight, curvature) in entries.iter_mut().zip(curvatures) {
                *weight = middle / if curvature.is_normal() { curvature.abs() } else { stiffest };
            }
            vectors.copy(weights, self.slots.weights);
        }
        self.is_equilibrated
    }

    /// Whether those weights no longer suit the curvatures.
    pub fn has_drifted(&self, vectors: &mut Vectors<'_>) -> bool {
        self.is_equilibrated && {
            let (curvatures, weights) = vectors.pair(self.slots.curvatures(), self.slots.weights);
            let (least, most) =
                range(curvatures.iter().zip(weights).map(|(curvature, weight)| curvature * *weight));
            most > self.drift * least
        }
    }

    /// Goes to the next variable that is not fixed. True means that none is left.
    fn begin_entry(
        &mut self,
        context: &mut Context<'_, '_>,
        noise: &Noise,
        (point, gradient): (Slot, Slot),
    ) -> bool {
        while let Some(&centre) = context.vectors.slice(point).get(self.index) {
            let axis = Axis::within(context.vectors.bounds_of(self.index), centre, self.f);
            if axis.lower < axis.upper {
                let mut memory = self.slots.load(&mut context.vectors, self.index);
                let (precision, is_fine) = (Precision::at(self.f, noise), !self.accuracy.can_improve);
                memory.fade(if is_fine { 1.0 } else { self.fading }, precision.typical());
                let tolerance = MARGIN * share_of_gtol(context, point);
                self.partial.begin(
                    axis,
                    memory,
                    Demand { tolerance, is_fine, is_audit: self.needs_audit },
                    &precision,
                );
                if !self.needs_audit {
                    self.partial.offer(&mut self.forward, &precision);
                }
                context.vectors.slice(point)[self.index] = self.partial.point();
                return false;
            }
            context.vectors.slice(gradient)[self.index] = 0.0;
            self.index += 1;
        }
        true
    }

    fn count_error(&mut self, context: &mut Context<'_, '_>, estimate: Estimate, point: Slot) {
        let Estimate { slope, error, bound, .. } = estimate;
        let (centre, (lower, upper)) = (self.partial.axis.centre, context.vectors.bounds_of(self.index));
        // The test is of the projected gradient, which an entry that pushes firmly on a bound cannot change.
        let projected = slope.max(centre - upper).min(centre - lower);
        let project = |error: f64| (error - (slope - projected).abs()).max(0.0).min(upper - lower);
        let (accuracy, bound) = (&mut self.accuracy, project(bound));
        accuracy.is_all_error &= projected.abs() <= share_of_gtol(context, point).max(2.0 * project(error));
        accuracy.error = match context.options.norm {
            Norm::Max => accuracy.error.max(bound),
            _ => libm::hypot(accuracy.error, bound),
        };
    }
}

/// The least and the greatest size among the curvatures that are known.
fn range(curvatures: impl Iterator<Item = f64>) -> (f64, f64) {
    let sizes = curvatures.filter(|curvature| curvature.is_normal()).map(f64::abs);
    sizes.fold((f64::INFINITY, 0.0), |(least, most), size| (least.min(size), size.max(most)))
}

/// A size that all entries may have and still pass the gradient test.
fn share_of_gtol(context: &mut Context<'_, '_>, point: Slot) -> f64 {
    let sharers = if context.options.norm == Norm::Max { 1 } else { context.vectors.slice(point).len() };
    context.gtol / (sharers as f64).sqrt()
}

saved!(DifferenceSlots { lowest, weights, memory });
saved!(Differences { lowest, accuracy, forward, needs_audit, base, fading, is_equilibrated, drift, f, index, partial; fixed: slots });

/// What checkpoints need.
impl Differences {
    /// The entry that is being stepped, and its true value.
    pub fn displaced_entry(&self) -> (usize, f64) {
        (self.index, self.partial.axis.centre)
    }

    pub fn is_under_way(&self, n: usize) -> bool {
        self.index < n && self.partial.is_under_way()
    }
}
