//! How runs on one problem converge, as a figure.

use hybridcg::{Norm, Progress};

use super::figure::{self, Axis, Curve, Figure};
use crate::plan::instance::Instance;
use crate::results::Metric;
use crate::run::known_norm;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Height {
    /// The norm of the gradient
    Gnorm,
    /// f less its minimum, or less the lowest value reached
    F,
}

#[derive(Clone, Copy, clap::ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum Effort {
    Iterations,
    FEvals,
    GEvals,
}

pub struct Iterate {
    /// In the order of [`Effort`].
    efforts: [u64; 3],
    f: f64,
    gnorm: f64,
}

impl Iterate {
    pub fn new(now: &Progress<'_>, instance: &Instance, norm: Norm) -> Self {
        let gnorm = known_norm(now.gnorm, now.x, instance, norm);
        Self { efforts: [now.iteration, now.f_evals, now.g_evals], f: now.f, gnorm }
    }
}

pub struct History {
    pub name: String,
    pub iterates: Vec<Iterate>,
}

/// Several runs show `height`, which is the gradient unless it is given. A lone run shows both.
pub fn figure(instance: &Instance, histories: &[History], height: Option<Height>, effort: Effort) -> Figure {
    let values = histories.iter().flat_map(|history| &history.iterates).map(|iterate| iterate.f);
    let floor = instance.minimum().unwrap_or_else(|| values.fold(f64::INFINITY, f64::min));
    let title = |height| match height {
        Height::Gnorm => "norm of the gradient",
        Height::F if instance.minimum().is_some() => "f less its minimum",
        Height::F => "f less the lowest value reached",
    };
    let curve = |name: &str, history: &History, height| {
        let points = history.iterates.iter().map(|iterate| {
            let value = if matches!(height, Height::Gnorm) { iterate.gnorm } else { iterate.f - floor };
            // An exact zero is put at the foot of the axis below.
            (
                iterate.efforts[effort as usize] as f64,
                if value <= 0.0 { f64::NEG_INFINITY } else { value.log10() },
            )
        });
        Curve { name: name.to_owned(), points: points.filter(|(_, y)| *y < f64::INFINITY).collect() }
    };
    let (mut curves, y_title, subject): (Vec<_>, _, _) = match (histories, height) {
        ([lone], None) => {
            let curves = [Height::Gnorm, Height::F].map(|height| curve(title(height), lone, height));
            (curves.into(), "", format!(" of {}", lone.name))
        }
        _ => {
            let height = height.unwrap_or(Height::Gnorm);
            (
                histories.iter().map(|history| curve(&history.name, history, height)).collect(),
                title(height),
                String::new(),
            )
        }
    };

    let points = || curves.iter().flat_map(|curve| &curve.points);
    let finite = || points().map(|(_, y)| *y).filter(|y| y.is_finite());
    let has_zero = points().any(|(_, y)| y.is_infinite());
    let low = finite().reduce(f64::min).unwrap_or(0.0).floor() - f64::from(has_zero);
    let high = finite().fold(low, f64::max).floor() + 1.0;
    let last = points().fold(1.0, |last: f64, (x, _)| last.max(*x));
    curves.iter_mut().flat_map(|curve| &mut curve.points).for_each(|(_, y)| *y = y.max(low));

    let what = Metric::ALL[effort as usize].in_words();
    let x_title = format!("{what}{subject} on {}, n = {}", instance.label(), instance.n);
    Figure {
        x: Axis::whole(x_title, 0.0..last, |count| count.to_string()),
        y: Axis::whole(y_title.to_owned(), low..high, |exponent| figure::power(10, exponent)),
        curves,
        is_sampled: true,
    }
}
