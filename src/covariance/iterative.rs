//! Chosen columns of the inverse, by linear conjugate gradients on differences of the gradient.

use super::Wanted;
use super::algebra::{add, assign};
use super::deflation::Deflation;
use super::equilibration::{equilibrate, random_vector};
use super::ladder::{Ladder, Source};
use super::sampler::mask;
use super::search::{Range, Reading};
use super::verdict::{Findings, Flaw, TRUSTED, drifts, is_settled, may_drift};
use crate::solver::termination::{Ending, INDEFINITE, Limit};

/// A solve ends when its residual has fallen by this factor.
const RESIDUAL: f64 = 1e-7;
/// It is taken up again from the true residual while b'H⁻¹b has a larger relative error than this.
const ACCURACY: f64 = 1e-5;
const ROUNDS: usize = 3;
/// Below this fraction of the largest curvature, rounding leaves conjugate gradients nothing to go by.
const VANISHED: f64 = 1e-15;
/// A variable takes part in a direction if it has this fraction of the largest share.
const SHARE: f64 = 0.1;

/// Why a solve has ended early. The ladder still holds the step that shows it.
enum Setback {
    Flaw(Flaw, Reading),
    Ended(Ending),
}

impl From<Ending> for Setback {
    fn from(ending: Ending) -> Self {
        Self::Ended(ending)
    }
}

struct System<'l, 's, 'a, 'hooks> {
    ladder: &'l mut Ladder<'s, 'a, 'hooks>,
    /// The unit of each variable, or 1 under the caller's preconditioner; 0 on a bound.
    scales: Vec<f64>,
    solution: Vec<f64>,
    residual: Vec<f64>,
    direction: Vec<f64>,
    deflation: Deflation,
    /// The next step's length and the largest curvature, both in the preconditioner's units.
    stride: Option<f64>,
    stiffest: f64,
    /// s'Hs of the last step.
    rise: f64,
    most_iterations: f64,
    budget: u64,
    /// Solutions whose curvature might not survive a Newton step.
    doubted: Vec<(Vec<f64>, Reading)>,
    error: f64,
}

/// `budget` limits the iterations of all solves together.
pub(super) fn invert(
    ladder: &mut Ladder<'_, '_, '_>,
    wanted: Wanted<'_>,
    budget: Option<u64>,
    findings: &mut Findings,
) -> Result<(), Ending> {
    let mut scales: Vec<f64> = ladder.sampler.is_free.iter().map(|is_free| f64::from(*is_free)).collect();
    let (n, free) = (scales.len(), ladder.sampler.sum(scales.iter().sum())?);
    if free > 0.0 && !ladder.sampler.has_preconditioner() {
        equilibrate(ladder, &mut scales)?;
    }
    let [solution, residual, direction] = std::array::from_fn(|_| vec![0.0; n]);
    let (deflation, most_iterations) = (Deflation::new(ladder.sampler)?, 1000.0 + 50.0 * free);
    let mut system = System {
        ladder,
        scales,
        solution,
        residual,
        direction,
        deflation,
        rise: 0.0,
        stride: None,
        stiffest: 0.0,
        most_iterations,
        budget: budget.unwrap_or(u64::MAX),
        doubted: Vec::new(),
        error: 0.0,
    };
    let mut newton = vec![0.0; n];
    let outcome = system.survey(wanted, &mut newton, findings);
    findings.error = system.error;
    match outcome {
        Ok(()) => Ok(()),
        Err(Setback::Ended(ending)) => Err(ending),
        Err(Setback::Flaw(mut flaw, reading)) => {
            let step = system.ladder.step.clone();
            let is_doubted = flaw == Flaw::Saddle && is_settled(findings.remaining);
            if is_doubted
                && drifts(system.ladder, [(1.0, &newton), (-0.5, &newton)], &[(&step, reading)], findings)?
                    != [None]
            {
                flaw = Flaw::Drifting;
            }
            system.blame(flaw, &step, findings)
        }
    }
}

impl System<'_, '_, '_, '_> {
    fn survey(
        &mut self,
        wanted: Wanted<'_>,
        newton: &mut [f64],
        findings: &mut Findings,
    ) -> Result<(), Setback> {
        let mut right = self.ladder.sampler.gradient.clone();
        let reading = self.solve(&right)?;
        assign(newton, -1.0, &self.solution);
        findings.remaining = 0.5 * self.ladder.sampler.dot(&right, &self.solution)?;
        self.doubt(reading, findings.remaining);

        // A random right side reaches every direction, and its solution leans to the flattest.
        random_vector(self.ladder, &self.scales, u64::MAX, &mut right);
        right
            .iter_mut()
            .zip(&self.scales)
            .filter(|(_, scale)| **scale > 0.0)
            .for_each(|(it, scale)| *it /= scale * scale);
        let flattest = self.solve(&right)?;
        self.doubt(flattest, findings.remaining);

        self.error = 0.0;
        self.write(wanted, &mut right, &mut findings.matrix)?;
        let doubted = std::mem::take(&mut self.doubted);
        let steps: Vec<_> = doubted.iter().map(|(step, reading)| (&step[..], *reading)).collect();
        for (flaw, (step, _)) in
            drifts(self.ladder, [(1.0, newton), (-0.5, newton)], &steps, findings)?.into_iter().zip(steps)
        {
            flaw.map_or(Ok(()), |flaw| self.blame(flaw, step, findings))?;
        }
        Ok(())
    }

    /// Takes the reading along a solution that has just been found.
    fn doubt(&mut self, reading: Option<Reading>, remaining: f64) {
        let reading = reading.filter(|reading| may_drift(reading, remaining));
        self.doubted.extend(reading.map(|reading| (self.ladder.step.clone(), reading)));
    }

    fn write(&mut self, wanted: Wanted<'_>, right: &mut [f64], out: &mut [f64]) -> Result<(), Setback> {
        if let Wanted::Times(vector) = wanted {
            right.copy_from_slice(vector);
            mask(right, &self.ladder.sampler.is_free);
            self.solve(right)?;
            out.copy_from_slice(&self.solution);
            return Ok(());
        }
        let order = wanted.order(right.len());
        for row in 0..order {
            right.fill(0.0);
            if let Some(variable) = wanted.variable(row) {
                right[variable] = self.ladder.sampler.is_free[variable].into();
            }
            self.solve(right)?;
            for column in 0..order {
                let half = wanted.variable(column).map_or(0.0, |variable| 0.5 * self.solution[variable]);
                out[row * order + column] += half;
                out[column * order + row] += half;
            }
        }
        Ok(self.ladder.sampler.sum_each(out)?)
    }

    /// Solves H v = `right`, and returns the reading along v unless that is zero.
    fn solve(&mut self, right: &[f64]) -> Result<Option<Reading>, Setback> {
        self.solution.fill(0.0);
        // Scaled to 1, so that no square of it can underflow.
        let largest =
            right.iter().zip(&self.scales).fold(0.0f64, |most, (it, scale)| most.max((it * scale).abs()));
        let [size] = self.ladder.sampler.max([largest])?;
        if size == 0.0 {
            return Ok(None);
        }
        self.residual.iter_mut().zip(right).for_each(|(residual, right)| *residual = right / size);
        let goal = RESIDUAL * RESIDUAL * self.precondition()?;
        if goal == 0.0 {
            return Err(Ending::Invalid(INDEFINITE).into());
        }
        for round in 1.. {
            self.iterate(goal)?;
            // The recurrence adds up the errors of all products. One product with the solution does not.
            self.direction.copy_from_slice(&self.solution);
            let energy = self.ladder.sampler.dot(right, &self.solution)? / size;
            let reading = self.multiply(Some((self.rise / energy).abs().sqrt()), 0.0)?;
            let factor = self.ladder.sampler.dot(right, &self.ladder.step)? / size / reading.rise;
            assign(&mut self.solution, factor, &self.ladder.step);
            let misfit = (factor * reading.length - 1.0).abs();
            if misfit <= ACCURACY.max(3.0 * reading.relative_error()) || round == ROUNDS {
                self.error = self.error.max(misfit + reading.relative_error());
                self.solution.iter_mut().for_each(|entry| *entry *= size);
                return if misfit <= TRUSTED {
                    Ok(Some(reading))
                } else {
                    Err(Setback::Flaw(Flaw::Noisy, reading))
                };
            }
            self.residual.iter_mut().zip(right).for_each(|(residual, right)| *residual = right / size);
            add(&mut self.residual, -factor, &self.ladder.product);
        }
        unreachable!("the last round returns")
    }

    /// Conjugate gradients, along the steps that the ladder really took.
    fn iterate(&mut self, goal: f64) -> Result<(), Setback> {
        self.deflation.restart();
        for _ in 0..self.most_iterations as u64 {
            self.deflation.advance(self.ladder.sampler, &mut self.solution, &mut self.residual)?;
            let square = self.precondition()?;
            if square <= goal {
                return Ok(());
            }
            let added = self.deflation.conjugate(self.ladder.sampler, &mut self.direction)?;
            if self.ladder.sampler.dot(&self.residual, &self.direction)? < 0.5 * square {
                // What is left lies along the steps at hand.
                continue;
            }
            self.budget = self.budget.checked_sub(1).ok_or(Ending::at(Limit::Iterations))?;
            let square = square + added;
            let reading = self.multiply(self.stride.map(|stride| stride / square.sqrt()), square)?;
            let stride = reading.length * square.sqrt();
            self.deflation.push(self.ladder, reading.rise, stride * stride);
            self.stride = Some(stride);
            (self.rise, self.stiffest) = (reading.rise, self.stiffest.max(reading.curvature() / square));
        }
        Err(Ending::at(Limit::Iterations).into())
    }

    /// Makes the direction the preconditioned residual, and returns the product of the two.
    fn precondition(&mut self) -> Result<f64, Ending> {
        self.ladder.sampler.precondition(&self.residual, &mut self.direction);
        self.direction.iter_mut().zip(&self.scales).for_each(|(entry, scale)| *entry *= scale * scale);
        let square = self.ladder.sampler.dot(&self.residual, &self.direction)?;
        if square >= 0.0 && square.is_finite() { Ok(square) } else { Err(Ending::Invalid(INDEFINITE)) }
    }

    /// Reads the curvature along the direction, whose square in the preconditioner's units is `square`.
    fn multiply(&mut self, guess: Option<f64>, square: f64) -> Result<Reading, Setback> {
        let range = self.ladder.range(&self.direction, Source::Gradients)?;
        let range = Range { guess: guess.filter(|it| it.is_normal()).unwrap_or(range.guess), ..range };
        let (reading, gross) =
            (self.ladder.measure(&self.direction, range, &|_| 0.0)?, self.stiffest * square);
        match Flaw::of(&reading, 1.0, gross) {
            None | Some(Flaw::Saddle) if reading.curvature().abs() <= VANISHED * gross => {
                Err(Setback::Flaw(Flaw::Flat, reading))
            }
            Some(flaw) => Err(Setback::Flaw(flaw, reading)),
            None => Ok(reading),
        }
    }

    fn blame(&mut self, flaw: Flaw, step: &[f64], findings: &mut Findings) -> Result<(), Ending> {
        let share = |index: usize| (step[index] / self.scales[index]).abs();
        let [largest] = self.ladder.sampler.max([(0..step.len()).map(share).fold(0.0, f64::max)])?;
        findings.blame(flaw, (0..step.len()).filter(|index| share(*index) >= SHARE * largest));
        Ok(())
    }
}
