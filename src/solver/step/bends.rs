//! Following a line that bounds may bend.

use crate::line_search::{Bent, Chord, LineSearch, Next, Projected, Sample, Search, Terms};
use crate::saving::{apply, saved};
use crate::solver::context::{Context, Path};
use crate::solver::termination::Ending;

/// What a search adds when there are bounds.
#[apply(saved)]
pub(crate) struct Bends {
    pub rule: Projected,
    /// `None` until the first answer has brought the true slope.
    pub path: Option<Path>,
    pub stays_straight: bool,
    /// Whether to stop halfway to a wall. The line's minimum lies right beside it, where a variable's
    /// curvature is so large that it would spoil a model.
    pub shuns_walls: bool,
    /// Whether the last chord is to become the path.
    pub follows_chord: bool,
    pub was_bent: bool,
    pub may_interpolate: bool,
    /// This rank's own [`PathSums::nearness`](crate::vector::PathSums).
    pub nearness: f64,
}

impl Bends {
    /// The step that lands on it, over all ranks.
    pub fn first_breakpoint(&self, context: &mut Context<'_, '_>) -> Result<f64, Ending> {
        Ok(landing_step(1.0 / context.max(self.nearness)?))
    }

    /// Answers in the search's place if bounds have bent the line. `at` has the chord's slope.
    pub fn follow(
        &mut self,
        context: &mut Context<'_, '_>,
        search: &mut Search,
        at: Sample,
        path_slope: f64,
    ) -> Result<Option<Next>, Ending> {
        let path = context.path();
        if self.path.replace(path).is_none() {
            // Variables that could not move have left the direction since its slope was reckoned.
            let mut terms =
                Terms { origin: Sample { slope: path.slope, ..search.terms.origin }, ..search.terms };
            if self.stays_straight {
                terms.longest_step = terms.longest_step.min(landing_step(path.clear_until).max(at.step));
            }
            *search = match search.is_slope_check() {
                true => Search::slope_check(terms, at.step),
                false => Search::new(context.options.line_search(), terms, at.step),
            };
        }
        if path.slope >= 0.0 {
            return Ok(Some(Next::Fail));
        }
        // A trial that lands on a bound is worth more than a slightly lower one that stops short.
        search.terms.may_interpolate = self.may_interpolate && at.step < path.clear_until;
        if !path.is_bent {
            self.rule.straight(&search.terms, at);
            if self.shuns_walls && at.step >= path.clear_until && Projected::lands_on_wall(&search.terms, at)
            {
                let step = 0.5 * at.step;
                *search =
                    Search::new(LineSearch::Adaptive, Terms { longest_step: step, ..search.terms }, step);
                return Ok(Some(Next::Evaluate(step)));
            }
            return Ok(None);
        }
        self.was_bent = true;
        let chord = Chord { start: path.chord_slope, end: at.slope };
        let step = match self.rule.bent(&search.terms, Sample { slope: path_slope, ..at }, chord) {
            _ if search.is_slope_check() => 0.5 * path.clear_until,
            Bent::Next(next) => return Ok(Some(next)),
            Bent::Retreat(step) => step,
            Bent::Straighten => {
                search.terms.longest_step = 0.99 * at.step;
                *self = Self { rule: Projected::NEW, path: None, follows_chord: true, ..*self };
                return Ok(Some(Next::Evaluate(0.5 * at.step)));
            }
        };
        // The minimum is often at the kink, so a retreat that comes near it tries that.
        let breakpoint = self.first_breakpoint(context)?;
        search.terms.longest_step = search.terms.longest_step.min(breakpoint);
        let is_near = (0.5..2.0).contains(&(step / breakpoint)) && !search.is_slope_check();
        let step = if is_near { breakpoint } else { step };
        Ok(Some(if step > 0.0 { Next::Evaluate(step) } else { Next::Fail }))
    }
}

/// A step that puts a variable on its bound however it rounds.
fn landing_step(breakpoint: f64) -> f64 {
    breakpoint * (1.0 + 8.0 * f64::EPSILON)
}
