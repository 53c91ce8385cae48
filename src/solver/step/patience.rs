//! Ending a search early, when no `gtol` is given.
//!
//! A search that fails takes up to 50 trials. A restart is cheaper, and is where a minimum is recognised.

use crate::saving::{apply, saved};

/// The trials that may narrow the bracket: where the whole gain is slight, and where each costs a
/// gradient by finite differences. The second is reached at a kink.
const MOST_SLIGHT: u32 = 4;
const MOST_ESTIMATED: u32 = 8;

#[apply(saved)]
#[derive(Clone, Copy)]
pub(super) struct Patience {
    /// A fall that is not worth a long search.
    slight_fall: f64,
    is_estimated: bool,
    narrowings: u32,
    slight_narrowings: u32,
}

impl Patience {
    pub fn new(slight_fall: f64, is_estimated: bool) -> Self {
        Self { slight_fall, is_estimated, narrowings: 0, slight_narrowings: 0 }
    }

    /// Counts a trial after which the search narrows its bracket. The origin's slope `promised` this fall there.
    pub fn spend(&mut self, promised: f64) {
        self.narrowings += 1;
        self.slight_narrowings += u32::from(promised <= self.slight_fall);
    }

    pub fn is_spent_on_nothing(&self) -> bool {
        self.slight_narrowings >= MOST_SLIGHT
    }

    pub fn is_spent(&self) -> bool {
        self.is_spent_on_nothing() || (self.is_estimated && self.narrowings >= MOST_ESTIMATED)
    }
}
