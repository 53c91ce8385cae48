//! Products of stored vectors with each other, over chosen variables alone.

/// The most numbers of one variable that are multiplied with each other.
pub(crate) const MOST_COLUMNS: usize = 41;
/// With room for the last tile to reach beyond them.
const COLUMNS: usize = MOST_COLUMNS + TILE[1] - 1;
/// The variables that wait on the stack.
const ROWS: usize = 48;
/// The sums of a tile stay in registers.
const TILE: [usize; 2] = [4, 8];

/// Where entry (j, k), k <= j, lies in a packed symmetric matrix.
#[inline(always)]
pub(crate) const fn packed(j: usize, k: usize) -> usize {
    j * (j + 1) / 2 + k
}

/// Rows v, one for each variable, whose weighted products v v' are added to a packed matrix. Each
/// sum runs over the rows in order, so its bits do not depend on the instruction set.
pub(super) struct Panel {
    rows: [[f64; COLUMNS]; ROWS],
    weights: [f64; ROWS],
    count: usize,
}

/// The part of the matrix that is wanted: the lower triangle of `width` columns, as far as it lies
/// in the columns `left`.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub width: usize,
    pub left: (usize, usize),
}

impl Panel {
    #[inline(always)]
    pub fn new() -> Self {
        Self { rows: [[0.0; COLUMNS]; ROWS], weights: [0.0; ROWS], count: 0 }
    }

    /// The next row, to be filled.
    #[inline(always)]
    pub fn push(&mut self, weight: f64, part: Part, matrix: &mut [f64]) -> &mut [f64; COLUMNS] {
        if self.count == ROWS {
            self.flush(part, matrix);
        }
        self.weights[self.count] = weight;
        self.count += 1;
        &mut self.rows[self.count - 1]
    }

    /// Adds the waiting rows to `matrix`.
    #[inline(always)]
    pub fn flush(&mut self, Part { width, left: (first, end) }: Part, matrix: &mut [f64]) {
        let count = std::mem::take(&mut self.count);
        if count == 0 {
            return;
        }
        for k0 in (first..end).step_by(TILE[0]) {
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
                for (k, sums) in (k0..end).zip(&sums) {
                    for j in k.max(j0)..width.min(j0 + TILE[1]) {
                        matrix[packed(j, k)] += sums[j - j0];
                    }
                }
            }
        }
    }
}
