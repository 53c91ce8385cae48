//! From vectors to scalars: each function is one pass and one reduction.

use super::context::Context;
use super::directions::{Directions, Gradients};
use super::iterate::Iterate;
use super::scale::Scale;
use super::termination::{Ending, Sizes};
use super::values::{Extent, GradientSize, Values};
use crate::direction::Step;
use crate::options::Norm;
use crate::vector::{NormSums, Norms, ProductSums, Products, Slot, Stride};

/// `exceeding` counts the ranks with an entry above gtol.
fn gradient_size(context: &Context<'_, '_>, largest: f64, length: f64, exceeding: f64) -> GradientSize {
    // The largest entry also catches a length whose square has underflowed.
    let is_small = exceeding == 0.0 && (context.options.norm == Norm::Max || length <= context.gtol);
    GradientSize { largest, length, is_small }
}

/// The norm of the gradient test, over all ranks.
pub(super) fn gradient_norm(context: &mut Context<'_, '_>, values: Values) -> Result<f64, Ending> {
    match (values.gradient, context.options.norm) {
        (None, _) => Ok(f64::NAN),
        (Some(size), Norm::Two) => Ok(size.length),
        (Some(size), Norm::Max) => context.max(size.largest),
    }
}

/// The sums of `point` and the gradient. `f` is a share that is summed with them.
pub(super) fn norms(
    context: &mut Context<'_, '_>,
    point: Slot,
    gradients: &Gradients,
    f: &mut f64,
) -> Result<NormSums, Ending> {
    let mut sums =
        context.vectors.norms(&Norms { point, gradient: gradients.new, weights: gradients.weights });
    let NormSums { plain_gg, gg, abs_gx, xx, not_finite, .. } = &mut sums;
    context.sum([f, plain_gg, gg, abs_gx, xx, not_finite], &mut [])?;
    Ok(sums)
}

/// Measures a point with no step behind it, and scales its gradient. There is no iterate if f or
/// the gradient is not finite. The start sets the tolerance.
pub(super) fn point(
    context: &mut Context<'_, '_>,
    point: Slot,
    gradients: &Gradients,
    mut f: f64,
    is_start: bool,
) -> Result<(Values, Option<(Iterate, Extent)>), Ending> {
    let mut sums = norms(context, point, gradients, &mut f)?;
    if !f.is_finite() || sums.not_finite != 0.0 {
        return Ok((Values::of(f), None));
    }
    let (largest_here, largest) = (sums.largest, context.max(sums.largest)?);
    let scale = Scale::fitting(largest, f);
    if scale != Scale::ONE {
        context.vectors.scale(gradients.new, scale.0);
        sums = norms(context, point, gradients, &mut 0.0)?;
    }
    let length = scale.undo(sums.plain_gg.sqrt()).max(largest);
    let gradient_norm = if context.options.norm == Norm::Max { largest } else { length };
    if is_start {
        context.gtol = context.options.tolerance(gradient_norm);
    }
    let extent = Extent { x_length: sums.xx.sqrt(), gradient_norm, abs_gx: scale.undo(sums.abs_gx) };
    let size = gradient_size(context, largest_here, length, f64::from(largest > context.gtol));
    let iterate = Iterate { scale, f: scale.apply(f), gg: sums.gg, abs_gx: sums.abs_gx, ..Iterate::NONE };
    Ok((Values { f, gradient: Some(size) }, Some((iterate, extent))))
}

/// Measures the trial at `alpha` along `direction`, where the slope at the origin is `dg_old`.
pub(super) fn trial(
    context: &mut Context<'_, '_>,
    directions: &mut Directions,
    origin: &Iterate,
    (direction, alpha, dg_old): (Slot, f64, f64),
    mut f: f64,
) -> Result<(Values, Step), Ending> {
    let (Gradients { new: gradient, old: old_gradient, weights, .. }, scale) =
        (directions.gradients, origin.scale);
    context.vectors.scale(gradient, scale.0);
    let (basis, dots) = directions.basis();
    let mut sums =
        context.vectors.products(&Products { gradient, old_gradient, direction, weights, basis }, dots);
    let largest = scale.undo(sums.largest);
    let mut exceeding = f64::from(largest > context.gtol);
    let ProductSums { plain_gg, gg, gy, yy, dg, dd, .. } = &mut sums;
    context.sum([&mut exceeding, &mut f, plain_gg, gg, gy, yy, dg, dd], dots)?;

    let ProductSums { plain_gg, gg, gy, yy, dg, dd, .. } = sums;
    let size = gradient_size(context, largest, scale.undo(plain_gg.sqrt()), exceeding);
    let values = Values { f, gradient: (plain_gg + gg + yy + dg).is_finite().then_some(size) };
    let (f, f_old, gg_old) = (scale.apply(f), origin.f, origin.gg);
    let (drop, g_gold, dy, reserved) = (f_old - f, gg - gy, dg - dg_old, [0.0; 7]);
    Ok((values, Step { alpha, f, f_old, drop, gg, gg_old, g_gold, gy, yy, dd, dy, dg, dg_old, reserved }))
}

/// The sizes of `point` and of the step `alpha` along `direction`.
pub(super) fn sizes(
    context: &mut Context<'_, '_>,
    gradients: &Gradients,
    point: Slot,
    (direction, alpha): (Slot, f64),
) -> Result<Sizes, Ending> {
    // Weighted by the gradient, the ratio does not depend on the variables' units.
    let step = alpha * norms(context, direction, gradients, &mut 0.0)?.abs_gx;
    let point = norms(context, point, gradients, &mut 0.0)?;
    Ok(Sizes { x_length: point.xx.sqrt(), is_at_rest: step <= 4.0 * f64::EPSILON * point.abs_gx })
}

/// The largest |d_i| / max(|x_i|, 1).
pub(super) fn relative_move(
    context: &mut Context<'_, '_>,
    point: Slot,
    direction: Slot,
) -> Result<f64, Ending> {
    let largest =
        context.vectors.stride(&Stride { point, direction, absolute: 0.0, relative: 1.0, least: 1.0 });
    context.max(largest)
}

/// The longest step from `point` that `max_step` allows, with room for the rounding of the trial.
pub(super) fn longest_step(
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
