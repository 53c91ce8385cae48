//! The work vectors, in one allocation that outlives a solve.

use std::alloc::{Layout, alloc_zeroed, dealloc};
use std::ptr::NonNull;

/// The name of a vector. Buffers change roles by swapping names, never by copying.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Slot(pub usize);

impl Slot {
    /// The caller's own array.
    pub const CALLER: Self = Self(0);

    /// The caller's diagonal preconditioner, which kernels only read.
    pub const DIAGONAL: Self = Self(usize::MAX);

    /// A work vector, counting from 1.
    pub fn work(number: usize) -> Self {
        Self(number)
    }
}

/// How a stored vector lies in its slot. In single precision a slot holds two.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Double,
    FirstHalf,
    SecondHalf,
}

const LINE: usize = 64 / size_of::<f64>();
const PAGE: usize = 4096 / size_of::<f64>();
/// Vectors start this far apart within a page, so equal indices fall in different cache sets.
const STAGGER: usize = 5 * LINE;

#[derive(Default)]
pub(crate) struct Arena {
    block: Option<(NonNull<f64>, Layout)>,
    pub(super) n: usize,
    pub(super) count: usize,
    pub(super) stride: usize,
}

// SAFETY: the arena owns its block, as a Vec would.
unsafe impl Send for Arena {}

impl Arena {
    /// Makes room for `count` vectors of length `n`, in the present block if that is large
    /// enough. Their contents are left over from earlier use. False means no memory.
    #[must_use]
    pub fn reserve(&mut self, n: usize, count: usize) -> bool {
        (self.n, self.count) = (0, 0);
        let Some((stride, layout)) = Self::layout(n, count) else { return false };
        if self.block.is_none_or(|(_, held)| held.size() < layout.size()) {
            self.release();
            // SAFETY: the layout is never empty. Zeroed pages cost nothing until they are touched.
            let Some(start) = NonNull::new(unsafe { alloc_zeroed(layout) }) else { return false };
            advise_huge_pages(start, layout.size());
            self.block = Some((start.cast(), layout));
        }
        (self.n, self.count, self.stride) = (n, count, stride);
        true
    }

    pub fn length(&self) -> usize {
        self.n
    }

    /// A work vector, between runs.
    pub fn work(&mut self, slot: Slot) -> &mut [f64] {
        assert!((1..=self.count).contains(&slot.0), "no such work vector");
        // SAFETY: `reserve` made room for that vector, and `&mut self` excludes any other access.
        unsafe { std::slice::from_raw_parts_mut(self.base().add((slot.0 - 1) * self.stride), self.n) }
    }

    fn layout(n: usize, count: usize) -> Option<(usize, Layout)> {
        let stride = if n < PAGE {
            n.next_multiple_of(LINE) | LINE
        } else {
            n.checked_next_multiple_of(PAGE)?.checked_add(STAGGER)?
        };
        let length = stride.checked_mul(count)?.checked_add(LINE)?;
        Some((stride, Layout::array::<f64>(length).ok()?))
    }

    /// The first work vector, aligned to a cache line.
    pub(super) fn base(&self) -> *mut f64 {
        let start = self.block.map_or(NonNull::dangling(), |(start, _)| start).as_ptr();
        start.map_addr(|address| address.next_multiple_of(LINE * size_of::<f64>()))
    }

    fn release(&mut self) {
        if let Some((start, layout)) = self.block.take() {
            // SAFETY: `reserve` allocated this block with this layout, and it is freed once.
            unsafe { dealloc(start.as_ptr().cast(), layout) };
        }
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        self.release();
    }
}

/// Huge pages make the first touch cheaper and spare the TLB. The kernel may decline.
#[cfg(target_os = "linux")]
fn advise_huge_pages(start: NonNull<u8>, bytes: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    let skipped = start.as_ptr().align_offset(HUGE_PAGE);
    let length = bytes.saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies inside our own block, and this advice keeps its contents.
        unsafe { libc::madvise(start.as_ptr().add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise_huge_pages(_start: NonNull<u8>, _bytes: usize) {}
