//! The whole inverse, from one step for each variable, made conjugate to the steps before it.
//!
//! With the steps as the columns of S, the inverse is S (S'HS)⁻¹ S'. However ill-conditioned H is,
//! S'HS is nearly diagonal, so the errors of the differences are not amplified.

use super::Wanted;
use super::algebra::{Cholesky, add, assign, dot, scatter};
use super::ladder::{FINEST, Ladder, Source, extrapolation};
use super::search::{CLEAR, Range, Reading};
use super::verdict::{Findings, Flaw, drifts, is_settled, may_drift};
use crate::solver::termination::Ending;

/// A step is conjugate enough if its pivot amplifies errors by no more than this.
const AMPLIFICATION: f64 = 4.0;
const PASSES: usize = 5;
/// A smaller fraction of a variable's own curvature is what rounding leaves of none.
const VANISHED: f64 = 1e-22;
/// From f alone, a cross term whose steps bend less than this is not worth extrapolating.
const STRAIGHT: f64 = 1e-3;
/// A variable takes part in a direction if it has this fraction of the largest share.
const SHARE: f64 = 0.01;

/// A step that moves `variable`, and otherwise only those of earlier columns.
struct Column {
    variable: usize,
    step: Vec<f64>,
    /// H times the step, if there is a gradient.
    product: Vec<f64>,
    reading: Reading,
}

/// A variable that has no column, and the step that shows why.
struct Reject {
    flaw: Flaw,
    column: Column,
    /// How many columns there were then.
    after: usize,
}

struct Basis {
    columns: Vec<Column>,
    /// Of S'HS.
    factor: Cholesky,
    /// The size of each diagonal entry of H.
    diagonal: Vec<f64>,
    /// How far each variable has been moved.
    strides: Vec<f64>,
    error: f64,
}

pub(super) fn invert(
    ladder: &mut Ladder<'_, '_, '_>,
    wanted: Wanted<'_>,
    findings: &mut Findings,
) -> Result<(), Ending> {
    let n = ladder.step.len();
    let (diagonal, strides) = (vec![0.0; n], vec![0.0; n]);
    let mut basis = Basis { columns: Vec::new(), factor: Cholesky::default(), diagonal, strides, error: 0.0 };
    let mut first_rejects = Vec::new();
    for variable in 0..n {
        if ladder.sampler.is_free[variable] {
            first_rejects.extend(basis.extend(ladder, variable)?);
        }
    }
    // Beside later variables, a flat one may turn out to be part of a saddle.
    let mut rejects = Vec::new();
    for reject in first_rejects {
        let is_final = reject.flaw != Flaw::Flat || reject.after == basis.columns.len();
        rejects.extend(if is_final { Some(reject) } else { basis.extend(ladder, reject.column.variable)? });
    }
    rejects.extend(basis.saddle_among_flats(ladder, &rejects)?);
    basis.judge(ladder, &mut rejects, findings)?;
    findings.error = basis.error;
    if !findings.is_void() {
        basis.write(wanted, &mut findings.matrix);
    }
    Ok(())
}

/// The relative error that higher terms would give a plain cross term with this step.
fn bend(reading: &Reading) -> f64 {
    4.0 * (reading.raw[1] / reading.rise - 1.0).abs()
}

impl Basis {
    /// Adds a column for `variable`, or says why there is none.
    fn extend(&mut self, ladder: &mut Ladder<'_, '_, '_>, variable: usize) -> Result<Option<Reject>, Ending> {
        let (mut direction, mut gross) = (vec![0.0; ladder.step.len()], 0.0);
        direction[variable] = 1.0;
        if ladder.source() == Source::Gradients {
            let mut crosses: Vec<f64> = self.columns.iter().map(|column| column.product[variable]).collect();
            gross = self.solve(&mut crosses);
            self.subtract(&mut direction, &crosses);
        }
        let mut range = self.range(ladder, variable, &direction)?;
        for pass in 1.. {
            let reading = ladder.measure(&direction, range, &|error| self.cross_error(error))?;
            let column =
                Column { variable, step: ladder.step.clone(), product: ladder.product.clone(), reading };
            let mut row = self.crosses(ladder, &column)?;
            self.factor.forward(&mut row);
            let (pivot, mut parts) = (reading.rise - dot(&row, &row), row.clone());
            self.factor.backward(&mut parts);
            let cancelled: f64 =
                parts.iter().zip(&self.columns).map(|(part, it)| part * part * it.reading.rise).sum();
            let amplification = (reading.rise.abs() + cancelled) / pivot.abs();
            if pass == 1 {
                gross = reading.curvature().abs().max(gross);
                self.diagonal[variable] = gross;
            }
            let has_vanished = reading.curvature().abs() < VANISHED * gross;
            let may_refine = pass < PASSES && (pass == 1 || reading.has_signal()) && !has_vanished;
            let hides_saddle = pivot < 0.0 && !reading.has_signal();
            if (amplification > AMPLIFICATION || hides_saddle) && may_refine && !reading.f_disagrees {
                direction.copy_from_slice(&column.step);
                self.subtract(&mut direction, &parts);
                direction.iter_mut().for_each(|entry| *entry /= column.step[variable]);
                let guess = reading.length * (reading.rise / pivot).abs().sqrt().clamp(1.0, 1e3);
                range = Range { guess, ..self.range(ladder, variable, &direction)? };
                continue;
            }
            let flaw = match Flaw::of(&reading, amplification.clamp(1.0, AMPLIFICATION), gross) {
                None | Some(Flaw::Saddle) if has_vanished || amplification > AMPLIFICATION => Flaw::Flat,
                None if pivot.is_nan() => Flaw::Noisy,
                None if pivot < 0.0 => Flaw::Saddle,
                Some(flaw) => flaw,
                None => {
                    let bend =
                        if ladder.source() == Source::Values { bend(&reading).min(STRAIGHT) } else { 0.0 };
                    self.error = self.error.max(amplification * reading.relative_error().max(bend));
                    self.push(column, &row, pivot);
                    break;
                }
            };
            return Ok(Some(Reject { flaw, column, after: self.columns.len() }));
        }
        Ok(None)
    }

    fn push(&mut self, column: Column, row: &[f64], pivot: f64) {
        self.strides.iter_mut().zip(&column.step).for_each(|(stride, step)| *stride = stride.max(step.abs()));
        self.factor.push(row, pivot);
        self.columns.push(column);
    }

    fn range(
        &self,
        ladder: &mut Ladder<'_, '_, '_>,
        variable: usize,
        direction: &[f64],
    ) -> Result<Range, Ending> {
        let source = ladder.source();
        let (range, x) = (ladder.range(direction, source)?, &ladder.sampler.x);
        let (lower, upper) = ladder.sampler.limits(variable);
        let room = (x[variable] - lower).min(upper - x[variable]);
        // An entry of x near zero says nothing of its scale, so the steps of its partners count too.
        let partners = self.columns.iter().map(|it| self.strides[it.variable] / direction[it.variable].abs());
        let guess = match source.relative_step() * x[variable].abs() {
            0.0 => partners.fold(source.relative_step(), f64::min),
            own => own,
        };
        // Cross terms must rise above the rounding of the earlier variables.
        let stiffness: f64 =
            self.columns.iter().map(|it| self.diagonal[it.variable] * x[it.variable].powi(2)).sum();
        Ok(Range {
            guess: guess.min(0.1 * room),
            shortest: FINEST * x[variable].abs(),
            least_rise: CLEAR * CLEAR * (stiffness + ladder.sampler.f.abs()),
            ..range
        })
    }

    fn cross_error(&self, error: &[f64]) -> f64 {
        self.columns.iter().map(|it| dot(&it.step, error).abs() / it.reading.rise.sqrt()).fold(0.0, f64::max)
    }

    /// S'Hs for the step s of `new`.
    fn crosses(&self, ladder: &mut Ladder<'_, '_, '_>, new: &Column) -> Result<Vec<f64>, Ending> {
        if ladder.source() == Source::Gradients || new.reading.rise.is_nan() {
            return Ok(self.columns.iter().map(|old| dot(&old.step, &new.product)).collect());
        }
        let is_bent = |it: &Reading| it.is_shifted || bend(it) > it.relative_error().max(STRAIGHT);
        let mut diagonal = new.step.clone();
        let cross = |old: &Column| {
            // With one sign throughout, the quartic errors of all cross terms would add up.
            let sign = scatter(old.variable, new.variable as u64).signum();
            assign(&mut diagonal, sign, &old.step);
            add(&mut diagonal, 1.0, &new.step);
            let extrapolates = is_bent(&old.reading) || is_bent(&new.reading);
            let rises = ladder.second_differences(&diagonal, extrapolates)?;
            let [short, long] =
                [0, 1].map(|rung| 0.5 * sign * (rises[rung] - old.reading.raw[rung] - new.reading.raw[rung]));
            let cross = if extrapolates { dot(&extrapolation(0), &[short, long]) } else { long };
            // Beside no curvature at all, even an error would pass for a coupling.
            Ok(if !new.reading.has_signal() && cross.abs() <= old.reading.error + new.reading.error {
                0.0
            } else {
                cross
            })
        };
        self.columns.iter().map(cross).collect()
    }

    /// Replaces b by (S'HS)⁻¹ b, and returns the product of the two.
    fn solve(&self, vector: &mut [f64]) -> f64 {
        self.factor.forward(vector);
        let product = dot(vector, vector);
        self.factor.backward(vector);
        product
    }

    fn subtract(&self, direction: &mut [f64], parts: &[f64]) {
        self.columns.iter().zip(parts).for_each(|(column, part)| add(direction, -part, &column.step));
    }

    /// f = x y is flat along both axes, but not along their sum or their difference.
    fn saddle_among_flats(
        &self,
        ladder: &mut Ladder<'_, '_, '_>,
        rejects: &[Reject],
    ) -> Result<Option<Reject>, Ending> {
        let flats: Vec<&Column> =
            rejects.iter().filter(|it| it.flaw == Flaw::Flat).map(|it| &it.column).collect();
        let [first, _, ..] = flats[..] else { return Ok(None) };
        let gross: f64 = flats.iter().map(|flat| self.diagonal[flat.variable]).sum();
        for sign in [1.0f64, -1.0] {
            let mut direction = vec![0.0; first.step.len()];
            for (index, flat) in (0..).zip(&flats) {
                add(&mut direction, sign.powi(index) / flat.reading.length, &flat.step);
            }
            let range = ladder.range(&direction, ladder.source())?;
            let reading = ladder.measure(&direction, range, &|_| 0.0)?;
            if reading.has_signal() && reading.curvature() < -f64::EPSILON.sqrt() * gross {
                let column = Column {
                    variable: first.variable,
                    step: ladder.step.clone(),
                    product: Vec::new(),
                    reading,
                };
                return Ok(Some(Reject { flaw: Flaw::Saddle, column, after: self.columns.len() }));
            }
        }
        Ok(None)
    }

    /// Finds what a Newton step would gain, and takes it if a curvature might not survive it.
    fn judge(
        &self,
        ladder: &mut Ladder<'_, '_, '_>,
        rejects: &mut [Reject],
        findings: &mut Findings,
    ) -> Result<(), Ending> {
        let mut parts: Vec<f64> = self.columns.iter().map(|column| column.reading.slope).collect();
        let remaining = 0.5 * self.solve(&mut parts);
        findings.remaining = remaining;
        let mut newton = vec![0.0; ladder.step.len()];
        self.subtract(&mut newton, &parts);
        // A step along a curved valley leaves its floor, and brings the artefact back.
        let mut along_doubted = vec![0.0; newton.len()];
        parts
            .iter_mut()
            .zip(&self.columns)
            .filter(|(_, it)| !may_drift(&it.reading, remaining))
            .for_each(|(part, _)| *part = 0.0);
        self.subtract(&mut along_doubted, &parts);

        // Far from a minimum a saddle is a saddle, whatever a step would make of it.
        let gain = |it: &Reject| 0.5 * it.column.reading.slope.powi(2) / it.column.reading.rise.abs();
        let saddles: Vec<&mut Reject> = rejects
            .iter_mut()
            .filter(|it| it.flaw == Flaw::Saddle && is_settled(remaining + gain(it)))
            .collect();
        let columns: Vec<&Column> =
            self.columns.iter().filter(|it| may_drift(&it.reading, remaining)).collect();
        let every = columns.iter().copied().chain(saddles.iter().map(|it| &it.column));
        let doubted: Vec<_> = every.map(|it| (&it.step[..], it.reading)).collect();
        let mut flaws =
            drifts(ladder, [(1.0, &newton), (-1.0, &along_doubted)], &doubted, findings)?.into_iter();
        for (column, flaw) in columns.into_iter().zip(&mut flaws) {
            flaw.into_iter().for_each(|flaw| findings.blame(flaw, self.involved(column)));
        }
        for (saddle, _) in saddles.into_iter().zip(flaws).filter(|(_, flaw)| flaw.is_some()) {
            findings.remaining += gain(saddle);
            saddle.flaw = Flaw::Drifting;
        }
        rejects.iter().for_each(|reject| findings.blame(reject.flaw, self.involved(&reject.column)));
        Ok(())
    }

    /// The variables that take part in a column's step, each weighed by its own curvature.
    fn involved<'a>(&'a self, column: &'a Column) -> impl Iterator<Item = usize> + 'a {
        let share = |index: usize| column.step[index].abs() * self.diagonal[index].sqrt();
        let least = SHARE * (0..column.step.len()).map(share).fold(0.0, f64::max);
        (0..column.step.len()).filter(move |index| *index == column.variable || share(*index) > least)
    }

    fn write(&self, wanted: Wanted<'_>, out: &mut [f64]) {
        if let Wanted::Times(vector) = wanted {
            let mut parts: Vec<f64> = self.columns.iter().map(|column| -dot(&column.step, vector)).collect();
            self.solve(&mut parts);
            return self.subtract(out, &parts);
        }
        let order = wanted.order(self.diagonal.len());
        let whitened = |variable: usize| {
            let mut row: Vec<f64> = self.columns.iter().map(|column| column.step[variable]).collect();
            self.factor.forward(&mut row);
            row
        };
        let rows: Vec<Vec<f64>> = (0..order).filter_map(|row| wanted.variable(row)).map(whitened).collect();
        for row in 0..order {
            for column in 0..=row {
                let entry = dot(&rows[row], &rows[column]);
                (out[row * order + column], out[column * order + row]) = (entry, entry);
            }
        }
    }
}
