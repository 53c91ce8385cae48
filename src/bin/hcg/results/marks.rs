//! The marks that the lab writes into its tables, and reads back.

/// The cell of a run that an interrupted comparison did not reach.
pub const NOT_RUN: &str = "not run";
/// Follows the first cost of a run that ended at a higher minimum than another.
pub const OTHER_MINIMUM: &str = " !";

/// A spreadsheet runs a cell that begins with one of these, unless an apostrophe comes first.
pub const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];
