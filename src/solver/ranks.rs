//! The one place where the scalars of a pass are combined across ranks.
//!
//! Every decision of the solver rests on combined numbers alone, so all ranks take the same
//! branch. A reason to halt that only one rank knows travels with the next sums.

use std::time::{Duration, Instant};

use super::termination::Ending;
use crate::caller::{Hooks, Reduction};
use crate::saving::{apply, saved};

#[apply(saved)]
#[derive(Default)]
pub(crate) struct Ranks {
    /// A callback on this rank asked to stop.
    #[saved(unsaved)]
    pub stop_requested: bool,
    /// What the caller on this rank has said of the iterate on show, if it judges at all.
    #[saved(unsaved)]
    pub accepts: Option<bool>,
    #[saved(unsaved)]
    pub deadline: Option<Instant>,
    /// Whether any rank is out of time, as of the last sums.
    #[saved(unsaved)]
    pub out_of_time: bool,
    /// The reduction itself failed, and must not be called again.
    #[saved(unsaved)]
    broken: bool,
    #[saved(unsaved)]
    buffer: Vec<f64>,
    /// Shares that wait for the next sums; then their sums.
    pub deferred: [f64; 4],
    has_deferred: bool,
}

/// Room for the numbers that travel beside a kernel's totals.
const EXTRAS: usize = 10;

impl Ranks {
    /// Begins anew, with `max_seconds` from now.
    pub fn reset(&mut self, max_seconds: f64) {
        let limit = Duration::try_from_secs_f64(max_seconds).ok();
        let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
        *self = Self { deadline, buffer: std::mem::take(&mut self.buffer), ..Self::default() };
    }

    pub fn reserve(&mut self, totals: usize) {
        self.buffer.clear();
        self.buffer.reserve(totals + EXTRAS);
    }

    /// Leaves shares to travel with the next sums, at no further reduction.
    pub fn defer(&mut self, shares: [f64; 4]) {
        (self.deferred, self.has_deferred) = (shares, true);
    }

    pub fn forget_deferred(&mut self) {
        self.has_deferred = false;
    }

    /// Replaces each number by its sum over all ranks, in one reduction.
    pub fn sum<const N: usize>(
        &mut self,
        hooks: &mut Hooks<'_>,
        named: [&mut f64; N],
        list: &mut [f64],
    ) -> Result<(), Ending> {
        let late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        let [mut stops, mut late] = [self.stop_requested, late].map(f64::from);
        if hooks.reduce.is_some() {
            let deferred = &mut self.deferred[..if std::mem::take(&mut self.has_deferred) { 4 } else { 0 }];
            self.buffer.clear();
            self.buffer.extend(
                [stops, late]
                    .iter()
                    .chain(named.iter().map(|share| &**share))
                    .chain(&*list)
                    .chain(&*deferred),
            );
            reduce(hooks, &mut self.broken, &mut self.buffer, Reduction::Sum)?;
            let shares = [&mut stops, &mut late]
                .into_iter()
                .chain(named.into_iter().map(|share| &mut *share))
                .chain(list)
                .chain(deferred);
            shares.zip(&self.buffer).for_each(|(share, sum)| *share = *sum);
        }
        self.out_of_time = late > 0.0;
        if stops > 0.0 { Err(Ending::Stopped) } else { Ok(()) }
    }

    /// The maxima over all ranks. No number may be NaN, as MPI leaves that undefined.
    pub fn max<const N: usize>(
        &mut self,
        hooks: &mut Hooks<'_>,
        mut values: [f64; N],
    ) -> Result<[f64; N], Ending> {
        reduce(hooks, &mut self.broken, &mut values, Reduction::Max)?;
        Ok(values)
    }
}

fn reduce(
    hooks: &mut Hooks<'_>,
    broken: &mut bool,
    values: &mut [f64],
    how: Reduction,
) -> Result<(), Ending> {
    if let Some(reduce) = &mut hooks.reduce {
        *broken = *broken || reduce(values, how).is_err();
    }
    if *broken { Err(Ending::Stopped) } else { Ok(()) }
}
