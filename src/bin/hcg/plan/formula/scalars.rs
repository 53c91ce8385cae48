//! The numbers that a formula may name.

use hybridcg::Step;

pub type Scalar = fn(&Step) -> f64;

/// Each scalar's name, meaning and value.
pub const SCALARS: &[(&str, &str, Scalar)] = &[
    ("gg", "G.G, the new gradient's square", |step| step.gg),
    ("gg_old", "g.g, the old gradient's square", |step| step.gg_old),
    ("g_gold", "G.g", |step| step.g_gold),
    ("gy", "G.y, with y = G - g", |step| step.gy),
    ("yy", "y.y", |step| step.yy),
    ("dd", "d.d, the old direction's square", |step| step.dd),
    ("dy", "d.y", |step| step.dy),
    ("dg", "d.G", |step| step.dg),
    ("dg_old", "d.g", |step| step.dg_old),
    ("alpha", "the step length; s = alpha d", |step| step.alpha),
    ("sg", "s.G", Step::sg),
    ("sy", "s.y", Step::sy),
    ("ss", "s.s", |step| step.alpha * step.alpha * step.dd),
    ("f", "the new value", |step| step.f),
    ("f_old", "the old value", |step| step.f_old),
    ("drop", "f_old - f or, where that is rounding noise, -(g.s + G.s)/2", |step| step.drop),
];

/// What a formula knows of the run, beside the step. They take the first slots.
pub const COUNTS: [(&str, &str); 2] =
    [("k", "the iterations so far, which is 1 at a run's first turn"), ("n", "the number of variables")];
