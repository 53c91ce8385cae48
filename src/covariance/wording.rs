//! The verdict in words.

use super::Covariance;
use super::verdict::Flaw;
use crate::solver::termination::Ending;
use crate::status::{Error, Status};

/// The most variables that a sentence names.
const NAMED: usize = 8;

pub(super) fn refusal(ending: Ending) -> Error {
    match ending {
        Ending::NotFinite(what) => {
            Error { status: Status::NotFinite, message: format!("{what} is NaN or infinite at x.") }
        }
        other => other.into(),
    }
}

pub(super) fn verdict(found: &Covariance, flaw: Option<Flaw>, is_distributed: bool) -> String {
    let Covariance { status, remaining_decrease, error, f_evals, .. } = found;
    let suspects = named(&found.suspects, is_distributed);
    let left = format!("A Newton step would lower f by {remaining_decrease:.1e}.");
    let mut sentence = match (status, flaw) {
        (Status::Converged, _) => {
            format!("The Hessian is positive definite, and the standard errors are good to about {error:.0e}. {left}")
        }
        (Status::NotStationary, _) => {
            format!("x is not a minimum, so its inverse Hessian is not the covariance; minimise further. {left}")
        }
        (Status::Saddle, _) => format!(
            "No covariance: x is a saddle, not a minimum. f curves downwards along {suspects}; move off x and minimise again."
        ),
        (Status::Undetermined, Some(Flaw::Drifting)) => format!(
            "No covariance: the curvature along {suspects} does not survive a Newton step. Either the data do not determine that direction, or the minimisation stopped short of it. {left}"
        ),
        (Status::Undetermined, _) => format!(
            "No covariance: the Hessian is singular. f is flat along {suspects}, so the data do not determine that direction; fix or remove a variable."
        ),
        (Status::Noisy, _) => format!(
            "No covariance: noise swamps the curvature along {suspects}, or f is not smooth and finite on both sides of x."
        ),
        (Status::BadGradient, _) => format!(
            "No covariance: the gradient and f show different curvatures along {suspects}; run the gradient check (hcg_check_gradient)."
        ),
        (Status::MaxEvaluations, _) => format!("No covariance: reached max_evaluations ({f_evals})."),
        (Status::MaxTime, _) => format!("No covariance: reached max_seconds after {f_evals} evaluations."),
        (Status::MaxIterations, _) => {
            "No covariance: linear conjugate gradients do not converge. The Hessian is singular, or needs a preconditioner.".into()
        }
        _ => format!("No covariance: a callback asked to stop, after {f_evals} evaluations."),
    };
    if !found.at_bound.is_empty() {
        sentence += &format!(" On a bound, and left out: {}.", named(&found.at_bound, is_distributed));
    }
    sentence
}

fn named(variables: &[usize], is_distributed: bool) -> String {
    let list = |first: usize| {
        variables.iter().take(NAMED).map(|index| (index + first).to_string()).collect::<Vec<_>>().join(", ")
    };
    let (positions, indices, place) = (list(1), list(0), if is_distributed { " of this rank" } else { "" });
    match variables.len() {
        0 => "variables of another rank".into(),
        1 => format!("variable {positions}{place} (index {indices} from 0)"),
        2..=NAMED => format!("variables {positions}{place} (indices {indices} from 0)"),
        count => format!("{count} variables{place}, first {positions} (indices {indices} from 0)"),
    }
}
