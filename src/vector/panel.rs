//! Products of stored vectors with each other, over chosen variables alone.

use std::ops::Range;

use super::engine::{Place, Span};
use super::group::Basis;

/// The most numbers of one variable that are multiplied with each other.
pub(crate) const MOST_COLUMNS: usize = 41;
/// The variables that wait on the stack.
const ROWS: usize = 56;
/// The sums of a tile stay in registers. The last tile may reach beyond the columns.
const TILE: [usize; 2] = [4, 8];
const COLUMNS: usize = MOST_COLUMNS + TILE[1] - 1;

/// Where entry (j, k), k <= j, lies in a packed symmetric matrix.
#[inline(always)]
pub(crate) const fn packed(j: usize, k: usize) -> usize {
    j * (j + 1) / 2 + k
}

/// What one variable adds to a packed matrix: `weight` v v', where v is its steps times `on_steps`,
/// its changes, and `last`.
pub(super) struct Row {
    pub weight: f64,
    pub on_steps: f64,
    pub last: f64,
}

/// Each sum runs over the variables in order, so its bits do not depend on the instruction set.
pub(super) struct Panel<'b> {
    steps: Basis<'b>,
    changes: Basis<'b>,
    rows: [[f64; COLUMNS]; ROWS],
    weights: [f64; ROWS],
}

impl<'b> Panel<'b> {
    #[inline(always)]
    pub fn new(steps: Basis<'b>, changes: Basis<'b>) -> Self {
        Self { steps, changes, rows: [[0.0; COLUMNS]; ROWS], weights: [0.0; ROWS] }
    }

    /// Adds the rows of the chosen variables of `span` to these `columns` of the lower triangle.
    #[inline(always)]
    pub fn add<'a>(
        &mut self,
        mut span: Span<'a, f64>,
        (matrix, columns): (&mut [f64], Range<usize>),
        is_chosen: impl Fn(Place<'a, f64>) -> bool,
        row: impl Fn(Place<'a, f64>) -> Row,
    ) {
        let (pairs, whole) = (self.steps.len(), span);
        while let Some(first) = span.clone().next() {
            // The choice follows no pattern, so it is counted and not branched on.
            let (mut places, mut count) = ([first; ROWS], 0);
            while count < ROWS
                && let Some(at) = span.next()
            {
                places[count] = at;
                count += usize::from(is_chosen(at));
            }
            if count == 0 {
                return;
            }
            let (places, mut on_steps) = (&places[..count], [0.0; ROWS]);
            for (r, &at) in places.iter().enumerate() {
                Row { weight: self.weights[r], on_steps: on_steps[r], last: self.rows[r][2 * pairs] } =
                    row(at);
            }
            if columns.start < pairs {
                self.gather(&whole, places, (self.steps, 0), &on_steps);
            }
            self.gather(&whole, places, (self.changes, pairs), &[1.0; ROWS]);
            self.multiply(count, matrix, columns.clone());
        }
    }

    #[inline(always)]
    fn gather<'a>(
        &mut self,
        span: &Span<'a, f64>,
        places: &[Place<'a, f64>],
        (basis, first): (Basis<'_>, usize),
        factors: &[f64; ROWS],
    ) {
        for (column, &slot) in (first..MOST_COLUMNS).zip(basis.slots) {
            let vector = span.stored(slot, basis.format);
            for ((row, at), factor) in self.rows.iter_mut().zip(places).zip(factors) {
                row[column] = factor * at.load_as(basis.format, vector);
            }
        }
    }

    #[inline(always)]
    fn multiply(&self, count: usize, matrix: &mut [f64], columns: Range<usize>) {
        let width = 2 * self.steps.len() + 1;
        for k0 in columns.clone().step_by(TILE[0]) {
            for j0 in (k0..width).step_by(TILE[1]) {
                let mut sums = [[0.0; TILE[1]]; TILE[0]];
                for (row, weight) in self.rows[..count].iter().zip(&self.weights) {
                    let (left, right) = (&row[k0..k0 + TILE[0]], &row[j0..j0 + TILE[1]]);
                    for k in 0..TILE[0] {
                        for j in 0..TILE[1] {
                            sums[k][j] += left[k] * (weight * right[j]);
                        }
                    }
                }
                for (k, sums) in (k0..columns.end).zip(&sums) {
                    for j in k.max(j0)..width.min(j0 + TILE[1]) {
                        matrix[packed(j, k)] += sums[j - j0];
                    }
                }
            }
        }
    }
}
