//! The gradient by central differences, one evaluation at a time.

/// The cube root of the machine epsilon balances truncation against rounding.
const RELATIVE_STEP: f64 = 6e-6;
/// The step grows up to this where f is too coarse to show a shorter one.
const LONGEST_STEP: f64 = 1e-2;
/// A change in f of this many times its last bit is more than rounding.
const RESPONSE: f64 = 64.0;
const OFFSETS: [f64; 4] = [1.0, -1.0, 2.0, -2.0];

#[derive(Default)]
pub(super) struct Differences {
    /// The size below which an entry of x is stepped as if it had this size.
    typical: f64,
    /// Whether f has ever responded to a step, which shows that size to be a real one.
    has_responded: bool,
    gtol: f64,
    /// Four points an entry in place of two, for the last digits.
    pub fine: bool,
    /// The error that rounding in f may have left in an entry of the last gradient.
    pub resolution: f64,
    f: f64,
    index: usize,
    centre: f64,
    step: f64,
    values: [f64; 4],
    taken: usize,
}

/// The size to assume for a variable that is smaller, or zero.
pub(super) fn typical_size(x: &[f64]) -> f64 {
    let largest = x.iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
    if largest.is_normal() { largest.min(1.0) } else { 1.0 }
}

/// The value of the lowest bit that is set. Cancellation or single precision leaves f coarser
/// than its size suggests, and this shows it.
pub(super) fn last_bit(value: f64) -> f64 {
    let bits = value.abs().to_bits();
    if value.is_normal() { value.abs() - f64::from_bits(bits & (bits - 1)) } else { f64::INFINITY }
}

impl Differences {
    pub fn new(start: &[f64], gtol: f64) -> Self {
        Self { typical: typical_size(start), gtol, ..Self::default() }
    }

    /// Starts on the gradient at `x`, where the value is `f`, and moves `x` to the first point.
    pub fn begin(&mut self, x: &mut [f64], f: f64) {
        (self.f, self.index, self.resolution) = (f, 0, 0.0);
        self.begin_entry(x);
    }

    fn size(&self) -> f64 {
        self.centre.abs().max(self.typical)
    }

    fn begin_entry(&mut self, x: &mut [f64]) {
        self.centre = x[self.index];
        let resolving = 8.0 * f64::EPSILON * self.f.abs() / self.gtol;
        let longest = if self.fine { 0.1 * LONGEST_STEP } else { 0.01 * LONGEST_STEP };
        self.begin_stencil(x, resolving.max(RELATIVE_STEP * self.size()).min(longest * self.size()));
    }

    fn begin_stencil(&mut self, x: &mut [f64], step: f64) {
        // The step that rounding really takes.
        (self.step, self.taken) = ((self.centre + step) - self.centre, 0);
        x[self.index] = self.centre + self.step;
    }

    /// Puts `x` back where `begin` found it.
    pub fn restore(&self, x: &mut [f64]) {
        if let Some(entry) = x.get_mut(self.index) {
            *entry = self.centre;
        }
    }

    /// Takes f at the present point. True means that `g` is complete and `x` restored;
    /// otherwise `x` is the next point.
    pub fn take(&mut self, x: &mut [f64], g: &mut [f64], f: f64) -> bool {
        self.values[self.taken] = f;
        self.taken += 1;
        let points = if self.fine { 4 } else { 2 };
        if self.taken < points {
            x[self.index] = self.centre + OFFSETS[self.taken] * self.step;
            return false;
        }
        let values = &self.values[..points];
        let longest = LONGEST_STEP * self.size();
        if values.iter().all(|&value| value == self.f) && self.step < 0.5 * longest {
            self.begin_stencil(x, longest.min(100.0 * self.step));
            return false;
        }
        if !self.has_responded {
            let grain = values.iter().fold(last_bit(self.f), |grain, &value| grain.min(last_bit(value)));
            self.has_responded = !values.iter().all(|value| (value - self.f).abs() <= RESPONSE * grain);
        }
        g[self.index] = self.derivative();
        self.resolution = self.resolution.max(0.5 * f64::EPSILON * self.f.abs() / self.step);
        self.restore(x);
        self.index += 1;
        if self.index < x.len() {
            self.begin_entry(x);
        } else if !self.has_responded && self.typical < 1.0 {
            // As far as f can tell, the start is zero.
            self.typical = 1.0;
            self.begin(x, self.f);
        }
        self.index == x.len()
    }

    /// The highest order that the finite values allow.
    fn derivative(&self) -> f64 {
        let [right, left, far_right, far_left] = self.values;
        let central = (right - left) / (2.0 * self.step);
        let fourth_order = (4.0 * central - (far_right - far_left) / (4.0 * self.step)) / 3.0;
        let by_order = [fourth_order, central, (right - self.f) / self.step, (self.f - left) / self.step];
        by_order.into_iter().skip(usize::from(!self.fine)).find(|value| value.is_finite()).unwrap_or(f64::NAN)
    }
}
