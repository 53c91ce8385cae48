//! A jump in the slope within a stencil, as in abs(x). No shorter step resolves it, but each side is smooth.

use super::stencil::Stencil;

/// The centre must lie on one of the two sides, to this fraction of the jump over one step. Noise rarely does.
const MISFIT: f64 = 1e-3;

/// Where the parabolas through the three points on each side of the centre meet. Lengths are in steps.
#[derive(Clone, Copy)]
pub(super) struct Kink {
    /// Its offset from the centre, and the change in f there.
    pub offset: f64,
    pub rise: f64,
    /// The slopes to its left and to its right.
    slopes: [f64; 2],
}

impl Kink {
    /// The kink between the two nearest points of a full, central stencil, if its jump is well above `noise`.
    pub fn of(stencil: &Stencil, noise: f64) -> Option<Self> {
        let [left, right] = stencil.sides()?;
        let at = |[value, slope, square]: [f64; 3], t: f64| {
            [value + t * (slope + t * square), slope + 2.0 * t * square]
        };
        // Newton's method on the gap between the parabolas, which is nearly linear.
        let offset = (0..3).fold(0.0, |t, _| {
            let ([left, left_slope], [right, right_slope]) = (at(left, t), at(right, t));
            t - (right - left) / (right_slope - left_slope)
        });
        let ([rise, left_slope], [_, right_slope]) = (at(left, offset), at(right, offset));
        let misfit = MISFIT * (right_slope - left_slope).abs();
        let centre = if offset > 0.0 { left[0] } else { right[0] };
        let is_straight = left[2].abs().max(right[2].abs()) < 10.0 * misfit;
        (offset.abs() < 1.0 && is_straight && centre.abs().max(noise) < misfit).then_some(Self {
            offset,
            rise,
            slopes: [left_slope, right_slope],
        })
    }

    /// Whether f rises on both sides of it.
    pub fn is_minimum(&self) -> bool {
        self.slopes[0] < 0.0 && self.slopes[1] > 0.0
    }

    /// The slope on the side towards which f falls; on the centre's side if it falls towards both.
    pub fn slope(&self) -> f64 {
        let [left, right] = self.slopes;
        let takes_left = if left * right > 0.0 { left > 0.0 } else { self.offset > 0.0 };
        if takes_left { left } else { right }
    }

    pub fn jump(&self) -> f64 {
        (self.slopes[1] - self.slopes[0]).abs()
    }
}
