//! Options by name: the one table of their ranges, defaults and help.

use std::fmt;

use super::choices::{Norm, PairPrecision, Restart, Scaling};
use super::path::OptionalPath;
use super::presets::{PRESETS, Preset};
use super::settings::Options;
use super::shown::Shown;
use crate::line_search::LineSearch;
use crate::names;
use crate::rules::Method;
use crate::status::Error;
use crate::vector::Simd;

/// A value for an option. A number may also be given as text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    /// A real number.
    Real(f64),
    /// A whole number.
    Int(i64),
    /// A name, or a number as text.
    Text(&'a str),
}

impl From<f64> for Value<'_> {
    fn from(value: f64) -> Self {
        Self::Real(value)
    }
}

macro_rules! from_integers {
    ($($integer:ty),+) => {$(
        impl From<$integer> for Value<'_> {
            fn from(value: $integer) -> Self {
                Self::Int(i64::try_from(i128::try_from(value).unwrap_or(i128::MAX)).unwrap_or(i64::MAX))
            }
        }
    )+};
}

from_integers!(i32, i64, u32, u64, usize);

impl<'a> From<&'a str> for Value<'a> {
    fn from(value: &'a str) -> Self {
        Self::Text(value)
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Real(value) => write!(out, "{value:?}"),
            Self::Int(value) => write!(out, "{value}"),
            Self::Text(text) => out.write_str(&names::quoted(text)),
        }
    }
}

/// Why a value was refused: a sentence, or nothing when the option's range says it all.
type Refusal = Option<String>;

impl<'a> Value<'a> {
    fn real(self, allowed: impl Fn(f64) -> bool) -> Result<f64, Refusal> {
        let value = match self {
            Self::Real(value) => Some(value),
            Self::Int(value) => Some(value as f64),
            // Fortran writes exponents with a D.
            Self::Text(text) => {
                text.trim().parse().or_else(|_| text.trim().replace(['d', 'D'], "e").parse()).ok()
            }
        };
        value.filter(|&value| allowed(value)).ok_or(None)
    }

    /// Infinity and numbers beyond 2^53 saturate or round, which no count can tell.
    fn count(self, least: u32, most: f64) -> Result<u64, Refusal> {
        let whole = |value: f64| value == value.floor() && (f64::from(least)..=most).contains(&value);
        Ok(self.real(whole)? as u64)
    }

    fn text(self) -> Result<&'a str, Refusal> {
        if let Self::Text(text) = self { Ok(text) } else { Err(None) }
    }

    fn choice<T>(self, kind: &str, find: fn(&str) -> Option<T>, choices: &[&str]) -> Result<T, Refusal> {
        let text = self.text()?;
        find(text).ok_or_else(|| Some(names::unknown(kind, text, choices.iter().copied())))
    }

    fn is(self, word: &str) -> bool {
        self.text().is_ok_and(|text| names::same(text, word))
    }

    fn or_auto<T>(self, read: impl Fn(Self) -> Result<T, Refusal>) -> Result<Option<T>, Refusal> {
        if self.is("auto") { Ok(None) } else { read(self).map(Some) }
    }
}

/// A row of [`OPTIONS`].
#[derive(Debug)]
pub struct OptionInfo {
    /// Its name.
    pub name: &'static str,
    /// Its default, as text that [`Options::set`] accepts; `preset` has none.
    pub default: &'static str,
    /// The values that it takes.
    pub range: &'static str,
    /// What it does.
    pub summary: &'static str,
    set: fn(&mut Options, Value<'_>) -> Result<(), Refusal>,
    get: fn(&Options) -> String,
}

macro_rules! option {
    ($name:literal = $default:literal, $range:expr, $summary:literal, $($field:ident).+ <- |$value:ident| $read:expr) => {
        OptionInfo {
            name: $name,
            default: $default,
            range: $range,
            summary: $summary,
            set: |options, $value| $read.map(|value| options.$($field).+ = value),
            get: |options| options.$($field).+.shown(),
        }
    };
}

const NO_LIMIT: f64 = f64::INFINITY;
const FRACTION: &str = "from 0 to 1";
const NON_NEGATIVE: &str = "finite, and 0 or more";

fn fraction(value: f64) -> bool {
    (0.0..=1.0).contains(&value)
}

fn open_fraction(value: f64) -> bool {
    0.0 < value && value < 1.0
}

fn non_negative(value: f64) -> bool {
    value >= 0.0 && value.is_finite()
}

fn set_preset(options: &mut Options, value: Value<'_>) -> Result<(), Refusal> {
    let name = value.text()?;
    let unknown = || Some(names::unknown("preset", name, PRESETS.iter().map(|preset| preset.name)));
    options.apply(Preset::find(name).ok_or_else(unknown)?).map_err(|error| Some(error.message))
}

fn read_method(value: Value<'_>) -> Result<Method, Refusal> {
    let name = value.text()?;
    if let Some(preset) = Preset::find(name) {
        return Err(Some(format!("'{}' is a preset; set it with the option 'preset'.", preset.name)));
    }
    Method::parse(name).map_err(Some)
}

fn read_norm(value: Value<'_>) -> Result<Norm, Refusal> {
    if value.is("max") || value.real(|p| p == f64::INFINITY).is_ok() {
        return Ok(Norm::Max);
    }
    value.real(|p| p == 2.0).map(|_| Norm::Two)
}

fn read_switch(value: Value<'_>) -> Result<bool, Refusal> {
    if value.is("on") || value.is("off") {
        Ok(value.is("on"))
    } else {
        value.count(0, 1.0).map(|bit| bit == 1)
    }
}

fn read_path(value: Value<'_>) -> Result<OptionalPath, Refusal> {
    if value.is("none") { Ok(OptionalPath::NONE) } else { OptionalPath::new(value.text()?).map_err(Some) }
}

fn read_simd(value: Value<'_>) -> Result<Simd, Refusal> {
    let simd = value.choice("instruction set", Simd::find, Simd::NAMES)?;
    if simd.is_available() {
        Ok(simd)
    } else {
        Err(Some(format!("This processor cannot run {}.", simd.name())))
    }
}

/// Every option.
#[rustfmt::skip]
pub const OPTIONS: &[OptionInfo] = &[
    option!("method" = "auto", "a method's name, or mix(P, Q, T)", "How the next direction is chosen.",
        method <- |value| read_method(value)),
    OptionInfo { name: "preset", default: "", range: "a preset's name", set: set_preset, get: |_| String::new(),
        summary: "Sets a paper's method, line search, restarts and stop test. Options set after it override it." },
    option!("gtol" = "auto", "auto, or finite, and 0 or more", "The run converges when the gradient's norm is at most this; with auto it judges for itself.",
        gtol <- |value| value.or_auto(|value| value.real(non_negative))),
    option!("norm" = "max", "max or 2", "The norm of the gradient test.",
        norm <- |value| read_norm(value)),
    option!("max_iterations" = "1000000", "a whole number, 0 or more", "The most iterations.",
        max_iterations <- |value| value.count(0, NO_LIMIT)),
    option!("max_evaluations" = "inf", "a whole number, 1 or more", "The most points evaluated; never exceeded.",
        max_evaluations <- |value| value.count(1, NO_LIMIT)),
    option!("max_seconds" = "inf", "0 or more", "The time limit, tested after each evaluation.",
        max_seconds <- |value| value.real(|seconds| seconds >= 0.0)),
    option!("line_search" = "auto", "auto, adaptive, strong-wolfe, wolfe, approx-wolfe, davidon, shanno, exact or armijo",
        "The line search; auto is the method's own.",
        line_search <- |value| value.or_auto(|value| value.choice("line search", LineSearch::find, LineSearch::NAMES))),
    option!("c1" = "auto", "auto, or above 0 and below 0.5", "The constant of sufficient decrease; it must be below c2.",
        c1 <- |value| value.or_auto(|value| value.real(|c1| 0.0 < c1 && c1 < 0.5))),
    option!("c2" = "auto", "auto, or above 0 and below 1", "The constant of the curvature condition; smaller is more exact.",
        c2 <- |value| value.or_auto(|value| value.real(open_fraction))),
    option!("first_step" = "auto", "auto, or finite and above 0", "The first trial point is x less this times the gradient.",
        first_step <- |value| value.or_auto(|value| value.real(|step| step > 0.0 && step.is_finite()))),
    option!("interpolation" = "on", "on or off", "Whether the adaptive search may step to a point that it has not evaluated.",
        interpolation <- |value| read_switch(value)),
    option!("restart" = "auto", "auto, none, powell, periodic or both", "When to return to steepest descent; auto is the method's own choice.",
        restart <- |value| value.or_auto(|value| value.choice("restart", Restart::find, Restart::NAMES))),
    option!("restart_period" = "auto", "auto, or a whole number, 1 or more", "Iterations between periodic restarts; auto is n.",
        restart_period <- |value| value.or_auto(|value| value.count(1, NO_LIMIT))),
    option!("memory" = "auto", "auto, or a whole number from 0 to 1000", "The steps that the method auto remembers. Other methods have no memory.",
        memory <- |value| value.or_auto(|value| value.count(0, 1000.0).map(|pairs| pairs as usize))),
    option!("threads" = "1", "a whole number from 1 to 1024", "Threads for the solver's own vector work. Results do not depend on it.",
        threads <- |value| value.count(1, 1024.0).map(|threads| threads as usize)),
    option!("simd" = "auto", "auto, scalar, sse2, avx2 or neon", "The instruction set. Results do not depend on it.",
        simd <- |value| read_simd(value)),
    option!("trace" = "0", "a whole number, 0 or more", "Prints every so many iterations to standard output; 0 prints nothing.",
        trace <- |value| value.count(0, NO_LIMIT)),
    option!("theta" = "auto", "auto, or from 0 to 1", "Fixes the weight on the second parent in hha, hs-cd, hbsq and every mix.",
        parameters.theta <- |value| value.or_auto(|value| value.real(fraction))),
    option!("lambda" = "0.001", "above 0 and below 1", "The constant in the gradient's factor in spectral-hs.",
        parameters.lambda <- |value| value.real(open_fraction)),
    option!("dai_liao_t" = "0.1", NON_NEGATIVE, "The constant t of dai-liao.",
        parameters.dai_liao_t <- |value| value.real(non_negative)),
    option!("dai_yuan_lambda" = "0.5", FRACTION, "The place of dai-yuan-family between DY (0) and FR (1).",
        parameters.dai_yuan_lambda <- |value| value.real(fraction)),
    option!("dprp_mu" = "1.2", NON_NEGATIVE, "The constant mu of dprp.",
        parameters.dprp_mu <- |value| value.real(non_negative)),
    option!("xu_kong_a1" = "0.2", FRACTION, "The weight of DY in xu-kong.",
        parameters.xu_kong_a1 <- |value| value.real(fraction)),
    option!("xu_kong_a2" = "0.2", FRACTION, "The weight of HS in xu-kong.",
        parameters.xu_kong_a2 <- |value| value.real(fraction)),
    option!("gtol_relative" = "0", NON_NEGATIVE, "The gradient test also holds once the norm is at most this times the norm at the start.",
        gtol_relative <- |value| value.real(non_negative)),
    option!("ftol" = "0", NON_NEGATIVE, "Ends the run when f keeps falling by no more than this times max(abs(f), 1); 0 is off.",
        ftol <- |value| value.real(non_negative)),
    option!("xtol" = "0", NON_NEGATIVE, "Ends the run when no variable moves by more than this times max(abs(x_i), 1); 0 is off.",
        xtol <- |value| value.real(non_negative)),
    option!("max_step" = "inf", "above 0", "No trial moves any variable further than this from the present iterate.",
        max_step <- |value| value.real(|step| step > 0.0)),
    option!("self_scaling" = "on", "on or off", "Whether the full matrix of auto is scaled up after its first step; off is textbook BFGS.",
        self_scaling <- |value| read_switch(value)),
    option!("checkpoint" = "none", "none, or a path", "The file that the run saves itself to.",
        checkpoint <- |value| read_path(value)),
    option!("checkpoint_seconds" = "300", "0 or more", "The least time between saves; 0 saves at every iterate.",
        checkpoint_seconds <- |value| value.real(|seconds| seconds >= 0.0)),
    option!("resume" = "off", "on or off", "Whether the run goes on from the checkpoint, if that file exists.",
        resume <- |value| read_switch(value)),
    option!("warm_start" = "off", "on or off", "Whether the run begins with the curvature that the solver's last run learnt.",
        warm_start <- |value| read_switch(value)),
    option!("pair_precision" = "auto", "auto, single or double", "How limited memory stores its pairs; auto is single beyond 32768 variables, until f proves too stiff for that.",
        pair_precision <- |value| value.or_auto(|value| value.choice("precision", PairPrecision::find, PairPrecision::NAMES))),
    option!("scaling" = "auto", "auto or off", "Whether the method auto may learn a scale for each variable; off keeps the iterates in the span of the gradients.",
        scaling <- |value| value.choice("scaling", Scaling::find, Scaling::NAMES)),
    option!("decrease_tol" = "0", NON_NEGATIVE, "The run converges when the estimated remaining decrease in f is at most this; 0 is off.",
        decrease_tol <- |value| value.real(non_negative)),
];

/// The options that a resumed run may change.
#[rustfmt::skip]
const FREE_ON_RESUMING: &[&str] = &[
    "gtol", "gtol_relative", "decrease_tol", "ftol", "xtol", "max_step", "max_iterations", "max_evaluations",
    "max_seconds", "threads", "simd", "trace", "checkpoint", "checkpoint_seconds", "resume", "warm_start",
];

impl Options {
    /// The options beside the method that a resumed run must keep, where they are not the defaults.
    pub(crate) fn steering(&self) -> String {
        let defaults = Self::default();
        let mut settings: Vec<_> = OPTIONS
            .iter()
            .filter(|option| option.name != "method" && !FREE_ON_RESUMING.contains(&option.name))
            .filter(|option| (option.get)(self) != (option.get)(&defaults))
            .map(|option| format!("{}={}", option.name, (option.get)(self)))
            .collect();
        settings.sort();
        settings.join(" ")
    }

    /// Sets an option of [`OPTIONS`]. Names ignore case and surrounding blanks, and `_` equals `-`.
    ///
    /// # Errors
    /// An unknown name or a value out of range is refused, and nothing changes.
    pub fn set<'a>(&mut self, name: &str, value: impl Into<Value<'a>>) -> Result<(), Error> {
        let value = value.into();
        let option = OPTIONS.iter().find(|option| names::same(option.name, name));
        let unknown =
            || Error::invalid(names::unknown("option", name, OPTIONS.iter().map(|option| option.name)));
        let OptionInfo { name, range, set, .. } = option.ok_or_else(unknown)?;
        set(self, value).map_err(|refusal| {
            Error::invalid(
                refusal.unwrap_or_else(|| format!("The option {name} must be {range}, not {value}.")),
            )
        })
    }
}
