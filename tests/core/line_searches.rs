//! Each Wolfe search meets its conditions on seeded random functions.

use crate::functions::{Random, difference, dot, iterates};

/// A bowl with ripples in random directions, at a random scale.
fn random_function(random: &mut Random, n: usize) -> impl Fn(&[f64], &mut [f64]) -> f64 + use<> {
    let (scale, curvatures) = (10f64.powf(random.between(-3.0, 3.0)), random.vector(n, 0.01, 3.0));
    let ripples: Vec<_> = (0..4).map(|_| (random.between(0.0, 2.0), random.vector(n, -3.0, 3.0))).collect();
    move |x, g| {
        let mut f = 0.0;
        for ((x, g), curvature) in x.iter().zip(g.iter_mut()).zip(&curvatures) {
            f += curvature * x * x * (1.0 + 0.01 * x * x);
            *g = scale * curvature * x * (2.0 + 0.04 * x * x);
        }
        for (height, wave) in &ripples {
            let (sin, cos) = dot(wave, x).sin_cos();
            f += height * sin;
            g.iter_mut().zip(wave).for_each(|(g, wave)| *g += scale * height * cos * wave);
        }
        scale * f
    }
}

#[test]
fn every_step_meets_the_conditions() {
    for search in ["strong-wolfe", "wolfe", "approx-wolfe", "adaptive"] {
        for (c1, c2) in [(1e-4, 0.9), (1e-4, 0.1), (0.1, 0.4), (1e-3, 0.01)] {
            let mut steps = 0;
            for seed in 0..100 {
                let mut random = Random(seed);
                let (function, start) = (random_function(&mut random, 6), random.vector(6, -10.0, 10.0));
                let settings =
                    format!("method=prp+ line_search={search} c1={c1} c2={c2} max_iterations=8 gtol=0");
                let path = iterates(&settings, &start, function);
                assert_eq!(path.len(), 9, "{settings}, seed {seed}");
                for window in path.windows(2) {
                    let [old, new] = window else { unreachable!() };
                    let step = difference(&new.x, &old.x);
                    let (before, after, slack) = (dot(&old.g, &step), dot(&new.g, &step), 1.0 + 1e-6);
                    let decreases = new.f <= old.f + c1 * before / slack;
                    let nearly =
                        new.f <= old.f + 1e-6 * old.f.abs() && after <= (2.0 * c1 - 1.0) * before * slack;
                    let flattens = after >= c2 * before * slack;
                    let holds = match search {
                        "wolfe" => decreases && flattens,
                        "approx-wolfe" => (decreases || nearly) && flattens,
                        // After many trials the adaptive search settles for the weak conditions.
                        "adaptive" => decreases && flattens,
                        _ => decreases && after.abs() <= -c2 * before * slack,
                    };
                    assert!(before < 0.0 && holds, "{settings}, seed {seed}");
                    steps += 1;
                }
            }
            assert_eq!(steps, 800);
        }
    }
}

#[test]
fn exact_steps_are_level_and_armijo_steps_are_the_first_half_that_will_do() {
    for seed in 0..200 {
        let mut random = Random(seed);
        let (function, start) = (random_function(&mut random, 6), random.vector(6, -10.0, 10.0));
        for search in ["exact", "armijo"] {
            let path = iterates(
                &format!("method=prp+ line_search={search} max_iterations=5 gtol=0"),
                &start,
                &function,
            );
            assert_eq!(path.len(), 6, "{search}, seed {seed}");
            for window in path.windows(2) {
                let [old, new] = window else { unreachable!() };
                let step = difference(&new.x, &old.x);
                let (before, after) = (dot(&old.g, &step), dot(&new.g, &step));
                let twice: Vec<_> = new.x.iter().zip(&step).map(|(x, step)| x + step).collect();
                let is_first = new.alpha == 1.0 || function(&twice, &mut [0.0; 6]) > old.f + 2e-4 * before;
                let holds = match search {
                    "exact" => after.abs() <= -1e-9 * before,
                    _ => new.alpha.log2().fract() == 0.0 && new.f <= old.f + 1e-4 * before && is_first,
                };
                assert!(new.f < old.f && holds, "{search}, seed {seed}");
            }
        }
    }
}
