//! Where limited memory keeps its steps and changes of the gradient, and in what precision.

use crate::saving::{apply, saved};
use crate::solver::plan::Plan;
use crate::vector::{Arena, Basis, Format, Slot, Vectors};

/// Beside a stiff direction, single precision rounds away the curvature of the others. At this ratio
/// it keeps about two digits.
const MOST_CONDITION: f64 = 1e5;

#[apply(saved)]
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Precision {
    #[default]
    Double,
    /// Double, while the pairs fit in the vectors of single precision. Stiff directions mostly show
    /// that early, and their pairs are the ones that must not be rounded.
    Undecided,
    Single,
}

#[apply(saved)]
#[derive(Default)]
pub(crate) struct Pairs {
    /// The steps from the oldest on, and then the changes likewise. In single precision each pair
    /// shares a vector, and the others lie untouched until double is needed.
    slots: Vec<Slot>,
    /// The most pairs in any precision.
    #[saved(fixed)]
    pub most: usize,
    pub precision: Precision,
    /// Whether the precision follows the evidence.
    #[saved(fixed)]
    may_change: bool,
}

impl Pairs {
    pub fn configure(&mut self, most: usize, plan: &Plan, slots: impl Iterator<Item = Slot>) {
        (self.most, self.may_change) = (most, plan.may_widen);
        self.slots.clear();
        self.slots.extend(slots);
        self.begin(plan);
    }

    /// Sets the precision that a run on `plan` begins with.
    pub fn begin(&mut self, plan: &Plan) {
        self.precision = match plan.is_single {
            true if self.may_change && self.most > 1 => Precision::Undecided,
            true => Precision::Single,
            false => Precision::Double,
        };
    }

    pub fn capacity(&self) -> usize {
        match self.precision {
            Precision::Double => self.most.min(self.slots.len() / 2),
            Precision::Undecided => self.most / 2,
            Precision::Single => self.most,
        }
    }

    pub fn steps(&self, count: usize) -> Basis<'_> {
        let format = if self.precision == Precision::Single { Format::FirstHalf } else { Format::Double };
        Basis { slots: &self.slots[..count], format }
    }

    pub fn changes(&self, count: usize) -> Basis<'_> {
        match self.precision {
            Precision::Single => Basis { slots: &self.slots[..count], format: Format::SecondHalf },
            _ => Basis::of(&self.slots[self.capacity()..][..count]),
        }
    }

    /// Makes the oldest pair's vectors those of the newest, when all are taken.
    pub fn rotate(&mut self) {
        let (capacity, parts) = (self.capacity(), self.vectors_per_pair());
        self.slots.chunks_mut(capacity).take(parts).for_each(|part| part.rotate_left(1));
    }

    /// Chooses the precision for a new pair, whose step has met curvatures `condition` times apart.
    /// False means that the `count` stored pairs are lost, which costs less than their errors would.
    pub fn suit(&mut self, vectors: &mut Vectors<'_>, count: usize, condition: f64) -> bool {
        let (before, capacity) = (self.precision, self.capacity());
        if self.may_change && condition > MOST_CONDITION {
            self.precision = Precision::Double;
            if before == Precision::Undecided {
                let end = self.capacity() + capacity;
                self.slots[capacity..end].rotate_right(end - 2 * capacity);
            }
            return before != Precision::Single;
        }
        if before == Precision::Undecided && count + 1 == capacity {
            for pair in 0..count {
                vectors.narrow([self.slots[pair], self.slots[capacity + pair]], self.slots[count]);
                self.slots.swap(pair, count);
            }
            self.precision = Precision::Single;
        }
        true
    }

    /// Hands `visit` the vectors of so many pairs.
    pub fn visit(&self, count: usize, arena: &mut Arena, visit: &mut impl FnMut(&mut [f64])) {
        let parts = [self.steps(count), self.changes(count)].into_iter().take(self.vectors_per_pair());
        parts.flat_map(|part| part.slots).for_each(|&slot| visit(arena.work(slot)));
    }

    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }

    pub fn untouched_slots(&self) -> &[Slot] {
        &self.slots[self.capacity() * self.vectors_per_pair()..]
    }

    fn vectors_per_pair(&self) -> usize {
        if self.precision == Precision::Single { 1 } else { 2 }
    }
}
