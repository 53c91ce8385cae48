//! Formulas in runs: their counts, their sweeps, and the warnings about them.

use crate::toolchain::scratch;
use crate::{hcg, hcg_with_notes, line_of, words};

/// The final f, the gradient's norm and the three counts.
fn ending<'a>(output: &'a str, method: &str) -> Vec<&'a str> {
    line_of(output, method)[1..6].to_vec()
}

#[test]
fn conditions_intermediates_and_sweeps_give_the_built_in_rules() {
    let output = hcg(
        &scratch(),
        &words(
            "solve wood -n 8 --restart none --line-search strong-wolfe \
            --methods prp+,hs,dai-liao:dai_liao_t=0.25,fr:restart=periodic:restart_period=5 \
            --beta plus=b=gy/gg_old;if(b>=0,b,0) --beta dl=(gy-t*sg)/dy --param t=0,1/4 \
            --beta DL(t=0)=hs --beta periodic=if(mod(k,5)==0,0,fr)",
        ),
    );
    let pairs = [
        ("plus", "prp+"),
        ("dl:t=0", "hs"),
        ("DL(t=0)", "hs"),
        ("dl:t=1/4", "dai-liao:dai_liao_t=0.25"),
        ("periodic", "fr:restart=periodic:restart_period=5"),
    ];
    for (formula, method) in pairs {
        assert_eq!(ending(&output, formula), ending(&output, method), "{output}");
    }
    assert_ne!(ending(&output, "dl:t=0"), ending(&output, "dl:t=1/4"));
}

#[test]
fn a_factor_on_y_gives_the_built_in_three_term_rules() {
    let formulas = "--beta p=PRP --y-factor p=-dg/gg_old --beta h=D=dy;gy/D --y-factor h=-dg/D";
    for search in ["strong-wolfe", "armijo"] {
        let arguments = format!(
            "solve beale -n 4 --restart none --line-search {search} --methods ttprp,tths,prp {formulas}"
        );
        let (output, warnings) = hcg_with_notes(&scratch(), &words(&arguments));
        assert_eq!(
            [ending(&output, "p"), ending(&output, "h")],
            [ending(&output, "ttprp"), ending(&output, "tths")]
        );
        assert_ne!(ending(&output, "p"), ending(&output, "prp"));
        // Both directions are downhill whatever the search does.
        assert_eq!(warnings, "");
    }
}

#[test]
fn a_formula_that_misleads_gets_a_warning() {
    let arguments = "compare --problems booth,beale --sizes 2 --restart none --methods fr --beta sound=max(0,min(hs,DY)) \
        --beta slip=max(0,min(hs,dy)) --beta never=log(-gg) --beta masked=max(0,log(-gg)) --beta up=fr --gradient-factor up=-1";
    let (summary, warnings) = hcg_with_notes(&scratch(), &words(arguments));
    let about = |name: &str| {
        warnings.lines().filter(|line| line.starts_with(&format!("warning: {name}:"))).collect::<String>()
    };
    assert_eq!(about("sound"), "");
    assert!(about("slip").contains("write DY"), "{warnings}");
    assert!(
        about("never").contains("(100.0%) were not finite")
            && about("never").contains("every step was steepest")
    );
    assert!(
        about("masked").contains("passed over a NaN") && about("up").contains("not downhill"),
        "{warnings}"
    );
    let shares = |name| {
        line_of(&summary, name)[9..]
            .iter()
            .map(|share| share.trim_end_matches('%').parse().unwrap())
            .collect::<Vec<f64>>()
    };
    assert!(shares("fr") == [0.0] && shares("sound") == [0.0, 0.0], "{summary}");
    assert!(shares("never").iter().all(|share| *share > 90.0), "{summary}");
}

#[test]
fn prp_with_a_bare_plus_gets_the_name_of_the_rule() {
    let solve = |formula| ["solve", "booth", "--beta", formula];
    for (formula, is_slip) in [
        ("a=0.5*PRP+ + 0.5*FR", true),
        ("a=prp+ - 0.01", true),
        ("a=0.5*prp+0.5*fr", false),
        ("a=prp+ (fr - prp)/2", false),
        ("a=nprp+ -0.01", false),
    ] {
        let (_, warnings) = hcg_with_notes(&scratch(), &solve(formula));
        assert_eq!(warnings.contains("write prp_plus"), is_slip, "{formula}");
    }
    assert!(crate::refusal(&scratch(), &solve("a=min(prp+, fr)")).contains("write prp_plus"));
}

#[test]
fn a_formulas_name_hides_a_built_in_method() {
    let directory = scratch();
    let solve = |lineup: &str| hcg_with_notes(&directory, &words(&format!("solve wood -n 8 {lineup}")));
    let (output, notes) = solve("--methods hs,fr,TTPRP --beta ttprp=FR");
    assert_eq!(ending(&output, "ttprp"), ending(&output, "fr"));
    assert!(notes.contains("note: 'ttprp' is your formula"), "{notes}");
    assert!(!solve("--methods hs,ttprp --beta mine=FR").1.contains("your formula"));

    // Another spelling of a method stays apart from it, also when the results are read again.
    hcg(&directory, &words("compare -p wood -n 8 --methods hager-zhang --beta hager_zhang=FR -o out"));
    let summary = hcg(&directory, &words("profile out/results.csv --methods hager_zhang,hager-zhang"));
    assert_ne!(line_of(&summary, "hager_zhang"), line_of(&summary, "hager-zhang"));
}
