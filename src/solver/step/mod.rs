//! One step along a direction: its first guess, and driving the line search.

mod bends;
mod first_step;
mod gradient_noise;
mod patience;
mod searcher;

pub(crate) use first_step::{first_step, review_step, slope_check_step};
pub(crate) use searcher::{Conditions, Move, Searcher, Trial};
