//! The three kinds of direction: a rule, limited memory and a full matrix; and warm starts.

mod conjugate;
mod dense;
mod gradients;
mod kinds;
mod limited;
mod warm;

pub(crate) use dense::Dense;
pub(crate) use gradients::{Direction, Gradients};
pub(crate) use kinds::{Directions, Wanted};
#[cfg(test)]
pub(crate) use limited::TwoLoop;
pub(crate) use limited::{Compact, Fit, Limited};
pub(crate) use warm::Curvature;
