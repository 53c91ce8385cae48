//! The faces and their compact form against the BFGS matrix, written out.

use approx::assert_abs_diff_eq;

use super::*;
use crate::solver::direction::{Compact, TwoLoop};
use crate::vector::{Arena, Engine, Simd};

/// More than a panel's rows, and no multiple of the lanes.
const N: usize = 131;
const GAMMA: f64 = 0.7;

fn wave(k: usize) -> Vec<f64> {
    (0..N).map(|i| ((i * i + 3) as f64 * (k + 1) as f64).sin()).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn times(matrix: &[Vec<f64>], v: &[f64]) -> Vec<f64> {
    matrix.iter().map(|row| dot(row, v)).collect()
}

fn bfgs_matrix(weights: &[f64], pairs: &[[Vec<f64>; 2]]) -> Vec<Vec<f64>> {
    let mut matrix: Vec<Vec<f64>> =
        (0..N).map(|i| (0..N).map(|j| f64::from(i == j) / GAMMA / weights[i]).collect()).collect();
    for [s, y] in pairs {
        let bs = times(&matrix, s);
        let (sy, sbs) = (dot(s, y), dot(s, &bs));
        for (i, row) in matrix.iter_mut().enumerate() {
            row.iter_mut()
                .enumerate()
                .for_each(|(j, entry)| *entry += y[i] * y[j] / sy - bs[i] * bs[j] / sbs);
        }
    }
    matrix
}

#[test]
fn the_last_face_holds_the_minimum_in_the_box() {
    for count in [1, 3, 20] {
        let (lower, upper) = (vec![-0.5; N], vec![0.4; N]);
        let x: Vec<_> = wave(90).iter().map(|x| x.clamp(-0.5, 0.4)).collect();
        let (g, weights) = (wave(91), wave(92).iter().map(|w| 1.5 + w).collect::<Vec<_>>());
        let change = |k| (0..N).map(|i| (2 + i % 3) as f64 * wave(k)[i] + 0.3 * wave(k + 40)[i]).collect();
        let pairs: Vec<[Vec<f64>; 2]> = (0..count).map(|k| [wave(k), change(k)]).collect();
        let mut history = TwoLoop::default();
        history.reserve(count);
        for (k, [s, y]) in pairs.iter().enumerate() {
            let with_change: Vec<_> = pairs[..k].iter().map(|[s, _]| dot(s, y)).collect();
            history.push([1.0, dot(s, y), 0.0], &[vec![0.0; k], with_change].concat(), 0.0, [1.0; 2]);
        }

        let (mut arena, mut engine, mut point) = (Arena::default(), Engine::default(), x.clone());
        assert!(arena.reserve(N, 4 + 2 * count));
        engine.configure(Simd::Auto, 1, N, 1 + FaceSums::LENGTH + Compact::length(count));
        let mut vectors =
            Vectors::new(&mut arena, &mut engine, &mut point).with_bounds([Some(&lower), Some(&upper)]);
        let [gradient, diagonal, face, result] = [1, 2, 3, 4].map(Slot);
        let [steps, changes] =
            [5, 5 + count].map(|first| (first..first + count).map(Slot).collect::<Vec<_>>());
        vectors.slice(gradient).copy_from_slice(&g);
        vectors.slice(diagonal).copy_from_slice(&weights);
        for (k, [s, y]) in pairs.iter().enumerate() {
            vectors.slice(steps[k]).copy_from_slice(s);
            vectors.slice(changes[k]).copy_from_slice(y);
        }
        let (steps, changes) = (Basis::of(&steps), Basis::of(&changes));
        let model =
            Model { point: Slot::CALLER, gradient, weights: Some(diagonal), gamma: GAMMA, steps, changes };

        let (mut compact, mut difference) = (Compact::default(), Vec::new());
        vectors.first_face(model, face, &mut compact.sums);
        let value = (0..100).find_map(|round| {
            let (step_factors, change_factors) = compact.solve(&history, count);
            let lottery = (round % 2 == 0).then_some(round);
            let pass = NextFace { model, step_factors, change_factors, from: face, to: face, lottery };
            let sums = vectors.next_face(&pass, &mut difference);
            compact.sums.iter_mut().zip(&difference).for_each(|(sum, change)| *sum += change);
            (sums.outside + sums.drawn_in == 0.0).then_some(sums.value)
        });
        vectors.place_face(face, Placement { to: face, direction: result, ..Placement::default() });

        let d = vectors.slice(result);
        let bent = times(&bfgs_matrix(&weights, &pairs), d);
        assert_abs_diff_eq!(value.unwrap(), dot(&g, d) + 0.5 * dot(&bent, d), epsilon = 1e-10);
        for i in 0..N {
            let (end, slope) = (x[i] + d[i], g[i] + bent[i]);
            assert_abs_diff_eq!(slope.clamp(end - upper[i], end - lower[i]), 0.0, epsilon = 1e-10);
        }
        assert!((0..N).any(|i| x[i] > lower[i] && x[i] + d[i] <= lower[i]));
    }
}
