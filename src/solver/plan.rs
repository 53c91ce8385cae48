//! Checking a problem, agreeing on it across ranks, and choosing how much to remember.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hasher};

use super::ranks::Ranks;
use super::termination::Ending;
use crate::caller::{Bounds, Hooks, Offers, Preconditioner};
use crate::options::{OptionalPath, Options, PairPrecision, Scaling};
use crate::vector::{MOST_COLUMNS, Products};

/// `auto` keeps its work vectors within this many bytes on each rank, where it can.
const MEMORY_CAP: usize = 1 << 30;
/// It keeps as many pairs as fit in this many bytes of cache, within these limits.
const CACHE: usize = 1 << 20;
const FEWEST_PAIRS: usize = 20;
const MOST_PAIRS: usize = 100;
/// Beyond this length, reading the pairs takes most of the time, so they are kept in single
/// precision. Shorter problems are often too ill-conditioned for that.
const SINGLE_FROM: usize = 1 << 15;
/// The work of minimising the model within the box grows with the square of its pairs.
const BOX_PAIRS: usize = 20;
const _: () = assert!(2 * BOX_PAIRS < MOST_COLUMNS);
/// The length of [`Plan::shape`].
pub(crate) const SHAPE: usize = 10;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Kind {
    #[default]
    Conjugate,
    /// With this many pairs.
    Limited(usize),
    /// Of this order.
    Dense(usize),
}

/// What every rank has agreed to do.
#[derive(Clone, Copy, Default)]
pub(crate) struct Plan {
    pub kind: Kind,
    /// Whether the pairs are kept in single precision, and whether evidence may overrule that.
    pub is_single: bool,
    pub may_widen: bool,
    /// The work vectors for the pairs.
    pub pair_vectors: usize,
    /// Whether limited memory, or finite differences, may find a scale for each variable.
    pub learns_diagonal: bool,
    /// The number of variables on all ranks.
    pub n: f64,
    pub restart_period: u64,
    /// The checksum of this rank's diagonal preconditioner.
    pub diagonal: Option<u32>,
    pub calls_preconditioner: bool,
    pub has_three_terms: bool,
    pub finite_differences: bool,
    pub distributed: bool,
    /// Whether any rank has a finite bound.
    pub bounded: bool,
    /// Whether this rank, and whether any, looks at the iterates.
    pub watched_here: bool,
    pub watched: bool,
}

impl Plan {
    /// `refusal` is a fault that the caller has already found on this rank.
    pub fn agree(
        (n, bounds): (usize, &Bounds),
        offers: Offers,
        refusal: Option<Ending>,
        options: &Options,
        hooks: &mut Hooks<'_>,
        ranks: &mut Ranks,
    ) -> Result<Self, Ending> {
        let mut plan = Self {
            diagonal: match hooks.preconditioner {
                Preconditioner::Diagonal { checksum, .. } => Some(checksum),
                _ => None,
            },
            calls_preconditioner: offers.preconditioner
                || matches!(hooks.preconditioner, Preconditioner::Callback(_)),
            has_three_terms: if hooks.rule.is_some() {
                hooks.rule_has_three_terms
            } else {
                options.method.has_three_terms()
            },
            finite_differences: !offers.gradient && !offers.value_gradient,
            distributed: hooks.reduce.is_some(),
            watched_here: offers.iterates
                || hooks.monitor.is_some()
                || hooks.stop_test.is_some()
                || options.trace > 0,
            ..Self::default()
        };
        let refusal = refusal.or_else(|| plan.fault(n, offers, options, hooks).map(Ending::Invalid));
        let misfit = bounds.length.is_some_and(|length| length != n);
        let refusal = refusal.or(misfit.then_some(Ending::BoundsLength(bounds.length.unwrap_or(0), n)));
        let mark = if plan.distributed { plan.fingerprint(offers, options, hooks) } else { 0.0 };
        let no_memory = matches!(refusal, Some(Ending::OutOfMemory(_)));
        let flags = [refusal.is_some(), no_memory, plan.watched_here, bounds.bind_anything()].map(f64::from);
        let [refused, no_memory, watched, bounded, longest, highest, minus_lowest] =
            ranks.max(hooks, [flags[0], flags[1], flags[2], flags[3], n as f64, mark, -mark])?;
        if no_memory > 0.0 {
            return Err(Ending::OutOfMemory(0));
        }
        if refused > 0.0 {
            return Err(refusal.unwrap_or(Ending::Invalid("An argument was refused on another rank.")));
        }
        if highest != -minus_lowest {
            return Err(Ending::Invalid(
                "The ranks differ in their options, or in the kinds of callback that they give.",
            ));
        }
        plan.n = n as f64;
        ranks.sum(hooks, [&mut plan.n], &mut [])?;
        if plan.n == 0.0 {
            return Err(Ending::Invalid("n must be 1 or more: there are no variables."));
        }
        (plan.watched, plan.bounded) = (watched > 0.0, bounded > 0.0);
        plan.learns_diagonal = options.scaling == Scaling::Auto && !plan.calls_preconditioner;
        plan.restart_period = options.restart_period.unwrap_or(plan.n as u64);
        if options.method.is_auto() && hooks.rule.is_none() {
            let is_long = longest as usize > SINGLE_FROM;
            plan.is_single = options.pair_precision.map_or(is_long, |chosen| chosen == PairPrecision::Single);
            plan.choose_memory(options, longest as usize);
        }
        Ok(plan)
    }

    fn fault(&self, n: usize, offers: Offers, options: &Options, hooks: &Hooks<'_>) -> Option<&'static str> {
        let misfit =
            matches!(&hooks.preconditioner, Preconditioner::Diagonal { entries, .. } if entries.len() != n);
        let faults = [
            (
                !offers.value && !offers.value_gradient,
                "No objective was given: there must be a callback for f, or one for f and the gradient.",
            ),
            (
                self.finite_differences && self.distributed,
                "A distributed run needs the gradient; finite differences cannot be shared among ranks.",
            ),
            (misfit, "The diagonal preconditioner's length differs from n."),
            (
                self.diagonal.is_some() && self.calls_preconditioner,
                "Give a diagonal or apply a preconditioner, not both.",
            ),
            (options.c1.zip(options.c2).is_some_and(|(c1, c2)| c1 >= c2), "The option c1 must be below c2."),
            (
                options.resume && options.checkpoint.path().is_none(),
                "The option resume needs the option checkpoint.",
            ),
        ];
        faults.into_iter().find_map(|(present, cause)| present.then_some(cause))
    }

    /// A number that differs between ranks whose settings would lead them down different branches.
    fn fingerprint(&self, offers: Offers, options: &Options, hooks: &Hooks<'_>) -> f64 {
        struct Digest(DefaultHasher);
        impl Write for Digest {
            fn write_str(&mut self, text: &str) -> std::fmt::Result {
                self.0.write(text.as_bytes());
                Ok(())
            }
        }
        // These may differ between ranks. All other options steer the run.
        let Options { max_seconds, threads, simd, trace, .. } = Options::default();
        let shared =
            Options { max_seconds, threads, simd, trace, checkpoint: OptionalPath::NONE, ..*options };
        let callbacks = [
            offers.value,
            offers.value_gradient,
            self.diagonal.is_some(),
            self.calls_preconditioner,
            hooks.rule.is_some(),
            self.has_three_terms,
            options.checkpoint.path().is_some(),
        ];
        let mut digest = Digest(DefaultHasher::new());
        // A digest accepts any text.
        let _ = write!(digest, "{shared:?}{callbacks:?}");
        f64::from(digest.0.finish() as u32)
    }

    /// `longest` is the largest slice of any rank.
    fn choose_memory(&mut self, options: &Options, longest: usize) {
        let is_whole =
            !self.distributed && !self.calls_preconditioner && options.memory.is_some_and(|m| m >= longest);
        // With bounds, the usual pairs stand in for a full matrix.
        let memory = options.memory.filter(|_| !(is_whole && self.bounded));
        let others =
            5 + 2 * usize::from(self.bounded) + usize::from(self.diagonal.is_none() && self.has_weights());
        let spare_vectors = (MEMORY_CAP / size_of::<f64>() / longest).saturating_sub(others);
        let vectors_per_pair = if self.is_single { 1 } else { 2 };
        let in_cache = (CACHE / (2 * size_of::<f64>()) / longest).clamp(FEWEST_PAIRS, MOST_PAIRS);
        // Beyond about 3 n, older pairs change nothing.
        let pairs =
            memory.unwrap_or(in_cache.min(spare_vectors / vectors_per_pair).min((3.0 * self.n) as usize + 4));
        self.kind = match pairs {
            0 => Kind::Conjugate,
            _ if is_whole && !self.bounded => Kind::Dense(longest),
            _ => Kind::Limited(pairs),
        };
        let wanted = if options.pair_precision.is_none() { spare_vectors.min(2 * pairs) } else { 0 };
        self.pair_vectors = wanted.max(vectors_per_pair * pairs);
        self.may_widen = self.is_single && options.pair_precision.is_none() && self.pair_vectors >= 2;
    }

    /// What two runs must share for one to use the other's curvature. They then deal out their
    /// work vectors alike. The diagonal counts, since a model would go on from the old one.
    pub fn shape(&self, n: usize) -> [f64; SHAPE] {
        [
            n as f64,
            if let Kind::Limited(pairs) = self.kind { pairs as f64 } else { 0.0 },
            matches!(self.kind, Kind::Dense(_)).into(),
            self.is_single.into(),
            self.may_widen.into(),
            self.learns_diagonal.into(),
            self.bounded.into(),
            self.diagonal.map_or(-1.0, f64::from),
            self.calls_preconditioner.into(),
            self.finite_differences.into(),
        ]
    }

    pub fn is_quasi_newton(&self) -> bool {
        self.kind != Kind::Conjugate
    }

    pub fn has_weights(&self) -> bool {
        self.diagonal.is_some() || (self.finite_differences && self.learns_diagonal)
    }

    /// How many of the pairs make the model that is minimised within the box; 0 if none is.
    pub fn box_pairs(&self) -> usize {
        match self.kind {
            Kind::Limited(pairs) if self.bounded && !self.calls_preconditioner => pairs.min(BOX_PAIRS),
            _ => 0,
        }
    }

    /// The most totals that one pass takes for the model.
    pub fn basis_length(&self) -> usize {
        match self.kind {
            Kind::Conjugate => 0,
            Kind::Limited(pairs) if self.bounded && self.calls_preconditioner => {
                2 * pairs + Products::MODEL_TOTALS
            }
            Kind::Limited(pairs) => pairs + Products::MODEL_TOTALS,
            Kind::Dense(length) => length,
        }
    }
}
