//! The curvature along one direction, from central differences at up to three multiples of a step.
//!
//! Richardson's extrapolation removes the leading error. What the rungs still disagree on, whether
//! from noise or from higher terms, is the estimate of the error.

use super::algebra::{add, assign, dot};
use super::sampler::Sampler;
use super::search::{self, Experience, Probe, Range, Reading};
use crate::solver::termination::Ending;

/// A step is a multiple of this many last bits of x, so that every rung lies exactly on the line.
const GRID: f64 = 128.0;
/// The ratios are irregular, or rounding errors could repeat from rung to rung and pass for a curvature.
const RUNGS: [f64; 3] = [1.0, 293.0 / GRID, 677.0 / GRID];
/// The shortest step, as a fraction of x: a few of those multiples.
pub(super) const FINEST: f64 = 4.0 * GRID * f64::EPSILON;
/// No variable moves by more than this many times its size, or than this.
const FARTHEST: f64 = 1e12;
/// The gradient is wrong if its curvature differs from that of f by this fraction.
const DISCREPANCY: f64 = 0.02;

/// What is differenced.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Values,
    Gradients,
}

/// The differences at one multiple of the step s.
#[derive(Clone, Copy, Default)]
struct Rung {
    /// s'Hs, from the source and from f.
    rise: f64,
    rise_of_f: f64,
    /// The part of the other parity: the slope from values, the third derivative from gradients.
    other: f64,
    /// The part of the tilt of f that the slopes do not explain: a sample of its noise, apart from the centre.
    tilt: f64,
    /// The largest change in f.
    change: f64,
}

/// The size of an error in H s, by its effect on the cross terms with earlier steps.
pub(super) type CrossError<'a> = &'a dyn Fn(&[f64]) -> f64;

pub(super) struct Ladder<'s, 'a, 'hooks> {
    pub sampler: &'s mut Sampler<'a, 'hooks>,
    /// The step s of the last reading, and H s if it was from gradients.
    pub step: Vec<f64>,
    pub product: Vec<f64>,
    products: [Vec<f64>; 3],
    /// For each step of a rung, what keeps it inside the bounds. Empty if this rank needs none.
    shift: Vec<f64>,
    /// Each centre's multiple of that, and its weight.
    centres: &'static [(f64, f64)],
    /// g's at x.
    slope: f64,
    rungs: Vec<Rung>,
    experience: [Experience; 2],
}

impl<'s, 'a, 'hooks> Ladder<'s, 'a, 'hooks> {
    pub fn new(sampler: &'s mut Sampler<'a, 'hooks>) -> Self {
        let n = sampler.x.len();
        Self {
            sampler,
            step: vec![0.0; n],
            product: vec![0.0; n],
            products: std::array::from_fn(|_| vec![0.0; n]),
            shift: Vec::new(),
            rungs: Vec::new(),
            centres: &[],
            slope: 0.0,
            experience: [Source::Values, Source::Gradients].map(Experience::new),
        }
    }

    pub fn source(&self) -> Source {
        if self.sampler.has_gradient() { Source::Gradients } else { Source::Values }
    }

    /// The multiples of `direction` that may be tried, with a first guess from the size of x.
    pub fn range(&mut self, direction: &[f64], source: Source) -> Result<Range, Ending> {
        let (mut farthest, mut finest, mut sizes) = (0.0f64, 0.0f64, [0.0f64; 2]);
        for (x, entry) in self.sampler.x.iter().zip(direction).filter(|(_, entry)| **entry != 0.0) {
            farthest = farthest.max(entry.abs() / x.abs().max(1.0));
            finest = finest.max((entry / x).abs());
            sizes = [sizes[0].max(x.abs()), sizes[1].max(entry.abs())];
        }
        let [farthest, finest, size, length] = self.sampler.max([farthest, finest, sizes[0], sizes[1]])?;
        let guess = source.relative_step() * if size > 0.0 { size } else { 1.0 } / length;
        let shortest = FINEST / finest;
        Ok(Range { guess, shortest, longest: FARTHEST / farthest, unit: 1.0 / farthest, least_rise: 0.0 })
    }

    /// The curvature along `direction`, from the best source, and checked against f.
    pub fn measure(
        &mut self,
        direction: &[f64],
        range: Range,
        cross_error: CrossError<'_>,
    ) -> Result<Reading, Ending> {
        let source = self.source();
        let reading = self.read(direction, range, source, cross_error)?;
        if !reading.f_disagrees {
            return Ok(reading);
        }
        // These steps suit the gradient, so f gets a search of its own before it is believed.
        let (step, product) = (self.step.clone(), self.product.clone());
        let of_f =
            self.read(direction, Range { guess: reading.length, ..range }, Source::Values, &|_| 0.0)?;
        let differs = |it: &Reading| {
            let doubt =
                DISCREPANCY * it.curvature().abs() + 5.0 * (it.curvature_error() + of_f.curvature_error());
            of_f.has_signal() && (of_f.curvature() - it.curvature()).abs() > doubt
        };
        if !differs(&reading) {
            (self.step, self.product) = (step, product);
            return Ok(Reading { f_disagrees: false, ..reading });
        }
        let within = Range { guess: of_f.length, longest: of_f.length, ..range };
        let again = self.read(direction, within, source, cross_error)?;
        Ok(Reading { f_disagrees: differs(&again), ..again })
    }

    pub fn read(
        &mut self,
        direction: &[f64],
        range: Range,
        source: Source,
        cross_error: CrossError<'_>,
    ) -> Result<Reading, Ending> {
        let (mut experience, f) = (self.experience[source as usize], self.sampler.f);
        let mut line = Line { ladder: self, direction, source, cross_error, length: f64::NAN };
        let reading = search::choose(&mut line, range, f, &mut experience);
        self.experience[source as usize] = experience;
        reading
    }

    /// The second differences of f along `step` as it is, at the first two rungs or only at the second.
    pub fn second_differences(&mut self, step: &[f64], both: bool) -> Result<[f64; 2], Ending> {
        self.step.copy_from_slice(step);
        self.place(RUNGS[1], Source::Values)?;
        let first = if both { self.rung(0, Source::Values)?.rise } else { f64::NAN };
        Ok([first, self.rung(1, Source::Values)?.rise])
    }

    /// Chooses the centres for rungs up to `reach` steps long: x, or two further inside the box to
    /// extrapolate from, or none if the box is too narrow. The shift grows with the rung, so its
    /// error is extrapolated away and estimated with the rest.
    fn place(&mut self, reach: f64, source: Source) -> Result<(), Ending> {
        let (sampler, step) = (&mut *self.sampler, &self.step);
        let mut is_narrow = false;
        self.shift.clear();
        for (index, x) in sampler.x.iter().enumerate() {
            let ((lower, upper), reach) = (sampler.limits(index), reach * step[index].abs());
            let (below, above) = (x - lower, upper - x);
            if reach > below.min(above) {
                self.shift.resize(step.len(), 0.0);
                self.shift[index] = step[index].copysign(above - below);
                is_narrow |= 3.0 * reach > below.max(above);
            }
        }
        let [is_shifted, is_narrow] = sampler.max([!self.shift.is_empty(), is_narrow].map(f64::from))?;
        self.rungs.clear();
        self.centres = match (is_shifted > 0.0, is_narrow > 0.0) {
            (false, _) => &[(0.0, 1.0)],
            (true, false) => &[(1.0, 2.0), (2.0, -1.0)],
            (true, true) => &[],
        };
        if source == Source::Gradients {
            self.slope = sampler.sum(dot(step, &sampler.gradient))?;
        }
        Ok(())
    }

    /// f, and the gradient's slope along s, at these multiples of the shift and of s.
    fn sample(&mut self, shifts: f64, steps: f64, source: Source) -> Result<(f64, f64), Ending> {
        let (sampler, step, shift) = (&mut *self.sampler, &self.step, &self.shift);
        let place =
            |index: usize, x: f64| x + shifts * shift.get(index).unwrap_or(&0.0) + steps * step[index];
        let f = sampler.evaluate(source == Source::Gradients, place)?;
        Ok((f, if source == Source::Gradients { sampler.sum(dot(step, &sampler.latest))? } else { 0.0 }))
    }

    /// Its rise is NaN if a point lies outside the domain.
    fn rung(&mut self, index: usize, source: Source) -> Result<Rung, Ending> {
        let (multiple, outside) = (RUNGS[index], Rung { rise: f64::NAN, ..Rung::default() });
        let mut rung = Rung::default();
        self.products[index].fill(0.0);
        for (shifts, weight) in self.centres.iter().map(|(shifts, weight)| (shifts * multiple, weight)) {
            let (f, slope) =
                if shifts == 0.0 { (self.sampler.f, self.slope) } else { self.sample(shifts, 0.0, source)? };
            let (ahead, slope_ahead) = self.sample(shifts, multiple, source)?;
            self.product.copy_from_slice(&self.sampler.latest);
            if (ahead + f).is_nan() {
                return Ok(outside);
            }
            let (behind, slope_behind) = self.sample(shifts, -multiple, source)?;
            if behind.is_nan() {
                return Ok(outside);
            }
            let rise_of_f = ((ahead - f) + (behind - f)) / (multiple * multiple);
            let (rise, other) = if source == Source::Gradients {
                add(&mut self.product, -1.0, &self.sampler.latest);
                add(&mut self.products[index], weight / (2.0 * multiple), &self.product);
                let third = ((slope_ahead - slope) + (slope_behind - slope)) / (multiple * multiple);
                (self.sampler.dot(&self.step, &self.product)? / (2.0 * multiple), third)
            } else {
                (rise_of_f, (ahead - behind) / (2.0 * multiple))
            };
            rung.rise += weight * rise;
            rung.rise_of_f += weight * rise_of_f;
            rung.other += weight * other;
            rung.change = rung.change.max((ahead - f).abs()).max((behind - f).abs());
            rung.tilt += weight * 0.5 * ((ahead - behind) - multiple * (slope_ahead + slope_behind));
        }
        Ok(if self.centres.is_empty() { outside } else { rung })
    }

    /// Writes a combination of the rungs' H s to `product`.
    fn combine(&mut self, weights: [f64; 3]) {
        assign(&mut self.product, weights[0], &self.products[0]);
        (1..self.rungs.len()).for_each(|rung| add(&mut self.product, weights[rung], &self.products[rung]));
    }
}

/// The weights that extrapolate rung `first` and the next to a step of zero.
pub(super) fn extrapolation(first: usize) -> [f64; 3] {
    let [short, long] = [RUNGS[first], RUNGS[first + 1]].map(|multiple| multiple * multiple);
    let mut weights = [0.0; 3];
    (weights[first], weights[first + 1]) = (long / (long - short), -short / (long - short));
    weights
}

impl Source {
    /// A first guess, as a fraction of x.
    pub fn relative_step(self) -> f64 {
        if self == Self::Gradients { 1e-5 } else { 1e-4 }
    }
}

/// A ladder along one direction, as the search sees it.
struct Line<'l, 's, 'a, 'hooks> {
    ladder: &'l mut Ladder<'s, 'a, 'hooks>,
    direction: &'l [f64],
    source: Source,
    cross_error: CrossError<'l>,
    /// The multiple of the direction that the rungs so far belong to.
    length: f64,
}

impl Line<'_, '_, '_, '_> {
    /// Evaluates the first `count` rungs. Returns false if one lies outside the domain.
    fn climb(&mut self, length: f64, count: usize) -> Result<bool, Ending> {
        let ladder = &mut *self.ladder;
        if std::mem::replace(&mut self.length, length) != length {
            for ((step, entry), x) in ladder.step.iter_mut().zip(self.direction).zip(&ladder.sampler.x) {
                let farthest = x.abs() + RUNGS[2] * (length * entry).abs();
                let spacing = GRID * (farthest.next_up() - farthest);
                *step = (length * entry / spacing).round() * spacing;
            }
            ladder.place(RUNGS[2], self.source)?;
        }
        while ladder.rungs.len() < count && ladder.rungs.iter().all(|rung| rung.rise.is_finite()) {
            let rung = ladder.rung(ladder.rungs.len(), self.source)?;
            ladder.rungs.push(rung);
        }
        Ok(ladder.rungs.iter().all(|rung| rung.rise.is_finite()))
    }

    /// From two rungs the error is their whole difference, and from three that of two extrapolations.
    fn reading(&mut self) -> Reading {
        let ladder = &mut *self.ladder;
        let top = ladder.rungs.len() - 1;
        let best = extrapolation(top - 1);
        let misfit = if top == 1 {
            [1.0, -1.0, 0.0]
        } else {
            std::array::from_fn(|at| extrapolation(0)[at] - best[at])
        };
        let column = |part: fn(&Rung) -> f64| -> [f64; 3] {
            std::array::from_fn(|rung| ladder.rungs.get(rung).map_or(0.0, part))
        };
        let (raw, of_f, other) = (column(|it| it.rise), column(|it| it.rise_of_f), column(|it| it.other));
        let (rise, Rung { change, .. }) = (dot(&best, &raw), ladder.rungs[top]);
        let grain = ladder.sampler.noise.grain(ladder.sampler.f);
        // The other parity is a second sample of the noise, weighted to the same variance.
        let mut error =
            dot(&misfit, &raw).abs().max(16.0 * f64::EPSILON * raw[top].abs() + f64::MIN_POSITIVE);
        let (slope, f_disagrees) = if self.source == Source::Gradients {
            ladder.combine(misfit);
            let cross = (self.cross_error)(&ladder.product) * rise.abs().sqrt();
            error = error.max(0.3 * dot(&misfit, &other).abs()).max(cross);
            ladder.combine(best);
            let beyond = |of_f: f64, noise: f64| {
                (of_f - rise).abs() > DISCREPANCY * rise.abs() + 5.0 * (noise + grain)
            };
            // A well that the steps have leapt over raises f alike on both sides, unseen by the gradient.
            let tilt = ladder.rungs.iter().map(|it| it.tilt.abs()).fold(0.0, f64::max);
            (
                ladder.slope,
                beyond(dot(&best, &of_f), dot(&misfit, &of_f).abs()) || beyond(of_f[0], 10.0 * tilt),
            )
        } else {
            error = error.max(2.0 * dot(&misfit, &other).abs()).max(grain);
            (dot(&best, &other), false)
        };
        let growth = |of: [f64; 3]| (of[top] - of[top - 1]) / (RUNGS[top].powi(2) - RUNGS[top - 1].powi(2));
        let cubic = if self.source == Source::Gradients { other[top] } else { 6.0 * growth(other) };
        let quartic = growth(raw).abs().max(cubic * cubic / (12.0 * rise.abs()));
        let is_bent = error < 0.25 * (raw[top] - raw[top - 1]).abs();
        let is_shifted = ladder.centres.len() > 1;
        Reading {
            length: self.length,
            is_shifted,
            rise,
            error,
            slope,
            quartic,
            raw,
            change,
            is_bent,
            f_disagrees,
        }
    }
}

impl Probe for Line<'_, '_, '_, '_> {
    fn glance(&mut self, length: f64) -> Result<Option<(f64, f64)>, Ending> {
        let is_inside = self.climb(length, 1)?;
        Ok(self.ladder.rungs.first().filter(|_| is_inside).map(|rung| (rung.rise, rung.change)))
    }

    fn read(&mut self, length: f64, tolerance: f64) -> Result<Reading, Ending> {
        if self.source == Source::Gradients && self.climb(length, 2)? {
            let reading = self.reading();
            if reading.relative_error() <= tolerance {
                return Ok(reading);
            }
        }
        Ok(if self.climb(length, 3)? { self.reading() } else { Reading::outside(length) })
    }

    fn grain(&self) -> f64 {
        self.ladder.sampler.noise.grain(self.ladder.sampler.f)
    }
}
