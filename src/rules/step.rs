//! What a rule is given, and what it returns.

/// The scalars of the step just taken.
///
/// G is the new gradient, g the old one, d the old direction, and y = G - g. With a
/// preconditioner P, a product of two gradients is taken with P between them, and `dd` with its
/// inverse.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Step {
    /// The step length: the move was s = alpha d.
    pub alpha: f64,
    /// The new value.
    pub f: f64,
    /// The old value.
    pub f_old: f64,
    /// f_old - f or, where that is rounding noise, its quadratic equivalent -(g.s + G.s)/2.
    pub drop: f64,
    /// G.G
    pub gg: f64,
    /// g.g
    pub gg_old: f64,
    /// G.g
    pub g_gold: f64,
    /// G.y
    pub gy: f64,
    /// y.y
    pub yy: f64,
    /// d.d
    pub dd: f64,
    /// d.y
    pub dy: f64,
    /// d.G
    pub dg: f64,
    /// d.g
    pub dg_old: f64,
    /// Zero; room for later scalars.
    pub reserved: [f64; 7],
}

impl Step {
    /// s.G
    pub fn sg(&self) -> f64 {
        self.alpha * self.dg
    }

    /// s.y
    pub fn sy(&self) -> f64 {
        self.alpha * self.dy
    }

    /// norm(G) / norm(g)
    pub fn norm_ratio(&self) -> f64 {
        (self.gg / self.gg_old).sqrt()
    }

    /// 1 / cos^2 of the angle between d and y. The condition number is at least this.
    pub(crate) fn skew(&self) -> f64 {
        self.yy / self.dy * (self.dd / self.dy)
    }

    /// The drop in f if f is quadratic along the line.
    pub(crate) fn quadratic_drop(&self) -> f64 {
        -0.5 * self.alpha * (self.dg_old + self.dg)
    }

    /// The step that ends at `alpha` instead, if f is quadratic along the line.
    pub(crate) fn moved_to(&self, alpha: f64) -> Self {
        let t = alpha / self.alpha;
        let extrapolation = t - 1.0;
        let gg = self.gg + extrapolation * (2.0 * self.gy + extrapolation * self.yy);
        let gy = t * (self.gy + extrapolation * self.yy);
        let dg = self.dg + extrapolation * self.dy;
        let drop = -0.5 * alpha * (self.dg_old + dg);
        let f = self.f + 0.5 * (alpha - self.alpha) * (self.dg + dg);
        let (yy, dy) = (t * t * self.yy, t * self.dy);
        Self { alpha, f, drop, gg, g_gold: gg - gy, gy, yy, dy, dg, ..*self }
    }
}

/// The next direction is -c G + b d.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Coefficients {
    /// The factor on the gradient; 1 in most rules.
    pub c: f64,
    /// The factor on the old direction: the papers' beta.
    pub b: f64,
}

impl Coefficients {
    /// The direction -G + b d.
    pub const fn beta(b: f64) -> Self {
        Self { c: 1.0, b }
    }
}

/// The next direction is -c G + b d + t y.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct ThreeTerms {
    /// The factor on the gradient; 1 in most rules.
    pub c: f64,
    /// The factor on the old direction: the papers' beta.
    pub b: f64,
    /// The factor on the change in the gradient.
    pub t: f64,
}

impl From<Coefficients> for ThreeTerms {
    fn from(Coefficients { c, b }: Coefficients) -> Self {
        Self { c, b, t: 0.0 }
    }
}

impl ThreeTerms {
    /// The slope along the new direction.
    pub(crate) fn slope(self, step: &Step) -> f64 {
        -self.c * step.gg + self.b * step.dg + self.t * step.gy
    }

    /// The square of the new direction.
    pub(crate) fn square(self, step: &Step) -> f64 {
        let Self { c, b, t } = self;
        let with_y = t * (t * step.yy + 2.0 * (b * step.dy - c * step.gy));
        c * c * step.gg - 2.0 * c * b * step.dg + b * b * step.dd + with_y
    }
}
