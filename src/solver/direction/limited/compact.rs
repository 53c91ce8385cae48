//! The minimiser of the limited-memory model on a face of the box, on scalars alone.
//!
//! It uses the compact form of Byrd, Nocedal and Schnabel, "Representations of quasi-Newton matrices
//! and their use in limited memory methods". With the pairs S and Y and the inverse diagonal W, the
//! free variables F move by -W (g - Y b) + S a when the pinned ones P move by d, where
//!
//! ```text
//! [ S_P' S_P / W      S_P' Y_P - R   ] [a]   [ S_P' d / W - S_F' g ]
//! [ its transpose   -E - Y_F' W Y_F  ] [b] = [ Y_P' d - Y_F' W g   ]
//! ```
//!
//! R is the upper triangle of S'Y and E its diagonal, both from the two-loop recursion. The sums over
//! the variables are kept as one packed symmetric matrix, whose last row is the right-hand side.
//! Pinning a variable adds W v v' to it, with v = (s / W, y, g + d / W).

use super::two_loop::TwoLoop;
use crate::vector::packed;

#[derive(Default)]
pub(crate) struct Compact {
    pub sums: Vec<f64>,
    /// The equations, row by row.
    system: Vec<f64>,
    /// The unit of each unknown, and then its value.
    unknowns: Vec<f64>,
}

impl Compact {
    /// The length of the sums for so many pairs.
    pub const fn length(pairs: usize) -> usize {
        packed(2 * pairs + 1, 0)
    }

    pub fn reserve(&mut self, pairs: usize) {
        let lengths = [Self::length(pairs), 2 * pairs * (2 * pairs + 1), 2 * pairs];
        for (list, length) in [&mut self.sums, &mut self.system, &mut self.unknowns].into_iter().zip(lengths)
        {
            list.clear();
            list.reserve(length);
        }
    }

    /// Returns a and -b for the newest `pairs`. They are not finite if the equations are singular.
    pub fn solve(&mut self, history: &TwoLoop, pairs: usize) -> (&[f64], &[f64]) {
        let (order, first) = (2 * pairs, history.pairs() - pairs);
        let entry = |j: usize, k: usize| {
            let (j, k) = (j.max(k), j.min(k));
            self.sums[packed(j, k)]
                - match j.checked_sub(pairs).filter(|_| j < order) {
                    Some(change) if k <= change => history.dy(first + k, first + change),
                    Some(change) if k == j => history.sy(first + change),
                    _ => 0.0,
                }
        };
        // These units make the pivots comparable, whatever the sizes of the pairs.
        let size = |pair: usize| entry(pairs + pair, pairs + pair).abs().sqrt();
        self.unknowns.clear();
        self.unknowns.extend((0..pairs).map(|pair| size(pair) / history.dy(first + pair, first + pair)));
        self.unknowns.extend((0..pairs).map(|pair| 1.0 / size(pair)));
        self.system.clear();
        for (j, unit) in self.unknowns.iter().enumerate() {
            let units = self.unknowns.iter().chain(&[1.0]);
            self.system.extend(units.enumerate().map(|(k, other)| unit * entry(j, k) * other));
        }
        eliminate(&mut self.system, order);
        for (j, unknown) in self.unknowns.iter_mut().enumerate() {
            *unknown *= self.system[j * (order + 1) + order] * if j < pairs { 1.0 } else { -1.0 };
        }
        self.unknowns.split_at(pairs)
    }
}

/// Gaussian elimination with partial pivoting. The solution replaces the last column.
fn eliminate(system: &mut [f64], order: usize) {
    let width = order + 1;
    for k in 0..order {
        let size = |row: &usize| system[row * width + k].abs();
        let largest = (k..order).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(k);
        (k..width).for_each(|column| system.swap(k * width + column, largest * width + column));
        let (pivot, below) = system[k * width..].split_at_mut(width);
        for row in below.chunks_exact_mut(width) {
            let factor = row[k] / pivot[k];
            row[k..].iter_mut().zip(&pivot[k..]).for_each(|(entry, above)| *entry -= factor * above);
        }
    }
    for k in (0..order).rev() {
        let known: f64 = (k + 1..order).map(|j| system[k * width + j] * system[j * width + order]).sum();
        system[k * width + order] = (system[k * width + order] - known) / system[k * width + k];
    }
}
