//! The check that no single variable could still lower f, whatever its units.
//!
//! Steps follow the large entries of the gradient, so small decreases say nothing of a variable whose
//! unit is far larger than the others'. For any step s with y = B s, the Cauchy-Schwarz inequality gives
//! B_ii >= y_i^2 / s'y. So the decrease along variable i is at most
//!
//! ```text
//! g_i^2 / (2 B_ii)  <=  (g_i / y_i)^2 s'y / 2.
//! ```
//!
//! The last step mostly brings that within the tolerance for every i. The variables that it leaves in
//! doubt are moved by a *probe*, which gives a new s and y, until none is left or f falls. The iterate
//! stays where it is. If the check fails, the bounds on B_ii scale the variables for the next descent.

use super::ending::Ending;
use super::minimum::{Claim, Evidence};
use crate::saving::{apply, saved};
use crate::solver::iteration::Iteration;
use crate::solver::point::{AcceptedStep, Answer, Values, measure};
use crate::solver::state::{Stage, State};
use crate::vector::{Doubts, NextProbe, Slot};

const MOST_PROBES: u32 = 10;
/// A probe aims to change f by this many times the tolerance and the noise, so that f can vouch for it.
const SIGNAL: f64 = 100.0;
/// The most that the first probe moves a variable, as a fraction of its size: with a last step to
/// go by, and without.
const FIRST_REACH: [f64; 2] = [1e-3, 1e-7];
/// The most that a move grows or shrinks from one probe to the next.
const GROWTH: f64 = 1e3;
/// A [`Secant::misfit`] over s'y is 0 on a quadratic, -1/2 up a steep wall, and 1/2 from a kink.
const SMOOTH: std::ops::Range<f64> = -0.45..0.3;
/// An inexact gradient may give any ratio. One that has passed 1e-6 is only refused these sizes.
const STEEP_WALL: std::ops::Range<f64> = 0.45..0.55;

#[apply(saved)]
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Finding {
    Pending,
    Holds,
    Fails,
}

/// A check that takes more than one stage.
#[apply(saved)]
#[derive(Clone, Copy)]
pub(crate) struct Check {
    pub claim: Claim,
    pub finding: Finding,
    probes: u32,
    /// The variables that the last probe has moved. For the first, only those of the rank with the most.
    doubts: f64,
    /// The change in f that a probe aims at.
    rise: f64,
    /// Where the roots of the bounds on B_ii are kept, if the method can use them.
    pub curvatures: Option<Slot>,
}

impl Check {
    pub(super) fn passed(claim: Claim) -> Self {
        Self { claim, finding: Finding::Holds, probes: 0, doubts: 0.0, rise: 0.0, curvatures: None }
    }
}

impl Claim {
    /// The decreases vanish at a kink too. Only a probe that f can vouch for rules that out.
    fn may_be_kink(self) -> bool {
        matches!(self.evidence, Evidence::Noise | Evidence::GradientAndDecrease)
    }
}

/// A step s from the iterate or to it, in the caller's units.
#[derive(Clone, Copy)]
struct Secant {
    sy: f64,
    /// The change in f, less that by the trapezoid rule on the two slopes.
    misfit: f64,
}

impl Secant {
    /// Whether y is close to B s for one convex B.
    fn is_smooth(self, noise: f64, claim: Claim) -> bool {
        let fits = (SMOOTH.start * self.sy - noise..SMOOTH.end * self.sy + noise).contains(&self.misfit);
        let is_inexact =
            claim.evidence == Evidence::Gradient && !STEEP_WALL.contains(&(self.misfit / self.sy).abs());
        self.sy > 0.0 && self.sy.is_finite() && (fits || is_inexact)
    }
}

impl Iteration<'_, '_> {
    /// Checks `claim` by the last step, and places a probe if that is not enough.
    pub(super) fn begin_check(&mut self, claimed: &mut Claim) -> Result<Finding, Ending> {
        let claim = *claimed;
        let (iterate, gradients) = (&self.state.iterate, self.directions.gradients);
        let (scale, noise) = (iterate.scale, self.state.noise.at(iterate.true_f()));
        let [sy, misfit] = iterate.step.map_or([f64::NAN; 2], |AcceptedStep { step, .. }| {
            [step.sy(), step.quadratic_drop() - step.drop].map(|value| scale.undo(value))
        });
        let secant = Secant { sy, misfit };
        let is_proof = secant.is_smooth(noise, claim) && !claim.may_be_kink();
        let doubts = Doubts { is_proof, ..self.doubts(claim, secant, [gradients.new, gradients.old]) };
        let left = self.context.vectors.count_doubts(&doubts);
        let (norm, left) =
            measure::gradient_norm_and_max(&mut self.context, self.state.points.accepted, left)?;
        claimed.gradient_norm = Some(norm);
        if left == 0.0 || !claim.is_worth_probing {
            return Ok(if left == 0.0 { Finding::Holds } else { Finding::Fails });
        }
        let (rise, curvatures) = (SIGNAL * claim.tolerance.max(noise), self.directions.spare_for_scaling());
        curvatures.into_iter().for_each(|slot| self.context.vectors.slice(slot).fill(0.0));
        let check = Check { claim, finding: Finding::Pending, probes: 0, doubts: left, rise, curvatures };
        self.place_probe(check, doubts, FIRST_REACH[usize::from(doubts.other_gradient.is_none())]);
        // The iterate keeps its gradient.
        self.directions.gradients.swap();
        Ok(Finding::Pending)
    }

    /// Takes a probe's evaluation, and places the next one if the check needs it.
    pub fn measure_probe(&mut self, mut check: Check, answer: Answer) -> Result<Stage, Ending> {
        let (context, State { points, iterate, noise, .. }) = (&mut self.context, &mut *self.state);
        let (gradients, probe, claim) = (self.directions.gradients, points.direction, check.claim);
        let (f, [slope, end_slope]) = match answer {
            Answer::Complete(share) => {
                measure::probe(context, &gradients, iterate.scale, [points.accepted_slot(), probe], share)?
            }
            _ => (f64::NAN, [f64::NAN; 2]),
        };
        points.record_aside(&mut context.vectors, probe, Values::of(f), noise);
        let (change, noise) = (f - points.accepted.f, noise.at(points.accepted.f));
        let by_slopes = 0.5 * (slope + end_slope);
        let secant = Secant { sy: end_slope - slope, misfit: change - by_slopes };
        // An f that does not respond at all is coarse, and leaves the slopes to decide.
        let is_smooth = secant.is_smooth(noise, claim) || (change == 0.0 && secant.sy > 0.0);
        let is_proof = is_smooth && (secant.sy > 0.1 * SIGNAL * noise || !claim.may_be_kink());
        let doubts = Doubts {
            is_proof,
            moves: Some(probe),
            ..self.doubts(claim, secant, [gradients.old, gradients.new])
        };
        // No convex function has so large a misfit, so f has more noise than was known.
        let is_noisier = secant.misfit.abs() > 0.5 * secant.sy.abs() + noise;
        if is_noisier {
            check.rise = check.rise.max(SIGNAL * secant.misfit.abs());
        }
        let mut left = self.context.vectors.count_doubts(&doubts);
        self.context.sum([&mut left], &mut [])?;
        let would_repeat =
            is_proof && check.probes > 1 && left == check.doubts && secant.sy.max(-slope) > 0.5 * check.rise;
        // A kink in one variable alone lies along an axis, so that variable's minimum is f's.
        let is_lone_kink =
            left == 1.0 && !is_smooth && change > 0.0 && claim.evidence == Evidence::GradientAndDecrease;
        // Moves are sized by their joint effect, or each variable whose y_i has cancelled would grow.
        // A probe that has left the region where f is quadratic shrinks as far as f can vouch for it.
        let aim = match is_smooth || is_noisier {
            true => check.rise * check.doubts,
            false => claim.tolerance.max(0.3 * SIGNAL * noise),
        };
        let growth = (aim / secant.sy.abs()).sqrt();
        let growth = if growth.is_nan() { 1.0 / GROWTH } else { growth.clamp(1.0 / GROWTH, GROWTH) };
        check.doubts = left;
        check.finding = match would_repeat || check.probes >= MOST_PROBES {
            _ if by_slopes < -claim.tolerance => Finding::Fails,
            _ if left == 0.0 => Finding::Holds,
            true if is_lone_kink => Finding::Holds,
            true => Finding::Fails,
            false => Finding::Pending,
        };
        // This also keeps the last curvatures of a check that has failed.
        self.place_probe(check, doubts, growth);
        if check.finding == Finding::Pending {
            return Ok(Stage::Evaluate { with_gradient: true });
        }
        self.directions.gradients.swap();
        Ok(Stage::Test)
    }

    /// The doubts about every variable, given the gradients at the iterate and at the other end of `secant`.
    fn doubts(&self, claim: Claim, secant: Secant, [gradient, other]: [Slot; 2]) -> Doubts {
        let State { points, iterate, noise, .. } = &*self.state;
        let sy = iterate.scale.apply(secant.sy);
        Doubts {
            point: points.accepted_slot(),
            gradient,
            other_gradient: (sy > 0.0 && sy.is_finite()).then(|| (other, 1.0 / sy.sqrt())),
            is_proof: false,
            moves: None,
            tolerance: iterate.scale.apply(claim.tolerance),
            resolution: noise.resolution(),
        }
    }

    fn place_probe(&mut self, check: Check, doubts: Doubts, reach: f64) {
        let State { points, iterate, termination, .. } = &*self.state;
        self.context.vectors.next_probe(&NextProbe {
            doubts,
            rise: iterate.scale.apply(check.rise),
            reach,
            unit: termination.unit_of_x(),
            // As in a nudge, this leaves room beside the point that a monitor was shown.
            longest: 0.25 * self.context.options.max_step,
            curvatures: check.curvatures,
            seed: check.probes.into(),
            probe: points.direction,
        });
        self.state.check = Some(Check { probes: check.probes + 1, ..check });
    }
}
