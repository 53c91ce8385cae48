//! The test for a minimum when no `gtol` is given, and that of `decrease_tol`.
//!
//! The run *claims* a minimum once the remaining decrease is negligible, and the gradient has passed
//! 1e-6 or cannot. The first condition is the same in any units of f and x. The second only keeps a
//! run going that can do better. The claim must then pass the [check](super::check).

use super::decrease::Decreases;
use super::ending::Ending;
use super::facts::{CostlyFacts, Facts, LastStep};
use super::unbounded::Descent;
use crate::options::Options;
use crate::saving::{apply, saved};

/// What a remaining decrease is set against, beside the noise in f.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Standard {
    /// A fraction of the lesser of |f| and the fall so far.
    of_size: f64,
    /// A fraction of the fall alone, once |f| is below that too, as in a fit with no residual.
    of_fall: f64,
}

/// Where the gradient first passes 1e-6, it only has to be shown that this meant something. An ordinary
/// run meets that at once. Any other ending rests on the decreases alone, and must be strict.
pub(super) const ORDINARY: Standard = Standard { of_size: 1e-8, of_fall: 1e-9 };
const STRICT: Standard = Standard { of_size: 1e-12, of_fall: 1e-24 };
/// Rules would never finish singular problems such as `nondquar` by the strict one. So it is eased where
/// 1e-6 was not far too lax: the first pass took `SLOW_PASS` iterations, or f has since fallen by less
/// than the fraction `NEAR_PASS`. And once the run has gone on for `PATIENCE` iterations, or as far as it can.
const EASED: Standard = Standard { of_size: 1e-8, of_fall: 1e-11 };
const SLOW_PASS: u64 = 32;
const NEAR_PASS: f64 = 1e-4;
const PATIENCE: u64 = 1000;
/// f has vanished only if |f| / |g| is below this fraction of the path. Down exp(x) it stays at 1.
const NEAR_ZERO: f64 = 1e-3;
/// A run that is stuck may leave this many times the noise, which is only a rough estimate.
const NOISE_MARGIN: f64 = 10.0;
/// One step may end far nearer the minimum than its decrease shows. The check then stands alone, and
/// leaves room for this condition number.
const CONDITION: f64 = 1e4;
/// Claims that may fail their check, before a run makes them only as it is about to end.
const MOST_REFUTED: u32 = 8;
/// The expected noise in the gradient is cut by this, so that a run which might reach 1e-6 tries to.
const OPTIMISM: f64 = 0.3;
/// Where moving x as far again would change f by these multiples of itself, x is on the floor of a valley.
const VALLEY: std::ops::Range<f64> = 3e-2..1e3;

/// Which test holds, beside a small remaining decrease.
#[apply(saved)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Evidence {
    /// The gradient has just passed 1e-6.
    Gradient,
    /// It passed that earlier too, far from a minimum.
    GradientAndDecrease,
    /// Noise keeps it from passing.
    Noise,
    DecreaseTol,
}

/// That the iterate is a minimum, to within a `decrease` of f.
#[apply(saved)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Claim {
    pub evidence: Evidence,
    pub decrease: f64,
    /// What any single variable may still gain.
    pub tolerance: f64,
    /// If not, another iteration is the cheaper way to find out.
    pub is_worth_probing: bool,
    /// The gradient's norm, once the check has found it. The report then needs no reduction of its own.
    pub gradient_norm: Option<f64>,
}

/// What the next search should know of the test.
#[derive(Clone, Copy)]
pub(crate) struct SmallDrops {
    /// A step that gains less may lead to a claim, so its end must be evaluated.
    pub may_end_run: Option<f64>,
    /// A search for less is not worth many trials.
    pub slight: f64,
}

#[apply(saved)]
#[derive(Clone, Copy)]
pub(super) struct MinimumTest {
    decreases: Decreases,
    path_length: f64,
    /// The iteration and f at which the gradient first passed 1e-6, and the run went on.
    pub first_pass: Option<(u64, f64)>,
    refuted: u32,
    /// The iteration of the last refuted claim, and the noise that was known then.
    last_refuted: Option<(u64, f64)>,
}

/// How the run has fared since its last step.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Progress {
    Moving,
    /// A search has failed, or the estimated gradient is all error or has stopped falling.
    Stuck,
    /// The run ends here unless it is at a minimum.
    Exhausted,
}

impl MinimumTest {
    pub const NEW: Self = Self {
        decreases: Decreases::UNKNOWN,
        path_length: 0.0,
        first_pass: None,
        refuted: 0,
        last_refuted: None,
    };

    pub fn observe_step(&mut self, iteration: u64, step: LastStep) {
        self.decreases.observe(iteration, step);
        self.path_length += step.length;
    }

    /// A failed search was a fair try, which gained nothing.
    pub fn observe_failure(&mut self) {
        self.decreases.end_block();
    }

    pub fn refute(&mut self, now: &Facts) {
        (self.refuted, self.last_refuted) = (self.refuted + 1, Some((now.iterations, now.noise)));
        self.decreases = Decreases::UNKNOWN;
    }

    pub fn claim(
        &self,
        now: &Facts,
        (progress, descent): (Progress, Descent),
        options: &Options,
        costly: &mut impl CostlyFacts,
    ) -> Result<Option<Claim>, Ending> {
        let is_repeat = |(iteration, noise)| iteration == now.iterations && now.noise <= 4.0 * noise;
        let standard = self.standard(now, progress);
        let most_refuted = if progress == Progress::Exhausted { 2 * MOST_REFUTED } else { MOST_REFUTED };
        let has_given_up = self.refuted >= most_refuted && standard != ORDINARY;
        if now.is_interpolated || has_given_up || self.last_refuted.is_some_and(is_repeat) {
            return Ok(None);
        }
        let decrease = options.decrease_tol;
        if decrease > 0.0 && self.decreases.recent() <= decrease && !self.decreases.are_growing() {
            let evidence = Evidence::DecreaseTol;
            return Ok(Some(Claim {
                evidence,
                decrease,
                tolerance: decrease,
                is_worth_probing: true,
                gradient_norm: None,
            }));
        }
        if options.is_gtol_given() {
            return Ok(None);
        }

        let now = &Facts { noise: now.accuracy.map_or(now.noise, |it| it.most_noise.min(now.noise)), ..*now };
        let (is_ordinary, is_stuck) = (standard == ORDINARY, progress != Progress::Moving);
        let noise = if is_stuck { NOISE_MARGIN * now.noise } else { now.noise };
        let decrease = self.negligible(now, standard).max(noise);
        // Finite differences scale the variables, so their model has few weak directions left to meet.
        let is_small = match is_ordinary || now.accuracy.is_some() {
            true => self.decreases.last() <= decrease,
            false => self.decreases.recent() <= decrease && (is_stuck || !self.decreases.are_growing()),
        };
        if !(is_small || is_ordinary || is_stuck) {
            return Ok(None);
        }
        let evidence = match self.passes(now, options, costly)? {
            true if is_ordinary => Evidence::Gradient,
            true => Evidence::GradientAndDecrease,
            false
                if options.accepts_noise_floor()
                    && is_at_floor(now, is_stuck, is_small, options, costly)? =>
            {
                Evidence::Noise
            }
            false => return Ok(None),
        };
        let decrease =
            if evidence == Evidence::Noise { self.negligible(now, STRICT).max(noise) } else { decrease };
        // Rounding also stops a run on an endless slope.
        if evidence != Evidence::Gradient
            && costly.sizes().map(|at| descent.is_far_out(at.x_length, at.abs_gx))?
        {
            return Ok(None);
        }
        if progress != Progress::Exhausted && decrease < now.f.abs() && self.is_in_valley(now, costly)? {
            return Ok(None);
        }
        let tolerance = if is_small {
            decrease
        } else {
            (decrease / CONDITION).max(if is_stuck { now.noise } else { 0.0 })
        };
        Ok(Some(Claim {
            evidence,
            decrease,
            tolerance,
            is_worth_probing: is_small || now.step.is_none(),
            gradient_norm: None,
        }))
    }

    /// [`ORDINARY`] holds at the first pass of 1e-6, and one step later. A start that passes says nothing.
    pub fn standard(&self, now: &Facts, progress: Progress) -> Standard {
        let passes_now = now.evaluated.passes_test().then_some(now.iterations);
        let was_near =
            self.first_pass.is_some_and(|(_, f)| f - now.f <= NEAR_PASS * now.f.abs().min(now.fall));
        match self.first_pass.map(|(iteration, _)| iteration).or(passes_now) {
            Some(first)
                if first > 0
                    && now.iterations <= first + 1
                    && self.last_refuted.is_none_or(|(last, _)| last < first) =>
            {
                ORDINARY
            }
            Some(first) if first >= SLOW_PASS || now.iterations > first + PATIENCE => EASED,
            Some(first) if first > 0 && (progress == Progress::Exhausted || was_near) => EASED,
            _ => STRICT,
        }
    }

    /// The decrease that makes no difference.
    pub fn negligible(&self, now: &Facts, Standard { of_size, of_fall }: Standard) -> f64 {
        let size = now.f.abs();
        let (first_iteration, first_f) = self.first_pass.unwrap_or((now.iterations, 0.0));
        let is_near_zero = size <= NEAR_ZERO * self.path_length * now.evaluated.gradient_length()
            || now.iterations > first_iteration + PATIENCE;
        // The second condition ends a tail that never gets near, as in a logistic fit to separable data.
        let has_vanished = (size <= of_fall * now.fall && is_near_zero)
            || size <= f64::EPSILON * f64::EPSILON * first_f.abs();
        now.noise.max(of_size * size.min(now.fall)).max(if has_vanished { of_fall * now.fall } else { 0.0 })
    }

    /// Whether the gradient is within 1e-6, with its error if that is known.
    fn passes(&self, now: &Facts, options: &Options, costly: &mut impl CostlyFacts) -> Result<bool, Ending> {
        Ok(now.accuracy.is_none_or(|accuracy| accuracy.can_improve || accuracy.error <= options.gtol())
            && match self.first_pass {
                Some(_) => costly.gradient_norm()? <= options.gtol(),
                None => now.evaluated.passes_test(),
            })
    }

    /// A convex f falls by at most g'(x - x*). Here x - x* is taken to be the path so far or x itself,
    /// whichever gives less: the first suffers from unlike units, and the second from a far origin.
    fn is_in_valley(&self, now: &Facts, costly: &mut impl CostlyFacts) -> Result<bool, Ending> {
        let least = (VALLEY.start * now.f.abs()).max(VALLEY.end * now.noise);
        let by_path = now.evaluated.gradient_length() * self.path_length;
        Ok(by_path > least
            && (least..VALLEY.end * now.f.abs()).contains(&by_path.min(costly.sizes()?.abs_gx)))
    }

    pub fn small_drops(&self, now: &Facts, options: &Options) -> SmallDrops {
        let has_lapsed = !options.is_gtol_given() && self.first_pass.is_some();
        let next = Facts { iterations: now.iterations + 1, ..*now };
        let standard = has_lapsed.then(|| self.standard(&next, Progress::Moving));
        let drop = options.decrease_tol.max(standard.map_or(0.0, |standard| self.negligible(now, standard)));
        let is_ordinary = standard == Some(ORDINARY);
        SmallDrops {
            may_end_run: (drop > 0.0 && (is_ordinary || self.decreases.last() <= drop)).then_some(drop),
            slight: ORDINARY.of_fall * now.f.abs().min(now.fall),
        }
    }
}

/// Whether noise keeps the gradient above 1e-6. `is_small` if the last decreases are negligible.
fn is_at_floor(
    now: &Facts,
    is_stuck: bool,
    is_small: bool,
    options: &Options,
    costly: &mut impl CostlyFacts,
) -> Result<bool, Ending> {
    let least_gradient = match (now.accuracy, now.step) {
        (Some(accuracy), _) if accuracy.can_improve => accuracy.least_error,
        (Some(accuracy), _) => accuracy.least_error.max(accuracy.error),
        (None, Some(step)) => {
            let by_terms = f64::EPSILON * now.f.abs().min(now.fall).sqrt() * step.curvature.sqrt();
            OPTIMISM * by_terms.max(costly.gradient_norm()? * costly.sizes()?.rounding.min(1.0))
        }
        (None, None) => 0.0,
    };
    // Noise may also hide all that x can do to f.
    Ok((is_stuck || (is_small && least_gradient > options.gtol()))
        && now.accuracy.is_none_or(|accuracy| accuracy.shows_effect))
}
