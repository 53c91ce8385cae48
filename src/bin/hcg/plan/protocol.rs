//! The options that hold for every method of a run.

use hybridcg::{Options, names};

use crate::support::Fallible;

/// The flags that set options for every method.
#[derive(clap::Args, Default)]
#[command(next_help_heading = "Protocol")]
pub struct Protocol {
    /// A paper's line search, restarts and stop test, or "none" [default: that of a paper's suite]
    #[arg(long)]
    preset: Option<String>,
    /// A name from `hcg list line-searches`, such as strong-wolfe, exact or armijo
    #[arg(long, value_name = "SEARCH")]
    line_search: Option<String>,
    /// none, powell, periodic or both
    #[arg(long)]
    restart: Option<String>,
    /// The tolerance on the gradient's norm, or auto [default: the preset's, or 1e-6]
    #[arg(long, allow_negative_numbers = true)]
    gtol: Option<String>,
    /// max or 2
    #[arg(long)]
    norm: Option<String>,
    /// The constant of sufficient decrease
    #[arg(long)]
    c1: Option<String>,
    /// The constant of the curvature condition
    #[arg(long)]
    c2: Option<String>,
    /// A run that needs more iterations fails [default: 20000]
    #[arg(long, value_name = "COUNT")]
    max_iterations: Option<String>,
    /// A run that needs more evaluations fails
    #[arg(long, value_name = "COUNT")]
    max_evaluations: Option<String>,
    /// Any option of `hcg list options`; may be repeated
    #[arg(long, value_name = "OPTION=VALUE")]
    set: Vec<String>,
}

pub fn set(options: &mut Options, name: &str, value: &str) -> Fallible<()> {
    options.set(name, value).map_err(|error| error.message)
}

pub fn set_pair(options: &mut Options, pair: &str) -> Fallible<()> {
    let (name, value) =
        pair.split_once('=').ok_or_else(|| format!("Expected OPTION=VALUE, not '{pair}'."))?;
    set(options, name, value)
}

impl Protocol {
    /// `suggested` is the preset that holds unless a flag names another.
    pub fn options(&self, suggested: Option<&str>) -> Fallible<Options> {
        let mut options = Options::default();
        let flags = [
            // Methods are compared at one tolerance, which `auto` would not give.
            ("gtol", Some("1e-6")),
            ("preset", self.preset.as_deref().or(suggested).filter(|name| !names::same(name, "none"))),
            ("line_search", self.line_search.as_deref()),
            ("restart", self.restart.as_deref()),
            ("gtol", self.gtol.as_deref()),
            ("norm", self.norm.as_deref()),
            ("c1", self.c1.as_deref()),
            ("c2", self.c2.as_deref()),
            ("max_iterations", self.max_iterations.as_deref().or(Some("20000"))),
            ("max_evaluations", self.max_evaluations.as_deref()),
        ];
        for (name, value) in flags {
            value.map_or(Ok(()), |value| set(&mut options, name, value))?;
        }
        self.set.iter().try_for_each(|pair| set_pair(&mut options, pair))?;
        Ok(options)
    }

    /// The search, restarts and stop test of `options`, in words, and what else the flags set.
    pub fn describe(&self, options: &Options) -> String {
        let (search, restart, norm) =
            (options.line_search().name(), options.restart().name(), options.norm().name());
        let constants = [("c1", &self.c1), ("c2", &self.c2)];
        let constants =
            constants.iter().filter_map(|(name, value)| Some(format!("{name}={}", value.as_ref()?)));
        let others: String =
            constants.chain(self.set.iter().cloned()).map(|pair| format!(", {pair}")).collect();
        let stop = match options.is_gtol_given() {
            true => format!("{norm}-norm of the gradient at most {:e}", options.gtol()),
            false => "gtol auto".into(),
        };
        format!("line search {search}, restart {restart}, {stop}{others}")
    }
}
