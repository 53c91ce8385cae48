//! Armijo's backtracking: the first of the steps 1, 1/2, 1/4, ... that lowers f enough.

use super::sample::{Next, Sample, Terms};

pub(super) fn update(terms: &Terms, at: Sample) -> Next {
    if terms.decreases_enough(at) { Next::Accept } else { Next::Evaluate(0.5 * at.step) }
}
