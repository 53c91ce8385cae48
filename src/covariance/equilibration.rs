//! A diagonal preconditioner from products alone, for variables whose sizes are far apart.
//!
//! Bradley and Murray, "Matrix-free approximate equilibration": products with random vectors
//! estimate the norms of the rows, and Ruiz's iteration levels them.

use super::algebra::scatter;
use super::ladder::{Ladder, Source};
use super::search::Range;
use crate::solver::termination::Ending;

const PROBES: u64 = 6;
/// Each round at least halves the logarithm of the spread.
const ROUNDS: u64 = 10;
/// Chance alone spreads the logarithms of the norms by less than this in the mean, and at the extreme.
/// Scaling by chance would only break up clusters of eigenvalues.
const CHANCE: f64 = 0.5;
const OUTLIER: f64 = 3.5;

/// A random vector in the units of `scales`. x and g tell the ranks apart, which have no numbers.
pub(super) fn random_vector(ladder: &Ladder<'_, '_, '_>, scales: &[f64], seed: u64, out: &mut [f64]) {
    let sampler = &ladder.sampler;
    for (index, out) in out.iter_mut().enumerate() {
        let own = sampler.x[index].to_bits() ^ sampler.gradient[index].to_bits().rotate_left(32);
        *out = scales[index] * scatter(index, seed.wrapping_add(own));
    }
}

/// Changes `scales`, which are zero for variables on a bound, until the rows of D H D are alike in size.
pub(super) fn equilibrate(ladder: &mut Ladder<'_, '_, '_>, scales: &mut [f64]) -> Result<(), Ending> {
    let (mut direction, mut norms) = (vec![0.0; scales.len()], vec![0.0; scales.len()]);
    for round in 0..ROUNDS {
        let mut guess = None;
        norms.fill(0.0);
        for probe in 0..PROBES {
            random_vector(ladder, scales, round * PROBES + probe, &mut direction);
            let range = ladder.range(&direction, Source::Gradients)?;
            let range = Range { guess: guess.unwrap_or(range.guess), ..range };
            let reading = ladder.read(&direction, range, Source::Gradients, &|_| 0.0)?;
            if !reading.has_signal() {
                // The linear solves will meet the cause, and name it.
                return Ok(());
            }
            guess = Some(reading.length);
            for ((norm, scale), product) in norms.iter_mut().zip(&*scales).zip(&ladder.product) {
                *norm += (scale * product / reading.length).powi(2);
            }
        }
        if !level(ladder, scales, &mut norms)? {
            break;
        }
    }
    Ok(())
}

/// Takes the squares of the rows' norms. Returns whether any scale has changed.
fn level(ladder: &mut Ladder<'_, '_, '_>, scales: &mut [f64], norms: &mut [f64]) -> Result<bool, Ending> {
    let mut moments = [0.0; 3];
    for norm in norms.iter_mut() {
        *norm = 0.5 * libm::log(*norm);
        if norm.is_finite() {
            moments = [moments[0] + 1.0, moments[1] + *norm, moments[2] + *norm * *norm];
        }
    }
    ladder.sampler.sum_each(&mut moments)?;
    let mean = moments[1] / moments[0];
    let least = if moments[2] / moments[0] - mean * mean > CHANCE * CHANCE { 0.0 } else { OUTLIER };
    let mut changes = 0.0;
    for (scale, norm) in scales.iter_mut().zip(&*norms) {
        if norm.is_finite() && (norm - mean).abs() > least {
            *scale *= libm::exp(0.5 * (mean - norm));
            changes += 1.0;
        }
    }
    Ok(ladder.sampler.sum(changes)? > 0.0)
}
