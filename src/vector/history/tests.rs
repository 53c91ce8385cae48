//! The limited-memory passes against plain loops, across the edges of groups, blocks and lanes.

use approx::assert_relative_eq;

use super::*;
use crate::vector::{Arena, Engine, Simd};

const N: usize = BLOCK + 11;
const PAIRS: [usize; 6] = [1, 7, 12, 13, 24, 25];

/// Positive, so that no sum cancels, and different in every slot.
fn entry(slot: Slot, i: usize) -> f64 {
    1.0 / (1 + slot.0) as f64 + ((i * (slot.0 + 3)) % 17) as f64 / 1000.0
}

/// Calls `check` with four named slots, a basis of `pairs` more, and a factor for each of those.
fn with_vectors(pairs: usize, check: impl FnOnce(&mut Vectors<'_>, [Slot; 4], &[Slot], &[f64])) {
    let (mut arena, mut engine, mut x) = (Arena::default(), Engine::default(), vec![0.0; N]);
    assert!(arena.reserve(N, 3 + pairs));
    engine.configure(Simd::Auto, 1, N, 3 + pairs);
    let mut vectors = Vectors::new(&mut arena, &mut engine, &mut x);
    let slots: Vec<_> = (0..4 + pairs).map(Slot).collect();
    for &slot in &slots {
        vectors.slice(slot).iter_mut().enumerate().for_each(|(i, value)| *value = entry(slot, i));
    }
    let factors: Vec<_> = (1..=pairs).map(|k| k as f64 / 8.0).collect();
    check(&mut vectors, std::array::from_fn(Slot), &slots[4..], &factors);
}

/// Rewrites the basis in the given precision, and returns the formats of the steps and the changes.
fn formats(vectors: &mut Vectors<'_>, slots: &[Slot], is_single: bool) -> [Format; 2] {
    if !is_single {
        return [Format::Double; 2];
    }
    for &slot in slots {
        let single = |i: usize| u64::from((entry(slot, i % N) as f32).to_bits());
        let words = vectors.slice(slot).iter_mut().enumerate();
        words.for_each(|(i, word)| *word = f64::from_bits(single(2 * i) | single(2 * i + 1) << 32));
    }
    [Format::FirstHalf, Format::SecondHalf]
}

#[test]
fn the_residual_stores_its_pair_and_follows_its_formulas() {
    let (scale, gain, loss, stretch) = (2.0, 0.5, 0.25, [8.0, 4.0]);
    let cases = [(0.0, false, 1e-12), (0.5, false, 1e-12), (0.5, true, 1e-6)];
    for (pairs, (extrapolation, is_single, within)) in
        PAIRS.into_iter().flat_map(|pairs| cases.map(|case| (pairs, case)))
    {
        with_vectors(2 * pairs + 1, |vectors, [gradient, weights, residual, direction], slots, factors| {
            let (old_gradient, changes) = (slots[0], &slots[1..=pairs]);
            let steps = if is_single { changes } else { &slots[pairs + 1..] };
            let [step_format, format] = formats(vectors, changes, is_single);
            let (steps_basis, overlaps) =
                (Basis { slots: steps, format: step_format }, (pairs > 1).then_some([-0.5, -0.25]));
            let pair = NewPair {
                interpolation: Interpolation { gradient, old_gradient, extrapolation },
                direction,
                factors: stretch,
                overlaps,
                given: None,
                update: Some(DiagonalUpdate { diagonal: weights, scale, gain, loss }),
            };
            let kernel = Residual {
                gradient,
                weights: Some(weights),
                is_for_callback: false,
                new_pair: Some(pair),
                steps: steps_basis,
                changes: Basis { slots: changes, format },
                factors,
                residual,
                bounded_at: None,
            };
            let (mut totals, mut stored) = (Vec::new(), Vec::new());
            let [rg, yy] = vectors.residual(&kernel, &mut totals);
            vectors.dots(direction, steps_basis.newest(1), &mut stored);
            totals.extend([rg, yy, stored[0]]);

            let mut expected = vec![0.0; pairs + 3];
            for i in 0..N {
                let g = entry(gradient, i) + extrapolation * (entry(gradient, i) - entry(old_gradient, i));
                let (y, w, d) = (g - entry(old_gradient, i), entry(weights, i), entry(direction, i));
                let [new_step, new_change] = [(0, d, steps), (1, y, changes)].map(|(k, value, slots)| {
                    stretch[k] * value - overlaps.map_or(0.0, |it| it[k] * entry(slots[pairs - 2], i))
                });
                let mut ys: Vec<_> = changes.iter().map(|&slot| entry(slot, i)).collect();
                ys[pairs - 1] = new_change;
                let w = scale * (w + gain * d * d) / (1.0 + loss * w * y * y);
                let r = w * (g + ys.iter().zip(factors).map(|(y, factor)| factor * y).sum::<f64>());
                assert_relative_eq!(vectors.slice(weights)[i], w, max_relative = 1e-13);
                assert_relative_eq!(vectors.slice(residual)[i], r, max_relative = within);
                let terms = ys.iter().map(|y| r * y).chain([r * g, new_change * new_change, new_step * d]);
                expected.iter_mut().zip(terms).for_each(|(total, term)| *total += term);
            }
            assert_relative_eq!(totals[..], expected[..], max_relative = within);
        });
    }
}

#[test]
fn the_combination_follows_its_formula() {
    let (scale, step) = (3.0, 0.5);
    for (pairs, (is_single, within)) in
        PAIRS.into_iter().flat_map(|pairs| [(pairs, (false, 1e-13)), (pairs, (true, 1e-6))])
    {
        with_vectors(pairs, |vectors, [from, to, residual, direction], slots, factors| {
            let steps = Basis { slots, format: formats(vectors, slots, is_single)[0] };
            let placement = Placement {
                from,
                to,
                old_direction: direction,
                direction,
                shift: 0.0,
                step,
                projection: None,
            };
            vectors.combine(&Combination { residual, scale, steps, factors, placement });
            for i in 0..N {
                let sum: f64 = slots.iter().zip(factors).map(|(&slot, factor)| factor * entry(slot, i)).sum();
                let d = scale * (entry(residual, i) + sum);
                assert_relative_eq!(vectors.slice(direction)[i], d, max_relative = within);
                assert_relative_eq!(vectors.slice(to)[i], entry(from, i) + step * d, max_relative = within);
            }
        });
    }
}
