//! Reading stored vectors side by side, a group at a time.

use super::arena::{Format, Slot};
use super::engine::{Place, Span, Vector};
use super::lanes::{Lanes, add_sums};

/// Numbers per block: long enough for the hardware to prefetch, and short enough that a block of
/// every vector in a pass stays in the second-level cache.
pub(super) const BLOCK: usize = 4096;
/// The most vectors in a group. Many more would be too many streams for the prefetcher.
pub(super) const GROUP: usize = 12;
/// The most vectors whose running sums all fit in registers.
const IN_REGISTERS: usize = 5;

/// Stored vectors of one format.
#[derive(Clone, Copy)]
pub(crate) struct Basis<'a> {
    pub slots: &'a [Slot],
    pub format: Format,
}

impl<'a> Basis<'a> {
    pub const EMPTY: Self = Self::of(&[]);

    pub const fn of(slots: &'a [Slot]) -> Self {
        Self { slots, format: Format::Double }
    }

    pub fn len(self) -> usize {
        self.slots.len()
    }

    /// The rest, and the last group, which a kernel reads inside its own loop. The loads then
    /// overlap the kernel's other work, which separate loops over a cached block would not.
    pub(super) fn split_last_group(self) -> (Self, Self) {
        let (older, newer) = self.slots.split_at(self.len().saturating_sub(1) / GROUP * GROUP);
        (Self { slots: older, ..self }, Self { slots: newer, ..self })
    }

    /// The last `count` vectors, or all.
    pub fn newest(self, count: usize) -> Self {
        Self { slots: &self.slots[self.len().saturating_sub(count)..], ..self }
    }

    pub(super) fn groups(self) -> impl Iterator<Item = Self> {
        self.slots.chunks(GROUP).map(move |slots| Self { slots, ..self })
    }
}

/// Up to [`GROUP`] vectors.
pub(super) struct Group<'a> {
    vectors: [Vector<'a>; GROUP],
    length: usize,
    is_single: bool,
}

impl<'a> Group<'a> {
    #[inline(always)]
    pub fn new<L: Lanes>(span: &Span<'a, L>, basis: Basis<'_>) -> Self {
        let mut vectors = [span.vector(Slot::CALLER); GROUP];
        for (vector, &slot) in vectors[..basis.len()].iter_mut().zip(basis.slots) {
            *vector = span.stored(slot, basis.format);
        }
        Self { vectors, length: basis.len(), is_single: basis.format != Format::Double }
    }

    /// `sum` + the combination of the vectors.
    #[inline(always)]
    pub fn added_to<L: Lanes>(&self, at: Place<'a, L>, factors: &[f64], mut sum: L) -> L {
        let terms = self.vectors[..self.length].iter().zip(factors);
        if self.is_single {
            for (&vector, &factor) in terms {
                sum = sum + at.splat(factor) * at.load_single(vector);
            }
        } else {
            for (&vector, &factor) in terms {
                sum = sum + at.splat(factor) * at.load(vector);
            }
        }
        sum
    }
}

/// Writes `start` + the combination of the basis vectors to `target`, and returns where that sum
/// is: an empty basis leaves it in `start`.
#[inline(always)]
pub(super) fn add_multiples<'a, L: Lanes>(
    block: Span<'a, L>,
    mut start: Vector<'a>,
    target: Vector<'a>,
    basis: Basis<'_>,
    factors: &[f64],
) -> Vector<'a> {
    for (basis, factors) in basis.groups().zip(factors.chunks(GROUP)) {
        let group = Group::new(&block, basis);
        for at in block {
            at.store(target, group.added_to(at, factors, at.load(start)));
        }
        start = target;
    }
    start
}

/// Adds the absolute values of the basis vectors to `target`.
#[inline(always)]
pub(super) fn add_magnitudes<'a, L: Lanes>(block: Span<'a, L>, target: Vector<'a>, basis: Basis<'_>) {
    for basis in basis.groups() {
        let group = Group::new(&block, basis);
        for at in block {
            let mut sum = at.load(target);
            for &vector in &group.vectors[..group.length] {
                sum = sum + at.load_as(basis.format, vector).abs();
            }
            at.store(target, sum);
        }
    }
}

/// Adds the product of `vector` with each basis vector to `totals`.
#[inline(always)]
pub(super) fn add_dots<'a, L: Lanes>(
    block: Span<'a, L>,
    vector: Vector<'a>,
    basis: Basis<'_>,
    totals: &mut [f64],
) {
    for (slots, totals) in basis.slots.chunks(IN_REGISTERS).zip(totals.chunks_mut(IN_REGISTERS)) {
        let few = Basis { slots, ..basis };
        // A constant length lets the loop unroll.
        match slots.len() {
            1 => add_few_dots::<L, 1>(block, vector, few, totals),
            2 => add_few_dots::<L, 2>(block, vector, few, totals),
            3 => add_few_dots::<L, 3>(block, vector, few, totals),
            4 => add_few_dots::<L, 4>(block, vector, few, totals),
            _ => add_few_dots::<L, IN_REGISTERS>(block, vector, few, totals),
        }
    }
}

#[inline(always)]
fn add_few_dots<'a, L: Lanes, const K: usize>(
    block: Span<'a, L>,
    vector: Vector<'a>,
    few: Basis<'_>,
    totals: &mut [f64],
) {
    let others: [_; K] = std::array::from_fn(|k| block.stored(few.slots[k], few.format));
    let mut sums = [block.splat(0.0); K];
    if few.format == Format::Double {
        for at in block {
            let value = at.load(vector);
            for k in 0..K {
                sums[k] = sums[k] + value * at.load(others[k]);
            }
        }
    } else {
        for at in block {
            let value = at.load(vector);
            for k in 0..K {
                sums[k] = sums[k] + value * at.load_single(others[k]);
            }
        }
    }
    add_sums(totals, &sums);
}
