//! Plain loops over slices, in a fixed order. The objective is what costs here.

pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let length = left.len().min(right.len());
    let ((left, left_rest), (right, right_rest)) =
        (left[..length].as_chunks::<8>(), right[..length].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (left, right) in left.iter().zip(right) {
        (0..8).for_each(|lane| sums[lane] += left[lane] * right[lane]);
    }
    sums.iter().sum::<f64>() + left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum::<f64>()
}

pub(super) fn add(to: &mut [f64], factor: f64, vector: &[f64]) {
    to.iter_mut().zip(vector).for_each(|(to, entry)| *to += factor * entry);
}

pub(super) fn assign(to: &mut [f64], factor: f64, vector: &[f64]) {
    to.iter_mut().zip(vector).for_each(|(to, entry)| *to = factor * entry);
}

/// A repeatable pseudo-random number of either sign, between 1/2 and 3/2 in size (SplitMix64).
pub(super) fn scatter(index: usize, seed: u64) -> f64 {
    let mix = |bits: u64| {
        let bits = bits.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    };
    let uniform = mix(mix(seed) ^ index as u64).cast_signed() as f64 / i64::MAX as f64;
    uniform + 0.5f64.copysign(uniform)
}

/// The factor L of a matrix L L' that grows by a row at a time.
#[derive(Default)]
pub(super) struct Cholesky {
    rows: Vec<Vec<f64>>,
}

impl Cholesky {
    /// Replaces `vector` by L⁻¹ times it.
    pub fn forward(&self, vector: &mut [f64]) {
        for (index, row) in self.rows.iter().enumerate() {
            vector[index] = (vector[index] - dot(&row[..index], vector)) / row[index];
        }
    }

    /// Replaces `vector` by L'⁻¹ times it.
    pub fn backward(&self, vector: &mut [f64]) {
        for (index, row) in self.rows.iter().enumerate().rev() {
            vector[index] /= row[index];
            let factor = -vector[index];
            add(vector, factor, &row[..index]);
        }
    }

    /// `row` is [`forward`](Self::forward) of the new column, and `pivot` what that leaves of its diagonal.
    pub fn push(&mut self, row: &[f64], pivot: f64) {
        self.rows.push([row, &[pivot.sqrt()]].concat());
    }
}
