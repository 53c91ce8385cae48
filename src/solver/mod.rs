//! The iteration and its parts. [`iteration`] shows the whole algorithm.

pub(crate) mod context;
pub(crate) mod direction;
pub(crate) mod iteration;
pub(crate) mod plan;
pub(crate) mod point;
pub(crate) mod ranks;
pub(crate) mod state;
pub(crate) mod step;
pub(crate) mod termination;
