//! Whether the measured inverse can be trusted, and which variables are at fault if not.

use super::ladder::{Ladder, Source};
use super::sampler::Sampler;
use super::search::{Range, Reading};
use super::{Covariance, Wanted, wording};
use crate::solver::termination::Ending;
use crate::status::Status;

/// The largest relative error of a variance that is still reported.
pub(super) const TRUSTED: f64 = 0.02;
/// What is left to gain one standard error from the minimum.
const ONE_STANDARD_ERROR: f64 = 0.5;
/// Changes in a log-likelihood below this mean nothing to a fit.
const NEGLIGIBLE: f64 = 1e-3;
/// Rounding hides a curvature that is this fraction of those that cancel in it.
const CANCELLED: f64 = 1e-12;

/// What is wrong along a direction. The later outranks the earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Flaw {
    /// The curvature is real, but x is so far from the minimum that it will be another there.
    Early,
    /// The curvature does not survive a Newton step.
    Drifting,
    Flat,
    Noisy,
    Saddle,
    BadGradient,
}

impl Flaw {
    /// Judges a reading whose error counts `amplification` times. `gross` is the curvature that the
    /// direction would have if its variables did not make up for each other.
    pub fn of(reading: &Reading, amplification: f64, gross: f64) -> Option<Self> {
        let most = reading.curvature().abs() + reading.curvature_error();
        if reading.f_disagrees {
            Some(Self::BadGradient)
        } else if amplification * reading.relative_error() <= TRUSTED {
            (reading.rise < 0.0).then_some(Self::Saddle)
        } else if reading.error < NEGLIGIBLE || most <= CANCELLED * gross {
            Some(Self::Flat)
        } else {
            Some(Self::Noisy)
        }
    }
}

pub(super) struct Findings {
    pub matrix: Vec<f64>,
    /// The relative error of a variance.
    pub error: f64,
    pub f: f64,
    /// What a Newton step in the free variables would gain, and what leaving the bounds would.
    pub remaining: f64,
    pub held_back: f64,
    flaw: Option<Flaw>,
    is_suspect: Vec<bool>,
}

impl Findings {
    pub fn new(wanted: Wanted<'_>, n: usize) -> Self {
        let length = if matches!(wanted, Wanted::Times(_)) { n } else { wanted.order(n).pow(2) };
        let (matrix, is_suspect) = (vec![0.0; length], vec![false; n]);
        Self { matrix, error: 0.0, f: f64::NAN, remaining: f64::NAN, held_back: 0.0, flaw: None, is_suspect }
    }

    pub fn blame(&mut self, flaw: Flaw, variables: impl Iterator<Item = usize>) {
        self.flaw = self.flaw.max(Some(flaw));
        variables.for_each(|variable| self.is_suspect[variable] = true);
    }

    /// Whether there are no numbers to report.
    pub fn is_void(&self) -> bool {
        self.flaw > Some(Flaw::Early)
    }

    pub fn conclude(
        mut self,
        ending: Option<Ending>,
        wanted: Wanted<'_>,
        sampler: &Sampler<'_, '_>,
    ) -> Covariance {
        let (remaining, is_void) = (self.remaining + self.held_back, ending.is_some() || self.is_void());
        let is_far = remaining > ONE_STANDARD_ERROR + sampler.noise.at(self.f);
        let (status, remaining_decrease) = match (ending, self.flaw) {
            (Some(ending), _) => (ending.status(), f64::NAN),
            (_, Some(Flaw::BadGradient)) => (Status::BadGradient, f64::NAN),
            (_, Some(Flaw::Saddle)) => (Status::Saddle, f64::INFINITY),
            (_, Some(Flaw::Noisy)) => (Status::Noisy, f64::NAN),
            _ if is_void => (Status::Undetermined, remaining),
            (_, flaw) if is_far || flaw.is_some() => (Status::NotStationary, remaining),
            _ => (Status::Converged, remaining),
        };
        if is_void {
            self.matrix.fill(f64::NAN);
        }
        let order = wanted.order(self.is_suspect.len());
        let variances = (0..order).map(|row| self.matrix[row * order + row]);
        let marked = |marks: &[bool], mark| (0..marks.len()).filter(|index| marks[*index] == mark).collect();
        let mut found = Covariance {
            status,
            standard_errors: variances.map(|it| if it > 0.0 { it.sqrt() } else { f64::NAN }).collect(),
            matrix: self.matrix,
            error: if is_void { f64::NAN } else { 0.5 * self.error },
            f: self.f,
            remaining_decrease,
            at_bound: marked(&sampler.is_free, false),
            suspects: if ending.is_some() { Vec::new() } else { marked(&self.is_suspect, true) },
            f_evals: sampler.f_evals,
            g_evals: sampler.g_evals,
            message: String::new(),
        };
        found.message = wording::verdict(&found, self.flaw, sampler.is_distributed());
        found
    }
}

/// Whether x is so near a stationary point that a drifting curvature is the fault of the model.
pub(super) fn is_settled(remaining: f64) -> bool {
    remaining <= NEGLIGIBLE
}

/// Whether a Newton step that gains `remaining` could change this curvature much.
///
/// On a curved valley of equally good fits, or a slope that only levels out at infinity, the curvature
/// is an artefact of the gradient that is left. The quartic term bounds how fast it can change.
pub(super) fn may_drift(reading: &Reading, remaining: f64) -> bool {
    let reach = (reading.quartic / reading.rise).abs() * (remaining / reading.rise).abs();
    remaining <= ONE_STANDARD_ERROR && reach > 0.003
}

/// Reads the curvature along each step again, after the Newton step and then after a move part of the
/// way back, since one artefact may equal another. The centre does not return.
pub(super) fn drifts(
    ladder: &mut Ladder<'_, '_, '_>,
    moves: [(f64, &[f64]); 2],
    doubted: &[(&[f64], Reading)],
    findings: &Findings,
) -> Result<Vec<Option<Flaw>>, Ending> {
    let mut flaws = vec![None; doubted.len()];
    for (multiple, direction) in moves {
        if !(flaws.contains(&None) && ladder.sampler.move_by(multiple, direction)?) {
            break;
        }
        for (flaw, (step, before)) in flaws.iter_mut().zip(doubted).filter(|(flaw, _)| flaw.is_none()) {
            *flaw = drift(ladder, step, before, findings)?;
        }
    }
    Ok(flaws)
}

fn drift(
    ladder: &mut Ladder<'_, '_, '_>,
    step: &[f64],
    before: &Reading,
    findings: &Findings,
) -> Result<Option<Flaw>, Ending> {
    let source = ladder.source();
    let range = Range { guess: 1.0, ..ladder.range(step, source)? };
    let now = ladder.read(step, range, source, &|_| 0.0)?;
    let ratio = if now.has_signal() { now.curvature() / before.rise } else { 0.0 };
    // An artefact shrinks with the gradient. A sum of squares may be small, and yet far from its least.
    let is_early =
        findings.remaining > NEGLIGIBLE * if ratio.abs() > 1.0 { findings.f.abs().min(1.0) } else { 1.0 };
    Ok(((ratio - 1.0).abs() > 1.0 / 3.0).then_some(if is_early { Flaw::Early } else { Flaw::Drifting }))
}

/// At least what f would fall by if variables left their bounds. Without a gradient, `inward` has
/// every variable that could.
pub(super) fn decrease_off_bounds(ladder: &mut Ladder<'_, '_, '_>, inward: Vec<f64>) -> Result<f64, Ending> {
    let [any] = ladder.sampler.max([inward.iter().any(|entry| *entry != 0.0).into()])?;
    if any == 0.0 {
        return Ok(0.0);
    }
    if ladder.source() == Source::Gradients {
        return decrease_along(ladder, &inward);
    }
    let (mut axis, mut most) = (vec![0.0; inward.len()], 0.0f64);
    for variable in (0..inward.len()).filter(|variable| inward[*variable] != 0.0) {
        axis[variable] = inward[variable];
        most = most.max(decrease_along(ladder, &axis)?);
        axis[variable] = 0.0;
    }
    Ok(most)
}

/// Lengthens the step for as long as f falls. A bound is often the edge
/// of the domain, where f has no derivatives to extrapolate.
fn decrease_along(ladder: &mut Ladder<'_, '_, '_>, direction: &[f64]) -> Result<f64, Ending> {
    let Range { guess, longest, .. } = ladder.range(direction, Source::Gradients)?;
    let sampler = &mut *ladder.sampler;
    let (mut length, mut most, mut last) = (guess, 0.0f64, f64::NAN);
    while length < longest {
        let fall = sampler.f - sampler.evaluate(false, |index, x| x + length * direction[index])?;
        let noise = sampler.noise.at(sampler.f);
        // The same fall twice means that the far side of the box has been reached.
        if fall.is_nan() || fall < most - noise || (fall == last && fall > noise) {
            break;
        }
        (most, last) = (most.max(fall), fall);
        length *= if fall > noise { 2.0 } else { 100.0 };
    }
    Ok(most)
}
