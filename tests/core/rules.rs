//! Each rule against its formula on plain vectors, through real runs.

use hybridcg::METHODS;

use crate::functions::{Iterate, Random, chained_rosenbrock, difference, dot, iterates, largest, separable};

fn direction(from: &Iterate, to: &Iterate) -> Vec<f64> {
    difference(&to.x, &from.x).iter().map(|s| s / to.alpha).collect()
}

/// (c, b) in the papers' notation: G is the new gradient, g the old.
#[allow(non_snake_case)]
fn formula(name: &str, old: &Iterate, new: &Iterate) -> (f64, f64) {
    let (g, G, a, drop) = (&old.g, &new.g, new.alpha, old.f - new.f);
    let (d, s, y) = (&direction(old, new), &difference(&new.x, &old.x), &difference(G, g));
    let (GG, gg, Gg, Gy, yy) = (dot(G, G), dot(g, g), dot(G, g), dot(G, y), dot(y, y));
    let (dd, dy, dg, dG, sG, sy) = (dot(d, d), dot(d, y), dot(d, g), dot(d, G), dot(s, G), dot(s, y));
    let mix = |p: f64, q: f64, t: f64| p + t.clamp(0.0, 1.0) * (q - p);
    let between = |p: f64, q: f64, target: f64| target.clamp(p.min(q), p.max(q));
    let (fr, prp, hs, cd, ls, DY) = (GG / gg, Gy / gg, Gy / dy, -GG / dg, -Gy / dg, GG / dy);
    let (r, newton, xi) = ((GG / gg).sqrt(), (Gy - sG) / dy, dot(g, s).powi(2) / (2.0 * drop));
    let (rmil, mmwu, rmar) = (Gy / dd, GG / dd, (GG - (GG / dd).sqrt() * dG) / dd);
    let hha = ((sG - Gy) * dd + Gy * dy) / (Gg * dy);
    let hbsq = |xi: f64| a * mix(Gy / xi, GG / xi, (xi - sy) * Gy / (Gg * sy));
    let b = match name {
        "spectral-hs" => return (0.001 + sG / Gy + 2.0 * (drop + sG) / sy, hs),
        "mfr" => return (1.0 + fr * dG / GG, fr),
        "hha" => mix(rmil, mmwu, hha),
        "hha-derived" => mix(rmil, mmwu, -hha),
        "hs-cd" => mix(hs, cd, dG * dg / (Gy * dg + GG * dy)),
        "hbsq" => hbsq(xi),
        "hbsq theta=0.5" => a * 0.5 * (Gy + GG) / xi,
        "hbsq-printed" => hbsq(a * dg * dg / (2.0 * drop)),
        "htm" | "tmr" => (GG - r * Gg.abs()) / dy,
        "tm-star" => (GG - r * Gg) / dy,
        "fr" => fr,
        "prp" | "ttprp" => prp,
        "prp+" => prp.max(0.0),
        "hs" | "tths" => hs,
        "cd" => cd,
        "ls" => ls,
        "dy" => DY,
        "hager-zhang" => (hs - 2.0 * yy * dG / (dy * dy)).max(-1.0 / (dd.sqrt() * gg.sqrt().min(0.01))),
        "dai-kou" | "auto" => (hs - yy / sy * sG / dy).max(0.5 * dG / dd),
        "dai-liao" => (Gy - 0.1 * sG) / dy,
        "dai-yuan-family" => GG / (0.5 * gg + 0.5 * dy),
        "dai-yuan-hybrid" => hs.min(DY).max(0.0),
        "rmil" => rmil,
        "mmwu" => mmwu,
        "rmar" => rmar,
        "bsq" => a * GG / xi,
        "inq" => a * Gy / xi,
        "wyl" => (GG - r * Gg) / gg,
        "nprp" => (GG - r * Gg.abs()) / gg,
        "dprp" => (GG - r * Gg.abs()) / (1.2 * dG.abs() + gg),
        "touati-ahmed-storey" if 0.0 <= prp && prp <= fr => prp,
        "touati-ahmed-storey" => fr,
        "gilbert-nocedal" => between(-fr, fr, prp),
        "hu-storey" => between(0.0, fr, prp),
        "xu-kong" => f64::from(GG > Gg.abs()) * 0.2 * (DY + hs),
        "hs-dy" | "dy-hs" => between(hs, DY, newton),
        "hs-fr" => between(hs, fr, newton),
        "hs-cd-newton" => between(hs, cd, newton),
        "ls-cd" => between(ls, cd, hs),
        "mmwu-rmar" => between(mmwu, rmar, newton),
        "mix(prp,dy)" => between(prp, DY, hs),
        "mix(wyl,hha,newton)" => between((GG - r * Gg) / gg, mix(rmil, mmwu, hha), newton),
        "mix(fr,ls,0.25)" => 0.75 * fr + 0.25 * ls,
        _ => panic!("{name} has no formula here"),
    };
    (1.0, b)
}

#[test]
fn each_rule_is_its_formula() {
    let own = ["hbsq theta=0.5", "mix(prp,dy)", "mix(wyl,hha,newton)", "mix(fr,ls,0.25)"];
    for name in METHODS.iter().map(|method| method.name).chain(own) {
        let mut by_formula = 0;
        for seed in 0..5 {
            let settings =
                format!("method={name} memory=0 restart=none line_search=wolfe c2=0.5 max_iterations=12");
            let path = iterates(&settings, &Random(seed).vector(21, -1.0, 1.0), chained_rosenbrock);
            for window in path.windows(3) {
                let [old, new, next] = window else { unreachable!() };
                let (c, b) = formula(name, old, new);
                let (d, y) = (direction(old, new), difference(&new.g, &old.g));
                let t = match name {
                    "ttprp" => -dot(&d, &new.g) / dot(&old.g, &old.g),
                    "tths" => -dot(&d, &new.g) / dot(&d, &y),
                    _ => 0.0,
                };
                let mut expected: Vec<f64> =
                    (0..d.len()).map(|i| -c * new.g[i] + b * d[i] + t * y[i]).collect();
                let downhill = dot(&expected, &new.g) < 0.0;
                if !downhill {
                    expected = new.g.iter().map(|g| -g).collect();
                }
                assert_eq!(next.restarts - new.restarts, u64::from(!downhill), "{name}");
                assert!(
                    largest(&difference(&direction(new, next), &expected)) < 1e-6 * largest(&expected),
                    "{name}"
                );
                by_formula += u32::from(downhill);
            }
        }
        assert!(by_formula >= 25, "{name}");
    }
}

#[test]
fn restarts_happen_exactly_when_due() {
    let start = Random(7).vector(5, -1.0, 1.0);
    for (restart, powell, period) in [
        ("none", false, 99),
        ("powell", true, 99),
        ("periodic", false, 5),
        ("both restart_period=3", true, 3),
    ] {
        // With strong Wolfe steps FR is always downhill, so nothing else restarts it.
        let path = iterates(
            &format!("method=fr line_search=strong-wolfe max_iterations=30 restart={restart}"),
            &start,
            chained_rosenbrock,
        );
        let mut since = 0;
        for window in path.windows(3) {
            let [old, new, next] = window else { unreachable!() };
            since += 1;
            let due = since == period || (powell && dot(&new.g, &old.g).abs() >= 0.2 * dot(&new.g, &new.g));
            assert_eq!(next.restarts - new.restarts, u64::from(due), "{restart}");
            since *= u32::from(!due);
        }
        assert_eq!(path.last().unwrap().restarts > 0, restart != "none");
    }
}

#[test]
fn the_classical_rules_coincide_on_a_quadratic_with_exact_steps() {
    let bowl = separable(|i, x| (0.5 * (i + 1) as f64 * x * x, (i + 1) as f64 * x));
    let path = |method: &str| {
        iterates(&format!("method={method} restart=none line_search=davidon gtol=1e-9"), &[1.0; 8], bowl)
    };
    let reference = path("fr");
    assert_eq!(reference.len(), 1 + 8);
    for method in [
        "prp",
        "prp+",
        "hs",
        "cd",
        "ls",
        "dy",
        "hager-zhang",
        "dai-kou",
        "dai-liao",
        "mfr",
        "hs-cd",
        "hbsq",
        "htm",
    ] {
        let other = path(method);
        assert_eq!(other.len(), reference.len(), "{method}");
        assert!(
            other.iter().zip(&reference).all(|(a, b)| largest(&difference(&a.x, &b.x)) < 1e-9),
            "{method}"
        );
    }
}
