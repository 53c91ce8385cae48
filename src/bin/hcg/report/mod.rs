//! What the lab shows and writes: tables, figures and results.csv.

pub mod convergence;
pub mod figure;
pub mod grid;
pub mod profile;
pub mod results_file;
pub mod table;
