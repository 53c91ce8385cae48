//! The first trial step of steepest descent, when no earlier step gives a scale.

use crate::line_search::LineSearch;
use crate::options::Options;
use crate::solver::point::Iterate;

/// The first trial moves the variables that matter by at most this fraction of their size. The
/// whole of it could land on zero, which is often a saddle or the edge of the domain.
const OPENING_FRACTION: f64 = 0.7;
/// It moves them by at least this part of that, since a step of 1 is lost in the rounding of a vast x.
const VISIBLE: f64 = 1e-8;

/// `by_unit` is the step that moves no variable by more than 1. It is read at the start, and at zero.
/// `noise` is that in f.
pub(crate) fn first_step(at: &Iterate, by_unit: f64, noise: f64, is_start: bool, options: &Options) -> f64 {
    if let Some(step) = options.first_step.filter(|_| is_start) {
        return at.scale.undo(step);
    }
    if options.line_search() == LineSearch::Armijo {
        return 1.0;
    }
    let unit_length = 1.0 / at.gg.sqrt();
    if !matches!(options.line_search(), LineSearch::Adaptive | LineSearch::ApproxWolfe) {
        return unit_length;
    }
    // The least of: a fraction of x; the step to f = 0; the step that repeats the last drop.
    let by_size = OPENING_FRACTION * at.abs_gx / at.gg;
    let by_x = match at.abs_gx {
        // The size of x says nothing of the width of its basin, so the start moves it by 1 at most.
        // A step that is too short costs a few trials; one that is too long may lose the minimum.
        0.0 => by_unit,
        // Nor does a start that f cannot tell from zero, such as the logarithm of a mean of 1.
        size if is_start && size <= noise => by_unit,
        _ if is_start => by_unit.max(VISIBLE * by_size).min(by_size),
        _ => by_size,
    };
    let by_f = 2.0 * at.f.abs() / at.gg;
    let by_drop = at.scale.apply(2.0 * at.last_drop / at.gg);
    let usable = |step: &f64| step.is_normal();
    let floor = Some(by_f * 1e-14).filter(usable).unwrap_or(0.0);
    let least = [by_x, by_f, by_drop].into_iter().filter(usable).reduce(f64::min);
    least.map_or(unit_length, |step| step.max(floor.min(unit_length)))
}

/// The step at which the slope check begins its review.
pub(crate) fn review_step(at: &Iterate, start_length: f64) -> f64 {
    1e-2 * start_length.max(1.0) / at.gg.sqrt()
}

/// The first step of the slope check: a hundredth of x, or where x is nearly zero, a step that
/// f can show. `start_length` is that of x at the start, and `noise` the most that f may have.
pub(crate) fn slope_check_step(at: &Iterate, noise: f64, start_length: f64) -> f64 {
    let visible = (1e6 * noise / at.gg).min(review_step(at, start_length));
    Some(visible.max(1e-2 * at.abs_gx / at.gg)).filter(|step| step.is_normal()).unwrap_or(1e-2 / at.gg.sqrt())
}
