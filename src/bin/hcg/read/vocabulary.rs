//! The words that head columns in papers, drivers and spreadsheets.

use crate::results::Metric;

/// A column that says which run a row is about.
#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    Problem,
    /// The problem's number, which names it where nothing else does.
    Number,
    Size,
    Start,
    Method,
}

const KEYS: [(Key, &str); 5] = [
    (Key::Problem, "problem problems function functions prob fun func problem_name function_name instance"),
    (
        Key::Number,
        "no nr num number id index p p_no pno problem_no problem_number prob_no function_no s_no s_n sn name test example",
    ),
    (Key::Size, "n dim dims dimension dimensions size dimension_n dim_n n_dim variables nvar"),
    (
        Key::Start,
        "start starts x0 x_0 x₀ ip start_point starting_point starting_points initial initial_point initial_points \
        initial_guess initial_value initial_values init initial_point_x0 starting_point_x0",
    ),
    (Key::Method, "method methods solver algorithm"),
];

/// The usual name of each quantity, then its other names.
const QUANTITIES: [&str; 6] = [
    "iterations iteration iter iters itr noi ni nit niter n_iter nitr",
    "f_evals fevals feval nof nf nfe nfev fe fevaluations evaluations evals function_evaluations function_evals func_evals fgcnt nfg",
    "g_evals gevals geval nog ng nge ngev njev ge gradient_evaluations gradient_evals grad_evals",
    "seconds time cpu cpu_time cputime cput tcpu runtime run_time elapsed elapsed_time wall_time",
    "f f_x fx fval f_value fmin f_min fopt f_opt",
    "gnorm g_norm norm_g normg grad_norm",
];

/// What a column of statuses holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Says whether the run succeeded, or with `false` whether it failed.
    Answer(bool),
    /// Holds a word or a code, which Fortran and C mostly make 0 for a success.
    Code,
    /// The same, but in MATLAB a success is positive and 0 is a failure.
    ExitFlag,
    /// Its heading only hints at a status, so nothing but a word that explains itself is clear.
    Hinted,
}

/// The clearest come first.
pub const STATUS_HEADINGS: [(Kind, &str); 4] = [
    (
        Kind::Answer(true),
        "success successful succeeded converged solved ok is_converged is_solved is_success has_converged",
    ),
    (Kind::Answer(false), "failed fail failure"),
    (
        Kind::Code,
        "status info inform ierr ier istat convergence conv termination outcome state exit_status exit_code exitcode \
        return_code retcode status_code code warnflag",
    ),
    (Kind::ExitFlag, "exitflag exit_flag flag iflag exit"),
];

/// Times in this unit are turned into seconds.
pub const MILLISECONDS: &str = "milliseconds";

/// With ASCII for the full-width letters, digits and signs that East Asian keyboards type.
pub fn narrowed(text: &str) -> String {
    let narrow = |letter| match letter {
        '！'..='～' => char::from((letter as u32 - '！' as u32) as u8 + b'!'),
        _ => letter,
    };
    text.chars().map(narrow).collect()
}

/// In lower case, with `_` for whatever stands between words.
pub fn folded(text: &str) -> String {
    let words: Vec<_> =
        text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    narrowed(&words.join("_")).to_lowercase()
}

pub fn is_among(word: &str, words: &str) -> bool {
    words.split_whitespace().any(|each| each == word)
}

pub fn key(heading: &str) -> Option<Key> {
    if ["#", "№"].contains(&heading) {
        return Some(Key::Number);
    }
    // `No. of function evaluations` is no key, but `No. of variables` is.
    let name = folded(heading);
    let name = name.strip_prefix("test_").unwrap_or(without_count(&name));
    KEYS.iter().find(|(_, names)| is_among(name, names)).map(|(key, _)| *key)
}

pub fn without_count(name: &str) -> &str {
    ["no_of_", "number_of_", "num_"].iter().find_map(|count| name.strip_prefix(count)).unwrap_or(name)
}

/// The usual name for a quantity, or else the heading itself, folded.
pub fn usual_name(heading: &str) -> String {
    let usual = |name: &str| QUANTITIES.iter().find(|names| is_among(name, names))?.split(' ').next();
    let name = folded(heading);
    let (stem, unit) = name.rsplit_once('_').unwrap_or_default();
    let is_time = usual(stem.strip_suffix("_in").unwrap_or(stem)) == Some(Metric::Seconds.name());
    match usual(without_count(&name)) {
        Some(usual) => usual.to_owned(),
        None if is_time && is_among(unit, "s sec secs second seconds") => Metric::Seconds.name().to_owned(),
        None if is_time && is_among(unit, "ms msec milliseconds") => MILLISECONDS.to_owned(),
        None => name,
    }
}

/// The parts of `65/170` or `65(170)`, and of their headings.
pub fn parts(text: &str) -> Vec<&str> {
    let bracketed = text.strip_suffix(')').and_then(|text| text.split_once('('));
    match bracketed.filter(|(first, _)| !first.is_empty()) {
        Some((first, second)) if !text.contains('/') => vec![first.trim(), second.trim()],
        _ => text.split('/').map(str::trim).collect(),
    }
}

/// The quantities that the reader looks for. All are usual names.
pub struct Wanted {
    /// Those that every run must have; the first decides whether it failed.
    pub metrics: Vec<String>,
    /// The column that the user named as the status.
    pub status: Option<String>,
}

/// Whether a column of `quantity` gives `metric`.
pub fn gives(quantity: &str, metric: &str) -> bool {
    quantity == metric || (quantity == MILLISECONDS && metric == Metric::Seconds.name())
}

impl Wanted {
    pub fn is_cost(&self, name: &str) -> bool {
        Metric::find(name).is_some()
            || name == MILLISECONDS
            || self.metrics.iter().any(|metric| metric == name)
    }

    /// The costs that a heading such as `NOI` or `NOI/NOF` names.
    pub fn costs_in(&self, heading: &str) -> Option<Vec<String>> {
        let readings = [vec![usual_name(heading)], parts(heading).into_iter().map(usual_name).collect()];
        readings.into_iter().find(|names| names.iter().all(|name| self.is_cost(name)))
    }

    /// What else a heading may say about a run.
    pub fn detail_in(&self, heading: &str) -> Option<Vec<String>> {
        let name = usual_name(heading);
        let is_status = STATUS_HEADINGS.iter().any(|(_, names)| is_among(&name, names));
        let is_known = is_among(&name, "f gnorm") || is_status || self.status.as_ref() == Some(&name);
        is_known.then(|| vec![name])
    }

    pub fn quantities_in(&self, heading: &str) -> Option<Vec<String>> {
        self.costs_in(heading).or_else(|| self.detail_in(heading))
    }

    /// The method and the quantities in a heading such as `FR NOI`, `FR (NOI)`, `NOI (FR)` or `NOI_FR`.
    pub fn method_in(&self, heading: &str) -> Option<(String, Vec<String>)> {
        const BREAKS: [char; 7] = [' ', '_', '-', ':', '.', '(', '['];
        let cuts = || heading.match_indices(BREAKS).map(|(at, _)| heading.split_at(at));
        let named = |method: &str, quantities: Option<Vec<String>>| {
            let method = method.trim_start_matches(&BREAKS[..5]).trim();
            let within = |open: char, close: char| method.strip_prefix(open)?.strip_suffix(close);
            let method = within('(', ')').or(within('[', ']')).unwrap_or(method).trim();
            quantities.filter(|_| !method.is_empty()).map(|quantities| (method.to_owned(), quantities))
        };
        // The longest quantity wins, so that `FR CPU time` is not the time of `FR CPU`.
        [Self::costs_in, Self::detail_in].into_iter().find_map(|read| {
            let method_first = cuts().find_map(|(method, rest)| named(method, read(self, rest)));
            method_first.or_else(|| cuts().rev().find_map(|(rest, method)| named(method, read(self, rest))))
        })
    }
}
