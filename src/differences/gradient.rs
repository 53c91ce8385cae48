//! The gradient by finite differences: each variable in turn, and the error of the whole.

use super::accuracy::{Accuracy, Criteria};
use super::forward::Forward;
use super::ladder::Demand;
use super::partial::{Memory, Partial};
use super::precision::Precision;
use super::scaling::Scaling;
use super::stencil::{Axis, USUAL_STEP};
use crate::noise::Noise;
use crate::options::Norm;
use crate::saving::{apply, saved};
use crate::vector::{Slot, Vectors};

/// Each error aims at this fraction of its tolerance.
const MARGIN: f64 = 0.25;
/// A search has overshot if f has risen by this many times its size and its noise.
const EXCURSION: f64 = 10.0;
/// With no `gtol`, a variable may be ignored if its whole size changes f by less than this fraction.
const NO_EFFECT: f64 = 1e-9;

/// Where a gradient is wanted, and for what test.
pub(crate) struct Site<'a, 'vectors> {
    pub vectors: &'a mut Vectors<'vectors>,
    pub point: Slot,
    pub gradient: Slot,
    pub noise: &'a mut Noise,
    pub gtol: f64,
    pub norm: Norm,
    /// If no `gtol` is given, the norm that the run tries to reach all the same.
    pub default_gtol: Option<f64>,
}

impl Site<'_, '_> {
    /// A size that all entries may have and still pass a test of `gtol`.
    fn share_of(&mut self, gtol: f64) -> f64 {
        let sharers = if self.norm == Norm::Max { 1 } else { self.vectors.slice(self.point).len() };
        gtol / (sharers as f64).sqrt()
    }
}

/// The work vectors of finite differences.
#[apply(saved)]
#[derive(Clone, Copy)]
pub(crate) struct DifferenceSlots {
    lowest: Slot,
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

#[apply(saved)]
pub(crate) struct Differences {
    #[saved(fixed)]
    slots: DifferenceSlots,
    /// The lowest f tried, whose point is in its slot.
    lowest: f64,
    /// That of the last gradient, or of the entries so far.
    pub accuracy: Accuracy,
    /// The decrease in f that makes no difference, and the last gradient's [`Accuracy::least_error`].
    pub negligible: f64,
    least_error: f64,
    /// The largest roughness in the present gradient, or zero if none was measured.
    roughest: f64,
    /// The largest size that a variable was taken to have at the start.
    unit: f64,
    forward: Forward,
    /// Whether the next variable to which f responds is to measure the noise.
    needs_audit: bool,
    /// f at the lowest gradient, NaN before any; and the factor by which its size has just fallen.
    base: f64,
    fading: f64,
    pub scaling: Scaling,
    f: f64,
    pub index: usize,
    pub partial: Partial,
}

impl Differences {
    pub fn new(slots: DifferenceSlots) -> Self {
        Self {
            slots,
            lowest: f64::INFINITY,
            accuracy: Accuracy { is_all_error: false, ..Accuracy::empty(true) },
            negligible: 0.0,
            least_error: 0.0,
            roughest: 0.0,
            unit: 0.0,
            forward: Forward::NEW,
            needs_audit: false,
            base: f64::NAN,
            fading: 1.0,
            scaling: Scaling::new(slots.curvatures(), slots.weights),
            f: 0.0,
            index: 0,
            partial: Partial::default(),
        }
    }

    /// Starts on the gradient at the point, where the value is `f`. Returns as [`take`](Self::take) does.
    pub fn begin(&mut self, site: &mut Site<'_, '_>, f: f64) -> bool {
        if self.base.is_nan() {
            for index in 0..site.vectors.slice(site.point).len() {
                let memory = Memory::new(site.vectors.slice(site.point)[index]);
                self.slots.store(site.vectors, index, memory);
                self.unit = self.unit.max(memory.step / USUAL_STEP);
            }
        }
        self.fading = if f < self.base { (f / self.base).abs().min(1.0) } else { 1.0 };
        self.base = self.base.min(f);
        self.forward.begin(self.fading);
        self.needs_audit |=
            self.forward.is_refreshing() || site.noise.is_stale(f, self.forward.harmless_noise());
        (self.least_error, self.accuracy) =
            (self.accuracy.least_error, Accuracy::empty(self.accuracy.can_improve));
        (self.f, self.index, self.roughest) = (f, 0, 0.0);
        let are_all_fixed = self.begin_entry(site);
        self.accuracy.can_improve &= !are_all_fixed;
        are_all_fixed
    }

    /// Takes f at the point. True means that the gradient is complete and the point restored;
    /// otherwise it has moved to where f is wanted next.
    pub fn take(&mut self, site: &mut Site<'_, '_>, f: f64) -> bool {
        if f.is_finite() && f < self.lowest.min(self.f) {
            site.vectors.copy(site.point, self.slots.lowest);
            self.lowest = f;
        }
        site.noise.observe(f);
        let Some(estimate) = self.partial.take(f, &Precision::at(self.f, site.noise)) else {
            site.vectors.slice(site.point)[self.index] = self.partial.point();
            return false;
        };
        self.restore(site.vectors, site.point);
        site.vectors.slice(site.gradient)[self.index] = estimate.slope;
        self.forward.count(
            estimate.slope,
            self.partial.memory.curvature,
            site.vectors.slice(site.point).len(),
        );
        // What is learnt where a search has overshot does not hold at the iterates.
        if self.f - self.base <= EXCURSION * (self.base.abs() + site.noise.at(self.base)) {
            self.slots.store(site.vectors, self.index, self.partial.memory);
            if let Some(roughness) = estimate.roughness.filter(|_| self.needs_audit) {
                (self.forward.roughness, self.needs_audit) = (roughness, false);
                site.noise.settle(self.f);
            }
            // Once f has responded, its bits are no longer those of a few round numbers.
            let grain = if estimate.slope == 0.0 { 0.0 } else { site.noise.grain(self.f) };
            site.noise.meet(Precision::SPREAD * estimate.noise.max(grain), self.f);
        }
        // The default's 1e-6 does not make an entry small.
        let small = if site.default_gtol == Some(site.gtol) { 0.0 } else { site.share_of(site.gtol) };
        let bounds = site.vectors.bounds_of(self.index);
        let criteria = Criteria { bounds, noise: site.noise.at(self.f), small, norm: site.norm };
        self.accuracy.count(estimate, &self.partial.axis, criteria);
        self.roughest = self.roughest.max(estimate.roughness.unwrap_or(0.0));
        self.index += 1;
        let is_complete = self.begin_entry(site);
        if is_complete && self.roughest > 0.0 {
            site.noise.limit(self.roughest, self.f);
        }
        is_complete
    }

    /// Moves on to dearer formulas, or straight to the dearest.
    pub fn refine(&mut self, to_dearest: bool) {
        self.accuracy.can_improve &= self.forward.is_used && !to_dearest;
        self.forward.is_trusted = false;
    }

    /// Puts `point` back where `begin` found it.
    pub fn restore(&self, vectors: &mut Vectors<'_>, point: Slot) {
        if let Some(entry) = vectors.slice(point).get_mut(self.index) {
            *entry = self.partial.axis.centre;
        }
    }

    /// The entry that is being stepped, and its true value.
    pub fn displaced_entry(&self) -> (usize, f64) {
        (self.index, self.partial.axis.centre)
    }

    /// The lowest point tried, and its f.
    pub fn lowest(&self) -> (Slot, f64) {
        (self.slots.lowest, self.lowest)
    }

    /// Goes to the next variable that is not fixed. True means that none is left.
    fn begin_entry(&mut self, site: &mut Site<'_, '_>) -> bool {
        while let Some(&centre) = site.vectors.slice(site.point).get(self.index) {
            let axis = Axis::within(site.vectors.bounds_of(self.index), centre, self.f);
            if axis.lower < axis.upper {
                let mut memory = self.slots.load(site.vectors, self.index);
                let (precision, is_fine) = (Precision::at(self.f, site.noise), !self.accuracy.can_improve);
                memory.fade(if is_fine { 1.0 } else { self.fading }, precision.typical());
                if is_fine {
                    memory.forget_long_step(&axis, self.unit, &precision);
                }
                let tolerance = MARGIN * self.tolerance(site, &axis, &memory);
                self.partial.begin(
                    axis,
                    memory,
                    Demand { tolerance, is_fine, is_audit: self.needs_audit },
                    &precision,
                );
                if !self.needs_audit {
                    self.partial.offer(&mut self.forward, &precision);
                }
                site.vectors.slice(site.point)[self.index] = self.partial.point();
                return false;
            }
            site.vectors.slice(site.gradient)[self.index] = 0.0;
            self.index += 1;
        }
        true
    }

    /// The error in an entry that would not matter.
    fn tolerance(&self, site: &mut Site<'_, '_>, axis: &Axis, memory: &Memory) -> f64 {
        let Some(default_gtol) = site.default_gtol else { return site.share_of(site.gtol) };
        let negligible = self.negligible.max(site.noise.at(self.f));
        let by_decrease = match memory.curvature.is_normal() {
            true => (2.0 * negligible).sqrt() * memory.curvature.abs().sqrt(),
            false => negligible.max(NO_EFFECT * self.f.abs()) / axis.size().min(axis.upper - axis.lower),
        };
        let is_within_reach = self.least_error <= default_gtol;
        if is_within_reach {
            by_decrease.min(site.share_of(default_gtol.max(site.gtol)))
        } else {
            by_decrease
        }
    }
}
