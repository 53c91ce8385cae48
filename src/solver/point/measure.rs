//! From vectors to scalars: each function is one pass and one reduction.

use super::iterate::Iterate;
use super::points::Points;
use super::scale::Scale;
use super::values::{Extent, GradientSize, Values};
use crate::options::Norm;
use crate::rules::Step;
use crate::solver::context::Context;
use crate::solver::direction::{Directions, Fit, Gradients, Wanted};
use crate::solver::step::Trial;
use crate::solver::termination::{Ending, Sizes};
use crate::vector::{ActiveSet, NormSums, Norms, ProductSums, Products, Slot, Stride};

/// `exceeding` counts the ranks with an entry above gtol.
fn gradient_size(
    context: &Context<'_, '_>,
    largest: f64,
    [projected_length, length]: [f64; 2],
    exceeding: f64,
) -> GradientSize {
    // The largest entry also catches a length whose square has underflowed.
    let is_small =
        exceeding == 0.0 && (context.options.norm == Norm::Max || projected_length <= context.gtol);
    GradientSize { largest, projected_length, length, is_small }
}

/// The norm of the gradient test, over all ranks.
pub(crate) fn gradient_norm(context: &mut Context<'_, '_>, values: Values) -> Result<f64, Ending> {
    match (values.gradient, context.options.norm) {
        (None, _) => Ok(f64::NAN),
        (Some(size), Norm::Two) => Ok(size.projected_length),
        (Some(size), Norm::Max) => context.max(size.largest),
    }
}

/// That norm, and in the same reduction the maximum of `other`.
pub(crate) fn gradient_norm_and_max(
    context: &mut Context<'_, '_>,
    values: Values,
    other: f64,
) -> Result<(f64, f64), Ending> {
    let own = |size: GradientSize| {
        if context.options.norm == Norm::Max { size.largest } else { size.projected_length }
    };
    let norm = values.gradient.map_or(f64::INFINITY, own);
    context.ranks.max(context.hooks, [norm, other]).map(Into::into)
}

/// The sums of `point` and the gradient, which is multiplied by `scale`. `f` is a share that is
/// summed with them.
pub(crate) fn norms(
    context: &mut Context<'_, '_>,
    point: Slot,
    gradients: &Gradients,
    scale: Scale,
    f: &mut f64,
) -> Result<NormSums, Ending> {
    let bounded_scale = gradients.is_bounded().then_some(scale.0);
    let mut sums = context.vectors.norms(&Norms {
        point,
        gradient: gradients.new,
        weights: gradients.weights,
        bounded_scale,
    });
    let NormSums { plain_gg, gg, abs_gx, xx, not_finite, projected_gg, abs_g, largest: _ } = &mut sums;
    context.sum([f, plain_gg, gg, abs_gx, xx, not_finite, projected_gg, abs_g], &mut [])?;
    Ok(sums)
}

/// Measures a point with no step behind it, and scales its gradient. There is no iterate if f or
/// the gradient is not finite. The start sets the tolerance.
pub(crate) fn point(
    context: &mut Context<'_, '_>,
    point: Slot,
    gradients: &Gradients,
    mut f: f64,
    is_start: bool,
) -> Result<(Values, Option<(Iterate, Extent)>), Ending> {
    let mut sums = norms(context, point, gradients, Scale::ONE, &mut f)?;
    if !f.is_finite() || sums.not_finite != 0.0 {
        return Ok((Values::of(f), None));
    }
    let (largest_here, largest) = (sums.largest, context.max(sums.largest)?);
    let scale = Scale::fitting(if gradients.is_bounded() { sums.abs_g } else { largest }, f);
    if scale != Scale::ONE {
        context.vectors.scale(gradients.new, scale.0);
        sums = norms(context, point, gradients, scale, &mut 0.0)?;
    }
    let lengths = [sums.projected_gg, sums.plain_gg].map(|square| scale.undo(square.sqrt()).max(largest));
    let gradient_norm = if context.options.norm == Norm::Max { largest } else { lengths[0] };
    if is_start {
        context.gtol = context.options.tolerance(gradient_norm);
    }
    let abs_gx = scale.undo(sums.abs_gx);
    let extent = Extent { x_length: sums.xx.sqrt(), gradient_norm, abs_gx, outward_descent: abs_gx };
    let size = gradient_size(context, largest_here, lengths, f64::from(largest > context.gtol));
    let iterate = Iterate { scale, f: scale.apply(f), gg: sums.gg, abs_gx: sums.abs_gx, ..Iterate::NONE };
    Ok((Values { f, gradient: Some(size) }, Some((iterate, extent))))
}

/// Whether any variable of `point` lies on a bound.
pub(crate) fn is_on_bound(context: &mut Context<'_, '_>, point: Slot) -> Result<bool, Ending> {
    let is_on_bound = (0..context.vectors.slice(point).len()).any(|index| {
        let (x, (lower, upper)) = (context.vectors.slice(point)[index], context.vectors.bounds_of(index));
        x == lower || x == upper
    });
    Ok(context.max(f64::from(is_on_bound))? > 0.0)
}

/// Whether a variable of `point` passes the gradient test only because it is small.
pub(crate) fn is_unsettled(
    context: &mut Context<'_, '_>,
    point: Slot,
    gradient: Slot,
    scale: Scale,
) -> Result<bool, Ending> {
    let largest = scale.undo(context.vectors.unsettled(point, gradient, scale.0));
    Ok(context.max(largest)? > context.gtol)
}

/// Minus the slope along `direction`, over the variables that have no bound ahead.
pub(crate) fn open_descent(
    context: &mut Context<'_, '_>,
    gradient: Slot,
    direction: Slot,
) -> Result<f64, Ending> {
    let mut slope = context.vectors.open_slope(gradient, direction);
    context.sum([&mut slope], &mut [])?;
    Ok(-slope)
}

/// Scales a probe's gradient. Returns f there, and the slopes at both `ends` of the step to it, in the
/// caller's units.
pub(crate) fn probe(
    context: &mut Context<'_, '_>,
    gradients: &Gradients,
    scale: Scale,
    ends: [Slot; 2],
    mut f: f64,
) -> Result<(f64, [f64; 2]), Ending> {
    context.vectors.scale(gradients.new, scale.0);
    let mut slopes = context.vectors.end_slopes(ends, [gradients.old, gradients.new]);
    context.sum([&mut f], &mut slopes)?;
    Ok((f, slopes.map(|slope| if f.is_finite() { scale.undo(slope) } else { f64::NAN })))
}

/// Measures the trial point, where the slope at the origin is `dg_old` if there are no bounds.
pub(crate) fn trial(
    context: &mut Context<'_, '_>,
    directions: &mut Directions,
    (points, origin): (&Points, &Iterate),
    dg_old: f64,
    mut f: f64,
) -> Result<Trial, Ending> {
    let (gradients, scale) = (directions.gradients, origin.scale);
    let Gradients { new: gradient, old: old_gradient, given: weights, .. } = gradients;
    context.vectors.scale(gradient, scale.0);
    let (Wanted { basis, last_change, learnt }, dots) = directions.wanted();
    let direction = points.direction;
    let products = Products {
        gradient,
        old_gradient,
        direction,
        weights,
        basis,
        against_direction: last_change,
        learnt,
    };
    let mut sums = match gradients.is_bounded() {
        true => context.vectors.bounded_products(
            &products,
            points.trial,
            (scale.0, gradients.keeps_whole_pairs()),
            dots,
        ),
        false => context.vectors.products(&products, dots),
    };
    let largest = scale.undo(sums.largest);
    let mut exceeding = f64::from(largest > context.gtol);
    let ProductSums { plain_gg, gg, gy, yy, dg, dd, dy, projected_gg, largest: _ } = &mut sums;
    match gradients.is_bounded() {
        true => {
            context.sum([&mut exceeding, &mut f, plain_gg, gg, gy, yy, dg, dd, dy, projected_gg], dots)?
        }
        false => context.sum([&mut exceeding, &mut f, plain_gg, gg, gy, yy, dg, dd], dots)?,
    }

    let ProductSums { plain_gg, gg, gy, yy, dg: free_dg, dd, .. } = sums;
    let (dg_old, dg, dy, projected_gg) = match gradients.is_bounded() {
        true => {
            (context.path().chord_slope, context.path().chord_slope + sums.dy, sums.dy, sums.projected_gg)
        }
        false => (dg_old, free_dg, free_dg - dg_old, plain_gg),
    };
    let size = gradient_size(
        context,
        largest,
        [projected_gg, plain_gg].map(|square| scale.undo(square.sqrt())),
        exceeding,
    );
    let values = Values { f, gradient: (plain_gg + gg + yy + dg).is_finite().then_some(size) };
    let (alpha, f, f_old, gg_old) = (points.trial_step, scale.apply(f), origin.f, origin.gg);
    let (drop, g_gold, reserved) = (f_old - f, gg - gy, [0.0; 7]);
    let step = Step { alpha, f, f_old, drop, gg, gg_old, g_gold, gy, yy, dd, dy, dg, dg_old, reserved };
    let mut pop = || dots.pop().expect("the total was asked for");
    let fit = learnt.map(|_| [pop(), pop(), pop()]).map(|[abs_dy, dd, yy]| Fit::new(&step, [yy, dd, abs_dy]));
    let d_last_y = (last_change.len() > 0).then(pop);
    Ok(Trial { values, step, free_dg, mean_weight: gg / plain_gg, fit, d_last_y })
}

/// The sizes of the iterate, and of the step `alpha` that led there.
pub(crate) fn sizes(
    context: &mut Context<'_, '_>,
    gradients: &Gradients,
    points: &Points,
    (alpha, scale): (f64, Scale),
) -> Result<Sizes, Ending> {
    // Weighted by the gradient, the ratio does not depend on the variables' units.
    let unbounded = Gradients { restricted: None, ..*gradients };
    let step = alpha * norms(context, points.direction, &unbounded, Scale::ONE, &mut 0.0)?.abs_gx;
    let point = norms(context, points.held(), gradients, Scale::ONE, &mut 0.0)?;
    let rounding = if step > 0.0 { f64::EPSILON * point.abs_gx / step } else { f64::INFINITY };
    Ok(Sizes { x_length: point.xx.sqrt(), abs_gx: scale.undo(point.abs_gx), rounding })
}

/// The step of steepest descent from `point` that moves no variable by more than 1, in the units
/// that the preconditioner gives it.
pub(crate) fn unit_step(
    context: &mut Context<'_, '_>,
    gradients: &Gradients,
    point: Slot,
) -> Result<f64, Ending> {
    let Gradients { new: gradient, weights, preconditioned, restricted, .. } = *gradients;
    if let Some(restricted) = restricted {
        context.vectors.restrict(ActiveSet { point, gradient }, gradient, restricted);
    }
    let free = restricted.unwrap_or(gradient);
    let largest = context.vectors.largest_term([free, preconditioned.unwrap_or(free)], weights);
    Ok(1.0 / context.max(largest)?.sqrt())
}

/// The largest |d_i| / max(|x_i|, 1).
pub(crate) fn relative_move(
    context: &mut Context<'_, '_>,
    point: Slot,
    direction: Slot,
) -> Result<f64, Ending> {
    let largest =
        context.vectors.stride(&Stride { point, direction, absolute: 0.0, relative: 1.0, least: 1.0 });
    context.max(largest)
}

/// The longest step from `point` that `max_step` allows, with room for the rounding of the trial.
pub(crate) fn longest_step(
    context: &mut Context<'_, '_>,
    point: Slot,
    direction: Slot,
) -> Result<f64, Ending> {
    let (most, rounding) = (context.options.max_step, 4.0 * f64::EPSILON);
    let stride = Stride {
        point,
        direction,
        absolute: most * (1.0 - rounding),
        relative: -rounding,
        least: 0.25 * most,
    };
    let largest = context.vectors.stride(&stride);
    Ok(1.0 / context.max(largest)?)
}
