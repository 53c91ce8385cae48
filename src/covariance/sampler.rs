//! The caller's code around the centre: evaluations within the box and the budgets, summed over ranks.

use super::algebra::dot;
use crate::caller::{Bounds, Hooks, Objective, Offers, Preconditioner, Stop};
use crate::float_environment::as_caller;
use crate::noise::Noise;
use crate::options::Options;
use crate::solver::ranks::Ranks;
use crate::solver::termination::{Ending, Limit};

pub(super) struct Sampler<'a, 'hooks> {
    objective: &'a mut dyn Objective,
    offers: Offers,
    hooks: &'a mut Hooks<'hooks>,
    ranks: Ranks,
    sides: [Option<&'a [f64]>; 2],
    max_evaluations: u64,
    pub f_evals: u64,
    pub g_evals: u64,
    pub noise: Noise,
    /// The centre, and f and the gradient there.
    pub x: Vec<f64>,
    pub f: f64,
    pub gradient: Vec<f64>,
    /// The others lie on a bound. They stay there, and their entries of every gradient are zeroed.
    pub is_free: Vec<bool>,
    point: Vec<f64>,
    /// The gradient of the last evaluation.
    pub latest: Vec<f64>,
}

impl<'a, 'hooks> Sampler<'a, 'hooks> {
    pub fn new(
        objective: &'a mut dyn Objective,
        bounds: &'a Bounds,
        options: &Options,
        hooks: &'a mut Hooks<'hooks>,
    ) -> Self {
        let mut ranks = Ranks::default();
        ranks.reset(options.max_seconds);
        Self {
            offers: objective.offers(),
            objective,
            hooks,
            ranks,
            sides: bounds.sides(),
            max_evaluations: options.max_evaluations,
            f_evals: 0,
            g_evals: 0,
            noise: Noise::new(1.0),
            x: Vec::new(),
            f: f64::NAN,
            gradient: Vec::new(),
            is_free: Vec::new(),
            point: Vec::new(),
            latest: Vec::new(),
        }
    }

    pub fn has_value(&self) -> bool {
        self.offers.value || self.offers.value_gradient
    }

    pub fn has_gradient(&self) -> bool {
        self.offers.gradient || self.offers.value_gradient
    }

    pub fn is_distributed(&self) -> bool {
        self.hooks.reduce.is_some()
    }

    pub fn has_preconditioner(&self) -> bool {
        !matches!(self.hooks.preconditioner, Preconditioner::None)
    }

    pub fn limits(&self, index: usize) -> (f64, f64) {
        let [lower, upper] = self.sides.map(|side| side.map(|side| side[index]));
        (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY))
    }

    /// Evaluates the centre. Returns the direction off the bounds in which f may fall.
    pub fn begin(&mut self, x: &[f64]) -> Result<Vec<f64>, Ending> {
        let n = x.len();
        (self.point, self.latest, self.is_free) = (vec![0.0; n], vec![0.0; n], vec![false; n]);
        let mut inward = vec![0.0; n];
        for index in 0..n {
            let (lower, upper) = self.limits(index);
            self.point[index] = x[index].clamp(lower, upper);
            inward[index] = f64::from(x[index] <= lower) - f64::from(x[index] >= upper);
            self.is_free[index] = lower < x[index] && x[index] < upper;
            if lower == upper {
                inward[index] = 0.0;
            }
        }
        self.x = self.point.clone();
        // All ranks keep to the least budget.
        let [minus_least] = self.max([-(self.max_evaluations as f64)])?;
        self.max_evaluations = -minus_least as u64;
        self.f = self.evaluate_point(self.has_gradient())?;
        if self.f.is_nan() {
            return Err(Ending::NotFinite("f or the gradient"));
        }
        if self.has_gradient() {
            for (inward, slope) in inward.iter_mut().zip(&self.latest) {
                *inward = if *inward * slope < 0.0 { -slope.clamp(-f64::MAX, f64::MAX) } else { 0.0 };
            }
        }
        self.mask_latest();
        self.gradient = self.latest.clone();
        Ok(inward)
    }

    /// Moves the centre by a multiple of `step`, unless f is not finite there. Returns whether it did.
    pub fn move_by(&mut self, multiple: f64, step: &[f64]) -> Result<bool, Ending> {
        let f = self.evaluate(self.has_gradient(), |index, x| x + multiple * step[index])?;
        if f.is_finite() {
            self.f = f;
            self.x.copy_from_slice(&self.point);
            self.gradient.copy_from_slice(&self.latest);
        }
        Ok(f.is_finite())
    }

    /// f at the point whose entries `place` makes from the centre's; NaN outside the domain.
    pub fn evaluate(
        &mut self,
        with_gradient: bool,
        place: impl Fn(usize, f64) -> f64,
    ) -> Result<f64, Ending> {
        for index in 0..self.x.len() {
            let (lower, upper) = self.limits(index);
            self.point[index] = place(index, self.x[index]).clamp(lower, upper);
        }
        let [has_overflowed] = self.max([self.point.iter().any(|x| !x.is_finite()).into()])?;
        if has_overflowed > 0.0 {
            return Ok(f64::NAN);
        }
        let f = self.evaluate_point(with_gradient)?;
        self.mask_latest();
        Ok(f)
    }

    fn evaluate_point(&mut self, with_gradient: bool) -> Result<f64, Ending> {
        if self.f_evals >= self.max_evaluations {
            return Err(Ending::at(Limit::Evaluations));
        }
        if self.ranks.out_of_time && self.f_evals > 0 {
            return Err(Ending::at(Limit::Time));
        }
        let share = self.call(with_gradient);
        self.ranks.stop_requested |= share.is_err();
        let is_bad = |(slope, is_free): (&f64, &bool)| *is_free && !slope.is_finite();
        let is_outside = with_gradient && self.latest.iter().zip(&self.is_free).any(is_bad);
        let f = self.sum(share.ok().filter(|_| !is_outside).unwrap_or(f64::NAN))?;
        self.noise.observe(f);
        Ok(if f.is_finite() { f } else { f64::NAN })
    }

    fn call(&mut self, with_gradient: bool) -> Result<f64, Stop> {
        let Self { objective, offers, point, latest, .. } = self;
        self.f_evals += 1;
        if offers.value_gradient && (with_gradient || !offers.value) {
            self.g_evals += 1;
            return as_caller(|| objective.value_gradient(point, latest));
        }
        let f = as_caller(|| objective.value(point))?;
        // On ranks the gradient may be collective, so one rank's share cannot decide.
        if with_gradient && (f.is_finite() || self.hooks.reduce.is_some()) {
            self.g_evals += 1;
            as_caller(|| objective.gradient(point, latest))?;
        }
        Ok(f)
    }

    fn mask_latest(&mut self) {
        mask(&mut self.latest, &self.is_free);
    }

    /// Applies the caller's preconditioner to the free variables. A stop is heard at the next sum.
    pub fn precondition(&mut self, vector: &[f64], out: &mut [f64]) {
        match &mut self.hooks.preconditioner {
            Preconditioner::None => out.copy_from_slice(vector),
            Preconditioner::Diagonal { entries, .. } => {
                out.iter_mut().zip(vector).zip(entries.iter()).for_each(|((out, v), entry)| *out = v * entry);
            }
            Preconditioner::Callback(apply) => self.ranks.stop_requested |= apply(vector, out).is_err(),
        }
        mask(out, &self.is_free);
    }

    pub fn diagonal_length(&self) -> Option<usize> {
        match &self.hooks.preconditioner {
            Preconditioner::Diagonal { entries, .. } => Some(entries.len()),
            _ => None,
        }
    }

    pub fn sum(&mut self, mut share: f64) -> Result<f64, Ending> {
        self.ranks.sum(self.hooks, [&mut share], &mut [])?;
        Ok(share)
    }

    pub fn sum_each(&mut self, shares: &mut [f64]) -> Result<(), Ending> {
        self.ranks.sum(self.hooks, [], shares)
    }

    pub fn dot(&mut self, left: &[f64], right: &[f64]) -> Result<f64, Ending> {
        self.sum(dot(left, right))
    }

    pub fn max<const N: usize>(&mut self, values: [f64; N]) -> Result<[f64; N], Ending> {
        self.ranks.max(self.hooks, values)
    }
}

pub(super) fn mask(vector: &mut [f64], is_free: &[bool]) {
    vector.iter_mut().zip(is_free).filter(|(_, is_free)| !**is_free).for_each(|(entry, _)| *entry = 0.0);
}
