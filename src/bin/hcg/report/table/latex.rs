//! The table as `longtable`s that fit the text of a plain article, with as many methods in each as have room.

use std::ops::Range;

use super::latex_text::{escaped, stacked, unprintable, width};
use super::{Row, Table};

/// In points: `\textwidth` in the class `article` at its default size.
const TEXT_WIDTH: f64 = 345.0;
const COLUMN_SEPARATION: f64 = 3.0;

/// Names that are wider than these are broken into lines.
#[derive(Clone, Copy)]
struct Widest {
    problem: f64,
    method: f64,
}

/// From the roomiest to the tightest.
const WIDEST: [Widest; 3] = [
    Widest { problem: 140.0, method: 140.0 },
    Widest { problem: 140.0, method: 60.0 },
    Widest { problem: 86.0, method: 60.0 },
];

fn line(cells: impl IntoIterator<Item = String>) -> String {
    // The braces keep a leading [ or * from joining the \\ before it.
    format!("{{}}{} \\\\\n", cells.into_iter().collect::<Vec<_>>().join(" & "))
}

/// Percentages would set every column's width, and their row's name already says what they are.
fn figure(cell: &str) -> String {
    cell.replace('%', "")
}

impl Table {
    pub fn latex(&self) -> String {
        let mut names = self.methods.iter().chain(self.body.iter().map(|row| &row.lead[0]));
        if let Some((letter, name)) = names.find_map(|name| Some((unprintable(name)?, name))) {
            eprintln!("note: pdflatex has no '{letter}', so the table gives its code in the name {name}.");
        }
        let (panels, widest) = self.panels();
        let panels = panels.into_iter().enumerate().map(|(index, methods)| {
            // Later panels carry on the first one's number.
            let (counter, caption) = match index {
                0 => ("", format!("\\caption{{{}}}", escaped(&self.legend))),
                _ => {
                    ("\\addtocounter{table}{-1}\n", "\\caption[]{Continued, for further methods.}".to_owned())
                }
            };
            counter.to_owned() + &self.panel(methods, widest, &caption)
        });
        format!(
            "% Needs \\usepackage{{longtable}}.\n\\begingroup\\footnotesize\\setlength{{\\tabcolsep}}{{{COLUMN_SEPARATION}pt}}\\setlength{{\\LTcapwidth}}{{\\linewidth}}\n{}\\endgroup\n",
            panels.collect::<String>()
        )
    }

    fn column_width(&self, heading: &str, cell: impl Fn(&Row) -> &String) -> f64 {
        let cells = self.body.iter().chain(&self.footer).map(|row| width(&figure(cell(row))));
        cells.fold(width(heading), f64::max) + 2.0 * COLUMN_SEPARATION
    }

    /// The room for a method's name: that of its columns, or more if they are narrow and the name is long.
    fn group_width(&self, method: usize, widest: Widest) -> f64 {
        let columns = self.columns.iter().enumerate();
        let cells: f64 =
            columns.map(|(column, name)| self.column_width(name, |row| &row.groups[method][column])).sum();
        (cells - 2.0 * COLUMN_SEPARATION).max(width(&self.methods[method]).min(widest.method))
    }

    fn fits(&self, methods: Range<usize>, widest: Widest) -> bool {
        let names = self.body.iter().chain(&self.footer).map(|row| width(&row.lead[0]));
        let problem = names.fold(0.0, f64::max).min(widest.problem) + 2.0 * COLUMN_SEPARATION;
        let groups: f64 =
            methods.map(|method| self.group_width(method, widest) + 2.0 * COLUMN_SEPARATION).sum();
        problem + self.column_width("n", |row| &row.lead[1]) + groups <= TEXT_WIDTH
    }

    /// The methods of each panel: the fewest panels, as even as they can be, and then the fewest broken names.
    fn panels(&self) -> (Vec<Range<usize>>, Widest) {
        let count = self.methods.len();
        let split = |panels: usize| -> Vec<_> {
            (0..panels)
                .map(|panel| (panel * count).div_ceil(panels)..((panel + 1) * count).div_ceil(panels))
                .collect()
        };
        let mut layouts = (1..=count).flat_map(|panels| WIDEST.map(|widest| (split(panels), widest)));
        let fitting =
            layouts.find(|(panels, widest)| panels.iter().all(|methods| self.fits(methods.clone(), *widest)));
        fitting.unwrap_or_else(|| (split(count), WIDEST[WIDEST.len() - 1]))
    }

    fn panel(&self, methods: Range<usize>, widest: Widest, caption: &str) -> String {
        let span = self.columns.len();
        let names = methods.clone().map(|method| {
            format!(
                "\\multicolumn{{{span}}}{{c}}{{{}}}",
                stacked(&self.methods[method], self.group_width(method, widest), 'c')
            )
        });
        let columns = methods.clone().flat_map(|_| &self.columns).cloned();
        let heading = format!(
            "\\hline\n{}{}\\hline\n",
            line([String::new(), String::new()].into_iter().chain(names)),
            line(["Problem", "$n$"].map(String::from).into_iter().chain(columns))
        );
        let row = |row: &Row| {
            let cells = std::iter::once(&row.lead[1]).chain(row.groups[methods.clone()].iter().flatten());
            line(
                std::iter::once(stacked(&row.lead[0], widest.problem, 'l'))
                    .chain(cells.map(|cell| escaped(&figure(cell)))),
            )
        };
        let [body, footer] = [&self.body, &self.footer].map(|rows| rows.iter().map(row).collect::<String>());
        format!(
            "\\begin{{longtable}}{{lr{}}}\n{caption} \\\\\n{heading}\\endfirsthead\n{heading}\\endhead\n{body}\\hline\n{footer}\\hline\n\\end{{longtable}}\n",
            "r".repeat(span * methods.len())
        )
    }
}
