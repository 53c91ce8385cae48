//! Minimising the limited-memory model within the box, by going from face to face.
//!
//! Each round finds the minimiser on a face. It then pins the free variables that have left the box,
//! and releases the pinned ones that the model draws into it. That is the method of Hintermüller, Ito
//! and Kunisch, "The primal-dual active set strategy as a semismooth Newton method". It mostly ends
//! in a few rounds but can cycle, so once it stalls, lots decide which of those variables change sides.

use super::compact::Compact;
use super::two_loop::TwoLoop;
use crate::solver::context::Context;
use crate::solver::termination::Ending;
use crate::vector::{FaceSums, Model, NextFace, Slot};

const MOST_ROUNDS: u64 = 60;
/// The rounds that may fail to lessen the variables on the wrong side, before lots are drawn.
const PATIENCE: u32 = 3;
/// A minimiser inside the box will do if releasing promises less than this part of its own fall.
const ENOUGH: f64 = 1e-2;

#[derive(Default)]
pub(super) struct BoxSolver {
    compact: Compact,
    change: Vec<f64>,
}

impl BoxSolver {
    pub fn reserve(&mut self, pairs: usize) {
        self.compact.reserve(pairs);
        self.change.clear();
        self.change.reserve(Compact::length(pairs));
    }

    /// Returns the face with the lowest minimiser inside the box, if any led down. It lies in one of
    /// the spare vectors `faces`.
    pub fn solve(
        &mut self,
        context: &mut Context<'_, '_>,
        (model, history): (Model<'_>, &TwoLoop),
        mut faces: [Slot; 2],
    ) -> Result<Option<Slot>, Ending> {
        context.vectors.first_face(model, faces[0], &mut self.compact.sums);
        context.sum([], &mut self.compact.sums)?;
        let (mut from, mut best, mut lowest) = (faces[0], None, 0.0);
        let (mut fewest_wrong, mut stalls) = (f64::INFINITY, 0);
        for round in 0..MOST_ROUNDS {
            let (step_factors, change_factors) = self.compact.solve(history, model.steps.len());
            let lottery = (stalls >= PATIENCE).then_some(round);
            let pass = NextFace { model, step_factors, change_factors, from, to: faces[0], lottery };
            let FaceSums { mut value, mut outside, mut drawn_in, mut gain } =
                context.vectors.next_face(&pass, &mut self.change);
            context.sum([&mut value, &mut outside, &mut drawn_in, &mut gain], &mut self.change)?;
            from = faces[0];
            let is_best = outside == 0.0 && value < lowest && value.is_finite();
            if is_best {
                (best, lowest) = (Some(from), value);
                faces.reverse();
            }
            let wrong = outside + drawn_in;
            if wrong == 0.0 || !value.is_finite() || (is_best && gain <= -ENOUGH * value) {
                break;
            }
            stalls += u32::from(wrong >= fewest_wrong);
            fewest_wrong = fewest_wrong.min(wrong);
            self.compact.sums.iter_mut().zip(&self.change).for_each(|(sum, change)| *sum += change);
        }
        Ok(best)
    }
}
