//! The safeguards around every search: backing away from NaN, ending, and saying why.

use super::sample::{Failure, Next, Sample, Terms};
use crate::saving::{apply, saved};

/// Trials that do not lengthen the step. Those that do end at [`ENDLESS`].
const MAX_TRIALS: u32 = 50;
/// A step or a fall in f this many times the first guess ends the search, long before a linear f overflows.
const ENDLESS: f64 = 1e60;
/// This many ever shorter steps whose values contradict the slope at one rate show a wrong gradient.
const CONCLUSIVE_RUN: u32 = 8;
/// After this many trials held back by the edge of the domain, as beside x ln x, any decrease will do.
const EDGE_PATIENCE: u32 = 4;

#[apply(saved)]
pub(super) struct Guard {
    first_step: f64,
    longest: f64,
    trials: u32,
    /// The last finite samples with a negative and with any other slope.
    ends: [Sample; 2],
    repeats: u32,
    /// The longest step known to lead down.
    foothold: f64,
    /// The shortest step known to give NaN or infinity.
    pub edge: f64,
    retreat: f64,
    pub held_back: u32,
    contradiction: Option<Sample>,
    run: u32,
    runs_away: bool,
}

impl Guard {
    pub fn new(origin: Sample, first_step: f64) -> Self {
        Self {
            first_step,
            longest: 0.0,
            trials: 0,
            ends: [origin; 2],
            repeats: 0,
            foothold: 0.0,
            edge: f64::INFINITY,
            retreat: 0.25,
            held_back: 0,
            contradiction: None,
            run: 0,
            runs_away: false,
        }
    }

    /// Answers in the algorithm's place when the sample is unusable or ends the search.
    pub fn screen(&mut self, terms: &Terms, at: Sample) -> Option<Next> {
        self.trials += u32::from(at.step < 1.5 * self.longest);
        self.longest = self.longest.max(at.step);
        if !at.f.is_finite() {
            self.edge = at.step;
            if self.foothold >= at.step {
                self.foothold = 0.0;
            }
            let step = self.short_of_edge();
            return Some(if self.trials < MAX_TRIALS && step > 0.0 {
                Next::Evaluate(step)
            } else {
                Next::Fail
            });
        }
        let origin = terms.origin;
        if at.f <= origin.f + terms.noise && at.slope < 0.0 {
            self.foothold = self.foothold.max(at.step);
        }
        let expected_fall = origin.f.abs() - self.first_step * origin.slope;
        self.runs_away = origin.f - at.f > ENDLESS * expected_fall
            || (at.step > ENDLESS * self.first_step && at.slope < 0.0 && terms.decreases_enough(at));
        self.note_contradiction(terms, at);
        let end = &mut self.ends[usize::from(at.slope >= 0.0)];
        self.repeats += u32::from((end.f, end.slope) == (at.f, at.slope) && at.step < self.longest);
        if !at.slope.is_nan() {
            *end = at;
        }
        self.runs_away.then_some(Next::Fail)
    }

    /// Keeps the algorithm's next step inside the domain, and ends a search that is going nowhere.
    pub fn confine(&mut self, terms: &Terms, at: Sample, next: Next) -> Next {
        let (Next::Evaluate(step) | Next::Probe(step) | Next::Interpolate(step)) = next else { return next };
        let has_slope = !at.slope.is_nan();
        if step > terms.longest_step && terms.longest_step < self.edge {
            let is_there = has_slope && at.step >= terms.longest_step;
            return match (is_there, terms.falls(at, terms.c1)) {
                (false, _) => Next::Evaluate(terms.longest_step),
                (true, true) => Next::Accept,
                (true, false) => Next::Fail,
            };
        }
        let stuck = !(step > 0.0 && step.is_finite());
        self.repeats += u32::from(stuck || (has_slope && step == at.step));
        if stuck || self.trials >= MAX_TRIALS || self.repeats >= 3 || self.run >= CONCLUSIVE_RUN {
            return Next::Fail;
        }
        if step < self.edge {
            return next;
        }
        self.held_back += 1;
        if self.held_back > EDGE_PATIENCE && has_slope && terms.decreases_enough(at) && at.f < terms.origin.f
        {
            return Next::Accept;
        }
        Next::Evaluate(self.short_of_edge())
    }

    fn short_of_edge(&mut self) -> f64 {
        if self.foothold == 0.0 {
            // The overshoot may be by any power of ten.
            let step = self.retreat * self.edge;
            self.retreat *= 0.25;
            step
        } else if self.edge > 4.0 * self.foothold {
            self.foothold.sqrt() * self.edge.sqrt()
        } else {
            0.5 * (self.foothold + self.edge)
        }
    }

    fn note_contradiction(&mut self, terms: &Terms, at: Sample) {
        let rate = |sample: Sample| (sample.f - terms.origin.f) / sample.step;
        let significant = (at.f - terms.origin.f).abs() > 10.0 * terms.noise;
        if !(significant && at.slope < 0.0) || terms.decreases_enough(at) {
            return;
        }
        match self.contradiction {
            Some(before) if at.step > 0.5 * before.step => return,
            Some(before) if (0.6..1.6).contains(&(rate(at) / rate(before))) => self.run += 1,
            _ => self.run = 1,
        }
        self.contradiction = Some(at);
    }

    pub fn failure(&self, terms: &Terms) -> Failure {
        let promised = -terms.origin.slope * self.ends[0].step.max(self.ends[1].step);
        if self.runs_away {
            Failure::Runaway
        } else if self.edge.is_finite() {
            Failure::NotFinite
        } else if self.repeats > 0 || promised <= 10.0 * terms.noise {
            Failure::Roundoff
        } else {
            Failure::NoStep
        }
    }
}
