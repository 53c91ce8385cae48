//! The passes that minimise the limited-memory model within the box.
//!
//! A *face* says of each variable whether it is free, or pinned to a bound. It is stored as a
//! vector of moves: the model's own for a free variable, and an infinite one towards the bound for a
//! pinned one. One that was just released has the largest finite move. So the vector, clipped into
//! the box, is always the last face's minimiser, projected.
//!
//! The totals end in the packed matrix that [`Compact`](crate::solver::direction::Compact) describes.

use super::arena::Slot;
use super::bounds::Walls;
use super::engine::{Kernel, Place, Scratch, Span, Vector, Vectors};
use super::group::{BLOCK, Basis, add_dots, add_magnitudes, add_multiples};
use super::lanes::{Lanes, add_sums};
use super::panel::{Panel, Row, packed};
use super::placement::{PathSums, Placement};
use super::random::random_bits;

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

    /// One variable's term W v v', with this sign. `last` gives the end of v from 1 / W.
    #[inline(always)]
    fn row<'a>(&self, span: &Span<'a, f64>, at: Place<'a, f64>, sign: f64, last: impl Fn(f64) -> f64) -> Row {
        let weight = self.weight(span, at);
        Row { weight: sign * weight, on_steps: 1.0 / weight, last: last(1.0 / weight) }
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
        let (pairs, [zero, one, endless]) =
            (model.steps.len(), [0.0, 1.0, f64::INFINITY].map(|it| span.splat(it)));
        let [point, gradient, face] = [model.point, model.gradient, self.face].map(|slot| span.vector(slot));
        let (mut room, mut panel) = (Scratch::<BLOCK>::new(), Panel::new(model.steps, model.changes));
        while let Some(block) = span.next_block::<BLOCK>() {
            // SAFETY: the first loop stores to every place of the block, before the others load.
            let scratch = unsafe { block.scratch(&mut room) };
            for at in block {
                let (boxed, g) = (walls.around(at, at.load(point)), at.load(gradient));
                let (is_free, side) =
                    (boxed.if_free(g, one), boxed.lower.if_below(boxed.x, endless, zero - endless));
                at.store(face, zero.if_below(is_free, zero, side));
                at.store(scratch, zero - is_free * g);
            }
            add_dots(block, scratch, model.steps, &mut matrix[packed(2 * pairs, 0)..][..pairs]);
            // Most held variables have not moved for as long as the pairs last, and add nothing.
            add_magnitudes(block, scratch, model.steps);
            let singly = block.singly();
            panel.add(
                singly,
                (matrix, 0..pairs),
                #[inline(always)]
                |at| (at.load(face) != 0.0) & (at.load(scratch) != 0.0),
                #[inline(always)]
                |at| model.row(&singly, at, 1.0, |_| 0.0),
            );
            panel.add(
                singly,
                (matrix, pairs..2 * pairs),
                #[inline(always)]
                |at| at.load(face) == 0.0,
                #[inline(always)]
                |at| model.row(&singly, at, -1.0, |_| at.load(gradient)),
            );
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
        let [zero, half, one, most] = [0.0, 0.5, 1.0, f64::MAX].map(|value| span.splat(value));
        let (mut for_moves, mut panel) = (Scratch::<BLOCK>::new(), Panel::new(model.steps, model.changes));
        while let Some(block) = span.next_block::<BLOCK>() {
            // SAFETY: `write_moves` stores to every place of the block before it loads any.
            let moves = unsafe { block.scratch(&mut for_moves) };
            self.write_moves(block, moves);
            let [mut value, mut outside, mut drawn_in, mut gain] = [zero; 4];
            for at in block {
                let (room, g, old) =
                    (walls.around(at, at.load(point)).rooms(), at.load(gradient), at.load(from));
                let (wanted, weight) = (at.load(moves), model.weight(&block, at));
                let if_pinned = |then, otherwise| most.if_below(old.abs(), then, otherwise);
                let (d, possible) = (if_pinned(room.clip(old), wanted), room.clip(wanted));
                let (pull, is_wrong) =
                    ((d - wanted) / weight, zero.if_below((possible - d).abs(), one, zero));
                let (is_outside, is_drawn_in) = (if_pinned(zero, is_wrong), if_pinned(is_wrong, zero));
                (value, gain) = (value + d * (g + pull), gain + (d - possible) * pull);
                (outside, drawn_in) = (outside + is_outside, drawn_in + is_drawn_in);
                at.store(to, if_pinned(old, wanted));
                // From here on it holds the sign of each variable's change to the matrix.
                at.store(moves, is_outside - is_drawn_in);
            }
            add_sums(totals, &[half * value, outside, drawn_in, half * gain]);
            if (outside + drawn_in).sum() == 0.0 {
                continue;
            }
            let singly = block.singly();
            panel.add(
                singly,
                (matrix, 0..2 * model.steps.len()),
                #[inline(always)]
                |at| (at.load(moves) != 0.0) & self.lottery.is_none_or(|seed| wins(at.index(), seed)),
                #[inline(always)]
                |at| {
                    let (sign, d) =
                        (at.load(moves), walls.around(at, at.load(point)).rooms().clip(at.load(to)));
                    at.store(to, if sign > 0.0 { f64::INFINITY } else { f64::MAX }.copysign(at.load(to) - d));
                    model.row(&singly, at, sign, |per_weight| at.load(gradient) + d * per_weight)
                },
            );
        }
    }
}

/// A fair toss.
#[inline(always)]
fn wins(index: usize, seed: u64) -> bool {
    random_bits(index, seed) >> 63 == 1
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

/// Places the move to the last minimiser that a face has seen, projected into the box.
struct PlaceFace {
    face: Slot,
    placement: Placement,
}

impl Kernel for PlaceFace {
    #[inline(always)]
    fn run<L: Lanes>(&self, span: Span<'_, L>, totals: &mut [f64]) {
        let (walls, point, face) =
            (Walls::of(&span), span.vector(self.placement.from), span.vector(self.face));
        self.placement.place(
            span,
            totals,
            #[inline(always)]
            |at| {
                let mut room = walls.around(at, at.load(point)).rooms();
                (room.lower, room.upper) =
                    (at.splat(OVERSHOOT) * room.lower, at.splat(OVERSHOOT) * room.upper);
                room.clip(at.load(face))
            },
        );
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

    /// The placement has no shift.
    pub fn place_face(&mut self, face: Slot, placement: Placement) -> PathSums {
        self.run_placement(&PlaceFace { face, placement })
    }
}

#[cfg(test)]
mod tests;
