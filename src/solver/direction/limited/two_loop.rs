//! The two-loop recursion of limited-memory BFGS, on scalars alone.
//!
//! Nocedal, "Updating quasi-Newton matrices with limited storage". Keeping the products d_i.y_j
//! turns each loop into one pass over the stored vectors. Pairs run from oldest to newest.

use crate::saving::{apply, saved};

/// Two pairs share a Hessian if s.y' and s'.y differ by less than these parts of themselves, and of
/// what conjugation leaves.
const MOST_ASYMMETRY: [f64; 2] = [0.3, 0.1];
/// A smaller part of a pair is lost in rounding, as it is beside a stiff penalty in single precision.
const LEAST_PART: f64 = 1e-7;

/// What makes the newest pair conjugate to the one before.
#[derive(Clone, Copy)]
pub(crate) struct Conjugation {
    /// The multiples of that pair's stored vectors that are taken from its own.
    pub overlaps: [f64; 2],
    /// The part of its s.y that is left.
    pub part_left: f64,
}

#[apply(saved)]
#[derive(Default)]
pub(crate) struct TwoLoop {
    #[saved(fixed)]
    pub capacity: usize,
    /// d_i.y_j for i <= j, at `j * capacity + i`.
    pub dy: Vec<f64>,
    /// The step length of each pair: s_i = alpha_i d_i.
    pub alpha: Vec<f64>,
    /// d_i.g at the present iterate.
    pub dg: Vec<f64>,
    pub y_factors: Vec<f64>,
    #[saved(unsaved)]
    d_factors: Vec<f64>,
}

impl TwoLoop {
    pub fn reserve(&mut self, capacity: usize) {
        self.capacity = capacity;
        self.dy.resize(capacity * capacity, 0.0);
        for list in [&mut self.alpha, &mut self.dg, &mut self.y_factors, &mut self.d_factors] {
            list.clear();
            list.reserve(capacity);
        }
    }

    pub fn clear(&mut self) {
        self.alpha.clear();
        self.dg.clear();
    }

    pub fn drop_oldest(&mut self) {
        self.alpha.remove(0);
        self.dg.remove(0);
        for j in 0..self.alpha.len() {
            let next = (j + 1) * self.capacity + 1;
            self.dy.copy_within(next..=next + j, j * self.capacity);
        }
    }

    pub fn pairs(&self) -> usize {
        self.alpha.len()
    }

    /// Adds the newest pair, whose d and y are stored multiplied by the two `factors`.
    ///
    /// `dots` holds d_i.G for the stored pairs at the evaluated point, and the iterate lies
    /// `extrapolation` times the evaluated step further on. With bounds, y is no plain difference
    /// of those gradients, and each d_i.y follows in `dots`.
    pub fn push(&mut self, [alpha, dy, dg]: [f64; 3], dots: &[f64], extrapolation: f64, factors: [f64; 2]) {
        let ([on_d, on_y], pairs) = (factors, self.pairs());
        for i in 0..pairs {
            let change = self.change(dots, i);
            self.dy[pairs * self.capacity + i] = (1.0 + extrapolation) * change * on_y;
            self.dg[i] = dots[i] + extrapolation * change;
        }
        self.dy[pairs * self.capacity + pairs] = dy * on_d * on_y;
        self.alpha.push(alpha / on_d * on_y);
        self.dg.push(dg * on_d);
    }

    /// Makes the newest pair conjugate to the one before, if they seem to share a Hessian. On a
    /// quadratic the matrix then honours both, as it would after exact searches. See Vlček and
    /// Lukšan, "A conjugate directions approach to improve the limited-memory BFGS method".
    ///
    /// The step was `alpha` d, and `d_y` is d times the stored y before it.
    pub fn conjugate(&mut self, alpha: f64, d_y: f64, [on_d, on_y]: [f64; 2]) -> Option<Conjugation> {
        let (new, old) = (self.pairs() - 1, self.pairs().checked_sub(2)?);
        let (alpha, d_y) = (alpha / on_d * on_y, d_y * on_d);
        let size = (alpha * self.dy(new, new)).sqrt() * (self.alpha[old] * self.dy(old, old)).sqrt();
        let (forward, backward) = (alpha * d_y / size, self.alpha[old] * self.dy(old, new) / size);
        let part_left = 1.0 - forward * backward;
        let is_symmetric = (forward - backward).abs()
            < (MOST_ASYMMETRY[0] * forward.abs()).min(MOST_ASYMMETRY[1] * part_left.sqrt());
        if !(is_symmetric && forward.abs() > LEAST_PART && part_left > LEAST_PART) {
            return None;
        }
        let overlaps = [d_y, self.dy(old, new)].map(|product| product / self.dy(old, old));
        for i in 0..new {
            self.dy[new * self.capacity + i] -= overlaps[1] * self.dy(i, old);
        }
        self.dy[new * self.capacity + new] *= part_left;
        self.dg[new] -= overlaps[0] * self.dg[old];
        Some(Conjugation { overlaps, part_left })
    }

    /// What f would lose by an exact search along each stored step.
    pub fn gain_along_steps(&self) -> f64 {
        (0..self.pairs()).map(|i| 0.5 * self.alpha[i] * self.dg[i] / self.dy(i, i) * self.dg[i]).sum()
    }

    /// d_i.y for the evaluated step.
    fn change(&self, dots: &[f64], i: usize) -> f64 {
        dots.get(self.pairs() + i).copied().unwrap_or(dots[i] - self.dg[i])
    }

    /// Takes each d_i.g at a point that no step led to.
    pub fn move_to(&mut self, dg: &[f64]) {
        self.dg.copy_from_slice(dg);
    }

    /// With one Hessian behind all pairs, s_i.y equals y_i.s. Returns their relative difference
    /// for the evaluated step s = `alpha` d, given `dots` as in [`push`](Self::push) and each y_i.d.
    pub fn asymmetry(&self, dots: &[f64], yd: &[f64], alpha: f64) -> f64 {
        let (mut difference, mut size) = (0.0, 0.0);
        for (i, yd) in yd.iter().enumerate() {
            let (sy, ys, unit) =
                (self.alpha[i] * self.change(dots, i), alpha * yd, self.alpha[i] * self.dy(i, i));
            (difference, size) = (difference + (sy - ys) / unit * (sy - ys), size + ys / unit * ys);
        }
        (difference / size).sqrt()
    }

    /// Hands `visit` the scalars of so many pairs, to read or to write.
    pub fn visit(&mut self, pairs: usize, visit: &mut impl FnMut(&mut [f64])) {
        self.alpha.resize(pairs, 0.0);
        self.dg.resize(pairs, 0.0);
        visit(&mut self.alpha);
        (0..pairs).for_each(|j| visit(&mut self.dy[j * self.capacity..][..=j]));
    }

    /// s_i.y_i, over the square of the step's stored size.
    pub(super) fn sy(&self, i: usize) -> f64 {
        self.alpha[i] * self.dy(i, i)
    }

    pub(super) fn dy(&self, i: usize, j: usize) -> f64 {
        self.dy[j * self.capacity + i]
    }

    /// The factors in q = G + sum of factor_i y_i.
    pub fn first_loop(&mut self) -> &[f64] {
        let pairs = self.alpha.len();
        self.y_factors.resize(pairs, 0.0);
        for i in (0..pairs).rev() {
            let newer: f64 = (i + 1..pairs).map(|j| self.y_factors[j] * self.dy(i, j)).sum();
            self.y_factors[i] = -(self.dg[i] + newer) / self.dy(i, i);
        }
        &self.y_factors
    }

    /// Given r's products with G and each y_i, where `gamma` r = H0 q, returns the slope.
    pub fn second_loop(&mut self, gamma: f64, rg: f64, ry: &[f64]) -> f64 {
        self.d_factors.clear();
        let mut uphill = rg;
        for (i, ry) in ry.iter().enumerate() {
            let older: f64 = (0..i).map(|j| self.d_factors[j] * self.dy(j, i)).sum();
            let factor = -self.y_factors[i] * self.alpha[i] / gamma - (ry + older) / self.dy(i, i);
            uphill += factor * self.dg[i];
            self.d_factors.push(factor);
        }
        -gamma * uphill
    }

    /// The factors in the direction -gamma (r + sum of factor_i d_i).
    pub fn step_factors(&self) -> &[f64] {
        &self.d_factors
    }
}
