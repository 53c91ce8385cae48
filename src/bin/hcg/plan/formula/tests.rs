use super::*;

fn beta(text: &str) -> Fallible<Rule> {
    Rule::parse(Texts { b: text, c: None, t: None }, &[])
}

fn apply(rule: &Rule) -> Factors {
    let step = Step { gg: 6.0, gg_old: 2.0, gy: 8.0, dy: 4.0, ..Step::default() };
    rule.apply(&step, &Parameters::default(), [7.0, 100.0], &mut Vec::new())
}

#[test]
fn formulas_mean_what_they_do_on_paper() {
    let cases = [
        ("-gg^2", -36.0),
        ("2**3^2", 512.0),
        ("gg/gg_old/3*2", 2.0),
        ("1 - 2 - 3", -4.0),
        ("2^-1 + 1.5d+1 - 1e1", 5.5),
        ("max(0, min(HS, DY, 7)) * dy", 6.0),
        ("sqrt(abs(-dy)) + fr - prp_plus", 1.0),
        ("if(gg >= 6 and gy < 8, 1, if(gg == 6 OR gy != 8, 2, 3))", 2.0),
        ("if(1 or 0 and 0, 1, 2) + if(not gg > 7, 10, 20)", 11.0),
        ("if(0 < prp < fr, 1, 2) + if(0 ≤ fr ≤ prp, 10, 20)", 12.0),
        ("r = gg/gg_old; order = r^2;\n order − r;", 6.0),
        ("θ=2; θ=θ·θ; b=θ+1", 5.0),
        ("k + n + mod(k, 4)", 110.0),
        ("exp(0) + log(1) + sign(-gg) + 10*sign(0) + 100*sign(gg)", 100.0),
        ("gg==6", 1.0),
    ];
    for (text, value) in cases {
        let factors = apply(&beta(text).unwrap());
        assert_eq!((factors.terms.b, factors.hid_nan), (value, false), "{text}");
    }
}

#[test]
fn the_factors_see_the_parameters_the_intermediates_and_beta() {
    let texts = Texts { b: "r=gg/gg_old; mu*r", c: Some("1+beta"), t: Some("-r") };
    let mut rule = Rule::parse(texts, &["unused", "mu"]).unwrap();
    rule.set(1, 2.0);
    let ThreeTerms { c, b, t } = apply(&rule).terms;
    assert_eq!([c, b, t], [7.0, 6.0, -3.0]);
    assert_eq!([0, 1].map(|parameter| rule.uses_parameter(parameter)), [false, true]);
    assert_eq!(["1/4", "gg", "1/0", "k"].map(constant), [Some(0.25), None, None, None]);
}

#[test]
fn a_nan_that_is_passed_over_is_noticed() {
    for (text, hidden) in
        [("max(0, sqrt(-1))", true), ("if(log(-1) > 0, 1, 0)", true), ("if(1, 0, 0/0)", false)]
    {
        let factors = apply(&beta(text).unwrap());
        assert_eq!((factors.terms.b, factors.hid_nan), (0.0, hidden), "{text}");
    }
}

#[test]
fn units_tell_which_dy_was_meant() {
    let rules = [
        "dy",
        "max(0,min(hs,dy))",
        "max(-0.3*dy, min(hs, dy))",
        "t=0.5; (1-t)*hs + t*dy",
        "if(hs < dy, hs, fr)",
        "max(0, dy) - 0.1*sg/dy",
        "min(gy/dy, dy)",
    ];
    let scalars = [
        "gg/dy",
        "max(0,min(hs,DY))",
        "if(dy > 0, hs, 0)",
        "hs*dy/gg_old",
        "D=max(dy, gg_old); gy/D",
        "(gy - 2*yy*dg/dy)/dy",
        "max(hager_zhang, -1/(sqrt(dd)*min(0.01, sqrt(gg_old))))*sign(dy)",
        "gg/(dy + dd*gg)",
        "hs - 0.1*dg*dy/dd^2",
    ];
    for text in rules.iter().chain(&scalars) {
        assert_eq!(beta(text).unwrap().probably_means_the_rule_dy(), rules.contains(text), "{text}");
    }
}

#[test]
fn a_faulty_formula_is_refused_with_the_cause() {
    let (long, deep, signs, nots) =
        ("gg+".repeat(1000), "(".repeat(1000), "-".repeat(1000), "not ".repeat(400));
    let cases = [
        ("gg/ggold", "'gg_old'"),
        ("GG", "'gg'"),
        ("gg/", "character 4"),
        ("(gg", "')'"),
        ("2 gg", "an operator"),
        ("min(gg)", "second argument"),
        ("if(gg > 0, 1)", "third argument"),
        ("if(k = 1, 0, fr)", "== tests equality"),
        ("gg=1; gg", "already has a meaning"),
        ("gg; fr", "needs a name"),
        ("r=r+1; r", "Unknown name 'r'"),
        ("hs-cd", "hs_cd"),
        ("1e999", "finite"),
        ("é+", "Unknown"),
        (&long, "too long"),
        (&deep, "too deep"),
        (&signs, "too deep"),
        (&nots, "too deep"),
    ];
    for (text, words) in cases {
        assert!(beta(text).unwrap_err().contains(words), "{text}");
    }
}
