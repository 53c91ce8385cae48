//! The settings of a run, their table of names, and the papers' presets.

mod choices;
mod presets;
mod settings;
mod table;

pub use choices::{Norm, Restart};
pub use presets::{PRESETS, Preset};
pub use settings::Options;
pub use table::{OPTIONS, OptionInfo, Value};
