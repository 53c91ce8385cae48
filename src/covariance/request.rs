//! Checks a request, on all ranks together, and chooses the route.

use super::Wanted;
use super::sampler::Sampler;
use crate::caller::Bounds;
use crate::solver::termination::Ending;
use crate::status::{Error, Status};

/// Up to this n the whole matrix takes fewer gradients than a few linear solves, and little memory.
const SMALL: usize = 200;
/// Up to this n it needs no more memory than the steps that the linear solves keep.
const MODEST: usize = 1000;
/// The work vectors of either route, and the matrices of order n that the dense one adds.
const VECTORS: f64 = 20.0;
const MATRICES: f64 = 3.5;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Route {
    Dense,
    Iterative,
    /// Iterative, until that has cost as much as the whole matrix would.
    Cheaper,
}

pub(super) fn agree<'a>(
    question: Result<(&'a [f64], Wanted<'a>), Error>,
    bounds: &Bounds,
    sampler: &mut Sampler<'_, '_>,
) -> Result<(&'a [f64], Wanted<'a>, Route), Error> {
    let here = question.and_then(|(x, wanted)| Ok((x, wanted, check(x, wanted, bounds, sampler)?)));
    let (refusal, order, n) = match &here {
        Ok((x, wanted, _)) => (0.0, wanted.order(x.len()) as f64, x.len() as f64),
        Err(error) => (-f64::from(error.status.code()), 0.0, 0.0),
    };
    // All that decides which reductions follow.
    let shape = 2.0 * order + f64::from(sampler.has_preconditioner());
    let agreed = sampler.max([refusal, shape, -shape, n]);
    let (x, wanted, route) = here?;
    // A reduction that has failed ends the first evaluation too, as a stop.
    let Ok([refusal, most, minus_least, longest]) = agreed else { return Ok((x, wanted, route)) };
    if let Some(status) = Status::from_code(-refusal as i32).filter(|_| refusal > 0.0) {
        return Err(Error { status, message: "Another rank refused the call; its message says why.".into() });
    }
    if longest == 0.0 {
        return Err(Error::invalid("n must be 1 or more."));
    }
    if most != -minus_least {
        return Err(Error::invalid(
            "All ranks must ask for as many entries, and all or none have a preconditioner.",
        ));
    }
    let mut owners: Vec<f64> = (0..order as usize).map(|row| wanted.variable(row).is_some().into()).collect();
    if sampler.sum_each(&mut owners).is_ok() && owners.iter().any(|count| *count != 1.0) {
        return Err(Error::invalid("Each entry must be a variable's index on exactly one rank."));
    }
    Ok((x, wanted, route))
}

fn check(x: &[f64], wanted: Wanted<'_>, bounds: &Bounds, sampler: &Sampler<'_, '_>) -> Result<Route, Error> {
    let n = x.len();
    if let Some(length) = bounds.length.filter(|length| *length != n) {
        return Err(Ending::BoundsLength(length, n).into());
    }
    if let Some(length) = sampler.diagonal_length().filter(|length| *length != n) {
        return Err(Error::invalid(format!("The diagonal was set for {length} variables, but n is {n}.")));
    }
    let route = choose_route(n, wanted, sampler)?;
    // x is read only once there is memory, so an absurd n fails before it can fault.
    check_memory(n, wanted, route, sampler.has_gradient())?;
    let mut variables = (0..wanted.order(n)).filter_map(|row| wanted.variable(row));
    if variables.any(|variable| variable >= n) {
        return Err(Error::invalid(format!("An entry is not one of the {n} variables.")));
    }
    match wanted {
        Wanted::Entries([]) | Wanted::Distributed([]) => Err(Error::invalid("The list of entries is empty.")),
        Wanted::Times(vector) if vector.len() != n || !vector.iter().all(|entry| entry.is_finite()) => {
            Err(Error::invalid(format!("The vector must have {n} finite entries.")))
        }
        _ if x.iter().all(|x| x.is_finite()) => Ok(route),
        _ => Err(Error { status: Status::NotFinite, message: "An entry of x is NaN or infinite.".into() }),
    }
}

fn choose_route(n: usize, wanted: Wanted<'_>, sampler: &Sampler<'_, '_>) -> Result<Route, Error> {
    if !sampler.has_value() {
        return Err(Error::invalid("The covariance needs f: give f, f and g, or fg."));
    }
    let needs_all = matches!(wanted, Wanted::Matrix) || !sampler.has_gradient();
    match (needs_all, sampler.is_distributed()) {
        (true, true) => Err(Error::invalid(
            "No rank holds the whole Hessian, so on ranks the covariance needs a gradient and chosen entries.",
        )),
        (false, is_distributed) if is_distributed || n > MODEST => Ok(Route::Iterative),
        (false, _) if n > SMALL => Ok(Route::Cheaper),
        _ => Ok(Route::Dense),
    }
}

fn check_memory(n: usize, wanted: Wanted<'_>, route: Route, has_gradient: bool) -> Result<(), Error> {
    let (length, order) = (n as f64, wanted.order(n) as f64);
    let work = if route == Route::Dense { MATRICES * length * length } else { 0.0 };
    // The answer is there twice, with the caller's copy.
    let bytes = 8.0 * (VECTORS * length + work + 2.0 * order * order);
    if bytes <= physical_memory() && Vec::<u8>::new().try_reserve_exact(bytes as usize).is_ok() {
        return Ok(());
    }
    let advice = match route {
        Route::Dense if has_gradient => " Ask for chosen entries, which need memory linear in n.",
        Route::Dense => " Give a gradient and ask for chosen entries, which then need memory linear in n.",
        _ => "",
    };
    let gigabytes = bytes / 1e9;
    let message =
        format!("Not enough memory: the covariance of {n} variables needs {gigabytes:.1} GB.{advice}");
    Err(Error { status: Status::OutOfMemory, message })
}

/// Unix may grant more than there is, and kill the process later.
#[cfg(unix)]
fn physical_memory() -> f64 {
    // SAFETY: sysconf only reads a setting.
    let [pages, size] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    if pages > 0 && size > 0 { pages as f64 * size as f64 } else { f64::INFINITY }
}

#[cfg(not(unix))]
fn physical_memory() -> f64 {
    f64::INFINITY
}
