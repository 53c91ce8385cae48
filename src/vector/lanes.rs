//! Eight numbers at a time, on any instruction set.

use std::ops::{Add, Div, Mul, Sub};

/// The logical vector width. It fixes the order of every sum, so it is part of the results.
pub(super) const WIDTH: usize = 8;

crate::names::named_enum! {
    /// An instruction set for the vector kernels. All of them give the same bits.
    pub enum Simd {
        /// The widest that the processor has.
        Auto = "auto",
        /// Portable code.
        Scalar = "scalar",
        /// 128-bit x86 vectors.
        Sse2 = "sse2",
        /// 256-bit x86 vectors.
        Avx2 = "avx2",
        /// 128-bit Arm vectors.
        Neon = "neon",
    }
}

impl Simd {
    /// Whether this processor can run it.
    pub fn is_available(self) -> bool {
        Isa::detect(self).is_some()
    }

    /// The instruction set that [`Simd::Auto`] stands for on this processor.
    pub fn widest() -> Self {
        let vector_sets = [Self::Avx2, Self::Sse2, Self::Neon];
        vector_sets.into_iter().find(|simd| simd.is_available()).unwrap_or(Self::Scalar)
    }
}

/// Proof that an instruction set is present.
#[derive(Clone, Copy, Default)]
pub(super) enum Isa {
    #[default]
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Sse2(pulp::x86::V2),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
}

/// Code that is written once for all lane types.
pub(super) trait WithLanes {
    fn with<L: Lanes>(self, token: L::Token);
}

impl Isa {
    pub fn detect(simd: Simd) -> Option<Self> {
        match simd {
            Simd::Auto => Self::detect(Simd::widest()),
            Simd::Scalar => Some(Self::Scalar),
            #[cfg(target_arch = "x86_64")]
            Simd::Sse2 => pulp::x86::V2::try_new().map(Self::Sse2),
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2 => pulp::x86::V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            Simd::Neon => pulp::aarch64::Neon::try_new().map(Self::Neon),
            _ => None,
        }
    }

    pub fn dispatch(self, work: impl WithLanes) {
        use pulp::Simd as _;
        match self {
            Self::Scalar => pulp::Scalar.vectorize(InRegisters::<_, 8>(work)),
            #[cfg(target_arch = "x86_64")]
            Self::Sse2(simd) => pulp::Simd::vectorize(simd, InRegisters::<_, 4>(work)),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => pulp::Simd::vectorize(simd, InRegisters::<_, 2>(work)),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => pulp::Simd::vectorize(simd, InRegisters::<_, 4>(work)),
        }
    }
}

struct InRegisters<W, const REGISTERS: usize>(W);

impl<W: WithLanes, const REGISTERS: usize> pulp::WithSimd for InRegisters<W, REGISTERS> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, simd: S) {
        const { assert!(size_of::<[S::f64s; REGISTERS]>() == size_of::<[f64; WIDTH]>()) };
        // An aligned local makes the compiler align the registers that it spills too. A running sum
        // that straddles a page of the stack would double the time of its pass.
        std::hint::black_box(&mut CacheLine(0));
        self.0.with::<Pack<S, REGISTERS>>(simd);
    }
}

#[repr(align(64))]
struct CacheLine(#[expect(dead_code, reason = "an empty type would need no place")] u8);

/// What a kernel computes with: eight lanes in the body of a vector, one in its tail.
pub(super) trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    type Token: Copy;
    const COUNT: usize;

    fn splat(token: Self::Token, value: f64) -> Self;
    /// # Safety
    /// `from` must be valid for reading `COUNT` numbers.
    unsafe fn load(token: Self::Token, from: *const f64) -> Self;
    /// # Safety
    /// `to` must be valid for writing `COUNT` numbers.
    unsafe fn store(self, to: *mut f64);
    /// # Safety
    /// As [`load`](Self::load).
    unsafe fn load_single(token: Self::Token, from: *const f32) -> Self;
    /// # Safety
    /// As [`store`](Self::store).
    unsafe fn store_single(self, to: *mut f32);
    fn abs(self) -> Self;
    /// Instruction sets disagree on NaN here, so callers find NaN through a sum.
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// `then` where `self` < `other`, and `otherwise` elsewhere, as with NaN.
    fn if_below(self, other: Self, then: Self, otherwise: Self) -> Self;
    fn sum(self) -> f64;
    fn largest(self) -> f64;
}

/// Adds each running sum to its total.
#[inline(always)]
pub(super) fn add_sums<L: Lanes>(totals: &mut [f64], sums: &[L]) {
    for (total, lanes) in totals.iter_mut().zip(sums) {
        *total += lanes.sum();
    }
}

impl Lanes for f64 {
    type Token = ();
    const COUNT: usize = 1;

    #[inline(always)]
    fn splat((): (), value: f64) -> Self {
        value
    }
    #[inline(always)]
    unsafe fn load((): (), from: *const f64) -> Self {
        // SAFETY: the caller vouches for one number.
        unsafe { from.read() }
    }
    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
        // SAFETY: the caller vouches for one number.
        unsafe { to.write(self) }
    }
    #[inline(always)]
    unsafe fn load_single((): (), from: *const f32) -> Self {
        // SAFETY: the caller vouches for one number.
        unsafe { from.read() }.into()
    }
    #[inline(always)]
    unsafe fn store_single(self, to: *mut f32) {
        // SAFETY: the caller vouches for one number.
        unsafe { to.write(self as f32) }
    }
    #[inline(always)]
    fn abs(self) -> Self {
        f64::abs(self)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        f64::max(self, other)
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        f64::min(self, other)
    }
    #[inline(always)]
    fn if_below(self, other: Self, then: Self, otherwise: Self) -> Self {
        if self < other { then } else { otherwise }
    }
    #[inline(always)]
    fn sum(self) -> f64 {
        self
    }
    #[inline(always)]
    fn largest(self) -> f64 {
        self
    }
}

/// [`WIDTH`] lanes in as many registers as the instruction set needs for them.
#[derive(Clone, Copy)]
struct Pack<S: pulp::Simd, const REGISTERS: usize> {
    simd: S,
    registers: [S::f64s; REGISTERS],
}

macro_rules! lanewise {
    ($method:ident, $instruction:ident) => {
        #[inline(always)]
        fn $method(mut self, other: Self) -> Self {
            let mut k = 0;
            while k < REGISTERS {
                self.registers[k] = self.simd.$instruction(self.registers[k], other.registers[k]);
                k += 1;
            }
            self
        }
    };
    ($operator:ident, $method:ident, $instruction:ident) => {
        impl<S: pulp::Simd, const REGISTERS: usize> $operator for Pack<S, REGISTERS> {
            type Output = Self;
            lanewise!($method, $instruction);
        }
    };
}

lanewise!(Add, add, add_f64s);
lanewise!(Sub, sub, sub_f64s);
lanewise!(Mul, mul, mul_f64s);
lanewise!(Div, div, div_f64s);

impl<S: pulp::Simd, const REGISTERS: usize> Pack<S, REGISTERS> {
    #[inline(always)]
    fn to_array(self) -> [f64; WIDTH] {
        let mut lanes = [0.0; WIDTH];
        // SAFETY: the array holds WIDTH numbers.
        unsafe { self.store(lanes.as_mut_ptr()) };
        lanes
    }
}

impl<S: pulp::Simd, const REGISTERS: usize> Lanes for Pack<S, REGISTERS> {
    type Token = S;
    const COUNT: usize = WIDTH;

    #[inline(always)]
    fn splat(simd: S, value: f64) -> Self {
        Self { simd, registers: [simd.splat_f64s(value); REGISTERS] }
    }
    #[inline(always)]
    unsafe fn load(simd: S, from: *const f64) -> Self {
        // SAFETY: the registers are plain data of exactly WIDTH numbers, as `with_simd` asserts.
        Self { simd, registers: unsafe { from.cast::<[S::f64s; REGISTERS]>().read_unaligned() } }
    }
    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
        // SAFETY: as in `load`.
        unsafe { to.cast::<[S::f64s; REGISTERS]>().write_unaligned(self.registers) }
    }
    #[inline(always)]
    unsafe fn load_single(simd: S, from: *const f32) -> Self {
        // SAFETY: the caller vouches for WIDTH numbers, and the array has as many.
        unsafe {
            let [a, b, c, d, e, f, g, h] = from.cast::<[f32; WIDTH]>().read_unaligned();
            let wide: [f64; WIDTH] =
                [a.into(), b.into(), c.into(), d.into(), e.into(), f.into(), g.into(), h.into()];
            Self::load(simd, wide.as_ptr())
        }
    }
    #[inline(always)]
    unsafe fn store_single(self, to: *mut f32) {
        let [a, b, c, d, e, f, g, h] = self.to_array();
        let narrow = [a as f32, b as f32, c as f32, d as f32, e as f32, f as f32, g as f32, h as f32];
        // SAFETY: the caller vouches for WIDTH numbers.
        unsafe { to.cast::<[f32; WIDTH]>().write_unaligned(narrow) }
    }
    #[inline(always)]
    fn abs(mut self) -> Self {
        for register in &mut self.registers {
            *register = self.simd.abs_f64s(*register);
        }
        self
    }
    lanewise!(max, max_f64s);
    lanewise!(min, min_f64s);
    #[inline(always)]
    fn if_below(mut self, other: Self, then: Self, otherwise: Self) -> Self {
        for k in 0..REGISTERS {
            let is_below = self.simd.less_than_f64s(self.registers[k], other.registers[k]);
            self.registers[k] = self.simd.select_f64s(is_below, then.registers[k], otherwise.registers[k]);
        }
        self
    }
    #[inline(always)]
    fn sum(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.to_array();
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }
    #[inline(always)]
    fn largest(self) -> f64 {
        self.to_array().into_iter().fold(0.0, f64::max)
    }
}
