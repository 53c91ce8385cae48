//! The passes that minimise the limited-memory model within the box.
//!
//! A *face* says of each variable whether it is free, or pinned to a bound. It is stored as a
//! vector of moves: the model's own for a free variable, and an infinite one towards the bound for a
//! pinned one. One that was just released has the largest finite move. So the vector, clipped into
//! the box, is always the last face's minimiser, projected.
//!
//! The totals end in the packed matrix that [`Compact`](crate::direction::Compact) describes.

use super::arena::Slot;
use super::bounds::Walls;
use super::engine::{Kernel, Place, Scratch, Span, Vector, Vectors};
use super::group::{Basis, add_dots, add_multiples};
use super::lanes::{Lanes, add_sums};
use super::panel::{Panel, Part, packed};

const BLOCK: usize = 1024;
/// A move is this much too long, so that it lands on its bound however it rounds.
const OVERSHOOT: f64 = 1.0 + 4.0 * f64::EPSILON;

/// The model around `point`. Its inverse Hessian starts from W = `gamma` `weights`.
#[derive(Clone, Copy)]
pub(crate) struct Model<'a> {
    pub point: Slot,
    pub gradient: Slot,
    pub weights: Option<Slot>,
    pub gamma: f64,
    pub steps: Basis<'a>,
    pub changes: Basis<'a>,
}

impl Model<'_> {
    fn width(&self) -> usize {
        2 * self.steps.len() + 1
    }

    #[inline(always)]
    fn weight<'a, L: Lanes>(&self, span: &Span<'a, L>, at: Place<'a, L>) -> L {
        match self.weights {
            Some(weights) => at.splat(self.gamma) * at.load(span.vector(weights)),
            None => at.splat(self.gamma),
        }
    }

    /// Writes one variable's steps over its `weight`, and then its changes.
    #[inline(always)]
    fn gather<'a>(&self, span: &Span<'a, f64>, at: Place<'a, f64>, weight: f64, row: &mut [f64]) {
        let (steps, changes) = row.split_at_mut(self.steps.len());
        gather(span, at, self.steps, 1.0 / weight, steps);
        gather(span, at, self.changes, 1.0, changes);
    }
}

#[inline(always)]
fn gather<'a>(span: &Span<'a, f64>, at: Place<'a, f64>, basis: Basis<'_>, factor: f64, row: &mut [f64]) {
    for (entry, &slot) in row.iter_mut().zip(basis.slots) {
        *entry = factor * at.load_as(basis.format, span.stored(slot, basis.format));
    }
}

/// Pins the held variables, and makes the matrix of that face.
struct FirstFace<'a> {
    model: Model<'a>,
    face: Slot,
}

impl Kernel for FirstFace<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&self, mut span: Span<'_, L>, totals: &mut [f64]) {
        let (model, matrix, walls) = (&self.model, &mut totals[1..], Walls::of(&span));
        let (pairs, width, zero) = (model.steps.len(), model.width(), span.splat(0.0));
        let [point, gradient, face] = [model.point, model.gradient, self.face].map(|slot| span.vector(slot));
        let (mut for_downhill, mut for_travel) = (Scratch::<BLOCK>::new(), Scratch::<BLOCK>::new());
        let mut panel = Panel::new();
        while let Some(block) = span.next_block::<BLOCK>() {
            // SAFETY: the first loop stores to every place of the block, before the others load.
            let (downhill, travel) =
                unsafe { (block.scratch(&mut for_downhill), block.scratch(&mut for_travel)) };
            for at in block {
                let (boxed, g) = (walls.around(at, at.load(point)), at.load(gradient));
                let side =
                    boxed.lower.if_below(boxed.x, at.splat(f64::INFINITY), at.splat(f64::NEG_INFINITY));
                let is_free = boxed.if_free(g, at.splat(1.0));
                at.store(face, zero.if_below(is_free, zero, side));
                at.store(downhill, zero - is_free * g);
                at.store(travel, zero);
            }
            add_dots(block, downhill, model.steps, &mut matrix[packed(2 * pairs, 0)..][..pairs]);
            for &slot in model.steps.slots {
                let step = block.stored(slot, model.steps.format);
                for at in block {
                    at.store(travel, at.load(travel) + at.load_as(model.steps.format, step).abs());
                }
            }
            let singly = block.singly();
            // Most held variables have not moved for as long as the pairs last, and add nothing.
            let part = Part { width: 2 * pairs, left: (0, pairs) };
            for at in singly {
                if at.load(travel) != 0.0 && at.load(face) != 0.0 {
                    let weight = model.weight(&singly, at);
                    model.gather(&singly, at, weight, panel.push(weight, part, matrix));
                }
            }
            panel.flush(part, matrix);
            let part = Part { width, left: (pairs, 2 * pairs) };
            for at in singly {
                if at.load(face) == 0.0 {
                    let row = panel.push(-model.weight(&singly, at), part, matrix);
                    gather(&singly, at, model.changes, 1.0, &mut row[pairs..]);
                    row[2 * pairs] = at.load(gradient);
                }
            }
            panel.flush(part, matrix);
        }
    }
}

/// Visits a face's minimiser, and writes the next face, with the change in the matrix.
pub(crate) struct NextFace<'a> {
    pub model: Model<'a>,
    /// A free variable moves by -W (g + the combination of the changes) + that of the steps.
    pub step_factors: &'a [f64],
    pub change_factors: &'a [f64],
    pub from: Slot,
    pub to: Slot,
    /// With a seed, only about half of the variables on the wrong side change it.
    pub lottery: Option<u64>,
}

/// The totals of [`NextFace`] before the matrix.
#[derive(Clone, Copy)]
pub(crate) struct FaceSums {
    /// The model at the face's minimiser.
    pub value: f64,
    /// The free variables that lie outside the box there, and the pinned ones that are drawn into it.
    pub outside: f64,
    pub drawn_in: f64,
    /// What the diagonal alone would gain by releasing those.
    pub gain: f64,
}

impl FaceSums {
    pub const LENGTH: usize = 4;
}

impl Kernel for NextFace<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&self, mut span: Span<'_, L>, totals: &mut [f64]) {
        let (model, walls) = (&self.model, Walls::of(&span));
        let (totals, matrix) = totals[1..].split_at_mut(FaceSums::LENGTH);
        let [point, gradient, from, to] =
            [model.point, model.gradient, self.from, self.to].map(|slot| span.vector(slot));
        let [zero, one, most] = [0.0, 1.0, f64::MAX].map(|value| span.splat(value));
        let (mut for_moves, mut panel) = (Scratch::<BLOCK>::new(), Panel::new());
        let part = Part { width: model.width(), left: (0, model.width() - 1) };
        while let Some(block) = span.next_block::<BLOCK>() {
            // SAFETY: there is a pair, so the first call stores to every place of the block.
            let moves = unsafe { block.scratch(&mut for_moves) };
            self.write_moves(block, moves);
            let [mut value, mut outside, mut drawn_in, mut gain] = [zero; 4];
            for at in block {
                let (room, g, old) =
                    (walls.around(at, at.load(point)).rooms(), at.load(gradient), at.load(from));
                let (wanted, weight) = (at.load(moves), model.weight(&block, at));
                let (pinned_at, possible) = (room.clip(old), room.clip(wanted));
                let if_pinned = |then, otherwise| most.if_below(old.abs(), then, otherwise);
                let d = if_pinned(pinned_at, wanted);
                let pull = (d - wanted) / weight;
                let is_outside = if_pinned(zero, zero.if_below((possible - wanted).abs(), one, zero));
                let is_drawn_in = if_pinned(zero.if_below((possible - d).abs(), one, zero), zero);
                (value, outside, drawn_in) =
                    (value + d * (g + pull), outside + is_outside, drawn_in + is_drawn_in);
                gain = gain + (d - possible) * pull;
                at.store(to, if_pinned(old, wanted));
                at.store(moves, is_outside - is_drawn_in);
            }
            let half = block.splat(0.5);
            add_sums(totals, &[half * value, outside, drawn_in, half * gain]);
            let singly = block.singly();
            for at in singly {
                let pins = at.load(moves) > 0.0;
                if at.load(moves) != 0.0 && self.lottery.is_none_or(|seed| wins(at.index(), seed)) {
                    let room = walls.around(at, at.load(point)).rooms();
                    let (weight, d) = (model.weight(&singly, at), room.clip(at.load(to)));
                    at.store(to, if pins { f64::INFINITY } else { f64::MAX }.copysign(at.load(to) - d));
                    let row = panel.push(at.load(moves) * weight, part, matrix);
                    model.gather(&singly, at, weight, row);
                    row[part.width - 1] = at.load(gradient) + d / weight;
                }
            }
        }
        panel.flush(part, matrix);
    }
}

/// A fair toss, by the mixing of SplitMix64.
#[inline(always)]
fn wins(index: usize, seed: u64) -> bool {
    let mut bits = (index as u64).wrapping_add(seed << 48).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits >> 63 == 1
}

impl NextFace<'_> {
    #[inline(always)]
    fn write_moves<'a, L: Lanes>(&self, block: Span<'a, L>, moves: Vector<'a>) {
        let model = &self.model;
        let residual =
            add_multiples(block, block.vector(model.gradient), moves, model.changes, self.change_factors);
        for at in block {
            at.store(moves, at.splat(0.0) - model.weight(&block, at) * at.load(residual));
        }
        add_multiples(block, moves, moves, model.steps, self.step_factors);
    }
}

struct MoveToFace {
    point: Slot,
    face: Slot,
    to: Slot,
}

impl Kernel for MoveToFace {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, _totals: &mut [f64]) {
        let (walls, [point, face, to]) =
            (Walls::of(&span), [self.point, self.face, self.to].map(|it| span.vector(it)));
        for at in span {
            let mut room = walls.around(at, at.load(point)).rooms();
            (room.lower, room.upper) = (at.splat(OVERSHOOT) * room.lower, at.splat(OVERSHOOT) * room.upper);
            at.store(to, room.clip(at.load(face)));
        }
    }
}

impl Vectors<'_> {
    /// Writes the face on which the held variables are pinned. `matrix` receives this rank's share.
    pub fn first_face(&mut self, model: Model<'_>, face: Slot, matrix: &mut Vec<f64>) {
        let [_] = self.totals(&FirstFace { model, face }, packed(model.width(), 0), matrix);
    }

    /// `change` receives this rank's share of the change in the matrix.
    pub fn next_face(&mut self, pass: &NextFace<'_>, change: &mut Vec<f64>) -> FaceSums {
        let [_, value, outside, drawn_in, gain] = self.totals(pass, packed(pass.model.width(), 0), change);
        FaceSums { value, outside, drawn_in, gain }
    }

    /// Writes the move from `point` to the last minimiser that `face` has seen, projected into the box.
    pub fn move_to_face(&mut self, point: Slot, face: Slot, to: Slot) {
        self.run(&MoveToFace { point, face, to }, 0);
    }
}

#[cfg(test)]
mod tests;
