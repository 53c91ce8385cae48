//! The kinds of noise that objectives have.

use crate::functions::Random;

/// Between -1 and 1, and unrelated at neighbouring points.
pub fn scatter(x: &[f64], seed: u64) -> f64 {
    let mix = |seed: u64, x: &f64| Random(seed ^ x.to_bits().rotate_left(29)).between(1.0, 2.0).to_bits();
    Random(x.iter().fold(seed, |seed, x| mix(mix(seed, x), x))).between(-1.0, 1.0)
}

fn single(value: f64) -> f64 {
    f64::from(value as f32)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Noise {
    None,
    Absolute(f64),
    Relative(f64),
    /// f is rounded to a multiple of this.
    Printed(f64),
    /// f is added to this, and taken away again.
    Cancelled(f64),
    /// f passes through single precision.
    SingleValue,
    /// So do x and the gradient.
    Single,
}

impl Noise {
    pub fn spoil(self, function: impl Fn(&[f64], &mut [f64]) -> f64, x: &[f64], g: &mut [f64]) -> f64 {
        let f = function(x, g);
        match self {
            Self::None => f,
            Self::Absolute(level) => f + level * scatter(x, 1),
            Self::Relative(level) => f * (1.0 + level * scatter(x, 1)),
            Self::Printed(step) => (f / step).round() * step,
            Self::Cancelled(large) => (f + large) - large,
            Self::SingleValue => single(f),
            Self::Single => {
                let f = function(&x.iter().map(|&x| single(x)).collect::<Vec<_>>(), g);
                g.iter_mut().for_each(|g| *g = single(*g));
                single(f)
            }
        }
    }

    /// Its size in a value near `f`.
    pub fn size(self, f: f64) -> f64 {
        f64::EPSILON * f.abs()
            + match self {
                Self::None => 0.0,
                Self::Absolute(level) | Self::Printed(level) => level,
                Self::Relative(level) => level * f.abs(),
                Self::Cancelled(large) => f64::EPSILON * large,
                Self::SingleValue | Self::Single => f64::from(f32::EPSILON) * f.abs(),
            }
    }
}
