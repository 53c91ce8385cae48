//! No status may say what is not so, however the function is disguised.
//!
//! `HYBRIDCG_TRUTH_SEEDS` sets how many cases are drawn.

use hybridcg::{Offers, Report, Status};

use crate::disguises::Case;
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

    /// What is untrue about the outcome, if anything.
    fn fault(&self) -> Option<String> {
        let (solver, x, report) = self.solve();
        let mut start = self.start.clone();
        (0..self.lower.len()).for_each(|i| start[i] = start[i].clamp(self.lower[i], self.upper[i]));
        let (Report { status, f, .. }, options) = (report, solver.options());
        let (norm, excess) = (self.gradient_norm(&x), self.excess(&x, &mut x.clone()));

        let relative = if self.settings.contains("relative") { 1e-8 } else { 0.0 };
        let gtol = options.gtol().max(relative * self.gradient_norm(&start));
        let is_plain = self.is_plain;
        let size = (self.height * self.offset).abs().max(1.0) / self.height;
        let holds = match status {
            // Differences cannot see what lies within one step of a coarse f.
            Status::Converged if self.offers == Offers::VALUE => {
                norm <= 10.0 * gtol || (self.noise.is_coarse() && excess <= self.floor())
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
        let message = solver.message();
        (!holds || f != self.objective(&x, &mut x.clone())).then(|| {
            format!(
                "{status:?} at {excess:e} above the minimum, norm {norm:e}: {message} {report:?} {self:?}"
            )
        })
    }
}

#[test]
fn a_status_tells_the_truth() {
    let seeds = std::env::var("HYBRIDCG_TRUTH_SEEDS").map_or(SEEDS, |seeds| seeds.parse().unwrap());
    let faults: Vec<_> =
        (0..seeds).filter_map(|seed| Some(format!("seed {seed}: {}", Case::draw(seed).fault()?))).collect();
    assert!(faults.is_empty(), "{} of {seeds}:\n{}", faults.len(), faults.join("\n"));
}
