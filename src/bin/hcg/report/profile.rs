//! Performance profiles: Dolan and Moré, "Benchmarking optimization software with performance profiles".

use super::figure::{self, Axis, Curve, Figure};
use super::grid::{Grid, row};
use crate::results::{Comparison, Metric, Outcome};
use crate::support::Fallible;

#[derive(clap::Args)]
pub struct Reach {
    /// Where a profile's axis ends [default: past the worst ratio]
    #[arg(long, visible_alias = "tau-max", value_name = "TAU", value_parser = limit)]
    max_tau: Option<f64>,
}

fn limit(text: &str) -> Fallible<f64> {
    let tau = text.trim().parse().ok().filter(|tau| (1.01..f64::INFINITY).contains(tau));
    tau.ok_or_else(|| "tau is a ratio to the best cost, so its limit must be 1.01 or more".to_owned())
}

/// Logarithmic, with `end` as a power of 2. A short axis has too few such powers for its ticks.
fn tau_axis(title: String, end: f64) -> Axis {
    if end >= 4.0 {
        let label =
            |exponent: f64| if end < 14.0 { exponent.exp2().to_string() } else { figure::power(2, exponent) };
        return Axis::whole(title, 0.0..end, label);
    }
    let round = figure::round_numbers(&(1.0..end.exp2()), 0.01).filter(|tau| *tau > 1.001);
    let ticks = std::iter::once(1.0)
        .chain(round)
        .map(|tau| (tau.log2(), ((100.0 * tau).round() / 100.0).to_string()));
    Axis { title, range: 0.0..end, ticks: ticks.collect() }
}

/// What each method spent on each problem; `None` is a failure.
pub struct Costs {
    pub methods: Vec<String>,
    pub by_problem: Vec<Vec<Option<f64>>>,
}

impl Costs {
    pub fn of(comparison: &Comparison, metric: Metric) -> Self {
        let costs = |row: &Vec<Outcome>| row.iter().map(|outcome| outcome.cost(metric)).collect();
        Self {
            methods: comparison.methods.clone(),
            by_problem: comparison.outcomes.iter().map(costs).collect(),
        }
    }

    /// The method's cost over the best method's, for each problem that it solved, in rising order.
    fn ratios(&self, method: usize) -> Vec<f64> {
        // A cost of zero has no ratio, so it counts as the smallest that the table can show.
        let positive = self.by_problem.iter().flatten().flatten().filter(|cost| **cost > 0.0);
        let unit = positive.fold(1.0, |least: f64, cost| least.min(*cost));
        let ratio = |row: &Vec<Option<f64>>| {
            let best = row.iter().flatten().fold(f64::INFINITY, |best, cost| best.min(*cost));
            row[method].map(|cost| (cost.max(unit) / best.max(unit)).min(f64::MAX))
        };
        let mut ratios: Vec<_> = self.by_problem.iter().filter_map(ratio).collect();
        ratios.sort_by(f64::total_cmp);
        ratios
    }

    pub fn summary(&self) -> Grid {
        let body = self.methods.iter().enumerate().map(|(method, name)| {
            let ratios = self.ratios(method);
            let within = |factor: f64| ratios.iter().filter(|ratio| **ratio <= factor).count();
            row![
                name,
                format!("{}/{}", ratios.len(), self.by_problem.len()),
                within(1.0),
                within(2.0),
                within(10.0)
            ]
        });
        Grid::new(1, row!["method", "solved", "best", "within 2x", "within 10x"], body)
    }

    pub fn figure(&self, metric: &str, reach: &Reach) -> Figure {
        let mut ratios: Vec<_> = (0..self.methods.len()).map(|method| self.ratios(method)).collect();
        // Unless it is limited, the axis runs past the worst ratio, so each curve ends at the share that it solved.
        let worst = ratios.iter().flatten().fold(2.0, |worst: f64, ratio| worst.max(*ratio));
        let end = reach.max_tau.map_or(1.04 * worst.log2(), f64::log2);
        ratios.iter_mut().for_each(|ratios| ratios.retain(|ratio| ratio.log2() <= end));
        let curves = ratios.iter().zip(&self.methods).map(|(ratios, name)| {
            let share = |count: usize| count as f64 / self.by_problem.len() as f64;
            let best = ratios.partition_point(|ratio| *ratio <= 1.0);
            let rises =
                (best..ratios.len()).flat_map(|k| [k, k + 1].map(|count| (ratios[k].log2(), share(count))));
            let points = std::iter::once((0.0, share(best))).chain(rises).chain([(end, share(ratios.len()))]);
            Curve { name: name.clone(), points: points.collect() }
        });
        let what = Metric::find(metric).map_or(metric, |metric| metric.in_words());
        let fifths = (0..=5).map(|fifth| f64::from(fifth) / 5.0);
        Figure {
            x: tau_axis(format!("τ: {what}, as a multiple of the best"), end),
            y: Axis {
                title: format!("Share of {} problems solved within τ", self.by_problem.len()),
                range: 0.0..1.03,
                ticks: fifths.map(|share| (share, format!("{share:.1}"))).collect(),
            },
            curves: curves.collect(),
            is_sampled: false,
        }
    }
}
