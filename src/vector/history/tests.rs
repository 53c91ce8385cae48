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
    engine.configure(Simd::Auto, 1, N, 2 + pairs);
    let mut vectors = Vectors::new(&mut arena, &mut engine, &mut x);
    let slots: Vec<_> = (0..4 + pairs).map(Slot).collect();
    for &slot in &slots {
        vectors.slice(slot).iter_mut().enumerate().for_each(|(i, value)| *value = entry(slot, i));
    }
    let factors: Vec<_> = (1..=pairs).map(|k| k as f64 / 8.0).collect();
    check(&mut vectors, std::array::from_fn(Slot), &slots[4..], &factors);
}

#[test]
fn the_residual_and_its_products_follow_their_formulas() {
    let (keep, gain, loss) = (2.0, 0.5, 0.25);
    for (pairs, extrapolation) in PAIRS.into_iter().flat_map(|pairs| [(pairs, 0.0), (pairs, 0.5)]) {
        with_vectors(pairs, |vectors, [gradient, weights, residual, direction], changes, factors| {
            let old_gradient = changes[pairs - 1];
            let interpolation = Interpolation { gradient, old_gradient, extrapolation };
            let diagonal = Some(DiagonalUpdate { weights, keep, gain, loss });
            let mut totals = Vec::new();
            let rg = vectors.residual(
                &Residual {
                    interpolation,
                    changes,
                    factors,
                    residual,
                    direction,
                    bounded_at: None,
                    diagonal,
                },
                &mut totals,
            );
            totals.insert(0, rg);

            let mut expected = vec![0.0; 1 + pairs];
            for i in 0..N {
                let g = entry(gradient, i) + extrapolation * (entry(gradient, i) - entry(old_gradient, i));
                let mut ys: Vec<_> = changes.iter().map(|&slot| entry(slot, i)).collect();
                ys[pairs - 1] = g - entry(old_gradient, i);
                let (w, d) = (entry(weights, i), entry(direction, i));
                let w = 1.0 / (keep / w + gain * ys[pairs - 1].powi(2) - loss * (d / w).powi(2));
                let r = w * (g + ys.iter().zip(factors).map(|(y, factor)| factor * y).sum::<f64>());
                assert_relative_eq!(vectors.slice(weights)[i], w, max_relative = 1e-13);
                assert_relative_eq!(vectors.slice(residual)[i], r, max_relative = 1e-13);
                for (total, other) in expected.iter_mut().zip([g].iter().chain(&ys)) {
                    *total += r * other;
                }
            }
            assert_relative_eq!(totals[..], expected[..], max_relative = 1e-12);
        });
    }
}

#[test]
fn the_combination_may_overwrite_the_oldest_step() {
    let (scale, step) = (3.0, 0.5);
    for pairs in PAIRS {
        with_vectors(pairs, |vectors, [from, to, residual, old_direction], steps, factors| {
            let placement = Placement {
                from,
                to,
                old_direction,
                new_direction: steps[0],
                shift: 0.0,
                step,
                projection: None,
            };
            vectors.combine(&Combination { residual, scale, steps, factors, placement });
            for i in 0..N {
                let sum: f64 = steps.iter().zip(factors).map(|(&slot, factor)| factor * entry(slot, i)).sum();
                let d = scale * (entry(residual, i) + sum);
                assert_relative_eq!(vectors.slice(steps[0])[i], d, max_relative = 1e-13);
                assert_relative_eq!(vectors.slice(to)[i], entry(from, i) + step * d, max_relative = 1e-13);
            }
        });
    }
}
