//! A few values of f along one variable, and what the polynomial through them shows.

use crate::noise::SINGLE;
use crate::saving::{apply, saved};

/// Offsets, in steps. Their ratios are irregular, so that rounding errors cannot pass for a polynomial.
const CENTRAL: [f64; MOST_POINTS] = [1.0, -1.0, 2.17, -2.17, 3.41, -3.41];
const ONE_SIDED: [f64; MOST_POINTS] = [1.0, 2.17, 3.41, 4.33, 5.62, 6.71];
pub(crate) const MOST_POINTS: usize = 6;
/// The cube root of the machine epsilon: the step for a well-scaled f, as a fraction of x.
pub(super) const USUAL_STEP: f64 = 6e-6;

/// f may be coarser than its bits show, so it is believed flat only at this fraction of x's size.
pub(super) const FLAT_STEP: f64 = 1e-3;
/// Noise alone changes f by up to this many times the roughness that it causes.
const DROWNED: f64 = 8.0;

/// The differences of a smooth f fall by this from one order to the next. Noise gives all orders
/// the same size, and a feature that is narrower than the step shows in the highest.
const SMOOTH: f64 = 1e-2;

/// One variable: its value, f there, and the interval in which f may be evaluated.
#[apply(saved)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Axis {
    pub centre: f64,
    pub f: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Axis {
    /// The bounds may be infinite.
    pub fn within((lower, upper): (f64, f64), centre: f64, f: f64) -> Self {
        Self { centre, f, lower: lower.max(f64::MIN), upper: upper.min(f64::MAX) }
    }

    /// The size to assume where f has not shown one.
    pub fn size(&self) -> f64 {
        self.centre.abs().max(1.0)
    }

    /// The shortest step whose points all differ.
    pub fn shortest_step(&self) -> f64 {
        (2.0 * f64::EPSILON * self.centre.abs()).max(f64::MIN_POSITIVE)
    }

    /// The longest step whose points all fit.
    pub fn longest_step(&self) -> f64 {
        (self.farther_end() - self.centre).abs() / ONE_SIDED[MOST_POINTS - 1]
    }

    /// The step over which f must be constant to be believed flat.
    pub fn flat_step(&self) -> f64 {
        (FLAT_STEP * self.size()).min(self.longest_step())
    }

    pub fn has_room(&self) -> bool {
        self.longest_step() >= self.shortest_step()
    }

    pub fn farther_end(&self) -> f64 {
        if self.upper - self.centre >= self.centre - self.lower { self.upper } else { self.lower }
    }

    /// Keeps well away from `point`, where f is not finite.
    pub fn avoid(&mut self, point: f64) {
        let end = if point > self.centre { &mut self.upper } else { &mut self.lower };
        *end = self.centre + (point - self.centre) / 16.0;
    }
}

/// What a stencil shows. All but the step, the slopes and the gain are in the units of f.
#[apply(saved)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Fit {
    pub step: f64,
    /// The derivative from all the points, and from the nearest two.
    pub slope: f64,
    pub near_slope: f64,
    /// The second difference of the nearest points.
    pub bend: f64,
    /// The largest change in f.
    pub response: f64,
    /// The two highest differences, scaled so that pure noise gives its own size. They hold both
    /// the noise and what a formula of the next lower order truncates.
    pub roughness: f64,
    /// Whether that is truncation beyond doubt.
    pub is_smooth: bool,
    /// Whether it looks like noise: it is not the centre's alone, and has no one sign as beside a pole.
    pub is_scattered: bool,
    /// The error in the slope that a unit of roughness may cause.
    pub gain: f64,
    /// Whether f is constant on a whole side.
    pub is_flat: bool,
    /// Whether f goes strictly one way from point to point, as noise does not. For one-sided stencils.
    pub is_monotone: bool,
}

impl Fit {
    /// Whether f shows nothing but this `noise`, over a step that is long enough to call it flat.
    pub fn is_drowned(&self, noise: f64, axis: &Axis) -> bool {
        self.response < DROWNED * noise.min(DROWNED * self.roughness) && self.step >= axis.flat_step()
    }

    /// The noise at the centre, if the roughness is that, and not the rounding of far larger values.
    /// `is_rounded` if a shorter step left f unmoved.
    pub fn noise(&self, axis: &Axis, is_rounded: bool) -> Option<f64> {
        let is_near = self.response <= axis.f.abs().max(self.roughness / SINGLE);
        // A rise far above f itself is a wall, and no step of rounding.
        let is_rounded = is_rounded && (self.response <= axis.f.abs() || axis.f == 0.0);
        ((self.is_scattered && is_near) || is_rounded).then_some(self.roughness)
    }
}

#[apply(saved)]
#[derive(Clone, Copy, Default)]
pub(crate) struct Stencil {
    step: f64,
    points: [f64; MOST_POINTS],
    /// The centre, then each point taken: its offset as x was rounded, and the change in f.
    offsets: [f64; MOST_POINTS + 1],
    rises: [f64; MOST_POINTS + 1],
    pub taken: usize,
}

impl Stencil {
    /// Central if there is room, and otherwise one-sided, of the same order.
    pub fn new(axis: &Axis, step: f64) -> Self {
        let Axis { centre, lower, upper, .. } = *axis;
        let step = step.max(axis.shortest_step()).min(axis.longest_step());
        let reach = -step * CENTRAL[MOST_POINTS - 1];
        let points = if !axis.has_room() {
            [axis.farther_end(); MOST_POINTS]
        } else if lower <= centre - reach && centre + reach <= upper {
            // Mirror images, so that curvature cancels even where x has few digits to spare.
            CENTRAL
                .map(|offset| centre + ((centre.abs() + offset.abs() * step) - centre.abs()).copysign(offset))
        } else {
            ONE_SIDED.map(|offset| centre + offset * step.copysign(axis.farther_end() - centre))
        };
        Self { step, points: points.map(|point| point.max(lower).min(upper)), ..Self::default() }
    }

    pub fn step(&self) -> f64 {
        self.step
    }

    /// Where f is wanted next.
    pub fn point(&self) -> f64 {
        self.points[self.taken]
    }

    pub fn push(&mut self, axis: &Axis, f: f64) {
        let offset = (self.point() - axis.centre) / self.step;
        self.taken += 1;
        (self.offsets[self.taken], self.rises[self.taken]) = (offset, f - axis.f);
    }

    /// For a full, central stencil, the parabolas through its left and its right points, as coefficients of 1, t and t^2.
    pub fn sides(&self) -> Option<[[f64; 3]; 2]> {
        let parabola = |first: usize| {
            let [nodes, values] = [self.offsets, self.rises].map(|all| [0, 2, 4].map(|k| all[first + k]));
            let [slope, square] = [2, 3].map(|count| divided_difference(&nodes[..count], &values[..count]).0);
            [
                values[0] - nodes[0] * (slope - square * nodes[1]),
                slope - square * (nodes[0] + nodes[1]),
                square,
            ]
        };
        (self.taken == MOST_POINTS && self.offsets[2] * self.offsets[1] < 0.0)
            .then(|| [parabola(2), parabola(1)])
    }

    /// Moré and Wild's sign of noise: the differences of a high order change sign along the line.
    fn alternates(&self) -> bool {
        let mut order: [usize; MOST_POINTS + 1] = std::array::from_fn(|k| k);
        order.sort_unstable_by(|&j, &k| self.offsets[j].total_cmp(&self.offsets[k]));
        let [offsets, rises] = [self.offsets, self.rises].map(|values| order.map(|k| values[k]));
        let [a, b, c] = [0, 1, 2].map(|k| divided_difference(&offsets[k..k + 5], &rises[k..k + 5]).0);
        a.min(b).min(c) < 0.0 && a.max(b).max(c) > 0.0
    }

    /// Needs two points or more.
    pub fn fit(&self) -> Fit {
        let (offsets, rises) = (&self.offsets[..=self.taken], &self.rises[..=self.taken]);
        let (slope, length) = derivative(offsets, rises);
        let scaled = |(difference, length): (f64, f64)| difference.abs() / length;
        let [highest, next] =
            [0, 1].map(|first| scaled(divided_difference(&offsets[first..], &rises[first..])));
        let is_flat = |side: f64| {
            let mut on_side =
                offsets.iter().zip(rises).filter(|(offset, _)| side * **offset > 0.0).peekable();
            on_side.peek().is_some() && on_side.all(|(_, rise)| *rise == 0.0)
        };
        Fit {
            step: self.step,
            slope: slope / self.step,
            near_slope: derivative(&offsets[..3], &rises[..3]).0 / self.step,
            bend: 2.0 * divided_difference(&offsets[..3], &rises[..3]).0,
            response: rises.iter().fold(0.0, |most, rise| rise.abs().max(most)),
            roughness: highest.max(next),
            is_smooth: highest < SMOOTH * next,
            is_scattered: self.taken == MOST_POINTS && next > SMOOTH * highest && self.alternates(),
            gain: 2.0 * length / self.step,
            is_flat: is_flat(1.0) || is_flat(-1.0),
            is_monotone: offsets[1] * offsets[2] > 0.0
                && rises.windows(2).all(|pair| (pair[1] - pair[0]) * rises[1].signum() > 0.0),
        }
    }
}

/// The product of the distances from node `j` to the others.
fn separation(nodes: &[f64], j: usize) -> f64 {
    nodes.iter().enumerate().filter(|(k, _)| *k != j).map(|(_, node)| nodes[j] - node).product()
}

/// The weighted sum of `values`, and the Euclidean length of the weights.
fn combine(values: &[f64], weight: impl Fn(usize) -> f64) -> (f64, f64) {
    let (sum, squares) = values.iter().enumerate().fold((0.0, 0.0), |(sum, squares), (j, value)| {
        let weight = weight(j);
        (sum + weight * value, squares + weight * weight)
    });
    (sum, squares.sqrt())
}

fn divided_difference(nodes: &[f64], values: &[f64]) -> (f64, f64) {
    combine(values, |j| 1.0 / separation(nodes, j))
}

/// That of Lagrange's polynomial at the first node, which is zero.
fn derivative(nodes: &[f64], values: &[f64]) -> (f64, f64) {
    let first = separation(nodes, 0);
    combine(values, |j| match j {
        0 => -nodes[1..].iter().map(|node| 1.0 / node).sum::<f64>(),
        _ => -first / (nodes[j] * separation(nodes, j)),
    })
}
