//! The settings of a run, their table of names, and the papers' presets.

mod choices;
mod path;
mod presets;
mod settings;
mod shown;
mod table;

pub use choices::{Norm, Restart};
pub(crate) use choices::{PairPrecision, Scaling};
pub(crate) use path::OptionalPath;
pub use presets::{PRESETS, Preset};
pub use settings::Options;
pub use table::{OPTIONS, OptionInfo, Value};
