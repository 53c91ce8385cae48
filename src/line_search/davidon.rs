//! Davidon's search: bracket by doubling, then interpolate cubically. It has no Wolfe test.

use super::sample::{Next, Sample, cubic_step};
use crate::saving::{apply, saved};

#[apply(saved)]
pub(super) struct Davidon {
    near: Sample,
    far: Option<Sample>,
}

impl Davidon {
    pub fn new(origin: Sample) -> Self {
        Self { near: origin, far: None }
    }

    /// The step to the minimum if that is zero and f is quadratic, but at most 1.
    pub fn first_step(origin: Sample) -> f64 {
        let step = (2.0 * origin.f / origin.slope).abs();
        if step > 0.0 { step.min(1.0) } else { 1.0 }
    }

    pub fn update(&mut self, at: Sample) -> Next {
        let far = match self.far {
            None if at.slope > 0.0 || at.f > self.near.f => at,
            None => {
                let stride = at.step - self.near.step;
                self.near = at;
                return Next::Evaluate(at.step + 2.0 * stride);
            }
            Some(far) if at.f <= self.near.f && at.f <= far.f => return Next::Accept,
            Some(_) if at.slope > 0.0 => at,
            Some(far) => {
                self.near = at;
                far
            }
        };
        self.far = Some(far);
        Next::Evaluate(cubic_step(self.near, far))
    }
}
