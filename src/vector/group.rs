//! Reading stored vectors side by side, a group at a time.

use super::arena::Slot;
use super::engine::{Place, Span, Vector};
use super::lanes::{Lanes, add_sums};

/// Numbers per block: long enough for the hardware to prefetch, and short enough that a block of
/// every vector in a pass stays in the second-level cache.
pub(super) const BLOCK: usize = 4096;
/// The most vectors in a group. Many more would be too many streams for the prefetcher.
pub(super) const GROUP: usize = 12;
/// The most vectors whose running sums all fit in registers.
const IN_REGISTERS: usize = 6;

/// The last group of a basis, which a kernel reads inside its own loop. The loads then overlap
/// the kernel's other work, which separate loops over a cached block would not.
pub(super) fn split_last_group(basis: &[Slot]) -> (&[Slot], &[Slot]) {
    basis.split_at(basis.len().saturating_sub(1) / GROUP * GROUP)
}

/// Up to [`GROUP`] vectors, each with a factor.
pub(super) struct Group<'a, 'f> {
    vectors: [Vector<'a>; GROUP],
    factors: &'f [f64],
}

impl<'a, 'f> Group<'a, 'f> {
    #[inline(always)]
    pub fn new<L: Lanes>(span: &Span<'a, L>, slots: &[Slot], factors: &'f [f64]) -> Self {
        let mut vectors = [span.vector(Slot::CALLER); GROUP];
        for (vector, &slot) in vectors[..slots.len()].iter_mut().zip(slots) {
            *vector = span.vector(slot);
        }
        Self { vectors, factors: &factors[..slots.len()] }
    }

    /// A group for products alone.
    #[inline(always)]
    pub fn unweighted<L: Lanes>(span: &Span<'a, L>, slots: &[Slot]) -> Self {
        Self::new(span, slots, &[0.0; GROUP])
    }

    /// `sum` + the combination of the vectors.
    #[inline(always)]
    pub fn added_to<L: Lanes>(&self, at: Place<'a, L>, mut sum: L) -> L {
        for (&vector, &factor) in self.vectors.iter().zip(self.factors) {
            sum = sum + at.splat(factor) * at.load(vector);
        }
        sum
    }

    /// Room for [`Self::add_products`].
    #[inline(always)]
    pub fn zero_sums<L: Lanes>(span: &Span<'a, L>) -> [L; GROUP] {
        [span.splat(0.0); GROUP]
    }

    /// Adds the product of `value` with each vector to its sum.
    #[inline(always)]
    pub fn add_products<L: Lanes>(&self, at: Place<'a, L>, value: L, sums: &mut [L]) {
        for (sum, &vector) in sums.iter_mut().zip(&self.vectors) {
            *sum = *sum + value * at.load(vector);
        }
    }
}

/// Writes `start` + the combination of the basis vectors to `target`, and returns where that sum
/// is: an empty basis leaves it in `start`.
#[inline(always)]
pub(super) fn add_multiples<'a, L: Lanes>(
    block: Span<'a, L>,
    mut start: Vector<'a>,
    target: Vector<'a>,
    basis: &[Slot],
    factors: &[f64],
) -> Vector<'a> {
    for (slots, factors) in basis.chunks(GROUP).zip(factors.chunks(GROUP)) {
        let group = Group::new(&block, slots, factors);
        for at in block {
            at.store(target, group.added_to(at, at.load(start)));
        }
        start = target;
    }
    start
}

/// Adds the product of `vector` with each basis vector to `totals`.
#[inline(always)]
pub(super) fn add_dots<L: Lanes>(block: Span<'_, L>, vector: Slot, basis: &[Slot], totals: &mut [f64]) {
    for (slots, totals) in basis.chunks(IN_REGISTERS).zip(totals.chunks_mut(IN_REGISTERS)) {
        // A constant length lets the loop unroll.
        match slots.len() {
            1 => add_few_dots::<L, 1>(block, vector, slots, totals),
            2 => add_few_dots::<L, 2>(block, vector, slots, totals),
            3 => add_few_dots::<L, 3>(block, vector, slots, totals),
            4 => add_few_dots::<L, 4>(block, vector, slots, totals),
            5 => add_few_dots::<L, 5>(block, vector, slots, totals),
            _ => add_few_dots::<L, IN_REGISTERS>(block, vector, slots, totals),
        }
    }
}

#[inline(always)]
fn add_few_dots<L: Lanes, const K: usize>(
    block: Span<'_, L>,
    vector: Slot,
    slots: &[Slot],
    totals: &mut [f64],
) {
    let vector = block.vector(vector);
    let others: [_; K] = std::array::from_fn(|k| block.vector(slots[k]));
    let mut sums = [block.splat(0.0); K];
    for at in block {
        let value = at.load(vector);
        for k in 0..K {
            sums[k] = sums[k] + value * at.load(others[k]);
        }
    }
    add_sums(totals, &sums);
}
