//! Directions of the form -c G + b d + t y, from a built-in rule or the caller's.

use super::gradients::{Direction, Gradients};
use crate::line_search::LineSearch;
use crate::options::Restart;
use crate::rules::{Step, ThreeTerms};
use crate::saving::{apply, saved};
use crate::solver::context::Context;
use crate::solver::point::AcceptedStep;
use crate::solver::termination::Ending;
use crate::vector::{ConjugateDirection, Interpolation, PathSums, Placement, Vectors};

const STEEPEST: ThreeTerms = ThreeTerms { c: 1.0, b: 0.0, t: 0.0 };
/// Left to itself, `auto` restarts after this many periods, or when the
/// gradients have lost all orthogonality.
const AUTO_PERIODS: u64 = 3;
/// The factor in `spectral-hs` has the units of an inverse Hessian, so on a badly scaled problem
/// it swamps the old direction. With the adaptive search, one beyond this is replaced by 1.
const LARGEST_FACTOR: f64 = 1e3;

#[apply(saved)]
#[derive(Default)]
pub(crate) struct Conjugate {
    since_restart: u64,
    chosen: Option<ThreeTerms>,
    /// g.Pg and the direction's square, which only a recurrence gives when P is a callback.
    gg_old: f64,
    dd: f64,
}

impl Conjugate {
    pub fn steepest(gg: f64) -> Self {
        Self { gg_old: gg, dd: gg, ..Self::default() }
    }

    pub fn next(
        &mut self,
        context: &mut Context<'_, '_>,
        gradients: &Gradients,
        last: &AcceptedStep,
        period: u64,
    ) -> Result<Direction, Ending> {
        let mut step = Step { dg: last.free_dg, ..last.step };
        if let Some(preconditioned) = gradients.preconditioned {
            let [mut gg, mut g_gold] =
                context.vectors.few_dots(preconditioned, [gradients.new, gradients.old]);
            context.sum([&mut gg, &mut g_gold], &mut [])?;
            let gg_old = self.gg_old;
            // An interpolated gradient may be exactly zero.
            if !(gg >= 0.0 && gg.is_finite()) {
                return Err(Ending::IndefinitePreconditioner);
            }
            step = Step {
                gg,
                gg_old,
                g_gold,
                gy: gg - g_gold,
                yy: gg - 2.0 * g_gold + gg_old,
                dd: self.dd,
                ..step
            };
        }
        self.since_restart += 1;
        self.chosen = if self.restart_is_due(context, &step, period, last.met_edge) {
            None
        } else {
            // A rule that asks to stop is called again when the run is resumed.
            Some(apply_rule(context, &step).inspect_err(|_| self.since_restart -= 1)?)
        };
        self.chosen = self.chosen.filter(|chosen| {
            let slope = chosen.slope(&step);
            slope < 0.0 && slope.is_finite() && chosen.square(&step).is_finite()
        });
        if self.chosen.is_none() {
            self.since_restart = 0;
        }
        let coefficients = self.chosen.unwrap_or(STEEPEST);
        let slope = coefficients.slope(&step);
        // Cancellation must not take the square below what the slope proves.
        let square = coefficients.square(&step).max(slope / step.gg * slope);
        (self.gg_old, self.dd) = (step.gg, square);
        let guess = match context.options.line_search() {
            LineSearch::Armijo => 1.0,
            LineSearch::StrongWolfe | LineSearch::Wolfe | LineSearch::Exact => {
                step.alpha * step.dg_old / slope
            }
            // Hager and Zhang's psi2.
            LineSearch::ApproxWolfe => 2.0 * step.alpha,
            _ => step.alpha * step.dd.sqrt() / square.sqrt(),
        };
        Ok(Direction { is_restart: self.chosen.is_none(), ..Direction::new(slope, guess, !last.quadratic) })
    }

    fn restart_is_due(&self, context: &Context<'_, '_>, step: &Step, period: u64, met_edge: bool) -> bool {
        let options = context.options;
        if options.restart.is_none() && options.method.is_auto() && context.hooks.rule.is_none() {
            // A direction that has met the edge of f's domain would only lead there again.
            return met_edge || self.since_restart / AUTO_PERIODS >= period || step.g_gold.abs() >= step.gg;
        }
        options.restart.unwrap_or(Restart::Powell).is_due(step, self.since_restart >= period)
    }

    pub fn write(
        &self,
        vectors: &mut Vectors<'_>,
        gradients: &Gradients,
        extrapolation: f64,
        placement: Placement,
    ) -> PathSums {
        let ThreeTerms { c, b, t } = self.chosen.unwrap_or(STEEPEST);
        let interpolation = match gradients.preconditioned {
            Some(gradient) => {
                let old_gradient = gradients.old_preconditioned.unwrap_or(gradient);
                Interpolation { gradient, old_gradient, extrapolation: 0.0 }
            }
            None => gradients.interpolation(extrapolation),
        };
        vectors.conjugate_direction(&ConjugateDirection {
            interpolation,
            weights: gradients.weights,
            c,
            b,
            t,
            placement,
        })
    }
}

fn apply_rule(context: &mut Context<'_, '_>, step: &Step) -> Result<ThreeTerms, Ending> {
    let Some(rule) = &mut context.hooks.rule else {
        let chosen = context.options.method.three_terms(step, &context.options.parameters);
        let swamped =
            chosen.c.abs() > LARGEST_FACTOR && context.options.line_search() == LineSearch::Adaptive;
        return Ok(if swamped { ThreeTerms { c: 1.0, ..chosen } } else { chosen });
    };
    let answer = rule(step);
    context.ranks.stop_requested = answer.is_err();
    context.agree_to_go_on()?;
    answer.map_err(|_| Ending::Stopped)
}
