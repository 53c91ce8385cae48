//! The gradient by finite differences: each variable in turn, and the error of the whole.

use super::ladder::Demand;
use super::partial::{Estimate, Memory, Partial};
use super::precision::NoiseRecord;
use super::stencil::Axis;
use crate::checkpoint::saved;
use crate::options::Norm;
use crate::solver::context::Context;
use crate::solver::values::Accuracy;
use crate::vector::{Slot, Vectors};

/// Each error aims at this fraction of gtol.
const MARGIN: f64 = 0.25;
/// Curvatures that differ by this factor show variables in different units.
const BADLY_SCALED: f64 = 1e8;
/// Weights are out of date once the curvatures have drifted apart by this factor. It doubles
/// with each descent, so that restless curvatures cannot keep a run restarting.
const DRIFT: f64 = 1e3;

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
    noise: NoiseRecord,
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
            accuracy: Accuracy { error: 0.0, noise: 0.0, is_all_error: false, can_improve: true },
            noise: NoiseRecord::NEW,
            is_equilibrated: false,
            drift: DRIFT,
            f: 0.0,
            index: 0,
            partial: Partial::default(),
        }
    }

    /// Starts on the gradient at `point`, where the value is `f`. Returns as [`take`](Self::take) does.
    pub fn begin(&mut self, context: &mut Context<'_, '_>, (point, gradient): (Slot, Slot), f: f64) -> bool {
        if self.noise.is_new() {
            for index in 0..context.vectors.slice(point).len() {
                let memory = Memory::new(context.vectors.slice(point)[index]);
                self.slots.store(&mut context.vectors, index, memory);
            }
        }
        self.noise.begin(f, !self.accuracy.can_improve);
        self.accuracy = Accuracy { error: 0.0, is_all_error: true, ..self.accuracy };
        (self.f, self.index) = (f, 0);
        let are_all_fixed = self.begin_entry(context, (point, gradient));
        self.accuracy.can_improve &= !are_all_fixed;
        are_all_fixed
    }

    /// Takes f at `point`. True means that the gradient is complete and the point restored;
    /// otherwise it has moved to where f is wanted next.
    pub fn take(&mut self, context: &mut Context<'_, '_>, (point, gradient): (Slot, Slot), f: f64) -> bool {
        if f.is_finite() && f < self.lowest.min(self.f) {
            context.vectors.copy(point, self.slots.lowest);
            self.lowest = f;
        }
        self.noise.observe(f);
        let Some(estimate) = self.partial.take(f, &self.noise.precision(self.f)) else {
            context.vectors.slice(point)[self.index] = self.partial.point();
            return false;
        };
        self.restore(&mut context.vectors, point);
        context.vectors.slice(gradient)[self.index] = estimate.slope;
        if !self.noise.is_excursion {
            self.slots.store(&mut context.vectors, self.index, self.partial.memory);
            self.accuracy.noise = self.noise.meet(estimate.noise);
        }
        self.count_error(context, estimate, point);
        self.index += 1;
        self.begin_entry(context, (point, gradient))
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
    pub fn equilibrate(&mut self, vectors: &mut Vectors<'_>, weights: Slot) -> bool {
        let (curvatures, entries) = vectors.pair(self.slots.curvatures(), weights);
        let (softest, stiffest) = range(curvatures.iter().copied());
        self.is_equilibrated = stiffest > BADLY_SCALED * softest;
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
    fn begin_entry(&mut self, context: &mut Context<'_, '_>, (point, gradient): (Slot, Slot)) -> bool {
        while let Some(&centre) = context.vectors.slice(point).get(self.index) {
            let axis = Axis::within(context.vectors.bounds_of(self.index), centre, self.f);
            if axis.lower < axis.upper {
                let mut memory = self.slots.load(&mut context.vectors, self.index);
                if memory.level > 0.0 {
                    memory.level = (self.noise.fading * memory.level).max(f64::MIN_POSITIVE);
                }
                let tolerance = MARGIN * share_of_gtol(context, point);
                self.partial.begin(axis, memory, Demand { tolerance, is_fine: !self.accuracy.can_improve });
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
saved!(Differences { lowest, accuracy, noise, is_equilibrated, drift, f, index, partial; fixed: slots });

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
