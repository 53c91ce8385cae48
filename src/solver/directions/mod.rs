//! From the step just taken to the next direction: by a rule, by limited memory, or by a matrix.

mod conjugate;
mod dense;
mod diagonal;
mod gradients;
mod in_box;
mod kinds;
mod limited;
mod pairs;
mod warm;

pub(super) use diagonal::Fit;
pub(super) use gradients::{Direction, Gradients, Phase};
pub(super) use kinds::{Directions, Wanted};
pub(super) use warm::Curvature;
