//! Runs a kernel over the vectors: in fixed segments, on the chosen instruction set and threads.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::arena::{Arena, Format, Slot};
use super::lanes::{Isa, Lanes, Simd, WIDTH, WithLanes};
use super::pool::Pool;

/// Sums are formed per segment and added in order, so these two are part of the results.
const MAX_SEGMENTS: usize = 256;
const SEGMENT_UNIT: usize = 4096;
/// Below this length, waking a thread costs more than it saves.
const THREADED_FROM: usize = 100_000;

/// One fused loop. `totals[0]` is a maximum and the rest are sums; a kernel accumulates into them.
pub(super) trait Kernel: Sync {
    /// Takes the segments from last to first, to start on what the pass before left in the cache.
    /// Only for a kernel without sums, whose order would change.
    const BACKWARDS: bool = false;

    fn run<L: Lanes>(&self, span: Span<'_, L>, totals: &mut [f64]);
}

#[derive(Default)]
pub(crate) struct Engine {
    isa: Isa,
    pool: Option<Pool>,
    threads: usize,
    totals: Vec<f64>,
    /// One segment's totals; with threads, every segment's.
    partials: Vec<Mutex<Vec<f64>>>,
}

impl Engine {
    /// Prepares for vectors of length `n` and kernels of up to `sums` totals.
    pub fn configure(&mut self, simd: Simd, threads: usize, n: usize, sums: usize) {
        self.isa = Isa::detect(simd).unwrap_or_default();
        let threads = if n < THREADED_FROM { 1 } else { threads.min(MAX_SEGMENTS) };
        if threads != self.threads {
            self.pool = (threads > 1).then(|| Pool::new(threads));
            self.threads = threads;
        }
        self.totals.resize(sums, 0.0);
        self.partials.resize_with(if threads > 1 { MAX_SEGMENTS } else { 1 }, Mutex::default);
        for partial in &mut self.partials {
            partial.get_mut().unwrap_or_else(PoisonError::into_inner).resize(sums, 0.0);
        }
    }
}

/// The caller's array and the work vectors, borrowed together.
pub(crate) struct Vectors<'a> {
    layout: Layout<'a>,
    engine: &'a mut Engine,
}

/// Where each slot lies. Every vector has `n` initialised numbers and is borrowed for `'a`.
#[derive(Clone, Copy)]
struct Layout<'a> {
    caller: *mut f64,
    work: *mut f64,
    stride: usize,
    count: usize,
    n: usize,
    /// The lower and the upper bounds, which no kernel writes.
    bounds: [Option<&'a [f64]>; 2],
    /// Likewise [`Slot::DIAGONAL`].
    diagonal: Option<&'a [f64]>,
    borrow: PhantomData<&'a mut [f64]>,
}

// SAFETY: threads reach the vectors only through spans, and `Vectors::run` gives them disjoint ones.
unsafe impl Sync for Layout<'_> {}

impl Layout<'_> {
    #[inline(always)]
    fn start(&self, slot: Slot) -> *mut f64 {
        assert!(slot.0 <= self.count, "no such work vector");
        match slot {
            Slot::CALLER => self.caller,
            Slot(index) => self.work.wrapping_add((index - 1) * self.stride),
        }
    }
}

impl<'a> Vectors<'a> {
    pub fn new(arena: &'a mut Arena, engine: &'a mut Engine, x: &'a mut [f64]) -> Self {
        assert_eq!(x.len(), arena.n, "the arena was reserved for another length");
        let (work, stride, count, n) = (arena.base(), arena.stride, arena.count, arena.n);
        let layout = Layout {
            caller: x.as_mut_ptr(),
            work,
            stride,
            count,
            n,
            bounds: [None; 2],
            diagonal: None,
            borrow: PhantomData,
        };
        Self { layout, engine }
    }

    pub fn with_bounds(mut self, bounds: [Option<&'a [f64]>; 2]) -> Self {
        assert!(
            bounds.iter().flatten().all(|side| side.len() == self.layout.n),
            "the bounds have another length"
        );
        self.layout.bounds = bounds;
        self
    }

    pub fn with_diagonal(mut self, diagonal: Option<&'a [f64]>) -> Self {
        assert!(diagonal.is_none_or(|it| it.len() == self.layout.n), "the diagonal has another length");
        self.layout.diagonal = diagonal;
        self
    }

    /// The lower and the upper bound of one variable; infinite where it has none.
    pub fn bounds_of(&self, index: usize) -> (f64, f64) {
        let [lower, upper] = self.layout.bounds;
        (lower.map_or(f64::NEG_INFINITY, |side| side[index]), upper.map_or(f64::INFINITY, |side| side[index]))
    }

    pub fn slice(&mut self, slot: Slot) -> &mut [f64] {
        // SAFETY: the layout covers n numbers there, and `&mut self` excludes any other access.
        unsafe { std::slice::from_raw_parts_mut(self.layout.start(slot), self.layout.n) }
    }

    /// Two different vectors.
    pub fn pair(&mut self, first: Slot, second: Slot) -> (&mut [f64], &mut [f64]) {
        Vectors { layout: self.layout, engine: self.engine }.into_pair(first, second)
    }

    /// Two different vectors, for as long as the original borrow lasts.
    pub fn into_pair(self, first: Slot, second: Slot) -> (&'a mut [f64], &'a mut [f64]) {
        assert_ne!(first, second);
        // SAFETY: different slots never overlap, and `self` is consumed.
        let slice = |slot| unsafe { std::slice::from_raw_parts_mut(self.layout.start(slot), self.layout.n) };
        (slice(first), slice(second))
    }

    /// Runs a kernel with `N` fixed totals, and `listed` more that go into `list`.
    pub(super) fn totals<const N: usize>(
        &mut self,
        kernel: &impl Kernel,
        listed: usize,
        list: &mut Vec<f64>,
    ) -> [f64; N] {
        let (fixed, rest) = self.run(kernel, N + listed).split_at(N);
        list.clear();
        list.extend_from_slice(rest);
        std::array::from_fn(|k| fixed[k])
    }

    /// Runs `kernel` over the whole length, and returns its `count` totals.
    pub(super) fn run<K: Kernel>(&mut self, kernel: &K, count: usize) -> &mut [f64] {
        let Engine { isa, pool, totals, partials, .. } = &mut *self.engine;
        let (isa, layout, n) = (*isa, &self.layout, self.layout.n);
        let totals = &mut totals[..count];
        let length = n.div_ceil(MAX_SEGMENTS * SEGMENT_UNIT).max(1) * SEGMENT_UNIT;
        let segments = n.div_ceil(length);
        let run_segment = |index: usize, totals: &mut [f64]| {
            totals.fill(0.0);
            let range = index * length..n.min((index + 1) * length);
            isa.dispatch(Segment { kernel, layout, range, totals });
        };
        if segments <= 1 {
            run_segment(0, totals);
            return totals;
        }
        let in_order = |Range { start, end }| {
            (start..end).map(move |k| if K::BACKWARDS { start + end - 1 - k } else { k })
        };
        if let Some(pool) = pool {
            let threads = pool.threads();
            pool.run(&|thread| {
                let (first, last) = (segments * thread / threads, segments * (thread + 1) / threads);
                for index in in_order(first..last) {
                    let mut partial = partials[index].lock().unwrap_or_else(PoisonError::into_inner);
                    run_segment(index, &mut partial[..count]);
                }
            });
        }
        totals.fill(0.0);
        for index in in_order(0..segments) {
            let partial = &mut partials[if pool.is_some() { index } else { 0 }];
            let partial = &mut partial.get_mut().unwrap_or_else(PoisonError::into_inner)[..count];
            if pool.is_none() {
                run_segment(index, partial);
            }
            for (k, (total, part)) in totals.iter_mut().zip(partial).enumerate() {
                *total = if k == 0 { total.max(*part) } else { *total + *part };
            }
        }
        totals
    }
}

struct Segment<'a, K> {
    kernel: &'a K,
    layout: &'a Layout<'a>,
    range: Range<usize>,
    totals: &'a mut [f64],
}

impl<K: Kernel> WithLanes for Segment<'_, K> {
    #[inline(always)]
    fn with<L: Lanes>(self, token: L::Token) {
        let Self { kernel, layout, range: Range { start, end }, totals } = self;
        let tail = end - (end - start) % WIDTH;
        if start < tail {
            kernel.run::<L>(Span { layout: *layout, token, start, end: tail }, totals);
        }
        if tail < end {
            kernel.run::<f64>(Span { layout: *layout, token: (), start: tail, end }, totals);
        }
    }
}

/// A range of indices within `0..n` that one thread owns. Its length is a multiple of `L::COUNT`.
/// As an iterator it yields one place per `L::COUNT` indices.
#[derive(Clone, Copy)]
pub(super) struct Span<'a, L: Lanes> {
    layout: Layout<'a>,
    token: L::Token,
    start: usize,
    end: usize,
}

/// The start of a vector of the running pass. A kernel's inputs and outputs may be the same one.
#[derive(Clone, Copy)]
pub(super) struct Vector<'a>(*mut f64, PhantomData<&'a mut [f64]>);

/// Room on the stack for a block of a vector.
#[repr(align(64))]
pub(super) struct Scratch<const LENGTH: usize>(MaybeUninit<[f64; LENGTH]>);

impl<const LENGTH: usize> Scratch<LENGTH> {
    #[inline(always)]
    pub fn new() -> Self {
        Self(MaybeUninit::uninit())
    }
}

/// `L::COUNT` consecutive indices of a span.
#[derive(Clone, Copy)]
pub(super) struct Place<'a, L: Lanes> {
    token: L::Token,
    index: usize,
    pass: PhantomData<&'a mut [f64]>,
}

impl<'a, L: Lanes> Span<'a, L> {
    #[inline(always)]
    pub fn vector(&self, slot: Slot) -> Vector<'a> {
        match self.layout.diagonal {
            Some(diagonal) if slot == Slot::DIAGONAL => Vector(diagonal.as_ptr().cast_mut(), PhantomData),
            _ => Vector(self.layout.start(slot), PhantomData),
        }
    }

    #[inline(always)]
    pub fn splat(&self, value: f64) -> L {
        L::splat(self.token, value)
    }

    /// A vector that is to be loaded and stored as its `format` says.
    #[inline(always)]
    pub fn stored(&self, slot: Slot, format: Format) -> Vector<'a> {
        let skipped = if format == Format::SecondHalf { self.layout.n } else { 0 };
        Vector(self.layout.start(slot).cast::<f32>().wrapping_add(skipped).cast(), PhantomData)
    }

    /// A vector that lies in `scratch`.
    ///
    /// # Safety
    /// It is used only at this span's places, while `scratch` lives, and is stored before it is loaded.
    #[inline(always)]
    pub unsafe fn scratch<const LENGTH: usize>(&self, scratch: &mut Scratch<LENGTH>) -> Vector<'a> {
        assert!(self.end - self.start <= LENGTH);
        Vector(scratch.0.as_mut_ptr().cast::<f64>().wrapping_sub(self.start), PhantomData)
    }

    /// The lower and the upper bounds. They are only to be loaded.
    #[inline(always)]
    pub fn bounds(&self) -> [Option<Vector<'a>>; 2] {
        self.layout.bounds.map(|side| side.map(|side| Vector(side.as_ptr().cast_mut(), PhantomData)))
    }

    /// The same indices, one at a time.
    #[inline(always)]
    pub fn singly(self) -> Span<'a, f64> {
        Span { layout: self.layout, token: (), start: self.start, end: self.end }
    }

    /// Splits off the first `LENGTH` indices, or what is left.
    #[inline(always)]
    pub fn next_block<const LENGTH: usize>(&mut self) -> Option<Self> {
        const { assert!(LENGTH.is_multiple_of(WIDTH)) };
        let block = Self { end: self.end.min(self.start + LENGTH), ..*self };
        self.start = block.end;
        (block.start < block.end).then_some(block)
    }
}

impl<'a, L: Lanes> Iterator for Span<'a, L> {
    type Item = Place<'a, L>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.start >= self.end {
            return None;
        }
        let place = Place { token: self.token, index: self.start, pass: PhantomData };
        self.start += L::COUNT;
        Some(place)
    }
}

impl<'a, L: Lanes> Place<'a, L> {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.index
    }

    #[inline(always)]
    pub fn splat(self, value: f64) -> L {
        L::splat(self.token, value)
    }

    #[inline(always)]
    pub fn load(self, vector: Vector<'a>) -> L {
        // SAFETY: a place lies within its span, so within `0..n` and apart from other threads'.
        unsafe { L::load(self.token, vector.0.wrapping_add(self.index)) }
    }

    #[inline(always)]
    pub fn load_single(self, vector: Vector<'a>) -> L {
        // SAFETY: as in `load`; either half of a slot has room for n of these numbers.
        unsafe { L::load_single(self.token, vector.0.cast::<f32>().add(self.index)) }
    }

    #[inline(always)]
    pub fn load_as(self, format: Format, vector: Vector<'a>) -> L {
        if format == Format::Double { self.load(vector) } else { self.load_single(vector) }
    }

    #[inline(always)]
    pub fn store_as(self, format: Format, vector: Vector<'a>, value: L) {
        if format == Format::Double {
            return self.store(vector, value);
        }
        // SAFETY: as in `load_single` and `store`.
        unsafe { value.store_single(vector.0.cast::<f32>().add(self.index)) }
    }

    #[inline(always)]
    pub fn store(self, vector: Vector<'a>, value: L) {
        // SAFETY: as in `load`; no reference to the vectors exists during a pass.
        unsafe { value.store(vector.0.wrapping_add(self.index)) }
    }
}
