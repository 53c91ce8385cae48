//! Where limited memory keeps its steps and changes of the gradient, and in what precision.

use crate::checkpoint::saved;
use crate::solver::plan::Plan;
use crate::vector::{Arena, Basis, Format, Slot};

/// Beside a stiff direction, single precision rounds away the curvature of the others. At this ratio
/// it keeps about two digits.
const MOST_CONDITION: f64 = 1e5;

#[derive(Default)]
pub(super) struct Pairs {
    /// The steps from the oldest on, and then the changes likewise. In single precision each pair
    /// shares a vector, and the others lie untouched until double is needed.
    slots: Vec<Slot>,
    /// The most pairs in any precision.
    most: usize,
    pub is_single: bool,
    /// Whether single precision may give way to double.
    may_widen: bool,
}

impl Pairs {
    pub fn configure(&mut self, most: usize, plan: &Plan, slots: impl Iterator<Item = Slot>) {
        (self.most, self.is_single, self.may_widen) = (most, plan.is_single, plan.may_widen);
        self.slots.clear();
        self.slots.extend(slots);
    }

    pub fn capacity(&self) -> usize {
        if self.is_single { self.most } else { self.most.min(self.slots.len() / 2) }
    }

    pub fn steps(&self, count: usize) -> Basis<'_> {
        Basis {
            slots: &self.slots[..count],
            format: if self.is_single { Format::FirstHalf } else { Format::Double },
        }
    }

    pub fn changes(&self, count: usize) -> Basis<'_> {
        match self.is_single {
            true => Basis { slots: &self.slots[..count], format: Format::SecondHalf },
            false => Basis::of(&self.slots[self.capacity()..][..count]),
        }
    }

    /// Makes the oldest pair's vectors those of the newest, when all are taken.
    pub fn rotate(&mut self) {
        let (capacity, parts) = (self.capacity(), self.vectors_per_pair());
        self.slots.chunks_mut(capacity).take(parts).for_each(|part| part.rotate_left(1));
    }

    /// Changes to double precision if curvatures this many times apart need it, and says so. The
    /// stored pairs are then lost, which costs less than their errors would.
    pub fn widen_for(&mut self, condition: f64) -> bool {
        let widens = self.is_single && self.may_widen && condition > MOST_CONDITION;
        self.is_single &= !widens;
        widens
    }

    /// Hands `visit` the vectors of so many pairs.
    pub fn visit(&self, count: usize, arena: &mut Arena, visit: &mut impl FnMut(&mut [f64])) {
        let changes = self.changes(if self.is_single { 0 } else { count });
        self.steps(count).slots.iter().chain(changes.slots).for_each(|&slot| visit(arena.work(slot)));
    }

    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }

    pub fn untouched_slots(&self) -> &[Slot] {
        &self.slots[self.capacity() * self.vectors_per_pair()..]
    }

    fn vectors_per_pair(&self) -> usize {
        if self.is_single { 1 } else { 2 }
    }
}

saved!(Pairs { slots, is_single; fixed: most, may_widen } if |it| (1..=it.slots.len()).contains(&it.capacity()));
