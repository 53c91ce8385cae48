//! What to run: which methods and formulas, on which problems, under which options.

pub mod contender;
pub mod formula;
pub mod instance;
pub mod library;
pub mod lineup;
mod loader;
pub mod protocol;
pub mod published;
