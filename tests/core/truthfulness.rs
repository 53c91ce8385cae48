//! No status may say what is not so, however the function is disguised.
//!
//! `HYBRIDCG_TRUTH_SEEDS` sets how many cases are drawn.

use hybridcg::{Offers, Report, Status};

use crate::disguises::{Case, Shape};
use crate::spoiling::Noise;

const SEEDS: u64 = 6000;

impl Case {
    /// How near to the minimum rounding and noise let f come.
    fn floor(&self) -> f64 {
        let precision = if self.noise == Noise::Single { f32::EPSILON.into() } else { f64::EPSILON };
        let of_x =
            self.centre.iter().zip(&self.units).map(|(centre, unit)| precision * (centre / unit).abs());
        f64::EPSILON + self.noise.size(self.offset) + of_x.sum::<f64>()
    }

    /// The decrease that is left, as far as a run could know.
    fn remaining(&self, x: &[f64]) -> f64 {
        let mut g = x.to_vec();
        let excess = self.excess(x, &mut g);
        let squares = g.iter().zip(&self.units).map(|(g, unit)| (g * unit / self.height).powi(2));
        match self.shape {
            // x may be a local minimum or a saddle. No curvature there is far above 1000.
            Shape::Valley | Shape::Wells => excess.min(1e-3 * squares.sum::<f64>()),
            // From afar, coupling makes a valley with a condition number of about the excess.
            // docs/stopping.md says that one so narrow may pass.
            Shape::Cone if self.coupling > 0.0 && excess > 1e4 => 0.0,
            _ => excess,
        }
    }

    /// Whether a success with no `gtol` keeps the promise of docs/stopping.md, with a factor to spare.
    fn is_near_enough(&self, x: &[f64], fall: f64, message: &str) -> bool {
        let of_fall = match () {
            () if message.starts_with("Converged: the gradient") => 1e-7,
            () if message.contains("noise") => 1e-19,
            () => 1e-10,
        };
        // A kink that noise hides stops a run further off.
        let floors = if self.kink > 0.0 { 1e5 } else { 1e4 };
        self.remaining(x)
            <= floors * self.floor() + 1e-6 + of_fall * fall + 1e-9 * fall.min(self.offset.abs())
    }

    /// What is untrue about the outcome, if anything.
    fn fault(&self) -> Option<String> {
        let (solver, x, report) = self.solve();
        let mut start = self.start.clone();
        (0..self.lower.len()).for_each(|i| start[i] = start[i].clamp(self.lower[i], self.upper[i]));
        let (Report { status, f, .. }, options, message) = (report, solver.options(), solver.message());
        let (norm, excess) = (self.gradient_norm(&x), self.excess(&x, &mut x.clone()));

        let relative = if self.settings.contains("relative") { 1e-8 } else { 0.0 };
        let gtol = options.gtol().max(relative * self.gradient_norm(&start));
        let is_plain = self.is_plain && self.kink == 0.0;
        let size = (self.height * self.offset).abs().max(1.0) / self.height;
        let holds = match status {
            Status::Converged if !options.is_gtol_given() => {
                self.is_near_enough(&x, self.excess(&start, &mut x.clone()) - excess, message)
            }
            // Differences cannot see what lies within the noise of f, and on a kink there is no gradient.
            Status::Converged if self.offers == Offers::VALUE => {
                norm <= 10.0 * gtol
                    || (self.noise != Noise::None && excess <= 2.0 * self.floor())
                    || (self.kink > 0.0 && excess <= 1e4 * (self.floor() + 1e-12))
            }
            Status::Converged => norm <= gtol,
            Status::SmallDecrease => !is_plain || excess <= 1e4 * (self.floor() + 1e-12 * size),
            // Without bounds, a run may be jammed against the edge of the domain, if it says so.
            Status::LineSearchFailed if self.shape.has_pole() && self.lower.is_empty() => true,
            Status::SmallStep | Status::Roundoff | Status::LineSearchFailed => {
                !is_plain || excess <= 1e4 * (self.floor() + 1e-12)
            }
            Status::MaxEvaluations => true,
            _ => false,
        };
        (!holds || f != self.objective(&x, &mut x.clone())).then(|| {
            format!(
                "{status:?} at {excess:e} above the minimum, norm {norm:e}: {message} {report:?} {self:?}"
            )
        })
    }
}

fn assert_truthful(seeds: impl Iterator<Item = u64>, draw: impl Fn(u64) -> Case) {
    let faults: Vec<_> =
        seeds.filter_map(|seed| Some(format!("seed {seed}: {}", draw(seed).fault()?))).collect();
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("HYBRIDCG_TRUTH_SEEDS").map_or(SEEDS, |seeds| seeds.parse().unwrap())
}

#[test]
fn a_status_tells_the_truth() {
    assert_truthful(seeds(), Case::draw);
}

#[test]
fn also_with_no_tolerance_idle_variables_and_kinks() {
    assert_truthful(seeds(), Case::draw_varied);
}

/// Terms that round to nothing near zero, poles beside a bound, and walls that pass for noise.
#[test]
fn also_in_rare_cases() {
    let seeds =
        [7001, 9988, 16244, 26538, 30380, 36538, 37622, 47861, 49290, 51309, 52261, 55623, 55963, 57378];
    assert_truthful(seeds.into_iter(), Case::draw);
    assert_truthful(seeds.into_iter(), Case::draw_with_wide_valleys);
    // The rounding of x, which may pass for an error in the gradient.
    assert_truthful([36712, 40218].into_iter(), Case::draw);
}

#[test]
fn a_run_with_no_options_succeeds_at_a_smooth_minimum() {
    let cases = seeds().map(Case::draw_varied).filter(|case| case.settings.is_empty() && case.kink == 0.0);
    let (mut at_minimum, mut failures) = (0, 0);
    for case in cases {
        let (_, x, report) = case.solve();
        if case.excess(&x, &mut x.clone()) <= 1e4 * case.floor() && report.status != Status::MaxEvaluations {
            at_minimum += 1;
            failures += u32::from(report.status != Status::Converged);
        }
    }
    // Those that fail have so much noise that x may not be a minimum, for all that a run can tell.
    assert!(failures * 50 <= at_minimum, "{failures} of {at_minimum}");
}
