//! The table that a paper prints: a row for each case, and a group of columns for each method.

mod latex;
mod latex_text;

use crate::report::grid::{Grid, row};
use crate::results::marks::{NOT_RUN, OTHER_MINIMUM};
use crate::results::{Comparison, Metric, Outcome};
use crate::support::text::percentage;

#[derive(clap::Args)]
#[command(next_help_heading = "Tables")]
pub struct Layout {
    /// Add each run's time
    #[arg(long, visible_alias = "time")]
    pub cpu: bool,
    /// One column for each method, with cells such as 65/170
    #[arg(long)]
    joined: bool,
}

impl Layout {
    pub fn metrics(&self) -> Vec<Metric> {
        [Metric::Iterations, Metric::Values].into_iter().chain(self.cpu.then_some(Metric::Seconds)).collect()
    }
}

struct Row {
    /// The problem and n.
    lead: [String; 2],
    /// By method, then by column.
    groups: Vec<Vec<String>>,
}

pub struct Table {
    methods: Vec<String>,
    /// The headings within each group.
    columns: Vec<String>,
    body: Vec<Row>,
    footer: Vec<Row>,
    legend: String,
}

fn cost_text(metric: Metric, cost: f64) -> String {
    if metric != Metric::Seconds || cost == 0.0 {
        return cost.to_string();
    }
    // Three significant digits down to a microsecond, as runs take from that to hours.
    format!("{cost:.*}", (2.0 - cost.log10().floor()).clamp(0.0, 6.0) as usize)
}

fn legend(comparison: &Comparison, metrics: &[Metric], has_flags: bool) -> String {
    let meanings = metrics.iter().map(|&metric| {
        let unit = if metric == Metric::Seconds { " in seconds" } else { "" };
        format!("{}: {}{unit}. ", metric.abbreviation(), metric.in_words())
    });
    let flags =
        if has_flags { ", and ! marks a run that ended at a higher minimum than another" } else { "" };
    let is_partial = comparison.complete().count() < comparison.cases.len();
    format!(
        "{}F is a failure{flags}. {}Totals cover the problems that every method solved; percentages are of the first method's.",
        meanings.collect::<String>(),
        if is_partial { "Only the problems that every method ran are counted. " } else { "" }
    )
}

impl Table {
    pub fn new(comparison: &Comparison, layout: &Layout) -> Self {
        let (everyone, metrics) = (comparison.everyone(), layout.metrics());
        let each = |cell: &dyn Fn(Metric) -> String| {
            let cells: Vec<_> = metrics.iter().map(|&metric| cell(metric)).collect();
            if layout.joined { vec![cells.join("/")] } else { cells }
        };
        let columns = each(&|metric| metric.abbreviation().to_owned());
        let across = |lead: [&str; 2], group: &dyn Fn(usize) -> Vec<String>| Row {
            lead: lead.map(String::from),
            groups: everyone.iter().map(|&method| group(method)).collect(),
        };
        let run = |case: usize, method: usize| {
            let mut cells = match comparison.outcomes[case][method] {
                Outcome::NotRun => vec![NOT_RUN.to_owned(); columns.len()],
                Outcome::Failed => vec!["F".to_owned(); columns.len()],
                Outcome::Solved(measures) => {
                    each(&|metric| cost_text(metric, measures.costs[metric as usize]))
                }
            };
            cells[0] += if comparison.is_other_minimum(case, method) { OTHER_MINIMUM } else { "" };
            cells
        };
        let cases = comparison.cases.iter().enumerate();
        let body: Vec<_> = cases
            .map(|(index, case)| across([&case.problem, &case.n], &|method| run(index, method)))
            .collect();
        let total = |method, metric| comparison.total(method, &everyone, metric);
        let footer = vec![
            across([&format!("Solved of {}", comparison.complete().count()), ""], &|method| {
                vec![comparison.solved(method).to_string(); columns.len()]
            }),
            across([&format!("Total of {}", comparison.common_count()), ""], &|method| {
                each(&|metric| cost_text(metric, total(method, metric)))
            }),
            across(["Percentage", ""], &|method| {
                each(&|metric| percentage(total(method, metric), total(0, metric)))
            }),
        ];
        let has_flags =
            body.iter().flat_map(|row| &row.groups).any(|cells| cells[0].ends_with(OTHER_MINIMUM));
        let legend = legend(comparison, &metrics, has_flags);
        Self { methods: comparison.methods.clone(), columns, body, footer, legend }
    }

    fn grid(&self) -> Grid {
        let names = self
            .methods
            .iter()
            .flat_map(|method| self.columns.iter().map(move |column| format!("{method} {column}")));
        let cells = |row: &Row| row.lead.iter().chain(row.groups.iter().flatten()).cloned().collect();
        let heading = row!["Problem", "n"].into_iter().chain(names).collect();
        Grid {
            footer: self.footer.iter().map(cells).collect(),
            ..Grid::new(1, heading, self.body.iter().map(cells))
        }
    }

    pub fn plain(&self) -> String {
        format!("{}\n\n{}", self.grid().plain(), self.legend)
    }

    pub fn markdown(&self) -> String {
        format!("{}\n{}\n", self.grid().markdown(), self.legend)
    }
}
