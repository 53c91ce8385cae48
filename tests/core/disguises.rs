//! Smooth functions with known minima, in random disguises.

use hybridcg::{Offers, Report, Solver};

use crate::every_way::configurations;
use crate::functions::{
    Random, Recorder, chained_rosenbrock, largest, offers_with_gradient, separable, solver,
};
use crate::spoiling::Noise;

/// Each has the minimum 0. The convex ones have it at z = 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Valley,
    Wells,
    Bowl,
    Exponential,
    Cone,
    Quartic,
    /// These two have a pole at z = -1.
    Barrier,
    Reciprocal,
}

impl Shape {
    fn evaluate(self, z: &[f64], g: &mut [f64]) -> f64 {
        match self {
            Self::Valley => chained_rosenbrock(z, g),
            Self::Wells => separable(|_, z| ((z * z - 1.0).powi(2), 4.0 * z * (z * z - 1.0)))(z, g),
            Self::Bowl => separable(|i, z| ((i + 1) as f64 * z * z, 2.0 * (i + 1) as f64 * z))(z, g),
            Self::Exponential => separable(|_, z| (z.exp() - z - 1.0, z.exp() - 1.0))(z, g),
            Self::Cone => separable(|_, z| (z.hypot(1.0) - 1.0, z / z.hypot(1.0)))(z, g),
            Self::Quartic => separable(|_, z| (z.powi(4), 4.0 * z.powi(3)))(z, g),
            Self::Barrier => separable(|_, z| (z - z.ln_1p(), z / (1.0 + z)))(z, g),
            Self::Reciprocal => {
                separable(|_, z| (z + 1.0 / (1.0 + z).max(0.0) - 1.0, 1.0 - (1.0 + z).powi(-2)))(z, g)
            }
        }
    }

    fn is_convex(self) -> bool {
        !matches!(self, Self::Valley | Self::Wells)
    }

    pub fn has_pole(self) -> bool {
        matches!(self, Self::Barrier | Self::Reciprocal)
    }

    /// The z at which f is about `rise`.
    fn reaches(self, rise: f64) -> f64 {
        match self {
            Self::Valley | Self::Wells | Self::Quartic => rise.powf(0.25),
            Self::Bowl => rise.sqrt(),
            Self::Exponential => rise.ln(),
            Self::Cone | Self::Barrier | Self::Reciprocal => rise,
        }
    }
}

#[derive(Debug)]
pub struct Case {
    pub settings: String,
    pub offers: Offers,
    pub shape: Shape,
    pub noise: Noise,
    /// x is `centre` + `units` z, and f is `height` times the sum of `offset` and the terms in z.
    pub centre: Vec<f64>,
    pub units: Vec<f64>,
    pub height: f64,
    pub offset: f64,
    /// The factor on the square of the sum of z.
    pub coupling: f64,
    /// The slopes with which variables press on a bound at z = 0.
    pressures: Vec<f64>,
    /// The factor on abs(z) of the first variable, which leaves the minimum where it is.
    pub kink: f64,
    /// The variables after these are idle: f does not depend on them.
    used: usize,
    is_far: bool,
    /// Whether there is no narrow valley, in which slow methods take short steps far from the minimum.
    pub is_plain: bool,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub start: Vec<f64>,
}

fn pick<T: Clone>(random: &mut Random, choices: &[T]) -> T {
    choices[random.between(0.0, choices.len() as f64) as usize].clone()
}

impl Case {
    pub fn draw(seed: u64) -> Self {
        use Shape::{Barrier, Bowl, Cone, Exponential, Quartic, Reciprocal, Valley, Wells};
        let random = &mut Random(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let shape = pick(random, &[Valley, Wells, Bowl, Exponential, Cone, Quartic, Barrier, Reciprocal]);
        let level = pick(random, &[1e-12, 1e-9, 1e-6]);
        let noises = [Noise::Absolute(level), Noise::Relative(level), Noise::Printed(level)];
        let roundings = [Noise::Cancelled(1e16 * level), Noise::SingleValue, Noise::Single];
        let noise = pick(random, &[&[Noise::None; 5][..], &noises, &roundings].concat());
        let n = random.between(1.0, 9.0) as usize + usize::from(shape == Valley);
        let (decades, shift) =
            (pick(random, &[0.0, 0.0, 1.0, 3.0, 6.0]), pick(random, &[0.0, 1.0, 1e3, 1e6]));
        let unit = pick(random, &[1.0, 1.0, 1e-5, 1e3]);
        let units: Vec<_> =
            random.vector(n, -decades, decades).iter().map(|&power| unit * 10f64.powf(power)).collect();
        let shift = if noise == Noise::Single { 1.0 } else { shift };
        let pole_at_zero = shape.has_pole() && pick(random, &[false, true]);
        let centre: Vec<_> = units
            .iter()
            .map(|unit| unit * if pole_at_zero { 1.0 } else { random.between(-shift, shift) })
            .collect();
        let height = pick(random, &[1.0, 1.0, 1e-8, 1e8]);
        let reach = pick(random, &[2.0, 2.0, 1e-9, shape.reaches(1e6), shape.reaches(1e12)]);
        let least = if shape.has_pole() { -reach.min(0.9) } else { -reach };
        let start = (0..n).map(|i| centre[i] + units[i] * random.between(least, reach)).collect();

        let is_bounded = shape.is_convex() && pick(random, &[false, true]);
        let (mut pressures, mut lower, mut upper) = (vec![0.0; n], Vec::new(), Vec::new());
        for i in (0..n).filter(|_| is_bounded) {
            let below = if shape.has_pole() { -1.0 + 1e-7 } else { f64::NEG_INFINITY };
            let (low, high, pressure) = pick(
                random,
                &[
                    (below, f64::INFINITY, 0.0),
                    (0.0, f64::INFINITY, 0.5),
                    (below, 0.0, -0.5),
                    (-0.5, 3.0, 0.0),
                ],
            );
            pressures[i] = pressure;
            lower.push(centre[i] + units[i] * low);
            upper.push(centre[i] + units[i] * high);
        }

        let tolerance = pick(random, &[0.0, 1e-9, 1e-6, 1e-3]) * height / unit;
        let gtol = format!("gtol={tolerance:e}");
        let stop = [&gtol, &gtol, "gtol=0 gtol_relative=1e-8", "gtol=0 ftol=1e-12", "gtol=0 xtol=1e-12"];
        Self {
            settings: format!("{} {}", pick(random, &configurations()), pick(random, &stop)),
            offers: pick(random, &[&offers_with_gradient()[..], &[Offers::VALUE; 2]].concat()),
            offset: pick(random, &[0.0, 1.0, -1.0, 1e4, -1e9]),
            coupling: if shape.is_convex() { pick(random, &[0.0, 1.0, 10.0]) } else { 0.0 },
            // From afar, a function with straight tails is a set of kinks.
            is_plain: shape.is_convex() && (n == 1 || (decades == 0.0 && (reach < 1e4 || shape == Bowl))),
            is_far: reach >= 1e4,
            kink: 0.0,
            used: n,
            shape,
            noise,
            centre,
            units,
            height,
            pressures,
            lower,
            upper,
            start,
        }
    }

    /// The same case, but with no coupling if it starts far away.
    pub fn draw_with_wide_valleys(seed: u64) -> Self {
        let case = Self::draw(seed);
        Self { coupling: if case.is_far { 0.0 } else { case.coupling }, ..case }
    }

    /// The same case, mostly with no tolerance given; and with more extreme units, idle variables or a kink.
    pub fn draw_varied(seed: u64) -> Self {
        let (mut case, random) = (Self::draw(seed), &mut Random(!seed.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
        if pick(random, &[true, true, true, false]) {
            case.settings = pick(random, &[String::new(), pick(&mut Random(seed), &configurations())]);
            case.height *= pick(random, &[1.0, 1e-12, 1e-4, 1e12]);
        }
        case.kink = if case.shape.is_convex() { pick(random, &[0.0, 0.0, 0.0, 0.0, 0.0, 0.3]) } else { 0.0 };
        for _ in 0..pick(random, &[0, 0, 0, 1, 3]) {
            let (start, width) = (pick(random, &[0.0, 0.5, 1e4]), pick(random, &[f64::INFINITY, 1.0, 1e-8]));
            case.start.push(start);
            if !case.lower.is_empty() {
                case.lower.push(start - width);
                case.upper.push(start + width);
            }
        }
        case
    }

    /// f over its height, without the offset; and the true gradient.
    pub fn excess(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let z: Vec<_> = (0..self.used).map(|i| (x[i] - self.centre[i]) / self.units[i]).collect();
        let total: f64 = z.iter().sum();
        g.fill(0.0);
        let mut f = self.shape.evaluate(&z, &mut g[..self.used]) + self.coupling * total * total;
        f += self.kink * z[0].abs();
        g[0] += self.kink * if z[0] == 0.0 { 0.0 } else { z[0].signum() };
        for i in 0..self.used {
            f += self.pressures[i] * z[i];
            g[i] = (g[i] + 2.0 * self.coupling * total + self.pressures[i]) * self.height / self.units[i];
        }
        f
    }

    /// What the solver sees.
    pub fn objective(&self, x: &[f64], g: &mut [f64]) -> f64 {
        self.height * self.noise.spoil(|x, g| self.excess(x, g) + self.offset, x, g)
    }

    /// The norm of the gradient test at `x`, free of noise in f.
    pub fn gradient_norm(&self, x: &[f64]) -> f64 {
        let mut g = x.to_vec();
        self.objective(x, &mut g);
        for (i, (lower, upper)) in self.lower.iter().zip(&self.upper).enumerate() {
            g[i] = g[i].max(x[i] - upper).min(x[i] - lower);
        }
        largest(&g)
    }

    pub fn solve(&self) -> (Solver<'static>, Vec<f64>, Report) {
        let mut solver = solver(&format!("{} max_evaluations=3000", self.settings));
        if !self.lower.is_empty() {
            solver.set_bounds(Some(&self.lower), Some(&self.upper)).unwrap();
        }
        let objective = |x: &[f64], g: &mut [f64]| self.objective(x, g);
        let (x, report) = Recorder::new(objective, self.offers).solve(&mut solver, &self.start);
        (solver, x, report)
    }
}
